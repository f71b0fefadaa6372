//! Chooses the sizes of ranges. They change how long the work takes, and no decided result.
//!
//! Short ranges keep the processes even, and let a claim stop soon after its counterexample. But a
//! range has a cost of its own: its rules are compiled, and what its runs share with other ranges
//! is derived again, which may be most of the work. So a slow range is no reason for a shorter one.
//!
//! The sign of that cost is a long wait for a product. Producer whose products come steadily is *fine*,
//! and gets ranges of about [`RANGE_TIME`]. Other work is *coarse*, and its ranges grow with the
//! states handed out so far, so that there are logarithmically many of them.

use std::ops::Range;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::Producer;
use crate::base::diagnostic::{Flow, Result};

/// Long enough to repay a message.
const RANGE_TIME: Duration = Duration::from_millis(20);
/// No range is shorter, but for the probe and the last.
const LEAST_RANGE: u64 = 1 << 10;
/// The length of the very first range, whose time is nearly all a range's own cost.
const PROBE: u64 = 32;
/// The length to go on with, if the least range takes hardly longer than a slow probe.
const LEAP: u64 = 1 << 18;
/// A range is fine if it lasts this many times its longest wait.
const WAITS_PER_RANGE: u32 = 8;

/// How long the work on a range took. The time that its products took to hand on is left out.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Timing {
    total: Duration,
    longest_wait: Duration,
}

impl Timing {
    fn add_wait(&mut self, wait: Duration) {
        self.total += wait;
        self.longest_wait = self.longest_wait.max(wait);
    }
}

/// Has `work` give the products of `states` to `give`.
pub fn timed<T>(
    work: Producer<T>,
    states: Range<u64>,
    give: &mut dyn FnMut(T) -> Flow,
) -> Result<Timing> {
    let mut timing = Timing::default();
    let mut resumed = Instant::now();
    let _ = work(states, &mut |product| {
        timing.add_wait(resumed.elapsed());
        let flow = give(product);
        resumed = Instant::now();
        flow
    })?;
    timing.add_wait(resumed.elapsed());
    Ok(timing)
}

/// What is learnt from one job carries over to the next, such as the next block of a table.
pub struct Pace {
    processes: u64,
    states: Range<u64>,
    /// The first state that is in no range yet.
    next: u64,
    size: u64,
    is_coarse: bool,
    /// `None` once each process has timed a range.
    opening: Option<Opening>,
}

/// One range for each process, of which the first is the probe. No other starts until they are timed.
#[derive(Default)]
struct Opening {
    handed_out: u64,
    times: Vec<Duration>,
}

impl Pace {
    pub fn new(processes: usize) -> Pace {
        Pace {
            processes: processes as u64,
            states: 0..0,
            next: 0,
            size: LEAST_RANGE,
            is_coarse: false,
            opening: Some(Opening::default()),
        }
    }

    pub fn start(&mut self, states: Range<u64>) {
        self.next = states.start;
        self.states = states;
        // An opening that the last job left unfinished starts again.
        self.opening = self.opening.take().map(|_| Opening::default());
    }

    pub fn is_done(&self) -> bool {
        self.next >= self.states.end
    }

    /// How many ranges a follower may have unfinished. Those that wait keep it busy while process 0
    /// is, but long ones could leave it with all the last work.
    pub fn ahead(&self) -> usize {
        if self.is_coarse { 2 } else { 4 }
    }

    /// `None` if no state is left, or until more ranges have been timed.
    pub fn next_range(&mut self) -> Option<Range<u64>> {
        if self.is_done() {
            return None;
        }
        let size = match &mut self.opening {
            Some(opening) if opening.handed_out == self.processes => return None,
            Some(opening) => {
                opening.handed_out += 1;
                if opening.handed_out == 1 { PROBE } else { LEAST_RANGE }
            }
            None => self.usual_size().max(LEAST_RANGE),
        };
        let first = self.next;
        let left = self.states.end - first;
        // A short last range of coarse work could cost as much as a long one.
        let takes_rest = left <= size || self.is_coarse && left < size + size / 2;
        self.next += if takes_rest { left } else { size };
        Some(first..self.next)
    }

