//! The arguments that every IMP command takes.

use std::path::{Path, PathBuf};

use clap::Args;
use denoto::imp::{Division, Ints, Range, Table};
use denoto::{Imp, Source, States};

use super::Result;
use super::choices::{DIVISIONS, one_of};
use super::console::Console;
use super::options::parse_amount;
use super::table_options::TableArgs;

#[derive(Args)]
#[command(next_help_heading = "States and semantics")]
pub struct ImpArgs {
    /// Initial values, inclusive: x=-4..4, x=0..100:5, x=0,1,7, x=all, town=Bonn,Lyon, or 0..7 for every number that needs them
    #[arg(long = "range", value_name = "RANGE", allow_hyphen_values = true)]
    pub ranges: Vec<Range>,
    /// A table with one initial state a row, or - for stdin
    #[arg(long, value_name = "FILE")]
    pub input: Option<PathBuf>,
    /// Overrides a `const` of the program, as in N=12
    #[arg(long = "const", value_name = "NAME=VALUE", value_parser = name_and_value)]
    pub constants: Vec<(String, String)>,
    /// The integers: int, nat, or words such as u8 and i32 [default: the program's, else int]
    #[arg(long, value_name = "MODEL")]
    pub ints: Option<Ints>,
    /// Exact decimals with this many places, 1 to 9 [default: the program's, else none]
    #[arg(long, value_name = "N")]
    pub decimals: Option<u8>,
    /// How / and % round [default: trunc]
    #[arg(long, value_parser = one_of(DIVISIONS))]
    pub division: Option<Division>,
    /// How many states at loop heads one initial state may visit before it is `unknown`, or none for no limit [default: 1000000; with `par`, and for reach, 100000000]
    #[arg(long, value_name = "N", value_parser = parse_amount)]
    pub fuel: Option<u64>,
    #[command(flatten)]
    table: TableArgs,
}

impl ImpArgs {
    pub fn program(&self, source: Source) -> Imp {
        let mut program = Imp::new(source);
        if let Some(ints) = self.ints {
            program = program.ints(ints);
        }
        if let Some(places) = self.decimals {
            program = program.decimals(places);
        }
        if let Some(division) = self.division {
            program = program.division(division);
        }
        for (name, value) in &self.constants {
            program = program.constant(name, value);
        }
        program
    }

    /// Opens the file of the table, if there is one.
    pub fn states(&self, console: &mut Console) -> Result<States> {
        let table = self.input.as_ref().map(|path| open_table(console, path)).transpose()?;
        Ok(self.states_with(table))
    }

    pub fn states_with(&self, table: Option<Table>) -> States {
        let states = self.ranges.iter().cloned().fold(States::new(), States::with_range);
        match table {
            Some(table) => states.table(table.options(self.table.options())),
            None => states,
        }
    }
}

fn name_and_value(text: &str) -> std::result::Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((name, value)) if !name.trim().is_empty() => Ok((name.trim().into(), value.into())),
        _ => Err("write a name and a value, as in N=12"),
    }
}

pub fn open_table(console: &mut Console, path: &Path) -> Result<Table> {
    let (name, bytes) = console.open(path)?;
    if is_own_file(path) { Table::file(path) } else { Ok(Table::stream(&name, bytes, None)) }
}

/// Whether it can be opened again, by any process, and then read in any order.
pub fn is_own_file(path: &Path) -> bool {
    let is_shared = ["-", "/dev/stdin", "/dev/fd", "/proc"].iter().any(|it| path.starts_with(it));
    path.is_file() && !is_shared
}
