//! Takes a chunk of states through the stages, in lanes of one width.

use std::ops::Range;

use super::Lanes;
use super::code::Code;
use super::cohort::{Cohort, Ids, Pool, all_equal, positions};
use super::cycle::{CycleCode, LoopRunner};
use super::initial::{StateNumbers, fill};
use super::lane::Lane;
use super::registers::Registers;
use super::stages::{Destination, Stage, Stages, Transition};
use crate::base::cpu::Isa;
use crate::base::diagnostic::Result;
use crate::rules::{End, Ints, Outcome, Results, Value};

/// Each compiled loop takes a page and two system calls, which thousands of loops do not repay.
const MAX_COMPILED_STAGES: usize = 256;

/// A [`StageRunner`] of any width.
pub trait Evaluate {
    /// Writes a row of `results` for each state, and returns the number of steps taken.
    fn evaluate(
        &mut self,
        states: &StateNumbers,
        results: &mut Results,
        poll: &dyn Fn() -> Result<()>,
    ) -> Result<u64>;
}

pub struct StageRunner<'a, T> {
    lanes: &'a Lanes<'a>,
    stages: &'a Stages,
    codes: Vec<StageCode<T>>,
    /// For each stage.
    waiting: Vec<Cohort<T>>,
    registers: Registers<T>,
    pool: Pool<T>,
}

struct StageCode<T> {
    cycle: Option<CycleCode<T>>,
    /// Computes the values of every exit, then the choice of exit.
    leave: Code<T>,
    expects_cycles: bool,
}

impl<'a, T: Lane> StageRunner<'a, T> {
    pub fn new(lanes: &'a Lanes, stages: &'a Stages) -> Self {
        let backend = if stages.stages.len() > MAX_COMPILED_STAGES {
            lanes.backend.without_jit()
        } else {
            lanes.backend
        };
        let terms = &stages.terms;
        let step =
            |step: &Transition| Code::new(terms, &step.columns, &step.next, &[step.moved], backend);
        let compile = |stage: &Stage| {
            let values = stage.exits.iter().flat_map(|exit| &exit.values);
            let outputs: Vec<_> = values.chain([&stage.choice]).copied().collect();
            let cycle = stage.cycle.as_ref();
            StageCode {
                cycle: cycle.map(|c| CycleCode {
                    plain: step(&c.plain),
                    watched: step(&c.watched),
                    isa: backend.isa(),
                }),
                leave: Code::new(terms, &stage.columns, &outputs, &[], backend),
                expects_cycles: false,
            }
        };
        let codes: Vec<_> = stages.stages.iter().map(compile).collect();
        let waiting = codes.iter().map(|_| Cohort::default()).collect();
        StageRunner {
            lanes,
            stages,
            codes,
            waiting,
            registers: Registers::default(),
            pool: Pool::default(),
        }
    }

    /// Sends each state of `cohort` out by its exit.
    fn leave(&mut self, stage: usize, cohort: &Cohort<T>, results: &mut Results) {
        let code = &self.codes[stage].leave;
        let stages = self.stages;
        let tile = self.registers.prepare(code, cohort.ids.len());
        let isa = self.lanes.backend.isa();
        let mut lanes = Vec::new();
        for start in (0..cohort.ids.len()).step_by(tile) {
            let tile = start..cohort.ids.len().min(start + tile);
            for (input, column) in cohort.columns.iter().enumerate() {
                self.registers.load(input, &column[tile.clone()]);
            }
            self.registers.run(code, tile.len());
            let read = |&register: &usize| self.registers.read(register, tile.len());
            let choices = read(&code.outputs[code.outputs.len() - 1]);
            let unanimous = all_equal(choices, choices[0], isa);
            let mut outputs = &code.outputs[..];
            for (number, exit) in stages.stages[stage].exits.iter().enumerate() {
                let number = T::narrow(number as i64);
                let (own, later) = outputs.split_at(exit.values.len());
                outputs = later;
                let movers = if unanimous && choices[0] != number {
                    continue;
                } else if unanimous && cohort.ids.in_place(&tile) {
                    Movers::All(tile.clone())
                } else {
                    positions(choices, |choice| choice == number, &mut lanes);
                    Movers::Some { lanes: &lanes, ids: &cohort.ids, start }
                };
                let values = own.iter().map(read);
                match exit.to {
                    Destination::End(end) => {
                        movers.end(end, values, stages.terms.ints(), isa, results)
                    }
                    Destination::Stage(next) => {
                        let waiting = &mut self.waiting[next];
                        waiting.columns.resize_with(own.len(), || self.pool.take());
                        movers.join(values, waiting);
                    }
                }
            }
        }
    }
}

