//! Claims as scripts for an SMT solver.

use super::triple_rules::Mark;
use super::{Criterion, Triple};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::counted;
use crate::io::export::smt::{Ends, Formulas, Query, Witnessed};
use crate::lang::imp::{self, Program};
use crate::passes::taint;
use crate::rules::{Datum, IntOp, Linear, TermId};
use crate::solve::initial::InitialStates;

/// A script that is being put together.
pub struct Script<'a> {
    formulas: Formulas,
    states: &'a InitialStates,
    rounds: Option<u64>,
    budget: &'a Budget,
    /// An unknown for each variable that is given values or is unset, and else 0.
    state: Vec<TermId>,
    /// The first initial state, as constants.
    first: Option<Vec<TermId>>,
    is_initial: TermId,
    /// Whether a row of the table lacks a value, which leaves any claim undecided.
    has_gap: bool,
}

/// The text of a script, and a warning about it.
pub type Written = (String, Option<Diagnostic>);

impl<'a> Script<'a> {
    /// Reads the whole table. Each loop is followed for so many `rounds`.
    pub fn new(
        states: &'a mut InitialStates,
        rounds: Option<u64>,
        budget: &'a Budget,
    ) -> Result<Script<'a>> {
        let mut formulas = Formulas::new(states.ints);
        let mut state = vec![TermId::FALSE; states.names.len()];
        let unset = states.watched.as_ref().map_or(Vec::new(), |it| it.variables.clone());
        for variable in states.given().into_iter().chain(unset) {
            state[variable] = formulas.initial(&states.names[variable]);
        }
        states.share_texts();
        states.keep_carried(|_| false);
        let blocks = states.keep_blocks()?;
        let has_gap = blocks.iter().any(|block| block.space.complete.is_some());
        let first = blocks.first().map(|block| {
            let mut cells = vec![0; state.len()];
            block.space.fill(0, &mut cells);
            cells.into_iter().map(|cell| formulas.terms.constant(cell)).collect()
        });
        let mut is_initial = TermId::FALSE;
        for block in blocks {
            budget.poll("the script")?;
            let is_here = formulas.is_in_table(&block.space, &state);
            is_initial = formulas.terms.or(is_initial, is_here);
        }
        for axis in &states.axes {
            let is_on = formulas.is_on(axis, state[axis.column]);
            is_initial = formulas.terms.and(is_initial, is_on);
        }
        Ok(Script { formulas, states, rounds, budget, state, first, is_initial, has_gap })
    }

    /// A run that diverges outlasts any rounds, so it makes no difference whether the claim is partial.
    pub fn of_triple(mut self, triple: &Triple) -> Result<Written> {
        let rules = triple.rules(false);
        let ends = self.unroll(&rules)?;
        let formulas = &mut self.formulas;
        let [post_fails, pre_faults] = [Mark::PostFails, Mark::PreFaults].map(|mark| {
            let is_marked = formulas.equals(ends.finals[0], mark.cell(rules.ints()));
            formulas.terms.and(ends.ok, is_marked)
        });
        let test = formulas.any([post_fails, ends.error, ends.deadlock]);
        let is_undecided = formulas.any([pre_faults, ends.overflow]);
        self.write(vec![Witnessed { test, unless_any: None }], is_undecided, ends.outlasts)
    }

    /// The two programs share their variables.
    pub fn of_comparison(
        mut self,
        programs: [&Program; 2],
        compared: &[usize],
        criterion: Criterion,
    ) -> Result<Written> {
        let project = |program| Linear { results: compared.into(), ..imp::compile(program) };
        let left = self.unroll(&project(programs[0]))?;
        let right = self.unroll(&project(programs[1]))?;
        let formulas = &mut self.formulas;
        let pairs = left.finals.iter().zip(&right.finals);
        let equal: Vec<_> = pairs.map(|(&a, &b)| formulas.terms.binary(IntOp::Eq, a, b)).collect();
        let same_finals = formulas.all([left.ok, right.ok].into_iter().chain(equal));
        let outlasts = formulas.any([left.outlasts, right.outlasts]);
        if criterion == Criterion::Refines {
            // An overflow on the right matters only where a result is unmatched.
            let unmatched = Witnessed { test: left.ok, unless_any: Some((&right, same_finals)) };
            return self.write(vec![unmatched], left.overflow, outlasts);
        }
        let both_fault = formulas.all([left.error, right.error]);
        let both_deadlock = formulas.all([left.deadlock, right.deadlock]);
        let same = formulas.any([same_finals, both_fault, both_deadlock]);
        let unmatched = [(&left, &right), (&right, &left)].map(|(one, other)| Witnessed {
            test: formulas.any([one.ok, one.error, one.deadlock]),
            unless_any: Some((other, same)),
        });
        let is_undecided = formulas.any([left.overflow, right.overflow]);
        self.write(unmatched.into(), is_undecided, outlasts)
    }

    fn unroll(&mut self, rules: &Linear) -> Result<Ends> {
        let ends = self.formulas.unroll(rules, &self.state, self.rounds, self.budget)?;
        self.refuse_unset(rules)?;
        Ok(ends)
    }

    /// Refuses what a claim would refuse at its first state, as far as that shows without a solver.
    fn refuse_unset(&mut self, rules: &Linear) -> Result<()> {
        let Some((unset, first)) = self.states.watched.as_ref().zip(self.first.as_ref()) else {
            return Ok(());
        };
        let watching = taint::watching(rules, &unset.variables);
        let ends = self.formulas.unroll(&watching, first, self.rounds, self.budget)?;
        match ends.finals.last().and_then(|&tag| self.formulas.terms.as_constant(tag)) {
            Some(tag) if tag != 0 && ends.ok == TermId::TRUE => Err(unset.refusal_for(tag)),
            _ => Ok(()),
        }
    }

    fn write(
        mut self,
        failures: Vec<Witnessed>,
        is_undecided: TermId,
        outlasts: TermId,
    ) -> Result<Written> {
        let is_undecided = if self.has_gap { TermId::TRUE } else { is_undecided };
        let comments = self.comments();
        let mut query =
            Query { comments, is_initial: self.is_initial, failures, is_undecided, outlasts };

        // If no run depends on an unset variable, it changes nothing to let that be any value.
        let used = self.formulas.terms.reachable(query.roots());
        let mut free = self.states.watched.as_ref().map_or(Vec::new(), |it| it.variables.clone());
        free.retain(|&variable| used.binary_search(&self.state[variable]).is_ok());
        for &variable in &free {
            let is_value = self.formulas.is_value(self.state[variable]);
            query.is_initial = self.formulas.terms.and(query.is_initial, is_value);
        }
        let unset = self.states.watched.as_ref().filter(|_| !free.is_empty());
        Ok((self.formulas.script(&query)?, unset.map(|unset| unset.freedom(&free))))
    }

    fn comments(&self) -> Vec<String> {
        let coding = &self.states.coding;
        let rounds =
            self.rounds.map(|it| format!(", and no loop needs more than {}", counted(it, "round")));
        let ranges = Some(self.states.describe()).filter(|ranges| !ranges.is_empty());
        let mut lines = vec![
            format!("unsat: the claim has no counterexample, no run is undecided{}.", rounds.unwrap_or_default()),
            "sat: `fails`, `undecided` or `outlasts` is true, and `in.x` is the initial value of x.".into(),
            format!("states: {}, under {}", ranges.as_deref().unwrap_or("one"), coding.ints),
        ];
        if coding.places > 0 {
            lines.push(format!("A number is counted in units of {}.", coding.number(1)));
        }
        if coding.has_text() {
            let meaning = |(code, text): (usize, &str)| {
                format!("text {code}: {}", Datum::from(text).spelling())
            };
            lines.extend(coding.lexicon.texts().enumerate().map(meaning));
        }
        lines
    }
}
