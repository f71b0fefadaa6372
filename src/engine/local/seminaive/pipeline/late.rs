//! Joins the rows of a delta that differ only in a column that just the head reads as one row.
//!
//! In `p(x, o) :- p(r, o), p(q, r), load(x, q)` the search for `x` is then made once for each `r`,
//! and not once for each `o` too. Meanwhile the variable's register holds the group of its values.
//!
//! This is sound when the delta's arguments are distinct variables, no later step mentions the late
//! one, and no row of the delta has been subsumed. The rows of a group then pass or fail together,
//! and differ in the late column, so exactly one of them is the first, in whichever part of a
//! shared scan it lies.

use rustc_hash::FxHashSet;

use super::compile::{PipelineCompiler, Yield, mentions};
use super::{Action, Expansion, Lookup};
use crate::rules::strata::Version;
use crate::rules::{Arg, Atom, Literal, Var};

impl PipelineCompiler<'_, '_, '_> {
    /// The column of the delta to read last, if that is likely to save work.
    pub fn late_column(&mut self, delta: &Atom) -> Option<usize> {
        let (plan, Yield::Head(head)) = (self.plan, self.yields) else { return None };
        let step = &plan.steps[self.at];
        let later = &plan.steps[self.at + 1..];
        let joins = later.iter().filter(|step| !step.binds.is_empty());
        let joins = joins.filter(|step| matches!(plan.literal(step), Literal::Atom(_)));
        if joins.count() < 2 || step.binds.len() < delta.args.len().max(2) {
            return None;
        }
        let read: FxHashSet<_> =
            later.iter().flat_map(|step| mentions(plan.literal(step))).collect();
        let is_late = |var: &Var| !read.contains(var) && head.args.contains(&Arg::Var(*var));
        let column = step.binds.iter().position(is_late)?;
        let fan_out = self.inputs.database.fan_out(delta.relation, &others(delta, column));
        (fan_out >= self.inputs.tuning.late_group).then_some(column)
    }

    /// Scans the delta, whose arguments are all new variables, for the first row of each group.
    pub fn join_groups(&mut self, delta: &Atom, column: usize) {
        let var = self.plan.steps[self.at].binds[column];
        let all = Vec::from_iter(0..delta.args.len());
        let first = self.expand(delta, &[], Version::Delta, &all, &[]);
        for (&arg, value) in delta.args.iter().zip(first..) {
            self.unify(arg, value);
        }
        let group = self.look_up(delta, &others(delta, column), Version::Delta);
        let leader = self.compute(Action::First(group));
        self.unify(Arg::Var(var), leader);
        self.registers.insert(var, group.register);
        self.late = Some((var, group));
    }

    /// Ends the body by giving the late variable, if there is one, each of its values.
    pub fn expand_groups(&mut self) {
        let Some((var, group)) = self.late else { return };
        let group = Lookup { register: self.registers[&var], ..group };
        self.registers.remove(&var);
        // The variables of the head must outlive this stage.
        self.at -= 1;
        let value = self.begin_stage(1, |to| Expansion::Group { group, loads: vec![(1, to)] });
        self.at += 1;
        self.unify(Arg::Var(var), value);
    }
}

fn others(atom: &Atom, column: usize) -> Vec<usize> {
    (0..atom.args.len()).filter(|&other| other != column).collect()
}
