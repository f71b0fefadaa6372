//! Machine instructions on one vector of lanes, before they have registers.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::opcodes::Opcode;
use crate::engine::local::lanes::listing::Register;

/// An index into [`Graph::nodes`]. A node's operands come before it.
pub type Value = usize;

/// A kind of CPU register. Only AVX-512 has the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    Vector,
    Mask,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// What a register of the listing holds at the start.
    Input(Register),
    /// These 64 bits, repeated.
    Constant(u64),
    Computed(Computation),
}

/// An instruction that changes none of its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Computation {
    pub opcode: Opcode,
    /// Of the result.
    pub class: Class,
    pub first: Option<Value>,
    pub last: Value,
    pub mask: Option<Value>,
    pub immediate: Option<u8>,
    /// Sets apart instructions that are cheaper to repeat than to keep the result of.
    pub repetition: usize,
}

impl Computation {
    pub fn unary(opcode: Opcode, last: Value) -> Computation {
        let class = Class::Vector;
        Computation { opcode, class, first: None, last, mask: None, immediate: None, repetition: 0 }
    }

    pub fn binary(opcode: Opcode, first: Value, last: Value) -> Computation {
        Computation { first: Some(first), ..Computation::unary(opcode, last) }
    }

    pub fn with(self, immediate: u8) -> Computation {
        Computation { immediate: Some(immediate), ..self }
    }

    pub fn operands(&self) -> impl Iterator<Item = Value> + use<> {
        [self.first, Some(self.last), self.mask].into_iter().flatten()
    }
}

/// Equal nodes are shared.
#[derive(Default)]
pub struct Graph {
    pub nodes: IndexSet<Node, FxBuildHasher>,
    /// The registers of the listing that change, and their new vectors.
    pub outputs: Vec<(Register, Value)>,
    /// For a loop.
    pub moved: Option<Condition>,
}

/// A mask, or its complement.
#[derive(Clone, Copy)]
pub struct Condition {
    pub mask: Value,
    pub is_inverted: bool,
}

impl Graph {
    pub fn add(&mut self, node: Node) -> Value {
        self.nodes.insert_full(node).0
    }

    pub fn class(&self, value: Value) -> Class {
        match self.nodes[value] {
            Node::Computed(computation) => computation.class,
            _ => Class::Vector,
        }
    }

    pub fn input(&self, register: Register) -> Option<Value> {
        self.nodes.get_index_of(&Node::Input(register))
    }
}
