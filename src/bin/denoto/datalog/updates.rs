//! `--updates`: follows batches of changes on stdin.

use std::io::{self, BufRead, BufReader, Read};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use denoto::datalog::{Directive, Incremental, Question};
use denoto::host::{self, Connections, counted, unreadable};
use denoto::{Diagnostic, Error, Solver};

use super::files::escaping_for;
use crate::console::Console;
use crate::output::Output;
use crate::stats::{Figures, Stats};
use crate::{Result, Status};

const STDIN: &str = "<stdin>";
const MAX_LINE_BYTES: u64 = 64 << 20;

/// Prints the whole of the outputs, and then what each batch does to them.
pub fn follow(
    console: &mut Console,
    solver: &Solver,
    question: Question<Incremental>,
    outputs: &[Directive],
) -> Result<Status> {
    let mut lines = Lines::open(console, solver)?;
    let mut committer = Committer {
        incremental: question.answer()?,
        output: console.output(None)?,
        console,
        outputs,
        seconds: Vec::new(),
    };
    let mut status = Status::Success;
    let mut batch = Uncommitted::default();
    let mut flow = committer.commit()?;
    while flow.is_continue() && lines.advance(console)? {
        match lines.current().trim_ascii() {
            b"" => {}
            b"commit" if batch.is_bad => {
                committer.incremental.discard();
                batch = Uncommitted::default();
            }
            b"commit" => {
                flow = committer.commit()?;
                batch = Uncommitted::default();
            }
            _ => {
                batch.changes += 1;
                let read = committer.incremental.read_line(lines.current(), STDIN, lines.number);
                if let Err(mut error) = read {
                    if !batch.is_bad {
                        error.diagnostics.push(Diagnostic::note("its batch is dropped"));
                    }
                    console.report(&error.diagnostics);
                    batch.is_bad = true;
                    status = Status::Error;
                }
            }
        }
    }
    if batch.changes > 0 && !batch.is_bad {
        let changes = counted(batch.changes, "change");
        let message = format!("{changes} after the last `commit` had no effect");
        console.report([&Diagnostic::warning(message)]);
    }
    committer.output.finish()?;
    console.report_stats(|| {
        let mut figures = Figures::of(&solver.statistics());
        figures.member("batch_seconds", committer.seconds);
        figures.with_peak_memory()
    });
    Ok(status)
}

/// The lines since the last `commit`.
#[derive(Default)]
struct Uncommitted {
    changes: usize,
    is_bad: bool,
}

struct Committer<'a> {
    incremental: Incremental,
    output: Output,
    console: &'a Console,
    outputs: &'a [Directive],
    /// What each batch took, if that is wanted for a file.
    seconds: Vec<f64>,
}

impl Committer<'_> {
    /// Applies the batch and prints its effect. Breaks if nobody reads that any more.
    fn commit(&mut self) -> Result<ControlFlow<()>> {
        let start = Instant::now();
        let changes = self.incremental.commit()?;
        let time = start.elapsed();
        let mut text = changes.lines(escaping_for(&self.output));
        text.extend(b"commit\n");
        let flow = self.output.write_now(&text)?;
        self.console.report_warnings();
        if !self.console.is_follower() {
            for output in self.outputs.iter().filter(|output| output.is_size()) {
                let size = self.incremental.size(output.relation())?;
                self.console.say(&format!("{}\t{size}", output.title()));
            }
        }
        match self.console.stats {
            Stats::Unwanted => {}
            Stats::Shown => self.console.say(&format!("time: {:.6} s", time.as_secs_f64())),
            Stats::Saved(_) => self.seconds.push(time.as_secs_f64()),
        }
        Ok(flow)
    }
}

/// The lines of stdin. In a cluster, process 0 relays each to the others, so that all give each new
/// symbol the same number.
struct Lines {
    input: Box<dyn BufRead>,
    relay: Option<Arc<Connections>>,
    /// The current line, with an LF at its end.
    bytes: Vec<u8>,
    number: usize,
    has_warned_of_encoding: bool,
}

impl Lines {
    /// Meets the other processes first, if there are any.
    fn open(console: &mut Console, solver: &Solver) -> Result<Lines> {
        let Some(member) = console.join(solver, 0)? else {
            return Ok(Lines::new(io::stdin().lock(), None));
        };
        host::share_work(solver, member.network);
        if console.is_follower() {
            Ok(Lines::new(BufReader::new(member.relayed), None))
        } else {
            Ok(Lines::new(io::stdin().lock(), Some(member.connections)))
        }
    }

    fn new(input: impl BufRead + 'static, relay: Option<Arc<Connections>>) -> Lines {
        let input = Box::new(input);
        Lines { input, relay, bytes: Vec::new(), number: 0, has_warned_of_encoding: false }
    }

    /// Reads a line, and says whether there was one.
    fn advance(&mut self, console: &Console) -> Result<bool> {
        self.bytes.clear();
        let read = self.input.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut self.bytes);
        match read.map_err(|cause| unreadable(STDIN, &cause))? as u64 {
            0 => return Ok(false),
            MAX_LINE_BYTES => {
                let most = MAX_LINE_BYTES >> 20;
                return Err(Error::new(format!("{STDIN} has a line of {most} MiB or more")));
            }
            _ => self.number += 1,
        }
        if !self.bytes.ends_with(b"\n") {
            self.bytes.push(b'\n');
        }
        if let Some(connections) = &self.relay {
            connections.relay(&self.bytes);
        }
        if !self.has_warned_of_encoding && str::from_utf8(&self.bytes).is_err() {
            let place = format!("{STDIN}:{}", self.number);
            let message = format!("{place}: this line is not UTF-8, and is kept as it is");
            console.report([&Diagnostic::warning(message)]);
            self.has_warned_of_encoding = true;
        }
        Ok(true)
    }

    /// The line, without a byte-order mark or an ending.
    fn current(&self) -> &[u8] {
        let mut line = self.bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.bytes);
        while let [rest @ .., b'\r' | b'\n'] = line {
            line = rest;
        }
        line
    }
}
