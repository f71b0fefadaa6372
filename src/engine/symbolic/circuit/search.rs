//! Asks a SAT solver for a member of a set.

use std::cell::Cell;

use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, SolverOpts, lbool};

use super::{Circuit, Gate};
use crate::base::budget::Budget;
use crate::engine::symbolic::logic::Bit;
use crate::engine::symbolic::meter::{Attempt, Stop};

/// What the solver's work costs, beside a step of a diagram.
const GATE_STEPS: u64 = 8;
const CONFLICT_STEPS: u64 = 100;
const FIRST_CONFLICTS: u64 = 32;
/// The clock is read once in so many decisions.
const POLL: u64 = 64;
/// What a gate's clauses take in the solver, and at most a learnt clause.
const GATE_BYTES: usize = 300;
const CLAUSE_BYTES: usize = 400;

/// It keeps what it has learnt from one question to the next.
pub(super) struct Search {
    solver: Solver<Brake>,
    /// For each gate, once its clauses have been added.
    literals: Vec<Option<Lit>>,
}

/// Stops the solver after a count of conflicts, or when the job is to end.
struct Brake {
    conflicts_left: u64,
    decisions: Cell<u64>,
    has_failed: Cell<bool>,
    budget: Budget,
}

impl Callbacks for Brake {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        if matches!(kind, ClauseKind::Learnt) {
            self.conflicts_left = self.conflicts_left.saturating_sub(1);
        }
    }

    fn stop(&self) -> bool {
        self.decisions.set(self.decisions.get() + 1);
        if self.decisions.get().is_multiple_of(POLL) && self.budget.check().is_err() {
            self.has_failed.set(true);
        }
        self.conflicts_left == 0 || self.has_failed.get()
    }
}

impl Search {
    fn new(budget: Budget) -> Search {
        let brake =
            Brake { conflicts_left: 0, decisions: 0.into(), has_failed: false.into(), budget };
        Search { solver: Solver::new(SolverOpts::default(), brake), literals: Vec::new() }
    }

    fn literal(&self, bit: Bit) -> Option<Lit> {
        let literal = self.literals.get(bit.node()).copied().flatten()?;
        Some(if bit.is_negated() { !literal } else { literal })
    }

    /// Adds Tseitin's clauses for a gate whose inputs have theirs.
    fn encode(&mut self, number: usize, gate: Gate) {
        let out = Lit::new(self.solver.new_var_default(), true);
        self.literals[number] = Some(out);
        let inputs: Vec<_> = gate.inputs().filter_map(|input| self.literal(input)).collect();
        let clauses: &[&[Lit]] = match (gate, &inputs[..]) {
            (Gate::False, _) => &[&[!out]],
            (Gate::And(..), &[a, b]) => &[&[!out, a], &[!out, b], &[out, !a, !b]],
            (Gate::Xor(..), &[a, b]) => {
                &[&[!out, a, b], &[!out, !a, !b], &[out, !a, b], &[out, a, !b]]
            }
            // The last two follow from the rest, and let equal branches settle the output.
            (Gate::Select(..), &[test, yes, no]) => &[
                &[!test, !yes, out],
                &[!test, yes, !out],
                &[test, !no, out],
                &[test, no, !out],
                &[!yes, !no, out],
                &[yes, no, !out],
            ],
            _ => &[],
        };
        let mut buffer = Vec::new();
        for clause in clauses {
            buffer.clear();
            buffer.extend_from_slice(clause);
            self.solver.add_clause_reuse(&mut buffer);
        }
    }

    fn steps(&self) -> u64 {
        self.solver.num_propagations() + CONFLICT_STEPS * self.solver.num_conflicts()
    }
}

impl Circuit {
    pub fn may_hold(&mut self, set: Bit) -> Attempt<bool> {
        Ok(self.sample(set) != 0 || self.find(&[set], &[])?.is_some())
    }

    /// The values of the `shown` variables in some member of all the `sets`, if there is one.
    pub fn find(&mut self, sets: &[Bit], shown: &[Bit]) -> Attempt<Option<Vec<bool>>> {
        self.meter.check()?;
        if sets.contains(&Bit::FALSE) {
            return Ok(None);
        }
        let budget = self.meter.budget();
        let mut search = self.search.take().unwrap_or_else(|| Search::new(budget.clone()).into());
        let found = self.solve(&mut search, sets);
        let is_true = |literal| search.solver.value_lit(literal) == lbool::TRUE;
        let value = |&bit: &Bit| search.literal(bit).is_some_and(is_true);
        let values = found.map(|found| found.then(|| shown.iter().map(value).collect()));
        self.search = Some(search);
        values
    }

    fn solve(&mut self, search: &mut Search, sets: &[Bit]) -> Attempt<bool> {
        search.literals.resize(self.gates.len(), None);
        for &set in sets {
            let cone = self.cone(set, |number| search.literals[number].is_some());
            self.meter.reserve(GATE_BYTES * cone.len());
            for number in cone {
                self.meter.spend(GATE_STEPS)?;
                search.encode(number, self.gates[number]);
            }
        }
        let assumed: Vec<_> = sets.iter().filter_map(|&set| search.literal(set)).collect();
        // The solver tells its propagations only between calls. So it gets as many conflicts at a
        // time as the steps that are left would pay for, at the rate so far.
        let mut conflicts = FIRST_CONFLICTS;
        loop {
            let before = search.steps();
            search.solver.cb_mut().conflicts_left = conflicts;
            let answer = search.solver.solve_limited(&assumed);
            let steps = search.steps() - before;
            self.meter.budget().check().map_err(Stop::Failed)?;
            self.meter.spend(steps + u64::from(search.solver.num_vars()) / 8)?;
            if answer != lbool::UNDEF {
                return Ok(answer == lbool::TRUE);
            }
            let affordable = self.meter.left() / (steps / conflicts).max(1);
            conflicts = affordable.clamp(1, 4 * conflicts);
            self.meter.reserve(CLAUSE_BYTES * conflicts as usize);
        }
    }
}
