//! Reads a sorted index: the rows within the bounds of a lane, or their totals.

use super::{Register, Value};
use crate::engine::local::seminaive::coverage::{Shortcut, mark};
use crate::engine::local::seminaive::storage::{Extent, SortedIndex, Tables, Window};
use crate::passes::plan::Shift;
use crate::rules::{Fold, Number, RelationId};

/// The work that a probe counts as, between looks at the budget. With several measures it may pass
/// over many entries and give none.
pub const PROBE_WORK: usize = 256;

/// The registers that say which rows of a sorted index a lane wants.
#[derive(Debug)]
pub struct Probe {
    pub table: RelationId,
    pub index: usize,
    pub key: Vec<Register>,
    pub limits: Vec<Limit>,
}

/// A bound of a plan, compiled.
#[derive(Debug)]
pub struct Limit {
    /// Its place in the index.
    pub measure: usize,
    pub shift: Option<(Shift, Register)>,
    pub is_upper: bool,
    pub is_strict: bool,
    pub value: Register,
}

impl Probe {
    #[inline]
    pub fn index<'t>(&self, tables: &'t Tables) -> &'t SortedIndex {
        tables[self.table].sorted(self.index)
    }

    /// The window of one lane, whose registers `get` reads.
    #[inline]
    pub fn window(&self, index: &SortedIndex, get: impl Fn(Register) -> Value) -> Window {
        let key = self.key.iter().map(|&register| get(register) as u64).collect();
        let mut window =
            Window { key, extents: index.extents.iter().map(|_| Extent::ALL).collect() };
        for limit in &self.limits {
            let number = index.layout.measures[limit.measure].number;
            let mut extent =
                Extent::up_to(number, get(limit.value), limit.is_upper, limit.is_strict);
            if let Some((shift, by)) = limit.shift {
                extent = extent.unshifted(number, shift, get(by), index.extents[limit.measure]);
            }
            window.extents[limit.measure] = window.extents[limit.measure].intersection(extent);
        }
        window
    }
}

/// A fold over the rows of a probe, which reads none of them.
#[derive(Debug)]
pub struct RangeFold {
    pub probe: Probe,
    pub fold: Fold,
    pub term: Term,
}

/// What each row gives to a fold.
#[derive(Clone, Copy, Debug)]
pub enum Term {
    /// The same for all the rows.
    Known(Register),
    Measure(usize),
    Shifted(usize, Shift, Register),
}

impl RangeFold {
    /// The result in one lane, if it has rows.
    pub fn value(&self, tables: &Tables, get: impl Fn(Register) -> Value) -> Option<Value> {
        mark(Shortcut::RangeFold);
        let index = self.probe.index(tables);
        let window = self.probe.window(index, &get);
        let (measure, shift, by) = match self.term {
            Term::Known(register) => {
                let count = index.totals(&window, 0)?.count;
                let times = if self.fold == Fold::Sum { count } else { 1 };
                return Some(get(register).wrapping_mul(times));
            }
            Term::Measure(measure) => (measure, Shift::Plus, 0),
            Term::Shifted(measure, shift, by) => (measure, shift, get(by)),
        };
        let totals = index.totals(&window, measure)?;
        if self.fold == Fold::Sum {
            return Some(shifted(totals.sum, shift, by.wrapping_mul(totals.count)));
        }
        let number = index.layout.measures[measure].number;
        let mut ends = [totals.least, totals.greatest].map(|end| shifted(end, shift, by));
        if shift == Shift::From {
            ends.reverse();
        }
        // The terms lie on one arc of the circle of words. Unless that passes the end of the order,
        // its ends are the extremes.
        if number.compare(ends[0], ends[1]).is_le() {
            return Some(ends[usize::from(self.fold == Fold::Max)]);
        }
        Some(self.wrapped(index, window, number, (measure, shift, by)))
    }

    /// The extreme of terms of which some wrap: it is that of the row next to where they do.
    #[cold]
    fn wrapped(
        &self,
        index: &SortedIndex,
        mut window: Window,
        number: Number,
        (measure, shift, by): (usize, Shift, Value),
    ) -> Value {
        let is_max = self.fold == Fold::Max;
        let end = number.end(is_max);
        // The measure whose term is the very end of the order.
        let best = match shift {
            Shift::Plus => end.wrapping_sub(by),
            Shift::Minus => end.wrapping_add(by),
            Shift::From => by.wrapping_sub(end),
        };
        let is_below = is_max != (shift == Shift::From);
        let side = Extent::up_to(number, best, is_below, false);
        window.extents[measure] = window.extents[measure].intersection(side);
        let totals = index.totals(&window, measure).expect("rows lie on both sides of the wrap");
        shifted(if is_below { totals.greatest } else { totals.least }, shift, by)
    }
}

fn shifted(value: Value, shift: Shift, by: Value) -> Value {
    match shift {
        Shift::Plus => value.wrapping_add(by),
        Shift::Minus => value.wrapping_sub(by),
        Shift::From => by.wrapping_sub(value),
    }
}
