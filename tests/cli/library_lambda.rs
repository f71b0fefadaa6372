//! The λ-calculus through the Rust interface.

use std::panic::{RefUnwindSafe, UnwindSafe};

use denoto::lambda::{
    Decision, Denoted, Evaluated, Logic, Misuse, Obstacle, Refutation, Semantics, Universe, Value,
    WrittenValue,
};
use denoto::{
    Engine, ErrorKind, Hint, Lambda, Method, Options, Outcome, Setting, Solver, Source, Verdict,
};

use crate::support::denoto;

const Z: &str = "def Z = λf. (λx. f (λv. x x v)) (λx. f (λv. x x v));";

fn source(text: &str) -> Source {
    Source::new("mine", text).unwrap()
}

fn solver() -> Solver {
    Solver::new(&Options::default())
}

fn evaluate(solver: &Solver, text: &str) -> Evaluated {
    solver.evaluate_term(&Lambda::from_source(source(text)).unwrap()).unwrap()
}

fn check(text: &str, value: &str, semantics: Semantics) -> Decision {
    let value = WrittenValue::parse(source(value)).unwrap();
    solver().check_term(&Lambda::parse(text).unwrap(), &value, semantics).unwrap()
}

#[test]
fn handles_and_answers_can_go_anywhere() {
    fn is_free<T: Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    is_free::<(Lambda, Universe, WrittenValue, Evaluated, Decision, Denoted)>();
    let found = std::thread::spawn(|| evaluate(&solver(), "λx. x // the identity")).join().unwrap();
    assert_eq!(found.value.unwrap().table().unwrap().lambda().unwrap().text(), "λx. x");
}

#[test]
fn a_table_can_contain_itself() {
    for engine in [Engine::Local, Engine::Datafrog, Engine::Differential] {
        let mut options = Options::default();
        options.engine = engine;
        let found = evaluate(&Solver::new(&options), "(λf. f f) (λg. 42)");
        let table = &found.tables[1];
        assert_eq!(table.index(), Some(1));
        assert_eq!(table.entries(), [(Value::Table(table.clone()), Value::Number(42))]);
        assert!(format!("{found:?}").contains("[fun[0], fun[1]]"));
    }
}

#[test]
fn an_evaluation_says_what_stopped_it() {
    let stuck = evaluate(&solver(), "1 +\n  2 3");
    assert_eq!(stuck.outcome, Outcome::Error);
    assert_eq!(stuck.misuse, Some(Misuse::NumberApplied));
    assert_eq!(stuck.culprit.unwrap().location().to_string(), "mine:2:3");

    let overflow = evaluate(&solver(), "4611686018427387904 * 2 * 0");
    assert_eq!(overflow.outcome, Outcome::Overflow);
    assert_eq!(overflow.culprit.unwrap().text(), "4611686018427387904 * 2");

    let mut options = Options::default();
    options.fuel = Some(50);
    let endless = evaluate(&Solver::new(&options), &format!("{Z} Z (λr n. r (n + 1)) 0"));
    assert_eq!(endless.outcome, Outcome::Unknown);
    assert!(matches!(endless.obstacle, Some(Obstacle::Fuel(50))));
}

#[test]
fn a_proof_keeps_shared_tables_shared() {
    let fibonacci = format!("{Z} Z (λr n. if n - 1 then r (n - 1) + r (n - 2) else n) 60");
    let Decision::Holds(proof) = check(&fibonacci, "1548008755920", Semantics::Subsumption) else {
        panic!("no proof")
    };
    assert!(format!("{proof:?}").len() < 10_000_000);
    for (index, table) in proof.tables.iter().enumerate() {
        for part in table.entries().into_iter().flat_map(<[Value; 2]>::from) {
            assert!(part.table().is_none_or(|part| part.index().unwrap() < index));
        }
    }
    let mut applications = 0;
    for judgment in &proof.judgments {
        if let Some(entry) = &judgment.entry {
            let function = &proof.judgments[judgment.premises[0]].value;
            assert!(function.table().unwrap().entries().contains(entry));
            applications += 1;
        }
    }
    assert!(applications > 60);
}

