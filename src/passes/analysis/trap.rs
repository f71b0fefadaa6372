//! Sets of states that no run can leave, and in which no run ends.

use std::cell::Cell;

use serde::{Deserialize, Serialize};

use super::arithmetic::universe;
use super::facts::Analysis;
use super::interval::{NO_HIGH, NO_LOW, StridedInterval};
use super::reach::{Region, reach, stops};
use crate::rules::{IntOp, Ints, Linear, PointId, TermId, Terms, Value};

/// From a state of `region` at `point`, no run on the true integers finishes, faults or is
/// dropped, and any that comes back to `point` is in `region` again.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Trap {
    pub point: PointId,
    pub region: Region,
}

impl Trap {
    /// A trap that holds `state`, as large as `effort` allows, so that it catches other runs too.
    /// Its bounds are sought at the program's constants, the state's values and the `landmarks`.
    pub fn around(
        rules: &Linear,
        (point, state): (PointId, &[Value]),
        landmarks: &[i128],
        effort: &Cell<u64>,
    ) -> Option<Trap> {
        let numbers: Vec<_> = state.iter().map(|&value| rules.ints().decode(value)).collect();
        let mut search = TrapSearch {
            rules,
            analysis: Analysis { terms: &rules.terms, bits: None, effort },
            stops: stops(rules),
            trap: Trap {
                point,
                region: numbers.iter().copied().map(StridedInterval::single).collect(),
            },
        };
        if !search.attempt(|_| {}) {
            return None;
        }
        let near = landmarks.iter().chain(&numbers).flat_map(|&n| n - 1..=n + 1);
        let mut bounds: Vec<_> =
            near.chain(search.stops.clone()).chain([NO_LOW, NO_HIGH]).collect();
        bounds.sort_unstable();
        bounds.dedup();
        // A column that moves is unbounded on one side already, and can make room for the others.
        let mut columns: Vec<_> = (0..state.len()).collect();
        columns.sort_by_key(|&column| search.trap.region[column].as_single().is_none());
        search.free(&columns);
        for column in columns {
            search.stretch(column, &bounds);
        }
        Some(search.trap)
    }

    pub fn contains(&self, point: PointId, state: &[Value], ints: Ints) -> bool {
        let holds = |(set, &value): (&StridedInterval, &Value)| set.contains(ints.decode(value));
        point == self.point && self.region.iter().zip(state).all(holds)
    }

    /// The columns that the trap says something about, with their sets.
    pub fn constraints(&self, ints: Ints) -> impl Iterator<Item = (usize, StridedInterval)> {
        self.region.iter().copied().enumerate().filter(move |&(_, set)| set != universe(ints))
    }

    /// The test that a state is in the region, unless the model cannot hold its constants.
    pub fn guard(&self, terms: &mut Terms) -> Option<TermId> {
        let ints = terms.ints();
        let mut guard = TermId::TRUE;
        for (column, set) in self.constraints(ints) {
            let value = terms.column(column);
            let mut tests = Vec::new();
            if set.low > ints.least() {
                tests.push((IntOp::Ge, value, set.low));
            }
            if set.high < ints.greatest() {
                tests.push((IntOp::Le, value, set.high));
            }
            if set.stride > 1 {
                let stride = terms.constant(ints.encode(set.stride)?);
                tests.push((IntOp::Eq, terms.binary(IntOp::FloorRem, value, stride), set.residue));
            }
            for (op, term, number) in tests {
                let constant = terms.constant(ints.encode(number)?);
                let test = terms.binary(op, term, constant);
                guard = terms.and(guard, test);
            }
        }
        Some(guard)
    }
}

struct TrapSearch<'a> {
    rules: &'a Linear,
    analysis: Analysis<'a>,
    stops: Vec<i128>,
    trap: Trap,
}

impl TrapSearch<'_> {
    /// Keeps a change to the region if the result closes to a trap.
    fn attempt(&mut self, change: impl FnOnce(&mut Region)) -> bool {
        if self.analysis.effort.get() == 0 {
            return false;
        }
        let point = self.trap.point;
        let mut region = self.trap.region.clone();
        change(&mut region);
        let reached = reach(self.rules, &self.analysis, (point, &region), &self.stops, |_| false);
        let Some(closed) = reached.and_then(|mut reached| reached.remove(&point)) else {
            return false;
        };
        self.trap.region = closed;
        true
    }

    /// Lets as many of `columns` as it can take any value.
    fn free(&mut self, columns: &[usize]) {
        let all = universe(self.rules.ints());
        let freed = self.attempt(|region| {
            for &column in columns {
                region[column] = all;
            }
        });
        if !freed && columns.len() > 1 {
            let (first, second) = columns.split_at(columns.len() / 2);
            self.free(first);
            self.free(second);
        }
    }

    /// Drops a column's residue if it can, and moves each end to the farthest of `bounds` it can.
    fn stretch(&mut self, column: usize, bounds: &[i128]) {
        let all = universe(self.rules.ints());
        let set = self.trap.region[column];
        if set.stride > 1 {
            self.attempt(|region| region[column] = StridedInterval::between(set.low, set.high));
        }
        let below = bounds.iter().rev().filter(|&&bound| bound < set.low);
        let above = bounds.iter().filter(|&&bound| bound > set.high);
        for outward in [below.collect::<Vec<_>>(), above.collect()] {
            // A binary search for the farthest bound that still gives a trap. Each success is kept
            // in the region as it is found, so the position itself is not needed.
            let _ = outward.partition_point(|&&bound| {
                let bound = bound.clamp(all.low, all.high);
                let set = self.trap.region[column];
                let wider = set.with_bounds(set.low.min(bound), set.high.max(bound)).unwrap_or(set);
                wider == set || self.attempt(|region| region[column] = wider)
            });
        }
    }
}
