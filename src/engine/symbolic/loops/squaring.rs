//! Loops of very many rounds. Composing a relation with itself doubles the rounds that it spans, so
//! 64 compositions follow a run of 2⁶⁴.

use rustc_hash::FxHashMap;

use super::system::{HALFWAY, NEXT, System, equalities, moved};
use crate::engine::symbolic::diagrams::{Diagrams, Variables};
use crate::engine::symbolic::execution::Batch;
use crate::engine::symbolic::logic::{Bit, Level};
use crate::engine::symbolic::meter::Attempt;
use crate::engine::symbolic::session::Session;

/// Relations between whole states of a [`System`].
pub struct Composer {
    present: Variables,
    halfway: Variables,
    next: Variables,
    identity: Bit,
    /// One round.
    step: Bit,
}

fn unchanged(diagrams: &mut Diagrams, levels: impl Iterator<Item = Level>) -> Bit {
    let pairs = levels.map(|level| (level, diagrams.variable(level))).collect();
    equalities(diagrams, pairs, NEXT)
}

impl Composer {
    pub fn new(system: &System, diagrams: &mut Diagrams) -> Composer {
        let levels = system.levels();
        let step = system.transitions.iter().fold(Bit::FALSE, |step, transition| {
            let others = levels.iter().filter(|it| transition.changed.binary_search(it).is_err());
            let frame = unchanged(diagrams, others.copied());
            let whole = diagrams.and(transition.relation, frame);
            diagrams.or(step, whole)
        });
        let [present, halfway, next] = [0, HALFWAY, NEXT].map(|it| moved(diagrams, &levels, it));
        Composer { present, halfway, next, identity: unchanged(diagrams, levels.into_iter()), step }
    }

    pub fn image(&self, diagrams: &mut Diagrams, set: Bit) -> Bit {
        self.image_under(diagrams, self.step, set)
    }

    fn image_under(&self, diagrams: &mut Diagrams, relation: Bit, set: Bit) -> Bit {
        let next = diagrams.and_exists(set, relation, self.present);
        diagrams.shift(next, self.next, -NEXT)
    }

    fn compose(&self, diagrams: &mut Diagrams, first: Bit, second: Bit) -> Bit {
        let first = diagrams.shift(first, self.next, HALFWAY - NEXT);
        let second = diagrams.shift(second, self.present, HALFWAY);
        diagrams.and_exists(first, second, self.halfway)
    }
}

impl System {
    /// For a loop with no choices: where the runs of `entry` stand at the start of their last
    /// round, and those that have none.
    pub fn last_rounds(&self, session: &mut Session, entry: &Batch) -> Attempt<(Batch, Bit)> {
        let starts: FxHashMap<_, _> = self.paired(session, entry).into_iter().collect();
        let diagrams = session.logic.diagrams();
        let composer = Composer::new(self, diagrams);
        // A run stays at its last round, so the relation and its powers are functions.
        let goes_on = diagrams.exists(composer.step, composer.next);
        let mut power = diagrams.select(goes_on, composer.step, composer.identity);
        let is_last = diagrams.shift(!goes_on, composer.present, NEXT);
        let mut ending = !goes_on;
        // A run of more than n rounds passes a state that has between n and 2n left. So once
        // doubling the rounds ends no further run, no number of rounds does.
        loop {
            let more = diagrams.and_exists(power, is_last, composer.next);
            diagrams.meter.check()?;
            if std::mem::replace(&mut ending, more) == more {
                break;
            }
            power = composer.compose(diagrams, power, power);
        }

        let ends = diagrams.and(power, ending);
        let mut bits = vec![ending];
        for level in self.levels() {
            let is_set = diagrams.variable(level.wrapping_add_signed(NEXT));
            let bit = diagrams.and_exists(ends, is_set, composer.next);
            bits.push(diagrams.restrict(bit, ending));
        }
        diagrams.substitute(&mut bits, &|level| starts.get(&level).copied());
        let [guard, endless] = [bits[0], !bits[0]].map(|it| diagrams.and(entry.guard, it));
        let mut last = Batch { guard, columns: entry.columns.clone() };
        let mut bits = bits.into_iter().skip(1);
        for register in &self.registers {
            let number = register.number(bits.by_ref().take(register.levels.len()));
            last.columns[register.column] = session.words.add(&mut session.logic, number);
        }
        Ok((last, endless))
    }

    /// The states that any number of rounds lead to from `start`, and those of them from which a
    /// run may go round for ever. States are finite, so that is where a cycle can be reached.
    pub fn closure(&self, diagrams: &mut Diagrams, start: Bit) -> Attempt<[Bit; 2]> {
        let composer = Composer::new(self, diagrams);
        let mut closure = diagrams.or(composer.step, composer.identity);
        loop {
            let doubled = composer.compose(diagrams, closure, closure);
            diagrams.meter.check()?;
            if std::mem::replace(&mut closure, doubled) == doubled {
                break;
            }
        }
        let reached = composer.image_under(diagrams, closure, start);
        let onward = composer.compose(diagrams, composer.step, closure);
        let on_cycle = diagrams.and_exists(onward, composer.identity, composer.present);
        let before_cycle = diagrams.and_exists(closure, on_cycle, composer.next);
        Ok([reached, diagrams.and(reached, before_cycle)])
    }
}
