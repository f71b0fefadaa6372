//! The syntax tree, with names resolved and spellings forgotten.
//!
//! Whatever is flat in the text is a list here, so the tree is only as deep as the text is nested
//! and may be walked by recursion.
//!
//! The parser numbers the program's variables from 0, and each declaration of a local from
//! [`FIRST_LOCAL`]. [Lowering](super::lowering) then gives every local a column after the variables,
//! and replaces the *derived* forms by others. Only it makes the forms that are marked *lowered*.

use std::ops::Range;

use super::reasons::Fault;
use super::scope::MAX_VARIABLES;
use crate::base::source::Span;
use crate::rules::{IntOp, Value};

pub const FIRST_LOCAL: usize = MAX_VARIABLES;

#[derive(Clone, Debug)]
pub struct Command {
    pub kind: CommandKind,
    /// A simple command's text, or a compound one's header, such as `while x > 0`.
    pub span: Span,
    /// Unique in the program, and made of the kind and the line: `while_3`, `assign_4_2`.
    pub name: String,
    /// Whether lowering made it up. It is then no step of a process or a trace.
    pub is_implicit: bool,
}

#[derive(Clone, Debug)]
pub enum CommandKind {
    Skip,
    /// Every index is read, then every value, and then the places are written from left to right.
    Assign(Vec<(Place, Expr)>),
    /// `place := any low..high`.
    Choose {
        place: Place,
        low: Expr,
        high: Expr,
    },
    /// Any value of the place's initial range. Once lowered, the place is a variable.
    Havoc(Place),
    /// The first arm whose test holds, or else `otherwise`.
    If {
        arms: Vec<Arm>,
        otherwise: Vec<Command>,
    },
    /// Any one of at least two.
    Either(Vec<Vec<Command>>),
    Guarded(Box<Guarded>),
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
    Fail(Fault),
    Assert(Condition),
    Assume(Condition),
    /// An `assert` that is also a cut point of a proof.
    Annotation(Condition),
    Par(Vec<Process>),
    Atomic(Vec<Command>),
    Await(Condition),
    /// Lowered. A jump to `label` in the body goes on with the handler.
    Catch {
        label: usize,
        body: Vec<Command>,
        handler: Vec<Command>,
    },
    /// Lowered.
    Jump(usize),
    /// Lowered.
    Invoke(Invocation),
    Derived(Derived),
}

/// The commands that lowering replaces.
#[derive(Clone, Debug)]
pub enum Derived {
    /// The locals that are declared directly in it end with it.
    Block(Vec<Command>),
    /// A local, which is 0 unless it is given a value.
    Declare(usize, Option<Expr>),
    /// `place op= operand`, which evaluates the index once.
    Update(Place, IntOp, Expr),
    Call(Call),
    Return(Option<Expr>),
    Raise(String),
    Try {
        body: Vec<Command>,
        exception: String,
        handler: Vec<Command>,
    },
    /// The annotation before all commands. It is the first of the program, if there is one.
    Precondition(Expr),
}

#[derive(Clone, Debug)]
pub struct Procedure {
    pub name: String,
    /// Its header.
    pub span: Span,
    /// Locals.
    pub parameters: Vec<usize>,
    pub is_function: bool,
    pub body: Vec<Command>,
}

#[derive(Clone, Debug)]
pub struct Call {
    /// An index into the procedures of all the texts.
    pub procedure: usize,
    /// One for each parameter.
    pub arguments: Vec<Expr>,
    pub span: Span,
}

/// A procedure that is not written out where it is called, but has a relation of its own.
#[derive(Clone, Debug)]
pub struct Routine {
    pub name: String,
    pub span: Span,
    /// The names of its columns after the program's variables.
    pub locals: Vec<String>,
    /// The columns that a call sets. The others start at 0.
    pub parameters: Vec<usize>,
    /// The columns that a call gets back.
    pub results: Vec<usize>,
    pub body: Vec<Command>,
}

