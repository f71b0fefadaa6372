//! Verdicts in words.

use denoto::host::{counted, grouped, shortened};
use denoto::imp::{Cause, Coverage, Datum, RunResult, State, Undecided, Unsettled};
use denoto::{Count, Diagnostic, Hint, Outcome, Verdict};

/// The most variables of a state, or results of a run, that a sentence lists.
const LISTED: usize = 16;
/// The most characters of a text or a heading that a sentence shows.
const TEXT_WIDTH: usize = 120;

/// Why a counterexample has no trace.
pub const UNTRACED: &str = "outlasts the fuel, or is too long to trace";

/// One verdict, for people.
pub struct Statement {
    pub verdict: Verdict,
    paragraphs: Vec<String>,
}

impl Statement {
    pub fn new(verdict: Verdict, headline: &str) -> Statement {
        Statement::named(verdict, verdict.name(), headline)
    }

    pub fn named(verdict: Verdict, name: &str, headline: &str) -> Statement {
        Statement { verdict, paragraphs: vec![format!("{name}: {headline}\n")] }
    }

    /// Adds to the first paragraph.
    pub fn line(&mut self, line: impl AsRef<str>) {
        self.paragraphs[0] += &format!("  {}\n", line.as_ref());
    }

    pub fn paragraph(&mut self, text: String) {
        self.paragraphs.push(text);
    }

    /// Says which row of a table the state that was just named came from, if any.
    pub fn add_origin(&mut self, state: &State) {
        if let Some(origin) = origin_words(state) {
            self.line(format!("that is {origin}"));
        }
    }

    pub fn add_undecided(&mut self, undecided: Option<&Undecided>, coverage: &Coverage) {
        let Some(undecided) = undecided.filter(|_| !self.may_not_be_first(coverage)) else {
            return;
        };
        let note = undecided_note(undecided, coverage);
        self.line(note.message);
        if let (Verdict::Undecided, Some(hint)) = (self.verdict, note.hint) {
            self.line(hint.to_string());
        }
    }

    /// Says what was covered. With a counterexample, that is the states up to it.
    pub fn add_coverage(&mut self, coverage: &Coverage) {
        let Coverage { states, ranges, ints, .. } = coverage;
        let may_not_be_first = self.may_not_be_first(coverage);
        let count = match coverage.unsettled {
            _ if may_not_be_first => "it is not proved to be the first counterexample".into(),
            Some(_) if *states == 0 => "covered no state".into(),
            Some(_) => format!("covered only the first {}", counted(states, "state")),
            None if coverage.is_complete => format!("covered {}", counted(states, "state")),
            None => format!("stopped at state {}", grouped(states)),
        };
        let of = if ranges.is_empty() { String::new() } else { format!(" of {ranges}") };
        let with = match coverage.decimals {
            0 => String::new(),
            places => format!(" with {}", counted(places, "decimal place")),
        };
        self.line(format!("{count}{of}, under {ints}{with}"));
        if let Some(visited) = coverage.visited.as_ref().filter(|_| !may_not_be_first) {
            self.line(format!("visited {}", counted(visited, "state")));
        }
        if let Some(unsettled) = &coverage.unsettled {
            self.add_unsettled(unsettled);
        }
    }

    fn add_unsettled(&mut self, unsettled: &Unsettled) {
        let effort = counted(unsettled.effort, "step");
        self.line(format!("nothing decided the rest within an effort of {effort}"));
        for attempt in &unsettled.tried {
            self.line(format!("tried {attempt}"));
        }
        self.line(Hint::RaiseEffort.to_string());
    }

    /// Then no count is shown, since counts are of the states up to the first counterexample.
    fn may_not_be_first(&self, coverage: &Coverage) -> bool {
        self.verdict == Verdict::Fails && coverage.unsettled.is_some()
    }

    pub fn render(self) -> String {
        self.paragraphs.join("\n")
    }
}

pub fn state_words(state: &State) -> String {
    let bindings = state.iter().map(|(name, value)| format!("{name} = {}", value_words(value)));
    if bindings.len() == 0 { "the empty state".into() } else { listed(bindings, ", ") }
}

/// An initial state, and in brackets any row of a table that it came from.
pub fn start_words(state: &State) -> String {
    let origin = origin_words(state).map(|origin| format!(" ({origin})"));
    state_words(state) + &origin.unwrap_or_default()
}

pub fn value_words(value: &Datum) -> String {
    shortened(&value.spelling(), TEXT_WIDTH)
}

/// Such as `line 57 of lots.csv, with lot = "d"`.
fn origin_words(state: &State) -> Option<String> {
    let origin = state.origin()?;
    let binding = |(heading, cell): (&str, &str)| {
        let heading = if heading.is_empty() { "\"\"" } else { heading };
        format!("{} = {}", shortened(heading, TEXT_WIDTH), value_words(&Datum::Text(cell.into())))
    };
    let with = if origin.carried().len() == 0 { "" } else { ", with " };
    Some(format!("{}{with}{}", origin.place(), listed(origin.carried().map(binding), ", ")))
}

