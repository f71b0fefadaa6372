//! Writes the expressions of one relation, naming those that are deep, or large and used twice.
//! The text is therefore linear in the number of distinct terms.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::notation::Phrase;
use super::shape::{Node, Shape, Shapes};

/// An expression of at most this many nodes is repeated rather than named.
const SMALL: usize = 10;
const MAX_DEPTH: usize = 12;

pub struct Phraser<'a> {
    shapes: Shapes<'a>,
    columns: &'a [String],
    /// What names start with: no column's name does.
    prefix: &'a str,
    uses: FxHashMap<Node, u32>,
    named: IndexSet<Node, FxBuildHasher>,
}

impl<'a> Phraser<'a> {
    /// `roots` lists each expression as often as it will be written.
    pub fn new(
        shapes: Shapes<'a>,
        columns: &'a [String],
        prefix: &'a str,
        roots: Vec<Node>,
    ) -> Self {
        let mut uses = FxHashMap::default();
        let mut pending = roots;
        while let Some(node) = pending.pop() {
            let count = uses.entry(node.clone()).or_insert(0);
            *count += 1;
            if *count == 1 {
                pending.extend(shapes.of(&node).1);
            }
        }
        Phraser { shapes, columns, prefix, uses, named: IndexSet::default() }
    }

    pub fn phrase(&mut self, node: &Node) -> Phrase {
        self.mention(node, 0)
    }

    /// `name = value` for every name that has been written, and for those that they need.
    pub fn definitions(mut self) -> Vec<String> {
        let mut definitions = Vec::new();
        while let Some(node) = self.named.get_index(definitions.len()).cloned() {
            definitions.push(self.spell_out(&node, 0).naming(&self.name(definitions.len())));
        }
        definitions
    }

    fn name(&self, number: usize) -> String {
        format!("{}{}", self.prefix, number + 1)
    }

    fn mention(&mut self, node: &Node, depth: usize) -> Phrase {
        if (self.uses[node] > 1 || depth >= MAX_DEPTH) && !self.is_small(node) {
            let (number, _) = self.named.insert_full(node.clone());
            return Phrase::atom(self.name(number));
        }
        self.spell_out(node, depth)
    }

    fn is_small(&self, node: &Node) -> bool {
        let mut pending = vec![node.clone()];
        for _ in 0..SMALL {
            if let Some(next) = pending.pop() {
                pending.extend(self.shapes.of(&next).1);
            }
        }
        pending.is_empty()
    }

    fn spell_out(&mut self, node: &Node, depth: usize) -> Phrase {
        let (shape, operands) = self.shapes.of(node);
        let parts: Vec<_> = operands.iter().map(|each| self.mention(each, depth + 1)).collect();
        let text = |part: usize| &parts[part].text;
        match shape {
            Shape::Const(value) => Phrase::atom(self.shapes.terms.ints().decode(value)),
            Shape::Column(column) => Phrase::atom(&self.columns[column]),
            Shape::Array(array) => Phrase::atom(&self.shapes.arrays[array].name),
            Shape::Not => parts[0].not(),
            Shape::Binary(op) => Phrase::binary(op, &parts[0], &parts[1]),
            Shape::Select => Phrase::select(&parts[0], &parts[1], &parts[2]),
            Shape::Read => Phrase::atom(format!("{}[{}]", text(0), text(1))),
            Shape::Write => Phrase::atom(format!("{}[{} := {}]", text(0), text(1), text(2))),
            Shape::Patch(array, indices) => {
                let writes =
                    indices.iter().zip(&parts).map(|(k, new)| format!("{k} := {}", new.text));
                let writes = writes.collect::<Vec<_>>().join(", ");
                Phrase::atom(format!("{}[{writes}]", self.shapes.arrays[array].name))
            }
        }
    }
}
