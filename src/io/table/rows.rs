//! Turns batches of results into the rows of a [`TableWriter`]. It runs on worker threads.

use super::buffer::Buffer;
use super::{Column, Content, Format, RowDetails, TableWriter, primed};
use crate::rules::{Ints, Outcome, Results, Space};

/// Writes the columns of a table, the ranged variables, the final values and the outcome.
pub struct RowEncoder {
    format: Format,
    is_unsigned: bool,
    guard_formulas: bool,
    /// The columns before the final values.
    initial: Vec<Column>,
    /// What comes before the cell of each initial column, and of each final value.
    initial_leads: Vec<Buffer>,
    final_leads: Vec<Buffer>,
    /// By outcome, the rest of a row, or none if such rows are left out.
    endings: [Option<Buffer>; Outcome::COUNT],
}

impl RowEncoder {
    /// A writer, and the encoder of those of its rows that have one of the `outcomes`.
    pub fn new(
        format: Format,
        ints: Ints,
        initial: &[Column],
        finals: &[String],
        outcomes: &[Outcome],
        guard_formulas: bool,
    ) -> (TableWriter, RowEncoder) {
        let mut columns = initial.to_vec();
        columns.extend(primed(finals).into_iter().map(|name| Column::new(name, Content::Number)));
        columns.push(Column::new("outcome", Content::Word));
        let writer = TableWriter::new(format, &columns, guard_formulas);
        let last = columns.len() - 1;
        let ending = |outcome: Outcome| {
            let from = if outcome == Outcome::Ok { last } else { initial.len() };
            let cells = (from..=last).map(|at| if at == last { outcome.name() } else { "" });
            outcomes.contains(&outcome).then(|| Buffer::of(writer.row_from(from, cells).as_bytes()))
        };
        let endings = Outcome::ALL.map(ending);
        RowEncoder::with(writer, ints, initial, finals.len(), endings)
    }

    /// A writer with no column of outcomes, and the encoder of its rows: the `ok` ones.
    pub fn of_ok_rows(
        format: Format,
        ints: Ints,
        initial: &[Column],
        computed: &[String],
        guard_formulas: bool,
    ) -> (TableWriter, RowEncoder) {
        let mut columns = initial.to_vec();
        columns.extend(computed.iter().map(|name| Column::new(name, Content::Number)));
        let writer = TableWriter::new(format, &columns, guard_formulas);
        let ending = Buffer::of(writer.row_from(columns.len(), std::iter::empty()).as_bytes());
        let endings = Outcome::ALL.map(|outcome| (outcome == Outcome::Ok).then(|| ending.clone()));
        RowEncoder::with(writer, ints, initial, computed.len(), endings)
    }

    fn with(
        writer: TableWriter,
        ints: Ints,
        initial: &[Column],
        computed: usize,
        endings: [Option<Buffer>; Outcome::COUNT],
    ) -> (TableWriter, RowEncoder) {
        let leads = |range: std::ops::Range<usize>| {
            range.map(|column| Buffer::of(writer.lead(column).as_bytes())).collect()
        };
        let encoder = RowEncoder {
            format: writer.format,
            is_unsigned: matches!(ints, Ints::Unsigned(_)),
            guard_formulas: writer.guard_formulas,
            initial: initial.to_vec(),
            initial_leads: leads(0..initial.len()),
            final_leads: leads(initial.len()..initial.len() + computed),
            endings,
        };
        (writer, encoder)
    }

    pub fn encode(&self, space: &Space, carried: &RowDetails, results: &Results) -> Vec<u8> {
        let is_kept = |outcome: &&Outcome| self.endings[**outcome as usize].is_some();
        let kept = results.outcomes.iter().filter(is_kept).count();
        if kept == 0 {
            return Vec::new();
        }
        let mut out = Buffer::with_capacity(kept * 4 * (self.initial.len() + results.finals.len()));
        let mut odometer = Odometer::new(self, space, carried, results.states.start);
        for (row, &outcome) in results.outcomes.iter().enumerate() {
            let Some(ending) = &self.endings[outcome as usize] else { continue };
            odometer.write(results.state(row), &mut out);
            if outcome == Outcome::Ok {
                for (lead, column) in self.final_leads.iter().zip(&results.finals) {
                    out.append(lead);
                    out.integer(column[row], self.is_unsigned);
                }
            }
            out.append(ending);
        }
        out.into_vec()
    }

