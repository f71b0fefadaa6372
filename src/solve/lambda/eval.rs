//! A term's outcome and value, and the table of each closure that it makes.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::program::{Datum, LogicProgram};
use super::{Evaluated, Obstacle, TermQuery};
use crate::base::diagnostic::{Diagnostic, ErrorKind, Result};
use crate::engine::Answer;
use crate::lang::lambda::{Element, FiniteTableId, Logic, NamedTables, Naming, TableArena, Tables};
use crate::rules::{Outcome, Value};

pub fn evaluate(query: TermQuery) -> Result<Evaluated> {
    if let Some(name) = query.term.given_table() {
        let name = query.term.name(name);
        let message = format!("`{name}` is given a table, so the term has no one evaluation");
        let hint = "a table may have several results for an argument, or none; \
                    check a value, or list the meaning";
        return Err(Diagnostic::error(message).of_kind(ErrorKind::Unsupported).hint(hint).into());
    }
    let mut tables = Tables::default();
    let environment = &query.term.environment_in(&mut tables);
    let program = LogicProgram::new(Logic::Evaluation, TermQuery { environment, ..query })?;
    let answer =
        program.facts().evaluate(&["value", "stuck", "overflows", "closure", "returns"])?;
    let nodes = Nodes::of(&program, &answer, &mut tables, |_| None);
    let arena = TableArena::computed(tables, nodes.named(), Naming::Nodes);
    let mut found = Evaluated {
        outcome: Outcome::Diverges,
        value: None,
        culprit: None,
        misuse: None,
        obstacle: None,
        tables: arena.named_tables(),
    };
    if let Some(value) = program.least(&answer, "value") {
        found.outcome = Outcome::Ok;
        found.value = Some(arena.value(nodes.element(value)));
    } else if let Some((culprit, misuse)) = program.stuck(&answer) {
        found.outcome = Outcome::Error;
        found.culprit = Some(culprit);
        found.misuse = Some(misuse);
    } else if let Some(culprit) = program.overflow(&answer) {
        found.outcome = Outcome::Overflow;
        found.culprit = Some(culprit.clone());
        found.obstacle = Some(Obstacle::Overflow(culprit));
    } else if answer.cut_off {
        found.outcome = Outcome::Unknown;
        found.obstacle = Some(Obstacle::Fuel(query.fuel));
    }
    Ok(found)
}

/// The table of each closure: all its calls that returned.
pub(super) struct Nodes<'a> {
    program: &'a LogicProgram<'a>,
    pub by_closure: IndexMap<Value, FiniteTableId, FxBuildHasher>,
}

impl<'a> Nodes<'a> {
    /// Adds a node to `tables` for each closure that `given` has no table for.
    pub fn of(
        program: &'a LogicProgram<'a>,
        answer: &Answer,
        tables: &mut Tables,
        given: impl Fn(Value) -> Option<FiniteTableId>,
    ) -> Nodes<'a> {
        let closure = program.relation("closure");
        // The ids of records depend on the engine, but the order of rounds does not.
        let made = answer.rows[closure].iter().zip(&answer.rounds[closure]);
        let mut made: Vec<_> = made.map(|(row, &round)| (round, row[0], row[2])).collect();
        made.sort_unstable();
        let mut nodes = Nodes { program, by_closure: IndexMap::default() };
        let given_count = tables.ids().len();
        for (.., closure) in made {
            let table = || given(closure).unwrap_or_else(|| tables.add_node());
            nodes.by_closure.entry(closure).or_insert_with(table);
        }
        let mut entries = vec![Vec::new(); tables.ids().len()];
        for row in answer.rows[program.relation("returns")].iter() {
            if let Some(&table) = nodes.by_closure.get(&row[0]) {
                entries[table.index()].push((nodes.element(row[1]), nodes.element(row[2])));
            }
        }
        for (mut entries, node) in entries.into_iter().zip(tables.ids()).skip(given_count) {
            entries.sort_unstable();
            tables.fill_node(node, entries);
        }
        nodes
    }

    pub fn element(&self, cell: Value) -> Element {
        self.program.element(cell).unwrap_or_else(|| Element::Table(self.by_closure[&cell]))
    }

    fn named(&self) -> NamedTables {
        let lambda = |closure| match self.program.decode(closure) {
            Datum::Closure(lambda, _) => Some(self.program.query.term.subterm(lambda)),
            Datum::Element(_) => None,
        };
        self.by_closure.iter().map(|(&closure, &table)| (table, lambda(closure))).collect()
    }
}
