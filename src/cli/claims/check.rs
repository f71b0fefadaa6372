//! `denoto check`: a Hoare triple.

use std::process::ExitCode;

use clap::Args;

use super::QuestionArgs;
use super::report::{Report, Wording};
use crate::base::diagnostic::Result;
use crate::base::text::{counted, grouped};
use crate::cli::console::Console;
use crate::cli::options::ProgramArgs;
use crate::lang::imp::Joint;
use crate::rules::Outcome;
use crate::solve::claims::{Checked, Triple, Verdict, Violation};

const EXAMPLES: &str = "\
Examples:
  denoto check programs/claims/division.imp --pre 'b > 0' --post 'a = q * b + r and r < b'
  denoto check -e 'if x < 0 then x := -x' --ints i8 --range x=-128..127 --post 'x >= 0'
  denoto check -e 'x += y; y := x - y; x -= y' --range -9..9 --post 'x = old(y)'";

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
    #[command(flatten)]
    question: QuestionArgs,
}

/// A program and its formulas, parsed together.
pub struct Contract {
    joint: Joint,
    has_pre: bool,
}

impl Contract {
    pub(super) fn read(
        console: &mut Console,
        program: &ProgramArgs,
        [pre, post]: [Option<&str>; 2],
        question: &QuestionArgs,
    ) -> Result<Contract> {
        let (program, mut formulas) = (program.read(console)?, Vec::new());
        for (flag, text) in [("--pre", pre), ("--post", post)] {
            formulas.extend(text.map(|text| console.add_argument(flag, text)).transpose()?);
        }
        let joint = question.imp.parse_together(console, &[program], &formulas, None)?;
        Ok(Contract { joint, has_pre: pre.is_some() })
    }

    pub fn triple(&self, partial: bool) -> Triple<'_> {
        Triple::of(&self.joint, self.has_pre, partial)
    }
}

impl CheckArgs {
    pub fn execute(self, console: &mut Console) -> Result<ExitCode> {
        let (settings, formulas) = (
            self.question.engine.settings_in_cluster(console)?,
            [self.pre.as_deref(), self.post.as_deref()],
        );
        let contract = Contract::read(console, &self.program, formulas, &self.question)?;
        let triple = contract.triple(self.partial);
        let mut question = self.question.open(console, &triple.variables(false), settings)?;
        let checked = question.ask(console, |sweep, _, _| triple.check(sweep))?;
        let report = report(&triple, &checked, question.wording(console));
        question.conclude(report)
    }
}

fn report(triple: &Triple, checked: &Checked, wording: Wording) -> Report {
    let verdict = checked.verdict();
    let headline = match (&checked.violation, verdict) {
        (Some(Violation { state, .. }), _) => {
            format!("from {}", wording.words(&wording.initial(state)))
        }
        (_, Verdict::Undecided) => {
            "no run is known to break the claim, but not all are known".into()
        }
        (_, Verdict::Vacuous) if checked.states == 0 => "there are no states".into(),
        (_, Verdict::Vacuous) if checked.satisfying == 0 => {
            "no state satisfies the precondition".into()
        }
        (_, Verdict::Vacuous) => "every run is blocked".into(),
        _ => match (triple.partial, triple.post.is_some()) {
            (false, false) => "every run ends, with no error",
            (false, true) => "every run ends, and the postcondition holds",
            (true, false) => "no run stops with an error",
            (true, true) => {
                "no run stops with an error, and the postcondition holds where one ends"
            }
        }
        .into(),
    };
    let mut report = Report::new(verdict, &headline, checked.satisfying);
    if let Some(violation) = &checked.violation {
        add_violation(&mut report, triple, violation, wording);
    }
    wording.add_doubts(&mut report, &checked.undecided);
    wording.add_coverage(&mut report, checked.states, checked.violation.is_some());
    if checked.violation.is_none() && checked.satisfying > 0 {
        if triple.pre.is_some() {
            report
                .line(format!("the precondition holds on {} of them", grouped(checked.satisfying)));
        }
        for (count, fate) in [(checked.blocked, "is blocked"), (checked.diverging, "diverges")] {
            if count > 0 {
                report.line(format!("every run {fate} from {}", counted(count, "state")));
            }
        }
    }
    report
}

fn add_violation(report: &mut Report, triple: &Triple, violation: &Violation, wording: Wording) {
    let Violation { state, row, trace } = violation;
    let (width, is_ok) = (triple.own_variables, row.outcome == Outcome::Ok);
    let variables: Vec<_> = (0..width).collect();
    let why = if is_ok { ", where the postcondition is false" } else { "" };
    report.line(format!("a run {}{why}", wording.result_words(&variables, row)));
    let mut object = wording.result_object(&variables, row);
    object["state"] = wording.object(&wording.initial(state));
    object["trace"] = trace.as_ref().map(|trace| wording.trace_list(trace, width)).into();
    match trace {
        Some(trace) => {
            report.paragraph(wording.trace_table("that run:", trace, width));
            wording.ending(trace).into_iter().for_each(|reason| object["reason"] = reason.into());
        }
        None => report.line("it is too long to trace"),
    }
    report.field("counterexample", object);
}
