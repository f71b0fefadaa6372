//! `denoto plot`: the relation as a picture.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, ValueEnum};

use super::console::Console;
use super::destination;
use super::imp_options::ImpArgs;
use super::job::{Job, Style};
use super::options::{EngineArgs, ProgramArgs};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::text::printable;
use crate::io::plot::{self, Grid, Labels, Medium};
use crate::io::table::Summary;
use crate::lang::imp::{self, Program};
use crate::rules::Axis;
use crate::solve::initial::{States, Variables};
use crate::solve::prover::ProvingEvaluator;

const EXAMPLES: &str = "\
Examples:
  denoto plot programs/gcd.imp --range a=0..40 --range b=0..40 -o outcomes.png
  denoto plot programs/collatz.imp --range n=1..500 --value steps -o steps.svg";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct PlotArgs {
    #[command(flatten)]
    program: ProgramArgs,
    /// The picture, a .png or .svg file, or - for stdout
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The kind of picture [default: by the extension of -o]
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<Medium>,
    /// Show the final value of this variable
    #[arg(long, value_name = "NAME")]
    value: Option<String>,
    #[command(flatten)]
    imp: ImpArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl PlotArgs {
    pub fn execute(self, console: &mut Console) -> Result<ExitCode> {
        let settings = self.engine.settings_in_cluster(console)?;
        let medium = self.format.map_or_else(|| medium_of(&self.output), Ok)?;
        let written = if medium == Medium::Png { "png" } else { "svg" };
        let hint = format!("end the name in .{written}");
        destination::refuse_foreign(&self.output, Some(written), &hint)?;
        if self.imp.input.is_some() {
            return Err(Error::new("a plot's axes are ranges, so it takes no --input"));
        }
        let file = self.program.read(console)?;
        let program = self.imp.parse(console, file)?;
        let states = self.imp.states(console, &Variables::of(&program))?;
        console.report(&states.unset_note());
        let ((x, y), value) = (axes(&states)?, self.value(&program)?);
        let style = Style::Continuation(Box::new(ProvingEvaluator::new(
            &imp::compile(&program),
            self.imp.fuel,
            &settings,
        )?));
        let output = console.output(Some(&self.output))?;
        let (queue, _) = console.share_states(&settings, medium)?;

        let (mut job, mut grid) =
            (Job::new(states, style, queue, settings), Grid::new(x, y, value, program.ints));
        let binning = grid.binning;
        let flow = job.evaluate(
            |_, results| (Summary::count(results), binning.digest(results)),
            |cells, _| {
                grid.add(&cells);
                Ok(ControlFlow::Continue(()))
            },
        )?;
        let name = |axis: Axis| &*program.variables[axis.column];
        let labels = Labels {
            title: &self
                .program
                .text
                .as_deref()
                .map_or(console.sources.name(file).into(), printable),
            x: name(x),
            y: y.map_or("", name),
            value: &value.map_or(String::new(), |it| format!("{}'", program.variables[it])),
        };
        output.finish_with(&plot::draw(&grid, &labels, medium)?)?;
        job.report(console, flow, self.imp.fuel, self.engine.stats);
        Ok(ExitCode::SUCCESS)
    }

    fn value(&self, program: &Program) -> Result<Option<usize>> {
        let Some(name) = self.value.as_deref().map(|it| printable(it.trim_end_matches('\'')))
        else {
            return Ok(None);
        };
        match Variables::meant_by(&program.variables, &name, &"--value")?[..] {
            [variable] => Ok(Some(variable)),
            _ => {
                Err(Error::new(format!("--value takes one cell of the array, such as `{name}[0]`")))
            }
        }
    }
}

fn medium_of(path: &Path) -> Result<Medium> {
    let medium = path.extension().and_then(|it| Medium::from_str(it.to_str()?, true).ok());
    medium.ok_or_else(|| {
        Error::new("the picture's name must end in .png or .svg, or else give --format")
    })
}

fn axes(states: &States) -> Result<(Axis, Option<Axis>)> {
    match states.axes.iter().filter(|axis| axis.len > 1).collect::<Vec<_>>()[..] {
        [&x] => Ok((x, None)),
        [&x, &y] => Ok((x, Some(y))),
        ref all => {
            let message = format!("a plot needs one or two ranged variables, not {}", all.len());
            let hint = "give an axis as `--range x=0..99`, and fix any other as `--range z=5`";
            Err(Diagnostic::error(message).hint(hint).into())
        }
    }
}
