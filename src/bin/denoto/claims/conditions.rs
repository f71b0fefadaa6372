//! `denoto wp` and `denoto sp`: conditions, as tables of states.

use clap::Args;

use super::claim;
use super::listing::ListingArgs;
use crate::console::Console;
use crate::options::ProgramArgs;
use crate::{Result, Status};

#[derive(Args)]
#[command(
    after_help = "Example:\n  denoto wp programs/gcd.imp --range a=1..9 --range b=1..9 --post 'a = 3'"
)]
pub struct WpArgs {
    #[command(flatten)]
    program: ProgramArgs,
    /// What must hold at the end; old(x) is the initial value of x
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    post: String,
    /// Allow runs that never end
    #[arg(long)]
    partial: bool,
    /// Print the number of states in place of the rows
    #[arg(long, conflicts_with_all = ["select", "limit"])]
    count: bool,
    #[command(flatten)]
    listing: ListingArgs,
}

#[derive(Args)]
#[command(
    after_help = "Example:\n  denoto sp -e 'x := x * x % 8' --range x=0..999 --pre 'x % 2 = 1'"
)]
pub struct SpArgs {
    #[command(flatten)]
    program: ProgramArgs,
    /// Start only from the states that satisfy this formula
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pre: Option<String>,
    #[command(flatten)]
    listing: ListingArgs,
}

impl WpArgs {
    pub fn execute(self, console: &mut Console) -> Result<Status> {
        let (solver, program) = self.listing.start(console, &self.program)?;
        let claim = claim(console, None, Some(&self.post), self.partial)?;
        let states = self.listing.imp.states(console)?;
        let rows = solver.weakest_precondition(&program, &claim, states)?;
        match self.count {
            true => self.listing.count(console, &solver, rows),
            false => self.listing.list(console, &solver, rows),
        }
    }
}

impl SpArgs {
    pub fn execute(self, console: &mut Console) -> Result<Status> {
        let (solver, program) = self.listing.start(console, &self.program)?;
        let claim = claim(console, self.pre.as_deref(), None, true)?;
        let states = self.listing.imp.states(console)?;
        let rows = solver.strongest_postcondition(&program, &claim, states)?;
        self.listing.list(console, &solver, rows)
    }
}
