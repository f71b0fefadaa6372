//! The bytes of a table or a relation, and the format that they turn out to be in.

mod gzip;
mod kind;

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

pub use kind::Kind;

use crate::base::diagnostic::Result;
use crate::base::text::unreadable;

/// How much of the start of an input decides its format.
const START_BYTES: u64 = 16 << 10;

pub type Stream = Box<dyn Read + Send>;

/// Bytes that have not been read yet.
pub struct Input {
    /// What messages call it. Its extension counts where the first bytes leave a doubt.
    pub name: String,
    /// Follows the reading of [`Input::into_stream`].
    pub meter: Meter,
    bytes: Bytes,
}

enum Bytes {
    /// A regular file, at its start.
    File(File),
    /// One whose reading moves the meter.
    Stream(Stream),
}

/// How much of an input has been read. It counts the bytes as they are stored, so before gzip or
/// UTF-16 is undone.
#[derive(Clone, Default)]
pub struct Meter {
    bytes_read: Arc<AtomicU64>,
    size: Option<u64>,
}

impl Input {
    /// A `file` that was just opened. It may be a pipe or a device.
    pub fn file(name: &str, file: File) -> Input {
        let Some(metadata) = file.metadata().ok().filter(|it| it.is_file()) else {
            return Input::stream(name, file, None);
        };
        let meter = Meter { size: Some(metadata.len()), ..Meter::default() };
        Input { name: name.into(), meter, bytes: Bytes::File(file) }
    }

    /// `size` is its length in bytes, if that is known.
    pub fn stream(name: &str, reader: impl Read + Send + 'static, size: Option<u64>) -> Input {
        let meter = Meter { size, ..Meter::default() };
        let bytes = Bytes::Stream(meter.follow(reader));
        Input { name: name.into(), meter, bytes }
    }

    /// Its format, and its bytes from the start with any gzip undone.
    pub fn identify(self) -> Result<(Kind, Input)> {
        let (start, input) = self.peek()?;
        if !start.starts_with(gzip::MAGIC) {
            return Ok((Kind::of(&input.name, &input.name, &start)?, input));
        }
        let (name, meter) = (input.name.clone(), input.meter.clone());
        let bytes = Bytes::Stream(gzip::unpacked(input.into_stream()));
        let (start, input) = Input { name, meter, bytes }.peek()?;
        Ok((Kind::of(&input.name, gzip::inner_name(&input.name), &start)?, input))
    }

    /// Whether [`Input::into_file`] needs no copy.
    #[cfg(feature = "arrow")]
    pub fn is_file(&self) -> bool {
        matches!(self.bytes, Bytes::File(_))
    }

    pub fn into_stream(self) -> Stream {
        match self.bytes {
            Bytes::File(file) => self.meter.follow(file),
            Bytes::Stream(stream) => stream,
        }
    }

    /// For a format that is read out of order. A stream is copied to a file that has no name, and so
    /// cannot be left behind.
    #[cfg(feature = "arrow")]
    pub fn into_file(self) -> Result<File> {
        let spool = |mut stream: Stream| {
            let mut file = tempfile::tempfile().map_err(|cause| {
                io::Error::other(format!("it needs a temporary file, but: {cause}"))
            })?;
            io::copy(&mut stream, &mut file)?;
            file.rewind().map(|()| file)
        };
        match self.bytes {
            Bytes::File(file) => Ok(file),
            Bytes::Stream(stream) => spool(stream).map_err(|cause| unreadable(&self.name, &cause)),
        }
    }

    /// Has `look` read the bytes, and gives them back unread. A stream is held in memory for that.
    pub fn previewed<T>(self, look: impl FnOnce(Input) -> T) -> Result<(T, Input)> {
        let failed = |cause| unreadable(&self.name, &cause);
        let (seen, bytes) = match self.bytes {
            Bytes::File(mut file) => {
                let seen = look(Input::file(&self.name, file.try_clone().map_err(failed)?));
                file.rewind().map_err(failed)?;
                (seen, Bytes::File(file))
            }
            Bytes::Stream(mut stream) => {
                let mut all = Vec::new();
                stream.read_to_end(&mut all).map_err(failed)?;
                let all = Cursor::new(Arc::<[u8]>::from(all));
                (look(Input::stream(&self.name, all.clone(), None)), Bytes::Stream(Box::new(all)))
            }
        };
        Ok((seen, Input { bytes, ..self }))
    }

    /// The first bytes, and the input with those still to come.
    fn peek(self) -> Result<(Vec<u8>, Input)> {
        let failed = |cause| unreadable(&self.name, &cause);
        let mut start = Vec::new();
        let bytes = match self.bytes {
            Bytes::File(mut file) => {
                (&file).take(START_BYTES).read_to_end(&mut start).map_err(failed)?;
                file.rewind().map_err(failed)?;
                Bytes::File(file)
            }
            Bytes::Stream(mut stream) => {
                (&mut stream).take(START_BYTES).read_to_end(&mut start).map_err(failed)?;
                // A terminal would wait for a second end.
                let has_ended = (start.len() as u64) < START_BYTES;
                let rest = if has_ended { Box::new(io::empty()) } else { stream };
                Bytes::Stream(Box::new(Cursor::new(start.clone()).chain(rest)))
            }
        };
        Ok((start, Input { bytes, ..self }))
    }
}

impl Meter {
    /// The fraction that has been read, if the size is known.
    pub fn share(&self) -> Option<f64> {
        let bytes_read = self.bytes_read.load(Ordering::Relaxed);
        self.size.map(|size| (bytes_read as f64 / size.max(1) as f64).min(1.0))
    }

    fn follow(&self, reader: impl Read + Send + 'static) -> Stream {
        Box::new(Metered { reader, bytes_read: self.bytes_read.clone() })
    }
}

struct Metered<R> {
    reader: R,
    bytes_read: Arc<AtomicU64>,
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        self.bytes_read.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}
