//! A table of initial states, from typed columns. A frame becomes a block.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, BooleanArray};
use arrow_schema::{DataType, Field, FieldRef, Fields};
use arrow_select::filter::filter;

use super::numbers::{NumberColumn, has_numbers};
use super::spell::{Style, holds_json, speller, spelt};
use super::{ArrowCells, Frame, FrameSource};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::text::shortened;
use crate::io::table::{
    BadNumber, Carried, Column, Content, NumberReader, StandIns, StateTable, TableBlock,
    TableOptions, Texts, VariableNames, Wanted,
};
use crate::rules::{Coding, Rows};

/// The most headings that a hint lists.
const LISTED: usize = 8;

pub struct FrameTable {
    source: Box<dyn FrameSource>,
    /// There is a column for each field.
    fields: Fields,
    columns: Vec<Column>,
    coding: Coding,
    /// For each cell of a row of values: its field, and its reader unless it is text.
    slots: Vec<(usize, Option<NumberColumn>)>,
    stand_ins: StandIns,
    /// A row is skipped if there are such fields and all are empty.
    telling: Vec<usize>,
}

impl FrameTable {
    /// Matches the names of the fields with the `wanted` variables.
    pub fn open(
        source: Box<dyn FrameSource>,
        wanted: Wanted,
        options: &TableOptions,
    ) -> Result<FrameTable> {
        let name = source.name();
        let fields = source.schema().fields().clone();
        let headings = fields.iter().map(|field| field.name().as_str().into());
        let names = VariableNames::new(wanted, options)?;
        let columns = names.columns(headings).map_err(|bad| bad.error(name))?;
        let mut slots = Vec::new();
        for (at, (column, field)) in columns.iter().zip(&fields).enumerate() {
            let Content::Initial(variable) = column.content else { continue };
            let is_text = wanted.coding.is_text(variable);
            check_type(name, field, &column.name, is_text)?;
            let reader = NumberReader::new(wanted.coding, options.decimal_mark);
            let numbers = NumberColumn::new(reader, wanted.coding, holds_json(field));
            slots.push((at, (!is_text).then_some(numbers)));
        }
        if slots.is_empty() {
            return Err(no_variable(name, &fields));
        }
        let stand_ins = StandIns::new(name, &columns, wanted, options)?;
        let coding = wanted.coding.clone();
        Ok(FrameTable { source, fields, columns, coding, slots, stand_ins, telling: Vec::new() })
    }

    fn carried(&self) -> impl Iterator<Item = usize> {
        (0..self.columns.len()).filter(|&at| self.columns[at].content == Content::Carried)
    }

    /// The next frame that has a row that is not skipped, without those that are.
    fn next_frame(&mut self) -> Result<Option<Frame>> {
        while let Some(mut frame) = self.source.next_frame()? {
            if !self.telling.is_empty() {
                frame = self.without_untelling(frame)?;
            }
            if !frame.lines.is_empty() {
                return Ok(Some(frame));
            }
        }
        Ok(None)
    }

    fn without_untelling(&self, frame: Frame) -> Result<Frame> {
        let spell =
            |&at: &usize| spelt(cells(&frame, at), holds_json(&self.fields[at]), Style::Text);
        let telling: Vec<_> = self.telling.iter().map(spell).collect();
        // A column of floats has NaN where one of text has nothing.
        let tells = |row| telling.iter().any(|it| !["", "NaN"].contains(&it.get(row).trim()));
        let kept: BooleanArray = (0..frame.lines.len()).map(|row| Some(tells(row))).collect();
        let columns =
            frame.columns.iter().map(|it| it.as_ref().map(|it| filter(it, &kept)).transpose());
        let failed = |cause| Error::new(format!("cannot read {}: {cause}", self.name()));
        Ok(Frame {
            columns: columns.collect::<Result<_, _>>().map_err(failed)?,
            lines: kept.values().set_indices().map(|row| frame.lines[row]).collect(),
        })
    }

    /// Refuses the first row that has a bad number, whichever column that is in.
    fn read_numbers(&mut self, frame: &Frame, block: &mut TableBlock) -> Result<()> {
        let mut first_bad: Option<(usize, usize, BadNumber)> = None;
        for (slot, (at, reader)) in self.slots.iter_mut().enumerate() {
            let Some(reader) = reader else { continue };
            let mut numbers = reader.read(cells(frame, *at));
            let gaps = &mut block.details.gaps[slot];
            for (row, why) in numbers.refused {
                if why == BadNumber::Missing
                    && let Some(value) = self.stand_ins.number(slot, row, gaps)
                {
                    numbers.values[row] = value;
                    continue;
                }
                first_bad = first_bad.filter(|first| first.0 <= row).or(Some((row, *at, why)));
                break;
            }
            block.values.set_column(slot, &numbers.values);
        }
        let Some((row, at, why)) = first_bad else { return Ok(()) };
        let mut cell = String::new();
        speller(cells(frame, at), holds_json(&self.fields[at]), Style::Text)(row, &mut cell);
        let place = self.source.cell_place(frame.lines[row], at);
        Err(why.error(&place, &self.columns[at].name, &cell))
    }

