//! A machine that follows one run at a time, for the methods `scalar` and `explore`.
//!
//! Rules are [lowered](lower) to [`Code`], whose branches are real and whose arrays are in memory.
//! A [`Machine`] runs that from one [stop](code::Stop) to the next. At a choice it takes the first
//! way, and it can then *backtrack* to take each of the others. It starts by
//! [interpreting](interpret) the code, and goes on in [machine code](native) once that would repay
//! its making.

pub mod code;
mod executable;
mod interpret;
mod lower;
mod memory;
#[cfg(feature = "native")]
mod native;
#[cfg(test)]
mod tests;

use code::StopId;
pub use executable::Executable;
use executable::Version;
use interpret::Interpreter;
pub use lower::{Purpose, loops};
use memory::{CELLS, FRAME, TICKS, TRAIL, TRAIL_ENTRY, WATCH, WORK, frame};
use native::Native;

use crate::rules::Value;

/// A machine adds to the shared count of operations in steps of this many.
const HEAT_STEP: u64 = 1 << 12;

/// Stands in where the crate is built without a code generator.
#[cfg(not(feature = "native"))]
mod native {
    use super::code::Code;
    use super::memory::Map;
    use super::{Event, StopId, Value, Version};
    use crate::base::cpu::Isa;

    pub enum Native {}

    pub fn is_allowed() -> bool {
        false
    }

    impl Native {
        pub fn new(_: &Code, _: Map, _: Version, _: Isa) -> Option<Native> {
            None
        }

        pub fn run(&self, _: &mut [Value], _: Option<StopId>) -> Event {
            match *self {}
        }
    }
}

/// Why a machine has handed control back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// The run is at this stop, and its live columns are in the cells.
    Paused(StopId),
    /// No choice has a way left.
    Exhausted,
    /// The allowed work is spent. Backtracking goes on from there.
    Tired,
}

pub struct Machine<'a> {
    executable: &'a Executable,
    version: Version,
    /// This and the heat have one for each version.
    natives: [Option<&'a Native>; 2],
    memory: Vec<Value>,
    temporaries: Vec<Value>,
    /// Interpreted operations that the executable has not been told of.
    heat: [u64; 2],
    is_counting: bool,
}

impl<'a> Machine<'a> {
    /// Its cells are 0, it watches nothing, and it never tires.
    pub fn new(executable: &'a Executable) -> Machine<'a> {
        let Executable { code, map, .. } = executable;
        let mut memory = vec![0; map.len];
        memory[WORK] = Value::MAX;
        memory[WATCH] = -1;
        memory[FRAME] = map.frames as Value;
        memory[TRAIL] = map.trail as Value;
        memory[map.frames + frame::CHOICE] = -1;
        memory[map.frames + frame::LAST] = 1;
        Machine {
            executable,
            version: Version::Plain,
            natives: [Version::Plain, Version::Watching].map(|version| executable.warm(version, 0)),
            memory,
            temporaries: vec![0; code.temporaries],
            heat: [0; 2],
            is_counting: false,
        }
    }

    /// One that only interprets, so that it can tell its [operations](Machine::operations).
    pub fn counting(executable: &'a Executable) -> Machine<'a> {
        Machine { natives: [None; 2], is_counting: true, ..Machine::new(executable) }
    }

    pub fn operations(&self) -> u64 {
        self.heat.iter().sum()
    }

    /// The state. At a pause, only the columns that are live there mean anything.
    #[inline]
    pub fn cells(&self) -> &[Value] {
        &self.memory[CELLS..self.executable.map.saved]
    }

    #[inline]
    pub fn cells_mut(&mut self) -> &mut [Value] {
        &mut self.memory[CELLS..self.executable.map.saved]
    }

    /// Runs from `stop`, which is no end, until it has met at most `ticks` loop heads. It forgets
    /// any earlier choices.
    #[inline]
    pub fn start(&mut self, stop: StopId, ticks: u64) -> Event {
        let Executable { code, map, .. } = self.executable;
        // The room on the trail rests on this.
        assert!(ticks > 0 && (code.choices == 0 || ticks <= map.stride));
        self.memory[TICKS] = ticks as Value;
        self.memory[FRAME] = map.frames as Value;
        self.memory[TRAIL] = map.trail as Value;
        self.memory[map.frames + frame::TICKS] = ticks as Value;
        self.run(Some(stop))
    }

    /// Takes the next way of the latest choice that has one, on the state that met that choice.
    #[inline]
    pub fn backtrack(&mut self) -> Event {
        self.run(None)
    }

    #[inline]
    fn run(&mut self, start: Option<StopId>) -> Event {
        match self.natives[self.version as usize] {
            Some(native) => native.run(&mut self.memory, start),
            None => self.interpret(start),
        }
    }

    fn interpret(&mut self, start: Option<StopId>) -> Event {
        let Executable { code, map, choices, .. } = self.executable;
        let mut interpreter = Interpreter {
            code,
            map: *map,
            choices,
            memory: &mut self.memory,
            temporaries: &mut self.temporaries,
            done: 0,
        };
        let event = interpreter.run(start.and_then(|stop| code.stops[stop].start));
        let heat = &mut self.heat[self.version as usize];
        *heat += interpreter.done;
        if *heat >= HEAT_STEP && !self.is_counting {
            self.natives[self.version as usize] =
                self.executable.warm(self.version, std::mem::take(heat));
        }
        event
    }

    /// Of the ticks that the run was started with, those that it has not used.
    #[inline]
    pub fn ticks_left(&self) -> u64 {
        self.memory[TICKS] as u64
    }

    /// Backtracking tires once it has spent this much: 1 for each way, and 1 for each tick.
    pub fn allow(&mut self, work: u64) {
        self.memory[WORK] = work as Value;
    }

    /// Of the work that was allowed. It may be a little below 0.
    #[inline]
    pub fn work_left(&self) -> i64 {
        self.memory[WORK]
    }

    /// The columns outside registers that a run with choices has written since its start. One may
    /// come more than once.
    #[inline]
    pub fn written(&self) -> impl ExactSizeIterator<Item = usize> {
        let trail = &self.memory[self.executable.map.trail..self.memory[TRAIL] as usize];
        trail.chunks_exact(TRAIL_ENTRY).map(|entry| entry[0] as usize)
    }

    /// The way that the run took at each choice since its start, counted from 0.
    pub fn ways(&self) -> impl Iterator<Item = u64> {
        let frames = self.executable.map.frames..self.memory[FRAME] as usize + frame::SIZE;
        let way = |it: &[Value]| it[frame::VALUE].wrapping_sub(it[frame::FIRST]) as u64;
        self.memory[frames].chunks_exact(frame::SIZE).skip(1).map(way)
    }

    /// Saves the state, which is at `stop`. A run then pauses whenever it has that state there, and
    /// now and then when it has another.
    pub fn watch(&mut self, stop: StopId) {
        let saved = self.executable.map.saved;
        self.memory.copy_within(CELLS..saved, saved);
        self.memory[WATCH] = stop as Value;
        self.version = Version::Watching;
    }

    #[inline]
    pub fn unwatch(&mut self) {
        self.memory[WATCH] = -1;
        self.version = Version::Plain;
    }

    /// Whether the run, which has paused at `stop`, is back where it was saved.
    pub fn has_repeated(&self, stop: StopId) -> bool {
        let Executable { code, map, .. } = self.executable;
        let is_saved = |&at: &usize| self.memory[CELLS + at] == self.memory[map.saved + at];
        self.memory[WATCH] == stop as Value && code.stops[stop].live.iter().all(is_saved)
    }
}
