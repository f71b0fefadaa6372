//! Lays out the two kinds of generated function around a graph's instructions.
//!
//! Each takes a frame, and the offset of a group in the ports. The other arguments differ:
//!
//! - A *pass* takes the offset at which the ports end, and computes each group once.
//! - A *loop* takes a number of steps, and a word of bits for each vector of one group. It steps
//!   that group until those are taken or no lane moves. It clears the bits of the lanes that stop,
//!   and returns the sum, over its steps, of the bits that are left.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::Extension;
use super::allocate::{Allocator, MASK_REGISTERS, MIN_TEMPORARIES};
use super::encode::{Assembler, Instruction, R8, R9, RAX, RCX, RDX, Rm};
use super::frame::{Frame, GROUP_OFFSET, Place};
use super::graph::{Graph, Node};
use super::opcodes::{KMOVQ_TO_SCALAR, VPMOVMSKB, scalar};
use super::schedule::Schedule;
use crate::engine::local::lanes::kernels::GRANULE;

const END_OFFSET: u8 = RDX;
const STEPS_LEFT: u8 = RDX;
const MOVED_WORDS: u8 = RCX;
const ALL_MOVES: u8 = R8;
const STEP_MOVES: u8 = R9;
/// Outside the graph's instructions, no temporary register holds anything.
const SPARE: u8 = 0;

/// The most vectors in a group. More would wait longer for the slowest of their lanes.
pub const MAX_VECTORS: usize = 4;
/// A group's instructions should fit the CPU's cache of decoded ones.
const MAX_GROUP_INSTRUCTIONS: usize = 400;
/// Vectors may go abreast in this many registers, even if that leaves some states in memory.
const TEMPORARIES_SHARE: usize = 12;

pub struct Function {
    pub code: Vec<u8>,
    pub frame: Frame,
    /// In a group.
    pub vectors: usize,
    /// About how many one vector takes.
    pub instructions: usize,
}

struct Builder<'a> {
    graph: &'a Graph,
    schedule: Schedule,
    frame: Frame,
    assembler: Assembler,
    vectors: usize,
    abreast: usize,
    /// The vector registers from this one up are homes.
    temporaries: usize,
    /// For each vector.
    homes: FxHashMap<Node, Vec<Place>>,
}

impl Function {
    /// A loop if the graph says which lanes moved, and else a pass.
    pub fn new(graph: &Graph, extension: Extension) -> Function {
        let mut builder = Builder::new(graph, extension);
        builder.choose_homes();
        match graph.moved {
            Some(moved) => builder.write_loop(moved.is_inverted),
            None => builder.write_pass(),
        }
        let Builder { assembler, frame, vectors, schedule, .. } = builder;
        Function { code: assembler.finish(), frame, vectors, instructions: schedule.len() }
    }
}

impl<'a> Builder<'a> {
    fn new(graph: &'a Graph, extension: Extension) -> Self {
        let schedule = Schedule::new(graph);
        let mut vectors = match graph.moved {
            Some(_) => MAX_VECTORS,
            None => GRANULE / extension.vector_bytes(),
        };
        while vectors > 1 && vectors * schedule.len() > MAX_GROUP_INSTRUCTIONS {
            vectors /= 2;
        }
        // One more, for an operand that has to be loaded.
        let needs = |abreast: usize| abreast * schedule.vector_pressure + 1;
        let homes = if graph.moved.is_some() { vectors * graph.outputs.len() } else { 0 };
        let most_temporaries = extension.registers().saturating_sub(homes).max(TEMPORARIES_SHARE);
        let fits = |abreast: usize| {
            abreast <= vectors
                && needs(abreast) <= most_temporaries
                && abreast * schedule.mask_pressure <= MASK_REGISTERS.len()
        };
        let abreast = [4, 2].into_iter().find(|&abreast| fits(abreast)).unwrap_or(1);
        let temporaries = needs(abreast).clamp(MIN_TEMPORARIES, extension.registers());

        let read = graph.nodes.iter().zip(&schedule.reads).filter(|(_, reads)| **reads > 0);
        let inputs = read.filter_map(|(node, _)| match *node {
            Node::Input(register) => Some(register),
            _ => None,
        });
        let ports = inputs.chain(graph.outputs.iter().map(|output| output.0)).collect();
        let frame = Frame::new(ports, extension.vector_bytes());
        let assembler = Assembler::new(extension);
        let homes = FxHashMap::default();
        Builder { graph, schedule, frame, assembler, vectors, abreast, temporaries, homes }
    }

