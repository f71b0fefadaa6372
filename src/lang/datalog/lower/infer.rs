//! Checks the types in a clause, and chooses the overload of each constant and functor.
//!
//! A positive atom narrows its arguments to its columns' types. A negated atom asks only for the
//! right kind, and the head asks that what reaches it is a subtype of the column.

use std::fmt::Display;

use rustc_hash::FxHashMap;
use typed_index_collections::ti_vec;

use super::domains::{Domains, Kinds};
use super::flat::{Apply, Constant, FlatAggregate, FlatAtom, FlatClause, FlatOp, Goal, Variable};
use super::functors::signature;
use super::overloads::Overloads;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::base::text::counted;
use crate::lang::datalog::Type;
use crate::lang::datalog::declared::{Declarations, Declared, TypeId};
use crate::lang::datalog::log::DiagnosticLog;
use crate::lang::datalog::syntax::{Comparison, Functor};
use crate::rules::{Fold, PerVar, Var};

pub fn infer(clause: &mut FlatClause, declarations: &Declarations, log: &mut DiagnosticLog) {
    // The options of a disjunction may give one variable different subtypes.
    let is_loose = clause.body.iter().any(|goal| matches!(goal, Goal::Any(_)));
    let domains = Domains::new(&declarations.types, &clause.variables);
    let variables = &clause.variables;
    let mut inference = Inference { declarations, log, variables, domains, is_loose };
    let mut goals = Vec::new();
    flatten(&clause.body, &mut goals);
    inference.constrain(&clause.head, &goals);
    if !is_loose && !declarations.unit.is_legacy {
        inference.check_subtypes(&clause.head);
    }
    let Inference { domains, log, .. } = inference;
    Overloads { domains, variables, log }.annotate(&mut clause.body);
}

/// Lists the goals at every depth, each after those inside it.
fn flatten<'g>(goals: &'g [Goal], all: &mut Vec<&'g Goal>) {
    for goal in goals {
        match goal {
            Goal::Aggregate(aggregate) => flatten(&aggregate.body, all),
            Goal::Any(options) => options.iter().for_each(|option| flatten(option, all)),
            _ => {}
        }
        all.push(goal);
    }
}

struct Inference<'r> {
    declarations: &'r Declarations<'r>,
    log: &'r mut DiagnosticLog,
    variables: &'r PerVar<Variable<'r>>,
    domains: Domains<'r>,
    is_loose: bool,
}

