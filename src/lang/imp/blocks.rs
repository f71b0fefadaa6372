//! The blocks that are open as a text is read, and the local variables that they hold.
//!
//! Locals take slots as on a stack. A slot is 0 outside its block, so that it never tells apart two
//! states that the program cannot. Their columns follow those of the variables, whose number is not
//! known until every text is read: till then slot `i` is the variable `FIRST_LOCAL + i`.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::scope::MAX_VARIABLES;
use super::tree::{Command, CommandKind, Condition, Expr, Place};

pub const FIRST_LOCAL: usize = MAX_VARIABLES;

#[derive(Default)]
pub struct Blocks<'a> {
    /// The names that have occurred directly in the innermost block, or at the top level.
    seen: FxHashSet<&'a str>,
    /// The innermost is last.
    open: Vec<OpenBlock<'a>>,
    /// The name in each slot.
    locals: Vec<&'a str>,
}

struct OpenBlock<'a> {
    /// The names that occurred directly in the block round this one.
    seen_outside: FxHashSet<&'a str>,
    first_slot: usize,
    /// How many loops enclose it.
    loops: usize,
}

impl<'a> Blocks<'a> {
    pub fn open(&mut self, loops: usize) {
        let seen_outside = std::mem::take(&mut self.seen);
        self.open.push(OpenBlock { seen_outside, first_slot: self.locals.len(), loops });
    }

    /// Closes the innermost block, and gives the locals that end with it.
    pub fn close(&mut self) -> Range<usize> {
        let block = self.open.pop().expect("a block is open");
        let ended = self.locals_from(block.first_slot);
        self.locals.truncate(block.first_slot);
        self.seen = block.seen_outside;
        ended
    }

    /// The locals that a jump leaves behind, in the innermost of `loops` nested loops.
    pub fn locals_of_loop(&self, loops: usize) -> Range<usize> {
        let body = self.open.iter().find(|block| block.loops == loops);
        self.locals_from(body.map_or(self.locals.len(), |block| block.first_slot))
    }

    pub fn see(&mut self, name: &'a str) {
        self.seen.insert(name);
    }

    /// Whether `name` has occurred in a block that encloses the innermost one.
    pub fn is_seen_outside(&self, name: &str) -> bool {
        self.open.iter().any(|block| block.seen_outside.contains(name))
    }

    /// The local that `name` stands for here, if any.
    pub fn local(&self, name: &str) -> Option<usize> {
        self.locals.iter().rposition(|&each| each == name).map(|slot| FIRST_LOCAL + slot)
    }

    pub fn slots_in_use(&self) -> usize {
        self.locals.len()
    }

    /// Gives `name` the first free slot, until the innermost block closes.
    pub fn declare(&mut self, name: &'a str) {
        self.locals.push(name);
    }

    fn locals_from(&self, slot: usize) -> Range<usize> {
        FIRST_LOCAL + slot..FIRST_LOCAL + self.locals.len()
    }
}

/// Moves the locals of `body` to the columns that follow the first `variables`.
pub fn place_locals(body: &mut [Command], variables: usize) {
    Renumbering { variables }.sequence(body);
}

struct Renumbering {
    variables: usize,
}

impl Renumbering {
    fn sequence(&self, commands: &mut [Command]) {
        for command in commands {
            self.command(command);
        }
    }

    fn command(&self, command: &mut Command) {
        match &mut command.kind {
            CommandKind::Skip | CommandKind::Break | CommandKind::Continue | CommandKind::Exit => {}
            CommandKind::Assign(place, value) => {
                self.place(place);
                self.expression(value);
            }
            CommandKind::Choose { place, low, high } => {
                self.place(place);
                self.expression(low);
                self.expression(high);
            }
            CommandKind::If { arms, otherwise } => {
                for arm in arms {
                    self.condition(&mut arm.test.condition);
                    self.sequence(&mut arm.body);
                }
                self.sequence(otherwise);
            }
            CommandKind::While { condition, body } => {
                self.condition(condition);
                self.sequence(body);
            }
            CommandKind::Repeat { body, until } => {
                self.sequence(body);
                self.condition(&mut until.condition);
            }
            CommandKind::For(each) => {
                self.variable(&mut each.counter);
                self.expression(&mut each.first);
                self.expression(&mut each.last);
                self.sequence(&mut each.body);
            }
            CommandKind::Assert(condition) | CommandKind::Assume(condition) => {
                self.condition(condition)
            }
        }
    }

    fn condition(&self, condition: &mut Condition) {
        if let Condition::Holds(expr) = condition {
            self.expression(expr);
        }
    }

    fn expression(&self, expr: &mut Expr) {
        match expr {
            Expr::Const(_) => {}
            Expr::Read(place) => self.place(place),
            Expr::Not(inner) | Expr::Abs(inner) | Expr::Complement(inner) | Expr::Old(inner) => {
                self.expression(inner);
            }
            Expr::Among(subject, members) => {
                self.expression(subject);
                for member in members {
                    self.expression(member);
                }
            }
            Expr::Chain(first, rest) => {
                self.expression(first);
                for (_, operand) in rest {
                    self.expression(operand);
                }
            }
        }
    }

    fn place(&self, place: &mut Place) {
        match place {
            Place::Variable(variable) => self.variable(variable),
            Place::Cell { index, .. } => self.expression(index),
        }
    }

    fn variable(&self, variable: &mut usize) {
        if let Some(slot) = variable.checked_sub(FIRST_LOCAL) {
            *variable = self.variables + slot;
        }
    }
}
