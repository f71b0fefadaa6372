//! The outputs of a program, and the forms in which they can be taken away.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::{ClauseProfile, ColumnValues, Directive, Escaping, Value, value};
use crate::api::Solver;
use crate::api::solver::attempt;
use crate::base::budget::Budget;
use crate::base::diagnostic::{Error, Result};
use crate::io::facts;
use crate::rules::RelationId;
use crate::solve::datalog::{self, EvaluatedProblem};

/// The outputs of a Datalog program. Rows come in ascending order: numbers by value, and symbols
/// and records by their text.
pub struct Solution {
    pub(super) solver: Solver,
    pub(super) evaluated: EvaluatedProblem,
    /// The outputs whose rows were kept.
    kept: Vec<RelationId>,
}

/// Consecutive rows of an output, by column.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Batch {
    /// The names of the relation's columns.
    pub headings: Arc<[String]>,
    /// One for each heading.
    pub columns: Vec<ColumnValues>,
    /// The number of rows, which a relation with no columns has too.
    pub rows: usize,
}

impl Solution {
    pub(super) fn new(
        solver: &Solver,
        evaluated: EvaluatedProblem,
        kept: Vec<RelationId>,
    ) -> Solution {
        Solution { solver: solver.clone(), evaluated, kept }
    }

    /// The relations whose `.limitsize` ended a recursion. If there are any, rows may be missing,
    /// and negation or an aggregate over them may have added rows that are false.
    pub fn limited(&self) -> &[String] {
        &self.evaluated.limited
    }

    /// The number of rows of a relation in `.output` or `.printsize`.
    pub fn size(&self, relation: &str) -> Result<u64, Error> {
        let relation = self.evaluated.database.find_output(relation)?;
        Ok(self.evaluated.answer.sizes[relation])
    }

    /// The rows of a relation in `.output`.
    pub fn rows(&self, relation: &str) -> Result<Vec<Vec<Value>>, Error> {
        self.decode(self.find_kept(relation)?, &self.solver.settings().budget)
    }

    /// Gives `visit` the rows of a relation in `.output`, in batches that are not empty, until it
    /// breaks or fails.
    ///
    /// ```
    /// use denoto::datalog::ColumnValues;
    /// use denoto::{Datalog, Options, Solver};
    /// use std::ops::ControlFlow;
    ///
    /// let powers = Datalog::parse(".decl n(x: number) n(1). n(2 * x) :- n(x), x < 8. .output n")?;
    /// let solution = Solver::new(&Options::default()).solve(powers)?.answer()?;
    /// solution.batches("n", |batch| {
    ///     assert_eq!(batch.columns, [ColumnValues::Number(vec![1, 2, 4, 8])]);
    ///     Ok(ControlFlow::Continue(()))
    /// })?;
    /// # Ok::<(), denoto::Error>(())
    /// ```
    pub fn batches(
        &self,
        relation: &str,
        mut visit: impl FnMut(Batch) -> Result<ControlFlow<()>, Error>,
    ) -> Result<(), Error> {
        let relation = self.find_kept(relation)?;
        let EvaluatedProblem { database, answer, .. } = &self.evaluated;
        let codec = database.codec();
        let headings: Arc<[String]> = codec.column_names(relation).into();
        let budget = &self.solver.settings().budget;
        facts::by_column(codec, relation, &answer.rows[relation], budget, &mut |rows, columns| {
            visit(Batch { headings: headings.clone(), columns, rows })
        })
    }

    /// Gives `sink` the bytes that `output` asks for, piece by piece, until it breaks or fails.
    pub fn write(
        &self,
        output: &Directive,
        escaping: Escaping,
        mut sink: impl FnMut(&[u8]) -> Result<ControlFlow<()>, Error>,
    ) -> Result<(), Error> {
        let EvaluatedProblem { database, answer, .. } = &self.evaluated;
        let transfer = output.among(database, &database.directives.outputs, "outputs")?;
        if output.is_size() {
            let line = format!("{}\t{}\n", transfer.title, answer.sizes[transfer.relation]);
            return sink(line.as_bytes()).map(drop);
        }
        let rows = &answer.rows[transfer.relation];
        let budget = &self.solver.settings().budget;
        let written = facts::write(database.codec(), transfer, rows, escaping, budget, &mut sink);
        let warning = written.map_err(|error| error.located(&database.sources))?;
        self.solver.warn(&database.sources, warning);
        Ok(())
    }

    /// What each clause cost, the slowest first. It is empty unless [`Solver::profile`] was asked.
    pub fn profile(&self) -> Vec<ClauseProfile> {
        self.evaluated.profile.as_ref().map_or(Vec::new(), |profile| profile.clauses())
    }

    /// The rules that were evaluated, with the orders in which they were joined. It fails unless
    /// [`Solver::profile`] was asked.
    pub fn plan(&self) -> Result<String, Error> {
        attempt(&self.evaluated.database.sources, || datalog::measured_plan(&self.evaluated))
    }

    pub(super) fn decode(&self, relation: RelationId, budget: &Budget) -> Result<Vec<Vec<Value>>> {
        let EvaluatedProblem { database, answer, .. } = &self.evaluated;
        value::decode(database.codec(), relation, &answer.rows[relation], budget)
    }

    pub(super) fn find_kept(&self, name: &str) -> Result<RelationId> {
        let relation = self.evaluated.database.find_output(name)?;
        if !self.kept.contains(&relation) {
            return Err(Error::new(format!(
                "`{name}` is not in `.output`, so only its size is kept"
            )));
        }
        Ok(relation)
    }
}
