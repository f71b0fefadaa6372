//! `denoto measure`: how the time and the memory of a run change with its settings.

mod agreement;
mod chart;
mod row;
mod trial;
mod varied;

use std::collections::HashSet;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::{Args, value_parser};
use denoto::host::{self, Reading};
use denoto::{Diagnostic, Error, Format, Imp, Level, Outcome, States};
use serde_json::{Map, Value};

use self::chart::Chart;
use self::row::{HEADINGS, Row, Sheet};
use self::trial::{Ending, Inputs};
use self::varied::{Assignment, Varied, Vary};
use super::choices::{Layout, TEXT_FORMATS, one_of};
use super::console::Console;
use super::imp_options::ImpArgs;
use super::options::{EngineArgs, ProgramArgs};
use super::output::{Output, publish};
use super::row_options::RowArgs;
use super::stats::{Figures, Stats, object};
use super::{Result, Status, progress};

const EXAMPLES: &str = "\
Examples:
  denoto measure programs/collatz.imp --vary n=1..100,1..1000 --vary jobs=1,2
  denoto measure -e 'const N = 1; input x in 0..N; while x > 0 do x--' --vary N=10,100 --vary method=lanes,shared -o runs.csv --plot runs.svg";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct MeasureArgs {
    #[command(flatten)]
    program: ProgramArgs,
    /// Values for a const (N=8..14), a variable's range (x=1..10,1..1000), or ints, engine, method, isa or jobs; repeatable
    #[arg(long, value_name = "NAME=VALUES", value_parser = Vary::parse)]
    vary: Vec<Vary>,
    /// How often to run each combination
    #[arg(long, value_name = "N", default_value = "3", value_parser = value_parser!(u32).range(1..))]
    repeat: u32,
    /// Write the table to this file, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// How to lay out the table [default: by the extension of -o; else table on a terminal and csv off it]
    #[arg(long, value_parser = one_of(TEXT_FORMATS), ignore_case = true)]
    format: Option<Format>,
    /// Draw seconds against the first varied name, in a .svg or .png file
    #[arg(long, value_name = "FILE", requires = "vary")]
    plot: Option<PathBuf>,
    /// Count only the rows with these outcomes
    #[arg(long, value_name = "OUTCOMES", value_delimiter = ',', ignore_case = true)]
    only: Vec<Outcome>,
    /// Use the textbook's direct semantics, which gives the `ok` rows alone
    #[arg(long)]
    direct: bool,
    /// Every run is a summary anyway.
    #[arg(long, hide = true)]
    summary: bool,
    #[command(flatten)]
    imp: ImpArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl MeasureArgs {
    pub fn execute(mut self, console: &mut Console) -> Result<Status> {
        if let Some(mission) = trial::mission() {
            return Ok(trial::perform(self, mission));
        }
        if self.engine.cluster.is_given() {
            return Err(Error::new("`measure` times one process, so it takes no cluster"));
        }
        // An option that is wrong by itself is no result.
        self.engine.options(self.imp.fuel)?;
        self.engine.open_stats(console)?;
        let source = self.program.read(console)?;
        let mut inputs = Inputs::read(&self, &source, console)?;
        let title = self.program.text.clone().unwrap_or_else(|| source.name().into());
        let varied = self.varied(&self.imp.program(source))?;
        let (mut output, format) = self.open_table(console)?;
        let open_chart = |path: &PathBuf| Chart::open(path, self.output.as_deref(), console);
        let chart = self.plot.as_ref().map(open_chart).transpose()?;

        let mut sheet = Sheet::new(&varied, format);
        let shows_progress = io::stderr().is_terminal() && !self.engine.quiet;
        let mut reporter = Reporter { console, shows_progress, said: HashSet::new() };
        let mut rows = Vec::new();
        let mut written = 0;
        let combinations = varied::combinations(&varied);
        let total = combinations.len();
        for assignments in combinations {
            progress::count_combinations(rows.len(), total);
            rows.push(self.measure(&mut inputs, &varied, assignments)?);
            // An error that every row has is the user's, and is no result.
            if written == 0 && bad_input(&rows[rows.len() - 1]).is_some() {
                continue;
            }
            for (at, row) in rows.iter().enumerate().skip(written) {
                reporter.tell(row, at + 1, total);
                if output.write_now(&sheet.add(row))?.is_break() && chart.is_none() {
                    return Ok(Status::Success);
                }
            }
            written = rows.len();
        }
        if written == 0 {
            console.say(bad_input(&rows[0]).unwrap_or_default());
            console.stats = Stats::Unwanted;
            return Ok(Status::Error);
        }
        output.write(&sheet.end()).map(drop)?;
        let mut files = vec![output.close()?];
        files.extend(chart.map(|chart| chart.draw(&title, &varied, &rows)).transpose()?);
        publish(files)?;

        console.report_stats(|| figures(&varied, &rows));
        let findings = agreement::check(&rows);
        console.report(&findings);
        let agree = findings.iter().all(|finding| finding.level != Level::Error);
        Ok(if agree { Status::Success } else { Status::Fails })
    }

    /// Finds what each name means, and refuses a value that no run could take.
    fn varied(&mut self, program: &Imp) -> Result<Vec<Varied>> {
        // A name such as `end` is a variable only if it has a range.
        let ranged = |states: States, vary: &Vary| states.range(&vary.name, 0..=0);
        let states = self.vary.iter().fold(self.imp.states_with(None), ranged);
        // The text may make sense only under one of the varied models.
        let models = self.vary.iter().filter(|vary| vary.may_be_option("ints"));
        let models = models.flat_map(|vary| &vary.items).filter_map(|item| item.parse().ok());
        let mut readings = models.map(|ints| host::names(&program.clone().ints(ints), &states));
        let names = match host::names(program, &states) {
            Ok(names) => names,
            Err(error) => readings.find_map(Result::ok).ok_or(error)?,
        };
        let varied = varied::resolve(&self.vary, &names, &HEADINGS)?;
        // Each child applies its own afresh, so this only checks them.
        for assignment in varied.iter().flat_map(Varied::assignments) {
            assignment.apply(&mut self.imp, &mut self.engine)?;
        }
        Ok(varied)
    }

    fn open_table(&self, console: &Console) -> Result<(Output, Format)> {
        match RowArgs::unshaped(self.output.clone(), self.format).open(console)? {
            (output, Layout::Rows(format)) if !format.is_binary() => Ok((output, format)),
            _ => Err(Diagnostic::error("measurements are written as text")
                .hint("end the name in .csv, .tsv, .json or .jsonl")
                .into()),
        }
    }

    /// A combination that does not finish is not repeated.
    fn measure(
        &self,
        inputs: &mut Inputs,
        varied: &[Varied],
        assignments: Vec<Assignment>,
    ) -> Result<Row> {
        let name = varied::describe(varied, &assignments);
        let mut row = Row { assignments, name, trials: Vec::new() };
        for _ in 0..self.repeat {
            row.trials.push(inputs.run(&row.assignments)?);
            if row.ending().finished().is_none() {
                break;
            }
        }
        Ok(row)
    }
}

