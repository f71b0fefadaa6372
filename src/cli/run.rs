//! `denoto run`: the relation between initial and final states, as rows or as a summary.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::Args;
use serde_bytes::ByteBuf;

use super::console::Console;
use super::direct::DirectEvaluator;
use super::imp_options::ImpArgs;
use super::options::{EngineArgs, OutputArgs, ProgramArgs};
use super::output::Output;
use super::progress::Progress;
use super::stats;
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::engine::differential::{Message, Shares};
use crate::engine::{Outcome, Results, Settings, Stats};
use crate::imp::{self, Program};
use crate::initial::{Block, States, Variables};
use crate::prover::Solver;
use crate::table::{Format, RowEncoder, Summary};

const EXAMPLES: &str = "\
Examples:
  denoto run -e 'while x > 0 do (y += x; x--)' --range x=0..9
  denoto run programs/gcd.imp --range 1..4096 --summary
  denoto run programs/gcd.imp --range -2..2 --only diverges
  denoto run programs/gcd.imp --input data/pairs.csv -o relation.csv";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct RunArgs {
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    imp: ImpArgs,
    #[command(flatten)]
    output: OutputArgs,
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
        let start = Instant::now();
        let evaluator = self.evaluator(&program, &settings, console)?;
        let (output, format) = self.output.open(console)?;
        let (shares, format) = console.share_states(&settings, format)?;
        let mut job = Job { states, evaluator, shares, settings, total: Summary::default() };
        let flow = if self.summary {
            self.write_summary(&mut job, &program, output, format)?
        } else {
            self.write_rows(&mut job, &program, output, format)?
        };
        if flow.is_continue() {
            console.report(&job.states.table_notes());
            console.report(&undecided_notes(&job.total, self.imp.fuel));
        }
        if self.engine.stats {
            console.say(&stats::describe(job.evaluator.stats(), job.total.states, start.elapsed()));
        }
        Ok(ExitCode::SUCCESS)
    }

    fn evaluator(
        &self,
        program: &Program,
        settings: &Settings,
        console: &Console,
    ) -> Result<Style> {
        if !self.direct {
            let evaluator = Solver::new(&imp::compile(program), self.imp.fuel, settings)?;
            return Ok(Style::Continuation(Box::new(evaluator)));
        }
        if let Some(other) = self.only.iter().find(|&&outcome| outcome != Outcome::Ok) {
            let name = other.name();
            return Err(Error::new(format!("--direct gives `ok` rows alone, so no `{name}` rows")));
        }
        let mut evaluator = DirectEvaluator::new(program, self.imp.fuel, settings)?;
        if let Some(folder) = &self.dump {
            evaluator.dump_into(folder, &console.inputs)?;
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
        output: Output,
        format: Format,
    ) -> Result<ControlFlow<()>> {
        let ints = program.ints;
        let flow = job.evaluate(
            |_, results| (Summary::of(results, ints), ()),
            |(), _| Ok(ControlFlow::Continue(())),
        )?;
        output.finish_with(&job.total.render(format, &program.variables, self.outcomes()))?;
        Ok(flow)
    }

    fn write_rows(
        &self,
        job: &mut Job,
        program: &Program,
        mut output: Output,
        format: Format,
    ) -> Result<ControlFlow<()>> {
        let (initial, finals) = (&job.states.columns, &program.variables);
        let (mut sheet, encoder) =
            RowEncoder::new(format, program.ints, initial, finals, self.outcomes(), !self.raw_text);
        let flow = job.evaluate(
            |block, results| {
                (
                    Summary::count(results),
                    ByteBuf::from(encoder.encode(&block.space, &block.carried, results)),
                )
            },
            |rows, progress| output.stream(&sheet.frame(&rows), progress),
        )?;
        output.finish_with(&sheet.end())?;
        Ok(flow)
    }
}

enum Style {
    Continuation(Box<Solver>),
    Direct(Box<DirectEvaluator>),
}

impl Style {
    fn stats(&self) -> &Stats {
        match self {
            Style::Continuation(evaluator) => evaluator.stats(),
            Style::Direct(evaluator) => &evaluator.stats,
        }
    }
}

struct Job {
    states: States,
    evaluator: Style,
    shares: Shares,
    settings: Settings,
    /// Of the results that have been taken so far.
    total: Summary,
}

impl Job {
    /// Evaluates every block: `digest` runs on the workers, and `take` here, in order.
    fn evaluate<T: Message>(
        &mut self,
        digest: impl Fn(&Block, &Results) -> (Summary, T) + Sync,
        mut take: impl FnMut(T, &Progress) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        let progress = Progress::start("states");
        let flow = self.states.for_each_block(&self.settings, |block| {
            progress.expect(block.expected_total);
            let mut take = |(summary, rest): (Summary, T)| {
                progress.advance(summary.states);
                self.total.merge(summary);
                take(rest, &progress)
            };
            let digest = |results: &Results| digest(block, results);
            let mut work = |states, give: &mut dyn FnMut(_) -> _| match &mut self.evaluator {
                Style::Continuation(evaluator) => evaluator.run(&block.space, states, digest, give),
                Style::Direct(direct) => direct.run(&block.space, states, |it| give(digest(&it))),
            };
            self.shares.run(0..block.space.len(), &mut work, &mut take)
        })?;
        if let (Style::Direct(direct), ControlFlow::Continue(())) = (&mut self.evaluator, flow) {
            direct.finish()?;
        }
        Ok(flow)
    }
}

fn undecided_notes(total: &Summary, fuel: u64) -> Vec<Diagnostic> {
    let note = |outcome: Outcome, why: &str, hint: &str| {
        let (count, name) = (total.rows(outcome), outcome.name());
        let states = if count == 1 { "state is" } else { "states are" };
        let message = format!("{count} {states} undecided (`{name}`): {why}");
        (count > 0).then(|| Diagnostic::note(message).hint(hint))
    };
    let wraps = "if values should wrap, choose words, as with `--ints i64`";
    let overflow = note(Outcome::Overflow, "a value needed more than 64 bits", wraps);
    let ran_out = format!("the fuel of {fuel} ran out");
    let unknown = note(Outcome::Unknown, &ran_out, "a larger --fuel may decide more");
    overflow.into_iter().chain(unknown).collect()
}
