//! Rules whose results are the states that runs meet at the head of a loop.

use typed_index_collections::ti_vec;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::hint::Hint;
use crate::base::source::{Sources, Span};
use crate::lang::imp::Program;
use crate::rules::{Definition, End, Linear, PerPoint, Point, PointId, Target};

/// The most lines that a hint lists.
const LISTED: usize = 20;

/// The head of a loop in the text, or where the processes of a `par` stand between steps.
fn is_head(point: &Point) -> bool {
    (point.label.is_loop || point.label.is_scheduler) && !point.label.is_asked
}

/// The first loop or `par` on `line`, or else the only outermost one, with a note if that took a
/// choice. `rules` are those of `program`.
pub fn choose(
    program: &Program,
    rules: &Linear,
    line: Option<usize>,
    sources: &Sources,
) -> Result<(Span, Option<Diagnostic>)> {
    let mut heads: Vec<_> =
        rules.points.iter().filter(|it| is_head(it)).map(|it| it.origin).collect();
    heads.sort_unstable_by_key(|span| span.start);
    let mut lines: Vec<_> = heads.iter().map(|&span| sources.line(span)).collect();
    lines.dedup();
    lines.truncate(LISTED);
    let name = sources.name(program.start().file);
    let refusal = |error: Diagnostic| match lines.is_empty() {
        true => Diagnostic::error(format!("{name} has no loop and no `par`, outside recursion")),
        false => error.hint(Hint::ChooseLoop { lines: lines.clone() }),
    };
    if let Some(line) = line {
        let head = heads.iter().find(|&&span| sources.line(span) == line);
        let error = || refusal(Diagnostic::error(format!("no loop starts at {name}:{line}")));
        return Ok((*head.ok_or_else(error)?, None));
    }
    // A model often fills its arrays with `for` loops, before the loop that it is about.
    let others: Vec<_> = program.outermost().iter().filter(|it| !it.is_for).collect();
    let error = match (program.outermost(), &others[..]) {
        ([only], _) => return Ok((only.span, None)),
        (_, [only]) => {
            let line = sources.line(only.span);
            let note = format!("the states are those at line {line}, and not at a `for` loop");
            return Ok((only.span, Some(Diagnostic::note(note))));
        }
        ([], _) => Diagnostic::error(format!("{name} has no loop outside its procedures")),
        ([_, second, ..], _) => {
            Diagnostic::error("there are several outermost loops").at(second.span)
        }
    };
    Err(refusal(error).into())
}

/// Lets a run end `ok` whenever it is at the loop or `par` at `span`, and drops every other end but
/// an overflow. A run that can never get there again is dropped at once.
pub fn ending_at(mut rules: Linear, span: Span) -> Linear {
    let is_meant = |point: &Point| is_head(point) && point.origin == span;
    let heads: Vec<_> = rules.points.keys().filter(|&it| is_meant(&rules.points[it])).collect();
    let is_par = heads.iter().any(|&head| rules.points[head].label.is_scheduler);
    let leads_there = leading_to(&rules, &heads);
    let in_par = if is_par { within(&rules, &heads) } else { ti_vec![false; rules.points.len()] };
    for (id, point) in rules.points.iter_mut_enumerated() {
        point.definition.redirect(|target| match target {
            Target::Point(next) if leads_there[next] || in_par[next] => target,
            // What an `exit` leaves is the state after the last step.
            Target::End(End::Ok) if in_par[id] => target,
            Target::End(End::Overflow) => target,
            _ => Target::End(End::Dropped),
        });
    }
    for head in heads {
        let definition = rules.points[head].definition.clone();
        let onward = Target::Point(rules.add_part(head, "onward", definition));
        rules.points[head].definition = Definition::Either([Target::End(End::Ok), onward]);
    }
    rules
}

/// For each relation, whether it is one of the `heads` or may lead to one.
fn leading_to(rules: &Linear, heads: &[PointId]) -> PerPoint<bool> {
    let mut sources: PerPoint<_> = ti_vec![Vec::new(); rules.points.len()];
    for (id, point) in rules.points.iter_enumerated() {
        point.definition.successors().for_each(|next| sources[next].push(id));
    }
    closure(rules, heads.to_vec(), |point| sources[point].clone())
}

/// For each relation, whether it is in a turn that one of the `schedulers` gives.
fn within(rules: &Linear, schedulers: &[PointId]) -> PerPoint<bool> {
    let successors = |point: PointId| rules.points[point].definition.successors();
    // A scheduler's first rule leaves the `par`, and its last chooses a turn.
    let choose = |&it: &PointId| rules.points[it].definition.targets().pop()?.point();
    let turns = schedulers.iter().filter_map(choose).collect();
    closure(rules, turns, |point| successors(point).filter(|it| !schedulers.contains(it)).collect())
}

fn closure(
    rules: &Linear,
    mut pending: Vec<PointId>,
    neighbours: impl Fn(PointId) -> Vec<PointId>,
) -> PerPoint<bool> {
    let mut found: PerPoint<_> = ti_vec![false; rules.points.len()];
    while let Some(point) = pending.pop() {
        if !std::mem::replace(&mut found[point], true) {
            pending.extend(neighbours(point));
        }
    }
    found
}
