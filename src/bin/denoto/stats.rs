//! What `--stats` says.

use std::time::Duration;

use denoto::Statistics;

use super::memory;

/// How many of the first rounds, and of the last, are listed.
const ROUNDS_SHOWN: usize = 8;

pub fn describe(stats: &Statistics, time: Duration) -> String {
    let states = stats.states;
    let mut lines = vec![method_line(stats.method.name(), &stats.detail)];
    lines.push(format!("isa: {}", stats.isa.name()));
    lines.extend(rounds(&stats.new_rows));
    lines.extend(shortcuts(stats));
    let seconds = time.as_secs_f64();
    let rate = states as f64 / seconds.max(1e-9);
    lines.push(format!("steps: {}", stats.steps));
    lines.extend(stats.visited.map(|visited| format!("visited: {visited}")));
    lines.push(format!("states: {states} in {seconds:.3} s, {rate:.0} states a second"));
    lines.extend(peak_memory());
    lines.join("\n")
}

fn shortcuts(stats: &Statistics) -> Option<String> {
    let counts = [
        (stats.pruned_tests, "tests pruned"),
        (stats.widened_states, "states run again in wider lanes"),
        (stats.linked_runs, "runs linked"),
    ];
    let taken = counts.iter().filter(|(count, _)| *count > 0);
    let taken: Vec<_> = taken.map(|(count, what)| format!("{count} {what}")).collect();
    (!taken.is_empty()).then(|| format!("shortcuts: {}", taken.join(", ")))
}

pub fn method_line(method: &str, detail: &str) -> String {
    match detail {
        "" => format!("method: {method}"),
        _ => format!("method: {method} ({detail})"),
    }
}

pub fn rounds(new_rows: &[u32]) -> Option<String> {
    let count = new_rows.len();
    (count > 0).then(|| format!("rounds: {count}\nnew rows: {}", abridged(new_rows)))
}

pub fn peak_memory() -> Option<String> {
    memory::peak().map(|bytes| format!("peak memory: {:.1} MB", bytes as f64 / 1e6))
}

pub fn abridged(counts: &[u32]) -> String {
    let listed = |counts: &[u32]| counts.iter().map(u32::to_string).collect::<Vec<_>>().join(" ");
    if counts.len() <= 2 * ROUNDS_SHOWN {
        return listed(counts);
    }
    let first = &counts[..ROUNDS_SHOWN];
    let last = &counts[counts.len() - ROUNDS_SHOWN..];
    format!("{} … {}", listed(first), listed(last))
}
