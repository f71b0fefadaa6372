//! What a question is about, prepared once for all the attempts on it.

use num_bigint::BigUint;

use super::kinship::Kinship;
use super::meter::{Attempt, Stop};
use super::order::{Order, sequence};
use super::outline::Outline;
use crate::passes::fuse;
use crate::rules::{Ints, Linear, Space};

pub struct Subject {
    pub(super) outlines: Vec<Outline>,
    /// It may have any number of states, and its `complete` part is not used.
    pub(super) space: Space,
    /// For each row of the table, whether it lacks a value. Those past its end lack none.
    pub(super) is_absent: Vec<bool>,
    pub(super) kinship: Kinship,
    pub(super) sequence: Vec<usize>,
}

/// An initial state: the number of its row in the table, and then of its value on each axis. States
/// are ordered as these are.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Index(pub Vec<u64>);

impl Subject {
    /// The first columns of all the `programs` are the same `variables`.
    pub fn new(
        programs: &[Linear],
        variables: &[String],
        space: Space,
        is_absent: Vec<bool>,
    ) -> Attempt<Subject> {
        let columns = programs.iter().map(|it| it.columns.len()).max().unwrap_or(0);
        if columns > Order::MAX_COLUMNS {
            return Err(Stop::Unsuited("the rules have too many columns"));
        }
        let fused: Vec<_> = programs.iter().map(fuse).collect();
        if fused.iter().any(|rules| rules.first_call().is_some()) {
            return Err(Stop::Unsuited("the program calls a recursive procedure"));
        }
        let outlines: Vec<_> = fused.into_iter().map(Outline::new).collect();
        let kinship = Kinship::new(&outlines, &space, columns);
        let sequence = sequence(&outlines, variables, columns);
        Ok(Subject { outlines, space, is_absent, kinship, sequence })
    }

    pub fn ints(&self) -> Ints {
        self.outlines[0].rules.ints()
    }

    /// The rules of a `program`, as they are evaluated. Their relations keep their names.
    pub fn rules(&self, program: usize) -> &Linear {
        &self.outlines[program].rules
    }

    pub fn has_loop(&self) -> bool {
        self.outlines.iter().any(|outline| !outline.loops.is_empty())
    }

    /// How many numbers each part of an [`Index`] can have.
    pub(super) fn lengths(&self) -> impl Iterator<Item = u128> {
        let axes = self.space.axes.iter().map(|axis| axis.values.len());
        std::iter::once(self.space.table.len() as u128).chain(axes)
    }

    pub fn states(&self) -> BigUint {
        self.lengths().product()
    }

    /// How many states there are up to this one, and with it.
    pub fn states_through(&self, index: &Index) -> BigUint {
        let digits = self.lengths().zip(&index.0);
        digits.fold(BigUint::ZERO, |before, (length, &digit)| before * length + digit) + 1u8
    }
}
