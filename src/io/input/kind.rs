//! Tells the format of an input from its first bytes, and failing that from its name.

use std::io::Read;

use super::gzip;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::transcode;

/// A format that is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Cells between delimiters.
    Text,
    JsonLines,
    Parquet,
    /// Arrow IPC with an index at its end, which is also called Feather.
    ArrowFile,
    ArrowStream,
    /// A zip archive, which may yet prove to be no workbook.
    Workbook,
}

const ZIP: &[u8] = b"PK\x03\x04";

const MAGICS: [(&[u8], Kind); 4] = [
    (b"PAR1", Kind::Parquet),
    (b"ARROW1", Kind::ArrowFile),
    (b"\xFF\xFF\xFF\xFF", Kind::ArrowStream),
    (ZIP, Kind::Workbook),
];

const UNPACK: &str = "unpack it first; of the compressions, only gzip is read";
const EXPORT: &str = "export the table as CSV, Parquet or Arrow";

/// Formats that are not read: where their mark is, the mark, what they are, and what to do.
const FOREIGN: [(usize, &[u8], &str, &str); 14] = [
    (0, b"\x28\xB5\x2F\xFD", "compressed with zstd", UNPACK),
    (0, b"BZh", "compressed with bzip2", UNPACK),
    (0, b"\xFD7zXZ\0", "compressed with xz", UNPACK),
    (0, b"\x04\x22\x4D\x18", "compressed with LZ4", UNPACK),
    (0, gzip::MAGIC, "compressed twice", "unpack it once"),
    (0, b"7z\xBC\xAF\x27\x1C", "a 7z archive", UNPACK),
    (257, b"ustar", "a tar archive", "unpack it first"),
    (
        0,
        b"\xD0\xCF\x11\xE0",
        "a workbook in the old .xls format, or one with a password",
        "save it as .xlsx with no password, or as CSV",
    ),
    (0, b"FEA1", "in version 1 of Feather", "write it in version 2, which is Arrow IPC"),
    (0, b"PARE", "encrypted Parquet", "write it without encryption"),
    (0, b"ORC", "in the format ORC", EXPORT),
    (0, b"Obj\x01", "in the format Avro", EXPORT),
    (0, b"SQLite format 3\0", "an SQLite database", EXPORT),
    (8, b"DUCK", "a DuckDB database", EXPORT),
];

/// Extensions that promise a binary format, with what such a file is and how it starts.
const PROMISES: [(&[&str], &str, &[u8]); 4] = [
    (&["parquet", "pq"], "a Parquet file", b"PAR1"),
    (&["arrow", "arrows", "feather", "ipc"], "an Arrow file", b"ARROW1"),
    (&["xlsx", "xlsm", "ods"], "a workbook", ZIP),
    (&["gz", "gzip"], "a gzip file", gzip::MAGIC),
];

impl Kind {
    /// The format of the input called `name`, which begins with `start`. The extension that counts
    /// is that of `inner_name`.
    pub(super) fn of(name: &str, inner_name: &str, start: &[u8]) -> Result<Kind> {
        // Some marks are letters, with which a heading may start too.
        let is_text = is_text(start);
        if !is_text {
            if let Some((_, kind)) = MAGICS.iter().find(|(magic, _)| start.starts_with(magic)) {
                return Ok(*kind);
            }
            let is_at =
                |at, mark| start.get(at..).is_some_and(|rest: &[u8]| rest.starts_with(mark));
            if let Some((.., what, hint)) = FOREIGN.iter().find(|it| is_at(it.0, it.1)) {
                return Err(Diagnostic::error(format!("{name} is {what}")).hint(*hint).into());
            }
        }
        let extension = inner_name.rsplit_once('.').unwrap_or_default().1.to_ascii_lowercase();
        if let Some((_, what, magic)) = PROMISES.iter().find(|it| it.0.contains(&&*extension))
            && (!is_text || magic.starts_with(start))
        {
            let why = match start {
                [] => "it is empty",
                _ if magic.starts_with(start) => "it is cut short",
                _ => "it does not start as one",
            };
            return Err(Diagnostic::error(format!("{name} is not {what}: {why}")).into());
        }
        Ok(if is_json(start, &extension) { Kind::JsonLines } else { Kind::Text })
    }

