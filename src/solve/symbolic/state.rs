//! The results of one initial state whose runs are too long or too many to list, and a run for one.

use rustc_hash::FxHashMap;

use super::Materials;
use crate::base::diagnostic::Result;
use crate::engine::symbolic::{Attempt, Bit, Index, Need, Portfolio, Session, Subject};
use crate::rules::{Definition, Linear, Outcome, PointId, Value};
use crate::solve::sweep::Sweep;

/// A run with the fewest rounds is looked for with this share of the effort.
const SHORTEST_SHARE: u64 = 4;

pub struct StateQuestion<'a> {
    /// `None` if the rules cannot be evaluated symbolically.
    subject: Option<Subject>,
    programs: &'a [Linear],
    state: &'a Index,
}

/// The ways that a run takes at its choices: some, and then others for ever. A union is one choice
/// among all its [ways](Linear::union_ways).
pub type Run = [Vec<u64>; 2];

impl<'a> StateQuestion<'a> {
    /// No run from the `state` needs an unset variable.
    pub fn new(programs: &'a [Linear], state: &'a Index, sweep: &mut Sweep) -> Result<Self> {
        let materials = Materials { unset: None, ..Materials::new(programs, sweep)? };
        Ok(StateQuestion { subject: materials.into_subject().ok(), programs, state })
    }

    pub fn ask<T>(
        &self,
        sweep: &Sweep,
        mut question: impl FnMut(&mut Session) -> Attempt<T>,
    ) -> Result<Option<T>> {
        Ok(self.ask_of(None, sweep, &mut question)?.map(|it| it.0))
    }

    fn ask_of<T>(
        &self,
        portfolio: Option<Portfolio>,
        sweep: &Sweep,
        question: &mut dyn FnMut(&mut Session) -> Attempt<T>,
    ) -> Result<Option<(T, Portfolio)>> {
        let Some(subject) = &self.subject else { return Ok(None) };
        let usual = || Portfolio::new(subject, Need::Rows, sweep.settings);
        let mut portfolio = portfolio.unwrap_or_else(usual);
        let answer = portfolio.answer(subject, Some(self.state), sweep.settings, question)?;
        Ok(answer.map(|answer| (answer, portfolio)))
    }

    /// A run by which one of the programs gives a row, unless that is too long.
    pub fn run(
        &self,
        program: usize,
        outcome: Outcome,
        finals: &[Value],
        sweep: &Sweep,
    ) -> Result<Option<Run>> {
        let rules = &self.programs[program];
        let find = |session: &mut Session, is_shortest| {
            session.keeps_choices = true;
            session.finds_divergence = outcome == Outcome::Diverges;
            let mut denotation = session.denote(program)?;
            let runs = session.runs_giving(&denotation, outcome, finals);
            if runs == Bit::FALSE {
                return Ok(None);
            }
            let route =
                session.route(&mut denotation, runs, outcome == Outcome::Diverges, is_shortest)?;
            let named = |ways: Vec<_>| joined(rules, session.subject.rules(program), ways);
            Ok(Some([route.first, route.again].map(named)))
        };
        let Some((Some(run), portfolio)) = self.ask_of(None, sweep, &mut |it| find(it, false))?
        else {
            return Ok(None);
        };
        let subject = self.subject.as_ref().filter(|subject| subject.has_loop());
        let Some((subject, strategy)) = subject.zip(portfolio.winner) else { return Ok(Some(run)) };
        let once = Portfolio::once(subject, strategy, sweep.settings.effort / SHORTEST_SHARE);
        let shortest = self.ask_of(Some(once), sweep, &mut |it| find(it, true))?;
        Ok(shortest.and_then(|it| it.0).or(Some(run)))
    }
}

/// From the `ways` at the relations of the `fused` rules, where every union has two, to those of
/// the `rules` that were fused.
fn joined(rules: &Linear, fused: &Linear, ways: Vec<(PointId, u64)>) -> Vec<u64> {
    let named: FxHashMap<_, _> =
        rules.points.iter_enumerated().map(|(id, it)| (&it.name, id)).collect();
    let mut joined = Vec::new();
    let mut is_within_union = false;
    for (point, way) in ways {
        let definition = &rules.points[named[&fused.points[point].name]].definition;
        let (skipped, goes_on) = match *definition {
            Definition::Either(targets) => {
                let part = |at: usize| targets[at].point().filter(|&it| rules.is_part_of_union(it));
                let on_left = part(0).map_or(1, |it| rules.union_ways(it).len() as u64);
                (way * on_left, part(way as usize).is_some())
            }
            _ => (way, false),
        };
        match joined.last_mut() {
            Some(last) if is_within_union => *last += skipped,
            _ => joined.push(skipped),
        }
        is_within_union = goes_on;
    }
    joined
}
