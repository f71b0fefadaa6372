//! Reads the results of rules that end a fault as `ok`, with the number of its reason.

use crate::lang::imp::reason_number;
use crate::rules::{Ints, Outcome, Results, Value};

/// The results that the usual rules give, with one more column after so many `variables`. In an
/// `error` row, that holds the position of its reason. Of a state's several reasons it is the first
/// in the text, so the rows are those of a run without reasons.
pub fn explained(results: &Results, variables: usize, ints: Ints) -> Results {
    let (finals, digits) = results.finals.split_at(variables);
    let reason = |row: usize| match results.outcomes[row] {
        Outcome::Ok => reason_number(digits.iter().map(|column| column[row]), ints).checked_sub(1),
        _ => None,
    };
    let mut rows = Vec::with_capacity(results.outcomes.len());
    for own in results.by_state() {
        let start = rows.len();
        let usual = own.clone().filter(|&row| reason(row).is_none());
        rows.extend(usual.map(|row| (results.outcomes[row], row, 0)));
        if let Some((first, row)) = own.filter_map(|row| Some((reason(row)?, row))).min() {
            let before = rows[start..].partition_point(|other| other.0 < Outcome::Error);
            rows.insert(start + before, (Outcome::Error, row, first as Value));
        }
    }
    let picked = |cells: &Vec<Value>| rows.iter().map(|&(_, row, _)| cells[row]).collect();
    let reasons = rows.iter().map(|&(.., reason)| reason).collect();
    Results {
        states: results.states.clone(),
        owners: rows.iter().filter_map(|&(_, row, _)| results.owners.get(row).copied()).collect(),
        outcomes: rows.iter().map(|&(outcome, ..)| outcome).collect(),
        finals: finals.iter().map(picked).chain([reasons]).collect(),
        totals: Vec::new(),
    }
}
