//! What `--stats` says.

use std::time::Duration;

use denoto::Statistics;

use crate::stats::Figures;

pub struct Times {
    pub reading: Duration,
    pub evaluating: Duration,
    pub writing: Duration,
}

pub fn stats(statistics: &Statistics, times: Times) -> Figures {
    let [reading, evaluating, writing] =
        [times.reading, times.evaluating, times.writing].map(|time| time.as_secs_f64());
    let mut figures = Figures::of(statistics);
    figures.count("rows", statistics.steps);
    figures.line(format!(
        "time: {reading:.3} s reading, {evaluating:.3} s evaluating, {writing:.3} s writing"
    ));
    figures.member("seconds", reading + evaluating + writing);
    figures.member("seconds_reading", reading);
    figures.member("seconds_evaluating", evaluating);
    figures.member("seconds_writing", writing);
    figures.with_peak_memory()
}
