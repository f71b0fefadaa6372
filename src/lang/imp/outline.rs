//! What a text declares that counts before its declaration is reached. A first reading finds it.

use std::collections::BTreeSet;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::blocks::Constant;
use super::lexer::Token;

/// A block is known by the position of its first token, and the top level by 0.
#[derive(Debug, Default)]
pub struct Outline {
    /// The position of each procedure's keyword, by its block.
    pub procedures: FxHashMap<usize, BTreeSet<usize>>,
    /// Each constant, after its block.
    pub constants: Vec<(usize, String, Constant)>,
    /// The program's own variables that it assigns or declares.
    pub targets: FxHashSet<String>,
    /// The size of each array, as a literal.
    pub sizes: FxHashMap<String, Token>,
    /// What is between each pair of outermost brackets.
    pub groups: Vec<Range<usize>>,
    /// The block that is the whole program, if there is one.
    pub whole: Option<usize>,
}

impl Outline {
    /// Whether the declarations of `block` are the program's own.
    pub fn is_outermost(&self, block: usize) -> bool {
        block == 0 || self.whole == Some(block)
    }
}
