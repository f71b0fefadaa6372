//! States by column, and moving some of them.

use super::lane::Lane;
use crate::base::cpu::Isa;

/// The states that wait at a stage.
#[derive(Default)]
pub struct Cohort<T> {
    pub columns: Vec<Vec<T>>,
    pub ids: Ids,
}

/// For each state of a cohort, its number in the chunk. Those still in their own place, which on
/// most runs is all of them, are not listed.
#[derive(Default)]
pub struct Ids {
    in_place: usize,
    rest: Vec<u32>,
}

impl Ids {
    pub fn first(count: usize) -> Ids {
        Ids { in_place: count, rest: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.in_place + self.rest.len()
    }

    pub fn get(&self, position: usize) -> usize {
        position.checked_sub(self.in_place).map_or(position, |index| self.rest[index] as usize)
    }

    pub fn in_place(&self, positions: &std::ops::Range<usize>) -> bool {
        positions.end <= self.in_place
    }

    /// Appends states that are in their own place in another cohort.
    pub fn push_range(&mut self, ids: std::ops::Range<usize>) {
        if self.rest.is_empty() && self.in_place == ids.start {
            self.in_place = ids.end;
        } else {
            self.extend(ids);
        }
    }

    pub fn extend(&mut self, ids: impl Iterator<Item = usize>) {
        self.rest.extend(ids.map(|id| id as u32));
    }
}

/// Lists the positions of the `wanted` lanes. Blocks that have none are passed over, and within the
/// others there is no branch to mispredict.
pub fn positions<T: Copy + Eq>(lanes: &[T], wanted: T, found: &mut Vec<u32>) {
    const BLOCK: usize = 64;
    found.clear();
    for (block, lanes) in lanes.chunks(BLOCK).enumerate() {
        if lanes.iter().fold(false, |any, &lane| any | (lane == wanted)) {
            let mut own = [0; BLOCK];
            let mut count = 0;
            for (position, &lane) in (block * BLOCK..).zip(lanes) {
                own[count % BLOCK] = position as u32;
                count += usize::from(lane == wanted);
            }
            found.extend_from_slice(&own[..count]);
        }
    }
}

/// Keeps the items at `positions`, which ascend.
pub fn keep<T: Copy>(items: &mut Vec<T>, positions: &[u32]) {
    let slice = &mut items[..];
    for (new, &old) in positions.iter().enumerate() {
        slice[new] = slice[old as usize];
    }
    items.truncate(positions.len());
}

/// The number of `wanted` lanes.
pub fn count<T: Lane>(lanes: &[T], wanted: T, isa: Isa) -> usize {
    // This many cannot wrap a lane that is read as unsigned.
    let most = if T::BITS == 8 { 1 << 7 } else { 1 << 15 };
    isa.vectorised(
        #[inline(always)]
        || {
            let mut count = 0;
            for lanes in lanes.chunks(most) {
                let add = |count: T, &lane: &T| count.wrapping_sub(&T::mask(lane == wanted));
                count += lanes.iter().fold(T::zero(), add).zero_extend() as usize;
            }
            count
        },
    )
}

/// Spare columns, so that a chunk allocates nothing once the first has run.
#[derive(Default)]
pub struct Pool<T>(Vec<Vec<T>>);

impl<T> Pool<T> {
    /// A column of any length and contents.
    pub fn take_used(&mut self) -> Vec<T> {
        self.0.pop().unwrap_or_default()
    }

    pub fn take(&mut self) -> Vec<T> {
        let mut column = self.take_used();
        column.clear();
        column
    }

    pub fn give(&mut self, columns: impl IntoIterator<Item = Vec<T>>) {
        self.0.extend(columns);
    }
}
