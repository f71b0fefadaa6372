//! What each clause of the source cost.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

use super::EvaluatedProblem;
use crate::base::source::Location;
use crate::rules::print;

/// The cost of one clause, over all the rules that it became.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClauseProfile {
    /// The clause.
    pub location: Location,
    /// Its place and its first words, on one line that is safe for a terminal.
    pub label: String,
    /// How long its joins took.
    pub time: Duration,
    /// The rounds in which it ran.
    pub rounds: u64,
    /// The rows that it added to declared relations.
    pub new_rows: u64,
}

/// The slowest clause comes first. There are none unless the evaluation was profiled.
pub fn profile(EvaluatedProblem { database, answer, .. }: &EvaluatedProblem) -> Vec<ClauseProfile> {
    let sources = &database.sources;
    let mut clauses = BTreeMap::new();
    for (rule, cost) in database.compiled.program.rules.iter().zip(&answer.profile) {
        let clause = clauses.entry(rule.origin).or_insert_with(|| ClauseProfile {
            location: sources.locate(rule.origin),
            label: print::origin_comment(sources, rule.origin).trim_start_matches("// ").into(),
            time: Duration::ZERO,
            rounds: 0,
            new_rows: 0,
        });
        clause.time += cost.time;
        clause.rounds = clause.rounds.max(cost.rounds);
        if !database.compiled.is_helper(rule.head.relation) {
            clause.new_rows += cost.rows;
        }
    }
    let mut clauses: Vec<_> = clauses.into_values().collect();
    clauses.sort_by_key(|clause| Reverse(clause.time));
    clauses
}
