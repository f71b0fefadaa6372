//! The rows that one thread finds while others find more.
//!
//! Where it can, a thread sets a row's bit in the shared row set at once, and keeps the row only if
//! it was first. Which thread that is varies from run to run, and so does the order of the rows.

use super::slots::{Probe, Slots};
use super::tuples::{Batch, FlatRows};
use crate::engine::local::seminaive::coverage::{Shortcut, mark};

#[derive(Debug, Default)]
pub struct Candidates {
    /// New rows that the set already has.
    pub claimed: FlatRows,
    /// Rows that may repeat or be known, and are left for one thread to insert.
    pub deferred: FlatRows,
    /// How many empty slots it was allowed to take, and how many of those are left.
    allowed: usize,
    room: usize,
    probes: Vec<Probe>,
    /// Working memory: the lanes of a batch that go to `claimed`, and to `deferred`.
    fresh_lanes: Vec<usize>,
    deferred_lanes: Vec<usize>,
}

impl Candidates {
    pub fn reset(&mut self, arity: usize, room: usize) {
        for rows in [&mut self.claimed, &mut self.deferred] {
            rows.cells.clear();
            rows.arity = arity;
            rows.len = 0;
        }
        self.allowed = room;
        self.room = room;
    }

    pub fn len(&self) -> usize {
        self.claimed.len + self.deferred.len
    }

    pub(super) fn slots_taken(&self) -> usize {
        self.allowed - self.room
    }

    /// False, with nothing done, if some row does not pack.
    #[inline(never)]
    pub(super) fn claim(&mut self, batch: Batch, slots: &Slots) -> bool {
        if !slots.pack(batch, &mut self.probes) {
            return false;
        }
        mark(Shortcut::Claim);
        let fresh = &mut self.fresh_lanes;
        let deferred = &mut self.deferred_lanes;
        fresh.resize(fresh.len().max(batch.len), 0);
        deferred.clear();
        let fresh = &mut fresh[..];
        let mut count = 0;
        slots.add_shared(&self.probes, &mut self.room, |probe, is_new| match is_new {
            Some(is_new) => {
                fresh[count] = probe.number();
                count += usize::from(is_new);
            }
            None => {
                mark(Shortcut::RoomSpent);
                deferred.push(probe.number());
            }
        });
        self.claimed.extend(batch, fresh[..count].iter().copied());
        self.deferred.extend(batch, deferred.iter().copied());
        true
    }

    /// Keeps the rows whose lane of `known` is 0.
    pub(super) fn defer(&mut self, batch: Batch, known: &[i64]) {
        let unknown = &mut self.deferred_lanes;
        unknown.clear();
        unknown.extend((0..batch.len).filter(|&lane| known[lane] == 0));
        self.deferred.extend(batch, unknown.iter().copied());
    }
}
