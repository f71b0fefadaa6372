//! `denoto iterates`: the approximations of a loop.

use std::process::ExitCode;

use clap::{Args, value_parser};

use super::QuestionArgs;
use crate::base::diagnostic::Result;
use crate::cli::console::Console;
use crate::cli::options::ProgramArgs;
use crate::io::table::{RowEncoder, primed};
use crate::solve::claims::{Iterate, MAX_ITERATIONS};
use crate::solve::initial::Variables;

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
    #[arg(long, value_name = "K", value_parser = value_parser!(u64).range(..=MAX_ITERATIONS))]
    kleene: Option<u64>,
    /// Print L(N): the pairs that a run of exactly N iterations joins
    #[arg(long, value_name = "N", conflicts_with = "kleene", value_parser = value_parser!(u64).range(..=MAX_ITERATIONS))]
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
    pub fn execute(self, console: &mut Console) -> Result<ExitCode> {
        let (settings, file) =
            (self.question.engine.settings_in_cluster(console)?, self.program.read(console)?);
        let joint = self.question.imp.parse_together(console, &[file], &[], Some(self.line))?;
        let program = &joint.programs[0];
        let states = self.question.imp.states(console, &Variables::of(program))?;
        console.report(&states.unset_note());
        let mut question = self.question.open_on(console, states, settings)?;

        let mut computed = primed(&program.variables);
        computed.push("n".into());
        let (format, initial) = (question.format, &question.states.columns);
        let (mut writer, encoder) =
            RowEncoder::of_ok_rows(format, program.ints, initial, &computed, !self.raw_text);
        console.report(&writer.note);
        let iterate = self.kleene.map(Iterate::Kleene).or(self.exactly.map(Iterate::Exactly));
        let doubts = question.ask(console, |sweep, output, progress| {
            iterate.unwrap_or(Iterate::Limit).pairs(program, sweep, |block, rows| {
                output.stream(
                    &writer.frame(&encoder.encode(&block.space, &block.carried, rows)),
                    progress,
                )
            })
        })?;
        let note = question.wording(console).doubts(&doubts);
        question.output.finish_with(&writer.end())?;
        console.report(&note);
        Ok(ExitCode::SUCCESS)
    }
}
