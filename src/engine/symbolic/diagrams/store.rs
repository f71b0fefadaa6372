//! The memory of diagrams: their nodes, the results of recent operations, and the garbage.

use super::Diagrams;
use crate::engine::symbolic::logic::{Bit, Level};
use crate::engine::symbolic::meter::{Meter, Stop};

/// A cache's key has an operation in the bits above those of a [`Bit`].
const OPERATION_SHIFT: u32 = 29;
const MAX_NODES: usize = 1 << (OPERATION_SHIFT - 1);
/// Most claims are decided in a millisecond, of which clearing large tables would be much.
const FIRST_PLACES: usize = 1 << 12;
/// At each of these sizes the tables outgrow a cache of the CPU's, and a step counts for one more.
const SLOW_PLACES: [usize; 3] = [1 << 20, 1 << 22, 1 << 24];
const MAX_CACHE: usize = 1 << 22;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Node {
    pub level: Level,
    pub low: Bit,
    pub high: Bit,
}

#[derive(Clone, Copy)]
pub(super) enum Operation {
    And = 1,
    Xor,
    Select,
    Restrict,
    AndExists,
    Shift,
}

/// Three words of a key and a result in each place. A new entry replaces an old one.
pub(super) type Cache = Vec<[u32; 4]>;

#[inline]
fn place([a, b, c]: [u32; 3], places: usize) -> usize {
    let first = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let second = (first ^ first >> 32 ^ u64::from(c)).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    (second >> 32) as usize & (places - 1)
}

impl Node {
    #[inline]
    fn place(self, places: usize) -> usize {
        place([self.level, self.low.0, self.high.0], places)
    }
}

impl Diagrams {
    pub fn new(meter: Meter) -> Diagrams {
        Diagrams {
            nodes: vec![Node { level: Level::MAX, low: Bit::FALSE, high: Bit::FALSE }],
            unique: vec![0; FIRST_PLACES],
            cache: vec![[0; 4]; FIRST_PLACES / 2],
            variables: Default::default(),
            step_cost: 1,
            meter,
        }
    }

    /// The nodes there are, garbage included.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// Both children test only variables after `level`.
    #[inline]
    pub fn make(&mut self, level: Level, low: Bit, high: Bit) -> Bit {
        if low == high {
            return low;
        }
        let negates = low.is_negated();
        let node = Node { level, low: low.regular(), high: high.negated_if(negates) };
        let mut at = node.place(self.unique.len());
        while let number @ 1.. = self.unique[at] as usize {
            if self.nodes[number] == node {
                return Bit::of_node(number).negated_if(negates);
            }
            at = (at + 1) & (self.unique.len() - 1);
        }
        let number = self.nodes.len();
        if 2 * number >= self.unique.len() {
            return if self.grow() { self.make(level, low, high) } else { Bit::FALSE };
        }
        self.unique[at] = number as u32;
        self.nodes.push(node);
        Bit::of_node(number).negated_if(negates)
    }

    #[inline]
    pub(super) fn cached(
        &mut self,
        operation: Operation,
        [a, b, c]: [Bit; 3],
        compute: impl FnOnce(&mut Diagrams) -> Bit,
    ) -> Bit {
        let key = [a.0 | (operation as u32) << OPERATION_SHIFT, b.0, c.0];
        let [known @ .., result] = self.cache[place(key, self.cache.len())];
        if known == key {
            return Bit(result);
        } else if !self.meter.charge(self.step_cost) {
            return Bit::FALSE;
        }
        let result = compute(self);
        // The cache may have grown meanwhile.
        let at = place(key, self.cache.len());
        self.cache[at] = [key[0], key[1], key[2], result.0];
        result
    }

