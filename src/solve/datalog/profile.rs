//! What each clause of the source cost.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

use super::DeductiveDatabase;
use crate::base::source::{Location, Sources, Span};
use crate::engine::{Profiler, RuleProfile};
use crate::rules::{Rule, print};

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
    /// Each order in which it was joined, in words. A recursive clause has one for each atom that
    /// reads new rows, and more if growing sizes changed one.
    pub orders: Vec<String>,
    /// Whether it is running, or was when the evaluation failed.
    pub is_unfinished: bool,
}

/// The costs of one evaluation, with what it takes to name its rules at any time.
pub struct Profile {
    pub profiler: Profiler,
    sources: Sources,
    /// For each rule, its clause, and its head if that is a helper.
    rules: Vec<(Span, Option<String>)>,
}

impl Profile {
    pub fn new(database: &DeductiveDatabase) -> Profile {
        let rules = &database.compiled.program.rules;
        let name = |rule: &Rule| {
            let head = rule.head.relation;
            (rule.origin, database.compiled.is_helper(head).then(|| database.name(head).into()))
        };
        Profile {
            profiler: Profiler::new(rules.len()),
            sources: database.sources.clone(),
            rules: rules.iter().map(name).collect(),
        }
    }

    /// The slowest comes first.
    pub fn clauses(&self) -> Vec<ClauseProfile> {
        let sources = &self.sources;
        let mut clauses = BTreeMap::new();
        for (&(origin, ref helper), cost) in self.rules.iter().zip(self.profiler.read()) {
            let clause = clauses.entry(origin).or_insert_with(|| ClauseProfile {
                location: sources.locate(origin),
                label: print::origin_comment(sources, origin).trim_start_matches("// ").into(),
                time: Duration::ZERO,
                rounds: 0,
                new_rows: 0,
                orders: Vec::new(),
                is_unfinished: false,
            });
            clause.time += cost.time;
            clause.rounds = clause.rounds.max(cost.rounds);
            clause.is_unfinished |= cost.is_unfinished;
            let orders = orders_in_words(&cost);
            match helper {
                Some(name) => clause.orders.extend(orders.map(|order| format!("{name}: {order}"))),
                None => {
                    clause.orders.extend(orders);
                    clause.new_rows += cost.rows;
                }
            }
        }
        let mut clauses: Vec<_> = clauses.into_values().collect();
        clauses.sort_by_key(|clause| Reverse(clause.time));
        clauses
    }
}

/// An order that took the place of another starts with `later`.
pub(super) fn orders_in_words(cost: &RuleProfile) -> impl Iterator<Item = String> {
    cost.orders.iter().enumerate().map(|(at, (delta, words))| {
        let is_later = at > 0 && cost.orders[at - 1].0 == *delta;
        format!("{}{words}", if is_later { "later, " } else { "" })
    })
}
