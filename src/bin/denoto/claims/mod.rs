//! The commands that ask a question about IMP programs, and the steps that they share.

mod check;
mod conditions;
mod equiv;
mod export;
mod fixpoint;
mod iterates;
mod listing;
mod proof;
mod reach;
mod report;
mod runs;
mod trace;

use clap::Args;
use denoto::imp::{Comparison, Question};
use denoto::{Claim, Format, Imp, Solver, Verdict};

pub use check::CheckArgs;
pub use conditions::{SpArgs, WpArgs};
pub use equiv::EquivArgs;
pub use export::ExportArgs;
pub use fixpoint::FixpointArgs;
pub use iterates::IteratesArgs;
pub use reach::ReachArgs;
pub use runs::TraceArgs;

use super::choices::FORMATS;
use super::console::Console;
use super::evaluation::Evaluation;
use super::imp_options::ImpArgs;
use super::options::{EngineArgs, OutputArgs, ProgramArgs};
use super::output::Output;
use super::{Result, Status};
use report::Statement;

/// The steps that a trace keeps at each of its ends.
const TRACE_STEPS_FOR_PEOPLE: u64 = 8;
/// Where the steps themselves are the point: in `trace`, and in a schedule of processes.
const TRACE_STEPS_AT_LENGTH: u64 = 40;
const TRACE_STEPS_IN_JSON: u64 = 500;

#[derive(Args)]
struct QuestionArgs {
    /// Leave no step out of a trace
    #[arg(long)]
    full_trace: bool,
    #[command(flatten)]
    imp: ImpArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl QuestionArgs {
    /// Starts the clock, and then reads the program.
    fn start(&self, console: &mut Console, program: &ProgramArgs) -> Result<(Solver, Imp)> {
        let solver = self.engine.solver_for_states(console, self.imp.fuel)?;
        Ok((solver, self.imp.program(program.read(console)?)))
    }

    /// Answers the question, and writes the answer as `json` or as `word` makes it.
    fn decide<A>(
        &self,
        console: &mut Console,
        solver: &Solver,
        question: Question<A>,
        json: fn(&A) -> String,
        word: impl FnOnce(&A) -> Statement,
    ) -> Result<Status> {
        let (output, format) = self.open_output(console, solver)?;
        let steps =
            if question.has_processes() { TRACE_STEPS_AT_LENGTH } else { TRACE_STEPS_FOR_PEOPLE };
        let question = question.trace_steps(self.trace_steps(format, steps));
        let answer = self.evaluation(console, solver).watch(|_| question.answer())?;
        let statement = word(&answer);
        let status = match statement.verdict {
            Verdict::Holds => Status::Success,
            Verdict::Fails => Status::Fails,
            _ => Status::Undecided,
        };
        let text = if format == Format::Json { json(&answer) + "\n" } else { statement.render() };
        output.finish_with(text.as_bytes())?;
        Ok(status)
    }

    fn trace_steps(&self, format: Format, for_people: u64) -> u64 {
        match format {
            _ if self.full_trace => u64::MAX,
            Format::Json => TRACE_STEPS_IN_JSON,
            _ => for_people,
        }
    }

    fn evaluation<'a>(&self, console: &'a Console, solver: &'a Solver) -> Evaluation<'a> {
        Evaluation { console, solver }
    }

    fn open_output(&self, console: &mut Console, solver: &Solver) -> Result<(Output, Format)> {
        let (output, format) = self.output.open(console)?;
        Ok((output, console.share_states(solver, FORMATS, format)?))
    }
}

/// The claim that the arguments of `--pre`, `--post` and `--partial` make.
fn claim(
    console: &mut Console,
    pre: Option<&str>,
    post: Option<&str>,
    partial: bool,
) -> Result<Claim> {
    let pre = pre.map(|text| console.argument("--pre", text)).transpose()?;
    let post = post.map(|text| console.argument("--post", text)).transpose()?;
    let claim = Claim::of_sources(pre, post);
    Ok(if partial { claim.partial() } else { claim })
}

/// The comparison that the arguments of `--on` and `--refines` make.
fn comparison(on: &[String], refines: bool) -> Comparison {
    let mut comparison = Comparison::default();
    comparison.on = on.into();
    comparison.refines = refines;
    comparison
}
