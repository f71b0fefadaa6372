//! Whether programs denote the same relation.
//!
//! Each program is evaluated by the method that suits it, a window of states at a time, and the
//! windows are compared. Two programs without loops or choices are first screened as one.

use std::ops::{ControlFlow, Range};

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::compare::{Criterion, Flaw};
use super::product::{is_straight, product};
use super::trace::bindings;
use super::{Row, RunPath, Sweep, UndecidedStates, Unsettled, Verdict, Witness, state_at};
use crate::base::count::Count;
use crate::base::diagnostic::{Error, Result};
use crate::passes::analysis::Trap;
use crate::rules::{Linear, Outcome, Results, Rows, Space};
use crate::solve::initial::Block;
use crate::solve::monitor::Monitor;
use crate::solve::watch::WatchingEvaluator;

/// Windows start small, so that an early counterexample is found at once.
const FIRST_WINDOW: u64 = 1 << 10;
/// The cells of one program's window, unless a single batch has more.
const WINDOW_CELLS: usize = 1 << 19;
/// Screening is given up once more than one batch in this many has to be looked at again.
const SUSPECT_SHARE: u64 = 8;

/// How some programs compare. It covers the states up to the one that told the last pair apart.
#[derive(Serialize, Deserialize)]
pub struct Equivalence {
    pub states: Count,
    /// Whether the first program has an `ok` result on any of them.
    pub finishes: bool,
    /// For each program, how it compares with each earlier one.
    pub pairs: Vec<Vec<Pair>>,
    /// If it is set, a counterexample may not be the first, and a pair that has none is known to
    /// agree only on the `states`.
    pub unsettled: Option<Unsettled>,
    /// Whether the counts of undecided states are only lower bounds, which are 0 only if exact.
    pub is_uncounted: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Pair {
    pub undecided: UndecidedStates,
    pub counterexample: Option<Counterexample>,
}

#[derive(Serialize, Deserialize)]
pub struct Counterexample {
    pub state: Witness,
    /// The earlier program's, and then the later one's.
    pub sides: [Side; 2],
    /// What each side's evaluator knew, for its trace.
    pub(super) traps: [Vec<Trap>; 2],
}

#[derive(Serialize, Deserialize)]
pub struct Side {
    pub rows: Vec<Row>,
    /// How many more there are, which are too many to list.
    pub unlisted: Count,
    /// The index of a row that the other side lacks, or else of the first.
    pub telling: usize,
    /// Of a run that gives that row. Only two programs get traces.
    #[serde(skip)]
    pub trace: Option<RunPath>,
}

impl Equivalence {
    /// As [`Equivalence::of`], for programs whose results are the compared variables.
    pub(super) fn by_listing(
        rules: &[Linear],
        criterion: Criterion,
        sweep: &mut Sweep,
    ) -> Result<Equivalence> {
        let mut screen = match rules {
            [left, right] if rules.iter().all(is_straight) => {
                Some(sweep.evaluator(&product(left, right, sweep.states.names.len()))?)
            }
            _ => None,
        };
        let monitor = sweep.monitor;
        let is_spread = sweep.queue.is_spread();
        let mut lockstep = Lockstep {
            evaluators: rules.iter().map(|rules| sweep.evaluator(rules)).collect::<Result<_>>()?,
            rules,
            criterion,
            monitor: (!is_spread).then_some(monitor),
            window: FIRST_WINDOW,
            found: Equivalence::of_no_states(rules.len()),
        };
        let mut found = Equivalence::of_no_states(rules.len());
        let _ = sweep.distribute(
            |block, states, give| {
                let _ = match &mut screen {
                    Some(screen) => lockstep.screen(screen, block, states.clone())?,
                    None => lockstep.compare(block, states.clone())?,
                };
                let nothing = Equivalence::of_no_states(rules.len());
                give((states.start, std::mem::replace(&mut lockstep.found, nothing)))
            },
            |_, (first, later): (u64, Equivalence)| {
                if is_spread {
                    monitor.advance(later.states.saturating_u64());
                }
                Ok(found.extend(first, later))
            },
        )?;
        sweep.stats = screen.as_ref().unwrap_or(&lockstep.evaluators[0]).stats().clone();
        if let [_, pair] = &mut found.pairs[..]
            && let Some(counterexample) = &mut pair[0].counterexample
        {
            counterexample.trace(rules, sweep)?;
        }
        Ok(found)
    }

    pub(super) fn of_no_states(programs: usize) -> Equivalence {
        let earlier = |count| std::iter::repeat_with(Pair::default).take(count).collect();
        Equivalence {
            states: Count::ZERO,
            finishes: false,
            pairs: (0..programs).map(earlier).collect(),
            unsettled: None,
            is_uncounted: false,
        }
    }

