//! The inputs of a process in a cluster: hashed before they are used, and copied if they are pipes.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use blake3::{Hash, Hasher};

pub struct Inputs {
    hasher: Hasher,
    /// A parent's copies of what its children cannot open, in order.
    copies: Option<Vec<File>>,
    /// Whether a parent sends such inputs on stdin, each after its length.
    is_child: bool,
}

impl Inputs {
    pub fn new(is_parent: bool, is_child: bool) -> Inputs {
        Inputs { hasher: Hasher::new(), copies: is_parent.then(Vec::new), is_child }
    }

    pub fn open(&mut self, path: &Path) -> io::Result<Box<dyn Read + Send>> {
        let is_stdin = path == Path::new("-");
        let is_descriptor =
            ["/dev/stdin", "/dev/fd", "/proc"].iter().any(|it| path.starts_with(it));
        let mut file = if !is_stdin && !is_descriptor && path.metadata()?.is_file() {
            File::open(path)?
        } else if self.is_child {
            let mut length = [0; 8];
            io::stdin().read_exact(&mut length)?;
            spool(io::stdin().take(u64::from_le_bytes(length)))?
        } else {
            let mut file = if is_stdin { spool(io::stdin())? } else { spool(File::open(path)?)? };
            if let Some(copies) = &mut self.copies {
                copies.push(spool(&file)?);
            }
            file.rewind().map(|()| file)?
        };
        self.hasher.update(Hasher::new().update_reader(&file)?.finalize().as_bytes());
        file.rewind()?;
        Ok(Box::new(file))
    }

    pub fn hash(&self) -> Hash {
        self.hasher.finalize()
    }

    pub fn copies(&mut self) -> Vec<File> {
        self.copies.take().unwrap_or_default()
    }
}

/// A file that has no name, and so cannot be left behind.
fn spool(mut input: impl Read) -> io::Result<File> {
    let mut file = tempfile::tempfile()?;
    io::copy(&mut input, &mut file)?;
    file.rewind().map(|()| file)
}
