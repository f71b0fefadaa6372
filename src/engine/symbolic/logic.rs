//! Boolean functions of variables, in either of two forms.

use std::ops::Not;

use rustc_hash::FxHashMap;

use super::circuit::Circuit;
use super::diagrams::Diagrams;
use super::meter::{Attempt, Meter};

/// A function, which is also the set of the assignments on which it is true. It is the number of a
/// node, and in the lowest bit whether that is negated. Node 0 is the constant false.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bit(pub(super) u32);

impl Bit {
    pub const FALSE: Bit = Bit(0);
    pub const TRUE: Bit = Bit(1);

    pub fn constant(value: bool) -> Bit {
        Bit(value.into())
    }

    pub(super) fn of_node(node: usize) -> Bit {
        Bit((node as u32) << 1)
    }

    pub(super) fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_constant(self) -> bool {
        self.node() == 0
    }

    pub(super) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub(super) fn regular(self) -> Bit {
        Bit(self.0 & !1)
    }

    pub fn negated_if(self, negates: bool) -> Bit {
        Bit(self.0 ^ u32::from(negates))
    }
}

impl Not for Bit {
    type Output = Bit;

    fn not(self) -> Bit {
        self.negated_if(true)
    }
}

/// A variable, named by its place in the [order](super::order). A diagram tests lower levels first.
pub type Level = u32;

/// Values of variables. One that it lacks is false.
pub type Assignment = FxHashMap<Level, bool>;

/// 64 bits that look random, and are the same in every run.
pub fn scrambled(seed: u64) -> u64 {
    let mixed = (seed ^ 0x5851_F42D_4C95_7F2D).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mixed = (mixed ^ mixed >> 29).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    mixed ^ mixed >> 32
}

pub enum Logic {
    /// Equal functions are equal bits, so sets can be compared, projected and counted.
    Diagrams(Box<Diagrams>),
    /// Gates are quick to make, and a search says whether a set has a member.
    Circuit(Box<Circuit>),
}

impl Logic {
    pub fn meter(&mut self) -> &mut Meter {
        match self {
            Logic::Diagrams(diagrams) => &mut diagrams.meter,
            Logic::Circuit(circuit) => &mut circuit.meter,
        }
    }

    pub fn is_circuit(&self) -> bool {
        matches!(self, Logic::Circuit(_))
    }

    /// For callers that only run on diagrams.
    pub fn diagrams(&mut self) -> &mut Diagrams {
        match self {
            Logic::Diagrams(diagrams) => diagrams,
            Logic::Circuit(_) => unreachable!("a circuit has no relations"),
        }
    }

    pub fn variable(&mut self, level: Level) -> Bit {
        match self {
            Logic::Diagrams(diagrams) => diagrams.variable(level),
            Logic::Circuit(circuit) => circuit.variable(level),
        }
    }

    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        match self {
            Logic::Diagrams(diagrams) => diagrams.and(a, b),
            Logic::Circuit(circuit) => circuit.and(a, b),
        }
    }

    pub fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        match self {
            Logic::Diagrams(diagrams) => diagrams.xor(a, b),
            Logic::Circuit(circuit) => circuit.xor(a, b),
        }
    }

    pub fn select(&mut self, test: Bit, yes: Bit, no: Bit) -> Bit {
        match self {
            Logic::Diagrams(diagrams) => diagrams.select(test, yes, no),
            Logic::Circuit(circuit) => circuit.select(test, yes, no),
        }
    }

    pub fn any(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        bits.into_iter().fold(Bit::FALSE, |any, bit| self.or(any, bit))
    }

    /// A function that equals `bit` wherever `care` holds, and is likely to be no larger.
    pub fn simplified(&mut self, bit: Bit, care: Bit) -> Bit {
        match self {
            Logic::Diagrams(diagrams) => diagrams.restrict(bit, care),
            Logic::Circuit(_) => bit,
        }
    }

    /// False only if the set is empty.
    pub fn may_hold(&mut self, set: Bit) -> Attempt<bool> {
        self.meter().check()?;
        match self {
            Logic::Diagrams(_) => Ok(set != Bit::FALSE),
            Logic::Circuit(circuit) => circuit.may_hold(set),
        }
    }
}
