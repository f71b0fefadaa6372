//! The order of the variables, on which the size of a diagram depends more than on anything else.
//!
//! Each bit of each column has a *position*, and each position many *slots*. So a variable that is
//! made later, for a choice or for the state of a loop, lies beside the column's initial bit.

use super::kinship::Kinship;
use super::logic::Level;
use super::meter::{Attempt, Stop};
use super::outline::Outline;

/// The positions of a column. A range that is not aligned takes one more than a word has.
const BITS: usize = 66;
/// The position for what chooses among the ways of a union.
pub const SELECTOR_BIT: usize = BITS - 1;
pub const INITIAL_SLOT: u32 = 0;
pub const FINAL_SLOT: u32 = 1;
/// A rule that uses more columns says nothing of which belong together.
const LOCAL_COLUMNS: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// Narrow columns whole, and then each wide family interleaved, with the high bits first.
    Families,
    /// Every column whole.
    Columns,
    /// All columns interleaved.
    Bits,
    /// As `Families`, with the low bits first.
    LowFirst,
}

/// Where the positions are. The last column is one more than the rules have, for a table's row.
#[derive(Clone, PartialEq, Eq)]
pub struct Positions {
    /// For each column, its first position and the distance to the next.
    columns: Vec<[u32; 2]>,
    is_low_first: bool,
}

impl Positions {
    /// `sequence` is that of [`sequence`].
    pub fn new(layout: Layout, sequence: &[usize], kinship: &Kinship) -> Positions {
        let mut groups = indexmap::IndexMap::<_, Vec<_>>::new();
        groups.insert((0, 0), vec![sequence.len()]);
        for &column in sequence {
            let family = kinship.family(column);
            let rank = if family.is_wide { 2 + usize::from(!family.steers) } else { 1 };
            let key = match layout {
                Layout::Bits => (1, 0),
                Layout::Families | Layout::LowFirst if family.is_wide => {
                    (rank, kinship.eldest(column))
                }
                _ => (rank, column),
            };
            groups.entry(key).or_default().push(column);
        }
        groups.sort_by(|one, _, other, _| one.0.cmp(&other.0));
        let mut columns = vec![[0; 2]; sequence.len() + 1];
        let mut first = 0;
        for group in groups.values() {
            for (at, &column) in group.iter().enumerate() {
                columns[column] = [first + at, group.len()].map(|it| it as u32);
            }
            first += BITS * group.len();
        }
        Positions { columns, is_low_first: layout == Layout::LowFirst }
    }
}

/// The columns, with those that belong together near each other. Scalars come first, since they
/// index arrays. Arrays are shuffled together, as `fork[i]` belongs with `phase[i]`. A column that
/// is none of the `variables`, such as where a process stands, goes beside those it is used with.
pub fn sequence(outlines: &[Outline], variables: &[String], columns: usize) -> Vec<usize> {
    let mut places = vec![-1.0; columns];
    let array_of = |name: &str| name.split_once('[').map(|(array, _)| array.to_owned());
    let mut first = 0;
    for run in variables.chunk_by(|a, b| array_of(a).is_some() && array_of(a) == array_of(b)) {
        for at in (0..run.len()).filter(|_| array_of(&run[0]).is_some()) {
            places[first + at] = at as f64 / run.len() as f64;
        }
        first += run.len();
    }
    let mut ranked: Vec<_> = (0..variables.len()).collect();
    ranked.sort_by(|&a, &b| places[a].total_cmp(&places[b]));
    let mut ranks = vec![0; columns];
    ranked.iter().enumerate().for_each(|(rank, &column)| ranks[column] = rank + 1);

    let mut neighbours = vec![Vec::new(); columns];
    for Outline { rules, .. } in outlines {
        for definition in rules.points.iter().map(|point| &point.definition) {
            let mut used = definition.written();
            used.extend(rules.terms.columns(definition.terms()));
            used.sort_unstable();
            used.dedup();
            let (own, hidden) = used.split_at(used.partition_point(|&it| it < variables.len()));
            for &column in hidden.iter().filter(|_| used.len() <= LOCAL_COLUMNS) {
                neighbours[column].extend(own.iter().map(|&it| ranks[it]));
            }
        }
    }
    for (column, near) in neighbours.iter_mut().enumerate().skip(variables.len()) {
        near.sort_unstable();
        ranks[column] = near.get(near.len() / 2).copied().unwrap_or(0);
    }
    let mut sequence: Vec<_> = (0..columns).collect();
    sequence.sort_by_key(|&column| (ranks[column], column < variables.len()));
    sequence
}

/// Gives out the slots.
pub struct Order<'a> {
    positions: &'a Positions,
    slot_bits: u32,
    /// For each column, its first free slot.
    free: Vec<u32>,
    /// The column and the first slot of each claim that still stands.
    claims: Vec<(usize, u32)>,
}

impl<'a> Order<'a> {
    /// More would leave a position too few slots.
    pub const MAX_COLUMNS: usize = 1 << 18;

    pub fn new(positions: &'a Positions) -> Order<'a> {
        let columns = positions.columns.len();
        let slot_bits = (BITS * columns).next_power_of_two().leading_zeros() + 32 - usize::BITS;
        Order { positions, slot_bits, free: vec![FINAL_SLOT + 1; columns], claims: Vec::new() }
    }

    pub fn level(&self, column: usize, bit: usize, slot: u32) -> Level {
        let [first, stride] = self.positions.columns[column];
        let is_low_first = self.positions.is_low_first;
        let nth = if is_low_first { (bit + 1) % BITS } else { BITS - 1 - bit };
        (first + nth as u32 * stride) << self.slot_bits | slot
    }

    /// The first of so many consecutive slots of a column, which nothing else uses.
    pub fn claim(&mut self, column: usize, slots: u32) -> Attempt<u32> {
        let first = self.free[column];
        if (first + slots) >> self.slot_bits != 0 {
            return Err(Stop::Unsuited("the runs make too many choices"));
        }
        self.free[column] += slots;
        self.claims.push((column, first));
        Ok(first)
    }

    pub fn claims(&self) -> usize {
        self.claims.len()
    }

    /// Frees the slots that were claimed since there were so many [claims](Order::claims).
    pub fn release(&mut self, claims: usize) {
        for (column, first) in self.claims.drain(claims..).rev() {
            self.free[column] = first;
        }
    }
}
