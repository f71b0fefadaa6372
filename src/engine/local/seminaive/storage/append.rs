//! Appends rows on all threads. Touching new memory is too slow to leave to one.

#![allow(unsafe_code)]

use rayon::prelude::*;

use super::Cells;
use super::tuples::FlatRows;

pub fn append(rows: &mut FlatRows, parts: &[&FlatRows]) {
    let sources: Option<Vec<_>> = parts.iter().map(|part| part.cells.narrow()).collect();
    let (Cells::Narrow(cells), Some(sources)) = (&mut rows.cells, sources) else {
        for &part in parts {
            for row in 0..part.len {
                rows.push(part, row);
            }
        }
        return;
    };
    let added: usize = sources.iter().map(|source| source.len()).sum();
    cells.reserve(added);
    let mut spare = cells.spare_capacity_mut();
    let take = |from: &&[i32]| spare.split_off_mut(..from.len()).expect("the room was reserved");
    let places = Vec::from_iter(sources.iter().map(take));
    (sources, places).into_par_iter().for_each(|(from, to)| {
        for (to, &cell) in to.iter_mut().zip(from) {
            to.write(cell);
        }
    });
    // SAFETY: the places are the first `added` spare cells, and each has been written in full.
    unsafe { cells.set_len(cells.len() + added) };
    rows.len += parts.iter().map(|part| part.len).sum::<usize>();
}
