//! Record batches in memory.

use std::sync::Arc;

use arrow_array::{RecordBatch, RecordBatchIterator, RecordBatchOptions};
use arrow_schema::{ArrowError, Schema, SchemaRef};
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyList};

use crate::columns::Column;
use crate::messages::refusal;
use crate::{capsule, values};

#[pyclass(frozen, module = "denoto._native")]
pub struct Frame {
    pub schema: SchemaRef,
    pub batches: Vec<RecordBatch>,
}

#[pymethods]
impl Frame {
    #[staticmethod]
    fn of_columns(py: Python<'_>, columns: Vec<Column>, rows: usize) -> PyResult<Frame> {
        let built = columns.into_iter().map(|column| column.build(rows));
        let (fields, arrays): (Vec<_>, Vec<_>) = built.collect::<PyResult<_>>()?;
        let schema = Arc::new(Schema::new(fields));
        let options = RecordBatchOptions::new().with_row_count(Some(rows));
        let batch = RecordBatch::try_new_with_options(schema.clone(), arrays, &options);
        Ok(Frame { schema, batches: vec![batch.map_err(|cause| refusal(py, cause))?] })
    }

    #[getter]
    fn names(&self) -> Vec<&str> {
        self.schema.fields().iter().map(|field| field.name().as_str()).collect()
    }

    #[getter]
    fn rows(&self) -> usize {
        self.batches.iter().map(RecordBatch::num_rows).sum()
    }

    fn project(&self, py: Python<'_>, columns: Vec<usize>) -> PyResult<Frame> {
        let project = || -> Result<Frame, ArrowError> {
            let batches = self.batches.iter().map(|batch| batch.project(&columns));
            let schema = self.schema.project(&columns)?.into();
            Ok(Frame { schema, batches: batches.collect::<Result<_, _>>()? })
        };
        project().map_err(|cause| refusal(py, cause))
    }

    /// The first `rows` cells of a column, as plain Python values.
    fn values<'py>(
        &self,
        py: Python<'py>,
        column: usize,
        rows: usize,
    ) -> PyResult<Bound<'py, PyList>> {
        let reader = values::Reader::new(py)?;
        let field = self.schema.field(column);
        let list = PyList::empty(py);
        let arrays = self.batches.iter().map(|batch| batch.column(column));
        let cells = arrays.flat_map(|array| (0..array.len()).map(move |row| (array, row)));
        for (array, row) in cells.take(rows) {
            if row % 4096 == 0 {
                py.check_signals()?;
            }
            list.append(reader.cell(field, array, row)?)?;
        }
        Ok(list)
    }

    fn __arrow_c_schema__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        capsule::of_schema(py, &self.schema)
    }

    /// The protocol lets a producer ignore the schema that is requested.
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        let _ = requested_schema;
        let batches = self.batches.clone().into_iter().map(Ok);
        capsule::of_stream(py, RecordBatchIterator::new(batches, self.schema.clone()))
    }
}
