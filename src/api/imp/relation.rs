//! Rows about initial states, and the forms in which they can be taken away.

use std::ops::ControlFlow;
use std::sync::Arc;

use serde_bytes::ByteBuf;

use super::opened::{Opened, Unset};
use super::program::Company;
use super::{Claim, CommandRelation, Coverage, Extremes, Imp, Iterate, States, Values};
use crate::api::Solver;
use crate::api::solver::attempt;
use crate::base::diagnostic::{Error, ErrorKind, Flow, Result};
use crate::engine::queue::Portable;
use crate::io::table::{self, Column, Format, RowEncoder, Totals, primed};
use crate::lang::imp;
use crate::rules::{Outcome, Results};
use crate::solve::direct::DirectEvaluator;
use crate::solve::initial::{Block, Variables};
use crate::solve::listing::{Digest, Listing, Runs, Tally};
use crate::solve::prover::ProvingEvaluator;

/// Rows that are ready to be computed, in the order of their initial states.
#[must_use = "nothing is evaluated until the rows are asked for"]
pub struct Relation {
    pub(super) opened: Opened,
    pub(super) listing: Listing,
    /// The rows that are kept.
    pub(super) outcomes: Vec<Outcome>,
    guards_formulas: bool,
}

/// Consecutive rows of a [`Relation`], by column.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Batch {
    /// As [`Relation::headings`].
    pub headings: Arc<[String]>,
    /// One for each heading. A final value is 0 in a row that is not [`Outcome::Ok`].
    pub columns: Vec<Values>,
    /// One for each row.
    pub outcomes: Vec<Outcome>,
}

impl Batch {
    /// The column with this heading, such as `x` or `x'`.
    pub fn column(&self, heading: &str) -> Option<&Values> {
        self.headings.iter().position(|each| each == heading).map(|at| &self.columns[at])
    }
}

/// Counts and totals of a program's relation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The states that it is about.
    pub coverage: Coverage,
    totals: Totals,
    variables: Vec<String>,
    outcomes: Vec<Outcome>,
}

impl Summary {
    /// The number of rows with this outcome.
    pub fn rows(&self, outcome: Outcome) -> u64 {
        if self.outcomes.contains(&outcome) { self.totals.rows(outcome) } else { 0 }
    }

    /// Each variable, with the totals of its final values. There are none without an `ok` row.
    pub fn finals(&self) -> impl Iterator<Item = (&str, Extremes)> {
        let all =
            self.variables.iter().map(String::as_str).zip(self.totals.finals().iter().copied());
        all.filter(|_| self.outcomes.contains(&Outcome::Ok))
    }

    /// As `denoto run --summary` writes it.
    pub fn render(&self, format: Format) -> Vec<u8> {
        self.totals.render(format, &self.variables, &self.outcomes)
    }
}

impl Solver {
    /// The relation between the initial and the final states of a program. A variable that is given
    /// no value starts at 0.
    pub fn run(&self, program: &Imp, states: States) -> Result<Relation, Error> {
        let opened = self.open_program(program, states.company(), states, Unset::Noted)?;
        let evaluator = attempt(&opened.parse.sources, || {
            let rules = imp::compile(opened.parse.program());
            ProvingEvaluator::new(&rules, opened.fuel(), self.settings())
        })?;
        Ok(Relation::new(opened, Listing::Runs(Runs::Usual(evaluator.into()))))
    }

    /// As [`Solver::run`], by the textbook's direct semantics. That gives the `ok` rows alone.
    pub fn run_direct(&self, program: &Imp, states: States) -> Result<Relation, Error> {
        let opened = self.open_program(program, states.company(), states, Unset::Noted)?;
        let evaluator = attempt(&opened.parse.sources, || {
            DirectEvaluator::new(opened.parse.program(), opened.fuel(), self.settings())
        })?;
        Ok(Relation::new(opened, Listing::Runs(Runs::Direct(evaluator.into()))))
    }

    /// The initial states from which no run breaks the claim.
    pub fn weakest_precondition(
        &self,
        program: &Imp,
        claim: &Claim,
        states: States,
    ) -> Result<Relation, Error> {
        let (parse, contract) = self.parse_contract(program, claim, &states)?;
        let opened =
            self.open(parse, &contract.triple().variables(false), states, Unset::Refused)?;
        Ok(Relation::new(opened, Listing::Precondition(contract)))
    }

