//! Drops the parameters and results that cannot matter, and the procedures that nothing calls.
//!
//! A call passes every outer variable that its procedure may read or write. One that is always
//! overwritten would split calls that are alike, and one that no caller reads would stay live.
//!
//! A result *matters* if it is live after some call. A parameter matters if it is live at the entry,
//! counting only the results and arguments that matter. This is the least solution of those two
//! rules. Guards are always live, so a dropped value has no say in how a run goes or ends.

use std::collections::BTreeSet;

use crate::rules::liveness::{live_columns, needed_by};
use crate::rules::{Definition, Linear};

/// What is known to matter of one procedure.
#[derive(Default)]
struct Usage {
    /// Positions among its parameters.
    parameters: BTreeSet<usize>,
    /// Positions among its results.
    results: BTreeSet<usize>,
    /// The bodies that call it, where `None` is the program's.
    callers: BTreeSet<Option<usize>>,
}

/// Rules with the same results, whose procedures have only what matters.
pub fn narrow_signatures(mut rules: Linear) -> Linear {
    let usages = usages(&rules);
    let called: Vec<_> = (0..usages.len()).filter(|&it| !usages[it].callers.is_empty()).collect();
    let narrow_calls = |body: &mut Linear| {
        for point in &mut body.points {
            let Definition::Call(call) = &mut point.definition else { continue };
            let usage = &usages[call.procedure];
            call.arguments = pick(&call.arguments, &usage.parameters);
            call.outputs = pick(&call.outputs, &usage.results);
            call.procedure = called.partition_point(|&other| other < call.procedure);
        }
    };
    narrow_calls(&mut rules);
    for (mut procedure, usage) in std::mem::take(&mut rules.procedures).into_iter().zip(&usages) {
        if !usage.callers.is_empty() {
            procedure.parameters = pick(&procedure.parameters, &usage.parameters);
            procedure.rules.results = pick(&procedure.rules.results, &usage.results);
            narrow_calls(&mut procedure.rules);
            rules.procedures.push(procedure);
        }
    }
    rules
}

fn usages(rules: &Linear) -> Vec<Usage> {
    let mut usages: Vec<_> = rules.procedures.iter().map(|_| Usage::default()).collect();
    let mut pending = BTreeSet::from([None]);
    while let Some(index) = pending.pop_last() {
        let body = as_used(rules, index, &usages);
        let live = live_columns(&body);
        for call in body.calls() {
            let usage = &mut usages[call.procedure];
            let is_first = usage.callers.is_empty();
            usage.callers.insert(index);
            let needed = needed_by(&body, &live, call.then);
            if add_positions(&mut usage.results, &call.outputs, needed) || is_first {
                pending.insert(Some(call.procedure));
            }
        }
        let Some(index) = index else { continue };
        let usage = &mut usages[index];
        let parameters = &rules.procedures[index].parameters;
        if add_positions(&mut usage.parameters, parameters, &live[body.entry]) {
            pending.extend(&usage.callers);
        }
    }
    usages
}

/// A procedure's body, or else the program's, with the results and arguments known to matter.
/// Calls keep all their outputs, since each of those ends the life of its column's old value.
fn as_used(rules: &Linear, procedure: Option<usize>, usages: &[Usage]) -> Linear {
    let whole = procedure.map_or(rules, |index| &rules.procedures[index].rules);
    let mut body = Linear {
        columns: Vec::new(),
        results: whole.results.clone(),
        terms: whole.terms.clone(),
        points: whole.points.clone(),
        entry: whole.entry,
        procedures: Vec::new(),
    };
    if let Some(index) = procedure {
        body.results = pick(&whole.results, &usages[index].results);
    }
    for point in &mut body.points {
        if let Definition::Call(call) = &mut point.definition {
            call.arguments = pick(&call.arguments, &usages[call.procedure].parameters);
        }
    }
    body
}

/// Adds the position of each of the `columns` that is `live`, and tells whether any was new.
fn add_positions(positions: &mut BTreeSet<usize>, columns: &[usize], live: &[usize]) -> bool {
    let known = positions.len();
    positions.extend((0..columns.len()).filter(|&at| live.contains(&columns[at])));
    positions.len() > known
}

fn pick<T: Copy>(items: &[T], positions: &BTreeSet<usize>) -> Vec<T> {
    positions.iter().map(|&at| items[at]).collect()
}
