//! Rules and small relations as graphs.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use crate::base::source::{Sources, Span};
use crate::base::text::shortened;
use crate::io::dot::Digraph;
use crate::rules::strata::visit_reads;
use crate::rules::{Linear, Outcome, Program, Target};

/// An arrow from each relation to those that its rules read, or to the outcomes that they give.
pub fn linear(rules: &Linear, sources: &Sources) -> String {
    let mut graph = Digraph::new("");
    let mut outcomes = BTreeSet::new();
    let node_of = |outcome: Outcome| rules.points.len() + outcome as usize;
    for (id, point) in rules.points.iter().enumerate() {
        graph.node(id, &[&point.name, &excerpt(point.origin, sources)]);
        let mut read = BTreeSet::new();
        for target in point.definition.targets() {
            match target {
                Target::Point(next) => {
                    read.insert(next.index());
                }
                Target::End(end) => {
                    outcomes.insert(Outcome::from(end));
                    read.insert(node_of(end.into()));
                }
            }
        }
        for other in read {
            graph.edge(id, other, "");
        }
    }
    for outcome in outcomes {
        graph.node(node_of(outcome), &[outcome.name()]);
    }
    graph.finish()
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
