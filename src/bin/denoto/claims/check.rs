//! `denoto check`: a Hoare triple.

use clap::Args;
use denoto::imp::{TripleReport, Violation};
use denoto::{Outcome, Verdict};

use super::report::{Statement, UNTRACED, result_words, state_words, states_words};
use super::{QuestionArgs, claim, proof, trace};
use crate::console::Console;
use crate::options::ProgramArgs;
use crate::{Result, Status};

const EXAMPLES: &str = "\
Examples:
  denoto check programs/claims/division.imp --pre 'b > 0' --post 'a = q * b + r and r < b'
  denoto check -e 'if x < 0 then x := -x' --ints i8 --range x=-128..127 --post 'x >= 0'
  denoto check -e 'x += y; y := x - y; x -= y' --range -9..9 --post 'x = old(y)'
  denoto check programs/claims/division_proof.imp --proof --range 0..9";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct CheckArgs {
    #[command(flatten)]
    program: ProgramArgs,
    /// Check only the initial states that satisfy this formula
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pre: Option<String>,
    /// What must hold at the end; old(x) is the initial value of x
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    post: Option<String>,
    /// Allow runs that never end
    #[arg(long)]
    partial: bool,
    /// Check the proof that the annotations make: from every state that satisfies one, to the next
    #[arg(long)]
    proof: bool,
    #[command(flatten)]
    question: QuestionArgs,
}

impl CheckArgs {
    pub fn execute(self, console: &mut Console) -> Result<Status> {
        let (solver, program) = self.question.start(console, &self.program)?;
        let claim = claim(console, self.pre.as_deref(), self.post.as_deref(), self.partial)?;
        let claim = if self.proof { claim.proof() } else { claim };
        let question = solver.check(&program, &claim, self.question.imp.states(console)?)?;
        let has_processes = question.has_processes();
        let statement = |report: &TripleReport| self.statement(report, has_processes);
        self.question.decide(console, &solver, question, TripleReport::json, statement)
    }

    fn statement(&self, report: &TripleReport, has_processes: bool) -> Statement {
        if let Some(proof) = &report.proof {
            return proof::statement(report, proof);
        }
        let mut statement = Statement::new(report.verdict, &self.headline(report, has_processes));
        if let Some(violation) = &report.violation {
            add_violation(&mut statement, violation);
        }
        let coverage = &report.coverage;
        statement.add_undecided(coverage.undecided.as_ref(), coverage);
        statement.add_coverage(coverage);
        if coverage.is_complete && report.satisfying > 0 {
            if self.pre.is_some() || report.has_precondition {
                let is_exact = coverage.is_exact(&report.satisfying);
                let count = if is_exact { report.satisfying.grouped() } else { "some".into() };
                statement.line(format!("the precondition holds on {count} of them"));
            }
            for (count, fate) in [(&report.blocked, "is blocked"), (&report.diverging, "diverges")]
            {
                if *count > 0 {
                    statement
                        .line(format!("every run {fate} from {}", states_words(count, coverage)));
                }
            }
        }
        statement
    }

    fn headline(&self, report: &TripleReport, has_processes: bool) -> String {
        if let Some(violation) = &report.violation {
            return violation_headline(violation);
        }
        let headline = match report.verdict {
            Verdict::Holds => match (self.partial, self.post.is_some()) {
                (false, false) => "every run ends, with no error",
                (false, true) => "every run ends, and the postcondition holds",
                (true, false) if has_processes => "no run stops with an error or deadlocks",
                (true, true) if has_processes => {
                    "no run stops with an error or deadlocks, and the postcondition holds where one ends"
                }
                (true, false) => "no run stops with an error",
                (true, true) => {
                    "no run stops with an error, and the postcondition holds where one ends"
                }
            },
            Verdict::Vacuous if report.coverage.states == 0 => "there are no states",
            Verdict::Vacuous if report.satisfying == 0 => "no state satisfies the precondition",
            Verdict::Vacuous => "every run is blocked",
            _ => "no run is known to break the claim, but not all are known",
        };
        headline.into()
    }
}

fn violation_headline(violation: &Violation) -> String {
    let from = format!("from {}", state_words(&violation.state));
    match violation.trace.as_ref().and_then(trace::fault_words) {
        Some(fault) => format!("{from}: {fault}"),
        None if violation.result.outcome == Outcome::Deadlock => format!("{from}: deadlock"),
        None => from,
    }
}

fn add_violation(statement: &mut Statement, violation: &Violation) {
    statement.add_origin(&violation.state);
    let is_ok = violation.result.outcome == Outcome::Ok;
    let why = if is_ok { ", where the postcondition is false" } else { "" };
    statement.line(format!("a run {}{why}", result_words(&violation.result)));
    match &violation.trace {
        Some(run) => statement.paragraph(trace::table("that run:", run)),
        None => statement.line(format!("it {UNTRACED}")),
    }
}
