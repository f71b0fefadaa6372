//! Reads the results off a search that has ended.

use super::super::machine::Machine;
use super::super::machine::code::{Code, ENDS, OK, StopId};
use super::graph::Graph;
use super::key_set::KeySet;
use super::layout::with_width;
use super::limits::Ending;
use super::search::Search;
use crate::base::diagnostic::Result;
use crate::engine::queue::Poll;
use crate::rules::{CellTotals, End, Outcome, Results, Space, Value};

/// Fewer cells than this are not worth asking the system about.
const MANY_CELLS: usize = 1 << 16;

impl<'a> Search<'a> {
    /// The keys of all results, in the order of rows.
    pub(super) fn sorted_ends(&self) -> Result<Vec<u64>> {
        let words = self.layout.words;
        self.reserve_for_ends(if words == 1 { 1 } else { words + 3 })?;
        let keys = self.shards.iter().flat_map(|shard| shard.ends.keys(words));
        if words == 1 {
            let mut sorted: Vec<_> = keys.map(|key| key[0]).collect();
            sorted.sort_unstable();
            return Ok(sorted);
        }
        // The first word settles most comparisons without a visit to the table.
        let mut sorted: Vec<_> = keys.map(|key| (key[0], key)).collect();
        sorted.sort_unstable();
        Ok(sorted.into_iter().flat_map(|(_, key)| key).copied().collect())
    }

    pub fn has_end(&self, end: End) -> bool {
        let stop = ENDS.iter().position(|&it| it == end).expect("it is kept");
        self.shards.iter().any(|shard| self.count_at(&shard.ends, stop) > 0)
    }

    /// The number of `ok` results.
    pub fn count_finals(&self) -> u64 {
        self.shards.iter().map(|shard| self.count_at(&shard.ends, OK)).sum()
    }

    pub(super) fn count_at(&self, keys: &KeySet, stop: StopId) -> u64 {
        keys.first_words(self.layout.words).filter(|&word| self.layout.is_at(word, stop)).count()
            as u64
    }

    /// Fails unless there is room for so many `words` for each result.
    fn reserve_for_ends(&self, words: usize) -> Result<()> {
        let rows = self.shards.iter().map(|shard| shard.ends.len()).sum::<usize>();
        let cells = rows * words;
        if cells < MANY_CELLS {
            return Ok(());
        }
        self.settings.budget.reserve((cells * size_of::<Value>()) as u64, "the list of results")
    }

    /// Adds a row for each of the `ends` to `results`, whose owners are left to the caller.
    pub(super) fn push_ends(&self, ends: &[u64], cells: &mut [Value], results: &mut Results) {
        let words = self.layout.words;
        results.finals.iter_mut().for_each(|column| column.reserve(ends.len() / words));
        for key in ends.chunks_exact(words) {
            results.outcomes.push(ENDS[self.layout.unpack(key, cells)].into());
            for (finals, &column) in results.finals.iter_mut().zip(&self.code().results) {
                finals.push(cells[column]);
            }
        }
    }

    /// As [`Search::push_ends`] for all of them, but their final values go to the totals.
    fn total_ends(&self, cells: &mut [Value], results: &mut Results) {
        let Code { ints, results: columns, .. } = self.code();
        let mut counts = [0; ENDS.len()];
        for key in self.shards.iter().flat_map(|shard| shard.ends.keys(self.layout.words)) {
            let stop = self.layout.unpack(key, cells);
            counts[stop] += 1;
            if stop == OK {
                for (totals, &column) in results.totals.iter_mut().zip(columns) {
                    let number = ints.decode(cells[column]);
                    totals.merge(CellTotals { min: number, max: number, sum: number });
                }
            }
        }
        for (end, count) in ENDS.into_iter().zip(counts) {
            results.outcomes.extend(std::iter::repeat_n(Outcome::from(end), count));
        }
    }

    /// Adds the rows of the search's one seed, which is the next state of `results`. `machine` is
    /// any that is not in use.
    pub fn push_state(
        &self,
        space: &Space,
        ending: Ending,
        machine: &mut Machine<'a>,
        results: &mut Results,
        poll: Poll,
    ) -> Result<()> {
        self.reserve_for_ends(results.finals.len() + 1)?;
        let first = results.outcomes.len();
        if results.totals.is_empty() {
            self.push_ends(&self.sorted_ends()?, machine.cells_mut(), results);
        } else {
            self.total_ends(machine.cells_mut(), results);
        }
        let is_known =
            |results: &Results| results.outcomes[first..].binary_search(&Outcome::Diverges).is_ok();
        if ending == Ending::OutOfFuel {
            insert(results, first, Outcome::Unknown);
        } else if ending == Ending::Complete && !is_known(results) && self.may_have_cycle() {
            let has_cycle = with_width!(self.layout.words, |width| {
                let mut graph = Graph::new(self, width, machine, poll);
                let seed = graph.seed(space, results.states.end);
                graph.reaches_cycle(seed)?
            });
            if has_cycle {
                insert(results, first, Outcome::Diverges);
            }
        }
        if results.outcomes.len() == first {
            insert(results, first, Outcome::Blocked);
        }
        let owner = (results.states.end - results.states.start) as u32;
        results.owners.resize(results.outcomes.len(), owner);
        results.states.end += 1;
        Ok(())
    }

    /// A cycle passes a loop head, and comes back to a state that has been found before.
    fn may_have_cycle(&self) -> bool {
        let size = self.size();
        size.at_heads > 0 && size.successors >= size.stored
    }
}

/// Puts a row that has no final values in its place among those from `first` on.
fn insert(results: &mut Results, first: usize, outcome: Outcome) {
    let at = first + results.outcomes[first..].partition_point(|&it| it < outcome);
    results.outcomes.insert(at, outcome);
    results.finals.iter_mut().for_each(|column| column.insert(at, 0));
}
