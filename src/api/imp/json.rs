//! The answers to claims as JSON.

use std::fmt;

use serde_json::Value;

use super::{
    Coverage, Datum, Difference, EquivalenceReport, FixpointReport, Mismatch, ProofReport,
    RunResult, Side, State, Trace, TraceReport, TraceStep, TracedRun, TripleReport, Undecided,
    Violation, Wait,
};
use crate::base::count::Count;
use crate::base::source::Location;
use crate::rules::Outcome;
use crate::solve::claims::Verdict;
use crate::solve::witness::CarriedCell;

/// Unlike a [`Value`], it can hold a number that no float does.
enum Json {
    /// The text of any value.
    Written(String),
    List(Vec<Json>),
    Object(Fields),
}

type Fields = Vec<(String, Json)>;

impl TripleReport {
    /// The object that `denoto check --format json` prints, on one line.
    pub fn json(&self) -> String {
        let coverage = &self.coverage;
        let mut fields = vec![field("verdict", plain(self.verdict.name()))];
        fields.extend(extent(self.verdict, &self.satisfying, coverage));
        fields.extend(self.violation.iter().map(|it| field("counterexample", violation(it))));
        fields.extend(undecided(self.verdict, coverage.undecided.as_ref(), coverage));
        fields.extend(self.proof.iter().map(|it| field("proof", proof(it))));
        report(fields, coverage)
    }
}

impl TraceReport {
    /// The object that `denoto trace --format json` prints, on one line.
    pub fn json(&self) -> String {
        let mut fields = initial("state", &self.state);
        fields.push(field("results", plain(self.results)));
        fields.extend(self.coverage.visited.iter().map(|it| field("visited", count(it))));
        fields.push(field("runs", list(&self.runs, traced_run)));
        Json::Object(fields).to_string()
    }
}

impl EquivalenceReport {
    /// The object that `denoto equiv --format json` prints, on one line.
    pub fn json(&self) -> String {
        let coverage = &self.coverage;
        let mut fields = vec![field("verdict", plain(self.verdict.name()))];
        fields.extend(extent(self.verdict, &coverage.states, coverage));
        if let [_, pairs] = &self.pairs[..] {
            let differs = pairs[0].difference.as_ref().map(difference);
            fields.extend(differs.map(|it| field("counterexample", it)));
            fields.extend(undecided(self.verdict, pairs[0].undecided.as_ref(), coverage));
        } else {
            let members = |class: &Vec<usize>| list(class, |&it| plain(&*self.programs[it]));
            fields.push(field("classes", list(&self.classes, members)));
        }
        report(fields, coverage)
    }
}

impl FixpointReport {
    /// The object that `denoto fixpoint --format json` prints, on one line.
    pub fn json(&self) -> String {
        let coverage = &self.coverage;
        let mut fields = vec![field("verdict", plain(self.verdict_name()))];
        fields.extend(extent(self.verdict, &coverage.states, coverage));
        let is_fixed = coverage.undecided.is_none();
        fields.extend(match (&self.counterexample, &self.excess) {
            (Some(it), _) => Some(field("counterexample", mismatch(it, "unfolded"))),
            (_, Some(it)) if is_fixed => Some(field("difference", mismatch(it, "least"))),
            _ if is_fixed => undecided(self.verdict, self.least_undecided.as_ref(), coverage),
            _ => None,
        });
        fields.extend(undecided(self.verdict, coverage.undecided.as_ref(), coverage));
        report(fields, coverage)
    }
}

/// How far a verdict reaches: the `states` that it speaks of, and what kept it from more.
fn extent(verdict: Verdict, states: &Count, coverage: &Coverage) -> Fields {
    let mut fields = Fields::new();
    if may_not_be_first(verdict, coverage) {
        fields.push(field("first", plain(false)));
    } else {
        fields.extend(exact("states", states, coverage));
        fields.extend(coverage.visited.iter().map(|it| field("visited", count(it))));
    }
    if let Some(unsettled) = &coverage.unsettled {
        fields.push(field("tried", list(&unsettled.tried, |it| plain(&**it))));
        fields.push(field("effort", plain(unsettled.effort)));
    }
    fields
}

fn may_not_be_first(verdict: Verdict, coverage: &Coverage) -> bool {
    verdict == Verdict::Fails && coverage.unsettled.is_some()
}

/// A count of some of the covered states, unless it is only a lower bound.
fn exact(key: &str, states: &Count, coverage: &Coverage) -> Option<(String, Json)> {
    coverage.is_exact(states).then(|| field(key, count(states)))
}

fn report(mut fields: Fields, coverage: &Coverage) -> String {
    fields.push(field("ranges", plain(&*coverage.ranges)));
    fields.push(field("ints", plain(coverage.ints.to_string())));
    if coverage.decimals > 0 {
        fields.push(field("decimals", plain(coverage.decimals)));
    }
    Json::Object(fields).to_string()
}

fn violation(violation: &Violation) -> Json {
    let mut fields = result(&violation.result);
    fields.extend(initial("state", &violation.state));
    fields.push(field("trace", trace(violation.trace.as_ref())));
    fields.extend(violation.trace.iter().flat_map(ending));
    Json::Object(fields)
}

fn traced_run(run: &TracedRun) -> Json {
    let mut fields = result(&run.result);
    fields.push(field("trace", trace(run.trace.as_ref())));
    fields.extend(run.trace.iter().flat_map(ending));
    Json::Object(fields)
}

