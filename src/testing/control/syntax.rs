//! A syntax tree for IMP with scopes, procedures, choice and processes. Names are not resolved.

use std::ops::RangeInclusive;

use crate::testing::model::Model;
use crate::testing::syntax::{Op, Unary, VARIABLES};

pub type Name = &'static str;

#[derive(Clone, Debug)]
pub struct Program {
    pub model: Model,
    /// Whether division rounds down. The text does not say.
    pub floor: bool,
    /// The initial values of each variable, where `0..=0` is no range. The text does not say.
    pub ranges: [RangeInclusive<i128>; VARIABLES.len()],
    pub precondition: Option<Expr>,
    /// It declares no variable directly, since that would be no local.
    pub body: Block,
}

#[derive(Clone, Debug)]
pub struct Block(pub Vec<Command>);

#[derive(Clone, Debug)]
pub enum Command {
    Skip,
    Var(Name, Option<Expr>),
    Const(Name, i128),
    /// They may call each other. No command before them calls them.
    Procedures(Vec<Procedure>),
    Block(Block),
    Assign(Vec<(Place, Expr)>),
    Update(Place, Op, Expr),
    Choose(Place, Expr, Expr),
    Havoc(Place),
    If(Condition, Block, Block),
    Either(Vec<Block>),
    Guarded {
        arms: Vec<(Expr, Block)>,
        repeats: bool,
    },
    While {
        test: Condition,
        invariant: Option<Expr>,
        body: Block,
    },
    Repeat(Block, Condition),
    For {
        counter: Name,
        first: Expr,
        last: Expr,
        downward: bool,
        body: Block,
    },
    Break,
    Continue,
    Exit,
    Abort,
    Assert(Expr),
    Assume(Expr),
    Annotation(Expr),
    Call(Call),
    Return(Option<Expr>),
    Raise(Name),
    Try(Block, Name, Block),
    Par(Vec<Block>),
    ParEach(Name, RangeInclusive<i128>, Block),
    /// The expression is that of an `await` at its start.
    Atomic(Option<Expr>, Block),
    Await(Expr),
}

#[derive(Clone, Debug)]
pub struct Procedure {
    /// Unique in the program.
    pub number: usize,
    pub parameters: Vec<Name>,
    pub is_function: bool,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub struct Call {
    pub procedure: usize,
    pub arguments: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub enum Condition {
    Any,
    Holds(Expr),
}

#[derive(Clone, Debug)]
pub enum Place {
    Named(Name),
    /// A cell of `a`.
    Cell(Box<Expr>),
}

#[derive(Clone, Debug)]
pub enum Expr {
    Number(i128),
    Read(Place),
    Unary(Unary, Box<Expr>),
    Binary(Op, Box<Expr>, Box<Expr>),
    Power(Box<Expr>, Box<Expr>),
    Conditional(Box<[Expr; 3]>),
    /// The parts are the two bounds and the body.
    Quantified {
        is_universal: bool,
        name: Name,
        parts: Box<[Expr; 3]>,
    },
    Call(Call),
}

pub fn read(name: Name) -> Expr {
    Expr::Read(Place::Named(name))
}

pub fn binary(op: Op, a: Expr, b: Expr) -> Expr {
    Expr::Binary(op, a.into(), b.into())
}
