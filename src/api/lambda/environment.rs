//! Names for tables, and the values of free variables.

use std::sync::Arc;

use super::{Lambda, Universe, UniverseKind, WrittenValue};
use crate::api::solver::attempt;
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::hint::Setting;
use crate::base::source::{Source, Sources, Span};
use crate::lang::lambda::{self, Bindings, TableArena, Tables};

/// Names for tables, and the values of free variables. Terms and values that it reads may use them.
///
/// ```
/// use denoto::lambda::{Environment, Semantics};
/// use denoto::{Options, Solver, Source, Verdict};
///
/// let mut environment = Environment::default();
/// environment.define(Source::new("table", "T1 = {(∅, 42)}")?)?;
/// environment.bind(Source::new("variable", "f = T1")?)?;
/// let term = environment.term(Source::new("term", "f f")?)?;
/// let value = environment.value(Source::new("value", "42")?)?;
///
/// let solver = Solver::new(&Options::default());
/// assert_eq!(solver.check_term(&term, &value, Semantics::Subsumption)?.verdict(), Verdict::Holds);
/// assert_eq!(solver.check_term(&term, &value, Semantics::Exact)?.verdict(), Verdict::Fails);
/// # Ok::<(), denoto::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Environment(Bindings);

impl Environment {
    /// Names a table for later values, by a text such as `T1 = {(∅, 42)}`.
    pub fn define(&mut self, source: Source) -> Result<(), Error> {
        read(source, |sources, whole| self.0.define(sources, whole))
    }

    /// Gives a free variable of later terms its value, by a text such as `f = T1` or `n = 3`.
    pub fn bind(&mut self, source: Source) -> Result<(), Error> {
        read(source, |sources, whole| self.0.bind(sources, whole))
    }

    /// As [`Lambda::from_source`]. The term keeps the values of its free variables.
    pub fn term(&self, source: Source) -> Result<Lambda, Error> {
        let term = read(source, |sources, whole| lambda::parse(sources, whole.file, &self.0))?;
        Ok(Lambda(Arc::new(term)))
    }

    /// As [`WrittenValue::parse`].
    pub fn value(&self, source: Source) -> Result<WrittenValue, Error> {
        let mut bindings = self.0.clone();
        let Some(element) = read(source, |sources, whole| bindings.value(sources, whole))? else {
            let message = format!("{} is empty; give a number or a table", Setting::Claimed);
            return Err(Diagnostic::error(message).about(Setting::Claimed).into());
        };
        let mut tables = Tables::default();
        let element = tables.import(&bindings.tables, &[element])[0];
        Ok(WrittenValue { arena: TableArena::given(tables), element })
    }

    /// As [`Universe::listed`].
    pub fn universe(&self, source: Source) -> Result<Universe, Error> {
        let tables = read(source, |sources, whole| {
            lambda::listed_tables(sources, whole.file, self.0.clone())
        })?;
        Ok(Universe(UniverseKind::Listed(TableArena::given(tables))))
    }
}

/// Has `work` read the whole of `source`.
fn read<T>(source: Source, work: impl FnOnce(&Sources, Span) -> Result<T>) -> Result<T> {
    let mut sources = Sources::default();
    let file = sources.push(source);
    let whole = Span::new(file, 0..sources.text(file).len());
    attempt(&sources, || work(&sources, whole))
}
