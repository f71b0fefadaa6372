//! The commands that choose, as unions.

use super::DirectCompiler;
use super::paths::{Denotation, PathStep};
use super::updates::GuardedUpdate;
use crate::base::diagnostic::Result;
use crate::lang::imp::evaluation::ResolvedPlace;
use crate::lang::imp::reasons::Fault;
use crate::lang::imp::tree::{Command, Expr, Guarded, Place};
use crate::rules::{AxisValues, IntOp, Stepped, TermId, Value};

impl DirectCompiler<'_> {
    pub(super) fn choose(&mut self, this: Denotation, place: &Place, bounds: [&Expr; 2]) {
        self.is_function = false;
        let mut evaluation = self.evaluation();
        let location = evaluation.locate(place);
        let [low, high] = bounds.map(|bound| evaluation.value(bound));
        for bound in [low, high] {
            evaluation.whole(bound, Fault::FractionalBound);
        }
        let one = evaluation.one();
        let is_inhabited = evaluation.terms.binary(IntOp::Le, low, high);
        let updates = location.write(low, evaluation.terms);
        let least = GuardedUpdate::after(evaluation, is_inhabited, updates);
        self.define(this, &[&[PathStep::Do(&least)]]);
        self.count_up(this, &location, high, one);
    }

    pub(super) fn havoc(&mut self, this: Denotation, place: &Place) {
        self.is_function = false;
        let ints = self.program.ints;
        let variable = place.variables().start;
        let words = Stepped { low: ints.least() as Value, high: ints.greatest() as Value, step: 1 };
        let axis = self.program.domains.get(&variable);
        let values = axis.map_or(AxisValues::Stepped(words), |axis| axis.values.clone());
        let firsts = match &values {
            AxisValues::Stepped(range) => std::slice::from_ref(&range.low),
            AxisValues::Listed(values) => values,
        };
        let setting = |&value: &Value| {
            let updates = vec![(variable, self.terms.constant(value))];
            GuardedUpdate::after(self.evaluation(), TermId::TRUE, updates)
        };
        let settings: Vec<_> = firsts.iter().map(setting).collect();
        self.define_union(this, &Vec::from_iter(settings.iter().map(|it| vec![PathStep::Do(it)])));
        if let AxisValues::Stepped(range) = values {
            let location = self.evaluation().locate(place);
            let high = self.terms.constant(range.high);
            let step = self.terms.constant(ints.fit(range.step as Value));
            self.count_up(this, &location, high, step);
        }
    }

    /// Adds to `this` the later values of a choice. They come one a round, so that fuel can stop a
    /// range too wide to list.
    fn count_up(&mut self, this: Denotation, location: &ResolvedPlace, high: TermId, step: TermId) {
        let chosen = location.read(&mut self.terms, self.writer.parameter() + 1);
        let has_more = self.terms.binary(IntOp::Lt, chosen, high);
        let successor = self.terms.binary(IntOp::Add, chosen, step);
        let updates = location.write(successor, &mut self.terms);
        let next = GuardedUpdate::after(self.evaluation(), has_more, updates);
        self.writer.close_under(this, &next, &self.terms);
    }

    pub(super) fn either(&mut self, this: Denotation, branches: &[Vec<Command>]) -> Result<()> {
        self.is_function = false;
        let mut paths = Vec::new();
        for branch in branches {
            paths.push(vec![PathStep::Run(self.sequence(branch)?)]);
        }
        self.define_union(this, &paths);
        Ok(())
    }

    /// A fault in any guard stops every arm.
    pub(super) fn guarded(&mut self, this: Denotation, guarded: &Guarded) -> Result<()> {
        self.is_function &= guarded.arms.len() < 2;
        let prelude = PathStep::Run(self.sequence(&guarded.prelude)?);
        let mut evaluation = self.evaluation();
        let tests: Vec<_> = guarded.arms.iter().map(|arm| evaluation.condition(&arm.0)).collect();
        let (terms, faults) = evaluation.finish();
        let any = tests.iter().fold(TermId::FALSE, |any, &test| terms.or(any, test));
        let none = terms.not(any);
        let none = GuardedUpdate::guarded(terms, &faults, none);
        let guard = |&test: &TermId| GuardedUpdate::guarded(terms, &faults, test);
        let guards: Vec<_> = tests.iter().map(guard).collect();

        let mut paths = Vec::new();
        if guarded.repeats {
            self.writer.meter(this);
            paths.push(vec![prelude, PathStep::Do(&none)]);
        }
        let again = PathStep::Run(guarded.repeats.then_some(this));
        for (guard, (_, body)) in guards.iter().zip(&guarded.arms) {
            let body = PathStep::Run(self.sequence(body)?);
            paths.push(vec![prelude, PathStep::Do(guard), body, again]);
        }
        self.define_union(this, &paths);
        Ok(())
    }
}
