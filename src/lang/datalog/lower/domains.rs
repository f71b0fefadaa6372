//! What is known of the types of a clause's variables, as constraints narrow it.

use typed_index_collections::ti_vec;

use super::classes::VarClasses;
use super::flat::Variable;
use crate::lang::datalog::Type;
use crate::lang::datalog::declared::{TypeId, Types};
use crate::rules::{Number, PerVar, Var};

/// A set of the kinds of value.
#[derive(Clone, Copy, PartialEq)]
pub struct Kinds(u8);

impl Kinds {
    pub const SIGNED: Kinds = Kinds(0b1);
    pub const UNSIGNED: Kinds = Kinds(0b10);
    pub const FLOAT: Kinds = Kinds(0b100);
    pub const SYMBOL: Kinds = Kinds(0b1000);
    pub const RECORD: Kinds = Kinds(0b1_0000);
    pub const ADT: Kinds = Kinds(0b10_0000);
    pub const INTEGRAL: Kinds = Kinds(0b11);
    pub const NEGATABLE: Kinds = Kinds(0b101);
    pub const NUMERIC: Kinds = Kinds(0b111);
    pub const PRIMITIVE: Kinds = Kinds(0b1111);
    pub const ALL: Kinds = Kinds(0b11_1111);

    pub fn of(base: Type) -> Kinds {
        match base {
            Type::Number(Number::Signed) => Kinds::SIGNED,
            Type::Number(Number::Unsigned) => Kinds::UNSIGNED,
            Type::Number(Number::Float) => Kinds::FLOAT,
            Type::Symbol => Kinds::SYMBOL,
            Type::Record(_) => Kinds::RECORD,
            Type::Adt(_) => Kinds::ADT,
        }
    }

    fn meet(self, other: Kinds) -> Option<Kinds> {
        Some(Kinds(self.0 & other.0)).filter(|both| both.0 != 0)
    }

    pub fn describe(self) -> String {
        let words = ["`number`", "`unsigned`", "`float`", "`symbol`", "a record", "a branch"];
        let held = words.into_iter().enumerate().filter(|(bit, _)| self.0 >> bit & 1 == 1);
        match self {
            Kinds::NUMERIC => "numeric".into(),
            Kinds::PRIMITIVE => "a number or a symbol".into(),
            _ => held.map(|(_, word)| word).collect::<Vec<_>>().join(" or "),
        }
    }
}

/// Each method that narrows says whether it could, and changes nothing if not.
pub struct Domains<'t> {
    types: &'t Types<'t>,
    /// Variables of one kind, such as the operands of `+`.
    by_kind: VarClasses,
    kinds: PerVar<Kinds>,
    /// Variables of one type, such as the sides of `=`.
    by_type: VarClasses,
    /// The union that holds each class. With none, as for a constant, it fits any subtype.
    unions: PerVar<Option<Vec<TypeId>>>,
}

impl<'t> Domains<'t> {
    pub fn new(types: &'t Types, variables: &PerVar<Variable>) -> Domains<'t> {
        let count = variables.len();
        let by_kind = VarClasses::new(count);
        let by_type = VarClasses::new(count);
        Domains {
            types,
            by_kind,
            kinds: ti_vec![Kinds::ALL; count],
            by_type,
            unions: ti_vec![None; count],
        }
    }

    pub fn class(&mut self, var: Var) -> Var {
        self.by_type.find(var)
    }

    pub fn union(&mut self, var: Var) -> Option<&[TypeId]> {
        self.unions[self.by_type.find(var)].as_deref()
    }

    /// The first type that `var` may have, which makes an unconstrained constant a `number`. It is
    /// `None` for a record or a branch.
    pub fn primitive(&mut self, var: Var) -> Option<Type> {
        let kinds = self.kinds[self.by_kind.find(var)];
        let numbers = [Number::Signed, Number::Unsigned, Number::Float].map(Type::Number);
        numbers.into_iter().chain([Type::Symbol]).find(|&it| kinds.meet(Kinds::of(it)).is_some())
    }

    pub fn describe(&mut self, var: Var) -> String {
        let types = self.types;
        match self.union(var) {
            Some(union) => {
                let names: Vec<_> = union.iter().map(|&member| types.name(member)).collect();
                format!("`{}`", names.join(" | "))
            }
            None => self.kinds[self.by_kind.find(var)].describe(),
        }
    }

    pub fn narrow_kinds(&mut self, var: Var, kinds: Kinds) -> bool {
        let held = &mut self.kinds[self.by_kind.find(var)];
        let Some(both) = held.meet(kinds) else { return false };
        *held = both;
        true
    }

    pub fn narrow(&mut self, var: Var, to: TypeId) -> bool {
        let types = self.types;
        let members = self.types.members(to);
        let both = self.union(var).map_or_else(|| members.to_vec(), |it| types.meet(it, members));
        let fits = !both.is_empty() && self.narrow_kinds(var, Kinds::of(types.base(to)));
        if fits {
            self.unions[self.by_type.find(var)] = Some(both);
        }
        fits
    }

    /// As [`Self::narrow`], but blind to subtypes.
    pub fn narrow_loosely(&mut self, var: Var, to: TypeId) -> bool {
        match self.types.base(to) {
            Type::Record(_) | Type::Adt(_) => self.narrow(var, self.types.root(to)),
            base => self.narrow_kinds(var, Kinds::of(base)),
        }
    }

    pub fn share_kind(&mut self, a: Var, b: Var) -> bool {
        let a = self.by_kind.find(a);
        let b = self.by_kind.find(b);
        let fits = self.narrow_kinds(a, self.kinds[b]);
        if fits {
            self.by_kind.unite(b, a);
        }
        fits
    }

    pub fn share_type(&mut self, a: Var, b: Var) -> bool {
        let a = self.class(a);
        let b = self.class(b);
        let both = match (&self.unions[a], &self.unions[b]) {
            (Some(a), Some(b)) => Some(self.types.meet(a, b)),
            (a, b) => a.as_ref().or(b.as_ref()).cloned(),
        };
        let fits = both.as_ref().is_none_or(|both| !both.is_empty()) && self.share_kind(a, b);
        if fits {
            self.by_type.unite(b, a);
            self.unions[a] = both;
        }
        fits
    }
}
