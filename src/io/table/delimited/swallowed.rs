//! Two stray quotes can pair up, and leave a table that is well formed but has lost rows.

use std::io::Read;

use super::plan::{Role, RowPlan};
use super::records::{Records, decode};
use crate::base::diagnostic::Result;
use crate::base::hint::Hint;
use crate::io::table::number::{is_missing, looks_like_number};

/// How much a line of a quoted cell looks like a row, from least to most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Look {
    Prose,
    /// A row that leaves a number's cell empty. So is `Dear Sir,` in a table of two columns.
    Sparse,
    /// An empty line, neither the first nor the last.
    Gap,
    Full,
}

/// Refuses a quoted cell of the current row whose lines, after the first `skipped`, look like rows.
pub fn refuse_swallowed_rows(
    records: &Records<impl Read>,
    plan: &RowPlan,
    skipped: usize,
) -> Result<()> {
    for index in 0..records.len() {
        let breaks = records.breaks(index);
        if breaks == 0 {
            continue;
        }
        let look = |(number, cells): (usize, Vec<&[u8]>)| {
            let is_inner = (1..breaks).contains(&(number as u64));
            let is_gap = is_inner && cells.iter().all(|cell| cell.trim_ascii().is_empty());
            if is_gap { Look::Gap } else { look_of(&cells, &plan.roles) }
        };
        let looks = records.lines_as_rows(index).enumerate().skip(skipped).map(look);
        if are_rows(looks, plan.stand_ins.keeps_empty_rows()) {
            let last = records.line(index) + breaks;
            let message =
                format!("this quote is closed on line {last}, and swallows what look like rows");
            return Err(records.error(index, &message, Hint::MendQuotes));
        }
    }
    Ok(())
}

/// Sparse lines count as rows if the user `expects_gaps`, or if two other lines are full.
fn are_rows(looks: impl Iterator<Item = Look>, expects_gaps: bool) -> bool {
    let mut full = 0;
    let mut is_sparse = false;
    for look in looks {
        match look {
            Look::Prose => return false,
            Look::Sparse => is_sparse = true,
            Look::Gap => {}
            Look::Full => full += 1,
        }
    }
    !is_sparse || expects_gaps || full >= 2
}

/// A number that would be refused, such as `4.5`, is still the sign of a row, and so is `NA`.
fn look_of(cells: &[&[u8]], roles: &[Role]) -> Look {
    if cells.len() != roles.len() {
        return Look::Prose;
    }
    let numbers = cells.iter().zip(roles).filter(|(_, role)| matches!(role, Role::Number { .. }));
    let look = |text: &str| match text.trim() {
        "" => Look::Sparse,
        text if looks_like_number(text) || is_missing(text) => Look::Full,
        _ => Look::Prose,
    };
    numbers.map(|(cell, _)| look(&decode(cell))).min().unwrap_or(Look::Full)
}
