//! Ranks the literals that are ready, and places the most urgent, until none is left.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use typed_index_collections::ti_vec;

use super::awaited::awaiting;
use super::bounds::{Bound, Inequalities, Reading, varying_sides};
use super::order::{Estimate, PlanStep, Planner};
use crate::rules::literals::{calls, can_fault, inputs, outputs};
use crate::rules::{Arg, Atom, Expr, Function, Literal, PerVar, Var};

/// The number of values assumed of a range whose ends are not constants.
const UNKNOWN_RANGE: f64 = 256.0;

/// An atom with more rows than this for each binding is a fan-out.
const FAN_OUT: f64 = 1.5;

/// Kinds of step, the most urgent first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Urgency {
    Filter,
    First,
    Compute,
    Fold,
    FallibleKey,
    Expand,
    /// A scan or a range that a value computed later may turn into a look-up or a test.
    Premature,
    Fallible,
}

/// The least goes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    urgency: Urgency,
    /// The bits of a float that is not negative, which order as the float does.
    cost: u64,
}

/// A literal in which some variable occurs.
#[derive(Clone, Copy)]
struct Mention {
    literal: usize,
    is_input: bool,
}

pub struct Scheduler<'p, 'a> {
    planner: &'p Planner<'a>,
    /// An atom to read before any other fan-out, whatever its size.
    pub start: Option<usize>,
    pub bound: PerVar<bool>,
    /// For each variable, whether its atoms wait for a computed key.
    awaiting: PerVar<bool>,
    /// Whether each literal is still to be placed.
    pub pending: Vec<bool>,
    /// For each literal, how many of its inputs are unbound.
    missing: Vec<usize>,
    /// For each variable, the literals that mention it.
    mentions: PerVar<Vec<Mention>>,
    /// Literals to rank afresh, which have no rank meanwhile.
    stale: Vec<usize>,
    /// The rank of each literal that is ready. Entries of the queue that differ are out of date.
    ranks: Vec<Option<Rank>>,
    queue: BinaryHeap<Reverse<(Rank, usize)>>,
    /// Atoms whose keys have grown. Ranking them waits until no computed value is ready, or a wide
    /// atom would be ranked once for each of its columns.
    stale_atoms: Vec<usize>,
    inequalities: Inequalities<'a>,
    /// How many bindings are expected to reach the next step, if there are inequalities.
    bindings: f64,
}

impl<'p, 'a> Scheduler<'p, 'a> {
    pub fn new(planner: &'p Planner<'a>, literals: impl Iterator<Item = usize>) -> Self {
        let variables = planner.rule.variables.len();
        let length = planner.body.len();
        let runs_once = planner.first.is_none() && planner.bound.is_empty();
        let inequalities = planner.sorted_group.map(|_| Inequalities::new(planner.body));
        let mut scheduler = Scheduler {
            planner,
            start: None,
            bound: ti_vec![false; variables],
            awaiting: awaiting(planner.body, variables),
            pending: vec![false; length],
            missing: vec![0; length],
            mentions: ti_vec![Vec::new(); variables],
            stale: Vec::new(),
            ranks: vec![None; length],
            queue: BinaryHeap::new(),
            stale_atoms: Vec::new(),
            inequalities: inequalities.unwrap_or_default(),
            bindings: if runs_once { 1.0 } else { f64::MAX },
        };
        for &var in &planner.bound {
            scheduler.bound[var] = true;
        }
        for literal in literals {
            scheduler.pending[literal] = true;
            scheduler.stale.push(literal);
            for var in inputs(&planner.body[literal]) {
                scheduler.missing[literal] += usize::from(!scheduler.bound[var]);
                scheduler.mentions[var].push(Mention { literal, is_input: true });
            }
            for var in outputs(&planner.body[literal]) {
                scheduler.mentions[var].push(Mention { literal, is_input: false });
            }
        }
        scheduler
    }

