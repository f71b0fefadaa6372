//! From the columns and cells of `solve` to names, numbers and texts.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::opened::Opened;
use super::{
    Coverage, Datum, Fault, Mismatch, Origin, RunResult, Side, State, Trace, TraceEnd, TraceStep,
    Undecided, Wait,
};
use crate::api::on_deep_stack;
use crate::base::count::Count;
use crate::io::table::{self, Content};
use crate::lang::imp::Holds;
use crate::passes::analysis::Trap;
use crate::rules::{Outcome, Value};
use crate::solve::claims;
use crate::solve::sweep::UndecidedStates;
use crate::solve::witness::{TableRow, Witness};

/// Reads the states of the runs that start in one initial state. A text's code may mean something
/// else in a run from any other.
pub(super) struct Decoder<'a> {
    opened: &'a Opened,
    start: &'a Witness,
    /// The variables that are shown, and their names.
    variables: Vec<usize>,
    names: Arc<[String]>,
}

impl Opened {
    pub fn coverage(
        &self,
        states: Count,
        is_complete: bool,
        undecided: &UndecidedStates,
    ) -> Coverage {
        Coverage {
            states,
            is_complete,
            ranges: self.states.describe(),
            ints: self.states.ints,
            decimals: self.states.coding.places,
            fuel: self.fuel(),
            visited: self.visited.clone(),
            undecided: self.undecided(undecided),
            unsettled: None,
            is_uncounted: false,
        }
    }

    pub fn undecided(&self, undecided: &UndecidedStates) -> Option<Undecided> {
        let (first, cause) = undecided.first.as_ref()?;
        Some(Undecided {
            states: undecided.count.clone(),
            first: self.initial(first),
            cause: *cause,
        })
    }

    pub fn names(&self, variables: &[usize]) -> Arc<[String]> {
        variables.iter().map(|&variable| self.states.names[variable].clone()).collect()
    }

    /// The variables that were given values.
    pub fn initial(&self, state: &Witness) -> State {
        let given = self.states.given();
        State {
            names: self.names(&given),
            values: given.iter().map(|&it| state.initial(it, &self.states.coding)).collect(),
            origin: state.row.as_ref().map(|row| Box::new(self.origin(row))),
        }
    }

    pub fn decoder<'a>(
        &'a self,
        start: &'a Witness,
        variables: impl IntoIterator<Item = usize>,
    ) -> Decoder<'a> {
        let variables = Vec::from_iter(variables);
        Decoder { opened: self, start, names: self.names(&variables), variables }
    }

    pub fn mismatch(&self, mismatch: &claims::Mismatch) -> Mismatch {
        let decoder = self.decoder(&mismatch.state, 0..self.parse.joint.subject_variables);
        let states = |finals: &claims::Finals| {
            let mut states: Vec<_> = finals.iter().map(|cells| decoder.state(cells)).collect();
            states.sort_unstable_by(|a, b| a.values.cmp(&b.values));
            states
        };
        Mismatch {
            state: self.initial(&mismatch.state),
            candidate: states(&mismatch.candidate),
            other: states(&mismatch.other),
        }
    }

    fn origin(&self, row: &TableRow) -> Origin {
        let columns = &self.states.columns;
        let headings = table::distinct_headings(columns).into_iter().zip(columns);
        let headings = headings.filter(|(_, column)| column.content == Content::Carried);
        let cells = headings.zip(&row.carried);
        let carried = cells.filter_map(|((heading, _), cell)| Some((heading, cell.clone()?)));
        Origin { line: row.line, place: self.states.place(row.line), carried: carried.collect() }
    }
}

