//! Follows the rules forwards, on all initial states at once.
//!
//! A [`Batch`] gives each column as a function of the initial state and of the choices so far. Two
//! batches that meet are merged, which is sound because their guards are disjoint: cases exclude
//! each other, and every choice has variables of its own.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::logic::{Bit, Logic};
use super::loops::{Oracle, Tour};
use super::meter::Attempt;
use super::order::SELECTOR_BIT;
use super::outline::Outline;
use super::session::Session;
use super::words::{EXACT, Number, Word};
use crate::rules::{Case, Definition, End, PointId, Target, Term, TermId};

/// How many relations after a union are searched for a column that its choice belongs with.
const HOME_SEARCH: usize = 8;
/// Two words with more bits are compared on so many samples, to see if they need merging.
const NARROW_BITS: usize = 8;
const SAMPLES: u64 = 2;

/// Some runs that stand at one relation.
#[derive(Clone)]
pub struct Batch {
    pub guard: Bit,
    /// A column that is not live may hold anything.
    pub columns: Vec<Word>,
}

/// How the runs of a program end. Each set is of initial states and choices.
#[derive(Default)]
pub struct Denotation {
    pub ok: Bit,
    /// The results of the `ok` runs.
    pub finals: Vec<Word>,
    pub diverges: Bit,
    pub error: Bit,
    pub overflow: Bit,
    pub deadlock: Bit,
    /// A formula never ends, which no amount of fuel would show.
    pub unknown: Bit,
    /// The runs that were not followed to their end. Only a circuit has any.
    pub cut: Bit,
    /// False only if no run is dropped.
    pub dropped: Bit,
    /// The choices in the order in which a run makes them, if the session keeps them.
    pub(super) choices: Vec<Chosen>,
}

/// A choice that the runs of a guard make.
pub enum Chosen {
    /// At a relation, with the number of the way.
    Way(Bit, PointId, Number),
    /// Those within a loop.
    Loop(Bit, Box<Tour>),
}

pub struct Execution<'a, 's> {
    pub session: &'a mut Session<'s>,
    pub outline: &'s Outline,
    /// By their places.
    pub pending: BTreeMap<usize, Batch>,
    pub found: Denotation,
    /// If some, a run that leaves these places or ends is forgotten.
    pub confined: Option<Range<usize>>,
    /// A run that comes to one of these places is forgotten.
    pub barred: Vec<usize>,
    pub oracle: Option<Oracle>,
    /// The values of terms in the batch at hand.
    values: FxHashMap<TermId, Word>,
}

impl<'a, 's> Execution<'a, 's> {
    pub fn new(session: &'a mut Session<'s>, outline: &'s Outline) -> Self {
        let finals = vec![Word::ZERO; outline.rules.results.len()];
        Execution {
            session,
            outline,
            pending: BTreeMap::new(),
            found: Denotation { finals, ..Denotation::default() },
            confined: None,
            barred: Vec::new(),
            oracle: None,
            values: FxHashMap::default(),
        }
    }

    /// Goes on until no run stands at any of the `places`.
    pub fn run(&mut self, places: Range<usize>) -> Attempt<()> {
        while let Some((&place, _)) = self.pending.range(places.clone()).next() {
            match self.outline.loop_at(place, places.start) {
                Some(each) => self.run_loop(each)?,
                None => {
                    let batch = self.pending.remove(&place).expect("it is pending");
                    self.step(place, batch)?;
                }
            }
        }
        Ok(())
    }

    pub fn step(&mut self, place: usize, batch: Batch) -> Attempt<()> {
        let point = self.outline.points[place];
        self.values.clear();
        match self.outline.rules.points[point].definition {
            Definition::Cases(ref cases) => self.apply(cases, batch),
            Definition::Either(targets) => self.unite(point, targets, batch)?,
            Definition::Range { column, low, high, then } => {
                let bounds = [low, high].map(|bound| self.value(bound, &batch));
                let batch = self.choose(point, column, bounds, batch)?;
                self.send(then, batch);
            }
            Definition::Call(_) => unreachable!("a subject makes no calls"),
        }
        self.session.logic.meter().check()
    }

