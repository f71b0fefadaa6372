//! Generates initial states a column at a time.

use std::ops::Range;

use super::lane::Lane;
use crate::base::cpu::Isa;
use crate::rules::{Space, Stepped};

/// Some of a space's states, by number.
#[derive(Clone)]
pub enum StateNumbers<'a> {
    Range(Range<u64>),
    List(&'a [u64]),
}

impl StateNumbers<'_> {
    pub fn len(&self) -> usize {
        match self {
            StateNumbers::Range(range) => (range.end - range.start) as usize,
            StateNumbers::List(list) => list.len(),
        }
    }

    pub fn get(&self, position: usize) -> u64 {
        match self {
            StateNumbers::Range(range) => range.start + position as u64,
            StateNumbers::List(list) => list[position],
        }
    }
}

/// Makes `out` the initial values of `column` in the `states`.
pub fn fill<T: Lane>(
    space: &Space,
    column: usize,
    states: &StateNumbers,
    isa: Isa,
    out: &mut Vec<T>,
) {
    out.resize(states.len(), T::zero());
    if let Some(at) = space.axes.iter().position(|axis| axis.column == column) {
        let axis = &space.axes[at];
        let run = space.axes[at + 1..].iter().map(|later| later.len).product();
        match (states, axis.as_stepped()) {
            (StateNumbers::Range(range), Some(stepped)) if run == 1 => {
                count_up(out, stepped, axis.len, range.start, isa)
            }
            _ => fill_digits(out, states, run, axis.len, |offset| axis.value(offset)),
        }
    } else if let Some(at) = space.table_columns.iter().position(|&each| each == column) {
        let run = space.states_per_row();
        let rows = space.table.len() as u64;
        let cell = |row| space.table.row(row as usize)[at];
        match states {
            StateNumbers::Range(range) if run == 1 => {
                out.iter_mut()
                    .zip(range.clone())
                    .for_each(|(lane, row)| *lane = T::narrow(cell(row)));
            }
            _ => fill_digits(out, states, run, rows, cell),
        }
    } else {
        out.fill(T::zero());
    }
}

/// Fills in a digit of the state's number that changes every `run` states and has `base` values.
fn fill_digits<T: Lane>(
    out: &mut [T],
    states: &StateNumbers,
    run: u64,
    base: u64,
    value: impl Fn(u64) -> i64,
) {
    let StateNumbers::Range(range) = states else {
        for (position, lane) in out.iter_mut().enumerate() {
            *lane = T::narrow(value(states.get(position) / run % base));
        }
        return;
    };
    repeat_period(out, run * base, |mut rest| {
        let mut digit = range.start / run % base;
        let mut left = run - range.start % run;
        while !rest.is_empty() {
            let (same, later) = rest.split_at_mut(left.min(rest.len() as u64) as usize);
            same.fill(T::narrow(value(digit)));
            rest = later;
            digit = if digit + 1 == base { 0 } else { digit + 1 };
            left = run;
        }
    });
}

/// Fills in the axis that changes with every state.
fn count_up<T: Lane>(out: &mut [T], stepped: Stepped, len: u64, first_state: u64, isa: Isa) {
    // A step may not fit in a lane, but its low bits give those of each value.
    let step = T::narrow(stepped.step as i64);
    repeat_period(out, len, |period| {
        let offset = first_state % len;
        let (to_the_top, wrapped) =
            period.split_at_mut((len - offset).min(period.len() as u64) as usize);
        for (lanes, first) in [(to_the_top, stepped.value(offset)), (wrapped, stepped.low)] {
            isa.vectorised(
                #[inline(always)]
                move || {
                    let mut next = T::narrow(first);
                    for lane in lanes {
                        *lane = next;
                        next = next.wrapping_add(&step);
                    }
                },
            );
        }
    });
}

/// Has `fill` write the first `period` lanes, and copies them over the rest.
fn repeat_period<T: Copy>(out: &mut [T], period: u64, fill: impl FnOnce(&mut [T])) {
    let mut done = period.min(out.len() as u64) as usize;
    fill(&mut out[..done]);
    while done < out.len() {
        let more = done.min(out.len() - done);
        out.copy_within(..more, done);
        done += more;
    }
}
