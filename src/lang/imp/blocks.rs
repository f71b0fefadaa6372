//! The blocks that are open as a text is read, and the local variables that they hold.

use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Blocks<'a> {
    /// The names that have occurred directly in the innermost block, or at the top level.
    seen: FxHashSet<&'a str>,
    /// The innermost is last.
    open: Vec<OpenBlock<'a>>,
    /// The locals that exist here, by name. The latest is last.
    locals: Vec<(&'a str, usize)>,
}

struct OpenBlock<'a> {
    /// The names that occurred directly in the block round this one.
    seen_outside: FxHashSet<&'a str>,
    outer_locals: usize,
}

impl<'a> Blocks<'a> {
    pub fn open(&mut self) {
        let seen_outside = std::mem::take(&mut self.seen);
        self.open.push(OpenBlock { seen_outside, outer_locals: self.locals.len() });
    }

    /// Closes the innermost block, and says whether it had locals.
    pub fn close(&mut self) -> bool {
        let block = self.open.pop().expect("a block is open");
        self.seen = block.seen_outside;
        self.locals.drain(block.outer_locals..).count() > 0
    }

    /// How many names are declared here.
    pub fn declared(&self) -> usize {
        self.locals.len()
    }

    /// Ends all but the first `count` declarations, and says whether there were any.
    pub fn end_declarations(&mut self, count: usize) -> bool {
        self.locals.drain(count..).count() > 0
    }

    pub fn see(&mut self, name: &'a str) {
        self.seen.insert(name);
    }

    /// Whether `name` has occurred in a block that encloses the innermost one.
    pub fn is_seen_outside(&self, name: &str) -> bool {
        self.open.iter().any(|block| block.seen_outside.contains(name))
    }

    /// The local that `name` stands for here, if any.
    pub fn local(&self, name: &str) -> Option<usize> {
        self.locals.iter().rfind(|(each, _)| *each == name).map(|&(_, local)| local)
    }

    /// Has `name` stand for `local`, until the innermost block closes.
    pub fn declare(&mut self, name: &'a str, local: usize) {
        self.locals.push((name, local));
    }
}
