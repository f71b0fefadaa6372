//! Lists the results of stops that [yield](super::super::machine::code::Stop::yields), once the
//! search is over. `reach` has a result for every state, and would else keep both all along.

use rayon::prelude::*;

use super::super::machine::code::{Code, OK};
use super::key_set::KeySet;
use super::layout::{Layout, Width, with_width};
use super::search::{Search, WHAT};
use super::shard::{Shard, shard_of};
use crate::base::diagnostic::Result;

impl Search<'_> {
    /// The number of `ok` results, if it can be told without listing them. It can if they all come
    /// from one stop, at which no other column is live.
    pub(super) fn count_yields(&self) -> Option<u64> {
        let code = self.code();
        let mut yielding = code.stops.iter().enumerate().filter(|(_, stop)| stop.yields);
        let (Some((only, stop)), None) = (yielding.next(), yielding.next()) else { return None };
        let is_alone = stop.live == code.stops[OK].live && self.count_finals() == 0;
        is_alone.then(|| self.shards.iter().map(|shard| self.count_at(&shard.states, only)).sum())
    }

    /// Adds the results of the states that yield, and forgets all the states.
    pub(super) fn list_yields(&mut self) -> Result<()> {
        let bytes =
            self.shards.iter().map(|it| it.states.slots() * self.layout.words * 4).sum::<usize>();
        self.settings.budget.reserve(bytes as u64, WHAT)?;
        let Search { executable, layout, shards, pool, .. } = self;
        let project = |shard: &mut Shard| {
            let states = std::mem::take(&mut shard.states);
            with_width!(layout.words, |width| projected(width, &executable.code, layout, states))
        };
        let count = shards.len();
        let add = |(at, shard): (usize, &mut Shard), lists: &[Vec<u64>]| {
            with_width!(layout.words, |width| add_own(width, &mut shard.ends, lists, at, count));
        };
        match pool {
            Some(pool) => super::crew::with_crew(pool, || {
                let lists: Vec<_> = shards.par_iter_mut().map(project).collect();
                shards.par_iter_mut().enumerate().for_each(|shard| add(shard, &lists));
            }),
            None => {
                let lists: Vec<_> = shards.iter_mut().map(project).collect();
                shards.iter_mut().enumerate().for_each(|shard| add(shard, &lists));
            }
        }
        self.settings.budget.check()
    }
}

/// The keys of the results that the `states` yield, in the memory that held those.
fn projected(width: impl Width, code: &Code, layout: &Layout, states: KeySet) -> Vec<u64> {
    let words = width.words();
    let mut keys = states.into_keys(width);
    let mut key = width.key();
    let mut kept = 0;
    for at in (0..keys.len()).step_by(words) {
        let state = &keys[at..][..words];
        if code.stops[layout.stop(state)].yields {
            layout.project(OK, state, key.as_mut());
            keys[kept..][..words].copy_from_slice(key.as_mut());
            kept += words;
        }
    }
    keys.truncate(kept);
    keys.shrink_to_fit();
    keys
}

/// Adds the keys in the `lists` that belong to shard `at` of `count`.
fn add_own(width: impl Width, ends: &mut KeySet, lists: &[Vec<u64>], at: usize, count: usize) {
    const BATCH: usize = 1 << 11;
    let words = width.words();
    let mut own = vec![0; BATCH * words];
    let mut more = lists.iter().map(Vec::len).sum::<usize>() / words / count;
    for batch in lists.iter().flat_map(|list| list.chunks(BATCH * words)) {
        let mut len = 0;
        for key in batch.chunks_exact(words) {
            own[len..][..words].copy_from_slice(key);
            len += if shard_of(key, count) == at { words } else { 0 };
        }
        if let Some(slots) = ends.slots_for(std::mem::take(&mut more).max(len / words)) {
            ends.grow(width, slots);
        }
        ends.insert_all(width, &own[..len], |_| {});
    }
}
