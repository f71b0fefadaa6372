//! Arrow's C streams, in the capsules in which Python passes them.

#![allow(unsafe_code)]

use std::ffi::CStr;

use arrow_array::RecordBatchReader;
use arrow_array::ffi::FFI_ArrowSchema;
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_schema::Schema;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::messages::refusal;

const STREAM: &CStr = c"arrow_array_stream";
const SCHEMA: &CStr = c"arrow_schema";

/// A stream that has been moved out of its capsule. Its callbacks may wait for the GIL, so read it
/// only while that is released.
pub struct Stream(pub FFI_ArrowArrayStream);

impl FromPyObject<'_, '_> for Stream {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Stream> {
        let pointer = object.cast::<PyCapsule>()?.pointer_checked(Some(STREAM))?;
        // SAFETY: by Arrow's protocol, a capsule of this name points to such a stream, and its
        // consumer may move that out. The capsule is alive, and is left with a released stream.
        Ok(Stream(unsafe { FFI_ArrowArrayStream::from_raw(pointer.cast().as_ptr()) }))
    }
}

pub fn of_schema<'py>(py: Python<'py>, schema: &Schema) -> PyResult<Bound<'py, PyCapsule>> {
    PyCapsule::new_with_value(py, exported(py, schema)?, SCHEMA)
}

pub fn of_stream(
    py: Python<'_>,
    reader: impl RecordBatchReader + Send + 'static,
) -> PyResult<Bound<'_, PyCapsule>> {
    // A name with a NUL would fail later in a callback, where a panic ends the process.
    exported(py, &reader.schema())?;
    PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(reader)), STREAM)
}

fn exported(py: Python<'_>, schema: &Schema) -> PyResult<FFI_ArrowSchema> {
    FFI_ArrowSchema::try_from(schema)
        .map_err(|cause| refusal(py, format!("Arrow cannot pass these columns: {cause}")))
}
