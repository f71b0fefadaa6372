//! Wide spaces, and the answers that only symbolic evaluation gives.

use std::ops::ControlFlow;

use super::opened::Unset;
use super::{Claim, Imp, States, TripleReport, Unsettled};
use crate::api::{Options, Solver};
use crate::solve::claims::Verdict;
use crate::solve::initial::InitialStates;
use crate::solve::witness::Witness;

fn opened(program: &str, states: States) -> InitialStates {
    let solver = Solver::new(&Options::default());
    let program = Imp::parse(program).unwrap();
    solver.open_program(&program, states.company(), states, Unset::Noted).unwrap().states
}

/// The length and the last state of each block. `None` if they are refused.
fn visited(states: &mut InitialStates) -> Option<Vec<(u64, Vec<i64>)>> {
    let mut blocks = Vec::new();
    let flow = states.for_each_block(&Default::default(), |block| {
        let len = block.space.len();
        blocks.push((len, Witness::of(block, len - 1, 2).cells));
        Ok(ControlFlow::Continue(()))
    });
    flow.ok().map(|_| blocks)
}

#[test]
fn a_wide_space_is_visited_only_while_it_is_confined() {
    let mut states = opened("ints u64; x += y", States::new().range_all(0..=u64::MAX.into()));
    assert!(states.is_wide());
    for most in [1000, 1000, 1 << 48] {
        states.confine(Some(most)).unwrap();
        assert_eq!(states.confined_len(), most);
        assert_eq!(visited(&mut states), Some(vec![(most, vec![0, most as i64 - 1])]));
    }
    states.confine(None).unwrap();
    assert_eq!(visited(&mut states), None);
}

#[test]
fn confinement_uses_up_no_row_of_a_table() {
    let table = States::new().rows(&["x"], [[7], [8], [9]]);
    let mut states = opened("x += y", table.range("y", 0..=9));
    for (most, len, last) in [(4, 4, [7, 3]), (25, 20, [8, 9]), (99, 30, [9, 9])] {
        states.confine(Some(most)).unwrap();
        assert_eq!(visited(&mut states), Some(vec![(len, last.into())]));
    }
    states.confine(None).unwrap();
    assert_eq!(visited(&mut states), Some(vec![(30, vec![9, 9])]));
}

fn checked(post: &str) -> TripleReport {
    let claim = Claim::default().pre("x != 1").post(post);
    let states = States::new().range("x", 0..=9);
    let program = Imp::parse("y := x").unwrap();
    Solver::new(&Options::default()).check(&program, &claim, states).unwrap().answer().unwrap()
}

#[test]
fn json_leaves_out_the_counts_that_are_not_known() {
    let unsettled = Some(Unsettled { tried: vec!["a search".into()], effort: 9 });
    let mut report = checked("y < 5");
    assert!(report.json().starts_with(r#"{"verdict":"fails","states":5,"counter"#));
    report.coverage.unsettled = unsettled.clone();
    assert!(report.json().starts_with(r#"{"verdict":"fails","first":false,"tried":["a search"],"#));
    assert!(!report.json().contains("states"));

    let mut report = checked("y < 50");
    report.coverage.is_uncounted = true;
    assert!(report.json().starts_with(r#"{"verdict":"holds","ranges""#));
    report.coverage.is_uncounted = false;
    report.coverage.unsettled = unsettled;
    report.verdict = Verdict::Undecided;
    assert!(report.json().starts_with(r#"{"verdict":"undecided","states":9,"tried":["#));
}
