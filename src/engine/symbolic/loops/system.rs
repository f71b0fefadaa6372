//! One round of a loop, as relations between the states at its head.

use std::mem::take;

use crate::engine::symbolic::diagrams::{Diagrams, Variables};
use crate::engine::symbolic::execution::{Batch, Chosen, Execution};
use crate::engine::symbolic::logic::{Bit, Level, Logic};
use crate::engine::symbolic::meter::Attempt;
use crate::engine::symbolic::outline::Loop;
use crate::engine::symbolic::session::Session;
use crate::engine::symbolic::words::{Number, Word, width};
use crate::rules::{Definition, Ints};

/// How far the variables of a later state are from those of the present one. The state halfway is
/// for composing relations.
pub const HALFWAY: i32 = 1;
pub const NEXT: i32 = 2;
/// A register grows by just what it needs so many times, and then doubles.
const EXACT_WIDENINGS: u32 = 3;
/// A round is split into so many transitions, and a few more for each union that it has.
const TRANSITIONS: u64 = 64;
const TRANSITIONS_PER_UNION: u64 = 4;
/// One of the first choices of a round is split even if it has so many values.
const SPLIT_VALUES: i128 = 1024;
const FIRST_CHOICES: u64 = 4;

/// The columns that the loop writes are variables. The others keep the values that they came with.
pub struct System {
    pub registers: Vec<Register>,
    /// Every column at the head.
    pub columns: Vec<Word>,
    pub transitions: Vec<Transition>,
}

pub struct Register {
    pub column: usize,
    slot: u32,
    shape: Shape,
    /// Those of the present state, the least bit first.
    pub levels: Vec<Level>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Shape {
    /// Without any sign.
    bits: usize,
    is_signed: bool,
}

/// Some ways to go round. Registers that it does not change are not in its next state.
pub struct Transition {
    pub relation: Bit,
    /// The relation, with the variables of its `own` choices still in it.
    pub chosen: Bit,
    pub own: Vec<Level>,
    pub choices: Vec<Chosen>,
    /// Ascending.
    pub changed: Vec<Level>,
    pub present: Variables,
    pub next: Variables,
}

/// Makes the first choices of a round, in every way in turn. Processes then get transitions of
/// their own, each of which leaves most of the state alone.
#[derive(Default)]
pub struct Oracle {
    /// The way to take at each, and how many it has.
    ways: Vec<[u64; 2]>,
    asked: usize,
    /// How many transitions it may make.
    most: u64,
}

impl Oracle {
    pub fn way_of_union(&mut self) -> Option<u64> {
        self.way(2, false)
    }

    pub fn way_of_range(&mut self, values: i128) -> Option<u64> {
        (1..=SPLIT_VALUES).contains(&values).then(|| self.way(values as u64, true))?
    }

    fn way(&mut self, ways: u64, is_range: bool) -> Option<u64> {
        let combinations: u64 = self.ways[..self.asked].iter().map(|it| it[1]).product();
        if combinations * ways > self.most && !(is_range && combinations <= FIRST_CHOICES) {
            return None;
        }
        if self.asked == self.ways.len() {
            self.ways.push([0, ways]);
        }
        self.asked += 1;
        Some(self.ways[self.asked - 1][0])
    }

    /// `None` once every combination has been made.
    fn next(mut self) -> Option<Oracle> {
        while self.ways.pop_if(|[way, ways]| *way + 1 == *ways).is_some() {}
        self.ways.last_mut()?[0] += 1;
        Some(Oracle { asked: 0, ..self })
    }
}

impl Shape {
    /// The least shape that is no less than this, and holds `number` wherever `guard` does.
    fn holding(self, number: &Number, guard: Bit, logic: &mut Logic) -> Shape {
        let is_signed = self.is_signed || logic.and(guard, number.sign()) != Bit::FALSE;
        let mut is_needed = |&bit: &usize| {
            let differs = logic.xor(number.bit(bit), number.sign());
            logic.and(guard, differs) != Bit::FALSE
        };
        let top = (self.bits..number.len() - 1).rfind(&mut is_needed);
        Shape { bits: top.map_or(self.bits, |top| top + 1), is_signed }
    }

    fn doubled(self, ints: Ints) -> Shape {
        let most = width(ints) - usize::from(!matches!(ints, Ints::Unsigned(_)));
        Shape { bits: (2 * self.bits).min(most), ..self }
    }
}

impl Register {
    pub fn number(&self, bits: impl IntoIterator<Item = Bit>) -> Number {
        if self.shape.is_signed { Number::signed(bits) } else { Number::unsigned(bits) }
    }

    /// Its variables, each with the bit of `number` that it stands for.
    pub fn paired(&self, number: &Number) -> impl Iterator<Item = (Level, Bit)> {
        self.levels.iter().copied().zip(number.low(self.levels.len()))
    }
}

/// Where the variables a `distance` after some levels equal the bits that they are paired with.
pub fn equalities(diagrams: &mut Diagrams, mut pairs: Vec<(Level, Bit)>, distance: i32) -> Bit {
    pairs.sort_unstable();
    pairs.into_iter().rfold(Bit::TRUE, |later, (level, bit)| {
        let variable = diagrams.variable(level.wrapping_add_signed(distance));
        let differs = diagrams.xor(variable, bit);
        diagrams.and(later, !differs)
    })
}

/// The variables that are a `distance` after the `levels`.
pub fn moved(diagrams: &mut Diagrams, levels: &[Level], distance: i32) -> Variables {
    diagrams.variables(levels.iter().map(|level| level.wrapping_add_signed(distance)))
}

impl System {
    pub fn levels(&self) -> Vec<Level> {
        self.registers.iter().flat_map(|register| register.levels.iter().copied()).collect()
    }

