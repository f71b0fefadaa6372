//! The orders of atoms that a program's text asks for. They matter only to a user who overrules
//! the planner, and change no result.

use rustc_hash::FxHashMap;

use super::strata::Stratum;
use super::{Atom, Literal, RelationId, Rule};
use crate::base::source::Span;

/// The `.plan` of each rule that has one.
#[derive(Clone, Debug, Default)]
pub struct WrittenOrders(FxHashMap<Signature, WrittenPlan>);

/// A rule's origin, and the relations of its head and its atoms. Unlike an index, it still names
/// the rule when others have been dropped.
type Signature = (Span, Vec<RelationId>);

#[derive(Clone, Debug)]
struct WrittenPlan {
    /// The relations of the clause's atoms.
    written: Vec<RelationId>,
    /// Which of those each atom of the rule is. An atom that reads a helper is none of them.
    numbers: Vec<Option<usize>>,
    /// For each version that is given, a permutation of the written atoms, counting from 0.
    orders: Vec<(usize, Vec<usize>)>,
}

impl WrittenOrders {
    /// Keeps the `orders` of a clause with the body `whole`, for a `rule` that has all or a part of it.
    pub fn insert(&mut self, rule: &Rule, whole: &[Literal], orders: Vec<(usize, Vec<usize>)>) {
        let mut unclaimed: Vec<_> = atoms(whole).map(|(_, atom)| Some(atom)).collect();
        let claim = |(_, atom)| {
            let number = unclaimed.iter().position(|&other| other == Some(atom))?;
            unclaimed[number] = None;
            Some(number)
        };
        let numbers = atoms(&rule.body).map(claim).collect();
        let written = atoms(whole).map(|(_, atom)| atom.relation).collect();
        self.0.insert(signature(rule), WrittenPlan { written, numbers, orders });
    }

    /// For each literal of the body that is an atom, its place among the atoms, the least first.
    ///
    /// Version `n` of a rule is the one whose `delta` is its `n`th atom that reads the `stratum`. A
    /// version with no order reads its atoms as they are written.
    pub fn places(&self, rule: &Rule, delta: Option<usize>, stratum: &Stratum) -> Vec<usize> {
        self.planned(rule, delta, stratum).unwrap_or_else(|| {
            let mut places = vec![0; rule.body.len()];
            for (place, (literal, _)) in atoms(&rule.body).enumerate() {
                places[literal] = place;
            }
            places
        })
    }

    /// Whether the rule has an order that lists too many atoms or too few, and so is not followed.
    pub fn has_misfit(&self, rule: &Rule) -> bool {
        let Some(plan) = self.0.get(&signature(rule)) else { return false };
        plan.orders.iter().any(|(_, order)| order.len() != plan.written.len())
    }

    fn planned(&self, rule: &Rule, delta: Option<usize>, stratum: &Stratum) -> Option<Vec<usize>> {
        let plan = self.0.get(&signature(rule))?;
        let numbered = || atoms(&rule.body).map(|(literal, _)| literal).zip(&plan.numbers);
        let before_delta = match delta {
            Some(delta) => (*numbered().find(|&(literal, _)| literal == delta)?.1)?,
            None => 0,
        };
        let earlier = plan.written[..before_delta].iter();
        let version = earlier.filter(|&&relation| stratum.contains(relation)).count();
        let fits = |order: &[usize]| order.len() == plan.written.len();
        let (_, order) = plan.orders.iter().find(|it| it.0 == version && fits(&it.1))?;
        // A helper has no columns, so it is checked before anything is joined.
        let mut places = vec![0; rule.body.len()];
        for (literal, &number) in numbered() {
            places[literal] = order.iter().position(|&each| Some(each) == number).unwrap_or(0);
        }
        Some(places)
    }
}

fn signature(rule: &Rule) -> Signature {
    let read = atoms(&rule.body).map(|(_, atom)| atom.relation);
    (rule.origin, read.chain([rule.head.relation]).collect())
}

/// Each with its index in the body.
fn atoms(body: &[Literal]) -> impl Iterator<Item = (usize, &Atom)> {
    body.iter().enumerate().filter_map(|(index, literal)| match literal {
        Literal::Atom(atom) => Some((index, atom)),
        _ => None,
    })
}
