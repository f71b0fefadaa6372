//! Register allocation for straight-line code, which is the same for every instruction set.
//!
//! Inputs, outputs and constants have *homes*, which the caller chooses. All other values share the
//! *temporary* registers. When those run out, the value that is read last gives way, as in Belady's
//! rule for caches.

use super::encode::{Assembler, Instruction};
use super::frame::{Frame, Place};
use super::graph::{Class, Computation, Graph, Node, Value};
use super::schedule::Action;

/// An instruction may need three operands and a result in registers at once.
pub const MIN_TEMPORARIES: usize = 4;
/// `k0` cannot be a blend's mask.
pub const MASK_REGISTERS: std::ops::Range<u8> = 1..8;

/// A value of the graph, for one vector of the group.
type Instance = usize;

/// Where an instance is. One that is still to be read is in at least one place.
#[derive(Clone, Default)]
struct Whereabouts {
    temporary: Option<u8>,
    home: Option<Place>,
    /// The slot that it was spilled to.
    spill: Option<usize>,
    /// The actions that are still to read it, from the last to the next.
    readers: Vec<usize>,
}

pub struct Allocator<'a> {
    graph: &'a Graph,
    frame: &'a mut Frame,
    assembler: &'a mut Assembler,
    /// The home of an input or a constant, for a vector. An output replaces an input in its home.
    homes: &'a dyn Fn(Node, usize) -> Place,
    instances: Vec<Whereabouts>,
    /// For each class, its temporary registers and what they hold.
    temporaries: [Vec<(u8, Option<Instance>)>; 2],
    free_slots: Vec<usize>,
    /// The operands of the current action, which must stay in their registers.
    in_use: Vec<Instance>,
}

impl<'a> Allocator<'a> {
    /// The vector registers below `temporaries` must be no homes.
    pub fn new(
        graph: &'a Graph,
        frame: &'a mut Frame,
        assembler: &'a mut Assembler,
        homes: &'a dyn Fn(Node, usize) -> Place,
        temporaries: u8,
    ) -> Self {
        let empty = |numbers: std::ops::Range<u8>| numbers.map(|number| (number, None)).collect();
        let temporaries = [0..temporaries, MASK_REGISTERS].map(empty);
        let (instances, free_slots, in_use) = Default::default();
        Allocator { graph, frame, assembler, homes, instances, temporaries, free_slots, in_use }
    }

    /// Writes the code of `actions`. `count` writes that of [`Action::Count`], given the register
    /// that holds the mask, and the vector.
    pub fn emit(mut self, actions: &[(Action, usize)], count: impl Fn(&mut Assembler, u8, usize)) {
        self.list_readers(actions);
        for (at, &(action, vector)) in actions.iter().enumerate() {
            let reads = action.reads(self.graph).into_iter();
            self.in_use = reads.map(|value| self.instance(value, vector)).collect();
            match action {
                Action::Compute(value) => {
                    let next = actions.get(at + 1).filter(|next| next.1 == vector);
                    self.compute(value, vector, next.map(|next| next.0));
                }
                Action::Write(output) => self.write(output, vector),
                Action::Count => {
                    let mask = self.in_register(self.in_use[0]);
                    count(self.assembler, mask, vector);
                    self.release_operands();
                }
            }
        }
    }

    fn list_readers(&mut self, actions: &[(Action, usize)]) {
        let vectors = actions.iter().map(|action| action.1 + 1).max().unwrap_or(0);
        self.instances = vec![Whereabouts::default(); vectors * self.graph.nodes.len()];
        for (at, &(action, vector)) in actions.iter().enumerate().rev() {
            for value in action.reads(self.graph) {
                let instance = self.instance(value, vector);
                self.instances[instance].readers.push(at);
                if let node @ (Node::Input(_) | Node::Constant(_)) = self.graph.nodes[value] {
                    self.instances[instance].home = Some((self.homes)(node, vector));
                }
            }
        }
    }

    fn compute(&mut self, value: Value, vector: usize, next: Option<Action>) {
        let Node::Computed(computation) = self.graph.nodes[value] else { return };
        let Computation { opcode, class, immediate, .. } = computation;
        let [first, mask] = [computation.first, computation.mask]
            .map(|operand| Some(self.in_register(self.instance(operand?, vector))));
        let last = self.instance(computation.last, vector);
        let last = match self.place(last) {
            // A port costs an address at each use.
            Place::Port { .. } if self.instances[last].readers.len() > 1 => {
                Place::Register(self.in_register(last))
            }
            place if opcode.digit.is_none() && self.class(last) == Class::Vector => place,
            _ => Place::Register(self.in_register(last)),
        };
        // The result may take the register of an operand that is not read again, but not its slot.
        let freed_slots = self.release_registers();
        let result = self.instance(value, vector);
        let target = match next.and_then(|next| self.free_home(value, vector, next)) {
            Some(home) => {
                self.instances[result].home = Some(Place::Register(home));
                home
            }
            None => self.claim(class, result),
        };
        self.free_slots.extend(freed_slots);
        let last = self.assembler.operand(last);
        self.assembler.vector(Instruction { opcode, target, first, last, mask, immediate });
    }

