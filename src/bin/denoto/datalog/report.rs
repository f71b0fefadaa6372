//! What `--profile` and `--stats` say.

use std::time::Duration;

use denoto::Statistics;
use denoto::datalog::ClauseProfile;

use crate::stats;

pub struct Times {
    pub reading: Duration,
    pub evaluating: Duration,
    pub writing: Duration,
}

pub fn profile(clauses: &[ClauseProfile]) -> String {
    let mut text = format!("{:>9} {:>8} {:>12}  rule", "seconds", "rounds", "new rows");
    for ClauseProfile { label, time, rounds, new_rows, .. } in clauses {
        let seconds = time.as_secs_f64();
        text += &format!("\n{seconds:9.3} {rounds:8} {new_rows:12}  {label}");
    }
    text
}

pub fn stats(statistics: &Statistics, times: Times) -> String {
    let mut lines = vec![stats::method_line(statistics.method.name(), &statistics.detail)];
    lines.extend(stats::rounds(&statistics.new_rows));
    lines.push(format!("rows: {}", statistics.steps));
    lines.push(format!(
        "time: {:.3} s reading, {:.3} s evaluating, {:.3} s writing",
        times.reading.as_secs_f64(),
        times.evaluating.as_secs_f64(),
        times.writing.as_secs_f64()
    ));
    lines.extend(stats::peak_memory());
    lines.join("\n")
}
