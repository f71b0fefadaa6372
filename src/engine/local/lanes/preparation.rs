//! What is found out about some rules on one space, and holds for any of its states.
//!
//! A comparison of programs evaluates a space in many windows, each too short to repay this.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::WIDTHS;
use super::stages::Stages;
use crate::passes::analysis::{Reach, Region, StridedInterval, prune, reachable_states};
use crate::rules::{Linear, Space, Term, TermId};

/// Each part is made when it is first needed.
#[derive(Default)]
pub struct Preparation {
    /// The index in `WIDTHS` at which chunks start.
    pub(super) width: AtomicUsize,
    /// For each width, whether its generated code passed its [`trial`](super::trial).
    pub(super) is_sound: [OnceLock<bool>; WIDTHS.len()],
    reached: OnceLock<Reach>,
    stages: [OnceLock<Stages>; WIDTHS.len()],
    pruned_tests: AtomicU64,
}

impl Preparation {
    pub(super) fn new(width: usize) -> Preparation {
        Preparation { width: width.into(), ..Preparation::default() }
    }

    /// The stages for one width, without the tests that the space makes needless at it.
    pub(super) fn stages(
        &self,
        rules: &Linear,
        space: &Space,
        width: usize,
        effort: u64,
    ) -> &Stages {
        self.stages[width].get_or_init(|| {
            let reached = self.reached.get_or_init(|| match effort {
                0 => Reach::new(),
                _ => reachable_states(rules, &region(rules, space), effort),
            });
            if reached.is_empty() {
                return Stages::new(rules, space, reached);
            }
            let pruned = prune(rules, reached, WIDTHS[width], effort);
            let dropped = count_tests(rules).saturating_sub(count_tests(&pruned));
            self.pruned_tests.fetch_add(dropped, Relaxed);
            Stages::new(&pruned, space, reached)
        })
    }

    /// How many tests have been dropped since this was last asked.
    pub(super) fn take_pruned_tests(&self) -> u64 {
        self.pruned_tests.swap(0, Relaxed)
    }
}

fn count_tests(rules: &Linear) -> u64 {
    let used = rules.terms.reachable(rules.points.iter().flat_map(|p| p.definition.terms()));
    let is_test =
        |term: &TermId| matches!(rules.terms[*term], Term::Binary(op, ..) if op.is_test());
    used.into_iter().filter(is_test).count() as u64
}

/// A region that holds every state of `space`.
fn region(rules: &Linear, space: &Space) -> Region {
    let mut region = vec![StridedInterval::single(0); rules.columns.len()];
    for axis in &space.axes {
        let [low, high] = axis.bounds(rules.ints());
        let between = StridedInterval::between(low, high);
        let step = axis.as_stepped().map_or(1, |stepped| stepped.step);
        region[axis.column] = between.thinned(step.into(), low).unwrap_or(between);
    }
    for (at, &column) in space.table_columns.iter().enumerate() {
        let [low, high] = space.table.bounds(at, rules.ints());
        region[column] = StridedInterval::between(low, high);
    }
    region
}
