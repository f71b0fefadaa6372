//! Random programs, made of parts that each read what the facts and the earlier parts give.

use fastrand::Rng;

use super::facts::{DECLARATIONS, ModularGraph, Spelling};
use crate::rules::{Rows, Value};

/// The first seeds have a few thousand nodes, so that a plain fault shows quickly.
const SMALL_SEEDS: u64 = 32;
/// One case in this many has over a million rows. It is prime, so they are of every kind.
const HUGE_EVERY: u64 = 31;

/// In a part, `A`, `B` and `C` stand for earlier relations on two nodes, and `#` for its number.
/// If it declares `r#`, later parts may read that.
type Part = &'static str;

/// Parts whose work is a small multiple of the rows that they read.
const LEAN: &[Part] = &[
    // A copy, a converse and a difference.
    ".decl r#(x: Node, y: Node)
    r#(x, y) :- A(x, y), !B(y, x).
    r#(y, x) :- C(x, y), !marked(x).",
    // A closure.
    ".decl r#(x: Node, y: Node)
    r#(x, y) :- A(x, y).
    r#(x, z) :- r#(x, y), B(y, z).",
    // Three columns, of which the last is the worst to block.
    ".decl wide#(x: Node, y: Node, n: number) .decl r#(x: Node, y: Node)
    wide#(x, y, t * 4096) :- A(x, y), few(_, t), t < 2.
    wide#(x, x, 0) :- tag(x, _).
    r#(y, x) :- wide#(x, y, 0), !B(x, _).",
];

/// The other parts that every engine takes.
const PORTABLE: &[Part] = &[
    // A closure that reads itself twice.
    ".decl r#(x: Node, y: Node)
    r#(x, y) :- edge(x, y).
    r#(x, z) :- r#(x, y), r#(y, z), A(_, y).",
    // Mutual recursion, in which only the head reads `o`.
    ".decl r#, s#(x: Node, y: Node)
    r#(x, y) :- edge(x, y) ; link(y, x).
    s#(x, y) :- r#(x, y), marked(y).
    r#(x, o) :- r#(y, o), edge(z, y), link(x, z).
    r#(x, o) :- s#(y, o), A(x, y).",
    // Triangles.
    ".decl three#(x: Node, y: Node, z: Node) .decl r#(x: Node, y: Node)
    three#(x, y, z) :- A(x, y), B(y, z), C(z, x).
    r#(x, z) :- three#(x, _, z).",
    // A search among a third of all nodes.
    ".decl some#(x: Node)
    some#(x) :- few(x, t), tag(y, t), A(y, z), z != x.",
    // Aggregates of integers.
    ".decl r#(x: Node, y: Node) .decl total#(x: Node, n: number) .decl all#(n: number)
    r#(x, m) :- A(x, z), m = min y : { B(z, y) }.
    total#(x, n) :- A(x, y), n = sum w * 2305843009213693951 : { C(y, z), weight(z, w) }.
    total#(x, n) :- marked(x), n = count : { A(x, y), B(y, x) }.
    all#(n) :- n = count : { C(_, _) }.",
    // Aggregates of floats.
    ".decl cost#(x: Node, p: float)
    cost#(x, s) :- A(x, z), s = sum p : { B(z, y), price(y, p) }.
    cost#(x, s) :- marked(x), s = mean p : { C(x, y), price(y, p) }.
    cost#(x, s * 0.5) :- marked(x), s = max p : { A(y, x), price(y, p), p < 50.0 }.",
    // Values that pack for some rounds, then turn negative, wide, or wrap around.
    ".decl grow#(x: Node, k: number, v: number)
    grow#(x, 0, w) :- weight(x, w).
    grow#(x, k + 1, v * FACTOR) :- grow#(x, k, v), k < 4.",
    // The keys of an index start small and outgrow it, and the rows outgrow their plan.
    ".decl hop#(a: number, b: number)
    hop#(i, i + 1) :- i = range(0, 1500).
    hop#(b, b * FACTOR) :- hop#(a, b), hop#(a, c), hop#(_, c), max(b, -b) < 2 ^ 31.",
    // Subsumption without recursion.
    ".decl least#(x: Node, n: number)
    least#(x, w) :- A(x, y), weight(y, w).
    least#(x, a) <= least#(x, b) :- b < a.",
    // Divisions by zero that the rest of the body rules out.
    ".decl share#(x: Node, n: number) .decl r#(x: Node, y: Node)
    share#(x, 840 / w) :- weight(x, w), w != 0.
    share#(x, w) :- weight(x, w), w != 0.
    r#(x, y) :- weight(x, w), share#(x, 840 / w), A(x, y).",
];

