//! One attempt at a question: the denotations of its programs, and what can be asked of their sets.

use std::ops::Range;

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use super::circuit::Circuit;
use super::diagrams::Diagrams;
use super::execution::{Batch, Denotation, Execution};
use super::inputs::{Inputs, needless_levels};
use super::logic::{Bit, Level, Logic};
use super::loops::Route;
use super::members::Members;
use super::meter::{Attempt, Meter, Stop};
use super::order::{Order, Positions};
use super::portfolio::Strategy;
use super::subject::{Index, Subject};
use super::words::{Word, Words};
use crate::rules::{Target, Value};

/// A set here is of initial states and choices. It *has* a state if it does with some choices.
pub struct Session<'s> {
    pub subject: &'s Subject,
    pub logic: Logic,
    pub(super) words: Words,
    pub(super) order: Order<'s>,
    pub(super) inputs: Inputs,
    /// The variables of the choices so far.
    pub(super) choices: Vec<Level>,
    /// For a circuit, variables that the first member of a set does not need.
    needless: FxHashSet<Level>,
    /// Whether a circuit's sets become diagrams, and are not searched.
    is_converted: bool,
    /// Whether loops are followed round by round however long that takes.
    pub(super) is_patient: bool,
    /// Whether one was squared, where a patient session would have done otherwise.
    pub(super) was_hasty: bool,
    /// Whether a denotation is to keep what [`Session::route`] needs.
    pub keeps_choices: bool,
    /// If not, a denotation may lack some runs that diverge.
    pub finds_divergence: bool,
    /// If some, it counts the states at the heads of loops with choices.
    pub visited: Option<BigUint>,
    /// The earliest member that [`Session::first`] has met, even if it went no further.
    candidate: Option<Index>,
}

