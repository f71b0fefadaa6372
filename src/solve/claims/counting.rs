//! Counts a loop's iterations by running it, with a counter, from each state.

use std::ops::Range;

use smallvec::SmallVec;

use super::iteration::{self, MAX_ITERATIONS};
use super::results_on;
use crate::base::diagnostic::Result;
use crate::engine::Settings;
use crate::rules::{Linear, Outcome, PointId, Results, Rows, Space, Value};
use crate::solve::watch::WatchingEvaluator;

pub type Cells = SmallVec<[Value; 4]>;

/// What one state reaches.
#[derive(Clone, Default)]
pub struct Reached {
    /// Its final states, in the order of `run`, each with the least count that is allowed.
    pub pairs: SmallVec<[(Cells, u64); 1]>,
    /// Why there may be more, or lesser counts.
    pub doubt: Option<Outcome>,
}

impl Reached {
    /// Whether it has the final state of each `ok` row among one state's `rows`.
    fn covers(&self, results: &Results, rows: Range<usize>) -> bool {
        let mut found = self.pairs.iter();
        let mut finished = rows.filter(|&row| results.outcomes[row] == Outcome::Ok);
        finished.all(|row| found.any(|it| results.finals_of(row).eq(it.0.iter().copied())))
    }
}

pub struct Counting<'a> {
    rules: &'a Linear,
    head: PointId,
    /// The number of columns that an initial state sets.
    variables: usize,
    /// The counts that are wanted. If all are, runs are counted under ever larger bounds, until
    /// every final state that is known has been reached.
    pub allowed: Option<Range<u64>>,
    pub fuel: u64,
    pub settings: Settings,
    /// One for each bound so far.
    evaluators: Vec<WatchingEvaluator>,
}

impl<'a> Counting<'a> {
    pub fn new(
        rules: &'a Linear,
        head: PointId,
        variables: usize,
        allowed: Option<Range<u64>>,
        fuel: u64,
        settings: &Settings,
    ) -> Counting<'a> {
        let settings = settings.for_listed_states();
        Counting { rules, head, variables, allowed, fuel, settings, evaluators: Vec::new() }
    }

    /// The same for parts of the runs, whose counts may be less than those that are wanted.
    pub fn of_parts<'b>(&self, rules: &'b Linear, head: PointId) -> Counting<'b> {
        let allowed = self.allowed.as_ref().map(|allowed| 0..allowed.end);
        Counting::new(rules, head, self.variables, allowed, self.fuel, &self.settings)
    }

    pub fn steps(&self) -> u64 {
        self.evaluators.iter().map(|evaluator| evaluator.stats().steps).sum()
    }

    /// What each state reaches, given the results of the counted rules.
    pub fn read(&self, counted: &Results) -> Vec<Reached> {
        counted.by_state().map(|rows| self.least(counted, rows)).collect()
    }

    /// What each state of `swept` reaches. If all counts are wanted, `swept` has the results of the
    /// uncounted rules. A state is not run if what is `known` of it is enough.
    pub fn complete(
        &mut self,
        space: &Space,
        swept: &Results,
        known: impl Fn(u64) -> Option<Reached>,
    ) -> Result<Vec<Reached>> {
        let mut found = Vec::new();
        let mut pending = Vec::new();
        for (number, rows) in swept.states.clone().zip(swept.by_state()) {
            let settled = self.settled(known(number), swept, rows.clone());
            if settled.is_none() {
                pending.push((found.len(), rows));
            }
            found.push(settled.unwrap_or_default());
        }
        let mut level = 0;
        while !pending.is_empty() {
            let mut states = Rows::new(self.variables);
            let mut state = vec![0; self.variables];
            for &(offset, _) in &pending {
                space.fill(swept.states.start + offset as u64, &mut state);
                states.push(&state);
            }
            let counted = results_on(self.evaluator(level)?, states)?;
            let mut later = Vec::new();
            for ((offset, wanted), rows) in pending.into_iter().zip(counted.by_state()) {
                let reached = &mut found[offset];
                if self.allowed.is_some() {
                    *reached = self.least(&counted, rows);
                } else if counted.outcomes[rows.clone()].contains(&Outcome::Unknown) {
                    reached.doubt = Some(Outcome::Unknown);
                } else {
                    *reached = self.least(&counted, rows);
                    reached.doubt = swept.doubt(wanted.clone());
                    if !reached.covers(swept, wanted.clone()) {
                        later.push((offset, wanted));
                    }
                }
            }
            pending = later;
            level += 1;
        }
        Ok(found)
    }

    /// What a state with these `rows` reaches, if that can be told without running it.
    fn settled(
        &self,
        known: Option<Reached>,
        swept: &Results,
        rows: Range<usize>,
    ) -> Option<Reached> {
        if self.allowed.is_some() {
            // The doubt may arise only beyond the bound.
            return known.filter(|known| known.doubt.is_none());
        }
        let doubt = swept.doubt(rows.clone());
        if swept.outcomes[rows.start] != Outcome::Ok {
            return Some(Reached { doubt, ..Reached::default() });
        }
        let known = known.filter(|known| known.doubt.is_none() || doubt.is_some())?;
        known.covers(swept, rows).then_some(Reached { doubt, ..known })
    }

    fn evaluator(&mut self, level: usize) -> Result<&mut WatchingEvaluator> {
        if level == self.evaluators.len() {
            let (most, fuel) = match &self.allowed {
                Some(allowed) => (allowed.end - 1, self.fuel),
                // A run that finishes needs no bound, and has nothing to spend fuel on but itself.
                None if self.rules.is_function() => (MAX_ITERATIONS, MAX_ITERATIONS),
                // A state may now be met once for each count.
                None => (4 << level, self.fuel.saturating_mul(4 << level)),
            };
            let rules = iteration::counted(self.rules, self.head, most);
            self.evaluators.push(WatchingEvaluator::new(&rules, None, fuel, &self.settings)?);
        }
        Ok(&mut self.evaluators[level])
    }

    /// Reads one state's `rows` of the counted rules.
    fn least(&self, counted: &Results, rows: Range<usize>) -> Reached {
        let width = self.rules.results.len();
        let mut reached = Reached { doubt: counted.doubt(rows.clone()), ..Reached::default() };
        for row in rows.filter(|&row| counted.outcomes[row] == Outcome::Ok) {
            let digits: Cells = counted.finals[width..].iter().map(|cells| cells[row]).collect();
            let count = iteration::count(&digits, self.rules.ints());
            let finals: Cells = counted.finals_of(row).take(width).collect();
            match reached.pairs.last_mut() {
                _ if self.allowed.as_ref().is_some_and(|it| !it.contains(&count)) => {}
                Some(last) if last.0 == finals => last.1 = count.min(last.1),
                _ => reached.pairs.push((finals, count)),
            }
        }
        reached
    }
}
