//! A question whose texts are parsed and whose states are open, but which is not evaluated yet.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::program::{Company, Parse};
use super::{Imp, States};
use crate::api::solver::attempt;
use crate::api::{Solver, Statistics};
use crate::base::count::Count;
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::source::Source;
use crate::engine::{Method, Stats};
use crate::lang::imp::BITS;
use crate::solve::initial::{InitialStates, Variables};
use crate::solve::sweep::Sweep;

const DEFAULT_TRACE_STEPS: u64 = 500;
/// An answer about a program that is no model mentions a search only if it visited this many states.
const MANY_VISITED: u64 = 1000;

/// A question that is ready to be evaluated. Its answer is an `A`.
#[must_use = "nothing is evaluated until `answer` is called"]
pub struct Question<A> {
    opened: Opened,
    work: Work<A>,
}

type Work<A> = Box<dyn FnOnce(&mut Opened) -> Result<A> + Send>;

impl<A> Question<A> {
    /// How many steps a trace keeps after its start, before its end, and around the start of a
    /// cycle. The default is 500, the least is 1, and [`u64::MAX`] keeps all.
    pub fn trace_steps(mut self, steps: u64) -> Question<A> {
        self.opened.trace_steps = steps.max(1);
        self
    }

    /// Whether one of its programs has a `par`.
    pub fn has_processes(&self) -> bool {
        self.opened.parse.joint.programs.iter().any(|program| program.has_par())
    }

    /// Evaluates it.
    pub fn answer(mut self) -> Result<A, Error> {
        (self.work)(&mut self.opened)
    }
}

pub(super) struct Opened {
    pub solver: Solver,
    pub parse: Arc<Parse>,
    pub states: InitialStates,
    /// Whether few initial states are expected to reach very many others.
    pub is_model: bool,
    /// Of a model or a large search, once it has been evaluated.
    pub visited: Option<Count>,
    trace_steps: u64,
}

/// What becomes of a variable whose initial value matters, but which is given none.
#[derive(Clone, Copy)]
pub(super) enum Unset {
    /// A claim never rests on a default, so a run that depends on it is refused.
    Watched,
    /// The question is refused at once.
    Refused,
    /// It starts at 0, and a note says so.
    Noted,
    /// No state is evaluated.
    Ignored,
}

impl Solver {
    pub(super) fn parse_imp(
        &self,
        program: &Imp,
        mut company: Company,
        states: &mut States,
    ) -> Result<Arc<Parse>> {
        // A table's column is a variable even if it has the name of the width of a word.
        let has_name = |source: &Source| source.text().contains(BITS);
        let is_met = has_name(program.source())
            || company.programs.iter().chain(&company.formulas).any(has_name);
        if is_met && states.has_column(BITS)? {
            company.keywords.push(BITS.into());
        }
        let parse = program.parse_with(company)?;
        self.warn(&parse.sources, parse.warnings());
        Ok(parse)
    }

    pub(super) fn open(
        &self,
        parse: Arc<Parse>,
        variables: &Variables,
        states: States,
        unset: Unset,
    ) -> Result<Opened> {
        let states = attempt(&parse.sources, || states.open(variables))?;
        let parse = parse.with_domains(&states.axes)?;
        let mut opened = Opened {
            solver: self.clone(),
            is_model: parse.joint.programs.iter().any(|program| program.has_par()),
            parse,
            states,
            visited: None,
            trace_steps: DEFAULT_TRACE_STEPS,
        };
        opened.warn(opened.states.warnings.clone());
        match unset {
            Unset::Watched if opened.reads_unset_at_once() => opened.states.refuse_unset()?,
            Unset::Watched => opened.states.watch_unset(),
            Unset::Refused => opened.states.refuse_unset()?,
            Unset::Noted => opened.warn(opened.states.unset_note()),
            Unset::Ignored => {}
        }
        Ok(opened)
    }
}

impl Opened {
    pub fn into_question<A>(
        self,
        work: impl FnOnce(&mut Opened) -> Result<A> + Send + 'static,
    ) -> Question<A> {
        Question { opened: self, work: Box::new(work) }
    }

    /// Such a read is most likely a slip, even if nothing comes of the value.
    fn reads_unset_at_once(&self) -> bool {
        let unset: FxHashSet<_> = self.states.unset.iter().collect();
        let programs = self.parse.joint.programs.iter();
        programs.flat_map(|program| program.read_at_once()).any(|name| unset.contains(name))
    }

    pub fn fuel(&self) -> u64 {
        self.solver.fuel_or(if self.is_model { Imp::MODEL_FUEL } else { Imp::DEFAULT_FUEL })
    }

    pub fn warn(&self, warnings: impl IntoIterator<Item = Diagnostic>) {
        self.solver.warn(&self.parse.sources, warnings);
    }

    /// Refuses `what`, which takes a list of all the states, if there is to be none or can be none.
    pub fn require_listing(&self, what: &str) -> Result<()> {
        self.solver.settings().refuse_symbolic(what)?;
        self.states.refuse_wide()
    }

    /// Has `work` go over the states, and records how it went.
    pub fn sweep<T>(&mut self, work: impl FnOnce(&mut Sweep) -> Result<T>) -> Result<T> {
        let fuel = self.fuel();
        let solver = &self.solver;
        let mut queue = solver.take_work_queue()?;
        solver.monitor().restart();
        solver.settings().visited.restart();
        solver.settings().spent.restart();
        let mut sweep = Sweep {
            states: &mut self.states,
            fuel,
            settings: solver.settings(),
            queue: &mut queue,
            monitor: solver.monitor(),
            trace_steps: self.trace_steps,
            stats: Stats::default(),
        };
        let answer = attempt(&self.parse.sources, || work(&mut sweep))?;
        // The other methods keep no states, and so cannot count them.
        let has_counted = match sweep.stats.method {
            Method::SemiNaive => self.is_model,
            Method::Explore => self.is_model || sweep.stats.visited > 0,
            _ => false,
        };
        let searched = has_counted.then(|| sweep.stats.visited.into());
        let visited = sweep.stats.reached.take().or(searched);
        self.visited = visited.clone().filter(|visited| self.is_model || *visited >= MANY_VISITED);
        if sweep.stats.method == Method::Symbolic {
            sweep.stats.steps = solver.settings().spent.get();
        }
        let statistics = Statistics::of_states(sweep.stats, solver.monitor().done());
        solver.record(Statistics { visited, ..statistics });
        self.warn(self.states.table_notes());
        Ok(answer)
    }
}
