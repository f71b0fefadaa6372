//! `denoto reach`: the states that runs meet at the head of a loop.

use clap::Args;
use denoto::imp::Cause;
use denoto::{Diagnostic, Outcome};

use super::listing::ListingArgs;
use super::report::{cause_words, undecided_note};
use crate::console::Console;
use crate::options::ProgramArgs;
use crate::{Result, Status};

const EXAMPLES: &str = "\
Examples:
  denoto reach -e 'while x != 1 do if x % 2 = 0 then x := x / 2 else x := 3 * x + 1' --range x=1..6
  denoto reach -e 'x := 0; y := 0; { x := 1; x := 2 } par y := x' --count";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct ReachArgs {
    #[command(flatten)]
    program: ProgramArgs,
    /// The line of the loop or `par` [default: the only outermost one]
    #[arg(long = "loop", value_name = "LINE")]
    line: Option<usize>,
    /// List only these variables, in this order [default: all]
    #[arg(long, value_name = "VARIABLES", value_delimiter = ',')]
    on: Vec<String>,
    /// Print the number of states in place of the rows
    #[arg(long, conflicts_with_all = ["select", "limit"])]
    count: bool,
    #[command(flatten)]
    listing: ListingArgs,
}

impl ReachArgs {
    pub fn execute(self, console: &mut Console) -> Result<Status> {
        let (solver, program) = self.listing.start(console, &self.program)?;
        let on: Vec<_> = self.on.iter().map(String::as_str).collect();
        let rows = solver.reach(&program, self.line, &on, self.listing.imp.states(console)?)?;
        let coverage = match self.count {
            true => self.listing.write_count(console, &solver, rows)?,
            false => self.listing.write(console, &solver, rows)?,
        };
        let Some(undecided) = &coverage.undecided else { return Ok(Status::Success) };
        let note = match undecided.cause {
            Cause::Run(Outcome::Missing) => undecided_note(undecided, &coverage),
            // It is not known which initial state's run that was.
            _ => {
                let (why, hint) = cause_words(undecided, &coverage);
                Diagnostic::note(format!("more states may be reachable: {why}")).hint(hint)
            }
        };
        console.report([&note]);
        Ok(Status::Undecided)
    }
}
