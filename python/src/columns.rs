//! Arrow arrays from the cells that `_columns.py` has laid out.

use std::sync::Arc;

use arrow_array::builder::{LargeBinaryBuilder, LargeStringBuilder, StringBuilder};
use arrow_array::{ArrayRef, BooleanArray, NullArray, make_array};
use arrow_buffer::{Buffer, NullBuffer};
use arrow_data::ArrayData;
use arrow_schema::{DataType, Field};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;

use crate::messages::refusal;

/// The key and the value that mark a column whose cells are the texts of JSON values.
pub const JSON: (&str, &str) = ("ARROW:extension:name", "arrow.json");

#[derive(FromPyObject)]
pub struct Column<'py> {
    name: String,
    #[pyo3(attribute("type"))]
    kind: String,
    cells: Bound<'py, PyAny>,
    nulls: Option<Bound<'py, PyAny>>,
}

impl Column<'_> {
    pub fn build(self, rows: usize) -> PyResult<(Field, ArrayRef)> {
        let array: ArrayRef = match self.kind.as_str() {
            "Null" => Arc::new(NullArray::new(rows)),
            "Utf8" | "JSON" => self.texts()?,
            "Binary" => self.binaries()?,
            "Boolean" => {
                let bits = self.cells.extract::<&[u8]>()?.iter().map(|&byte| byte != 0);
                Arc::new(BooleanArray::new(bits.collect(), self.nulls()?))
            }
            _ => self.of_fixed_width(rows)?,
        };
        let mut field = Field::new(self.name, array.data_type().clone(), true);
        if self.kind == "JSON" {
            field = field.with_metadata([(JSON.0.to_owned(), JSON.1.to_owned())]);
        }
        Ok((field, array))
    }

    fn texts(&self) -> PyResult<ArrayRef> {
        let texts: Vec<Option<PyBackedStr>> = self.cells.extract().map_err(|cause| {
            refusal(self.cells.py(), format!("in the column `{}`: {cause}", self.name))
        })?;
        let bytes: usize = texts.iter().flatten().map(|text| text.len()).sum();
        let cells = texts.iter().map(Option::as_deref);
        if i32::try_from(bytes).is_ok() {
            let mut builder = StringBuilder::with_capacity(texts.len(), bytes);
            builder.extend(cells);
            return Ok(Arc::new(builder.finish()));
        }
        let mut builder = LargeStringBuilder::with_capacity(texts.len(), bytes);
        builder.extend(cells);
        Ok(Arc::new(builder.finish()))
    }

    fn binaries(&self) -> PyResult<ArrayRef> {
        let mut builder = LargeBinaryBuilder::new();
        for cell in self.cells.try_iter()? {
            builder.append_option(cell?.extract::<Option<&[u8]>>()?);
        }
        Ok(Arc::new(builder.finish()))
    }

    fn of_fixed_width(&self, rows: usize) -> PyResult<ArrayRef> {
        let cells = Buffer::from_slice_ref(self.cells.extract::<&[u8]>()?);
        let nulls = self.nulls()?;
        let data = self.kind.parse::<DataType>().and_then(|kind| {
            ArrayData::builder(kind).len(rows).add_buffer(cells).nulls(nulls).build()
        });
        Ok(make_array(data.map_err(|cause| refusal(self.cells.py(), cause))?))
    }

    fn nulls(&self) -> PyResult<Option<NullBuffer>> {
        let Some(flags) = &self.nulls else { return Ok(None) };
        Ok(Some(flags.extract::<&[u8]>()?.iter().map(|&is_null| is_null == 0).collect()))
    }
}
