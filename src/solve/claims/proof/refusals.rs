//! What keeps annotations from being checked as a proof.

use super::legs::Leg;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::graph::components;
use crate::base::source::Span;
use crate::lang::imp::{Holds, Program};
use crate::rules::{Linear, PointId};

/// In a process or a recursive procedure, the state does not say what comes after an annotation.
pub fn misplaced_annotations(rules: &Linear) -> Result<()> {
    let hint = "write `assert F` there, which the proof checks on its way";
    let mut annotations = rules.points.iter().filter(|point| point.label.starts_annotation);
    if let Some(point) = annotations.find(|point| point.label.process.is_some()) {
        return refuse("a proof cannot start from an annotation in a process", point.origin, hint);
    }
    for procedure in &rules.procedures {
        if let Some(point) = procedure.rules.points.iter().find(|it| it.label.starts_annotation) {
            let message = format!(
                "a proof cannot start from an annotation in `{}`, which is recursive or very large",
                procedure.name
            );
            return refuse(message, point.origin, hint);
        }
    }
    Ok(())
}

/// Refuses a loop of the text that can go round without meeting an annotation.
pub fn bare_cycles(rules: &Linear) -> Result<()> {
    let successors = |id: PointId| {
        let point = &rules.points[id];
        point.definition.successors().filter(|_| !point.label.starts_annotation)
    };
    let is_cycle = |members: &Vec<PointId>| {
        members.len() > 1 || successors(members[0]).any(|next| next == members[0])
    };
    let cyclic = components(rules.points.len(), successors).into_iter().filter(is_cycle).flatten();
    // A quantifier's loop is no command.
    let loops = cyclic.map(|id| &rules.points[id]).filter(|it| it.loop_head && it.label.is_command);
    match loops.filter(|head| !head.label.is_in_formula).map(|head| head.origin).min() {
        Some(head) => refuse(
            "this loop can go round without meeting an annotation, so there is no proof to check",
            head,
            "give it an invariant, as in `while b invariant F do c`, or put `{{ F }}` in its body",
        ),
        None => Ok(()),
    }
}

/// Refuses a `leg` of the `whole` triple that depends on a value which no range can give.
pub fn hidden_values(leg: &Leg, whole: &Linear, program: &Program) -> Result<()> {
    let is_ranged = |column| program.is_local(column) && program.holds(column) == Holds::Numbers;
    let hidden = leg.locals.iter().copied().find(|&column| !is_ranged(column));
    let Some((start, column)) = leg.start.zip(hidden) else { return Ok(()) };
    // The old values come right after the mark.
    let old = column.checked_sub(whole.results[0] + 1).and_then(|it| program.variables.get(it));
    let (value, hint) = match old {
        Some(name) => (
            format!("`old({name})`"),
            format!("name it in the precondition, as in `{name} = initial`, and use that name"),
        ),
        None if program.is_local(column) => (
            format!("the local `{}`, which holds text", whole.columns[column]),
            "make it a variable of the program, and list its texts".into(),
        ),
        None if column < program.width() => (
            "a value that an expression has computed before a call".into(),
            "assign that part of the expression to a variable first".into(),
        ),
        None => (
            "the bound of a `for` loop, which may have changed since the loop began".into(),
            "put the bound in a variable that the loop's body does not assign".into(),
        ),
    };
    let message = format!("the proof from this annotation depends on {value}");
    refuse(message, start, &hint)
}

fn refuse(message: impl Into<String>, span: Span, hint: &str) -> Result<()> {
    Err(Diagnostic::error(message).at(span).hint(hint).into())
}
