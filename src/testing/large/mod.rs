//! Agreement on spaces of thousands to millions of states, where the shortcuts engage.
//!
//! The tuned routes are compared on as many states as a budget of steps allows. The bottom-up
//! engines and the interpreter are slower, so they check fewer states of the same large space.

mod programs;
mod trial;

use std::ops::Range;

use programs::Family;
use trial::{LargeTrial, RouteResults};

use super::control::generate::Family as Control;
use super::coverage::Coverage;
use super::soak_seeds;
use crate::engine::{Engine, Method};
use crate::rules::Outcome;

/// The steps that a route may take on one program.
const LANE_STEPS: u64 = 2_000_000;
const MACHINE_STEPS: u64 = 200_000;
const LOCAL_ROWS: u64 = 30_000;
const REFERENCE_ROWS: u64 = 10_000;
/// A dataflow takes a millisecond for a round, however few its rows.
const DATAFLOW_ROUNDS: usize = 150;
const EMULATED_STATES: u64 = 100;
const INTERPRETED_PER_WINDOW: u64 = 8;

/// One seed in 16 has about a million states or more, and the others thousands.
fn size(seed: u64) -> i128 {
    let powers = if seed.is_multiple_of(16) { 20..22 } else { 12..18 };
    1 << fastrand::Rng::with_seed(!seed).u32(powers)
}

/// The first half of the space, most of the rest, and its last few states.
fn windows(len: u64) -> Vec<Range<u64>> {
    let cuts = [0, len / 2, len - len.div_ceil(256), len];
    cuts.windows(2).map(|two| two[0]..two[1]).filter(|window| !window.is_empty()).collect()
}

/// First the plainest route that can cover many states, and then the tuned ones.
fn tuned_answers(trial: &LargeTrial, coverage: &mut Coverage) -> Vec<RouteResults> {
    let len = trial.subject.space.len();
    let rules = &trial.subject.rules;
    let is_function = rules.is_function() && rules.first_call().is_none();
    let all = windows(len);
    let local = |method, steps| trial.evaluate((Engine::Local, method, 2), &all, steps);
    let budget = if is_function { LANE_STEPS } else { LOCAL_ROWS };
    let method = if is_function { Method::Lanes } else { Method::SemiNaive };
    let unshared = local(method, budget).expect("the method applies");
    let covered = unshared.windows();
    let is_whole = unshared.states() == len;
    coverage.note("every state compared", is_whole);

    let mut answers = Vec::new();
    if is_function {
        note_lanes(&unshared, coverage);
        answers.push(trial.evaluate_plainly(&covered));
        let first = &covered[0];
        answers.push(trial.emulate(first.start..first.end.min(first.start + EMULATED_STATES)));
    }
    answers.push(unshared);
    let on_machine = |method| trial.evaluate((Engine::Local, method, 2), &covered, MACHINE_STEPS);
    if let Some(scalar) = on_machine(Method::Scalar) {
        coverage.note("scalar machine code", scalar.stats.detail == "machine code");
        answers.push(scalar);
    } else if let Some(explored) = on_machine(Method::Explore) {
        coverage.note("exploration", explored.stats.method == Method::Explore);
        answers.push(explored);
    }

    let proved = trial.prove((Engine::Local, Method::Auto, 2), &covered);
    let pays = proved.stats.method == Method::Shared;
    coverage.note("shared tails chosen unasked", pays);
    coverage.note("a trap", proved.traps > 0);
    // A table covers the whole space, so it is made only where that is known to be quick.
    if is_whole || pays && proved.traps == 0 {
        let shared = local(Method::Shared, budget);
        let has_linked = shared.as_ref().is_some_and(|it| it.stats.shortcuts.linked_runs > len / 4);
        coverage.note("many runs linked", has_linked);
        coverage.note("many runs linked, with choices", has_linked && !is_function);
        answers.extend(shared);
    }
    answers.push(proved);
    answers
}