    pub fn run(&mut self, estimate: Estimate) -> Vec<PlanStep> {
        let mut steps = Vec::new();
        loop {
            while let Some(literal) = self.stale.pop() {
                self.enqueue(literal, estimate);
            }
            if self.queue.peek().is_none_or(|Reverse((rank, _))| rank.urgency > Urgency::Compute) {
                while let Some(literal) = self.stale_atoms.pop() {
                    self.enqueue(literal, estimate);
                }
            }
            let Some(Reverse((rank, literal))) = self.queue.pop() else { return steps };
            if self.ranks[literal] != Some(rank) {
                continue;
            }
            let guard = self.guard_of(literal);
            if guard.is_some() {
                self.queue.push(Reverse((rank, literal)));
            }
            steps.push(self.place(guard.unwrap_or(literal), estimate));
        }
    }

    /// An earlier literal that is ready, and must go before this one. A user's function may crash
    /// on a row that its guard would reject, and a guard that can fault is not otherwise urgent.
    fn guard_of(&self, literal: usize) -> Option<usize> {
        let body = self.planner.body;
        if !calls(&body[literal], Function::is_foreign) {
            return None;
        }
        (0..literal).find(|&earlier| self.ranks[earlier].is_some() && can_fault(&body[earlier]))
    }

    fn enqueue(&mut self, literal: usize, estimate: Estimate) {
        if self.pending[literal] && self.missing[literal] == 0 {
            let (urgency, cost) = self.rank(literal, estimate);
            let rank = Rank { urgency, cost: cost.to_bits() };
            self.ranks[literal] = Some(rank);
            self.queue.push(Reverse((rank, literal)));
        }
    }

    fn rank(&self, index: usize, estimate: Estimate) -> (Urgency, f64) {
        if let Some(place) = self.planner.imposed_place(index) {
            return (Urgency::Expand, place as f64);
        }
        let literal = &self.planner.body[index];
        let mut unbound = outputs(literal).into_iter().filter(|&var| !self.bound[var]).peekable();
        if can_fault(literal) {
            let is_key = self.planner.early_faults && unbound.any(|var| self.is_in_atom(var));
            return match literal {
                Literal::Range { .. } => (Urgency::Fallible, 0.0),
                _ if is_key => (Urgency::FallibleKey, 0.0),
                _ if !self.planner.early_tests => (Urgency::Fallible, 0.0),
                // No estimate says which of the atoms are fan-outs.
                _ if self.planner.places.is_some() => (Urgency::FallibleKey, 0.0),
                _ => (Urgency::Expand, FAN_OUT),
            };
        }
        let filters = unbound.peek().is_none();
        let waits = |&var: &Var| self.awaiting[var] && !self.bound[var];
        let is_premature = outputs(literal).iter().all(waits);
        let expand = if is_premature { Urgency::Premature } else { Urgency::Expand };
        match literal {
            _ if self.planner.first == Some(index) => (Urgency::First, 0.0),
            Literal::Aggregate(_) => (Urgency::Fold, 0.0),
            // Arithmetic is cheaper than a look-up.
            Literal::Atom(_) | Literal::Not(_) if filters => (Urgency::Filter, 1.0),
            _ if filters => (Urgency::Filter, 0.0),
            Literal::Atom(_) if self.start == Some(index) => (expand, 0.0),
            Literal::Atom(atom) => (expand, self.access(index, atom, estimate).1),
            Literal::Range { from: Expr::Const(from), to: Expr::Const(to), .. } => {
                (expand, from.abs_diff(*to) as f64)
            }
            Literal::Range { .. } => (expand, UNKNOWN_RANGE),
            _ => (Urgency::Compute, 0.0),
        }
    }

