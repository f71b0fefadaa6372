//! The native part of the Python package. It gets arguments whose types have been checked, calls
//! the library on a thread of its own, and gives rows back as Arrow columns.

mod arguments;
mod capsule;
mod columns;
mod datalog;
mod frame;
mod functors;
mod job;
mod messages;
mod subject;
mod values;
mod worker;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use super::frame::Frame;
    #[pymodule_export]
    use super::job::Job;

    #[pymodule_export]
    #[allow(non_upper_case_globals, reason = "Python's name")]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}
