//! The syntax tree, with names resolved and spellings forgotten.
//!
//! Whatever is flat in the text is a list here, so the tree is only as deep as the text is nested
//! and may be walked by recursion.

use std::ops::Range;

use crate::base::source::Span;
use crate::rules::{IntOp, Value};

#[derive(Clone, Debug)]
pub struct Command {
    pub kind: CommandKind,
    /// A simple command's text, or a compound one's header, such as `while x > 0`.
    pub span: Span,
    /// Unique in the program, and made of the kind and the line: `while_3`, `assign_4_2`.
    pub name: String,
}

#[derive(Clone, Debug)]
pub enum CommandKind {
    Skip,
    Assign(Place, Expr),
    /// `place := any low..high`.
    Choose {
        place: Place,
        low: Expr,
        high: Expr,
    },
    /// The first arm whose test holds, or else `otherwise`.
    If {
        arms: Vec<Arm>,
        otherwise: Vec<Command>,
    },
    While {
        condition: Condition,
        body: Vec<Command>,
    },
    Repeat {
        body: Vec<Command>,
        until: Test,
    },
    For(Box<For>),
    Break,
    Continue,
    Exit,
    Assert(Condition),
    Assume(Condition),
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub test: Test,
    pub body: Vec<Command>,
}

/// A condition with its own place in the text: that of an `if`, `elif` or `until`.
#[derive(Clone, Debug)]
pub struct Test {
    pub condition: Condition,
    pub span: Span,
    /// The first arm of an `if` has the command's name.
    pub name: String,
}

#[derive(Clone, Debug)]
pub struct For {
    pub counter: usize,
    pub first: Expr,
    pub last: Expr,
    pub downward: bool,
    pub body: Vec<Command>,
}

impl For {
    /// The comparison of the counter with its bound, and the operation that steps it by one.
    pub fn operations(&self) -> (IntOp, IntOp) {
        if self.downward { (IntOp::Ge, IntOp::Sub) } else { (IntOp::Le, IntOp::Add) }
    }
}

#[derive(Clone, Debug)]
pub enum Condition {
    /// Both ways are taken.
    Any,
    Holds(Expr),
}

/// Something that can be read or assigned.
#[derive(Clone, Debug)]
pub enum Place {
    Variable(usize),
    /// A cell of the array whose variables are `cells`, chosen as the program runs.
    Cell {
        cells: Range<usize>,
        index: Box<Expr>,
    },
}

#[derive(Clone, Debug)]
pub enum Expr {
    /// As a cell holds it: a decimal is scaled, and a string is its code.
    Const(Value),
    Read(Place),
    Not(Box<Expr>),
    Abs(Box<Expr>),
    Complement(Box<Expr>),
    /// In a formula, the value in the initial state.
    Old(Box<Expr>),
    /// `e in {…}`. The members are tried in order, until one is equal.
    Among(Box<Expr>, Vec<Expr>),
    /// Operations applied from left to right. `And` and `Or` short-circuit. Under decimals, `Div`
    /// and `FloorDiv` give the whole quotient as a decimal.
    Chain(Box<Expr>, Vec<(IntOp, Expr)>),
}

impl Expr {
    /// `self op right`, lengthening a chain rather than deepening it.
    pub fn then(self, op: IntOp, right: Expr) -> Expr {
        match self {
            Expr::Chain(first, mut rest) => {
                rest.push((op, right));
                Expr::Chain(first, rest)
            }
            first => Expr::Chain(Box::new(first), vec![(op, right)]),
        }
    }
}
