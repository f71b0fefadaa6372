//! Keeps the headings of an output apart: readers find a column by its name.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Column, Content};
use crate::base::diagnostic::Diagnostic;
use crate::base::text::shortened;

/// The most renamings that a note lists.
const LISTED: usize = 8;

/// A heading for each column, no two of which are `written` alike. A carried column, or else the
/// later one, gets the first number from 2 on that makes a heading that no column has.
pub fn distinct(columns: &[Column], written: impl Fn(&str) -> String) -> Vec<String> {
    let mut headings: Vec<_> = columns.iter().map(|column| column.name.clone()).collect();
    let mut by_priority: Vec<_> = (0..columns.len()).collect();
    by_priority.sort_by_key(|&at| columns[at].content == Content::Carried);
    // Every name that is kept is taken first, so that no numbered heading can take it.
    let mut taken = FxHashSet::default();
    let mut yielding = Vec::new();
    for at in by_priority {
        if !taken.insert(written(&headings[at])) {
            yielding.push(at);
        }
    }
    yielding.sort_unstable();
    let mut copies = FxHashMap::default();
    for at in yielding {
        let name = &columns[at].name;
        let copy = copies.entry(name).or_insert(1);
        while !taken.insert(written(&headings[at])) {
            *copy += 1;
            headings[at] = format!("{name}_{copy}");
        }
    }
    headings
}

/// Says which of the `columns` do not have their own names as `headings`.
pub fn note(columns: &[Column], headings: &[String]) -> Option<Diagnostic> {
    let renamed = columns.iter().zip(headings).filter(|(column, heading)| column.name != **heading);
    let mut names: Vec<_> =
        renamed.take(LISTED + 1).map(|(_, name)| format!("`{}`", shortened(name, 60))).collect();
    if let Some(rest) = names.get_mut(LISTED) {
        *rest = "…".into();
    }
    let message = format!("repeated headings are numbered: {}", names.join(", "));
    (!names.is_empty()).then(|| Diagnostic::note(message))
}

/// As [`distinct`], for a format that writes each heading as it is.
pub fn distinct_headings(columns: &[Column]) -> Vec<String> {
    distinct(columns, str::to_owned)
}
