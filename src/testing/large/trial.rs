//! One random program on a large space, and the routes to its results.

use std::fmt::Display;
use std::ops::{ControlFlow, Range, RangeInclusive};

use super::programs::{Family, program};
use crate::engine::{Evaluator, Method, Stats, emulating_avx512, without_shortcuts};
use crate::passes::fuse;
use crate::rules::{Linear, Outcome, Results, Space};
use crate::solve::prover::ProvingEvaluator;
use crate::testing::agreement::{Route, UNKNOWN, conflict, varied_settings};
use crate::testing::control;
use crate::testing::interpret::{Ends, meaning};
use crate::testing::subject::Subject;
use crate::testing::syntax::{State, VARIABLES};

/// Also the interpreter's patience, so what it decides, every engine must.
const FUEL: u64 = 100;

pub struct LargeTrial {
    seed: u64,
    /// The seed and the program.
    description: String,
    /// The interpreter's results for a state.
    truth: Box<dyn Fn(State) -> Ends>,
    pub subject: Subject,
}

/// What one route made of some windows of the space.
pub struct RouteResults {
    name: String,
    is_proved: bool,
    /// For each window.
    pub results: Vec<Results>,
    pub stats: Stats,
    pub traps: usize,
}

impl RouteResults {
    /// The part of each window that it covers.
    pub fn windows(&self) -> Vec<Range<u64>> {
        self.results.iter().map(|results| results.states.clone()).collect()
    }

    pub fn states(&self) -> u64 {
        self.results.iter().map(|results| results.states.end - results.states.start).sum()
    }
}

/// Says which program was on trial when a test fails, even by a panic in an engine.
impl Drop for LargeTrial {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.description);
        }
    }
}

impl LargeTrial {
    pub fn new(seed: u64, family: Family, size: i128) -> LargeTrial {
        let program = program(seed, family, size);
        LargeTrial {
            seed,
            description: describe(seed, program.floor, &program.ranges, &program),
            subject: Subject::new(&program),
            truth: Box::new(move |state| meaning(&program, state, FUEL as usize).ends),
        }
    }

    pub fn of_control(seed: u64, family: control::generate::Family, size: i128) -> LargeTrial {
        let program = control::generate::large_program(seed, family, size);
        LargeTrial {
            seed,
            description: describe(seed, program.floor, &program.ranges, &program),
            subject: Subject::of_control(&program),
            truth: Box::new(move |state| control::interpret::meaning(&program, state, FUEL).ends),
        }
    }

    /// Evaluates ever larger pieces of each window, until they have taken `steps` in all. Steps
    /// are counted and not timed, so every machine tests the same states. `None` if the route's
    /// method refuses the rules.
    pub fn evaluate(
        &self,
        route: Route,
        windows: &[Range<u64>],
        steps: u64,
    ) -> Option<RouteResults> {
        let Subject { rules, space, .. } = &self.subject;
        let mut evaluator = Evaluator::new(rules, FUEL, &varied_settings(route, self.seed)).ok()?;
        let mut results = vec![Results::default(); windows.len()];
        for (window, all) in windows.iter().zip(&mut results) {
            let limit = evaluator.stats().steps + steps / windows.len() as u64;
            let mut piece = window.start..window.start + 1;
            while !piece.is_empty() {
                match evaluator.run(space, piece.clone(), Results::clone, appending_to(all)) {
                    Err(error) if error.diagnostics[0].message.contains("does not apply") => {
                        return None;
                    }
                    flow => assert!(flow.unwrap().is_continue()),
                }
                // A table is paid for at once, and reading it takes no steps.
                let is_read = evaluator.stats().method == Method::Shared;
                let growth = if is_read || evaluator.stats().steps < limit { 3 } else { 0 };
                piece = piece.end..window.end.min(piece.end + growth * (piece.end - window.start));
            }
        }
        let stats = evaluator.stats().clone();
        Some(RouteResults {
            name: format!("{route:?}"),
            is_proved: false,
            results,
            stats,
            traps: 0,
        })
    }

    pub fn prove(&self, route: Route, windows: &[Range<u64>]) -> RouteResults {
        let Subject { rules, space, .. } = &self.subject;
        let settings = varied_settings(route, self.seed);
        let mut solver = ProvingEvaluator::new(rules, FUEL, &settings).unwrap();
        let mut results = vec![Results::default(); windows.len()];
        for (window, all) in windows.iter().zip(&mut results) {
            let flow = solver.run(space, window.clone(), Results::clone, appending_to(all));
            assert!(flow.unwrap().is_continue());
        }
        assert!(settings.hand_overs.list().is_empty(), "another engine did the work");
        RouteResults {
            name: format!("the prover over {route:?}"),
            is_proved: true,
            results,
            stats: solver.stats().clone(),
            traps: solver.traps().len(),
        }
    }