/// Why a run does not finish.
fn ending(trace: &Trace) -> Fields {
    let fault = trace.fault.as_ref().map(|it| format!("line {}: {}", it.command.line(), it.cause));
    let reason = fault.or_else(|| trace.reason());
    let mut fields = Vec::from_iter(reason.map(|reason| field("reason", plain(reason))));
    let wait = |wait: &Wait| {
        let mut fields = vec![field("line", plain(wait.command.line()))];
        fields.extend(wait.process.as_deref().map(|process| field("process", plain(process))));
        Json::Object(fields)
    };
    if !trace.waits.is_empty() {
        fields.push(field("waiting", list(&trace.waits, wait)));
    }
    fields
}

fn proof(proof: &ProofReport) -> Json {
    let formula = |it: &Location| {
        Json::Object(vec![field("line", plain(it.line())), field("text", plain(it.text()))])
    };
    Json::Object(vec![
        field("from", proof.from.as_ref().map_or_else(null, formula)),
        field("to", proof.to.as_ref().map_or_else(null, formula)),
        field("unsatisfied", list(&proof.unsatisfied, formula)),
    ])
}

fn difference(difference: &Difference) -> Json {
    let [left, right] = &difference.sides;
    let results = |side: &Side| list(&side.results, |it| Json::Object(result(it)));
    let mut fields = initial("state", &difference.state);
    fields.push(field("left", results(left)));
    fields.push(field("right", results(right)));
    for (key, side) in [("left_unlisted", left), ("right_unlisted", right)] {
        fields.extend((side.unlisted > 0).then(|| field(key, count(&side.unlisted))));
    }
    fields.push(field("left_trace", trace(left.trace.as_ref())));
    fields.push(field("right_trace", trace(right.trace.as_ref())));
    Json::Object(fields)
}

/// `other` is the key of the relation that the candidate differs from.
fn mismatch(mismatch: &Mismatch, other: &str) -> Json {
    let mut fields = initial("state", &mismatch.state);
    fields.push(field("candidate", list(&mismatch.candidate, state)));
    fields.push(field(other, list(&mismatch.other, state)));
    Json::Object(fields)
}

fn undecided(
    verdict: Verdict,
    undecided: Option<&Undecided>,
    coverage: &Coverage,
) -> Option<(String, Json)> {
    let undecided = undecided.filter(|_| !may_not_be_first(verdict, coverage))?;
    let mut fields = Vec::from_iter(exact("states", &undecided.states, coverage));
    fields.extend(initial("first", &undecided.first));
    Some(field("undecided", Json::Object(fields)))
}

fn result(result: &RunResult) -> Fields {
    let finals = if result.outcome == Outcome::Ok { state(&result.finals) } else { null() };
    vec![field("outcome", plain(result.outcome.name())), field("final", finals)]
}

fn trace(trace: Option<&Trace>) -> Json {
    let step = |step: &TraceStep| {
        let mut fields = vec![
            field("line", plain(step.command.line())),
            field("state", state(&step.state)),
            field("step", plain(step.number)),
        ];
        fields.extend(step.process.as_deref().map(|process| field("process", plain(process))));
        fields.extend(step.call.as_deref().map(|call| field("call", plain(call))));
        Json::Object(fields)
    };
    trace.map_or_else(null, |trace| list(&trace.steps, step))
}

/// An initial state under `key`, and beside it the row that it came from.
fn initial(key: &str, start: &State) -> Fields {
    let mut fields = vec![field(key, state(start))];
    if let Some(origin) = start.origin() {
        let cells = origin.carried.iter().map(|(heading, cell)| field(heading, carried(cell)));
        fields.push(field("line", plain(origin.line)));
        fields.push(field("carried", Json::Object(cells.collect())));
    }
    fields
}

/// As in the rows of `run`, where an empty cell is null.
fn carried(cell: &CarriedCell) -> Json {
    match &cell.json {
        Some(json) if !json.is_empty() => Json::Written(json.clone()),
        _ if cell.text.is_empty() => null(),
        _ => plain(&*cell.text),
    }
}

fn state(state: &State) -> Json {
    Json::Object(state.iter().map(|(name, value)| field(name, datum(value))).collect())
}

fn datum(datum: &Datum) -> Json {
    match datum {
        Datum::Integer(_) | Datum::Decimal(_) => Json::Written(datum.to_string()),
        Datum::Text(text) => plain(&**text),
        Datum::Missing => null(),
    }
}

fn field(key: &str, value: Json) -> (String, Json) {
    (key.into(), value)
}

fn list<T>(items: &[T], item: impl Fn(&T) -> Json) -> Json {
    Json::List(items.iter().map(item).collect())
}

fn plain(value: impl Into<Value>) -> Json {
    Json::Written(value.into().to_string())
}

fn count(count: &Count) -> Json {
    Json::Written(count.to_string())
}

fn null() -> Json {
    plain(Value::Null)
}

impl fmt::Display for Json {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let comma = |at: usize| if at == 0 { "" } else { "," };
        match self {
            Json::Written(text) => out.write_str(text),
            Json::List(items) => {
                out.write_str("[")?;
                for (at, item) in items.iter().enumerate() {
                    write!(out, "{}{item}", comma(at))?;
                }
                out.write_str("]")
            }
            Json::Object(fields) => {
                out.write_str("{")?;
                for (at, (key, value)) in fields.iter().enumerate() {
                    write!(out, "{}{}:{value}", comma(at), plain(&**key))?;
                }
                out.write_str("}")
            }
        }
    }
}