/// What a run does.
pub fn result_words(result: &RunResult) -> String {
    match result.outcome {
        Outcome::Ok if result.finals.iter().len() == 0 => "finishes".into(),
        Outcome::Ok => format!("ends with {}", state_words(&result.finals)),
        Outcome::Diverges => "diverges".into(),
        Outcome::Error => "stops with an error".into(),
        Outcome::Deadlock => "deadlocks".into(),
        Outcome::Blocked => "is blocked".into(),
        cause => format!("is undecided ({})", cause.name()),
    }
}

/// A count of some of the covered states, such as `3 states` or `some states`.
pub fn states_words(count: &Count, coverage: &Coverage) -> String {
    if coverage.is_exact(count) { counted(count, "state") } else { "some states".into() }
}

/// Says how many states are undecided, and which is the first.
pub fn undecided_note(undecided: &Undecided, coverage: &Coverage) -> Diagnostic {
    let (why, hint) = cause_words(undecided, coverage);
    let count = states_words(&undecided.states, coverage);
    let is_alone = undecided.states == 1 && coverage.is_exact(&undecided.states);
    let which = if is_alone { "" } else { "first " };
    let state = start_words(&undecided.first);
    Diagnostic::note(format!("{count} undecided, {which}at {state}: {why}")).hint(hint)
}

/// What cut off the first undecided state, and the remedy.
pub fn cause_words(undecided: &Undecided, coverage: &Coverage) -> (String, Hint) {
    match undecided.cause {
        Cause::Run(Outcome::Unknown) => {
            (format!("the fuel of {} ran out", coverage.fuel), Hint::RaiseFuel)
        }
        Cause::Run(Outcome::Missing) => {
            let lacking = undecided.first.iter().find(|(_, value)| **value == Datum::Missing);
            let name = lacking.map_or("x", |(name, _)| name);
            let hint = format!("complete the table, or supply a value, as with `--fill {name}=0`");
            ("the table lacks a value".into(), hint.into())
        }
        Cause::LeavesTable => (
            "the loop's body leaves the ranges of the table".into(),
            "widen the ranges and the table, or give the candidate as a program".into(),
        ),
        _ => {
            let remedy = match coverage.decimals {
                0 => "choose words, as with `--ints i64`",
                _ => "use fewer decimal places",
            };
            let hint = format!("narrow the ranges, guard the formula, or {remedy}");
            ("a value needed more than 64 bits, or a formula faulted".into(), hint.into())
        }
    }
}

/// The first few items, and how many more there are.
pub fn listed(items: impl ExactSizeIterator<Item = String>, separator: &str) -> String {
    listed_before(items, Count::ZERO, separator)
}

/// As [`listed`], where so many `more` come after the items.
pub fn listed_before(
    items: impl ExactSizeIterator<Item = String>,
    mut more: Count,
    separator: &str,
) -> String {
    more += items.len().saturating_sub(LISTED) as u64;
    let more = (more > 0).then(|| format!("… {} more", more.grouped()));
    items.take(LISTED).chain(more).collect::<Vec<_>>().join(separator)
}

#[cfg(test)]
mod tests {
    use denoto::{Claim, Imp, Options, Solver, States};

    use super::*;

    #[test]
    fn only_what_is_proved_is_counted() {
        let program = Imp::parse("y := x * 4611686018427387904").unwrap();
        let solver = Solver::new(&Options::default());
        let question = solver.check(&program, &Claim::default(), States::new().range("x", 0..=9));
        let mut coverage = question.unwrap().answer().unwrap().coverage;
        let words = |verdict, coverage: &Coverage| {
            let mut statement = Statement::new(verdict, "");
            statement.add_undecided(coverage.undecided.as_ref(), coverage);
            statement.add_coverage(coverage);
            statement.render()
        };
        assert!(
            words(Verdict::Undecided, &coverage).contains("8 states undecided, first at x = 2")
        );
        coverage.is_uncounted = true;
        assert!(words(Verdict::Undecided, &coverage).contains("some states undecided, first at"));

        coverage.unsettled =
            serde_json::from_str(r#"{"tried": ["this"], "effort": 1000}"#).unwrap();
        let open = words(Verdict::Undecided, &coverage);
        for part in ["only the first 10 states", "1,000 steps", "tried this", "--effort"] {
            assert!(open.contains(part), "{open}");
        }
        let failed = words(Verdict::Fails, &coverage);
        assert!(
            failed.contains("not proved to be the first") && !failed.contains("states"),
            "{failed}"
        );
    }
}
