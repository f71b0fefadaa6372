//! Loops, as least fixed points.

use super::DirectCompiler;
use super::paths::{Denotation, PathStep};
use super::updates::GuardedUpdate;
use crate::base::diagnostic::Result;
use crate::lang::imp::tree::{Command, Condition, For};
use crate::rules::TermId;

impl DirectCompiler<'_> {
    pub(super) fn while_loop(
        &mut self,
        this: Denotation,
        condition: &Condition,
        body: &[Command],
    ) -> Result<()> {
        let test = self.test(condition)?;
        let round = [PathStep::Run(self.sequence(body)?), PathStep::Run(Some(this))];
        let paths = [&test.path(&[], false, &[])[..], &test.path(&[], true, &round)];
        self.writer.meter(this);
        self.writer.define_catching(this, &paths, Some((self.label(None), None)), &self.terms);
        Ok(())
    }

    pub(super) fn repeat_loop(
        &mut self,
        this: Denotation,
        body: &[Command],
        until: &Condition,
    ) -> Result<()> {
        let body = [PathStep::Run(self.sequence(body)?)];
        let test = self.test(until)?;
        let again = [PathStep::Run(Some(this))];
        self.writer.meter(this);
        self.define(this, &[&test.path(&body, true, &[]), &test.path(&body, false, &again)]);
        Ok(())
    }

    /// The counter's assignment, joined with a `while` that has the bound as a parameter.
    pub(super) fn for_loop(
        &mut self,
        this: Denotation,
        command: &Command,
        each: &For,
    ) -> Result<()> {
        let prelude = PathStep::Run(self.sequence(&each.prelude)?);
        let looping = self.writer.declare(&format!("{}_loop", command.name), command.span, true);
        let parameter = self.writer.parameter();
        let counter = self.terms.column(each.counter);
        let bound = self.terms.column(parameter);
        let (within, toward) = each.operations();
        let goes_on = self.terms.binary(within, counter, bound);
        let [holds, fails] = GuardedUpdate::either_way(self.evaluation(), goes_on);
        let body = PathStep::Run(self.sequence(&each.body)?);
        let mut evaluation = self.evaluation();
        let one = evaluation.one();
        let stepped = evaluation.apply(toward, counter, one);
        let step = GuardedUpdate::after(evaluation, TermId::TRUE, vec![(each.counter, stepped)]);
        let again = PathStep::Run(Some(looping));
        self.writer.meter(looping);
        let round = [PathStep::Do(&holds), body, PathStep::Do(&step), again];
        self.define(looping, &[&[PathStep::Do(&fails)], &round]);

        let mut evaluation = self.evaluation();
        let first = evaluation.value(&each.first);
        let last = evaluation.value(&each.last);
        let updates = vec![(each.counter, first), (parameter, last)];
        let start = GuardedUpdate::after(evaluation, TermId::TRUE, updates);
        self.define(this, &[&[prelude, PathStep::Do(&start), again]]);
        Ok(())
    }
}
