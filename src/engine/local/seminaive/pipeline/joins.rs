//! Compiles atoms: to checks, scans, look-ups and generic joins.
//!
//! Where a structure cannot tell old rows from the delta, an atom reads both. A combination of rows
//! may then be met twice, which changes no result: only aggregates count matches, and they read
//! complete relations.

use rustc_hash::FxHashSet;

use super::compile::{PipelineCompiler, Yield};
use super::{Action, Expansion, Lookup, Register};
use crate::engine::local::seminaive::storage::{Access, Table};
use crate::passes::plan::PlanStep;
use crate::rules::strata::Version;
use crate::rules::{Arg, Atom, Literal, RelationId, Var};

impl<'a> PipelineCompiler<'a, '_, '_> {
    /// Compiles the current step, and any later ones that it can intersect with.
    pub fn join(&mut self, atom: &'a Atom) {
        let step = &self.plan.steps[self.at];
        let version = self.version(step, atom);
        // A delta is scanned, unless a written order puts it after other atoms.
        let is_placed = self.plan.planner.imposed_place(step.literal).is_some();
        let can_look_up = is_placed && !self.table(atom.relation).is_equivalence();
        let key = if version == Version::Delta && !can_look_up { &[] } else { &step.key[..] };
        let removed = self.removed(atom);
        let columns = self.columns_to_read(atom, key, removed.is_some());
        let counts = matches!(self.yields, Yield::Value(_)) && key.len() < atom.args.len();
        // With no column to read, all matches give the same binding, so one check stands for them.
        if columns.is_empty() && !counts && version != Version::Delta {
            self.check(atom, key, true);
        } else if self.table(atom.relation).is_equivalence() {
            self.join_equivalence(atom, key, version, columns.len() < 2 && !counts);
        } else if version == Version::Delta
            && removed.is_none()
            && !is_placed
            && let Some(column) = self.late_column(atom)
        {
            self.join_groups(atom, column);
        } else if !is_placed
            && step.bounds.is_empty()
            && let Some(rivals) = self.rivals(atom)
        {
            self.generic_join(step.binds[0], &rivals);
        } else {
            self.join_rows(atom, key, version, &columns);
        }
    }

    /// The plain join: each row that agrees with `atom` on `key`, and has not been subsumed, gives
    /// its `columns` to one binding.
    fn join_rows(&mut self, atom: &Atom, key: &[usize], version: Version, columns: &[usize]) {
        let removed = self.removed(atom);
        let kept = if removed.is_some() || key.is_empty() { &atom.args[..] } else { &[] };
        let first = if self.plan.steps[self.at].bounds.is_empty() {
            self.expand(atom, key, version, columns, kept)
        } else {
            self.expand_range(atom, version, columns, kept)
        };
        for (&column, value) in columns.iter().zip(first..) {
            self.unify(atom.args[column], value);
        }
        let Some(removed) = removed else { return };
        let mut row = vec![0; atom.args.len()];
        for &column in key {
            row[column] = self.arg(atom.args[column]);
        }
        for (&column, value) in columns.iter().zip(first..) {
            row[column] = value;
        }
        self.check_row(removed, row, false);
    }

    /// Keeps the lanes where it is `wanted` that some row agrees with `atom` on `key`.
    pub fn check(&mut self, atom: &Atom, key: &[usize], wanted: bool) {
        let table = atom.relation;
        let values = self.values(atom, key);
        if key.len() == atom.args.len() {
            if let Some(removed) = self.removed(atom) {
                self.check_row(removed, values.clone(), false);
            }
            self.check_row(table, values, wanted);
        } else if key.is_empty() {
            self.filter(Action::IsInhabited(table), wanted);
        } else if self.table(table).is_equivalence() {
            self.check_row(table, vec![values[0]; 2], wanted);
        } else {
            let index = self.index(table, key);
            self.filter(Action::Find { table, index, version: Version::All, key: values }, wanted);
        }
    }

    fn check_row(&mut self, table: RelationId, row: Vec<Register>, wanted: bool) {
        let is_equivalence = self.table(table).is_equivalence();
        self.need(table, if is_equivalence { Access::Classes } else { Access::Members });
        self.filter(Action::Contains { table, row }, wanted);
    }

    /// The columns outside `key` whose values matter; with `all`, every one of them.
    fn columns_to_read(&self, atom: &Atom, key: &[usize], all: bool) -> Vec<usize> {
        let mut seen = FxHashSet::default();
        let repeated: FxHashSet<_> = atom.args.iter().filter(|&arg| !seen.insert(arg)).collect();
        let binds: FxHashSet<_> = self.plan.steps[self.at].binds.iter().collect();
        let matters = |arg: &Arg| match arg {
            Arg::Var(var) if binds.contains(var) => {
                self.is_used_later(*var) || repeated.contains(arg)
            }
            _ => *arg != Arg::Any,
        };
        let outside = (0..atom.args.len()).filter(|column| key.binary_search(column).is_err());
        outside.filter(|&column| all || matters(&atom.args[column])).collect()
    }

