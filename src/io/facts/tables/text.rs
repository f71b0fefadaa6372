//! A table of text with a header, read as a fact file whose options the header settles.

use std::io::Read;

use super::{Facts, TableReader};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::io::facts::read::{first_line, read_lines, read_text};
use crate::io::facts::{LineFormat, RowReader};

/// Of those that give the most headings, the last is taken.
const DELIMITERS: [&str; 4] = ["|", ";", "\t", ","];

impl TableReader<'_> {
    /// A file named `.facts` has no header, as in Soufflé.
    pub(super) fn read_text(&self, name: &str, input: impl Read + Send) -> Result<Facts> {
        let text = read_text(name, input, &|| self.poll())?;
        if name.trim_end_matches(".gz").ends_with(".facts") {
            return self.read_lines(name, &text, &LineFormat::default());
        }
        let (format, note) = self.format_of(name, &text)?;
        let (rows, warnings) = self.read_lines(name, &text, &format)?;
        Ok((rows, note.into_iter().chain(warnings).collect()))
    }

    /// A file whose first line does not name every attribute is read as in Soufflé.
    pub(super) fn read_text_or_lines(&self, name: &str, input: impl Read + Send) -> Result<Facts> {
        let text = read_text(name, input, &|| self.poll())?;
        let (format, _) = self.format_of(name, &text).unwrap_or_default();
        self.read_lines(name, &text, &format)
    }

    fn read_lines(&self, name: &str, text: &[u8], format: &LineFormat) -> Result<Facts> {
        read_lines(self.codec, self.relation, format, name, text, &|| self.poll())
    }

    /// The format that the header of `text` shows, and a note if the columns are taken in order.
    fn format_of(&self, name: &str, text: &[u8]) -> Result<(LineFormat, Option<Diagnostic>)> {
        let formats = DELIMITERS.map(|delimiter| self.with_header(delimiter, text));
        let width = |format: &LineFormat| format.header.as_ref().map_or(0, Vec::len);
        let format = formats.into_iter().max_by_key(width).unwrap_or_default();
        let found: Vec<_> = format.header.iter().flatten().map(String::as_str).collect();
        let (columns, note) = self.headings.find(&self.names()?, name, &found)?;
        if note.is_some() && found.iter().any(|heading| heading.trim().parse::<f64>().is_ok()) {
            let error = Diagnostic::error(format!("the first line of {name} is no header"));
            return Err(error.hint("start it with the names of the attributes").into());
        }
        Ok((LineFormat { columns: Some(columns), ..format }, note))
    }

    /// The format in which the first line of `text` is a header with this `delimiter`.
    fn with_header(&self, delimiter: &str, text: &[u8]) -> LineFormat {
        let quoted = !self.options.no_quotes;
        let format = LineFormat { delimiter: delimiter.into(), quoted, ..LineFormat::default() };
        let start = text.iter().take_while(|byte| matches!(byte, b'\r' | b'\n')).count();
        let (line, _) = first_line(&text[start..], &format);
        let cells = RowReader::new(self.codec, self.relation, &format).texts(line);
        let header = cells.iter().map(|cell| String::from_utf8_lossy(cell).into()).collect();
        LineFormat { header: Some(header), ..format }
    }
}
