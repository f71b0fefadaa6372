//! `denoto equiv`: whether programs mean the same.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgMatches, Args};
use serde_json::{Value as Json, json};

use super::QuestionArgs;
use super::report::{Report, Wording, listed};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::source::FileId;
use crate::cli::console::Console;
use crate::rules::Outcome;
use crate::solve::claims::{Comparison, Counterexample, Equivalence, Side, Verdict};
use crate::solve::initial::Variables;

const EXAMPLES: &str = "\
Examples:
  denoto equiv programs/claims/lowest_bit_loop.imp programs/claims/lowest_bit_trick.imp
  denoto equiv -e 'x := x * 2' -e 'x := x << 1' --ints u32 --range x=0..4294967295
  denoto equiv -e 'x := 1' -e 'x := any 0..9' --refines";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct EquivArgs {
    /// Two or more programs' files, or - for stdin
    #[arg(value_name = "PROGRAM")]
    paths: Vec<PathBuf>,
    /// A program itself, in place of a file; repeatable
    #[arg(short = 'e', value_name = "TEXT", allow_hyphen_values = true)]
    texts: Vec<String>,
    /// Compare only these variables [default: all]
    #[arg(long, value_name = "VARIABLES", value_delimiter = ',')]
    on: Vec<String>,
    /// Claim only that every `ok` result of the first program is one of the second
    #[arg(long)]
    refines: bool,
    #[command(flatten)]
    question: QuestionArgs,
}

impl EquivArgs {
    /// `matches` tells in which order files and texts were given.
    pub fn execute(self, console: &mut Console, matches: &ArgMatches) -> Result<ExitCode> {
        let settings = self.question.engine.settings_in_cluster(console)?;
        let files = self.read(console, matches)?;
        let programs = self.question.imp.parse_together(console, &files, &[], None)?.programs;
        let compared = self.compared(&programs[0].variables)?;
        let variables = Variables::of_claim(&programs, |it| compared.binary_search(&it).is_ok());
        let comparison = if self.refines { Comparison::Refines } else { Comparison::Equivalent };
        let mut question = self.question.open(console, &variables, settings)?;
        let found = question
            .ask(console, |sweep, _, _| Equivalence::of(&programs, &compared, comparison, sweep))?;
        let names = files.iter().map(|&file| console.sources.name(file)).collect();
        let telling = Telling {
            found: &found,
            names,
            compared: &compared,
            wording: question.wording(console),
        };
        let report = if files.len() == 2 { telling.of_two(&self) } else { telling.of_many() };
        question.conclude(report)
    }

    fn read(&self, console: &mut Console, matches: &ArgMatches) -> Result<Vec<FileId>> {
        match self.paths.len() + self.texts.len() {
            0 | 1 => {
                let error = Diagnostic::error("`equiv` needs at least two programs");
                return Err(error.hint("give each as a file or with -e").into());
            }
            3.. if self.refines => return Err(Error::new("--refines takes exactly two programs")),
            _ => {}
        }
        let (places, mut files) = (|id| matches.indices_of(id).into_iter().flatten(), Vec::new());
        for (place, path) in places("paths").zip(&self.paths) {
            files.push((place, console.read(path)?));
        }
        for (number, (place, text)) in places("texts").zip(&self.texts).enumerate() {
            files.push((place, console.add_argument(&format!("-e {}", number + 1), text)?));
        }
        files.sort();
        Ok(files.into_iter().map(|(_, file)| file).collect())
    }

    /// In ascending order.
    fn compared(&self, variables: &[String]) -> Result<Vec<usize>> {
        let meant = |name: &String| Variables::meant_by(variables, name.trim(), &"--on");
        let mut compared = self.on.iter().map(meant).collect::<Result<Vec<_>>>()?.concat();
        compared.sort_unstable();
        compared.dedup();
        Ok(if self.on.is_empty() { (0..variables.len()).collect() } else { compared })
    }
}

struct Telling<'a> {
    found: &'a Equivalence,
    /// Of the programs.
    names: Vec<&'a str>,
    compared: &'a [usize],
    wording: Wording<'a>,
}

