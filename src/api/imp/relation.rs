//! Rows about initial states: how to ask for them, and how to choose among them.

use std::sync::Arc;

use indexmap::IndexSet;

use super::opened::{Opened, Unset};
use super::program::Company;
use super::{Claim, CommandRelation, Imp, Iterate, States};
use crate::api::Solver;
use crate::api::solver::attempt;
use crate::base::diagnostic::{Error, ErrorKind, Flow, Result};
use crate::base::hint::Setting;
use crate::engine::queue::Portable;
use crate::io::table::{Projection, Totals};
use crate::lang::imp;
use crate::rules::Outcome;
use crate::solve::direct::DirectEvaluator;
use crate::solve::initial::{Block, Variables};
use crate::solve::listing::{Digest, Listing, Runs, Tally};
use crate::solve::prover::ProvingEvaluator;
use crate::solve::reach::Reach;

/// Rows that are ready to be computed, in the order of their initial states.
#[must_use = "nothing is evaluated until the rows are asked for"]
pub struct Relation {
    pub(super) opened: Opened,
    pub(super) listing: Listing,
    /// Worker threads share it.
    pub(super) projection: Arc<Projection>,
    pub(super) limit: Option<u64>,
    pub(super) guards_formulas: bool,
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

    /// As [`Solver::run`], by the textbook's direct semantics. Of a state that is run, that
    /// gives the `ok` rows alone.
    pub fn run_direct(&self, program: &Imp, states: States) -> Result<Relation, Error> {
        let opened = self.open_program(program, states.company(), states, Unset::Noted)?;
        let evaluator = attempt(&opened.parse.sources, || {
            DirectEvaluator::new(opened.parse.program(), opened.fuel(), self.settings())
        })?;
        opened.states.refuse_wide()?;
        Ok(Relation::new(opened, Listing::Runs(Runs::Direct(evaluator.into()))))
    }

    /// The initial states from which no run breaks the claim.
    pub fn weakest_precondition(
        &self,
        program: &Imp,
        claim: &Claim,
        states: States,
    ) -> Result<Relation, Error> {
        let (opened, contract) = self.open_contract(program, claim, states, false)?;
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
        let (opened, contract) =
            self.open_contract(program, &claim.clone().partial(), states, true)?;
        opened.require_listing("a strongest postcondition")?;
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
        opened.require_listing("a loop's iterates")?;
        let listing = Listing::Iterates(opened.parse.joint.clone(), iterate);
        Ok(Relation::new(opened, listing))
    }

    /// The distinct states, in ascending order, that runs meet at the head of a loop, or between the
    /// steps of a `par`. That is the first on `line`, or else the only outermost one. The columns
    /// are the variables, cells or arrays that `on` names, or else all. Rows may be lacking if the
    /// coverage has undecided states.
    pub fn reach(
        &self,
        program: &Imp,
        line: Option<usize>,
        on: &[&str],
        states: States,
    ) -> Result<Relation, Error> {
        let mut opened = self.open_program(program, states.company(), states, Unset::Noted)?;
        opened.is_model = true;
        let names = &opened.states.names;
        let mut variables = IndexSet::new();
        for name in on {
            variables.extend(Variables::named_in(Setting::Listed, names, name.trim())?);
        }
        if on.is_empty() {
            variables.extend(0..names.len());
        }
        let parse = &opened.parse;
        let (reach, note) = attempt(&parse.sources, || {
            Reach::new(parse.program(), line, Vec::from_iter(variables), &parse.sources)
        })?;
        opened.warn(note);
        Ok(Relation::new(opened, Listing::Reach(reach.into())))
    }

    pub(super) fn open_program(
        &self,
        program: &Imp,
        company: Company,
        mut states: States,
        unset: Unset,
    ) -> Result<Opened> {
        let parse = self.parse_imp(program, company, &mut states)?;
        let variables = Variables::of(parse.program());
        self.open(parse, &variables, states, unset)
    }
}

impl Relation {
    fn new(opened: Opened, listing: Listing) -> Relation {
        let projection = Arc::new(whole_projection(&opened, &listing));
        Relation { opened, listing, projection, limit: None, guards_formulas: true }
    }

