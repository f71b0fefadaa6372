//! The order in which relations are completed, and the semi-naive variants of their rules.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use typed_index_collections::ti_vec;

use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::graph::components;
use crate::rules::{Literal, PerRelation, Program, RelationId};

/// Relations that depend on each other, and their rules of either [`Effect`](crate::rules::Effect).
#[derive(Clone, Debug, Default)]
pub struct Stratum {
    /// In ascending order.
    pub relations: Vec<RelationId>,
    /// The rules that read only lower strata, and so run once.
    pub base: Vec<usize>,
    /// The other rules, once for each atom that reads this stratum.
    pub variants: Vec<Variant>,
}

/// A rule in which one atom reads only the rows that the last round added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variant {
    pub rule: usize,
    /// The atom's index in the body.
    pub delta: usize,
}

/// Which rows of a growing relation an atom reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Version {
    /// Those from before the last round.
    Old,
    Delta,
    /// Both.
    All,
}

impl Stratum {
    pub fn contains(&self, relation: RelationId) -> bool {
        self.relations.binary_search(&relation).is_ok()
    }
}

impl Variant {
    /// What the atom at `literal` reads if its relation is in the rule's own stratum. A rule's
    /// variants then meet each new combination of rows exactly once.
    pub fn version(self, literal: usize) -> Version {
        match literal.cmp(&self.delta) {
            Ordering::Less => Version::Old,
            Ordering::Equal => Version::Delta,
            Ordering::Greater => Version::All,
        }
    }
}

/// Every relation in one stratum, and each stratum after those that it reads.
pub fn stratify(program: &Program) -> Result<Vec<Stratum>> {
    let mut reads: PerRelation<Vec<_>> = ti_vec![Vec::new(); program.relations.len()];
    for rule in &program.rules {
        visit_reads(&rule.body, None, &mut |read, _| reads[rule.head.relation].push(read));
    }
    let mut stratum_of: PerRelation<_> = ti_vec![0; reads.len()];
    let mut strata = Vec::new();
    for relations in components(reads.len(), |relation: RelationId| reads[relation].iter().copied())
    {
        for &relation in relations.iter() {
            stratum_of[relation] = strata.len();
        }
        strata.push(Stratum { relations, ..Stratum::default() });
    }

    let mut diagnostics = Vec::new();
    let mut reported = vec![false; strata.len()];
    for (index, rule) in program.rules.iter().enumerate() {
        let home = stratum_of[rule.head.relation];
        visit_reads(&rule.body, None, &mut |read, barrier| {
            let Some(barrier) = barrier.filter(|_| stratum_of[read] == home) else { return };
            if !reported[home] {
                reported[home] = true;
                let back = shortest_path(&reads, &strata[home], read, rule.head.relation);
                diagnostics.push(cycle_error(program, barrier, &back).at(rule.origin));
            }
        });
        let stratum = &mut strata[home];
        let before = stratum.variants.len();
        for (delta, literal) in rule.body.iter().enumerate() {
            if matches!(literal, Literal::Atom(atom) if stratum_of[atom.relation] == home) {
                stratum.variants.push(Variant { rule: index, delta });
            }
        }
        if stratum.variants.len() == before {
            stratum.base.push(index);
        }
    }
    if diagnostics.is_empty() { Ok(strata) } else { Err(Error { diagnostics }) }
}

/// Gives each relation that `body` reads, with the construct, if any, that needs it complete.
pub fn visit_reads(
    body: &[Literal],
    barrier: Option<&'static str>,
    visit: &mut impl FnMut(RelationId, Option<&'static str>),
) {
    for literal in body {
        match literal {
            Literal::Atom(atom) => visit(atom.relation, barrier),
            Literal::Not(atom) => visit(atom.relation, barrier.or(Some("negation"))),
            Literal::Aggregate(inner) => visit_reads(&inner.body, Some("an aggregate"), visit),
            _ => {}
        }
    }
}

/// A path within `stratum`, with both of its ends.
fn shortest_path(
    reads: &PerRelation<Vec<RelationId>>,
    stratum: &Stratum,
    from: RelationId,
    to: RelationId,
) -> Vec<RelationId> {
    let mut parents = rustc_hash::FxHashMap::from_iter([(from, from)]);
    let mut pending = VecDeque::from([from]);
    while let Some(relation) = pending.pop_front() {
        for &next in reads[relation].iter().filter(|&&next| stratum.contains(next)) {
            if let Entry::Vacant(parent) = parents.entry(next) {
                parent.insert(relation);
                pending.push_back(next);
            }
        }
    }
    let parent = |&relation: &RelationId| (relation != from).then(|| parents[&relation]);
    let mut path: Vec<_> = std::iter::successors(Some(to), parent).collect();
    path.reverse();
    path
}

/// `back` leads from the relation under the barrier to the head of the rule.
fn cycle_error(program: &Program, barrier: &str, back: &[RelationId]) -> Diagnostic {
    let name = |&relation: &RelationId| program.relations[relation].name.as_str();
    let cycle: Vec<_> = back.last().into_iter().chain(back).map(name).collect();
    let head = cycle[0];
    let read = cycle[1];
    let path = cycle.join(" -> ");
    Diagnostic::error(format!("`{head}` depends on itself through {barrier}, in the cycle {path}"))
        .hint(format!("`{read}` must be complete before this rule can run"))
}
