//! What `--plan`, `--profile` and `--stats` say, and the warnings of a run.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::source::{Sources, Span};
use crate::cli::stats;
use crate::engine::{Answer, RuleProfile};
use crate::lang::datalog::Compiled;
use crate::passes::plan::{Planner, estimate_from_sizes};
use crate::rules::strata::stratify;
use crate::rules::{Program, Store, print};

/// The size assumed of every relation, since `--plan` reads no facts.
const ASSUMED_ROWS: usize = 1000;

/// The rules of each stratum, each with the order of its joins.
pub fn plan(program: &Program, sources: &Sources) -> Result<String> {
    let mut estimate = estimate_from_sizes(|_| ASSUMED_ROWS);
    let mut text = String::from(
        "// The orders are for relations of equal size. Real sizes may change them.\n",
    );
    let strata = stratify(program)?.into_iter();
    let strata = strata.filter(|stratum| !stratum.base.is_empty() || !stratum.variants.is_empty());
    for (stratum, number) in strata.zip(1..) {
        let names = stratum.relations.iter().map(|&relation| &*program.relations[relation].name);
        let kind = if stratum.variants.is_empty() { "" } else { ", recursive" };
        text += &format!("\n// Stratum {number}{kind}: {}\n", names.collect::<Vec<_>>().join(", "));
        let base = stratum.base.iter().map(|&rule| (rule, None));
        let variants = stratum.variants.iter().map(|variant| (variant.rule, Some(variant.delta)));
        let mut last = None;
        for (index, first) in base.chain(variants) {
            let rule = &program.rules[index];
            if last.replace(index) != Some(index) {
                text += &format!("{}\n", print::origin_comment(sources, rule.origin));
                text += &format!("{}\n", print::rule(program, rule));
            }
            let plan = Planner::new(rule, first).order(&mut estimate)?;
            text += &format!("    // {}\n", plan.display(program));
        }
    }
    Ok(text)
}

/// A line for each rule of the source, the slowest first. One may have become several, whose rows
/// count only if they belong to a declared relation.
pub fn profile(compiled: &Compiled, answer: &Answer, sources: &Sources) -> String {
    let mut clauses = BTreeMap::<Span, RuleProfile>::new();
    for (rule, part) in compiled.program.rules.iter().zip(&answer.profile) {
        let total = clauses.entry(rule.origin).or_default();
        total.time += part.time;
        total.rounds = total.rounds.max(part.rounds);
        total.rows += if compiled.is_helper(rule.head.relation) { 0 } else { part.rows };
    }
    let mut clauses: Vec<_> = clauses.into_iter().collect();
    clauses.sort_by_key(|(_, total)| Reverse(total.time));
    let mut text = format!("{:>9} {:>8} {:>12}  rule", "seconds", "rounds", "new rows");
    for (span, RuleProfile { time, rounds, rows }) in clauses {
        let (seconds, comment) = (time.as_secs_f64(), print::origin_comment(sources, span));
        let rule = comment.trim_start_matches("// ");
        text += &format!("\n{seconds:9.3} {rounds:8} {rows:12}  {rule}");
    }
    text
}

/// The complaints of the functors that went on anyway.
pub fn warnings(store: &Store) -> Vec<Diagnostic> {
    store.warnings().into_iter().map(Diagnostic::warning).collect()
}

/// `times` are those of reading, evaluating and writing.
pub fn stats(answer: &Answer, times: [Duration; 3]) -> String {
    let [reading, evaluating, writing] = times.map(|time| time.as_secs_f64());
    let mut lines = vec![stats::method_line("semi-naive", answer.detail())];
    lines.extend(stats::rounds(&answer.new_rows));
    lines.push(format!("rows: {}", answer.sizes.iter().sum::<u64>()));
    lines.push(format!(
        "time: {reading:.3} s reading, {evaluating:.3} s evaluating, {writing:.3} s writing"
    ));
    lines.extend(stats::peak_memory());
    lines.join("\n")
}