impl<'s> Session<'s> {
    pub(super) fn new(
        subject: &'s Subject,
        pinned: Option<&Index>,
        strategy: Strategy,
        positions: &'s Positions,
        meter: Meter,
    ) -> Session<'s> {
        let mut logic = match strategy {
            Strategy::Diagrams { .. } => Logic::Diagrams(Diagrams::new(meter).into()),
            _ => Logic::Circuit(Circuit::new(meter).into()),
        };
        let mut words = Words::new(subject.ints(), strategy == Strategy::UnknownProducts);
        let order = Order::new(positions);
        Session {
            inputs: Inputs::new(subject, pinned, &order, &mut logic, &mut words),
            is_converted: matches!(strategy, Strategy::FewValues(_)),
            needless: if logic.is_circuit() {
                needless_levels(subject, &order)
            } else {
                FxHashSet::default()
            },
            is_patient: matches!(strategy, Strategy::Diagrams { is_patient: true, .. }),
            subject,
            logic,
            words,
            order,
            choices: Vec::new(),
            was_hasty: false,
            keeps_choices: false,
            finds_divergence: true,
            visited: None,
            candidate: None,
        }
    }

    /// How the runs of the subject's `program` end.
    pub fn denote(&mut self, program: usize) -> Attempt<Denotation> {
        let outline = &self.subject.outlines[program];
        let guard = self.logic.and(self.inputs.domain, !self.inputs.missing);
        let start = Batch { guard, columns: self.inputs.columns.clone() };
        let mut execution = Execution::new(self, outline);
        execution.send(Target::Point(outline.rules.entry), start);
        execution.run(0..outline.points.len())?;
        Ok(execution.found)
    }

    /// New variables, at some `bits` of a column.
    pub(super) fn choice(&mut self, column: usize, bits: Range<usize>) -> Attempt<Vec<Bit>> {
        let slot = self.order.claim(column, 1)?;
        let first = self.choices.len();
        self.choices.extend(bits.map(|bit| self.order.level(column, bit, slot)));
        Ok(self.choices[first..].iter().map(|&level| self.logic.variable(level)).collect())
    }

    /// Adds to `visited` the states of a loop, whose variables are at these `levels`.
    pub(super) fn count_visits(&mut self, reached: Bit, levels: &[Level]) -> Attempt<()> {
        if let Some(earlier) = self.visited.take() {
            let reached = self.states_of(reached)?;
            let levels = sorted(self.inputs.levels().chain(levels.iter().copied()));
            self.visited = Some(earlier + &self.logic.diagrams().count(&[reached], &levels)?[0]);
        }
        Ok(())
    }

    pub fn all(&self) -> Bit {
        self.inputs.domain
    }

    /// The states whose row lacks a value. No run starts from them.
    pub fn missing(&self) -> Bit {
        self.inputs.missing
    }

    /// The states before a `last` one, and that one if it `is_included`. With none, all of them.
    pub fn up_to(&mut self, last: Option<&Index>, is_included: bool) -> Bit {
        last.map_or(self.all(), |last| self.inputs.up_to(last, is_included, &mut self.logic))
    }

    /// The members of `set` on which `word` is this `cell`.
    pub fn having(&mut self, set: Bit, word: Word, cell: Value) -> Bit {
        let constant = self.words.constant(&mut self.logic, cell);
        self.logic.equal(&self.words[word], &self.words[constant], set)
    }

    /// The states that `set` has, as a set that does not depend on choices.
    pub fn states_of(&mut self, set: Bit) -> Attempt<Bit> {
        match &mut self.logic {
            _ if self.choices.is_empty() || set.is_constant() => Ok(set),
            Logic::Circuit(_) => Err(Stop::Unsuited("a circuit cannot compare sets of results")),
            Logic::Diagrams(diagrams) => Ok(project(diagrams, set, &self.choices)),
        }
    }

    pub fn is_empty(&mut self, set: Bit) -> Attempt<bool> {
        Ok(self.member(set, false)?.is_none())
    }

    /// The first state that `set` has.
    pub fn first(&mut self, set: Bit) -> Attempt<Option<Index>> {
        self.member(set, true)
    }

    /// As [`Session::first`]. Any member that it meets lowers `known`, even if the steps run out.
    pub fn first_noting(&mut self, set: Bit, known: &mut Option<Index>) -> Attempt<Option<Index>> {
        self.candidate = None;
        let first = self.first(set);
        let met = first.clone().unwrap_or_else(|_| self.candidate.take());
        *known = known.take().into_iter().chain(met).min();
        first
    }

    /// Some state that `set` has, which `is_first` if that is asked for.
    fn member(&mut self, set: Bit, is_first: bool) -> Attempt<Option<Index>> {
        let levels = self.inputs.levels().map(|level| (level, false)).collect();
        let values = match &mut self.logic {
            Logic::Diagrams(diagrams) => Members::new(set, levels).next(diagrams)?,
            Logic::Circuit(_) if !self.is_converted || set == Bit::FALSE => {
                return self.search(set, is_first);
            }
            Logic::Circuit(circuit) => {
                let mut diagrams = Diagrams::new(circuit.meter.share(1));
                let few =
                    circuit.convert(set, |level| self.needless.contains(&level), &mut diagrams);
                let values = few.and_then(|few| Members::new(few, levels).next(&mut diagrams));
                circuit.meter.absorb(&diagrams.meter);
                values?
            }
        };
        self.logic.meter().check()?;
        Ok(values.map(|values| self.inputs.index(&values)))
    }

    /// Each variable in turn is made false, if the solver finds a member that way.
    fn search(&mut self, set: Bit, is_first: bool) -> Attempt<Option<Index>> {
        let variables: Vec<_> = self.inputs.levels().map(|it| self.logic.variable(it)).collect();
        let needless =
            self.inputs.levels().zip(&variables).filter(|it| self.needless.contains(&it.0));
        let mut assumed = vec![set, self.words.consistent];
        assumed.extend(needless.map(|(_, &variable)| !variable));
        let Logic::Circuit(circuit) = &mut self.logic else {
            unreachable!("diagrams need no search")
        };
        let Some(mut values) = circuit.find(&assumed, &variables)? else { return Ok(None) };
        if self.words.has_unknowns() {
            return Err(Stop::Unsuited("the claim depends on what products are"));
        }
        for (at, &variable) in variables.iter().enumerate().filter(|_| is_first) {
            assumed.push(!variable);
            if values[at] {
                self.candidate = Some(self.inputs.index(&values));
                match circuit.find(&assumed, &variables)? {
                    Some(earlier) => values = earlier,
                    None => *assumed.last_mut().expect("it was pushed") = variable,
                }
            }
        }
        Ok(Some(self.inputs.index(&values)))
    }

    /// How many states `set` has. `None` if it has some, but they cannot be counted here.
    pub fn count(&mut self, set: Bit) -> Attempt<Option<BigUint>> {
        let levels = sorted(self.inputs.levels());
        let count = |diagrams: &mut Diagrams, set| {
            let states = project(diagrams, set, &self.choices);
            Ok(diagrams.count(&[states], &levels)?.pop())
        };
        let circuit = match &mut self.logic {
            Logic::Diagrams(diagrams) => return count(diagrams, set),
            Logic::Circuit(circuit) => circuit,
        };
        let mut diagrams = Diagrams::new(circuit.meter.share(4));
        let counted = circuit.convert(set, |_| false, &mut diagrams);
        let counted = counted.and_then(|set| count(&mut diagrams, set));
        circuit.meter.absorb(&diagrams.meter);
        circuit.meter.check()?;
        counted.or_else(|_| Ok(self.is_empty(set)?.then_some(BigUint::ZERO)))
    }

    /// The choices of one of some `runs`, as [`Route::find`] gives them. The session must have kept
    /// them.
    pub fn route(
        &mut self,
        denotation: &mut Denotation,
        runs: Bit,
        diverges: bool,
        is_shortest: bool,
    ) -> Attempt<Route> {
        Route::find(self.logic.diagrams(), &mut denotation.choices, runs, diverges, is_shortest)
    }
}

fn project(diagrams: &mut Diagrams, set: Bit, choices: &[Level]) -> Bit {
    let choices = diagrams.variables(choices.iter().copied());
    diagrams.exists(set, choices)
}

pub(super) fn sorted(levels: impl Iterator<Item = Level>) -> Vec<Level> {
    let mut levels = Vec::from_iter(levels);
    levels.sort_unstable();
    levels
}
