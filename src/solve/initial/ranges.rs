//! Decides which variables are ranged, over what, and in what order.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::Variables;
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::hint::Hint;
use crate::base::text::printable;
use crate::io::table::{StateTable, parse_number, variables_of};
use crate::rules::{Axis, Ints, Space, Value};

/// The values of a variable, parsed from `x=-4..4` or `x=7`. A bare `0..7` is for every variable
/// that needs values.
#[derive(Clone, Debug)]
pub struct Range {
    pub(crate) name: Option<String>,
    bounds: Bounds,
}

#[derive(Clone, Debug)]
enum Bounds {
    Numbers(RangeInclusive<i128>),
    /// Read late, since what `0xFF` spells depends on the integer model.
    Text(String),
}

impl FromStr for Range {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Range, Self::Err> {
        let text = text.replace("..=", "..");
        let (name, bounds) =
            text.split_once('=').map_or((None, &*text), |(a, b)| (Some(a.trim()), b));
        if name == Some("") || bounds.split("..").any(|bound| bound.trim().is_empty()) {
            return Err("expected NAME=LOW..HIGH, NAME=VALUE or LOW..HIGH");
        }
        Ok(Range { name: name.map(printable), bounds: Bounds::Text(printable(bounds.trim())) })
    }
}

impl fmt::Display for Range {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.name {
            Some(name) => write!(out, "`--range {name}={}`", self.bounds),
            None => write!(out, "`--range {}`", self.bounds),
        }
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Bounds::Numbers(values) => write!(out, "{}..{}", values.start(), values.end()),
            Bounds::Text(text) => out.write_str(text),
        }
    }
}

impl Range {
    pub(crate) fn of(name: Option<&str>, values: RangeInclusive<i128>) -> Range {
        Range { name: name.map(|name| printable(name.trim())), bounds: Bounds::Numbers(values) }
    }

    fn values(&self, ints: Ints) -> Result<RangeInclusive<i128>> {
        let refuse = |bound: &dyn fmt::Display, why: String| {
            let error = Diagnostic::error(format!("in {self}, `{bound}` {why}"));
            error.hint("a range is written like `x=-4..4` or `x=7`")
        };
        let checked = |number: i128| match ints.encode(number) {
            Some(_) => Ok(number),
            None => Err(refuse(&number, ints.misfit())),
        };
        let parsed = |text: &str| {
            // A table may hold `1,2` or `1.0`, but here they are more likely a list or a slip.
            if text.contains([',', '.']) {
                return Err(refuse(&text, "is not an integer".into()));
            }
            let value = parse_number(text.as_bytes(), ints).map_err(|why| refuse(&text, why))?;
            Ok(ints.decode(value))
        };
        let (low, high) = match &self.bounds {
            Bounds::Numbers(values) => (checked(*values.start())?, checked(*values.end())?),
            Bounds::Text(text) => {
                let (low, high) = text.split_once("..").unwrap_or((text, text));
                (parsed(low)?, parsed(high)?)
            }
        };
        if low > high {
            let error = Diagnostic::error(format!("{self} runs backward"));
            return Err(error.hint(format!("put the least value first: {high}..{low}")).into());
        }
        Ok(low..=high)
    }
}

/// `a` for the cell `a[0]`; a scalar's name as it is.
pub fn array_of(name: &str) -> &str {
    name.split_once('[').map_or(name, |(array, _)| array)
}

/// The axes in the order of their columns, and warnings about ranges that have no effect.
pub fn resolve(
    variables: &Variables,
    ranges: &[Range],
    table: Option<&dyn StateTable>,
) -> Result<(Vec<Axis>, Vec<Diagnostic>)> {
    let tabled: FxHashSet<_> =
        table.iter().flat_map(|table| variables_of(table.columns())).collect();
    let mut flagged = IndexMap::new();
    for (at, range) in ranges.iter().enumerate() {
        let values = range.values(variables.coding.ints)?;
        let Some(name) = &range.name else { continue };
        for variable in Variables::meant_by(&variables.names, name, range)? {
            let name = &variables.names[variable];
            if let Some(table) = table.filter(|_| tabled.contains(&variable)) {
                let message = format!("`{name}` has both a column in {} and {range}", table.name());
                return Err(Diagnostic::error(message).hint("keep one of them").into());
            }
            // A cell's own range beats its array's, whichever comes first; else the last wins.
            let rank = (range.name.as_ref() == Some(name), at);
            let best = flagged.entry(variable).or_insert((rank, values.clone()));
            if rank > best.0 {
                *best = (rank, values.clone());
            }
        }
    }
    let mut used: FxHashSet<_> = flagged.values().map(|((_, at), _)| *at).collect();

    let mut chosen = IndexMap::new();
    for input in &variables.declared {
        for variable in input.variables.clone().filter(|variable| !tabled.contains(variable)) {
            let flag = flagged.get(&variable).map(|flag| Ok(flag.1.clone()));
            let values = flag.unwrap_or_else(|| input.values(variables.coding.ints))?;
            if let Some(other) = chosen.insert(variable, values.clone()).filter(|it| *it != values)
            {
                let name = &variables.names[variable];
                let low = other.start();
                let high = other.end();
                let message = format!("another program gives `{name}` the range {low}..{high}");
                let hint = Hint::ChooseRange { variable: name.clone(), values: other.into() };
                return Err(Diagnostic::error(message).at(input.span).hint(hint).into());
            }
        }
    }
    chosen.extend(flagged.into_iter().map(|(variable, flag)| (variable, flag.1)));
    if let Some(at) = ranges.iter().rposition(|range| range.name.is_none()) {
        let values = ranges[at].values(variables.coding.ints)?;
        for variable in (0..variables.names.len()).filter(|&each| variables.matters[each]) {
            if !tabled.contains(&variable) && !chosen.contains_key(&variable) {
                chosen.insert(variable, values.clone());
                used.insert(at);
            }
        }
    }
    let idle = ranges.iter().enumerate().filter(|each| !used.contains(&each.0));
    Ok((axes(chosen)?, idle.map(|each| idle_warning(each.1)).collect()))
}

fn idle_warning(range: &Range) -> Diagnostic {
    Diagnostic::warning(format!("{range} has no effect")).hint(match range.name {
        Some(_) => "another range for the same variable replaces it",
        None => "it is for variables that matter and have no other range; to override one that the program declares, name it",
    })
}

fn axes(chosen: IndexMap<usize, RangeInclusive<i128>>) -> Result<Vec<Axis>> {
    let len = |values: &RangeInclusive<i128>| values.end().abs_diff(*values.start()) + 1;
    within_limit(chosen.values().map(len).fold(1, u128::saturating_mul))?;
    let axis = |(column, values): (usize, RangeInclusive<i128>)| {
        Axis::consecutive(column, *values.start() as Value, len(&values) as u64)
    };
    Ok(chosen.into_iter().map(axis).collect())
}

pub fn within_limit(states: u128) -> Result<u64> {
    if states <= Space::MAX_STATES.into() {
        return Ok(states as u64);
    }
    let message = format!(
        "too many initial states: at least 2^{}, and the limit is 2^{}",
        states.ilog2(),
        Space::MAX_STATES.ilog2()
    );
    Err(Error::from(Diagnostic::error(message).hint("narrow the ranges")))
}
