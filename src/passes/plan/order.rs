//! The order in which a body's literals are evaluated.
//!
//! The planner is greedy: tests as soon as they can run, then computed values, then the atom or
//! range that is expected to give the fewest rows for each binding. A literal is looked at again
//! only when one of its variables is bound, so long bodies take nearly linear time.
//!
//! Any order that binds a literal's inputs before it gives the same rows, and by
//! [`Plan::after_fault`] faults on the same programs. So an estimate, however wrong, costs only time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use typed_index_collections::ti_vec;

use super::awaited::awaiting;
use super::unbound_error;
use crate::base::diagnostic::Result;
use crate::rules::literals::{can_fault, inputs, outputs};
use crate::rules::{Arg, Atom, Expr, Literal, PerVar, RelationId, Rule, Var};

/// The number of values assumed of a range whose ends are not constants.
const UNKNOWN_RANGE: f64 = 256.0;

/// One literal, in its place in the order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlanStep {
    /// An index into the body.
    pub literal: usize,
    /// The variables that it binds, in order of first mention. With none, the step only filters.
    pub binds: Vec<Var>,
    /// For an atom, negated or not, the columns that hold a constant or a variable already bound.
    pub key: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Plan<'a> {
    pub planner: Planner<'a>,
    pub steps: Vec<PlanStep>,
}

/// The rows of an atom that are expected to match one binding, given the columns that are known.
pub type Estimate<'a> = &'a mut dyn FnMut(&Atom, &[usize]) -> f64;

/// An [`Estimate`] that takes each column to tell rows apart equally well.
pub fn estimate_from_sizes(size: impl Fn(RelationId) -> usize) -> impl Fn(&Atom, &[usize]) -> f64 {
    move |atom, key| {
        let free = 1.0 - key.len() as f64 / atom.args.len().max(1) as f64;
        (size(atom.relation) as f64).powf(free)
    }
}

/// A body to be ordered.
#[derive(Clone, Debug)]
pub struct Planner<'a> {
    pub rule: &'a Rule,
    /// The rule's body, or that of an aggregate in it.
    pub body: &'a [Literal],
    /// The variables that are bound at the start.
    pub bound: Vec<Var>,
    /// The atom to read before any other: the delta.
    pub first: Option<usize>,
    /// Whether a value that can fault may be computed early, to look up an atom by it. Otherwise
    /// a step that can fault follows all that can do without it, and so follows every atom.
    pub early_faults: bool,
    /// Overrules the estimates: for each literal that is an atom, its place, the least first.
    pub places: Option<Vec<usize>>,
}

impl<'a> Planner<'a> {
    pub fn new(rule: &'a Rule, first: Option<usize>) -> Planner<'a> {
        Planner {
            rule,
            body: &rule.body,
            bound: Vec::new(),
            first,
            places: None,
            early_faults: false,
        }
    }

    /// For the body of an aggregate in this one.
    pub fn inner(&self, body: &'a [Literal], parameters: &[Var]) -> Planner<'a> {
        let places = self.places.as_ref().map(|_| (0..body.len()).collect());
        Planner { body, bound: parameters.to_vec(), first: None, places, ..*self }
    }

    /// The place that is imposed on an atom. A delta that leads needs none.
    pub fn imposed_place(&self, literal: usize) -> Option<usize> {
        let place = *self.places.as_ref()?.get(literal)?;
        let leads = place == 0 && self.first == Some(literal);
        (matches!(self.body[literal], Literal::Atom(_)) && !leads).then_some(place)
    }

    /// Fails if no order binds every variable that a literal needs.
    pub fn order(self, estimate: Estimate) -> Result<Plan<'a>> {
        let mut scheduler = Scheduler::new(&self, 0..self.body.len());
        let steps = scheduler.run(estimate);
        let unplaced = (0..self.body.len()).filter(|&literal| scheduler.pending[literal]);
        match unplaced.flat_map(|at| inputs(&self.body[at])).find(|&var| !scheduler.bound[var]) {
            None => Ok(Plan { planner: self, steps }),
            Some(var) => Err(unbound_error(self.rule, var)),
        }
    }
}

impl<'a> Plan<'a> {
    pub fn literal(&self, step: &PlanStep) -> &'a Literal {
        &self.planner.body[step.literal]
    }

    /// The later steps that can do without step `faulted`, starting from what was bound before it.
    ///
    /// A fault counts only if its binding gets through these steps, in which a further fault is
    /// treated in the same way. That is what makes faults independent of the order.
    pub fn after_fault(&self, faulted: usize, estimate: Estimate) -> Plan<'a> {
        let mut planner = Planner { first: None, ..self.planner.clone() };
        planner.bound.extend(self.steps[..faulted].iter().flat_map(|step| &step.binds));
        let later = self.steps[faulted + 1..].iter().map(|step| step.literal);
        let steps = Scheduler::new(&planner, later).run(estimate);
        Plan { planner, steps }
    }
}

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

struct Scheduler<'p, 'a> {
    planner: &'p Planner<'a>,
    bound: PerVar<bool>,
    /// For each variable, whether its atoms wait for a computed key.
    awaiting: PerVar<bool>,
    /// Whether each literal is still to be placed.
    pending: Vec<bool>,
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
}

impl<'p, 'a> Scheduler<'p, 'a> {
    fn new(planner: &'p Planner<'a>, literals: impl Iterator<Item = usize>) -> Self {
        let variables = planner.rule.variables.len();
        let length = planner.body.len();
        let mut scheduler = Scheduler {
            planner,
            bound: ti_vec![false; variables],
            awaiting: awaiting(planner.body, variables),
            pending: vec![false; length],
            missing: vec![0; length],
            mentions: ti_vec![Vec::new(); variables],
            stale: Vec::new(),
            ranks: vec![None; length],
            queue: BinaryHeap::new(),
            stale_atoms: Vec::new(),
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

    fn run(&mut self, estimate: Estimate) -> Vec<PlanStep> {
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
            if self.ranks[literal] == Some(rank) {
                steps.push(self.place(literal));
            }
        }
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
            let is_key = is_key && !matches!(literal, Literal::Range { .. });
            return (if is_key { Urgency::FallibleKey } else { Urgency::Fallible }, 0.0);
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
            Literal::Atom(atom) => (expand, estimate(atom, &self.key(atom))),
            Literal::Range { from: Expr::Const(from), to: Expr::Const(to), .. } => {
                (expand, from.abs_diff(*to) as f64)
            }
            Literal::Range { .. } => (expand, UNKNOWN_RANGE),
            _ => (Urgency::Compute, 0.0),
        }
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

    fn place(&mut self, index: usize) -> PlanStep {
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
        PlanStep { literal: index, binds, key }
    }
}
