//! From a clause to flat clauses: names are looked up, terms flattened and negations pushed inward.

use rustc_hash::FxHashMap;

use super::flat::{Constant, FlatAggregate, FlatAtom, FlatClause, FlatOp, Goal, VarSet, Variable};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::base::text::counted;
use crate::lang::datalog::declared::Declarations;
use crate::lang::datalog::log::DiagnosticLog;
use crate::lang::datalog::syntax::{
    self, Aggregator, Clause, Comparison, Expr, ExprKind, Functor, Literal, LiteralKind, Name,
};
use crate::rules::{Effect, Fold, Number, PerVar, Store, Var};

/// One flat clause for each head. A name has one variable, even across aggregates.
pub fn resolve<'a>(
    clause: &'a Clause,
    declarations: &Declarations,
    store: &Store,
    log: &mut DiagnosticLog,
) -> Vec<FlatClause<'a>> {
    let mut resolver = Resolver {
        declarations,
        store,
        log,
        variables: PerVar::new(),
        names: FxHashMap::default(),
        goals: Vec::new(),
    };
    resolver.check(clause);
    let mut heads = Vec::new();
    for head in &clause.heads {
        let atom = resolver.head(head, clause);
        heads.push((atom, std::mem::take(&mut resolver.goals)));
    }
    if let Some(body) = &clause.body {
        resolver.literal(body, false);
    }
    resolver.warn_of_singletons();
    let effect = if clause.subsumed_by.is_some() { Effect::Subsume } else { Effect::Derive };
    let flatten = |(head, terms): (FlatAtom, Vec<Goal>)| {
        let body = [&resolver.goals[..], &terms].concat();
        let variables = resolver.variables.clone();
        FlatClause { effect, head, body, variables, plan: &clause.plan, span: clause.span }
    };
    heads.into_iter().map(flatten).collect()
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
    log: &'r mut DiagnosticLog,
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
                self.log.error(order.span, "a plan must list each atom once, counting from 1");
            }
        }
        let Some(greater) = &clause.subsumed_by else { return };
        let head = &clause.heads[0];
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
        self.log.error(head.span.to(greater.span), problem);
    }

    fn warn_of_singletons(&mut self) {
        for (name, &(var, uses)) in &self.names {
            if uses == 1 && !name.starts_with('_') {
                let warning =
                    Diagnostic::warning(format!("the variable `{name}` occurs only once"));
                let span = self.variables[var].span;
                self.log.add(warning.at(span).hint("write `_` if any value will do"));
            }
        }
    }

    fn head(&mut self, written: &'a syntax::Atom, clause: &'a Clause) -> FlatAtom {
        let head = self.row(written);
        if let Some(greater) = &clause.subsumed_by {
            let greater = self.row(greater);
            // No row subsumes itself.
            let both = head.variables().chain(greater.variables()).collect();
            self.goals.push(Goal::apply(FlatOp::Differ, both, None, written.span));
            self.goals.extend([head.clone(), greater].map(Goal::Atom));
        }
        head
    }

    /// An atom with a variable for each `_`.
    fn row(&mut self, written: &'a syntax::Atom) -> FlatAtom {
        let mut atom = self.atom(written);
        for (var, span) in atom.args.iter_mut().filter(|(var, _)| var.is_none()) {
            *var = Some(self.variable(Some("_"), *span));
        }
        atom
    }

    fn atom(&mut self, atom: &'a syntax::Atom) -> FlatAtom {
        let mut relation = self.declarations.find(&atom.relation, self.log);
        let declared = relation.map(|id| &self.declarations.relation(id).attributes);
        if let Some(columns) = declared.filter(|columns| columns.len() != atom.arguments.len()) {
            let name = &atom.relation.text;
            let given = counted(atom.arguments.len(), "argument");
            let message =
                format!("`{name}` has {}, but is given {given}", counted(columns.len(), "column"));
            let columns: Vec<_> = columns
                .iter()
                .map(|it| format!("{}: {}", it.name.text, it.type_name.text))
                .collect();
            let hint = format!("it is declared as `{name}({})`", columns.join(", "));
            self.log.add(Diagnostic::error(message).at(atom.span).hint(hint));
            relation = None;
        }
        let arg = |expr: &'a Expr| {
            ((expr.kind != ExprKind::Wildcard).then(|| self.expr(expr)), expr.span)
        };
        FlatAtom { relation, args: atom.arguments.iter().map(arg).collect() }
    }

    fn literal(&mut self, literal: &'a Literal, negated: bool) {
        let goal = match (&literal.kind, negated) {
            (LiteralKind::Atom(atom), false) => Goal::Atom(self.atom(atom)),
            (LiteralKind::Atom(atom), true) => Goal::Not(self.atom(atom)),
            (LiteralKind::Compare(comparison, a, b), _) => {
                let op = if negated { opposite(*comparison) } else { FlatOp::Compare(*comparison) };
                Goal::apply(op, vec![self.side(a, b), self.side(b, a)], None, literal.span)
            }
            (LiteralKind::Bool(holds), _) if *holds != negated => return,
            (LiteralKind::Bool(_), _) => Goal::apply(FlatOp::False, Vec::new(), None, literal.span),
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
            self.log.error(side.span, "`_` cannot be compared, because it has no value");
            return self.define(FlatOp::Invalid, Vec::new(), side.span);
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
            ExprKind::Record(fields) => (FlatOp::Record, fields),
            ExprKind::Branch(name, fields) => (self.branch(name, fields.len(), span), fields),
            ExprKind::Cast(value, name) => {
                let target = self.declarations.types.find(name, self.log);
                (target.map_or(FlatOp::Invalid, FlatOp::Cast), std::slice::from_ref(value))
            }
            ExprKind::Call(functor, operands) => (self.call(*functor, operands, span), operands),
            ExprKind::UserCall(name, operands) => {
                (self.user_call(name, operands.len(), span), operands)
            }
            ExprKind::Counter => (FlatOp::Counter, &[]),
            ExprKind::Iteration => {
                (self.refuse(span, "`recursive_iteration_cnt` is not supported".into()), &[])
            }
            _ => (constant(expr, self.store).map_or(FlatOp::Invalid, FlatOp::Constant), &[]),
        };
        let operands = operands.iter().map(|operand| self.expr(operand)).collect();
        self.define(op, operands, span)
    }

    fn refuse(&mut self, span: Span, message: String) -> FlatOp {
        self.log.error(span, message);
        FlatOp::Invalid
    }

    fn call(&mut self, functor: Functor, operands: &[Expr], span: Span) -> FlatOp {
        use Functor::*;
        let wanted = match (functor, operands.len()) {
            (Min | Max, 0) => "at least 1 argument",
            (Range, ..2 | 4..) => "2 or 3 arguments",
            (Substr, given) if given != 3 => "3 arguments",
            (Ord | Strlen | ToFloat | ToNumber | ToString | ToUnsigned, 0 | 2..) => "1 argument",
            _ => return FlatOp::Call(functor),
        };
        self.refuse(
            span,
            format!("`{}` takes {wanted}, not {}", functor.spelling(), operands.len()),
        )
    }

    fn user_call(&mut self, name: &Name, given: usize, span: Span) -> FlatOp {
        let declared = &self.declarations.unit.functors;
        let Some(index) = declared.iter().position(|each| each.name.text == name.text) else {
            self.log.undeclared("functor", name, declared.iter().map(|each| &*each.name.text));
            return FlatOp::Invalid;
        };
        let wanted = declared[index].parameters.len();
        if wanted == given {
            return FlatOp::UserCall(index);
        }
        let wanted = counted(wanted, "argument");
        self.refuse(span, format!("`@{}` takes {wanted}, not {given}", name.text))
    }

    fn branch(&mut self, name: &Name, given: usize, span: Span) -> FlatOp {
        let types = &self.declarations.types;
        let Some(&branch) = types.branch_ids.get(&*name.text) else {
            self.log.undeclared("branch", name, types.branch_ids.keys().copied());
            return FlatOp::Invalid;
        };
        let fields = types.branches[branch].fields.len();
        if fields == given {
            return FlatOp::Branch(branch);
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
        let mut in_body = VarSet::default();
        let mut targets = Vec::from_iter(value);
        for goal in body.iter_mut() {
            goal.rename(&mut |var| _ = in_body.insert(*var));
        }
        for goal in terms.iter_mut() {
            goal.rename(&mut |var| targets.push(*var));
        }
        targets.retain(|var| in_body.contains(var));
        body.append(&mut terms);
        let result = self.variable(None, span);
        let aggregate = FlatAggregate {
            fold,
            result,
            value,
            number: Number::Signed,
            body,
            targets,
            parameters: Vec::new(),
            span,
        };
        self.goals.push(Goal::Aggregate(Box::new(aggregate)));
        result
    }

    fn define(&mut self, op: FlatOp, operands: Vec<Var>, span: Span) -> Var {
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

fn opposite(comparison: Comparison) -> FlatOp {
    FlatOp::Compare(match comparison {
        Comparison::Eq => Comparison::Ne,
        Comparison::Ne => Comparison::Eq,
        Comparison::Lt => Comparison::Ge,
        Comparison::Le => Comparison::Gt,
        Comparison::Gt => Comparison::Le,
        Comparison::Ge => Comparison::Lt,
        Comparison::Match | Comparison::Contains => return FlatOp::Unless(comparison),
    })
}
