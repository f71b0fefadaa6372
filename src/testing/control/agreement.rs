//! Every route gives the interpreter's answer, on programs with a few initial states.

use std::ops::Range;

use super::generate::{self, Family};
use super::interpret::{Meaning, NEEDS_ITSELF, meaning};
use super::syntax::Program;
use crate::engine::{Engine, Method};
use crate::lang::imp::compile_direct;
use crate::rules::Outcome;
use crate::testing::agreement::{Route, UNKNOWN, settings, varied_settings};
use crate::testing::coverage::Coverage;
use crate::testing::interpret::Ends;
use crate::testing::subject::{Subject, denotation};
use crate::testing::syntax::{State, VARIABLES, states};
use crate::testing::{Accused, seeds};

const PATIENCE: u64 = 1500;

const AUTO: Route = (Engine::Local, Method::Auto, 1);
const REFERENCE: Route = (Engine::Datafrog, Method::SemiNaive, 1);
const DATAFLOW: Route = (Engine::Differential, Method::SemiNaive, 1);
const ROUTES: [(&str, Route); 7] = [
    ("auto", AUTO),
    ("lanes", (Engine::Local, Method::Lanes, 1)),
    ("shared", (Engine::Local, Method::Shared, 2)),
    ("scalar", (Engine::Local, Method::Scalar, 1)),
    ("explore", (Engine::Local, Method::Explore, 2)),
    ("semi-naive", (Engine::Local, Method::SemiNaive, 2)),
    ("datafrog", REFERENCE),
];

/// A random program of which the interpreter has followed every run to its end.
pub(super) struct Trial {
    _accused: Accused,
    seed: u64,
    program: Program,
    pub(super) subject: Subject,
    states: Vec<State>,
    meanings: Vec<Meaning>,
}

impl Trial {
    /// Even a program that is too much for the interpreter must compile.
    pub(super) fn new(seed: u64, family: Family) -> Option<Trial> {
        let program = generate::program(seed, family);
        let _accused = Accused::new(seed, program.floor, &program.ranges, &program);
        let subject = Subject::of_control(&program);
        let states = states(&program.ranges);
        let meanings = states.iter().map(|&state| settled(&program, state));
        let meanings = meanings.collect::<Option<_>>()?;
        Some(Trial { _accused, seed, meanings, program, subject, states })
    }

    /// What the promise about fuel asks for. A scheduler also meets the states in which its processes
    /// have just started or all finished, which the interpreter passes over.
    fn fuel(&self) -> u64 {
        let counted = self.meanings.iter().map(|each| each.fuel).max().unwrap_or(0);
        if self.subject.parsed.has_par() { 2 * counted } else { counted }
    }

    fn expect(&self, name: &str, found: &[Ends], fits: impl Fn(&Ends, &Ends) -> bool) {
        for ((state, truth), found) in self.states.iter().zip(&self.meanings).zip(found) {
            let truth = &truth.ends;
            assert!(
                fits(found, truth),
                "from {state:?}, {name} gives\n{found:?}\nbut the interpreter gives\n{truth:?}"
            );
        }
    }

    /// Whether the route applies.
    pub(super) fn compare(&self, route: Route) -> bool {
        let rules = &self.subject.rules;
        let suits_lanes = rules.is_function() && rules.first_call().is_none();
        match (self.subject.evaluate(self.fuel(), &varied_settings(route, self.seed)), route.1) {
            (Ok(found), _) => self.expect(&format!("{route:?}"), &found, Ends::eq),
            (Err(_), Method::Shared) => return false,
            (Err(_), Method::Lanes | Method::Scalar) if !suits_lanes => return false,
            (Err(_), Method::Explore) if rules.first_call().is_some() => return false,
            (Err(error), _) => panic!("{route:?}: {}", error.located(&self.subject.sources)),
        }
        true
    }

    /// A run that is cut off leaves `unknown`, and nothing false. Gives whether one was.
    fn compare_with_little_fuel(&self, route: Route) -> bool {
        let found = self.subject.evaluate(2, &settings(route)).unwrap();
        let fits =
            |found: &Ends, truth: &Ends| found == truth || found.difference(truth).eq([&UNKNOWN]);
        self.expect(&format!("{route:?} with little fuel"), &found, fits);
        found.iter().any(|ends| ends.contains(&UNKNOWN))
    }

    fn compare_reasons(&self) {
        let found = self.subject.evaluate_with_reasons(self.fuel(), &settings(AUTO)).unwrap();
        self.expect("a run with reasons", &found, Ends::eq);
    }

    /// Whether the direct semantics accepts the program.
    fn compare_direct(&self, route: Route) -> bool {
        if compile_direct(&self.subject.parsed).is_err() {
            return false;
        }
        let found = self.subject.evaluate_direct(1_000_000, &settings(route)).unwrap();
        self.expect("the direct semantics", &found, |found, truth| *found == denotation(truth));
        true
    }

    /// An initial value that is said not to be read changes no result, except where it may be left.
    fn check_initial_uses(&self, coverage: &mut Coverage) {
        let parsed = &self.subject.parsed;
        let unread = (0..VARIABLES.len()).filter(|&variable| !parsed.read_before_written[variable]);
        let mut is_overwritten = false;
        for variable in unread {
            let may_be_left = parsed.may_be_unwritten[variable];
            is_overwritten |= !may_be_left;
            let masked = |ends: &Ends| -> Ends {
                let mask = |mut state: State| {
                    state[variable] *= i128::from(!may_be_left);
                    state
                };
                ends.iter().map(|&(outcome, state)| (outcome, state.map(mask))).collect()
            };
            let mut state = self.states[0];
            state[variable] = i128::from(state[variable] == 0);
            if let Some(other) = settled(&self.program, state) {
                let name = VARIABLES[variable];
                assert_eq!(masked(&other.ends), masked(&self.meanings[0].ends), "{name} matters");
            }
        }
        coverage.note("an initial value that never matters", is_overwritten);
    }

