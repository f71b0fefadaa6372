//! Which initial values matter. Paths are those of the text: no condition is evaluated.

use super::tree::{Command, CommandKind, Condition, Expr, Place};

/// Each list is indexed by variable.
pub struct InitialUses {
    pub read_before_written: Vec<bool>,
    pub may_be_unwritten: Vec<bool>,
}

pub fn of(body: &[Command], variables: usize, locals: usize) -> InitialUses {
    let mut walk = Walk::new(variables + locals);
    walk.sequence(body);
    walk.unwritten.add(&walk.at_exit);
    InitialUses {
        read_before_written: walk.read.flags(variables),
        may_be_unwritten: walk.unwritten.flags(variables),
    }
}

/// For each variable, whether `expr` names it outside `old`, and whether inside.
pub fn reads(expr: &Expr, variables: usize) -> [Vec<bool>; 2] {
    let mut walk = Walk::new(variables);
    walk.expression(expr);
    [walk.read, walk.read_old].map(|set| set.flags(variables))
}

/// Variables, one bit each.
#[derive(Clone)]
struct VariableBits(Vec<u64>);

impl VariableBits {
    fn empty(variables: usize) -> VariableBits {
        VariableBits(vec![0; variables.div_ceil(64)])
    }

    fn contains(&self, variable: usize) -> bool {
        self.0[variable / 64] >> (variable % 64) & 1 == 1
    }

    fn flags(&self, variables: usize) -> Vec<bool> {
        (0..variables).map(|variable| self.contains(variable)).collect()
    }

    fn insert(&mut self, variable: usize) {
        self.0[variable / 64] |= 1 << (variable % 64);
    }

    fn remove(&mut self, variable: usize) {
        self.0[variable / 64] &= !(1 << (variable % 64));
    }

    fn add(&mut self, other: &VariableBits) {
        for (word, other) in self.0.iter_mut().zip(&other.0) {
            *word |= other;
        }
    }
}

/// Going round a loop again can only write more, so one pass over each body is enough.
struct Walk {
    /// What some path to here has not written. Empty where no path arrives.
    unwritten: VariableBits,
    read: VariableBits,
    read_old: VariableBits,
    /// The union of `unwritten` at each `exit`, and at each jump of the innermost loop.
    at_exit: VariableBits,
    at_break: VariableBits,
    at_continue: VariableBits,
    none: VariableBits,
}

impl Walk {
    fn new(variables: usize) -> Walk {
        let none = VariableBits::empty(variables);
        Walk {
            unwritten: VariableBits(vec![u64::MAX; none.0.len()]),
            read: none.clone(),
            read_old: none.clone(),
            at_exit: none.clone(),
            at_break: none.clone(),
            at_continue: none.clone(),
            none,
        }
    }

    fn sequence(&mut self, commands: &[Command]) {
        for command in commands {
            self.command(command);
        }
    }

    fn command(&mut self, command: &Command) {
        match &command.kind {
            CommandKind::Skip => {}
            CommandKind::Assign(place, value) => self.assignment(place, &[value]),
            CommandKind::Choose { place, low, high } => self.assignment(place, &[low, high]),
            CommandKind::If { arms, otherwise } => {
                let before = self.unwritten.clone();
                let mut after = self.none.clone();
                for arm in arms {
                    self.condition(&arm.test.condition);
                    self.sequence(&arm.body);
                    after.add(&self.unwritten);
                    self.unwritten = before.clone();
                }
                self.sequence(otherwise);
                self.unwritten.add(&after);
            }
            CommandKind::While { condition, body } => {
                self.condition(condition);
                self.skippable_loop(body);
            }
            CommandKind::For(each) => {
                self.assignment(&Place::Variable(each.counter), &[&each.first, &each.last]);
                self.skippable_loop(&each.body);
            }
            CommandKind::Repeat { body, until } => {
                let at_break = self.loop_body(body);
                self.condition(&until.condition);
                self.unwritten.add(&at_break);
            }
            CommandKind::Break | CommandKind::Continue | CommandKind::Exit => {
                let target = match command.kind {
                    CommandKind::Break => &mut self.at_break,
                    CommandKind::Continue => &mut self.at_continue,
                    _ => &mut self.at_exit,
                };
                target.add(&self.unwritten);
                self.unwritten = self.none.clone();
            }
            CommandKind::Assert(condition) | CommandKind::Assume(condition) => {
                self.condition(condition)
            }
        }
    }

    fn skippable_loop(&mut self, body: &[Command]) {
        let before = self.unwritten.clone();
        self.loop_body(body);
        self.unwritten = before;
    }

    /// Walks to the loop's test, and gives what is unwritten at its `break`s.
    fn loop_body(&mut self, body: &[Command]) -> VariableBits {
        let outer_break = std::mem::replace(&mut self.at_break, self.none.clone());
        let outer_continue = std::mem::replace(&mut self.at_continue, self.none.clone());
        self.sequence(body);
        self.unwritten.add(&self.at_continue);
        self.at_continue = outer_continue;
        std::mem::replace(&mut self.at_break, outer_break)
    }

    fn assignment(&mut self, place: &Place, operands: &[&Expr]) {
        for operand in operands {
            self.expression(operand);
        }
        match place {
            Place::Variable(variable) => self.unwritten.remove(*variable),
            Place::Cell { index, .. } => self.expression(index),
        }
    }

    fn condition(&mut self, condition: &Condition) {
        if let Condition::Holds(expr) = condition {
            self.expression(expr);
        }
    }

    fn expression(&mut self, expr: &Expr) {
        match expr {
            Expr::Const(_) => {}
            Expr::Read(Place::Variable(variable)) => self.read(*variable),
            Expr::Read(Place::Cell { cells, index }) => {
                self.expression(index);
                for cell in cells.clone() {
                    self.read(cell);
                }
            }
            Expr::Not(operand) | Expr::Abs(operand) | Expr::Complement(operand) => {
                self.expression(operand);
            }
            Expr::Old(operand) => {
                let outside = std::mem::replace(&mut self.read, self.none.clone());
                self.expression(operand);
                self.read_old.add(&self.read);
                self.read = outside;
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

    fn read(&mut self, variable: usize) {
        if self.unwritten.contains(variable) {
            self.read.insert(variable);
        }
    }
}
