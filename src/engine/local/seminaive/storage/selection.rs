//! Appends chosen rows on all threads. Touching new memory is too slow to leave to one.

#![allow(unsafe_code)]

use std::mem::MaybeUninit;

use rayon::prelude::*;

use super::Cells;
use super::tuples::FlatRows;

/// The rows whose bits are set.
pub struct Selection<'a> {
    pub rows: &'a FlatRows,
    pub bits: Vec<u64>,
}

impl Selection<'_> {
    fn len(&self) -> usize {
        self.bits.iter().map(|word| word.count_ones() as usize).sum()
    }

    #[inline(always)]
    fn for_each(&self, mut visit: impl FnMut(usize)) {
        for (at, mut word) in self.bits.iter().copied().enumerate() {
            while word != 0 {
                visit(at * 64 + word.trailing_zeros() as usize);
                word &= word - 1;
            }
        }
    }

    /// Writes the whole of `to`, or panics.
    #[inline(always)]
    fn copy(&self, from: &[i32], arity: usize, to: &mut [MaybeUninit<i32>]) {
        let mut len = 0;
        self.for_each(|row| {
            for (to, &cell) in to[len..][..arity].iter_mut().zip(&from[row * arity..][..arity]) {
                to.write(cell);
            }
            len += arity;
        });
        assert_eq!(len, to.len());
    }
}

pub fn append(rows: &mut FlatRows, selections: &[Selection]) {
    let sources: Option<Vec<_>> = selections.iter().map(|it| it.rows.cells.narrow()).collect();
    let (Cells::Narrow(cells), Some(sources)) = (&mut rows.cells, sources) else {
        return selections.iter().for_each(|it| it.for_each(|row| rows.push(it.rows, row)));
    };
    let (arity, lens) = (rows.arity, Vec::from_iter(selections.iter().map(Selection::len)));
    let added: usize = lens.iter().sum();
    cells.reserve(added * arity);
    let mut spare = cells.spare_capacity_mut();
    let take = |len| spare.split_off_mut(..len * arity).expect("the room was reserved");
    let places = Vec::from_iter(lens.into_iter().map(take));
    (selections, sources, places).into_par_iter().for_each(|(selection, from, to)| match arity {
        2 => selection.copy(from, 2, to),
        _ => selection.copy(from, arity, to),
    });
    // SAFETY: the places are the first `added * arity` spare cells, and `copy` has written them.
    unsafe { cells.set_len(cells.len() + added * arity) };
    rows.len += added;
}
