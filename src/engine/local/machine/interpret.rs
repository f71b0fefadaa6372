//! Runs [`Code`] operation by operation. It starts at once, and needs no right to make code.

use super::Event;
use super::code::{BlockId, Code, Element, Exit, Op, Operand};
use super::memory::{CELLS, FRAME, Map, TICKS, TRAIL, TRAIL_ENTRY, WATCH, WORK, frame};
use crate::rules::Value;

pub struct Interpreter<'a> {
    pub code: &'a Code,
    pub map: Map,
    /// For each choice, the block that makes it.
    pub choices: &'a [BlockId],
    pub memory: &'a mut [Value],
    pub temporaries: &'a mut [Value],
    /// The operations and exits so far.
    pub done: u64,
}

impl Interpreter<'_> {
    /// Goes on at a block, or else backtracks.
    pub fn run(&mut self, start: Option<BlockId>) -> Event {
        let mut next = start.map_or_else(|| self.backtrack(), Ok);
        loop {
            let id = match next {
                Ok(id) => id,
                Err(event) => return event,
            };
            let block = &self.code.blocks[id];
            self.done += block.ops.len() as u64 + 1;
            for op in &block.ops {
                self.apply(op);
            }
            next = self.leave(id, &block.exit);
        }
    }

    #[inline(always)]
    fn value(&self, operand: Operand) -> Value {
        match operand {
            Operand::Constant(value) => value,
            Operand::Column(column) => self.memory[CELLS + column],
            Operand::Temporary(temporary) => self.temporaries[temporary],
        }
    }

    fn offset(&self, element: Element<Operand>) -> u64 {
        self.value(element.index).wrapping_sub(element.base) as u64
    }

    #[inline(always)]
    fn apply(&mut self, op: &Op) {
        match *op {
            Op::Copy { to, from } => self.temporaries[to] = self.value(from),
            Op::Binary { to, op, left, right } => {
                self.temporaries[to] =
                    self.code.ints.apply(op, self.value(left), self.value(right));
            }
            Op::Select { to, test, yes, no } => {
                self.temporaries[to] = self.value(if self.value(test) != 0 { yes } else { no });
            }
            Op::Outside { to, index, len } => {
                self.temporaries[to] = (self.value(index) as u64 >= len).into();
            }
            Op::Load { to, from } => {
                let offset = self.offset(from).min(from.len as u64 - 1) as usize;
                self.temporaries[to] = self.memory[CELLS + from.first + offset];
            }
            Op::Set { column, from } => self.write(column, self.value(from)),
            Op::Store { to, from } => {
                let offset = self.offset(to);
                if offset < to.len as u64 {
                    self.write(to.first + offset as usize, self.value(from));
                }
            }
        }
    }

    fn write(&mut self, column: usize, value: Value) {
        let old = std::mem::replace(&mut self.memory[CELLS + column], value);
        if self.code.choices > 0 && !self.code.is_register[column] {
            let top = self.memory[TRAIL] as usize;
            self.memory[top] = column as Value;
            self.memory[top + 1] = old;
            self.memory[TRAIL] += TRAIL_ENTRY as Value;
        }
    }

    #[inline(always)]
    fn leave(&mut self, id: BlockId, exit: &Exit) -> Result<BlockId, Event> {
        match *exit {
            Exit::Jump(next) => Ok(next),
            Exit::Branch { test, yes, no } => Ok(if self.value(test) != 0 { yes } else { no }),
            Exit::Switch { value, ref arms, otherwise } => {
                let found = arms.binary_search_by_key(&self.value(value), |arm| arm.0);
                Ok(found.map_or(otherwise, |at| arms[at].1))
            }
            Exit::Choose { to, low, high, then } => {
                let [low, high] = [low, high].map(|bound| self.value(bound));
                if self.code.ints.compare(low, high).is_gt() {
                    return self.backtrack();
                }
                self.push_frame(id, low, high);
                self.temporaries[to] = low;
                Ok(then)
            }
            Exit::Backtrack => self.backtrack(),
            Exit::Pause(stop) => Err(Event::Paused(stop)),
            Exit::Tick { stop, ref watched, then } => {
                self.memory[TICKS] -= 1;
                let is_saved =
                    |&at: &usize| self.memory[CELLS + at] == self.memory[self.map.saved + at];
                let may_repeat =
                    self.memory[WATCH] == stop as Value && watched.iter().all(is_saved);
                if self.memory[TICKS] == 0 || may_repeat {
                    Err(Event::Paused(stop))
                } else {
                    Ok(then)
                }
            }
        }
    }

    fn push_frame(&mut self, block: BlockId, first: Value, last: Value) {
        self.memory[FRAME] += frame::SIZE as Value;
        let at = self.memory[FRAME] as usize;
        self.memory[at + frame::CHOICE] = self.choices.partition_point(|&it| it < block) as Value;
        self.memory[at + frame::TRAIL] = self.memory[TRAIL];
        self.memory[at + frame::TICKS] = self.memory[TICKS];
        self.memory[at + frame::FIRST] = first;
        self.memory[at + frame::VALUE] = first;
        self.memory[at + frame::LAST] = last;
    }

    fn backtrack(&mut self) -> Result<BlockId, Event> {
        let memory = &mut *self.memory;
        let mut at = memory[FRAME] as usize;
        // The root has no ways, but is never spent.
        while memory[at + frame::VALUE] == memory[at + frame::LAST] {
            at -= frame::SIZE;
        }
        memory[FRAME] = at as Value;
        memory[WORK] -= 1 + memory[at + frame::TICKS] - memory[TICKS];
        memory[TICKS] = memory[at + frame::TICKS];
        let Ok(choice) = usize::try_from(memory[at + frame::CHOICE]) else {
            return Err(Event::Exhausted);
        };
        if memory[WORK] <= 0 {
            return Err(Event::Tired);
        }
        while memory[TRAIL] > memory[at + frame::TRAIL] {
            memory[TRAIL] -= TRAIL_ENTRY as Value;
            let top = memory[TRAIL] as usize;
            memory[CELLS + memory[top] as usize] = memory[top + 1];
        }
        memory[at + frame::VALUE] = memory[at + frame::VALUE].wrapping_add(1);
        let Exit::Choose { to, then, .. } = self.code.blocks[self.choices[choice]].exit else {
            unreachable!("only a choice makes a frame");
        };
        self.temporaries[to] = memory[at + frame::VALUE];
        Ok(then)
    }
}