    fn usual_size(&self) -> u64 {
        let share = |states: u64| states.div_ceil(2 * self.processes);
        if self.is_coarse {
            let grown = (self.next - self.states.start) / self.processes;
            self.size.max(grown).min(share(self.states.end - self.states.start))
        } else {
            // Ranges shrink toward the end, so that all processes finish together.
            self.size.min(share(self.states.end - self.next))
        }
    }

    /// Takes the `timing` of a range of `length` states.
    pub fn learn(&mut self, length: u64, timing: Timing) {
        let least_time = WAITS_PER_RANGE * timing.longest_wait;
        // A wait that is short beside the time of a range needs no repaying.
        self.is_coarse = timing.total < least_time && timing.longest_wait > RANGE_TIME / 2;
        let target = least_time.max(RANGE_TIME);
        if timing.total < target {
            self.size = self.size.max(2 * length);
        } else if timing.total > 4 * target {
            self.size = (length / 2).max(LEAST_RANGE);
        }

        let Some(Opening { times, .. }) = &mut self.opening else { return };
        times.push(timing.total);
        if times.len() as u64 == self.processes {
            times.sort_unstable();
            let quickest = times[0];
            let typical = times[times.len() / 2];
            if quickest > RANGE_TIME && typical < 4 * quickest {
                self.size = LEAP;
            }
            self.opening = None;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The ranges for two processes, given the seconds that a range waits for its first product.
    /// After that, it takes a microsecond a state, with a product every 0.1 ms.
    fn ranges(states: u64, wait: impl Fn(&Range<u64>) -> f64) -> Vec<Range<u64>> {
        let mut pace = Pace::new(2);
        pace.start(0..states);
        let mut all: Vec<Range<u64>> = Vec::new();
        while !pace.is_done() {
            let timed = all.len();
            all.extend((0..=pace.ahead()).map_while(|_| pace.next_range()));
            for range in &all[timed..] {
                let length = range.end - range.start;
                let longest_wait = Duration::from_secs_f64(wait(range).max(1e-4));
                let total = longest_wait + Duration::from_micros(length);
                pace.learn(length, Timing { total, longest_wait });
            }
        }
        assert!(all.windows(2).all(|pair| pair[0].end == pair[1].start));
        assert_eq!((all[0].start, all[all.len() - 1].end), (0, states));
        all
    }

    #[test]
    fn a_cost_for_each_range_does_not_shrink_them() {
        for states in [200_000, 2_000_000, 20_000_000] {
            for wait in [0.015, 0.05, 5.0] {
                let waited = ranges(states, |_| wait).len() as f64 * wait;
                let alone = wait + states as f64 * 1e-6;
                let most = if wait < 1.0 { 0.5 + alone } else { 12.0 * alone };
                assert!(waited < most, "{states} {wait}");
            }
        }
    }

    #[test]
    fn runs_that_pass_through_other_ranges_are_derived_only_a_few_times() {
        for states in [200_000, 1_000_000] {
            let down = |range: &Range<u64>| range.end as f64 * 1e-5;
            let up = |range: &Range<u64>| (states - range.start) as f64 * 1e-5;
            let alone = down(&(0..states));
            assert!(ranges(states, down).iter().map(down).sum::<f64>() < 5.0 * alone);
            assert!(ranges(states, up).iter().map(up).sum::<f64>() < 5.0 * alone);
        }
    }

    #[test]
    fn steady_work_gets_short_ranges() {
        let all = ranges(100_000_000, |_| 0.0);
        assert!(all.iter().all(|range| range.end - range.start < 50_000));
        assert!(all.len() < 6000, "{}", all.len());
    }
}
