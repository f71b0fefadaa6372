//! The finite sets of tables over which a meaning can be listed.

use std::ops::RangeInclusive;

use super::{Element, Entry, Tables, parse_value};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::hint::Hint;
use crate::base::source::{FileId, Sources, Span};
use crate::base::text::grouped;

const MAX_TABLES: u64 = 10_000_000;

/// Every table of at most `width` entries that nests at most `depth` deep over `numbers`.
pub fn all_tables(
    numbers: RangeInclusive<i64>,
    depth: u32,
    width: u32,
    budget: &Budget,
) -> Result<Tables> {
    // Without entries, only `{}` arises, whatever the depth and the numbers.
    let (depth, numbers) = if width == 0 { (depth.min(1), 0..=0) } else { (depth, numbers) };
    refuse_if_huge((numbers.end() - numbers.start()) as f64 + 1.0, depth, width)?;
    let mut tables = Tables::default();
    for _ in 0..depth {
        let parts = numbers.clone().map(Element::Number).chain(tables.ids().map(Element::Table));
        let parts: Vec<_> = parts.collect();
        let pairs = parts.iter().flat_map(|&key| parts.iter().map(move |&result| (key, result)));
        add_subsets(&mut tables, &mut Vec::new(), &pairs.collect::<Vec<_>>(), width, budget)?;
    }
    Ok(tables)
}

/// The tables that a text lists, one value a line, and their parts.
pub fn listed_tables(sources: &Sources, file: FileId) -> Result<Tables> {
    let (mut tables, mut start) = (Tables::default(), 0);
    for (number, line) in sources.text(file).split_inclusive('\n').enumerate() {
        // What `denote` writes, or a spreadsheet saves, has a header and quotes.
        let cell = line.trim();
        let cell = cell.strip_prefix('"').and_then(|it| it.strip_suffix('"')).unwrap_or(cell);
        if number > 0 || cell != "value" {
            let from = start + line.find(cell).unwrap_or(0);
            parse_value(sources, Span::new(file, from..from + cell.len()), &mut tables)?;
        }
        start += line.len();
    }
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
    if tables.intern(chosen.iter().copied()).is_multiple_of(1 << 14) {
        budget.poll("the universe")?;
    }
    for (at, &pair) in pairs.iter().enumerate().take_while(|_| width > 0) {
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
    let (mut total, mut ways) = (1.0_f64, 1.0);
    for taken in (0..width).map(f64::from).take_while(|&taken| taken < pairs) {
        ways = (ways * (pairs - taken) / (taken + 1.0)).round();
        total += ways;
        if total.is_infinite() {
            break;
        }
    }
    total
}
