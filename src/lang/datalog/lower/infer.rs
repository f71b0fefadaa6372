//! Checks the types in a draft, and chooses the overload of each constant and functor.
//!
//! A positive atom narrows its arguments to its columns' types. A negated atom asks only for the
//! right kind, and the head asks that what reaches it is a subtype of the column.

use std::fmt::Display;

use rustc_hash::FxHashMap;
use typed_index_collections::ti_vec;

use super::domains::{Domains, Kinds};
use super::draft::{Aggregate, Apply, Atom, Constant, Draft, Goal, Op, Variable};
use super::functors::signature;
use super::overloads::Overloads;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::base::text::counted;
use crate::lang::datalog::Type;
use crate::lang::datalog::declared::{Declarations, Declared, TypeId};
use crate::lang::datalog::report::Report;
use crate::lang::datalog::syntax::{Comparison, Functor};
use crate::rules::{Fold, PerVar, Var};

pub fn infer(draft: &mut Draft, declarations: &Declarations, report: &mut Report) {
    // The options of a disjunction may give one variable different subtypes.
    let is_loose = draft.body.iter().any(|goal| matches!(goal, Goal::Any(_)));
    let domains = Domains::new(&declarations.types, &draft.variables);
    let variables = &draft.variables;
    let mut inference = Inference { declarations, report, variables, domains, is_loose };
    let mut goals = Vec::new();
    flatten(&draft.body, &mut goals);
    inference.constrain(&draft.head, &goals);
    if !is_loose && !declarations.unit.is_legacy {
        inference.check_subtypes(&draft.head);
    }
    let Inference { domains, report, .. } = inference;
    Overloads { domains, variables, report }.annotate(&mut draft.body);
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
    report: &'r mut Report,
    variables: &'r PerVar<Variable<'r>>,
    domains: Domains<'r>,
    is_loose: bool,
}

