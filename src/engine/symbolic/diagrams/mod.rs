//! Reduced ordered binary decision diagrams, with negated edges.
//!
//! The ready-made packages cannot be stopped inside an operation, and do not count their work. Here
//! every step is charged to a [`Meter`], so a timeout holds and a budget repeats.
//!
//! A node's `low` edge is never negated, so a function has one form. Its children have lower
//! numbers than it has.

mod read;
mod relate;
mod store;

pub use self::relate::Variables;
use self::store::{Cache, Node, Operation};
use super::logic::{Bit, Level};
use super::meter::{Meter, Stop};

/// Operations recurse once for each variable, so this bounds the stack that they need.
const MAX_VARIABLES: usize = 1 << 16;
/// Enough for two nested recursions that deep, in an unoptimised build.
pub const STACK_BYTES: usize = 48 << 20;

pub struct Diagrams {
    nodes: Vec<Node>,
    /// An open hash table of the nodes' numbers, in which 0 is a free place.
    unique: Vec<u32>,
    cache: Cache,
    variables: rustc_hash::FxHashSet<Level>,
    step_cost: u64,
    pub meter: Meter,
}

impl Diagrams {
    pub fn variable(&mut self, level: Level) -> Bit {
        self.variables.insert(level);
        if self.variables.len() > MAX_VARIABLES {
            self.meter.halt(Stop::Unsuited("the states have more than 65,536 bits"));
        }
        self.make(level, Bit::FALSE, Bit::TRUE)
    }

    /// That of a constant is after all others.
    #[inline]
    pub fn level(&self, bit: Bit) -> Level {
        self.nodes[bit.node()].level
    }

    /// What `bit` is where the variable at `level` is false, and true. It tests no earlier variable.
    #[inline]
    pub fn branches(&self, bit: Bit, level: Level) -> [Bit; 2] {
        let node = self.nodes[bit.node()];
        match node.level == level {
            true => [node.low, node.high].map(|child| child.negated_if(bit.is_negated())),
            false => [bit, bit],
        }
    }

    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        let (a, b) = if a < b { (a, b) } else { (b, a) };
        if a == Bit::FALSE || a == !b {
            return Bit::FALSE;
        } else if a == Bit::TRUE || a == b {
            return b;
        }
        self.cached(Operation::And, [a, b, Bit::FALSE], |this| {
            let level = this.level(a).min(this.level(b));
            let [a0, a1] = this.branches(a, level);
            let [b0, b1] = this.branches(b, level);
            let low = this.and(a0, b0);
            let high = this.and(a1, b1);
            this.make(level, low, high)
        })
    }

    pub fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        let negates = a.is_negated() != b.is_negated();
        let (a, b) = (a.min(b).regular(), a.max(b).regular());
        if a == b {
            return Bit::constant(negates);
        } else if a == Bit::FALSE {
            return b.negated_if(negates);
        }
        let regular = self.cached(Operation::Xor, [a, b, Bit::FALSE], |this| {
            let level = this.level(a).min(this.level(b));
            let [a0, a1] = this.branches(a, level);
            let [b0, b1] = this.branches(b, level);
            let low = this.xor(a0, b0);
            let high = this.xor(a1, b1);
            this.make(level, low, high)
        });
        regular.negated_if(negates)
    }

    pub fn select(&mut self, test: Bit, yes: Bit, no: Bit) -> Bit {
        if test.is_negated() {
            return self.select(!test, no, yes);
        } else if test == Bit::FALSE || yes == no {
            return no;
        } else if yes == Bit::TRUE || yes == test {
            return self.or(test, no);
        } else if yes == Bit::FALSE || yes == !test {
            return self.and(!test, no);
        } else if no == Bit::FALSE || no == test {
            return self.and(test, yes);
        } else if no == Bit::TRUE || no == !test {
            return self.or(!test, yes);
        } else if yes == !no {
            return self.xor(test, no);
        }
        let negates = no.is_negated();
        let (yes, no) = (yes.negated_if(negates), no.regular());
        let regular = self.cached(Operation::Select, [test, yes, no], |this| {
            let level = this.level(test).min(this.level(yes)).min(this.level(no));
            let [test0, test1] = this.branches(test, level);
            let [yes0, yes1] = this.branches(yes, level);
            let [no0, no1] = this.branches(no, level);
            let low = this.select(test0, yes0, no0);
            let high = this.select(test1, yes1, no1);
            this.make(level, low, high)
        });
        regular.negated_if(negates)
    }

    /// Coudert and Madre's simplification: it equals `bit` wherever `care` holds, and tests no
    /// variable that `bit` does not.
    pub fn restrict(&mut self, bit: Bit, care: Bit) -> Bit {
        if bit.is_constant() || care.is_constant() {
            return bit;
        } else if bit.regular() == care.regular() {
            return Bit::constant(bit == care);
        }
        let negates = bit.is_negated();
        let bit = bit.regular();
        let regular = self.cached(Operation::Restrict, [bit, care, Bit::FALSE], |this| {
            let level = this.level(bit).min(this.level(care));
            let [bit0, bit1] = this.branches(bit, level);
            match this.branches(care, level) {
                [Bit::FALSE, care1] => this.restrict(bit1, care1),
                [care0, Bit::FALSE] => this.restrict(bit0, care0),
                [care0, care1] if bit0 == bit1 => {
                    let either = this.or(care0, care1);
                    this.restrict(bit, either)
                }
                [care0, care1] => {
                    let low = this.restrict(bit0, care0);
                    let high = this.restrict(bit1, care1);
                    this.make(level, low, high)
                }
            }
        });
        regular.negated_if(negates)
    }
}
