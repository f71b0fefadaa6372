//! The cells of one column as keys, which sort as the cells should and from which their text can be
//! had. Numbers sort by value, and all else by its text, since the ids of symbols and records depend
//! on the engine and its threads.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::show::show_number;
use super::{Codec, Style};
use crate::base::diagnostic::{Error, Result};
use crate::lang::datalog::Type;
use crate::rules::{Number, RelationId, Rows, Value};

/// How much text is made between two polls.
const POLL_BYTES: usize = 1 << 20;

const SIGN: u64 = 1 << 63;

pub enum SortKeys {
    Numbers(Number),
    /// A key is an index into `texts`, which ascend.
    Ranked {
        keys: FxHashMap<Value, u64>,
        texts: Vec<Vec<u8>>,
    },
}

impl SortKeys {
    /// One for each column. `finish` turns the text of a value into that of its cell.
    pub fn of_columns(
        codec: Codec,
        relation: RelationId,
        rows: &Rows,
        style: Style,
        finish: &dyn Fn(Vec<u8>) -> Vec<u8>,
        poll: &dyn Fn() -> Result<()>,
    ) -> Result<Vec<SortKeys>> {
        let keys = |(column, &kind): (usize, _)| {
            SortKeys::new(codec, kind, rows.iter().map(|row| row[column]), style, finish, poll)
        };
        codec.types(relation).iter().enumerate().map(keys).collect()
    }

    fn new(
        codec: Codec,
        kind: Type,
        values: impl Iterator<Item = Value>,
        style: Style,
        finish: &dyn Fn(Vec<u8>) -> Vec<u8>,
        poll: &dyn Fn() -> Result<()>,
    ) -> Result<SortKeys> {
        if let Type::Number(number) = kind {
            return Ok(SortKeys::Numbers(number));
        }
        let mut keys: FxHashMap<_, _> = FxHashMap::default();
        let mut shown = Vec::new();
        let mut out = Metered { text: Vec::new(), unpolled: 0, poll, failure: None };
        for value in values {
            // The rank comes later.
            if keys.insert(value, 0).is_some() {
                continue;
            }
            // Only a failed poll stops the writing, and that is kept.
            let _ = codec.show(kind, value, style, &mut out);
            if let Some(failure) = out.failure {
                return Err(failure);
            }
            shown.push((std::mem::take(&mut out.text), value));
        }
        shown.sort_unstable();
        let mut texts = Vec::new();
        for (text, value) in shown {
            if texts.last() != Some(&text) {
                texts.push(text);
            }
            keys.insert(value, texts.len() as u64 - 1);
        }
        Ok(SortKeys::Ranked { keys, texts: texts.into_iter().map(finish).collect() })
    }

    #[inline]
    pub fn key(&self, value: Value) -> u64 {
        match self {
            SortKeys::Numbers(number) => ordered(*number, value as u64, value < 0),
            SortKeys::Ranked { keys, .. } => keys[&value],
        }
    }

    #[inline]
    pub fn write(&self, key: u64, style: Style, out: &mut Vec<u8>) {
        match self {
            SortKeys::Numbers(number) => {
                // A vector takes any text.
                let _ = show_number(*number, number_of_key(*number, key), style, out);
            }
            SortKeys::Ranked { texts, .. } => out.extend_from_slice(&texts[key as usize]),
        }
    }
}

#[inline]
pub fn number_of_key(number: Number, key: u64) -> Value {
    ordered(number, key, key < SIGN) as Value
}

/// Maps the bits of a number to a word in the same order, and back.
#[inline]
fn ordered(number: Number, bits: u64, is_negative: bool) -> u64 {
    match number {
        Number::Unsigned => bits,
        Number::Float if is_negative => !bits,
        Number::Signed | Number::Float => bits ^ SIGN,
    }
}

/// A value whose parts are shared can be exponentially longer as text, so the budget is watched.
struct Metered<'a> {
    text: Vec<u8>,
    unpolled: usize,
    poll: &'a dyn Fn() -> Result<()>,
    failure: Option<Error>,
}

impl Write for Metered<'_> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.text.extend_from_slice(text);
        self.unpolled += text.len();
        if self.unpolled >= POLL_BYTES {
            self.unpolled = 0;
            self.failure = (self.poll)().err();
        }
        if self.failure.is_some() { Err(io::ErrorKind::Other.into()) } else { Ok(text.len()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
