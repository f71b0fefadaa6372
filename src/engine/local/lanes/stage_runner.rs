//! Takes a chunk of states through the stages, in lanes of one width.

use std::cell::OnceCell;

use super::backend::Backend;
use super::code::Code;
use super::cohort::{Cohort, Ids, Pool};
use super::cycle::{Loop, LoopRunner, RunLimit};
use super::exits::Departures;
use super::initial::{StateNumbers, fill};
use super::lane::Lane;
use super::listing::Listing;
use super::registers::{Registers, padded};
use super::stages::{Stage, Stages, Transition};
use super::stepper::Stepper;
use crate::base::diagnostic::Result;
use crate::engine::queue::Poll;
use crate::rules::{Outcome, Results, Space};

/// Each compiled loop takes a page and two system calls, which thousands of loops do not repay.
const MAX_COMPILED_STAGES: usize = 256;

/// A [`StageRunner`] of any width.
pub trait Evaluate {
    /// Writes a row of `results` for each state, and returns the number of steps taken.
    fn evaluate(
        &mut self,
        states: &StateNumbers,
        limit: RunLimit,
        results: &mut Results,
        poll: Poll,
    ) -> Result<u64>;

    fn has_generated_code(&self) -> bool;
}

pub fn stage_runner<'a>(
    space: &'a Space,
    stages: &'a Stages,
    bits: u32,
    backend: Backend,
) -> Box<dyn Evaluate + 'a> {
    match bits {
        8 => Box::new(StageRunner::<i8>::new(space, stages, backend)),
        16 => Box::new(StageRunner::<i16>::new(space, stages, backend)),
        32 => Box::new(StageRunner::<i32>::new(space, stages, backend)),
        _ => Box::new(StageRunner::<i64>::new(space, stages, backend)),
    }
}

struct StageRunner<'a, T> {
    space: &'a Space,
    stages: &'a Stages,
    backend: Backend,
    codes: Vec<StageCode<T>>,
    /// For each stage.
    waiting: Vec<Cohort<T>>,
    registers: Registers<T>,
    pool: Pool<T>,
}

struct StageCode<T> {
    /// The step of its loop, if it has one.
    plain: Option<Stepper<T>>,
    watched: OnceCell<Stepper<T>>,
    /// Computes the values of every exit, then the choice of exit.
    leave: Code<T>,
    expects_cycles: bool,
}

impl<'a, T: Lane> StageRunner<'a, T> {
    fn new(space: &'a Space, stages: &'a Stages, mut backend: Backend) -> Self {
        if stages.stages.len() > MAX_COMPILED_STAGES {
            backend = backend.without_jit();
        }
        let compile = |stage: &Stage| {
            let values = stage.exits.iter().flat_map(|exit| &exit.values);
            let outputs: Vec<_> = values.chain([&stage.choice]).copied().collect();
            let inputs = (&stage.columns[..], &stage.region);
            let leave = Listing::new(&stages.terms, inputs, &outputs, &[], T::BITS);
            StageCode {
                plain: stage.cycle.as_ref().map(|it| stepper(stages, stage, &it.plain, backend)),
                watched: OnceCell::new(),
                leave: Code::new(leave, backend),
                expects_cycles: false,
            }
        };
        let codes: Vec<_> = stages.stages.iter().map(compile).collect();
        let waiting = codes.iter().map(|_| Cohort::default()).collect();
        let (registers, pool) = Default::default();
        StageRunner { space, stages, backend, codes, waiting, registers, pool }
    }

    /// Runs the loop of a stage, if it has one. Returns the number of steps taken.
    fn settle(
        &mut self,
        stage: usize,
        cohort: &mut Cohort<T>,
        limit: RunLimit,
        outcomes: &mut [Outcome],
        poll: Poll,
    ) -> Result<u64> {
        let StageRunner { stages, backend, .. } = *self;
        let StageCode { plain, watched, expects_cycles, .. } = &mut self.codes[stage];
        let stage = &stages.stages[stage];
        let (Some(plain), Some(cycle)) = (plain, &stage.cycle) else { return Ok(0) };
        let watched = || watched.get_or_init(|| stepper(stages, stage, &cycle.watched, backend));
        let registers = &mut self.registers;
        let code = Loop { plain, watched: &watched, isa: backend.isa(), registers, poll };
        // Only some backends are tried on a sample, so it must leave no trace.
        let is_sample = matches!(limit, RunLimit::Steps(_));
        let expects_cycles = if is_sample { &mut false } else { expects_cycles };
        LoopRunner::new(code, cohort, &mut self.pool).settle(limit, expects_cycles, outcomes)
    }

    /// Sends each state of `cohort` out by its exit.
    fn leave(&mut self, stage: usize, cohort: &mut Cohort<T>, results: &mut Results) {
        let StageRunner { stages, backend, .. } = *self;
        let code = &self.codes[stage].leave;
        let states = cohort.ids.len();
        let tile = self.registers.prepare(code, states);
        for column in &mut cohort.columns {
            column.resize(padded::<T>(states), T::zero());
        }
        let mut departures = Departures {
            exits: &stages.stages[stage].exits,
            ids: &cohort.ids,
            ints: stages.terms.ints(),
            isa: backend.isa(),
            waiting: &mut self.waiting,
            pool: &mut self.pool,
            results,
        };
        for start in (0..states).step_by(tile) {
            let len = tile.min(states - start);
            let inputs: Vec<_> = cohort.columns.iter().map(|column| &column[start..]).collect();
            self.registers.run(code, &inputs, len);
            let read = |&register: &usize| match inputs.get(register) {
                Some(input) => &input[..len],
                None => self.registers.read(register, len),
            };
            departures.send(start, &code.outputs.iter().map(read).collect::<Vec<_>>());
        }
    }
}

impl<T: Lane> Evaluate for StageRunner<'_, T> {
    fn evaluate(
        &mut self,
        states: &StateNumbers,
        limit: RunLimit,
        results: &mut Results,
        poll: Poll,
    ) -> Result<u64> {
        let StageRunner { space, stages, backend, .. } = *self;
        let initial = |&column: &usize| {
            let mut values = self.pool.take_used();
            fill(space, column, states, backend.isa(), &mut values);
            values
        };
        let columns = stages.stages[stages.first].columns.iter().map(initial).collect();
        self.waiting[stages.first] = Cohort { columns, ids: Ids::first(states.len()) };

        let mut steps = 0;
        for stage in stages.first..self.codes.len() {
            let mut cohort = std::mem::take(&mut self.waiting[stage]);
            if cohort.ids.len() > 0 {
                steps += self.settle(stage, &mut cohort, limit, &mut results.outcomes, poll)?;
                steps += cohort.ids.len() as u64;
                self.leave(stage, &mut cohort, results);
            }
            self.pool.give(cohort.columns);
        }
        Ok(steps)
    }

    fn has_generated_code(&self) -> bool {
        let in_loop = |code: &StageCode<T>| code.plain.iter().any(Stepper::has_generated_code);
        self.codes.iter().any(|code| in_loop(code) || code.leave.has_generated_code())
    }
}

fn stepper<T: Lane>(
    stages: &Stages,
    stage: &Stage,
    step: &Transition,
    backend: Backend,
) -> Stepper<T> {
    let inputs = (&step.columns[..], &stage.region);
    Stepper::new(Listing::new(&stages.terms, inputs, &step.next, &[step.moved], T::BITS), backend)
}
