//! No one way suits all rules, so several are tried in turn, each time with more steps.

use std::collections::VecDeque;

use super::diagrams::STACK_BYTES;
use super::inputs::needless_levels;
use super::meter::{Attempt, Meter, Stop};
use super::order::{Layout, Order, Positions};
use super::session::Session;
use super::subject::{Index, Subject};
use crate::base::diagnostic::Result;
use crate::engine::Settings;

/// The steps of the first attempt: some milliseconds.
const FIRST_STEPS: u64 = 1 << 17;
/// Before it, a circuit gets so few that it can show only that two normal forms are the same.
const GLANCE_STEPS: u64 = 1 << 11;
/// The shares of a round's steps that less likely strategies get.
const CIRCUIT_PARTS: u64 = 2;
const OTHER_LAYOUT_PARTS: u64 = 8;
const GROWTH: u64 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    Diagrams {
        layout: Layout,
        is_patient: bool,
    },
    /// A circuit in which a wide product or quotient is only some function of its operands.
    UnknownProducts,
    /// A circuit of all the operations.
    Circuit,
    /// One whose sets become diagrams, of just the [few values](needless_levels) that they need.
    FewValues(Layout),
}

/// What a question needs of a strategy.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    /// A first member, or that there is none.
    Search,
    /// Rows and their counts, which only diagrams have.
    Rows,
}

struct Entry {
    strategy: Strategy,
    positions: Positions,
    /// It gets this share of the steps that the likeliest does.
    parts: u64,
    has_run: bool,
    is_retired: bool,
}

pub struct Portfolio {
    entries: Vec<Entry>,
    /// The entries that have yet to run in this round.
    waiting: VecDeque<usize>,
    /// What the likeliest strategy gets in this round.
    steps: u64,
    /// Whether the next attempt is only a glance.
    glances: bool,
    effort: u64,
    /// The steps of all the attempts so far.
    pub spent: u64,
    /// As that of a [`Meter`].
    pub caution: u64,
    /// Why the likeliest strategy was given up, if not for want of steps.
    pub obstacle: Option<Stop>,
    /// The strategy that answered.
    pub winner: Option<Strategy>,
}

impl Strategy {
    pub fn describe(self) -> &'static str {
        match self {
            Strategy::Diagrams { .. } => "decision diagrams",
            Strategy::UnknownProducts => "normal forms and SAT, with wide products left unknown",
            Strategy::Circuit => "normal forms and SAT",
            Strategy::FewValues(_) => "decision diagrams, on the few values that comparisons need",
        }
    }
}

impl Portfolio {
    pub fn new(subject: &Subject, need: Need, settings: &Settings) -> Portfolio {
        let effort = settings.effort;
        let suits = |it: &Strategy| need == Need::Search || matches!(it, Strategy::Diagrams { .. });
        if let Some(strategy) = settings.only_strategy.filter(suits) {
            return Portfolio::of(subject, strategy, effort);
        }
        let diagrams = |layout| Strategy::Diagrams { layout, is_patient: false };
        let mut portfolio = Portfolio::of(subject, diagrams(Layout::Families), effort);
        if need == Need::Search {
            portfolio.add(subject, Strategy::UnknownProducts, CIRCUIT_PARTS);
            portfolio.waiting.push_front(1);
            portfolio.glances = true;
            if !needless_levels(subject, &Order::new(&portfolio.entries[0].positions)).is_empty() {
                portfolio.add(subject, Strategy::FewValues(Layout::Families), 1);
                portfolio.add(subject, Strategy::FewValues(Layout::Columns), 1);
                portfolio.waiting.swap(1, 3);
            }
        }
        for layout in [Layout::Bits, Layout::LowFirst, Layout::Columns] {
            portfolio.add(subject, diagrams(layout), OTHER_LAYOUT_PARTS);
        }
        portfolio
    }

    /// One strategy, and those that it finds a need for.
    fn of(subject: &Subject, strategy: Strategy, effort: u64) -> Portfolio {
        let mut portfolio = Portfolio {
            entries: Vec::new(),
            waiting: VecDeque::new(),
            steps: FIRST_STEPS,
            glances: false,
            effort,
            spent: 0,
            caution: 1,
            obstacle: None,
            winner: None,
        };
        portfolio.add(subject, strategy, 1);
        portfolio
    }

    /// One attempt by one strategy, with all the `effort`.
    pub fn once(subject: &Subject, strategy: Strategy, effort: u64) -> Portfolio {
        Portfolio { steps: effort, ..Portfolio::of(subject, strategy, effort) }
    }

