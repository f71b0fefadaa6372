//! Cuts one row of a delimited file into cells.
//!
//! The `csv` crate is too forgiving for this: it does not say that text follows a closing quote,
//! or that a quote is never closed, and those are the signs that a stray quote has swallowed rows.

use std::ops::Range;

#[derive(Clone, Copy)]
pub struct Separators {
    pub delimiter: u8,
    /// Whether a CR with no LF after it ends a line, or else is text.
    pub returns_end_lines: bool,
    /// Whether a quote at the start of a cell opens it, or else is text.
    pub has_quoting: bool,
}

#[derive(Clone, Debug)]
pub struct CellSpan {
    /// Without the quotes of a `Quoted` cell.
    pub bytes: Range<usize>,
    pub quoting: Quoting,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quoting {
    Bare,
    Quoted,
    /// Text follows the closing quote.
    Overrun,
    Unclosed,
}

/// What [`Separators::split`] found.
pub struct RowExtent {
    /// With its line end.
    pub length: usize,
    /// Whether a cell starts with a quote.
    pub has_quotes: bool,
    /// How many lines end after the last cell: more than one if blank lines of CRs follow.
    pub line_ends: u64,
    pub ends_with_feed: bool,
}

impl Separators {
    pub fn new(delimiter: u8, has_quoting: bool) -> Separators {
        Separators { delimiter, returns_end_lines: true, has_quoting }
    }

    /// Puts the cells of the row that starts at `start` in `cells`. The answer is final only if
    /// the row ends with an LF, or before `text` does, or if no text follows.
    #[inline]
    pub fn split(self, text: &[u8], start: usize, cells: &mut Vec<CellSpan>) -> RowExtent {
        cells.clear();
        let mut at = start;
        let mut has_quotes = false;
        loop {
            let first = self.after_blanks(text, at);
            if self.has_quoting && text.get(first) == Some(&b'"') {
                has_quotes = true;
                at = self.quoted_cell(text, first, cells);
            } else {
                let end = self.cell_end(text, first);
                cells.push(CellSpan { bytes: at..end, quoting: Quoting::Bare });
                at = end;
            }
            if text.get(at) != Some(&self.delimiter) {
                break;
            }
            at += 1;
        }
        let returns = leading_returns(&text[at..]);
        let ends_with_feed = text.get(at + returns) == Some(&b'\n');
        RowExtent {
            length: at + returns + usize::from(ends_with_feed) - start,
            has_quotes,
            line_ends: if ends_with_feed { 1 } else { returns as u64 },
            ends_with_feed,
        }
    }

    /// Adds the cell whose opening quote is at `quote`, and gives its end.
    fn quoted_cell(self, text: &[u8], quote: usize, cells: &mut Vec<CellSpan>) -> usize {
        let Some(closing) = closing_quote(text, quote + 1) else {
            cells.push(CellSpan { bytes: quote..text.len(), quoting: Quoting::Unclosed });
            return text.len();
        };
        let after = self.after_blanks(text, closing + 1);
        let end = self.cell_end(text, after);
        cells.push(if end == after {
            CellSpan { bytes: quote + 1..closing, quoting: Quoting::Quoted }
        } else {
            CellSpan { bytes: quote..end, quoting: Quoting::Overrun }
        });
        end
    }

    #[inline]
    fn after_blanks(self, text: &[u8], mut at: usize) -> usize {
        while matches!(text.get(at), Some(&byte @ (b' ' | b'\t')) if byte != self.delimiter) {
            at += 1;
        }
        at
    }

    /// The next delimiter or line end, or else the end of `text`.
    #[inline]
    fn cell_end(self, text: &[u8], mut at: usize) -> usize {
        while let Some(&byte) = text.get(at) {
            if byte == self.delimiter || byte == b'\n' {
                break;
            } else if byte != b'\r' {
                at += 1;
                continue;
            }
            let after = at + leading_returns(&text[at..]);
            if self.returns_end_lines || matches!(text.get(after), None | Some(b'\n')) {
                break;
            }
            at = after;
        }
        at
    }

    /// The lines of a cell's text, without their ends. There is at least one.
    pub fn lines(self, text: &[u8]) -> impl Iterator<Item = &[u8]> {
        text.split(|&byte| byte == b'\n').flat_map(move |line| {
            let is_last = line.as_ptr_range().end == text.as_ptr_range().end;
            let returns = line.iter().rev().take_while(|&&byte| byte == b'\r').count();
            let line = if is_last { line } else { &line[..line.len() - returns] };
            line.split(move |&byte| byte == b'\r' && self.returns_end_lines)
        })
    }
}

#[inline]
fn leading_returns(text: &[u8]) -> usize {
    text.iter().take_while(|&&byte| byte == b'\r').count()
}

/// The first quote from `at` on that is not one of a pair.
fn closing_quote(text: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += memchr::memchr(b'"', &text[at..])?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}
