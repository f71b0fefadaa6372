//! `denoto plot`: the relation as a picture.

use std::path::{Path, PathBuf};

use clap::Args;
use denoto::Error;
use denoto::imp::{Medium, Plot};

use super::choices::{MEDIA, named, one_of};
use super::console::Console;
use super::evaluation::Evaluation;
use super::imp_options::ImpArgs;
use super::options::{EngineArgs, ProgramArgs};
use super::{Result, Status, destination};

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
    #[arg(long, value_parser = one_of(MEDIA), ignore_case = true)]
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
    pub fn execute(self, console: &mut Console) -> Result<Status> {
        let solver = self.engine.solver_for_states(console, self.imp.fuel)?;
        let medium = self.format.or_else(|| medium_of(&self.output)).ok_or_else(|| {
            Error::new("the picture's name must end in .png or .svg, or else give --format")
        })?;
        let written = if medium == Medium::Png { "png" } else { "svg" };
        let hint = format!("end the name in .{written}");
        destination::refuse_foreign(&self.output, Some(written), &hint)?;
        if self.imp.input.is_some() {
            return Err(Error::new("a plot's axes are ranges, so it takes no --input"));
        }
        let program = self.imp.program(self.program.read(console)?);
        let mut plot = Plot::default();
        plot.medium = medium;
        plot.value = self.value;
        plot.title = self.program.text;
        let picture = solver.run(&program, self.imp.states(console)?)?.plot(plot)?;
        let output = console.output(Some(&self.output))?;
        console.share_states(&solver, MEDIA, medium)?;
        let evaluation = Evaluation { console, solver: &solver };
        output.finish_with(&evaluation.watch(|_| picture.answer())?)?;
        Ok(Status::Success)
    }
}

pub fn medium_of(path: &Path) -> Option<Medium> {
    named(MEDIA, path.extension()?.to_str()?)
}