/// The error of a row that was refused for its input.
fn bad_input(row: &Row) -> Option<&str> {
    match row.ending() {
        Ending::Refused { error, is_bad_input: true } => Some(error),
        _ => None,
    }
}

/// Says on stderr what the table does not.
struct Reporter<'a> {
    console: &'a Console,
    shows_progress: bool,
    /// Most warnings come from every run.
    said: HashSet<String>,
}

impl Reporter<'_> {
    fn tell(&mut self, row: &Row, number: usize, total: usize) {
        for message in row.trials.iter().flat_map(|trial| &trial.messages) {
            if self.said.insert(message.clone()) {
                self.console.say(message);
            }
        }
        let name = if row.name.is_empty() { "the run".into() } else { format!("`{}`", row.name) };
        let line = match (row.ending(), row.reading()) {
            (Ending::Timeout(_, why) | Ending::Memory(_, why) | Ending::Undecided(why), _) => {
                format!("note: {name} was cut off: {why}")
            }
            (Ending::Refused { error, .. }, _) => {
                let first = error.lines().next().unwrap_or_default();
                format!("note: {name} was refused: {}", first.trim_start_matches("error: "))
            }
            (_, Reading::Seconds([_, median, _])) if self.shows_progress => {
                format!("{number} of {total}: {name} takes {median:.3} s")
            }
            _ => return,
        };
        self.console.say(&line);
    }
}

/// What `--stats` says of the typical run of each row that has one.
fn figures(varied: &[Varied], rows: &[Row]) -> Figures {
    let mut figures = Figures::default();
    let mut runs = Vec::new();
    for (row, run) in rows.iter().filter_map(|row| Some((row, row.typical()?))) {
        figures.lines.extend((!row.name.is_empty()).then(|| row.name.clone()));
        figures.lines.extend(run.figures.lines.iter().map(|line| format!("  {line}")));
        let headings = varied.iter().map(|it| it.heading.clone());
        let values = Value::from(Map::from_iter(headings.zip(row.values())));
        let members = [("varied".into(), values.to_string())];
        runs.push(object(&[&members[..], &run.figures.members].concat()));
    }
    figures.written("runs", format!("[{}]", runs.join(",")));
    figures
}