    fn note_runs(&self, coverage: &mut Coverage) {
        let events = self.meanings.iter().flat_map(|each| &each.events);
        for event in events.collect::<std::collections::BTreeSet<_>>() {
            coverage.note(event, true);
        }
        for outcome in Outcome::ALL {
            let has = |each: &Meaning| each.ends.iter().any(|end| end.0 == outcome);
            coverage.note(outcome.name(), self.meanings.iter().any(has));
        }
        coverage.note("several results", self.meanings.iter().any(|each| each.ends.len() > 1));
        let columns = self.subject.rules.columns.iter();
        let digits = columns.filter(|name| name.starts_with("at_")).count();
        let processes = self.subject.rules.points.iter().filter(|it| it.name.contains("_done"));
        coverage.note("a position of several digits", digits > processes.count());
    }

    fn check_all(&self, coverage: &mut Coverage) {
        for (name, route) in ROUTES {
            coverage.note(name, self.compare(route));
        }
        // A dataflow is slow to build, and slow for each round.
        let is_small = self.subject.rules.all_points().count() < 40 && self.fuel() < 100;
        let is_due = is_small && self.seed.is_multiple_of(3);
        coverage.note("a dataflow", is_due && self.compare(DATAFLOW));
        let route = if self.seed.is_multiple_of(2) { AUTO } else { REFERENCE };
        coverage.note("a run that is cut off", self.compare_with_little_fuel(route));
        coverage.note("direct", self.compare_direct(route));
        self.compare_reasons();
        self.check_initial_uses(coverage);
        self.note_runs(coverage);
    }
}

fn settled(program: &Program, state: State) -> Option<Meaning> {
    Some(meaning(program, state, PATIENCE)).filter(|it| !it.ends.contains(&UNKNOWN))
}

/// It goes on after a failure, since a later program may show the fault more briefly.
fn compare_programs(family: Family, usual: Range<u64>) -> Coverage {
    let mut coverage = Coverage::default();
    let mut failures = Vec::new();
    for seed in seeds(usual) {
        coverage.note("programs", true);
        let check = || Trial::new(seed, family).map(|trial| trial.check_all(&mut coverage));
        if std::panic::catch_unwind(std::panic::AssertUnwindSafe(check)).is_err() {
            failures.push(seed);
        }
    }
    failures.sort_by_cached_key(|&seed| generate::program(seed, family).to_string().len());
    assert!(failures.is_empty(), "these seeds fail, the shortest program first: {failures:?}");
    coverage
}

#[test]
fn calls_scopes_and_exceptions_agree_with_the_interpreter() {
    compare_programs(Family::Calls, 0..160).require(&[
        ("lanes", 80),
        ("scalar", 80),
        ("direct", 10),
        ("a dataflow", 2),
        ("ok", 45),
        ("error", 15),
        ("var", 40),
        ("a constant", 15),
        ("a function", 20),
        ("a side effect", 15),
        ("a call as a command", 30),
        ("a procedure that sees outer locals", 30),
        ("raise", 4),
        ("an exception that leaves a call", 1),
        ("a conditional", 20),
        ("a power", 10),
        ("a quantifier", 10),
        ("simultaneous assignment", 10),
        ("compound assignment", 20),
        ("an annotation", 4),
        ("an invariant", 1),
        ("a precondition", 1),
        ("an initial value that never matters", 10),
    ]);
}

#[test]
fn choices_agree_with_the_interpreter() {
    compare_programs(Family::Choices, 1000..1140).require(&[
        ("datafrog", 75),
        ("explore", 75),
        ("direct", 10),
        ("several results", 20),
        ("or", 4),
        ("guarded if", 4),
        ("guarded do", 2),
        ("havoc", 8),
        ("abort", 1),
        ("exit", 1),
        ("blocked", 1),
        ("diverges", 2),
    ]);
}

#[test]
fn recursion_agrees_with_the_interpreter() {
    compare_programs(Family::Recursion, 2000..2120).require(&[
        ("datafrog", 60),
        ("a dataflow", 2),
        ("recursion", 25),
        (NEEDS_ITSELF, 4),
        ("several results", 8),
    ]);
}

#[test]
fn processes_agree_with_the_interpreter() {
    compare_programs(Family::Processes, 3000..3100).require(&[
        ("datafrog", 60),
        ("a dataflow", 2),
        ("explore", 50),
        ("several results", 30),
        ("deadlock", 15),
        ("a deadlock of several", 4),
        ("waiting for another process", 15),
        ("atomic", 20),
        ("a call in a process", 4),
        ("a process in a process", 4),
        ("a position of several digits", 8),
    ]);
}

#[test]
fn private_steps_agree_with_the_interpreter() {
    compare_programs(Family::Private, 4000..4100).require(&[
        ("datafrog", 50),
        ("several results", 25),
        ("deadlock", 15),
        ("diverges", 2),
        ("blocked", 2),
        ("exit", 4),
        ("error", 10),
        ("a run that is cut off", 2),
    ]);
}