    /// Unless it would do just what another does.
    fn add(&mut self, subject: &Subject, strategy: Strategy, parts: u64) {
        let with = |strategy, layout| match strategy {
            Strategy::Diagrams { is_patient, .. } => Strategy::Diagrams { layout, is_patient },
            Strategy::FewValues(_) => Strategy::FewValues(layout),
            circuit => circuit,
        };
        let layout = match strategy {
            Strategy::Diagrams { layout, .. } | Strategy::FewValues(layout) => layout,
            _ => Layout::Families,
        };
        let positions = Positions::new(layout, &subject.sequence, &subject.kinship);
        let is_same =
            |it: &Entry| with(it.strategy, layout) == strategy && it.positions == positions;
        if !self.entries.iter().any(is_same) {
            self.waiting.push_back(self.entries.len());
            self.entries.push(Entry {
                strategy,
                positions,
                parts,
                has_run: false,
                is_retired: false,
            });
        }
    }

    /// How many steps the next attempt may take. `None` if there is to be none.
    pub fn next_steps(&mut self) -> Option<u64> {
        let left = self.effort.saturating_sub(self.spent);
        if self.waiting.is_empty() {
            let active = self.entries.iter().enumerate().filter(|it| !it.1.is_retired);
            self.waiting = active.map(|it| it.0).collect();
            let shares: f64 =
                self.waiting.iter().map(|&it| 1.0 / self.entries[it].parts as f64).sum();
            let affordable = (left as f64 / shares) as u64;
            if affordable <= self.steps {
                self.waiting.clear();
            }
            // A round that would leave too little for a larger one takes it all.
            let wanted = self.steps.saturating_mul(GROWTH);
            self.steps = if affordable / (1 + GROWTH / 2) < wanted { affordable } else { wanted };
        }
        let entry = &self.entries[*self.waiting.front()?];
        let steps = if self.glances { GLANCE_STEPS } else { self.steps / entry.parts };
        Some(left.min(steps)).filter(|&steps| steps > 0)
    }

    /// Has `question` asked of a session on all the subject's states, or on one that is `pinned`.
    pub fn attempt<T>(
        &mut self,
        subject: &Subject,
        pinned: Option<&Index>,
        settings: &Settings,
        question: &mut dyn FnMut(&mut Session) -> Attempt<T>,
    ) -> Attempt<T> {
        let steps = self.next_steps().ok_or(Stop::Spent)?;
        let number = self.waiting.pop_front().ok_or(Stop::Spent)?;
        self.glances = false;
        let Entry { strategy, ref positions, .. } = self.entries[number];
        let meter = Meter::new(steps, self.caution, settings);
        let mut session = Session::new(subject, pinned, strategy, positions, meter);
        let answer = stacker::maybe_grow(STACK_BYTES, STACK_BYTES, || question(&mut session));
        // Whatever was read from a meter that has stopped is void.
        let answer = session.logic.meter().check().and(answer);
        self.spent += session.logic.meter().steps();
        let was_hasty = session.was_hasty;
        let had_unknowns = session.words.has_unknowns();
        drop(session);

        let entry = &mut self.entries[number];
        entry.has_run = true;
        match &answer {
            Ok(_) if strategy == Strategy::UnknownProducts && !had_unknowns => {
                self.winner = Some(Strategy::Circuit);
            }
            Ok(_) => self.winner = Some(strategy),
            Err(Stop::Spent | Stop::Failed(_)) => {}
            Err(obstacle) => {
                entry.is_retired = true;
                self.obstacle = self.obstacle.take().or((number == 0).then(|| obstacle.clone()));
            }
        }
        match strategy {
            Strategy::Diagrams { layout, .. } if was_hasty && number == 0 => {
                self.add(subject, Strategy::Diagrams { layout, is_patient: true }, 1);
            }
            Strategy::UnknownProducts if had_unknowns => {
                self.add(subject, Strategy::Circuit, CIRCUIT_PARTS)
            }
            _ => {}
        }
        answer
    }

    /// Makes attempts until one answers. `None` if none does.
    pub fn answer<T>(
        &mut self,
        subject: &Subject,
        pinned: Option<&Index>,
        settings: &Settings,
        question: &mut dyn FnMut(&mut Session) -> Attempt<T>,
    ) -> Result<Option<T>> {
        while self.next_steps().is_some() {
            match self.attempt(subject, pinned, settings, question) {
                Ok(answer) => return Ok(Some(answer)),
                Err(Stop::Failed(error)) => return Err(error),
                Err(_) => {}
            }
        }
        Ok(None)
    }

    /// In words, what has been tried.
    pub fn tried(&self) -> Vec<String> {
        let ran = self.entries.iter().filter(|it| it.has_run).map(|it| it.strategy);
        let is_order = |it: &Strategy| matches!(it, Strategy::Diagrams { is_patient: false, .. });
        let mut tried = match ran.clone().filter(is_order).count() {
            0 => Vec::new(),
            1 => vec!["decision diagrams".into()],
            orders => vec![format!("decision diagrams in {orders} orders of variables")],
        };
        if ran.clone().any(|it| matches!(it, Strategy::FewValues(_))) {
            tried.push("the few values that comparisons need".into());
        }
        if ran.clone().any(|it| matches!(it, Strategy::UnknownProducts | Strategy::Circuit)) {
            tried.push(Strategy::Circuit.describe().into());
        }
        tried
    }
}
