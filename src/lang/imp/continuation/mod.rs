//! The continuation semantics: each command's relation gives the result of the rest of the program.

mod choices;
mod commands;
mod interleave;
mod live_locals;
mod loops;
mod processes;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use typed_index_collections::ti_vec;

use self::processes::{Schedule, Threads};
use super::Program;
use super::evaluation::ExprEvaluation;
use super::lowering::Lowered;
use super::program::Domains;
use super::reasons::{self, Failures, Fault};
use super::tree::{Command, Routine};
use crate::base::source::Span;
use crate::rules::{
    Case, Coding, Definition, End, Label, Linear, PerPoint, Point, PointId, Procedure, Target,
    TermId, Terms,
};

/// The rules of `program`, with relations in the order of the text.
///
/// Column `i` is variable `i`, and the results are all the variables. Hidden columns follow: for
/// locals, the bounds of `for` loops, chosen values yet to be stored, and where processes stand.
pub fn compile(program: &Program) -> Linear {
    Unit::of(program).compile(Errors::End).0
}

/// The rules of [`compile`], but a run that would be an `error` ends `ok`, with every variable 0.
/// Further results spell its [`reason_number`](super::reason_number). Reason `n` is the `n`th of
/// the list, which has the command and the cause of each, in the order of the text.
pub fn compile_with_reasons(program: &Program) -> (Linear, Vec<(Span, &'static str)>) {
    Unit::of(program).compile(Errors::Explained)
}

/// The rules of [`compile`], but no procedure ends with an `error`: its caller does.
pub fn compile_with_outer_errors(program: &Program) -> Linear {
    Unit::of(program).compile(Errors::EndOutside).0
}

/// A lowered text, with what it takes to compile it.
#[derive(Clone, Copy)]
pub(super) struct Unit<'a> {
    pub lowered: &'a Lowered,
    pub variables: &'a [String],
    pub coding: &'a Coding,
    pub domains: &'a Domains,
}

/// What becomes of a run that is an `error`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Errors {
    End,
    /// As for [`compile_with_reasons`].
    Explained,
    /// It ends so, but never inside a procedure. So redirecting that end catches every error.
    EndOutside,
}

