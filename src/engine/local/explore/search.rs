//! A breadth-first search of the states at stops: semi-naive evaluation, whose new facts are a level.
//!
//! A level is worked off in *rounds* of two phases. First each thread expands its share of the
//! level, and sorts the successors by shard. Then each looks up those of one shard. So no table is
//! written by two threads, and the set of states after each level is the same for any number of them.

use std::ops::Range;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::super::machine::Executable;
use super::super::machine::code::Code;
use super::Goal;
use super::crew::with_crew;
use super::expander::{Expander, Round, post};
use super::layout::{Layout, with_width};
use super::limits::{Ending, Limits, Size};
use super::shard::{Shard, Slots};
use crate::base::diagnostic::Result;
use crate::engine::Settings;
use crate::engine::queue::{Poll, cannot_start_thread};
use crate::rules::Space;

pub const WHAT: &str = "the set of visited states";
/// A level of fewer states is left to one thread.
const MIN_SHARED_LEVEL: usize = 48;
/// A search that has cost less than this does not repay starting threads.
const MIN_SHARED_COST: u64 = 1 << 18;
/// Each pair of threads has a parcel.
const MAX_THREADS: usize = 128;
const SEEDS_PER_ROUND: u64 = 1 << 12;
/// Smaller allocations are not worth asking the system about.
const LARGE_BYTES: u64 = 1 << 18;
const COST_PER_POLL: u64 = 1 << 18;
const STORED_PER_RESERVE: u64 = 1 << 16;

pub struct Search<'a> {
    pub(super) executable: &'a Executable,
    pub(super) settings: &'a Settings,
    /// The most that it may use.
    threads: usize,
    pub(super) pool: Option<ThreadPool>,
    pub(super) layout: Layout,
    pub(super) shards: Vec<Shard>,
    /// One for each shard.
    pub(super) expanders: Vec<Expander<'a>>,
    pub(super) stride: u64,
    /// The number of states in each level so far.
    pub levels: Vec<u32>,
    /// The keys of those levels in order, if a route is wanted.
    pub(super) history: Option<Vec<u64>>,
    /// What had been done when the clock was last looked at.
    polled: Size,
}

impl<'a> Search<'a> {
    pub fn new(executable: &'a Executable, settings: &'a Settings, threads: usize) -> Self {
        Search {
            executable,
            settings,
            threads: threads.min(MAX_THREADS),
            pool: None,
            layout: Layout::new(&executable.code),
            shards: vec![Shard::default()],
            expanders: vec![Expander::new(executable, 1)],
            stride: 1,
            levels: Vec::new(),
            history: None,
            polled: Size::default(),
        }
    }

