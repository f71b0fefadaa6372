//! Relations to and from tables with named columns.

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;

use super::{Question, Solution};
use crate::api::imp::Table;
use crate::base::diagnostic::{Diagnostic, Error};
use crate::io::facts::{self, TableReader};
use crate::io::table::TableSource;

impl<T> Question<T> {
    /// Adds the rows of `table` to a declared relation, which need not be in `.input`. Each
    /// attribute takes the column of its name. If no column has such a name, and there is one for
    /// each attribute, they are taken in order, with a note. If the table is bad, nothing is added.
    ///
    /// ```
    /// use denoto::imp::Table;
    /// use denoto::{Datalog, Options, Solver};
    ///
    /// let program = Datalog::parse(".decl n, odd(x: number) .output odd odd(x) :- n(x), x % 2 = 1.")?;
    /// let mut question = Solver::new(&Options::default()).solve(program)?;
    /// question.read_table("n", Table::stream("n.csv", "id,x\na,7\nb,8\n".as_bytes(), None))?;
    /// let (schema, batches) = question.answer()?.record_batches("odd")?;
    /// assert_eq!((schema.field(0).name().as_str(), batches[0].num_rows()), ("x", 1));
    /// # Ok::<(), denoto::Error>(())
    /// ```
    pub fn read_table(&mut self, relation: &str, table: Table) -> Result<(), Error> {
        let database = &self.problem.database;
        let relation = database.find_open(relation)?;
        let budget = &self.solver.settings().budget;
        let reader = TableReader::new(database.codec(), relation, table.options, budget)?;
        let (rows, warnings) = match table.source {
            TableSource::Input(input) => reader.read_input(input)?,
            TableSource::Frames(frames) => reader.read_frames(frames)?,
            TableSource::Numbers(_) => {
                let error = Diagnostic::error("rows of numbers are for initial states");
                return Err(error.hint("give each fact to `Datalog::insert`").into());
            }
        };
        self.solver.warn(&database.sources, warnings);
        self.problem.add(relation, rows);
        Ok(())
    }
}

impl Solution {
    /// The schema and the rows of a relation in `.output`. A `number` is `Int64`, an `unsigned` is
    /// `UInt64`, a `float` is `Float64`, and all else is `Utf8`, as a fact file spells it.
    pub fn record_batches(&self, relation: &str) -> Result<(SchemaRef, Vec<RecordBatch>), Error> {
        let relation = self.find_kept(relation)?;
        let rows = &self.evaluated.answer.rows[relation];
        let budget = &self.solver.settings().budget;
        facts::record_batches(self.evaluated.database.codec(), relation, rows, budget)
    }
}
