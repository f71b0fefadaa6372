//! The finite sets of tables over which a meaning can be listed.

use std::ops::RangeInclusive;

use super::{Bindings, Element, Entry, Tables};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::hint::Hint;
use crate::base::source::{FileId, Sources, Span};
use crate::base::text::grouped;

const MAX_TABLES: u64 = 10_000_000;

/// Stands for every table of at most `width` entries that nests at most `depth` deep over `numbers`.
#[derive(Clone, Debug)]
pub struct TableBounds {
    numbers: RangeInclusive<i64>,
    depth: u32,
    width: u32,
}

impl TableBounds {
    /// Refuses bounds that allow too many tables.
    pub fn new(numbers: RangeInclusive<i64>, depth: u32, width: u32) -> Result<TableBounds> {
        if *numbers.start() < 0 || numbers.is_empty() {
            let message = format!("a universe needs naturals in ascending order, not {numbers:?}");
            return Err(Diagnostic::error(message).into());
        }
        if width == 0 {
            // Without entries, only `{}` arises, whatever the depth and the numbers.
            return Ok(TableBounds { numbers: 0..=0, depth: depth.min(1), width });
        }
        refuse_if_huge((numbers.end() - numbers.start()) as f64 + 1.0, depth, width)?;
        Ok(TableBounds { numbers, depth, width })
    }

    pub fn all_tables(&self, budget: &Budget) -> Result<Tables> {
        let mut tables = Tables::default();
        for _ in 0..self.depth {
            let numbers = self.numbers.clone().map(Element::Number);
            let parts: Vec<_> = numbers.chain(tables.ids().map(Element::Table)).collect();
            let pairs_of = |&key| parts.iter().map(move |&result| (key, result));
            let pairs: Vec<_> = parts.iter().flat_map(pairs_of).collect();
            add_subsets(&mut tables, &mut Vec::new(), &pairs, self.width, budget)?;
        }
        Ok(tables)
    }
}

/// The tables that a text lists, one value a line, and their parts.
pub fn listed_tables(sources: &Sources, file: FileId, mut given: Bindings) -> Result<Tables> {
    let mut listed = Vec::new();
    let mut start = 0;
    for (number, line) in sources.text(file).split_inclusive('\n').enumerate() {
        // What `denote` writes, or a spreadsheet saves, has a header and quotes.
        let cell = line.trim();
        let cell = cell.strip_prefix('"').and_then(|it| it.strip_suffix('"')).unwrap_or(cell);
        if number > 0 || cell != "value" {
            let from = start + line.find(cell).unwrap_or(0);
            listed.extend(given.value(sources, Span::new(file, from..from + cell.len()))?);
        }
        start += line.len();
    }
    let mut tables = Tables::default();
    tables.import(&given.tables, &listed);
    Ok(tables)
}

/// Adds `chosen` with each choice of at most `width` of `pairs`.
fn add_subsets(
    tables: &mut Tables,
    chosen: &mut Vec<Entry>,
    pairs: &[Entry],
    width: u32,
    budget: &Budget,
) -> Result<()> {
    let table = tables.intern(chosen.iter().copied());
    if table.index().is_multiple_of(1 << 14) {
        budget.poll("the universe")?;
    }
    if width == 0 {
        return Ok(());
    }
    for (at, &pair) in pairs.iter().enumerate() {
        chosen.push(pair);
        add_subsets(tables, chosen, &pairs[at + 1..], width - 1, budget)?;
        chosen.pop();
    }
    Ok(())
}

fn refuse_if_huge(numbers: f64, depth: u32, width: u32) -> Result<()> {
    let mut tables = 0.0_f64;
    for _ in 0..depth {
        tables = subsets((numbers + tables).powi(2), width);
        if tables.is_infinite() {
            break;
        }
    }
    let size = match tables {
        _ if tables <= MAX_TABLES as f64 => return Ok(()),
        ..1e12 => grouped(tables as u64),
        f64::INFINITY => "more than 1e300".into(),
        _ => format!("about {tables:.1e}"),
    };
    let message = format!("the universe has {size} tables; the limit is {}", grouped(MAX_TABLES));
    Err(Diagnostic::error(message).hint(Hint::ShrinkUniverse).into())
}

/// The number of ways to choose at most `width` of `pairs`.
fn subsets(pairs: f64, width: u32) -> f64 {
    let mut total = 1.0_f64;
    let mut ways = 1.0;
    for taken in (0..width).map(f64::from).take_while(|&taken| taken < pairs) {
        ways = (ways * (pairs - taken) / (taken + 1.0)).round();
        total += ways;
        if total.is_infinite() {
            break;
        }
    }
    total
}
