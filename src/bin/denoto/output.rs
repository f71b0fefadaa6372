//! Where results go. A file is written under another name and then renamed, so that a failure or
//! an interruption leaves the old one as it was.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use denoto::Format;
use denoto::host::printable;
use denoto::{Diagnostic, Error};
use flate2::Compression;
use flate2::write::GzEncoder;

use super::destination::extension;
use super::progress::Bar;
use super::staged::{self, StagedFile};
use crate::Result;

/// Dropping one before [`Output::finish`] abandons the file.
pub struct Output {
    name: String,
    writer: BufWriter<Box<dyn Write>>,
    /// What the bytes pass through first, if the name ends in `.gz`.
    packer: Option<GzEncoder<Vec<u8>>>,
    is_terminal: bool,
    /// With a second handle on its file.
    staged: Option<(StagedFile, File)>,
}

/// An output that is written in full, but has not yet replaced the old file. A command with many
/// outputs closes them all and then gives them to [`publish`].
#[must_use]
pub struct Closed {
    name: String,
    staged: Option<StagedFile>,
}

impl Output {
    /// Opens the file at `path`, or else stdout. Refuses to replace one of `inputs`. A file whose
    /// name ends in `.gz` is compressed.
    pub fn open(path: Option<&Path>, inputs: &[PathBuf]) -> Result<Output> {
        let Some(path) = path.filter(|path| !means_stdout(path)) else {
            return Ok(Output::new("stdout".into(), io::stdout(), None));
        };
        let name = printable(&path.to_string_lossy());
        refuse_input(path, inputs)?;
        let (file, staged) = open_file(path).map_err(|cause| unwritable(&name, &cause))?;
        let is_gzip = extension(path).is_some_and(|it| it == "gz" || it == "gzip");
        let packer = is_gzip.then(|| GzEncoder::new(Vec::new(), Compression::default()));
        Ok(Output { packer, ..Output::new(name, file, staged) })
    }

    /// Says that the bytes will come in gzip, and so are not to be compressed again.
    pub fn already_compressed(self) -> Output {
        Output { packer: None, ..self }
    }

    /// Lets whoever may read the new file run it.
    pub fn executable(self) -> Result<Output> {
        #[cfg(unix)]
        if let Some((_, file)) = &self.staged {
            use std::os::unix::fs::PermissionsExt;

            let allow = |mode: u32| fs::Permissions::from_mode(mode | (mode & 0o444) >> 2);
            file.metadata()
                .and_then(|old| file.set_permissions(allow(old.permissions().mode())))
                .map_err(|cause| unwritable(&self.name, &cause))?;
        }
        Ok(self)
    }

    /// One that goes nowhere.
    pub fn discarded() -> Output {
        let writer = BufWriter::new(Box::new(io::sink()) as Box<dyn Write>);
        Output { name: String::new(), writer, packer: None, is_terminal: false, staged: None }
    }

    fn new(
        name: String,
        to: impl Write + IsTerminal + 'static,
        staged: Option<(StagedFile, File)>,
    ) -> Output {
        let is_terminal = to.is_terminal();
        let capacity = if is_terminal { 0 } else { 1 << 16 };
        Output {
            name,
            packer: None,
            is_terminal,
            writer: BufWriter::with_capacity(capacity, Box::new(to)),
            staged,
        }
    }

    pub fn is_terminal(&self) -> bool {
        self.is_terminal
    }

    pub fn default_format(&self) -> Format {
        if self.is_terminal { Format::Table } else { Format::Csv }
    }

    /// Writes rows as they are found. They may be few and far between, so none is held back.
    pub fn stream(&mut self, rows: &[u8], bar: &Bar) -> Result<ControlFlow<()>> {
        match rows {
            [] => Ok(ControlFlow::Continue(())),
            _ if self.is_terminal => bar.suspend(|| self.write(rows)),
            _ => self.write_now(rows),
        }
    }

    /// Like [`Output::write`], but the reader gets the bytes at once, unless they are compressed.
    pub fn write_now(&mut self, bytes: &[u8]) -> Result<ControlFlow<()>> {
        let written = self.put(bytes).and_then(|()| self.writer.flush());
        self.judge(written)
    }

    /// Breaks if the reader has gone, as `head` does. That is no error, but work should stop.
    pub fn write(&mut self, bytes: &[u8]) -> Result<ControlFlow<()>> {
        let written = self.put(bytes);
        self.judge(written)
    }

    pub fn flush(&mut self) -> Result<ControlFlow<()>> {
        let flushed = self.writer.flush();
        self.judge(flushed)
    }

