//! Random programs. They lean toward loops that end, and toward values at which a lane of 8, 16,
//! 32 or 64 bits is about to be too narrow.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::model::Model;
use super::syntax::{Block, Command, Condition, Expr, Op, Place, Program, SCALARS, Unary};
use super::words;

const ARITHMETIC: [Op; 12] = {
    use Op::*;
    [Add, Sub, Mul, Div, Mod, Shl, Shr, BitAnd, BitOr, BitXor, Min, Max]
};
const COMPARISONS: [Op; 6] = [Op::Eq, Op::Ne, Op::Lt, Op::Le, Op::Gt, Op::Ge];

/// The same seed always gives the same program.
pub fn program(seed: u64) -> Program {
    with_body(seed, |generator| generator.block(3, false))
}

/// A program that calls the functions on words, unless its model has no width.
pub fn on_words(seed: u64) -> Program {
    with_body(seed, |generator| {
        generator.has_word_functions = generator.model.bits().is_some();
        generator.block(2, false)
    })
}

/// A program that is one `while` loop.
pub fn single_loop(seed: u64) -> Program {
    with_body(seed, |generator| {
        Block(vec![match generator.one_in(2) {
            true => generator.counting_loop(1),
            false => Command::While(generator.condition(), generator.block(1, true)),
        }])
    })
}

fn with_body(seed: u64, body: impl Fn(&mut Generator) -> Block) -> Program {
    let mut generator = Generator::new(seed);
    let model = generator.model;
    let lengths = match generator.rng.u8(..8) {
        0 => [70, 2, 1, 1, 1, 1],
        1 | 2 => [3, 1, 1, 2, 2, 2],
        _ => [5, 3, 2, 1, 1, 1],
    };
    let ranges = lengths.map(|longest| generator.range(longest));
    Program { model, floor: generator.rng.bool(), ranges, body: body(&mut generator) }
}

pub(super) struct Generator {
    pub(super) rng: Rng,
    pub(super) model: Model,
    /// Whether to use `any` and `assume`, which some methods refuse.
    pub(super) chooses: bool,
    /// Whether to use `break`, `continue` and `exit`, which the direct semantics refuses.
    jumps: bool,
    /// Whether to use large values.
    pub(super) edgy: bool,
    has_word_functions: bool,
}

impl Generator {
    pub(super) fn new(seed: u64) -> Generator {
        let mut rng = Rng::with_seed(seed);
        let listed = [2, 3, 4, 7, 8, 9, 16, 22, 31, 32, 33, 63, 64];
        let bits =
            if rng.u8(..4) == 0 { rng.u32(2..=64) } else { listed[rng.usize(..listed.len())] };
        let models =
            [Model::Int, Model::Int, Model::Nat, Model::Signed(bits), Model::Unsigned(bits)];
        let model = models[rng.usize(..models.len())];
        let chooses = rng.u8(..3) == 0;
        let jumps = rng.bool();
        let edgy = rng.bool();
        Generator { rng, model, chooses, jumps, edgy, has_word_functions: false }
    }

    pub(super) fn one_in(&mut self, odds: u32) -> bool {
        self.rng.u32(..odds) == 0
    }

    pub(super) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    pub(super) fn clamp(&self, value: i128) -> i128 {
        value.clamp(self.model.least(), self.model.greatest())
    }

    fn value(&mut self) -> i128 {
        if !(self.edgy && self.one_in(3)) {
            let small = self.pick(&[-3, -2, -1, 0, 0, 1, 1, 2, 2, 3, 4, 5, 7, 10]);
            return self.clamp(small);
        }
        let edge = self.pick(&[1, 1, -1])
            << self.pick(&[3, 4, 5, 6, 7, 8, 15, 16, 24, 31, 32, 53, 62, 63, 64]);
        let nearby = self.clamp(edge) + self.rng.i128(-3..=1);
        self.clamp(nearby)
    }

    fn range(&mut self, longest: i128) -> RangeInclusive<i128> {
        if longest == 1 && !self.one_in(4) {
            return 0..=0;
        }
        let low = self.value();
        let extra = self.rng.i128(longest / 2..longest);
        low..=self.clamp(low + extra)
    }

    pub(super) fn small(&mut self, values: RangeInclusive<i128>) -> Expr {
        let value = self.rng.i128(values);
        Expr::Const(self.clamp(value))
    }

    fn place(&mut self) -> Place {
        match self.rng.u8(..12) {
            0 => Place::Cell(self.small(0..=2).into()),
            1 => Place::Cell(self.expr(1).into()),
            2 => {
                let unbounded = Expr::Unary(Unary::Abs, self.expr(0).into());
                Place::Cell(binary(Op::Mod, unbounded, self.small(3..=3)).into())
            }
            _ => Place::Scalar(self.pick(&[0, 0, 1, 1, 2])),
        }
    }

