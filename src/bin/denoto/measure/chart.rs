//! `--plot`: seconds against the first varied name, with a line for each combination of the others.

use std::path::Path;

use denoto::host::{Curve, Curves, Place};
use denoto::imp::Medium;
use denoto::{Diagnostic, Error};

use super::row::Row;
use super::varied::{self, Kind, Varied};
use crate::console::Console;
use crate::output::{Closed, Output};
use crate::plot::medium_of;
use crate::{Result, destination};

pub struct Chart {
    output: Output,
    medium: Medium,
}

impl Chart {
    /// `table` is the argument of `-o`.
    pub fn open(path: &Path, table: Option<&Path>, console: &Console) -> Result<Chart> {
        let medium = medium_of(path).ok_or_else(|| {
            Error::from(Diagnostic::error("the name after --plot must end in .png or .svg"))
        })?;
        table.map_or(Ok(()), |table| destination::refuse_shared(path, table, "--plot"))?;
        Ok(Chart { output: console.output(Some(path))?, medium })
    }

    /// There is a row for each combination of the `varied` names, of which there is at least one.
    pub fn draw(mut self, title: &str, varied: &[Varied], rows: &[Row]) -> Result<Closed> {
        let (first, others) = varied.split_first().expect("a name is varied");
        let count = rows.len() / first.values.len();
        let curve = |at: usize| Curve {
            label: varied::describe(others, &rows[at].assignments[1..]),
            readings: rows[at..].iter().step_by(count).map(Row::reading).collect(),
        };
        let curves = Curves {
            title: title.into(),
            across: first.heading.clone(),
            places: places(first),
            curves: (0..count).map(curve).collect(),
        };
        self.output.write(&curves.draw(self.medium)?).map(drop)?;
        self.output.close()
    }
}

/// A range counts as the number of its values. Numbers that would share a place are not used.
fn places(varied: &Varied) -> Vec<Place> {
    let has_steps = varied.kind == Kind::Range && varied.values.iter().any(|it| it.contains(".."));
    let number = |value: &String| match varied::steps(value) {
        Some((low, high, step)) => Some(((high as f64 - low as f64) / step as f64).floor() + 1.0),
        None => value.parse().ok().filter(|number: &f64| number.is_finite() && !has_steps),
    };
    let mut numbers: Vec<_> = varied.values.iter().filter_map(number).collect();
    numbers.sort_by(f64::total_cmp);
    numbers.dedup();
    let is_numeric = numbers.len() == varied.values.len();
    let place =
        |it: &String| Place { label: it.clone(), number: number(it).filter(|_| is_numeric) };
    varied.values.iter().map(place).collect()
}