    /// The distinct final states, in ascending order, of the runs that start in the claim's
    /// precondition and end in its postcondition.
    pub fn strongest_postcondition(
        &self,
        program: &Imp,
        claim: &Claim,
        states: States,
    ) -> Result<Relation, Error> {
        let (parse, contract) = self.parse_contract(program, &claim.clone().partial(), &states)?;
        let opened =
            self.open(parse, &contract.triple().variables(true), states, Unset::Refused)?;
        Ok(Relation::new(opened, Listing::Postcondition(contract)))
    }

    /// The pairs of states that a loop joins, each with its least number of iterations. The loop is
    /// the first on `line`, or else the only outermost one.
    pub fn iterates(
        &self,
        program: &Imp,
        line: Option<usize>,
        iterate: Iterate,
        states: States,
    ) -> Result<Relation, Error> {
        if let Iterate::Kleene(count) | Iterate::Exactly(count) = iterate
            && count > Iterate::MAX
        {
            return Err(Error::new(format!("at most {} iterations can be counted", Iterate::MAX)));
        }
        let company = Company { only_loop: Some(line), ..states.company() };
        let opened = self.open_program(program, company, states, Unset::Noted)?;
        let listing = Listing::Iterates(opened.parse.joint.clone(), iterate);
        Ok(Relation::new(opened, listing))
    }

    pub(super) fn open_program(
        &self,
        program: &Imp,
        company: Company,
        states: States,
        unset: Unset,
    ) -> Result<Opened> {
        let parse = self.parse_imp(program, company)?;
        let variables = Variables::of(parse.program());
        self.open(parse, &variables, states, unset)
    }
}

impl Relation {
    fn new(opened: Opened, listing: Listing) -> Relation {
        let has_outcomes = matches!(listing, Listing::Runs(Runs::Usual(_)));
        let outcomes = if has_outcomes { Outcome::ALL.into() } else { vec![Outcome::Ok] };
        Relation { opened, listing, outcomes, guards_formulas: true }
    }

    /// Keeps only the rows with these outcomes.
    pub fn only(mut self, outcomes: &[Outcome]) -> Relation {
        self.outcomes.retain(|outcome| outcomes.contains(outcome));
        self
    }

    /// Has [`Relation::write`] leave a table's text as it is, even if a spreadsheet would take it
    /// for a formula.
    pub fn raw_text(self) -> Relation {
        Relation { guards_formulas: false, ..self }
    }

    /// For the direct semantics, the relation of each command. They fill as this one is evaluated.
    pub fn keep_commands(&mut self) -> Result<Vec<CommandRelation>, Error> {
        match &mut self.listing {
            Listing::Runs(Runs::Direct(evaluator)) => Ok(evaluator.keep_commands()),
            _ => Err(Error::of_kind(
                ErrorKind::Unsupported,
                "only the direct semantics has a relation for each command",
            )),
        }
    }

    /// Distinct names for the columns: the table's, the ranged variables, and then what is
    /// computed, such as `x'`.
    pub fn headings(&self) -> Vec<String> {
        table::headings(self.initial_columns(), &self.computed())
    }

    /// Gives `visit` the rows, in batches that are not empty, until it breaks or fails.
    ///
    /// ```
    /// use denoto::imp::Values;
    /// use denoto::{Imp, Options, Solver, States};
    /// use std::ops::ControlFlow;
    ///
    /// let solver = Solver::new(&Options::default());
    /// let mut squares = Vec::<i64>::new();
    /// let relation = solver.run(&Imp::parse("y := x * x")?, States::new().range("x", 1..=4))?;
    /// relation.batches(|batch| {
    ///     if let Some(Values::Signed(values)) = batch.column("y'") {
    ///         squares.extend(values);
    ///     }
    ///     Ok(ControlFlow::Continue(()))
    /// })?;
    /// assert_eq!(squares, [1, 4, 9, 16]);
    /// # Ok::<(), denoto::Error>(())
    /// ```
    pub fn batches(
        mut self,
        mut visit: impl FnMut(Batch) -> Result<ControlFlow<()>, Error>,
    ) -> Result<Coverage, Error> {
        self.each_batch(&mut visit)
    }

    /// Gives `sink` the text of the rows, piece by piece, until it breaks or fails. Worker threads
    /// do the formatting, so this is much quicker than formatting batches.
    pub fn write(
        mut self,
        format: Format,
        mut sink: impl FnMut(&[u8]) -> Result<ControlFlow<()>, Error>,
    ) -> Result<Coverage, Error> {
        self.write_text(format, &mut sink)
    }

