//! A term's meaning, when tables come from a finite universe.

use std::collections::BTreeSet;

use super::eval::first;
use super::solution::Rules;
use super::{Context, Obstacle};
use crate::base::diagnostic::Result;
use crate::lang::lambda::{Element, Logic, Semantics, Tables, TermId};

pub struct Meaning {
    /// In ascending order.
    pub elements: Vec<Element>,
    /// Why some may be missing.
    pub obstacle: Option<Obstacle>,
}

pub fn denote(context: Context, semantics: Semantics, universe: &Tables) -> Result<Meaning> {
    let rules = Rules::new(Logic::Meaning(semantics), context)?;
    let mut facts = rules.facts();
    facts.add_tables(universe)?;
    for key in universe.pairs.iter().map(|&(key, _)| key).collect::<BTreeSet<_>>() {
        facts.add("key", &[rules.encode(key)]);
    }
    let answer = facts.evaluate(&["value", "overflows"])?;
    let values = answer.rows[rules.relation("value")].iter();
    let mut elements: Vec<_> = values.filter_map(|row| rules.element(row[0])).collect();
    elements.sort_unstable();
    let overflow = first(&rules, &answer, "overflows").map(|it| Obstacle::Overflow(it as TermId));
    Ok(Meaning { elements, obstacle: answer.cut_off.then_some(Obstacle::Fuel).or(overflow) })
}
