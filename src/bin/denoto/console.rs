//! The texts that a command has read, and its messages about them.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use denoto::host::{self, Member, printable, unreadable};
use denoto::{Diagnostic, Error, ErrorKind, Level, Setting, Solver, Source};

use super::choices::Choice;
use super::cluster::Cluster;
use super::output::Output;
use super::stats::{Figures, Stats};
use super::{Result, Status, hand_overs};

const STDIN: &str = "/dev/stdin";

#[derive(Default)]
pub struct Console {
    /// The programs and formulas that have been read.
    pub sources: Vec<Source>,
    /// The files that the command reads, which no output may replace.
    pub inputs: Vec<PathBuf>,
    pub hides_warnings: bool,
    /// `None` if the command has this process alone.
    pub cluster: Option<Cluster>,
    /// The arguments that the processes of a cluster must agree on.
    pub options: Vec<u8>,
    /// The one whose warnings are printed, once there is one.
    pub solver: Option<Solver>,
    /// Only a user who named an engine is told that another did the work.
    pub has_named_engine: bool,
    pub stats: Stats,
}

impl Console {
    /// Reads a program from a file, or from stdin if `path` is `-`.
    pub fn read(&mut self, path: &Path) -> Result<Source> {
        let (name, input) = self.open(path)?;
        Ok(self.remember(Source::read(&name, input)?))
    }

    /// Takes the text of a program or a formula from the argument of `flag`.
    pub fn argument(&mut self, flag: &str, text: &str) -> Result<Source> {
        Ok(self.remember(Source::new(&format!("<{flag}>"), text)?))
    }

    /// The processes of a cluster must have read the same texts.
    pub fn remember(&mut self, source: Source) -> Source {
        self.sources.push(source.clone());
        source
    }

    /// The name to show for a file, or for stdin if `path` is `-`, and its bytes.
    pub fn open(&mut self, path: &Path) -> Result<(String, Box<dyn io::Read + Send>)> {
        let is_stdin = path == Path::new("-");
        let mut name = printable(&path.to_string_lossy());
        if is_stdin {
            self.reserve_stdin()?;
            name = "<stdin>".into();
        } else {
            self.inputs.push(path.into());
            self.stats.refuse_inputs(&self.inputs)?;
        }
        let input = match &mut self.cluster {
            Some(cluster) => cluster.open(path),
            None if is_stdin => Ok(Box::new(io::stdin()) as _),
            None => File::open(path).map(|file| Box::new(file) as _),
        };
        input.map_err(|cause| unreadable(&name, &cause)).map(|input| (name, input))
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
        path.map_or(Ok(()), |path| self.stats.refuse_output(path))?;
        if self.is_follower() { Ok(Output::discarded()) } else { Output::open(path, &self.inputs) }
    }

    /// Whether this is a process of a cluster, and not the one that writes the result.
    pub fn is_follower(&self) -> bool {
        self.cluster.as_ref().is_some_and(|cluster| cluster.index > 0)
    }

    /// Meets the other processes, if there are any. Each learns the `word` of process 0.
    pub fn join(&mut self, solver: &Solver, word: u8) -> Result<Option<Member>> {
        self.report_warnings();
        let threads = host::threads(solver);
        let join = |it: &mut Cluster| it.join(&self.sources, &self.options, threads, word);
        self.cluster.as_mut().map(join).transpose()
    }

    /// Shares initial states with the other processes. Each must make what process 0 has `chosen`.
    pub fn share_states<T: Copy + PartialEq>(
        &mut self,
        solver: &Solver,
        choices: &[Choice<T>],
        chosen: T,
    ) -> Result<T> {
        let word = choices.iter().position(|choice| choice.0 == chosen).unwrap_or_default();
        let Some(member) = self.join(solver, word as u8)? else { return Ok(chosen) };
        host::share_work(solver, member.network);
        Ok(choices.get(usize::from(member.word)).map_or(chosen, |choice| choice.0))
    }

    /// Prints what the solver has had to say since this was last called.
    pub fn report_warnings(&self) {
        self.report(&self.solver.as_ref().map_or(Vec::new(), Solver::take_warnings));
    }

    /// Shows the `figures` or keeps them for a file, if `--stats` asks for either.
    pub fn report_stats(&self, figures: impl FnOnce() -> Figures) {
        match &self.stats {
            Stats::Unwanted => {}
            Stats::Shown => self.say(&figures().lines.join("\n")),
            Stats::Saved(file) => file.keep(figures()),
        }
    }

    pub fn report_hand_overs(&self) {
        if let Some(solver) = &self.solver
            && self.has_named_engine
            && !self.hides_warnings
        {
            self.report(&hand_overs::notes(&solver.statistics().hand_overs));
        }
    }

    /// Prints an error.
    pub fn fail(&self, error: Error) -> Status {
        let is_undecided = error.kind() == ErrorKind::Undecided;
        self.say(&Console::with_flags(error).to_string());
        if is_undecided { Status::Undecided } else { Status::Error }
    }

    /// The error, with flags in place of the library's names for settings.
    pub fn with_flags(mut error: Error) -> Error {
        for each in &mut error.diagnostics {
            let (setting, flag) = match each.setting {
                Some(setting @ Setting::Method) => (setting, "--method"),
                Some(setting @ Setting::Isa) => (setting, "--isa"),
                Some(setting @ (Setting::Compared | Setting::Listed)) => (setting, "--on"),
                Some(setting @ (Setting::Plotted | Setting::Claimed)) => (setting, "--value"),
                _ => continue,
            };
            each.message = each.message.replacen(&setting.to_string(), flag, 1);
        }
        error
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
                self.say(&each.to_string());
            }
        }
    }

    /// Prints a line on stderr. Unlike `eprintln!`, it does not panic if nobody is listening.
    pub fn say(&self, line: &str) {
        let _ = writeln!(io::stderr().lock(), "{line}");
    }
}
