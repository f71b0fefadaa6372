//! Follows runs through rules and their procedures, one rule at a time.
//!
//! A call that returns is one step, to one of its results. A run goes into a call only if it is to
//! end there, or never to end. So it needs no way back, and there is no stack.

use rustc_hash::FxHashMap;

use super::Sweep;
use super::calls::Calls;
use crate::base::diagnostic::Result;
use crate::passes::analysis::Trap;
use crate::rules::{
    Call, Definition, End, Linear, Outcome, Point, PointId, Stepper, Target, Value,
};

/// Where a run stands.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Place {
    /// The one that it has gone into.
    pub procedure: Option<usize>,
    pub point: PointId,
    /// In a procedure too, it starts with the values of all the program's variables.
    pub state: Vec<Value>,
}

/// What comes of applying one rule.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Move {
    Onward,
    /// Into a call.
    Inward,
    Ends(End),
    /// The run is of no interest: a call has no result that is wanted, or returns after all.
    Astray,
}

pub struct Walker<'a> {
    pub rules: &'a Linear,
    traps: &'a [Trap],
    variables: usize,
    /// The outcomes for which a run goes into a call.
    wanted: Vec<Outcome>,
    /// For the rules, and then for each procedure.
    steppers: Vec<Stepper<'a>>,
    /// The terms evaluated so far, and as much for the calls.
    pub work: u64,
    calls: Calls<'a>,
    /// The ways of each union that has been met.
    unions: FxHashMap<(Option<usize>, PointId), Vec<Target>>,
    /// Whether a call was met whose results are not all known.
    pub is_unsure: bool,
}

impl<'a> Walker<'a> {
    pub fn new(rules: &'a Linear, traps: &'a [Trap], wanted: Vec<Outcome>, sweep: &Sweep) -> Self {
        let procedures = rules.procedures.iter().map(|procedure| &procedure.rules);
        Walker {
            rules,
            traps,
            variables: sweep.states.names.len(),
            wanted,
            steppers: std::iter::once(rules).chain(procedures).map(Stepper::new).collect(),
            work: 0,
            calls: Calls::new(rules, sweep),
            unions: FxHashMap::default(),
            is_unsure: false,
        }
    }

    pub fn start(&self, cells: &[Value]) -> Place {
        let mut state = cells.to_vec();
        state.resize(self.rules.columns.len(), 0);
        Place { procedure: None, point: self.rules.entry, state }
    }

    fn rules_at(&self, place: &Place) -> &'a Linear {
        place.procedure.map_or(self.rules, |at| &self.rules.procedures[at].rules)
    }

    pub fn point(&self, place: &Place) -> &'a Point {
        &self.rules_at(place).points[place.point]
    }

    /// Whether it is one of the places that every cycle passes: a loop head, or the start of a call.
    pub fn may_repeat(&self, place: &Place) -> bool {
        let is_entry = place.procedure.is_some() && place.point == self.rules_at(place).entry;
        is_entry || self.point(place).loop_head
    }

    /// A number for the relation at `place` that no relation of another procedure has.
    pub fn unique_point(&self, place: &Place) -> PointId {
        PointId::new(place.point.index() * self.steppers.len() + stepper_at(place))
    }

    pub fn trap(&self, place: &Place) -> Option<&'a Trap> {
        let traps = if place.procedure.is_none() { self.traps } else { &[] };
        traps.iter().find(|trap| trap.contains(place.point, &place.state, self.rules.ints()))
    }

    /// Whether a step from `place` may have several ways.
    pub fn is_choice(&mut self, place: &Place) -> Result<bool> {
        let Definition::Call(call) = &self.point(place).definition else {
            return Ok(self.point(place).definition.is_choice());
        };
        let arguments = self.arguments(place);
        let (returns, may_enter) = self.ways(call, &arguments)?;
        Ok(returns + usize::from(may_enter) > 1)
    }

    /// As [`Stepper::step`].
    pub fn step(&mut self, place: &mut Place, choose: impl FnOnce(u64) -> u64) -> Result<Move> {
        let rules = self.rules_at(place);
        let target = match &rules.points[place.point].definition {
            Definition::Call(call) => return self.call(call, place, choose),
            Definition::Either(_) => {
                let ways = self.unions.entry((place.procedure, place.point));
                let ways = ways.or_insert_with(|| rules.union_ways(place.point));
                self.work += 1;
                ways[choose(ways.len() as u64 - 1) as usize]
            }
            _ => {
                let stepper = &mut self.steppers[stepper_at(place)];
                let target = stepper.step(place.point, &mut place.state, choose);
                self.work += std::mem::take(&mut stepper.work);
                target
            }
        };
        Ok(go(place, target))
    }

    fn arguments(&mut self, place: &Place) -> Vec<Value> {
        let stepper = &mut self.steppers[stepper_at(place)];
        let arguments = stepper.arguments(place.point, &place.state);
        self.work += std::mem::take(&mut stepper.work);
        arguments
    }

    /// How many results a call returns with, and whether a run may go into it.
    fn ways(&mut self, call: &Call, arguments: &[Value]) -> Result<(usize, bool)> {
        let summary = self.calls.summary(call.procedure, arguments, &mut self.work)?;
        self.is_unsure |= summary.outcomes.iter().any(|outcome| outcome.is_undecided());
        let may_enter = summary.outcomes.iter().any(|outcome| self.wanted.contains(outcome));
        Ok((summary.returns.len(), may_enter))
    }

    /// The ways are the results that it returns with, and last the way into it.
    fn call(
        &mut self,
        call: &Call,
        place: &mut Place,
        choose: impl FnOnce(u64) -> u64,
    ) -> Result<Move> {
        let arguments = self.arguments(place);
        let (returns, may_enter) = self.ways(call, &arguments)?;
        let way = match returns + usize::from(may_enter) {
            0 => return Ok(Move::Astray),
            1 => 0,
            ways => choose(ways as u64 - 1) as usize,
        };
        if way < returns {
            let summary = self.calls.summary(call.procedure, &arguments, &mut self.work)?;
            for (&column, &value) in call.outputs.iter().zip(&summary.returns[way]) {
                place.state[column] = value;
            }
            return Ok(go(place, call.then));
        }
        // A procedure reads only the variables that are its parameters, so the others can stay.
        let procedure = &self.rules.procedures[call.procedure];
        place.state.truncate(self.variables);
        place.state.resize(procedure.rules.columns.len(), 0);
        for (&column, value) in procedure.parameters.iter().zip(arguments) {
            place.state[column] = value;
        }
        place.procedure = Some(call.procedure);
        place.point = procedure.rules.entry;
        Ok(Move::Inward)
    }
}

fn stepper_at(place: &Place) -> usize {
    place.procedure.map_or(0, |procedure| procedure + 1)
}

fn go(place: &mut Place, target: Target) -> Move {
    match target {
        Target::Point(next) => {
            place.point = next;
            Move::Onward
        }
        Target::End(End::Ok) if place.procedure.is_some() => Move::Astray,
        Target::End(end) => Move::Ends(end),
    }
}
