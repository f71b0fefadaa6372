//! `denoto rules`: what a program compiles to.

use std::path::PathBuf;

use clap::Args;
use denoto::Solver;
use denoto::imp::RulesView;

use super::choices::Layout;
use super::console::Console;
use super::imp_options::ImpArgs;
use super::options::{EngineArgs, ProgramArgs, layout_of};
use super::{Result, Status, destination};

const EXAMPLES: &str = "\
Examples:
  denoto rules programs/gcd.imp
  denoto rules programs/gcd.imp --plan --range a=1..4096 --range b=1..4096
  denoto rules programs/gcd.imp --souffle -o gcd.dl
  denoto rules programs/sort.imp --format dot";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct RulesArgs {
    #[command(flatten)]
    program: ProgramArgs,
    /// Print the rules after the passes, and how the engine will evaluate them
    #[arg(long)]
    plan: bool,
    /// Print a program for 64-bit Soufflé that computes the `ok` rows for the ranges
    #[arg(long, conflicts_with_all = ["plan", "input"])]
    souffle: bool,
    /// Print the textbook's direct semantics: one relation between states for each command
    #[arg(long, conflicts_with_all = ["plan", "souffle"])]
    direct: bool,
    /// dot draws which relations read which, for Graphviz [default: by the extension of -o]
    #[arg(long, value_name = "FORMAT", value_parser = ["text", "dot"], conflicts_with = "souffle")]
    format: Option<String>,
    /// Write to this file, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    imp: ImpArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl RulesArgs {
    pub fn execute(self, console: &mut Console) -> Result<Status> {
        let options = self.engine.options(self.imp.fuel)?;
        let solver = self.engine.adopt(console, Solver::new(&options), "states")?;
        let own: &[_] = if self.souffle { &["dl", "txt"] } else { &["txt", "dot", "gv"] };
        destination::check_format(self.output.as_deref(), own, self.format.is_some())?;
        let program = self.imp.program(self.program.read(console)?);
        let text = solver.rules(&program, self.imp.states(console)?, self.view())?;
        console.report_warnings();
        console.output(self.output.as_deref())?.finish_with(text.as_bytes())?;
        Ok(Status::Success)
    }

    fn view(&self) -> RulesView {
        let is_graph = match &self.format {
            Some(format) => format == "dot",
            None => self.output.as_deref().and_then(layout_of) == Some(Layout::Dot),
        };
        match is_graph {
            _ if self.souffle => RulesView::Souffle,
            true if self.direct => RulesView::DirectGraph,
            true if self.plan => RulesView::PlanGraph,
            true => RulesView::Graph,
            false if self.direct => RulesView::Direct,
            false if self.plan => RulesView::Plan,
            false => RulesView::Text,
        }
    }
}
