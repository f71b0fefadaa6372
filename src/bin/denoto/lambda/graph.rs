//! The tables of an evaluation or a proof: as text, as JSON and as a picture.

use denoto::host::Digraph;
use denoto::lambda::{FiniteTable, Subterm, Value};
use serde_json::{Value as Json, json};

/// A line for each table.
pub fn text(tables: &[FiniteTable]) -> String {
    let mut text = String::new();
    for table in tables {
        let entries: Vec<_> =
            table.entries().iter().map(|(key, result)| format!("{key} -> {result}")).collect();
        text += &format!("{table} = {{{}}}", entries.join(", "));
        if let Some(lambda) = table.lambda() {
            text += &format!("  for {}", lambda.label());
        }
        text.push('\n');
    }
    text
}

/// A number, or the name of a table.
pub fn json_value(value: &Value) -> Json {
    value.number().map_or_else(|| value.to_string().into(), Json::from)
}

/// An array, in which `fun[i]` is element `i`.
pub fn json_nodes(tables: &[FiniteTable]) -> Json {
    let node = |table: &FiniteTable| {
        let term = table.lambda().map(Subterm::text);
        json!({"term": term, "entries": json_entries(table)})
    };
    tables.iter().map(node).collect()
}

/// An object, with the entries of each table under its name.
pub fn json_sets(tables: &[FiniteTable]) -> Json {
    tables.iter().map(|table| (table.to_string(), json_entries(table))).collect()
}

fn json_entries(table: &FiniteTable) -> Json {
    table
        .entries()
        .iter()
        .map(|(key, result)| json!([json_value(key), json_value(result)]))
        .collect()
}

/// A box for each table, with arrows to the tables that it holds.
pub fn dot(title: &str, tables: &[FiniteTable]) -> String {
    let mut graph = Digraph::new(title);
    for (index, table) in tables.iter().enumerate() {
        let heading = match table.lambda() {
            Some(lambda) => format!("{table}: {}", lambda.label()),
            None => table.to_string(),
        };
        let mut lines = vec![heading];
        let mut arrows = Vec::new();
        for (key, result) in table.entries() {
            lines.push(format!("{key} → {result}"));
            for (part, role) in [(key, "argument"), (result, "result")] {
                if let Some(other) = part.table().and_then(FiniteTable::index) {
                    arrows.push((other, role));
                }
            }
        }
        graph.node(index, &lines);
        arrows.sort_unstable();
        arrows.dedup();
        for (other, role) in arrows {
            graph.edge(index, other, role);
        }
    }
    graph.finish()
}
