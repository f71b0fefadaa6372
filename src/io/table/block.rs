//! Some consecutive rows of a table of initial states.

use super::{Column, Content, Texts, variables_of};
#[cfg(feature = "arrow")]
use crate::io::frames::ArrowCells;
use crate::rules::{Coding, Rows};

/// The most rows of a block.
pub const BLOCK_ROWS: usize = 1 << 17;

pub struct TableBlock {
    /// For each row, a cell for each of [`variables_of`] the table's columns. That of a text
    /// variable, or of a missing value, is 0.
    pub values: Rows,
    pub details: RowDetails,
}

/// What the engines do not see of a block's rows.
#[derive(Debug, Default)]
pub struct RowDetails {
    /// One for each column that names no variable.
    pub carried: Vec<Carried>,
    /// One for each column of a text variable, with no spaces round its cells.
    pub texts: Vec<Texts>,
    /// For each cell of a row of values, the rows in which it is missing.
    pub gaps: Vec<Gaps>,
    /// For each row, its line in a file of text or a sheet, or else its number from 1.
    pub lines: Vec<u64>,
}

/// The cells of a column that is copied to the output.
#[derive(Debug)]
pub enum Carried {
    /// No one asked for them.
    Unread,
    Text(Texts),
    #[cfg(feature = "arrow")]
    Arrow(ArrowCells),
}

/// Which rows of a column lack a value. It takes no room while none does.
#[derive(Clone, Debug, Default)]
pub struct Gaps(Vec<bool>);

impl TableBlock {
    /// No rows yet, of a table whose carried columns are all text.
    pub fn empty(columns: &[Column], coding: &Coding) -> TableBlock {
        let variables = variables_of(columns);
        let carried = columns.iter().filter(|column| column.content == Content::Carried);
        let texts = variables.iter().filter(|&&variable| coding.is_text(variable));
        let details = RowDetails {
            carried: carried.map(|_| Carried::Text(Texts::default())).collect(),
            texts: texts.map(|_| Texts::default()).collect(),
            gaps: vec![Gaps::default(); variables.len()],
            lines: Vec::new(),
        };
        TableBlock { values: Rows::new(variables.len()), details }
    }
}

impl RowDetails {
    /// For each row, up to the last that does, whether it lacks any value.
    pub fn absent_rows(&self) -> Vec<bool> {
        let mut is_absent = vec![false; self.gaps.iter().map(|it| it.0.len()).max().unwrap_or(0)];
        for Gaps(column) in &self.gaps {
            is_absent.iter_mut().zip(column).for_each(|(any, &lacks)| *any |= lacks);
        }
        is_absent
    }

    /// The text that a guest's code stands for, in a run that started from `row`.
    #[inline]
    pub fn guest(&self, row: usize, guest: usize) -> &str {
        self.texts[guest].get(row)
    }
}

impl Carried {
    /// The cells as CSV has them, before any quoting. A null is empty, and a date is in ISO 8601.
    pub fn texts(&self) -> &Texts {
        match self {
            Carried::Unread => unreachable!("a column that is shown was asked for"),
            Carried::Text(texts) => texts,
            #[cfg(feature = "arrow")]
            Carried::Arrow(cells) => cells.texts(),
        }
    }

    /// The cells as values of JSON, unless the column is plain text.
    pub fn json(&self) -> Option<&Texts> {
        match self {
            #[cfg(feature = "arrow")]
            Carried::Arrow(cells) => Some(cells.json()),
            _ => None,
        }
    }

    /// Adds a cell to a column of text that is being read.
    #[inline]
    pub fn push(&mut self, cell: &str) {
        if let Carried::Text(texts) = self {
            texts.push(cell);
        }
    }
}

impl Gaps {
    pub fn mark(&mut self, row: usize) {
        if self.0.len() <= row {
            self.0.resize(row + 1, false);
        }
        self.0[row] = true;
    }

    #[inline]
    pub fn has(&self, row: usize) -> bool {
        self.0.get(row) == Some(&true)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
