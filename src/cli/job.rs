//! Evaluates an IMP program on a stream of initial states, for `run` and `plot`.

use std::ops::ControlFlow;
use std::time::Instant;

use super::console::Console;
use super::direct::DirectEvaluator;
use super::output::Closed;
use super::progress::Progress;
use super::stats;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::engine::cluster::{Portable, WorkQueue};
use crate::engine::{Settings, Stats};
use crate::io::table::Summary;
use crate::rules::{Outcome, Results};
use crate::solve::initial::{Block, States};
use crate::solve::prover::ProvingEvaluator;

pub enum Style {
    Continuation(Box<ProvingEvaluator>),
    Direct(Box<DirectEvaluator>),
}

impl Style {
    fn stats(&self) -> &Stats {
        match self {
            Style::Continuation(evaluator) => evaluator.stats(),
            Style::Direct(evaluator) => &evaluator.stats,
        }
    }
}

pub struct Job {
    pub states: States,
    evaluator: Style,
    queue: WorkQueue,
    settings: Settings,
    /// Of the results that have been taken so far.
    pub total: Summary,
    start: Instant,
}

impl Job {
    pub fn new(states: States, evaluator: Style, queue: WorkQueue, settings: Settings) -> Job {
        Job { states, evaluator, queue, settings, total: Summary::default(), start: Instant::now() }
    }

    /// Prints what there is to say once the evaluation has ended with `flow`.
    pub fn report(&self, console: &Console, flow: ControlFlow<()>, fuel: u64, shows_stats: bool) {
        if flow.is_continue() {
            console.report(&self.states.table_notes());
            console.report(&undecided_notes(&self.total, fuel));
        }
        if shows_stats {
            console.say(&stats::describe(
                self.evaluator.stats(),
                self.total.states,
                self.start.elapsed(),
            ));
        }
    }

    /// Evaluates every block: `digest` runs on the workers, and `take` here, in order.
    pub fn evaluate<T: Portable>(
        &mut self,
        digest: impl Fn(&Block, &Results) -> (Summary, T) + Sync,
        mut take: impl FnMut(T, &Progress) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        let progress = Progress::start("states");
        self.states.for_each_block(&self.settings, |block| {
            progress.expect(block.expected_total);
            let mut take = |(summary, rest): (Summary, T)| {
                progress.advance(summary.states);
                self.total.merge(summary);
                take(rest, &progress)
            };
            let digest = |results: &Results| digest(block, results);
            let mut work = |states, give: &mut dyn FnMut(_) -> _| match &mut self.evaluator {
                Style::Continuation(evaluator) => evaluator.run(&block.space, states, digest, give),
                Style::Direct(direct) => direct.run(&block.space, states, |it| give(digest(&it))),
            };
            self.queue.run(0..block.space.len(), &mut work, &mut take)
        })
    }

    /// Writes the files of `--dump`, if the evaluation that ended with `flow` covered every state.
    pub fn write_dump(&mut self, flow: ControlFlow<()>) -> Result<Vec<Closed>> {
        match &mut self.evaluator {
            Style::Direct(direct) if flow.is_continue() => direct.write_dump(),
            _ => Ok(Vec::new()),
        }
    }
}

fn undecided_notes(total: &Summary, fuel: u64) -> Vec<Diagnostic> {
    let note = |outcome: Outcome, why: &str, hint: &str| {
        let (count, name) = (total.rows(outcome), outcome.name());
        let states = if count == 1 { "state is" } else { "states are" };
        let message = format!("{count} {states} undecided (`{name}`): {why}");
        (count > 0).then(|| Diagnostic::note(message).hint(hint))
    };
    let wraps = "if values should wrap, choose words, as with `--ints i64`";
    let overflow = note(Outcome::Overflow, "a value needed more than 64 bits", wraps);
    let ran_out = format!("the fuel of {fuel} ran out");
    let unknown = note(Outcome::Unknown, &ran_out, "a larger --fuel may decide more");
    overflow.into_iter().chain(unknown).collect()
}
