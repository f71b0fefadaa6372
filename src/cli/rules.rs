//! `denoto rules`: what a program compiles to.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::console::Console;
use super::destination;
use super::imp_options::ImpArgs;
use super::options::{EngineArgs, Layout, ProgramArgs};
use super::output::Output;
use crate::base::diagnostic::Result;
use crate::engine::{Evaluator, Settings};
use crate::io::export::{dot, souffle};
use crate::lang::imp;
use crate::passes::fuse;
use crate::rules::{Linear, Space, print};
use crate::solve::initial::Variables;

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
    pub fn execute(self, console: &mut Console) -> Result<ExitCode> {
        let settings = self.engine.settings(console)?;
        let own: &[_] = if self.souffle { &["dl", "txt"] } else { &["txt", "dot", "gv"] };
        destination::check_format(self.output.as_deref(), own, self.format.is_some())?;
        let is_graph = match &self.format {
            Some(format) => format == "dot",
            None => self.output.as_deref().and_then(Layout::of_path) == Some(Layout::Dot),
        };
        let file = self.program.read(console)?;
        let program = self.imp.parse(console, file)?;
        let mut states = self.imp.states(console, &Variables::of(&program))?;
        if self.plan || self.souffle {
            console.report(&states.unset_note());
        }
        let space = states.next_block()?.map_or(Space::of_axes(Vec::new()), |block| block.space);
        let rules = imp::compile(&program);
        let text = if self.souffle {
            souffle::export(&rules, &space.axes, &console.sources)?
        } else if self.direct {
            let show = if is_graph { dot::program } else { print::program };
            show(&imp::compile_direct(&program)?.rules.program, &console.sources)
        } else if is_graph {
            dot::linear(&if self.plan { fuse(&rules) } else { rules }, &console.sources)
        } else if self.plan {
            self.describe_plan(&rules, &space, &settings, console)?
        } else {
            print::linear(&rules, &console.sources)
        };
        Output::open(self.output.as_deref(), &console.inputs)?.finish_with(text.as_bytes())?;
        Ok(ExitCode::SUCCESS)
    }

    fn describe_plan(
        &self,
        rules: &Linear,
        space: &Space,
        settings: &Settings,
        console: &Console,
    ) -> Result<String> {
        let evaluator = Evaluator::new(rules, self.imp.fuel, settings)?;
        let rules = print::linear(evaluator.rules(), &console.sources);
        let (way, flat) = evaluator.plan(space)?;
        let flat = flat.map_or(String::new(), |flat| {
            format!("\nWith demand and outcomes:\n\n{}", print::program(&flat, &console.sources))
        });
        Ok(format!("{rules}{flat}\nPlan: {way}\n"))
    }
}
