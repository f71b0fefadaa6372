//! One call from Python.

use std::ops::ControlFlow;

use denoto::imp::{Comparison, Relation};
use denoto::{Cancel, Claim, Error, Format, Outcome, Solver, Source};
use pyo3::prelude::*;

use crate::arguments::{Evaluation, Program, choice};
use crate::datalog::Compilation;
use crate::frame::Frame;
use crate::subject::Subject;
use crate::{messages, worker};

const OUTCOMES: [Outcome; 8] = [
    Outcome::Ok,
    Outcome::Diverges,
    Outcome::Error,
    Outcome::Overflow,
    Outcome::Unknown,
    Outcome::Blocked,
    Outcome::Deadlock,
    Outcome::Missing,
];

/// Its clock starts when it is made.
#[pyclass(frozen, module = "denoto._native")]
pub struct Job {
    solver: Solver,
    cancel: Cancel,
    is_quiet: bool,
}

#[derive(FromPyObject)]
struct Listing {
    only: Vec<String>,
    direct: bool,
    select: Option<Vec<String>>,
    limit: Option<u64>,
    reasons: bool,
}

#[pymethods]
impl Job {
    #[new]
    fn new(py: Python<'_>, evaluation: Evaluation) -> PyResult<Job> {
        let options = evaluation.options().map_err(|error| messages::exception(py, error))?;
        Ok(Job {
            solver: Solver::new(&options),
            cancel: options.cancel,
            is_quiet: evaluation.quiet,
        })
    }

    fn take_warnings(&self) -> Vec<(String, bool)> {
        let warnings = self.solver.take_warnings().into_iter();
        warnings.filter(|_| !self.is_quiet).map(messages::warning).collect()
    }

    fn run(&self, py: Python<'_>, subject: Subject, listing: Listing) -> PyResult<Frame> {
        self.answer(py, move |solver| {
            let relation = listing.relation(solver, subject)?;
            let mut frame = Frame { schema: relation.schema(), batches: Vec::new() };
            relation.record_batches(|batch| {
                frame.batches.push(batch);
                solver.check_limits("the result").map(ControlFlow::Continue)
            })?;
            Ok(frame)
        })
    }

    fn summary(&self, py: Python<'_>, subject: Subject, listing: Listing) -> PyResult<String> {
        self.answer(py, move |solver| {
            let summary = listing.relation(solver, subject)?.summary()?;
            Ok(String::from_utf8_lossy(&summary.render(Format::Json)).into_owned())
        })
    }

    fn check(
        &self,
        py: Python<'_>,
        subject: Subject,
        pre: Option<String>,
        post: Option<String>,
        partial: bool,
        proof: bool,
    ) -> PyResult<String> {
        self.answer(py, move |solver| {
            let pre = pre.map(|text| Source::new("<pre>", &text)).transpose()?;
            let post = post.map(|text| Source::new("<post>", &text)).transpose()?;
            let claim = Claim::of_sources(pre, post);
            let claim = if partial { claim.partial() } else { claim };
            let claim = if proof { claim.proof() } else { claim };
            let (programs, states) = subject.open()?;
            Ok(solver.check(&programs[0], &claim, states)?.answer()?.json())
        })
    }

    /// The digits of the number of rows of `wp`, and whether states were left undecided.
    fn count(
        &self,
        py: Python<'_>,
        subject: Subject,
        post: String,
        partial: bool,
    ) -> PyResult<(String, bool)> {
        self.answer(py, move |solver| {
            let claim = Claim::of_sources(None, Some(Source::new("<post>", &post)?));
            let claim = if partial { claim.partial() } else { claim };
            let (programs, states) = subject.open()?;
            let count = solver.weakest_precondition(&programs[0], &claim, states)?.count()?;
            Ok((count.rows.to_string(), count.coverage.undecided.is_some()))
        })
    }

    fn equiv(
        &self,
        py: Python<'_>,
        subject: Subject,
        on: Vec<String>,
        refines: bool,
    ) -> PyResult<String> {
        self.answer(py, move |solver| {
            let mut comparison = Comparison::default();
            comparison.on = on;
            comparison.refines = refines;
            let (programs, states) = subject.open()?;
            Ok(solver.compare(&programs, &comparison, states)?.answer()?.json())
        })
    }

    fn datalog(
        &self,
        py: Python<'_>,
        program: Program,
        compilation: Compilation,
    ) -> PyResult<Vec<(String, Frame)>> {
        self.answer(py, move |solver| compilation.outputs(solver, program.read()?))
    }
}

impl Job {
    fn answer<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Solver) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let solver = self.solver.clone();
        worker::interruptibly(py, &self.cancel, move || work(&solver))
    }
}

impl Listing {
    fn relation(&self, solver: &Solver, subject: Subject) -> Result<Relation, Error> {
        let only = self.outcomes()?;
        let (programs, states) = subject.open()?;
        let mut relation = match self.direct {
            true => solver.run_direct(&programs[0], states)?,
            false => solver.run(&programs[0], states)?,
        };
        if !only.is_empty() {
            relation = relation.only(&only);
        }
        if self.reasons {
            relation = relation.reasons()?;
        }
        if let Some(columns) = &self.select {
            relation = relation.select(&columns.iter().map(String::as_str).collect::<Vec<_>>())?;
        }
        if let Some(rows) = self.limit {
            relation = relation.limit(rows);
        }
        Ok(relation)
    }

    fn outcomes(&self) -> Result<Vec<Outcome>, Error> {
        let choices = OUTCOMES.map(|outcome| (outcome.name(), outcome));
        let outcomes = self.only.iter().map(|name| choice("only", &choices, name));
        let outcomes: Vec<_> = outcomes.collect::<Result<_, _>>()?;
        match outcomes.iter().find(|&&outcome| self.direct && outcome != Outcome::Ok) {
            Some(other) => Err(Error::new(format!(
                "`direct` gives `ok` rows alone, so no `{}` rows",
                other.name()
            ))),
            None => Ok(outcomes),
        }
    }
}
