//! The blocks that are open as a text is read, and the names that they declare.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::rules::Value;

/// What a name stands for, if it is no variable of the program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Meaning {
    Local(usize),
    Constant(Constant),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Constant {
    /// As a cell holds it.
    Number {
        value: Value,
        is_boolean: bool,
    },
    Text(String),
}

/// A procedure, as its callers know it.
#[derive(Clone, Copy, Debug)]
pub struct Callee {
    pub procedure: usize,
    /// The position of its keyword.
    pub header: usize,
    /// A function has a local that stands for its values, when text is told from numbers.
    pub result: Option<usize>,
}

#[derive(Default)]
pub struct Blocks<'a> {
    /// The innermost block, or the top level.
    innermost: Block<'a>,
    /// Those round it, from the top level on.
    outer: Vec<Block<'a>>,
    /// The declarations of each name, the latest last.
    values: FxHashMap<&'a str, Vec<Meaning>>,
    /// Procedures have names of their own, so `m := m(1)` is clear.
    procedures: FxHashMap<&'a str, Vec<Callee>>,
}

#[derive(Default)]
struct Block<'a> {
    /// The position of its first token.
    start: usize,
    /// How deeply its own commands are nested.
    depth: usize,
    /// The variables that have occurred directly in it.
    seen: FxHashSet<&'a str>,
    values: Vec<&'a str>,
    constants: FxHashSet<&'a str>,
    procedures: FxHashSet<&'a str>,
}

impl<'a> Blocks<'a> {
    pub fn open(&mut self, start: usize, depth: usize) {
        let block = Block { start, depth, ..Block::default() };
        self.outer.push(std::mem::replace(&mut self.innermost, block));
    }

    /// Closes the innermost block, and says whether it had locals.
    pub fn close(&mut self) -> bool {
        let had_locals = self.end_declarations(0);
        let outer = self.outer.pop().expect("a block is open");
        for name in std::mem::replace(&mut self.innermost, outer).procedures {
            self.procedures.entry(name).or_default().pop();
        }
        had_locals
    }

    /// How many locals and constants the innermost block has declared.
    pub fn declared(&self) -> usize {
        self.innermost.values.len()
    }

    /// Ends all but the first `count` of those, and says whether any was a local.
    pub fn end_declarations(&mut self, count: usize) -> bool {
        let mut had_locals = false;
        for name in self.innermost.values.drain(count..).rev() {
            match self.values.entry(name).or_default().pop() {
                Some(Meaning::Local(_)) => had_locals = true,
                _ => drop(self.innermost.constants.remove(name)),
            }
        }
        had_locals
    }

    /// How many are open.
    pub fn count(&self) -> usize {
        self.outer.len()
    }

    /// The position at which the innermost block starts.
    pub fn start(&self) -> usize {
        self.innermost.start
    }

    /// How deeply the innermost block's own commands are nested.
    pub fn depth(&self) -> usize {
        self.innermost.depth
    }

    pub fn see(&mut self, name: &'a str) {
        self.innermost.seen.insert(name);
    }

    /// Whether `name` has occurred in a block that encloses the innermost one.
    pub fn is_seen_outside(&self, name: &str) -> bool {
        self.outer.iter().any(|block| block.seen.contains(name))
    }

    pub fn meaning(&self, name: &str) -> Option<&Meaning> {
        self.values.get(name)?.last()
    }

    /// Whether the innermost block itself declares the constant `name`.
    pub fn has_constant(&self, name: &str) -> bool {
        self.innermost.constants.contains(name)
    }

    /// Gives `name` a `meaning`, until the innermost block closes.
    pub fn declare(&mut self, name: &'a str, meaning: Meaning) {
        if let Meaning::Constant(_) = meaning {
            self.innermost.constants.insert(name);
        }
        self.see(name);
        self.innermost.values.push(name);
        self.values.entry(name).or_default().push(meaning);
    }

    pub fn callee(&self, name: &str) -> Option<Callee> {
        self.procedures.get(name)?.last().copied()
    }

    /// Does nothing, and says so, if the innermost block already has a procedure `name`.
    pub fn declare_procedure(&mut self, name: &'a str, callee: Callee) -> bool {
        let is_new = self.innermost.procedures.insert(name);
        if is_new {
            self.procedures.entry(name).or_default().push(callee);
        }
        is_new
    }
}
