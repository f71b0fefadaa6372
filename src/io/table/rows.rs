//! Turns batches of results into the rows of a [`TableWriter`]. It runs on worker threads.

use serde::{Deserialize, Serialize};

use super::buffer::Buffer;
use super::integer_rows::IntegerTail;
use super::listed::Listed;
use super::odometer::{Odometer, Turn};
use super::projection::{Projection, Spelling, Supply};
use super::{Format, TableWriter};
use crate::rules::{Outcome, Value};

pub struct RowEncoder {
    format: Format,
    guard_formulas: bool,
    /// The first cells of a row, for as long as they do not change with the last axis. Their text is
    /// kept from row to row.
    head: Vec<Cell>,
    /// For each axis, the first cell of the head that changes when that axis does.
    first_changed: Vec<usize>,
    /// By outcome, the rest of a row, or none if such rows are left out.
    tails: [Option<Tail>; Outcome::COUNT],
    integer_tail: Option<IntegerTail>,
    /// Whether a row with nothing in it would be a blank line, which readers skip.
    may_be_blank: bool,
}

struct Cell {
    /// What comes before it, which takes in any cells that are the same in every such row.
    lead: Buffer,
    supply: Supply,
}

struct Tail {
    cells: Vec<Cell>,
    ending: Buffer,
}

/// Whole rows, as text.
#[derive(Default, Serialize, Deserialize)]
pub struct EncodedRows {
    #[serde(with = "serde_bytes")]
    pub bytes: Vec<u8>,
    /// The cells that were marked as text, since a spreadsheet would take them for formulas.
    pub guarded: u64,
}

/// Text that is being written.
struct Page {
    buffer: Buffer,
    guarded: u64,
}

impl RowEncoder {
    /// For the rows of a space with so many `axes`. The `writer` has the `projection`'s columns.
    pub fn new(writer: &TableWriter, projection: &Projection, axes: usize) -> RowEncoder {
        let supplies: Vec<_> = projection.fields.iter().map(|field| field.supply).collect();
        let changes_slowly = |supply: &&Supply| match supply {
            Supply::Carried(_) | Supply::Table(..) => axes > 0,
            Supply::Axis(at, _) => at + 1 < axes,
            _ => false,
        };
        let head_width = supplies.iter().take_while(changes_slowly).count();
        let cell =
            |at: usize| Cell { lead: Buffer::of(writer.lead(at).as_bytes()), supply: supplies[at] };
        let first_changed = |axis: usize| {
            let changes = |supply: &Supply| matches!(supply, Supply::Axis(at, _) if *at >= axis);
            supplies[..head_width].iter().position(changes).unwrap_or(head_width)
        };
        let tail = |outcome| {
            let is_kept = projection.outcomes.contains(&outcome);
            is_kept.then(|| Tail::new(writer, &supplies, head_width, outcome))
        };
        let tails = Outcome::ALL.map(tail);
        let integer_tail = tails[Outcome::Ok as usize].as_ref().and_then(|tail| {
            let cells = tail.cells.iter().map(|cell| (&cell.lead, cell.supply));
            IntegerTail::new(cells, &tail.ending, axes)
        });
        RowEncoder {
            format: writer.format,
            guard_formulas: writer.guard_formulas,
            head: (0..head_width).map(cell).collect(),
            first_changed: (0..axes).map(first_changed).collect(),
            tails,
            integer_tail,
            may_be_blank: supplies.len() == 1 && matches!(writer.format, Format::Csv | Format::Tsv),
        }
    }

    pub fn encode(&self, listed: Listed) -> EncodedRows {
        let mut left = listed.len();
        if left == 0 {
            return EncodedRows::default();
        }
        let results = listed.results;
        let mut out = Page::with_capacity(left * 4 * listed.projection.fields.len());
        let mut odometer = Odometer::new(listed.space, results.states.start);
        let mut head =
            Head { page: Page::with_capacity(64), starts: vec![(0, 0); self.head.len() + 1] };
        head.rewrite(0, self, listed, &odometer);
        let mut rows = results.outcomes.iter().enumerate();
        while left > 0
            && let Some((row, &outcome)) = rows.next()
        {
            let Some(tail) = &self.tails[outcome as usize] else { continue };
            match odometer.advance(results.state(row)) {
                Turn::Last => {}
                Turn::Axis(at) => head.rewrite(self.first_changed[at], self, listed, &odometer),
                Turn::TableRow => head.rewrite(0, self, listed, &odometer),
            }
            if let Some(tail) = &self.integer_tail
                && let Some(stretch) = tail.stretch(listed, &odometer, row, left)
            {
                let count = stretch.len();
                tail.write(listed, &odometer, stretch, &head.page.buffer, &mut out.buffer);
                out.guarded += head.page.guarded * count as u64;
                rows.nth(count - 2);
                left -= count;
                continue;
            }
            let start = out.buffer.len();
            out.buffer.append(&head.page.buffer);
            out.guarded += head.page.guarded;
            for cell in &tail.cells {
                self.write(cell, listed, &odometer, row, &mut out);
            }
            if self.may_be_blank && out.buffer.len() == start && tail.ending.len() == 1 {
                out.buffer.extend(b"\"\"");
            }
            out.buffer.append(&tail.ending);
            left -= 1;
        }
        EncodedRows { bytes: out.buffer.into_vec(), guarded: out.guarded }
    }

