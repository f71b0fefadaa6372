//! Text as people save it: UTF-8 or UTF-16, with or without a byte-order mark.

use std::io::{self, Cursor, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::utf16::Utf16;
use crate::base::diagnostic::{Diagnostic, Error, ErrorKind, Result};

/// Spans hold 32-bit offsets, and nothing this long is a program.
const MAX_PROGRAM_BYTES: u64 = 256 << 20;

/// Drops a byte-order mark and turns UTF-16 into UTF-8, failing where it is broken. Any other bytes
/// pass unchecked.
pub fn transcode<'a>(
    name: &str,
    mut input: impl Read + Send + 'a,
) -> Result<Box<dyn Read + Send + 'a>> {
    let mut start = Vec::new();
    input.by_ref().take(64).read_to_end(&mut start).map_err(|cause| unreadable(name, &cause))?;
    if let Some(kind) = foreign_kind(&start) {
        let message = format!("{name} is {kind}, not text in UTF-8 or UTF-16");
        return Err(Diagnostic::error(message).hint("save it as plain text, in UTF-8").into());
    }
    let unmarked = (unmarked_utf16(&start).unwrap_or(UTF_8), 0);
    let (encoding, mark_length) = Encoding::for_bom(&start).unwrap_or(unmarked);
    let input = Cursor::new(start.split_off(mark_length)).chain(input);
    Ok(if encoding == UTF_8 { Box::new(input) } else { Box::new(Utf16::new(encoding, input)) })
}

/// The whole of a program's text, with every line ending in LF.
pub fn read_program(name: &str, input: impl Read + Send) -> Result<String> {
    let mut bytes = Vec::new();
    let mut input = transcode(name, input)?.take(MAX_PROGRAM_BYTES + 1);
    input.read_to_end(&mut bytes).map_err(|cause| unreadable(name, &cause))?;
    if bytes.len() as u64 > MAX_PROGRAM_BYTES {
        return Err(Error::new(format!("{name} is longer than {} MiB", MAX_PROGRAM_BYTES >> 20)));
    }
    let text = from_utf8(name, bytes)?;
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

/// The bytes as text, or else an error that places the first stray one.
fn from_utf8(name: &str, bytes: Vec<u8>) -> Result<String> {
    String::from_utf8(bytes).map_err(|error| {
        let (before, rest) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
        let place = place(&String::from_utf8_lossy(before));
        let message = format!("{name}:{place}: byte {:#04X} is not UTF-8", rest[0]);
        Diagnostic::error(message).hint("save the file in UTF-8 or UTF-16").into()
    })
}

/// The `line:column` of whatever follows `before`.
pub fn place(before: &str) -> String {
    let column = before.chars().rev().take_while(|&each| each != '\n').count() + 1;
    format!("{}:{column}", before.split('\n').count())
}

/// The error for an input that fails with `cause`.
pub fn unreadable(name: &str, cause: &io::Error) -> Error {
    // Text that cannot be decoded comes this way too.
    let is_input = cause.kind() == io::ErrorKind::InvalidData;
    let kind = if is_input { ErrorKind::Input } else { ErrorKind::Io };
    Error::of_kind(kind, format!("cannot read {name}: {cause}"))
}

/// What a file is, if its first bytes show that it is nothing we can read.
fn foreign_kind(start: &[u8]) -> Option<&'static str> {
    match start {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Some("in UTF-32"),
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => Some("a workbook or an archive"),
        [0x1F, 0x8B, ..] => Some("compressed"),
        _ => None,
    }
}

/// Without a byte-order mark, UTF-16 shows by the zero half of each ASCII character.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let zeros = |half| start.iter().skip(half).step_by(2).filter(|&&byte| byte == 0).count();
    let mostly_zero = |half: usize| zeros(half) > start.len() / 4 && zeros(half) > zeros(1 - half);
    if mostly_zero(0) {
        Some(UTF_16BE)
    } else if mostly_zero(1) {
        Some(UTF_16LE)
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let units = |mark: &str| format!("{mark}x ← 1\r\ny++").encode_utf16().collect::<Vec<_>>();
        for mark in ["", "\u{feff}"] {
            let little = units(mark).iter().flat_map(|unit| unit.to_le_bytes()).collect();
            let big = units(mark).iter().flat_map(|unit| unit.to_be_bytes()).collect();
            for bytes in [little, big, format!("{mark}x ← 1\ry++").into_bytes()] {
                assert_eq!(read_program("p", &bytes[..]).unwrap(), "x ← 1\ny++");
            }
        }
    }

    #[test]
    fn a_stray_byte_is_placed() {
        let error = read_program("p", &b"skip\n// caf\xe9"[..]).unwrap_err();
        assert_eq!(error.diagnostics[0].message, "p:2:7: byte 0xE9 is not UTF-8");
    }
}
