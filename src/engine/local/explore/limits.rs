//! When a search ends before it is complete.
//!
//! Only distinct states at loop heads prove that the fuel is spent, and a search stores only some of
//! those: it runs through inner loops, and through the values of a range. Such work may be the same
//! over and over, so it proves nothing. It has an *allowance* in place of fuel, and a search that
//! passes that says nothing of its seeds. They must be tried again in a way that remembers more.

use super::super::ranges::InputRanges;
use super::Goal;
use super::search::Search;

/// The allowance of any search, and for each unit of fuel.
const MIN_ALLOWANCE: u64 = 1 << 20;
const COST_PER_FUEL: u64 = 16;
/// The allowance for each state at a loop head: this, and some for each way that it may branch.
const COST_PER_STATE: u64 = 256;
const COST_PER_WAY: u64 = 16;
const MAX_WAYS: u64 = 1 << 14;
/// A search this small goes on past its goal, so that it lists all of its results.
const SMALL: u64 = 1 << 10;
/// A level is left unfinished only once a limit is passed twice over, and by this much.
const GRACE: u64 = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Complete,
    /// A result meets the [`Goal`], and others may be lacking.
    AtGoal,
    OutOfFuel,
    /// The allowance is passed.
    TooCostly,
}

/// How far a search has come.
#[derive(Clone, Copy, Default)]
pub struct Size {
    /// The distinct states at loop heads.
    pub at_heads: u64,
    /// Those at all stops, and the results.
    pub stored: u64,
    pub successors: u64,
    /// The work so far, in units of about a nanosecond.
    pub cost: u64,
}

pub struct Limits<'a> {
    /// As [`Round::stride`](super::expander::Round::stride).
    pub stride: u64,
    pub goal: Option<&'a Goal>,
    /// A lower allowance than the fuel gives.
    pub max_cost: u64,
    fuel: u64,
    ranges: &'a InputRanges,
    /// The fuel cannot be spent with fewer states at loop heads.
    next_audit: u64,
    /// The cost at which the goal was first met.
    goal_met_at: Option<u64>,
}

impl<'a> Limits<'a> {
    pub fn new(fuel: u64, ranges: &'a InputRanges, stride: u64) -> Self {
        let next_audit = fuel.saturating_add(1);
        Limits {
            stride,
            goal: None,
            max_cost: u64::MAX,
            fuel,
            ranges,
            next_audit,
            goal_met_at: None,
        }
    }

    /// Whether to end an incomplete search after a round. Between levels its states are the same
    /// whatever the threads, so that is preferred.
    pub(super) fn ending(&mut self, search: &Search, is_between_levels: bool) -> Option<Ending> {
        let size = search.size();
        let passes = |count: u64, limit: u64| match is_between_levels {
            true => count >= limit,
            false => count >= limit.saturating_mul(2).saturating_add(GRACE),
        };
        if search.expanders.iter().any(|expander| expander.has_met_goal) {
            let first = *self.goal_met_at.get_or_insert(size.cost);
            if size.stored >= SMALL
                && (is_between_levels || passes(size.cost, first.saturating_mul(8)))
            {
                return Some(Ending::AtGoal);
            }
        }
        let ending = if passes(size.at_heads, self.next_audit) && self.is_out_of_fuel(search, size)
        {
            Ending::OutOfFuel
        } else if passes(size.cost, self.allowance(search, size)) {
            Ending::TooCostly
        } else {
            return None;
        };
        Some(if self.goal_met_at.is_some() { Ending::AtGoal } else { ending })
    }

    fn allowance(&self, search: &Search, size: Size) -> u64 {
        let per_state = COST_PER_STATE + COST_PER_WAY * search.code().fan_out.min(MAX_WAYS);
        let for_fuel = self.fuel.saturating_mul(COST_PER_FUEL).max(MIN_ALLOWANCE);
        for_fuel.saturating_add(size.at_heads.saturating_mul(per_state)).min(self.max_cost)
    }

    /// Counts the states outside the input ranges. That takes a pass over all, so it is done again
    /// only once they are a quarter more.
    fn is_out_of_fuel(&mut self, search: &Search, size: Size) -> bool {
        let code = search.code();
        let mut cells = vec![0; code.columns];
        let mut outside = 0;
        for key in search.shards.iter().flat_map(|shard| shard.states.keys(search.layout.words)) {
            let stop = &code.stops[search.layout.unpack(key, &mut cells)];
            outside += u64::from(stop.loop_head.is_some() && !self.ranges.may_hold(stop, &cells));
        }
        let lacking = self.fuel.saturating_sub(outside).saturating_add(1);
        self.next_audit = size.at_heads.saturating_add(lacking.max(size.at_heads / 4));
        outside > self.fuel
    }
}
