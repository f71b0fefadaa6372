//! What each rule has cost so far. Any thread may read it at any time, so it outlasts an evaluation
//! that is cut off.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

pub struct Profiler(Mutex<Record>);

struct Record {
    rules: Vec<RuleProfile>,
    /// The rule that is being joined, and since when.
    running: Option<(usize, Instant)>,
}

#[derive(Clone, Debug, Default)]
pub struct RuleProfile {
    pub time: Duration,
    pub rounds: u64,
    /// New rows.
    pub rows: u64,
    /// The orders that were chosen, in words, each with the literal that was its delta. For each
    /// delta the latest is last.
    pub orders: Vec<(Option<usize>, String)>,
    /// Whether its last run has not come to its end.
    pub is_unfinished: bool,
    last_round: Option<u64>,
}

impl Profiler {
    pub fn new(rules: usize) -> Profiler {
        Profiler(Mutex::new(Record { rules: vec![RuleProfile::default(); rules], running: None }))
    }

    /// No two rounds have the same number, even in different strata.
    pub fn start(&self, rule: usize, round: u64) {
        let mut record = self.lock();
        let profile = &mut record.rules[rule];
        profile.rounds += u64::from(profile.last_round != Some(round));
        profile.last_round = Some(round);
        profile.is_unfinished = true;
        record.running = Some((rule, Instant::now()));
    }

    /// Stops the clock of the rule that was started last.
    pub fn stop(&self, is_finished: bool) {
        let mut record = self.lock();
        if let Some((rule, since)) = record.running.take() {
            record.rules[rule].time += since.elapsed();
            record.rules[rule].is_unfinished = !is_finished;
        }
    }

    pub fn add_rows(&self, rule: usize, rows: u64) {
        self.lock().rules[rule].rows += rows;
    }

    /// Says in which order the rule is joined from now on, for this `delta`.
    pub fn order(&self, rule: usize, delta: Option<usize>, words: String) {
        let order = (delta, words);
        let orders = &mut self.lock().rules[rule].orders;
        orders.retain(|earlier| *earlier != order);
        let place = orders.partition_point(|earlier| earlier.0 <= delta);
        orders.insert(place, order);
    }

    /// Indexed by rule.
    pub fn read(&self) -> Vec<RuleProfile> {
        let record = self.lock();
        let mut rules = record.rules.clone();
        if let Some((rule, since)) = record.running {
            rules[rule].time += since.elapsed();
        }
        rules
    }

    fn lock(&self) -> MutexGuard<'_, Record> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