    pub(super) fn code(&self) -> &'a Code {
        &self.executable.code
    }

    pub fn size(&self) -> Size {
        let mut size = Size::default();
        for (shard, expander) in self.shards.iter().zip(&self.expanders) {
            size.at_heads += shard.at_heads;
            size.stored += (shard.states.len() + shard.ends.len()) as u64;
            size.cost += expander.cost;
            size.successors += expander.successors;
        }
        size
    }

    /// The threads that it has come to use.
    pub fn threads(&self) -> usize {
        self.shards.len()
    }

    /// Forgets any earlier search, and visits what the `seeds` of `space` reach.
    pub fn run(
        &mut self,
        space: &Space,
        seeds: Range<u64>,
        limits: &mut Limits,
        poll: Poll,
    ) -> Result<Ending> {
        self.shards.iter_mut().for_each(Shard::clear);
        self.expanders.iter_mut().for_each(Expander::clear);
        self.history.iter_mut().for_each(Vec::clear);
        self.levels.clear();
        self.stride = limits.stride;
        self.polled = Size::default();
        self.sow(space, seeds, poll)?;
        let ending = loop {
            if self.start_level()? == 0 {
                break Ending::Complete;
            }
            let cut = match self.pool.take() {
                Some(pool) => {
                    let cut = self.finish_shared_levels(&pool, limits, poll);
                    self.pool = Some(pool);
                    cut?
                }
                None => self.finish_level(false, limits, &mut |search| search.poll(poll))?,
            };
            if let Some(ending) = cut {
                break ending;
            }
        };
        self.report(self.size());
        Ok(ending)
    }

    fn sow(&mut self, space: &Space, seeds: Range<u64>, poll: Poll) -> Result<()> {
        let mut key = smallvec::SmallVec::<[u64; 4]>::new();
        for first in seeds.clone().step_by(SEEDS_PER_ROUND as usize) {
            key.resize(self.layout.words, 0);
            let expander = &mut self.expanders[0];
            for number in first..seeds.end.min(first + SEEDS_PER_ROUND) {
                let cells = expander.machine.cells_mut();
                cells.fill(0);
                space.fill(number, cells);
                expander.post_seed(&self.layout, self.executable.code.entry, &mut key);
            }
            self.deliver(false)?;
            if first > seeds.start {
                poll()?;
            }
        }
        Ok(())
    }

    /// Hands the fresh states to the expanders, and gives their number.
    fn start_level(&mut self) -> Result<usize> {
        let words = self.layout.words;
        let count = self.shards.iter().map(|shard| shard.fresh.len()).sum::<usize>() / words;
        let may_share = self.shards.len() < self.threads && count >= MIN_SHARED_LEVEL;
        if may_share && self.size().cost + count as u64 >= MIN_SHARED_COST {
            self.start_threads()?;
        }
        for (shard, expander) in self.shards.iter_mut().zip(&mut self.expanders) {
            expander.frontier.clear();
            expander.taken = 0;
            std::mem::swap(&mut expander.frontier, &mut shard.fresh);
            if let Some(history) = &mut self.history {
                history.extend(&expander.frontier);
            }
        }
        if count > 0 {
            self.levels.push(count.try_into().unwrap_or(u32::MAX));
        }
        Ok(count)
    }

    fn start_threads(&mut self) -> Result<()> {
        let pool = ThreadPoolBuilder::new().num_threads(self.threads).build();
        self.pool = Some(pool.map_err(|cause| cannot_start_thread(std::io::Error::other(cause)))?);
        self.expanders.resize_with(self.threads, || Expander::new(self.executable, 0));
        self.repack(None, self.threads)
    }

    /// Works off this level and the later ones.
    fn finish_shared_levels(
        &mut self,
        pool: &ThreadPool,
        limits: &mut Limits,
        poll: Poll,
    ) -> Result<Option<Ending>> {
        poll()?;
        // Only a search that has the machine to itself has a pool, so the budget is all there is to ask.
        let budget = &self.settings.budget;
        with_crew(pool, || {
            loop {
                let is_shared =
                    self.levels.last().is_some_and(|&it| it as usize >= MIN_SHARED_LEVEL);
                let check = &mut |search: &mut Search| search.poll(&|| budget.check());
                if let Some(ending) = self.finish_level(is_shared, limits, check)? {
                    return Ok(Some(ending));
                }
                if self.start_level()? == 0 {
                    return Ok(Some(Ending::Complete));
                }
            }
        })
    }

    /// Gives the reason to end the search, if there is one.
    fn finish_level(
        &mut self,
        is_shared: bool,
        limits: &mut Limits,
        poll: &mut dyn FnMut(&mut Search) -> Result<()>,
    ) -> Result<Option<Ending>> {
        loop {
            self.expand(is_shared, limits.goal);
            self.deliver(is_shared)?;
            poll(self)?;
            let is_over = self.expanders.iter().all(Expander::is_idle);
            if is_over && self.shards.iter().all(|shard| shard.fresh.is_empty()) {
                return Ok(Some(Ending::Complete));
            }
            let ending = limits.ending(self, is_over);
            if is_over || ending.is_some() {
                return Ok(ending);
            }
        }
    }

    fn expand(&mut self, is_shared: bool, goal: Option<&Goal>) {
        let round = Round { layout: &self.layout, stride: self.stride, goal };
        let expand =
            |it: &mut Expander| with_width!(round.layout.words, |width| it.expand(width, round));
        if is_shared {
            self.expanders.par_iter_mut().for_each(expand);
        } else {
            self.expanders.iter_mut().filter(|it| !it.is_idle()).for_each(expand);
        }
    }

    /// Adds what the expanders have found to the shards, in a wider layout if need be.
    fn deliver(&mut self, is_shared: bool) -> Result<()> {
        self.deliver_parcels(is_shared)?;
        if self.expanders.iter().all(|it| it.misfits.is_empty()) {
            return Ok(());
        }
        let misfits: Vec<_> =
            self.expanders.iter_mut().flat_map(|it| it.misfits.drain(..)).collect();
        let states = misfits.iter().map(|(stop, cells)| (*stop, &cells[..]));
        let wider = self.layout.widened(self.code(), states.clone());
        self.repack(Some(wider), self.shards.len())?;
        let mut key = vec![0; self.layout.words];
        for (stop, cells) in states {
            assert!(self.layout.pack(stop, cells, &mut key), "the layout was made to hold it");
            post(&mut self.expanders[0].parcels, stop, &key);
        }
        self.deliver_parcels(false)
    }

    fn deliver_parcels(&mut self, is_shared: bool) -> Result<()> {
        let Search { executable, layout, shards, expanders, .. } = self;
        let senders = &expanders[..];
        let inbox = |at: usize| senders.iter().map(move |expander| &expander.parcels[at]);
        // All the shards grow together, or each in turn would keep the other threads waiting.
        let needs = |(at, shard): (usize, &Shard)| shard.needs(layout.words, inbox(at));
        let slots = shards.iter().enumerate().map(needs).fold(Slots::default(), Slots::max);
        let bytes = (slots.bytes(layout.words) * shards.len()) as u64;
        if bytes >= LARGE_BYTES {
            self.settings.budget.reserve(bytes, WHAT)?;
        }
        let code = &executable.code;
        let take = |(at, shard): (usize, &mut Shard)| {
            with_width!(layout.words, |width| shard.take(width, code, layout, slots, inbox(at)));
        };
        if is_shared {
            shards.par_iter_mut().enumerate().for_each(take);
        } else {
            shards.iter_mut().enumerate().for_each(take);
        }
        expanders.iter_mut().for_each(Expander::clear_parcels);
        Ok(())
    }

    fn poll(&mut self, poll: Poll) -> Result<()> {
        let size = self.size();
        let stored = self.polled.stored;
        if size.cost < self.polled.cost + COST_PER_POLL {
            return Ok(());
        }
        self.report(size);
        // The levels grow in small steps, unlike the tables.
        if size.stored / STORED_PER_RESERVE > stored / STORED_PER_RESERVE {
            self.settings.budget.reserve(0, WHAT)?;
        }
        poll()
    }

    fn report(&mut self, size: Size) {
        self.settings.visited.add(size.at_heads - self.polled.at_heads);
        self.polled = size;
    }
}
