//! `denoto lambda denote`.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::Args;
use denoto::host::{Column, Content, TableWriter};
use denoto::lambda::{Semantics, Universe};
use denoto::{Diagnostic, Format};

use super::{SEMANTICS, TermArgs, obstacle_note};
use crate::choices::one_of;
use crate::console::Console;
use crate::options::OutputArgs;
use crate::{Result, Status};

const EXAMPLES: &str = "\
Examples:
  denoto lambda denote -e '\\x. x + 1' --numbers 0..2 --depth 1 --width 2
  denoto lambda denote programs/lambda/self_application.lam --tables data/tables.txt";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct DenoteArgs {
    /// Which semantics; not graph
    #[arg(long, value_parser = one_of(SEMANTICS), default_value = Semantics::default().name())]
    semantics: Semantics,
    /// The numbers that tables may hold
    #[arg(long, value_name = "LOW..HIGH", default_value = "0..1", value_parser = parse_numbers)]
    numbers: RangeInclusive<i64>,
    /// How deeply tables may nest
    #[arg(long, value_name = "D", default_value_t = 1)]
    depth: u32,
    /// The most entries of a table
    #[arg(long, value_name = "W", default_value_t = 1)]
    width: u32,
    /// Take the tables in this file, one a line, and their parts as the universe
    #[arg(long, value_name = "FILE", conflicts_with_all = ["numbers", "depth", "width"])]
    tables: Option<PathBuf>,
    #[command(flatten)]
    term: TermArgs,
    #[command(flatten)]
    output: OutputArgs,
}

impl DenoteArgs {
    pub fn execute(self, console: &mut Console) -> Result<Status> {
        if self.semantics == Semantics::Graph {
            let error = Diagnostic::error("`denote` has no universe for the semantics `graph`");
            return Err(error.hint("ask about one value with `denoto lambda check`").into());
        }
        let (solver, environment, term) = self.term.open(console)?;
        let universe = match &self.tables {
            Some(path) => environment.universe(console.read(path)?)?,
            None => Universe::generated(self.numbers, self.depth, self.width)?,
        };
        let (mut output, format) = self.output.open(console)?;
        let denote = || solver.denote_term(&term, &universe, self.semantics);
        let meaning = self.term.watch(console, &solver, denote)?;

        let mut writer = TableWriter::new(format, &[Column::new("value", Content::Word)], false);
        for value in &meaning.values {
            let row = match value.number() {
                Some(number) if format == Format::Json => format!(",\n  {{\"value\": {number}}}"),
                _ => writer.row_from(0, [&*value.to_string()].into_iter()),
            };
            if output.write(&writer.frame(row.as_bytes()))?.is_break() {
                break;
            }
        }
        output.finish_with(&writer.end())?;
        let Some(obstacle) = meaning.obstacle else { return Ok(Status::Success) };
        console.report([&obstacle_note("values may be missing: ", &obstacle)]);
        Ok(Status::Undecided)
    }
}

fn parse_numbers(text: &str) -> Result<RangeInclusive<i64>, &'static str> {
    let (low, high) = text.split_once("..").unwrap_or((text, text));
    match (low.trim().parse(), high.trim().parse()) {
        (Ok(low @ 0..), Ok(high)) if low <= high => Ok(low..=high),
        _ => Err("expected naturals in ascending order, such as 0..3"),
    }
}
