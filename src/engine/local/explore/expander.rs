//! Finds the successors of some states, a round's worth at a time.

use super::super::machine::code::{ENDS, StopId};
use super::super::machine::{Event, Executable, Machine};
use super::Goal;
use super::layout::{Layout, Width};
use super::shard::{Parcel, push, shard_of};
use crate::rules::Value;

/// What one expander finds in a round, in words. It should stay in the cache until it is looked up.
const ROUND_WORDS: usize = 1 << 13;
/// The work that it may do in a round, which bounds the time between two looks at the clock.
const ROUND_WORK: u64 = 1 << 18;
/// What finding and looking up a successor costs, in a machine's work.
pub const KEY_COST: u64 = 8;

/// What all the expanders of a round share.
#[derive(Clone, Copy)]
pub struct Round<'a> {
    pub layout: &'a Layout,
    /// The loop heads after which a run pauses, even where it need not.
    pub stride: u64,
    pub goal: Option<&'a Goal>,
}

#[repr(align(128))]
pub struct Expander<'a> {
    executable: &'a Executable,
    pub machine: Machine<'a>,
    /// The keys of its share of the level, of which the first `taken` words have been started on.
    pub frontier: Vec<u64>,
    pub taken: usize,
    /// Whether the last of those has ways left.
    is_midway: bool,
    /// What it has found in this round. Another core has just read the parcels, so a write to one
    /// is slow, and would hold up all the writes of the machine behind it.
    found: Parcel,
    /// One for each shard.
    pub parcels: Vec<Parcel>,
    /// The states that the layout cannot hold.
    pub misfits: Vec<(StopId, Vec<Value>)>,
    /// The machine's work, and that of the keys.
    pub cost: u64,
    pub successors: u64,
    pub has_met_goal: bool,
}

impl<'a> Expander<'a> {
    pub fn new(executable: &'a Executable, shards: usize) -> Self {
        Expander {
            executable,
            machine: Machine::new(executable),
            frontier: Vec::new(),
            taken: 0,
            is_midway: false,
            found: Parcel::default(),
            parcels: (0..shards).map(|_| Parcel::default()).collect(),
            misfits: Vec::new(),
            cost: 0,
            successors: 0,
            has_met_goal: false,
        }
    }

    pub fn clear(&mut self) {
        self.frontier.clear();
        self.taken = 0;
        self.is_midway = false;
        self.misfits.clear();
        self.cost = 0;
        self.successors = 0;
        self.has_met_goal = false;
        self.clear_parcels();
    }

    pub fn clear_parcels(&mut self) {
        self.parcels.iter_mut().for_each(Parcel::clear);
    }

    pub fn is_idle(&self) -> bool {
        !self.is_midway && self.taken == self.frontier.len()
    }

    /// Sends on the state in the machine's cells, as if a run had paused at `stop`.
    pub fn post_seed(&mut self, layout: &Layout, stop: StopId, key: &mut [u64]) {
        if layout.pack(stop, self.machine.cells(), key) {
            post(&mut self.parcels, stop, key);
        } else {
            self.misfits.push((stop, self.machine.cells().into()));
        }
    }

    /// Fills its parcels, which must be empty.
    pub fn expand(&mut self, width: impl Width, round: Round) {
        let words = width.words();
        let code = &self.executable.code;
        let mut key = width.key();
        let key = key.as_mut();
        let mut filled = 0;
        let mut count = 0;
        self.machine.allow(ROUND_WORK);
        while filled < ROUND_WORDS && self.machine.work_left() > 0 {
            let event = if self.is_midway {
                self.machine.backtrack()
            } else if let Some(next) = self.frontier.get(self.taken..self.taken + words) {
                self.taken += words;
                self.is_midway = true;
                let stop = round.layout.unpack(next, self.machine.cells_mut());
                self.machine.start(stop, round.stride)
            } else {
                break;
            };
            let Event::Paused(stop) = event else {
                self.is_midway = event == Event::Tired;
                continue;
            };
            count += 1;
            if let Some(goal) = round.goal.filter(|_| stop < ENDS.len()) {
                self.has_met_goal |= goal.holds(ENDS[stop], &code.results, self.machine.cells());
            }
            let parent = &self.frontier[self.taken - words..][..words];
            if round.layout.pack_successor(stop, &self.machine, parent, key) {
                self.found.push(stop, key);
                filled += words;
            } else {
                self.misfits.push((stop, self.machine.cells().into()));
                filled += code.columns;
            }
        }
        self.sort_found(width);
        self.successors += count;
        self.cost += ROUND_WORK.wrapping_sub(self.machine.work_left() as u64) + KEY_COST * count;
    }

    fn sort_found(&mut self, width: impl Width) {
        let Expander { found, parcels, .. } = self;
        let shards = parcels.len();
        if shards == 1 {
            return std::mem::swap(found, &mut parcels[0]);
        }
        for key in found.states.chunks_exact(width.words()) {
            push(&mut parcels[shard_of(key, shards)].states, key);
        }
        for key in found.ends.chunks_exact(width.words()) {
            push(&mut parcels[shard_of(key, shards)].ends, key);
        }
        found.clear();
    }
}

pub fn post(parcels: &mut [Parcel], stop: StopId, key: &[u64]) {
    parcels[shard_of(key, parcels.len())].push(stop, key);
}
