//! Orders the rows of each state by their text. The engines order them by its codes, which say
//! nothing of the alphabet.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::initial::Block;
use crate::rules::{Coding, Outcome, Results};

/// `results`, with the `ok` rows of each state in the order of what their cells mean.
pub fn ordered<'a>(results: &'a Results, block: &Block, coding: &Coding) -> Cow<'a, Results> {
    if results.owners.is_empty() || results.finals.is_empty() || !coding.has_text() {
        return Cow::Borrowed(results);
    }
    let states_per_row = block.space.states_per_row();
    let mut order: Vec<_> = (0..results.outcomes.len()).collect();
    for (state, rows) in results.states.clone().zip(results.by_state()) {
        let table_row = (state / states_per_row) as usize;
        let text = |code| coding.text(code, |guest| block.guest(table_row, guest));
        let compare = |&a: &usize, &b: &usize| {
            let by_column = results.finals.iter().enumerate().map(|(variable, cells)| {
                if coding.is_text(variable) {
                    text(cells[a]).cmp(text(cells[b]))
                } else {
                    coding.ints.compare(cells[a], cells[b])
                }
            });
            by_column.into_iter().find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        };
        let ok = rows.clone().take_while(|&row| results.outcomes[row] == Outcome::Ok).count();
        order[rows][..ok].sort_unstable_by(compare);
    }
    let reordered = |cells: &Vec<_>| order.iter().map(|&row| cells[row]).collect();
    Cow::Owned(Results {
        states: results.states.clone(),
        owners: results.owners.clone(),
        outcomes: results.outcomes.clone(),
        finals: results.finals.iter().map(reordered).collect(),
        totals: Vec::new(),
    })
}
