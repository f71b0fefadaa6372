//! The least, the greatest and the exact sum of a column's `ok` cells, in one vectorised pass.

use serde::{Deserialize, Serialize};

use crate::base::cpu::Isa;
use crate::rules::{Ints, Outcome, Value};

/// The totals of one variable's final cells, over the `ok` rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct CellTotals {
    pub min: i128,
    pub max: i128,
    pub sum: i128,
}

impl CellTotals {
    /// Of the cells whose row is `ok`; there are `count` of them, and at least one.
    pub(super) fn of(
        cells: &[Value],
        outcomes: &[Outcome],
        count: u64,
        ints: Ints,
        isa: Isa,
    ) -> CellTotals {
        // Flipping the top bit makes unsigned words order as signed ones.
        let flip = if matches!(ints, Ints::Unsigned(_)) { Value::MIN } else { 0 };
        let cells = &cells[..outcomes.len()];
        let mask = (count < outcomes.len() as u64).then_some(outcomes);
        let (min, max, wrapped_sum) = isa.vectorised(
            #[inline(always)]
            || scan(cells, mask, flip),
        );
        let min = ints.decode(min ^ flip);
        let max = ints.decode(max ^ flip);
        let floor = min * i128::from(count);
        // The sum lies within count × (max − min) above the floor. If that fits in 64 bits, then
        // the sum's low 64 bits settle it.
        let sum = if (max - min) * i128::from(count) <= u64::MAX.into() {
            floor + i128::from((wrapped_sum as u64).wrapping_sub(floor as u64))
        } else {
            let rows = cells.iter().zip(outcomes).filter(|row| *row.1 == Outcome::Ok);
            rows.map(|row| ints.decode(*row.0)).sum()
        };
        CellTotals { min, max, sum }
    }

    pub(super) fn merge(&mut self, other: CellTotals) {
        self.min = self.min.min(other.min);
        self.max = self.max.max(other.max);
        self.sum += other.sum;
    }
}

/// The least and the greatest flipped cell, and the wrapping sum of the cells.
type Scan = (Value, Value, Value);

#[inline(always)]
fn scan(cells: &[Value], mask: Option<&[Outcome]>, flip: Value) -> Scan {
    let mut min = Value::MAX;
    let mut max = Value::MIN;
    let mut sum = 0 as Value;
    // `keep` is all ones or all zeros: a branch would stop the loop from vectorising.
    let mut add = |cell: Value, keep: Value| {
        min = min.min((cell ^ flip) & keep | Value::MAX & !keep);
        max = max.max((cell ^ flip) & keep | Value::MIN & !keep);
        sum = sum.wrapping_add(cell & keep);
    };
    if let Some(outcomes) = mask {
        for (&cell, &outcome) in cells.iter().zip(outcomes) {
            add(cell, -Value::from(outcome == Outcome::Ok));
        }
    } else {
        for &cell in cells {
            add(cell, -1);
        }
    }
    (min, max, sum)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_wide_arithmetic() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..2000 {
            let ints = random.choice([Ints::Int, Ints::Unsigned(64)]).unwrap();
            let base = random.i64(..);
            let shift = random.u32(..64);
            let failures = random.u8(..3);
            let mut cell = || base.wrapping_add(random.i64(..) >> shift);
            let cells: Vec<_> = (0..1 + base.rem_euclid(90)).map(|_| cell()).collect();
            let outcome = |at| Outcome::ALL[usize::from(at > 0 && random.u8(..4) < failures)];
            let outcomes: Vec<_> = (0..cells.len()).map(outcome).collect();
            let rows = cells.iter().zip(&outcomes).filter(|row| *row.1 == Outcome::Ok);
            let kept: Vec<_> = rows.map(|row| ints.decode(*row.0)).collect();
            let min = *kept.iter().min().unwrap();
            let max = *kept.iter().max().unwrap();
            let expected = CellTotals { min, max, sum: kept.iter().sum() };
            assert_eq!(
                CellTotals::of(&cells, &outcomes, kept.len() as u64, ints, Isa::best()),
                expected
            );
        }
    }
}