#[derive(Clone, Debug)]
pub struct Invocation {
    pub routine: usize,
    /// One for each of its parameters.
    pub arguments: Vec<Expr>,
    /// The caller's column for each of its results.
    pub outputs: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Process {
    /// What a trace calls it, such as `2` or `i = 0`.
    pub name: String,
    pub body: Vec<Command>,
    /// Lowered: the columns that nothing outside it uses.
    pub locals: Range<usize>,
}

/// `if g1 -> c1 [] g2 -> c2 fi`, or `do … od` if it `repeats`.
#[derive(Clone, Debug)]
pub struct Guarded {
    /// Lowered: what computes the guards' operands.
    pub prelude: Vec<Command>,
    pub arms: Vec<(Expr, Vec<Command>)>,
    pub repeats: bool,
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
    /// Lowered: what computes the bounds' operands.
    pub prelude: Vec<Command>,
    pub counter: usize,
    pub first: Expr,
    pub last: Expr,
    pub downward: bool,
    pub body: Vec<Command>,
}

#[derive(Clone, Debug)]
pub enum Condition {
    /// Both ways are taken.
    Any,
    Holds(Expr),
    /// The commands run first, in the same step. They are a loop's invariants, and the calls of
    /// the condition once it is lowered.
    After(Vec<Command>, Box<Condition>),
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
    /// `e in {…}`. The members are tried in order, until one is equal.
    Among(Box<Expr>, Vec<Expr>),
    /// A test and two sides, of which only the chosen one is evaluated.
    Conditional(Box<[Expr; 3]>),
    /// Operations applied from left to right. `And` and `Or` short-circuit. Under decimals, `Div`
    /// and `FloorDiv` give the whole quotient as a decimal.
    Chain(Box<Expr>, Vec<(IntOp, Expr)>),
    Derived(Box<DerivedExpr>),
}

/// The expressions that lowering replaces.
#[derive(Clone, Debug)]
pub enum DerivedExpr {
    /// In a formula, the value in the initial state.
    Old(Expr),
    Call(Call),
    Quantified(Quantified),
}

/// `forall local in low..high: body`, or `exists`.
#[derive(Clone, Debug)]
pub struct Quantified {
    pub is_universal: bool,
    pub local: usize,
    pub low: Expr,
    pub high: Expr,
    pub body: Expr,
    pub span: Span,
}

impl Command {
    /// One that stands in the text.
    pub fn new(kind: CommandKind, span: Span, name: String) -> Command {
        Command { kind, span, name, is_implicit: false }
    }
}

impl CommandKind {
    pub fn assign(place: Place, value: Expr) -> CommandKind {
        CommandKind::Assign(vec![(place, value)])
    }
}

impl For {
    /// The comparison of the counter with its bound, and the operation that steps it by one.
    pub fn operations(&self) -> (IntOp, IntOp) {
        if self.downward { (IntOp::Ge, IntOp::Sub) } else { (IntOp::Le, IntOp::Add) }
    }
}

impl Place {
    /// Every variable that it may be.
    pub fn variables(&self) -> Range<usize> {
        match self {
            Place::Variable(variable) => *variable..variable + 1,
            Place::Cell { cells, .. } => cells.clone(),
        }
    }

    pub fn index(&self) -> Option<&Expr> {
        if let Place::Cell { index, .. } = self { Some(index) } else { None }
    }
}

impl Expr {
    pub fn variable(variable: usize) -> Expr {
        Expr::Read(Place::Variable(variable))
    }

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

    /// The expressions directly in it, from left to right.
    pub fn operands(&self) -> Vec<&Expr> {
        match self {
            Expr::Const(_) => Vec::new(),
            Expr::Read(place) => Vec::from_iter(place.index()),
            Expr::Not(inner) | Expr::Abs(inner) | Expr::Complement(inner) => vec![inner],
            Expr::Among(subject, members) => std::iter::once(&**subject).chain(members).collect(),
            Expr::Conditional(parts) => parts.iter().collect(),
            Expr::Chain(first, rest) => {
                std::iter::once(&**first).chain(rest.iter().map(|link| &link.1)).collect()
            }
            Expr::Derived(derived) => match &**derived {
                DerivedExpr::Old(inner) => vec![inner],
                DerivedExpr::Call(call) => call.arguments.iter().collect(),
                DerivedExpr::Quantified(it) => vec![&it.low, &it.high, &it.body],
            },
        }
    }

    /// Whether `test` holds of it, or of any expression in it.
    pub fn contains(&self, test: &impl Fn(&Expr) -> bool) -> bool {
        test(self) || self.operands().into_iter().any(|operand| operand.contains(test))
    }
}

impl From<DerivedExpr> for Expr {
    fn from(derived: DerivedExpr) -> Expr {
        Expr::Derived(Box::new(derived))
    }
}

impl From<Derived> for CommandKind {
    fn from(derived: Derived) -> CommandKind {
        CommandKind::Derived(derived)
    }
}