    /// A pass leaves its inputs and outputs in their ports. The spare registers go first to the
    /// columns that a loop changes, and then to whatever is read most.
    fn choose_homes(&mut self) {
        let graph = self.graph;
        let reads =
            |node: Node| graph.nodes.get_index_of(&node).map_or(0, |it| self.schedule.reads[it]);
        let ports = self.frame.ports.iter().map(|&register| Node::Input(register));
        let is_constant = |&node: &Node| matches!(node, Node::Constant(_)) && reads(node) > 0;
        let residents = ports.chain(graph.nodes.iter().copied().filter(is_constant));
        let mut residents: Vec<_> = residents.map(|node| (node, reads(node))).collect();
        residents.sort_by_cached_key(|&(node, reads)| match node {
            Node::Input(register) => Reverse((self.is_changed(register), reads)),
            _ => Reverse((false, reads * self.vectors)),
        });

        let mut spare = self.temporaries as u8..self.assembler.extension.registers() as u8;
        for (node, _) in residents {
            let mut in_register = || spare.next().map(Place::Register);
            let vectors = 0..self.vectors;
            let places = match node {
                Node::Constant(pattern) => {
                    let slot = self.frame.constant(pattern);
                    let home =
                        in_register().inspect(|&home| self.assembler.copy(slot, home, SPARE));
                    vec![home.unwrap_or(slot); self.vectors]
                }
                Node::Input(register) if graph.moved.is_none() => {
                    vectors.map(|vector| self.frame.port(register, vector)).collect()
                }
                _ => vectors
                    .map(|_| in_register().unwrap_or_else(|| Place::Slot(self.frame.slot())))
                    .collect(),
            };
            self.homes.insert(node, places);
        }
    }

    fn is_changed(&self, register: usize) -> bool {
        self.graph.outputs.iter().any(|output| output.0 == register)
    }

    fn write_pass(&mut self) {
        let top = self.assembler.position();
        self.write_body(|_, _, _| {});
        let assembler = &mut self.assembler;
        let group_bytes = self.vectors * assembler.extension.vector_bytes();
        assembler.scalar(scalar::LEA, GROUP_OFFSET, Rm::at(GROUP_OFFSET, group_bytes));
        assembler.scalar(scalar::CMP, GROUP_OFFSET, Rm::Register(END_OFFSET));
        assembler.jump_back(scalar::JB, top);
    }

    fn write_loop(&mut self, is_inverted: bool) {
        for &register in &self.frame.ports {
            for (vector, &home) in self.homes[&Node::Input(register)].iter().enumerate() {
                self.assembler.copy(self.frame.port(register, vector), home, SPARE);
            }
        }
        self.assembler.scalar(scalar::XOR, ALL_MOVES, Rm::Register(ALL_MOVES));

        let top = self.assembler.position();
        self.assembler.scalar(scalar::XOR, STEP_MOVES, Rm::Register(STEP_MOVES));
        self.write_body(|assembler, mask, vector| {
            count_moves(assembler, mask, is_inverted, vector)
        });
        let assembler = &mut self.assembler;
        assembler.scalar(scalar::ADD, ALL_MOVES, Rm::Register(STEP_MOVES));
        assembler.scalar(scalar::TEST, STEP_MOVES, Rm::Register(STEP_MOVES));
        let all_stopped = assembler.jump_forward(scalar::JE);
        assembler.scalar_in_place(scalar::DEC, STEPS_LEFT);
        assembler.jump_back(scalar::JNE, top);
        assembler.aim(all_stopped, assembler.position());

        for &(register, _) in &self.graph.outputs {
            for (vector, &home) in self.homes[&Node::Input(register)].iter().enumerate() {
                assembler.copy(home, self.frame.port(register, vector), SPARE);
            }
        }
        assembler.scalar(scalar::MOV, RAX, Rm::Register(ALL_MOVES));
    }

    fn write_body(&mut self, count: impl Fn(&mut Assembler, u8, usize)) {
        let homes = |node, vector: usize| self.homes[&node][vector];
        let temporaries = self.temporaries as u8;
        Allocator::new(self.graph, &mut self.frame, &mut self.assembler, &homes, temporaries)
            .emit(&self.schedule.unrolled(self.vectors, self.abreast), count);
    }
}

/// Keeps the bits of `vector` that are in the `mask`, and adds their number to [`STEP_MOVES`].
fn count_moves(assembler: &mut Assembler, mask: u8, is_inverted: bool, vector: usize) {
    let to_bits = match assembler.extension {
        Extension::Avx2 => VPMOVMSKB,
        Extension::Avx512 => KMOVQ_TO_SCALAR,
    };
    assembler.vector(Instruction::unary(to_bits, RAX, Rm::Register(mask)));
    if is_inverted {
        assembler.scalar_in_place(scalar::NOT, RAX);
    }
    let word = Rm::at(MOVED_WORDS, vector * size_of::<u64>());
    assembler.scalar(scalar::AND, RAX, word);
    assembler.scalar(scalar::MOV_STORE, RAX, word);
    assembler.scalar(scalar::POPCNT, RAX, Rm::Register(RAX));
    assembler.scalar(scalar::ADD, STEP_MOVES, Rm::Register(RAX));
}
