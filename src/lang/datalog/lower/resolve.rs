//! From a clause to drafts: names are looked up, terms flattened and negations pushed inward.

use rustc_hash::FxHashMap;

use super::draft::{Aggregate, Atom, Constant, Draft, Goal, Op, VarSet, Variable};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::base::text::counted;
use crate::lang::datalog::declared::Declarations;
use crate::lang::datalog::report::Report;
use crate::lang::datalog::syntax::{
    self, Aggregator, Clause, Comparison, Expr, ExprKind, Functor, Literal, LiteralKind, Name,
};
use crate::rules::{Effect, Fold, Number, PerVar, Store, Var};

/// One draft for each head. A name has one variable, even across aggregates.
pub fn resolve<'a>(
    clause: &'a Clause,
    declarations: &Declarations,
    store: &Store,
    report: &mut Report,
) -> Vec<Draft<'a>> {
    let (variables, names, goals) = Default::default();
    let mut resolver = Resolver { declarations, store, report, variables, names, goals };
    resolver.check(clause);
    let mut heads = Vec::new();
    for head in &clause.heads {
        let atom = resolver.head(head, clause);
        heads.push((atom, std::mem::take(&mut resolver.goals)));
    }
    clause.body.iter().for_each(|body| resolver.literal(body, false));
    resolver.warn_of_singletons();
    let effect = if clause.subsumed_by.is_some() { Effect::Subsume } else { Effect::Derive };
    let draft = |(head, terms): (Atom, Vec<Goal>)| {
        let (body, variables) =
            ([&resolver.goals[..], &terms].concat(), resolver.variables.clone());
        Draft { effect, head, body, variables, span: clause.span }
    };
    heads.into_iter().map(draft).collect()
}

/// The constant that `expr` is, if it is one.
pub fn constant(expr: &Expr, store: &Store) -> Option<Constant> {
    Some(match expr.kind {
        ExprKind::Integer(number) => Constant::Integer(number),
        ExprKind::Unsigned(number) => Constant::Unsigned(number),
        ExprKind::Float(number) => Constant::Float(number),
        ExprKind::Symbol(ref text) => Constant::Symbol(store.symbol(text)),
        ExprKind::Nil => Constant::Nil,
        _ => return None,
    })
}

struct Resolver<'a, 'r> {
    declarations: &'r Declarations<'r>,
    store: &'r Store,
    report: &'r mut Report,
    variables: PerVar<Variable<'a>>,
    /// Each name's variable, and how often it is written.
    names: FxHashMap<&'a str, (Var, usize)>,
    /// The conjunction being built.
    goals: Vec<Goal>,
}

