//! `denoto fixpoint`: whether a relation solves a loop's equation.

use std::path::{Path, PathBuf};

use clap::Args;
use denoto::imp::{Candidate, FixpointReport, Mismatch, State};
use denoto::{Diagnostic, Verdict};

use super::QuestionArgs;
use super::report::{Statement, listed, state_words};
use crate::console::Console;
use crate::imp_options::open_table;
use crate::options::ProgramArgs;
use crate::{Result, Status};

const EXAMPLES: &str = "\
Examples:
  denoto fixpoint programs/exercises/stuck.imp --candidate data/exercises/stuck.csv
  denoto fixpoint -e 'while x > 0 do x--' --candidate 'x := min(x, 0)' --range -9..9
  denoto run programs/gcd.imp | denoto fixpoint programs/gcd.imp --candidate -";

/// A candidate with any other extension is a program.
const TABLE_EXTENSIONS: [&str; 12] = [
    "csv", "tsv", "tab", "txt", "gz", "jsonl", "ndjson", "parquet", "arrow", "feather", "xlsx",
    "ods",
];

/// What a program with no assignment may start with.
const COMMAND_WORDS: [&str; 8] =
    ["skip", "assume", "assert", "abort", "exit", "havoc", "if", "while"];

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct FixpointArgs {
    #[command(flatten)]
    program: ProgramArgs,
    /// A table with the columns x, x', … (in a format of --input, or - for stdin), or else an IMP program, as a file or as text
    #[arg(long, value_name = "FILE|PROGRAM")]
    candidate: PathBuf,
    /// The line of the loop [default: the only outermost one]
    #[arg(long = "loop", value_name = "LINE")]
    line: Option<usize>,
    #[command(flatten)]
    question: QuestionArgs,
}

impl FixpointArgs {
    pub fn execute(self, console: &mut Console) -> Result<Status> {
        let (solver, program) = self.question.start(console, &self.program)?;
        let candidate = self.candidate(console)?;
        let states = self.question.imp.states(console)?;
        let question = solver.fixpoint(&program, self.line, candidate, states)?;
        self.question.decide(console, &solver, question, FixpointReport::json, statement)
    }

    fn candidate(&self, console: &mut Console) -> Result<Candidate> {
        if let Some(text) = self.candidate.to_str().filter(|text| is_program_text(text)) {
            if !text.contains(char::is_whitespace) && !text.contains(":=") {
                let note =
                    format!("there is no file `{text}`, so the candidate is read as a program");
                console.report([&Diagnostic::note(note)]);
            }
            let source = console.argument("--candidate", text)?;
            return Ok(Candidate::Program(self.question.imp.program(source)));
        }
        let extension = self.candidate.extension().map(|it| it.to_ascii_lowercase());
        let is_table = extension.is_none_or(|it| TABLE_EXTENSIONS.iter().any(|&table| it == table));
        Ok(match is_table {
            true => Candidate::Table(open_table(console, &self.candidate)?),
            false => Candidate::Program(self.question.imp.program(console.read(&self.candidate)?)),
        })
    }
}

/// Whether a candidate is the text of a program, and not a path. It is if it names no file, has
/// no file's extension, and has the marks of a command.
fn is_program_text(text: &str) -> bool {
    let path = Path::new(text);
    let extension = path.extension().map(|it| it.to_ascii_lowercase());
    let is_named_as_file = extension
        .is_some_and(|it| it == "imp" || TABLE_EXTENSIONS.iter().any(|&table| it == table));
    let first_word = text.split_whitespace().next().unwrap_or_default();
    let has_command = text.contains(['=', ';', '←', '≔'])
        || ["++", "--"].iter().any(|step| text.contains(step))
        || COMMAND_WORDS.iter().any(|word| first_word.eq_ignore_ascii_case(word));
    has_command && !is_named_as_file && path.symlink_metadata().is_err()
}

fn statement(report: &FixpointReport) -> Statement {
    let coverage = &report.coverage;
    let is_fixed = coverage.undecided.is_none();
    let headline = match (report.verdict, &report.excess) {
        (Verdict::Holds, None) => "the candidate g is the least fixed point",
        (Verdict::Holds, _) => "the candidate g is a fixed point, but not the least",
        (Verdict::Fails, _) => "the candidate g is not a fixed point",
        (Verdict::Vacuous, _) => "there are no states",
        _ if is_fixed => "the candidate g is a fixed point, and may be the least",
        _ => "the candidate g may be a fixed point",
    };
    let mut statement = Statement::named(report.verdict, report.verdict_name(), headline);
    match (&report.counterexample, &report.excess) {
        (Some(mismatch), _) => add_mismatch(&mut statement, mismatch, "W(g)"),
        (_, Some(mismatch)) if is_fixed => add_mismatch(&mut statement, mismatch, "the loop"),
        _ if is_fixed => statement.add_undecided(report.least_undecided.as_ref(), coverage),
        _ => {}
    }
    statement.add_undecided(coverage.undecided.as_ref(), coverage);
    statement.add_coverage(coverage);
    statement
}

/// `rival` names the relation that the candidate is set against.
fn add_mismatch(statement: &mut Statement, mismatch: &Mismatch, rival: &str) {
    let words = |finals: &[State]| match finals {
        [] => "is undefined".into(),
        _ => format!("gives {}", listed(finals.iter().map(state_words), "; or ")),
    };
    let Mismatch { state, candidate, other, .. } = mismatch;
    let from = state_words(state);
    statement.line(format!("from {from}, g {}, but {rival} {}", words(candidate), words(other)));
    statement.add_origin(state);
}