    /// The variables of the present state, each with its value in a `batch`.
    pub fn paired(&self, session: &Session, batch: &Batch) -> Vec<(Level, Bit)> {
        let values =
            |it: &Register| Vec::from_iter(it.paired(&session.words[batch.columns[it.column]]));
        self.registers.iter().flat_map(values).collect()
    }
}

/// The runs that one combination of choices takes round, with those choices and their variables.
type Round = (Batch, Vec<Level>, Vec<Chosen>);

impl Execution<'_, '_> {
    /// Each register is wide enough for what it has in `entry`, and for what any round from any
    /// values of the registers leaves in it. So no run loses a bit.
    pub(super) fn system(&mut self, each: &Loop, entry: &Batch) -> Attempt<System> {
        let mut registers = Vec::new();
        for &column in &each.written {
            let Session { logic, words, order, .. } = &mut *self.session;
            let empty = Shape { bits: 0, is_signed: false };
            let shape = empty.holding(&words[entry.columns[column]], entry.guard, logic);
            let slot = order.claim(column, 1 + NEXT as u32)?;
            registers.push(Register { column, slot, shape, levels: Vec::new() });
        }
        let mut system =
            System { registers, columns: entry.columns.clone(), transitions: Vec::new() };
        for widenings in 0.. {
            self.session.allocate(&mut system);
            let rounds = self.rounds(each, &system)?;
            if !self.session.widen(&mut system, &rounds, widenings >= EXACT_WIDENINGS) {
                let transition = |round| self.session.transition(&system, round);
                system.transitions = rounds.into_iter().map(transition).collect();
                break;
            }
        }
        self.session.logic.meter().check()?;
        Ok(system)
    }

    fn rounds(&mut self, each: &Loop, system: &System) -> Attempt<Vec<Round>> {
        let definitions = each.places.clone().map(|place| self.outline.points[place]);
        let definitions = definitions.map(|point| &self.outline.rules.points[point].definition);
        let unions = definitions.filter(|it| matches!(it, Definition::Either(_))).count() as u64;
        let most = TRANSITIONS + TRANSITIONS_PER_UNION * unions;
        let mut inner = Execution::new(self.session, self.outline);
        inner.confined = Some(each.places.clone());
        inner.oracle = Some(Oracle { most, ..Oracle::default() });
        let mut rounds = Vec::new();
        while inner.oracle.is_some() {
            let claims = inner.session.order.claims();
            let earlier = inner.session.choices.len();
            inner.round(each, Batch { guard: Bit::TRUE, columns: system.columns.clone() })?;
            let own = inner.session.choices.split_off(earlier);
            inner.session.order.release(claims);
            let choices = take(&mut inner.found.choices);
            rounds.extend(inner.pending.remove(&each.head()).map(|back| (back, own, choices)));
            inner.oracle = inner.oracle.and_then(Oracle::next);
        }
        Ok(rounds)
    }
}

impl Session<'_> {
    fn allocate(&mut self, system: &mut System) {
        let Session { logic, words, order, .. } = self;
        for register in &mut system.registers {
            let bits = 0..register.shape.bits + usize::from(register.shape.is_signed);
            register.levels =
                bits.map(|bit| order.level(register.column, bit, register.slot)).collect();
            let number = register.number(register.levels.iter().map(|&it| logic.variable(it)));
            system.columns[register.column] = words.add(logic, number);
        }
    }

    /// Says whether some register had to grow.
    fn widen(&mut self, system: &mut System, rounds: &[Round], doubles: bool) -> bool {
        let Session { logic, words, .. } = self;
        let mut has_grown = false;
        for Register { column, shape, .. } in &mut system.registers {
            let changes = rounds.iter().map(|it| &it.0);
            let changes = changes.filter(|back| back.columns[*column] != system.columns[*column]);
            let needed = changes.fold(*shape, |shape, back| {
                shape.holding(&words[back.columns[*column]], back.guard, logic)
            });
            if needed != *shape {
                *shape = if doubles { needed.doubled(words.ints) } else { needed };
                has_grown = true;
            }
        }
        has_grown
    }

    fn transition(&mut self, system: &System, (back, own, choices): Round) -> Transition {
        let is_changed = |it: &&Register| back.columns[it.column] != system.columns[it.column];
        let values =
            |it: &Register| Vec::from_iter(it.paired(&self.words[back.columns[it.column]]));
        let mut pairs: Vec<_> =
            system.registers.iter().filter(is_changed).flat_map(values).collect();
        let mut changed: Vec<_> = pairs.iter().map(|pair| pair.0).collect();
        changed.sort_unstable();
        let diagrams = self.logic.diagrams();
        pairs.iter_mut().for_each(|(_, bit)| *bit = diagrams.restrict(*bit, back.guard));
        let updates = equalities(diagrams, pairs, NEXT);
        let chosen = diagrams.and(back.guard, updates);
        let choosers = moved(diagrams, &own, 0);
        Transition {
            relation: diagrams.exists(chosen, choosers),
            present: moved(diagrams, &changed, 0),
            next: moved(diagrams, &changed, NEXT),
            chosen,
            own,
            choices,
            changed,
        }
    }
}
