//! The equations of loops.

use rustc_hash::FxHashSet;

use super::{ContinuationCompiler, always, only};
use crate::lang::imp::tree::{Command, Condition, For, Test};
use crate::rules::{Case, Definition, PointId, Target, TermId};

pub struct Jumps {
    pub on_break: Case,
    pub on_continue: Case,
}

impl ContinuationCompiler<'_> {
    pub(super) fn while_loop(
        &mut self,
        point: PointId,
        condition: &Condition,
        body: &[Command],
        next: Target,
    ) -> Definition {
        self.rules.points[point].loop_head = true;
        let body = self.loop_body(body, Target::Point(point), always(next));
        self.branch(point, condition, body, next)
    }

    pub(super) fn repeat_loop(
        &mut self,
        point: PointId,
        body: &[Command],
        until: &Test,
        next: Target,
    ) -> Definition {
        self.rules.points[point].loop_head = true;
        let test = self.declare_test(until);
        let definition = self.branch(test, &until.condition, next, Target::Point(point));
        self.define(test, definition);
        only(always(self.loop_body(body, Target::Point(test), always(next))))
    }

    /// Three relations: the start, the test and the step.
    pub(super) fn for_loop(&mut self, point: PointId, each: &For, next: Target) -> Definition {
        let span = self.rules.points[point].origin;
        let [test, step] = ["test", "step"].map(|part| self.declare_part(point, part));
        self.rules.points[test].loop_head = true;
        self.rules.points[test].label.is_command = true;
        self.start_step(test);
        self.start_step(step);
        let to_test = |updates| Case { updates, ..always(Target::Point(test)) };
        let mut evaluation = self.evaluation();
        let first = evaluation.value(&each.first);
        let last = evaluation.value(&each.last);
        let (_, faults) = evaluation.finish();

        // The body may change what the bound was computed from, so a column remembers it.
        let memory = self.rules.terms.as_constant(last).is_none().then(|| self.take_spare());
        let mut bound = last;
        let mut start = vec![(each.counter, first)];
        let mut leave = always(next);
        if let Some(column) = memory {
            bound = self.rules.terms.column(column);
            start.push((column, last));
            leave.updates.push((column, TermId::FALSE));
        }
        let first_of_body = self.rules.points.next_key();
        let body = self.loop_body(&each.body, Target::Point(step), leave.clone());
        self.spare.extend(memory);

        // A proof starts from an annotation with nothing remembered, so it needs the bound anew.
        let mut test_faults = Vec::new();
        if self.rules.points[first_of_body..].iter().any(|it| it.label.starts_annotation) {
            let mut evaluation = self.evaluation();
            evaluation.value(&each.last);
            let (_, faults) = evaluation.finish();
            let read = faults.iter().map(|fault| fault.0).chain([last]);
            if self.is_kept(read, each.counter, first_of_body) {
                bound = last;
                test_faults = faults;
            }
        }

        let (within, toward) = each.operations();
        let counter = self.rules.terms.column(each.counter);
        let goes_on = self.rules.terms.binary(within, counter, bound);
        let testing = self.cases(span, test_faults, [Case::when(goes_on, body), leave]);
        self.define(test, testing);

        let mut evaluation = self.evaluation();
        let one = evaluation.one();
        let stepped = evaluation.apply(toward, counter, one);
        let (_, step_faults) = evaluation.finish();
        let stepping = self.cases(span, step_faults, [to_test(vec![(each.counter, stepped)])]);
        self.define(step, stepping);
        self.after(point, &each.prelude, "start", |this, _| {
            this.cases(span, faults, [to_test(start)])
        })
    }

    /// Whether `terms` keep their values through a loop, whose body is the relations from `first` on.
    fn is_kept(&self, terms: impl Iterator<Item = TermId>, counter: usize, first: PointId) -> bool {
        let read: FxHashSet<_> = self.rules.terms.columns(terms).collect();
        let written = self.rules.points[first..].iter().flat_map(|it| it.definition.written());
        self.threads.is_none() && !written.chain([counter]).any(|column| read.contains(&column))
    }

    fn loop_body(&mut self, body: &[Command], again: Target, on_break: Case) -> Target {
        self.in_loop(again, on_break, |this| this.sequence(body, again))
    }

    pub(super) fn in_loop<T>(
        &mut self,
        again: Target,
        on_break: Case,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.loops.push(Jumps { on_break, on_continue: always(again) });
        let done = work(self);
        self.loops.pop();
        done
    }

    pub(super) fn innermost_loop(&self) -> &Jumps {
        self.loops.last().expect("the parser refuses a jump outside a loop")
    }
}
