//! Python's callables as the functors of a Datalog program.

use denoto::Value;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyString, PyTuple, PyType};

/// The library's own limits on a record, kept here so that none is copied that it would refuse.
const MAX_DEPTH: usize = 1000;
const MAX_FIELDS: usize = 1_000_000;

/// An exception is given as its type and its message.
pub fn call(callable: &Py<PyAny>, args: &[Value]) -> Result<Value, Box<dyn std::error::Error>> {
    let outcome = Python::try_attach(|py| {
        let result = tuple(py, args).and_then(|args| callable.bind(py).call1(args));
        let value = result.and_then(|result| Reader::default().value(&result));
        value.map_err(|raised| raised.to_string())
    });
    Ok(outcome.ok_or("Python is shutting down")??)
}

fn branch_class(py: Python<'_>) -> PyResult<&Bound<'_, PyType>> {
    static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    CLASS.import(py, "denoto._datalog", "Branch")
}

fn tuple<'py>(py: Python<'py>, values: &[Value]) -> PyResult<Bound<'py, PyTuple>> {
    let mut objects = Vec::with_capacity(values.len());
    for value in values {
        objects.push(match value {
            Value::Fields(fields) => tuple(py, fields)?.into_any(),
            Value::Branch(name, fields) => branch(name, tuple(py, fields)?)?,
            _ => primitive(py, value)?,
        });
    }
    PyTuple::new(py, objects)
}

fn branch<'py>(name: &str, fields: Bound<'py, PyTuple>) -> PyResult<Bound<'py, PyAny>> {
    branch_class(fields.py())?.call1((name, fields))
}

fn primitive<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Number(number) => number.into_bound_py_any(py),
        Value::Unsigned(number) => number.into_bound_py_any(py),
        Value::Float(number) => number.into_bound_py_any(py),
        Value::Symbol(text) => text.into_bound_py_any(py),
        Value::Bytes(text) => Ok(PyBytes::new(py, text).into_any()),
        Value::Nil => Ok(py.None().into_bound(py)),
        _ => Err(PyTypeError::new_err(format!("{value:?} has no form in Python"))),
    }
}

/// Reads one result.
#[derive(Default)]
struct Reader {
    depth: usize,
    /// How many have been met.
    fields: usize,
}

impl Reader {
    fn value(&mut self, object: &Bound<'_, PyAny>) -> PyResult<Value> {
        if object.is_instance_of::<PyTuple>() {
            Ok(Value::Fields(self.fields(object)?))
        } else if object.is_instance(branch_class(object.py())?)? {
            let name = object.getattr("name")?.extract()?;
            Ok(Value::Branch(name, self.fields(&object.getattr("fields")?)?))
        } else {
            read_primitive(object)
        }
    }

    fn fields(&mut self, sequence: &Bound<'_, PyAny>) -> PyResult<Vec<Value>> {
        self.depth += 1;
        let mut values = Vec::new();
        for field in sequence.try_iter()? {
            self.fields += 1;
            if self.depth > MAX_DEPTH || self.fields > MAX_FIELDS {
                return Err(PyValueError::new_err("the result is too deep or too large"));
            }
            values.push(self.value(&field?)?);
        }
        self.depth -= 1;
        Ok(values)
    }
}

fn read_primitive(object: &Bound<'_, PyAny>) -> PyResult<Value> {
    if object.is_none() {
        Ok(Value::Nil)
    } else if object.is_instance_of::<PyString>() {
        object.extract().map(Value::Symbol)
    } else if let Ok(text) = object.cast::<PyBytes>() {
        Ok(Value::Bytes(text.as_bytes().into()))
    } else if object.hasattr("__index__")? {
        object.extract().map(Value::Number).or_else(|_| object.extract().map(Value::Unsigned))
    } else if object.hasattr("__float__")? {
        object.extract().map(Value::Float)
    } else {
        let kind = object.get_type().name()?;
        Err(PyTypeError::new_err(format!(
            "the result holds a {kind}, which Datalog has no type for"
        )))
    }
}
