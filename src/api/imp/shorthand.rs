//! The commonest questions as one call each, for callers who need no warnings, traces or progress.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use super::{Claim, Comparison, Coverage, Datum, Imp, Relation, State, States, Unsettled};
use crate::api::{Options, Solver};
use crate::base::count::Count;
use crate::base::diagnostic::Error;
use crate::io::table::Totals;
use crate::rules::{Coding, Outcome, Results, Value};
use crate::solve::claims::Verdict;
use crate::solve::initial::Block;

/// One result of one initial state.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    variables: &'a [String],
    coding: &'a Coding,
    block: &'a Block,
    state: &'a [Value],
    results: &'a Results,
    index: usize,
}

impl Row<'_> {
    /// How the run ends.
    pub fn outcome(&self) -> Outcome {
        self.results.outcomes[self.index]
    }

    /// A variable's initial value. `None` if the program has no such variable, or if the value is
    /// not a whole number.
    pub fn before(&self, name: &str) -> Option<i128> {
        self.datum_before(name)?.as_integer()
    }

    /// A variable's final value. `None` also if the outcome is not [`Outcome::Ok`].
    pub fn after(&self, name: &str) -> Option<i128> {
        self.datum_after(name)?.as_integer()
    }

    /// As [`Row::before`], for a value of any kind.
    pub fn datum_before(&self, name: &str) -> Option<Datum> {
        let variable = self.variable(name)?;
        let is_missing = self.outcome() == Outcome::Missing
            && self.block.missing(self.table_row()).any(|missing| missing == variable);
        Some(if is_missing { Datum::Missing } else { self.datum(variable, self.state[variable]) })
    }

    /// As [`Row::after`], for a value of any kind.
    pub fn datum_after(&self, name: &str) -> Option<Datum> {
        let variable = self.variable(name)?;
        Some(self.datum(variable, self.results.finals_of(self.index).nth(variable)?))
    }

    fn variable(&self, name: &str) -> Option<usize> {
        self.variables.iter().position(|each| each == name)
    }

    fn datum(&self, variable: usize, cell: Value) -> Datum {
        self.coding.datum(variable, cell, |guest| self.block.guest(self.table_row(), guest))
    }

    fn table_row(&self) -> usize {
        (self.results.state(self.index) / self.block.space.states_per_row()) as usize
    }
}

/// The answer to a claim.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// Whether it holds.
    pub verdict: Verdict,
    /// The states that were covered, up to the counterexample, or [`u64::MAX`] if there are more.
    pub states: u64,
    /// The same number, however large.
    pub exact_states: Count,
    /// The first, if the claim fails.
    pub counterexample: Option<Counterexample>,
    /// As [`Coverage::unsettled`]: if it is set, a counterexample may not be the first.
    pub unsettled: Option<Unsettled>,
}

/// A state on which a claim fails.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    /// Those of the `values` that are whole numbers.
    pub state: BTreeMap<String, i128>,
    /// The values that the ranges and the table gave.
    pub values: BTreeMap<String, Datum>,
}

impl Report {
    fn new(verdict: Verdict, coverage: &Coverage, failing: Option<&State>) -> Report {
        let whole = |(name, value): (&str, &Datum)| Some((name.into(), value.as_integer()?));
        let counterexample = failing.map(|state| Counterexample {
            state: state.iter().filter_map(whole).collect(),
            values: state.iter().map(|(name, value)| (name.into(), value.clone())).collect(),
        });
        Report {
            verdict,
            states: coverage.states.saturating_u64(),
            exact_states: coverage.states.clone(),
            counterexample,
            unsettled: coverage.unsettled.clone(),
        }
    }
}

impl Imp {
    /// Gives `visit` each row of the relation, in the order of `denoto run`, until it breaks. A
    /// variable that is given no value starts at 0.
    ///
    /// ```
    /// use denoto::{Imp, Options, Outcome, States};
    /// use std::ops::ControlFlow;
    ///
    /// let gcd = Imp::parse("while a != b do if a > b then a -= b else b -= a")?;
    /// let mut found = Vec::new();
    /// gcd.run(States::new().rows(&["a", "b"], [[12, 18], [0, 5]]), &Options::default(), |row| {
    ///     found.push((row.outcome(), row.after("a")));
    ///     ControlFlow::Continue(())
    /// })?;
    /// assert_eq!(found, [(Outcome::Ok, Some(6)), (Outcome::Diverges, None)]);
    /// # Ok::<(), denoto::Error>(())
    /// ```
    pub fn run(
        &self,
        states: States,
        options: &Options,
        mut visit: impl FnMut(Row<'_>) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        Solver::new(options).run(self, states)?.visit_rows(&mut visit)
    }

    /// Checks a Hoare triple on every state.
    ///
    /// ```
    /// use denoto::{Claim, Imp, Options, States, Verdict};
    ///
    /// let absolute = Imp::parse("ints i8; if x < 0 then x := -x")?;
    /// let claim = Claim::default().post("x >= 0");
    /// let states = States::new().range("x", -128..=127);
    /// let report = absolute.check(&claim, states, &Options::default())?;
    /// assert_eq!(report.verdict, Verdict::Fails);
    /// assert_eq!(report.counterexample.unwrap().state["x"], -128);
    /// # Ok::<(), denoto::Error>(())
    /// ```
    pub fn check(&self, claim: &Claim, states: States, options: &Options) -> Result<Report, Error> {
        let found = Solver::new(options).check(self, claim, states)?.trace_steps(1).answer()?;
        let failing = found.violation.as_ref().map(|violation| &violation.state);
        Ok(Report::new(found.verdict, &found.coverage, failing))
    }

    /// Checks that both programs have the same results on every state.
    ///
    /// ```
    /// use denoto::{Imp, Options, States, Verdict};
    ///
    /// let shift = Imp::parse("ints u16; x := x << 1")?;
    /// let sum = Imp::parse("x += x")?;
    /// let report = shift.equiv(&sum, States::new().range("x", 0..=65535), &Options::default())?;
    /// assert_eq!((report.verdict, report.states), (Verdict::Holds, 65536));
    /// # Ok::<(), denoto::Error>(())
    /// ```
    pub fn equiv(&self, other: &Imp, states: States, options: &Options) -> Result<Report, Error> {
        let programs = [self.clone(), other.clone()];
        let question = Solver::new(options).compare(&programs, &Comparison::default(), states)?;
        let found = question.trace_steps(1).answer()?;
        let failing = found.pairs[1][0].difference.as_ref().map(|difference| &difference.state);
        Ok(Report::new(found.verdict, &found.coverage, failing))
    }
}

impl Relation {
    fn visit_rows(
        mut self,
        visit: &mut dyn FnMut(Row<'_>) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.opened.require_listing("rows without a limit")?;
        let parse = self.opened.parse.clone();
        let variables = &parse.program().variables;
        let coding = &self.opened.states.coding.clone();
        let mut state = vec![0; variables.len()];
        let digest = |_: &Block, results: &Results| (Totals::count(results), results.clone());
        self.opened.runs(self.listing.runs("rows")?, &digest, &mut |block, results| {
            Ok((0..results.outcomes.len()).try_for_each(|index| {
                block.space.fill(results.state(index), &mut state);
                visit(Row { variables, coding, block, state: &state, results: &results, index })
            }))
        })?;
        Ok(())
    }
}