impl Inference<'_> {
    /// The order decides only which place is blamed: terms, then atoms, then what uses them.
    fn constrain(&mut self, head: &FlatAtom, goals: &[&Goal]) {
        let applied = goals.iter().filter_map(|goal| match goal {
            Goal::Apply(apply) => Some(apply),
            _ => None,
        });
        let applied: Vec<_> = applied.collect();
        applied.iter().for_each(|apply| self.result(apply));
        for goal in goals {
            if let Goal::Atom(atom) = goal {
                self.atom(atom, self.is_loose);
            }
        }
        let mut written = ti_vec![None; self.variables.len()];
        for apply in &applied {
            if let Some(result) = apply.result {
                written[result] = Some(apply.op);
            }
        }
        for goal in goals {
            match goal {
                Goal::Apply(apply) => self.operands(apply, &written),
                Goal::Aggregate(aggregate) => self.aggregate(aggregate),
                Goal::Same(a, b) => _ = self.domains.share_type(*a, *b),
                Goal::Not(atom) => self.atom(atom, true),
                Goal::Atom(_) | Goal::Any(_) => {}
            }
        }
        self.atom(head, true);
        self.records(
            applied.into_iter().rev().filter(|apply| apply.op == FlatOp::Record).collect(),
        );
    }

    fn atom(&mut self, atom: &FlatAtom, is_loose: bool) {
        let Some(relation) = atom.relation else { return };
        let declared = self.declarations.relation(relation);
        let columns = declared.attributes.iter().zip(&self.declarations.columns[relation]);
        for (&(var, span), (attribute, &column)) in atom.args.iter().zip(columns) {
            let place = || format!("column `{}` of `{}`", attribute.name.text, declared.name.text);
            if let Some(var) = var {
                self.expect_type(var, column, is_loose, span, place);
            }
        }
    }

    fn check_subtypes(&mut self, head: &FlatAtom) {
        let Some(relation) = head.relation else { return };
        let types = &self.declarations.types;
        for (&(var, span), &column) in head.args.iter().zip(&self.declarations.columns[relation]) {
            let Some(var) = var else { continue };
            let Some(column) = column else { continue };
            let is_outside = |&member: &TypeId| {
                types.root(member) == types.root(column)
                    && !types.is_within(member, types.members(column))
            };
            if self.domains.union(var).is_some_and(|union| union.iter().any(is_outside)) {
                let found = self.describe(var);
                let wanted = types.name(column);
                let message = format!("type clash: {found}, which is not a subtype of `{wanted}`");
                let value = self.variables[var].name.unwrap_or("…");
                let hint = format!("write `as({value}, {wanted})` if that is meant");
                self.log.add(Diagnostic::error(message).at(span).hint(hint));
            }
        }
    }

    /// What an operation says of its result, whatever its operands are.
    fn result(&mut self, apply: &Apply) {
        let Some(result) = apply.result else { return };
        let kinds = match apply.op {
            FlatOp::Constant(Constant::Integer(_)) => Kinds::NUMERIC,
            FlatOp::Constant(Constant::Unsigned(_)) => Kinds::UNSIGNED,
            FlatOp::Constant(Constant::Float(_)) => Kinds::FLOAT,
            FlatOp::Constant(Constant::Symbol(_)) => Kinds::SYMBOL,
            FlatOp::Constant(Constant::Nil) | FlatOp::Record => Kinds::RECORD,
            FlatOp::Counter => Kinds::SIGNED,
            FlatOp::Call(functor) => signature(functor).1.unwrap_or(signature(functor).0),
            FlatOp::UserCall(index) => {
                if let Some(declared) = self.declarations.functors[index].result {
                    self.domains.narrow_loosely(result, declared);
                }
                return;
            }
            FlatOp::Cast(target) => {
                self.narrow(result, target, self.is_loose);
                return;
            }
            FlatOp::Branch(branch) => {
                self.domains.narrow(result, self.declarations.types.branches[branch].owner);
                return;
            }
            _ => return,
        };
        self.domains.narrow_kinds(result, kinds);
    }

    /// `written` gives the operation, if any, that each variable is the result of.
    fn operands(&mut self, apply: &Apply, written: &PerVar<Option<FlatOp>>) {
        let operands = &apply.operands[..];
        match apply.op {
            FlatOp::Call(functor) => self.call(functor, apply),
            FlatOp::UserCall(index) => self.user_call(index, apply),
            FlatOp::Cast(target)
                if matches!(written[operands[0]], Some(FlatOp::Constant(_) | FlatOp::Record)) =>
            {
                self.expect_type(operands[0], Some(target), true, apply.span, || "the cast".into());
            }
            FlatOp::Branch(branch) => {
                self.fields(apply, &self.declarations.types.branches[branch].fields);
            }
            FlatOp::Compare(Comparison::Match | Comparison::Contains) | FlatOp::Unless(_) => {
                for &operand in operands {
                    self.expect_kinds(operand, Kinds::SYMBOL, apply.span, "this test");
                }
            }
            FlatOp::Compare(comparison) => {
                let is_ordered = !matches!(comparison, Comparison::Eq | Comparison::Ne);
                if self.equate(operands[0], operands[1], apply.span) && is_ordered {
                    self.expect_kinds(operands[0], Kinds::PRIMITIVE, apply.span, "an ordering");
                }
            }
            _ => {}
        }
    }

    fn call(&mut self, functor: Functor, apply: &Apply) {
        let (kinds, fixed_result) = signature(functor);
        let name = functor.spelling();
        for (at, &operand) in apply.operands.iter().enumerate() {
            let kinds = if functor == Functor::Substr && at > 0 { Kinds::SIGNED } else { kinds };
            if self.expect_kinds(operand, kinds, apply.span, format_args!("`{name}`"))
                && let (None, Some(result)) = (fixed_result, apply.result)
                && !self.domains.share_kind(result, operand)
            {
                let found = self.describe(operand);
                let wanted = self.domains.describe(result);
                let message = format!("type clash: {found}, but this `{name}` works on {wanted}");
                let hint = "`to_number`, `to_unsigned` and `to_float` convert a number";
                self.log.add(Diagnostic::error(message).at(apply.span).hint(hint));
            }
        }
    }

    fn user_call(&mut self, index: usize, apply: &Apply) {
        let name = &self.declarations.unit.functors[index].name.text;
        let parameters = &self.declarations.functors[index].parameters;
        for (at, (&var, &wanted)) in (1..).zip(apply.operands.iter().zip(parameters)) {
            let span = self.place(var, apply.span);
            self.expect_type(var, wanted, true, span, || format!("argument {at} of `@{name}`"));
        }
    }

    fn aggregate(&mut self, aggregate: &FlatAggregate) {
        let kinds = match (aggregate.fold, aggregate.value) {
            (_, None) => Kinds::SIGNED,
            (Fold::Mean, _) => Kinds::FLOAT,
            _ => Kinds::NUMERIC,
        };
        let value = aggregate.value.unwrap_or(aggregate.result);
        let span = aggregate.span;
        if self.expect_kinds(value, kinds, span, "this aggregate") {
            self.equate(aggregate.result, value, span);
        }
    }

    /// A record takes its type from its place. Those that get none must agree with each other.
    /// Either step can type the fields, which may be records too, so both repeat while they settle any.
    fn records(&mut self, mut pending: Vec<&Apply>) {
        loop {
            let before = pending.len();
            pending.retain(|record| !self.type_by_place(record));
            if pending.len() == before {
                self.equate_alike(&mut pending);
            }
            if pending.len() == before {
                return;
            }
        }
    }

    /// Checks the fields of `record`, if its type is known by now, and says whether it was.
    fn type_by_place(&mut self, record: &Apply) -> bool {
        let types = &self.declarations.types;
        let union = record.result.and_then(|result| self.domains.union(result));
        let Some(&[named]) = union else { return false };
        let Type::Record(index) = types.base(named) else { return false };
        self.fields(record, &types.records[index]);
        true
    }

    /// Of the records that share one unknown type, keeps the first, and equates the fields of the
    /// others with its own.
    fn equate_alike(&mut self, records: &mut Vec<&Apply>) {
        let mut firsts = FxHashMap::default();
        records.retain(|&record| {
            let class = record.result.map(|result| self.domains.class(result));
            let first: &Apply = firsts.entry(class).or_insert(record);
            if self.has_fields(record, first.operands.len()) {
                for (&a, &b) in first.operands.iter().zip(&record.operands) {
                    self.equate(a, b, record.span);
                }
            }
            std::ptr::eq(first, record)
        });
    }

    fn has_fields(&mut self, record: &Apply, wanted: usize) -> bool {
        let given = record.operands.len();
        if given != wanted {
            let message =
                format!("this record has {}, but needs {wanted}", counted(given, "field"));
            self.log.error(record.span, message);
        }
        given == wanted
    }

    fn fields(&mut self, built: &Apply, fields: &[Declared]) {
        if self.has_fields(built, fields.len()) {
            for (at, (&var, &field)) in (1..).zip(built.operands.iter().zip(fields)) {
                let span = self.place(var, built.span);
                self.expect_type(var, field, self.is_loose, span, || format!("field {at}"));
            }
        }
    }

    fn narrow(&mut self, var: Var, to: TypeId, is_loose: bool) -> bool {
        if is_loose { self.domains.narrow_loosely(var, to) } else { self.domains.narrow(var, to) }
    }

    fn expect_type(
        &mut self,
        var: Var,
        wanted: Declared,
        is_loose: bool,
        span: Span,
        user: impl Fn() -> String,
    ) {
        if let Some(wanted) = wanted
            && !self.narrow(var, wanted, is_loose)
        {
            let found = self.describe(var);
            let wanted = self.declarations.types.name(wanted);
            self.log.error(span, format!("type clash: {found}, but {} needs `{wanted}`", user()));
        }
    }

    fn expect_kinds(&mut self, var: Var, kinds: Kinds, span: Span, user: impl Display) -> bool {
        let fits = self.domains.narrow_kinds(var, kinds);
        if !fits {
            let found = self.describe(var);
            let wanted = kinds.describe();
            let wanted = if kinds == Kinds::NUMERIC { "a number" } else { &wanted };
            let message = format!("type clash: {found}, but {user} needs {wanted}");
            self.log.error(self.place(var, span), message);
        }
        fits
    }

    fn equate(&mut self, a: Var, b: Var, span: Span) -> bool {
        let fits = self.domains.share_type(a, b);
        if !fits {
            let a = self.describe(a);
            let b = self.describe(b);
            self.log.error(span, format!("type clash: {a}, but {b}"));
        }
        fits
    }

    /// Where to blame an operand of the term at `around`. A name's own span is its first mention.
    fn place(&self, var: Var, around: Span) -> Span {
        if self.variables[var].name.is_some() { around } else { self.variables[var].span }
    }

    fn describe(&mut self, var: Var) -> String {
        let subject = self.variables[var].name.map_or("the value".into(), |it| format!("`{it}`"));
        format!("{subject} is {}", self.domains.describe(var))
    }
}
