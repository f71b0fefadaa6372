//! Groups of arguments that several commands share.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use denoto::{Engine, Error, Format, Isa, Method, Options, Solver, Source, host};

use super::choices::{FORMATS, ISAS, LAYOUTS, Layout, METHODS, named, one_of};
use super::cluster::ClusterArgs;
use super::console::Console;
use super::output::Output;
use super::stats::Stats;
use super::{Result, destination, memory, progress, watchdog};

#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct ProgramArgs {
    /// The program's file, or - for stdin
    #[arg(value_name = "PROGRAM")]
    pub path: Option<PathBuf>,
    /// The program itself, in place of a file
    #[arg(short = 'e', value_name = "TEXT", allow_hyphen_values = true)]
    pub text: Option<String>,
}

impl ProgramArgs {
    pub fn read(&self, console: &mut Console) -> Result<Source> {
        match &self.path {
            Some(path) => console.read(path),
            None => console.argument("-e", self.text.as_deref().unwrap_or("")),
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Evaluation")]
pub struct EngineArgs {
    /// What evaluates the rules [default: local]
    #[arg(long, value_enum)]
    pub engine: Option<Engine>,
    /// Force one way of evaluating, for experiments
    #[arg(long, value_parser = one_of(METHODS), default_value = "auto")]
    pub method: Method,
    /// How many steps symbolic evaluation may take before it gives up, such as 1e9, or none for no limit [default: 100000000]
    #[arg(long, value_name = "N", value_parser = parse_amount)]
    pub effort: Option<u64>,
    /// Limit the instructions used, for experiments [default: the best that the CPU has]
    #[arg(long, value_parser = one_of(ISAS))]
    pub isa: Option<Isa>,
    /// Threads [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = parse_jobs)]
    pub jobs: Option<usize>,
    /// Stop with an error after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
    /// Stay within this much memory, such as 2GB [default: 80% of what the machine allows]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_memory: Option<u64>,
    /// Say how the evaluation went: on stderr, or with =FILE as JSON in that file
    #[arg(long, value_name = "FILE", num_args = 0..=1, require_equals = true)]
    stats: Option<Option<PathBuf>>,
    /// Print no warnings, and no note when one engine hands work to another
    #[arg(long)]
    pub quiet: bool,
    #[command(flatten)]
    pub cluster: ClusterArgs,
}

impl EngineArgs {
    pub fn options(&self, fuel: Option<u64>) -> Result<Options> {
        let neighbours = self.cluster.neighbours();
        let mut options = Options::default();
        options.engine = match self.cluster.is_given() {
            true => self.differential("several processes need")?,
            false => self.engine.unwrap_or_default(),
        };
        options.method = self.method;
        options.isa = self.isa;
        host::check_isa(&options)?;
        options.threads = self.jobs.or_else(|| Some(host::default_threads().div_ceil(neighbours)));
        options.fuel = fuel;
        options.effort = self.effort;
        options.timeout = self.timeout;
        options.max_memory =
            self.max_memory.or_else(|| Some(memory::default_limit()? / neighbours as u64));
        Ok(options)
    }

    /// Makes `solver` the command's own: its limits end the process, and its warnings are printed.
    /// Its progress is counted in the `unit`, such as states.
    pub fn adopt(
        &self,
        console: &mut Console,
        solver: Solver,
        unit: &'static str,
    ) -> Result<Solver> {
        progress::follow(&solver, unit);
        watchdog::watch(host::budget(&solver));
        self.open_stats(console)?;
        console.hides_warnings |= self.quiet;
        console.has_named_engine = self.engine.is_some();
        console.solver = Some(solver.clone());
        Ok(solver)
    }

    /// Only process 0 of a cluster writes a file.
    pub fn open_stats(&self, console: &mut Console) -> Result<()> {
        console.stats = match &self.stats {
            Some(None) => Stats::Shown,
            Some(Some(path)) if !self.cluster.is_follower() => Stats::in_file(path)?,
            _ => Stats::Unwanted,
        };
        Ok(())
    }

    /// The solver for a command whose work is initial states, which processes can share. Call this
    /// before any input is opened.
    pub fn solver_for_states(&self, console: &mut Console, fuel: Option<u64>) -> Result<Solver> {
        let options = self.options(fuel)?;
        let solver = match self.cluster.is_given() {
            true => host::solver_for_shared_states(&options),
            false => Solver::new(&options),
        };
        let solver = self.adopt(console, solver, "states")?;
        console.cluster = self.cluster.cluster(console)?;
        Ok(solver)
    }

    /// Refuses any other engine, with the `reason`.
    pub fn differential(&self, reason: &str) -> Result<Engine> {
        match self.engine {
            None | Some(Engine::Differential) => Ok(Engine::Differential),
            Some(_) => Err(Error::new(format!("{reason} --engine differential"))),
        }
    }

    /// For a `language` that has no other method.
    pub fn require_semi_naive(&self, language: &str) -> Result<()> {
        match self.method {
            Method::Auto | Method::SemiNaive => Ok(()),
            _ => Err(Error::new(format!("{language} has only the method `semi-naive`"))),
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Write to this file, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// How to lay out the result [default: by the extension of -o; else table on a terminal and csv off it]
    #[arg(long, value_parser = one_of(FORMATS), ignore_case = true)]
    pub format: Option<Format>,
}

impl OutputArgs {
    /// As [`Console::output`].
    pub fn open(&self, console: &Console) -> Result<(Output, Format)> {
        let own = ["csv", "tsv", "tab", "json", "txt"];
        destination::check_format(self.output.as_deref(), &own, self.format.is_some())?;
        let output = console.output(self.output.as_deref())?;
        let by_extension = || match layout_of(self.output.as_ref()?)? {
            Layout::Rows(format) => Some(format),
            Layout::Dot => None,
        };
        let by_reader = output.default_format();
        Ok((output, self.format.or_else(by_extension).unwrap_or(by_reader)))
    }
}

/// What the extension of a file asks for.
pub fn layout_of(path: &Path) -> Option<Layout> {
    match destination::extension(path)?.as_str() {
        "gv" => Some(Layout::Dot),
        "tab" => Some(Layout::Rows(Format::Tsv)),
        "table" => None,
        extension => named(LAYOUTS, extension),
    }
}

/// [`OutputArgs`], for a command that can also draw its result.
#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct PictureArgs {
    /// Write to this file, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// How to lay out the result; dot is a picture for Graphviz [default: by the extension of -o; for rows, else table on a terminal and csv off it]
    #[arg(long, value_parser = one_of(LAYOUTS), ignore_case = true)]
    format: Option<Layout>,
}

impl PictureArgs {
    /// As [`OutputArgs::open`], but the layout is `None` if nothing asks for one.
    pub fn open(&self, console: &Console) -> Result<(Output, Option<Layout>)> {
        let own = ["csv", "tsv", "tab", "json", "dot", "gv", "txt"];
        destination::check_format(self.output.as_deref(), &own, self.format.is_some())?;
        let by_extension = || layout_of(self.output.as_ref()?);
        let output = console.output(self.output.as_deref())?;
        Ok((output, self.format.or_else(by_extension)))
    }
}

pub fn parse_jobs(text: &str) -> Result<usize, &'static str> {
    match text.parse() {
        Ok(jobs @ 1..=1024) => Ok(jobs),
        _ if text == "auto" => Ok(host::default_threads()),
        _ => Err("expected a number in 1..=1024, or auto"),
    }
}

/// Of fuel or effort, such as `1000` or `2e9`. No run can use up the greatest amount, so that is
/// what `none` gives.
pub fn parse_amount(text: &str) -> Result<u64, &'static str> {
    let (digits, zeros) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let number = || 10u64.checked_pow(zeros.parse().ok()?)?.checked_mul(digits.parse().ok()?);
    match text {
        "none" => Ok(u64::MAX),
        _ => number().ok_or("expected a whole number, or none"),
    }
}

pub fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    let limit = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    limit.filter(|limit| !limit.is_zero()).ok_or("expected a positive number of seconds")
}

fn parse_size(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a size such as 500MB, 2GB or 1.5GiB";
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_ascii_lowercase();
    let prefix = unit.strip_suffix('b').unwrap_or(&unit);
    let (prefix, base) = prefix.strip_suffix('i').map_or((prefix, 1000f64), |rest| (rest, 1024.0));
    let power = ["", "k", "m", "g", "t"].iter().position(|&each| each == prefix).ok_or(EXPECTED)?;
    let bytes = number.trim().parse::<f64>().map_err(|_| EXPECTED)? * base.powi(power as i32);
    if bytes >= 1.0 { Ok(bytes as u64) } else { Err(EXPECTED) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_decimal_and_binary_units() {
        assert_eq!(parse_size("2GB"), Ok(2_000_000_000));
        assert_eq!(parse_size("1.5 gib"), Ok(3 << 29));
        assert_eq!(parse_size("500M"), Ok(500_000_000));
        assert_eq!(parse_size("4096"), Ok(4096));
        for bad in ["", "GB", "0", "-1GB", "2 parsecs", "nan"] {
            assert!(parse_size(bad).is_err(), "{bad}");
        }
    }
}
