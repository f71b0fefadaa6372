//! The tables of an evaluation.

use rustc_hash::FxHashMap;

use super::coverage::{Shortcut, mark};
use super::inserter::Inserter;
use super::storage::{Access, Batch, Table};
use super::supervisor::Supervisor;
use crate::base::diagnostic::Result;
use crate::rules::{Kind, PerRelation, Program, RelationId, Value};

/// How many rows an index takes in between looks at the budget.
const CATCH_UP_ROWS: usize = 1 << 20;

pub struct Database {
    /// One for each relation of the program. Those of subsumed rows follow, as further relations.
    pub tables: PerRelation<Table>,
    /// For each relation of the current stratum that has subsuming rules, the rows that they have
    /// removed. Those stay in its own table until the stratum ends, so that they cannot come back.
    removed: FxHashMap<RelationId, RelationId>,
    /// By relation and key.
    fan_outs: FxHashMap<(RelationId, Vec<usize>), Measured>,
}

#[derive(Default)]
struct Measured {
    fan_out: f64,
    /// The size of the relation at the time. It is measured again once it has grown by half.
    size: u64,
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
        let measured = self.fan_outs.entry((relation, key.to_vec())).or_default();
        if table.size() > measured.size + measured.size / 2 {
            *measured = Measured { fan_out: table.fan_out(key), size: table.size() };
        }
        measured.fan_out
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
        let all = take(relation);
        let removed = take(removed);
        let registers = Vec::from_iter(0..arity);
        let old_rounds = std::mem::take(rounds);
        let mut sink = Inserter::new(&mut self.tables, relation, relation, supervisor);
        all.try_for_each(|id, values| {
            let row = Batch { values, registers: &registers, lanes: 1, len: 1 };
            let mut is_removed = [0];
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
        relation: RelationId,
        access: Access,
        growing: RelationId,
        supervisor: &Supervisor,
    ) -> Result<()> {
        let table = &mut self.tables[relation];
        while table.lag(access) > 0 {
            let count = table.lag(access).min(CATCH_UP_ROWS);
            let row_bytes = (table.arity() + 2) * size_of::<Value>();
            supervisor.reserve(growing, count.saturating_mul(row_bytes))?;
            table.catch_up(access, count);
            if count == CATCH_UP_ROWS {
                supervisor.budget.check()?;
            }
        }
        if let Access::Sorted(index) = access
            && let Some(removed) = self.removed(relation)
        {
            let (own, added) = self.tables.raw.split_at_mut(removed.index());
            own[relation.index()].remove_sorted(index, &added[0]);
        }
        Ok(())
    }
}
