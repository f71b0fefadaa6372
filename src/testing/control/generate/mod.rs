//! Random programs that the language accepts. They lean toward few states and toward runs that end.

mod commands;
mod expressions;
mod procedures;
mod processes;

use std::ops::RangeInclusive;

use super::syntax::{Block, Command, Name, Program};
use crate::testing::generate::Generator as Dice;
use crate::testing::model::Model;
use crate::testing::syntax::{SCALARS, VARIABLES};

const EXCEPTIONS: [Name; 2] = ["e", "oops"];
/// Some of these hide the program's variables.
const LOCALS: [Name; 5] = ["t", "u", "v", "x", "y"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// Scopes, exceptions and calls, with no choice and no recursion.
    Calls,
    /// The same, with choices.
    Choices,
    Recursion,
    Processes,
    /// Processes that mostly work on locals of their own.
    Private,
}

/// A program with a few initial states. The same seed always gives the same one.
pub fn program(seed: u64, family: Family) -> Program {
    use Model::*;
    let models = [Int, Int, Nat, Unsigned(2), Signed(2), Unsigned(3), Signed(4), Signed(8)];
    with_sizes(seed, family, &models, [3, 2, 1, 1, 1, 1])
}

/// A program with about `size` initial states.
pub fn large_program(seed: u64, family: Family, size: i128) -> Program {
    use Model::*;
    let models = [Int, Int, Nat, Unsigned(8), Signed(16), Unsigned(32), Signed(64)];
    let side = (size / 2).isqrt();
    with_sizes(seed, family, &models, [side, side, 2, 1, 1, 1])
}

fn with_sizes(seed: u64, family: Family, models: &[Model], sizes: [i128; 6]) -> Program {
    let mut dice = Dice::new(seed);
    dice.model = dice.pick(models);
    dice.chooses = family == Family::Choices || family != Family::Calls && dice.one_in(2);
    let ranges = sizes.map(|size| {
        let low = if size == 1 { 0 } else { dice.pick(&[0, 0, 1, -1, -size / 2]) };
        dice.clamp(low)..=dice.clamp(dice.clamp(low) + size - 1)
    });
    let jumps = !dice.one_in(3);
    let mut generator = Generator { dice, family, ranges, jumps, procedures: 0, budget: 0 };
    let mut context = Context::default();
    let precondition = generator.one_in(10).then(|| generator.likely(&context));
    let body = generator.body(&mut context);
    let Generator { mut dice, ranges, .. } = generator;
    Program { model: dice.model, floor: dice.rng.bool(), ranges, precondition, body }
}

/// What a piece of a program may do, directly or through calls.
#[derive(Clone, Copy, Default)]
struct Rights {
    /// Anything but to compute a value.
    acts: bool,
    recurs: bool,
    waits: bool,
    /// For each exception, whether it may be raised.
    raises: [bool; EXCEPTIONS.len()],
}

impl Rights {
    fn include(self, other: Rights) -> bool {
        let list = |it: Rights| [it.acts, it.recurs, it.waits, it.raises[0], it.raises[1]];
        list(self).into_iter().zip(list(other)).all(|(has, needs)| has || !needs)
    }
}

#[derive(Clone, Copy)]
struct Signature {
    number: usize,
    arity: usize,
    is_function: bool,
    needs: Rights,
    /// Whether its first parameter is `n`, which its recursive calls mostly lower.
    is_recursive: bool,
    /// Whether a call from here could be recursive.
    is_open: bool,
}

/// What is in scope at some place, and what is allowed there.
#[derive(Clone, Default)]
struct Context {
    /// The innermost is the last.
    locals: Vec<Name>,
    constants: Vec<Name>,
    procedures: Vec<Signature>,
    rights: Rights,
    in_loop: bool,
    /// Where `return` is allowed, whether it takes a value.
    returns: Option<bool>,
    /// How many processes this is in.
    processes: usize,
    /// Whether to keep to the innermost locals.
    is_private: bool,
}

struct Generator {
    dice: Dice,
    family: Family,
    ranges: [RangeInclusive<i128>; VARIABLES.len()],
    /// Whether to use what the direct semantics refuses.
    jumps: bool,
    /// How many have been declared.
    procedures: usize,
    /// How many more commands may hold others.
    budget: u32,
}

impl Generator {
    fn one_in(&mut self, odds: u32) -> bool {
        self.dice.one_in(odds)
    }

    fn body(&mut self, context: &mut Context) -> Block {
        let has_processes = matches!(self.family, Family::Processes | Family::Private);
        context.rights = Rights {
            acts: true,
            recurs: self.family == Family::Recursion || has_processes && self.one_in(4),
            waits: has_processes || self.one_in(8),
            raises: [self.jumps; 2],
        };
        let mut commands = Vec::new();
        if self.one_in(3) {
            commands.push(Command::Const("K", self.small(0..=3)));
            context.constants.push("K");
        }
        for _ in 0..self.dice.rng.u8(if has_processes { 0..=1 } else { 1..=2 }) {
            self.budget = 2;
            commands.push(self.procedures(2, context));
        }
        self.budget = if has_processes { 3 } else { 4 };
        if has_processes {
            commands.push(self.surrounded_par(context));
            return Block(commands);
        }
        let mut main = self.block(2, context);
        if let Some(call) = self.use_of_a_procedure(context) {
            main.0.insert(0, call);
        }
        commands.push(match self.jumps && !self.one_in(4) {
            true => Command::Try(main, EXCEPTIONS[0], self.block(0, context)),
            false => Command::Block(main),
        });
        Block(commands)
    }

    /// The name of a variable.
    fn variable(&mut self, context: &Context) -> Name {
        match &context.locals[..] {
            [.., last] if context.is_private && !self.one_in(6) => last,
            locals @ [_, ..] if self.one_in(2) => self.dice.pick(locals),
            _ => self.dice.pick(&VARIABLES[..SCALARS]),
        }
    }

    fn small(&mut self, values: RangeInclusive<i128>) -> i128 {
        let value = self.dice.rng.i128(values);
        self.dice.clamp(value)
    }
}
