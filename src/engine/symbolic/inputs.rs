//! The initial states, as variables.

use rustc_hash::{FxHashMap, FxHashSet};

use super::logic::{Bit, Level, Logic};
use super::order::{INITIAL_SLOT, Order};
use super::subject::{Index, Subject};
use super::words::{EXACT, Number, Word, Words};
use crate::rules::{Axis, AxisValues, Ints};

pub struct Inputs {
    /// One for each part of an [`Index`].
    dials: Vec<Dial>,
    /// The assignments that are states.
    pub domain: Bit,
    /// Those of them whose row lacks a value.
    pub missing: Bit,
    /// The initial value of each column.
    pub columns: Vec<Word>,
}

/// A natural number whose bits are variables. Its values from `first` on stand for those of an axis.
struct Dial {
    /// The least bit first. A dial that is pinned has none, and stands at `first`.
    levels: Vec<Level>,
    number: Number,
    first: u128,
}

fn bit_length(number: u128) -> usize {
    (u128::BITS - number.leading_zeros()) as usize
}

/// For an axis of consecutive values, the value for which its dial stands at 0. It is a round number,
/// so that the low bits of a value are the dial's own.
fn base(axis: &Axis, ints: Ints) -> Option<i128> {
    let stepped = axis.as_stepped().filter(|it| it.step == 1)?;
    let round = bit_length(stepped.span().into()).saturating_sub(1);
    Some(ints.decode(stepped.low) >> round << round)
}

impl Inputs {
    /// All the states of the `subject`, or only one that is `pinned`.
    pub fn new(
        subject: &Subject,
        pinned: Option<&Index>,
        order: &Order,
        logic: &mut Logic,
        words: &mut Words,
    ) -> Inputs {
        let Subject { space, is_absent, sequence, .. } = subject;
        let ints = subject.ints();
        let columns = vec![Word::ZERO; sequence.len()];
        let mut inputs =
            Inputs { dials: Vec::new(), domain: Bit::TRUE, missing: Bit::FALSE, columns };
        let first = |axis| base(axis, ints).map_or(0, |base| axis.bounds(ints)[0] - base) as u128;
        let axes = space.axes.iter().map(|axis| (axis.column, first(axis)));
        let parts = std::iter::once((sequence.len(), 0)).chain(axes).zip(subject.lengths());
        for (at, ((column, first), length)) in parts.enumerate() {
            if let Some(index) = pinned {
                let number = Number::constant((first + u128::from(index.0[at])) as i128);
                inputs.dials.push(Dial { levels: Vec::new(), number, first });
                continue;
            }
            let end = first + length;
            let bits = 0..bit_length(end.saturating_sub(1));
            let levels: Vec<_> = bits.map(|bit| order.level(column, bit, INITIAL_SLOT)).collect();
            let number = Number::unsigned(levels.iter().map(|&level| logic.variable(level)));
            let [low, high] = [first as i128, end as i128 - 1].map(Number::constant);
            let is_inside = logic.between(&low, &number, &high);
            inputs.domain = logic.and(inputs.domain, is_inside);
            inputs.dials.push(Dial { levels, number, first });
        }

        let rows = space.table.len();
        if rows == 0 {
            return inputs;
        }
        let lacks_value = |row: usize| is_absent.get(row).is_some_and(|&it| it).into();
        if is_absent.contains(&true) {
            let is_absent = inputs.dials[0].look_up(logic, rows, &lacks_value).bit(0);
            inputs.missing = logic.and(inputs.domain, is_absent);
        }
        for (at, &column) in space.table_columns.iter().enumerate() {
            let cell = |row| ints.decode(space.table.row(row)[at]);
            let value = inputs.dials[0].look_up(logic, rows, &cell);
            inputs.columns[column] = words.add(logic, value);
        }
        for (axis, dial) in space.axes.iter().zip(&inputs.dials[1..]) {
            let value = dial.value_on(axis, ints, logic);
            inputs.columns[axis.column] = words.add(logic, value);
        }
        inputs
    }

