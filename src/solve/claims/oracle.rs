//! Relations that can be asked about any state.

use std::collections::BTreeSet;
use std::ops::{ControlFlow, Range};

use rustc_hash::FxHashSet;

use super::legs::Legs;
use super::{Cause, Sweep, results_on};
use crate::base::diagnostic::Result;
use crate::engine::Settings;
use crate::io::table::Pairs;
use crate::rules::{AxisValues, Linear, Outcome, Results, Rows, Stepped, Value};
use crate::solve::initial::{Block, UnsetVariables};
use crate::solve::watch::WatchingEvaluator;

/// Final states. Their texts are all in the lexicon.
pub type Finals = BTreeSet<Vec<Value>>;

/// What a relation says of one state.
#[derive(Default)]
pub struct Image {
    pub finals: Finals,
    /// Why there may be more.
    pub doubt: Option<Cause>,
}

impl Image {
    pub fn of(
        results: &Results,
        rows: Range<usize>,
        keep: impl Fn(&usize) -> bool,
        width: usize,
    ) -> Image {
        let finished =
            rows.clone().filter(|&row| results.outcomes[row] == Outcome::Ok).filter(keep);
        let cells = |row| results.finals_of(row).take(width).collect();
        Image { finals: finished.map(cells).collect(), doubt: results.doubt(rows).map(Cause::from) }
    }

    /// Makes it the union of both.
    pub fn add(&mut self, other: Image) {
        self.finals.extend(other.finals);
        self.doubt = self.doubt.or(other.doubt);
    }
}

pub enum Oracle {
    Table(Pairs, Domain),
    Rules(Box<RulesOracle>),
}

/// Runs a state to its end. Where that pays, it runs only the state's legs, and looks up the rest.
pub struct RulesOracle {
    whole: WatchingEvaluator,
    /// They are made into `tails` at the first question, so only one process of a cluster does so.
    legs: Option<(Legs, WatchingEvaluator)>,
    tails: Option<Tails>,
    settings: Settings,
}

/// The results of every initial state, and the legs that lead to those states.
struct Tails {
    legs: Legs,
    evaluator: WatchingEvaluator,
    results: Results,
}

impl Oracle {
    /// A question fails if a run from one of its states needs an `unset` variable.
    pub fn of_rules(
        rules: &Linear,
        unset: Option<&UnsetVariables>,
        sweep: &Sweep,
    ) -> Result<Oracle> {
        let settings = sweep.settings.for_listed_states();
        let evaluator = |rules| WatchingEvaluator::new(rules, unset, sweep.fuel, &settings);
        // A link forgets which values are unset.
        let space = sweep.states.ranged_space().filter(|_| unset.is_none());
        let legs = space.map(|space| Legs::of(rules, space, sweep.settings)).transpose()?.flatten();
        let of_legs = legs.as_ref().map(|legs| evaluator(&legs.rules)).transpose()?;
        let whole = evaluator(rules)?;
        let oracle = RulesOracle { whole, legs: legs.zip(of_legs), tails: None, settings };
        Ok(Oracle::Rules(oracle.into()))
    }

    /// One for each of the `states`. A final state has `width` cells.
    pub fn images(&mut self, states: &Rows, width: usize) -> Result<Vec<Image>> {
        match self {
            Oracle::Rules(oracle) => oracle.images(states, width),
            Oracle::Table(pairs, domain) => {
                let image = |state| match domain.contains(state) {
                    true => Image {
                        finals: pairs.finals_of(state).map(Vec::from).collect(),
                        doubt: None,
                    },
                    false => Image { doubt: Some(Cause::LeavesTable), ..Image::default() },
                };
                Ok(states.iter().map(image).collect())
            }
        }
    }

    /// The rule applications that it has taken.
    pub fn steps(&self) -> u64 {
        let Oracle::Rules(oracle) = self else { return 0 };
        let of_legs = oracle.tails.as_ref().map_or(0, |tails| tails.evaluator.stats().steps);
        oracle.whole.stats().steps + of_legs
    }
}

