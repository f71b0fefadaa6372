//! The equations of the commands that choose.

use super::{ContinuationCompiler, always, only};
use crate::lang::imp::reasons::Fault;
use crate::lang::imp::tree::{Expr, Guarded, Place};
use crate::rules::{AxisValues, Case, Definition, End, IntOp, PointId, Target, TermId, Value};

impl ContinuationCompiler<'_> {
    pub(super) fn choose(
        &mut self,
        point: PointId,
        place: &Place,
        bounds: [&Expr; 2],
        next: Target,
    ) -> Definition {
        let mut evaluation = self.evaluation();
        let location = evaluation.locate(place);
        let [low, high] = bounds.map(|bound| evaluation.value(bound));
        let [low, high] = [low, high].map(|bound| evaluation.whole(bound, Fault::FractionalBound));
        let (_, faults) = evaluation.finish();
        let (column, then) = match place {
            Place::Variable(variable) if self.unit.coding.places == 0 => (*variable, next),
            _ => self.store_choice(point, next, |this, chosen| {
                let mut evaluation = this.evaluation();
                let value = evaluation.scaled(chosen);
                let (terms, faults) = evaluation.finish();
                (location.write(value, terms), faults)
            }),
        };
        self.unless(point, faults, "range", Definition::Range { column, low, high, then })
    }

    /// A column to choose a value in, and the relation that then makes the `updates` from it.
    fn store_choice(
        &mut self,
        point: PointId,
        next: Target,
        updates: impl FnOnce(&mut Self, TermId) -> (Vec<(usize, TermId)>, Vec<(TermId, Fault)>),
    ) -> (usize, Target) {
        let column = self.take_spare();
        self.spare.push(column);
        let chosen = self.rules.terms.column(column);
        let (mut updates, faults) = updates(self, chosen);
        updates.push((column, TermId::FALSE));
        let store = self.declare_part(point, "store");
        let span = self.rules.points[point].origin;
        let definition = self.cases(span, faults, [Case { updates, ..always(next) }]);
        self.define(store, definition);
        (column, Target::Point(store))
    }

    pub(super) fn havoc(&mut self, point: PointId, variable: usize, next: Target) -> Definition {
        let ints = self.unit.coding.ints;
        let range = |this: &mut Self, (column, then), bounds: [Value; 2]| {
            let [low, high] = bounds.map(|bound| this.rules.terms.constant(bound));
            Definition::Range { column, low, high, then }
        };
        let Some(axis) = self.unit.domains.get(&variable) else {
            return range(
                self,
                (variable, next),
                [ints.least() as Value, ints.greatest() as Value],
            );
        };
        match &axis.values {
            AxisValues::Stepped(values) if values.step == 1 => {
                range(self, (variable, next), [values.low, values.high])
            }
            AxisValues::Stepped(values) => {
                let store = self.store_choice(point, next, |this, offset| {
                    let mut evaluation = this.evaluation();
                    let step = evaluation.terms.constant(ints.fit(values.step as Value));
                    let low = evaluation.terms.constant(values.low);
                    let distance = evaluation.apply(IntOp::Mul, offset, step);
                    let value = evaluation.apply(IntOp::Add, low, distance);
                    (vec![(variable, value)], evaluation.finish().1)
                });
                range(self, store, [0, (axis.len - 1) as Value])
            }
            AxisValues::Listed(values) => {
                let setting = |&value: &Value| {
                    let updates = vec![(variable, self.rules.terms.constant(value))];
                    self.add_part(point, "value", only(Case { updates, ..always(next) }))
                };
                let targets: Vec<_> = values.iter().map(setting).collect();
                self.rules.union(point, &targets)
            }
        }
    }

    /// One arm is a plain test. Of several, each is a choice that is dropped unless its guard holds.
    pub(super) fn guarded(
        &mut self,
        point: PointId,
        guarded: &Guarded,
        next: Target,
    ) -> Definition {
        let span = self.rules.points[point].origin;
        let bodies = |this: &mut Self, then| -> Vec<_> {
            guarded.arms.iter().map(|(_, body)| this.sequence(body, then)).collect()
        };
        let (bodies, otherwise) = if guarded.repeats {
            self.rules.points[point].loop_head = true;
            let again = Target::Point(point);
            (self.in_loop(again, always(next), |this| bodies(this, again)), next)
        } else {
            (bodies(self, next), self.failure(span, Fault::NoGuard))
        };
        self.after(point, &guarded.prelude, "test", |this, point| {
            let mut evaluation = this.evaluation();
            let guards: Vec<_> =
                guarded.arms.iter().map(|arm| evaluation.condition(&arm.0)).collect();
            let (terms, faults) = evaluation.finish();
            let guards: Vec<_> = guards.into_iter().map(|guard| terms.truth(guard)).collect();
            let any = guards.iter().fold(TermId::FALSE, |any, &guard| terms.or(any, guard));
            let chosen = match bodies[..] {
                [body] => body,
                _ => this.any_guarded(point, &guards, &bodies),
            };
            this.cases(span, faults, [Case::when(any, chosen), always(otherwise)])
        })
    }

    fn any_guarded(&mut self, point: PointId, guards: &[TermId], bodies: &[Target]) -> Target {
        let arm = |(&guard, &body): (&TermId, &Target)| {
            let cases = vec![Case::when(guard, body), always(Target::End(End::Dropped))];
            self.add_part(point, "arm", Definition::Cases(cases))
        };
        let arms: Vec<_> = guards.iter().zip(bodies).map(arm).collect();
        let union = self.rules.union(point, &arms);
        self.add_part(point, "or", union)
    }

    fn add_part(&mut self, point: PointId, part: &str, definition: Definition) -> Target {
        Target::Point(self.rules.add_part(point, part, definition))
    }
}