/// Parts that `differential` refuses.
const LOCAL: &[Part] = &[
    // An equivalence that grows by rounds.
    ".decl same#(x: Node, y: Node) eqrel .decl r#, least#(x: Node, y: Node)
    same#(x, y) :- A(x, y), marked(x), marked(y).
    same#(y, z) :- same#(x, y), link(x, z), !marked(z).
    r#(x, y) :- same#(x, y), x < y.
    least#(x, m) :- marked(x), m = min y : { same#(x, y) }.",
    // Shortest paths.
    ".decl far#(x: Node, y: Node, n: number)
    far#(x, x, 0) :- marked(x).
    far#(x, z, n + w) :- far#(x, y, n), A(y, z), weight(z, w).
    far#(x, y, a) <= far#(x, y, b) :- b < a.",
];

/// Parts that make threads keep the order of rows, in the whole program.
const ORDERED: &[Part] = &[
    // All the rows of a round have one depth, so there is nothing to choose.
    ".decl depth#(x: Node, y: Node, n: number) choice-domain (x, y)
    depth#(x, x, 0) :- marked(x).
    depth#(x, z, n + 1) :- depth#(x, y, n), A(y, z).",
    // The engines share a store, so equal records have equal ids.
    ".type Pair# = [x: Node, y: Node] .decl pair#(p: Pair#) .decl r#(x: Node, y: Node)
    pair#([x, y]) :- A(x, y).
    r#(z, x) :- pair#([x, y]), B(y, z).",
];

/// Inequalities, for which `datafrog` tries every pair.
const RANGES: Part = ".decl spot#(x: Node) .decl next#, below#, far_end#(x: Node, y: Node)
    .decl rank#(x: Node, n: number) .decl kin#(x: Node, y: Node) eqrel
    spot#(x) :- weight(x, 0), marked(x).
    next#(x, m) :- spot#(x), m = min y : { spot#(y), y > x }.
    below#(x, m) :- spot#(x), m = max y : { spot#(y), y < x, !tag(y, 0) }.
    rank#(x, n) :- spot#(x), n = count : { next#(l, h), l <= x, x <= h }.
    below#(x, l) :- marked(x), next#(l, h), l <= x, x < h.
    kin#(x, y) :- next#(x, y), tag(x, 1).
    far_end#(x, m) :- spot#(x), m = max y : { kin#(x, y) }.
    .decl front#(a: number, b: number)
    front#(i, 400 - i) :- i = range(0, 100).
    front#(a + 100, b - 100) :- front#(a, b), a < 200.
    front#(a - 1, b - 1) :- front#(a, b), a % 7 = 3.
    front#(a, b) <= front#(c, d) :- c <= a, d <= b.";
/// The most nodes of a case that has them.
const RANGE_NODES: Value = 6000;