    fn apply(&mut self, cases: &[Case], batch: Batch) {
        let mut rest = batch.guard;
        for case in cases {
            let test = self.value(case.guard, &batch);
            let Session { logic, words, .. } = &mut *self.session;
            let test = words.truth(logic, test);
            let guard = logic.and(rest, test);
            rest = logic.and(rest, !test);
            if guard != Bit::FALSE && self.is_followed(case.then) {
                let mut columns = batch.columns.clone();
                for &(column, value) in &case.updates {
                    columns[column] = self.value(value, &batch);
                }
                self.send(case.then, Batch { guard, columns });
            }
            if rest == Bit::FALSE {
                break;
            }
        }
    }

    fn unite(&mut self, point: PointId, targets: [Target; 2], batch: Batch) -> Attempt<()> {
        let selector = match self.oracle.as_mut().and_then(Oracle::way_of_union) {
            Some(way) => Bit::constant(way == 1),
            None => self.session.choice(self.home(point), SELECTOR_BIT..SELECTOR_BIT + 1)?[0],
        };
        self.record(|| Chosen::Way(batch.guard, point, Number::unsigned([selector])));
        for (target, is_taken) in targets.into_iter().zip([!selector, selector]) {
            let guard = self.session.logic.and(batch.guard, is_taken);
            if guard != Bit::FALSE {
                self.send(target, Batch { guard, columns: batch.columns.clone() });
            }
        }
        Ok(())
    }

    /// The column that is first written after a union.
    fn home(&self, union: PointId) -> usize {
        let definition = |point: PointId| &self.outline.rules.points[point].definition;
        let mut near = vec![union];
        for at in 0..HOME_SEARCH {
            let Some(&point) = near.get(at) else { break };
            if let Some(&column) = definition(point).written().first() {
                return column;
            }
            near.extend(definition(point).successors());
        }
        self.session.subject.sequence.len()
    }

    fn choose(
        &mut self,
        point: PointId,
        column: usize,
        bounds: [Word; 2],
        mut batch: Batch,
    ) -> Attempt<Batch> {
        let [low, high] = bounds.map(|bound| self.session.words[bound].clone());
        let constants = low.as_constant().zip(high.as_constant());
        let forced = constants.zip(self.oracle.as_mut()).and_then(|((low, high), oracle)| {
            Some(low + i128::from(oracle.way_of_range(high - low + 1)?))
        });
        let value = match forced {
            Some(value) => Number::constant(value),
            None if low.sign() == Bit::FALSE => {
                Number::unsigned(self.session.choice(column, 0..high.len() - 1)?)
            }
            None => Number::signed(self.session.choice(column, 0..low.len().max(high.len()))?),
        };
        let Session { logic, words, keeps_choices, .. } = &mut *self.session;
        let is_empty = logic.less(&high, &low);
        let dropped = Batch { guard: logic.and(batch.guard, is_empty), columns: Vec::new() };
        let is_inside = logic.between(&low, &value, &high);
        batch.guard = logic.and(batch.guard, is_inside);
        if *keeps_choices {
            let way = logic.subtract(&value, &low, EXACT);
            self.found.choices.push(Chosen::Way(batch.guard, point, way));
        }
        batch.columns[column] = words.add(logic, value);
        self.send(Target::End(End::Dropped), dropped);
        Ok(batch)
    }

    pub fn record(&mut self, chosen: impl FnOnce() -> Chosen) {
        if self.session.keeps_choices {
            self.found.choices.push(chosen());
        }
    }

    fn is_followed(&self, target: Target) -> bool {
        let Target::Point(point) = target else { return self.confined.is_none() };
        let place = self.outline.places[point];
        self.confined.as_ref().is_none_or(|it| it.contains(&place)) && !self.barred.contains(&place)
    }

