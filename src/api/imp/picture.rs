//! A program's relation as a graph or a plot.

use std::ops::ControlFlow;

use super::opened::Opened;
use super::{Medium, Question, Relation};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::hint::{Hint, Setting};
use crate::base::text::printable;
use crate::io::export::dot::{self, StateLabels};
use crate::io::plot::{self, Grid, Labels};
use crate::io::table::Totals;
use crate::rules::{Axis, Results};
use crate::solve::initial::{Block, InitialStates, Variables};
use crate::solve::listing::Runs;

/// Graphviz takes minutes over more, and nobody could read the result.
const MAX_ARROWS: usize = 5000;

/// What [`Relation::plot`] draws.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Plot {
    /// The kind of picture.
    pub medium: Medium,
    /// The variable whose final value is shown. By default, the outcomes are.
    pub value: Option<String>,
    /// By default, the name of the program's source.
    pub title: Option<String>,
}

impl Relation {
    /// An arrow from each initial state to each of its results, for Graphviz. It is for the rows of
    /// a run, and at most 5,000 of them.
    pub fn graph(mut self) -> Result<String, Error> {
        let runs = self.listing.runs("a graph")?;
        let parse = self.opened.parse.clone();
        let mut given = self.opened.states.given();
        given.sort_unstable();
        let program = parse.program();
        let labels = StateLabels { names: &program.variables, given, ints: program.ints };
        let digest = |block: &Block, results: &Results| {
            let arrows = labels.arrows(&block.space, results, &self.outcomes, MAX_ARROWS + 1);
            (Totals::count(results), arrows)
        };
        let mut arrows = Vec::new();
        self.opened.runs(runs, &digest, &mut |_, more| {
            arrows.extend(more);
            if arrows.len() > MAX_ARROWS {
                let error = Diagnostic::error(format!("a graph has at most {MAX_ARROWS} arrows"));
                return Err(error.hint(Hint::PlotInstead).into());
            }
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(dot::relation(&arrows))
    }

    /// The bytes of a picture of a run over one or two ranges. It shows every row.
    pub fn plot(self, plot: Plot) -> Result<Question<Vec<u8>>, Error> {
        let Relation { opened, mut listing, .. } = self;
        listing.runs("a plot")?;
        let (x, y) = axes(&opened.states)?;
        let value = plot.value.as_deref().map(|name| plotted(&opened.states, name)).transpose()?;
        let mut grid = Grid::new(x, y, value, opened.states.ints);
        Ok(opened.into_question(move |opened| {
            fill(&mut grid, opened, listing.runs("a plot")?)?;
            let names = &opened.states.names;
            let source = opened.parse.sources.all()[0].name();
            let labels = Labels {
                title: &plot.title.as_deref().map_or(source.into(), printable),
                x: &names[x.column],
                y: y.map_or("", |y| &names[y.column]),
                value: &value.map_or(String::new(), |it| format!("{}'", names[it])),
            };
            plot::draw(&grid, &labels, plot.medium)
        }))
    }
}

fn fill(grid: &mut Grid, opened: &mut Opened, runs: &mut Runs) -> Result<()> {
    let binning = grid.binning;
    let digest = |_: &Block, results: &Results| (Totals::count(results), binning.digest(results));
    opened.runs(runs, &digest, &mut |_, cells| {
        grid.add(&cells);
        Ok(ControlFlow::Continue(()))
    })?;
    Ok(())
}

fn plotted(states: &InitialStates, name: &str) -> Result<usize> {
    let name = printable(name.trim_end_matches('\''));
    match Variables::named_in(Setting::Plotted, &states.names, &name)?[..] {
        [variable] => Ok(variable),
        _ => {
            let setting = Setting::Plotted;
            let message = format!("{setting} takes one cell of the array, such as `{name}[0]`");
            Err(Diagnostic::error(message).about(setting).into())
        }
    }
}

fn axes(states: &InitialStates) -> Result<(Axis, Option<Axis>)> {
    if states.has_table() {
        return Err(Error::new("a plot's axes are ranges, so it takes no table"));
    }
    match states.axes.iter().filter(|axis| axis.len > 1).collect::<Vec<_>>()[..] {
        [&x] => Ok((x, None)),
        [&x, &y] => Ok((x, Some(y))),
        ref all => {
            let message = format!("a plot needs one or two ranged variables, not {}", all.len());
            Err(Diagnostic::error(message).hint(Hint::RangeAxes).into())
        }
    }
}