impl<'a> Unit<'a> {
    fn of(program: &'a Program) -> Unit<'a> {
        let Program { lowered, variables, coding, domains, .. } = program;
        Unit { lowered, variables, coding, domains }
    }

    pub fn compile(self, errors: Errors) -> (Linear, Vec<(Span, &'static str)>) {
        let Lowered { body, locals, routines, .. } = self.lowered;
        let results = (0..self.variables.len()).collect();
        let mut root = self.body(body, locals, results, errors == Errors::Explained);
        let compile = |it: &Routine| {
            // A variable that it never uses leaves its name to a local.
            let used: FxHashSet<_> = it.parameters.iter().copied().collect();
            let name = |(at, name): (usize, &String)| {
                if used.contains(&at) { name.clone() } else { format!("outer_{name}") }
            };
            let variables: Vec<_> = self.variables.iter().enumerate().map(name).collect();
            let unit = Unit { variables: &variables, ..self };
            unit.body(&it.body, &it.locals, it.results.clone(), errors != Errors::End)
        };
        let mut callees: Vec<_> = routines.iter().map(compile).collect();
        let reasons = match errors {
            Errors::End => Vec::new(),
            Errors::Explained => reasons::define(&mut root, &mut callees, true),
            Errors::EndOutside => reasons::define(&mut root, &mut callees, false),
        };
        let procedure = |(routine, (rules, _)): (&Routine, (Linear, Failures))| Procedure {
            name: routine.name.clone(),
            origin: routine.span,
            parameters: routine.parameters.clone(),
            rules: sorted_by_place(rules),
        };
        let procedures = routines.iter().zip(callees).map(procedure).collect();
        (Linear { procedures, ..sorted_by_place(root.0) }, reasons)
    }

    fn body(
        self,
        body: &[Command],
        locals: &[String],
        results: Vec<usize>,
        explains: bool,
    ) -> (Linear, Failures) {
        let rules = Linear {
            columns: distinct_columns(self.variables, locals),
            results,
            terms: Terms::new(self.coding.ints),
            points: PerPoint::new(),
            entry: PointId::new(0),
            procedures: Vec::new(),
        };
        let mut compiler = ContinuationCompiler {
            unit: self,
            rules,
            loops: Vec::new(),
            labels: Vec::new(),
            spare: Vec::new(),
            failures: explains.then(Failures::new),
            threads: None,
            is_interleaved: false,
            process: None,
            schedules: Vec::new(),
        };
        let entry = compiler.sequence(body, Target::End(End::Ok));
        let ContinuationCompiler { mut rules, failures, schedules, .. } = compiler;
        rules.entry = entry.point().expect("a body has at least one command");
        for point in &mut rules.points {
            point.label.is_loop = point.loop_head && point.label.is_command;
        }
        interleave::all(&mut rules, schedules, self.variables.len());
        (rules, failures.unwrap_or_default())
    }
}

/// The `variables` and then the `locals`, with a number after a name that is taken.
pub(super) fn distinct_columns(variables: &[String], locals: &[String]) -> Vec<String> {
    let mut columns: indexmap::IndexSet<String> = variables.iter().cloned().collect();
    let mut counts = FxHashMap::default();
    for name in locals {
        let count = counts.entry(name).or_insert(1);
        let mut candidate = name.clone();
        while !columns.insert(candidate) {
            *count += 1;
            candidate = format!("{name}{count}");
        }
    }
    columns.into_iter().collect()
}

struct ContinuationCompiler<'a> {
    unit: Unit<'a>,
    rules: Linear,
    /// The rules of `break` and `continue` in each enclosing loop, the innermost last.
    loops: Vec<loops::Jumps>,
    /// Where a jump to each enclosing label leads.
    labels: Vec<(usize, Target)>,
    /// Hidden columns that nothing here is using. Each is 0 when it is not in use.
    spare: Vec<usize>,
    /// Only if reasons are wanted.
    failures: Option<Failures>,
    /// The processes of the `par` at hand.
    threads: Option<Threads>,
    /// Whether other processes may take steps between the commands at hand.
    is_interleaved: bool,
    /// What a trace calls the process at hand.
    process: Option<Arc<str>>,
    /// Inner ones first.
    schedules: Vec<Schedule>,
}

impl ContinuationCompiler<'_> {
    fn evaluation(&mut self) -> ExprEvaluation<'_> {
        let mut evaluation = ExprEvaluation::new(&mut self.rules.terms, self.unit.coding.places);
        evaluation.tells_causes = self.failures.is_some();
        evaluation
    }

    /// The rules for the `faults` of the command at `span`, and then the `normal` ones.
    fn cases(
        &mut self,
        span: Span,
        faults: Vec<(TermId, Fault)>,
        normal: impl IntoIterator<Item = Case>,
    ) -> Definition {
        let case = |(guard, fault)| Case::when(guard, self.failure(span, fault));
        Definition::Cases(faults.into_iter().map(case).chain(normal).collect())
    }

    /// Where a run goes when the command at `span` has this `fault`.
    fn failure(&mut self, span: Span, fault: Fault) -> Target {
        let Some(failures) = self.failures.as_mut().filter(|_| fault.end() == End::Error) else {
            return Target::End(fault.end());
        };
        let rules = &mut self.rules;
        let ends = || vec![always(Target::End(End::Error))];
        Target::Point(
            *failures
                .entry((span, fault))
                .or_insert_with(|| rules.add_point("failure", span, ends())),
        )
    }

    /// A hidden column, which is spare again once it is pushed back.
    fn take_spare(&mut self) -> usize {
        self.spare.pop().unwrap_or_else(|| {
            let columns = &mut self.rules.columns;
            let mut names = (1..).map(|number| format!("held{number}"));
            columns.extend(names.find(|name| !columns.contains(name)));
            columns.len() - 1
        })
    }

    /// A relation whose rules are filled in later, since they may lead back to it.
    fn declare(&mut self, name: &str, origin: Span) -> PointId {
        let label = Label { process: self.process.clone(), ..Label::default() };
        let point =
            Point { label, ..Point::new(name.into(), origin, Definition::Cases(Vec::new())) };
        self.rules.points.push_and_get_key(point)
    }

    /// A later part of what the relation `whole` begins.
    fn declare_part(&mut self, whole: PointId, part: &str) -> PointId {
        let Point { name, origin, .. } = &self.rules.points[whole];
        self.declare(&format!("{name}_{part}"), *origin)
    }

    fn define(&mut self, point: PointId, definition: Definition) {
        self.rules.points[point].definition = definition;
    }
}

fn always(then: Target) -> Case {
    Case::when(TermId::TRUE, then)
}

fn only(case: Case) -> Definition {
    Definition::Cases(vec![case])
}

/// Continuations are built from the end of the program, but read best from its start.
fn sorted_by_place(mut rules: Linear) -> Linear {
    let mut numbered: Vec<_> = std::mem::take(&mut rules.points).into_iter_enumerated().collect();
    numbered.sort_by_key(|(_, point)| point.origin.start);
    let mut new_ids: PerPoint<_> = ti_vec![rules.entry; numbered.len()];
    for (new, (old, _)) in numbered.iter().enumerate() {
        new_ids[*old] = PointId::new(new);
    }
    for (_, mut point) in numbered {
        point.definition.retarget(|old| Target::Point(new_ids[old]));
        rules.points.push(point);
    }
    rules.entry = new_ids[rules.entry];
    rules
}
