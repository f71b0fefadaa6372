//! Bounds on what lanes hold, for choosing cheaper operations.

use rustc_hash::FxHashMap;

use super::arithmetic::{apply, universe};
use super::interval::StridedInterval;
use super::reach::Region;
use crate::rules::{Term, TermId, Terms};

/// A set for each of `roots` and their subterms, on lanes of `bits` bits whose columns are within
/// `region`. It may lack some columns.
///
/// Lanes compute every term, whatever the guards, so none is assumed here. A term that may not fit
/// may wrap to anything. Only one that comes of a fault or an overflow can leave its set, and no run
/// uses that.
pub fn term_ranges(
    terms: &Terms,
    roots: impl IntoIterator<Item = TermId>,
    region: &Region,
    bits: u32,
) -> FxHashMap<TermId, StridedInterval> {
    let ints = terms.ints();
    let lane = lane_range(terms, bits);
    let any_column = lane.meet(universe(ints)).unwrap_or(lane);
    let mut sets = FxHashMap::<TermId, StridedInterval>::default();
    for id in terms.reachable(roots) {
        let set = match terms[id] {
            Term::Const(value) => StridedInterval::single(ints.decode(value)),
            Term::Column(column) => {
                region.get(column).and_then(|set| set.meet(any_column)).unwrap_or(any_column)
            }
            Term::Binary(op, ..) if op.is_test() => StridedInterval::between(0, 1),
            Term::Binary(op, a, b) => apply(ints, op, sets[&a], sets[&b]),
            Term::Select(_, yes, no) => sets[&yes].join(sets[&no]),
        };
        sets.insert(id, if set.is_within(lane.low, lane.high) { set } else { lane });
    }
    sets
}

/// The numbers that a lane can stand for.
pub(super) fn lane_range(terms: &Terms, bits: u32) -> StridedInterval {
    match terms.ints().bits() {
        Some(_) => universe(terms.ints()),
        None => StridedInterval::between(-1 << (bits - 1), (1 << (bits - 1)) - 1),
    }
}
