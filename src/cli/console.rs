//! The texts that a command has read, and its messages about them.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::diagnostic::{Diagnostic, Error, Level, Result};
use crate::source::{FileId, Sources};
use crate::text;

const STDIN: &str = "/dev/stdin";

#[derive(Default)]
pub struct Console {
    pub sources: Sources,
    /// The files that the command reads, which no output may replace.
    pub inputs: Vec<PathBuf>,
    pub hides_warnings: bool,
}

impl Console {
    /// Reads a program from a file, or from stdin if `path` is `-`.
    pub fn read(&mut self, path: &Path) -> Result<FileId> {
        let (name, input) = self.open(path)?;
        let program = text::read_program(&name, input)?;
        Ok(self.sources.add(name, program))
    }

    /// Takes the text of a program or a formula from the argument of `flag`.
    pub fn add_argument(&mut self, flag: &str, text: &str) -> Result<FileId> {
        Ok(self.sources.add(format!("<{flag}>"), text::read_program(flag, text.as_bytes())?))
    }

    /// The name to show for a file, or for stdin if `path` is `-`, and its bytes.
    pub fn open(&mut self, path: &Path) -> Result<(String, Box<dyn io::Read + Send>)> {
        if path == Path::new("-") {
            if self.inputs.iter().any(|input| input == Path::new(STDIN)) {
                return Err(Error::new("only one input can come from stdin"));
            }
            self.inputs.push(STDIN.into());
            return Ok(("<stdin>".into(), Box::new(io::stdin())));
        }
        let name = text::printable(&path.to_string_lossy());
        let file = File::open(path).map_err(|cause| text::unreadable(&name, &cause))?;
        self.inputs.push(path.into());
        Ok((name, Box::new(file)))
    }

    /// Prints warnings and notes.
    pub fn report<'a>(&self, diagnostics: impl IntoIterator<Item = &'a Diagnostic>) {
        for each in diagnostics {
            if !(self.hides_warnings && each.level == Level::Warning) {
                self.say(&each.render(&self.sources));
            }
        }
    }

    /// Prints a line on stderr. Unlike `eprintln!`, it does not panic if nobody is listening.
    pub fn say(&self, line: &str) {
        let _ = writeln!(io::stderr().lock(), "{line}");
    }
}
