//! The results of many initial states together, when it does not matter whose each is.
//!
//! The rules for one seed say nothing of the seed in a result, so given many they derive the union
//! of their results. Each state on the way is then visited once, and holds no results of its own.

use std::ops::Range;

use super::batches::record;
use super::lower;
use crate::base::diagnostic::Result;
use crate::engine::{Fuel, Method, Query, Settings, Stats, evaluate};
use crate::passes::magic_sets::Seeds;
use crate::passes::{fuse, keep_needed};
use crate::rules::seeded::{Seeded, code};
use crate::rules::{End, Linear, Outcome, Rows, Space, Store};

/// Rules that are ready for the states of one space.
pub struct Pool<'a> {
    rules: Seeded,
    state_width: usize,
    space: &'a Space,
}

pub struct Pooled {
    /// The final values of the `ok` runs, each row once and in no set order.
    pub finals: Rows,
    /// Why some may be lacking.
    pub doubt: Option<Outcome>,
}

impl<'a> Pool<'a> {
    pub fn new(rules: &Linear, space: &'a Space) -> Pool<'a> {
        let fused = fuse(rules);
        let mut rules = lower(&fused, Seeds::One, space);
        // Whether every run ends is not asked, and finding that out would take most of the memory.
        let wanted = rules.metered.iter().copied().chain([rules.result]);
        keep_needed(&mut rules.program, wanted);
        Pool { rules, state_width: fused.columns.len(), space }
    }

    /// The `states` share the `fuel`, beyond one unit each for where they start.
    pub fn run(
        &self,
        states: Range<u64>,
        fuel: u64,
        settings: &Settings,
        stats: &mut Stats,
    ) -> Result<Pooled> {
        let rules = &self.rules;
        let fuel = fuel.saturating_add(states.end - states.start - 1);
        let store = Store::default();
        let mut query = Query::new(&rules.program, &store);
        query.facts.push((rules.seed, self.seeds(states)));
        query.outputs.push(rules.result);
        query.fuel = Some(Fuel { relations: rules.metered.clone(), rows: fuel });
        let mut answer = evaluate(query, settings)?;
        stats.method = Method::SemiNaive;
        stats.detail = answer.detail().into();
        stats.visited += rules.visited.iter().map(|&it| answer.sizes[it]).sum::<u64>();
        record(stats, std::mem::take(&mut answer.new_rows));

        let mut finals = Rows::new(rules.finals);
        let mut doubt = answer.cut_off.then_some(Outcome::Unknown);
        for row in answer.rows[rules.result].iter() {
            if row[0] == code(End::Ok) {
                finals.push(&row[1..]);
            } else if row[0] == code(End::Overflow) {
                doubt.get_or_insert(Outcome::Overflow);
            }
        }
        Ok(Pooled { finals, doubt })
    }

    fn seeds(&self, states: Range<u64>) -> Rows {
        let columns = &self.rules.columns;
        let mut seeds = Rows::new(columns.len());
        let mut state = vec![0; self.state_width];
        let mut seed = Vec::new();
        for number in states {
            self.space.fill(number, &mut state);
            seed.clear();
            seed.extend(columns.iter().map(|&column| state[column]));
            seeds.push(&seed);
        }
        seeds
    }
}
