//! Random commands.

use super::{Context, EXCEPTIONS, Family, Generator, LOCALS};
use crate::testing::control::syntax::{Block, Command, Condition, Expr, Name, Place, binary, read};
use crate::testing::model::Model;
use crate::testing::syntax::{Op, SCALARS, VARIABLES};

impl Generator {
    pub(super) fn block(&mut self, depth: u32, context: &Context) -> Block {
        self.block_with(&[], depth, context)
    }

    /// A block that does not declare the names that are `taken`.
    pub(super) fn block_with(&mut self, taken: &[Name], depth: u32, context: &Context) -> Block {
        let mut context = context.clone();
        let mut taken = taken.to_vec();
        let mut commands = Vec::new();
        for _ in 0..self.dice.rng.u32(1..=depth + 1) {
            let name = self.dice.pick(&LOCALS);
            if self.one_in(4) && !taken.contains(&name) {
                let value = (!self.one_in(4)).then(|| self.expr(1, &context));
                commands.push(Command::Var(name, value));
                context.locals.push(name);
                taken.push(name);
            }
            if depth > 0 && self.procedures < 5 && self.one_in(7) {
                commands.push(self.procedures(depth - 1, &mut context));
                commands.extend(self.use_of_a_procedure(&context));
            }
            commands.push(self.command(depth, &context));
        }
        Block(commands)
    }

    fn command(&mut self, depth: u32, context: &Context) -> Command {
        if depth > 0 && self.budget > 0 && self.one_in(2) {
            self.budget -= 1;
            return self.compound(depth - 1, context);
        }
        let chooses = self.dice.chooses;
        let command = match self.dice.rng.u8(..24) {
            0..=3 => self.use_of_a_procedure(context),
            4..=7 if self.jumps => Some(self.jump(context)),
            8 if chooses => {
                let [low, high] = self.bounds(1, context);
                Some(Command::Choose(self.place(context), low, high))
            }
            9 | 10 if chooses => self.havoc(context),
            11 if self.family != Family::Calls => Some(Command::Assume(self.likely(context))),
            12 => Some(match self.dice.rng.u8(..4) {
                0 => Command::Skip,
                1 => Command::Assert(self.likely(context)),
                _ => Command::Annotation(self.likely(context)),
            }),
            13 | 14 if context.rights.waits => Some(Command::Await(self.awaited(context))),
            15 | 16 => Some(self.simultaneous(context)),
            17..=19 => Some(self.update(context)),
            _ => None,
        };
        command
            .unwrap_or_else(|| Command::Assign(vec![(self.place(context), self.expr(2, context))]))
    }

    fn compound(&mut self, depth: u32, context: &Context) -> Command {
        let looping = Context { in_loop: true, ..context.clone() };
        let chooses = self.dice.chooses;
        let has_processes = matches!(self.family, Family::Processes | Family::Private);
        match self.dice.rng.u8(..20) {
            0..=2 => self.counting_loop(depth, context),
            3 => Command::While {
                test: self.condition(context),
                invariant: None,
                body: self.block(depth, &looping),
            },
            4 => Command::Repeat(self.block(depth, &looping), self.condition(context)),
            5 | 6 => {
                let [low, high] = self.bounds(1, context);
                let downward = self.one_in(4);
                let (first, last) = if downward { (high, low) } else { (low, high) };
                let counter = self.variable(context);
                Command::For { counter, first, last, downward, body: self.block(depth, &looping) }
            }
            7..=9 if self.jumps => {
                let exception = self.dice.rng.usize(..EXCEPTIONS.len());
                let mut inner = context.clone();
                inner.rights.raises[exception] = true;
                let body = self.block(depth + 1, &inner);
                Command::Try(body, EXCEPTIONS[exception], self.block(depth, context))
            }
            10 | 11 if chooses => {
                let count = self.dice.pick(&[2, 2, 3]);
                Command::Either((0..count).map(|_| self.block(depth, context)).collect())
            }
            12 | 13 if chooses => {
                let count = self.dice.rng.u8(1..=3);
                let arms = (0..count).map(|_| (self.test(1, context), self.block(depth, context)));
                Command::Guarded { arms: arms.collect(), repeats: false }
            }
            14 if chooses => {
                let arms = (0..2).map(|_| {
                    let counter = self.variable(context);
                    self.countdown(counter, depth, context)
                });
                Command::Guarded { arms: arms.collect(), repeats: true }
            }
            15 | 16 if has_processes => self.atomic(depth, context),
            17 if has_processes && context.processes < 2 => self.par(0, context),
            17 if self.family == Family::Recursion && context.processes == 0 => {
                self.par(0, context)
            }
            _ => {
                let no =
                    if self.one_in(3) { Block(Vec::new()) } else { self.block(depth, context) };
                Command::If(self.condition(context), self.block(depth, context), no)
            }
        }
    }

