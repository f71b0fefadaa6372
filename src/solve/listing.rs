//! The questions whose answer is rows: a program's relation, conditions, and a loop's iterates.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::claims::{Contract, Iterate};
use super::direct::DirectEvaluator;
use super::distinct::Distinct;
use super::initial::Block;
use super::prover::ProvingEvaluator;
use super::reach::Reach;
use super::sweep::{Sweep, UndecidedStates};
use super::symbolic::{RowMaker, Taker, Wanted};
use super::witness::Witness;
use super::{reasons, text_order};
use crate::base::diagnostic::{Diagnostic, Error, ErrorKind, Flow, Result};
use crate::base::hint::Hint;
use crate::engine::queue::Portable;
use crate::engine::symbolic::Session;
use crate::io::table::{RowDetails, Totals};
use crate::lang::imp::Joint;
use crate::rules::{Coding, Linear, Outcome, Results, Space};

/// Makes something of a batch of results, on a worker thread or in another process.
pub type Digest<'a, T> = &'a (dyn Fn(&Block, &Results) -> T + Sync);

pub enum Listing {
    Runs(Runs),
    Precondition(Contract),
    Postcondition(Contract),
    Reach(Box<Reach>),
    /// The first program is one loop.
    Iterates(Arc<Joint>, Iterate),
}

/// Every result of every initial state, by one of the two semantics.
pub enum Runs {
    Usual(Box<ProvingEvaluator>),
    /// By rules from [`compile_with_reasons`](crate::lang::imp::compile_with_reasons). The results
    /// are [explained](reasons::explained).
    Explained(Box<ProvingEvaluator>),
    Direct(Box<DirectEvaluator>),
}

/// What is known of the rows that were taken.
#[derive(Default)]
pub struct Tally {
    /// Only [`Runs`] count their rows.
    pub totals: Totals,
    pub undecided: UndecidedStates,
    /// False if the taker broke.
    pub is_complete: bool,
}

impl Listing {
    /// Refuses to make `what` of any other listing.
    pub fn runs(&mut self, what: &str) -> Result<&mut Runs> {
        match self {
            Listing::Runs(runs) => Ok(runs),
            _ => Err(Error::of_kind(ErrorKind::Unsupported, format!("only a run has {what}"))),
        }
    }

    /// Gives `take` the digest of each batch of rows, in order.
    pub fn rows<T: Portable>(
        &mut self,
        sweep: &mut Sweep,
        digest: Digest<T>,
        take: &mut dyn FnMut(&Block, T) -> Flow,
    ) -> Result<Tally> {
        let mut is_complete = true;
        let mut take = |block: &Block, product| {
            take(block, product).inspect(|flow| is_complete &= flow.is_continue())
        };
        let undecided = match self {
            Listing::Runs(runs) => {
                let counting = |block: &Block, results: &Results| {
                    (Totals::count(results), digest(block, results))
                };
                return runs.evaluate(sweep, &counting, &mut take);
            }
            Listing::Precondition(contract) => {
                contract.triple().weakest_precondition(sweep, digest, take)?
            }
            Listing::Postcondition(contract) => {
                let (finals, undecided) = contract.triple().strongest_postcondition(sweep)?;
                list_states(&finals, digest, &mut take)?;
                undecided
            }
            Listing::Reach(reach) => {
                let (reached, undecided) = reach.states(sweep)?;
                list_states(&reached, digest, &mut take)?;
                undecided
            }
            Listing::Iterates(joint, iterate) => {
                let coding = sweep.states.coding.clone();
                iterate.pairs(&joint.programs[0], sweep, |block, rows| {
                    take(block, digest(block, &text_order::ordered(rows, block, &coding)))
                })?
            }
        };
        Ok(Tally { undecided, is_complete, ..Tally::default() })
    }
}

impl Listing {
    /// As [`Listing::rows`], for a taker that needs only the first so many rows with the `kept`
    /// outcomes. It may be given others too.
    pub fn first_rows(
        &mut self,
        sweep: &mut Sweep,
        kept: &[Outcome],
        limit: Option<u64>,
        take: Taker,
    ) -> Result<Tally> {
        let sets: Option<(Linear, RowMaker)> = match self {
            _ if limit.is_none() => None,
            Listing::Runs(Runs::Usual(evaluator)) => {
                let rows = |session: &mut Session| {
                    let denotation = session.denote(0)?;
                    Ok((session.row_sets(&[denotation])?.remove(0), Vec::new()))
                };
                Some((evaluator.original().clone(), Box::new(rows)))
            }
            Listing::Precondition(contract) => Some(contract.triple().precondition_rows(sweep)),
            _ => None,
        };
        let is_run = matches!(self, Listing::Runs(_));
        let mut list =
            |sweep: &mut Sweep, take: Taker| self.rows(sweep, &|_, results| results.clone(), take);
        let Some(((rules, rows), limit)) = sets.zip(limit) else { return list(sweep, take) };
        let tally =
            sweep.first_rows(Wanted { rules, rows, kept: kept.into(), limit }, &mut list, take)?;
        Ok(if is_run { tally } else { Tally { totals: Totals::default(), ..tally } })
    }
}

