//! Adds rows to a table, within the budget.

use super::pipeline::{Sink, Stop, Stoppable};
use super::storage::{Batch, Candidates, Table, Tables, Tuples};
use super::supervisor::Supervisor;
use crate::base::diagnostic::Result;
use crate::rules::{RelationId, Value};

/// How many rows are inserted together, when they do not come from a pipeline.
const LOAD_LANES: usize = 248;

pub struct Inserter<'a> {
    pub tables: &'a mut Tables,
    pub target: RelationId,
    /// The relation that the table belongs to.
    pub relation: RelationId,
    pub supervisor: &'a Supervisor<'a>,
    /// A pipeline is out of fuel once the table stores more rows than this.
    pub most_rows: usize,
}

impl<'a> Inserter<'a> {
    #[inline]
    pub fn new(
        tables: &'a mut Tables,
        target: RelationId,
        relation: RelationId,
        supervisor: &'a Supervisor<'a>,
    ) -> Self {
        Inserter { tables, target, relation, supervisor, most_rows: usize::MAX }
    }

    #[inline]
    pub fn insert(&mut self, batch: Batch) -> Result<()> {
        let table = &mut self.tables[self.target];
        self.supervisor.reserve(self.relation, table.growth(batch.len))?;
        table.insert(batch);
        self.check_size()
    }

    /// Inserts what threads have found, in order.
    pub fn admit(&mut self, parts: &[Candidates]) -> Result<()> {
        let table = &mut self.tables[self.target];
        let claimed: usize = parts.iter().map(|part| part.claimed.len).sum();
        self.supervisor.reserve(self.relation, claimed * table.arity() * size_of::<Value>())?;
        table.admit(parts);
        for rows in parts.iter().map(|part| &part.deferred) {
            self.load(rows.len, |row, column| rows.get(row, column))?;
        }
        self.check_size()
    }

    #[inline]
    fn check_size(&self) -> Result<()> {
        if self.tables[self.target].stored() > Table::MAX_ROWS {
            return self.supervisor.too_many_rows(self.relation, Table::MAX_ROWS);
        }
        Ok(())
    }

    /// Inserts `count` rows, whose cells `get` gives by row and column.
    pub fn load(&mut self, count: usize, get: impl Fn(usize, usize) -> Value) -> Result<()> {
        let registers = Vec::from_iter(0..self.tables[self.target].arity());
        let mut values = Vec::new();
        for start in (0..count).step_by(LOAD_LANES) {
            let len = LOAD_LANES.min(count - start);
            values.clear();
            for &column in &registers {
                values.extend((start..start + len).map(|row| get(row, column)));
            }
            self.insert(Batch { values: &values, registers: &registers, lanes: len, len })?;
            if (start / LOAD_LANES) % 1024 == 1023 {
                self.supervisor.poll(self.relation, self.tables[self.relation].size())?;
            }
        }
        Ok(())
    }
}

impl Sink for Inserter<'_> {
    #[inline]
    fn tables(&self) -> &Tables {
        self.tables
    }

    #[inline]
    fn accept(&mut self, batch: Batch) -> Stoppable {
        self.insert(batch)?;
        let is_over = self.tables[self.target].stored() > self.most_rows;
        if is_over { Err(Stop::OutOfFuel.into()) } else { Ok(()) }
    }
}
