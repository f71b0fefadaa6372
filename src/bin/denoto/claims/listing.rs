//! The steps that the commands which answer with rows share.

use clap::Args;
use denoto::imp::{Coverage, Relation};
use denoto::{Error, Imp, Solver};

use super::report::undecided_note;
use crate::choices::{Layout, ROW_LAYOUTS};
use crate::console::Console;
use crate::evaluation::Evaluation;
use crate::imp_options::ImpArgs;
use crate::options::{EngineArgs, ProgramArgs};
use crate::row_options::{RowArgs, is_binary};
use crate::{Result, Status};

#[derive(Args)]
pub struct ListingArgs {
    #[command(flatten)]
    pub imp: ImpArgs,
    #[command(flatten)]
    pub output: RowArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl ListingArgs {
    /// Starts the clock, and then reads the program.
    pub fn start(&self, console: &mut Console, program: &ProgramArgs) -> Result<(Solver, Imp)> {
        let solver = self.engine.solver_for_states(console, self.imp.fuel)?;
        Ok((solver, self.imp.program(program.read(console)?)))
    }

    /// Writes the rows, and notes any states that they say nothing about.
    pub fn list(&self, console: &mut Console, solver: &Solver, rows: Relation) -> Result<Status> {
        let coverage = self.write(console, solver, rows)?;
        Ok(note_undecided(console, &coverage))
    }

    /// As [`ListingArgs::list`], with the number of the rows in their place.
    pub fn count(&self, console: &mut Console, solver: &Solver, rows: Relation) -> Result<Status> {
        let coverage = self.write_count(console, solver, rows)?;
        Ok(note_undecided(console, &coverage))
    }

    pub fn write(
        &self,
        console: &mut Console,
        solver: &Solver,
        rows: Relation,
    ) -> Result<Coverage> {
        let rows = self.output.shape(rows)?;
        let (mut output, layout) = self.output.open(console)?;
        let Layout::Rows(format) = console.share_states(solver, ROW_LAYOUTS, layout)? else {
            return Err(Error::new("only `denoto run` draws a graph; choose another --format"));
        };
        let coverage = self.evaluation(console, solver).stream(rows, format, &mut output)?;
        output.finish()?;
        Ok(coverage)
    }

    /// Writes the number of the rows.
    pub fn write_count(
        &self,
        console: &mut Console,
        solver: &Solver,
        rows: Relation,
    ) -> Result<Coverage> {
        let (output, layout) = self.output.open(console)?;
        if is_binary(layout) {
            return Err(Error::new("a count is written as text; choose another format"));
        }
        console.share_states(solver, ROW_LAYOUTS, layout)?;
        let count = self.evaluation(console, solver).watch(|_| rows.count())?;
        output.finish_with(format!("{}\n", count.rows).as_bytes())?;
        Ok(count.coverage)
    }

    pub fn evaluation<'a>(&self, console: &'a Console, solver: &'a Solver) -> Evaluation<'a> {
        Evaluation { console, solver }
    }
}

fn note_undecided(console: &Console, coverage: &Coverage) -> Status {
    let Some(undecided) = &coverage.undecided else { return Status::Success };
    console.report([&undecided_note(undecided, coverage)]);
    Status::Undecided
}
