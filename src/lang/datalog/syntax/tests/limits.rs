use super::*;

#[track_caller]
fn refused(text: &str, part: &str) {
    let (unit, _) = parsed(text);
    assert!(
        unit.diagnostics.iter().any(|each| each.message.contains(part)),
        "{:?}",
        unit.diagnostics
    );
}

#[test]
fn every_kind_of_nesting_has_the_limit() {
    for [before, open, middle, close, after] in [
        ["r(", "(", "1", ")", ")."],
        ["r(", "[", "1", "]", ")."],
        ["r(", "- ", "x", "", ")."],
        ["r(", "", "1", " + 1", ")."],
        ["r(", "", "1", " ^ 1", ")."],
        ["r(", "count : r(", "1", ")", ")."],
        ["r() :- ", "(", "true", ")", "."],
        ["r() :- ", "!", "true", "", "."],
        ["", ".comp C { ", "", "}", ""],
        ["#if ", "(", "1", ")", "\n#endif"],
    ] {
        let text = |n| format!("{before}{}{middle}{}{after}", open.repeat(n), close.repeat(n));
        accepted(&text(MAX_NESTING - 1));
        refused(&text(20 * MAX_NESTING), "nested more than 1000 deep");
    }
}

#[test]
fn chains_within_chains_add_up() {
    let chain = format!("{})", " + 1".repeat(100));
    refused(&format!("r({}1{}).", "(".repeat(20), chain.repeat(20)), "nested more than");
}

#[test]
fn macros_that_grow_without_end_are_refused() {
    let nest = |count| format!("r({}x{}).", "F(".repeat(count), ")".repeat(count));
    refused(&format!("#define F(a) a\n{}", nest(300)), "nested more than 200 deep");
    refused(&format!("#define F(a) a a a a\n{}", nest(40)), "add more than");
    refused(&format!("#define G(a) a##a\n#define F(a) G(a)\n{}", nest(60)), "add more than");
}

#[test]
fn instances_that_grow_without_end_are_refused() {
    refused(".comp C { .init c = C } .init top = C", "nested more than 200 deep");
    let level = |n| format!(".comp C{} {{ .init a = C{n} .init b = C{n} }}\n", n + 1);
    let levels: String = (0..60).map(level).collect();
    refused(&format!(".comp C0 {{ r(1). }} {levels} .init top = C60"), "add more than");
}

#[test]
fn long_programs_have_no_limit() {
    assert_eq!(accepted(&"r(1, \"a\").".repeat(100_000)).clauses.len(), 100_000);
    assert_eq!(accepted(&format!("r() :- {}true.", "a(1), ".repeat(10_000))).clauses.len(), 1);
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let (unit, _) = parsed(&"r(,).\n".repeat(1000));
    assert_eq!(unit.diagnostics[MAX_DIAGNOSTICS].message, "900 more messages are not shown");
}
