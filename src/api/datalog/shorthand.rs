//! The common questions in one call, each under a solver of its own.

use std::collections::BTreeMap;

use super::{Change, Datalog, Incremental, Value, value};
use crate::api::{Options, Solver, on_deep_stack};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::engine::differential;

/// What [`Datalog::run`] found.
///
/// ```
/// use denoto::{Datalog, Options};
///
/// let text = ".decl n(x: number) n(0). n(x + 1) :- n(x). .limitsize n(n=5) .output n";
/// let outputs = Datalog::parse(text)?.run(&Options::default())?;
/// assert_eq!(outputs.rows["n"].len(), 5);
/// assert_eq!(outputs.limited, ["n"]);
/// # Ok::<(), denoto::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outputs {
    /// The rows of each relation in `.output` or `.printsize`, in ascending order.
    pub rows: BTreeMap<String, Vec<Vec<Value>>>,
    /// The relations whose `.limitsize` ended a recursion. If there are any, rows may be missing,
    /// and negation or an aggregate over them may have added rows that are false.
    pub limited: Vec<String>,
    /// The warnings and notes about the program and its evaluation.
    pub warnings: Vec<Diagnostic>,
}

/// A program whose outputs are kept up to date by the differential engine.
///
/// ```
/// use denoto::{Datalog, Options};
///
/// let program = Datalog::parse(".decl n, odd(x: number) .output odd odd(x) :- n(x), x % 2 = 1.")?;
/// let mut updates = program.follow(&Options::default());
/// updates.insert("n", &[7.into()])?;
/// updates.insert("n", &[8.into()])?;
/// assert_eq!(updates.commit()?.len(), 1);
/// updates.remove("n", &[7.into()])?;
/// assert!(!updates.commit()?[0].is_insertion);
/// # Ok::<(), denoto::Error>(())
/// ```
///
/// [`Solver::maintain`] gives a handle that borrows nothing, and returns warnings.
pub struct Updates<'a> {
    program: &'a Datalog,
    options: Options,
    /// The changes that wait for the first commit, which starts the clock.
    first_batch: Vec<differential::Change>,
    /// `None` until then.
    started: Option<Result<Incremental>>,
}

impl Datalog {
    /// The rows of each relation in `.output` or `.printsize`, in ascending order. For a program
    /// with `.limitsize`, use [`Datalog::run`], which also says whether a limit cut the run short.
    pub fn evaluate(&self, options: &Options) -> Result<BTreeMap<String, Vec<Vec<Value>>>, Error> {
        self.run(options).map(|outputs| outputs.rows)
    }

    /// The rows of the outputs, and the limits that were reached.
    pub fn run(&self, options: &Options) -> Result<Outputs, Error> {
        let solver = Solver::new(options);
        let outputs = self.database.outputs();
        // Cloning recurses as deep as a rule nests.
        let solution =
            on_deep_stack(|| solver.solve_keeping(self.clone(), outputs.clone(), false)?.answer())?;
        let mut rows = BTreeMap::new();
        for relation in outputs {
            // The limits are on the evaluation alone.
            let decoded = solution.decode(relation, &Budget::default())?;
            rows.insert(self.database.name(relation).into(), decoded);
        }
        Ok(Outputs { rows, limited: solution.limited().into(), warnings: solver.take_warnings() })
    }

    /// Starts to follow changes. The first batch begins with the facts inserted so far. The engine
    /// in `options` is ignored, and the timeout runs from the first commit.
    pub fn follow(&self, options: &Options) -> Updates<'_> {
        Updates { program: self, options: options.clone(), first_batch: Vec::new(), started: None }
    }
}

impl Updates<'_> {
    /// Adds a fact at the next commit, unless it is there.
    pub fn insert(&mut self, relation: &str, row: &[Value]) -> Result<(), Error> {
        self.change(relation, row, true)
    }

    /// Removes a fact at the next commit, unless it is absent or in the program's text.
    pub fn remove(&mut self, relation: &str, row: &[Value]) -> Result<(), Error> {
        self.change(relation, row, false)
    }

    /// Applies the batch, and gives the net changes to the outputs. After a failure, every later
    /// commit fails too.
    pub fn commit(&mut self) -> Result<Vec<Change>, Error> {
        let started = self.started.take().unwrap_or_else(|| self.start());
        let incremental = self.started.insert(started).as_mut().map_err(|error| error.clone())?;
        let changes = incremental.commit();
        // Nobody can ask for the notes, which would pile up with each commit.
        incremental.solver.take_warnings();
        changes?.rows()
    }

    /// As [`Outputs::limited`], for the outputs as the last commit left them.
    pub fn limited(&self) -> &[String] {
        match &self.started {
            Some(Ok(incremental)) => incremental.limited(),
            _ => &[],
        }
    }

    fn start(&mut self) -> Result<Incremental> {
        let solver = Solver::new(&self.options);
        let outputs = self.program.database.outputs();
        // Cloning recurses as deep as a rule nests.
        let mut incremental =
            on_deep_stack(|| solver.maintain_keeping(self.program.clone(), outputs)?.answer())?;
        for change in std::mem::take(&mut self.first_batch) {
            for row in change.rows.iter() {
                incremental.maintained.change(change.relation, row, change.is_insertion);
            }
        }
        Ok(incremental)
    }

    fn change(&mut self, relation: &str, row: &[Value], is_insertion: bool) -> Result<()> {
        let (relation, row) = value::encode(&self.program.database, relation, row)?;
        match &mut self.started {
            None => differential::Change::push(&mut self.first_batch, relation, &row, is_insertion),
            Some(Ok(incremental)) => incremental.maintained.change(relation, &row, is_insertion),
            Some(Err(_)) => {}
        }
        Ok(())
    }
}