/// The reference engine, and the dataflow under the prover.
fn bottom_up_answers(trial: &LargeTrial, coverage: &mut Coverage) -> Vec<RouteResults> {
    let all = windows(trial.subject.space.len());
    let reference = trial.evaluate((Engine::Datafrog, Method::SemiNaive, 1), &all, REFERENCE_ROWS);
    let reference = reference.expect("the method applies");
    if reference.stats.new_rows.len() > DATAFLOW_ROUNDS {
        return vec![reference];
    }
    let dataflow = trial.prove((Engine::Differential, Method::SemiNaive, 2), &reference.windows());
    coverage.note("a dataflow", dataflow.stats.method == Method::SemiNaive);
    vec![reference, dataflow]
}

fn compare_routes(trial: &LargeTrial, coverage: &mut Coverage) {
    coverage.note("programs", true);
    coverage.note("a million states", trial.subject.space.len() >= 1_000_000);
    let mut answers = tuned_answers(trial, coverage);
    answers.extend(bottom_up_answers(trial, coverage));
    for answer in &answers[1..] {
        trial.compare(&answers[0], answer);
    }
    // Routes differ in what they leave `unknown`, so each must meet the promise about fuel.
    for answer in &answers {
        trial.interpret(answer, INTERPRETED_PER_WINDOW);
    }
    let has = |outcome| answers[0].results.iter().any(|it| it.outcomes.contains(&outcome));
    coverage.note("a run that finishes", has(Outcome::Ok));
    coverage.note("a deadlock", has(Outcome::Deadlock));
}

fn note_lanes(answer: &RouteResults, coverage: &mut Coverage) {
    assert_eq!(answer.stats.method, Method::Lanes);
    for width in ["8-bit lanes", "16-bit lanes", "32-bit lanes", "64-bit lanes"] {
        coverage.note(width, answer.stats.detail.starts_with(width));
    }
    coverage.note("pruning", answer.stats.shortcuts.pruned_tests > 0);
    coverage.note("widening", answer.stats.shortcuts.widened_states > 0);
}

fn compare_programs(family: Family, usual: Range<u64>) -> Coverage {
    let mut coverage = Coverage::default();
    for seed in soak_seeds(usual) {
        compare_routes(&LargeTrial::new(seed, family, size(seed)), &mut coverage);
    }
    coverage
}

fn compare_control(families: &[Control], usual: Range<u64>) -> Coverage {
    let mut coverage = Coverage::default();
    for seed in soak_seeds(usual) {
        let family = families[seed as usize % families.len()];
        let trial = LargeTrial::of_control(seed, family, size(seed));
        coverage.note("a recursive call", trial.subject.rules.first_call().is_some());
        compare_routes(&trial, &mut coverage);
    }
    coverage
}

#[test]
fn shared_tails_agree_with_plain_routes() {
    compare_programs(Family::Tails, 0..48).require(&[
        ("a million states", 2),
        ("many runs linked", 40),
        ("many runs linked, with choices", 8),
        ("shared tails chosen unasked", 40),
        ("a run that finishes", 70),
        ("a dataflow", 20),
    ]);
}

#[test]
fn narrow_and_pruned_lanes_agree_with_plain_routes() {
    compare_programs(Family::Free, 100..164).require(&[
        ("a million states", 2),
        ("8-bit lanes", 4),
        ("16-bit lanes", 4),
        ("32-bit lanes", 4),
        ("64-bit lanes", 4),
        ("scalar machine code", 10),
        ("pruning", 15),
        ("a dataflow", 60),
    ]);
}

#[test]
fn states_that_outgrow_their_lanes_agree_with_plain_routes() {
    let coverage = compare_programs(Family::Growth, 300..332);
    coverage.require(&[("widening", 15), ("pruning", 25), ("a dataflow", 60)]);
}

#[test]
fn traps_agree_with_plain_routes() {
    compare_programs(Family::Runaway, 200..232).require(&[("a trap", 20), ("a dataflow", 20)]);
}

#[test]
fn calls_in_lanes_agree_with_plain_routes() {
    let coverage = compare_control(&[Control::Calls], 400..424);
    coverage.require(&[("every state compared", 60), ("pruning", 12), ("a run that finishes", 60)]);
}

#[test]
fn recursion_and_processes_agree_with_plain_routes() {
    let families = [Control::Recursion, Control::Processes, Control::Private, Control::Choices];
    let coverage = compare_control(&families, 500..524);
    coverage.require(&[
        ("a recursive call", 12),
        ("exploration", 40),
        ("a deadlock", 8),
        ("a run that finishes", 50),
    ]);
}
