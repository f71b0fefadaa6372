//! Right-linear rules and a space of initial states, as a program for 64-bit Soufflé.
//!
//! The rules are read forwards, which makes them finite: each relation pairs an initial state with
//! the states in which its runs get there. A run that faults or is dropped just has no next row.
//! In a recursive procedure, the arguments of a call take the place of the initial state.

mod arithmetic;
mod calls;
mod expressions;
mod identifiers;
mod words;

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::source::Sources;
use crate::base::text::printable;
use crate::rules::print::{clause, origin_comment};
use crate::rules::{
    Axis, AxisValues, Case, Coding, Definition, End, Ints, Linear, PerPoint, PointId, Target,
    TermId, Terms,
};
use arithmetic::constant;
use calls::Summary;
use expressions::Expressions;
use identifiers::Identifiers;

const HEADER: &str = "\
// For Soufflé with 64-bit numbers. `ok` pairs each initial state with its final states.
// Every other relation pairs it with the states in which its runs reach one command.
// There is no fuel: evaluation ends only if finitely many states are reachable.
";

/// A program whose relation `ok` has the values of `axes`, then the final values.
pub fn export(rules: &Linear, axes: &[Axis], coding: &Coding, sources: &Sources) -> Result<String> {
    if rules.ints() == Ints::Unsigned(64) {
        let message = "the integer model `u64` cannot be exported: Soufflé's `number` is signed";
        return Err(Diagnostic::error(message).hint("`i64` and `u63` can").into());
    }
    arithmetic::check(rules)?;
    let mut names = Identifiers::default();
    let output = names.fresh("ok");
    let summaries: Vec<_> = rules.procedures.iter().map(|it| Summary::of(it, &mut names)).collect();
    let columns: Vec<_> = axes.iter().map(|axis| axis.column).collect();
    let mut exporter = Exporter::new(rules, &columns, output, "", &summaries, &mut names);
    let mut paragraphs = vec![vec![exporter.output(), ".output ok".into()]];
    paragraphs.push(exporter.initial_states(axes));
    paragraphs.extend(exporter.relations(sources));
    for (procedure, summary) in rules.procedures.iter().zip(&summaries) {
        arithmetic::check(&procedure.rules)?;
        paragraphs.extend(summary.paragraphs(procedure, &summaries, &mut names, sources));
    }
    let paragraphs = paragraphs.iter().map(|lines| format!("\n{}\n", lines.join("\n")));
    Ok(std::iter::once(header(coding)).chain(paragraphs).collect())
}

/// It also says what the program's numbers stand for, if that is not themselves.
fn header(coding: &Coding) -> String {
    let mut header = HEADER.to_string();
    if coding.places > 0 {
        header += &format!("// A number counts units of {}.\n", coding.number(1));
    }
    for (code, text) in coding.lexicon.texts().enumerate().filter(|_| coding.has_text()) {
        header += &format!("// In a text variable, {code} stands for \"{}\".\n", printable(text));
    }
    header
}

struct Exporter<'a> {
    rules: &'a Linear,
    names: &'a mut Identifiers,
    /// One for each procedure.
    summaries: &'a [Summary],
    /// The relation of the runs that end well.
    output: String,
    /// One for each point.
    relations: PerPoint<String>,
    /// The variable for each axis, or for each parameter of a procedure.
    initial: Vec<String>,
    /// The variable for each column.
    state: Vec<String>,
    /// The variable that a choice ranges over.
    chosen: String,
}

impl<'a> Exporter<'a> {
    /// Runs are told apart by the first values of `columns`. Their relations' names have a `prefix`.
    fn new(
        rules: &'a Linear,
        columns: &[usize],
        output: String,
        prefix: &str,
        summaries: &'a [Summary],
        names: &'a mut Identifiers,
    ) -> Self {
        let state: Vec<_> = rules.columns.iter().map(|name| names.variable(name, "")).collect();
        let initial = columns.iter().map(|&column| names.variable(&state[column], "_in")).collect();
        let relations = rules.points.iter().map(|it| names.fresh(&format!("{prefix}{}", it.name)));
        let relations = relations.collect();
        let chosen = names.variable("", "chosen");
        Exporter { rules, names, summaries, output, relations, initial, state, chosen }
    }

    fn output(&self) -> String {
        let finals = self.rules.results.iter().map(|&column| &self.state[column]);
        declaration(&self.output, self.initial.iter().chain(finals))
    }

    /// A paragraph for each point, in the order of the text.
    fn relations(&mut self, sources: &Sources) -> Vec<Vec<String>> {
        let mut terms = self.rules.terms.clone();
        let mut points: Vec<_> = self.rules.points.iter_enumerated().collect();
        points.sort_by_key(|(_, point)| (point.origin.file, point.origin.start));
        let mut paragraphs = Vec::new();
        for (id, point) in points {
            let comment = origin_comment(sources, point.origin);
            paragraphs.push([vec![comment], self.relation(id, &mut terms)].concat());
        }
        paragraphs
    }

    fn initial_states(&mut self, axes: &[Axis]) -> Vec<String> {
        let mut lines = Vec::new();
        let mut body = Vec::new();
        let mut state = vec![constant(0); self.state.len()];
        for (axis, variable) in axes.iter().zip(&self.initial) {
            let relation = self.names.fresh(&format!("{variable}_range"));
            lines.push(declaration(&relation, [variable]));
            let facts = match &axis.values {
                AxisValues::Listed(values) => values.to_vec(),
                // Only a step that is taken once can be too large for a `number`.
                AxisValues::Stepped(it) if it.step > 1 && axis.len == 2 => vec![it.low, it.high],
                AxisValues::Stepped(it) => {
                    let [low, high] = [it.low, it.high].map(constant);
                    let range = below(variable, &low, &high, it.step);
                    lines.push(clause(&atom(&relation, [variable]), &[range]));
                    vec![it.high]
                }
            };
            let fact = |value| clause(&atom(&relation, [constant(value)]), &[]);
            lines.extend(facts.into_iter().map(fact));
            body.push(atom(&relation, [variable]));
            state[axis.column] = variable.clone();
        }
        let entry = &self.relations[self.rules.entry];
        lines.push(clause(&atom(entry, self.initial.iter().chain(&state)), &body));
        lines
    }

