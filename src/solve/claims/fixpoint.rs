//! Whether a relation g is a fixed point of a loop's functional W, and whether it is the least.
//!
//! W(g) is the loop's rules up to its first return to the head, joined with g.

use std::ops::{ControlFlow, Range};

use super::oracle::{Domain, Finals, Image, Oracle};
use super::{Sweep, UndecidedStates, Verdict, Witness, iteration, state_at};
use crate::base::diagnostic::{Diagnostic, Flow, Result};
use crate::io::table::PairTable;
use crate::lang::imp::{self, Program};
use crate::rules::{Linear, Outcome, Results, Rows};
use crate::solve::initial::Block;

pub enum Candidate<'a> {
    /// It says nothing of states outside the ranges.
    Table(Box<PairTable>),
    /// It shares its variables with the loop, and means its `ok` rows.
    Program(&'a Program),
}

/// The counts cover the states up to the counterexample.
#[derive(Default)]
pub struct Fixpoint {
    pub states: u64,
    /// Where g differs from W(g).
    pub counterexample: Option<Mismatch>,
    /// Where g first differs from the loop's denotation.
    pub excess: Option<Mismatch>,
    /// About g = W(g).
    pub undecided: UndecidedStates,
    /// About whether g is the denotation.
    pub least_undecided: UndecidedStates,
}

pub struct Mismatch {
    pub state: Witness,
    pub candidate: Finals,
    pub other: Finals,
}

impl Fixpoint {
    /// `program` is one loop, and the first `width` of its variables are its own.
    pub fn of(
        program: &Program,
        width: usize,
        candidate: Candidate,
        sweep: &mut Sweep,
    ) -> Result<Fixpoint> {
        let Some(once) = iteration::once(program) else {
            let error = Diagnostic::error(
                "a `for` loop sets its counter first, so it is no fixed point itself",
            );
            return Err(error.at(program.start()).hint("write it with `while`").into());
        };
        // The relations are asked about states that come from no row.
        sweep.states.share_texts();
        let watched = sweep.states.watched.clone();
        let oracle = |program, unset| {
            let rules = Linear { results: (0..width).collect(), ..imp::compile(program) };
            Oracle::of_rules(&rules, unset, sweep)
        };
        // The first round is refused unless it sets every unset variable before reading it. So only
        // the candidate can still depend on one, and only from an initial state.
        let denotation = oracle(program, None)?;
        let mut watching = None;
        let candidate = match candidate {
            Candidate::Program(program) => {
                watching = watched.as_ref().map(|it| oracle(program, Some(it))).transpose()?;
                oracle(program, None)?
            }
            Candidate::Table(table) => {
                let domain = Domain::of(sweep.states.read_all()?, &table.keys);
                let pairs = table.read(&sweep.states.coding.lexicon, &sweep.settings.budget)?;
                Oracle::Table(pairs, domain)
            }
        };
        let mut unfolding = Unfolding {
            once: &once,
            variables: program.variables.len(),
            width,
            candidate,
            watching,
            denotation,
            found: Fixpoint::default(),
        };
        let digest = |_: &Block, results: &Results| results.clone();
        sweep.evaluate(&once, digest, |block, step| unfolding.compare(block, &step))?;
        let oracles = [&unfolding.candidate, &unfolding.denotation].into_iter();
        sweep.stats.steps += oracles.chain(&unfolding.watching).map(Oracle::steps).sum::<u64>();
        Ok(unfolding.found)
    }

    /// It holds if g is a fixed point and it is known whether g is the least.
    pub fn verdict(&self) -> Verdict {
        match (&self.counterexample, &self.excess) {
            (Some(_), _) => Verdict::Fails,
            _ if self.undecided.count > 0 => Verdict::Undecided,
            (_, None) if self.least_undecided.count > 0 => Verdict::Undecided,
            _ if self.states == 0 => Verdict::Vacuous,
            _ => Verdict::Holds,
        }
    }
}

/// Sets g against W(g), and against the loop's own relation.
struct Unfolding<'a> {
    /// One round of the loop. Its results are every variable, and then 1 if the loop goes on.
    once: &'a Linear,
    variables: usize,
    /// How many of the variables are the loop's own, and so are compared.
    width: usize,
    candidate: Oracle,
    /// The candidate, for initial states in which some variables are unset.
    watching: Option<Oracle>,
    denotation: Oracle,
    found: Fixpoint,
}

impl Unfolding<'_> {
    /// `step` is what one round makes of some states. Breaks at a counterexample.
    fn compare(&mut self, block: &Block, step: &Results) -> Flow {
        let Unfolding { once, variables, width, .. } = *self;
        let mut states = Rows::new(variables);
        let mut state = vec![0; variables];
        let is_missing = |rows: &Range<usize>| step.outcomes[rows.start] == Outcome::Missing;
        for (number, _) in step.states.clone().zip(step.by_state()).filter(|it| !is_missing(&it.1))
        {
            block.space.fill(number, &mut state);
            states.push(&state);
        }
        let goes_on = |row: &usize| step.finals_of(*row).nth(variables) == Some(1);
        let mut returns = Rows::new(variables);
        for row in (0..step.outcomes.len()).filter(goes_on) {
            returns.push(&step.finals_of(row).take(variables).collect::<Vec<_>>());
        }

        let found = &mut self.found;
        let given = self.watching.as_mut().unwrap_or(&mut self.candidate).images(&states, width)?;
        let mut after_returns = self.candidate.images(&returns, width)?.into_iter();
        let least = match found.excess {
            None => self.denotation.images(&states, width)?,
            Some(_) => Vec::new(),
        };
        let mut given = given.iter().enumerate();
        for (number, rows) in step.states.clone().zip(step.by_state()) {
            let state = || state_at(block, number, once);
            found.states += 1;
            let Some((at, given)) = (if is_missing(&rows) { None } else { given.next() }) else {
                found.undecided.add(Outcome::Missing, state);
                continue;
            };
            // W(g) is the runs that leave the loop, and what g says of those that come back.
            let mut unfolded = Image::of(step, rows.clone(), |row| !goes_on(row), width);
            for after in after_returns.by_ref().take(rows.filter(goes_on).count()) {
                unfolded.add(after);
            }
            found.counterexample = given.compare(&unfolded, state, &mut found.undecided);
            if found.counterexample.is_some() {
                return Ok(ControlFlow::Break(()));
            }
            if found.excess.is_none() {
                found.excess = given.compare(&least[at], state, &mut found.least_undecided);
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}

impl Image {
    fn compare(
        &self,
        other: &Image,
        state: impl FnOnce() -> Witness,
        undecided: &mut UndecidedStates,
    ) -> Option<Mismatch> {
        let exceeds = |a: &Image, b: &Image| b.doubt.is_none() && !a.finals.is_subset(&b.finals);
        if exceeds(self, other) || exceeds(other, self) {
            let candidate = self.finals.clone();
            let other = other.finals.clone();
            return Some(Mismatch { state: state(), candidate, other });
        }
        if let Some(cause) = self.doubt.or(other.doubt) {
            undecided.add(cause, state);
        }
        None
    }
}
