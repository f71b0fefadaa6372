//! The output formats, and how each keeps a piece of text from being taken for anything else.

use crate::base::text::printable;

/// How rows are laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Columns that are lined up, for people.
    Table,
    /// Cells between commas.
    Csv,
    /// Cells between tabs.
    Tsv,
    /// A list with an object for each row.
    Json,
    /// An object for each row, on a line of its own.
    JsonLines,
    /// Parquet. It needs the feature `arrow`.
    Parquet,
    /// An Arrow IPC file, also known as Feather. It needs the feature `arrow`.
    Arrow,
}

impl Format {
    /// Whether it is no text.
    pub fn is_binary(self) -> bool {
        matches!(self, Format::Parquet | Format::Arrow)
    }

    /// What stands between cells. A `Table` is written with tabs, which are then lined up.
    pub(super) fn separator(self) -> u8 {
        match self {
            Format::Tsv | Format::Table => b'\t',
            _ => b',',
        }
    }

    /// Passes `text`, as one cell, to `put` in pieces.
    pub(super) fn quote(self, text: &str, guard_formulas: bool, mut put: impl FnMut(&str)) {
        let guard = if guard_formulas && is_formula(text) { "'" } else { "" };
        let needs_quotes = |byte| byte == self.separator() || matches!(byte, b'"' | b'\n' | b'\r');
        match self {
            Format::Table => put(&printable(text)),
            Format::Json if text.is_empty() => put("null"),
            Format::Json => put(&serde_json::Value::from(text).to_string()),
            _ if text.bytes().any(needs_quotes) => {
                for piece in ["\"", guard, &text.replace('"', "\"\""), "\""] {
                    put(piece);
                }
            }
            _ if guard.is_empty() => put(text),
            _ => {
                put(guard);
                put(text);
            }
        }
    }
}

/// Whether a spreadsheet would evaluate the cell.
fn is_formula(text: &str) -> bool {
    let is_number = || {
        text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte))
            && text.parse::<f64>().is_ok()
    };
    text.starts_with(['=', '+', '-', '@', '\t', '\r']) && !is_number()
}
