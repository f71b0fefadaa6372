//! A term's meaning, when tables come from a finite universe.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::program::LogicProgram;
use super::{Denoted, Obstacle, TermQuery, with_environment};
use crate::base::diagnostic::Result;
use crate::lang::lambda::{Element, Logic, Semantics, TableArena};

pub fn denote(
    query: TermQuery,
    semantics: Semantics,
    universe: &Arc<TableArena>,
) -> Result<Denoted> {
    let (arena, environment) = &with_environment(query.term, universe);
    let program = LogicProgram::new(Logic::Meaning(semantics), TermQuery { environment, ..query })?;
    let mut facts = program.facts();
    facts.add_tables(&arena.tables)?;
    for table in arena.tables.ids().skip(universe.tables.ids().len()) {
        facts.add("outside", &[program.encode(Element::Table(table))]);
    }
    let keys: BTreeSet<_> = universe.tables.pairs.iter().map(|&(key, _)| key).collect();
    for key in keys {
        facts.add("key", &[program.encode(key)]);
    }
    let answer = facts.evaluate(&["value", "overflows"])?;
    let values = answer.rows[program.relation("value")].iter();
    let mut elements: Vec<_> = values.filter_map(|row| program.element(row[0])).collect();
    elements.sort_unstable();
    let values = elements.into_iter().map(|element| arena.value(element)).collect();
    let obstacle = if answer.cut_off {
        Some(Obstacle::Fuel(query.fuel))
    } else {
        program.overflow(&answer).map(Obstacle::Overflow)
    };
    Ok(Denoted { values, obstacle })
}
