//! Every route from a program's text to its results gives the interpreter's answer.

use std::collections::BTreeSet;

use super::interpret::{Ends, Meaning, meaning};
use super::model::Model;
use super::subject::{Subject, denotation};
use super::syntax::{Block, Command, Condition, Expr, Op, Place, Program, State};
use super::{Accused, generate, seeds, words};
use crate::base::cpu::Isa;
use crate::engine::{Engine, Method, Settings};
use crate::lang::imp::Division;
use crate::rules::{Definition, IntOp, Outcome};

pub(super) const UNKNOWN: (Outcome, Option<State>) = (Outcome::Unknown, None);

/// An engine, a method and a number of threads.
pub(super) type Route = (Engine, Method, usize);

pub(super) const TUNED: [Route; 10] = [
    (Engine::Local, Method::Auto, 1),
    (Engine::Local, Method::Auto, 2),
    (Engine::Local, Method::Lanes, 1),
    (Engine::Local, Method::Lanes, 2),
    (Engine::Local, Method::Shared, 1),
    (Engine::Local, Method::Shared, 2),
    (Engine::Local, Method::Scalar, 1),
    (Engine::Local, Method::Scalar, 2),
    (Engine::Local, Method::Explore, 1),
    (Engine::Local, Method::Explore, 2),
];

pub(super) const BOTTOM_UP: [Route; 3] = [
    (Engine::Local, Method::SemiNaive, 1),
    (Engine::Local, Method::SemiNaive, 2),
    (Engine::Datafrog, Method::SemiNaive, 1),
];

pub(super) fn settings((engine, method, threads): Route) -> Settings {
    Settings { engine, method, threads, ..Settings::default() }
}

/// As [`settings`], but the routes and the seeds take turns at each instruction set that the CPU
/// has, with and without generated code.
pub(super) fn varied_settings(route: Route, seed: u64) -> Settings {
    let ways: Vec<_> = Isa::available().flat_map(|isa| [(isa, true), (isa, false)]).collect();
    let turn = fastrand::Rng::with_seed(seed).usize(..ways.len()) + 2 * route.1 as usize + route.2;
    let (isa, may_generate_code) = ways[turn % ways.len()];
    // Cranelift is slow in a test build.
    let compiles_at_once =
        matches!(route.1, Method::Scalar | Method::Explore) && seed.is_multiple_of(4);
    Settings { isa, may_generate_code, compiles_at_once, ..settings(route) }
}

/// One random program.
struct Trial {
    _accused: Accused,
    seed: u64,
    program: Program,
    subject: Subject,
}

impl Trial {
    fn new(seed: u64) -> Trial {
        Trial::of(seed, generate::program(seed))
    }

    fn of(seed: u64, program: Program) -> Trial {
        let _accused = Accused::new(seed, program.floor, &program.ranges, &program);
        Trial { _accused, seed, subject: Subject::new(&program), program }
    }

    /// Compares the `routes` that apply, with the least fuel that the promise allows. Gives the
    /// number that applied, and the interpreter's results.
    fn compare(&self, routes: &[Route], patience: usize) -> (usize, Vec<Meaning>) {
        let meanings = meanings(&self.program, patience);
        let settled = meanings.iter().filter(|each| !each.ends.contains(&UNKNOWN));
        let fuel = settled.map(|each| each.fuel).max().unwrap_or(0);
        let answers: Vec<_> = routes.iter().filter_map(|&route| self.answer(route, fuel)).collect();
        for (index, (state, meaning)) in self.program.states().iter().zip(&meanings).enumerate() {
            let mut claims = vec![("the interpreter", &meaning.ends)];
            claims.extend(answers.iter().map(|(name, ends)| (name.as_str(), &ends[index])));
            if let Some(conflict) = conflict(&claims) {
                panic!("from {state:?} with fuel {fuel}, {conflict}");
            }
        }
        (answers.len(), meanings)
    }

    /// The route's name and results, unless it rightly refuses.
    fn answer(&self, route: Route, fuel: u64) -> Option<(String, Vec<Ends>)> {
        match (self.subject.evaluate(fuel, &varied_settings(route, self.seed)), route.1) {
            (Ok(ends), _) => Some((format!("{route:?}"), ends)),
            (Err(_), Method::Shared) => None,
            (Err(_), Method::Lanes | Method::Scalar) if !self.subject.rules.is_function() => None,
            (Err(error), _) => {
                panic!("{route:?}: {}", error.located(&self.subject.sources))
            }
        }
    }
}

fn meanings(program: &Program, patience: usize) -> Vec<Meaning> {
    program.states().into_iter().map(|state| meaning(program, state, patience)).collect()
}

/// A claim without `unknown` is the whole truth, and one with it is part of the truth. The first
/// is the interpreter's: if that is whole, there was fuel enough for all to be.
pub(super) fn conflict(claims: &[(&str, &Ends)]) -> Option<String> {
    let &(authority, truth) = claims.iter().find(|(_, ends)| !ends.contains(&UNKNOWN))?;
    let may_be_partial = claims[0].1 != truth;
    let fits =
        |ends: &Ends| ends == truth || may_be_partial && ends.difference(truth).eq([&UNKNOWN]);
    let (name, ends) = claims.iter().find(|(_, ends)| !fits(ends))?;
    Some(format!("{name} gives\n{ends:?}\nbut {authority} gives\n{truth:?}"))
}

#[test]
fn every_engine_and_method_agrees_with_the_interpreter() {
    let routes = [&TUNED[..], &BOTTOM_UP].concat();
    let mut outcomes = BTreeSet::new();
    for trial in seeds(0..200).map(Trial::new) {
        let (_, meanings) = trial.compare(&routes, 24);
        outcomes.extend(meanings.into_iter().flat_map(|each| each.ends).map(|end| end.0));
    }
    let of_runs = Outcome::ALL.into_iter().filter(|&outcome| outcome < Outcome::Deadlock);
    assert_eq!(outcomes, of_runs.collect(), "some outcome never occurred");
}