    /// Starts a stage that reads `columns` into the registers from the one returned.
    pub fn expand(
        &mut self,
        atom: &Atom,
        key: &[usize],
        version: Version,
        columns: &[usize],
        kept: &[Arg],
    ) -> Register {
        let table = atom.relation;
        if key.is_empty() {
            let loads = |first| columns.iter().copied().zip(first..).collect();
            let expansion = |first| Expansion::Scan { table, version, loads: loads(first) };
            return self.begin_stage_keeping(kept, columns.len(), expansion);
        }
        let group = self.look_up(atom, key, version);
        let index = self.table(table).index(group.index);
        let offsets: Vec<_> = columns.iter().map(|&column| index.offset(column)).collect();
        let expansion =
            |first| Expansion::Group { group, loads: offsets.into_iter().zip(first..).collect() };
        self.begin_stage_keeping(kept, columns.len(), expansion)
    }

    /// With `one_column`, a member's pair with itself can stand for all of its pairs. At most
    /// one column may then matter, and pairs may not be counted: the atom only asks for a member. In
    /// a delta that gives just the new members, and the old ones have been met already.
    fn join_equivalence(&mut self, atom: &Atom, key: &[usize], version: Version, one_column: bool) {
        let table = atom.relation;
        let args = &atom.args;
        self.need(table, Access::Classes);
        if let [column] = *key {
            let of = self.arg(args[column]);
            let to = self.begin_stage(1, |to| Expansion::Class { table, of, to });
            self.unify(args[1 - column], to);
            return;
        }
        let diagonal = one_column || (args[0] == args[1] && args[0] != Arg::Any);
        let expansion = |to| Expansion::Pairs { table, version, diagonal, to: [to, to + 1] };
        let first = self.begin_stage_keeping(args, 2, expansion);
        self.unify(args[0], first);
        self.unify(args[1], first + 1);
    }

    /// If the current step looks up one variable, and atoms that are checked straight afterwards
    /// could give it too: all of them, the current one first.
    ///
    /// Each holds the variable once and has every other column known, so its group lists each
    /// candidate once, and an aggregate counts the same whichever is read. No group may hold a
    /// subsumed row.
    fn rivals(&self, atom: &Atom) -> Option<Vec<(&'a Atom, Version)>> {
        let plan = self.plan;
        let step = &self.plan.steps[self.at];
        let [var] = step.binds[..] else { return None };
        let rival = |step: &PlanStep| {
            let Literal::Atom(atom) = plan.literal(step) else { return None };
            let version = self.version(step, atom);
            let suits = atom.args.len() > 1
                && atom.args.iter().filter(|&&arg| arg == Arg::Var(var)).count() == 1
                && !atom.args.contains(&Arg::Any)
                && version != Version::Delta
                && self.removed(atom).is_none()
                && !self.table(atom.relation).is_equivalence();
            suits.then_some((atom, version))
        };
        let checks = plan.steps[self.at + 1..].iter().take_while(|step| step.binds.is_empty());
        let rivals: Vec<_> = [rival(step)?].into_iter().chain(checks.filter_map(rival)).collect();
        (rivals.len() > 1 && step.key.len() + 1 == atom.args.len()).then_some(rivals)
    }

    /// Takes `var` from the rival with the fewest candidates. The current atom is checked here,
    /// and the others by their own steps.
    fn generic_join(&mut self, var: Var, rivals: &[(&Atom, Version)]) {
        let mut groups = Vec::new();
        for &(atom, version) in rivals {
            let (column, key): (Vec<_>, Vec<_>) =
                (0..atom.args.len()).partition(|&column| atom.args[column] == Arg::Var(var));
            let group = self.look_up(atom, &key, version);
            groups.push((group, self.table(group.table).index(group.index).offset(column[0])));
        }
        let (atom, _) = rivals[0];
        let to =
            self.begin_stage_keeping(&atom.args, 1, |to| Expansion::GenericJoin { groups, to });
        self.unify(Arg::Var(var), to);
        self.check(atom, &Vec::from_iter(0..atom.args.len()), true);
    }

    pub fn look_up(&mut self, atom: &Atom, key: &[usize], version: Version) -> Lookup {
        let table = atom.relation;
        let index = self.index(table, key);
        let key = self.values(atom, key);
        Lookup { table, index, register: self.compute(Action::Find { table, index, version, key }) }
    }

    pub fn values(&mut self, atom: &Atom, columns: &[usize]) -> Vec<Register> {
        columns.iter().map(|&column| self.arg(atom.args[column])).collect()
    }

    fn index(&mut self, table: RelationId, key: &[usize]) -> usize {
        let index = self.inputs.database.tables[table].index_on(key);
        self.need(table, Access::Index(index));
        index
    }

    pub fn need(&mut self, table: RelationId, access: Access) {
        self.needs.accesses.push((table, access));
    }

    pub fn table(&self, table: RelationId) -> &Table {
        &self.inputs.database.tables[table]
    }

    fn version(&self, step: &PlanStep, atom: &Atom) -> Version {
        let grows = self.inputs.stratum.contains(atom.relation);
        self.inputs.variant.filter(|_| grows).map_or(Version::All, |it| it.version(step.literal))
    }

    /// The table of the subsumed rows that are still stored among the atom's.
    fn removed(&self, atom: &Atom) -> Option<RelationId> {
        self.inputs.database.removed(atom.relation)
    }
}
