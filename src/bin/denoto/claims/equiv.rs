//! `denoto equiv`: whether programs mean the same.

use std::path::PathBuf;

use clap::{ArgMatches, Args};
use denoto::imp::{Difference, EquivalenceReport};
use denoto::{Diagnostic, Error, Outcome, Source, Verdict};

use super::report::{
    Statement, UNTRACED, listed, listed_before, result_words, start_words, state_words,
    undecided_note,
};
use super::{QuestionArgs, comparison, trace};
use crate::console::Console;
use crate::{Result, Status};

const EXAMPLES: &str = "\
Examples:
  denoto equiv programs/claims/lowest_bit_loop.imp programs/claims/lowest_bit_trick.imp
  denoto equiv -e 'x := x * 2' -e 'x := x << 1' --ints u32 --range x=0..1000000
  denoto equiv -e 'x := 1' -e 'x := any 0..9' --refines";

const NOT_ALL_KNOWN: &str = "no difference is known, but not all runs are known";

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
    pub fn execute(self, console: &mut Console, matches: &ArgMatches) -> Result<Status> {
        let imp = &self.question.imp;
        let solver = self.question.engine.solver_for_states(console, imp.fuel)?;
        let sources = self.read(console, matches)?;
        let programs: Vec<_> = sources.iter().map(|source| imp.program(source.clone())).collect();
        let comparison = comparison(&self.on, self.refines);
        let question = solver.compare(&programs, &comparison, imp.states(console)?)?;
        let names: Vec<_> = sources.iter().map(Source::name).collect();
        self.question.decide(console, &solver, question, EquivalenceReport::json, |report| {
            match names[..] {
                [left, right] => self.statement_of_two(report, [left, right]),
                _ => self.statement_of_many(report, &names),
            }
        })
    }

    fn read(&self, console: &mut Console, matches: &ArgMatches) -> Result<Vec<Source>> {
        match self.paths.len() + self.texts.len() {
            0 | 1 => {
                let error = Diagnostic::error("`equiv` needs at least two programs");
                return Err(error.hint("give each as a file or with -e").into());
            }
            3.. if self.refines => return Err(Error::new("--refines takes exactly two programs")),
            _ => {}
        }
        read_in_order(console, matches, &self.paths, &self.texts)
    }

    fn statement_of_two(&self, report: &EquivalenceReport, names: [&str; 2]) -> Statement {
        let [left, right] = names;
        let pair = &report.pairs[1][0];
        let on = match self.on.is_empty() {
            true => String::new(),
            false => format!(" on {}", listed(report.compared.iter().cloned(), ", ")),
        };
        let headline = match (&pair.difference, report.verdict) {
            (Some(difference), _) => format!("from {}", state_words(&difference.state)),
            (_, Verdict::Holds) if self.refines => {
                format!("every result of {left} is one of {right}{on}")
            }
            (_, Verdict::Holds) => format!("{left} and {right} are equivalent{on}"),
            (_, Verdict::Vacuous) => "there are no states".into(),
            _ => NOT_ALL_KNOWN.into(),
        };
        let mut statement = Statement::new(report.verdict, &headline);
        if let Some(difference) = &pair.difference {
            add_difference(&mut statement, difference, names);
        }
        statement.add_undecided(pair.undecided.as_ref(), &report.coverage);
        statement.add_coverage(&report.coverage);
        if report.verdict == Verdict::Holds && !report.finishes {
            statement.line(format!("no run of {left} finishes on any of them"));
        }
        statement
    }

    fn statement_of_many(&self, report: &EquivalenceReport, names: &[&str]) -> Statement {
        let classes = &report.classes;
        let headline = match report.verdict {
            Verdict::Holds => "all the programs are equivalent".into(),
            Verdict::Fails => format!("the programs fall into {} classes", classes.len()),
            Verdict::Vacuous => "there are no states".into(),
            _ => NOT_ALL_KNOWN.into(),
        };
        let mut statement = Statement::new(report.verdict, &headline);
        let members = |class: &Vec<usize>| class.iter().map(|&it| names[it]).collect::<Vec<_>>();
        for (number, class) in classes.iter().enumerate() {
            statement.line(format!("class {}: {}", number + 1, members(class).join(", ")));
            for (other, earlier) in classes[..number].iter().zip(1..) {
                let pair = &report.pairs[class[0]][other[0]];
                match (&pair.difference, &pair.undecided) {
                    (Some(difference), _) if earlier == 1 || classes.len() <= 4 => {
                        let state = start_words(&difference.state);
                        statement.line(format!("  differs from class {earlier} from {state}"));
                    }
                    (None, Some(undecided)) => {
                        let note = undecided_note(undecided, &report.coverage);
                        statement.line(format!("  may equal class {earlier}: {}", note.message));
                    }
                    (None, None) if report.coverage.unsettled.is_some() => {
                        statement.line(format!("  may equal class {earlier}"));
                    }
                    _ => {}
                }
            }
        }
        statement.add_coverage(&report.coverage);
        statement
    }
}

/// The programs of the arguments `paths` and `texts`, in the order in which they were given.
pub fn read_in_order(
    console: &mut Console,
    matches: &ArgMatches,
    paths: &[PathBuf],
    texts: &[String],
) -> Result<Vec<Source>> {
    let places = |id| matches.indices_of(id).into_iter().flatten();
    let mut sources = Vec::new();
    for (place, path) in places("paths").zip(paths) {
        sources.push((place, console.read(path)?));
    }
    for (number, (place, text)) in places("texts").zip(texts).enumerate() {
        sources.push((place, console.argument(&format!("-e {}", number + 1), text)?));
    }
    sources.sort_by_key(|(place, _)| *place);
    Ok(sources.into_iter().map(|(_, source)| source).collect())
}

fn add_difference(statement: &mut Statement, difference: &Difference, names: [&str; 2]) {
    statement.add_origin(&difference.state);
    let sides = &difference.sides;
    for (name, side) in names.iter().zip(sides) {
        let results =
            listed_before(side.results.iter().map(result_words), side.unlisted.clone(), "; or ");
        statement.line(format!("{name} {results}"));
        let telling = &side.results[side.telling];
        let result = result_words(telling);
        if let Some(run) = &side.trace {
            let fault = trace::fault_words(run).map(|fault| format!(" ({fault})"));
            let title = format!("how {name} {result}{}:", fault.unwrap_or_default());
            statement.paragraph(trace::table(&title, run));
        } else if !telling.outcome.is_undecided() && telling.outcome != Outcome::Blocked {
            statement.line(format!("the run in which {name} {result} {UNTRACED}"));
        }
    }
    if let [[left], [right]] = sides.each_ref().map(|side| &side.results[..])
        && [left.outcome, right.outcome] == [Outcome::Ok; 2]
        && sides.iter().all(|side| side.unlisted == 0)
    {
        let unequal = left.finals.iter().zip(right.finals.iter()).filter(|(a, b)| a != b);
        let differing: Vec<_> = unequal.map(|((name, _), _)| name.to_owned()).collect();
        statement.line(format!("they differ on {}", listed(differing.into_iter(), ", ")));
    }
}