    /// Counts and totals, in place of the rows of [`Solver::run`] or [`Solver::run_direct`].
    pub fn summary(mut self) -> Result<Summary, Error> {
        let runs = self.listing.runs("a summary")?;
        let ints = self.opened.states.ints;
        let digest = |_: &Block, results: &Results| (Totals::of(results, ints), ());
        let tally = self.opened.runs(runs, &digest, &mut |_, ()| Ok(ControlFlow::Continue(())))?;
        Ok(Summary {
            coverage: self.opened.coverage(tally.totals.states, true, &tally.undecided),
            totals: tally.totals,
            variables: self.opened.parse.program().variables.clone(),
            outcomes: self.outcomes,
        })
    }

    /// This and the next are not generic, so that the engines are compiled for each only once.
    fn write_text(
        &mut self,
        format: Format,
        sink: &mut dyn FnMut(&[u8]) -> Flow,
    ) -> Result<Coverage> {
        let ints = self.opened.states.ints;
        let initial = self.initial_columns();
        let guards = self.guards_formulas;
        let (mut writer, encoder) = if let Listing::Runs(_) = self.listing {
            let finals = &self.opened.parse.program().variables;
            RowEncoder::new(format, ints, initial, finals, &self.outcomes, guards)
        } else {
            RowEncoder::of_ok_rows(format, ints, initial, &self.computed(), guards)
        };
        self.opened.warn(writer.note.take());
        let keeps_rows = !self.outcomes.is_empty();
        let encode = |block: &Block, results: &Results| {
            let rows = keeps_rows.then(|| encoder.encode(&block.space, &block.details, results));
            ByteBuf::from(rows.unwrap_or_default())
        };
        let coverage = self.rows(&encode, &mut |rows| sink(&writer.frame(&rows)))?;
        if coverage.is_complete {
            // The sink has nothing left to decline.
            let _ = sink(&writer.end())?;
        }
        Ok(coverage)
    }

    fn each_batch(&mut self, visit: &mut dyn FnMut(Batch) -> Flow) -> Result<Coverage> {
        let headings: Arc<[String]> = self.headings().into();
        let ints = self.opened.states.ints;
        let initial = self.initial_columns().to_vec();
        let kept = self.outcomes.clone();
        let by_column = |block: &Block, results: &Results| {
            table::by_column(&initial, &block.space, &block.details, results, &kept, ints)
        };
        self.rows(&by_column, &mut |(columns, outcomes)| {
            if outcomes.is_empty() {
                Ok(ControlFlow::Continue(()))
            } else {
                visit(Batch { headings: headings.clone(), columns, outcomes })
            }
        })
    }

    fn rows<T: Portable>(
        &mut self,
        digest: Digest<T>,
        take: &mut dyn FnMut(T) -> Flow,
    ) -> Result<Coverage> {
        let tally = self.opened.sweep(|sweep| self.listing.rows(sweep, digest, take))?;
        self.opened.warn(tally.notes(self.opened.fuel()));
        let states = self.opened.solver.progress().done;
        Ok(self.opened.coverage(states, tally.is_complete, &tally.undecided))
    }

    fn initial_columns(&self) -> &[Column] {
        match self.listing {
            Listing::Postcondition(_) => &[],
            _ => &self.opened.states.columns,
        }
    }

    fn computed(&self) -> Vec<String> {
        let variables = &self.opened.parse.program().variables;
        match self.listing {
            Listing::Runs(_) => primed(variables),
            Listing::Precondition(_) => Vec::new(),
            Listing::Postcondition(_) => {
                primed(&variables[..self.opened.parse.joint.subject_variables])
            }
            Listing::Iterates(..) => [primed(variables), vec!["n".into()]].concat(),
        }
    }
}

impl Opened {
    /// As [`Runs::evaluate`], with a note on the runs that were left undecided.
    pub fn runs<T: Portable>(
        &mut self,
        runs: &mut Runs,
        digest: Digest<(Totals, T)>,
        take: &mut dyn FnMut(&Block, T) -> Flow,
    ) -> Result<Tally> {
        let tally = self.sweep(|sweep| runs.evaluate(sweep, digest, take))?;
        self.warn(tally.notes(self.fuel()));
        Ok(tally)
    }
}
