//! Whether a sample of the runs would be quicker one at a time than in lanes.
//!
//! A lane computes every term of a loop at each of its steps, but a vector holds many lanes. A
//! machine computes only the terms on its path.

use std::ops::Range;

use typed_index_collections::ti_vec;

use super::super::machine::code::ENDS;
use super::super::machine::{Event, Executable, Machine, loops};
use crate::rules::{Linear, PerPoint, PointId, Space};

const SAMPLE: u64 = 16;
/// The most loop heads that a sampled run is followed through.
const SAMPLE_TICKS: u64 = 512;
/// Fewer states than this leave most of a vector idle, and cannot be shared among threads in lanes.
pub const FEW_STATES: u64 = 16;
/// Below this many terms in all, either method is over before the other could have started.
const TRIVIAL: u64 = 1 << 18;
/// What it takes lanes to tell apart the states at one more head of a nest of loops.
const TERMS_PER_HEAD: u64 = 6;
/// What an interpreted operation costs, beside a kernel's on one vector.
const INTERPRETED_COST: u64 = 8;
/// Rules with more relations would not be compiled, so they are not worth lowering for a sample.
const MAX_RELATIONS: usize = 50_000;
/// What a run costs a machine besides its operations: its start, and its row of results.
const OPS_PER_RUN: u64 = 40;

/// Whether there may be enough work to be worth a sample.
pub fn may_beat_lanes(rules: &Linear, states: &Range<u64>) -> bool {
    let terms = (states.end - states.start).saturating_mul(rules.terms.count() as u64);
    rules.points.len() <= MAX_RELATIONS && (rules.has_loop() || terms >= TRIVIAL)
}

/// `lanes` is the number of states in one vector. `executable` is made of `rules`.
pub fn beats_lanes(
    rules: &Linear,
    executable: &Executable,
    space: &Space,
    states: Range<u64>,
    lanes: u64,
) -> bool {
    let count = states.end - states.start;
    let (once, per_step) = terms_in_lanes(rules);
    let sample = if count <= SAMPLE { states.collect() } else { space.sample(SAMPLE) };
    let runs = sample.len() as u64;
    let code = &executable.code;
    let mut machine = Machine::counting(executable);
    let mut terms = runs * once;
    let mut is_long = false;
    for &number in &sample {
        machine.cells_mut().fill(0);
        space.fill(number, machine.cells_mut());
        let mut stop = code.entry;
        for tick in 1..=SAMPLE_TICKS {
            match machine.start(stop, 1) {
                Event::Paused(next) if next >= ENDS.len() => stop = next,
                _ => break,
            }
            terms += code.stops[stop].loop_head.map_or(0, |head| per_step[head]);
            is_long |= tick == SAMPLE_TICKS;
        }
    }
    if !is_long && (terms / runs.max(1)).saturating_mul(count) < TRIVIAL {
        return false;
    }
    let operations = machine.operations() + runs * (OPS_PER_RUN + code.columns as u64 / 2);
    if !executable.may_compile() {
        return terms > INTERPRETED_COST * lanes * operations;
    }
    // A vector operation takes a third longer than a scalar one.
    count < FEW_STATES || 4 * terms > 3 * lanes * operations
}

/// The terms outside all loops, and for each relation those of its outermost loop.
fn terms_in_lanes(rules: &Linear) -> (u64, PerPoint<u64>) {
    let count = |points: &[PointId]| {
        let roots = points.iter().flat_map(|&point| rules.points[point].definition.terms());
        // Each relation leaves a merge or a test, even if it shares its terms with another.
        let is_operation = |&term: &_| rules.terms[term].operands().next().is_some();
        (rules.terms.reachable(roots).into_iter().filter(is_operation).count() + points.len())
            as u64
    };
    let mut points = Vec::from_iter(rules.points.keys());
    let mut per_step: PerPoint<u64> = ti_vec![0; points.len()];
    for members in loops(rules, &points) {
        let heads = members.iter().filter(|&&point| rules.points[point].loop_head).count() as u64;
        let terms = count(&members) + TERMS_PER_HEAD * (heads - 1);
        members.into_iter().for_each(|point| per_step[point] = terms);
    }
    points.retain(|&point| per_step[point] == 0);
    (count(&points), per_step)
}
