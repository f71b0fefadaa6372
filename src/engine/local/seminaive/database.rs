//! The tables of an evaluation.

use rustc_hash::FxHashMap;

use super::coverage::{Shortcut, mark};
use super::pipeline::{Sink, Stop, Stoppable};
use super::storage::{Access, Batch, Candidates, Table, Tables, Tuples};
use super::supervisor::Supervisor;
use crate::base::diagnostic::Result;
use crate::rules::{Kind, PerRelation, Program, RelationId, Value};

/// How many rows an index takes in between looks at the budget.
const CATCH_UP_ROWS: usize = 1 << 20;
/// How many rows are inserted together, when they do not come from a pipeline.
const LOAD_LANES: usize = 248;

pub struct Database {
    /// One for each relation, and then those of subsumed rows.
    pub tables: PerRelation<Table>,
    /// For each relation of the current stratum that has subsuming rules, the rows that they have
    /// removed. Those stay in its own table until the stratum ends, so that they cannot come back.
    removed: FxHashMap<RelationId, RelationId>,
    /// Measured fan-outs, with the size of the relation at the time.
    fan_outs: FxHashMap<(RelationId, Vec<usize>), (u64, f64)>,
}

impl Database {
    pub fn new(program: &Program) -> Database {
        let tables = program.relations.iter().map(|it| Table::new(it.columns.len(), &it.kind));
        Database {
            tables: tables.collect(),
            removed: FxHashMap::default(),
            fan_outs: FxHashMap::default(),
        }
    }

    pub fn fan_out(&mut self, relation: RelationId, key: &[usize]) -> f64 {
        let table = &self.tables[relation];
        let (size, fan_out) = self.fan_outs.entry((relation, key.to_vec())).or_default();
        if table.size() > *size + *size / 2 {
            (*size, *fan_out) = (table.size(), table.fan_out(key));
        }
        *fan_out
    }

    pub fn removed(&self, relation: RelationId) -> Option<RelationId> {
        self.removed.get(&relation).copied()
    }

    /// The number of rows that a relation holds, which leaves out the subsumed ones.
    pub fn size(&self, relation: RelationId) -> u64 {
        let removed = self.removed(relation).map_or(0, |table| self.tables[table].size());
        self.tables[relation].size() - removed
    }

    /// The table that takes the rows to be removed from `relation`.
    pub fn start_removing(&mut self, relation: RelationId) -> RelationId {
        *self.removed.entry(relation).or_insert_with(|| {
            let arity = self.tables[relation].arity();
            self.tables.push_and_get_key(Table::new(arity, &Kind::Set))
        })
    }

    /// Completes a relation, dropping its subsumed rows and their entries in `rounds`.
    pub fn close(
        &mut self,
        relation: RelationId,
        rounds: &mut Vec<u32>,
        supervisor: &Supervisor,
    ) -> Result<()> {
        self.tables[relation].close();
        let Some(removed) = self.removed.remove(&relation) else { return Ok(()) };
        mark(Shortcut::Subsumption);
        let arity = self.tables[relation].arity();
        let mut take =
            |id: RelationId| std::mem::replace(&mut self.tables[id], Table::new(arity, &Kind::Set));
        let (all, removed) = (take(relation), take(removed));
        let (registers, old_rounds) = (Vec::from_iter(0..arity), std::mem::take(rounds));
        let mut sink = Inserter::new(&mut self.tables, relation, relation, supervisor);
        all.try_for_each(|id, values| {
            let (row, mut is_removed) =
                (Batch { values, registers: &registers, lanes: 1, len: 1 }, [0]);
            removed.knows(row, &mut is_removed);
            if is_removed == [0] {
                rounds.extend(old_rounds.get(id));
                sink.insert(row)?;
            }
            Ok(())
        })?;
        self.tables[relation].close();
        Ok(())
    }

    /// Brings `access` up to the visible rows. `growing` is blamed if memory runs out.
    #[inline]
    pub fn catch_up(
        &mut self,
        table: RelationId,
        access: Access,
        growing: RelationId,
        supervisor: &Supervisor,
    ) -> Result<()> {
        let table = &mut self.tables[table];
        while table.lag(access) > 0 {
            let count = table.lag(access).min(CATCH_UP_ROWS);
            let row_bytes = (table.arity() + 2) * size_of::<Value>();
            supervisor.reserve(growing, count.saturating_mul(row_bytes))?;
            table.catch_up(access, count);
            if count == CATCH_UP_ROWS {
                supervisor.budget.check()?;
            }
        }
        Ok(())
    }
}

/// Adds rows to a table.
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
    fn insert(&mut self, batch: Batch) -> Result<()> {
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
