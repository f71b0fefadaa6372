//! `denoto run`: the relation between initial and final states, as rows or as a summary.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use serde_bytes::ByteBuf;

use super::console::Console;
use super::direct::DirectEvaluator;
use super::imp_options::ImpArgs;
use super::job::{Job, Style};
use super::options::{EngineArgs, Layout, PictureArgs, ProgramArgs};
use super::output::{Output, publish};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::engine::Settings;
use crate::io::export::dot::{self, StateLabels};
use crate::io::table::{Format, RowEncoder, Summary};
use crate::lang::imp::{self, Program};
use crate::rules::Outcome;
use crate::solve::initial::Variables;
use crate::solve::prover::ProvingEvaluator;

/// Graphviz takes minutes over more, and nobody could read the result.
const MAX_ARROWS: usize = 5000;

const EXAMPLES: &str = "\
Examples:
  denoto run -e 'y := 0; while x > 0 do (y += x; x--)' --range x=0..9
  denoto run programs/gcd.imp --range a=1..4096 --range b=1..4096 --summary
  denoto run programs/gcd.imp --range a=-2..2 --only diverges
  denoto run programs/gcd.imp --input data/pairs.csv -o relation.csv";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct RunArgs {
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    imp: ImpArgs,
    #[command(flatten)]
    output: PictureArgs,
    /// Print counts and totals in place of the rows
    #[arg(long)]
    summary: bool,
    /// Keep only the rows with these outcomes
    #[arg(long, value_name = "OUTCOMES", value_delimiter = ',', ignore_case = true)]
    only: Vec<Outcome>,
    /// Leave carried text as it is, even if a spreadsheet would take it for a formula
    #[arg(long)]
    raw_text: bool,
    /// Use the textbook's direct semantics, which gives the `ok` rows alone
    #[arg(long)]
    direct: bool,
    /// With --direct, also write each command's relation in this folder
    #[arg(long, value_name = "DIR", requires = "direct")]
    dump: Option<PathBuf>,
    #[command(flatten)]
    engine: EngineArgs,
}

impl RunArgs {
    pub fn execute(self, console: &mut Console) -> Result<ExitCode> {
        let settings = self.engine.settings_in_cluster(console)?;
        // One process must see every state's commands.
        if self.dump.is_some() && console.cluster.take().is_some_and(|cluster| cluster.index > 0) {
            return Ok(ExitCode::SUCCESS);
        }
        let file = self.program.read(console)?;
        let program = self.imp.parse(console, file)?;
        let states = self.imp.states(console, &Variables::of(&program))?;
        console.report(&states.unset_note());
        let evaluator = self.evaluator(&program, &settings, console)?;
        let (mut output, layout) = self.output.open(console)?;
        let layout = layout.unwrap_or(Layout::Rows(output.default_format()));
        if self.summary && layout == Layout::Dot {
            return Err(Error::new("a summary is no graph; choose another --format"));
        }
        let (queue, layout) = console.share_states(&settings, layout)?;
        let mut job = Job::new(states, evaluator, queue, settings);
        let flow = match layout {
            Layout::Dot => self.write_graph(&mut job, &program, &mut output)?,
            Layout::Rows(format) if self.summary => {
                self.write_summary(&mut job, &program, &mut output, format)?
            }
            Layout::Rows(format) => {
                self.write_rows(&mut job, &program, &mut output, console, format)?
            }
        };
        let mut files = job.write_dump(flow)?;
        files.push(output.close()?);
        publish(files)?;
        job.report(console, flow, self.imp.fuel, self.engine.stats);
        Ok(ExitCode::SUCCESS)
    }

    fn evaluator(
        &self,
        program: &Program,
        settings: &Settings,
        console: &Console,
    ) -> Result<Style> {
        if !self.direct {
            let evaluator = ProvingEvaluator::new(&imp::compile(program), self.imp.fuel, settings)?;
            return Ok(Style::Continuation(Box::new(evaluator)));
        }
        if let Some(other) = self.only.iter().find(|&&outcome| outcome != Outcome::Ok) {
            let name = other.name();
            return Err(Error::new(format!("--direct gives `ok` rows alone, so no `{name}` rows")));
        }
        let mut evaluator = DirectEvaluator::new(program, self.imp.fuel, settings)?;
        if let Some(folder) = &self.dump {
            evaluator.dump_into(folder, &console.inputs, self.output.output.as_deref())?;
        }
        Ok(Style::Direct(Box::new(evaluator)))
    }

    fn outcomes(&self) -> &[Outcome] {
        match &self.only[..] {
            _ if self.direct => &[Outcome::Ok],
            [] => &Outcome::ALL,
            only => only,
        }
    }

    fn write_summary(
        &self,
        job: &mut Job,
        program: &Program,
        output: &mut Output,
        format: Format,
    ) -> Result<ControlFlow<()>> {
        let ints = program.ints;
        let flow = job.evaluate(
            |_, results| (Summary::of(results, ints), ()),
            |(), _| Ok(ControlFlow::Continue(())),
        )?;
        output.write(&job.total.render(format, &program.variables, self.outcomes())).map(|_| flow)
    }

    fn write_graph(
        &self,
        job: &mut Job,
        program: &Program,
        output: &mut Output,
    ) -> Result<ControlFlow<()>> {
        let (mut given, mut arrows) = (job.states.given(), Vec::new());
        given.sort_unstable();
        let labels = StateLabels { names: &program.variables, given, ints: program.ints };
        let flow = job.evaluate(
            |block, results| {
                (
                    Summary::count(results),
                    labels.arrows(&block.space, results, self.outcomes(), MAX_ARROWS + 1),
                )
            },
            |more, _| {
                arrows.extend(more);
                if arrows.len() > MAX_ARROWS {
                    let error =
                        Diagnostic::error(format!("a graph has at most {MAX_ARROWS} arrows"));
                    return Err(error.hint("narrow the ranges, or use `denoto plot`").into());
                }
                Ok(ControlFlow::Continue(()))
            },
        )?;
        output.write(dot::relation(&arrows).as_bytes()).map(|_| flow)
    }

    fn write_rows(
        &self,
        job: &mut Job,
        program: &Program,
        output: &mut Output,
        console: &Console,
        format: Format,
    ) -> Result<ControlFlow<()>> {
        let (initial, finals) = (&job.states.columns, &program.variables);
        let (mut writer, encoder) =
            RowEncoder::new(format, program.ints, initial, finals, self.outcomes(), !self.raw_text);
        console.report(&writer.note);
        let flow = job.evaluate(
            |block, results| {
                (
                    Summary::count(results),
                    ByteBuf::from(encoder.encode(&block.space, &block.carried, results)),
                )
            },
            |rows, progress| output.stream(&writer.frame(&rows), progress),
        )?;
        output.write(&writer.end()).map(|_| flow)
    }
}
