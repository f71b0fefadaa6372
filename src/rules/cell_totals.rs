//! The least, the greatest and the exact sum of some cells of a column, in one vectorised pass.

use num_traits::{PrimInt, Signed};
use serde::{Deserialize, Serialize};

use super::Ints;
use crate::base::cpu::Isa;

/// So many cells of up to 16 bits have a sum of 32 bits, and halves of 64-bit cells one of 64.
const BLOCK: usize = 1 << 15;

/// The totals of one variable's final cells, over the `ok` rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CellTotals {
    pub min: i128,
    pub max: i128,
    pub sum: i128,
}

/// The cells whose marks are the `wanted` one.
#[derive(Clone, Copy)]
pub struct Marked<'a, M> {
    pub marks: &'a [M],
    pub wanted: M,
    /// How many are.
    pub count: usize,
}

impl CellTotals {
    /// Of no cells.
    pub const NONE: CellTotals = CellTotals { min: i128::MAX, max: i128::MIN, sum: 0 };

    /// Of the `chosen` cells, of which there is at least one. A cell holds the low bits of a value,
    /// and no fewer than a word of `ints` has.
    pub fn of<T, M>(cells: &[T], chosen: Marked<M>, ints: Ints, isa: Isa) -> CellTotals
    where
        T: PrimInt + Signed + Into<i64>,
        M: Copy + Eq,
    {
        // Flipping the top bit makes unsigned words order as signed ones, and lowers each by `flip`.
        let flip = if matches!(ints, Ints::Unsigned(_)) { T::min_value() } else { T::zero() };
        let Marked { marks, wanted, count } = chosen;
        let mut totals = CellTotals::NONE;
        for (cells, block) in cells[..marks.len()].chunks(BLOCK).zip(marks.chunks(BLOCK)) {
            totals.merge(isa.vectorised(
                #[inline(always)]
                || {
                    let keys = cells.iter().map(|&cell| cell ^ flip);
                    if count == marks.len() {
                        return scan(keys.map(|key| (key, -T::one())));
                    }
                    let keep = |&mark: &M| if mark == wanted { -T::one() } else { T::zero() };
                    scan(keys.zip(block.iter().map(keep)))
                },
            ));
        }
        let raise = -i128::from(flip.into());
        let CellTotals { min, max, sum } = totals;
        CellTotals { min: min + raise, max: max + raise, sum: sum + raise * count as i128 }
    }

    pub fn merge(&mut self, other: CellTotals) {
        self.min = self.min.min(other.min);
        self.max = self.max.max(other.max);
        self.sum += other.sum;
    }
}

/// Each cell comes with all ones if it counts, and else zero: a branch would stop the loop from
/// vectorising. Only the sums that suit the type are computed.
#[inline(always)]
fn scan<T: PrimInt + Into<i64>>(cells: impl Iterator<Item = (T, T)>) -> CellTotals {
    let mut min = T::max_value();
    let mut max = T::min_value();
    let mut short_sum = 0i32;
    let mut wrapped_sum = 0i64;
    let mut high_sum = 0u64;
    let mut count = 0u64;
    for (cell, keep) in cells {
        min = min.min(cell & keep | T::max_value() & !keep);
        max = max.max(cell & keep | T::min_value() & !keep);
        let term: i64 = (cell & keep).into();
        short_sum = short_sum.wrapping_add(term as i32);
        wrapped_sum = wrapped_sum.wrapping_add(term);
        high_sum += (term ^ i64::MIN) as u64 >> 32;
        count += 1;
    }
    let sum = match size_of::<T>() {
        1 | 2 => short_sum.into(),
        4 => wrapped_sum.into(),
        _ => {
            // The low halves add less than 2⁶⁴ to the high ones, so the wrapped sum settles them.
            let highs = (i128::from(high_sum) << 32) - (i128::from(count) << 63);
            highs + i128::from((wrapped_sum as u64).wrapping_sub(highs as u64))
        }
    };
    CellTotals { min: min.into().into(), max: max.into().into(), sum }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check<T: PrimInt + Signed + Into<i64>>(narrow: fn(i64) -> T) {
        let bits = 8 * size_of::<T>() as u8;
        let models = [Ints::Signed(bits), Ints::Unsigned(bits), Ints::Unsigned(bits - 1)];
        let mut random = fastrand::Rng::with_seed(2);
        for round in 0..500 {
            let ints = random.choice(models).unwrap();
            let base = random.i64(..);
            let shift = random.u32(..64);
            let failures = random.u8(..3);
            let len = if round % 50 == 0 { 3 * BLOCK } else { random.usize(1..90) };
            let mut value = || ints.fit(base.wrapping_add(random.i64(..) >> shift));
            let values: Vec<_> = (0..len).map(|_| value()).collect();
            let marks: Vec<_> = (0..len).map(|at| at == 0 || random.u8(..4) >= failures).collect();
            let rows = values.iter().zip(&marks).filter(|row| *row.1);
            let kept: Vec<_> = rows.map(|row| ints.decode(*row.0)).collect();
            let min = *kept.iter().min().unwrap();
            let max = *kept.iter().max().unwrap();
            let expected = CellTotals { min, max, sum: kept.iter().sum() };
            let cells: Vec<_> = values.into_iter().map(narrow).collect();
            let chosen = Marked { marks: &marks, wanted: true, count: kept.len() };
            for isa in Isa::available() {
                assert_eq!(CellTotals::of(&cells, chosen, ints, isa), expected);
            }
        }
    }

    #[test]
    fn agrees_with_wide_arithmetic() {
        check(|value| value as i8);
        check(|value| value as i16);
        check(|value| value as i32);
        check(|value| value);
    }
}
