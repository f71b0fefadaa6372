//! Relations in tables with named columns: JSON lines, Parquet, Arrow and workbooks.

mod batches;
mod cells;
mod headings;
mod text;

use std::io::{Cursor, Read};

pub use self::batches::{record_batches, write};
use self::cells::ColumnReader;
use self::headings::Headings;
use super::read::{read_all, read_text_file};
use super::{Codec, TableLayout, Transfer};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::text::unreadable;
use crate::io::frames::{self, FrameSource, JsonTable};
use crate::io::input::{Input, Kind};
use crate::io::table::{TableOptions, VariableNames};
use crate::rules::{RelationId, Rows};

/// How much of a file shows whether it is in a binary format.
const START_BYTES: u64 = 64 << 10;

/// Some facts, and the warnings about them.
type Facts = (Rows, Vec<Diagnostic>);

/// Reads one relation from a table.
pub struct TableReader<'a> {
    codec: Codec<'a>,
    relation: RelationId,
    headings: Headings,
    options: TableOptions,
    budget: &'a Budget,
}

/// The file of an `.input`, which is a table if its name or its first bytes say so.
pub fn read(
    codec: Codec,
    transfer: &Transfer,
    layout: &TableLayout,
    name: &str,
    mut input: impl Read + Send,
    budget: &Budget,
) -> Result<Facts> {
    let mut start = Vec::new();
    let peeked = input.by_ref().take(START_BYTES).read_to_end(&mut start);
    // A terminal would wait for a second end.
    let has_ended = (peeked.map_err(|cause| unreadable(name, &cause))? as u64) < START_BYTES;
    let rest = input.take(if has_ended { 0 } else { u64::MAX });
    let kind = Input::stream(name, Cursor::new(start.clone()), None).identify().map(|it| it.0);
    let input = Cursor::new(start).chain(rest);
    // A symbol may look like JSON, so only a name makes a file JSON lines.
    let is_binary = kind.is_ok_and(|kind| !matches!(kind, Kind::Text | Kind::JsonLines));
    let reader = TableReader {
        codec,
        relation: transfer.relation,
        headings: Headings::new(codec, transfer.relation, &layout.headings, false),
        options: TableOptions { sheet: layout.sheet.clone(), ..TableOptions::default() },
        budget,
    };
    if !is_binary && layout.may_have_header {
        return reader.read_text_or_lines(name, input);
    } else if !is_binary && !transfer.format.is_table() {
        return read_text_file(codec, transfer, name, input, budget);
    }
    let bytes = read_all(name, input, &|| reader.poll())?;
    reader.read_input(Input::stream(name, Cursor::new(bytes), None))
}

impl<'a> TableReader<'a> {
    /// For a table that a caller hands over. Its columns may be taken by position.
    pub fn new(
        codec: Codec<'a>,
        relation: RelationId,
        options: TableOptions,
        budget: &'a Budget,
    ) -> Result<TableReader<'a>> {
        if !options.fill.is_empty() || options.missing != Default::default() {
            return Err(Error::new(
                "a fact has a value in every column, and none can be filled in",
            ));
        }
        let headings = Headings::new(codec, relation, codec.column_names(relation), true);
        Ok(TableReader { codec, relation, headings, options, budget })
    }

    pub fn read_input(&self, input: Input) -> Result<Facts> {
        let (kind, input) = input.identify()?;
        let name = input.name.clone();
        self.read_frames(match kind {
            Kind::Text => return self.read_text(&name, input.into_stream()),
            // The facts are not streamed, so every key may as well be found first.
            Kind::JsonLines => Box::new(JsonTable::of_file(&name, input.into_file()?)?),
            _ => frames::open(kind, input, &self.names()?, &self.options)?,
        })
    }

    pub fn read_frames(&self, mut source: Box<dyn FrameSource>) -> Result<Facts> {
        let name = source.name().to_owned();
        let schema = source.schema();
        let types = self.codec.types(self.relation);
        let mut rows = Rows::new(types.len());
        // An empty file of JSON lines has no keys.
        if schema.fields().is_empty() && !types.is_empty() && source.next_frame()?.is_none() {
            return Ok((rows, source.notes()));
        }
        let found: Vec<_> = schema.fields().iter().map(|field| field.name().as_str()).collect();
        let (fields, note) = self.headings.find(&self.names()?, &name, &found)?;
        source.keep(&Vec::from_iter((0..found.len()).map(|field| fields.contains(&field))));

        let mut row = Vec::new();
        while let Some(frame) = source.next_frame()? {
            let mut columns = Vec::new();
            for (column, (&field, &kind)) in fields.iter().zip(types).enumerate() {
                let cells = frame.columns[field].as_ref();
                let cells = cells.ok_or_else(|| Error::internal("a column was left out"))?;
                let values = ColumnReader::new(self.codec, kind).read(schema.field(field), cells);
                columns.push(values.map_err(|(at, why)| {
                    self.bad_cell(&source.cell_place(frame.lines[at], field), column, &why)
                })?);
            }
            for at in 0..frame.lines.len() {
                row.clear();
                row.extend(columns.iter().map(|values| values[at]));
                rows.push(&row);
            }
            self.poll()?;
        }
        Ok((rows, note.into_iter().chain(source.notes()).collect()))
    }

    fn names(&self) -> Result<VariableNames<'_>> {
        VariableNames::new(self.headings.wanted(), &self.options)
    }

    fn poll(&self) -> Result<()> {
        self.budget.poll(&format!("relation `{}`", self.codec.name(self.relation)))
    }

    fn bad_cell(&self, place: &str, column: usize, why: &str) -> Error {
        let attribute = &self.codec.column_names(self.relation)[column];
        let relation = self.codec.name(self.relation);
        Error::new(format!("{place}: for `{attribute}` of `{relation}`, {why}"))
    }
}
