//! Compares the results of two programs, state by state.

use std::cmp::Ordering;
use std::ops::Range;

use crate::rules::{Ints, Outcome, Results};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Criterion {
    /// The sets of results are the same.
    Equivalent,
    /// Every `ok` result on the left is one on the right.
    Refines,
}

/// What is amiss on one state.
pub enum Flaw {
    /// More fuel or wider integers could make the claim true or false.
    Undecided(Outcome),
    /// Each side's rows, and on one side or both, the first that the other side certainly lacks.
    Differs([Range<usize>; 2], [Option<usize>; 2]),
}

impl Criterion {
    /// The states that have a flaw, in order. Both sides must hold the same states, with zeros as
    /// the final values of rows that are not `ok`.
    pub fn flaws(self, sides: [&Results; 2], ints: Ints) -> impl Iterator<Item = (u64, Flaw)> {
        let [left, right] = sides;
        let agree =
            (std::ptr::eq(left, right) || left == right) && !left.has(Outcome::is_undecided);
        let rows = left.by_state().zip(right.by_state()).take(if agree { 0 } else { usize::MAX });
        let flaw = move |(state, (a, b))| Some((state, self.flaw(sides, [a, b], ints)?));
        left.states.clone().zip(rows).filter_map(flaw)
    }

    fn flaw(self, sides: [&Results; 2], rows: [Range<usize>; 2], ints: Ints) -> Option<Flaw> {
        let doubt = [0, 1].map(|side| sides[side].doubt(rows[side].clone()));
        // `blocked` only says that there is no other row.
        let counts = |side: usize, row: usize| match (self, sides[side].outcomes[row]) {
            (Criterion::Refines, outcome) => side == 0 && outcome == Outcome::Ok,
            (_, outcome) => outcome != Outcome::Blocked && !outcome.is_undecided(),
        };
        let unmatched = [0, 1].map(|side| {
            let mut others = rows[1 - side].clone().peekable();
            rows[side].clone().filter(|&row| counts(side, row)).find(|&row| {
                let order =
                    |&other: &usize| order((sides[1 - side], other), (sides[side], row), ints);
                while others.next_if(|other| order(other).is_lt()).is_some() {}
                others.peek().is_none_or(|other| order(other).is_gt())
            })
        });
        let lacking = [0, 1].map(|side| unmatched[side].filter(|_| doubt[1 - side].is_none()));
        if lacking != [None, None] {
            return Some(Flaw::Differs(rows, lacking));
        }
        let needs_right = self == Criterion::Equivalent || unmatched[0].is_some();
        doubt[0].or(doubt[1].filter(|_| needs_right)).map(Flaw::Undecided)
    }
}

/// The order in which the rows of one state are listed.
fn order((a, row_a): (&Results, usize), (b, row_b): (&Results, usize), ints: Ints) -> Ordering {
    let number = |value| ints.decode(value);
    let finals = || a.finals_of(row_a).map(number).cmp(b.finals_of(row_b).map(number));
    a.outcomes[row_a].cmp(&b.outcomes[row_b]).then_with(finals)
}
