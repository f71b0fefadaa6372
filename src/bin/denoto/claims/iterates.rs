//! `denoto iterates`: the approximations of a loop.

use clap::{Args, value_parser};
use denoto::imp::Iterate;

use super::listing::ListingArgs;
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
    #[command(flatten)]
    listing: ListingArgs,
}

impl IteratesArgs {
    pub fn execute(self, console: &mut Console) -> Result<Status> {
        let (solver, program) = self.listing.start(console, &self.program)?;
        let iterate = match (self.kleene, self.exactly) {
            (Some(count), _) => Iterate::Kleene(count),
            (_, Some(count)) => Iterate::Exactly(count),
            _ => Iterate::Limit,
        };
        let states = self.listing.imp.states(console)?;
        let rows = solver.iterates(&program, self.line, iterate, states)?;
        // As for `run`, undecided states get a note and are no failure.
        self.listing.list(console, &solver, rows).map(|_| Status::Success)
    }
}
