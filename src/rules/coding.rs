//! How the integers that the engines see stand for decimals and for text.
//!
//! A decimal is held as a count of its last place. A text is held as a code, which programs can
//! only copy and compare. The codes from 0 up are those of the [`Lexicon`]. The codes after them
//! are *guests*: guest `j` stands for the text in the `j`th text column of the table's row that the
//! run started from. So a table may hold any number of distinct texts, and costs no memory for them.

use std::cmp::Ordering;
use std::sync::Arc;

use super::interner::Interner;
use super::{Datum, Decimal, Ints, Value};

/// What the cells of a program's states mean.
#[derive(Clone, Debug, Default)]
pub struct Coding {
    pub ints: Ints,
    /// The decimal places of every number, or 0 if there are none. They need [`Ints::Int`].
    pub places: u8,
    /// By variable. One beyond its end is a number.
    pub is_text: Vec<bool>,
    pub lexicon: Arc<Lexicon>,
}

/// Texts, numbered in order of first use. The empty one is 0, so it is what a variable starts as.
#[derive(Debug)]
pub struct Lexicon(Interner<u8>);

impl Coding {
    /// For states of integers alone.
    pub fn of_ints(ints: Ints) -> Coding {
        Coding { ints, ..Coding::default() }
    }

    /// The cell that holds the number 1.
    pub fn one(&self) -> Value {
        10i64.pow(self.places.into())
    }

    pub fn is_text(&self, variable: usize) -> bool {
        self.is_text.get(variable) == Some(&true)
    }

    pub fn has_text(&self) -> bool {
        self.is_text.contains(&true)
    }

    /// The number that is so many `units` of the last place.
    pub fn number(&self, units: i128) -> Datum {
        match self.places {
            0 => Datum::Integer(units),
            places => Datum::Decimal(Decimal::new(units, places)),
        }
    }

    /// The text with this `code`. `guest` gives the texts of the row that the run started from.
    pub fn text<'a>(&'a self, code: Value, guest: impl FnOnce(usize) -> &'a str) -> &'a str {
        let code = code as usize;
        self.lexicon.get(code).unwrap_or_else(|| guest(code - self.lexicon.len()))
    }

    /// What `cell` means as a value of `variable`. `guest` is as for [`Coding::text`].
    pub fn datum<'a>(
        &'a self,
        variable: usize,
        cell: Value,
        guest: impl FnOnce(usize) -> &'a str,
    ) -> Datum {
        if self.is_text(variable) {
            Datum::Text(self.text(cell, guest).into())
        } else {
            self.number(self.ints.decode(cell))
        }
    }

    /// The order of two states that hold no guests, by their numbers and their texts.
    pub fn order(&self, a: &[Value], b: &[Value]) -> Ordering {
        match a.iter().zip(b).position(|(a, b)| a != b) {
            None => Ordering::Equal,
            Some(at) if self.is_text(at) => {
                self.lexicon.get(a[at] as usize).cmp(&self.lexicon.get(b[at] as usize))
            }
            Some(at) => self.ints.decode(a[at]).cmp(&self.ints.decode(b[at])),
        }
    }
}

impl Default for Lexicon {
    fn default() -> Lexicon {
        let lexicon = Lexicon(Interner::default());
        lexicon.intern("");
        lexicon
    }
}

impl Lexicon {
    /// The code of `text`, which is added if it is new. That moves the guests, so a lexicon must not
    /// grow once a guest's code has been given out.
    pub fn intern(&self, text: &str) -> usize {
        self.0.intern(text.as_bytes())
    }

    pub fn get(&self, code: usize) -> Option<&str> {
        str::from_utf8(self.0.get(code)?).ok()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// In the order of their codes.
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).filter_map(|code| self.get(code))
    }

    /// A lexicon with the same codes, which can grow apart from this one.
    pub fn fork(&self) -> Lexicon {
        let fork = Lexicon::default();
        for text in self.texts() {
            fork.intern(text);
        }
        fork
    }
}
