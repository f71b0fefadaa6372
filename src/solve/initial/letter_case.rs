//! Finds the strings of a program that a table has only in another letter case.

use rustc_hash::FxHashMap;

use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::base::text::shortened;
use crate::io::table::Texts;

/// Watches one column of text.
#[derive(Default)]
pub struct CaseWatch {
    /// By their lower case, the strings that are compared with it and that no cell has matched.
    unmatched: FxHashMap<String, Vec<Unmatched>>,
}

struct Unmatched {
    string: String,
    span: Span,
    /// The first cell that differs from it only in case.
    near: Option<String>,
}

impl CaseWatch {
    /// The first place at which a `string` is compared is the one that a warning shows.
    pub fn expect(&mut self, string: &str, span: Span) {
        let alike = self.unmatched.entry(string.to_lowercase()).or_default();
        if alike.iter().all(|other| other.string != string) {
            alike.push(Unmatched { string: string.into(), span, near: None });
        }
    }

    pub fn see(&mut self, cells: &Texts) {
        let mut lower = String::new();
        for cell in cells.iter() {
            if self.unmatched.is_empty() {
                return;
            }
            if cell.is_ascii() {
                cell.clone_into(&mut lower);
                lower.make_ascii_lowercase();
            } else {
                lower = cell.to_lowercase();
            }
            let Some(alike) = self.unmatched.get_mut(&lower) else { continue };
            alike.retain(|each| each.string != cell);
            for each in alike.iter_mut() {
                each.near.get_or_insert_with(|| cell.into());
            }
            if alike.is_empty() {
                self.unmatched.remove(&lower);
            }
        }
    }

    /// For a `column` of a `table`, once all its cells have been seen.
    pub fn warnings(&self, column: &str, table: &str) -> impl Iterator<Item = Diagnostic> {
        self.unmatched.values().flatten().filter_map(move |each| {
            let near = shortened(each.near.as_ref()?, 60);
            let string = shortened(&each.string, 60);
            let message =
                format!("no `{column}` in {table} is \"{string}\", but one is \"{near}\"");
            Some(Diagnostic::warning(message).at(each.span).hint("letter case matters in text"))
        })
    }
}
