//! `denoto run`: the relation between initial and final states, as rows or as a summary.

use std::path::PathBuf;

use clap::Args;
use denoto::imp::Relation;
use denoto::{Error, Method, Outcome, Solver};

use super::choices::{Layout, ROW_LAYOUTS};
use super::console::Console;
use super::dump::Dump;
use super::evaluation::Evaluation;
use super::imp_options::ImpArgs;
use super::options::{EngineArgs, ProgramArgs};
use super::output::publish;
use super::row_options::RowArgs;
use super::{Result, Status};

const EXAMPLES: &str = "\
Examples:
  denoto run -e 'y := 0; while x > 0 do (y += x; x--)' --range x=0..9
  denoto run programs/gcd.imp --range a=1..4096 --range b=1..4096 --summary
  denoto run programs/gcd.imp --range a=-2..2 --only diverges
  denoto run programs/gcd.imp --input data/pairs.csv -o relation.csv
  denoto run programs/tax/rule.imp --input data/returns.csv --missing mark --select \"id,due=tax'\" -o due.parquet";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct RunArgs {
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    imp: ImpArgs,
    #[command(flatten)]
    output: RowArgs,
    /// Print counts and totals in place of the rows
    #[arg(long, conflicts_with_all = ["select", "limit"])]
    summary: bool,
    /// Keep only the rows with these outcomes
    #[arg(long, value_name = "OUTCOMES", value_delimiter = ',', ignore_case = true)]
    only: Vec<Outcome>,
    /// Add a last column that says why a row is not `ok`, such as the line and cause of an error
    #[arg(long, conflicts_with_all = ["summary", "direct"])]
    reasons: bool,
    /// Use the textbook's direct semantics, which gives the `ok` rows alone
    #[arg(long)]
    direct: bool,
    /// With --direct, also write each command's relation in this folder
    #[arg(long, value_name = "DIR", requires = "direct", conflicts_with = "limit")]
    dump: Option<PathBuf>,
    #[command(flatten)]
    engine: EngineArgs,
}

impl RunArgs {
    pub fn execute(self, console: &mut Console) -> Result<Status> {
        let solver = self.engine.solver_for_states(console, self.imp.fuel)?;
        // One process must see every state's commands.
        if self.dump.is_some() && console.cluster.take().is_some_and(|cluster| cluster.index > 0) {
            return Ok(Status::Success);
        }
        let mut relation = self.relation(console, &solver)?;
        let rows_path = self.output.output.as_deref();
        let dump = match &self.dump {
            Some(folder) => {
                Dump::prepare(relation.keep_commands()?, folder, &console.inputs, rows_path)?
            }
            None => Dump::default(),
        };
        let (mut output, layout) = self.output.open(console)?;
        self.refuse_what_the_layout_lacks(layout)?;
        let layout = console.share_states(&solver, ROW_LAYOUTS, layout)?;

        let evaluation = Evaluation { console, solver: &solver };
        let is_complete = match layout {
            Layout::Dot => {
                let graph = evaluation.watch(|_| relation.graph())?;
                output.write(graph.as_bytes()).map(|_| true)?
            }
            Layout::Rows(format) if self.summary => {
                let summary = evaluation.watch(|_| relation.summary())?;
                output.write(&summary.render(format)).map(|_| true)?
            }
            Layout::Rows(format) => evaluation.stream(relation, format, &mut output)?.is_complete,
        };
        let mut files = if is_complete { dump.write()? } else { Vec::new() };
        files.push(output.close()?);
        publish(files)?;
        Ok(Status::Success)
    }

    fn relation(&self, console: &mut Console, solver: &Solver) -> Result<Relation> {
        let program = self.imp.program(self.program.read(console)?);
        let states = self.imp.states(console)?;
        let mut relation = if self.direct {
            refuse_what_direct_lacks(&self.only, self.engine.method)?;
            solver.run_direct(&program, states)?
        } else {
            solver.run(&program, states)?
        };
        if !self.only.is_empty() {
            relation = relation.only(&self.only);
        }
        if self.reasons {
            relation = relation.reasons()?;
        }
        self.output.shape(relation)
    }

    fn refuse_what_the_layout_lacks(&self, layout: Layout) -> Result<()> {
        let is_shaped =
            self.reasons || !self.output.select.is_empty() || self.output.limit.is_some();
        let message = match layout {
            Layout::Dot if self.summary => "a summary is no graph; choose another --format",
            Layout::Dot if is_shaped => "a graph has no columns or rows to choose among",
            Layout::Rows(format) if self.summary && format.is_binary() => {
                "a summary is written as text; choose table, csv, tsv or json"
            }
            _ => return Ok(()),
        };
        Err(Error::new(message))
    }
}

pub fn refuse_what_direct_lacks(only: &[Outcome], method: Method) -> Result<()> {
    if let Some(other) = only.iter().find(|it| !matches!(it, Outcome::Ok | Outcome::Missing)) {
        let name = other.name();
        return Err(Error::new(format!("--direct gives `ok` rows alone, so no `{name}` rows")));
    }
    if !matches!(method, Method::Auto | Method::SemiNaive) {
        return Err(Error::new("only --method semi-naive applies to the joins of --direct"));
    }
    Ok(())
}