    pub(super) fn expr(&mut self, depth: u32) -> Expr {
        match self.rng.u8(..if depth == 0 { 3 } else { 12 }) {
            0 => Expr::Const(self.value()),
            1 | 2 => Expr::Read(self.place()),
            3 => {
                let op = self.pick(&[Unary::Negate, Unary::Not, Unary::Abs, Unary::Complement]);
                Expr::Unary(op, self.expr(depth - 1).into())
            }
            4 => self.test(depth - 1),
            5..=8 if self.has_word_functions => {
                let (op, constant) = self.word_function();
                let first = self.expr(depth - 1);
                binary(op, first, constant.map_or_else(|| self.expr(depth - 1), Expr::Const))
            }
            _ => binary(self.pick(&ARITHMETIC), self.expr(depth - 1), self.expr(depth - 1)),
        }
    }

    /// A function on words, and its second operand if that must be a constant.
    fn word_function(&mut self) -> (Op, Option<i128>) {
        let name = self.pick(&[&words::UNARY[..], &words::BINARY, &words::EXTENSIONS].concat());
        let count = self.rng.u32(1..=self.model.bits().expect("it is a word model"));
        (Op::Word(name), (!words::BINARY.contains(&name)).then_some(count.into()))
    }

    pub(super) fn test(&mut self, depth: u32) -> Expr {
        match self.rng.u8(..8) {
            0 => self.expr(depth),
            1 | 2 if depth > 0 => {
                let op = self.pick(&[Op::And, Op::Or, Op::Implies]);
                binary(op, self.test(depth - 1), self.test(depth - 1))
            }
            _ => binary(self.pick(&COMPARISONS), self.expr(depth), self.expr(0)),
        }
    }

    fn condition(&mut self) -> Condition {
        if self.chooses && self.one_in(4) { Condition::Any } else { Condition::Holds(self.test(1)) }
    }

    pub(super) fn block(&mut self, depth: u32, in_loop: bool) -> Block {
        Block((0..self.rng.u32(1..=depth + 1)).map(|_| self.command(depth, in_loop)).collect())
    }

    fn command(&mut self, depth: u32, in_loop: bool) -> Command {
        let nests = depth > 0;
        match self.rng.u8(..24) {
            0..=3 if nests => {
                let no =
                    if self.one_in(3) { Block(Vec::new()) } else { self.block(depth - 1, in_loop) };
                Command::If(self.condition(), self.block(depth - 1, in_loop), no)
            }
            4 | 5 if nests => self.counting_loop(depth - 1),
            6 if nests => Command::While(self.condition(), self.block(depth - 1, true)),
            7 if nests => Command::Repeat(self.block(depth - 1, true), self.condition()),
            8 | 9 if nests => self.for_loop(depth - 1),
            10 | 11 if self.jumps => {
                let jumps = [Command::Exit, Command::Break, Command::Continue];
                let jump = jumps[self.rng.usize(..if in_loop { 3 } else { 1 })].clone();
                let always = self.one_in(6);
                if always {
                    jump
                } else {
                    Command::If(self.condition(), Block(vec![jump]), Block(Vec::new()))
                }
            }
            12 | 13 if self.chooses => {
                let (low, high) = self.bounds();
                Command::Choose(self.place(), low, high)
            }
            14 if self.chooses => Command::Assume(self.condition()),
            15 if self.one_in(2) => Command::Assert(self.condition()),
            15 => Command::Skip,
            16..=18 => Command::Update(self.place(), self.pick(&ARITHMETIC[..3]), self.expr(1)),
            _ => Command::Assign(self.place(), self.expr(2)),
        }
    }

    /// Usually close together.
    fn bounds(&mut self) -> (Expr, Expr) {
        let low = self.expr(0);
        match self.rng.u8(..5) {
            0 => (low, self.expr(1)),
            1 | 2 => (low.clone(), binary(Op::Add, low, self.small(0..=2))),
            _ => (self.small(-1..=1), self.small(0..=2)),
        }
    }

    fn for_loop(&mut self, depth: u32) -> Command {
        let (low, high) = self.bounds();
        let downward = self.one_in(3);
        let (first, last) = if downward { (high, low) } else { (low, high) };
        let counter = self.rng.usize(..SCALARS);
        Command::For { counter, first, last, downward, body: self.block(depth, true) }
    }

    /// A loop that moves a variable toward a bound, unless its body interferes.
    pub(super) fn counting_loop(&mut self, depth: u32) -> Command {
        let counter = Place::Scalar(self.rng.usize(..SCALARS));
        let (compare, step) = self.pick(&[(Op::Gt, Op::Sub), (Op::Lt, Op::Add), (Op::Ne, Op::Sub)]);
        let test = binary(compare, Expr::Read(counter.clone()), self.expr(0));
        let mut body = self.block(depth, true);
        body.0.insert(0, Command::Update(counter, step, self.small(1..=2)));
        Command::While(Condition::Holds(test), body)
    }
}

pub(super) fn binary(op: Op, a: Expr, b: Expr) -> Expr {
    Expr::Binary(op, a.into(), b.into())
}
