//! From Datalog text to a flat syntax tree: preprocessing, parsing and component instantiation.

mod components;
mod constants;
mod lexer;
mod parser;
mod preprocess;
#[cfg(test)]
mod tests;
mod tree;

use std::path::PathBuf;

use rustc_hash::FxHashSet;
pub use tree::*;

use crate::base::diagnostic::{Diagnostic, Error, Level, Result};
use crate::base::source::{FileId, Source, Sources, Span};

/// Bounds the depth of the tree, and so of every recursion over it.
const MAX_NESTING: usize = 1000;
/// For includes within includes, macros within arguments, and instances within instances.
const MAX_EXPANSION_DEPTH: usize = 200;
/// The tokens that macros and repeated includes may add to a program; instances may add as many.
const MAX_EXPANSION: usize = 5_000_000;
const MAX_DIAGNOSTICS: usize = 100;

/// The outcome of a step that stops at its first fault.
type Diagnosed<T = ()> = Result<T, Diagnostic>;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Searched for an included file, after the current folder.
    pub include_folders: Vec<PathBuf>,
    /// Each is `NAME` or `NAME=TEXT`.
    pub macros: Vec<String>,
    /// As `.pragma "legacy"`.
    pub is_legacy: bool,
    /// Keys and values, as if in a `.pragma` at the end of the program.
    pub pragmas: Vec<(String, String)>,
    /// What each include leads to, in the order in which they are met. No file is then opened.
    pub includes: Option<Vec<Source>>,
}

/// Parses `file`, whose name is its path. Included files are added to `sources`.
pub fn parse(sources: &mut Sources, file: FileId, options: &Options) -> Unit {
    let mut diagnostics = Vec::new();
    let unit =
        preprocess::run(sources, file, options, &mut diagnostics).and_then(|(tokens, includes)| {
            let components = parser::program(&lexer::join(tokens), &mut diagnostics);
            Ok(Unit { includes, ..components::flatten(components, sources, &mut diagnostics)? })
        });
    let mut unit = unit.unwrap_or_else(|limit| {
        diagnostics.push(limit);
        Unit::default()
    });
    let given = options.pragmas.iter().cloned();
    unit.pragmas.extend(given.map(|(key, value)| Pragma { key, value, span: Span::default() }));
    let is_legacy = options.is_legacy || unit.pragmas.iter().any(|pragma| pragma.key == "legacy");
    Unit { is_legacy, diagnostics: abridge(diagnostics), ..unit }
}

/// Parses a text that holds one atom, with or without a final dot.
pub fn parse_atom(sources: &Sources, file: FileId) -> Result<Atom> {
    let tokens = lexer::join(lexer::lex(sources.text(file), file));
    parser::lone_atom(&tokens).map_err(|diagnostics| Error { diagnostics })
}

/// Puts the messages in the order of the text, without the repeats that expansion causes.
fn abridge(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let mut seen = FxHashSet::default();
    diagnostics.retain(|each| seen.insert((each.span, each.message.clone())));
    diagnostics.sort_by_key(|each| each.span);
    if diagnostics.len() > MAX_DIAGNOSTICS {
        let rest = diagnostics.split_off(MAX_DIAGNOSTICS);
        let level = rest.iter().map(|each| each.level).find(|&level| level == Level::Error);
        let summary = Diagnostic::note(format!("{} more messages are not shown", rest.len()));
        diagnostics.push(Diagnostic { level: level.unwrap_or(Level::Note), ..summary });
    }
    diagnostics
}

/// `1 argument`, `2 arguments`.
fn arguments(count: usize) -> String {
    format!("{count} argument{}", if count == 1 { "" } else { "s" })
}