    /// Keeps only the rows with these outcomes.
    pub fn only(mut self, outcomes: &[Outcome]) -> Relation {
        Arc::make_mut(&mut self.projection).outcomes.retain(|outcome| outcomes.contains(outcome));
        self
    }

    /// Keeps these columns, in this order, and merges no rows. Each is a heading such as `tax'`, a
    /// new name for one such as `due=tax'`, or the name of an array. A table's other columns are
    /// then not read, if its format allows that.
    pub fn select(mut self, columns: &[&str]) -> Result<Relation, Error> {
        Arc::make_mut(&mut self.projection).select(columns)?;
        Ok(self)
    }

    /// Adds a last column, `reason`, to the rows of [`Solver::run`]. For an error it has the line
    /// and the cause; of a state's several errors, those of the first in the text.
    pub fn reasons(mut self) -> Result<Relation, Error> {
        if !matches!(self.listing, Listing::Runs(Runs::Usual(_) | Runs::Explained(_))) {
            let message = "only a run by the usual semantics has reasons";
            return Err(Error::of_kind(ErrorKind::Unsupported, message));
        }
        self.opened.require_listing("reasons")?;
        let Opened { parse, solver, .. } = &self.opened;
        let (evaluator, faults) = attempt(&parse.sources, || {
            let (rules, faults) = imp::compile_with_reasons(parse.program());
            Ok((ProvingEvaluator::new(&rules, self.opened.fuel(), solver.settings())?, faults))
        })?;
        let worded = |(span, cause)| format!("line {}: {cause}", parse.sources.line(span));
        Arc::make_mut(&mut self.projection).add_reason(faults.into_iter().map(worded).collect());
        self.listing = Listing::Runs(Runs::Explained(evaluator.into()));
        Ok(self)
    }

    /// Stops after so many rows. A run or a weakest precondition may then have any number of states.
    pub fn limit(self, rows: u64) -> Relation {
        Relation { limit: Some(rows), ..self }
    }

    /// Has [`Relation::write`] leave a table's text as it is, even if a spreadsheet would take it
    /// for a formula.
    pub fn raw_text(self) -> Relation {
        Relation { guards_formulas: false, ..self }
    }

    /// For the direct semantics, the relation of each command. They fill as this one is evaluated.
    pub fn keep_commands(&mut self) -> Result<Vec<CommandRelation>, Error> {
        match &mut self.listing {
            Listing::Runs(Runs::Direct(evaluator)) => {
                // A command's relation holds the states of every row.
                self.opened.states.share_texts();
                evaluator.keep_commands(&self.opened.states.coding)
            }
            _ => Err(Error::of_kind(
                ErrorKind::Unsupported,
                "only the direct semantics has a relation for each command",
            )),
        }
    }

    /// How many of the columns are ranged variables.
    pub(super) fn axes(&self) -> usize {
        match self.listing {
            Listing::Postcondition(_) | Listing::Reach(_) => 0,
            _ => self.opened.states.axes.len(),
        }
    }
}

/// Every column and every row of a listing.
fn whole_projection(opened: &Opened, listing: &Listing) -> Projection {
    let states = &opened.states;
    let with_finals =
        |finals| Projection::new(&states.columns, states.axes.len(), finals, &states.coding);
    let mut projection = match listing {
        Listing::Runs(_) | Listing::Iterates(..) => with_finals(&states.names),
        Listing::Precondition(_) => with_finals(&[]),
        Listing::Postcondition(_) => {
            let finals = &states.names[..opened.parse.joint.subject_variables];
            Projection::new(&[], 0, finals, &states.coding)
        }
        Listing::Reach(reach) => {
            Projection::of_states(&opened.names(reach.variables()), &reach.coding(&states.coding))
        }
    };
    match listing {
        Listing::Runs(Runs::Direct(_)) => {
            projection.add_outcome();
            projection.outcomes = vec![Outcome::Ok, Outcome::Missing];
        }
        Listing::Runs(_) => {
            projection.add_outcome();
            projection.outcomes = Outcome::ALL.into();
        }
        Listing::Iterates(..) => projection.add_count("n"),
        Listing::Precondition(_) | Listing::Postcondition(_) | Listing::Reach(_) => {}
    }
    projection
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
        self.warn(tally.notes(self.fuel(), &self.states.coding));
        Ok(tally)
    }
}
