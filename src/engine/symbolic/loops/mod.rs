//! Loops. A short one is followed round by round until no run is left in it. Any other becomes a
//! relation between the states at its head, which is squared or applied until nothing is new.

mod images;
mod probe;
mod saturation;
mod squaring;
mod system;
mod tour;

pub use self::system::{Oracle, equalities};
pub use self::tour::{Route, Tour};
use super::execution::{Batch, Execution};
use super::logic::Bit;
use super::meter::Attempt;
use super::outline::Loop;
use super::session::Session;
use crate::rules::{End, Target};

/// Loops over the bits of one or two words end within so many rounds.
const SHORT_ROUNDS: u64 = 260;
/// A circuit gets at least so many, and then more while they take this share of its steps.
const CIRCUIT_ROUNDS: u64 = 70;
const CIRCUIT_SHARE: u64 = 16;
/// A loop that is over by this round is not worth a probe, or a search for cycles.
const FEW_ROUNDS: u64 = 2;
const ROUNDS_BEFORE_CYCLES: u64 = 8;
/// A circuit has no samples to go by, and the comparisons slow its solver.
const CIRCUIT_ROUNDS_BEFORE_CYCLES: u64 = 64;

impl Execution<'_, '_> {
    /// Goes on until no run is in the loop.
    pub fn run_loop(&mut self, each: &Loop) -> Attempt<()> {
        let oracle = self.oracle.take();
        // Runs may enter a loop in its middle.
        self.run(each.body())?;
        self.unroll(each)?;
        self.oracle = oracle;
        Ok(())
    }

    fn unroll(&mut self, each: &Loop) -> Attempt<()> {
        let start = self.session.logic.meter().steps();
        let mut allowed = u64::MAX;
        // The rounds that changed the guard. Others are those of a counter that is a constant.
        let mut forks = 0;
        let mut guard = Bit::FALSE;
        let mut earlier = None;
        let first_saved = if self.session.logic.is_circuit() {
            CIRCUIT_ROUNDS_BEFORE_CYCLES
        } else {
            ROUNDS_BEFORE_CYCLES
        };
        for round in 0u64.. {
            let Some(mut batch) = self.pending.remove(&each.head()) else { break };
            if let Some(earlier) = &earlier {
                self.catch_cycles(each, &mut batch, earlier, round);
            }
            if batch.guard != guard && !self.session.logic.may_hold(batch.guard)? {
                break;
            }
            forks += u64::from(batch.guard != guard);
            guard = batch.guard;
            if self.session.logic.is_circuit() {
                let meter = self.session.logic.meter();
                if forks > CIRCUIT_ROUNDS && meter.steps() - start > meter.left() / CIRCUIT_SHARE {
                    self.found.cut = self.session.logic.or(self.found.cut, guard);
                    break;
                }
            } else {
                if round == if each.has_choices { 0 } else { FEW_ROUNDS } {
                    allowed = self.rounds_to_unroll(each, &batch)?;
                }
                let is_long = round >= allowed || forks > SHORT_ROUNDS && !self.session.is_patient;
                if is_long {
                    return self.relate(each, batch);
                }
            }
            if !each.has_choices && round >= first_saved && round.is_power_of_two() {
                earlier = Some(batch.clone());
            }
            self.round(each, batch)?;
        }
        Ok(())
    }

    /// Takes a `batch` from the head until it is there again, or has left.
    fn round(&mut self, each: &Loop, batch: Batch) -> Attempt<()> {
        self.step(each.head(), batch)?;
        self.run(each.body())
    }

    /// Brent's method, for each state at once: a run with no choices that is back where it was in
    /// an `earlier` round never ends.
    fn catch_cycles(&mut self, each: &Loop, batch: &mut Batch, earlier: &Batch, round: u64) {
        let mut pairs: Vec<_> =
            each.written.iter().map(|&it| [&*batch, earlier].map(|at| at.columns[it])).collect();
        // Once the other runs have left, any sample is of one that cycles.
        if !self.session.agree_on_sample(&pairs, batch.guard, round) {
            return;
        }
        let Session { logic, words, .. } = &mut *self.session;
        // Short words are the likeliest to differ everywhere, which spares comparing the rest.
        pairs.sort_by_key(|&[now, _]| (words.as_constant(now).is_none(), words[now].len()));
        let same = |same, &[now, then]: &[_; 2]| logic.equal(&words[now], &words[then], same);
        let cycling = pairs.iter().fold(batch.guard, same);
        batch.guard = logic.and(batch.guard, !cycling);
        self.diverge(each, cycling);
    }

    fn diverge(&mut self, each: &Loop, guard: Bit) {
        let head = &self.outline.rules.points[self.outline.points[each.head()]];
        if head.label.is_in_formula {
            self.found.unknown = self.session.logic.or(self.found.unknown, guard);
        } else {
            self.send(Target::End(End::Diverges), Batch { guard, columns: Vec::new() });
        }
    }

    /// Takes the runs of a batch at the head out of the loop.
    fn relate(&mut self, each: &Loop, entry: Batch) -> Attempt<()> {
        let claims = self.session.order.claims();
        let system = self.system(each, &entry)?;
        let (last, endless) = if each.has_choices {
            self.reach(system, &entry)?
        } else {
            self.session.was_hasty = true;
            let found = system.last_rounds(self.session, &entry)?;
            self.session.order.release(claims);
            found
        };
        self.diverge(each, endless);
        self.barred.push(each.head());
        self.round(each, last)?;
        self.barred.pop();
        Ok(())
    }
}
