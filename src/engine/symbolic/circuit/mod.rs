//! Circuits of gates, in which equal gates are shared.

mod convert;
mod search;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use self::search::Search;
use super::logic::{Bit, Level, scrambled};
use super::meter::Meter;

/// What making a gate costs, beside a step of a diagram.
const GATE_STEPS: u64 = 1;

/// Its inputs have lower numbers than it has.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Gate {
    False,
    Variable(Level),
    /// A bit of a product that is not spelt out, with a number of its own.
    Unknown(usize),
    And(Bit, Bit),
    /// Neither input is negated.
    Xor(Bit, Bit),
    /// Neither the test nor the last input is negated.
    Select(Bit, Bit, Bit),
}

impl Gate {
    fn inputs(self) -> impl Iterator<Item = Bit> {
        let inputs = match self {
            Gate::False | Gate::Variable(_) | Gate::Unknown(_) => [None; 3],
            Gate::And(a, b) | Gate::Xor(a, b) => [Some(a), Some(b), None],
            Gate::Select(test, yes, no) => [test, yes, no].map(Some),
        };
        inputs.into_iter().flatten()
    }
}

pub struct Circuit {
    gates: IndexSet<Gate, FxBuildHasher>,
    /// The value of each gate on 64 fixed assignments. One that is true on any needs no search.
    samples: Vec<u64>,
    /// Made when it is first needed.
    search: Option<Box<Search>>,
    pub meter: Meter,
}

impl Circuit {
    pub fn new(meter: Meter) -> Circuit {
        Circuit { gates: IndexSet::from_iter([Gate::False]), samples: vec![0], search: None, meter }
    }

    pub fn variable(&mut self, level: Level) -> Bit {
        self.add(Gate::Variable(level))
    }

    /// A bit of which nothing is known. A set that depends on one may have false members.
    pub fn unknown(&mut self) -> Bit {
        self.add(Gate::Unknown(self.gates.len()))
    }

    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        let (a, b) = if a < b { (a, b) } else { (b, a) };
        match self.gates[b.node()] {
            _ if a == Bit::FALSE || a == !b => Bit::FALSE,
            _ if a == Bit::TRUE || a == b => b,
            Gate::And(x, y) if !b.is_negated() && (a == x || a == y) => b,
            Gate::And(x, y) if a == !x || a == !y => self.and(a, Bit::constant(b.is_negated())),
            _ => self.add(Gate::And(a, b)),
        }
    }

    /// It undoes an earlier `xor` with the same input, as a cipher's inverse does.
    pub fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        let negates = a.is_negated() != b.is_negated();
        let (a, b) = (a.min(b).regular(), a.max(b).regular());
        let regular = match self.gates[b.node()] {
            _ if a == b => Bit::FALSE,
            _ if a == Bit::FALSE => b,
            Gate::Xor(x, y) if a == x => y,
            Gate::Xor(x, y) if a == y => x,
            _ => self.add(Gate::Xor(a, b)),
        };
        regular.negated_if(negates)
    }

    pub fn select(&mut self, test: Bit, yes: Bit, no: Bit) -> Bit {
        if test.is_negated() {
            self.select(!test, no, yes)
        } else if test == Bit::FALSE || yes == no {
            no
        } else if yes == Bit::TRUE || yes == test {
            !self.and(!test, !no)
        } else if yes == Bit::FALSE || yes == !test {
            self.and(!test, no)
        } else if no == Bit::FALSE || no == test {
            self.and(test, yes)
        } else if no == Bit::TRUE || no == !test {
            !self.and(test, !yes)
        } else if yes == !no {
            self.xor(test, no)
        } else {
            let negates = no.is_negated();
            self.add(Gate::Select(test, yes.negated_if(negates), no.regular())).negated_if(negates)
        }
    }

    fn sample(&self, bit: Bit) -> u64 {
        self.samples[bit.node()] ^ u64::from(bit.is_negated()).wrapping_neg()
    }

    fn add(&mut self, gate: Gate) -> Bit {
        let is_full = self.gates.len() == self.gates.capacity();
        if !self.meter.charge(GATE_STEPS) || is_full && !self.meter.reserve(100 * self.gates.len())
        {
            return Bit::FALSE;
        }
        let (number, is_new) = self.gates.insert_full(gate);
        if is_new {
            self.samples.push(match gate {
                Gate::False => 0,
                Gate::Variable(_) | Gate::Unknown(_) => scrambled(number as u64),
                Gate::And(a, b) => self.sample(a) & self.sample(b),
                Gate::Xor(a, b) => self.sample(a) ^ self.sample(b),
                Gate::Select(test, yes, no) => {
                    self.sample(test) & self.sample(yes) | !self.sample(test) & self.sample(no)
                }
            });
        }
        Bit::of_node(number)
    }

    /// The numbers of the gates that `root` depends on, ascending, short of those that are `known`.
    fn cone(&self, root: Bit, known: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending = vec![root.node()];
        while let Some(number) = pending.pop() {
            if !known(number) && seen.insert(number) {
                pending.extend(self.gates[number].inputs().map(Bit::node));
            }
        }
        let mut cone = Vec::from_iter(seen);
        cone.sort_unstable();
        cone
    }
}