impl<'a> Resolver<'a, '_> {
    fn check(&mut self, clause: &Clause) {
        for order in &clause.plan {
            let mut atoms = order.atoms.clone();
            atoms.sort_unstable();
            if !atoms.into_iter().eq(1..=order.atoms.len()) {
                self.report.error(order.span, "a plan must list each atom once, counting from 1");
            }
        }
        let (Some(greater), head) = (&clause.subsumed_by, &clause.heads[0]) else { return };
        let relation = self.declarations.id(&head.relation);
        let declared = relation.map(|id| self.declarations.relation(id));
        let problem = if greater.relation.text != head.relation.text {
            "both sides of `<=` must be rows of the same relation"
        } else if head.arguments.is_empty() {
            "a relation with no columns has nothing to subsume"
        } else if declared.is_some_and(|it| it.qualifiers.contains(&syntax::Qualifier::Eqrel)) {
            "a row of an equivalence relation cannot be subsumed"
        } else {
            return;
        };
        self.report.error(head.span.to(greater.span), problem);
    }

    fn warn_of_singletons(&mut self) {
        for (name, &(var, uses)) in &self.names {
            if uses == 1 && !name.starts_with('_') {
                let warning =
                    Diagnostic::warning(format!("the variable `{name}` occurs only once"));
                let span = self.variables[var].span;
                self.report.add(warning.at(span).hint("write `_` if any value will do"));
            }
        }
    }

    fn head(&mut self, written: &'a syntax::Atom, clause: &'a Clause) -> Atom {
        let head = self.row(written);
        if let Some(greater) = &clause.subsumed_by {
            let greater = self.row(greater);
            // No row subsumes itself.
            let both = head.variables().chain(greater.variables()).collect();
            self.goals.push(Goal::apply(Op::Differ, both, None, written.span));
            self.goals.extend([head.clone(), greater].map(Goal::Atom));
        }
        head
    }

    /// An atom with a variable for each `_`.
    fn row(&mut self, written: &'a syntax::Atom) -> Atom {
        let mut atom = self.atom(written);
        for (var, span) in atom.args.iter_mut().filter(|(var, _)| var.is_none()) {
            *var = Some(self.variable(Some("_"), *span));
        }
        atom
    }

    fn atom(&mut self, atom: &'a syntax::Atom) -> Atom {
        let mut relation = self.declarations.find(&atom.relation, self.report);
        let declared = relation.map(|id| &self.declarations.relation(id).attributes);
        if let Some(columns) = declared.filter(|columns| columns.len() != atom.arguments.len()) {
            let (name, given) = (&atom.relation.text, counted(atom.arguments.len(), "argument"));
            let message =
                format!("`{name}` has {}, but is given {given}", counted(columns.len(), "column"));
            let columns: Vec<_> = columns
                .iter()
                .map(|it| format!("{}: {}", it.name.text, it.type_name.text))
                .collect();
            let hint = format!("it is declared as `{name}({})`", columns.join(", "));
            self.report.add(Diagnostic::error(message).at(atom.span).hint(hint));
            relation = None;
        }
        let arg = |expr: &'a Expr| {
            ((expr.kind != ExprKind::Wildcard).then(|| self.expr(expr)), expr.span)
        };
        Atom { relation, args: atom.arguments.iter().map(arg).collect() }
    }

    fn literal(&mut self, literal: &'a Literal, negated: bool) {
        let goal = match (&literal.kind, negated) {
            (LiteralKind::Atom(atom), false) => Goal::Atom(self.atom(atom)),
            (LiteralKind::Atom(atom), true) => Goal::Not(self.atom(atom)),
            (LiteralKind::Compare(comparison, a, b), _) => {
                let op = if negated { opposite(*comparison) } else { Op::Compare(*comparison) };
                Goal::apply(op, vec![self.side(a, b), self.side(b, a)], None, literal.span)
            }
            (LiteralKind::Bool(holds), _) if *holds != negated => return,
            (LiteralKind::Bool(_), _) => Goal::apply(Op::False, Vec::new(), None, literal.span),
            (LiteralKind::Not(inner), _) => return self.literal(inner, !negated),
            (LiteralKind::And(parts), false) | (LiteralKind::Or(parts), true) => {
                return parts.iter().for_each(|part| self.literal(part, negated));
            }
            (LiteralKind::And(parts) | LiteralKind::Or(parts), _) => {
                let option = |part| self.apart(|inner| inner.literal(part, negated)).0;
                Goal::Any(parts.iter().map(option).collect())
            }
        };
        self.goals.push(goal);
    }

    /// One side of a comparison.
    fn side(&mut self, side: &'a Expr, other: &Expr) -> Var {
        let is_pattern = matches!(other.kind, ExprKind::Record(_) | ExprKind::Aggregate(_));
        if side.kind == ExprKind::Wildcard && !is_pattern {
            self.report.error(side.span, "`_` cannot be compared, because it has no value");
            return self.define(Op::Invalid, Vec::new(), side.span);
        }
        self.expr(side)
    }

    /// Collects the goals that `build` adds.
    fn apart<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> (Vec<Goal>, T) {
        let outer = std::mem::take(&mut self.goals);
        let built = build(self);
        (std::mem::replace(&mut self.goals, outer), built)
    }

    fn expr(&mut self, expr: &'a Expr) -> Var {
        let span = expr.span;
        let (op, operands): (_, &[Expr]) = match &expr.kind {
            ExprKind::Variable(name) => return self.named(name, span),
            ExprKind::Wildcard => return self.variable(Some("_"), span),
            ExprKind::Aggregate(aggregate) => return self.aggregate(aggregate, span),
            ExprKind::Record(fields) => (Op::Record, fields),
            ExprKind::Branch(name, fields) => (self.branch(name, fields.len(), span), fields),
            ExprKind::Cast(value, name) => {
                let target = self.declarations.types.find(name, self.report);
                (target.map_or(Op::Invalid, Op::Cast), std::slice::from_ref(value))
            }
            ExprKind::Call(functor, operands) => (self.call(*functor, operands, span), operands),
            ExprKind::UserCall(name, operands) => {
                let message = format!("the user-defined functor `@{}` is not supported", name.text);
                (self.refuse(span, message), operands)
            }
            ExprKind::Counter => (Op::Counter, &[]),
            ExprKind::Iteration => {
                (self.refuse(span, "`recursive_iteration_cnt` is not supported".into()), &[])
            }
            _ => (constant(expr, self.store).map_or(Op::Invalid, Op::Constant), &[]),
        };
        let operands = operands.iter().map(|operand| self.expr(operand)).collect();
        self.define(op, operands, span)
    }

    fn refuse(&mut self, span: Span, message: String) -> Op {
        self.report.error(span, message);
        Op::Invalid
    }

    fn call(&mut self, functor: Functor, operands: &[Expr], span: Span) -> Op {
        use Functor::*;
        let wanted = match (functor, operands.len()) {
            (Min | Max, 0) => "at least 1 argument",
            (Range, ..2 | 4..) => "2 or 3 arguments",
            (Substr, given) if given != 3 => "3 arguments",
            (Ord | Strlen | ToFloat | ToNumber | ToString | ToUnsigned, 0 | 2..) => "1 argument",
            _ => return Op::Call(functor),
        };
        self.refuse(
            span,
            format!("`{}` takes {wanted}, not {}", functor.spelling(), operands.len()),
        )
    }

    fn branch(&mut self, name: &Name, given: usize, span: Span) -> Op {
        let types = &self.declarations.types;
        let Some(&branch) = types.branch_ids.get(&*name.text) else {
            self.report.undeclared("branch", name, types.branch_ids.keys().copied());
            return Op::Invalid;
        };
        let fields = types.branches[branch].fields.len();
        if fields == given {
            return Op::Branch(branch);
        }
        let fields = counted(fields, "field");
        self.refuse(span, format!("`${}` has {fields}, but is given {given}", name.text))
    }

    fn aggregate(&mut self, written: &'a syntax::Aggregate, span: Span) -> Var {
        let fold = match &written.aggregator {
            Aggregator::Count | Aggregator::Sum => Fold::Sum,
            Aggregator::Min => Fold::Min,
            Aggregator::Max => Fold::Max,
            Aggregator::Mean => Fold::Mean,
            Aggregator::User(name) => {
                let message =
                    format!("the user-defined aggregate `{}` is not supported", name.text);
                let op = self.refuse(span, message);
                return self.define(op, Vec::new(), span);
            }
        };
        let (mut body, ()) = self.apart(|inner| inner.literal(&written.body, false));
        if body.iter().any(|goal| matches!(goal, Goal::Any(_))) {
            let op =
                self.refuse(written.body.span, "an aggregate cannot hold a disjunction".into());
            return self.define(op, Vec::new(), span);
        }
        let (mut terms, value) =
            self.apart(|inner| written.target.as_ref().map(|it| inner.expr(it)));
        let (mut in_body, mut targets) = (VarSet::default(), Vec::from_iter(value));
        body.iter_mut().for_each(|goal| goal.rename(&mut |var| _ = in_body.insert(*var)));
        terms.iter_mut().for_each(|goal| goal.rename(&mut |var| targets.push(*var)));
        targets.retain(|var| in_body.contains(var));
        body.append(&mut terms);
        let (result, number, parameters) = (self.variable(None, span), Number::Signed, Vec::new());
        let aggregate = Aggregate { fold, result, value, number, body, targets, parameters, span };
        self.goals.push(Goal::Aggregate(Box::new(aggregate)));
        result
    }

    fn define(&mut self, op: Op, operands: Vec<Var>, span: Span) -> Var {
        let result = self.variable(None, span);
        self.goals.push(Goal::apply(op, operands, Some(result), span));
        result
    }

    fn named(&mut self, name: &'a str, span: Span) -> Var {
        let (var, uses) = self.names.entry(name).or_insert((self.variables.next_key(), 0));
        *uses += 1;
        if *uses == 1 { self.variable(Some(name), span) } else { *var }
    }

    fn variable(&mut self, name: Option<&'a str>, span: Span) -> Var {
        self.variables.push_and_get_key(Variable { name, span })
    }
}

fn opposite(comparison: Comparison) -> Op {
    Op::Compare(match comparison {
        Comparison::Eq => Comparison::Ne,
        Comparison::Ne => Comparison::Eq,
        Comparison::Lt => Comparison::Ge,
        Comparison::Le => Comparison::Gt,
        Comparison::Gt => Comparison::Le,
        Comparison::Ge => Comparison::Lt,
        Comparison::Match | Comparison::Contains => return Op::Unless(comparison),
    })
}
