//! Symbolic attempts between the batches of a listing, in a small share of the time.
//!
//! They run on the listing's own threads, whenever one looks at its budget. Which of the two wins
//! depends on the clock, but the answer does not: a finding is taken only if listing could not
//! know better, and a listing that runs out of fuel is followed by more attempts than it had.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::{Decided, Inquiry, Lister, Materials, overtaken};
use crate::base::budget::Rival;
use crate::base::diagnostic::{ErrorKind, Result};
use crate::engine::symbolic::{Portfolio, Stop, Subject};
use crate::engine::{Counter, Settings};
use crate::rules::Linear;
use crate::solve::sweep::Sweep;

/// Listing gets so many times the time that attempts do.
const LISTING_SHARE: u32 = 7;
/// Attempts on a space of at least so many states start with this much time in hand.
const MANY_STATES: u128 = 1 << 24;
const HEAD_START: Duration = Duration::from_millis(8);
/// On a smaller space they wait for so long, or for a search this large. A small question is then
/// always answered by the same method.
const SMALL_TIME: Duration = Duration::from_secs(1);
const SMALL_SEARCH: u64 = 1 << 17;
/// What a step is taken to cost, with the weight of so many that have been timed. The first few
/// are far slower than the rest, since they find every cache cold.
const STEP_NANOSECONDS: u64 = 40;
const ASSUMED_STEPS: u64 = 1 << 18;
/// The listing keeps most of the memory, and a turn on a worker thread needs a stack.
const CAUTION: u64 = 4;
const TURN_BYTES: u64 = 96 << 20;
/// After a listing that ran out of fuel, attempts get this share of the effort, and of its steps.
const STARVED_SHARE: u64 = 32;

pub struct Race<I: Inquiry> {
    start: Instant,
    is_large: bool,
    visited: Counter,
    /// The nanoseconds after the start at which the next turn is due.
    due: AtomicU64,
    is_won: AtomicBool,
    runner: Mutex<Runner<I>>,
}

struct Runner<I: Inquiry> {
    inquiry: I,
    /// Those of the job, with no rival.
    settings: Settings,
    /// Until the first turn.
    materials: Option<Materials>,
    /// From then on, unless it has given up.
    entrant: Option<(Subject, Portfolio)>,
    finding: Option<I::Finding>,
    head_start: Duration,
    time: Duration,
}

impl<I: Inquiry> Race<I> {
    pub fn run<L>(
        sweep: &mut Sweep,
        programs: &[Linear],
        inquiry: I,
        list: Lister<L>,
    ) -> Result<Decided<L, I>> {
        let materials = Materials::new(programs, sweep)?;
        let states =
            sweep.states.states_per_row().saturating_mul(materials.space.table.len() as u128);
        let is_large = states >= MANY_STATES;
        let runner = Runner {
            inquiry,
            settings: sweep.settings.clone(),
            materials: Some(materials),
            entrant: None,
            finding: None,
            head_start: if is_large { HEAD_START } else { Duration::ZERO },
            time: Duration::ZERO,
        };
        let race = Arc::new(Race {
            start: Instant::now(),
            is_large,
            visited: sweep.settings.visited.clone(),
            due: 0.into(),
            is_won: false.into(),
            runner: runner.into(),
        });
        let mut settings = sweep.settings.clone();
        settings.budget.rival = Some(race.clone());
        let listed = race.poll().and_then(|()| sweep.with(&settings, sweep.fuel, None, list));

        let mut runner = race.lock();
        let allowed = match &listed {
            Ok((_, progress)) if progress.is_starved => {
                settings.effort.saturating_add(sweep.stats.steps) / STARVED_SHARE
                    + sweep.stats.visited
            }
            Err(error) if error.kind() == ErrorKind::Memory => settings.effort,
            Err(_) if race.is_won.load(Relaxed) => 0,
            _ => return Ok(Decided::Listed(listed?.0)),
        };
        while runner.finding.is_none()
            && runner.next_steps().is_some_and(|it| runner.spent() + it <= allowed)
        {
            runner.turn()?;
        }
        match (runner.finding.take(), runner.entrant.take()) {
            (Some(finding), Some((subject, portfolio))) => {
                sweep.record_symbolic(&portfolio);
                Ok(Decided::Found(finding, subject.into()))
            }
            _ => Ok(Decided::Listed(listed?.0)),
        }
    }

