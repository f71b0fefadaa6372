//! How decimals and text are read.

use super::{Options, assert_alike, read, read_with};

#[test]
fn the_words_of_decimals_and_sets_stay_free_for_variables() {
    assert_alike(&["if round then x := 1", "if round(x := 1)", "if round ((x = 1))"]);
    assert_alike(&["array a[2]; if floor then a[i]++", "array a[2]; if floor(a[i]++)"]);
    assert_alike(&["decimals := ceil; trunc := 1", "decimals := ceil (trunc := 1)"]);
    assert_alike(&["while in do x++", "while in { x++ }"]);
    assert_alike(&["array a[2]; y := a[i] * 2", "array a[2]; y := round(a[i], 2) * CEIL ((2.0))"]);
    assert_alike(&["y := (a = b) * c", "y := trunc((a = b) * c)"]);
    assert_eq!(read("decimals 1; round := round(round)").variables, ["round"]);
}

/// The names of the text variables.
#[track_caller]
fn texts(text: &str) -> String {
    let program = read(text);
    let names = program.variables.iter().enumerate().filter(|&(at, _)| program.coding.is_text(at));
    names.map(|(_, name)| name.as_str()).collect::<Vec<_>>().join(" ")
}

#[test]
fn being_text_spreads_in_any_order() {
    assert_eq!(texts("a := b; n := (c = b); d := e; if (c) != 'x' then skip"), "a b c");
    assert_eq!(texts("array a[2]; t := a[i]; a[0] := 'x'"), "a[0] a[1] t");
    assert_eq!(texts("n := k in {u, 'x'}; print k, 'y', j"), "k u");
    assert_eq!(texts("x := 1; { int x = 'a'; t := x } { int x; n := x + 1 }"), "t");
    let options = Options { only_loop: Some(None), ..Options::default() };
    let alone = read_with("n := 1; t := 'a'; while n do u := t", &options).unwrap();
    assert_eq!(alone.coding.is_text, [false, true, true]);
}

#[test]
fn a_string_is_compared_with_whatever_is_copied_to_its_partner() {
    let program = read("u := a; u := b; k := 'k'; n := u = 'x'; n := a in {'y', k}; c := u");
    let pairs = program.comparisons.iter();
    let pairs = pairs.map(|(variable, text, _)| format!("{}={text}", program.variables[*variable]));
    assert_eq!(pairs.collect::<Vec<_>>(), ["u=x", "a=k", "a=x", "a=y", "b=x"]);
}
