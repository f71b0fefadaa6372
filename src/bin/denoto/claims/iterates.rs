//! `denoto iterates`: the approximations of a loop.

use clap::{Args, value_parser};
use denoto::imp::Iterate;

use super::QuestionArgs;
use crate::console::Console;
use crate::options::ProgramArgs;
use crate::{Result, Status};

const EXAMPLES: &str = "\
Examples:
  denoto iterates programs/countdown.imp
  denoto iterates -e 'while x != 1 do (y *= x; x--)' --range x=0..4 --range y=1 --kleene 3";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct IteratesArgs {
    #[command(flatten)]
    program: ProgramArgs,
    /// Print W^K(∅): the pairs that fewer than K iterations join
    #[arg(long, value_name = "K", value_parser = value_parser!(u64).range(..=Iterate::MAX))]
    kleene: Option<u64>,
    /// Print L(N): the pairs that a run of exactly N iterations joins
    #[arg(long, value_name = "N", conflicts_with = "kleene", value_parser = value_parser!(u64).range(..=Iterate::MAX))]
    exactly: Option<u64>,
    /// The line of the loop [default: the only outermost one]
    #[arg(long = "loop", value_name = "LINE")]
    line: Option<usize>,
    /// Leave carried text as it is, even if a spreadsheet would take it for a formula
    #[arg(long)]
    raw_text: bool,
    #[command(flatten)]
    question: QuestionArgs,
}

impl IteratesArgs {
    pub fn execute(self, console: &mut Console) -> Result<Status> {
        let (solver, program) = self.question.start(console, &self.program)?;
        let iterate = match (self.kleene, self.exactly) {
            (Some(count), _) => Iterate::Kleene(count),
            (_, Some(count)) => Iterate::Exactly(count),
            _ => Iterate::Limit,
        };
        let states = self.question.imp.states(console)?;
        let rows = solver.iterates(&program, self.line, iterate, states)?;
        let rows = if self.raw_text { rows.raw_text() } else { rows };
        // As for `run`, undecided states get a note and are no failure.
        self.question.list(console, &solver, rows).map(|_| Status::Success)
    }
}
