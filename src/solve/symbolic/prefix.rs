//! Lists ever more of the first states of a space that is too large to list.
//!
//! A counterexample among them is the first, however hard the rules are to reason about. How many
//! are listed depends on counts of steps alone, so verdicts repeat.

use super::Lister;
use crate::base::diagnostic::Result;
use crate::base::text::counted;
use crate::engine::Method;
use crate::rules::Linear;
use crate::solve::sweep::Sweep;

const FIRST_STATES: u64 = 1 << 8;
/// One state may have very many runs.
const FIRST_STATES_WITH_CHOICES: u64 = 2;
pub const FIRST_FUEL: u64 = 1 << 12;
/// Where the fuel runs out, only so many states are listed with more.
const STARVED_STATES: u64 = 16;
/// The first listing waits for so many symbolic steps, and each next one for so many times more.
const FIRST_EFFORT: u64 = 1 << 17;
const GROWTH: u64 = 4;
const FUEL_GROWTH: u64 = 16;
const MAX_GROWTH: u64 = 64;
/// How many terms a listing may evaluate for each symbolic step, in runs with no choices.
const TERMS_PER_STEP: u64 = 16;

pub struct Prefix<'a, L> {
    list: Lister<'a, L>,
    /// About how many a step evaluates.
    terms: u64,
    /// The symbolic steps after which to list again.
    due: u64,
    states: u64,
    fuel: u64,
    /// What the latest listing took, in symbolic steps.
    cost: u64,
    is_starved: bool,
    latest: Option<(L, u64)>,
}

impl<'a, L> Prefix<'a, L> {
    pub fn new(list: Lister<'a, L>, programs: &[Linear]) -> Self {
        let terms = programs.iter().map(|rules| rules.terms.count() as u64).sum();
        let is_function = programs.iter().all(Linear::is_function);
        let states = if is_function { FIRST_STATES } else { FIRST_STATES_WITH_CHOICES };
        Prefix {
            list,
            terms,
            due: FIRST_EFFORT,
            states,
            fuel: FIRST_FUEL,
            cost: 0,
            is_starved: false,
            latest: None,
        }
    }

    /// Lists more, if that is due after the steps that are `spent` or `is_urgent`. Gives a listing
    /// that answers the question.
    pub fn advance(&mut self, sweep: &mut Sweep, spent: u64, is_urgent: bool) -> Result<Option<L>> {
        if spent < self.due && !is_urgent {
            return Ok(None);
        }
        self.due = spent.max(self.due).saturating_mul(GROWTH);
        if self.latest.is_some() {
            let growth = (spent / self.cost.max(1)).min(MAX_GROWTH);
            if self.is_starved
                && self.fuel < sweep.fuel
                && self.fuel < spent
                && (growth >= FUEL_GROWTH || self.states > STARVED_STATES)
            {
                self.states = self.states.min(STARVED_STATES);
                self.fuel = self.fuel.saturating_mul(FUEL_GROWTH);
            } else if !self.is_starved && growth > 1 {
                self.states = self.states.saturating_mul(growth);
            } else {
                return Ok(None);
            }
        }
        sweep.states.confine(Some(self.states))?;
        let states = sweep.states.confined_len();
        let Sweep { settings, fuel, .. } = *sweep;
        let listed =
            sweep.with(settings, fuel.min(self.fuel), Some(&mut Default::default()), self.list);
        sweep.states.confine(None)?;
        let (listed, progress) = listed?;
        let steps = sweep.stats.steps.max(states).saturating_mul(self.terms);
        let remembers = matches!(sweep.stats.method, Method::Explore | Method::SemiNaive);
        self.cost = if remembers { steps } else { steps / TERMS_PER_STEP };
        self.is_starved = progress.is_starved;
        if progress.is_final && !progress.is_starved {
            return Ok(Some(listed));
        }
        self.latest = Some((listed, states));
        Ok(None)
    }

    /// Lists as much as goes with the whole effort, even if the attempts did not take it.
    pub fn finish(&mut self, sweep: &mut Sweep) -> Result<Option<L>> {
        let effort = sweep.settings.effort;
        while self.due <= effort || self.latest.is_none() {
            let due = self.due;
            if let Some(listed) = self.advance(sweep, due, false)? {
                return Ok(Some(listed));
            } else if self.due == due {
                break;
            }
        }
        Ok(None)
    }

    /// The latest listing, which is added to what was `tried`.
    pub fn into_latest(self, tried: &mut Vec<String>) -> Option<L> {
        let (listed, states) = self.latest?;
        tried.insert(0, format!("listing the first {}", counted(states, "state")));
        Some(listed)
    }
}
