//! From a circuit to a diagram, which can be counted.

use super::{Circuit, Gate};
use crate::engine::symbolic::diagrams::Diagrams;
use crate::engine::symbolic::logic::{Bit, Level};
use crate::engine::symbolic::meter::{Attempt, Stop};

impl Circuit {
    /// The diagram of `root`, with false for each variable that `is_cleared`.
    pub fn convert(
        &self,
        root: Bit,
        is_cleared: impl Fn(Level) -> bool,
        diagrams: &mut Diagrams,
    ) -> Attempt<Bit> {
        let mut copies = vec![Bit::FALSE; root.node() + 1];
        for number in self.cone(root, |_| false) {
            let copy = |bit: Bit| copies[bit.node()].negated_if(bit.is_negated());
            copies[number] = match self.gates[number] {
                Gate::False => Bit::FALSE,
                Gate::Variable(level) if is_cleared(level) => Bit::FALSE,
                Gate::Variable(level) => diagrams.variable(level),
                Gate::Unknown(_) => return Err(Stop::Unsuited("a product is needed")),
                Gate::And(a, b) => diagrams.and(copy(a), copy(b)),
                Gate::Xor(a, b) => diagrams.xor(copy(a), copy(b)),
                Gate::Select(test, yes, no) => diagrams.select(copy(test), copy(yes), copy(no)),
            };
            diagrams.meter.spend(1)?;
        }
        Ok(copies[root.node()].negated_if(root.is_negated()))
    }
}