impl RulesOracle {
    fn images(&mut self, states: &Rows, width: usize) -> Result<Vec<Image>> {
        if let Some((legs, evaluator)) = self.legs.take() {
            self.tails = self.tabulate(&legs)?.map(|results| Tails { legs, evaluator, results });
        }
        if let Some(tails) = &mut self.tails {
            let results = results_on(&mut tails.evaluator, states.clone())?;
            return Ok(results.by_state().map(|rows| tails.image(&results, rows)).collect());
        }
        let results = results_on(&mut self.whole, states.clone())?;
        Ok(results.by_state().map(|rows| Image::of(&results, rows, |_| true, width)).collect())
    }

    /// The results of every initial state, unless they outgrow the memory allowed.
    fn tabulate(&mut self, legs: &Legs) -> Result<Option<Results>> {
        let row_bytes = 8 * legs.width as u64 + 5;
        let mut all = Results::default();
        let flow = self.whole.run(&legs.space, 0..legs.space.len(), Results::clone, |results| {
            let rows = (all.outcomes.len() + results.outcomes.len()) as u64;
            let grows = rows > all.outcomes.capacity() as u64;
            if grows && !self.settings.budget.has_room(2 * rows.max(legs.space.len()) * row_bytes) {
                return Ok(ControlFlow::Break(()));
            }
            all.append(&results);
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(flow.is_continue().then_some(all))
    }
}

impl Tails {
    /// That of a state whose legs are these `rows`.
    fn image(&self, legs: &Results, rows: Range<usize>) -> Image {
        let width = self.legs.width;
        let mut image =
            Image { doubt: legs.doubt(rows.clone()).map(Cause::from), ..Image::default() };
        for row in rows.filter(|&row| legs.outcomes[row] == Outcome::Ok) {
            let mut finals: Vec<_> = legs.finals_of(row).collect();
            if let Some(target) = self.legs.target(&finals) {
                image.add(Image::of(&self.results, self.rows_of(target), |_| true, width));
            } else {
                finals.truncate(width);
                image.finals.insert(finals);
            }
        }
        image
    }

    fn rows_of(&self, state: u64) -> Range<usize> {
        let start = |state: u64| match &self.results.owners[..] {
            [] => state as usize,
            owners => owners.partition_point(|&owner| u64::from(owner) < state),
        };
        start(state)..start(state + 1)
    }
}

/// The initial states that lack no value, on the variables that a table has columns for.
#[derive(Default)]
pub struct Domain {
    stepped: Vec<(usize, Stepped)>,
    listed: Vec<(usize, FxHashSet<Value>)>,
    columns: Vec<usize>,
    rows: FxHashSet<Vec<Value>>,
}

impl Domain {
    pub fn of<'a>(blocks: impl Iterator<Item = &'a Block>, keys: &[usize]) -> Domain {
        let mut domain = Domain::default();
        let mut blocks = blocks.peekable();
        let axes = blocks.peek().map_or(&[][..], |&block| &block.space.axes);
        for axis in axes.iter().filter(|axis| keys.contains(&axis.column)) {
            match &axis.values {
                AxisValues::Stepped(values) => domain.stepped.push((axis.column, *values)),
                AxisValues::Listed(values) => {
                    domain.listed.push((axis.column, values.iter().copied().collect()))
                }
            }
        }
        for block in blocks {
            let space = &block.space;
            let kept: Vec<_> = (0..space.table.arity())
                .filter(|&at| keys.contains(&space.table_columns[at]))
                .collect();
            domain.columns = kept.iter().map(|&at| space.table_columns[at]).collect();
            let is_whole = |&row: &usize| block.missing(row).next().is_none();
            let rows = (0..space.table.len()).filter(is_whole).map(|row| space.table.row(row));
            domain.rows.extend(rows.map(|row| kept.iter().map(|&at| row[at]).collect()));
        }
        domain
    }

    fn contains(&self, state: &[Value]) -> bool {
        let row: Vec<_> = self.columns.iter().map(|&column| state[column]).collect();
        self.stepped.iter().all(|(column, values)| values.contains(state[*column]))
            && self.listed.iter().all(|(column, values)| values.contains(&state[*column]))
            && self.rows.contains(&row)
    }
}