    /// What messages call the format.
    pub fn title(self) -> &'static str {
        match self {
            Kind::Text => "plain text",
            Kind::JsonLines => "JSON lines",
            Kind::Parquet => "Parquet",
            Kind::ArrowFile | Kind::ArrowStream => "Arrow IPC",
            Kind::Workbook => "a workbook",
        }
    }
}

/// Whether `start` is in UTF-16 by its mark, or else opens with none of the bytes that no text has.
fn is_text(start: &[u8]) -> bool {
    let is_binary = |byte: &u8| matches!(byte, 0..=8 | 0x0E..=0x19);
    let is_utf16 = start.starts_with(b"\xFF\xFE") || start.starts_with(b"\xFE\xFF");
    let has_binary_mark =
        [b"\xFF\xFF", b"\x28\xB5", b"\xD0\xCF"].iter().any(|it| start.starts_with(*it));
    is_utf16 || !(has_binary_mark || start.iter().take(256).any(is_binary))
}

/// A table of text may have one line of JSON above its header, so without the extension it takes
/// two such lines, or nothing else.
fn is_json(start: &[u8], extension: &str) -> bool {
    let mut text = Vec::new();
    // `start` may end inside a character, and what precedes that is enough.
    let _ = transcode("", start).map(|mut decoded| decoded.read_to_end(&mut text));
    let start = text.trim_ascii();
    if ["jsonl", "ndjson", "json"].contains(&extension) {
        // With a stray line above its objects, it is better refused as JSON than as text.
        let has_object = memchr::memmem::find(start, b"\n{").is_some();
        return has_object || matches!(start.first(), None | Some(b'{' | b'['));
    }
    let opens_object = |line: &[u8]| match line {
        [b'{', rest @ ..] => matches!(rest.trim_ascii_start().first(), None | Some(b'"' | b'}')),
        _ => false,
    };
    if let [b'[', items @ ..] = start {
        return items.trim_ascii_start().get(..2).is_some_and(opens_object);
    }
    let lines = start.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii);
    !start.is_empty() && lines.filter(|line| !line.is_empty()).take(2).all(opens_object)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kind(name: &str, start: &[u8]) -> Result<Kind, String> {
        Kind::of(name, name, start).map_err(|error| error.diagnostics[0].message.clone())
    }

    #[test]
    fn the_first_bytes_win() {
        assert_eq!(kind("t.csv", b"PAR1\x15\x04"), Ok(Kind::Parquet));
        assert_eq!(kind("t.parquet", b"ARROW1\0\0"), Ok(Kind::ArrowFile));
        assert_eq!(kind("t", b"\xFF\xFF\xFF\xFF"), Ok(Kind::ArrowStream));
        assert_eq!(kind("t.csv", b"{\"x\": 1}\n{\"x\": 2}\n"), Ok(Kind::JsonLines));
        for name in ["t.parquet", "t.csv.gz", "t.xlsx", "t.jsonl"] {
            assert_eq!(kind(name, b"x,y\n1,2\n"), Ok(Kind::Text), "{name}");
        }
    }

    #[test]
    fn a_heading_is_no_mark() {
        for text in ["PAR1,x\n1,2\n", "ORCID,x\n", "ARROW1\n1\n", "{\"by\": 1}\nx\n1\n", "{a},x\n"]
        {
            assert_eq!(kind("t.csv", text.as_bytes()), Ok(Kind::Text), "{text}");
        }
    }

    #[test]
    fn what_is_not_read_is_named() {
        let cases: [(&str, &[u8], &str); 6] = [
            ("t.parquet", b"", "t.parquet is not a Parquet file: it is empty"),
            ("t.PARQUET", b"PAR1", "it is cut short"),
            ("t.gz", b"\x1F", "it is cut short"),
            ("t.feather", b"\0\x01\x02", "it does not start as one"),
            ("t.feather", b"FEA1\0\0\0\0", "version 1 of Feather"),
            ("t.csv", b"\x28\xB5\x2F\xFD\x24", "t.csv is compressed with zstd"),
        ];
        for (name, start, message) in cases {
            assert!(kind(name, start).unwrap_err().contains(message), "{message}");
        }
    }
}
