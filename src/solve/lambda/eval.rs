//! A term's outcome and value, and the table of each closure that it makes.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::Context;
use super::solution::{Datum, Rules};
use crate::base::diagnostic::Result;
use crate::engine::Answer;
use crate::lang::lambda::{Element, Logic, TableId, Tables, TermId};
use crate::rules::{Outcome, Value};

pub struct Evaluation {
    pub outcome: Outcome,
    /// A function is a node of `tables`.
    pub value: Option<Element>,
    /// The subterm that is stuck or overflows.
    pub culprit: Option<TermId>,
    pub tables: Tables,
    /// One for each closure, in the order in which they were made.
    pub graph: Vec<Function>,
}

/// A node of a graph of tables.
#[derive(Clone, Copy, Debug)]
pub struct Function {
    pub table: TableId,
    /// `None` for a table that the user gave.
    pub lambda: Option<TermId>,
}

pub fn evaluate(context: Context) -> Result<Evaluation> {
    let rules = Rules::new(Logic::Evaluation, context)?;
    let answer = rules.facts().evaluate(&["value", "stuck", "overflows", "closure", "returns"])?;
    let mut tables = Tables::default();
    let nodes = Nodes::of(&rules, &answer, &mut tables, |_| None);
    let value = first(&rules, &answer, "value").map(|cell| nodes.element(cell));
    let (outcome, culprit) = outcome(&rules, &answer);
    Ok(Evaluation { outcome, value, culprit, tables, graph: nodes.functions().collect() })
}

/// How a run without choices ends, and the subterm at fault.
pub(super) fn outcome(rules: &Rules, answer: &Answer) -> (Outcome, Option<TermId>) {
    let term = |relation| first(rules, answer, relation).map(|cell| cell as TermId);
    match (first(rules, answer, "value"), term("stuck"), term("overflows")) {
        (Some(_), ..) => (Outcome::Ok, None),
        (_, Some(term), _) => (Outcome::Error, Some(term)),
        (.., Some(term)) => (Outcome::Overflow, Some(term)),
        _ if answer.cut_off => (Outcome::Unknown, None),
        _ => (Outcome::Diverges, None),
    }
}

/// The least row of a relation of one column.
pub(super) fn first(rules: &Rules, answer: &Answer, relation: &str) -> Option<Value> {
    answer.rows[rules.relation(relation)].iter().map(|row| row[0]).min()
}

/// The table of each closure: all its calls that returned.
pub(super) struct Nodes<'a> {
    rules: &'a Rules<'a>,
    pub by_closure: IndexMap<Value, TableId, FxBuildHasher>,
}

impl<'a> Nodes<'a> {
    /// Adds a node to `tables` for each closure that `given` has no table for.
    pub fn of(
        rules: &'a Rules<'a>,
        answer: &Answer,
        tables: &mut Tables,
        given: impl Fn(Value) -> Option<TableId>,
    ) -> Nodes<'a> {
        let closure = rules.relation("closure");
        // The ids of records depend on the engine, but the order of rounds does not.
        let made = answer.rows[closure].iter().zip(&answer.rounds[closure]);
        let mut made: Vec<_> = made.map(|(row, &round)| (round, row[0], row[2])).collect();
        made.sort_unstable();
        let (mut nodes, start) =
            (Nodes { rules, by_closure: IndexMap::default() }, tables.ids().end);
        for (.., closure) in made {
            let table = || given(closure).unwrap_or_else(|| tables.add_node());
            nodes.by_closure.entry(closure).or_insert_with(table);
        }
        let mut entries = vec![Vec::new(); tables.ids().len()];
        for row in answer.rows[rules.relation("returns")].iter() {
            if let Some(&table) = nodes.by_closure.get(&row[0]) {
                entries[table as usize].push((nodes.element(row[1]), nodes.element(row[2])));
            }
        }
        for (mut entries, node) in entries.into_iter().zip(0..).skip(start as usize) {
            entries.sort_unstable();
            tables.fill_node(node, entries);
        }
        nodes
    }

    pub fn element(&self, cell: Value) -> Element {
        self.rules.element(cell).unwrap_or_else(|| Element::Table(self.by_closure[&cell]))
    }

    fn functions(&self) -> impl Iterator<Item = Function> {
        self.by_closure.iter().map(|(&closure, &table)| match self.rules.decode(closure) {
            Datum::Closure(lambda, _) => Function { table, lambda: Some(lambda) },
            Datum::Element(_) => Function { table, lambda: None },
        })
    }
}
