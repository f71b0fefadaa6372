//! The Kleene iterates of a loop: its pairs of states, by the iterations that join them.

use std::ops::{ControlFlow, Range};

use super::iteration::{self, MAX_ITERATIONS};
use super::{Sweep, UndecidedStates, results_on, state_at};
use crate::base::diagnostic::Result;
use crate::engine::Settings;
use crate::lang::imp::{self, Program};
use crate::rules::{Outcome, Results, Rows, Space, Value};
use crate::solve::initial::Block;
use crate::solve::watch::WatchingEvaluator;

/// An approximation of a loop whose functional is W.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Iterate {
    /// The least fixed point.
    Limit,
    /// W^k(∅): the pairs that fewer than k iterations join.
    Kleene(u64),
    /// L(n): the pairs that exactly n iterations join.
    Exactly(u64),
}

/// The final states of one state, in the order of `run`, each with a number of iterations.
type Reached = Vec<(Vec<Value>, u64)>;

impl Iterate {
    /// The greatest count that an iterate may have.
    pub const MAX: u64 = MAX_ITERATIONS;

    /// Gives `take` the pairs, in order, as `ok` rows whose last result is the least number of
    /// iterations that this iterate allows. `program` is one loop.
    pub(crate) fn pairs(
        self,
        program: &Program,
        sweep: &mut Sweep,
        mut take: impl FnMut(&Block, &Results) -> Result<ControlFlow<()>>,
    ) -> Result<UndecidedStates> {
        let (rules, allowed) = match self {
            Iterate::Kleene(0) => return Ok(UndecidedStates::default()),
            Iterate::Kleene(k) => (iteration::counted(program, k - 1), Some(0..k)),
            Iterate::Exactly(n) => (iteration::counted(program, n), Some(n..n + 1)),
            // A count would keep a run that cycles from ever repeating a state.
            Iterate::Limit => (imp::compile(program), None),
        };
        let fuel = sweep.fuel;
        let settings = sweep.settings.for_listed_states();
        let is_function = rules.is_function();
        let mut deepening =
            Deepening { program, is_function, fuel, settings, evaluators: Vec::new() };
        let mut undecided = UndecidedStates::default();
        sweep.evaluate(
            &rules,
            |_, results| results.clone(),
            |block, results| {
                let mut causes: Vec<_> =
                    results.by_state().map(|rows| results.doubt(rows)).collect();
                let reached = match &allowed {
                    Some(allowed) => results
                        .by_state()
                        .map(|rows| least(program, &results, rows, allowed))
                        .collect(),
                    None => deepening.count(&block.space, &results, &mut causes)?,
                };
                for (number, cause) in results.states.clone().zip(causes) {
                    if let Some(cause) = cause {
                        undecided.add(cause, || state_at(block, number, &rules));
                    }
                }
                take(block, &as_rows(results.states, &reached, program.variables.len()))
            },
        )?;
        Ok(undecided)
    }
}

/// Counts iterations under ever larger bounds, until every known final state has been reached.
struct Deepening<'a> {
    program: &'a Program,
    /// Then a run that finishes needs no bound, and has nothing to spend fuel on but itself.
    is_function: bool,
    fuel: u64,
    settings: Settings,
    /// One for each bound so far.
    evaluators: Vec<WatchingEvaluator>,
}

impl Deepening<'_> {
    /// Adds to `causes` where the fuel runs out first.
    fn count(
        &mut self,
        space: &Space,
        plain: &Results,
        causes: &mut [Option<Outcome>],
    ) -> Result<Vec<Reached>> {
        let program = self.program;
        let width = self.program.variables.len();
        let mut reached = vec![Reached::new(); causes.len()];
        let finishes =
            |(_, rows): &(usize, Range<usize>)| plain.outcomes[rows.start] == Outcome::Ok;
        let mut pending: Vec<_> = plain.by_state().enumerate().filter(finishes).collect();
        for level in 0.. {
            if pending.is_empty() {
                break;
            }
            let mut states = Rows::new(width);
            let mut state = vec![0; width];
            for &(offset, _) in &pending {
                space.fill(plain.states.start + offset as u64, &mut state);
                states.push(&state);
            }
            let counted = results_on(self.evaluator(level)?, states)?;
            let mut later = Vec::new();
            for ((offset, wanted), rows) in pending.into_iter().zip(counted.by_state()) {
                if counted.outcomes[rows.clone()].contains(&Outcome::Unknown) {
                    causes[offset] = Some(Outcome::Unknown);
                    continue;
                }
                reached[offset] = least(program, &counted, rows, &(0..u64::MAX));
                let mut found = reached[offset].iter();
                let mut finished = wanted.clone().filter(|&row| plain.outcomes[row] == Outcome::Ok);
                if !finished
                    .all(|row| found.any(|it| plain.finals_of(row).eq(it.0.iter().copied())))
                {
                    later.push((offset, wanted));
                }
            }
            pending = later;
        }
        Ok(reached)
    }

    fn evaluator(&mut self, level: usize) -> Result<&mut WatchingEvaluator> {
        if level == self.evaluators.len() {
            let most = if self.is_function { MAX_ITERATIONS } else { 4 << level };
            // A state may now be met once for each count.
            let fuel =
                if self.is_function { MAX_ITERATIONS } else { self.fuel.saturating_mul(most) };
            self.evaluators.push(WatchingEvaluator::new(
                &iteration::counted(self.program, most),
                None,
                fuel,
                &self.settings,
            )?);
        }
        Ok(&mut self.evaluators[level])
    }
}

/// Reads one state's `rows` of the counted rules.
fn least(
    program: &Program,
    counted: &Results,
    rows: Range<usize>,
    allowed: &Range<u64>,
) -> Reached {
    let mut reached = Reached::new();
    for row in rows.filter(|&row| counted.outcomes[row] == Outcome::Ok) {
        let mut finals: Vec<_> = counted.finals_of(row).collect();
        let count = iteration::count(&finals[program.variables.len()..], program.ints);
        finals.truncate(program.variables.len());
        match reached.last_mut() {
            _ if !allowed.contains(&count) => {}
            Some(last) if last.0 == finals => last.1 = count.min(last.1),
            _ => reached.push((finals, count)),
        }
    }
    reached
}

/// A state that reaches nothing gets a `blocked` row.
fn as_rows(states: Range<u64>, reached: &[Reached], width: usize) -> Results {
    let mut results = Results { states, finals: vec![Vec::new(); width + 1], ..Results::default() };
    let nothing = [(vec![0; width], 0)];
    for (offset, pairs) in reached.iter().enumerate() {
        let (outcome, pairs) = if pairs.is_empty() {
            (Outcome::Blocked, &nothing[..])
        } else {
            (Outcome::Ok, &pairs[..])
        };
        for (finals, count) in pairs {
            results.owners.push(offset as u32);
            results.outcomes.push(outcome);
            let cells = finals.iter().copied().chain([*count as Value]);
            results.finals.iter_mut().zip(cells).for_each(|(column, cell)| column.push(cell));
        }
    }
    results
}
