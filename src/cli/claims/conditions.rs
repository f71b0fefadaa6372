//! `denoto wp` and `denoto sp`: conditions, as tables of states.

use std::process::ExitCode;

use clap::Args;

use super::check::Contract;
use super::{Question, QuestionArgs, UNDECIDED};
use crate::base::diagnostic::Result;
use crate::cli::console::Console;
use crate::cli::options::ProgramArgs;
use crate::io::table::{Carried, RowEncoder, TableWriter, primed};
use crate::rules::{Results, Space};
use crate::solve::claims::UndecidedStates;
use crate::solve::initial::Block;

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
    /// Leave carried text as it is, even if a spreadsheet would take it for a formula
    #[arg(long)]
    raw_text: bool,
    #[command(flatten)]
    question: QuestionArgs,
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
    question: QuestionArgs,
}

impl WpArgs {
    pub fn execute(self, console: &mut Console) -> Result<ExitCode> {
        let settings = self.question.engine.settings_in_cluster(console)?;
        let contract =
            Contract::read(console, &self.program, [None, Some(&self.post)], &self.question)?;
        let triple = contract.triple(self.partial);
        let mut question = self.question.open(console, &triple.variables(false), settings)?;
        let (format, states) = (question.format, &question.states);
        let (mut writer, encoder) =
            RowEncoder::of_ok_rows(format, states.ints, &states.columns, &[], !self.raw_text);
        console.report(&writer.note);
        let doubts = question.ask(console, |sweep, output, progress| {
            let encode =
                |block: &Block, rows: &Results| encoder.encode(&block.space, &block.carried, rows);
            triple.weakest_precondition(sweep, encode, |rows| {
                output.stream(&writer.frame(&rows), progress)
            })
        })?;
        finish(question, console, writer, &doubts)
    }
}

impl SpArgs {
    pub fn execute(self, console: &mut Console) -> Result<ExitCode> {
        let settings = self.question.engine.settings_in_cluster(console)?;
        let contract =
            Contract::read(console, &self.program, [self.pre.as_deref(), None], &self.question)?;
        let triple = contract.triple(true);
        let mut question = self.question.open(console, &triple.variables(true), settings)?;
        let (finals, doubts) =
            question.ask(console, |sweep, _, _| triple.strongest_postcondition(sweep))?;
        let names = primed(&triple.program.variables[..triple.own_variables]);
        let (mut writer, encoder) =
            RowEncoder::of_ok_rows(question.format, triple.program.ints, &[], &names, true);
        let rows = encoder.encode(&Space::of_axes(Vec::new()), &Carried::default(), &finals);
        let _ = question.output.write(&writer.frame(&rows))?;
        finish(question, console, writer, &doubts)
    }
}

fn finish(
    question: Question,
    console: &Console,
    writer: TableWriter,
    doubts: &UndecidedStates,
) -> Result<ExitCode> {
    let note = question.wording(console).doubts(doubts);
    question.output.finish_with(&writer.end())?;
    console.report(&note);
    Ok(if note.is_some() { ExitCode::from(UNDECIDED) } else { ExitCode::SUCCESS })
}
