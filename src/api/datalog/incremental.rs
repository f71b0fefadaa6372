//! Outputs that follow changes to the facts.

use std::sync::Arc;

use super::{Escaping, Value, value};
use crate::api::{Solver, Statistics};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Error, Result};
use crate::engine::{Method, differential};
use crate::solve::datalog::{DeductiveDatabase, Maintained};

/// A program whose outputs are kept up to date. Changes gather in a batch until it is committed.
///
/// ```
/// use denoto::datalog::Escaping;
/// use denoto::{Datalog, Options, Solver};
///
/// let text = ".decl n, odd(x: number) .input n .output odd odd(x) :- n(x), x % 2 = 1.";
/// let solver = Solver::new(&Options::default());
/// let mut odd = solver.maintain(Datalog::parse(text)?)?.answer()?;
/// odd.insert("n", &[7.into()])?;
/// assert_eq!(odd.commit()?.rows()?[0].row, [7.into()]);
/// odd.read_line(b"-n\t7", "changes", 1)?;
/// assert_eq!(odd.commit()?.lines(Escaping::None), b"-odd\t7\n");
/// # Ok::<(), denoto::Error>(())
/// ```
pub struct Incremental {
    pub(super) solver: Solver,
    pub(super) maintained: Maintained,
}

/// The net effect of one commit on the relations in `.output`.
pub struct Changes {
    database: Arc<DeductiveDatabase>,
    changes: Vec<differential::Change>,
}

/// A row that has joined or left an output.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// The output's name.
    pub relation: String,
    /// The row.
    pub row: Vec<Value>,
    /// Whether it has joined.
    pub is_insertion: bool,
}

impl Incremental {
    pub(super) fn new(solver: &Solver, maintained: Maintained) -> Incremental {
        Incremental { solver: solver.clone(), maintained }
    }

    /// Adds a fact at the next commit, unless it is there.
    pub fn insert(&mut self, relation: &str, row: &[Value]) -> Result<(), Error> {
        self.change(relation, row, true)
    }

    /// Removes a fact at the next commit, unless it is absent or in the program's text.
    pub fn remove(&mut self, relation: &str, row: &[Value]) -> Result<(), Error> {
        self.change(relation, row, false)
    }

    /// Takes a change as text, with no line ending: `+` or `-`, a relation in `.input`, and a tab
    /// before each cell. Messages place it on line `number` of `name`.
    pub fn read_line(&mut self, line: &[u8], name: &str, number: usize) -> Result<(), Error> {
        self.maintained.read_line(line, name, number)
    }

    /// Forgets the changes that have not been committed.
    pub fn discard(&mut self) {
        self.maintained.discard();
    }

    /// Applies the batch. The first commit also applies the facts that the question had, and so
    /// gives every row of the outputs. After a failure, every later commit fails too.
    pub fn commit(&mut self) -> Result<Changes, Error> {
        let database = self.maintained.database.clone();
        let changes = self
            .solver
            .in_environment(&database.sources, |environment| self.maintained.commit(environment))?;
        self.solver.record(Statistics {
            method: Method::SemiNaive,
            steps: self.maintained.total_size(),
            ..Statistics::default()
        });
        Ok(Changes { database, changes })
    }

    /// The number of rows of a relation in `.output` or `.printsize`, after the last commit.
    pub fn size(&self, relation: &str) -> Result<u64, Error> {
        let relation = self.maintained.database.find_output(relation)?;
        let size = self.maintained.size(relation);
        size.ok_or_else(|| Error::new("a size is known only after a commit that succeeded"))
    }

    /// As [`Solution::limited`](super::Solution::limited), after the last commit.
    pub fn limited(&self) -> &[String] {
        &self.maintained.limited
    }

    fn change(&mut self, relation: &str, row: &[Value], is_insertion: bool) -> Result<()> {
        let (relation, row) = value::encode(&self.maintained.database, relation, row)?;
        self.maintained.change(relation, &row, is_insertion);
        Ok(())
    }
}

impl Changes {
    /// Relation by relation: the rows that left and then those that joined, each in ascending order.
    /// It fails only for want of memory.
    pub fn rows(&self) -> Result<Vec<Change>, Error> {
        let mut all = Vec::new();
        for &differential::Change { relation, ref rows, is_insertion } in &self.changes {
            let name = self.database.name(relation);
            for row in value::decode(self.database.codec(), relation, rows, &Budget::default())? {
                all.push(Change { relation: name.into(), row, is_insertion });
            }
        }
        Ok(all)
    }

    /// A line for each change, in the form that [`Incremental::read_line`] takes, sorted as bytes.
    pub fn lines(&self, escaping: Escaping) -> Vec<u8> {
        let codec = self.database.codec();
        let mut lines = Vec::new();
        for &differential::Change { relation, ref rows, is_insertion } in &self.changes {
            lines
                .extend(rows.iter().map(|row| codec.update(relation, is_insertion, row, escaping)));
        }
        lines.sort_unstable();
        lines.concat()
    }
}
