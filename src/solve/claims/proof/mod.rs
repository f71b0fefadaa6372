//! Whether the annotations of a program prove a triple.
//!
//! The annotations cut the program's rules into *legs*. A leg starts in any state that satisfies one
//! annotation, and ends at the next. Each is checked as a triple of its own.

mod legs;
mod refusals;

use self::legs::Leg;
use super::{Checked, Sweep, Triple, Verdict, triple_rules};
use crate::base::diagnostic::Result;
use crate::base::source::Span;
use crate::lang::imp;
use crate::rules::{Linear, Outcome};
use crate::solve::initial::Variables;

pub struct Proof<'a> {
    triple: Triple<'a>,
    /// Those of the whole triple.
    rules: Linear,
    /// The one from the start of the program, and then the others in the order of the text.
    legs: Vec<Leg>,
}

/// What a proof comes to.
pub struct Proved {
    /// Of the leg that fails, or else of the first that is undecided, or else of the first.
    pub checked: Checked,
    /// The locals that are part of the state there.
    pub locals: Vec<usize>,
    /// Where that leg starts. `None` for the start of a program with no precondition.
    pub from: Option<Span>,
    /// The formula that it breaks. `None` if a command fails, or nothing does.
    pub to: Option<Span>,
    /// The annotations that no state satisfies.
    pub unsatisfied: Vec<Span>,
}

impl<'a> Proof<'a> {
    /// Refuses what cannot be checked.
    pub fn of(triple: Triple<'a>) -> Result<Proof<'a>> {
        let program = imp::compile_with_outer_errors(&triple.program.without_precondition());
        refusals::misplaced_annotations(&program)?;
        refusals::bare_cycles(&program)?;
        let rules = triple_rules::surround(program, &triple, false);
        let starts = rules.points.iter_enumerated().filter(|(_, it)| it.label.starts_annotation);
        let starts = std::iter::once(None).chain(starts.map(|(id, _)| Some(id)));
        let legs: Vec<_> = starts.map(|start| Leg::of(&rules, start, triple.program)).collect();
        legs.iter().try_for_each(|leg| refusals::hidden_values(leg, &rules, triple.program))?;
        Ok(Proof { triple, rules, legs })
    }

    /// Every variable matters, and so does each local that is live at an annotation.
    pub fn variables(&self) -> Variables {
        let mut variables = Variables::of(self.triple.program);
        let count = variables.names.len();
        variables.matters.fill(true);
        for &local in self.legs.iter().flat_map(|leg| &leg.locals) {
            variables.matters.resize(variables.matters.len().max(local + 1), false);
            variables.matters[local] = true;
        }
        variables.names.extend_from_slice(&self.rules.columns[count..variables.matters.len()]);
        variables
    }

    /// Stops at the first leg that fails.
    pub fn check(&self, sweep: &mut Sweep) -> Result<Proved> {
        let count = self.triple.program.variables.len();
        let mut unsatisfied = Vec::new();
        let mut telling: Option<(&Leg, Checked)> = None;
        for leg in &self.legs {
            sweep.states.revisit(|column| column < count || leg.locals.contains(&column))?;
            sweep.monitor.restart();
            let detailed = || leg.detailed_rules(self.triple.own_variables);
            let (checked, flow) = self.triple.check_rules(sweep, &leg.rules, detailed)?;
            if checked.satisfying == 0 && checked.verdict() == Verdict::Vacuous {
                unsatisfied.extend(leg.start);
            }
            let is_first_doubt =
                |known: &Checked| known.undecided.count == 0 && checked.undecided.count > 0;
            if flow.is_break() || telling.as_ref().is_none_or(|it| is_first_doubt(&it.1)) {
                telling = Some((leg, checked));
            }
            // Of several processes, only the first knows why.
            if flow.is_break() {
                break;
            }
        }
        let (leg, mut checked) = telling.expect("there is a leg from the start");
        let to = checked.violation.as_mut().filter(|it| it.row.outcome == Outcome::Ok);
        let to = to.and_then(|violation| {
            let flags = violation.row.finals.split_off(self.triple.own_variables);
            leg.broken(&flags).or(self.triple.post.map(|post| post.span))
        });
        let pre = self.triple.program.precondition.as_ref().or(self.triple.pre);
        let from = leg.start.or(pre.map(|pre| pre.span));
        let locals = leg.locals.clone();
        Ok(Proved { checked, locals, from, to, unsatisfied })
    }
}