impl Telling<'_> {
    fn of_two(&self, args: &EquivArgs) -> Report {
        let Telling { found, wording, .. } = *self;
        let (pair, [left, right]) = (found.pair(0, 1), [self.names[0], self.names[1]]);
        let on = if args.on.is_empty() {
            String::new()
        } else {
            format!(" on {}", self.variables(self.compared))
        };
        let headline = match (&pair.counterexample, found.verdict()) {
            (Some(it), _) => format!("from {}", wording.words(&wording.initial(&it.state))),
            (_, Verdict::Undecided) => "no difference is known, but not all runs are known".into(),
            (_, Verdict::Vacuous) => "there are no states".into(),
            _ if args.refines => format!("every result of {left} is one of {right}{on}"),
            _ => format!("{left} and {right} are equivalent{on}"),
        };
        let mut report = Report::new(found.verdict(), &headline, found.states);
        if let Some(counterexample) = &pair.counterexample {
            self.add_counterexample(&mut report, counterexample);
        }
        wording.add_doubts(&mut report, &pair.undecided);
        wording.add_coverage(&mut report, found.states, pair.counterexample.is_some());
        if report.verdict == Verdict::Holds && !found.finishes {
            report.line(format!("no run of {left} finishes on any of them"));
        }
        report
    }

    fn add_counterexample(
        &self,
        report: &mut Report,
        Counterexample { state, sides, .. }: &Counterexample,
    ) {
        let (wording, width) = (self.wording, self.wording.states.names.len());
        for (name, side) in self.names.iter().zip(sides) {
            let results = side.rows.iter().map(|row| wording.result_words(self.compared, row));
            report.line(format!("{name} {}", listed(results, "; or ")));
            if let Some(trace) = &side.trace {
                let result = wording.result_words(self.compared, &side.rows[side.telling]);
                report.paragraph(wording.trace_table(
                    &format!("how {name} {result}:"),
                    trace,
                    width,
                ));
            }
        }
        if let [[left], [right]] = sides.each_ref().map(|side| &side.rows[..])
            && [left.outcome, right.outcome] == [Outcome::Ok; 2]
        {
            let differing =
                (0..self.compared.len()).filter(|&at| left.finals[at] != right.finals[at]);
            let differing: Vec<_> = differing.map(|at| self.compared[at]).collect();
            report.line(format!("they differ on {}", self.variables(&differing)));
        }
        let results = |side: &Side| {
            side.rows.iter().map(|row| wording.result_object(self.compared, row)).collect::<Json>()
        };
        let trace = |side: &Side| side.trace.as_ref().map(|trace| wording.trace_list(trace, width));
        let object = json!({
            "state": wording.object(&wording.initial(state)),
            "left": results(&sides[0]),
            "right": results(&sides[1]),
            "left_trace": trace(&sides[0]),
            "right_trace": trace(&sides[1]),
        });
        report.field("counterexample", object);
    }

    fn of_many(&self) -> Report {
        let (found, wording, classes) = (self.found, self.wording, self.found.classes());
        let headline = match found.verdict() {
            Verdict::Holds => "all the programs are equivalent".into(),
            Verdict::Fails => format!("the programs fall into {} classes", classes.len()),
            Verdict::Undecided => "no difference is known, but not all runs are known".into(),
            Verdict::Vacuous => "there are no states".into(),
        };
        let mut report = Report::new(found.verdict(), &headline, found.states);
        let members =
            |class: &Vec<usize>| class.iter().map(|&it| self.names[it]).collect::<Vec<_>>();
        report.field("classes", classes.iter().map(members).collect::<Vec<_>>());
        for (number, class) in classes.iter().enumerate() {
            report.line(format!("class {}: {}", number + 1, members(class).join(", ")));
            for (earlier, other) in classes[..number].iter().enumerate() {
                let (pair, earlier) = (found.pair(other[0], class[0]), earlier + 1);
                match (&pair.counterexample, wording.doubts(&pair.undecided)) {
                    (Some(it), _) if earlier == 1 || classes.len() <= 4 => {
                        let state = wording.words(&wording.initial(&it.state));
                        report.line(format!("  differs from class {earlier} from {state}"));
                    }
                    (None, Some(note)) => {
                        report.line(format!("  may equal class {earlier}: {}", note.message))
                    }
                    _ => {}
                }
            }
        }
        wording.add_coverage(&mut report, found.states, found.all_differ());
        report
    }

    fn variables(&self, variables: &[usize]) -> String {
        listed(variables.iter().map(|&it| self.wording.states.names[it].clone()), ", ")
    }
}