    #[cold]
    fn grow(&mut self) -> bool {
        let places = self.unique.len() * if self.unique.len() < 1 << 20 { 4 } else { 2 };
        let entries = (places / 4).min(MAX_CACHE);
        if places / 2 > MAX_NODES {
            self.meter.halt(Stop::Memory);
        }
        let bytes = 4 * places + 16 * entries + size_of::<Node>() * places / 2;
        if self.meter.check().is_err() || !self.meter.reserve(bytes) {
            return false;
        }
        self.nodes.reserve_exact(places / 2 - self.nodes.len());
        self.unique = vec![0; places];
        self.index();
        self.step_cost = 1 + SLOW_PLACES.iter().filter(|&&slow| places >= slow).count() as u64;
        if entries > self.cache.len() {
            for entry in std::mem::replace(&mut self.cache, vec![[0; 4]; entries]) {
                self.cache[place([entry[0], entry[1], entry[2]], entries)] = entry;
            }
        }
        true
    }

    /// Enters every node in the empty table.
    fn index(&mut self) {
        let places = self.unique.len();
        for (number, node) in self.nodes.iter().enumerate().skip(1) {
            let mut at = node.place(places);
            while self.unique[at] != 0 {
                at = (at + 1) & (places - 1);
            }
            self.unique[at] = number as u32;
        }
    }

    /// Frees the nodes that were made since the [size](Diagrams::size) was `kept`, but for those of
    /// the `roots`. Any other bit that was made since then is void.
    pub fn collect(&mut self, kept: usize, roots: &mut [Bit]) {
        const GARBAGE: u32 = 0;
        const NEEDED: u32 = 1;
        let mut numbers = vec![GARBAGE; self.nodes.len() - kept];
        let need = |numbers: &mut [u32], bit: Bit| {
            if let Some(young) = bit.node().checked_sub(kept) {
                numbers[young] = NEEDED;
            }
        };
        roots.iter().for_each(|&root| need(&mut numbers, root));
        for young in (0..numbers.len()).rev() {
            if numbers[young] == NEEDED {
                let Node { low, high, .. } = self.nodes[kept + young];
                need(&mut numbers, low);
                need(&mut numbers, high);
            }
        }
        let moved = |numbers: &[u32], bit: Bit| match bit.node().checked_sub(kept) {
            Some(young) => Bit::of_node(numbers[young] as usize).negated_if(bit.is_negated()),
            None => bit,
        };
        let mut size = kept;
        for young in 0..numbers.len() {
            if numbers[young] == NEEDED {
                let Node { level, low, high } = self.nodes[kept + young];
                let [low, high] = [low, high].map(|child| moved(&numbers, child));
                self.nodes[size] = Node { level, low, high };
                numbers[young] = size as u32;
                size += 1;
            }
        }
        roots.iter_mut().for_each(|root| *root = moved(&numbers, *root));
        self.meter.charge(self.nodes.len() as u64 / 16);
        self.nodes.truncate(size);
        self.unique.fill(0);
        self.index();
        self.cache.fill([0; 4]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Settings;

    /// A function of six variables is a truth table of 64 bits.
    #[test]
    fn a_collection_keeps_old_nodes_and_roots_and_frees_the_rest() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut diagrams = Diagrams::new(Meter::new(u64::MAX, 1, &Settings::default()));
        let table = |diagrams: &Diagrams, bit| {
            let row =
                |row: u64| u64::from(diagrams.holds(bit, &|level| row >> level & 1 == 1)) << row;
            (0..64).map(row).sum::<u64>()
        };
        let mut bits: Vec<_> = (0..6).map(|level| diagrams.variable(level)).collect();
        let kept = diagrams.size();
        let mut freed = 0;
        for _ in 0..20 {
            for _ in 0..300 {
                let [a, b, c] =
                    [(); 3].map(|()| bits[random.usize(..bits.len())].negated_if(random.bool()));
                let [x, y, z] = [a, b, c].map(|bit| table(&diagrams, bit));
                let selected = diagrams.select(a, b, c);
                let mixed = diagrams.xor(selected, a);
                assert_eq!(table(&diagrams, mixed), (x & y | !x & z) ^ x);
                bits.push(mixed);
            }
            bits.drain(6..bits.len() - 10);
            let tables: Vec<_> = bits.iter().map(|&bit| table(&diagrams, bit)).collect();
            let size = diagrams.size();
            diagrams.collect(kept, &mut bits[6..]);
            freed += size - diagrams.size();
            assert!(bits.iter().map(|&bit| table(&diagrams, bit)).eq(tables));
        }
        assert!(freed > 10_000, "{freed}");
    }
}
