//! The moves between the states of a complete search. They are not stored, but found again.

use super::super::machine::code::ENDS;
use super::super::machine::{Event, Machine};
use super::layout::Width;
use super::search::{Search, WHAT};
use super::shard::shard_of;
use crate::base::diagnostic::Result;
use crate::engine::queue::Poll;
use crate::rules::{Space, Value};

const COST_PER_POLL: u64 = 1 << 16;

/// A state's slot, counted through all the shards in turn.
pub type Node = usize;

pub struct Graph<'s, 'a, W> {
    search: &'s Search<'a>,
    width: W,
    machine: &'s mut Machine<'a>,
    poll: Poll<'s>,
    /// For each shard, its first node. The last is the number of nodes.
    starts: Vec<Node>,
    /// The keys of what the latest state moves to: states, and results.
    states: Vec<u64>,
    pub ends: Vec<u64>,
    unpolled: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Colour {
    Unseen,
    OnPath,
    Done,
}

impl<'s, 'a, W: Width> Graph<'s, 'a, W> {
    pub fn new(
        search: &'s Search<'a>,
        width: W,
        machine: &'s mut Machine<'a>,
        poll: Poll<'s>,
    ) -> Self {
        let mut starts = vec![0];
        for shard in &search.shards {
            starts.push(starts[starts.len() - 1] + shard.states.slots());
        }
        Graph {
            search,
            width,
            machine,
            poll,
            starts,
            states: Vec::new(),
            ends: Vec::new(),
            unpolled: 0,
        }
    }

    pub fn nodes(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// Its first word is 0 if the slot is empty.
    pub fn key(&self, node: Node) -> &'s [u64] {
        let shard = self.starts.partition_point(|&start| start <= node) - 1;
        self.search.shards[shard].states.key(self.width, node - self.starts[shard])
    }

    fn node(&self, key: &[u64]) -> Node {
        let shard = shard_of(key, self.search.shards.len());
        self.starts[shard] + self.search.shards[shard].states.slot_of(self.width, key)
    }

    /// The node of a seed of the search.
    pub fn seed(&mut self, space: &Space, number: u64) -> Node {
        let cells: &mut [Value] = self.machine.cells_mut();
        cells.fill(0);
        space.fill(number, cells);
        self.states.resize(self.width.words(), 0);
        self.search.layout.pack(self.search.code().entry, cells, &mut self.states);
        self.node(&self.states)
    }

    /// Adds the states that `node` moves to, and leaves its results in `ends`.
    pub fn successors(&mut self, node: Node, nodes: &mut Vec<Node>) -> Result<()> {
        let Search { layout, shards, stride, .. } = self.search;
        let words = self.width.words();
        let parent = self.key(node);
        self.states.clear();
        self.ends.clear();
        let stop = layout.unpack(parent, self.machine.cells_mut());
        self.machine.allow(COST_PER_POLL);
        let mut event = self.machine.start(stop, *stride);
        while event != Event::Exhausted {
            if let Event::Paused(stop) = event {
                let keys = if stop < ENDS.len() { &mut self.ends } else { &mut self.states };
                let start = keys.len();
                keys.resize(start + words, 0);
                let key = &mut keys[start..][..words];
                layout.pack_successor(stop, self.machine, parent, key);
                if stop >= ENDS.len() {
                    shards[shard_of(key, shards.len())].states.prefetch(self.width, key);
                }
            } else {
                (self.poll)()?;
                self.machine.allow(COST_PER_POLL);
            }
            event = self.machine.backtrack();
        }
        nodes.extend(self.states.chunks_exact(words).map(|key| self.node(key)));
        self.unpolled += COST_PER_POLL.wrapping_sub(self.machine.work_left() as u64);
        if self.unpolled >= COST_PER_POLL {
            self.unpolled = 0;
            (self.poll)()?;
        }
        Ok(())
    }

    /// Whether a run from `start` can go on for ever. The search is depth-first, and stops at the
    /// first move to a state on its path.
    pub fn reaches_cycle(&mut self, start: Node) -> Result<bool> {
        /// Marks the place on the stack where a node's successors have all been seen to.
        const LEAVE: Node = 1 << (Node::BITS - 1);
        let budget = &self.search.settings.budget;
        let reserve = |bytes: usize| {
            if bytes < 1 << 20 { Ok(()) } else { budget.reserve(bytes as u64, WHAT) }
        };
        reserve(self.nodes())?;
        let mut colours = vec![Colour::Unseen; self.nodes()];
        let mut stack = vec![start];
        let mut next = Vec::new();
        while let Some(node) = stack.pop() {
            if node & LEAVE != 0 {
                colours[node ^ LEAVE] = Colour::Done;
            } else if colours[node] == Colour::Unseen {
                colours[node] = Colour::OnPath;
                next.clear();
                self.successors(node, &mut next)?;
                if next.iter().any(|&it| colours[it] == Colour::OnPath) {
                    return Ok(true);
                }
                if stack.len() + next.len() >= stack.capacity() {
                    reserve(size_of_val(&stack[..]))?;
                }
                stack.push(node | LEAVE);
                stack.extend(next.iter().filter(|&&it| colours[it] == Colour::Unseen));
            }
        }
        Ok(false)
    }
}