    pub fn send(&mut self, target: Target, batch: Batch) {
        if batch.guard == Bit::FALSE || !self.is_followed(target) {
            return;
        }
        let Execution { session, outline, pending, found, .. } = self;
        session.logic.meter().charge(4 + batch.columns.len() as u64 / 32);
        let runs = match target {
            Target::Point(point) => {
                let place = outline.places[point];
                let Some(Batch { guard, columns }) = pending.get_mut(&place) else {
                    pending.insert(place, batch);
                    return;
                };
                let live = outline.live[point].iter().map(|&it| (it, batch.columns[it]));
                return session.merge((guard, columns), batch.guard, live);
            }
            Target::End(End::Ok) => {
                let finals = outline.rules.results.iter().map(|&it| batch.columns[it]);
                return session.merge(
                    (&mut found.ok, &mut found.finals),
                    batch.guard,
                    finals.enumerate(),
                );
            }
            // A diagram's blocked states are found as those that have no other end.
            Target::End(End::Dropped) if !session.logic.is_circuit() => {
                found.dropped = Bit::TRUE;
                return;
            }
            Target::End(End::Dropped) => &mut found.dropped,
            Target::End(End::Diverges) => &mut found.diverges,
            Target::End(End::Error) => &mut found.error,
            Target::End(End::Overflow) => &mut found.overflow,
            Target::End(End::Deadlock) => &mut found.deadlock,
        };
        *runs = session.logic.or(*runs, batch.guard);
    }

    /// Only the branch that a constant test takes is evaluated.
    fn value(&mut self, root: TermId, batch: &Batch) -> Word {
        let Execution { session, outline, values, .. } = self;
        let Session { logic, words, .. } = &mut **session;
        let mut pending = vec![root];
        while let Some(&id) = pending.last() {
            let term = outline.rules.terms[id];
            let known = |operand| values.get(&operand).copied().ok_or(operand);
            let mut evaluate = || match term {
                Term::Const(cell) => Ok(words.constant(logic, cell)),
                Term::Column(column) => Ok(batch.columns[column]),
                Term::Binary(op, a, b) => Ok(words.apply(logic, op, known(a)?, known(b)?)),
                Term::Select(test, yes, no) => match words.truth(logic, known(test)?) {
                    Bit::TRUE => known(yes),
                    Bit::FALSE => known(no),
                    test => Ok(words.select(logic, test, known(yes)?, known(no)?)),
                },
            };
            match evaluate() {
                Ok(word) => {
                    values.insert(id, word);
                    pending.pop();
                }
                Err(operand) => pending.push(operand),
            }
            if !logic.meter().charge(1) {
                return Word::ZERO;
            }
        }
        values[&root]
    }
}

impl Session<'_> {
    /// Adds the runs of a `guard`, whose `values` are by position, to some others.
    fn merge(
        &mut self,
        (all, merged): (&mut Bit, &mut Vec<Word>),
        guard: Bit,
        values: impl Iterator<Item = (usize, Word)>,
    ) {
        let earlier = *all;
        *all = self.logic.or(earlier, guard);
        let mut selector = None;
        for (at, value) in values {
            if self.agree(value, merged[at], earlier) {
                merged[at] = value;
                continue;
            }
            let Session { logic, words, .. } = self;
            let selector = *selector.get_or_insert_with(|| logic.simplified(guard, *all));
            merged[at] = words.select(logic, selector, value, merged[at]);
        }
    }

    /// Whether two words are equal `within` a set; it may say no in any case. Often a loop's next
    /// round would not change the runs that have left it, and then no bit need depend on their guard.
    fn agree(&mut self, one: Word, other: Word, within: Bit) -> bool {
        if one == other || within == Bit::FALSE {
            return true;
        }
        let is_wide = [one, other].iter().all(|&word| self.words[word].len() > NARROW_BITS);
        let agrees_on = |seed| self.agree_on_sample(&[[one, other]], within, seed);
        is_wide
            && !self.logic.is_circuit()
            && (0..SAMPLES).all(agrees_on)
            && self.logic.equal(&self.words[one], &self.words[other], within) == within
    }

    /// Whether each of some `pairs` is equal on one member of a diagram. The equality of two words
    /// can be far larger than they are, so it is made only where this says that it may pay.
    pub(super) fn agree_on_sample(&self, pairs: &[[Word; 2]], within: Bit, seed: u64) -> bool {
        let Logic::Diagrams(diagrams) = &self.logic else { return true };
        let value = diagrams.sample(within, seed);
        let is_set = |bit| diagrams.holds(bit, &value);
        pairs.iter().all(|pair| {
            let [one, other] = pair.map(|word| &self.words[word]);
            (0..one.len().max(other.len())).all(|at| is_set(one.bit(at)) == is_set(other.bit(at)))
        })
    }
}