    /// Adds the findings on the next states, from number `first`. Breaks once every pair differs.
    fn extend(&mut self, first: u64, later: Equivalence) -> ControlFlow<()> {
        let mut last = first;
        for (pair, later) in self.pairs.iter_mut().flatten().zip(later.pairs.into_iter().flatten())
        {
            if pair.counterexample.is_none() {
                pair.undecided.merge(later.undecided);
                pair.counterexample = later.counterexample;
                last = pair.counterexample.as_ref().map_or(last, |it| last.max(it.state.number));
            }
        }
        self.finishes |= later.finishes;
        self.states += if self.all_differ() { (last + 1 - first).into() } else { later.states };
        if self.all_differ() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub fn verdict(&self) -> Verdict {
        let mut pairs = self.pairs.iter().flatten();
        if pairs.clone().any(|pair| pair.counterexample.is_some()) {
            Verdict::Fails
        } else if self.unsettled.is_some() || pairs.any(|pair| pair.undecided.count > 0) {
            Verdict::Undecided
        } else if self.states == 0 {
            Verdict::Vacuous
        } else {
            Verdict::Holds
        }
    }

    pub fn all_differ(&self) -> bool {
        self.pairs.iter().flatten().all(|pair| pair.counterexample.is_some())
    }

    /// Programs share a class only if they are known to be equivalent.
    pub fn classes(&self) -> Vec<Vec<usize>> {
        let mut classes: Vec<Vec<usize>> = Vec::new();
        for (program, pairs) in self.pairs.iter().enumerate() {
            let agrees = |pair: &Pair| {
                self.unsettled.is_none()
                    && pair.counterexample.is_none()
                    && pair.undecided.count == 0
            };
            match classes.iter_mut().find(|class| agrees(&pairs[class[0]])) {
                Some(class) => class.push(program),
                None => classes.push(vec![program]),
            }
        }
        classes
    }
}

impl Counterexample {
    /// Runs two programs from a `state` on which they are said to differ. If the `fuel` does not
    /// show that, it says of each whether its runs were all followed to their ends.
    pub(super) fn replay(
        rules: &[Linear; 2],
        criterion: Criterion,
        state: &Witness,
        fuel: u64,
        sweep: &Sweep,
    ) -> Result<Result<Counterexample, [bool; 2]>> {
        let variables = &state.cells[..sweep.states.names.len()];
        let mut table = Rows::new(variables.len());
        table.push(variables);
        let space = Space::of_table((0..variables.len()).collect(), table);
        let settings = sweep.settings.for_one_state();
        let mut windows: [Results; 2] = Default::default();
        let mut traps: [Vec<Trap>; 2] = Default::default();
        for at in 0..2 {
            let mut evaluator = WatchingEvaluator::new(&rules[at], None, fuel, &settings)?;
            fill(&mut windows[at], &mut evaluator, &space, 0..1)?;
            traps[at] = evaluator.traps();
        }
        let is_whole = windows.each_ref().map(|it| !it.has(|outcome| outcome == Outcome::Unknown));
        match criterion.flaws(windows.each_ref(), rules[0].ints()).next() {
            Some((_, Flaw::Differs(rows, lacking))) if is_whole == [true; 2] => {
                let sides = [0, 1].map(|at| side(&windows[at], rows[at].clone(), lacking[at]));
                Ok(Ok(Counterexample { state: state.clone(), sides, traps }))
            }
            Some(_) => Ok(Err(is_whole)),
            None => {
                let start = bindings(sweep.states, state, variables.iter().copied().enumerate());
                let what =
                    format!("the programs differ from {start}, but not when that is run alone");
                Err(Error::internal(&what))
            }
        }
    }

    /// Finds a run for each side, of the two programs that have these `rules`.
    pub(super) fn trace(&mut self, rules: &[Linear], sweep: &Sweep) -> Result<()> {
        for ((side, rules), traps) in self.sides.iter_mut().zip(rules).zip(&self.traps) {
            side.trace = RunPath::find(rules, traps, &self.state, &side.rows[side.telling], sweep)?;
        }
        Ok(())
    }
}

/// The programs, side by side.
struct Lockstep<'a> {
    rules: &'a [Linear],
    evaluators: Vec<WatchingEvaluator>,
    criterion: Criterion,
    /// `None` if progress is counted where the ranges are gathered.
    monitor: Option<&'a Monitor>,
    window: u64,
    found: Equivalence,
}

impl Lockstep<'_> {
    /// Compares only the batches on which the product of the two programs is not all `ok`.
    fn screen(
        &mut self,
        product: &mut WatchingEvaluator,
        block: &Block,
        all: Range<u64>,
    ) -> Result<ControlFlow<()>> {
        let mut batches = 0;
        let mut suspects = 0;
        let mut rest = None;
        let digest = |it: &Results| (it.states.clone(), it.has(|outcome| outcome != Outcome::Ok));
        let flow = product.run(&block.space, all.clone(), digest, |(states, is_suspect)| {
            batches += 1;
            suspects += u64::from(is_suspect);
            if suspects > SUSPECT_SHARE + batches / SUSPECT_SHARE {
                rest = Some(states.start..all.end);
                return Ok(ControlFlow::Break(()));
            } else if is_suspect {
                return self.compare(block, states);
            }
            self.found.finishes = true;
            self.cover(states.end - states.start);
            Ok(ControlFlow::Continue(()))
        })?;
        rest.map_or(Ok(flow), |rest| self.compare(block, rest))
    }