    /// The variables, in the order in which they tell states apart.
    pub fn levels(&self) -> impl Iterator<Item = Level> {
        self.dials.iter().flat_map(|dial| dial.levels.iter().rev().copied())
    }

    /// The state in which the [variables](Inputs::levels) have these `values`.
    pub fn index(&self, values: &[bool]) -> Index {
        let mut values = values.iter();
        let digit = |dial: &Dial| {
            let bits = values.by_ref().take(dial.levels.len());
            let standing = bits.fold(0, |high, &bit| high << 1 | u128::from(bit));
            let pinned = dial.number.as_constant().map(|it| it as u128);
            (pinned.unwrap_or(standing) - dial.first) as u64
        };
        Index(self.dials.iter().map(digit).collect())
    }

    /// The states before this one, and this one if it `is_included`.
    pub fn up_to(&self, index: &Index, is_included: bool, logic: &mut Logic) -> Bit {
        let parts = self.dials.iter().zip(&index.0);
        let before = parts.rfold(Bit::constant(is_included), |later, (dial, &digit)| {
            let standing = Number::constant((dial.first + u128::from(digit)) as i128);
            let is_less = logic.less(&dial.number, &standing);
            let is_later_less = logic.equal(&dial.number, &standing, later);
            logic.or(is_less, is_later_less)
        });
        logic.and(before, self.domain)
    }
}

impl Dial {
    fn look_up(&self, logic: &mut Logic, rows: usize, entry: &dyn Fn(usize) -> i128) -> Number {
        match self.number.as_constant() {
            Some(row) => Number::constant(entry(row as usize)),
            None => logic.look_up(&Vec::from_iter(self.number.low(self.levels.len())), rows, entry),
        }
    }

    fn value_on(&self, axis: &Axis, ints: Ints, logic: &mut Logic) -> Number {
        let exact = match &axis.values {
            AxisValues::Listed(cells) => {
                self.look_up(logic, cells.len(), &|at| ints.decode(cells[at]))
            }
            AxisValues::Stepped(stepped) => {
                let start = base(axis, ints).unwrap_or(ints.decode(stepped.low));
                let step = Number::constant(stepped.step.into());
                let distance = logic.multiply(&self.number, &step, EXACT);
                logic.add(&Number::constant(start), &distance, EXACT)
            }
        };
        logic.fit(ints, &exact)
    }
}

/// Variables that are false in the first member of any set of states that the rules define.
///
/// They are the high bits of a family of `k` ranged variables whose values are only copied and
/// compared. Let `top` be above the constants that these meet, and no lower than where any range
/// starts. In any state, replace the distinct values from `top` on by `top`, `top + 1` and so on.
/// No value rises or leaves its range, and every comparison comes out as before. So each run takes
/// the same path, and a state with no value beyond `top + k - 1` does the same and comes no later.
pub fn needless_levels(subject: &Subject, order: &Order) -> FxHashSet<Level> {
    let Subject { space, kinship, .. } = subject;
    let ints = subject.ints();
    let mut families = FxHashMap::<_, Vec<_>>::default();
    for axis in &space.axes {
        families.entry(kinship.eldest(axis.column)).or_default().push(axis);
    }
    for &column in &space.table_columns {
        families.remove(&kinship.eldest(column));
    }
    let mut needless = FxHashSet::default();
    for (eldest, axes) in families.into_iter().filter(|it| !kinship.family(it.0).is_computed) {
        // The values of an axis with gaps stay as they are, like constants.
        let floor = |axis: &&Axis| match base(axis, ints) {
            Some(_) => axis.bounds(ints)[0],
            None => axis.bounds(ints)[1] + 1,
        };
        let above_constants = kinship.family(eldest).constant.map(|it| it + 1);
        let top = axes.iter().map(floor).chain(above_constants).fold(i128::MIN, i128::max);
        for axis in &axes {
            let Some(base) = base(axis, ints) else { continue };
            let [needed, all] = [top + axes.len() as i128 - 1, axis.bounds(ints)[1]]
                .map(|value| bit_length((value - base) as u128));
            needless.extend((needed..all).map(|bit| order.level(axis.column, bit, INITIAL_SLOT)));
        }
    }
    needless
}
