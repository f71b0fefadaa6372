//! `denoto datalog`: evaluates a program in Soufflé's dialect.

mod explain;
mod files;
pub mod launcher;
mod libraries;
mod macros;
pub mod profile;
mod report;
mod souffle;
#[cfg(feature = "sqlite")]
mod sqlite;
mod updates;

use std::path::PathBuf;
use std::time::Instant;

use clap::{ArgMatches, Args};
use denoto::datalog::{CompileOptions, PlanView};
use denoto::{Datalog, Engine, Solver, Source, host};

use self::launcher::Launcher;
use self::macros::DoubleQuotes;
use self::report::Times;
use self::souffle::SouffleArgs;
use super::console::Console;
use super::options::{EngineArgs, ProgramArgs};
use super::output::Output;
use super::progress::Bar;
use super::{Result, Status};

const EXAMPLES: &str = "\
Examples:
  denoto datalog programs/flights.dl -F data/flights -D out
  denoto datalog programs/points_to.dl -F data/points_to -D - --profile
  denoto datalog -D - -e '.decl n(x: number) n(1). n(2 * x) :- n(x), x < 99. .output n'";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct DatalogArgs {
    #[command(flatten)]
    program: ProgramArgs,
    /// The folder of the input files, REL.facts [default: .]
    #[arg(short = 'F', long, value_name = "DIR")]
    fact_dir: Option<PathBuf>,
    /// The folder for the output files, REL.csv, or - for stdout [default: .]
    #[arg(short = 'D', long, value_name = "DIR")]
    output_dir: Option<PathBuf>,
    /// Another folder to search for included files; repeatable
    #[arg(short = 'I', long, value_name = "DIR")]
    include_dir: Vec<PathBuf>,
    /// Define macros, as in -M 'DEBUG LIMIT=10'; repeatable
    #[arg(short = 'M', long = "macro", value_name = "NAME[=TEXT]")]
    macros: Vec<String>,
    /// Write an executable that holds the program and takes -F, -D and -j; evaluate nothing
    #[arg(short = 'o', long, value_name = "FILE", conflicts_with_all = ["plan", "explain", "updates"])]
    dl_program: Option<PathBuf>,
    /// Whether the program's file is a launcher.
    #[arg(long, hide = true, conflicts_with_all = ["macros", "include_dir", "dl_program"])]
    launched: bool,
    /// Let a value into a column of another subtype, as older versions of Soufflé did
    #[arg(long)]
    legacy: bool,
    /// Print no warnings or notes
    #[arg(short = 'w', long)]
    no_warn: bool,
    /// Print the rules after lowering, and the order in which each is joined: with -F the order that runs on those facts, and without it a guess
    #[arg(long)]
    plan: bool,
    /// With --plan, dot draws which relations read which, for Graphviz
    #[arg(long, value_name = "FORMAT", value_parser = ["text", "dot"], requires = "plan")]
    format: Option<String>,
    /// Say on stderr how much time, how many rounds and how many new rows each rule took, and the order of its joins, even if the run is cut off
    #[arg(long, conflicts_with = "plan")]
    profile: bool,
    /// Join the atoms of each rule as its .plan says, or else as they are written
    #[arg(long)]
    follow_plan: bool,
    /// Keep running: read changes to the inputs from stdin, and print the changes to the outputs
    #[arg(long, conflicts_with_all = ["plan", "profile", "explain", "output_dir"])]
    updates: bool,
    #[command(flatten)]
    libraries: libraries::LibraryArgs,
    #[command(flatten)]
    explain: explain::ExplainArgs,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    souffle: SouffleArgs,
}

impl DatalogArgs {
    pub fn execute(self, console: &mut Console, matches: &ArgMatches) -> Result<Status> {
        console.hides_warnings = self.no_warn || self.souffle.hides_warnings();
        self.souffle.check()?;
        self.engine.require_semi_naive("Datalog")?;
        let mut options = self.engine.options(None)?;
        options.follows_plan = self.follow_plan;
        if self.updates {
            options.engine = self.engine.differential("--updates needs")?;
            console.reserve_stdin()?;
        }
        let solver = self.engine.adopt(console, Solver::new(&options), "rows")?;
        console.cluster = self.engine.cluster.cluster(console)?;
        // These need every row in one process, or no rows.
        let only_writes = self.dl_program.is_some() && !self.souffle.compile;
        if self.plan || self.explain.is_asked() || only_writes || self.souffle.only_checks() {
            let is_follower = console.is_follower();
            console.cluster = None;
            if is_follower {
                return Ok(Status::Success);
            }
        }
        if let Some(cluster) = &console.cluster {
            host::share_facts(&solver, cluster.index, cluster.size);
        }

        let start = Instant::now();
        let program = self.compile(console, &solver)?;
        if self.souffle.only_checks() {
            return Ok(Status::Success);
        }
        if only_writes {
            // What no facts could mend, such as a missing functor, is refused now.
            drop(solver.solve(program.clone())?);
        }
        if let Some(path) = &self.dl_program {
            Launcher::new(&program, self.definitions()?, matches)?.write(console, path)?;
        }
        if only_writes {
            return Ok(Status::Success);
        }
        // The dataflow keeps no record of its orders.
        let can_measure = self.fact_dir.is_some() && options.engine != Engine::Differential;
        if self.plan && can_measure && self.format.as_deref() != Some("dot") {
            print_measured_plan(console, &solver, program)
        } else if self.plan {
            self.print_plan(console, &solver, &program)
        } else if self.explain.is_asked() {
            self.explain.execute(console, &solver, program)
        } else if self.updates {
            self.follow_updates(console, &solver, program)
        } else {
            self.write_outputs(console, &solver, program, start)
        }
    }