    /// The declaration of a point's relation, and the rules that lead on from it.
    fn relation(&mut self, point: PointId, terms: &mut Terms) -> Vec<String> {
        let definition = &self.rules.points[point].definition;
        let cases = match definition {
            Definition::Cases(cases) => independent(cases, terms),
            Definition::Either(both) => both.map(|then| Case::when(TermId::TRUE, then)).into(),
            Definition::Range { .. } | Definition::Call(_) => Vec::new(),
        };
        let roots = match definition {
            Definition::Range { .. } | Definition::Call(_) => definition.terms(),
            _ => cases.iter().flat_map(Case::terms).collect(),
        };
        let relation = &self.relations[point];
        let expressions = Expressions::new(terms, roots, relation, &self.state, self.names);

        let mut lines = vec![declaration(relation, self.initial.iter().chain(&self.state))];
        for stored in &expressions.stored {
            let head = atom(&stored.relation, self.state.iter().chain([&stored.value.text]));
            lines.push(declaration(&stored.relation, self.state.iter().chain([&stored.variable])));
            lines.push(self.rule(point, &expressions, &stored.value.needs, head, Vec::new()));
        }
        for case in &cases {
            let updates = case.updates.iter().map(|&(column, new)| (column, expressions.text(new)));
            let needs = expressions.needs(case.terms());
            let guard = expressions.constraints(case.guard);
            if let Some(head) = self.head(case.then, updates) {
                lines.push(self.rule(point, &expressions, &needs, head, guard));
            }
        }
        if let Definition::Call(call) = definition {
            lines.extend(self.call(point, call, &expressions));
        }
        if let Definition::Range { column, low, high, then } = *definition {
            let needs = expressions.needs([low, high]);
            let low = expressions.text(low);
            let high = expressions.text(high);
            let inner = (self.chosen.as_str(), below(&self.chosen, low, high, 1));
            for (value, condition) in [inner, (high, format!("{low} <= {high}"))] {
                if let Some(head) = self.head(then, [(column, value)]) {
                    lines.push(self.rule(point, &expressions, &needs, head, vec![condition]));
                }
            }
        }
        lines
    }

    /// The row that a step to `then` adds, if it adds one.
    fn head<'t>(
        &self,
        then: Target,
        updates: impl IntoIterator<Item = (usize, &'t str)>,
    ) -> Option<String> {
        let mut next = self.state.clone();
        for (column, value) in updates {
            next[column] = value.into();
        }
        let finals = self.rules.results.iter().map(|&column| &next[column]);
        match then {
            Target::Point(to) => Some(atom(&self.relations[to], self.initial.iter().chain(&next))),
            Target::End(End::Ok) => Some(atom(&self.output, self.initial.iter().chain(finals))),
            Target::End(_) => None,
        }
    }

    /// A rule over the states that reach `point`, joined with the stored terms that it `needs`.
    fn rule(
        &self,
        point: PointId,
        expressions: &Expressions,
        needs: &BTreeSet<usize>,
        head: String,
        constraints: Vec<String>,
    ) -> String {
        let lookups = needs.iter().map(|&number| &expressions.stored[number]);
        let lookups =
            lookups.map(|term| atom(&term.relation, self.state.iter().chain([&term.variable])));
        let rest: Vec<_> = lookups.chain(constraints).collect();
        // Soufflé warns of a variable that occurs only once.
        let texts = rest.iter().chain([&head]);
        let used: FxHashSet<_> =
            texts.flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && c != '_')).collect();
        let variables = self.initial.iter().chain(&self.state);
        let variables = variables.map(|name| if used.contains(name.as_str()) { name } else { "_" });
        clause(&head, &[vec![atom(&self.relations[point], variables)], rest.clone()].concat())
    }
}

/// The cases that lead on or end well, each with the denial of the earlier guards in its own.
fn independent(cases: &[Case], terms: &mut Terms) -> Vec<Case> {
    let mut none_yet = TermId::TRUE;
    let mut kept = Vec::new();
    for case in cases {
        let guard = terms.and(none_yet, case.guard);
        if guard != TermId::FALSE && matches!(case.then, Target::Point(_) | Target::End(End::Ok)) {
            kept.push(Case { guard, ..case.clone() });
        }
        let denial = terms.not(case.guard);
        none_yet = terms.and(none_yet, denial);
    }
    kept
}

/// Binds `variable` to each of `low..high`. The caller adds `high`, since `high + 1` could wrap.
/// Without its step, `range` would count down when `low` is the greater.
fn below(variable: &str, low: &str, high: &str, step: u64) -> String {
    format!("{variable} = range({low}, {high}, {step})")
}

fn atom(relation: &str, arguments: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let arguments: Vec<_> = arguments.into_iter().map(|each| each.as_ref().to_owned()).collect();
    format!("{relation}({})", arguments.join(", "))
}

fn declaration<'t>(relation: &str, columns: impl IntoIterator<Item = &'t String>) -> String {
    format!(".decl {}", atom(relation, columns.into_iter().map(|name| format!("{name}: number"))))
}
