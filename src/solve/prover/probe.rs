//! Follows single runs, and looks for a trap where one is lost to fuel or overflow.

use std::cell::Cell;

use crate::passes::analysis::Trap;
use crate::rules::{
    Case, CycleWatch, Definition, End, Linear, PointId, Space, Stepper, Target, Value,
};

/// Each trap adds tests to every round of its loop.
const MAX_TRAPS: usize = 32;
/// Terms evaluated on one state in the time that one takes on a set of them.
const STEPS_PER_EFFORT: u64 = 8;

/// Ways to make choices, given the last way and the number of choices made so far.
const STRATEGIES: [fn(u64, u64) -> u64; 3] = [
    |_, _| 0,
    |last, _| last,
    |last, made| made.wrapping_mul(0x9E37_79B9).div_euclid(1 << 29) & last,
];

/// What probing a state has shown, the worst last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Finding {
    /// The run ends, repeats, overflows or falls into a trap that is known.
    Nothing,
    NewTrap,
    /// The run goes on, and no trap holds it.
    Long,
}

pub struct Prover {
    original: Linear,
    /// The original rules, after one that gives `diverges` for each trap.
    pub rules: Linear,
    pub traps: Vec<Trap>,
    /// What may still be spent, in terms evaluated on sets.
    pub effort: Cell<u64>,
}

impl Prover {
    pub fn new(rules: &Linear, effort: u64) -> Prover {
        let original = rules.clone();
        let rules = rules.clone();
        Prover { original, rules, traps: Vec::new(), effort: effort.into() }
    }

    /// Follows runs from state `number` of `space` for at most `visits` to loop heads.
    pub fn probe(&mut self, space: &Space, number: u64, visits: u64) -> Finding {
        let mut state = vec![0; self.rules.columns.len()];
        space.fill(number, &mut state);
        let strategies = if self.rules.is_function() { &STRATEGIES[..1] } else { &STRATEGIES };
        let findings =
            strategies.iter().map(|&strategy| match self.follow(state.clone(), strategy, visits) {
                None => Finding::Nothing,
                Some((lost, _)) if self.add_trap(space, &lost) => Finding::NewTrap,
                Some((_, finding)) => finding,
            });
        findings.fold(Finding::Nothing, Finding::max)
    }

    /// For a run that overflows or goes on, its last state at a loop head, or else its first.
    fn follow(
        &self,
        mut state: Vec<Value>,
        strategy: fn(u64, u64) -> u64,
        mut visits: u64,
    ) -> Option<((PointId, Vec<Value>), Finding)> {
        let mut stepper = Stepper::new(&self.rules);
        let mut watch = CycleWatch::default();
        let mut point = self.rules.entry;
        let mut choices = 0;
        let mut last = (point, state.clone());
        let finding = loop {
            if self.rules.points[point].loop_head {
                last.0 = point;
                last.1.copy_from_slice(&state);
                if choices == 0 && watch.visit(point, &state).is_some() {
                    break None;
                }
                // Half of the effort is kept for the proof.
                if visits == 0 || stepper.work / STEPS_PER_EFFORT > self.effort.get() / 2 {
                    break Some(Finding::Long);
                }
                visits -= 1;
            }
            let choose = |last| {
                choices += 1;
                strategy(last, choices)
            };
            // A call is passed over as if it changed nothing. The state may then be one that no run
            // reaches, but it is only a place to look: a trap is proved on its own.
            let call = self.rules.points[point].definition.as_call();
            match call.map_or_else(|| stepper.step(point, &mut state, choose), |call| call.then) {
                Target::Point(next) => point = next,
                Target::End(end) => break (end == End::Overflow).then_some(Finding::Nothing),
            }
        };
        let spent = (stepper.work + self.rules.terms.count() as u64) / STEPS_PER_EFFORT;
        self.effort.set(self.effort.get().saturating_sub(spent));
        Some((last, finding?))
    }

    fn add_trap(&mut self, space: &Space, (point, state): &(PointId, Vec<Value>)) -> bool {
        let ints = self.rules.ints();
        let is_known = self.traps.iter().any(|trap| trap.contains(*point, state, ints));
        if is_known || self.traps.len() == MAX_TRAPS {
            return false;
        }
        let landmarks: Vec<_> = space.axes.iter().flat_map(|axis| axis.bounds(ints)).collect();
        let trap = Trap::around(&self.original, (*point, state), &landmarks, &self.effort);
        trap.is_some_and(|trap| self.install(trap))
    }

    /// Adds the rule for a trap of the original rules, if it can be written.
    pub fn install(&mut self, trap: Trap) -> bool {
        let Definition::Cases(cases) = &mut self.rules.points[trap.point].definition else {
            return false;
        };
        let Some(guard) = trap.guard(&mut self.rules.terms) else { return false };
        cases.insert(0, Case::when(guard, Target::End(End::Diverges)));
        self.traps.push(trap);
        true
    }
}
