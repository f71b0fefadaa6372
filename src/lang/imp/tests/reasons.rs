//! Rules that say why a run fails.

use super::read;
use crate::lang::imp::{compile, compile_with_reasons, reason_number};
use crate::rules::{End, Linear, Stepper, Target, Value};

/// How the first run from `state` ends, and its results.
fn run(rules: &Linear, state: &[Value]) -> (End, Vec<Value>) {
    let mut state = state.to_vec();
    state.resize(rules.columns.len(), 0);
    let mut stepper = Stepper::new(rules);
    let mut next = Target::Point(rules.entry);
    loop {
        match next {
            Target::Point(point) => next = stepper.step(point, &mut state, |_| 0),
            Target::End(end) => return (end, rules.results.iter().map(|&it| state[it]).collect()),
        }
    }
}

#[test]
fn an_error_can_give_its_reason() {
    const TEXT: &str = "decimals 1; int i, d; array a[2]; \
        if d = 5 then skip elif a[i] / d then skip; d := any 0..d; assert d";
    let program = read(TEXT);
    let (rules, reasons) = compile_with_reasons(&program);
    for (state, command, cause) in [
        ([10, 0], "elif a[i] / d", "division by zero"),
        ([5, 0], "elif a[i] / d", "index is not whole"),
        ([20, 0], "elif a[i] / d", "index out of bounds"),
        ([10, 15], "d := any 0..d", "bound of any is not whole"),
        ([10, 50], "assert d", "assertion failed"),
    ] {
        assert_eq!(run(&compile(&program), &state).0, End::Error);
        let (end, results) = run(&rules, &state);
        assert_eq!((end, &results[..4]), (End::Ok, &[0; 4][..]));
        let (span, found) = reasons[reason_number(results[4..].to_vec(), program.ints) - 1];
        assert_eq!((&TEXT[span.bytes()], found), (command, cause));
    }
    assert!(reasons.is_sorted_by_key(|(span, _)| span.start));
}

#[test]
fn a_reason_has_as_many_digits_as_the_words_need() {
    for (model, digits) in [("i2", 3), ("u3", 2), ("nat", 1), ("u64", 1)] {
        for passed in 0..=20 {
            let asserts = "assert 1;".repeat(passed) + &"assert 0;".repeat(20 - passed);
            let program = read(&format!("ints {model}; {asserts}"));
            let (_, results) = run(&compile_with_reasons(&program).0, &[]);
            assert_eq!(results.len(), digits);
            assert_eq!(reason_number(results, program.ints), (passed + 1) % 21);
        }
    }
}
