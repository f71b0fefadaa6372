//! The equation of each command.

use super::{ContinuationCompiler, always, only};
use crate::lang::imp::reasons::Fault;
use crate::lang::imp::tree::{Arm, Command, CommandKind, Condition, Expr, Invocation, Place, Test};
use crate::rules::{Call, Case, Definition, End, Point, PointId, Target, TermId};

impl ContinuationCompiler<'_> {
    pub(super) fn sequence(&mut self, commands: &[Command], next: Target) -> Target {
        commands.iter().rfold(next, |next, command| match command.kind {
            // The jump of a `return` is no more than the continuation of its value.
            CommandKind::Jump(label) if command.is_implicit => self.handler(label),
            _ => Target::Point(self.command(command, next)),
        })
    }

    fn handler(&self, label: usize) -> Target {
        let catch = self.labels.iter().rfind(|(each, _)| *each == label);
        catch.expect("a jump is inside its label").1
    }

    /// As [`Self::sequence`], within the step at hand.
    pub(super) fn uninterrupted(&mut self, commands: &[Command], next: Target) -> Target {
        let was_interleaved = std::mem::replace(&mut self.is_interleaved, false);
        let entry = self.sequence(commands, next);
        self.is_interleaved = was_interleaved;
        entry
    }

    /// The relation for `command` followed by `next`.
    fn command(&mut self, command: &Command, next: Target) -> PointId {
        use CommandKind::*;
        let point = self.declare(&command.name, command.span);
        self.rules.points[point].label.is_command = !command.is_implicit;
        if !matches!(
            command.kind,
            Break | Continue | Jump(_) | Catch { .. } | Par(_) | Repeat { .. }
        ) {
            self.start_step(point);
        }
        let definition = match &command.kind {
            Skip => only(always(next)),
            Exit => only(always(Target::End(End::Ok))),
            Fail(fault) => only(always(self.failure(command.span, *fault))),
            Break => only(self.innermost_loop().on_break.clone()),
            Continue => only(self.innermost_loop().on_continue.clone()),
            Assign(pairs) => self.assign(point, pairs, next),
            Choose { place, low, high } => self.choose(point, place, [low, high], next),
            Havoc(place) => self.havoc(point, place.variables().start, next),
            Annotation(condition) => self.annotation(point, condition, next),
            Assert(condition) => {
                let failure = self.failure(command.span, Fault::Assertion);
                self.branch(point, condition, next, failure)
            }
            Assume(condition) => self.branch(point, condition, next, Target::End(End::Dropped)),
            If { arms, otherwise } => self.conditional(point, arms, otherwise, next),
            Either(branches) => {
                let entries: Vec<_> = branches.iter().map(|it| self.sequence(it, next)).collect();
                self.rules.union(point, &entries)
            }
            Guarded(guarded) => self.guarded(point, guarded, next),
            While { condition, body } => self.while_loop(point, condition, body, next),
            Repeat { body, until } => self.repeat_loop(point, body, until, next),
            For(each) => self.for_loop(point, each, next),
            Par(processes) => self.par(point, processes, next),
            Atomic(body) => only(always(self.uninterrupted(body, next))),
            Await(condition) => {
                let blocked = self.blocked();
                self.branch(point, condition, next, blocked)
            }
            Catch { label, body, handler } => {
                let handler = self.sequence(handler, next);
                self.labels.push((*label, handler));
                let body = self.sequence(body, next);
                self.labels.pop();
                only(always(body))
            }
            Jump(label) => only(always(self.handler(*label))),
            Invoke(invocation) => self.invoke(point, invocation, next),
            Derived(_) => unreachable!("the program is lowered"),
        };
        self.define(point, definition);
        point
    }

    /// An `assert`, whose relations are labelled for a proof to cut the rules at. To that, one in a
    /// function that it calls is a plain `assert`.
    fn annotation(&mut self, point: PointId, condition: &Condition, next: Target) -> Definition {
        let failure = self.failure(self.rules.points[point].origin, Fault::Assertion);
        let passed = self.declare_part(point, "holds");
        self.define(passed, only(always(next)));
        let definition = self.branch(point, condition, Target::Point(passed), failure);
        for Point { label, .. } in &mut self.rules.points[point..] {
            label.is_in_formula = true;
            label.starts_annotation = false;
            label.ends_annotation = false;
        }
        self.rules.points[point].label.starts_annotation = true;
        self.rules.points[passed].label.is_in_formula = false;
        self.rules.points[passed].label.ends_annotation = true;
        definition
    }

    fn assign(&mut self, point: PointId, pairs: &[(Place, Expr)], next: Target) -> Definition {
        let mut evaluation = self.evaluation();
        let updates = evaluation.assignment(pairs);
        let (_, faults) = evaluation.finish();
        self.cases(self.rules.points[point].origin, faults, [Case { updates, ..always(next) }])
    }

    fn conditional(
        &mut self,
        point: PointId,
        arms: &[Arm],
        otherwise: &[Command],
        next: Target,
    ) -> Definition {
        let mut rest = self.sequence(otherwise, next);
        for arm in arms[1..].iter().rev() {
            let test = self.declare_test(&arm.test);
            self.rules.points[test].label.is_command = self.rules.points[point].label.is_command;
            let body = self.sequence(&arm.body, next);
            let definition = self.branch(test, &arm.test.condition, body, rest);
            self.define(test, definition);
            rest = Target::Point(test);
        }
        let body = self.sequence(&arms[0].body, next);
        self.branch(point, &arms[0].test.condition, body, rest)
    }

    pub(super) fn declare_test(&mut self, test: &Test) -> PointId {
        let point = self.declare(&test.name, test.span);
        self.rules.points[point].label.is_command = true;
        self.start_step(point);
        point
    }

    /// The rules of `point`, which tests `condition`.
    pub(super) fn branch(
        &mut self,
        point: PointId,
        condition: &Condition,
        yes: Target,
        no: Target,
    ) -> Definition {
        match condition {
            Condition::Any => Definition::Either([yes, no]),
            Condition::Holds(test) => {
                let mut evaluation = self.evaluation();
                let test = evaluation.condition(test);
                let test = evaluation.terms.truth(test);
                let (_, faults) = evaluation.finish();
                self.cases(
                    self.rules.points[point].origin,
                    faults,
                    [Case::when(test, yes), always(no)],
                )
            }
            Condition::After(prelude, rest) => {
                self.after(point, prelude, "test", |this, test| this.branch(test, rest, yes, no))
            }
        }
    }

    /// The rules of `point`, which runs any `prelude` and then goes on with those of `rest`.
    pub(super) fn after(
        &mut self,
        point: PointId,
        prelude: &[Command],
        part: &str,
        rest: impl FnOnce(&mut Self, PointId) -> Definition,
    ) -> Definition {
        if prelude.is_empty() {
            return rest(self, point);
        }
        let later = self.declare_part(point, part);
        let definition = rest(self, later);
        self.define(later, definition);
        only(always(self.uninterrupted(prelude, Target::Point(later))))
    }

    /// The rules of `point`: those of the `faults`, if there are any, and then a `definition` that
    /// has no room for guards.
    pub(super) fn unless(
        &mut self,
        point: PointId,
        faults: Vec<(TermId, Fault)>,
        part: &str,
        definition: Definition,
    ) -> Definition {
        if faults.is_empty() {
            return definition;
        }
        let later = self.declare_part(point, part);
        self.define(later, definition);
        self.cases(self.rules.points[point].origin, faults, [always(Target::Point(later))])
    }

    fn invoke(&mut self, point: PointId, invocation: &Invocation, then: Target) -> Definition {
        let mut evaluation = self.evaluation();
        let arguments = invocation.arguments.iter().map(|it| evaluation.value(it)).collect();
        let (_, faults) = evaluation.finish();
        let outputs = invocation.outputs.clone();
        let call = Call { procedure: invocation.routine, arguments, outputs, then };
        self.unless(point, faults, "call", Definition::Call(call))
    }
}
