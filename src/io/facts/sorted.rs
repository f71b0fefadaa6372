//! Rows in ascending order. Each is packed into as few words as its columns' ranges allow, which
//! for most relations is one, and one word sorts much faster than a row does.

use crate::rules::{Rows, Value};

/// Where a column's key, less the least of them, lies in a packed row.
struct Field {
    word: usize,
    shift: u32,
    mask: u64,
    least: u64,
}

pub struct Sorted {
    fields: Vec<Field>,
    /// The words in a row: at least 1.
    width: usize,
    words: Vec<u64>,
}

impl Sorted {
    /// Orders `rows` by the `key` of each cell, which is told its column.
    pub fn new(rows: &Rows, key: impl Fn(usize, Value) -> u64) -> Sorted {
        let mut fields = Vec::new();
        let mut word = 0;
        let mut free = u64::BITS;
        for column in 0..rows.arity() {
            let keys = rows.iter().map(|row| key(column, row[column]));
            let (least, most) =
                keys.fold((u64::MAX, 0), |(least, most), key| (key.min(least), key.max(most)));
            let bits = most.saturating_sub(least).max(1).ilog2() + 1;
            if bits > free {
                word += 1;
                free = u64::BITS;
            }
            free -= bits;
            fields.push(Field { word, shift: free, mask: u64::MAX >> (u64::BITS - bits), least });
        }
        let width = word + 1;
        let mut words = vec![0; rows.len() * width];
        for (row, packed) in rows.iter().zip(words.chunks_exact_mut(width)) {
            for (column, field) in fields.iter().enumerate() {
                packed[field.word] |= (key(column, row[column]) - field.least) << field.shift;
            }
        }
        match width {
            1 => words.sort_unstable(),
            2 => words.as_chunks_mut::<2>().0.sort_unstable(),
            _ => {
                let mut order: Vec<_> = words.chunks_exact(width).collect();
                order.sort_unstable();
                words = order.concat();
            }
        }
        Sorted { fields, width, words }
    }

    /// The keys of each row.
    pub fn rows(&self) -> impl Iterator<Item = impl Iterator<Item = u64>> {
        self.words.chunks_exact(self.width).map(|packed| {
            let key =
                |field: &Field| (packed[field.word] >> field.shift & field.mask) + field.least;
            self.fields.iter().map(key)
        })
    }
}