    /// Those of every `-M`.
    fn definitions(&self) -> Result<Vec<String>> {
        let quotes =
            if self.souffle.as_souffle { DoubleQuotes::Removed } else { DoubleQuotes::Kept };
        let lists = self.macros.iter().filter(|_| !self.souffle.no_preprocessor);
        let lists = lists.map(|list| macros::split(list, quotes));
        Ok(lists.collect::<Result<Vec<_>>>()?.concat())
    }

    fn read(&self, console: &mut Console, options: &mut CompileOptions) -> Result<Source> {
        let Some(path) = self.program.path.as_ref().filter(|_| self.launched) else {
            return self.program.read(console);
        };
        console.inputs.push(path.clone());
        Ok(console.remember(Launcher::read(path)?.unpack(options)?))
    }

    fn compile(&self, console: &mut Console, solver: &Solver) -> Result<Datalog> {
        let mut options = CompileOptions::default();
        options.include_folders = self.include_dir.clone();
        options.macros = self.definitions()?;
        options.pragmas = self.souffle.pragmas();
        options.is_legacy = self.legacy;
        options.fact_folder = self.fact_dir.clone();
        options.output_folder = self.output_dir.clone();
        let source = self.read(console, &mut options)?;
        let mut program = solver.compile_datalog(source, &options)?;
        if self.launched {
            // They were printed when the launcher was made.
            solver.take_warnings();
        }
        self.libraries.apply(&mut program)?;
        for included in &program.sources()[1..] {
            console.remember(included.clone());
        }
        console.inputs.extend(program.sources().iter().map(|it| PathBuf::from(it.name())));
        console.hides_warnings |= program.asks_for_no_warnings();
        console.report(&self.souffle.warning());
        console.report_warnings();
        Ok(program)
    }

    fn print_plan(&self, console: &Console, solver: &Solver, program: &Datalog) -> Result<Status> {
        let view = match self.format.as_deref() {
            Some("dot") => PlanView::Graph,
            _ => PlanView::Text,
        };
        let plan = solver.plan(program, view)?;
        console.report_warnings();
        Output::open(None, &[])?.finish_with(plan.as_bytes())?;
        Ok(Status::Success)
    }

    fn follow_updates(
        &self,
        console: &mut Console,
        solver: &Solver,
        program: Datalog,
    ) -> Result<Status> {
        let inputs = program.inputs();
        let outputs = program.outputs();
        let mut question = solver.maintain(program)?;
        console.report_warnings();
        files::load(console, solver, &inputs, &mut question)?;
        updates::follow(console, solver, question, &outputs)
    }

    /// `start` is when the program began to be read.
    fn write_outputs(
        &self,
        console: &mut Console,
        solver: &Solver,
        program: Datalog,
        start: Instant,
    ) -> Result<Status> {
        let inputs = program.inputs();
        let outputs = program.outputs_as_printed();
        let is_profiled = self.profile || self.souffle.profile_file.is_some();
        let mut question =
            if is_profiled { solver.profile(program)? } else { solver.solve(program)? };
        console.report_warnings();
        if !console.is_follower() {
            files::check_names(&outputs)?;
        }
        files::load(console, solver, &inputs, &mut question)?;
        let folder = self.output_dir.as_deref().filter(|_| !console.is_follower());
        files::prepare(console, folder, &outputs)?;
        let profile_file = self.souffle.profile_file.as_deref();
        let profile_file = profile_file.map(|path| console.output(Some(path))).transpose()?;
        if let Some(member) = console.join(solver, 0)? {
            host::share_work(solver, member.network);
        }

        let loaded = Instant::now();
        let bar = Bar::start();
        let solution = question.answer();
        drop(bar);
        if self.profile || solution.is_err() {
            profile::report(console, solver);
        }
        let solution = solution?;
        console.report_warnings();
        if let Some(cluster) = &mut console.cluster {
            cluster.settle();
        }
        let evaluated = Instant::now();
        files::save(console, &outputs, &solution)?;
        if let Some(file) = profile_file {
            file.finish_with((profile::table(&solution.profile()) + "\n").as_bytes())?;
        }

        let times = Times {
            reading: loaded - start,
            evaluating: evaluated - loaded,
            writing: evaluated.elapsed(),
        };
        console.report_stats(|| report::stats(&solver.statistics(), times));
        Ok(Status::Success)
    }
}

/// The orders depend on the sizes of derived relations, so this evaluates. It writes no output.
fn print_measured_plan(console: &mut Console, solver: &Solver, program: Datalog) -> Result<Status> {
    let inputs = program.inputs();
    let mut question = solver.profile(program)?;
    files::load(console, solver, &inputs, &mut question)?;
    let bar = Bar::start();
    let solution = question.answer();
    drop(bar);
    let solution = solution.inspect_err(|_| profile::report(console, solver))?;
    console.report_warnings();
    Output::open(None, &[])?.finish_with(solution.plan()?.as_bytes())?;
    Ok(Status::Success)
}
