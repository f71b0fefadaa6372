//! `denoto trace`: a run for each result of one state.

use clap::Args;
use denoto::host::{counted, grouped};
use denoto::imp::{TraceReport, TracedRun};
use denoto::{Format, Outcome};

use super::report::{result_words, start_words, undecided_note};
use super::{QuestionArgs, TRACE_STEPS_AT_LENGTH, trace};
use crate::console::Console;
use crate::options::ProgramArgs;
use crate::{Result, Status};

const EXAMPLES: &str = "\
Examples:
  denoto trace programs/gcd.imp --range a=12 --range b=18
  denoto trace -e 'x := 0; { x := x + 1 } par { x := x * 2 }' --full-trace";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct TraceArgs {
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    question: QuestionArgs,
}

impl TraceArgs {
    pub fn execute(self, console: &mut Console) -> Result<Status> {
        let (solver, program) = self.question.start(console, &self.program)?;
        let question = solver.trace(&program, self.question.imp.states(console)?)?;
        let (output, format) = self.question.open_output(console, &solver)?;
        let question =
            question.trace_steps(self.question.trace_steps(format, TRACE_STEPS_AT_LENGTH));
        let report = self.question.evaluation(console, &solver).watch(|_| question.answer())?;
        let text = if format == Format::Json { report.json() + "\n" } else { words(&report) };
        output.finish_with(text.as_bytes())?;
        let Some(undecided) = &report.coverage.undecided else { return Ok(Status::Success) };
        console.report([&undecided_note(undecided, &report.coverage)]);
        Ok(Status::Undecided)
    }
}

fn words(report: &TraceReport) -> String {
    let shown = report.runs.len() as u64;
    let part = match shown < report.results {
        true => format!(", of which {} are shown", grouped(shown)),
        false => String::new(),
    };
    let results = counted(report.results, "result");
    let headline = format!("from {}: {results}{part}\n", start_words(&report.state));
    let paragraphs = std::iter::once(headline).chain(report.runs.iter().map(run_words));
    paragraphs.collect::<Vec<_>>().join("\n")
}

fn run_words(run: &TracedRun) -> String {
    let title = format!("a run {}", result_words(&run.result));
    let Some(path) = &run.trace else {
        let has_run = !matches!(run.result.outcome, Outcome::Unknown | Outcome::Missing);
        return format!("{title}{}\n", if has_run { "; it is too long to trace" } else { "" });
    };
    let fault = trace::fault_words(path).map(|fault| format!(" ({fault})"));
    trace::table(&format!("{title}{}:", fault.unwrap_or_default()), path)
}