    /// The register that the `next` action would move `value` to, if what it holds is finished with.
    fn free_home(&self, value: Value, vector: usize, next: Action) -> Option<u8> {
        let Action::Write(output) = next else { return None };
        let (register, written) = self.graph.outputs[output];
        let Place::Register(home) = (self.homes)(Node::Input(register), vector) else {
            return None;
        };
        (written == value && self.replaced(output, vector).is_none()).then_some(home)
    }

    fn write(&mut self, output: usize, vector: usize) {
        let new = self.in_use[0];
        let home = (self.homes)(Node::Input(self.graph.outputs[output].0), vector);
        if self.instances[new].home != Some(home) {
            // As when two outputs swap their inputs.
            if let Some(old) = self.replaced(output, vector) {
                self.in_temporary(old);
                self.instances[old].home = None;
            }
            let register = self.in_register(new);
            self.assembler.store(Class::Vector, register, home);
        }
        self.release_operands();
    }

    /// The input whose home `output` takes, if that is still to be read.
    fn replaced(&self, output: usize, vector: usize) -> Option<Instance> {
        let old = self.instance(self.graph.input(self.graph.outputs[output].0)?, vector);
        (!self.instances[old].readers.is_empty()).then_some(old)
    }

    /// The best place to read it from.
    fn place(&self, instance: Instance) -> Place {
        let Whereabouts { temporary, home, spill, .. } = self.instances[instance];
        let place = temporary.map(Place::Register).or(home).or(spill.map(Place::Slot));
        place.expect("a value is kept until it is read")
    }

    fn in_register(&mut self, instance: Instance) -> u8 {
        match self.place(instance) {
            Place::Register(register) => register,
            _ => self.in_temporary(instance),
        }
    }

    fn in_temporary(&mut self, instance: Instance) -> u8 {
        if let Some(register) = self.instances[instance].temporary {
            return register;
        }
        let from = self.place(instance);
        let class = self.class(instance);
        let register = self.claim(class, instance);
        self.assembler.load(class, register, from);
        register
    }

    /// Gives `instance` a temporary register, and spills what that held if there is no other copy.
    fn claim(&mut self, class: Class, instance: Instance) -> u8 {
        let next_reader = |holder: Option<Instance>| match holder {
            None => Some(usize::MAX),
            Some(holder) if self.in_use.contains(&holder) => None,
            Some(holder) => self.instances[holder].readers.last().copied(),
        };
        let registers = self.temporaries[class as usize].iter_mut();
        let best = registers.max_by_key(|(_, holder)| next_reader(*holder));
        let (register, holder) = best.expect("each class has temporary registers");
        let register = *register;
        if let Some(evicted) = holder.replace(instance) {
            let evicted = &mut self.instances[evicted];
            evicted.temporary = None;
            if evicted.home.is_none() && evicted.spill.is_none() {
                let slot = self.free_slots.pop().unwrap_or_else(|| self.frame.slot());
                evicted.spill = Some(slot);
                self.assembler.store(class, register, Place::Slot(slot));
            }
        }
        self.instances[instance].temporary = Some(register);
        register
    }

    fn release_operands(&mut self) {
        let slots = self.release_registers();
        self.free_slots.extend(slots);
    }

    /// Counts the current action's reads, and frees the registers of the values that are finished
    /// with. Returns their slots.
    fn release_registers(&mut self) -> Vec<usize> {
        let mut slots = Vec::new();
        for &instance in &self.in_use {
            let whereabouts = &mut self.instances[instance];
            whereabouts.readers.pop();
            if whereabouts.readers.is_empty() {
                slots.extend(whereabouts.spill.take());
                for (_, holder) in self.temporaries.iter_mut().flatten() {
                    holder.take_if(|holder| *holder == instance);
                }
            }
        }
        slots
    }

    fn instance(&self, value: Value, vector: usize) -> Instance {
        vector * self.graph.nodes.len() + value
    }

    fn class(&self, instance: Instance) -> Class {
        self.graph.class(instance % self.graph.nodes.len())
    }
}