    /// The rules must define a function.
    pub fn evaluate_plainly(&self, windows: &[Range<u64>]) -> RouteResults {
        self.evaluate_function("lanes without shortcuts", without_shortcuts, windows)
    }

    /// The same, by the code for AVX-512 whatever the CPU.
    pub fn emulate(&self, window: Range<u64>) -> RouteResults {
        self.evaluate_function("emulated AVX-512", emulating_avx512, &[window])
    }

    fn evaluate_function(
        &self,
        name: &str,
        lanes: fn(&Linear, &Space, Range<u64>, u64) -> Results,
        windows: &[Range<u64>],
    ) -> RouteResults {
        let rules = fuse(&self.subject.rules);
        let evaluate =
            |window: &Range<u64>| lanes(&rules, &self.subject.space, window.clone(), FUEL);
        RouteResults {
            name: name.into(),
            is_proved: false,
            results: windows.iter().map(evaluate).collect(),
            stats: Stats::default(),
            traps: 0,
        }
    }

    /// Compares two answers on every state that both have. Their windows must start alike.
    pub fn compare(&self, one: &RouteResults, other: &RouteResults) {
        for (left, right) in one.results.iter().zip(&other.results) {
            assert_eq!(left.states.start, right.states.start);
            let states = left.states.clone().zip(left.by_state().zip(right.by_state()));
            for (state, (left_rows, right_rows)) in states {
                if are_equal((left, left_rows.clone()), (right, right_rows.clone())) {
                    continue;
                }
                let mut ends = [self.ends(left, left_rows), self.ends(right, right_rows)];
                if one.is_proved || other.is_proved {
                    ends = ends.map(overflow_as_unknown);
                }
                let silent = Ends::from([UNKNOWN]);
                self.judge(
                    state,
                    &[("nobody", &silent), (&one.name, &ends[0]), (&other.name, &ends[1])],
                );
            }
        }
    }

    /// Compares about `count` states of each window, and its last, with the interpreter.
    pub fn interpret(&self, answer: &RouteResults, count: u64) {
        for results in &answer.results {
            let stride = (results.states.end - results.states.start).div_ceil(count) | 1;
            let states = results.states.clone().zip(results.by_state());
            let is_sampled = |state| state % stride == 0 || state + 1 == results.states.end;
            for (state, rows) in states.filter(|(state, _)| is_sampled(*state)) {
                let truth = (self.truth)(self.state(state));
                let mut ends = [truth, self.ends(results, rows)];
                if answer.is_proved {
                    ends = ends.map(overflow_as_unknown);
                }
                self.judge(state, &[("the interpreter", &ends[0]), (&answer.name, &ends[1])]);
            }
        }
    }

    fn judge(&self, state: u64, claims: &[(&str, &Ends)]) {
        if let Some(conflict) = conflict(claims) {
            panic!("from state {state}, {:?}, {conflict}", self.state(state));
        }
    }

    fn state(&self, number: u64) -> [i128; VARIABLES.len()] {
        let mut cells = [0; VARIABLES.len()];
        self.subject.space.fill(number, &mut cells);
        cells.map(|cell| self.subject.rules.ints().decode(cell))
    }

    fn ends(&self, results: &Results, rows: Range<usize>) -> Ends {
        let ints = self.subject.rules.ints();
        let end = |row: usize| {
            let finals = || std::array::from_fn(|column| ints.decode(results.finals[column][row]));
            (results.outcomes[row], (results.outcomes[row] == Outcome::Ok).then(finals))
        };
        rows.map(end).collect()
    }
}

fn describe(seed: u64, floor: bool, ranges: &[RangeInclusive<i128>], text: impl Display) -> String {
    format!("seed {seed}, floor {floor}, {ranges:?}\n{text}")
}

fn appending_to(
    all: &mut Results,
) -> impl FnMut(Results) -> crate::base::diagnostic::Result<ControlFlow<()>> {
    |results| {
        assert!(all.states.is_empty() || all.states.end == results.states.start);
        all.append(&results);
        Ok(ControlFlow::Continue(()))
    }
}

fn are_equal(one: (&Results, Range<usize>), other: (&Results, Range<usize>)) -> bool {
    let (left, left_rows) = one;
    let (right, right_rows) = other;
    left_rows.len() == right_rows.len()
        && left_rows.zip(right_rows).all(|(a, b)| {
            left.outcomes[a] == right.outcomes[b] && left.finals_of(a).eq(right.finals_of(b))
        })
}

/// The prover may show that a run which overflows never ends, so against it that is no result.
fn overflow_as_unknown(mut ends: Ends) -> Ends {
    if ends.remove(&(Outcome::Overflow, None)) {
        ends.insert(UNKNOWN);
    }
    ends
}
