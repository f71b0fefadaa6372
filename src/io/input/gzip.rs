//! Undoes gzip, of one member or of several.

use std::io::{self, ErrorKind, Read};

use flate2::read::MultiGzDecoder;

use super::Stream;

pub const MAGIC: &[u8] = &[0x1F, 0x8B];

pub fn unpacked(packed: Stream) -> Stream {
    Box::new(Unpacked(MultiGzDecoder::new(packed)))
}

/// `name` without an extension that means gzip.
pub fn inner_name(name: &str) -> &str {
    let is_gzip = |extension: &str| ["gz", "gzip"].contains(&&*extension.to_ascii_lowercase());
    name.rsplit_once('.').filter(|(_, extension)| is_gzip(extension)).map_or(name, |(stem, _)| stem)
}

/// Words the decoder's errors as faults of the input.
struct Unpacked(MultiGzDecoder<Stream>);

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|cause| {
            let message = match cause.kind() {
                ErrorKind::UnexpectedEof => "its gzip data is cut short".into(),
                ErrorKind::InvalidInput => format!("its gzip data is damaged: {cause}"),
                _ => return cause,
            };
            io::Error::new(ErrorKind::InvalidData, message)
        })
    }
}
