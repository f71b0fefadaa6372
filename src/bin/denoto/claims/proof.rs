//! `denoto check --proof`: the verdict in words.

use denoto::host::{grouped, shortened};
use denoto::imp::{ProofReport, TripleReport, Violation};
use denoto::{Location, Outcome, Verdict};

use super::report::{Statement, result_words, state_words};
use super::trace;

/// The most characters of a formula that a sentence shows.
const FORMULA_WIDTH: usize = 100;

pub fn statement(report: &TripleReport, proof: &ProofReport) -> Statement {
    let from = proof.from.as_ref().map_or("the start of the program".into(), formula_words);
    let headline = match (report.verdict, &proof.to) {
        (Verdict::Holds, _) => "each annotation leads to the next, with no error".into(),
        (Verdict::Fails, Some(to)) => format!("{from} does not lead to {}", formula_words(to)),
        (Verdict::Fails, None) => format!("a command can fail after {from}"),
        (Verdict::Vacuous, _) if report.coverage.states == 0 => "there are no states".into(),
        (Verdict::Vacuous, _) if report.satisfying == 0 => {
            "no state satisfies the precondition".into()
        }
        (Verdict::Vacuous, _) => "every run is blocked before the next annotation".into(),
        _ => format!("no path is known to break the proof, but not all from {from} are known"),
    };
    let mut statement = Statement::new(report.verdict, &headline);
    if let Some(violation) = &report.violation {
        add_violation(&mut statement, violation);
    }
    let coverage = &report.coverage;
    statement.add_undecided(coverage.undecided.as_ref(), coverage);
    statement.add_coverage(coverage);
    if report.verdict == Verdict::Holds && proof.from.is_some() {
        statement
            .line(format!("the precondition holds on {} of them", grouped(&report.satisfying)));
    }
    for annotation in proof.unsatisfied.iter().filter(|_| report.verdict == Verdict::Holds) {
        let annotation = formula_words(annotation);
        statement.line(format!("none satisfies {annotation}, so nothing is checked from there"));
    }
    statement
}

fn add_violation(statement: &mut Statement, violation: &Violation) {
    let Violation { state, result, .. } = violation;
    let fate = match result.outcome {
        Outcome::Ok => format!("gets there with {}", state_words(&result.finals)),
        _ => result_words(result),
    };
    statement.line(format!("from {}, a path {fate}", state_words(state)));
    statement.add_origin(state);
    if let Some(fault) = violation.trace.as_ref().and_then(trace::fault_words) {
        statement.line(fault);
    }
    match &violation.trace {
        Some(run) => statement.paragraph(trace::table("that path:", run)),
        None => statement.line("it is too long to trace"),
    }
}

/// Such as "`invariant x >= 0` (line 2)".
fn formula_words(formula: &Location) -> String {
    let text = formula.text().split_whitespace().collect::<Vec<_>>().join(" ");
    let text = shortened(&text, FORMULA_WIDTH);
    match formula.source().name() {
        name @ ("<--pre>" | "<--post>") => format!("`{text}` ({})", name.trim_matches(['<', '>'])),
        _ => format!("`{text}` (line {})", formula.line()),
    }
}
