//! Horn rules with stratified negation and aggregates.

use super::{Function, IntOp, Ints, PerRelation, PerVar, RelationId, Value, Var};
use crate::base::source::Span;

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub relations: PerRelation<Relation>,
    pub rules: Vec<Rule>,
    /// The first rule that uses `ord`, which lowering leaves no other trace of. Its result depends on
    /// the order in which symbols are made.
    pub first_ord: Option<Span>,
    pub written_orders: super::WrittenOrders,
    /// The names of the functions that the user supplies.
    pub functors: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Relation {
    pub name: String,
    pub columns: Vec<String>,
    pub kind: Kind,
    /// Its stratum stops after the round in which it reaches this many rows.
    pub limit: Option<usize>,
    pub origin: Span,
}

/// What a relation does with a new row.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Set,
    /// Two columns, closed under reflexivity, symmetry and transitivity.
    Equivalence,
    /// Each list of columns is a key: a row that agrees with an earlier one on any key is dropped.
    Choice(Vec<Vec<usize>>),
}

/// `head :- body`. The order of the body means nothing, but some order binds every variable.
#[derive(Clone, Debug)]
pub struct Rule {
    pub effect: Effect,
    pub head: Atom,
    pub body: Vec<Literal>,
    /// Names, for display only.
    pub variables: PerVar<String>,
    pub origin: Span,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Effect {
    #[default]
    Derive,
    /// After each round the head's row is removed for good, before any deriving rule has read it
    /// if it is new. The body holds the head itself and the other row that subsumes it.
    Subsume,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub relation: RelationId,
    pub args: Vec<Arg>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arg {
    Var(Var),
    Const(Value),
    /// Matches anything. Not in a head.
    Any,
}

/// A condition on variables. One that binds a variable tests it instead if it is already bound.
#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Atom(Atom),
    /// No row matches. Binds nothing.
    Not(Atom),
    /// The expression is non-zero.
    Test(Expr),
    /// The variable equals the expression.
    Let(Var, Expr),
    /// `var` takes `from`, `from + step`, … while it has not reached `to`. Without a step, it moves
    /// by one toward `to`; a zero step gives `from` alone, unless that is `to`.
    Range {
        var: Var,
        number: Number,
        from: Expr,
        to: Expr,
        step: Option<Expr>,
    },
    /// `record` is a record (so not nil) with these fields. It must be bound elsewhere.
    Unpack {
        record: Var,
        fields: Vec<Arg>,
    },
    Aggregate(Box<Aggregate>),
}

/// `result` is the fold of `value` over every way to satisfy `body`, which reads lower strata.
/// Rows that differ only under an [`Arg::Any`] count separately.
#[derive(Clone, Debug, PartialEq)]
pub struct Aggregate {
    pub result: Var,
    pub fold: Fold,
    pub number: Number,
    pub value: Expr,
    /// The variables that must be bound outside. The others in `body` are its own.
    pub parameters: Vec<Var>,
    pub body: Vec<Literal>,
}

/// Over nothing, a sum is 0 and the others have no value. A count is a sum of ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fold {
    Sum,
    Min,
    Max,
    /// Of floats.
    Mean,
}

/// How the 64 bits of a cell are read as a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Number {
    Signed,
    Unsigned,
    Float,
}

/// A computed value. Only a [`Function`] can fault. Writers keep the tree shallow enough to walk
/// by recursion, naming subterms with [`Literal::Let`].
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Var(Var),
    Const(Value),
    Int(IntOp, Ints, Box<[Expr; 2]>),
    /// The second operand if the first is non-zero, else the third.
    Select(Box<[Expr; 3]>),
    /// A fault stops the evaluation, but only for bindings that satisfy every literal that does
    /// not need the faulting value: a guard protects a call wherever it stands in the body.
    Call(Function, Vec<Expr>),
}

impl Program {
    /// Adds a plain relation.
    pub fn declare(&mut self, name: String, columns: Vec<String>, origin: Span) -> RelationId {
        let relation = Relation { name, columns, kind: Kind::Set, limit: None, origin };
        self.relations.push_and_get_key(relation)
    }

    pub fn arity(&self, relation: RelationId) -> usize {
        self.relations[relation].columns.len()
    }
}

impl Arg {
    pub fn variable(&self) -> Option<Var> {
        if let Arg::Var(var) = self { Some(*var) } else { None }
    }
}

impl Expr {
    pub fn int(op: IntOp, ints: Ints, a: Expr, b: Expr) -> Expr {
        Expr::Int(op, ints, Box::new([a, b]))
    }

    pub fn operands(&self) -> &[Expr] {
        match self {
            Expr::Var(_) | Expr::Const(_) => &[],
            Expr::Int(_, _, operands) => &operands[..],
            Expr::Select(operands) => &operands[..],
            Expr::Call(_, operands) => operands,
        }
    }
}
