//! Random graphs, whose nodes are spelt in values that are awkward to store.
//!
//! Nodes come in small modules, and no edge leaves its module. So whatever joins follow edges, a
//! node is related to a few others only, and any such program has about as many rows as its facts.

use fastrand::Rng;

use crate::rules::{Rows, Value};

/// The declarations of the relations that [`ModularGraph::facts`] fills.
pub const DECLARATIONS: &str = "\
.decl edge, link(x: Node, y: Node)
.decl marked(x: Node)
.decl weight, tag, few(x: Node, n: number)
.decl price(x: Node, p: float)
";

/// How a node's number becomes its value. Different nodes get different values.
#[derive(Clone, Copy, Debug)]
pub enum Spelling {
    Small,
    /// No two nodes share a slot of a row set.
    Sparse,
    /// Sparse, in bands of either sign: some batches pack while others do not.
    Bands,
    /// Small, until half of the nodes have come.
    WideLater,
    /// Half of the nodes lie on either side of this value.
    Around(Value),
    /// The least and the greatest values.
    Limits,
    /// Spread over all 64 bits.
    Scattered,
    /// On either side of 2⁶³.
    Unsigned,
    Float,
}

impl Spelling {
    /// The values of `Around` are where a sign changes, and where one of three columns, one of two
    /// columns (or a narrow cell) and a blocked one of two stop fitting.
    pub const ALL: [Spelling; 15] = [
        Spelling::Small,
        Spelling::Bands,
        Spelling::WideLater,
        Spelling::Around(1 << 31),
        Spelling::Float,
        Spelling::Sparse,
        Spelling::Limits,
        Spelling::Around(0),
        Spelling::Small,
        Spelling::Around(1 << 21),
        Spelling::Scattered,
        Spelling::Bands,
        Spelling::Unsigned,
        Spelling::Around(1 << 37),
        Spelling::Around(-1 << 31),
    ];

    pub fn type_name(self) -> &'static str {
        match self {
            Spelling::Unsigned => "unsigned",
            Spelling::Float => "float",
            _ => "number",
        }
    }
}

#[derive(Debug)]
pub struct ModularGraph {
    /// A multiple of `module`.
    pub nodes: Value,
    /// The nodes in a module.
    pub module: Value,
    pub spelling: Spelling,
}

impl ModularGraph {
    pub fn facts(&self, random: &mut Rng) -> Vec<(&'static str, Rows)> {
        let mut marked = Rows::new(1);
        let mut weight = Rows::new(2);
        let mut tag = Rows::new(2);
        let mut few = Rows::new(2);
        let mut price = Rows::new(2);
        for node in 0..self.nodes {
            let value = self.value(node);
            if random.bool() {
                marked.push(&[value]);
            }
            if node % (self.nodes / 3) == 1 {
                few.push(&[value, random.i64(0..4)]);
            }
            weight.push(&[value, random.i64(0..8)]);
            tag.push(&[value, random.i64(0..3)]);
            price.push(&[value, cell(random_price(random))]);
        }
        vec![
            ("edge", self.edges(self.nodes * 3 / 2, random)),
            ("link", self.edges(self.nodes, random)),
            ("marked", marked),
            ("weight", weight),
            ("tag", tag),
            ("few", few),
            ("price", price),
        ]
    }

    /// In the order of their modules, so that a change of values comes part-way through a scan.
    fn edges(&self, count: Value, random: &mut Rng) -> Rows {
        let mut rows = Rows::new(2);
        for edge in 0..count {
            let first = edge * self.nodes / count / self.module * self.module;
            rows.push(&[(); 2].map(|()| self.value(first + random.i64(0..self.module))));
        }
        rows
    }

    fn value(&self, node: Value) -> Value {
        let from_middle = node - self.nodes / 2;
        match self.spelling {
            Spelling::Small => node,
            Spelling::Sparse => 64 * node,
            Spelling::Bands => 64 * node * (1 - 2 * (node / 700 % 2)),
            Spelling::WideLater if from_middle < 0 => node,
            Spelling::WideLater => node << 33,
            Spelling::Around(middle) => middle + from_middle,
            Spelling::Limits | Spelling::Unsigned => Value::MIN.wrapping_add(from_middle),
            Spelling::Scattered => node.wrapping_mul(0x2545_F491_4F6C_DD1D),
            Spelling::Float => cell(from_middle as f64 / 3.0),
        }
    }
}

/// Sums of these depend on the order of their terms.
fn random_price(random: &mut Rng) -> f64 {
    match random.u32(..100) {
        0 => -0.0,
        1 => 0.0,
        2 => f64::INFINITY,
        3 => 1e30,
        4 => -1e30,
        _ => random.f64() * 200.0 - 100.0,
    }
}

fn cell(float: f64) -> Value {
    float.to_bits() as Value
}
