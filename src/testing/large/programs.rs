//! Random programs on large spaces, shaped so that the tuned methods apply.

use std::ops::RangeInclusive;

use crate::testing::generate::{Generator, binary};
use crate::testing::model::Model;
use crate::testing::syntax::{Block, Command, Condition, Expr, Op, Place, Program, Unary};

const X: usize = 0;
const Y: usize = 1;
const Z: usize = 2;

/// A loop may take a step for each value of an axis, and those steps use no fuel.
const LONGEST_AXIS: i128 = 2048;

/// The powers of two at which lanes or words run out.
const EDGES: [u32; 8] = [7, 8, 15, 16, 31, 32, 63, 64];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// One loop that mostly stays in the ranges, with temporaries that have ranges of their own.
    Tails,
    /// A loop that some states never leave, and in which they never repeat.
    Runaway,
    /// Sums and products that outgrow narrow lanes on some states, and tests that some ranges settle.
    Growth,
    /// Anything that the small tests generate.
    Free,
}

/// A program with about `size` initial states, or as many as its model allows.
pub fn program(seed: u64, family: Family, size: i128) -> Program {
    let mut generator = Generator::new(seed);
    if family == Family::Growth {
        // Words wrap, so they never need wider lanes.
        generator.model = generator.pick(&[Model::Int, Model::Int, Model::Nat]);
        generator.chooses = false;
        // A large constant or initial value would put every state in the widest lanes at once.
        generator.edgy = false;
    }
    let temporary = generator.rng.i128(2..=3);
    let cell = generator.rng.i128(1..=2);
    let plane = size / (temporary * cell);
    let first = (plane.isqrt() << generator.rng.u32(..3)).min(LONGEST_AXIS);
    let second = (plane / first).clamp(1, LONGEST_AXIS);
    let edges = if family == Family::Growth { &EDGES[..4] } else { &EDGES };
    let ranges = [first, second, temporary, cell, 1, 1].map(|len| generator.axis(len, edges));
    let body = match family {
        Family::Tails => generator.tails(&ranges[X], &ranges[Y]),
        Family::Runaway => generator.runaway(&ranges[X]),
        Family::Growth => generator.growth(),
        Family::Free => generator.block(2, false),
    };
    Program { model: generator.model, floor: generator.rng.bool(), ranges, body }
}

impl Generator {
    /// Near 0, or up to, across or just short of a value that a width of lanes cannot hold.
    fn axis(&mut self, len: i128, edges: &[u32]) -> RangeInclusive<i128> {
        if len == 1 {
            return 0..=0;
        }
        let low = if self.one_in(4) {
            let edge = self.pick(&[1, 1, -1]) << self.pick(edges);
            self.clamp(edge) - self.pick(&[0, len / 2, len - 1, len, len + 2])
        } else {
            self.pick(&[0, 0, 0, 1, -1, -len / 2])
        };
        let low = self.clamp(low.min(self.model.greatest() - len + 1));
        low..=self.clamp(low + len - 1)
    }

    fn tails(&mut self, xs: &RangeInclusive<i128>, ys: &RangeInclusive<i128>) -> Block {
        let floor = Expr::Const(*xs.start());
        let guard = match self.rng.u8(..6) {
            0 => binary(Op::Ne, read(X), floor),
            1 => binary(Op::And, binary(Op::Gt, read(X), floor), self.test(0)),
            2 => binary(Op::Gt, read(X), binary(Op::Max, read(Y), floor)),
            _ => binary(Op::Gt, read(X), floor),
        };
        let mut round = vec![self.set_temporary(Place::Scalar(Z))];
        if self.one_in(2) {
            round.push(self.set_temporary(Place::Cell(Expr::Const(0).into())));
        }
        if self.one_in(4) {
            round.push(self.step(Y, ys));
        }
        if self.one_in(6) {
            round.extend(self.block(0, true).0);
        }
        let step = self.step(X, xs);
        round.push(if self.chooses || self.one_in(2) {
            let test = if self.chooses { Condition::Any } else { Condition::Holds(self.test(0)) };
            Command::If(test, Block(vec![step]), Block(vec![self.step(X, xs)]))
        } else {
            step
        });

        let mut commands = Vec::new();
        if self.one_in(6) {
            commands.push(self.set_temporary(Place::Scalar(Z)));
        }
        commands.push(Command::While(Condition::Holds(guard), Block(round)));
        if self.one_in(3) {
            commands.extend(self.block(1, false).0);
        }
        Block(commands)
    }

