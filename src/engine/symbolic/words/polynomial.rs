//! A normal form for sums and products that wrap.

use std::collections::BTreeMap;

use super::Word;

/// Expanding a product of sums can take exponential room. A larger polynomial is not kept.
const MAX_TERMS: usize = 64;
const MAX_DEGREE: usize = 16;

/// Each term is a product of words, in ascending order, with a coefficient that is not 0. Equal
/// polynomials have equal values modulo 2 to the width.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Polynomial {
    terms: BTreeMap<Vec<Word>, u64>,
    /// The bits of the width.
    mask: u64,
}

impl Polynomial {
    fn of(terms: impl IntoIterator<Item = (Vec<Word>, u64)>, mask: u64) -> Polynomial {
        let mut sums = BTreeMap::<_, u64>::new();
        for (factors, coefficient) in terms {
            let sum = sums.entry(factors).or_default();
            *sum = sum.wrapping_add(coefficient) & mask;
        }
        sums.retain(|_, coefficient| *coefficient != 0);
        Polynomial { terms: sums, mask }
    }

    pub fn constant(value: u64, width: usize) -> Polynomial {
        Polynomial::of([(Vec::new(), value)], u64::MAX >> (64 - width))
    }

    pub fn of_word(word: Word, width: usize) -> Polynomial {
        Polynomial::of([(vec![word], 1)], u64::MAX >> (64 - width))
    }

    pub fn len(&self) -> usize {
        self.terms.len()
    }

    pub fn as_constant(&self) -> Option<u64> {
        self.terms.keys().all(Vec::is_empty).then(|| self.terms.values().sum())
    }

    pub fn as_word(&self) -> Option<Word> {
        let (factors, &coefficient) = self.terms.first_key_value()?;
        (self.len() == 1 && factors.len() == 1 && coefficient == 1).then(|| factors[0])
    }

    /// This plus `factor` times the `other`.
    pub fn plus(&self, factor: i64, other: &Polynomial) -> Option<Polynomial> {
        let scaled = other.terms.iter().map(|(words, it)| (words, it.wrapping_mul(factor as u64)));
        let all = self.terms.iter().map(|(words, &it)| (words, it)).chain(scaled);
        let sum = Polynomial::of(all.map(|(words, it)| (words.clone(), it)), self.mask);
        (sum.len() <= MAX_TERMS).then_some(sum)
    }

    pub fn times(&self, other: &Polynomial) -> Option<Polynomial> {
        let degree = |it: &Polynomial| it.terms.keys().map(Vec::len).max().unwrap_or(0);
        if self.len() * other.len() > MAX_TERMS || degree(self) + degree(other) > MAX_DEGREE {
            return None;
        }
        let products = self.terms.iter().flat_map(|(left, one)| {
            other.terms.iter().map(move |(right, another)| {
                let mut factors = [&left[..], right].concat();
                factors.sort_unstable();
                (factors, one.wrapping_mul(*another))
            })
        });
        Some(Polynomial::of(products, self.mask))
    }
}
