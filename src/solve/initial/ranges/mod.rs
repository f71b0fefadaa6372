//! Decides which variables are ranged, over what, and in what order.

mod range;
mod spelling;

use indexmap::IndexMap;
pub use range::Range;
use range::Reader;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Variables;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::hint::Hint;
use crate::base::text::{grouped, shortened};
use crate::io::table::{StateTable, variables_of};
use crate::rules::{Axis, AxisValues, Coding, Stepped};

/// The most values of a list that a description names.
const DESCRIBED: usize = 8;

/// `a` for the cell `a[0]`; a scalar's name as it is.
pub fn array_of(name: &str) -> &str {
    name.split_once('[').map_or(name, |(array, _)| array)
}

/// The axes in the order of their columns, and warnings about the ranges. Their texts are added to
/// the lexicon of `coding`.
pub fn resolve(
    variables: &Variables,
    coding: &Coding,
    ranges: &[Range],
    table: Option<&dyn StateTable>,
) -> Result<(Vec<Axis>, Vec<Diagnostic>)> {
    let mut warnings = Vec::new();
    let mut bare = None;
    let tabled: FxHashSet<_> =
        table.iter().flat_map(|table| variables_of(table.columns())).collect();
    let mut flagged = IndexMap::new();
    for (at, range) in ranges.iter().enumerate() {
        let mut reader = Reader { range, coding, warnings: &mut warnings };
        let Some(name) = &range.name else {
            bare = Some((at, reader.numbers()?));
            continue;
        };
        let meant = Variables::meant_by(&variables.names, name, range)?;
        // The cells of an array are all of one kind.
        let values = if coding.is_text(meant[0]) { reader.texts()? } else { reader.numbers()? };
        for variable in meant {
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
    let mut declared = FxHashMap::default();
    for input in &variables.declared {
        for variable in input.variables.clone().filter(|variable| !tabled.contains(variable)) {
            if let Some((_, values)) = flagged.get(&variable) {
                chosen.insert(variable, values.clone());
                continue;
            }
            let values = input.values(coding.ints)?;
            // A declaration's bounds are whole numbers, and its step is 1.
            let one = i128::from(coding.one());
            let steps = Stepped::fitting(values.start() * one, values.end() * one, one);
            chosen.insert(variable, AxisValues::Stepped(steps));
            if let Some(other) =
                declared.insert(variable, values.clone()).filter(|it| *it != values)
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
    if let Some((at, values)) = bare {
        let takes_it = |&each: &usize| variables.matters[each] && !coding.is_text(each);
        for variable in (0..variables.names.len()).filter(takes_it) {
            if !tabled.contains(&variable) && !chosen.contains_key(&variable) {
                chosen.insert(variable, values.clone());
                used.insert(at);
            }
        }
    }
    let idle = ranges.iter().enumerate().filter(|each| !used.contains(&each.0));
    warnings.extend(idle.map(|each| idle_warning(each.1)));
    Ok((chosen.into_iter().map(|(column, values)| Axis::new(column, values)).collect(), warnings))
}

/// What follows a variable's name in a description, such as `in 0..9`.
pub fn describe(axis: &Axis, coding: &Coding) -> String {
    let shown = |cell| match coding.is_text(axis.column) {
        true => format!("\"{}\"", shortened(coding.text(cell, |_| ""), range::QUOTED)),
        false => coding.number(coding.ints.decode(cell)).to_string(),
    };
    match &axis.values {
        _ if axis.len == 1 => format!("= {}", shown(axis.value(0))),
        &AxisValues::Stepped(Stepped { low, high, step }) if step == coding.one() as u64 => {
            format!("in {}..{}", shown(low), shown(high))
        }
        &AxisValues::Stepped(Stepped { low, high, step }) => {
            format!("in {}..{}:{}", shown(low), shown(high), coding.number(step.into()))
        }
        AxisValues::Listed(cells) => {
            let mut values: Vec<_> = cells.iter().take(DESCRIBED).copied().map(shown).collect();
            if cells.len() > DESCRIBED {
                values.push(format!("and {} more", grouped(axis.len - DESCRIBED as u64)));
            }
            format!("in {{{}}}", values.join(", "))
        }
    }
}

fn idle_warning(range: &Range) -> Diagnostic {
    Diagnostic::warning(format!("{range} has no effect")).hint(match range.name {
        Some(_) => "another range for the same variable replaces it",
        None => "it is for numbers that matter and have no other range; to override one that the program declares, name it",
    })
}
