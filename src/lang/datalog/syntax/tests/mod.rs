//! Most tests compare a program with a plainer one that must give the same tree.

mod components;
mod grammar;
mod limits;
mod preprocessor;

use regex_lite::Regex;

use super::*;

fn parsed(text: &str) -> (Unit, Sources) {
    let mut sources = Sources::default();
    let file = sources.add("test.dl", text);
    let parse = || parse(&mut sources, file, &Options::default());
    let unit = std::thread::scope(|scope| {
        let with_the_binarys_stack = std::thread::Builder::new().stack_size(256 << 20);
        with_the_binarys_stack.spawn_scoped(scope, parse).unwrap().join().unwrap()
    });
    (unit, sources)
}

#[track_caller]
fn accepted(text: &str) -> Unit {
    let (unit, _) = parsed(text);
    assert_eq!(unit.diagnostics, []);
    unit
}

/// The tree without its spans. In a name `__` stands for a dot, which no declaration may hold.
#[track_caller]
fn shape(text: &str) -> String {
    let tree = format!("{:?}", accepted(text)).replace("__", ".");
    Regex::new(r"Span \{[^}]*\}").unwrap().replace_all(&tree, "").into_owned()
}

#[track_caller]
fn same(text: &str, plain: &str) {
    assert_eq!(shape(text), shape(plain), "{text}");
}

/// Checks every message, as a part of its wording and the text that it points at.
#[track_caller]
fn reports(text: &str, expected: &[(&str, &str)]) {
    let (Unit { diagnostics, .. }, sources) = parsed(text);
    assert_eq!(diagnostics.len(), expected.len(), "{diagnostics:#?}");
    for (found, (part, place)) in diagnostics.iter().zip(expected) {
        assert!(found.message.contains(part), "no `{part}` in {found:?}");
        assert_eq!(sources.snippet(found.span.unwrap()), *place, "{found:?}");
    }
}
