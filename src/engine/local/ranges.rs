//! Which states of a machine are inside the input ranges, and so use no fuel.

use super::machine::code::{Code, Stop};
use crate::rules::{Space, Stepped, Value};

pub struct InputRanges {
    /// For each column that has an axis, its [extent](Space::extent).
    extents: Vec<(usize, Vec<Stepped>)>,
    /// The most states inside that runs from one initial state can meet, over all loop heads.
    pub most_inside: u64,
}

impl InputRanges {
    pub fn new(code: &Code, space: &Space) -> InputRanges {
        let extents = space.axes.iter().map(|axis| (axis.column, space.extent(axis.column)));
        let mut extents: Vec<_> = extents.collect();
        extents.sort_unstable_by_key(|extent| extent.0);
        let is_written = code.written_columns();
        let changing = space.axes.iter().filter(|axis| is_written[axis.column]);
        let heads = code.stops.iter().filter(|stop| stop.loop_head.is_some()).count() as u64;
        let most_inside = changing.fold(heads, |count, axis| count.saturating_mul(axis.len));
        InputRanges { extents, most_inside }
    }

    /// Whether a state at `stop` may be inside. Its dead columns are not known.
    pub fn may_hold(&self, stop: &Stop, cells: &[Value]) -> bool {
        stop.live.iter().all(|&column| {
            match self.extents.binary_search_by_key(&column, |extent| extent.0) {
                Ok(at) => self.extents[at].1.iter().any(|part| part.contains(cells[column])),
                Err(_) => cells[column] == 0,
            }
        })
    }
}
