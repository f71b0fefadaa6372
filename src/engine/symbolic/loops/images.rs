//! Loops with choices: the least set that holds the first states and is closed under every
//! transition, and the greatest part of it that a run need never leave.

use super::system::{NEXT, System, Transition, equalities};
use super::tour::Tour;
use crate::engine::symbolic::diagrams::Diagrams;
use crate::engine::symbolic::execution::{Batch, Chosen, Execution};
use crate::engine::symbolic::logic::Bit;
use crate::engine::symbolic::meter::Attempt;

/// A fixed point that takes more passes over the transitions is likely to take very many.
const PASSES: usize = 32;
/// With no more, saturation gains little, and it frees no garbage.
const FEW_TRANSITIONS: usize = 2;
/// Fewer new nodes are not worth a collection.
const GARBAGE: usize = 1 << 18;

impl Transition {
    pub fn image(&self, diagrams: &mut Diagrams, set: Bit) -> Bit {
        let next = diagrams.and_exists(set, self.relation, self.present);
        diagrams.shift(next, self.next, -NEXT)
    }

    fn preimage(&self, diagrams: &mut Diagrams, set: Bit) -> Bit {
        let next = diagrams.shift(set, self.present, NEXT);
        diagrams.and_exists(next, self.relation, self.next)
    }
}

/// Frees the sets that an iteration has left behind.
struct Collector {
    kept: usize,
    /// The size at which to collect.
    limit: usize,
}

impl Collector {
    fn new(diagrams: &Diagrams) -> Collector {
        Collector { kept: diagrams.size(), limit: 2 * diagrams.size() + GARBAGE }
    }

    fn tidy(&mut self, diagrams: &mut Diagrams, roots: &mut [Bit]) -> Attempt<()> {
        diagrams.meter.spend(1)?;
        if diagrams.size() > self.limit {
            diagrams.collect(self.kept, roots);
            self.limit = 2 * diagrams.size() + GARBAGE;
        }
        Ok(())
    }
}

impl System {
    /// The states that any number of rounds lead to. `None` if it takes more than so many `passes`.
    ///
    /// Each transition sees what those before it added. Sets then hold all that some processes can
    /// do, and are far smaller than those of the states at one distance from the start.
    fn spread(&self, diagrams: &mut Diagrams, start: Bit, passes: usize) -> Attempt<Option<Bit>> {
        if self.transitions.len() > FEW_TRANSITIONS
            && let Some(reached) = self.saturate(diagrams, start, PASSES)
        {
            return Ok(Some(reached));
        }
        let mut collector = Collector::new(diagrams);
        let mut reached = start;
        let mut idle = 0;
        let count = self.transitions.len();
        for transition in self.transitions.iter().cycle().take(passes.saturating_mul(count)) {
            let image = transition.image(diagrams, reached);
            let more = diagrams.or(reached, image);
            idle = if more == reached { idle + 1 } else { 0 };
            reached = more;
            collector.tidy(diagrams, std::slice::from_mut(&mut reached))?;
            if idle == count {
                break;
            }
        }
        Ok((idle == count).then_some(reached))
    }

    /// The `reached` states from which a run may go round for ever. `None` as for `spread`.
    fn endless(
        &self,
        diagrams: &mut Diagrams,
        reached: Bit,
        passes: usize,
    ) -> Attempt<Option<Bit>> {
        let mut collector = Collector::new(diagrams);
        let mut endless = reached;
        for _ in 0..passes {
            // The set, and those of its states that have no successor in it so far.
            let mut sets = [endless; 2];
            for transition in &self.transitions {
                let before = transition.preimage(diagrams, sets[0]);
                sets[1] = diagrams.and(sets[1], !before);
                collector.tidy(diagrams, &mut sets)?;
            }
            endless = diagrams.and(sets[0], !sets[1]);
            if endless == sets[0] {
                return Ok(Some(endless));
            }
        }
        Ok(None)
    }
}

impl Execution<'_, '_> {
    /// Every state at the head that the runs of `entry` come to, and those from which they may never
    /// leave. The registers' variables stay, as a choice of one of those states.
    pub(super) fn reach(&mut self, system: System, entry: &Batch) -> Attempt<(Batch, Bit)> {
        let session = &mut *self.session;
        let pairs = system.paired(session, entry);
        let diagrams = session.logic.diagrams();
        let values = equalities(diagrams, pairs, 0);
        let start = diagrams.and(entry.guard, values);
        let passes = if session.is_patient { usize::MAX } else { PASSES };
        let spread = system.spread(diagrams, start, passes)?;
        let endless = match spread {
            Some(_) if !session.finds_divergence || self.confined.is_some() => Some(Bit::FALSE),
            Some(reached) => system.endless(
                diagrams,
                reached,
                passes.saturating_add(4 * system.transitions.len()),
            )?,
            None => None,
        };
        let [reached, endless] = match spread.zip(endless) {
            Some(sets) => sets.into(),
            None => {
                session.was_hasty = true;
                system.closure(diagrams, start)?
            }
        };
        let levels = system.levels();
        if self.confined.is_none() {
            session.count_visits(reached, &levels)?;
        }
        session.choices.extend(levels);
        let batch = Batch { guard: reached, columns: system.columns.clone() };
        self.record(|| {
            Chosen::Loop(entry.guard, Tour { system, sets: vec![start], endless }.into())
        });
        Ok((batch, endless))
    }
}
