//! Compares the summaries of runs that differ only in how they were evaluated.
//!
//! Methods may differ in what they leave undecided, but not in what they decide. So two summaries
//! with nothing undecided must be equal, and one that has undecided rows can have no more rows of a
//! decided outcome than one that has none.

use std::collections::BTreeMap;

use denoto::Diagnostic;

use super::row::Row;
use super::trial::Finished;

#[derive(Debug, PartialEq, Eq)]
enum Accord {
    Equal,
    /// They differ, but only as undecided runs allow.
    Compatible,
    Contradictory,
}

/// An error for each row that contradicts another, and a note for each that could not be compared
/// in full.
pub fn check(rows: &[Row]) -> Vec<Diagnostic> {
    let mut groups = BTreeMap::<Vec<&str>, Vec<&Row>>::new();
    for row in rows {
        let meaning = row.assignments.iter().filter(|it| it.changes_meaning());
        groups.entry(meaning.map(|it| it.value.as_str()).collect()).or_default().push(row);
    }
    groups.values().flat_map(|group| check_group(group)).collect()
}

fn check_group(group: &[&Row]) -> Vec<Diagnostic> {
    let runs = group.iter().flat_map(|row| row.finished().into_iter().map(move |run| (row, run)));
    let Some((model, known)) = runs.min_by_key(|(_, run)| !run.is_decided) else {
        return Vec::new();
    };
    let mut findings = Vec::new();
    for row in group {
        let pair = match row.name == model.name {
            true => format!("two runs of `{}`", row.name),
            false => format!("`{}` and `{}`", model.name, row.name),
        };
        let runs = row.finished();
        let first = |kind| runs.iter().find(|run| accord(known, run) == kind);
        if let Some(run) = first(Accord::Contradictory) {
            findings.push(Diagnostic::error(format!("{pair} give different summaries")));
            let summaries = [(model, known), (row, run)];
            let notes = summaries.map(|(row, run)| format!("`{}` gives {}", row.name, run.summary));
            findings.extend(notes.map(Diagnostic::note));
        } else if first(Accord::Compatible).is_some() {
            let message =
                format!("{pair} leave different runs undecided, so their summaries differ");
            findings.push(Diagnostic::note(message));
        }
    }
    findings
}

/// `known` is decided if `run` is.
fn accord(known: &Finished, run: &Finished) -> Accord {
    let exceeds = run.decided.iter().zip(&known.decided).any(|(rows, all)| rows > all);
    if run.summary == known.summary {
        Accord::Equal
    } else if run.is_decided || run.states != known.states || known.is_decided && exceeds {
        Accord::Contradictory
    } else {
        Accord::Compatible
    }
}

#[cfg(test)]
mod tests {
    use denoto::Level;

    use super::super::trial::{Ending, Trial};
    use super::*;

    /// Of ten states, with so many `ok` rows, which have this sum.
    fn row(ok: u64, sum: u64) -> Row {
        let finished = Finished {
            states: 10.into(),
            rows: 10.into(),
            steps: 0,
            rounds: 0,
            seconds: 1.0,
            decided: [ok, if ok == 8 { 2 } else { 0 }].map(Into::into).into(),
            is_decided: ok >= 8,
            summary: format!("{ok} {sum}"),
            figures: Default::default(),
        };
        let ending = Ending::Finished(finished.into());
        let trials = vec![Trial { ending, peak_bytes: None, messages: Vec::new() }];
        Row { assignments: Vec::new(), name: format!("{ok}/{sum}"), trials }
    }

    fn level(rows: [Row; 2]) -> Option<Level> {
        check(&rows).first().map(|finding| finding.level)
    }

    #[test]
    fn only_what_was_decided_can_contradict() {
        assert_eq!(level([row(10, 5), row(10, 5)]), None);
        assert_eq!(level([row(10, 5), row(10, 6)]), Some(Level::Error));
        assert_eq!(level([row(8, 5), row(10, 5)]), Some(Level::Error));
        assert_eq!(level([row(4, 2), row(10, 5)]), Some(Level::Note));
        assert_eq!(level([row(4, 2), row(5, 3)]), Some(Level::Note));
        let mut too_many = row(10, 5);
        if let Ending::Finished(run) = &mut too_many.trials[0].ending {
            run.is_decided = false;
        }
        assert_eq!(level([too_many, row(8, 5)]), Some(Level::Error));
    }
}
