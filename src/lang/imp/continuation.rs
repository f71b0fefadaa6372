//! The continuation semantics: each command's relation gives the result of the rest of the program.

use std::collections::BTreeMap;

use typed_index_collections::ti_vec;

use super::Program;
use super::evaluation::ExprEvaluation;
use super::reasons::{self, Fault};
use super::tree::{Command, CommandKind, Condition, Expr, For, Place};
use crate::base::source::Span;
use crate::rules::{
    Case, Definition, End, Linear, PerPoint, Point, PointId, Target, TermId, Terms,
};

/// The rules of `program`, with relations in the order of the text.
///
/// Column `i` is variable `i`, and the results are all the variables. Hidden columns follow, for
/// locals, the bounds of `for` loops and chosen values yet to be stored. Each is 0 when not in
/// use, so that it never tells apart two states that the program cannot.
pub fn compile(program: &Program) -> Linear {
    let (mut rules, _) = ContinuationCompiler::run(program, None);
    sort_by_place(&mut rules);
    rules
}

/// The rules of [`compile`], but a run that would be an `error` ends `ok`, with every variable 0.
/// Further results spell its [`reason_number`](super::reason_number). Reason `n` is the `n`th of
/// the list, which has the command and the cause of each, in the order of the text.
pub fn compile_with_reasons(program: &Program) -> (Linear, Vec<(Span, &'static str)>) {
    let (mut rules, failures) = ContinuationCompiler::run(program, Some(Failures::new()));
    let reasons = reasons::define(&mut rules, failures.into_iter());
    sort_by_place(&mut rules);
    (rules, reasons)
}

/// The relation that a run goes to when a command fails in some way.
type Failures = BTreeMap<(Span, Fault), PointId>;

struct ContinuationCompiler<'a> {
    program: &'a Program,
    terms: Terms,
    points: PerPoint<Point>,
    /// The rules of `break` and `continue` in each enclosing loop, the innermost last.
    loops: Vec<Jumps>,
    hidden_in_use: usize,
    hidden: usize,
    /// Only if reasons are wanted.
    failures: Option<Failures>,
}

struct Jumps {
    on_break: Case,
    on_continue: Case,
}