    fn read_texts(&self, frame: &Frame, slot: usize, at: usize) -> Texts {
        let array = cells(frame, at);
        let holds_json = holds_json(&self.fields[at]);
        let mut texts = Texts::default();
        let mut push = |cell: &str| texts.push(self.stand_ins.text(slot, cell));
        match array.as_string_opt::<i32>().filter(|_| !holds_json) {
            Some(strings) => strings.iter().for_each(|cell| push(cell.unwrap_or_default())),
            None => spelt(array, holds_json, Style::Text).iter().for_each(push),
        }
        texts
    }
}

fn cells(frame: &Frame, field: usize) -> &ArrayRef {
    frame.columns[field].as_ref().expect("the column of a variable is kept")
}

impl StateTable for FrameTable {
    fn name(&self) -> &str {
        self.source.name()
    }

    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn place(&self, line: u64) -> String {
        self.source.place(line)
    }

    fn carried_fields(&self) -> Vec<FieldRef> {
        self.carried().map(|at| self.fields[at].clone()).collect()
    }

    fn keep_carried(&mut self, kept: &[bool]) {
        let mut used = vec![true; self.fields.len()];
        for (at, &is_kept) in self.carried().zip(kept) {
            used[at] = is_kept;
        }
        self.source.keep(&used);
    }

    fn read_block(&mut self) -> Result<TableBlock> {
        let mut block = TableBlock::empty(&self.columns, &self.coding);
        let Some(frame) = self.next_frame()? else { return Ok(block) };
        block.values = Rows::zeros(self.slots.len(), frame.lines.len());
        self.read_numbers(&frame, &mut block)?;
        let texts = self.slots.iter().enumerate().filter(|(_, (_, numbers))| numbers.is_none());
        let texts = texts.map(|(slot, &(at, _))| self.read_texts(&frame, slot, at));
        block.details.texts = texts.collect();
        let carry = |at: usize| match &frame.columns[at] {
            Some(array) => Carried::Arrow(ArrowCells::new(&self.fields[at], array.clone())),
            None => Carried::Unread,
        };
        block.details.carried = self.carried().map(carry).collect();
        block.details.lines = frame.lines;
        Ok(block)
    }

    fn share_read(&self) -> Option<f64> {
        self.source.share_read()
    }

    fn skip_rows_without(&mut self, variables: Range<usize>) {
        let tells = |&at: &usize| match self.columns[at].content {
            Content::Initial(variable) => variables.contains(&variable),
            _ => false,
        };
        self.telling = (0..self.columns.len()).filter(tells).collect();
    }

    fn notes(&self) -> Vec<Diagnostic> {
        self.source.notes()
    }
}

/// Whether such cells have one spelling that a program's string can be compared with.
fn has_texts(kind: &DataType) -> bool {
    match kind {
        DataType::Dictionary(_, values) => has_texts(values),
        DataType::Null | DataType::Boolean | DataType::Date32 | DataType::Date64 => true,
        _ => kind.is_string() || kind.is_integer(),
    }
}

fn check_type(table: &str, field: &Field, variable: &str, is_text: bool) -> Result<()> {
    let kind = field.data_type();
    let (fits, needed) =
        if is_text { (has_texts(kind), "text") } else { (has_numbers(kind), "numbers") };
    if fits {
        return Ok(());
    }
    let (heading, kind) = (shortened(field.name(), 60), shortened(&kind.to_string(), 60));
    let message = format!(
        "{table}: `{variable}` needs {needed}, but the column `{heading}` is of type {kind}"
    );
    Err(Diagnostic::error(message).hint("convert the column, or rename it to carry it").into())
}

fn no_variable(table: &str, fields: &Fields) -> Error {
    let quoted = |field: &FieldRef| format!("`{}`", shortened(field.name(), 60));
    let mut headings: Vec<_> = fields.iter().take(LISTED + 1).map(quoted).collect();
    if let Some(rest) = headings.get_mut(LISTED) {
        *rest = "…".into();
    }
    let hint = match headings.is_empty() {
        true => "it has no columns".into(),
        false => format!("its columns are {}", headings.join(", ")),
    };
    Diagnostic::error(format!("no column of {table} names a variable")).hint(hint).into()
}
