//! The choices of a run that gives a result after the fewest stops.
//!
//! A search keeps no parents. It keeps its levels instead, and a state's parent is found by
//! expanding the level before it again.

use super::super::machine::code::ENDS;
use super::super::machine::{Event, Machine};
use super::Goal;
use super::search::Search;
use crate::base::diagnostic::Result;

const WORK_PER_POLL: u64 = 1 << 20;

impl Search<'_> {
    /// For a search that has kept its history, the way at each choice of a run to the `goal`.
    pub(super) fn route(&self, goal: &Goal) -> Result<Option<Vec<u64>>> {
        let words = self.layout.words;
        let code = self.code();
        let mut machine = Machine::new(self.executable);
        machine.allow(WORK_PER_POLL);
        let mut ends = self.shards.iter().flat_map(|shard| shard.ends.keys(words));
        let Some(end) = ends.find(|key| {
            let stop = self.layout.unpack(key, machine.cells_mut());
            goal.holds(ENDS[stop], &code.results, machine.cells())
        }) else {
            return Ok(None);
        };
        let mut rest = self.history.as_deref().expect("the history is kept");
        let split =
            |&count: &u32| rest.split_off(..count as usize * words).expect("it has each level");
        let levels: Vec<_> = self.levels.iter().map(split).collect();

        // A small search goes on past its goal, so the first level that gives it is looked for.
        let mut last = None;
        for (depth, level) in levels.iter().enumerate() {
            last = self.parent(&mut machine, level, end)?.map(|parent| (depth, parent));
            if last.is_some() {
                break;
            }
        }
        let (depth, (mut state, ways)) = last.expect("some state gave the result");
        let mut legs = vec![ways];
        for level in levels[..depth].iter().rev() {
            let (parent, ways) =
                self.parent(&mut machine, level, state)?.expect("it came from there");
            legs.push(ways);
            state = parent;
        }
        Ok(Some(legs.into_iter().rev().flatten().collect()))
    }

    /// The least state of `level` that moves to `child`, and its ways there. Keys are in the same
    /// order in any layout, so the route does not depend on the threads.
    fn parent<'k>(
        &self,
        machine: &mut Machine,
        level: &'k [u64],
        child: &[u64],
    ) -> Result<Option<(&'k [u64], Vec<u64>)>> {
        let mut candidates: Vec<_> = level.chunks_exact(self.layout.words).collect();
        candidates.sort_unstable();
        let wanted = self.layout.stop(child);
        let mut key = child.to_vec();
        for parent in candidates {
            let stop = self.layout.unpack(parent, machine.cells_mut());
            let mut event = machine.start(stop, self.stride);
            while event != Event::Exhausted {
                let fits = event == Event::Paused(wanted)
                    && self.layout.pack_successor(wanted, machine, parent, &mut key);
                if fits && key == child {
                    return Ok(Some((parent, machine.ways().collect())));
                }
                if machine.work_left() <= 0 {
                    self.settings.budget.check()?;
                    machine.allow(WORK_PER_POLL);
                }
                event = machine.backtrack();
            }
        }
        Ok(None)
    }
}