    fn lock(&self) -> MutexGuard<'_, Runner<I>> {
        self.runner.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes every turn that is due, unless another thread is at it.
    fn take_turns(&self) -> Result<()> {
        let Ok(mut runner) = self.runner.try_lock() else { return Ok(()) };
        while runner.finding.is_none()
            && runner.due().is_some_and(|due| due <= self.start.elapsed())
        {
            runner.turn()?;
        }
        self.is_won.store(runner.finding.is_some(), Relaxed);
        self.due.store(runner.due().map_or(u64::MAX, |due| due.as_nanos() as u64), Relaxed);
        Ok(())
    }
}

impl<I: Inquiry> Runner<I> {
    fn spent(&self) -> u64 {
        self.entrant.as_ref().map_or(0, |(_, portfolio)| portfolio.spent)
    }

    fn next_steps(&mut self) -> Option<u64> {
        let preparation = self.materials.as_ref().map(Materials::size);
        preparation.or_else(|| self.entrant.as_mut()?.1.next_steps())
    }

    /// When listing will have had its share of the time, even if the next turn takes all its steps.
    fn due(&mut self) -> Option<Duration> {
        let steps = self.next_steps()?;
        let assumed = ASSUMED_STEPS * STEP_NANOSECONDS;
        let step = (self.time.as_nanos() as u64 + assumed) / (self.spent() + ASSUMED_STEPS);
        let in_all = self.time + Duration::from_nanos(steps.saturating_mul(step));
        Some(self.time + in_all.saturating_sub(self.head_start).saturating_mul(LISTING_SHARE))
    }

    fn turn(&mut self) -> Result<()> {
        let start = Instant::now();
        let Runner { inquiry, settings, .. } = self;
        if !settings.budget.has_room(TURN_BYTES) {
            self.give_up();
        } else if let Some(materials) = self.materials.take() {
            self.entrant = materials.into_subject().ok().map(|subject| {
                let mut portfolio = Portfolio::new(&subject, inquiry.need(), settings);
                portfolio.caution = CAUTION;
                (subject, portfolio)
            });
        } else if let Some((subject, portfolio)) = &mut self.entrant {
            match portfolio.attempt(subject, None, settings, &mut |session| inquiry.ask(session)) {
                // Listing can show that a run which overflows would never end.
                Ok(finding) if I::has_doubt(&finding) && subject.has_loop() => self.give_up(),
                Ok(finding) => self.finding = Some(finding),
                Err(Stop::Failed(error)) => return Err(error),
                Err(_) => {}
            }
        }
        self.time += start.elapsed();
        Ok(())
    }

    fn give_up(&mut self) {
        self.materials = None;
        self.entrant = None;
    }
}

impl<I: Inquiry> Rival for Race<I> {
    fn poll(&self) -> Result<()> {
        let time = self.start.elapsed();
        let has_begun = self.is_large || time >= SMALL_TIME || self.visited.get() >= SMALL_SEARCH;
        if has_begun && time.as_nanos() as u64 >= self.due.load(Relaxed) {
            self.take_turns()?;
        }
        if self.is_won.load(Relaxed) { Err(overtaken()) } else { Ok(()) }
    }

    fn dismiss(&self) {
        let mut runner = self.lock();
        if runner.finding.is_none() {
            runner.give_up();
        }
    }
}

impl<I: Inquiry> std::fmt::Debug for Race<I> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Race").field("is_won", &self.is_won).finish_non_exhaustive()
    }
}