    /// A guard and a body that count `counter` down, unless the rest of the body interferes.
    fn countdown(&mut self, counter: Name, depth: u32, context: &Context) -> (Expr, Block) {
        let mut guard = binary(Op::Gt, read(counter), Expr::Number(0));
        if self.one_in(4) {
            guard = binary(Op::And, guard, self.test(1, context));
        }
        let mut body = self.block(depth, &Context { in_loop: true, ..context.clone() });
        body.0.insert(0, Command::Update(Place::Named(counter), Op::Sub, Expr::Number(1)));
        (guard, body)
    }

    /// A loop of a few rounds, whose counter is a local that nothing else names.
    pub(super) fn counting_loop(&mut self, depth: u32, context: &Context) -> Command {
        let rounds = if self.one_in(2) { self.at_most(3, 0, context) } else { self.number(1..=2) };
        let (guard, body) = self.countdown("k", depth, context);
        let invariant = self.one_in(4).then(|| self.likely(context));
        let looping = Command::While { test: Condition::Holds(guard), invariant, body };
        Command::Block(Block(vec![Command::Var("k", Some(rounds)), looping]))
    }

    pub(super) fn jump(&mut self, context: &Context) -> Command {
        let mut jumps = vec![if self.one_in(2) { Command::Exit } else { Command::Abort }];
        if context.in_loop {
            jumps.extend([Command::Break, Command::Continue]);
        }
        if let Some(has_value) = context.returns {
            jumps.extend(vec![Command::Return(has_value.then(|| self.expr(1, context))); 2]);
        }
        for (name, may) in EXCEPTIONS.into_iter().zip(context.rights.raises) {
            jumps.extend(may.then_some(Command::Raise(name)));
        }
        let jump = jumps.swap_remove(self.dice.rng.usize(..jumps.len()));
        if self.one_in(8) {
            return jump;
        }
        Command::If(self.condition(context), Block(vec![jump]), Block(Vec::new()))
    }

    /// `None` unless the place that comes up has few values.
    fn havoc(&mut self, context: &Context) -> Option<Command> {
        let place = self.place(context);
        let has_short_range = |name| {
            let mut scalars = VARIABLES[..SCALARS].iter().zip(&self.ranges);
            scalars.any(|(each, range)| *each == name && (2..=3).contains(&range.clone().count()))
        };
        let is_allowed = match place {
            _ if matches!(self.dice.model, Model::Signed(2) | Model::Unsigned(2)) => true,
            Place::Named(name) => has_short_range(name) && !context.locals.contains(&name),
            Place::Cell(_) => false,
        };
        is_allowed.then_some(Command::Havoc(place))
    }

    fn simultaneous(&mut self, context: &Context) -> Command {
        let mut writes: Vec<(Place, Expr)> = Vec::new();
        for _ in 0..3 {
            let place = self.place(context);
            if writes.iter().all(|(earlier, _)| earlier.to_string() != place.to_string()) {
                writes.push((place, self.expr(1, context)));
            }
        }
        Command::Assign(writes)
    }

    pub(super) fn update(&mut self, context: &Context) -> Command {
        use Op::*;
        let op = match self.dice.pick(&[Add, Add, Add, Sub, Mul, Div, Mod, BitOr, BitXor, Shl, Shr])
        {
            BitXor if matches!(self.dice.model, Model::Int | Model::Nat) => BitAnd,
            op => op,
        };
        let may_fault = matches!(op, Div | Mod | Shl | Shr) && !self.one_in(4);
        let operand = if may_fault { self.number(1..=3) } else { self.expr(1, context) };
        Command::Update(self.place(context), op, operand)
    }
}
