//! A clause on its way to being a rule. Every subterm has a variable, so goals are flat.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::source::Span;
use crate::lang::datalog::Type;
use crate::lang::datalog::declared::TypeId;
use crate::lang::datalog::syntax::{Comparison, Functor, PlanOrder};
use crate::rules::{Effect, Fold, Number, PerVar, RelationId, Value, Var};

pub type VarSet = FxHashSet<Var>;

#[derive(Clone)]
pub struct FlatClause<'a> {
    pub effect: Effect,
    pub head: FlatAtom,
    pub body: Vec<Goal>,
    pub variables: PerVar<Variable<'a>>,
    pub plan: &'a [PlanOrder],
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Variable<'a> {
    /// `None` for the value of a subterm.
    pub name: Option<&'a str>,
    pub span: Span,
}

#[derive(Clone)]
pub struct FlatAtom {
    /// `None` after an error. The atom still binds its variables, so that no more errors follow.
    pub relation: Option<RelationId>,
    /// Each argument, which is `None` for `_`, and its place.
    pub args: Vec<(Option<Var>, Span)>,
}

#[derive(Clone)]
pub enum Goal {
    Atom(FlatAtom),
    Not(FlatAtom),
    /// The two hold the same bits, whatever their types.
    Same(Var, Var),
    Apply(Apply),
    Aggregate(Box<FlatAggregate>),
    /// A disjunction of conjunctions. Never inside an aggregate.
    Any(Vec<Vec<Goal>>),
}

/// `result` is the operation's value. With no result, the operation is a test.
#[derive(Clone)]
pub struct Apply {
    pub op: FlatOp,
    pub operands: Vec<Var>,
    pub result: Option<Var>,
    /// The type of the first operand, or with none of the result. Inference sets it.
    pub overload: Type,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum FlatOp {
    Constant(Constant),
    Call(Functor),
    /// An index into the declared functors.
    UserCall(usize),
    Counter,
    /// Gone after inference.
    Cast(TypeId),
    Record,
    /// An index into the declared branches.
    Branch(usize),
    /// `Eq` can bind either side. After inference it is left only on floats.
    Compare(Comparison),
    /// `!match` or `!contains`.
    Unless(Comparison),
    /// The first half of the operands is not the same row as the second.
    Differ,
    False,
    /// Stands for a term that has been reported. It binds its operands, and has any type.
    Invalid,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Constant {
    /// Of whichever numeric type its place asks for.
    Integer(i128),
    Unsigned(i128),
    Float(f64),
    Symbol(Value),
    Nil,
}

#[derive(Clone)]
pub struct FlatAggregate {
    pub fold: Fold,
    pub result: Var,
    /// `None` for a count.
    pub value: Option<Var>,
    /// Inference sets it.
    pub number: Number,
    pub body: Vec<Goal>,
    /// The variables that the target shares with the body. They hide those outside.
    pub targets: Vec<Var>,
    /// Scoping sets these, and gives the aggregate its own copy of every other variable.
    pub parameters: Vec<Var>,
    pub span: Span,
}

impl FlatClause<'_> {
    /// Whether it only builds its head out of constants, which cannot fail.
    pub fn is_ground(&self) -> bool {
        let builds = |op| {
            matches!(op, FlatOp::Constant(_) | FlatOp::Cast(_) | FlatOp::Record | FlatOp::Branch(_))
        };
        self.variables.iter().all(|variable| variable.name.is_none())
            && self.body.iter().all(|goal| matches!(goal, Goal::Apply(apply) if builds(apply.op)))
    }
}

impl FlatAtom {
    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.args.iter().filter_map(|&(var, _)| var)
    }

    pub fn rename(&mut self, change: &mut impl FnMut(&mut Var)) {
        self.args.iter_mut().filter_map(|(var, _)| var.as_mut()).for_each(change);
    }
}

impl Goal {
    pub fn apply(op: FlatOp, operands: Vec<Var>, result: Option<Var>, span: Span) -> Goal {
        Goal::Apply(Apply { op, operands, result, overload: Type::Number(Number::Signed), span })
    }

    /// Leaves out an aggregate's own variables.
    pub fn variables(&self) -> Vec<Var> {
        match self {
            Goal::Atom(atom) | Goal::Not(atom) => atom.variables().collect(),
            Goal::Same(a, b) => vec![*a, *b],
            Goal::Apply(apply) => apply.operands.iter().copied().chain(apply.result).collect(),
            Goal::Aggregate(aggregate) => [&aggregate.parameters[..], &[aggregate.result]].concat(),
            Goal::Any(options) => options.iter().flatten().flat_map(Goal::variables).collect(),
        }
    }

    /// Visits every mention of a variable, at any depth.
    pub fn rename(&mut self, change: &mut impl FnMut(&mut Var)) {
        match self {
            Goal::Atom(atom) | Goal::Not(atom) => atom.rename(change),
            Goal::Same(a, b) => [a, b].into_iter().for_each(change),
            Goal::Apply(apply) => {
                apply.operands.iter_mut().chain(&mut apply.result).for_each(change)
            }
            Goal::Aggregate(aggregate) => {
                change(&mut aggregate.result);
                aggregate.rename_inside(change);
            }
            Goal::Any(options) => options.iter_mut().flatten().for_each(|goal| goal.rename(change)),
        }
    }

    /// The number of goals, at any depth.
    pub fn size(&self) -> usize {
        1 + match self {
            Goal::Aggregate(aggregate) => aggregate.body.iter().map(Goal::size).sum(),
            Goal::Any(options) => options.iter().flatten().map(Goal::size).sum(),
            _ => 0,
        }
    }
}

impl FlatAggregate {
    pub fn rename_inside(&mut self, change: &mut impl FnMut(&mut Var)) {
        let lists = self.value.iter_mut().chain(&mut self.targets).chain(&mut self.parameters);
        lists.for_each(&mut *change);
        self.body.iter_mut().for_each(|goal| goal.rename(change));
    }
}

/// A renaming that gives a new variable for each that `keeps` turns down.
pub fn freshen(
    variables: &mut PerVar<Variable>,
    keeps: impl Fn(Var) -> bool,
) -> impl FnMut(&mut Var) {
    let mut copies = FxHashMap::default();
    move |var| {
        if !keeps(*var) {
            *var =
                *copies.entry(*var).or_insert_with(|| variables.push_and_get_key(variables[*var]));
        }
    }
}
