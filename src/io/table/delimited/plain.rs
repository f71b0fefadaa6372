//! Cuts plain rows into cells, finding the marks of 64 bytes at a time.
//!
//! A *plain* row is UTF-8, lies on one line that ends with LF or CRLF, has as many cells as the
//! header, and has quotes only round whole cells. [`Records`](super::records::Records) would cut it
//! in the same places, and takes every other row.

use std::ops::Range;

use super::split::Separators;

const WINDOW: usize = 64;

/// The plain rows at the start of a text.
pub struct PlainRows<'a> {
    text: &'a [u8],
    separators: Separators,
    /// Where the next row starts.
    next: usize,
    /// A bit for each delimiter, quote, CR or LF that has not been passed, from `window` on.
    marks: u64,
    window: usize,
}

impl<'a> PlainRows<'a> {
    pub fn new(text: &'a str, separators: Separators) -> PlainRows<'a> {
        let text = text.as_bytes();
        PlainRows { text, separators, next: 0, marks: marks_of(text, separators), window: 0 }
    }

    /// Fills `cells` with those of the next row, and gives the row's end. If that row is not plain,
    /// there is no answer, and this must not be called again.
    #[inline]
    pub fn cut(&mut self, cells: &mut [Range<usize>]) -> Option<usize> {
        let (last, others) = cells.split_last_mut()?;
        for cell in others {
            if self.cut_cell(cell)? != self.separators.delimiter {
                return None;
            }
        }
        match self.cut_cell(last)? {
            b'\n' => {}
            b'\r' if self.text.get(self.next) == Some(&b'\n') => self.next = self.mark()? + 1,
            _ => return None,
        }
        Some(self.next)
    }

    /// Gives the mark that follows the cell.
    #[inline(always)]
    fn cut_cell(&mut self, cell: &mut Range<usize>) -> Option<u8> {
        let mut end = self.mark()?;
        *cell = self.next..end;
        if self.text[end] == b'"' && end == self.next {
            let closing = self.closing_quote()?;
            *cell = end + 1..closing;
            end = self.mark().filter(|&after| after == closing + 1)?;
        }
        self.next = end + 1;
        Some(self.text[end])
    }

    /// The next quote, if it is on this line.
    #[inline]
    fn closing_quote(&mut self) -> Option<usize> {
        loop {
            let at = self.mark()?;
            if self.text[at] != self.separators.delimiter {
                return (self.text[at] == b'"').then_some(at);
            }
        }
    }

    /// Passes the next mark, and gives its place.
    #[inline(always)]
    fn mark(&mut self) -> Option<usize> {
        while self.marks == 0 {
            self.window += WINDOW;
            self.marks = marks_of(self.text.get(self.window..)?, self.separators);
        }
        let at = self.window + self.marks.trailing_zeros() as usize;
        self.marks &= self.marks - 1;
        Some(at)
    }
}

/// A bit for each mark in the first window of `text`.
fn marks_of(text: &[u8], separators: Separators) -> u64 {
    let Some(window) = text.first_chunk::<WINDOW>() else {
        let mut padded = [0; WINDOW];
        padded[..text.len()].copy_from_slice(text);
        return marks_in(&padded, separators) & ((1 << text.len()) - 1);
    };
    marks_in(window, separators)
}

#[inline]
fn marks_in(window: &[u8; WINDOW], separators: Separators) -> u64 {
    let quote = if separators.has_quoting { b'"' } else { b'\n' };
    // With no branch in it, this loop becomes a few vector comparisons.
    let mut flags = [0; WINDOW];
    for (flag, &byte) in flags.iter_mut().zip(window) {
        let is_line_end = (byte == b'\n') | (byte == b'\r');
        *flag = u8::from(is_line_end | (byte == separators.delimiter) | (byte == quote));
    }
    // The product has the low bits of eight bytes side by side in its top byte.
    let gathered = |flags| u64::from_le_bytes(flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    let (words, _) = flags.as_chunks::<8>();
    words.iter().rev().fold(0, |marks, &word| marks << 8 | gathered(word))
}

#[cfg(test)]
mod tests {
    use super::super::records::Records;
    use super::*;

    #[test]
    fn a_plain_row_is_cut_as_any_row_is() {
        const CELLS: [&str; 8] =
            ["", "7", " é ", "\"a,b\"", "\"\"", "long enough to leave a window", "-", "x"];
        const ODDITIES: [&str; 6] = ["\"", "\r", "\n", ",", " ", "\"\""];
        let mut random = fastrand::Rng::with_seed(3);
        let mut plain_rows = 0;
        for round in 0..2_000 {
            let mut text = String::new();
            for cell in 0..60 {
                text += CELLS[random.usize(..CELLS.len())];
                if random.usize(..30) == 0 {
                    text += ODDITIES[random.usize(..ODDITIES.len())];
                }
                text += if cell % 3 < 2 { "," } else { ["\n", "\r\n"][random.usize(..2)] };
            }
            let separators = Separators::new(b',', round % 4 > 0);
            let mut records = Records::new("t", text.as_bytes(), separators);
            let mut rows = PlainRows::new(&text, separators);
            let mut cells = [0..0, 0..0, 0..0];
            let mut line = 0;
            while rows.cut(&mut cells).is_some() {
                line += 1;
                assert_eq!(records.advance(), Ok(true), "{text:?}");
                assert_eq!(records.refuse_overrun(), Ok(()));
                assert_eq!((records.len(), records.line(3)), (3, line), "{text:?}");
                for (index, cell) in cells.iter().enumerate() {
                    assert_eq!(text[cell.clone()].trim_matches(' '), records.text(index));
                }
            }
            plain_rows += line;
        }
        assert!(plain_rows > 5_000, "{plain_rows}");
    }
}
