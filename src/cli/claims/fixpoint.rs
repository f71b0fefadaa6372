//! `denoto fixpoint`: whether a relation solves a loop's equation.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use serde_json::{Value as Json, json};

use super::QuestionArgs;
use super::report::{Bindings, Report, Wording, listed};
use crate::base::diagnostic::Result;
use crate::cli::console::Console;
use crate::cli::options::ProgramArgs;
use crate::io::table::Pairs;
use crate::solve::claims::{Candidate, Finals, Fixpoint, Mismatch, Verdict};
use crate::solve::initial::Variables;

const EXAMPLES: &str = "\
Examples:
  denoto fixpoint programs/exercises/stuck.imp --candidate data/exercises/stuck.csv
  denoto run programs/gcd.imp | denoto fixpoint programs/gcd.imp --candidate -";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct FixpointArgs {
    #[command(flatten)]
    program: ProgramArgs,
    /// A table with the columns x, x', … (.csv, .tsv, .tab, .txt, or - for stdin), or else an IMP program
    #[arg(long, value_name = "FILE")]
    candidate: PathBuf,
    /// The line of the loop [default: the only outermost one]
    #[arg(long = "loop", value_name = "LINE")]
    line: Option<usize>,
    #[command(flatten)]
    question: QuestionArgs,
}

impl FixpointArgs {
    pub fn execute(self, console: &mut Console) -> Result<ExitCode> {
        let (settings, mut files) =
            (self.question.engine.settings_in_cluster(console)?, vec![self.program.read(console)?]);
        let extension = self.candidate.extension().map(|it| it.to_ascii_lowercase());
        let is_table = extension
            .is_none_or(|it| ["csv", "tsv", "tab", "txt"].iter().any(|&table| it == table));
        if !is_table {
            files.push(console.read(&self.candidate)?);
        }
        let joint = self.question.imp.parse_together(console, &files, &[], Some(self.line))?;
        let (program, width) = (&joint.programs[0], joint.subject_variables);
        let mut variables = Variables::of_claim(&joint.programs, |variable| variable < width);
        let pairs;
        let candidate = if is_table {
            let (table, budget) = (console.open(&self.candidate)?, &settings.budget);
            pairs = Pairs::read(table, &variables.names, &variables.matters, program.ints, budget)?;
            pairs.keys.iter().for_each(|&key| variables.matters[key] = true);
            Candidate::Table(&pairs)
        } else {
            Candidate::Program(&joint.programs[1])
        };
        let mut question = self.question.open(console, &variables, settings)?;
        let found =
            question.ask(console, |sweep, _, _| Fixpoint::of(program, width, candidate, sweep))?;
        let report = report(&found, question.wording(console));
        question.conclude(report)
    }
}

fn report(found: &Fixpoint, wording: Wording) -> Report {
    let (verdict, states) = (found.verdict(), found.states);
    let is_fixed = found.undecided.count == 0;
    let mut report = match (verdict, &found.excess) {
        (Verdict::Fails, _) => Report::new(verdict, "the candidate g is not a fixed point", states),
        (Verdict::Vacuous, _) => Report::new(verdict, "there are no states", states),
        (Verdict::Undecided, _) if is_fixed => {
            Report::new(verdict, "the candidate g is a fixed point, and may be the least", states)
        }
        (Verdict::Undecided, _) => {
            Report::new(verdict, "the candidate g may be a fixed point", states)
        }
        (_, Some(_)) => Report::named(
            verdict,
            "fixed",
            "the candidate g is a fixed point, but not the least",
            states,
        ),
        (_, None) => {
            Report::named(verdict, "least", "the candidate g is the least fixed point", states)
        }
    };
    match (&found.counterexample, &found.excess) {
        (Some(mismatch), _) => {
            add_mismatch(&mut report, mismatch, ["counterexample", "unfolded", "W(g)"], wording)
        }
        (_, Some(mismatch)) if is_fixed => {
            add_mismatch(&mut report, mismatch, ["difference", "least", "the loop"], wording)
        }
        _ if is_fixed => wording.add_doubts(&mut report, &found.least_undecided),
        _ => {}
    }
    wording.add_doubts(&mut report, &found.undecided);
    wording.add_coverage(&mut report, states, found.counterexample.is_some());
    report
}

/// `key` names the mismatch in JSON; `other_key` and `other` name what g is set against.
fn add_mismatch(
    report: &mut Report,
    mismatch: &Mismatch,
    [key, other_key, other]: [&str; 3],
    wording: Wording,
) {
    let bindings = |state: &Vec<i128>| -> Bindings { state.iter().copied().enumerate().collect() };
    let words = |finals: &Finals| match finals.len() {
        0 => "is undefined".into(),
        _ => format!(
            "gives {}",
            listed(finals.iter().map(|it| wording.words(&bindings(it))), "; or ")
        ),
    };
    let list =
        |finals: &Finals| finals.iter().map(|it| wording.object(&bindings(it))).collect::<Json>();
    let (state, candidate) = (wording.initial(&mismatch.state), &mismatch.candidate);
    report.line(format!(
        "from {}, g {}, but {other} {}",
        wording.words(&state),
        words(candidate),
        words(&mismatch.other)
    ));
    report.field(key, json!({"state": wording.object(&state), "candidate": list(candidate), other_key: list(&mismatch.other)}));
}
