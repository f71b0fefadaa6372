//! One run, in a process of its own: so its peak memory is its own, and a limit can end it alone.
//!
//! The child has the parent's arguments. Its stdin is a file that holds an [`Order`], and then any
//! table that cannot be opened again. It answers with a [`Trial`] on stdout.

use std::fs::File;
use std::io::{self, BufRead, Seek, Write};
use std::process::{Command, ExitStatus};
use std::time::Instant;

use clap::ValueEnum;
use denoto::imp::{Summary, Table};
use denoto::{Count, Error, ErrorKind, Format, Outcome, Solver, Source};
use serde::{Deserialize, Serialize};

use super::MeasureArgs;
use super::varied::Assignment;
use crate::console::Console;
use crate::imp_options::is_own_file;
use crate::run::refuse_what_direct_lacks;
use crate::stats::Figures;
use crate::{Result, Status, hand_overs, memory, progress, watchdog};

/// Set in a child, to its [`mission`].
const PARENT_VARIABLE: &str = "DENOTO_MEASURED_BY";

/// What every child is given.
#[derive(Serialize, Deserialize)]
struct Order {
    program_name: String,
    program: String,
    /// That of a table which follows the order.
    table_name: Option<String>,
}

/// The inputs, which are read once. The file has no name, and so cannot be left behind.
pub struct Inputs(File);