impl<T: Lane> Evaluate for StageRunner<'_, T> {
    fn evaluate(
        &mut self,
        states: &StateNumbers,
        results: &mut Results,
        poll: &dyn Fn() -> Result<()>,
    ) -> Result<u64> {
        let Lanes { space, limit, backend, .. } = self.lanes;
        let stages = self.stages;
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
                if let StageCode { cycle: Some(code), expects_cycles, .. } = &mut self.codes[stage]
                {
                    let runner = LoopRunner::new(
                        code,
                        &mut cohort,
                        &mut self.registers,
                        &mut self.pool,
                        poll,
                    );
                    steps += runner.settle(*limit, expects_cycles, &mut results.outcomes)?;
                }
                steps += cohort.ids.len() as u64;
                self.leave(stage, &cohort, results);
            }
            self.pool.give(cohort.columns);
        }
        Ok(steps)
    }
}

/// The states of a tile that take one exit.
enum Movers<'a> {
    /// The whole tile, which holds these states of the chunk.
    All(Range<usize>),
    Some {
        lanes: &'a [u32],
        ids: &'a Ids,
        start: usize,
    },
}

impl Movers<'_> {
    fn join<'v, T: Lane>(&self, values: impl Iterator<Item = &'v [T]>, cohort: &mut Cohort<T>) {
        let columns = cohort.columns.iter_mut().zip(values);
        match *self {
            Movers::All(ref ids) => {
                cohort.ids.push_range(ids.clone());
                for (column, values) in columns {
                    column.extend_from_slice(values);
                }
            }
            Movers::Some { lanes, ids, start } => {
                cohort.ids.extend(lanes.iter().map(|&lane| ids.get(start + lane as usize)));
                for (column, values) in columns {
                    column.extend(lanes.iter().map(|&lane| values[lane as usize]));
                }
            }
        }
    }

    fn end<'v, T: Lane>(
        &self,
        end: End,
        values: impl Iterator<Item = &'v [T]>,
        ints: Ints,
        isa: Isa,
        results: &mut Results,
    ) {
        let outcome = Outcome::from(end);
        let significant =
            if ints == Ints::Unsigned(T::BITS as u8) { ints.greatest() as Value } else { -1 };
        let widen = move |lane: T| lane.sign_extend() & significant;
        let columns = results.finals.iter_mut().zip(values);
        match *self {
            Movers::All(ref ids) => {
                results.outcomes[ids.clone()].fill(outcome);
                for (column, values) in columns {
                    let cells = &mut column[ids.clone()];
                    isa.vectorised(
                        #[inline(always)]
                        move || {
                            for (cell, &lane) in cells.iter_mut().zip(values) {
                                *cell = widen(lane);
                            }
                        },
                    );
                }
            }
            Movers::Some { lanes, ids, start } => {
                let rows: Vec<_> =
                    lanes.iter().map(|&lane| ids.get(start + lane as usize)).collect();
                for &row in rows.iter() {
                    results.outcomes[row] = outcome;
                }
                for (column, values) in columns {
                    let cells = rows.iter().zip(lanes);
                    for (&row, &lane) in cells {
                        column[row] = widen(values[lane as usize]);
                    }
                }
            }
        }
    }
}
