//! Arrow's cells as plain Python values.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef, downcast_dictionary_array};
use arrow_schema::{DataType, Field, TimeUnit};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::columns::JSON;

const MILLISECONDS_IN_A_DAY: i64 = 86_400_000;

type Cell<'py> = PyResult<Bound<'py, PyAny>>;

pub struct Reader<'py> {
    /// The module `_cells`, which makes the values that are no primitives.
    cells: Bound<'py, PyModule>,
    decimal: Bound<'py, PyAny>,
}

impl<'py> Reader<'py> {
    pub fn new(py: Python<'py>) -> PyResult<Reader<'py>> {
        let decimal = py.import("decimal")?.getattr("Decimal")?;
        Ok(Reader { cells: py.import("denoto._cells")?, decimal })
    }

    pub fn cell(&self, field: &Field, array: &dyn Array, row: usize) -> Cell<'py> {
        let py = self.cells.py();
        if array.is_null(row) || array.data_type().is_null() {
            return Ok(py.None().into_bound(py));
        }
        match array.data_type() {
            DataType::Boolean => array.as_boolean().value(row).into_bound_py_any(py),
            DataType::Int8 => at::<Int8Type>(array, row).into_bound_py_any(py),
            DataType::Int16 => at::<Int16Type>(array, row).into_bound_py_any(py),
            DataType::Int32 => at::<Int32Type>(array, row).into_bound_py_any(py),
            DataType::Int64 => at::<Int64Type>(array, row).into_bound_py_any(py),
            DataType::UInt8 => at::<UInt8Type>(array, row).into_bound_py_any(py),
            DataType::UInt16 => at::<UInt16Type>(array, row).into_bound_py_any(py),
            DataType::UInt32 => at::<UInt32Type>(array, row).into_bound_py_any(py),
            DataType::UInt64 => at::<UInt64Type>(array, row).into_bound_py_any(py),
            DataType::Float16 => at::<Float16Type>(array, row).to_f64().into_bound_py_any(py),
            DataType::Float32 => at::<Float32Type>(array, row).into_bound_py_any(py),
            DataType::Float64 => at::<Float64Type>(array, row).into_bound_py_any(py),
            DataType::Decimal32(..) => self.decimal::<Decimal32Type>(array, row),
            DataType::Decimal64(..) => self.decimal::<Decimal64Type>(array, row),
            DataType::Decimal128(..) => self.decimal::<Decimal128Type>(array, row),
            DataType::Decimal256(..) => self.decimal::<Decimal256Type>(array, row),
            DataType::Utf8 => self.text(field, array.as_string::<i32>().value(row)),
            DataType::LargeUtf8 => self.text(field, array.as_string::<i64>().value(row)),
            DataType::Utf8View => self.text(field, array.as_string_view().value(row)),
            DataType::Binary => array.as_binary::<i32>().value(row).into_bound_py_any(py),
            DataType::LargeBinary => array.as_binary::<i64>().value(row).into_bound_py_any(py),
            DataType::BinaryView => array.as_binary_view().value(row).into_bound_py_any(py),
            DataType::FixedSizeBinary(_) => {
                array.as_fixed_size_binary().value(row).into_bound_py_any(py)
            }
            kind if kind.is_temporal() => self.temporal(field, array, row),
            _ => self.nested(field, array, row),
        }
    }

    fn decimal<T: DecimalType>(&self, array: &dyn Array, row: usize) -> Cell<'py> {
        self.decimal.call1((array.as_primitive::<T>().value_as_string(row),))
    }

    fn text(&self, field: &Field, text: &str) -> Cell<'py> {
        if field.extension_type_name() == Some(JSON.1) {
            return self.cells.call_method1("from_json", (text,));
        }
        text.into_bound_py_any(self.cells.py())
    }

    fn temporal(&self, field: &Field, array: &dyn Array, row: usize) -> Cell<'py> {
        let data = array.to_data();
        let narrow = || i64::from(data.buffer::<i32>(0)[row]);
        let wide = || data.buffer::<i64>(0)[row];
        let make = |function, number: i128| self.cells.call_method1(function, (number,));
        match array.data_type() {
            DataType::Date32 => make("date", narrow().into()),
            DataType::Date64 => make("date", wide().div_euclid(MILLISECONDS_IN_A_DAY).into()),
            DataType::Time32(unit) => make("time", microseconds(narrow(), unit)),
            DataType::Time64(unit) => make("time", microseconds(wide(), unit)),
            DataType::Duration(unit) => make("duration", microseconds(wide(), unit)),
            DataType::Timestamp(unit, zone) => {
                self.cells.call_method1("moment", (microseconds(wide(), unit), zone.as_deref()))
            }
            _ => Err(has_no_plain_value(field)),
        }
    }

    fn nested(&self, field: &Field, array: &dyn Array, row: usize) -> Cell<'py> {
        downcast_dictionary_array! {
            array => self.cell(field, array.values(), array.key(row).unwrap_or_default()),
            DataType::List(item) => self.list(item, array.as_list::<i32>().value(row)),
            DataType::LargeList(item) => self.list(item, array.as_list::<i64>().value(row)),
            DataType::ListView(item) => self.list(item, array.as_list_view::<i32>().value(row)),
            DataType::LargeListView(item) => {
                self.list(item, array.as_list_view::<i64>().value(row))
            }
            DataType::FixedSizeList(item, _) => {
                self.list(item, array.as_fixed_size_list().value(row))
            }
            DataType::Struct(members) => {
                let object = PyDict::new(self.cells.py());
                for (member, cells) in members.iter().zip(array.as_struct().columns()) {
                    object.set_item(member.name(), self.cell(member, cells, row)?)?;
                }
                Ok(object.into_any())
            }
            DataType::Map(..) => {
                let entries = array.as_map().value(row);
                let part = |at: usize, row| self.cell(&entries.fields()[at], entries.column(at), row);
                let pairs = (0..entries.len()).map(|row| Ok((part(0, row)?, part(1, row)?)));
                pairs.collect::<PyResult<Vec<_>>>()?.into_bound_py_any(self.cells.py())
            }
            _ => Err(has_no_plain_value(field)),
        }
    }

    fn list(&self, item: &Field, items: ArrayRef) -> Cell<'py> {
        let cells = (0..items.len()).map(|row| self.cell(item, &items, row));
        Ok(PyList::new(self.cells.py(), cells.collect::<PyResult<Vec<_>>>()?)?.into_any())
    }
}

fn at<T: ArrowPrimitiveType>(array: &dyn Array, row: usize) -> T::Native {
    array.as_primitive::<T>().value(row)
}

/// Python's times are no finer.
fn microseconds(count: i64, unit: &TimeUnit) -> i128 {
    let count = i128::from(count);
    match unit {
        TimeUnit::Second => count * 1_000_000,
        TimeUnit::Millisecond => count * 1000,
        TimeUnit::Microsecond => count,
        TimeUnit::Nanosecond => count.div_euclid(1000),
    }
}

fn has_no_plain_value(field: &Field) -> PyErr {
    let (name, kind) = (field.name(), field.data_type());
    PyTypeError::new_err(format!(
        "Python has no plain value for `{name}`, a {kind}: use to_arrow()"
    ))
}
