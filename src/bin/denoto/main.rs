//! The `denoto` command. It parses arguments, calls the library and words the result, and it alone
//! prints, opens files, handles signals and starts processes.

mod choices;
mod claims;
mod cluster;
mod console;
mod datalog;
mod destination;
mod drop_in;
mod dump;
mod evaluation;
mod hand_overs;
mod imp_options;
mod lambda;
mod manual;
mod measure;
mod memory;
mod options;
mod output;
mod plot;
mod progress;
mod row_options;
mod rules;
mod run;
#[cfg(unix)]
mod signals;
mod staged;
mod stats;
mod table_options;
mod watchdog;

use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};
use console::Console;
use denoto::{Diagnostic, Error};

#[global_allocator]
static ALLOCATOR: denoto::host::Allocator = denoto::host::Allocator;

type Result<T, E = Error> = std::result::Result<T, E>;

/// How the process exits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Success = 0,
    /// A claim is false.
    Fails = 1,
    /// Bad input or usage, a limit passed, or a failure of I/O.
    Error = 2,
    /// The answer is undecided, vacuous or incomplete.
    Undecided = 3,
}

impl Status {
    /// Ends the process from any thread.
    fn exit(self) -> ! {
        std::process::exit(self as i32)
    }
}

/// Computes what a program means: the relation between its initial and final states
#[derive(Parser)]
#[command(version, args_override_self = true, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "\
Examples:
  denoto run programs/gcd.imp --range a=1..4096 --range b=1..4096 --summary
  denoto run programs/gcd.imp --input data/pairs.csv -o relation.csv
  denoto equiv programs/claims/midpoint.imp programs/claims/midpoint_safe.imp
  denoto lambda check programs/lambda/factorial.lam --value 6
  denoto datalog programs/flights.dl -F data/flights -D out";

#[derive(Subcommand)]
enum Command {
    /// Compute the relation between an IMP program's initial and final states
    Run(run::RunArgs),
    /// Show a run, step by step, for each result of one state
    Trace(claims::TraceArgs),
    /// Draw the outcomes or final values over one or two ranges
    Plot(plot::PlotArgs),
    /// Time a program as its constants, ranges or options vary, and plot how it scales
    Measure(measure::MeasureArgs),
    /// Print the relational rules that an IMP program compiles to
    Rules(rules::RulesArgs),
    /// Check that IMP programs mean the same on every state
    Equiv(claims::EquivArgs),
    /// Check a Hoare triple on every state
    Check(claims::CheckArgs),
    /// List the initial states from which a postcondition is met
    Wp(claims::WpArgs),
    /// List the final states that a precondition leads to
    Sp(claims::SpArgs),
    /// List the states that runs meet at a loop's head, or between the steps of a `par`
    Reach(claims::ReachArgs),
    /// List a loop's pairs of states by their number of iterations
    Iterates(claims::IteratesArgs),
    /// Check that a relation is a fixed point of a loop, and whether it is the least
    Fixpoint(claims::FixpointArgs),
    /// Write the claim of `check` or `equiv` as a script for an SMT solver
    Export(claims::ExportArgs),
    /// Evaluate a λ-term, or compute its meaning as finite tables
    Lambda(lambda::LambdaArgs),
    /// Evaluate a Datalog program in Soufflé's dialect
    Datalog(Box<datalog::DatalogArgs>),
    /// Print a script that completes denoto's arguments in a shell
    Completions(manual::CompletionsArgs),
    /// Print or install the manual pages
    Man(manual::ManArgs),
}

impl Command {
    fn execute(self, console: &mut Console, matches: &ArgMatches) -> Result<Status> {
        let own_matches = matches.subcommand().map_or(matches, |(_, own)| own);
        match self {
            Command::Run(args) => args.execute(console),
            Command::Trace(args) => args.execute(console),
            Command::Rules(args) => args.execute(console),
            Command::Equiv(args) => args.execute(console, own_matches),
            Command::Check(args) => args.execute(console),
            Command::Wp(args) => args.execute(console),
            Command::Sp(args) => args.execute(console),
            Command::Reach(args) => args.execute(console),
            Command::Iterates(args) => args.execute(console),
            Command::Fixpoint(args) => args.execute(console),
            Command::Export(args) => args.execute(console, own_matches),
            Command::Lambda(args) => args.execute(console),
            Command::Plot(args) => args.execute(console),
            Command::Measure(args) => args.execute(console),
            Command::Datalog(args) => args.execute(console, own_matches),
            Command::Completions(args) => args.execute(Cli::command()),
            Command::Man(args) => args.execute(Cli::command()),
        }
    }
}

fn main() -> ExitCode {
    memory::prepare_for_ulimit();
    hush_guarded_panics();
    let matches = drop_in::parse(Cli::command());
    let matches = matches.unwrap_or_else(|error| Console::default().fail(error).exit());
    let command = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()).command;
    let worker = std::thread::Builder::new().stack_size(denoto::host::stack_bytes());
    let status = match worker.spawn(move || execute(command, &matches)) {
        Ok(worker) => worker.join().unwrap_or(Status::Error),
        Err(cause) => Console::default().fail(Error::new(format!("cannot start: {cause}"))),
    };
    ExitCode::from(status as u8)
}

/// A decoder that panics on a damaged file gives an error, and that says all there is to say.
fn hush_guarded_panics() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !denoto::host::is_guarded() {
            report(panic);
        }
    }));
}

fn execute(command: Command, matches: &ArgMatches) -> Status {
    let mut console = Console { options: cluster::shared_options(matches), ..Console::default() };
    let outcome = command.execute(&mut console, matches);
    let outcome = outcome.and_then(|status| stats::save(&mut console).map(|()| status));
    console.report_warnings();
    if let Some(cluster) = console.cluster.take() {
        cluster.leave(&outcome);
    }
    console.report_hand_overs();
    outcome.unwrap_or_else(|mut error| {
        let command = matches.subcommand_name().unwrap_or_default();
        error.diagnostics.extend(wrong_language(command, &error));
        error.diagnostics.extend(progress::note_for(&error));
        console.fail(error)
    })
}

/// A note, if the error is in a file whose name says that it is for another command.
fn wrong_language(command: &str, error: &Error) -> Option<Diagnostic> {
    let name = error.diagnostics.first()?.location.as_ref()?.source().name();
    let fitting = match name.rsplit_once('.')?.1 {
        "dl" if command != "datalog" => "datalog",
        "lam" if command != "lambda" => "lambda eval",
        "imp" if command == "datalog" || command == "lambda" => "run",
        _ => return None,
    };
    Some(Diagnostic::note(format!("{name} looks like a program for `denoto {fitting}`")))
}
