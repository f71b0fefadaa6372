//! Rules and small relations as graphs.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use crate::base::source::{Sources, Span};
use crate::base::text::shortened;
use crate::io::dot::Digraph;
use crate::rules::strata::visit_reads;
use crate::rules::{Ints, Linear, Outcome, Program, Results, Space, Target, Value};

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

/// Writes states, so that an initial and a final one that are equal are one node.
pub struct StateLabels<'a> {
    pub names: &'a [String],
    /// The variables that have initial values, in ascending order.
    pub given: Vec<usize>,
    pub ints: Ints,
}

impl StateLabels<'_> {
    /// For each row that has one of the `outcomes`, its initial state and its final one or outcome.
    pub fn arrows(
        &self,
        space: &Space,
        results: &Results,
        outcomes: &[Outcome],
        most: usize,
    ) -> Vec<[String; 2]> {
        let line =
            |at: usize, value: Value| format!("{} = {}\n", self.names[at], self.ints.decode(value));
        let mut state = vec![0; self.names.len()];
        let arrow = |row: usize| {
            space.fill(results.state(row), &mut state);
            let end = match results.outcomes[row] {
                Outcome::Ok => {
                    results.finals_of(row).enumerate().map(|(at, value)| line(at, value)).collect()
                }
                outcome => outcome.name().into(),
            };
            [self.given.iter().map(|&at| line(at, state[at])).collect(), end]
        };
        let rows =
            (0..results.outcomes.len()).filter(|&row| outcomes.contains(&results.outcomes[row]));
        rows.take(most).map(arrow).collect()
    }
}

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