    fn write_table_row(&self, space: &Space, carried: &RowDetails, row: usize, out: &mut Buffer) {
        let mut values = space.table.row(row).iter();
        let mut texts = carried.carried.iter().map(|column| column.texts().get(row));
        let columns = &self.initial[..self.initial.len() - space.axes.len()];
        for (column, lead) in columns.iter().zip(&self.initial_leads) {
            out.append(lead);
            if column.content == Content::Carried {
                let text = texts.next().unwrap_or_default();
                self.format.quote(text, self.guard_formulas, |piece| out.extend(piece.as_bytes()));
            } else if let Some(&value) = values.next() {
                out.integer(value, self.is_unsigned);
            }
        }
    }
}

/// The initial columns of one state after another. It divides only to jump, and keeps the text of
/// the columns that change slowly.
struct Odometer<'a> {
    encoder: &'a RowEncoder,
    space: &'a Space,
    carried: &'a RowDetails,
    state: u64,
    table_row: usize,
    /// The position on each axis.
    offsets: Vec<u64>,
    /// The text of the row up to the value of the last axis.
    head: Buffer,
    /// Where each axis's value starts in `head`.
    starts: Vec<usize>,
}

impl<'a> Odometer<'a> {
    fn new(encoder: &'a RowEncoder, space: &'a Space, carried: &'a RowDetails, state: u64) -> Self {
        let offsets = vec![0; space.axes.len()];
        let starts = vec![0; space.axes.len()];
        let head = Buffer::with_capacity(64);
        let mut odometer =
            Odometer { encoder, space, carried, state, table_row: 0, offsets, head, starts };
        odometer.jump(state);
        odometer
    }

    #[inline(always)]
    fn write(&mut self, state: u64, out: &mut Buffer) {
        let Some((axis, offset)) = self.space.axes.last().zip(self.offsets.last_mut()) else {
            return self.encoder.write_table_row(self.space, self.carried, state as usize, out);
        };
        let distance = state - self.state;
        if *offset + distance < axis.len {
            *offset += distance;
        } else if distance == 1 {
            self.carry();
        } else {
            self.jump(state);
        }
        self.state = state;
        out.append(&self.head);
        out.integer(axis.value(self.offsets[self.offsets.len() - 1]), self.encoder.is_unsigned);
    }

    fn carry(&mut self) {
        for (at, axis) in self.space.axes.iter().enumerate().rev() {
            self.offsets[at] += 1;
            if self.offsets[at] < axis.len {
                return self.rewrite_axes(at);
            }
            self.offsets[at] = 0;
        }
        self.table_row += 1;
        self.rewrite_all();
    }

    fn jump(&mut self, mut state: u64) {
        for (offset, axis) in self.offsets.iter_mut().zip(&self.space.axes).rev() {
            *offset = state % axis.len;
            state /= axis.len;
        }
        self.table_row = state as usize;
        if !self.offsets.is_empty() {
            self.rewrite_all();
        }
    }

    fn rewrite_all(&mut self) {
        self.head.truncate(0);
        self.encoder.write_table_row(self.space, self.carried, self.table_row, &mut self.head);
        self.head.append(&self.encoder.initial_leads[self.table_width()]);
        self.starts[0] = self.head.len();
        self.rewrite_axes(0);
    }

    fn rewrite_axes(&mut self, first: usize) {
        self.head.truncate(self.starts[first]);
        let leads = &self.encoder.initial_leads[self.table_width()..];
        for at in first..self.offsets.len() - 1 {
            self.head
                .integer(self.space.axes[at].value(self.offsets[at]), self.encoder.is_unsigned);
            self.head.append(&leads[at + 1]);
            self.starts[at + 1] = self.head.len();
        }
    }

    fn table_width(&self) -> usize {
        self.encoder.initial.len() - self.space.axes.len()
    }
}