    /// Writes one cell of the results' `row`, whose state the `odometer` is at.
    #[inline(always)]
    fn write(&self, cell: &Cell, listed: Listed, odometer: &Odometer, row: usize, out: &mut Page) {
        out.buffer.append(&cell.lead);
        let table_row = odometer.table_row;
        let (value, spelling) = match cell.supply {
            Supply::Final(column, spelling) => (listed.results.finals[column][row], spelling),
            Supply::Axis(at, spelling) => {
                (listed.space.axes[at].value(odometer.offsets[at]), spelling)
            }
            Supply::Table(position, _) if listed.details.gaps[position].has(table_row) => {
                return self.write_text("", out);
            }
            Supply::Table(position, spelling) => {
                (listed.space.table.row(table_row)[position], spelling)
            }
            Supply::Carried(column) => return self.write_carried(listed, column, table_row, out),
            Supply::Reason | Supply::Outcome => {
                return self.write_text(&listed.reason(row, table_row), out);
            }
        };
        if spelling == Spelling::Signed {
            out.buffer.integer(value, false);
        } else {
            self.write_spelt(value, spelling, listed, table_row, out);
        }
    }

    fn write_spelt(
        &self,
        value: Value,
        spelling: Spelling,
        listed: Listed,
        table_row: usize,
        out: &mut Page,
    ) {
        match spelling {
            Spelling::Signed => out.buffer.integer(value, false),
            Spelling::Unsigned => out.buffer.integer(value, true),
            Spelling::Decimal(places) => out.buffer.decimal(value, places),
            Spelling::Text => self.write_text(listed.text(value, table_row), out),
        }
    }

    fn write_carried(&self, listed: Listed, column: usize, table_row: usize, out: &mut Page) {
        let carried = &listed.details.carried[column];
        match self.format.is_json().then(|| carried.json()).flatten() {
            Some(values) => out.buffer.extend(values.get(table_row).as_bytes()),
            None => self.write_text(carried.texts().get(table_row), out),
        }
    }

    fn write_text(&self, text: &str, out: &mut Page) {
        let put = |piece: &str| out.buffer.extend(piece.as_bytes());
        out.guarded += u64::from(self.format.quote(text, self.guard_formulas, put));
    }
}

impl Tail {
    /// The cells from `first` on, in a row with this `outcome`.
    fn new(writer: &TableWriter, supplies: &[Supply], first: usize, outcome: Outcome) -> Tail {
        let mut cells = Vec::new();
        let mut fixed = String::new();
        for (at, &supply) in supplies.iter().enumerate().skip(first) {
            fixed.push_str(writer.lead(at));
            let text = match supply {
                Supply::Outcome => outcome.name(),
                Supply::Final(..) if outcome != Outcome::Ok => "",
                Supply::Reason if outcome == Outcome::Ok => "",
                _ => {
                    cells.push(Cell { lead: Buffer::of(fixed.as_bytes()), supply });
                    fixed.clear();
                    continue;
                }
            };
            writer.format.quote(text, false, |piece| fixed.push_str(piece));
        }
        fixed.push_str(writer.row_end());
        Tail { cells, ending: Buffer::of(fixed.as_bytes()) }
    }
}

impl Page {
    fn with_capacity(bytes: usize) -> Page {
        Page { buffer: Buffer::with_capacity(bytes), guarded: 0 }
    }
}

/// The text of [`RowEncoder::head`] for one state.
struct Head {
    page: Page,
    /// The length and the guarded cells before each cell, and after the last.
    starts: Vec<(usize, u64)>,
}

impl Head {
    fn rewrite(&mut self, first: usize, encoder: &RowEncoder, listed: Listed, odometer: &Odometer) {
        let (length, guarded) = self.starts[first];
        self.page.buffer.truncate(length);
        self.page.guarded = guarded;
        for (at, cell) in encoder.head.iter().enumerate().skip(first) {
            // No cell of the head reads the results, so any row of them will do.
            encoder.write(cell, listed, odometer, 0, &mut self.page);
            self.starts[at + 1] = (self.page.buffer.len(), self.page.guarded);
        }
    }
}
