//! A program's relation as a plot.

use std::ops::ControlFlow;

use super::opened::Opened;
use super::{Medium, Question, Relation};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::hint::{Hint, Setting};
use crate::base::text::printable;
use crate::io::plot::{self, Grid, Labels};
use crate::io::table::Totals;
use crate::rules::{Axis, Results};
use crate::solve::initial::{Block, InitialStates, Variables};
use crate::solve::listing::Runs;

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
    /// The bytes of a picture of a run over one or two ranges. It shows every row.
    pub fn plot(self, plot: Plot) -> Result<Question<Vec<u8>>, Error> {
        let Relation { opened, mut listing, .. } = self;
        listing.runs("a plot")?;
        opened.require_listing("a plot")?;
        let (x, y) = axes(&opened.states)?;
        let value = plot.value.as_deref().map(|name| plotted(&opened.states, name)).transpose()?;
        let mut grid = Grid::new(&x, y.as_ref(), value, opened.states.ints);
        Ok(opened.into_question(move |opened| {
            fill(&mut grid, opened, listing.runs("a plot")?)?;
            let names = &opened.states.names;
            let source = opened.parse.sources.all()[0].name();
            let labels = Labels {
                title: &plot.title.as_deref().map_or(source.into(), printable),
                names,
                coding: &opened.states.coding,
                x: &x,
                y: y.as_ref(),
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
        [variable] if states.coding.is_text(variable) => {
            let setting = Setting::Plotted;
            let message = format!("{setting} takes a number, but `{name}` is text");
            Err(Diagnostic::error(message).about(setting).into())
        }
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
        [x] => Ok((x.clone(), None)),
        [x, y] => Ok((x.clone(), Some(y.clone()))),
        ref all => {
            let message = format!("a plot needs one or two ranged variables, not {}", all.len());
            Err(Diagnostic::error(message).hint(Hint::RangeAxes).into())
        }
    }
}
