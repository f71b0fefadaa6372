//! Orders a graph's instructions for a *group* of several vectors.
//!
//! Each instruction waits for the one before it, so one vector alone leaves most of the CPU idle.

use super::graph::{Class, Graph, Node, Value};

/// One thing to do to one vector.
#[derive(Clone, Copy)]
pub enum Action {
    Compute(Value),
    /// Puts this one of the graph's outputs in its place.
    Write(usize),
    /// Records which lanes moved.
    Count,
}

impl Action {
    pub fn reads(self, graph: &Graph) -> Vec<Value> {
        match self {
            Action::Compute(value) => match graph.nodes[value] {
                Node::Computed(computation) => computation.operands().collect(),
                _ => Vec::new(),
            },
            Action::Write(output) => vec![graph.outputs[output].1],
            Action::Count => graph.moved.iter().map(|moved| moved.mask).collect(),
        }
    }
}

pub struct Schedule {
    /// For one vector. Each is a computation, if there is one, and then the writes that it allows.
    bundles: Vec<Vec<Action>>,
    /// For each value, how many actions read it.
    pub reads: Vec<usize>,
    /// The most computed values that one vector needs at once.
    pub vector_pressure: usize,
    pub mask_pressure: usize,
}

impl Schedule {
    /// Leaves out what no output needs. An output is written once nothing computes with the value
    /// that it replaces.
    pub fn new(graph: &Graph) -> Schedule {
        let count = graph.nodes.len();
        let ends = (0..graph.outputs.len()).map(Action::Write).chain([Action::Count]);
        let mut reads = vec![0; count];
        for value in ends.flat_map(|action| action.reads(graph)) {
            reads[value] += 1;
        }
        let mut last_reader: Vec<_> = (0..count).collect();
        let mut bundles = vec![Vec::new(); count];
        for value in (0..count).rev() {
            if let (Node::Computed(computation), 1..) = (graph.nodes[value], reads[value]) {
                bundles[value].push(Action::Compute(value));
                for operand in computation.operands() {
                    reads[operand] += 1;
                    last_reader[operand] = last_reader[operand].max(value);
                }
            }
        }
        for (output, &(register, value)) in graph.outputs.iter().enumerate() {
            let replaced = graph.input(register).map_or(0, |old| last_reader[old]);
            bundles[value.max(replaced)].push(Action::Write(output));
        }
        if let Some(moved) = graph.moved {
            bundles[moved.mask].push(Action::Count);
        }
        bundles.retain(|bundle| !bundle.is_empty());
        let [vector_pressure, mask_pressure] =
            [Class::Vector, Class::Mask].map(|class| pressure(graph, &bundles, &reads, class));
        Schedule { bundles, reads, vector_pressure, mask_pressure }
    }

    /// About the number of instructions for one vector.
    pub fn len(&self) -> usize {
        self.bundles.len()
    }

    /// Each action with the number of its vector. The `vectors` go `abreast` at a time, and those
    /// take turns at each instruction. The CPU overlaps the rest if they are short.
    pub fn unrolled(&self, vectors: usize, abreast: usize) -> Vec<(Action, usize)> {
        let mut actions = Vec::new();
        for first in (0..vectors).step_by(abreast) {
            for bundle in &self.bundles {
                for vector in first..first + abreast {
                    actions.extend(bundle.iter().map(|&action| (action, vector)));
                }
            }
        }
        actions
    }
}

fn pressure(graph: &Graph, bundles: &[Vec<Action>], reads: &[usize], class: Class) -> usize {
    let counts = |value| matches!(graph.nodes[value], Node::Computed(it) if it.class == class);
    let mut unread = reads.to_vec();
    let mut live = 0;
    let mut most = 0;
    for &action in bundles.iter().flatten() {
        for value in action.reads(graph) {
            unread[value] -= 1;
            live -= usize::from(unread[value] == 0 && counts(value));
        }
        live += usize::from(matches!(action, Action::Compute(value) if counts(value)));
        most = most.max(live);
    }
    most
}
