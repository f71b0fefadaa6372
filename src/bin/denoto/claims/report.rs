//! Verdicts, in words and in JSON.

use denoto::host::{counted, grouped};
use denoto::imp::{Cause, Coverage, RunResult, State, Undecided};
use denoto::{Diagnostic, Format, Hint, Outcome, Verdict};
use serde_json::{Map, Number, Value as Json, json};

/// The most variables of a state, or results of a run, that a sentence lists.
const LISTED: usize = 16;

/// One verdict, in both forms.
pub struct Statement {
    pub verdict: Verdict,
    /// Paragraphs, for people.
    text: Vec<String>,
    json: Map<String, Json>,
}

impl Statement {
    pub fn new(verdict: Verdict, headline: &str, states: u64) -> Statement {
        let name = match verdict {
            Verdict::Holds => "holds",
            Verdict::Fails => "fails",
            Verdict::Vacuous => "vacuous",
            _ => "undecided",
        };
        Statement::named(verdict, name, headline, states)
    }

    pub fn named(verdict: Verdict, name: &str, headline: &str, states: u64) -> Statement {
        let text = vec![format!("{name}: {headline}\n")];
        let mut statement = Statement { verdict, text, json: Map::new() };
        statement.field("verdict", name);
        statement.field("states", states);
        statement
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

    pub fn add_undecided(&mut self, undecided: Option<&Undecided>, fuel: u64) {
        let Some(undecided) = undecided else { return };
        let note = undecided_note(undecided, fuel);
        let first = state_object(&undecided.first);
        self.field("undecided", json!({"states": undecided.states, "first": first}));
        self.line(note.message);
        if let (Verdict::Undecided, Some(hint)) = (self.verdict, note.hint) {
            self.line(hint.to_string());
        }
    }

    /// Says what was covered. With a counterexample, that is the states up to it.
    pub fn add_coverage(&mut self, coverage: &Coverage) {
        let Coverage { states, ranges, ints, .. } = coverage;
        let count = match coverage.is_complete {
            true => format!("covered {}", counted(*states, "state")),
            false => format!("stopped at state {}", grouped(*states)),
        };
        let of = if ranges.is_empty() { String::new() } else { format!(" of {ranges}") };
        self.line(format!("{count}{of}, under {ints}"));
        self.field("ranges", ranges.as_str());
        self.field("ints", ints.to_string());
    }

    pub fn render(self, format: Format) -> String {
        match format {
            Format::Json => format!("{}\n", Json::Object(self.json)),
            _ => self.text.join("\n"),
        }
    }
}

pub fn state_words(state: &State) -> String {
    let bindings = state.iter().map(|(name, value)| format!("{name} = {value}"));
    if bindings.len() == 0 { "the empty state".into() } else { listed(bindings, ", ") }
}

pub fn state_object(state: &State) -> Json {
    let entry = |(name, value): (&str, i128)| (name.into(), Number::from_i128(value).into());
    Json::Object(state.iter().map(entry).collect())
}

/// What a run does.
pub fn result_words(result: &RunResult) -> String {
    match result.outcome {
        Outcome::Ok if result.finals.iter().len() == 0 => "finishes".into(),
        Outcome::Ok => format!("ends with {}", state_words(&result.finals)),
        Outcome::Diverges => "diverges".into(),
        Outcome::Error => "stops with an error".into(),
        Outcome::Blocked => "is blocked".into(),
        cause => format!("is undecided ({})", cause.name()),
    }
}

pub fn result_object(result: &RunResult) -> Json {
    let finals = (result.outcome == Outcome::Ok).then(|| state_object(&result.finals));
    json!({"outcome": result.outcome.name(), "final": finals})
}

/// Says how many states are undecided, and which is the first.
pub fn undecided_note(undecided: &Undecided, fuel: u64) -> Diagnostic {
    let (why, hint) = match undecided.cause {
        Cause::Run(Outcome::Unknown) => (format!("the fuel of {fuel} ran out"), Hint::RaiseFuel),
        Cause::LeavesTable => (
            "the loop's body leaves the ranges of the table".into(),
            "widen the ranges and the table, or give the candidate as a program".into(),
        ),
        _ => (
            "a value needed more than 64 bits, or a formula faulted".into(),
            "narrow the ranges, guard the formula, or choose words, as with `--ints i64`".into(),
        ),
    };
    let count = counted(undecided.states, "state");
    let which = if undecided.states == 1 { "" } else { "first " };
    let state = state_words(&undecided.first);
    Diagnostic::note(format!("{count} undecided, {which}at {state}: {why}")).hint(hint)
}

/// The first few items, and how many more there are.
pub fn listed(items: impl ExactSizeIterator<Item = String>, separator: &str) -> String {
    let more = items.len().checked_sub(LISTED).filter(|&more| more > 0);
    let more = more.map(|more| format!("… {} more", grouped(more as u64)));
    items.take(LISTED).chain(more).collect::<Vec<_>>().join(separator)
}
