//! An equivalence relation, as a union-find that remembers its merges.
//!
//! The members of a class form a linked list, and a merge joins two lists end to end. So what was
//! once a class stays a run of that list, and each merge names exactly the pairs that it added.

use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Group;
use crate::rules::Value;

#[derive(Clone, Copy, Debug)]
struct Member {
    parent: u32,
    next: u32,
    /// Of a root, which is the first of its list.
    last: u32,
    size: u32,
}

#[derive(Debug, Default)]
pub struct Classes {
    values: IndexSet<Value, FxBuildHasher>,
    nodes: Vec<Member>,
    /// The two runs that each change related. A new member is related to itself.
    changes: Vec<[Group; 2]>,
    pairs: u64,
}

impl Classes {
    pub fn pairs(&self) -> u64 {
        self.pairs
    }

    pub fn changes(&self) -> usize {
        self.changes.len()
    }

    /// Relates `a` and `b`, and gives `changed` one pair for each change that this makes.
    /// Relating those pairs in another `Classes` repeats the changes one at a time.
    pub fn relate(&mut self, a: Value, b: Value, mut changed: impl FnMut([Value; 2])) {
        let mut roots = [a, b].map(|value| {
            let (node, is_new) = self.values.insert_full(value);
            if is_new {
                let id = node as u32;
                self.nodes.push(Member { parent: id, next: id, last: id, size: 1 });
                self.changes.push([Group::new(node, 1); 2]);
                self.pairs += 1;
                changed([value, value]);
            }
            self.root(node)
        });
        if roots[0] != roots[1] {
            roots.sort_by_key(|&root| self.nodes[root].size);
            self.merge(roots[0], roots[1]);
            changed([a, b]);
        }
    }

    /// The run of the members that are related to `value`.
    pub fn class(&self, value: Value) -> Group {
        self.values.get_index_of(&value).map_or(Group(0), |node| self.run(self.root(node)))
    }

    /// One value for all the members of a class. Any other value stands for itself.
    pub fn representative(&self, value: Value) -> Value {
        self.values.get_index_of(&value).map_or(value, |node| self.values[self.root(node)])
    }

    pub fn are_related(&self, a: Value, b: Value) -> bool {
        let class = self.class(a).0;
        class != 0 && class == self.class(b).0
    }

    /// Takes the first member off a run.
    pub fn pop(&self, run: &mut Group) -> Option<Value> {
        let first = run.start();
        let rest = run.len().checked_sub(1)?;
        *run = Group::new(self.nodes[first].next as usize, rest);
        Some(self.values[first])
    }

    /// Merging by size keeps paths short, so readers need not compress them.
    fn root(&self, mut node: usize) -> usize {
        while self.nodes[node].parent as usize != node {
            node = self.nodes[node].parent as usize;
        }
        node
    }

    fn run(&self, root: usize) -> Group {
        Group::new(root, self.nodes[root].size as usize)
    }

    fn merge(&mut self, small: usize, large: usize) {
        self.changes.push([self.run(small), self.run(large)]);
        let added = self.nodes[small];
        let kept = self.nodes[large];
        self.pairs += 2 * u64::from(added.size) * u64::from(kept.size);
        self.nodes[small].parent = large as u32;
        self.nodes[kept.last as usize].next = small as u32;
        self.nodes[large].last = added.last;
        self.nodes[large].size += added.size;
    }
}

/// A place among the pairs that a range of changes added.
#[derive(Clone, Debug)]
pub struct Pairs {
    /// Twice a change's number, plus one for its pairs the other way round.
    halves: Range<usize>,
    /// Whether only the pairs of a member with itself are wanted.
    diagonal: bool,
    left: Value,
    lefts: Group,
    rights: Group,
    all_rights: Group,
}

impl Pairs {
    pub fn new(changes: Range<usize>, diagonal: bool) -> Pairs {
        let halves = 2 * changes.start..2 * changes.end;
        let none = Group(0);
        Pairs { halves, diagonal, left: 0, lefts: none, rights: none, all_rights: none }
    }

    pub fn next(&mut self, classes: &Classes) -> Option<[Value; 2]> {
        loop {
            if let Some(right) = classes.pop(&mut self.rights) {
                return Some([self.left, right]);
            }
            if let Some(left) = classes.pop(&mut self.lefts) {
                self.left = left;
                self.rights = self.all_rights;
                continue;
            }
            let half = self.halves.next()?;
            let runs = classes.changes[half / 2];
            let side = half % 2;
            // A new member adds only its pair with itself, which is the same either way round.
            let is_new_member = runs[0].0 == runs[1].0;
            let is_wanted = if is_new_member { side == 0 } else { !self.diagonal };
            if is_wanted {
                self.lefts = runs[side];
                self.all_rights = runs[1 - side];
            }
        }
    }
}
