//! A vector of values that takes 32 bits for each until one needs more.

use std::ops::Range;

use crate::engine::local::seminaive::coverage::{Shortcut, mark};
use crate::rules::Value;

#[derive(Clone, Debug)]
pub enum Cells {
    Narrow(Vec<i32>),
    Wide(Vec<Value>),
}

impl Default for Cells {
    fn default() -> Cells {
        Cells::Narrow(Vec::new())
    }
}

impl Cells {
    pub fn len(&self) -> usize {
        match self {
            Cells::Narrow(cells) => cells.len(),
            Cells::Wide(cells) => cells.len(),
        }
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> Value {
        match self {
            Cells::Narrow(cells) => cells[at].into(),
            Cells::Wide(cells) => cells[at],
        }
    }

    #[inline(always)]
    pub fn set(&mut self, at: usize, value: Value) {
        match (&mut *self, i32::try_from(value)) {
            (Cells::Narrow(cells), Ok(narrow)) => cells[at] = narrow,
            (Cells::Wide(cells), _) => cells[at] = value,
            _ => self.widen()[at] = value,
        }
    }

    #[inline(always)]
    pub fn push(&mut self, value: Value) {
        match (&mut *self, i32::try_from(value)) {
            (Cells::Narrow(cells), Ok(narrow)) => cells.push(narrow),
            (Cells::Wide(cells), _) => cells.push(value),
            _ => self.widen().push(value),
        }
    }

    /// Fills `out` from the cells at `places`.
    #[inline(always)]
    pub fn gather(&self, places: impl Iterator<Item = usize>, out: &mut [Value]) {
        let pairs = out.iter_mut().zip(places);
        match self {
            Cells::Narrow(cells) => pairs.for_each(|(out, at)| *out = cells[at].into()),
            Cells::Wide(cells) => pairs.for_each(|(out, at)| *out = cells[at]),
        }
    }

    /// Appends zeros until there are at least `len` cells.
    #[inline]
    pub fn grow_to(&mut self, len: usize) {
        match self {
            Cells::Narrow(cells) => cells.resize(len.max(cells.len()), 0),
            Cells::Wide(cells) => cells.resize(len.max(cells.len()), 0),
        }
    }

    pub fn narrow(&self) -> Option<&[i32]> {
        if let Cells::Narrow(cells) = self { Some(cells) } else { None }
    }

    pub fn clear(&mut self) {
        match self {
            Cells::Narrow(cells) => cells.clear(),
            Cells::Wide(_) => *self = Cells::default(),
        }
    }

    /// Sets every `stride`th cell from `start`. If a value proves too wide, all are written again.
    #[inline(always)]
    pub fn scatter(
        &mut self,
        start: usize,
        stride: usize,
        values: impl Iterator<Item = Value> + Clone,
    ) {
        if let Cells::Narrow(cells) = self {
            let mut lost = 0;
            for (at, value) in values.clone().enumerate() {
                cells[start + at * stride] = value as i32;
                lost |= value ^ Value::from(value as i32);
            }
            if lost == 0 {
                return;
            }
        }
        let cells = self.widen();
        values.enumerate().for_each(|(at, value)| cells[start + at * stride] = value);
    }

    pub fn copy_within(&mut self, from: Range<usize>, to: usize) {
        match self {
            Cells::Narrow(cells) => cells.copy_within(from, to),
            Cells::Wide(cells) => cells.copy_within(from, to),
        }
    }

    #[cold]
    fn widen(&mut self) -> &mut Vec<Value> {
        match self {
            Cells::Narrow(cells) => {
                if !cells.is_empty() {
                    mark(Shortcut::Widening);
                }
                *self = Cells::Wide(cells.iter().map(|&cell| cell.into()).collect());
                self.widen()
            }
            Cells::Wide(cells) => cells,
        }
    }
}
