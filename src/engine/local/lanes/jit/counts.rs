//! Counts of bits. Neither instruction set that the JIT writes has an instruction for them.

use super::graph::Value;
use super::select::Selector;
use crate::engine::local::lanes::kernels::Op;

impl Selector<'_> {
    /// Adds up neighbouring fields of 1, 2 and 4 bits, and then the bytes of each lane.
    pub(super) fn popcount(&mut self, bits: u32, a: Value) -> Value {
        let odd_bits = self.fields(a, 1, 0b0101_0101);
        let pairs = self.binary(8, Op::Sub, a, odd_bits);
        let [even, odd] = [0, 2].map(|places| self.fields(pairs, places, 0b0011_0011));
        let nibbles = self.binary(8, Op::Add, even, odd);
        let odd_nibbles = self.by_constant(64, Op::Shr, nibbles, 4);
        let both = self.binary(8, Op::Add, nibbles, odd_nibbles);
        let mut sum = self.fields(both, 0, 0b0000_1111);
        if bits == 8 {
            return sum;
        }
        for places in [8, 16, 32].into_iter().filter(|&places| places < bits) {
            let raised = self.by_constant(bits, Op::Shl, sum, places.into());
            sum = self.binary(bits, Op::Add, sum, raised);
        }
        self.by_constant(bits, Op::Shr, sum, (bits - 8).into())
    }

    /// Sets every bit below the highest that is set, and counts the rest.
    pub(super) fn leading_zeros(&mut self, bits: u32, a: Value) -> Value {
        let mut filled = a;
        for step in 0..bits.ilog2() {
            let lowered = self.by_constant(bits, Op::Shr, filled, 1 << step);
            filled = self.binary(bits, Op::Or, filled, lowered);
        }
        let leading = self.by_constant(bits, Op::Xor, filled, -1);
        self.popcount(bits, leading)
    }

    /// The bits of each byte that `mask` keeps after a shift to the right. It must drop any that come
    /// from the next byte.
    fn fields(&mut self, a: Value, places: i64, mask: i64) -> Value {
        let lowered = self.by_constant(64, Op::Shr, a, places);
        self.by_constant(8, Op::And, lowered, mask)
    }
}
