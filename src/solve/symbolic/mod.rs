//! Decides between listing the states and evaluating them symbolically, or does both.
//!
//! A space that can be listed is, and symbolic evaluation [races](race) that. One that cannot is
//! evaluated symbolically, with its [first states](prefix) listed between the attempts.

mod doubts;
mod prefix;
mod race;
mod rows;
mod state;
mod totals;

use num_bigint::BigUint;

pub use self::doubts::{Alarm, Counting, Doubts};
use self::prefix::Prefix;
use self::race::Race;
pub use self::rows::{RowMaker, Taker, Wanted};
pub use self::state::StateQuestion;
use super::prover::DEFAULT_FUEL;
use super::sweep::{Sweep, UndecidedStates, Unsettled};
use crate::base::count::Count;
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::engine::queue::WorkQueue;
use crate::engine::symbolic::{Attempt, Need, Portfolio, Session, Stop, Subject};
use crate::engine::{Engine, Method, Settings, Stats};
use crate::passes::taint;
use crate::rules::{Linear, Rows, Space};

/// A table is held in memory for a race only if each of its rows stands for so many states.
const RACED_ROW: u128 = 1 << 16;

/// A question, as it is put to a session.
pub trait Inquiry: Send + 'static {
    type Finding: Send + 'static;

    fn need(&self) -> Need;

    /// Whether the first few states may answer it.
    fn may_end_early(&self) -> bool {
        self.need() == Need::Search
    }

    /// It may be asked any number of times, and may remember what it learnt.
    fn ask(&mut self, session: &mut Session) -> Attempt<Self::Finding>;

    /// Whether it has runs that overflow, or formulas that never end.
    fn has_doubt(finding: &Self::Finding) -> bool;
}

/// What a listing has come to.
#[derive(Clone, Copy)]
pub struct Progress {
    /// Whether no later state could change the answer.
    pub is_final: bool,
    /// Whether the fuel ran out on some state.
    pub is_starved: bool,
}

impl Progress {
    /// A count needs every state.
    fn of_count(counted: (Count, UndecidedStates)) -> ((Count, UndecidedStates), Progress) {
        let is_starved = counted.1.is_starved();
        (counted, Progress { is_final: false, is_starved })
    }
}

/// Lists the states of a sweep.
pub type Lister<'a, L> = &'a mut dyn FnMut(&mut Sweep) -> Result<(L, Progress)>;

pub enum Decided<L, I: Inquiry> {
    Listed(L),
    Found(I::Finding, Box<Subject>),
    /// With the inquiry, and the listing of the first states if there was one.
    Open(Unsettled, I, Option<L>),
}

/// All that a [`Subject`] is made from.
struct Materials {
    programs: Vec<Linear>,
    variables: Vec<String>,
    unset: Option<Vec<usize>>,
    space: Space,
    is_absent: Vec<bool>,
}

impl Materials {
    fn new(programs: &[Linear], sweep: &mut Sweep) -> Result<Materials> {
        let states = &mut *sweep.states;
        let mut space = Space::of_axes(states.axes.clone());
        let mut is_absent = Vec::new();
        let blocks = states.keep_blocks()?;
        space.table_columns =
            blocks.first().map_or(Vec::new(), |it| it.space.table_columns.clone());
        space.table = Rows::new(space.table_columns.len());
        for block in blocks {
            is_absent.resize(space.table.len(), false);
            is_absent.extend(block.details.absent_rows());
            space.table.extend_from(&block.space.table, 0..block.space.table.len());
        }
        let unset = states.watched.as_ref().map(|it| it.variables.clone());
        Ok(Materials {
            programs: programs.into(),
            variables: states.names.clone(),
            unset,
            space,
            is_absent,
        })
    }

    /// About the steps that it takes to make the subject.
    fn size(&self) -> u64 {
        let size =
            |rules: &Linear| rules.terms.count() + 4 * rules.points.len() + rules.columns.len();
        40 * self.programs.iter().map(size).sum::<usize>() as u64
    }

    /// Rules that watch unset variables have one more result, the [tag](taint::tag).
    fn into_subject(mut self) -> Attempt<Subject> {
        for (rules, unset) in self.programs.iter_mut().zip(self.unset.iter().cycle()) {
            *rules = taint::watching(rules, unset);
        }
        Subject::new(&self.programs, &self.variables, self.space, self.is_absent)
    }
}

