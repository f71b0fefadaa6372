//! Guesses how long a loop is, from a few of its runs. The guess changes only how long an answer takes.

use crate::engine::symbolic::execution::{Batch, Execution};
use crate::engine::symbolic::logic::scrambled;
use crate::engine::symbolic::meter::Attempt;
use crate::engine::symbolic::outline::Loop;
use crate::engine::symbolic::session::Session;
use crate::rules::{End, Stepper, Target, Value};

const RUNS: u64 = 2;
const RUNS_WITH_CHOICES: u64 = 8;
/// A longer loop is related, unless it may just be going through an array.
const LONG_ROUNDS: u64 = 400;
/// The terms that one run may evaluate.
const WORK: u64 = 1 << 18;

enum Length {
    Rounds(u64),
    Long,
    /// It was dropped, or spent its work in inner loops.
    Unknown,
}

impl Execution<'_, '_> {
    /// How many rounds to follow before the loop is related.
    pub(super) fn rounds_to_unroll(&mut self, each: &Loop, batch: &Batch) -> Attempt<u64> {
        let head = &self.outline.rules.points[self.outline.points[each.head()]];
        if head.label.is_scheduler {
            return Ok(0);
        } else if !each.has_choices && self.session.is_patient {
            return Ok(u64::MAX);
        }
        let mut stepper = Stepper::new(&self.outline.rules);
        let mut lengths = Vec::new();
        for seed in 0..if each.has_choices { RUNS_WITH_CHOICES } else { RUNS } {
            let state = self.sample(each, batch, seed);
            let length = self.length(each, state, seed, &mut stepper);
            self.session.logic.meter().spend(std::mem::take(&mut stepper.work) / 4)?;
            match length {
                Length::Rounds(rounds) => lengths.push(rounds),
                Length::Long => return Ok(0),
                Length::Unknown => {}
            }
        }
        // Each round with choices adds variables, and so pays only if their number is fixed.
        Ok(match lengths[..] {
            _ if !each.has_choices => u64::MAX,
            [rounds, _, ..] if lengths.iter().all(|&it| it == rounds) => rounds + 1,
            _ => 0,
        })
    }

    fn sample(&mut self, each: &Loop, batch: &Batch, seed: u64) -> Vec<Value> {
        let Session { logic, words, .. } = &mut *self.session;
        let diagrams = logic.diagrams();
        let value = diagrams.sample(batch.guard, seed);
        let mut state = vec![0; batch.columns.len()];
        for &column in &self.outline.live[self.outline.points[each.head()]] {
            let number = &words[batch.columns[column]];
            state[column] = number.value(|bit| diagrams.holds(bit, &value)) as Value;
        }
        state
    }

    fn length(
        &self,
        each: &Loop,
        mut state: Vec<Value>,
        seed: u64,
        stepper: &mut Stepper,
    ) -> Length {
        let mut random = seed;
        let mut place = each.head();
        let mut rounds = 0;
        while stepper.work < WORK {
            rounds += u64::from(place == each.head());
            if rounds > LONG_ROUNDS + each.written.len() as u64 {
                return Length::Long;
            }
            random = scrambled(random);
            let choose = |last: u64| last.checked_add(1).map_or(random, |ways| random % ways);
            place = match stepper.step(self.outline.points[place], &mut state, choose) {
                Target::Point(next) => self.outline.places[next],
                Target::End(End::Dropped) => return Length::Unknown,
                Target::End(_) => usize::MAX,
            };
            if !each.places.contains(&place) {
                return Length::Rounds(rounds);
            }
        }
        Length::Unknown
    }
}
