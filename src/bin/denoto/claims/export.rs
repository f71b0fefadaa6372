//! `denoto export`: a claim, for another tool to decide.

use std::path::PathBuf;

use clap::{ArgMatches, Args};
use denoto::{Diagnostic, Error, Solver};

use super::equiv::read_in_order;
use super::{claim, comparison};
use crate::console::Console;
use crate::imp_options::ImpArgs;
use crate::options::EngineArgs;
use crate::{Result, Status, destination};

const EXAMPLES: &str = "\
Examples:
  denoto export --smt2 -e 'x := x * 2' -e 'x := x << 1' --ints u32 --range x=all
  denoto export --smt2 -e 'while x > 1 do x := x / 2' --post 'x <= 1' --ints u8 --range all --unroll 7";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct ExportArgs {
    /// Write an SMT-LIB script, which is unsat if there is no counterexample and no run is cut off
    #[arg(long, required = true)]
    smt2: bool,
    /// One program's file, as for check, or two, as for equiv; - for stdin
    #[arg(value_name = "PROGRAM")]
    paths: Vec<PathBuf>,
    /// A program itself, in place of a file; repeatable
    #[arg(short = 'e', value_name = "TEXT", allow_hyphen_values = true)]
    texts: Vec<String>,
    /// Follow each loop for this many rounds; needed if there are loops
    #[arg(long, value_name = "N")]
    unroll: Option<u64>,
    /// For one program: check only the initial states that satisfy this formula
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pre: Option<String>,
    /// For one program: what must hold at the end; old(x) is the initial value of x
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    post: Option<String>,
    /// For one program: as for check, but a run that never ends still outlasts --unroll
    #[arg(long)]
    partial: bool,
    /// For two programs: compare only these variables [default: all]
    #[arg(long, value_name = "VARIABLES", value_delimiter = ',')]
    on: Vec<String>,
    /// For two programs: claim only that every `ok` result of the first is one of the second
    #[arg(long)]
    refines: bool,
    /// Write to this file, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    imp: ImpArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl ExportArgs {
    /// `matches` tells in which order files and texts were given.
    pub fn execute(self, console: &mut Console, matches: &ArgMatches) -> Result<Status> {
        self.check_usage()?;
        let options = self.engine.options(self.imp.fuel)?;
        let solver = self.engine.adopt(console, Solver::new(&options), "states")?;
        destination::check_format(self.output.as_deref(), &["smt2", "smt", "txt"], false)?;
        let sources = read_in_order(console, matches, &self.paths, &self.texts)?;
        let programs: Vec<_> = sources.into_iter().map(|it| self.imp.program(it)).collect();
        let states = self.imp.states(console)?;
        let output = console.output(self.output.as_deref())?;
        let script = match programs[..].try_into() {
            Ok(pair) => {
                let comparison = comparison(&self.on, self.refines);
                solver.compare_smt2(pair, &comparison, states, self.unroll)?
            }
            Err(_) => {
                let claim =
                    claim(console, self.pre.as_deref(), self.post.as_deref(), self.partial)?;
                solver.check_smt2(&programs[0], &claim, states, self.unroll)?
            }
        };
        console.report_warnings();
        output.finish_with(script.as_bytes())?;
        Ok(Status::Success)
    }

    fn check_usage(&self) -> Result<()> {
        let has_formulas = self.pre.is_some() || self.post.is_some() || self.partial;
        let compares = !self.on.is_empty() || self.refines;
        match self.paths.len() + self.texts.len() {
            _ if self.engine.cluster.is_given() => {
                Err(Error::new("`export` evaluates nothing, so it takes no cluster"))
            }
            1 if compares => Err(Error::new("--on and --refines take two programs")),
            2 if has_formulas => Err(Error::new("--pre, --post and --partial take one program")),
            1 | 2 => Ok(()),
            _ => Err(Diagnostic::error("`export` takes one program to check, or two to compare")
                .hint("give each as a file or with -e")
                .into()),
        }
    }
}
