//! `denoto lambda`: the λ-calculus with finite tables.

mod check;
mod denote;
mod eval;
mod graph;

use std::path::PathBuf;
use std::time::Instant;

use clap::{Args, Subcommand};
use denoto::lambda::{Environment, Logic, Obstacle, Semantics};
use denoto::{Diagnostic, Engine, Error, Lambda, Solver};

use super::choices::{Choice, one_of};
use super::console::Console;
use super::options::{EngineArgs, ProgramArgs};
use super::output::Output;
use super::progress::Bar;
use super::stats::Figures;
use super::{Result, Status};

const SEMANTICS: &[Choice<Semantics>] = &[
    (Semantics::Exact, &["exact"], "An entry's key must equal the argument"),
    (Semantics::Graph, &["graph"], "As exact, but a table may contain itself"),
    (Semantics::Subsumption, &["subsumption"], "An entry's key may be a part of the argument"),
    (Semantics::Closed, &["closed"], "As subsumption, and every part of a meaning is a meaning"),
];

const EXAMPLES: &str = "\
Examples:
  denoto lambda eval programs/lambda/factorial.lam --graph
  denoto lambda check programs/lambda/factorial.lam --value 6 --semantics subsumption
  denoto lambda denote -e '\\x. x + 1' --numbers 0..2 --depth 1 --width 2
  denoto lambda rules --semantics closed";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct LambdaArgs {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Evaluate a term, computing each call once
    Eval(eval::EvalArgs),
    /// Decide whether a value is in a term's meaning, and show the derivation
    Check(check::CheckArgs),
    /// List a term's meaning over a finite universe of tables
    Denote(denote::DenoteArgs),
    /// Print the logic program of a semantics
    Rules(RulesArgs),
}

impl LambdaArgs {
    pub fn execute(self, console: &mut Console) -> Result<Status> {
        match self.command {
            Command::Eval(args) => args.execute(console),
            Command::Check(args) => args.execute(console),
            Command::Denote(args) => args.execute(console),
            Command::Rules(args) => args.execute(),
        }
    }
}

#[derive(Args)]
#[command(after_help = "Example:\n  denoto lambda rules --semantics closed")]
struct RulesArgs {
    /// Which semantics
    #[arg(long, value_parser = one_of(SEMANTICS), default_value = Semantics::default().name())]
    semantics: Semantics,
    /// Print the rules of `eval` instead
    #[arg(long, conflicts_with_all = ["semantics", "search"])]
    eval: bool,
    /// Print the rules with which `check` looks for a witness instead
    #[arg(long)]
    search: bool,
    /// Write to this file, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// A term and an engine, as the other commands take. They do not change the rules.
    #[arg(hide = true)]
    path: Option<PathBuf>,
    #[arg(short = 'e', hide = true)]
    text: Option<String>,
    #[arg(long, hide = true)]
    engine: Option<Engine>,
    #[arg(long, hide = true, value_parser = crate::options::parse_amount)]
    fuel: Option<u64>,
}

impl RulesArgs {
    fn execute(self) -> Result<Status> {
        let logic = match (self.eval, self.search) {
            (true, _) => Logic::Evaluation,
            (_, true) => Logic::Search(self.semantics),
            _ => Logic::Meaning(self.semantics),
        };
        super::destination::check_format(self.output.as_deref(), &["dl", "txt"], false)?;
        Output::open(self.output.as_deref(), self.path.as_slice())?
            .finish_with(logic.text().as_bytes())?;
        Ok(Status::Success)
    }
}

#[derive(Args)]
struct TermArgs {
    #[command(flatten)]
    program: ProgramArgs,
    /// Name a table for later values, as in 'T1 = {(∅, 42)}'; may be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    table: Vec<String>,
    /// Give a free variable a value, as in f=T1 or n=3; may be repeated. For eval, only numbers
    #[arg(long, value_name = "NAME=VALUE")]
    env: Vec<String>,
    /// How many distinct calls are allowed, or none for no limit [default: 250000; for denote, none]
    #[arg(long, value_name = "N", value_parser = crate::options::parse_amount)]
    fuel: Option<u64>,
    #[command(flatten)]
    engine: EngineArgs,
}

impl TermArgs {
    fn open(&self, console: &mut Console) -> Result<(Solver, Environment, Lambda)> {
        if self.engine.cluster.is_given() {
            return Err(Error::new("the λ-calculus builds new records, so it runs in one process"));
        }
        self.engine.require_semi_naive("the λ-calculus")?;
        let solver =
            self.engine.adopt(console, Solver::new(&self.engine.options(self.fuel)?), "calls")?;
        let mut environment = Environment::default();
        for text in &self.table {
            environment.define(console.argument("--table", text)?)?;
        }
        for text in &self.env {
            environment.bind(console.argument("--env", text)?)?;
        }
        let term = environment.term(self.program.read(console)?)?;
        Ok((solver, environment, term))
    }

    /// Has `work` put a question to `solver`, under a progress bar.
    fn watch<T>(
        &self,
        console: &Console,
        solver: &Solver,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let start = Instant::now();
        let bar = Bar::start();
        let answer = work()?;
        drop(bar);
        console.report_stats(|| Figures::timed(&solver.statistics(), start.elapsed()));
        Ok(answer)
    }
}

/// The obstacle, and the flag that may remove it.
fn explain(obstacle: &Obstacle) -> String {
    match obstacle {
        Obstacle::Fuel(_) => format!("{obstacle}; allow more with --fuel"),
        _ => obstacle.to_string(),
    }
}

fn obstacle_note(before: &str, obstacle: &Obstacle) -> Diagnostic {
    let mut note = Diagnostic::note(format!("{before}{}", explain(obstacle)));
    if let Obstacle::Overflow(term) = obstacle {
        note.location = Some(term.location());
    }
    note
}