#[test]
fn a_claim_that_does_not_hold_has_a_reason() {
    let decision = check("λn. n * n", "{2 -> 4, 3 -> 10}", Semantics::Exact);
    let Decision::Fails(Refutation::Entry { key, returned, .. }) = decision else {
        panic!("{decision:?}")
    };
    assert_eq!(key, Value::Number(3));
    assert_eq!(returned, [9]);
    assert!(matches!(
        check("1 + 1", "3", Semantics::Closed),
        Decision::Fails(Refutation::Number(2))
    ));
    assert_eq!(check("λx. x", "{{1 -> 2} -> {}}", Semantics::Exact).verdict(), Verdict::Undecided);
}

#[test]
fn a_meaning_can_be_listed_again_and_checked() {
    let term = Lambda::parse("λx. x").unwrap();
    let denote = |universe| {
        let found = solver().denote_term(&term, &universe, Semantics::Exact).unwrap();
        assert!(found.obstacle.is_none());
        found.values.iter().map(Value::to_string).collect::<Vec<_>>()
    };
    let values = denote(Universe::generated(0..=1, 1, 2).unwrap());
    assert_eq!(values, ["{}", "{0 -> 0}", "{0 -> 0, 1 -> 1}", "{1 -> 1}"]);
    let listed = format!("{{0 -> 1}}\n{}", values.join("\n"));
    assert_eq!(denote(Universe::listed(source(&listed)).unwrap()), values);
    for value in values {
        assert_eq!(check("λx. x", &value, Semantics::Exact).verdict(), Verdict::Holds);
    }
}

#[test]
fn a_meaning_that_was_cut_off_says_so() {
    let mut options = Options::default();
    options.fuel = Some(2);
    let term = Lambda::parse("λx. x").unwrap();
    let universe = Universe::generated(0..=20, 1, 1).unwrap();
    let found = Solver::new(&options).denote_term(&term, &universe, Semantics::Exact).unwrap();
    assert!(matches!(found.obstacle, Some(Obstacle::Fuel(2))));
}

#[test]
fn bad_input_is_refused() {
    let place = |error: denoto::Error| error.diagnostics[0].location.clone().unwrap().to_string();
    assert_eq!(place(Lambda::from_source(source("λx. y")).unwrap_err()), "mine:1:5");
    assert_eq!(place(WrittenValue::parse(source("{1 2}")).unwrap_err()), "mine:1:4");
    assert_eq!(place(Universe::listed(source("{}\n{x}")).unwrap_err()), "mine:2:2");
    let empty = WrittenValue::parse(source(" ")).unwrap_err();
    assert_eq!(empty.diagnostics[0].setting, Some(Setting::Claimed));
    let huge = Universe::generated(0..=i64::MAX, 1, 1).unwrap_err();
    assert_eq!(huge.diagnostics[0].hint, Some(Hint::ShrinkUniverse));
    for (low, high) in [(i64::MIN, i64::MAX), (3, 1)] {
        assert!(Universe::generated(low..=high, 1, 1).is_err());
    }

    let term = Lambda::parse("1").unwrap();
    let universe = Universe::generated(0..=1, 1, 1).unwrap();
    let graph = solver().denote_term(&term, &universe, Semantics::Graph);
    assert_eq!(graph.unwrap_err().kind(), ErrorKind::Unsupported);
    let options = Options::default();
    options.cancel.cancel();
    let cancelled = Solver::new(&options).denote_term(&term, &universe, Semantics::Exact);
    assert_eq!(cancelled.unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn the_solver_accounts_for_its_last_question() {
    let solver = solver();
    evaluate(&solver, &format!("{Z} Z (λr n. if n then r (n - 1) else 0) 2000"));
    let long = solver.statistics();
    assert_eq!(long.method, Method::SemiNaive);
    assert!(solver.progress().done >= 2000, "{:?}", solver.progress());
    evaluate(&solver, "1");
    assert_eq!(solver.progress().done, 0);
    assert!(solver.statistics().steps < long.steps);
    assert!(solver.statistics().new_rows.len() < long.new_rows.len());
}

#[test]
fn the_rules_are_those_of_the_command_line() {
    let printed = denoto(&["lambda", "rules", "--semantics", "closed"]).success();
    assert_eq!(Logic::Meaning(Semantics::Closed).text(), printed);
}
