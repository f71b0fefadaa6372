//! A small syntax tree for IMP, and its text. Every program has the same variables.

use std::fmt::{self, Display, Formatter};
use std::ops::RangeInclusive;

use super::model::Model;
use super::words;

pub const VARIABLES: [&str; 6] = ["x", "y", "z", "a[0]", "a[1]", "a[2]"];
/// The variables after these are the cells of `a`.
pub const SCALARS: usize = 3;

pub type State = [i128; VARIABLES.len()];

#[derive(Clone, Debug)]
pub struct Program {
    pub model: Model,
    /// Whether division rounds down. The text does not say.
    pub floor: bool,
    /// The initial values of each variable. The text does not say.
    pub ranges: [RangeInclusive<i128>; VARIABLES.len()],
    pub body: Block,
}

#[derive(Clone, Debug)]
pub struct Block(pub Vec<Command>);

#[derive(Clone, Debug)]
pub enum Command {
    Skip,
    Assign(Place, Expr),
    /// `+=`, `-=` or `*=`.
    Update(Place, Op, Expr),
    Choose(Place, Expr, Expr),
    If(Condition, Block, Block),
    While(Condition, Block),
    Repeat(Block, Condition),
    For {
        counter: usize,
        first: Expr,
        last: Expr,
        downward: bool,
        body: Block,
    },
    Break,
    Continue,
    Exit,
    Assert(Condition),
    Assume(Condition),
}

#[derive(Clone, Debug)]
pub enum Condition {
    Any,
    Holds(Expr),
}

#[derive(Clone, Debug)]
pub enum Place {
    Scalar(usize),
    Cell(Box<Expr>),
}

#[derive(Clone, Debug)]
pub enum Expr {
    Const(i128),
    Read(Place),
    Unary(Unary, Box<Expr>),
    Binary(Op, Box<Expr>, Box<Expr>),
}

#[derive(Clone, Copy, Debug)]
pub enum Unary {
    Negate,
    Not,
    Abs,
    Complement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[rustfmt::skip]
pub enum Op {
    Add, Sub, Mul, Div, Mod, Shl, Shr, BitAnd, BitOr, BitXor, Min, Max,
    Eq, Ne, Lt, Le, Gt, Ge, And, Or, Implies,
    /// The function on words of this name. One with a single operand ignores the second, a constant.
    Word(&'static str),
}

impl Op {
    pub fn symbol(self) -> &'static str {
        match self {
            Op::Add => "+",
            Op::Sub => "-",
            Op::Mul => "*",
            Op::Div => "/",
            Op::Mod => "%",
            Op::Shl => "<<",
            Op::Shr => ">>",
            Op::BitAnd => "&",
            Op::BitOr => "|",
            Op::BitXor => "xor",
            Op::Min => "min",
            Op::Max => "max",
            Op::Eq => "=",
            Op::Ne => "!=",
            Op::Lt => "<",
            Op::Le => "<=",
            Op::Gt => ">",
            Op::Ge => ">=",
            Op::And => "and",
            Op::Or => "or",
            Op::Implies => "==>",
            Op::Word(name) => name,
        }
    }

    pub fn write(self, a: &dyn Display, b: &dyn Display, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Op::Word(name) if words::UNARY.contains(&name) => write!(out, "{name}({a})"),
            Op::Min | Op::Max | Op::Word(_) => write!(out, "{}({a}, {b})", self.symbol()),
            _ => write!(out, "({a} {} {b})", self.symbol()),
        }
    }
}

impl Program {
    pub fn states(&self) -> Vec<State> {
        states(&self.ranges)
    }
}

/// Every state in the `ranges`, the last variable changing fastest.
pub fn states(ranges: &[RangeInclusive<i128>]) -> Vec<State> {
    let mut states = vec![State::default()];
    for (variable, range) in ranges.iter().enumerate() {
        let vary = |mut state: State| {
            range.clone().map(move |value| {
                state[variable] = value;
                state
            })
        };
        states = states.into_iter().flat_map(vary).collect();
    }
    states
}

impl Block {
    /// Whether `break`, `continue` or `exit` occurs.
    pub fn jumps(&self) -> bool {
        self.0.iter().any(|command| match command {
            Command::Break | Command::Continue | Command::Exit => true,
            Command::If(_, yes, no) => yes.jumps() || no.jumps(),
            Command::While(_, body) | Command::Repeat(body, _) | Command::For { body, .. } => {
                body.jumps()
            }
            _ => false,
        })
    }
}

impl Display for Program {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (scalars, cells) = VARIABLES.split_at(SCALARS);
        writeln!(
            out,
            "ints {}; int {}; array a[{}];",
            self.model,
            scalars.join(", "),
            cells.len()
        )?;
        self.body.0.iter().try_for_each(|command| writeln!(out, "{command};"))
    }
}

impl Display for Block {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let commands: Vec<_> = self.0.iter().map(Command::to_string).collect();
        write!(out, "{{ {} }}", commands.join("; "))
    }
}

impl Display for Command {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Command::Skip => write!(out, "skip"),
            Command::Assign(place, value) => write!(out, "{place} := {value}"),
            Command::Update(place, op, value) => write!(out, "{place} {}= {value}", op.symbol()),
            Command::Choose(place, low, high) => write!(out, "{place} := any {low}..{high}"),
            Command::If(test, yes, no) => match &no.0[..] {
                [] => write!(out, "if {test} then {yes}"),
                [nested @ Command::If(..)] => write!(out, "if {test} then {yes} el{nested}"),
                _ => write!(out, "if {test} then {yes} else {no}"),
            },
            Command::While(test, body) => write!(out, "while {test} do {body}"),
            Command::Repeat(body, test) => write!(out, "repeat {body} until {test}"),
            Command::For { counter, first, last, downward, body } => {
                let counter = VARIABLES[*counter];
                let to = if *downward { "downto" } else { "to" };
                write!(out, "for {counter} := {first} {to} {last} do {body}")
            }
            Command::Break => write!(out, "break"),
            Command::Continue => write!(out, "continue"),
            Command::Exit => write!(out, "exit"),
            Command::Assert(test) => write!(out, "assert {test}"),
            Command::Assume(test) => write!(out, "assume {test}"),
        }
    }
}

impl Display for Condition {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Condition::Any => write!(out, "any"),
            Condition::Holds(test) => test.fmt(out),
        }
    }
}

impl Display for Place {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Place::Scalar(variable) => VARIABLES[*variable].fmt(out),
            Place::Cell(index) => write!(out, "a[{index}]"),
        }
    }
}

impl Display for Expr {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Expr::Const(value @ ..0) => write!(out, "({value})"),
            Expr::Const(value) => value.fmt(out),
            Expr::Read(place) => place.fmt(out),
            Expr::Unary(Unary::Negate, operand) => write!(out, "(-({operand}))"),
            Expr::Unary(Unary::Not, operand) => write!(out, "(not {operand})"),
            Expr::Unary(Unary::Abs, operand) => write!(out, "abs({operand})"),
            Expr::Unary(Unary::Complement, operand) => write!(out, "compl({operand})"),
            Expr::Binary(op, a, b) => op.write(a, b, out),
        }
    }
}
