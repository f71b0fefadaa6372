//! The values of terms, as functions of the variables. Equal values are computed once.

mod number;
mod operations;
mod polynomial;
#[cfg(test)]
mod tests;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub use self::number::{EXACT, Number};
pub use self::operations::width;
use self::polynomial::Polynomial;
use super::logic::{Bit, Logic};
use crate::rules::{IntOp, Ints, Value, WordOp};

/// A product or a quotient whose operands have no more bits together is always spelt out.
const NARROW_BITS: usize = 20;
/// Each unknown result is compared with so many earlier ones.
const COMPARED_UNKNOWNS: usize = 64;

/// A number of the model, in [`Words`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Word(u32);

impl Word {
    pub const ZERO: Word = Word(0);
}

pub struct Words {
    pub ints: Ints,
    numbers: IndexSet<Number, FxBuildHasher>,
    /// For each word, its cell if it is a constant.
    cells: Vec<Option<Value>>,
    constants: FxHashMap<Value, Word>,
    results: FxHashMap<(IntOp, Word, Word), Word>,
    polynomials: FxHashMap<Word, Polynomial>,
    by_polynomial: FxHashMap<Polynomial, Word>,
    /// If products are left unknown, each of them with its operation and operands.
    unknowns: Option<Vec<(IntOp, [Word; 3])>>,
    /// Where no unknown products of equal operands differ. That is so wherever they are right.
    pub consistent: Bit,
}

impl std::ops::Index<Word> for Words {
    type Output = Number;

    fn index(&self, word: Word) -> &Number {
        &self.numbers[word.0 as usize]
    }
}

impl Words {
    /// Only on a circuit can it be one that `hides_products`.
    pub fn new(ints: Ints, hides_products: bool) -> Words {
        Words {
            ints,
            numbers: IndexSet::from_iter([Number::constant(0)]),
            cells: vec![Some(0)],
            constants: FxHashMap::default(),
            results: FxHashMap::default(),
            polynomials: FxHashMap::default(),
            by_polynomial: FxHashMap::default(),
            unknowns: hides_products.then(Vec::new),
            consistent: Bit::TRUE,
        }
    }

    /// Whether some product has been left unknown, so that a set may have false members.
    pub fn has_unknowns(&self) -> bool {
        self.unknowns.as_ref().is_some_and(|unknowns| !unknowns.is_empty())
    }

    pub fn add(&mut self, logic: &mut Logic, number: Number) -> Word {
        logic.meter().charge(2 + number.len() as u64 / 8);
        if self.numbers.len() == self.numbers.capacity() {
            logic.meter().reserve(600 * self.numbers.len());
        }
        let cell = number.as_constant().map(|value| value as Value);
        let (index, is_new) = self.numbers.insert_full(number);
        if is_new {
            self.cells.push(cell);
        }
        Word(index as u32)
    }

    pub fn constant(&mut self, logic: &mut Logic, cell: Value) -> Word {
        if let Some(&word) = self.constants.get(&cell) {
            return word;
        }
        let word = self.add(logic, Number::constant(self.ints.decode(cell)));
        self.constants.insert(cell, word);
        word
    }

    pub fn as_constant(&self, word: Word) -> Option<Value> {
        self.cells[word.0 as usize]
    }

    pub fn truth(&self, logic: &mut Logic, word: Word) -> Bit {
        logic.is_nonzero(&self[word])
    }

    pub fn select(&mut self, logic: &mut Logic, test: Bit, yes: Word, no: Word) -> Word {
        if test == Bit::TRUE || yes == no {
            return yes;
        } else if test == Bit::FALSE {
            return no;
        }
        let chosen = logic.choose(test, &self[yes], &self[no]);
        self.add(logic, chosen)
    }

    pub fn apply(&mut self, logic: &mut Logic, op: IntOp, a: Word, b: Word) -> Word {
        if let (Some(a), Some(b)) = (self.as_constant(a), self.as_constant(b)) {
            return self.constant(logic, self.ints.apply(op, a, b));
        } else if let Some(&word) = self.results.get(&(op, a, b)) {
            return word;
        }
        let polynomial = self.polynomial(op, a, b);
        logic.meter().charge(polynomial.as_ref().map_or(0, |it| 4 * it.len() as u64));
        let known = polynomial.as_ref().and_then(|it| self.word_of(logic, it));
        let word = known.unwrap_or_else(|| self.compute(logic, op, a, b));
        if let Some(polynomial) = polynomial.filter(|_| known.is_none()) {
            self.polynomials.entry(word).or_insert_with(|| polynomial.clone());
            self.by_polynomial.insert(polynomial, word);
        }
        self.results.insert((op, a, b), word);
        word
    }