impl ContinuationCompiler<'_> {
    fn run(program: &Program, failures: Option<Failures>) -> (Linear, Failures) {
        let mut compiler = ContinuationCompiler {
            program,
            terms: Terms::new(program.ints),
            points: PerPoint::new(),
            loops: Vec::new(),
            hidden_in_use: 0,
            hidden: 0,
            failures,
        };
        let entry = compiler.sequence(&program.body, Target::End(End::Ok));
        let rules = Linear {
            columns: program.columns(compiler.hidden),
            results: (0..program.variables.len()).collect(),
            terms: compiler.terms,
            points: compiler.points,
            entry: entry.point().expect("a program has at least one command"),
        };
        (rules, compiler.failures.unwrap_or_default())
    }

    fn sequence(&mut self, commands: &[Command], next: Target) -> Target {
        commands.iter().rfold(next, |next, command| Target::Point(self.command(command, next)))
    }

    /// The relation for `command` followed by `next`.
    fn command(&mut self, command: &Command, next: Target) -> PointId {
        let span = command.span;
        let point = self.declare(&command.name, span);
        let here = Target::Point(point);
        self.points[point].definition = match &command.kind {
            CommandKind::Skip => only(always(next)),
            CommandKind::Exit => only(always(Target::End(End::Ok))),
            CommandKind::Break => only(self.innermost_loop().on_break.clone()),
            CommandKind::Continue => only(self.innermost_loop().on_continue.clone()),
            CommandKind::Assign(place, value) => self.assign(span, place, value, next),
            CommandKind::Choose { place, low, high } => {
                self.choose(command, place, [low, high], next)
            }
            CommandKind::Assert(condition) => {
                let failure = self.failure(span, Fault::Assertion);
                self.branch(span, condition, next, failure)
            }
            CommandKind::Assume(condition) => {
                self.branch(span, condition, next, Target::End(End::Dropped))
            }
            CommandKind::If { arms, otherwise } => {
                let mut rest = self.sequence(otherwise, next);
                for arm in arms[1..].iter().rev() {
                    let test = self.declare(&arm.test.name, arm.test.span);
                    let body = self.sequence(&arm.body, next);
                    self.points[test].definition =
                        self.branch(arm.test.span, &arm.test.condition, body, rest);
                    rest = Target::Point(test);
                }
                let body = self.sequence(&arms[0].body, next);
                self.branch(span, &arms[0].test.condition, body, rest)
            }
            CommandKind::While { condition, body } => {
                self.points[point].loop_head = true;
                let body = self.loop_body(body, here, always(next));
                self.branch(span, condition, body, next)
            }
            CommandKind::Repeat { body, until } => {
                self.points[point].loop_head = true;
                let test = self.declare(&until.name, until.span);
                self.points[test].definition =
                    self.branch(until.span, &until.condition, next, here);
                only(always(self.loop_body(body, Target::Point(test), always(next))))
            }
            CommandKind::For(each) => self.for_loop(command, each, next),
        };
        point
    }

    fn assign(&mut self, span: Span, place: &Place, value: &Expr, next: Target) -> Definition {
        let mut evaluation = self.evaluation();
        let location = evaluation.locate(place);
        let value = evaluation.value(value);
        let updates = location.write(value, evaluation.terms);
        let (_, faults) = evaluation.finish();
        self.cases(span, faults, [Case { updates, ..always(next) }])
    }

    fn branch(&mut self, span: Span, condition: &Condition, yes: Target, no: Target) -> Definition {
        let Condition::Holds(test) = condition else { return Definition::Either([yes, no]) };
        let mut evaluation = self.evaluation();
        let test = evaluation.condition(test);
        let test = evaluation.terms.truth(test);
        let (_, faults) = evaluation.finish();
        self.cases(span, faults, [Case::when(test, yes), always(no)])
    }

    fn choose(
        &mut self,
        command: &Command,
        place: &Place,
        bounds: [&Expr; 2],
        next: Target,
    ) -> Definition {
        let mut evaluation = self.evaluation();
        let location = evaluation.locate(place);
        let [low, high] = bounds.map(|bound| evaluation.value(bound));
        let [low, high] = [low, high].map(|bound| evaluation.whole(bound, Fault::FractionalBound));
        let (_, faults) = evaluation.finish();
        let range = (!faults.is_empty()).then(|| self.declare_part(command, "range"));
        let (column, then) = match place {
            Place::Variable(variable) if self.program.coding.places == 0 => (*variable, next),
            _ => {
                let column = self.spare_column();
                let chosen = self.terms.column(column);
                let mut evaluation = self.evaluation();
                let value = evaluation.scaled(chosen);
                let (_, faults) = evaluation.finish();
                let mut updates = location.write(value, &mut self.terms);
                updates.push((column, TermId::FALSE));
                let store = self.declare_part(command, "store");
                self.points[store].definition =
                    self.cases(command.span, faults, [Case { updates, ..always(next) }]);
                (column, Target::Point(store))
            }
        };
        let definition = Definition::Range { column, low, high, then };
        let Some(range) = range else { return definition };
        self.points[range].definition = definition;
        self.cases(command.span, faults, [always(Target::Point(range))])
    }

    /// Three relations: the start, the test and the step.
    fn for_loop(&mut self, command: &Command, each: &For, next: Target) -> Definition {
        let [test, step] = ["test", "step"].map(|part| self.declare_part(command, part));
        let to_test = |updates| Case { updates, ..always(Target::Point(test)) };
        let mut evaluation = self.evaluation();
        let first = evaluation.value(&each.first);
        let last = evaluation.value(&each.last);
        let (_, faults) = evaluation.finish();

        // The body may change what the bound was computed from, so a column remembers it.
        let is_remembered = self.terms.as_constant(last).is_none();
        let enclosing_hidden = self.hidden_in_use;
        let mut bound = last;
        let mut start = vec![(each.counter, first)];
        let mut leave = always(next);
        if is_remembered {
            let column = self.spare_column();
            self.hidden_in_use += 1;
            bound = self.terms.column(column);
            start.push((column, last));
            leave.updates.push((column, TermId::FALSE));
        }
        let body = self.loop_body(&each.body, Target::Point(step), leave.clone());
        self.hidden_in_use = enclosing_hidden;

        let (within, toward) = each.operations();
        let counter = self.terms.column(each.counter);
        let goes_on = self.terms.binary(within, counter, bound);
        self.points[test].loop_head = true;
        self.points[test].definition = Definition::Cases(vec![Case::when(goes_on, body), leave]);

        let mut evaluation = self.evaluation();
        let one = evaluation.one();
        let stepped = evaluation.apply(toward, counter, one);
        let (_, step_faults) = evaluation.finish();
        self.points[step].definition =
            self.cases(command.span, step_faults, [to_test(vec![(each.counter, stepped)])]);
        self.cases(command.span, faults, [to_test(start)])
    }

    fn evaluation(&mut self) -> ExprEvaluation<'_> {
        let mut evaluation = ExprEvaluation::new(&mut self.terms, self.program.coding.places);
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
        let fresh = self.points.next_key();
        let point = *failures.entry((span, fault)).or_insert(fresh);
        if point == fresh {
            self.declare(&format!("failure_{}", fresh.index()), span);
        }
        Target::Point(point)
    }

    fn loop_body(&mut self, body: &[Command], again: Target, on_break: Case) -> Target {
        self.loops.push(Jumps { on_break, on_continue: always(again) });
        let entry = self.sequence(body, again);
        self.loops.pop();
        entry
    }

    fn innermost_loop(&self) -> &Jumps {
        self.loops.last().expect("the parser refuses a jump outside a loop")
    }

    /// A hidden column that no enclosing loop is using.
    fn spare_column(&mut self) -> usize {
        self.hidden = self.hidden.max(self.hidden_in_use + 1);
        self.program.width() + self.hidden_in_use
    }

    /// A relation whose rules are filled in later, since they may lead back to it.
    fn declare(&mut self, name: &str, origin: Span) -> PointId {
        let definition = Definition::Cases(Vec::new());
        let point = Point { name: name.to_owned(), origin, loop_head: false, definition };
        self.points.push_and_get_key(point)
    }

    fn declare_part(&mut self, command: &Command, part: &str) -> PointId {
        self.declare(&format!("{}_{part}", command.name), command.span)
    }
}

fn always(then: Target) -> Case {
    Case::when(TermId::TRUE, then)
}

fn only(case: Case) -> Definition {
    Definition::Cases(vec![case])
}

/// Continuations are built from the end of the program, but read best from its start.
fn sort_by_place(rules: &mut Linear) {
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
}
