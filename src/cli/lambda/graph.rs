//! Tables under their names: as text, as JSON and as a picture.

use rustc_hash::FxHashMap;
use serde_json::{Map, Value as Json, json};

use crate::base::source::Sources;
use crate::io::dot::Graph;
use crate::lang::lambda::{Element, TableId, Tables, Terms};
use crate::solve::lambda::Function;

pub struct Named<'a> {
    tables: &'a Tables,
    functions: &'a [Function],
    numbers: FxHashMap<TableId, usize>,
    /// Whether they are the nodes `fun[i]` of a graph, and not the sets `Ti`.
    are_nodes: bool,
    terms: &'a Terms,
    sources: &'a Sources,
}

impl<'a> Named<'a> {
    /// `functions` includes every table that one of them holds.
    pub fn new(
        (tables, functions): (&'a Tables, &'a [Function]),
        are_nodes: bool,
        (terms, sources): (&'a Terms, &'a Sources),
    ) -> Named<'a> {
        let numbers = functions.iter().map(|each| each.table).zip(0..).collect();
        Named { tables, functions, numbers, are_nodes, terms, sources }
    }

    pub fn name(&self, element: Element) -> String {
        match element {
            Element::Number(number) => number.to_string(),
            Element::Table(table) if self.are_nodes => format!("fun[{}]", self.numbers[&table]),
            Element::Table(table) => format!("T{}", self.numbers[&table]),
        }
    }

    pub fn element(&self, element: Element) -> Json {
        if let Element::Number(number) = element {
            number.into()
        } else {
            self.name(element).into()
        }
    }

    /// A line for each table.
    pub fn text(&self) -> String {
        let line = |function: &Function| {
            let entries = self.tables.show_with(function.table, |part| self.name(part));
            let origin = self.label(function).map(|it| format!("  for {it}")).unwrap_or_default();
            format!("{} = {entries}{origin}\n", self.name(Element::Table(function.table)))
        };
        self.functions.iter().map(line).collect()
    }

    /// The name of the field that holds the tables, and its value.
    pub fn json(&self) -> (&'static str, Json) {
        let entries = |function: &Function| -> Json {
            let entries = self.tables.entries(function.table).into_iter();
            entries.map(|(key, result)| json!([self.element(key), self.element(result)])).collect()
        };
        let node = |function: &Function| {
            let term = function.lambda.map(|lambda| self.terms.source(lambda, self.sources));
            json!({"term": term, "entries": entries(function)})
        };
        let set =
            |function: &Function| (self.name(Element::Table(function.table)), entries(function));
        match self.are_nodes {
            true => ("graph", self.functions.iter().map(node).collect()),
            false => ("tables", self.functions.iter().map(set).collect::<Map<_, _>>().into()),
        }
    }

    /// A box for each table, with arrows to the tables that it holds.
    pub fn dot(&self, title: &str) -> String {
        let mut graph = Graph::new(title);
        for (number, function) in self.functions.iter().enumerate() {
            let name = self.name(Element::Table(function.table));
            let mut lines = vec![self.label(function).map_or(name.clone(), |it| name + ": " + &it)];
            let mut arrows = Vec::new();
            for (key, result) in self.tables.entries(function.table) {
                lines.push(format!("{} → {}", self.name(key), self.name(result)));
                for (part, role) in [(key, "argument"), (result, "result")] {
                    if let Element::Table(table) = part {
                        arrows.push((self.numbers[&table], role));
                    }
                }
            }
            graph.node(number, &lines);
            arrows.sort_unstable();
            arrows.dedup();
            arrows.into_iter().for_each(|(other, role)| graph.edge(number, other, role));
        }
        graph.finish()
    }

    fn label(&self, function: &Function) -> Option<String> {
        function.lambda.map(|lambda| self.terms.label(lambda, self.sources))
    }
}