/// These methods are quick, so they get more programs and longer runs.
#[test]
fn the_methods_for_functions_agree_with_the_interpreter() {
    let functions =
        seeds(200..1500).map(Trial::new).filter(|each| each.subject.rules.is_function());
    let applied = functions.map(|trial| trial.compare(&TUNED, 300).0).max();
    assert_eq!(applied, Some(TUNED.len()), "some method never applied");
}

#[test]
fn programs_on_words_agree_with_the_interpreter() {
    let routes: Vec<_> = TUNED.into_iter().chain(BOTTOM_UP).filter(|route| route.2 == 1).collect();
    let mut texts = String::new();
    for seed in seeds(100..250) {
        let program = generate::on_words(seed);
        if program.model.bits().is_some() {
            texts += &program.to_string();
            Trial::of(seed, program).compare(&routes, 24);
        }
    }
    for name in [&words::UNARY[..], &words::BINARY, &words::EXTENSIONS].concat() {
        assert!(texts.contains(&format!("{name}(")), "no program calls `{name}`");
    }
}

#[test]
fn the_direct_semantics_gives_the_interpreters_ok_rows() {
    let mut compared = 0;
    for trial in seeds(0..200).map(Trial::new).filter(|each| !each.program.body.jumps()) {
        let meanings = meanings(&trial.program, 24);
        if meanings.iter().any(|each| each.ends.contains(&UNKNOWN)) {
            continue;
        }
        let expected: Vec<_> = meanings.iter().map(|each| denotation(&each.ends)).collect();
        for route in BOTTOM_UP {
            let found = trial.subject.evaluate_direct(1_000_000, &settings(route)).unwrap();
            assert_eq!(found, expected, "{route:?}");
        }
        compared += 1;
    }
    assert!(compared > 0);
}

#[test]
fn engines_follow_the_rules_and_not_the_text() {
    let x = Place::Scalar(0);
    let positive = Expr::Binary(Op::Gt, Expr::Read(x.clone()).into(), Expr::Const(0).into());
    let descent = |step| Program {
        model: Model::Signed(8),
        floor: false,
        ranges: [0..=9, 0..=0, 0..=0, 0..=0, 0..=0, 0..=0],
        body: Block(vec![Command::While(
            Condition::Holds(positive.clone()),
            Block(vec![Command::Update(x.clone(), Op::Sub, Expr::Const(step))]),
        )]),
    };
    let [by_one, by_three] = [1, 3].map(|step| {
        meanings(&descent(step), 100).into_iter().map(|each| each.ends).collect::<Vec<_>>()
    });
    assert_ne!(by_one, by_three);
    let check = |subject: &Subject, expected: &[Ends]| {
        for route in TUNED.into_iter().chain(BOTTOM_UP) {
            assert_eq!(subject.evaluate(100, &settings(route)).unwrap(), expected, "{route:?}");
        }
    };

    let mut subject = Subject::new(&descent(1));
    check(&subject, &by_one);

    let terms = &mut subject.rules.terms;
    let column = terms.column(0);
    let three = terms.constant(3);
    let altered = terms.binary(IntOp::Sub, column, three);
    let cases = subject.rules.points.iter_mut().filter_map(|point| match &mut point.definition {
        Definition::Cases(cases) => Some(cases),
        _ => None,
    });
    cases.flatten().find(|case| !case.updates.is_empty()).unwrap().updates = vec![(0, altered)];
    check(&subject, &by_three);
}

/// A link names a state by the columns that the loop reads, and a temporary is not among them.
#[test]
fn a_ranged_temporary_keeps_its_value_across_a_link() {
    let programs = [
        "while x > 0 do (z := x; x--)",
        "while x > 0 do (z := x; if any then x-- else x := x / 2)",
        "while x > 0 do (z := x; x--); while z > 0 do (z--; y := y + 2)",
        "while x > y do (z := x - y; x--; a[0] := z + 1)",
        "z := 2; while x > 0 do (z := x; x--)",
        "repeat (z := x; x := x / 2) until x = 0",
    ];
    for text in programs {
        let text = format!("int x, y, z; array a[3]; {text}");
        let subject = Subject::of_text(&text, Division::Trunc, &[0..=30, 0..=3, -1..=4, 1..=2]);
        let evaluate = |route| subject.evaluate(100, &settings(route)).unwrap();
        let expected = evaluate((Engine::Datafrog, Method::SemiNaive, 1));
        assert_eq!(evaluate((Engine::Local, Method::Shared, 2)), expected, "{text}");
    }
}

/// Random programs seldom start with a loop whose choices stay in the ranges, so these are written out.
#[test]
fn shared_choices_agree_with_bottom_up_evaluation() {
    let programs = [
        "while 0 < x and x < 9 do if any then x++ else x--",
        "while x > 0 do (z := any 1..3; assume z <= x; x -= z; if x = y then assert any)",
        "while x != y do if any then x := (x + 3) % 10 else (assume x > 4; y := y / 2)",
        "while x > 2 do (x--; assume x != y); y := any -1..1",
    ];
    for text in programs {
        let text = format!("int x, y, z; array a[3]; {text}");
        let subject = Subject::of_text(&text, Division::Trunc, &[0..=9, 0..=9]);
        let evaluate =
            |method| subject.evaluate(100, &settings((Engine::Local, method, 2))).unwrap();
        assert_eq!(evaluate(Method::Shared), evaluate(Method::SemiNaive), "{text}");
    }
}