impl Inference<'_> {
    /// The order decides only which place is blamed: terms, then atoms, then what uses them.
    fn constrain(&mut self, head: &Atom, goals: &[&Goal]) {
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
            apply.result.into_iter().for_each(|result| written[result] = Some(apply.op));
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
        self.records(applied.into_iter().rev().filter(|apply| apply.op == Op::Record).collect());
    }

    fn atom(&mut self, atom: &Atom, is_loose: bool) {
        let Some(relation) = atom.relation else { return };
        let declared = self.declarations.relation(relation);
        let columns = declared.attributes.iter().zip(&self.declarations.columns[relation]);
        for (&(var, span), (attribute, &column)) in atom.args.iter().zip(columns) {
            let place = || format!("column `{}` of `{}`", attribute.name.text, declared.name.text);
            var.into_iter().for_each(|var| self.expect_type(var, column, is_loose, span, place));
        }
    }

    fn check_subtypes(&mut self, head: &Atom) {
        let (Some(relation), types) = (head.relation, &self.declarations.types) else { return };
        for (&(var, span), &column) in head.args.iter().zip(&self.declarations.columns[relation]) {
            let (Some(var), Some(column)) = (var, column) else { continue };
            let is_outside = |&member: &TypeId| {
                types.root(member) == types.root(column)
                    && !types.is_within(member, types.members(column))
            };
            if self.domains.union(var).is_some_and(|union| union.iter().any(is_outside)) {
                let (found, wanted) = (self.describe(var), types.name(column));
                let message = format!("type clash: {found}, which is not a subtype of `{wanted}`");
                let value = self.variables[var].name.unwrap_or("…");
                let hint = format!("write `as({value}, {wanted})` if that is meant");
                self.report.add(Diagnostic::error(message).at(span).hint(hint));
            }
        }
    }

    /// What an operation says of its result, whatever its operands are.
    fn result(&mut self, apply: &Apply) {
        let Some(result) = apply.result else { return };
        let kinds = match apply.op {
            Op::Constant(Constant::Integer(_)) => Kinds::NUMERIC,
            Op::Constant(Constant::Unsigned(_)) => Kinds::UNSIGNED,
            Op::Constant(Constant::Float(_)) => Kinds::FLOAT,
            Op::Constant(Constant::Symbol(_)) => Kinds::SYMBOL,
            Op::Constant(Constant::Nil) | Op::Record => Kinds::RECORD,
            Op::Counter => Kinds::SIGNED,
            Op::Call(functor) => signature(functor).1.unwrap_or(signature(functor).0),
            Op::Cast(target) => {
                self.narrow(result, target, self.is_loose);
                return;
            }
            Op::Branch(branch) => {
                self.domains.narrow(result, self.declarations.types.branches[branch].owner);
                return;
            }
            _ => return,
        };
        self.domains.narrow_kinds(result, kinds);
    }

    /// `written` gives the operation, if any, that each variable is the result of.
    fn operands(&mut self, apply: &Apply, written: &PerVar<Option<Op>>) {
        let operands = &apply.operands[..];
        match apply.op {
            Op::Call(functor) => self.call(functor, apply),
            Op::Cast(target)
                if matches!(written[operands[0]], Some(Op::Constant(_) | Op::Record)) =>
            {
                self.expect_type(operands[0], Some(target), true, apply.span, || "the cast".into());
            }
            Op::Branch(branch) => {
                self.fields(apply, &self.declarations.types.branches[branch].fields);
            }
            Op::Compare(Comparison::Match | Comparison::Contains) | Op::Unless(_) => {
                for &operand in operands {
                    self.expect_kinds(operand, Kinds::SYMBOL, apply.span, "this test");
                }
            }
            Op::Compare(comparison) => {
                let is_ordered = !matches!(comparison, Comparison::Eq | Comparison::Ne);
                if self.equate(operands[0], operands[1], apply.span) && is_ordered {
                    self.expect_kinds(operands[0], Kinds::PRIMITIVE, apply.span, "an ordering");
                }
            }
            _ => {}
        }
    }

    fn call(&mut self, functor: Functor, apply: &Apply) {
        let ((kinds, fixed_result), name) = (signature(functor), functor.spelling());
        for (at, &operand) in apply.operands.iter().enumerate() {
            let kinds = if functor == Functor::Substr && at > 0 { Kinds::SIGNED } else { kinds };
            if self.expect_kinds(operand, kinds, apply.span, format_args!("`{name}`"))
                && let (None, Some(result)) = (fixed_result, apply.result)
                && !self.domains.share_kind(result, operand)
            {
                let (found, wanted) = (self.describe(operand), self.domains.describe(result));
                let message = format!("type clash: {found}, but this `{name}` works on {wanted}");
                let hint = "`to_number`, `to_unsigned` and `to_float` convert a number";
                self.report.add(Diagnostic::error(message).at(apply.span).hint(hint));
            }
        }
    }

    fn aggregate(&mut self, aggregate: &Aggregate) {
        let kinds = match (aggregate.fold, aggregate.value) {
            (_, None) => Kinds::SIGNED,
            (Fold::Mean, _) => Kinds::FLOAT,
            _ => Kinds::NUMERIC,
        };
        let (value, span) = (aggregate.value.unwrap_or(aggregate.result), aggregate.span);
        if self.expect_kinds(value, kinds, span, "this aggregate") {
            self.equate(aggregate.result, value, span);
        }
    }

    /// A record takes its type from its place. Those that get none must agree with each other.
    fn records(&mut self, mut pending: Vec<&Apply>) {
        let types = &self.declarations.types;
        loop {
            let before = pending.len();
            pending.retain(|record| {
                let union = record.result.and_then(|result| self.domains.union(result));
                let Some(&[named]) = union else { return true };
                let Type::Record(index) = types.base(named) else { return true };
                self.fields(record, &types.records[index]);
                false
            });
            if pending.len() == before {
                let mut firsts = FxHashMap::default();
                pending.retain(|&record| {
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
            if pending.len() == before {
                return;
            }
        }
    }

    fn has_fields(&mut self, record: &Apply, wanted: usize) -> bool {
        let given = record.operands.len();
        if given != wanted {
            let message =
                format!("this record has {}, but needs {wanted}", counted(given, "field"));
            self.report.error(record.span, message);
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
        if let Some(wanted) = wanted.filter(|&wanted| !self.narrow(var, wanted, is_loose)) {
            let (found, wanted) = (self.describe(var), self.declarations.types.name(wanted));
            self.report
                .error(span, format!("type clash: {found}, but {} needs `{wanted}`", user()));
        }
    }

    fn expect_kinds(&mut self, var: Var, kinds: Kinds, span: Span, user: impl Display) -> bool {
        let fits = self.domains.narrow_kinds(var, kinds);
        if !fits {
            let (found, wanted) = (self.describe(var), kinds.describe());
            let wanted = if kinds == Kinds::NUMERIC { "a number" } else { &wanted };
            let message = format!("type clash: {found}, but {user} needs {wanted}");
            self.report.error(self.place(var, span), message);
        }
        fits
    }

    fn equate(&mut self, a: Var, b: Var, span: Span) -> bool {
        let fits = self.domains.share_type(a, b);
        if !fits {
            let (a, b) = (self.describe(a), self.describe(b));
            self.report.error(span, format!("type clash: {a}, but {b}"));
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
