//! Which relation reads which, as written: what that forbids, and what it allows to be inlined.

use typed_index_collections::ti_vec;

use super::Declarations;
use crate::base::graph::components;
use crate::base::source::Span;
use crate::lang::datalog::Compiled;
use crate::lang::datalog::log::DiagnosticLog;
use crate::lang::datalog::syntax::{Atom, Clause, Expr, ExprKind, Literal, LiteralKind, Qualifier};
use crate::rules::strata::stratify;
use crate::rules::{self, Fold, Kind, Number, PerRelation, PerVar, Program, RelationId, Var};

#[derive(Clone, Copy, PartialEq)]
enum Use {
    Positive,
    Negated,
    Aggregated,
}

/// What one clause mentions.
#[derive(Default)]
struct Mentions<'a> {
    reads: Vec<(&'a Atom, Use)>,
    counters: Vec<Span>,
}

/// Reports cycles through negation or aggregation, and `autoinc` in recursion. Gives the relations
/// to inline, each after those that it reads.
pub fn check_dependencies(
    declarations: &Declarations,
    compiled: &Compiled,
    log: &mut DiagnosticLog,
) -> Vec<RelationId> {
    let relations = &compiled.program.relations;
    let mut skeleton = Program { relations: relations.clone(), ..Program::default() };
    let mut reads: PerRelation<Vec<RelationId>> = ti_vec![Vec::new(); relations.len()];
    let mut counters = Vec::new();
    // Whether inlining would change what each relation means, or leave a reader without it.
    let mut stays: PerRelation<_> =
        relations.iter().map(|r| r.kind != Kind::Set || r.limit.is_some()).collect();
    for &(relation, _) in &compiled.directives {
        stays[relation] = true;
    }
    for clause in &declarations.unit.clauses {
        let mentions = Mentions::of(clause);
        let is_fact = clause.body.is_none() && mentions.reads.is_empty();
        if is_fact && let Some(&span) = mentions.counters.first() {
            log.error(span, "a fact holds only constants, and `autoinc` is not one");
        }
        for head in clause.heads.iter().filter_map(|head| declarations.id(&head.relation)) {
            stays[head] |= clause.subsumed_by.is_some() || !mentions.counters.is_empty();
            for &(atom, how) in &mentions.reads {
                let Some(read) = declarations.id(&atom.relation) else { continue };
                stays[read] |= how == Use::Aggregated;
                reads[head].push(read);
                skeleton.rules.push(edge(head, read, how, atom.span));
                counters.extend(mentions.counters.iter().map(|&span| (head, read, span)));
            }
        }
    }
    if let Err(error) = stratify(&skeleton) {
        for each in error.diagnostics {
            log.add(each);
        }
    }

    // Two relations have one home if each depends on the other.
    let mut homes: PerRelation<_> = reads.keys().collect();
    for group in components(reads.len(), |relation: RelationId| reads[relation].iter().copied()) {
        for &relation in group.iter() {
            homes[relation] = group[0];
        }
    }
    for (.., span) in counters.into_iter().filter(|&(head, read, _)| homes[head] == homes[read]) {
        log.error(span, "`autoinc` cannot be used in a recursive rule, which would never end");
    }

    let is_wanted = |&relation: &RelationId| {
        let qualifiers = &declarations.relation(relation).qualifiers;
        qualifiers.contains(&Qualifier::Inline) && !stays[relation]
    };
    components(reads.len(), |relation: RelationId| {
        reads[relation].iter().copied().filter(is_wanted)
    })
    .into_iter()
    .filter(|group| group.len() == 1 && !reads[group[0]].contains(&group[0]))
    .map(|group| group[0])
    .filter(is_wanted)
    .collect()
}

/// A rule that says only how `head` reads `read`.
fn edge(head: RelationId, read: RelationId, how: Use, origin: Span) -> rules::Rule {
    let [head, read] = [head, read].map(|relation| rules::Atom { relation, args: Vec::new() });
    let literal = match how {
        Use::Positive => rules::Literal::Atom(read),
        Use::Negated => rules::Literal::Not(read),
        Use::Aggregated => rules::Literal::Aggregate(Box::new(rules::Aggregate {
            result: Var::new(0),
            fold: Fold::Sum,
            number: Number::Signed,
            value: rules::Expr::Const(1),
            parameters: Vec::new(),
            body: vec![rules::Literal::Atom(read)],
        })),
    };
    let effect = rules::Effect::Derive;
    rules::Rule { effect, head, body: vec![literal], variables: PerVar::new(), origin }
}

impl<'a> Mentions<'a> {
    fn of(clause: &'a Clause) -> Mentions<'a> {
        let mut mentions = Mentions::default();
        let atoms = clause.heads.iter().chain(&clause.subsumed_by);
        atoms.flat_map(|atom| &atom.arguments).for_each(|expr| mentions.expr(expr));
        if let Some(body) = &clause.body {
            mentions.literal(body, Use::Positive);
        }
        mentions
    }

    fn literal(&mut self, literal: &'a Literal, how: Use) {
        match &literal.kind {
            LiteralKind::Atom(atom) => {
                self.reads.push((atom, how));
                atom.arguments.iter().for_each(|expr| self.expr(expr));
            }
            LiteralKind::Compare(_, a, b) => [a, b].into_iter().for_each(|expr| self.expr(expr)),
            LiteralKind::Bool(_) => {}
            LiteralKind::Not(inner) => match how {
                Use::Positive => self.literal(inner, Use::Negated),
                Use::Negated => self.literal(inner, Use::Positive),
                Use::Aggregated => self.literal(inner, how),
            },
            LiteralKind::And(parts) | LiteralKind::Or(parts) => {
                parts.iter().for_each(|part| self.literal(part, how));
            }
        }
    }

    fn expr(&mut self, expr: &'a Expr) {
        match &expr.kind {
            ExprKind::Record(parts) | ExprKind::Branch(_, parts) | ExprKind::Call(_, parts) => {
                parts.iter().for_each(|part| self.expr(part));
            }
            ExprKind::Cast(value, _) => self.expr(value),
            ExprKind::Aggregate(aggregate) => {
                if let Some(target) = &aggregate.target {
                    self.expr(target);
                }
                self.literal(&aggregate.body, Use::Aggregated);
            }
            ExprKind::Counter => self.counters.push(expr.span),
            _ => {}
        }
    }
}
