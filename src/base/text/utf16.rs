//! UTF-16 as UTF-8. Broken input is an error, since a replacement would make different texts equal.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding};

const CHUNK_BYTES: usize = 1 << 15;

pub struct Utf16<R> {
    input: BufReader<R>,
    decoder: Decoder,
    remainder: Remainder,
    decoded: Vec<u8>,
    /// How much of `decoded` has been read.
    taken: usize,
    /// Where `decoded` ends.
    position: Position,
}

/// What follows the text that is decoded so far.
#[derive(Clone, Copy)]
enum Remainder {
    More,
    End,
    Broken(&'static str),
}

impl<R: Read> Utf16<R> {
    /// `input` starts after any byte-order mark.
    pub fn new(encoding: &'static Encoding, input: R) -> Utf16<R> {
        Utf16 {
            input: BufReader::new(input),
            decoder: encoding.new_decoder_without_bom_handling(),
            remainder: Remainder::More,
            decoded: Vec::new(),
            taken: 0,
            position: Position { line: 1, column: 1, is_after_return: false },
        }
    }

    fn decode_chunk(&mut self) -> io::Result<()> {
        let bytes = self.input.fill_buf()?;
        let is_last = bytes.is_empty();
        self.decoded.resize(CHUNK_BYTES, 0);
        let (result, read, written) =
            self.decoder.decode_to_utf8_without_replacement(bytes, &mut self.decoded, is_last);
        self.input.consume(read);
        self.decoded.truncate(written);
        self.taken = 0;
        self.position.pass(&self.decoded);
        self.remainder = match result {
            DecoderResult::Malformed(..) if is_last => {
                Remainder::Broken("it ends inside a character")
            }
            DecoderResult::Malformed(..) => {
                Remainder::Broken("half of a surrogate pair stands alone")
            }
            DecoderResult::InputEmpty if is_last => Remainder::End,
            DecoderResult::InputEmpty | DecoderResult::OutputFull => Remainder::More,
        };
        Ok(())
    }
}

impl<R: Read> Read for Utf16<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.taken == self.decoded.len() {
            match self.remainder {
                Remainder::More => self.decode_chunk()?,
                Remainder::End => return Ok(0),
                Remainder::Broken(why) => {
                    let Position { line, column, .. } = self.position;
                    let message = format!("broken UTF-16 at line {line}, column {column}: {why}");
                    return Err(io::Error::new(io::ErrorKind::InvalidData, message));
                }
            }
        }
        let count = (&self.decoded[self.taken..]).read(buffer)?;
        self.taken += count;
        Ok(count)
    }
}

struct Position {
    line: u64,
    column: u64,
    is_after_return: bool,
}

impl Position {
    /// Moves past some UTF-8, whose lines end in LF, CRLF or CR.
    fn pass(&mut self, text: &[u8]) {
        for &byte in text {
            match byte {
                b'\n' if self.is_after_return => {}
                b'\n' | b'\r' => {
                    self.line += 1;
                    self.column = 1;
                }
                // The later bytes of a character.
                0x80..=0xBF => {}
                _ => self.column += 1,
            }
            self.is_after_return = byte == b'\r';
        }
    }
}

#[cfg(test)]
mod tests {
    use encoding_rs::{UTF_16BE, UTF_16LE};

    use super::*;

    fn decode(encoding: &'static Encoding, input: impl Read) -> Result<String, String> {
        io::read_to_string(Utf16::new(encoding, input)).map_err(|error| error.to_string())
    }

    fn little(units: &[u16]) -> Vec<u8> {
        units.iter().flat_map(|unit| unit.to_le_bytes()).collect()
    }

    #[test]
    fn a_character_may_straddle_two_reads() {
        let text = "a𝄞\u{fffd}é\n".repeat(9000);
        let bytes: Vec<_> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for cut in 0..8 {
            let (first, second) = bytes.split_at(cut);
            assert!(decode(UTF_16BE, first.chain(second)) == Ok(text.clone()), "{cut}");
        }
    }

    #[test]
    fn broken_input_is_placed() {
        let good: Vec<_> = ("ab\r\n".repeat(20_000) + "c\r𝄞é").encode_utf16().collect();
        let flaws = [
            (little(&[0xD800, 0x61]), "half of a surrogate pair"),
            (little(&[0xDC00, 0x61]), "half of a surrogate pair"),
            (little(&[0xD800, 0xD800, 0xDC00]), "half of a surrogate pair"),
            (little(&[0xD800]), "it ends inside"),
            (vec![0x61], "it ends inside"),
        ];
        for (flaw, why) in flaws {
            let error = decode(UTF_16LE, &[little(&good), flaw].concat()[..]).unwrap_err();
            assert!(error.contains(&format!("line 20002, column 3: {why}")), "{error}");
        }
    }
}
