//! Rules and small relations as graphs.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use crate::base::source::{Sources, Span};
use crate::base::text::shortened;
use crate::io::dot::Digraph;
use crate::rules::strata::visit_reads;
use crate::rules::{Linear, Outcome, Program, Target};

/// An arrow from each relation to those that its rules read, or to the outcomes that they give.
/// A procedure has a node of its own, and outcomes of its own.
pub fn linear(rules: &Linear, sources: &Sources) -> String {
    let mut graph = Digraph::new("");
    let size = |body: &Linear| body.points.len() + Outcome::COUNT;
    let mut callees = Vec::new();
    let mut next = size(rules);
    for procedure in &rules.procedures {
        callees.push(next);
        next += 1 + size(&procedure.rules);
    }
    add_body(&mut graph, rules, 0, &callees, sources);
    for (procedure, &node) in rules.procedures.iter().zip(&callees) {
        graph.node(node, &[&procedure.name, &excerpt(procedure.origin, sources)]);
        graph.edge(node, node + 1 + procedure.rules.entry.index(), "");
        add_body(&mut graph, &procedure.rules, node + 1, &callees, sources);
    }
    graph.finish()
}

/// Adds nodes from `first` on. `callees` has the node of each procedure.
fn add_body(
    graph: &mut Digraph,
    rules: &Linear,
    first: usize,
    callees: &[usize],
    sources: &Sources,
) {
    let mut outcomes = BTreeSet::new();
    let node_of = |outcome: Outcome| first + rules.points.len() + outcome as usize;
    for (id, point) in (first..).zip(&rules.points) {
        graph.node(id, &[&point.name, &excerpt(point.origin, sources)]);
        let mut read = BTreeSet::new();
        for target in point.definition.targets() {
            match target {
                Target::Point(next) => {
                    read.insert(first + next.index());
                }
                Target::End(end) => {
                    outcomes.insert(Outcome::from(end));
                    read.insert(node_of(end.into()));
                }
            }
        }
        if let Some(call) = point.definition.as_call() {
            graph.edge(id, callees[call.procedure], "calls");
        }
        for other in read {
            graph.edge(id, other, "");
        }
    }
    for outcome in outcomes {
        graph.node(node_of(outcome), &[outcome.name()]);
    }
}

/// An arrow from each relation to those that its rules read.
pub fn program(program: &Program, sources: &Sources) -> String {
    let mut graph = Digraph::new("");
    let mut arrows = BTreeSet::new();
    for (id, relation) in program.relations.iter().enumerate() {
        graph.node(id, &[&relation.name, &excerpt(relation.origin, sources)]);
    }
    for rule in &program.rules {
        visit_reads(&rule.body, None, &mut |read, barrier| {
            arrows.insert((rule.head.relation, read, barrier));
        });
    }
    for (head, read, barrier) in arrows {
        graph.edge(head.index(), read.index(), barrier.unwrap_or(""));
    }
    graph.finish()
}

fn excerpt(span: Span, sources: &Sources) -> String {
    let line = sources.snippet(span).lines().next().unwrap_or("");
    format!("{}: {}", sources.line(span), shortened(line, 40))
}

/// An arrow for each pair of labels. Labels that are equal are one node.
pub fn relation(arrows: &[[String; 2]]) -> String {
    let mut graph = Digraph::new("");
    let nodes = IndexSet::<_>::from_iter(arrows.iter().flatten());
    for (id, label) in nodes.iter().enumerate() {
        graph.node(id, &Vec::from_iter(label.lines()));
    }
    for arrow in IndexSet::<_>::from_iter(arrows) {
        let [from, to] =
            arrow.each_ref().map(|label| nodes.get_index_of(&label).unwrap_or_default());
        graph.edge(from, to, "");
    }
    graph.finish()
}