impl Decoder<'_> {
    /// The final values of `row` are those of the variables that are shown.
    pub fn result(&self, row: &claims::Row) -> RunResult {
        let is_ok = row.outcome == Outcome::Ok;
        let finals = if is_ok { self.state(&row.finals) } else { State::default() };
        RunResult { outcome: row.outcome, finals }
    }

    /// Its results are ordered by their values, which for text is not the order of their codes.
    pub fn side(&self, side: &claims::Side) -> Side {
        let mut results: Vec<_> = side.rows.iter().map(|row| self.result(row)).collect();
        let telling = results[side.telling].clone();
        results.sort_by(|a, b| (a.outcome, &a.finals.values).cmp(&(b.outcome, &b.finals.values)));
        let whole = self.opened.decoder(self.start, 0..self.opened.states.names.len());
        Side {
            telling: results.iter().take_while(|&result| *result != telling).count(),
            results,
            unlisted: side.unlisted.clone(),
            trace: side.trace.as_ref().map(|trace| whole.trace(trace)),
        }
    }

    /// The variables that are shown must be the first ones.
    pub fn trace(&self, trace: &claims::RunPath) -> Trace {
        let sources = &self.opened.parse.sources;
        let step = |step: &claims::Visit| TraceStep {
            number: step.number,
            command: sources.locate(step.command),
            process: step.process.as_deref().map(String::from),
            call: step.call.as_deref().map(|call| self.call(call)),
            state: self.state(&step.state),
        };
        let mut fault = None;
        let mut waits = Vec::new();
        let end = match &trace.end {
            claims::PathEnd::Stops => TraceEnd::Stops,
            claims::PathEnd::Fails(failure) => {
                fault = Some(self.fault(failure));
                TraceEnd::Stops
            }
            claims::PathEnd::Deadlocks(waiting) => {
                waits.extend(waiting.iter().map(|(process, command)| Wait {
                    process: process.as_deref().map(String::from),
                    command: sources.locate(*command),
                }));
                TraceEnd::Stops
            }
            claims::PathEnd::Repeats(step) => TraceEnd::Repeats(*step),
            claims::PathEnd::Trapped(trap) => TraceEnd::Trapped(self.conditions(trap)),
        };
        Trace { steps: trace.steps.iter().map(step).collect(), end, fault, waits }
    }

    fn fault(&self, failure: &claims::Failure) -> Fault {
        let parse = &self.opened.parse;
        let mut programs = parse.joint.programs.iter();
        let program = programs.find(|program| program.start().file == failure.command.file);
        let cause = on_deep_stack(|| Ok(program.and_then(|program| failure.cause(program))));
        let cause = cause.ok().flatten().unwrap_or("error");
        Fault { command: parse.sources.locate(failure.command), cause: cause.into() }
    }

    /// It is not known which arguments are text, so they are left out where any may be.
    fn call(&self, call: &claims::EnteredCall) -> String {
        let coding = &self.opened.states.coding;
        if coding.has_text() || coding.lexicon.len() > 1 {
            return call.procedure.clone();
        }
        let binding = |(name, cell): &(String, Value)| {
            format!("{name} = {}", coding.number(coding.ints.decode(*cell)))
        };
        let arguments: Vec<_> = call.arguments.iter().map(binding).collect();
        format!("{}({})", call.procedure, arguments.join(", "))
    }

    fn conditions(&self, trap: &Trap) -> Vec<String> {
        let states = &self.opened.states;
        let program = self.opened.parse.program();
        let mut conditions = Vec::new();
        for (column, set) in trap.constraints(states.ints) {
            let hidden = match column < program.width() {
                true => "a local",
                false if program.has_par() => "a position or a bound",
                false => "the loop's bound",
            };
            let name = states.names.get(column).map_or(hidden, String::as_str);
            match program.holds(column) {
                Holds::Numbers => conditions.extend(set.tests(name, &states.coding)),
                Holds::Text => conditions.extend(self.text_condition(name, |it| set.contains(it))),
                Holds::Either => conditions.push(format!("{name} among certain values")),
            }
        }
        conditions
    }

    /// Lists the texts that a run from this state can hold and whose codes are kept, unless all are.
    fn text_condition(&self, name: &str, is_kept: impl Fn(i128) -> bool) -> Option<String> {
        let guests = self.start.guests().iter().map(String::as_str);
        let mut codes = BTreeMap::new();
        for (text, code) in self.opened.states.coding.lexicon.texts().chain(guests).zip(0..) {
            // Of the codes that stand for one text, only the first is used.
            codes.entry(text).or_insert(code);
        }
        let kept = codes.iter().filter(|(_, code)| is_kept(**code));
        let kept: Vec<_> = kept.map(|(&text, _)| Datum::Text(text.into()).spelling()).collect();
        match &kept[..] {
            _ if kept.len() == codes.len() => None,
            [text] => Some(format!("{name} = {text}")),
            _ => Some(format!("{name} in {{{}}}", kept.join(", "))),
        }
    }

    fn state(&self, cells: &[Value]) -> State {
        let coding = &self.opened.states.coding;
        let cells = self.variables.iter().zip(cells);
        let values = cells.map(|(&variable, &cell)| self.start.datum(variable, cell, coding));
        State { names: self.names.clone(), values: values.collect(), origin: None }
    }
}
