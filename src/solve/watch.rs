//! Evaluates rules for a claim, whose verdict may rest neither on a value that was never given nor
//! on a formula that never ends.

use std::ops::{ControlFlow, Range};

use super::initial::UnsetVariables;
use super::prover::ProvingEvaluator;
use crate::base::diagnostic::{Flow, Result};
use crate::engine::{Goal, Settings, Stats};
use crate::passes::analysis::Trap;
use crate::passes::taint;
use crate::rules::{Linear, Outcome, PointId, Results, Space, Value};

/// A [`ProvingEvaluator`] that refuses the first state from which a run needs an unset variable.
pub struct WatchingEvaluator {
    evaluator: ProvingEvaluator,
    unset: Option<UnsetVariables>,
    /// It takes over at the first batch in which a run diverges.
    reserve: Option<Box<WatchingEvaluator>>,
    /// That of the rules that were asked for, and that of the rules that are evaluated.
    shapes: [Shape; 2],
    /// The tag that the latest run was refused for, if it was.
    pub refused: Option<Value>,
}

#[derive(Clone, Copy)]
struct Shape {
    entry: PointId,
    points: usize,
    columns: usize,
}

enum Batch<T> {
    Known(T),
    /// What was made of any states before the first that needs a value, and that value's tag.
    Unset(Option<T>, Value),
    /// It starts at this state, and is for the reserve.
    Diverges(u64),
}

impl WatchingEvaluator {
    pub fn new(
        rules: &Linear,
        unset: Option<&UnsetVariables>,
        fuel: u64,
        settings: &Settings,
    ) -> Result<WatchingEvaluator> {
        let watching = unset.map(|unset| taint::watching(rules, &unset.variables));
        let evaluated = watching.as_ref().unwrap_or(rules);
        Ok(WatchingEvaluator {
            evaluator: ProvingEvaluator::new(evaluated, fuel, settings)?,
            unset: unset.cloned(),
            reserve: None,
            shapes: [rules, evaluated].map(Shape::of),
            refused: None,
        })
    }

    /// Trusts only the `reserve` to say that a run diverges. Its rules must be these, with more
    /// relations and columns after them.
    pub fn with_reserve(self, mut reserve: WatchingEvaluator) -> WatchingEvaluator {
        reserve.shapes[0] = self.shapes[0];
        WatchingEvaluator { reserve: Some(reserve.into()), ..self }
    }

    /// As [`ProvingEvaluator::stop_at`].
    pub fn stop_at(&mut self, goal: Goal) {
        if let Some(reserve) = &mut self.reserve {
            reserve.stop_at(goal.clone());
        }
        self.evaluator.stop_at(goal);
    }

    /// As [`ProvingEvaluator::run`]. The states before one that is refused are all taken, so a
    /// counterexample among them is found however the states are batched.
    pub fn run<T: Send>(
        &mut self,
        space: &Space,
        mut states: Range<u64>,
        digest: impl Fn(&Results) -> T + Sync,
        mut take: impl FnMut(T) -> Flow,
    ) -> Flow {
        self.refused = None;
        while self.unset.is_some() || self.reserve.is_some() {
            let has_reserve = self.reserve.is_some();
            let is_watching = self.unset.is_some();
            let sort = |results: &Results| match results {
                _ if has_reserve && results.has(|it| it == Outcome::Diverges) => {
                    Batch::Diverges(results.states.start)
                }
                _ if is_watching => Batch::of_tagged(results.clone(), &digest),
                _ => Batch::Known(digest(results)),
            };
            let mut redo = None;
            let flow = self.evaluator.run(space, states.clone(), sort, |batch| {
                match batch {
                    Batch::Known(product) => return take(product),
                    Batch::Unset(before, tag) => {
                        let flow = before.map_or(Ok(ControlFlow::Continue(())), &mut take)?;
                        self.refused = flow.is_continue().then_some(tag);
                    }
                    Batch::Diverges(start) => redo = Some(start),
                }
                Ok(ControlFlow::Break(()))
            })?;
            if let Some((unset, tag)) = self.unset.as_ref().zip(self.refused) {
                return Err(unset.refusal_for(tag));
            }
            let Some(start) = redo else { return Ok(flow) };
            *self = *self.reserve.take().expect("only a reserve does a batch again");
            states.start = start;
        }
        self.evaluator.run(space, states, digest, take)
    }

    /// As [`ProvingEvaluator::traps`], in terms of the rules that were asked for. Their runs take
    /// the same paths, so one that is caught here never ends there either.
    pub fn traps(&self) -> Vec<Trap> {
        let [asked, evaluated] = self.shapes;
        let projected = |trap: &Trap| {
            let point = if trap.point == evaluated.entry { asked.entry } else { trap.point };
            let region = trap.region.iter().copied().take(asked.columns).collect();
            (point.index() < asked.points).then_some(Trap { point, region })
        };
        self.evaluator.traps().iter().filter_map(projected).collect()
    }

    pub fn stats(&self) -> &Stats {
        self.evaluator.stats()
    }
}

impl Shape {
    fn of(rules: &Linear) -> Shape {
        Shape { entry: rules.entry, points: rules.points.len(), columns: rules.columns.len() }
    }
}

impl<T> Batch<T> {
    /// The last of the `results` is the tag that stopped a run, or 0.
    fn of_tagged(mut results: Results, digest: impl Fn(&Results) -> T) -> Batch<T> {
        let tags = results.finals.pop().unwrap_or_default();
        let mut rows = results.outcomes.iter().zip(&tags);
        let Some(row) = rows.position(|(&outcome, &tag)| outcome == Outcome::Ok && tag != 0) else {
            return Batch::Known(digest(&results));
        };
        results.truncate(results.state(row));
        Batch::Unset((!results.states.is_empty()).then(|| digest(&results)), tags[row])
    }
}
