//! Whether a relation g is a fixed point of a loop's functional W, and whether it is the least.
//!
//! W(g) is the loop's rules up to its first return to the head, joined with g.

use std::collections::BTreeSet;
use std::ops::{ControlFlow, Range};

use rustc_hash::FxHashSet;

use super::{Cause, Sweep, UndecidedStates, Verdict, Witness, iteration, results_on, state_at};
use crate::base::diagnostic::{Diagnostic, Flow, Result};
use crate::io::table::{PairTable, Pairs};
use crate::lang::imp::{self, Program};
use crate::rules::{AxisValues, Linear, Outcome, Results, Rows, Stepped, Value};
use crate::solve::initial::Block;
use crate::solve::watch::WatchingEvaluator;

pub enum Candidate<'a> {
    /// It says nothing of states outside the ranges.
    Table(Box<PairTable>),
    /// It shares its variables with the loop, and means its `ok` rows.
    Program(&'a Program),
}

/// Final states. Their texts are all in the lexicon.
pub type Finals = BTreeSet<Vec<Value>>;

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
        let settings = sweep.settings.for_listed_states();
        let watched = sweep.states.watched.clone();
        let oracle = |program, unset| -> Result<Oracle> {
            let rules = Linear { results: (0..width).collect(), ..imp::compile(program) };
            Ok(Oracle::Rules(WatchingEvaluator::new(&rules, unset, sweep.fuel, &settings)?.into()))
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
                unfolded.finals.extend(after.finals);
                unfolded.doubt = unfolded.doubt.or(after.doubt);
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

/// What a relation says of one state.
#[derive(Default)]
struct Image {
    finals: Finals,
    /// Why there may be more.
    doubt: Option<Cause>,
}

impl Image {
    fn of(
        results: &Results,
        rows: Range<usize>,
        keep: impl Fn(&usize) -> bool,
        width: usize,
    ) -> Image {
        let finished =
            rows.clone().filter(|&row| results.outcomes[row] == Outcome::Ok).filter(keep);
        let cells = |row| results.finals_of(row).take(width).collect();
        Image { finals: finished.map(cells).collect(), doubt: results.doubt(rows).map(Cause::from) }
    }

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

/// A relation that can be asked about any state.
enum Oracle {
    Table(Pairs, Domain),
    Rules(Box<WatchingEvaluator>),
}

impl Oracle {
    fn images(&mut self, states: &Rows, width: usize) -> Result<Vec<Image>> {
        Ok(match self {
            Oracle::Rules(evaluator) => {
                let results = results_on(evaluator, states.clone())?;
                results.by_state().map(|rows| Image::of(&results, rows, |_| true, width)).collect()
            }
            Oracle::Table(pairs, domain) => {
                let image = |state| match domain.contains(state) {
                    true => Image {
                        finals: pairs.finals_of(state).map(Vec::from).collect(),
                        doubt: None,
                    },
                    false => Image { doubt: Some(Cause::LeavesTable), ..Image::default() },
                };
                states.iter().map(image).collect()
            }
        })
    }
}

/// The initial states that lack no value, on the variables that a table has columns for.
#[derive(Default)]
struct Domain {
    stepped: Vec<(usize, Stepped)>,
    listed: Vec<(usize, FxHashSet<Value>)>,
    columns: Vec<usize>,
    rows: FxHashSet<Vec<Value>>,
}

impl Domain {
    fn of<'a>(blocks: impl Iterator<Item = &'a Block>, keys: &[usize]) -> Domain {
        let mut domain = Domain::default();
        let mut blocks = blocks.peekable();
        let axes = blocks.peek().map_or(&[][..], |&block| &block.space.axes);
        for axis in axes.iter().filter(|axis| keys.contains(&axis.column)) {
            match &axis.values {
                AxisValues::Stepped(values) => domain.stepped.push((axis.column, *values)),
                AxisValues::Listed(values) => {
                    domain.listed.push((axis.column, values.iter().copied().collect()))
                }
            }
        }
        for block in blocks {
            let space = &block.space;
            let kept: Vec<_> = (0..space.table.arity())
                .filter(|&at| keys.contains(&space.table_columns[at]))
                .collect();
            domain.columns = kept.iter().map(|&at| space.table_columns[at]).collect();
            let is_whole = |&row: &usize| block.missing(row).next().is_none();
            let rows = (0..space.table.len()).filter(is_whole).map(|row| space.table.row(row));
            domain.rows.extend(rows.map(|row| kept.iter().map(|&at| row[at]).collect()));
        }
        domain
    }

    fn contains(&self, state: &[Value]) -> bool {
        let row: Vec<_> = self.columns.iter().map(|&column| state[column]).collect();
        self.stepped.iter().all(|(column, values)| values.contains(state[*column]))
            && self.listed.iter().all(|(column, values)| values.contains(&state[*column]))
            && self.rows.contains(&row)
    }
}
