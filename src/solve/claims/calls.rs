//! What becomes of the calls that a trace meets, as an engine finds it.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Sweep;
use crate::base::diagnostic::Result;
use crate::engine::Settings;
use crate::engine::bottom_up::Summaries;
use crate::rules::{End, Linear, Outcome, Value};

/// How many evaluations are kept.
const KEPT: usize = 8;
/// What an evaluation counts for, as against one term: itself, and each call that it makes.
const WORK_PER_EVALUATION: u64 = 30_000;
const WORK_PER_CALL: u64 = 50;

pub struct Summary {
    /// The results of the runs that return, in order.
    pub returns: Vec<Vec<Value>>,
    /// The other ways in which it ends. One is `unknown` if the lists may not be whole.
    pub outcomes: Vec<Outcome>,
}

pub struct Calls<'a> {
    rules: &'a Linear,
    fuel: u64,
    settings: Settings,
    /// The latest first. Each has all the calls that its own made, so going deeper needs no other.
    evaluations: VecDeque<Summaries>,
    /// By procedure and arguments.
    met: FxHashMap<(usize, Vec<Value>), Rc<Summary>>,
}

impl<'a> Calls<'a> {
    pub fn new(rules: &'a Linear, sweep: &Sweep) -> Calls<'a> {
        Calls {
            rules,
            fuel: sweep.fuel,
            settings: sweep.settings.clone(),
            evaluations: VecDeque::new(),
            met: FxHashMap::default(),
        }
    }

    /// Adds to `work` what it takes. A call has the same summary each time, so that a way that was
    /// chosen once means the same in a replay.
    pub fn summary(
        &mut self,
        procedure: usize,
        arguments: &[Value],
        work: &mut u64,
    ) -> Result<Rc<Summary>> {
        let key = (procedure, arguments.to_vec());
        if let Some(summary) = self.met.get(&key) {
            return Ok(summary.clone());
        }
        let has_call = |it: &Summaries| it.ends(procedure, arguments).is_some();
        let known = self.evaluations.iter().position(has_call);
        if known.is_none() {
            let found =
                Summaries::new(self.rules, procedure, arguments, self.fuel, &self.settings)?;
            *work += WORK_PER_EVALUATION + WORK_PER_CALL * found.count() as u64;
            self.evaluations.push_front(found);
            self.evaluations.truncate(KEPT);
        }
        *work += WORK_PER_CALL;
        let evaluation = &self.evaluations[known.unwrap_or(0)];
        let mut summary = Summary { returns: Vec::new(), outcomes: Vec::new() };
        for (end, results) in evaluation.ends(procedure, arguments).unwrap_or_default() {
            match end {
                End::Ok => summary.returns.push(results.clone()),
                _ => summary.outcomes.push((*end).into()),
            }
        }
        if evaluation.cut_off {
            summary.outcomes.push(Outcome::Unknown);
        } else if summary.returns.is_empty() && summary.outcomes.is_empty() {
            summary.outcomes.push(Outcome::Blocked);
        }
        Ok(self.met.entry(key).or_insert(summary.into()).clone())
    }
}
