//! The arguments that IMP and Datalog share. Each struct mirrors a dataclass of the same name.

use std::fs::File;
use std::path::PathBuf;
use std::time::Duration;

use arrow_array::ffi_stream::RecordBatchStreamReader;
use denoto::{Engine, Error, Isa, Method, Options, Source, imp};
use pyo3::prelude::*;

use crate::capsule::Stream;

const ENGINES: &[(&str, Engine)] = &[
    ("local", Engine::Local),
    ("datafrog", Engine::Datafrog),
    ("differential", Engine::Differential),
];

const METHODS: &[(&str, Method)] = &[
    ("auto", Method::Auto),
    ("lanes", Method::Lanes),
    ("shared", Method::Shared),
    ("scalar", Method::Scalar),
    ("explore", Method::Explore),
    ("semi-naive", Method::SemiNaive),
    ("symbolic", Method::Symbolic),
];

const ISAS: &[(&str, Isa)] = &[
    ("portable", Isa::Portable),
    ("avx2", Isa::Avx2),
    ("avx512", Isa::Avx512),
    ("neon", Isa::Neon),
];

#[derive(FromPyObject)]
pub struct Evaluation {
    engine: Option<String>,
    method: Option<String>,
    isa: Option<String>,
    jobs: Option<usize>,
    fuel: Option<u64>,
    effort: Option<u64>,
    timeout: Option<f64>,
    max_memory: Option<u64>,
    pub quiet: bool,
}

impl Evaluation {
    pub fn options(&self) -> Result<Options, Error> {
        let mut options = Options::default();
        options.engine = chosen("engine", ENGINES, &self.engine)?.unwrap_or_default();
        options.method = chosen("method", METHODS, &self.method)?.unwrap_or_default();
        options.isa = chosen("isa", ISAS, &self.isa)?;
        options.threads = self.jobs;
        options.fuel = self.fuel;
        options.effort = self.effort;
        // One that is too long for a `Duration` is no limit.
        options.timeout = self.timeout.and_then(|it| Duration::try_from_secs_f64(it).ok());
        options.max_added_memory = self.max_memory.or_else(Options::spare_memory);
        Ok(options)
    }
}

/// The choice that the argument `keyword` names in any letter case, if it is given.
pub fn chosen<T: Copy>(
    keyword: &str,
    choices: &[(&str, T)],
    name: &Option<String>,
) -> Result<Option<T>, Error> {
    name.as_deref().map(|name| choice(keyword, choices, name)).transpose()
}

pub fn choice<T: Copy>(keyword: &str, choices: &[(&str, T)], name: &str) -> Result<T, Error> {
    let found = choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(name));
    found.map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|choice| format!("{:?}", choice.0)).collect();
        Error::new(format!("`{keyword}` must be one of {}, not {name:?}", names.join(", ")))
    })
}

#[derive(FromPyObject)]
pub struct Program {
    name: PathBuf,
    text: Option<String>,
}

impl Program {
    pub fn read(&self) -> Result<Source, Error> {
        let name = self.name.to_string_lossy();
        match &self.text {
            Some(text) => Source::new(&name, text),
            None => {
                let unreadable = |cause| Error::new(format!("cannot read {name}: {cause}"));
                Source::read(&name, File::open(&self.name).map_err(unreadable)?)
            }
        }
    }
}

#[derive(FromPyObject)]
pub struct Table {
    pub name: PathBuf,
    pub stream: Option<Stream>,
}

impl Table {
    pub fn open(self) -> Result<imp::Table, Error> {
        let Some(Stream(stream)) = self.stream else { return imp::Table::file(&self.name) };
        let name = self.name.to_string_lossy();
        let unreadable = |cause| Error::new(format!("cannot read {name} as a table: {cause}"));
        Ok(imp::Table::batches(
            &name,
            RecordBatchStreamReader::try_new(stream).map_err(unreadable)?,
        ))
    }
}