    /// The value is often small, so that it falls inside the temporary's range.
    fn set_temporary(&mut self, place: Place) -> Command {
        let value = match self.rng.u8(..5) {
            0 if self.chooses => return Command::Choose(place, Expr::Const(0), Expr::Const(1)),
            0 | 1 => read(X),
            2 => binary(Op::Mod, read(self.pick(&[X, Y])), self.small(2..=4)),
            3 => self.small(0..=2),
            _ => binary(self.pick(&[Op::Add, Op::Sub, Op::Mul]), read(X), read(Y)),
        };
        Command::Assign(place, value)
    }

    /// Moves a variable down its range, or about in it.
    fn step(&mut self, variable: usize, range: &RangeInclusive<i128>) -> Command {
        let low = Expr::Const(*range.start());
        let offset = binary(Op::Sub, read(variable), low.clone());
        let moved = match self.rng.u8(..5) {
            0 => binary(Op::Div, offset, self.small(2..=3)),
            1 => {
                let scaled = binary(Op::Mul, offset, self.small(2..=7));
                let mixed = binary(Op::Add, scaled, self.expr(0));
                let len = Expr::Const(self.clamp(range.end() - range.start() + 1));
                binary(Op::Mod, Expr::Unary(Unary::Abs, mixed.into()), len)
            }
            _ => return Command::Update(Place::Scalar(variable), Op::Sub, self.small(1..=2)),
        };
        Command::Assign(Place::Scalar(variable), binary(Op::Add, low, moved))
    }

    fn growth(&mut self) -> Block {
        let mut round = Vec::new();
        for _ in 0..self.rng.u8(1..=2) {
            let op = self.pick(&[Op::Mul, Op::Mul, Op::Mul, Op::Add, Op::Sub, Op::Shl]);
            let operand = if op == Op::Shl { self.small(1..=7) } else { read(self.pick(&[X, Y])) };
            let grown = binary(op, read(self.pick(&[X, Y, Z])), operand);
            let op = self.pick(&[Op::Add, Op::Sub, Op::Div, Op::Mod, Op::Min, Op::BitXor]);
            let value = binary(op, grown, self.expr(0));
            round.push(Command::Assign(Place::Scalar(self.pick(&[Y, Z, Z])), value));
        }
        round.extend(self.block(1, false).0);
        if self.one_in(2) {
            return Block(round);
        }
        let counter = Place::Cell(Expr::Const(1).into());
        let guard = binary(Op::Lt, Expr::Read(counter.clone()), self.small(1..=5));
        round.insert(0, Command::Update(counter, Op::Add, Expr::Const(1)));
        Block(vec![Command::While(Condition::Holds(guard), Block(round))])
    }

    /// The states on one side of the goal move away from it, and those of one parity miss it.
    fn runaway(&mut self, xs: &RangeInclusive<i128>) -> Block {
        let goal = Expr::Const(self.rng.i128(xs.clone()));
        let guard = binary(self.pick(&[Op::Ne, Op::Ne, Op::Gt]), read(X), goal);
        let op = self.pick(&[Op::Add, Op::Add, Op::Sub, Op::Mul]);
        let mut round = vec![Command::Update(Place::Scalar(X), op, self.small(1..=3))];
        if self.one_in(2) {
            round.push(self.set_temporary(Place::Scalar(Z)));
        }
        if self.one_in(3) {
            round.extend(self.block(0, true).0);
        }
        let runaway = Command::While(Condition::Holds(guard), Block(round));
        let before = self.one_in(4).then(|| self.counting_loop(0));
        Block(before.into_iter().chain([runaway]).collect())
    }
}

fn read(variable: usize) -> Expr {
    Expr::Read(Place::Scalar(variable))
}
