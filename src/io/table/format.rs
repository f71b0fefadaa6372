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

    pub(super) fn is_json(self) -> bool {
        matches!(self, Format::Json | Format::JsonLines)
    }

    /// What stands between cells. A `Table` is written with tabs, which are then lined up.
    pub(super) fn separator(self) -> u8 {
        match self {
            Format::Tsv | Format::Table => b'\t',
            _ => b',',
        }
    }

    /// Passes `text`, as one cell, to `put` in pieces. Says whether it had to be guarded.
    #[inline]
    pub(super) fn quote(self, text: &str, guard_formulas: bool, mut put: impl FnMut(&str)) -> bool {
        match self {
            Format::Table => put(&printable(text)),
            _ if !self.is_json() => return self.quote_delimited(text, guard_formulas, put),
            _ if text.is_empty() => put("null"),
            _ if has_any(text, |byte| byte < b' ' || byte == b'"' || byte == b'\\') => {
                put(&serde_json::Value::from(text).to_string());
            }
            _ => ["\"", text, "\""].into_iter().for_each(put),
        }
        false
    }

    #[inline]
    fn quote_delimited(self, text: &str, guard_formulas: bool, mut put: impl FnMut(&str)) -> bool {
        let is_guarded = guard_formulas && is_formula(text);
        let separator = self.separator();
        if has_any(text, |byte| byte == separator || matches!(byte, b'"' | b'\n' | b'\r')) {
            put(if is_guarded { "\"'" } else { "\"" });
            put(&text.replace('"', "\"\""));
            put("\"");
        } else {
            if is_guarded {
                put("'");
            }
            put(text);
        }
        is_guarded
    }
}

/// It has no branches, which suits cells: they are short, and seldom have such a byte.
#[inline]
fn has_any(text: &str, test: impl Fn(u8) -> bool) -> bool {
    text.bytes().fold(false, |any, byte| any | test(byte))
}

/// Whether a spreadsheet would evaluate the cell.
pub(super) fn is_formula(text: &str) -> bool {
    let is_number = || {
        text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte))
            && text.parse::<f64>().is_ok()
    };
    text.starts_with(['=', '+', '-', '@', '\t', '\r']) && !is_number()
}