    fn compute(&mut self, logic: &mut Logic, op: IntOp, a: Word, b: Word) -> Word {
        if self.unknowns.is_some() && self.is_costly(op, a, b) {
            return self.unknown(logic, op, a, b);
        }
        let number = logic.apply(self.ints, op, &self[a], &self[b]);
        self.add(logic, number)
    }

    /// That of an operation which is one of the ring of words, whatever the operands' values are.
    fn polynomial(&self, op: IntOp, a: Word, b: Word) -> Option<Polynomial> {
        let width = width(self.ints);
        let of = |word: Word| match (self.as_constant(word), self.polynomials.get(&word)) {
            (Some(cell), _) => Polynomial::constant(cell as u64, width),
            (None, Some(polynomial)) => polynomial.clone(),
            (None, None) => Polynomial::of_word(word, width),
        };
        // Under `nat` a result that would wrap becomes 0.
        let lengths = [a, b].map(|word| self[word].len());
        let wraps = self.ints != Ints::Nat;
        match op {
            IntOp::Add if wraps || lengths[0].max(lengths[1]) < 64 => of(a).plus(1, &of(b)),
            IntOp::Sub if wraps => of(a).plus(-1, &of(b)),
            IntOp::Mul if wraps || lengths[0] + lengths[1] <= 64 => of(a).times(&of(b)),
            IntOp::Shl if wraps => {
                let count = self.as_constant(b).filter(|count| (0..64).contains(count))?;
                of(a).times(&Polynomial::constant(1 << count, width))
            }
            _ => None,
        }
    }

    fn word_of(&mut self, logic: &mut Logic, polynomial: &Polynomial) -> Option<Word> {
        match polynomial.as_constant() {
            Some(value) => Some(self.constant(logic, self.ints.fit(value as Value))),
            None => polynomial.as_word().or_else(|| self.by_polynomial.get(polynomial).copied()),
        }
    }

    fn is_costly(&self, op: IntOp, a: Word, b: Word) -> bool {
        use {IntOp::*, WordOp::*};
        let [a, b] = [&self[a], &self[b]];
        let is_quadratic = match op {
            Mul | Word(Smulh | Umulh) => !a.is_sparse_constant() && !b.is_sparse_constant(),
            Div | Rem | FloorDiv | FloorRem | Word(Sdiv | Srem | Udiv | Urem) => {
                b.as_constant().is_none_or(|divisor| divisor.count_ones() > 1)
            }
            ScaledMul(_) | ScaledDiv(_) | Pow => true,
            _ => false,
        };
        is_quadratic && a.len() + b.len() > NARROW_BITS
    }

    /// A word that may have any value that the operation's result could have.
    fn unknown(&mut self, logic: &mut Logic, op: IntOp, a: Word, b: Word) -> Word {
        let Logic::Circuit(circuit) = logic else { unreachable!("only a circuit has unknowns") };
        let length = if op == IntOp::Mul { self[a].len() + self[b].len() } else { EXACT };
        let bits = Number::signed((0..length.min(width(self.ints))).map(|_| circuit.unknown()));
        let number = logic.fit(self.ints, &bits);
        let result = self.add(logic, number);

        let commutes = matches!(op, IntOp::Mul | IntOp::Word(WordOp::Smulh | WordOp::Umulh));
        let mut unknowns = self.unknowns.take().unwrap_or_default();
        let earlier = unknowns.iter().rev().filter(|earlier| earlier.0 == op);
        for &(_, [x, y, other]) in earlier.take(COMPARED_UNKNOWNS) {
            for (x, y) in [(x, y), (y, x)].into_iter().take(1 + usize::from(commutes)) {
                let first_agrees = logic.equal(&self[a], &self[x], Bit::TRUE);
                let both_agree = logic.equal(&self[b], &self[y], first_agrees);
                let all_agree = logic.equal(&self[result], &self[other], both_agree);
                let is_consistent = logic.or(!both_agree, all_agree);
                self.consistent = logic.and(self.consistent, is_consistent);
            }
        }
        unknowns.push((op, [a, b, result]));
        self.unknowns = Some(unknowns);
        result
    }
}