#[derive(Clone, Serialize, Deserialize)]
pub struct Trial {
    pub ending: Ending,
    pub peak_bytes: Option<u64>,
    /// Warnings and notes, as they are printed.
    pub messages: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Ending {
    Finished(Box<Finished>),
    /// With the initial states that were done, and why in words.
    Timeout(Option<u64>, String),
    Memory(Option<u64>, String),
    /// The effort ran out.
    Undecided(String),
    /// The error in full, and whether the arguments are at fault whatever the engine.
    Refused {
        error: String,
        is_bad_input: bool,
    },
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Finished {
    pub states: Count,
    /// Those that `--only` keeps.
    pub rows: Count,
    pub steps: u64,
    pub rounds: u64,
    pub seconds: f64,
    /// The rows of each decided outcome, in a fixed order.
    pub decided: Vec<Count>,
    /// Whether no run was cut off by its fuel or by an overflow.
    pub is_decided: bool,
    pub summary: String,
    pub figures: Figures,
}

impl Inputs {
    pub fn read(args: &MeasureArgs, program: &Source, console: &mut Console) -> Result<Inputs> {
        let mut table = None;
        if let Some(path) = &args.imp.input {
            table = Some(console.open(path)?).filter(|_| !is_own_file(path));
        }
        let order = Order {
            program_name: program.name().into(),
            program: program.text().into(),
            table_name: table.as_ref().map(|(name, _)| name.clone()),
        };
        let spool = || {
            let mut file = tempfile::tempfile()?;
            writeln!(file, "{}", serde_json::to_string(&order)?)?;
            if let Some((_, mut bytes)) = table {
                io::copy(&mut bytes, &mut file)?;
            }
            Ok(Inputs(file))
        };
        spool().map_err(|cause: io::Error| Error::new(format!("cannot copy the inputs: {cause}")))
    }

    /// Starts a child, and waits for it.
    pub fn run(&mut self, assignments: &[Assignment]) -> Result<Trial> {
        let mut run = || {
            let mut command = Command::new(std::env::current_exe()?);
            command.args(std::env::args_os().skip(1));
            let mission = serde_json::to_string(&(std::process::id(), assignments))?;
            command.env(PARENT_VARIABLE, mission);
            // Ctrl-C is for the parent, which would otherwise take the child for a failed run.
            #[cfg(unix)]
            std::os::unix::process::CommandExt::process_group(&mut command, 0);
            self.0.rewind()?;
            command.stdin(self.0.try_clone()?).output()
        };
        let ended = run().map_err(|cause| Error::new(format!("cannot start a run: {cause}")))?;
        // If the watchdog and the run both answered, the first counts.
        let answer = ended.stdout.split(|&byte| byte == b'\n').next().unwrap_or_default();
        match serde_json::from_slice(answer) {
            Ok(trial) => Ok(trial),
            Err(_) => silent(ended.status, String::from_utf8_lossy(&ended.stderr).trim()),
        }
    }
}

/// What became of a child that gave no answer.
fn silent(status: ExitStatus, stderr: &str) -> Result<Trial> {
    #[cfg(unix)]
    let was_killed = std::os::unix::process::ExitStatusExt::signal(&status) == Some(libc::SIGKILL);
    #[cfg(not(unix))]
    let was_killed = false;
    let why = if was_killed {
        "it was killed, most likely for want of memory"
    } else if stderr.contains("of memory") || stderr.contains("memory allocation") {
        "an allocation failed"
    } else {
        return Err(Error::new(format!("a run ended unexpectedly, with {status}\n{stderr}")));
    };
    Ok(Trial { ending: Ending::Memory(None, why.into()), peak_bytes: None, messages: Vec::new() })
}

/// The parent's process id and what it has assigned, if this process is a child.
pub fn mission() -> Option<(u32, Vec<Assignment>)> {
    serde_json::from_str(&std::env::var(PARENT_VARIABLE).ok()?).ok()
}

/// Does a child's work.
pub fn perform(mut args: MeasureArgs, (parent, assignments): (u32, Vec<Assignment>)) -> Status {
    end_with(parent);
    watchdog::REPORTER.get_or_init(|| |error| answer(failed(error), Vec::new()));
    let mut console = Console::default();
    let mut assign = |it: &Assignment| it.apply(&mut args.imp, &mut args.engine);
    let ended = assignments.iter().try_for_each(&mut assign);
    let ending = match ended.and_then(|()| summarise(&args, &mut console)) {
        Ok(finished) => Ending::Finished(finished.into()),
        Err(error) => failed(&error),
    };
    let mut messages = Vec::new();
    if let Some(solver) = console.solver.filter(|_| !args.engine.quiet) {
        messages = solver.take_warnings();
        if args.engine.engine.is_some() {
            messages.extend(hand_overs::notes(&solver.statistics().hand_overs));
        }
    }
    answer(ending, messages.iter().map(ToString::to_string).collect());
    Status::Success
}

fn summarise(args: &MeasureArgs, console: &mut Console) -> Result<Finished> {
    let unreadable = |cause| Error::new(format!("cannot read the copy of the inputs: {cause}"));
    let mut line = String::new();
    io::stdin().lock().read_line(&mut line).map_err(unreadable)?;
    let order: Order = serde_json::from_str(&line).map_err(|cause| unreadable(cause.into()))?;

    let start = Instant::now();
    let solver = Solver::new(&args.engine.options(args.imp.fuel)?);
    progress::follow(&solver, "states");
    watchdog::watch(denoto::host::budget(&solver));
    console.solver = Some(solver.clone());
    let program = args.imp.program(Source::new(&order.program_name, &order.program)?);
    let states = match &order.table_name {
        Some(name) => args.imp.states_with(Some(Table::stream(name, io::stdin(), None))),
        None => args.imp.states(console)?,
    };
    let summary = if args.direct {
        refuse_what_direct_lacks(&args.only, args.engine.method)?;
        solver.run_direct(&program, states)?.summary()?
    } else {
        solver.run(&program, states)?.summary()?
    };
    let time = start.elapsed();

    let statistics = solver.statistics();
    let all = Outcome::value_variants();
    let is_kept = |outcome: &&Outcome| args.only.is_empty() || args.only.contains(outcome);
    let decided = all.iter().filter(|outcome| !outcome.is_undecided());
    Ok(Finished {
        states: summary.coverage.states.clone(),
        rows: all.iter().filter(is_kept).map(|&outcome| summary.rows(outcome)).sum(),
        steps: statistics.steps,
        rounds: statistics.new_rows.len() as u64,
        seconds: time.as_secs_f64(),
        decided: decided.map(|&outcome| summary.rows(outcome)).collect(),
        is_decided: is_decided(&summary),
        summary: String::from_utf8_lossy(&summary.render(Format::Json)).trim_end().into(),
        figures: Figures::of_states(&statistics, time),
    })
}

/// A row that lacks a value is `missing` by any method.
fn is_decided(summary: &Summary) -> bool {
    let undecided = summary.coverage.undecided.as_ref();
    undecided.is_none_or(|undecided| undecided.states == summary.rows(Outcome::Missing))
}

fn failed(error: &Error) -> Ending {
    let error = Console::with_flags(error.clone());
    let message = error.diagnostics.first().map_or("", |first| &first.message);
    let why =
        || progress::how_far().map_or(message.into(), |how_far| format!("{message}; {how_far}"));
    match error.kind() {
        ErrorKind::Timeout => Ending::Timeout(progress::done(), why()),
        ErrorKind::Memory => Ending::Memory(progress::done(), why()),
        ErrorKind::Undecided => Ending::Undecided(message.into()),
        kind => Ending::Refused {
            error: error.to_string(),
            is_bad_input: kind != ErrorKind::Unsupported,
        },
    }
}

fn answer(ending: Ending, messages: Vec<String>) {
    let trial = Trial { ending, peak_bytes: memory::peak(), messages };
    if let Ok(line) = serde_json::to_string(&trial) {
        let _ = writeln!(io::stdout().lock(), "{line}");
    }
}

/// Ends this process soon after its parent, however that ends.
#[cfg(unix)]
fn end_with(parent: u32) {
    let _ = std::thread::Builder::new().spawn(move || {
        while std::os::unix::process::parent_id() == parent {
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        Status::Error.exit()
    });
}

/// Here Ctrl-C ends every process of the console.
#[cfg(not(unix))]
fn end_with(_parent: u32) {}