impl Sweep<'_> {
    /// Answers a question about some `programs` on all the states, by the `inquiry` or by `list`.
    pub(super) fn decide<L, I: Inquiry>(
        &mut self,
        programs: &[Linear],
        inquiry: I,
        list: Lister<L>,
    ) -> Result<Decided<L, I>> {
        let Settings { method, engine, effort, .. } = *self.settings;
        self.settings.check_isa()?;
        let is_large = !self.states.has_table() || self.states.states_per_row() >= RACED_ROW;
        if method == Method::Auto && is_large {
            self.states.keep_blocks()?;
        }
        // Whoever gives little fuel wants runs cut off.
        let may_race =
            engine == Engine::Local && !self.queue.is_spread() && self.fuel >= DEFAULT_FUEL;
        match method {
            Method::Symbolic => self.evaluate_alone(programs, inquiry, None),
            Method::Auto if self.states.refuse_wide().is_err() => {
                self.evaluate_alone(programs, inquiry, Some(list))
            }
            Method::Auto if is_large && may_race && effort > 0 => {
                Race::run(self, programs, inquiry, list)
            }
            _ => Ok(Decided::Listed(list(self)?.0)),
        }
    }

    fn evaluate_alone<L, I: Inquiry>(
        &mut self,
        programs: &[Linear],
        mut inquiry: I,
        list: Option<Lister<L>>,
    ) -> Result<Decided<L, I>> {
        let Sweep { settings, .. } = *self;
        let mut prefix =
            list.filter(|_| inquiry.may_end_early()).map(|list| Prefix::new(list, programs));
        let mut unsettled = Unsettled { tried: Vec::new(), effort: settings.effort };
        let subject = match Materials::new(programs, self)?.into_subject() {
            Ok(subject) => Some(subject),
            Err(obstacle) => {
                unsettled.tried.push(obstacle_words(&obstacle));
                None
            }
        };
        if let Some(subject) = subject {
            let mut portfolio = Portfolio::new(&subject, inquiry.need(), settings);
            while portfolio.next_steps().is_some() {
                let answer = portfolio.attempt(&subject, None, settings, &mut |it| inquiry.ask(it));
                // Listing can show that a run which overflows would never end.
                let is_enough =
                    answer.as_ref().is_ok_and(|it| !I::has_doubt(it) || !subject.has_loop());
                if let Err(Stop::Failed(error)) = answer {
                    return Err(error);
                } else if let Some(prefix) = prefix.as_mut().filter(|_| !is_enough)
                    && let Some(listed) = prefix.advance(self, portfolio.spent, answer.is_ok())?
                {
                    return Ok(Decided::Listed(listed));
                } else if let Ok(finding) = answer {
                    self.record_symbolic(&portfolio);
                    return Ok(Decided::Found(finding, subject.into()));
                }
            }
            if let Some(Stop::Memory) = portfolio.obstacle {
                settings.budget.reserve(u64::MAX / 2, "the symbolic evaluation")?;
            }
            unsettled.tried = portfolio.tried();
            unsettled.tried.extend(portfolio.obstacle.as_ref().map(obstacle_words));
        }
        if let Some(prefix) = &mut prefix
            && let Some(listed) = prefix.finish(self)?
        {
            return Ok(Decided::Listed(listed));
        }
        self.stats = Stats { method: Method::Symbolic, ..Stats::default() };
        let listed = prefix.and_then(|prefix| prefix.into_latest(&mut unsettled.tried));
        Ok(Decided::Open(unsettled, inquiry, listed))
    }

    /// Has `work` done on the same states with other `settings` and `fuel`, and by this process
    /// alone if it has a `queue` of its own.
    fn with<T>(
        &mut self,
        settings: &Settings,
        fuel: u64,
        queue: Option<&mut WorkQueue>,
        work: &mut dyn FnMut(&mut Sweep) -> Result<T>,
    ) -> Result<T> {
        let Sweep { monitor, trace_steps, .. } = *self;
        monitor.restart();
        let queue = queue.unwrap_or(self.queue);
        let mut inner = Sweep {
            states: self.states,
            fuel,
            settings,
            queue,
            monitor,
            trace_steps,
            stats: Stats::default(),
        };
        let done = work(&mut inner);
        self.stats = inner.stats;
        done
    }

    /// For a counterexample that could not be confirmed.
    pub(super) fn unreplayed(&self) -> Unsettled {
        let tried = vec!["a state that seems to fail, but whose runs could not be followed".into()];
        Unsettled { tried, effort: self.settings.effort }
    }

    fn record_symbolic(&mut self, portfolio: &Portfolio) {
        let detail = portfolio.winner.map_or("", |winner| winner.describe()).into();
        self.stats = Stats { method: Method::Symbolic, detail, ..Stats::default() };
    }

    /// Tells progress of all the `states` that a symbolic answer is about.
    pub(super) fn cover(&mut self, states: BigUint) -> Count {
        let states = Count::of_big(states);
        self.monitor.set_done(states.clone());
        states
    }
}

fn obstacle_words(obstacle: &Stop) -> String {
    match obstacle {
        Stop::Unsuited(reason) => format!("no more, since {reason}"),
        _ => "no more, for want of memory".into(),
    }
}

/// The error that ends a listing which has lost a race. It is never shown.
fn overtaken() -> Error {
    Error::of_kind(ErrorKind::Cancelled, "the answer has been found")
}