    /// Breaks once every pair is known to differ.
    fn compare(&mut self, block: &Block, mut states: Range<u64>) -> Result<ControlFlow<()>> {
        let mut windows = vec![Results::default(); self.rules.len()];
        while !states.is_empty() {
            let mut end = states.end.min(states.start + self.window);
            for (evaluator, window) in self.evaluators.iter_mut().zip(&mut windows) {
                fill(window, evaluator, &block.space, states.start..end)?;
                end = window.states.end;
            }
            windows.iter_mut().for_each(|window| window.truncate(end));
            let last = self.judge(block, &windows);
            self.found.finishes |= windows[0].outcomes.contains(&Outcome::Ok);
            self.cover(last.map_or(end, |last| last + 1) - states.start);
            if last.is_some() {
                return Ok(ControlFlow::Break(()));
            }
            // A window that the results fill is cut short, and work past its end is lost.
            let cells = windows.iter().map(|it| it.outcomes.len() * it.finals.len().max(1)).max();
            let growth = if cells < Some(WINDOW_CELLS / 2) { 2 } else { 1 };
            self.window = (growth * (end - states.start)).max(FIRST_WINDOW);
            states.start = end;
        }
        Ok(ControlFlow::Continue(()))
    }

    fn cover(&mut self, states: u64) {
        self.found.states += states;
        if let Some(monitor) = self.monitor {
            monitor.advance(states);
        }
    }

    /// Compares each pair that has not differed yet. If every pair now differs, gives the last
    /// state that it took to show that.
    fn judge(&mut self, block: &Block, windows: &[Results]) -> Option<u64> {
        // Programs with equal windows fare alike against the others, so two windows that were
        // found flawless are not compared again for another pair.
        let first_equal = |at: usize| (0..at).find(|&it| windows[it] == windows[at]).unwrap_or(at);
        let alike: Vec<_> = (0..windows.len()).map(first_equal).collect();
        let mut flawless = FxHashSet::default();
        let mut last = 0;
        for later in 0..windows.len() {
            for earlier in 0..later {
                let key = [alike[earlier], alike[later]];
                if self.found.pairs[later][earlier].counterexample.is_some()
                    || flawless.contains(&key)
                {
                    continue;
                }
                let sides = key.map(|at| &windows[at]);
                if !self.record_flaws(block, [earlier, later], sides) {
                    flawless.insert(key);
                }
                if let Some(counterexample) = &self.found.pairs[later][earlier].counterexample {
                    last = last.max(counterexample.state.number);
                }
            }
        }
        self.found.all_differ().then_some(last)
    }

    /// Records the flaws of two `programs`, up to their first difference. Says whether they had any.
    fn record_flaws(&mut self, block: &Block, programs: [usize; 2], sides: [&Results; 2]) -> bool {
        let pair = &mut self.found.pairs[programs[1]][programs[0]];
        let mut is_flawed = false;
        for (number, flaw) in self.criterion.flaws(sides, self.rules[0].ints()) {
            is_flawed = true;
            let state = || state_at(block, number, &self.rules[0]);
            match flaw {
                Flaw::Undecided(cause) => pair.undecided.add(cause, state),
                Flaw::Differs(rows, lacking) => {
                    pair.counterexample = Some(Counterexample {
                        state: state(),
                        sides: [0, 1].map(|at| side(sides[at], rows[at].clone(), lacking[at])),
                        traps: programs.map(|at| self.evaluators[at].traps()),
                    });
                    break;
                }
            }
        }
        is_flawed
    }
}

fn side(results: &Results, rows: Range<usize>, lacking: Option<usize>) -> Side {
    let telling = lacking.map_or(0, |row| row - rows.start);
    let rows = rows.map(|row| Row::of(results, row)).collect();
    Side { rows, unlisted: Count::ZERO, telling, trace: None }
}

/// Leaves in `window` the results of as many of the first `states` as fit.
fn fill(
    window: &mut Results,
    evaluator: &mut WatchingEvaluator,
    space: &Space,
    states: Range<u64>,
) -> Result<()> {
    let comparable = |results: &Results| {
        let mut copy = results.clone();
        if results.has(|outcome| outcome != Outcome::Ok) {
            let cells = copy.finals.iter_mut().flat_map(|it| it.iter_mut().zip(&results.outcomes));
            cells.filter(|(_, outcome)| **outcome != Outcome::Ok).for_each(|(cell, _)| *cell = 0);
        }
        copy
    };
    window.states = states.start..states.start;
    let ran = evaluator.run(space, states, comparable, |results| {
        window.append(&results);
        let is_full = window.outcomes.len() * window.finals.len().max(1) >= WINDOW_CELLS;
        Ok(if is_full { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    });
    // A state that is refused is met again, unless those before it settle the question.
    if evaluator.refused.is_some() && !window.states.is_empty() { Ok(()) } else { ran.map(drop) }
}