/// Rows that belong to no initial state are listed as those of one that is empty.
fn list_states<T>(
    states: &Distinct,
    digest: Digest<T>,
    take: &mut dyn FnMut(&Block, T) -> Flow,
) -> Result<()> {
    let space = Space::of_axes(Vec::new());
    let empty = Block { space, details: RowDetails::default(), expected_total: None };
    for batch in states.batches() {
        if take(&empty, digest(&empty, &batch))?.is_break() {
            break;
        }
    }
    Ok(())
}

impl Runs {
    /// The totals of all the rows.
    pub fn summarise(&mut self, sweep: &mut Sweep) -> Result<Tally> {
        let ints = sweep.states.ints;
        let isa = sweep.settings.isa;
        let mut rules = None;
        if let Runs::Usual(evaluator) = self {
            evaluator.totals_suffice = true;
            rules = Some(evaluator.original().clone());
        }
        let digest = |_: &Block, results: &Results| (Totals::of(results, ints, isa), ());
        let mut list = |sweep: &mut Sweep| {
            self.evaluate(sweep, &digest, &mut |_, ()| Ok(ControlFlow::Continue(())))
        };
        match rules {
            Some(rules) => sweep.summarise(rules, &mut list),
            None => list(sweep),
        }
    }

    /// As [`Listing::rows`]. The digest counts the rows itself, since a summary does so anyway.
    pub fn evaluate<T: Portable>(
        &mut self,
        sweep: &mut Sweep,
        digest: Digest<(Totals, T)>,
        take: &mut dyn FnMut(&Block, T) -> Flow,
    ) -> Result<Tally> {
        if let Runs::Usual(evaluator) = self {
            evaluator.limit(&sweep.settings.budget, sweep.fuel);
        }
        let width = sweep.states.names.len();
        let coding = sweep.states.coding.clone();
        let digest = |block: &Block, results: &Results| {
            let results = &text_order::ordered(results, block, &coding);
            let (totals, product) = digest(block, results);
            let undecided = undecided_in(results, &totals, block, width);
            (totals, undecided, product)
        };
        let monitor = sweep.monitor;
        let mut tally = Tally::default();
        let flow = sweep.distribute(
            |block, states, give| match self {
                Runs::Usual(it) => it.run(&block.space, states, |rows| digest(block, rows), give),
                Runs::Explained(it) => {
                    let explained = |rows: &Results| reasons::explained(rows, width, coding.ints);
                    it.run(&block.space, states, |rows| digest(block, &explained(rows)), give)
                }
                Runs::Direct(it) => it.run(&block.space, states, |rows| give(digest(block, &rows))),
            },
            |block, (totals, undecided, product)| {
                monitor.advance(totals.states.saturating_u64());
                tally.totals.merge(totals);
                tally.undecided.merge(undecided);
                take(block, product)
            },
        )?;
        sweep.stats = match self {
            Runs::Usual(evaluator) | Runs::Explained(evaluator) => evaluator.stats().clone(),
            Runs::Direct(evaluator) => evaluator.stats.clone(),
        };
        Ok(Tally { is_complete: flow.is_continue(), ..tally })
    }
}

/// As [`UndecidedStates::among`], but with no look at each state unless a run was cut off.
fn undecided_in(
    results: &Results,
    totals: &Totals,
    block: &Block,
    width: usize,
) -> UndecidedStates {
    if totals.rows(Outcome::Unknown) > 0 || totals.rows(Outcome::Overflow) > 0 {
        return UndecidedStates::among(results, block, width);
    }
    // A `missing` row is the only one of its state.
    let count = totals.rows(Outcome::Missing);
    let outcomes = if count > 0 { &results.outcomes[..] } else { &[] };
    let row = outcomes.iter().position(|&outcome| outcome == Outcome::Missing);
    let first =
        row.map(|row| (Witness::of(block, results.state(row), width), Outcome::Missing.into()));
    UndecidedStates { count, first }
}

impl Tally {
    /// A note for each way in which states were left undecided. Counts of a part would mislead, so a
    /// listing that was stopped gets none.
    pub fn notes(&self, fuel: u64, coding: &Coding) -> Vec<Diagnostic> {
        // Decimals go with no model of words.
        let wider = if coding.places == 0 {
            Hint::UseWords
        } else {
            "fewer decimal places leave more room".into()
        };
        let causes = [
            (Outcome::Overflow, "a value needed more than 64 bits".into(), Some(wider)),
            (Outcome::Unknown, format!("the fuel of {fuel} ran out"), Some(Hint::RaiseFuel)),
            (Outcome::Missing, "the table lacks a value".into(), None),
        ];
        let mut notes = Vec::new();
        for (outcome, why, hint) in causes {
            let count = self.totals.rows(outcome);
            if self.is_complete && count > 0 {
                let states = if count == 1 { "state is" } else { "states are" };
                let message = format!("{count} {states} undecided (`{}`): {why}", outcome.name());
                notes.push(hint.into_iter().fold(Diagnostic::note(message), Diagnostic::hint));
            }
        }
        notes
    }
}