pub struct LargeCase {
    pub seed: u64,
    pub text: String,
    pub facts: Vec<(&'static str, Rows)>,
    pub suits_differential: bool,
}

impl LargeCase {
    /// Spellings and kinds of case take turns, so that a few seeds in a row cover them all.
    pub fn new(seed: u64) -> LargeCase {
        let mut random = Rng::with_seed(seed);
        let is_huge = seed % HUGE_EVERY == 1;
        let module = if is_huge { 3 } else { random.i64(5..12) };
        let doublings = if seed < SMALL_SEEDS { 0 } else { random.u32(..6) };
        let nodes = if is_huge { 130_000 } else { random.i64(1500..3000) << doublings };
        let spelling = Spelling::ALL[(seed % Spelling::ALL.len() as u64) as usize];
        let graph = ModularGraph { nodes: nodes / module * module, module, spelling };
        let facts = graph.facts(&mut random);

        let text = format!("// {graph:?}\n.type Node = {}\n{DECLARATIONS}", spelling.type_name());
        let readable = vec!["edge".into(), "link".into()];
        let mut writer = ProgramWriter { random, text, readable, parts: 0 };
        let suits_differential = seed.is_multiple_of(2);
        writer.add_one_of(LEAN);
        if is_huge {
            writer.add_one_of(LEAN);
        } else {
            writer.add_random_rules();
            writer.add(PORTABLE[(seed / 2 % PORTABLE.len() as u64) as usize]);
            if !suits_differential {
                writer.add_one_of(LOCAL);
            }
            if seed % 4 == 3 {
                writer.add(ORDERED[0]);
            }
            if seed % 8 == 4 {
                writer.add(ORDERED[1]);
            }
            writer.add_one_of(PORTABLE);
            if !suits_differential && nodes < RANGE_NODES {
                writer.add(RANGES);
            }
        }
        LargeCase { seed, text: writer.text, facts, suits_differential }
    }
}

struct ProgramWriter {
    random: Rng,
    text: String,
    /// The relations on two nodes so far.
    readable: Vec<String>,
    parts: usize,
}

impl ProgramWriter {
    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.random.usize(..items.len())].clone()
    }

    fn add_one_of(&mut self, parts: &[Part]) {
        let part = self.pick(parts);
        self.add(part);
    }

    fn add(&mut self, part: &str) {
        self.parts += 1;
        let factor: Value = self.pick(&[37, -3, 4099, -65_537, 1 << 20]);
        let mut text = part.replace('#', &self.parts.to_string());
        text = text.replace("FACTOR", &format!("({factor})"));
        for placeholder in ["A(", "B(", "C("] {
            let relation = self.pick(&self.readable.clone());
            text = text.replace(placeholder, &format!("{relation}("));
        }
        self.text.extend(text.lines().map(|line| format!("{}\n", line.trim())));
        if part.contains(" r#(") || part.contains(" r#,") {
            self.readable.push(format!("r{}", self.parts));
        }
    }

    /// Adds a part of no set shape, which may be recursive.
    fn add_random_rules(&mut self) {
        let mut part = ".decl r#(x: Node, y: Node)\n".to_owned();
        part += &self.random_rule(&["A", "B", "C"]);
        for _ in 0..self.random.usize(1..3) {
            part += &self.random_rule(&["A", "B", "C", "r#", "r#"]);
        }
        self.add(&part);
    }

    /// Each atom shares a variable with an earlier one, so a binding stays within one module.
    fn random_rule(&mut self, relations: &[&str]) -> String {
        const NAMES: [&str; 4] = ["a", "b", "c", "d"];
        let mut body = vec![format!("{}(a, b)", self.pick(relations))];
        let mut bound = 2;
        for _ in 0..self.random.usize(1..4) {
            let old = self.pick(&NAMES[..bound]);
            let other = self.pick(&NAMES[..bound]);
            let relation = self.pick(relations);
            let complete = self.pick(&["A", "B", "C"]);
            let literal = match self.random.usize(..12) {
                0 => format!("!{complete}({old}, {other})"),
                1 => format!("!{complete}(_, {old})"),
                2 => format!("{old} {} {other}", self.pick(&["<=", ">="])),
                3 => format!("{}marked({old})", self.pick(&["", "!"])),
                4 => format!("{relation}({old}, _)"),
                kind if kind < 7 || bound == NAMES.len() => format!("{relation}({old}, {other})"),
                kind => {
                    let new = NAMES[bound];
                    bound += 1;
                    match kind {
                        7 => format!("{new} = max y : {{ {complete}({old}, y) }}"),
                        8 | 9 => format!("{relation}({old}, {new})"),
                        _ => format!("{relation}({new}, {old})"),
                    }
                }
            };
            body.push(literal);
        }
        self.random.shuffle(&mut body);
        let mut head = NAMES[..bound].to_vec();
        self.random.shuffle(&mut head);
        format!("r#({}, {}) :- {}.\n", head[0], head[1], body.join(", "))
    }
}
