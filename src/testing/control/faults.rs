//! Programs on which the compiler and the interpreter once differed, made small.

use crate::engine::{Engine, Method};
use crate::lang::imp::Division;
use crate::rules::Outcome;
use crate::testing::agreement::settings;
use crate::testing::subject::Subject;

/// The results from x = 1, each with its final y, on which the methods must agree.
fn results(text: &str) -> Vec<(Outcome, Option<i128>)> {
    let text = format!("int x, y, z; array a[3]; {text}");
    let subject = Subject::of_text(&text, Division::Trunc, &[1..=2]);
    let evaluate = |method| subject.evaluate(1000, &settings((Engine::Local, method, 1))).unwrap();
    let ends = evaluate(Method::Auto);
    assert_eq!(ends, evaluate(Method::SemiNaive));
    ends[0].iter().map(|&(outcome, state)| (outcome, state.map(|state| state[1]))).collect()
}

#[test]
fn a_local_outlives_a_pause_if_it_is_only_copied_to_a_variable() {
    assert_eq!(results("{ var t := x; z := 5; y := t } par { z := 5 }"), [(Outcome::Ok, Some(1))]);
}

#[test]
fn a_local_outlives_a_pause_if_only_another_process_sees_its_copy() {
    let ends = results("{ var t := x + 6; x := 3; z := t; z := 1 } par { assume z > 1; y := 9 }");
    assert_eq!(ends, [(Outcome::Ok, Some(9))]);
}

#[test]
fn another_process_may_step_between_an_invariant_and_its_test() {
    let ends = results("{ while x = 1 invariant x = 1 do y := 7 } par { x := 2 }");
    assert!(ends.contains(&(Outcome::Ok, Some(0))), "{ends:?}");
}

#[test]
fn a_deadlock_is_not_also_blocked() {
    assert_eq!(results("repeat { await z } par { await z } until x"), [(Outcome::Deadlock, None)]);
}

#[test]
fn the_bound_of_a_for_may_be_a_call() {
    assert_eq!(results("fun f(n) = n + 2; for z := 1 to f(x) do y++"), [(Outcome::Ok, Some(3))]);
}
