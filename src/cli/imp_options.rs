//! The arguments that every IMP command takes.

use std::path::{Path, PathBuf};

use clap::Args;

use super::console::Console;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::source::FileId;
use crate::lang::imp::{self, Division, Joint, Program};
use crate::rules::Ints;
use crate::solve::initial::{Range, States, TableSource, Variables};
use crate::solve::prover::DEFAULT_FUEL;

#[derive(Args)]
#[command(next_help_heading = "States and semantics")]
pub struct ImpArgs {
    /// Initial values, inclusive: x=-4..4, x=7, or 0..7 for every variable that needs them
    #[arg(long = "range", value_name = "RANGE", allow_hyphen_values = true)]
    pub ranges: Vec<Range>,
    /// A table with one initial state a row, or - for stdin
    #[arg(long, value_name = "FILE")]
    pub input: Option<PathBuf>,
    /// The integers: int, nat, or words such as u8 and i32 [default: the program's, else int]
    #[arg(long, value_name = "MODEL")]
    pub ints: Option<Ints>,
    /// How / and % round [default: trunc]
    #[arg(long, value_enum)]
    pub division: Option<Division>,
    /// How many states at loop heads one initial state may visit before it is `unknown`
    #[arg(long, value_name = "N", default_value_t = DEFAULT_FUEL)]
    pub fuel: u64,
}

impl ImpArgs {
    /// Parses a program, and prints its warnings.
    pub fn parse(&self, console: &Console, file: FileId) -> Result<Program> {
        Ok(self.parse_together(console, &[file], &[], None)?.programs.remove(0))
    }

    /// Parses programs and formulas that share their variables. See [`imp::Options::only_loop`].
    pub fn parse_together(
        &self,
        console: &Console,
        programs: &[FileId],
        formulas: &[FileId],
        only_loop: Option<Option<usize>>,
    ) -> Result<Joint> {
        let given = self.ranges.iter().filter_map(|range| range.name.clone()).collect();
        let options = imp::Options { ints: self.ints, division: self.division, given, only_loop };
        let joint = imp::parse_together(&console.sources, programs, formulas, &options)?;
        console.report(joint.programs.iter().flat_map(|program| &program.warnings));
        // A failed export leaves one, and it would pass for `skip`.
        for &empty in programs.iter().filter(|&&file| console.sources.text(file).trim().is_empty())
        {
            console.report([&Diagnostic::warning(format!(
                "{} is empty",
                console.sources.name(empty)
            ))]);
        }
        Ok(joint)
    }

    /// Opens the initial states, and prints any warnings about the ranges.
    pub fn states(&self, console: &mut Console, variables: &Variables) -> Result<States> {
        let table = self.input.as_deref().map(|path| open_table(console, path)).transpose()?;
        let states = States::new(variables, &self.ranges, table)?;
        console.report(&states.warnings);
        Ok(states)
    }
}

fn open_table(console: &mut Console, path: &Path) -> Result<TableSource> {
    let (name, bytes) = console.open(path)?;
    let size = path.metadata().ok().filter(|file| file.is_file()).map(|file| file.len());
    Ok(TableSource { name, bytes, size })
}
