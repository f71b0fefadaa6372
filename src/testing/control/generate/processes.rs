//! Random processes.

use super::{Context, Family, Generator, Rights};
use crate::testing::control::syntax::{Block, Command, Condition, Expr, Place, binary, read};
use crate::testing::syntax::Op;

impl Generator {
    /// A `par`, sometimes with a local that its processes share, in a loop, or with a sequel.
    pub(super) fn surrounded_par(&mut self, context: &Context) -> Command {
        let mut context = context.clone();
        let mut commands = Vec::new();
        if self.one_in(3) {
            commands.push(Command::Var("u", Some(self.expr(0, &context))));
            context.locals.push("u");
        }
        let mut par = self.par(1, &context);
        if self.one_in(8) {
            par = Command::Repeat(Block(vec![par]), Condition::Holds(self.test(0, &context)));
        }
        commands.push(par);
        if self.one_in(3) {
            commands.push(Command::Block(self.block(0, &context)));
        }
        Command::Block(Block(commands))
    }

    pub(super) fn par(&mut self, depth: u32, context: &Context) -> Command {
        let mut inner = Context {
            rights: Rights { recurs: false, raises: [false; 2], ..context.rights },
            in_loop: false,
            returns: None,
            processes: context.processes + 1,
            ..context.clone()
        };
        if self.one_in(5) {
            inner.constants.push("w");
            return Command::ParEach("w", 0..=1, self.process(depth, &inner));
        }
        let mut processes = vec![self.process(depth, &inner), self.process(depth, &inner)];
        match self.dice.rng.u8(..8) {
            0 => processes.push(self.block(0, &inner)),
            1 if depth > 0 => processes[0] = Block(vec![self.par(0, &inner), self.update(&inner)]),
            _ => {}
        }
        Command::Par(processes)
    }

    fn process(&mut self, depth: u32, context: &Context) -> Block {
        if self.family == Family::Private && depth > 0 && !self.one_in(4) {
            return self.private_process(context);
        }
        let mut block = self.block(depth, context);
        if self.one_in(3) {
            block.0.insert(0, self.atomic(0, context));
        }
        if context.rights.waits && self.one_in(4) {
            block.0.insert(0, Command::Await(self.awaited(context)));
        }
        block
    }

    /// Steps on a local of its own, before, between and after those that others can see.
    fn private_process(&mut self, context: &Context) -> Block {
        let mut commands = vec![Command::Var("t", Some(self.expr(0, context)))];
        let mut shared = context.clone();
        shared.locals.push("t");
        let private = Context { is_private: true, ..shared.clone() };
        for _ in 0..self.dice.rng.u8(2..=3) {
            let test =
                binary(self.dice.pick(&[Op::Ne, Op::Le, Op::Gt]), read("t"), self.number(0..=2));
            commands.push(match self.dice.rng.u8(..14) {
                0 => Command::Assume(test),
                1 => Command::Assert(test),
                2 => Command::If(Condition::Holds(test), Block(vec![Command::Exit]), Block(vec![])),
                3 => Command::Await(test),
                4 => {
                    let body = Block(vec![self.update(&private)]);
                    Command::While { test: Condition::Holds(test), invariant: None, body }
                }
                5 => self.counting_loop(0, &private),
                6..=8 => Command::Block(self.block(1, &private)),
                9 => Command::Await(self.awaited(&shared)),
                10 => Command::Block(self.block(0, &shared)),
                _ => {
                    let value = binary(Op::Add, read("t"), Expr::Number(1));
                    Command::Assign(vec![(Place::Named(self.dice.pick(&["x", "z"])), value)])
                }
            });
        }
        Block(commands)
    }

    pub(super) fn atomic(&mut self, depth: u32, context: &Context) -> Command {
        let test = (context.rights.waits && self.one_in(2)).then(|| self.awaited(context));
        let rights = Rights { recurs: true, waits: false, ..context.rights };
        let mut body = self.block(depth, &Context { rights, ..context.clone() });
        body.0.insert(0, self.update(context));
        Command::Atomic(test, body)
    }

    /// Often something that another process may make true.
    pub(super) fn awaited(&mut self, context: &Context) -> Expr {
        if self.one_in(3) {
            return self.formula(context);
        }
        let op = self.dice.pick(&[Op::Ne, Op::Ne, Op::Eq, Op::Ge]);
        binary(op, read(self.variable(context)), self.number(0..=1))
    }
}
