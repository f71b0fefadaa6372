//! Finds functors in shared libraries, in the order in which Soufflé searches.

use std::env::consts::DLL_SUFFIX;
use std::path::{Path, PathBuf, is_separator};

use super::foreign::SharedLibrary;
use super::{Libraries, Width, listed};
use crate::base::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::base::hint::Hint;
use crate::base::text::printable;
use crate::lang::datalog::{Compiled, Signature, Type};
use crate::solve::datalog::DeductiveDatabase;

/// Defines each of `functors` by the first library that has its name. Gives any warnings.
pub fn link(database: &mut DeductiveDatabase, functors: &[usize]) -> Result<Vec<Diagnostic>> {
    let DeductiveDatabase { compiled, store, libraries, .. } = database;
    let mut errors = Vec::new();
    let mut callable = Vec::new();
    for &index in functors {
        match refusal(compiled, index) {
            Some(error) => errors.push(error),
            None => callable.push(index),
        }
    }
    if callable.is_empty() {
        return Err(Error { diagnostics: errors });
    }

    let search = Search::of(libraries);
    let width = libraries.width.unwrap_or(Width::Bits64);
    let mut missing = Vec::new();
    for &index in &callable {
        let name = &compiled.program.functors[index];
        let Some(function) = search.loaded.iter().find_map(|(_, it)| it.function(name)) else {
            missing.push(index);
            continue;
        };
        store.define(index, function.bind(name, &compiled.schema.functors[index], width)?);
    }
    if !missing.is_empty() {
        errors.push(search.lack_of(compiled, &missing));
    }
    if !errors.is_empty() {
        return Err(Error { diagnostics: errors });
    }

    let mut warnings: Vec<_> = search.failures.into_iter().map(Diagnostic::warning).collect();
    let is_number = |kind| matches!(kind, Type::Number(_));
    callable.retain(|&index| types(&compiled.schema.functors[index]).any(is_number));
    if libraries.width.is_none() && !callable.is_empty() {
        let message =
            format!("numbers are taken to have 64 bits in {}", listed(compiled, &callable));
        warnings.push(Diagnostic::note(message).hint(Hint::ChooseFunctorBits));
    }
    Ok(warnings)
}

fn types(signature: &Signature) -> impl Iterator<Item = Type> {
    signature.parameters.iter().copied().chain([signature.result])
}

/// Why no library could hold this functor.
fn refusal(compiled: &Compiled, index: usize) -> Option<Diagnostic> {
    let signature = &compiled.schema.functors[index];
    let why = if signature.is_stateful {
        "is `stateful`, and so needs Soufflé's own tables of symbols and records"
    } else if types(signature).any(|kind| matches!(kind, Type::Record(_) | Type::Adt(_))) {
        "has a record or a branch, which C has no type for"
    } else {
        return None;
    };
    let error = Diagnostic::error(format!("{} {why}", listed(compiled, &[index])));
    let hint = "write it as rules, or define it in Rust or Python";
    Some(error.at(signature.span).hint(hint).of_kind(ErrorKind::Unsupported))
}

/// What came of loading each library.
#[derive(Default)]
struct Search {
    /// Each with its path, as a message has it.
    loaded: Vec<(String, SharedLibrary)>,
    failures: Vec<String>,
}

impl Search {
    fn of(libraries: &Libraries) -> Search {
        let usual_names = ["functors".to_owned()];
        let usual_folders = [PathBuf::from(".")];
        let names = if libraries.names.is_empty() { &usual_names } else { &libraries.names[..] };
        let folders =
            if libraries.folders.is_empty() { &usual_folders } else { &libraries.folders[..] };
        let mut search = Search::default();
        for name in names.iter().filter(|name| !name.is_empty()) {
            match load(name, folders) {
                Ok(library) => search.loaded.push(library),
                Err(failure) => search.failures.push(printable(&failure)),
            }
        }
        search
    }

    fn lack_of(&self, compiled: &Compiled, missing: &[usize]) -> Diagnostic {
        let mut message = format!("cannot find {}", listed(compiled, missing));
        if !self.loaded.is_empty() {
            let paths: Vec<_> = self.loaded.iter().map(|(path, _)| path.as_str()).collect();
            message += &format!(" in {}", paths.join(", "));
        }
        if !self.failures.is_empty() {
            message += &format!(": {}", self.failures.join("; "));
        }
        let span = compiled.schema.functors[missing[0]].span;
        Diagnostic::error(message).at(span).hint(Hint::NameLibraries)
    }
}

/// The first of that name that loads, from the folders and then from the system's own.
fn load(name: &str, folders: &[PathBuf]) -> Result<(String, SharedLibrary), String> {
    let open = |path: &Path| {
        let shown = path.to_string_lossy();
        let library = SharedLibrary::open(path);
        let library = library.map_err(|cause| format!("cannot load {shown} ({cause})"))?;
        Ok((printable(&shown), library))
    };
    if name.contains(is_separator) {
        return open(Path::new(name));
    }
    let file = format!("lib{name}{DLL_SUFFIX}");
    let mut first_failure = None;
    for folder in folders {
        // Without a folder in its path, a library would be sought among the system's.
        let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        let path = folder.join(&file);
        if path.exists() {
            match open(&path) {
                Ok(library) => return Ok(library),
                Err(failure) => first_failure = first_failure.or(Some(failure)),
            }
        }
    }
    open(Path::new(&file)).map_err(|failure: String| {
        let folders: Vec<_> = folders.iter().map(|folder| format!("{folder:?}")).collect();
        let absent =
            || format!("{file} is not in {}, and the system {failure}", folders.join(", "));
        first_failure.unwrap_or_else(absent)
    })
}