    /// Waits for the disk. A rename can reach it before the bytes do, and a crash between the two
    /// would leave neither the old file nor the new.
    pub fn close(mut self) -> Result<Closed> {
        if let Some(packer) = self.packer.take() {
            let written = packer.finish().and_then(|rest| self.writer.write_all(&rest));
            self.judge(written).map(drop)?;
        }
        self.flush().map(drop)?;
        if let Some((_, file)) = &self.staged {
            sync(file).map_err(|cause| unwritable(&self.name, &cause))?;
        }
        Ok(Closed { name: self.name, staged: self.staged.map(|(staged, _)| staged) })
    }

    pub fn finish(self) -> Result<()> {
        publish(vec![self.close()?])
    }

    /// Writes the last bytes, and finishes.
    pub fn finish_with(mut self, bytes: &[u8]) -> Result<()> {
        self.write(bytes).and_then(|_| self.finish())
    }

    /// The packer writes to memory, so that a failure leaves a pipe's reader with gzip that has no end.
    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        let Some(packer) = &mut self.packer else { return self.writer.write_all(bytes) };
        packer.write_all(bytes)?;
        self.writer.write_all(&std::mem::take(packer.get_mut()))
    }

    fn judge(&self, attempt: io::Result<()>) -> Result<ControlFlow<()>> {
        match attempt {
            Ok(()) => Ok(ControlFlow::Continue(())),
            Err(cause) if cause.kind() == ErrorKind::BrokenPipe => Ok(ControlFlow::Break(())),
            Err(cause) => Err(unwritable(&self.name, &cause)),
        }
    }
}

#[cfg(feature = "sqlite")]
impl Closed {
    /// Where the file is until it is published.
    pub fn draft(&self) -> Option<&Path> {
        self.staged.as_ref().map(StagedFile::path)
    }
}

/// Replaces every old file, or none.
pub fn publish(outputs: Vec<Closed>) -> Result<()> {
    let (names, staged_files): (Vec<_>, Vec<_>) =
        outputs.into_iter().filter_map(|output| Some((output.name, output.staged?))).unzip();
    staged::publish(&staged_files).map_err(|(index, cause)| unwritable(&names[index], &cause))
}

pub fn means_stdout(path: &Path) -> bool {
    path == Path::new("-") || path == Path::new("/dev/stdout")
}

pub fn refuse_input(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    // Comparing opens both files, which would disturb a named pipe.
    let is_same =
        |input: &PathBuf| input.is_file() && same_file::is_same_file(input, path).unwrap_or(false);
    if path.is_file() && inputs.iter().any(is_same) {
        let name = printable(&path.to_string_lossy());
        let message = format!("{name} is an input, so it cannot be the output");
        return Err(Diagnostic::error(message).hint("write to another file").into());
    }
    Ok(())
}

/// Some file systems cannot sync, and they can still be written.
fn sync(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|cause| match cause.kind() {
        ErrorKind::Unsupported | ErrorKind::InvalidInput => Ok(()),
        _ => Err(cause),
    })
}

fn unwritable(name: &str, cause: &io::Error) -> Error {
    Error::new(format!("cannot write {name}: {cause}"))
}

fn open_file(path: &Path) -> io::Result<(File, Option<(StagedFile, File)>)> {
    // Opening the old file, unchanged, also checks that we may write it.
    let old = match OpenOptions::new().append(true).open(path) {
        Ok(file) => Some((file.metadata()?, file)),
        Err(cause) if cause.kind() == ErrorKind::NotFound => None,
        Err(cause) => return Err(cause),
    };
    let (target, is_descriptor) = follow_links(path)?;
    match old {
        Some((metadata, file)) if is_descriptor || !metadata.is_file() => Ok((file, None)),
        old => {
            let (file, staged) = StagedFile::create(target, old.as_ref().map(|old| &old.0))?;
            Ok((file.try_clone()?, Some((staged, file))))
        }
    }
}

/// The file that `path` leads to, which need not exist, or else the open descriptor that it names.
fn follow_links(path: &Path) -> io::Result<(PathBuf, bool)> {
    let mut path = std::path::absolute(path)?;
    // The links do not form a loop, or opening `path` would have failed.
    loop {
        let folder = fs::canonicalize(path.parent().unwrap_or(&path))?;
        let is_descriptor = folder.starts_with("/proc") || folder == Path::new("/dev/fd");
        match fs::read_link(&path) {
            Ok(target) if !is_descriptor => path = folder.join(target),
            _ => return Ok((path, is_descriptor)),
        }
    }
}
