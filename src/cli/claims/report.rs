//! Verdicts, in words and in JSON.

use serde_json::{Map, Number, Value as Json, json};

use crate::base::diagnostic::Diagnostic;
use crate::base::source::Sources;
use crate::base::text::{counted, grouped};
use crate::io::table::Format;
use crate::rules::{Outcome, Value};
use crate::solve::claims::{Cause, Row, UndecidedStates, Verdict};
use crate::solve::initial::States;

/// The most variables of a state, or results of a run, that a sentence lists.
const LISTED: usize = 16;

pub struct Report {
    pub verdict: Verdict,
    /// Paragraphs, for people.
    text: Vec<String>,
    json: Map<String, Json>,
}

impl Report {
    pub fn new(verdict: Verdict, headline: &str, states: u64) -> Report {
        let name = match verdict {
            Verdict::Holds => "holds",
            Verdict::Fails => "fails",
            Verdict::Undecided => "undecided",
            Verdict::Vacuous => "vacuous",
        };
        Report::named(verdict, name, headline, states)
    }

    pub fn named(verdict: Verdict, name: &str, headline: &str, states: u64) -> Report {
        let mut report =
            Report { verdict, text: vec![format!("{name}: {headline}\n")], json: Map::new() };
        report.field("verdict", name);
        report.field("states", states);
        report
    }

    /// Adds to the first paragraph.
    pub fn line(&mut self, line: impl AsRef<str>) {
        self.text[0] += &format!("  {}\n", line.as_ref());
    }

    pub fn paragraph(&mut self, text: String) {
        self.text.push(text);
    }

    pub fn field(&mut self, key: &str, value: impl Into<Json>) {
        self.json.insert(key.into(), value.into());
    }

    pub fn render(self, format: Format) -> String {
        match format {
            Format::Json => format!("{}\n", Json::Object(self.json)),
            _ => self.text.join("\n"),
        }
    }
}

/// How the states of one question are written.
#[derive(Clone, Copy)]
pub struct Wording<'a> {
    pub states: &'a States,
    pub sources: &'a Sources,
    pub fuel: u64,
}

/// Variables, with their values.
pub type Bindings = Vec<(usize, i128)>;

impl Wording<'_> {
    /// The variables of `state` that were given values.
    pub fn initial(self, state: &[Value]) -> Bindings {
        self.states.given().into_iter().map(|it| (it, self.states.ints.decode(state[it]))).collect()
    }

    pub fn bind(self, variables: impl IntoIterator<Item = usize>, values: &[Value]) -> Bindings {
        variables.into_iter().zip(values.iter().map(|&it| self.states.ints.decode(it))).collect()
    }

    pub fn words(self, state: &Bindings) -> String {
        let binding = |&(variable, value): &(usize, i128)| {
            format!("{} = {value}", self.states.names[variable])
        };
        if state.is_empty() {
            "the empty state".into()
        } else {
            listed(state.iter().map(binding), ", ")
        }
    }

    pub fn object(self, state: &Bindings) -> Json {
        let entry = |&(variable, value): &(usize, i128)| {
            (self.states.names[variable].clone(), Number::from_i128(value).into())
        };
        Json::Object(state.iter().map(entry).collect())
    }

    /// What a run does, whose final values are those of `variables`.
    pub fn result_words(self, variables: &[usize], row: &Row) -> String {
        match row.outcome {
            Outcome::Ok if variables.is_empty() => "finishes".into(),
            Outcome::Ok => format!(
                "ends with {}",
                self.words(&self.bind(variables.iter().copied(), &row.finals))
            ),
            Outcome::Diverges => "diverges".into(),
            Outcome::Error => "stops with an error".into(),
            Outcome::Blocked => "is blocked".into(),
            cause => format!("is undecided ({})", cause.name()),
        }
    }

    pub fn result_object(self, variables: &[usize], row: &Row) -> Json {
        let finals = || self.object(&self.bind(variables.iter().copied(), &row.finals));
        json!({"outcome": row.outcome.name(), "final": (row.outcome == Outcome::Ok).then(finals)})
    }

    /// Says how many states are undecided, and which is the first.
    pub fn doubts(self, doubts: &UndecidedStates) -> Option<Diagnostic> {
        let (state, cause) = doubts.first.as_ref()?;
        let (why, hint) = match cause {
            Cause::Run(Outcome::Unknown) => {
                (format!("the fuel of {} ran out", self.fuel), "a larger --fuel may decide more")
            }
            Cause::Run(_) => (
                "a value needed more than 64 bits, or a formula faulted".into(),
                "narrow the ranges, guard the formula, or choose words, as with `--ints i64`",
            ),
            Cause::LeavesTable => (
                "the loop's body leaves the ranges of the table".into(),
                "widen the ranges and the table, or give the candidate as a program",
            ),
        };
        let (count, state) = (counted(doubts.count, "state"), self.words(&self.initial(state)));
        let which = if doubts.count == 1 { "" } else { "first " };
        Some(Diagnostic::note(format!("{count} undecided, {which}at {state}: {why}")).hint(hint))
    }

    pub fn add_doubts(self, report: &mut Report, doubts: &UndecidedStates) {
        let (Some(note), Some((state, _))) = (self.doubts(doubts), &doubts.first) else { return };
        report.field(
            "undecided",
            json!({"states": doubts.count, "first": self.object(&self.initial(state))}),
        );
        report.line(note.message);
        if report.verdict == Verdict::Undecided {
            note.hint.into_iter().for_each(|hint| report.line(hint));
        }
    }

    /// Says what was covered. With a counterexample, that is the states up to it.
    pub fn add_coverage(self, report: &mut Report, states: u64, stopped: bool) {
        let (ranges, ints) = (self.states.describe(), self.states.ints);
        let count = match stopped {
            true => format!("stopped at state {}", grouped(states)),
            false => format!("covered {}", counted(states, "state")),
        };
        let of = if ranges.is_empty() { String::new() } else { format!(" of {ranges}") };
        report.line(format!("{count}{of}, under {ints}"));
        report.field("ranges", ranges);
        report.field("ints", ints.to_string());
    }
}

/// The first few items, and how many more there are.
pub fn listed(items: impl ExactSizeIterator<Item = String>, separator: &str) -> String {
    let more = items.len().checked_sub(LISTED).filter(|&more| more > 0);
    let more = more.map(|more| format!("… {} more", grouped(more as u64)));
    items.take(LISTED).chain(more).collect::<Vec<_>>().join(separator)
}
