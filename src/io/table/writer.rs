//! The frame round a stream of rows: a header, JSON's brackets, or columns that line up.

use std::borrow::Cow;

use unicode_width::UnicodeWidthStr;

use super::{Column, Content, Format, headings};
use crate::base::diagnostic::Diagnostic;

/// A `Table` holds back this much text to choose its widths. Later rows can only widen a column.
const LOOKAHEAD_BYTES: usize = 1 << 16;

/// A longer cell pushes its own row aside rather than padding every other.
const MAX_WIDTH: usize = 60;

/// Lays out a header and rows in one of the formats of text.
pub struct TableWriter {
    pub(super) format: Format,
    pub(super) guard_formulas: bool,
    /// Says which columns were renamed, so that no two share a heading.
    pub note: Option<Diagnostic>,
    /// The text before each column's cell.
    leads: Vec<String>,
    is_number: Vec<bool>,
    widths: Vec<usize>,
    /// What comes before the first row to be shown.
    held: Vec<u8>,
    has_begun: bool,
}

impl TableWriter {
    /// If it must `guard_formulas`, text that a spreadsheet would evaluate is marked as text.
    pub fn new(format: Format, columns: &[Column], guard_formulas: bool) -> TableWriter {
        let headings = headings::distinct(columns, |name| {
            let mut written = String::new();
            format.quote(name, guard_formulas, |piece| written.push_str(piece));
            written
        });
        let separator = char::from(format.separator()).to_string();
        let leads = match format {
            Format::Json => json_leads(&headings, ",\n  {"),
            Format::JsonLines => json_leads(&headings, "{"),
            _ => (0..columns.len())
                .map(|at| if at == 0 { String::new() } else { separator.clone() })
                .collect(),
        };
        let is_number =
            |column: &Column| !matches!(column.content, Content::Carried | Content::Word);
        let mut writer = TableWriter {
            format,
            guard_formulas,
            note: headings::note(columns, &headings),
            leads,
            is_number: columns.iter().map(is_number).collect(),
            widths: vec![0; columns.len()],
            held: Vec::new(),
            has_begun: false,
        };
        if format == Format::Json {
            writer.held = b"[".into();
        } else if format != Format::JsonLines {
            writer.held = writer.row_from(0, headings.iter().map(String::as_str)).into();
        }
        writer
    }

    pub(super) fn lead(&self, column: usize) -> &str {
        &self.leads[column]
    }

    /// The end of a row, from column `first` on, with each cell as text.
    pub fn row_from<'a>(&self, first: usize, cells: impl Iterator<Item = &'a str>) -> String {
        let mut row = String::new();
        for (lead, cell) in self.leads[first..].iter().zip(cells) {
            row.push_str(lead);
            self.format.quote(cell, self.guard_formulas, |piece| row.push_str(piece));
        }
        row + self.row_end()
    }

    /// What comes after a row's last cell.
    pub(super) fn row_end(&self) -> &'static str {
        match self.format {
            Format::Json if self.leads.is_empty() => ",\n  {}",
            Format::Json => "}",
            Format::JsonLines if self.leads.is_empty() => "{}\n",
            Format::JsonLines => "}\n",
            _ => "\n",
        }
    }

    /// The bytes to write next, given some more whole rows.
    pub fn frame<'a>(&mut self, rows: &'a [u8]) -> Cow<'a, [u8]> {
        if self.has_begun || rows.is_empty() {
            return self.lined_up(rows.into());
        }
        // Each JSON row starts with a comma, which the first must not have.
        self.held.extend(if self.format == Format::Json { &rows[1..] } else { rows });
        if self.format == Format::Table && self.held.len() < LOOKAHEAD_BYTES {
            return Cow::default();
        }
        self.has_begun = true;
        let held = std::mem::take(&mut self.held);
        self.lined_up(held.into())
    }

    /// The last bytes to write.
    pub fn end(mut self) -> Vec<u8> {
        let held = std::mem::take(&mut self.held);
        match self.format {
            Format::Json if self.has_begun => b"\n]\n".into(),
            Format::Json => b"[]\n".into(),
            _ => self.lined_up(held.into()).into_owned(),
        }
    }

    fn lined_up<'a>(&mut self, rows: Cow<'a, [u8]>) -> Cow<'a, [u8]> {
        if self.format != Format::Table {
            return rows;
        }
        let rows = String::from_utf8_lossy(&rows);
        for line in rows.lines() {
            for (width, cell) in self.widths.iter_mut().zip(line.split('\t')) {
                *width = cell.width().min(MAX_WIDTH).max(*width);
            }
        }
        let mut out = String::with_capacity(2 * rows.len());
        for line in rows.lines() {
            for ((cell, width), &is_number) in
                line.split('\t').zip(&self.widths).zip(&self.is_number)
            {
                let padding = width.saturating_sub(cell.width());
                let before = if is_number { padding } else { 0 };
                out.extend(std::iter::repeat_n(' ', before));
                out.push_str(cell);
                out.extend(std::iter::repeat_n(' ', padding - before + 2));
            }
            out.truncate(out.trim_end_matches(' ').len());
            out.push('\n');
        }
        out.into_bytes().into()
    }
}

fn json_leads(keys: &[String], row_start: &str) -> Vec<String> {
    let lead = |(at, key): (usize, &String)| {
        let before = if at == 0 { row_start } else { ", " };
        format!("{before}{}: ", serde_json::Value::from(key.as_str()))
    };
    keys.iter().enumerate().map(lead).collect()
}
