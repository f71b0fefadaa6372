//! The texts that a command has read, and its messages about them.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::cluster::Cluster;
use super::output::Output;
use crate::base::diagnostic::{Diagnostic, Error, Level, Result};
use crate::base::source::{FileId, Sources};
use crate::base::text;
use crate::engine::cluster::{Member, WorkQueue};
use crate::engine::{HandOvers, Settings};

const STDIN: &str = "/dev/stdin";

#[derive(Default)]
pub struct Console {
    pub sources: Sources,
    /// The files that the command reads, which no output may replace.
    pub inputs: Vec<PathBuf>,
    pub hides_warnings: bool,
    /// `None` if the command has this process alone.
    pub cluster: Option<Cluster>,
    /// The arguments that the processes of a cluster must agree on.
    pub options: Vec<u8>,
    /// Those of the engine that the user named, if any.
    pub hand_overs: HandOvers,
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
        let (is_stdin, mut name) =
            (path == Path::new("-"), text::printable(&path.to_string_lossy()));
        if is_stdin {
            self.reserve_stdin()?;
            name = "<stdin>".into();
        } else {
            self.inputs.push(path.into());
        }
        let input = match &mut self.cluster {
            Some(cluster) => cluster.open(path),
            None if is_stdin => Ok(Box::new(io::stdin()) as _),
            None => File::open(path).map(|file| Box::new(file) as _),
        };
        input.map_err(|cause| text::unreadable(&name, &cause)).map(|input| (name, input))
    }

    pub fn reserve_stdin(&mut self) -> Result<()> {
        if self.inputs.iter().any(|input| input == Path::new(STDIN)) {
            return Err(Error::new("only one input can come from stdin"));
        }
        self.inputs.push(STDIN.into());
        Ok(())
    }

    /// The file at `path`, or else stdout. Call this once every input is open, so that none can be
    /// overwritten.
    pub fn output(&self, path: Option<&Path>) -> Result<Output> {
        if self.is_follower() { Ok(Output::discarded()) } else { Output::open(path, &self.inputs) }
    }

    /// Whether this is a process of a cluster, and not the one that writes the result.
    pub fn is_follower(&self) -> bool {
        self.cluster.as_ref().is_some_and(|cluster| cluster.index > 0)
    }

    /// Meets the other processes, if there are any. Each learns the `word` of process 0.
    pub fn join(&mut self, settings: &Settings, word: u8) -> Result<Option<Member>> {
        let join = |it: &mut Cluster| it.join(&self.sources, &self.options, settings.threads, word);
        self.cluster.as_mut().map(join).transpose()
    }

    /// Shares initial states with the other processes, whose rows must be in the `format` of process 0.
    pub fn share_states<F: ValueEnum + PartialEq>(
        &mut self,
        settings: &Settings,
        format: F,
    ) -> Result<(WorkQueue, F)> {
        let word = F::value_variants().iter().position(|each| *each == format).unwrap_or_default();
        let Some(member) = self.join(settings, word as u8)? else {
            return Ok((WorkQueue::default(), format));
        };
        let format = F::value_variants().get(usize::from(member.word)).cloned().unwrap_or(format);
        Ok((WorkQueue::among(member.network)?, format))
    }

    /// Prints warnings and notes.
    pub fn report<'a>(&self, diagnostics: impl IntoIterator<Item = &'a Diagnostic>) {
        let mut is_hidden = self.hides_warnings;
        for each in diagnostics {
            // A note is shown or hidden with the message before it.
            if each.level != Level::Note {
                is_hidden = self.hides_warnings && each.level == Level::Warning;
            }
            if !is_hidden {
                self.say(&each.render(&self.sources));
            }
        }
    }

    /// Prints a line on stderr. Unlike `eprintln!`, it does not panic if nobody is listening.
    pub fn say(&self, line: &str) {
        let _ = writeln!(io::stderr().lock(), "{line}");
    }
}
