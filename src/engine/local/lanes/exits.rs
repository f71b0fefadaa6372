//! Sends the states that have finished a stage to the next, or to their rows of the results.

use std::ops::Range;

use super::cohort::{Cohort, Ids, Pool, count, positions};
use super::lane::Lane;
use super::stages::{Destination, Exit};
use crate::base::cpu::Isa;
use crate::rules::{CellTotals, End, Ints, Marked, Outcome, Results, Value};

/// Where the states of one cohort can go.
pub struct Departures<'a, T> {
    pub exits: &'a [Exit],
    pub ids: &'a Ids,
    pub ints: Ints,
    pub isa: Isa,
    /// For each stage.
    pub waiting: &'a mut [Cohort<T>],
    pub pool: &'a mut Pool<T>,
    pub results: &'a mut Results,
}

impl<T: Lane> Departures<'_, T> {
    /// Sends a tile that begins at `start` in the cohort. Its `outputs` are the values of every
    /// exit, and then the choice of exit.
    pub fn send(&mut self, start: usize, outputs: &[&[T]]) {
        let Some((&choices, mut values)) = outputs.split_last() else { return };
        let tile = start..start + choices.len();
        let mut taken = Vec::new();
        let mut left = tile.len();
        for (number, exit) in self.exits.iter().enumerate() {
            let own;
            (own, values) = values.split_at(exit.values.len());
            let wanted = T::narrow(number as i64);
            let is_last = number + 1 == self.exits.len();
            let count = if is_last || left == 0 { left } else { count(choices, wanted, self.isa) };
            left -= count;
            if count > 0 {
                taken.push((exit.to, own, Marked { marks: choices, wanted, count }));
            }
        }
        // A row is written again when its run ends in another way. So the first exit can take the
        // whole tile with it if it is `ok`, as most runs are.
        let is_ok = |to| matches!(to, Destination::End(End::Ok));
        taken.sort_by_key(|&(to, ..)| !is_ok(to));
        let mut lanes = Vec::new();
        for (order, (to, values, chosen)) in taken.into_iter().enumerate() {
            let takes_all = chosen.count == tile.len() || order == 0 && is_ok(to);
            let movers = if takes_all && self.ids.in_place(&tile) {
                Movers::All(tile.clone())
            } else {
                positions(choices, chosen.wanted, &mut lanes);
                Movers::Some { lanes: &lanes, ids: self.ids, start }
            };
            match to {
                Destination::End(end) => {
                    for (totals, cells) in self.results.totals.iter_mut().zip(values) {
                        totals.merge(CellTotals::of(cells, chosen, self.ints, self.isa));
                    }
                    movers.end(end, values, self.ints, self.isa, self.results);
                }
                Destination::Stage(next) => {
                    let waiting = &mut self.waiting[next];
                    waiting.columns.resize_with(values.len(), || self.pool.take());
                    movers.join(values, waiting);
                }
            }
        }
    }
}

/// The states of a tile that take one exit.
enum Movers<'a> {
    /// The whole tile, which holds these states of the chunk.
    All(Range<usize>),
    Some {
        lanes: &'a [u32],
        ids: &'a Ids,
        start: usize,
    },
}

impl Movers<'_> {
    fn join<T: Lane>(&self, values: &[&[T]], cohort: &mut Cohort<T>) {
        let columns = cohort.columns.iter_mut().zip(values.iter().copied());
        match *self {
            Movers::All(ref ids) => {
                cohort.ids.push_range(ids.clone());
                for (column, values) in columns {
                    column.extend_from_slice(values);
                }
            }
            Movers::Some { lanes, ids, start } => {
                cohort.ids.extend(lanes.iter().map(|&lane| ids.get(start + lane as usize)));
                for (column, values) in columns {
                    column.extend(lanes.iter().map(|&lane| values[lane as usize]));
                }
            }
        }
    }

    fn end<T: Lane>(&self, end: End, values: &[&[T]], ints: Ints, isa: Isa, results: &mut Results) {
        let outcome = Outcome::from(end);
        let significant =
            if ints == Ints::Unsigned(T::BITS as u8) { ints.greatest() as Value } else { -1 };
        let widen = move |lane: T| lane.sign_extend() & significant;
        let columns = results.finals.iter_mut().zip(values.iter().copied());
        match *self {
            Movers::All(ref ids) => {
                results.outcomes[ids.clone()].fill(outcome);
                for (column, values) in columns {
                    let cells = &mut column[ids.clone()];
                    isa.vectorised(
                        #[inline(always)]
                        move || {
                            for (cell, &lane) in cells.iter_mut().zip(values) {
                                *cell = widen(lane);
                            }
                        },
                    );
                }
            }
            Movers::Some { lanes, ids, start } => {
                let rows: Vec<_> =
                    lanes.iter().map(|&lane| ids.get(start + lane as usize)).collect();
                for &row in rows.iter() {
                    results.outcomes[row] = outcome;
                }
                for (column, values) in columns {
                    let cells = rows.iter().zip(lanes);
                    for (&row, &lane) in cells {
                        column[row] = widen(values[lane as usize]);
                    }
                }
            }
        }
    }
}