    /// The bounds by which an atom is best read now, and the rows expected for each binding.
    fn access(&self, index: usize, atom: &Atom, estimate: Estimate) -> (Vec<Bound>, f64) {
        let rows = estimate(atom, &self.key(atom));
        // A few scans cost less than a sort.
        let repays = |least| rows >= least && self.bindings >= least / 4.0;
        if !self.inequalities.atoms.contains(&index)
            || self.planner.first == Some(index)
            || !self.planner.sorted_group.is_some_and(repays)
        {
            return (Vec::new(), rows);
        }
        let reading = Reading { atom, is_bound: &|var| self.bound[var] };
        let bounds = self.inequalities.bounds(reading, &self.pending);
        match varying_sides(bounds.iter()) {
            2 => (bounds, rows.sqrt()),
            // A generic join is likely to do better.
            _ if self.has_rival(index) => (Vec::new(), rows),
            1 => (bounds, rows / 2.0),
            _ => (bounds, rows),
        }
    }

    /// Whether an atom has a key and lacks one variable, which is all that another such atom lacks.
    fn has_rival(&self, index: usize) -> bool {
        let lacks = |at: usize| {
            let Literal::Atom(atom) = &self.planner.body[at] else { return None };
            let is_keyed = atom.args.len() > 1 && self.key(atom).len() + 1 == atom.args.len();
            let unbound = outputs(&self.planner.body[at]).into_iter().find(|&var| !self.bound[var]);
            unbound.filter(|_| is_keyed && self.pending[at])
        };
        lacks(index).is_some_and(|var| {
            let mut others = self.mentions[var].iter().filter(|it| it.literal != index);
            others.any(|it| lacks(it.literal) == Some(var))
        })
    }

    /// The bounds of a literal that is being placed. It multiplies the bindings.
    fn expand(&mut self, index: usize, estimate: Estimate) -> Vec<Bound> {
        let literal = &self.planner.body[index];
        let binds = || outputs(literal).into_iter().any(|var| !self.bound[var]);
        let (bounds, rows) = match literal {
            _ if self.inequalities.atoms.is_empty() || !binds() => return Vec::new(),
            Literal::Atom(atom) => self.access(index, atom, estimate),
            Literal::Range { .. } => (Vec::new(), UNKNOWN_RANGE),
            _ => return Vec::new(),
        };
        self.bindings *= rows.max(1.0);
        bounds
    }

    fn is_in_atom(&self, var: Var) -> bool {
        self.mentions[var]
            .iter()
            .any(|it| matches!(self.planner.body[it.literal], Literal::Atom(_)))
    }

    fn key(&self, atom: &Atom) -> Vec<usize> {
        let known = |&column: &usize| match atom.args[column] {
            Arg::Var(var) => self.bound[var],
            Arg::Const(_) => true,
            Arg::Any => false,
        };
        (0..atom.args.len()).filter(known).collect()
    }

    fn place(&mut self, index: usize, estimate: Estimate) -> PlanStep {
        let bounds = self.expand(index, estimate);
        let literal = &self.planner.body[index];
        self.pending[index] = false;
        self.ranks[index] = None;
        let key = match literal {
            Literal::Atom(atom) | Literal::Not(atom) => self.key(atom),
            _ => Vec::new(),
        };
        let mut binds = Vec::new();
        for var in outputs(literal) {
            if !self.bound[var] {
                self.bound[var] = true;
                binds.push(var);
            }
        }
        for &Mention { literal: other, is_input } in
            binds.iter().flat_map(|&var| &self.mentions[var])
        {
            self.missing[other] -= usize::from(is_input);
            let was_ranked = self.ranks[other].take().is_some();
            let is_atom = matches!(self.planner.body[other], Literal::Atom(_));
            if was_ranked && is_atom && self.planner.first != Some(other) {
                self.stale_atoms.push(other);
            } else if was_ranked || (is_input && self.missing[other] == 0) {
                self.stale.push(other);
            }
        }
        // A new variable may give a bound to an atom that does not mention it.
        for &atom in self.inequalities.atoms.iter().filter(|_| !binds.is_empty()) {
            if self.planner.first != Some(atom) && self.ranks[atom].take().is_some() {
                self.stale_atoms.push(atom);
            }
        }
        PlanStep { literal: index, binds, key, bounds }
    }
}
