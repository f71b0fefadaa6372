//! Tests of the front end alone. What programs compute is tested through the binary.

mod codings;
mod reasons;

use super::*;
use crate::base::diagnostic::Result;
use crate::base::source::Sources;
use crate::rules::{Definition, End, Linear, PerPoint, Target};

fn read_with(text: &str, options: &Options) -> Result<Program> {
    let mut sources = Sources::default();
    let file = sources.add("p.imp", text);
    let parsed = parse(&sources, file, options);
    let messages = parsed.as_ref().map_or_else(|error| &error.diagnostics, |ok| &ok.warnings);
    // Rendering panics on a span that is not in the text.
    assert!(
        messages.iter().all(|message| !message.clone().located(&sources).to_string().is_empty())
    );
    parsed
}

#[track_caller]
fn read(text: &str) -> Program {
    read_with(text, &Options::default()).unwrap()
}

/// The rules, apart from their names and places.
#[track_caller]
fn meaning(text: &str) -> String {
    let rules = compile(&read(text));
    let definitions: Vec<_> = rules.points.iter().map(|point| &point.definition).collect();
    format!("{:?} {:?} {definitions:?}", rules.columns, rules.terms)
}

#[track_caller]
fn assert_alike(spellings: &[&str]) {
    for spelling in &spellings[1..] {
        assert_eq!(meaning(spelling), meaning(spellings[0]), "{spelling}");
    }
}

fn with_large_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(256 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn assignments_have_many_spellings() {
    assert_alike(&["x := x + 1", "x ::= x + 1;;", "x ← x + 1.", "x = x + 1", "x += 1", "x++"]);
    assert_alike(&["x := x - 1", "x := x − 1", "x -= 1", "x--", "int x = x - 1;"]);
    assert_alike(&["x := x * (y + 2)", "x *= y + 2", "x := x × (y + 0b10) /* c */ (* c *) # c"]);
    assert_alike(&["x := y - (-1)", "x := y--1", "\u{feff}x := y - -0x1\r\n"]);
}

#[test]
fn the_styles_agree() {
    assert_alike(&[
        "while x > 0 do (if x = 1 then y++ else if x = 2 then y-- else skip; x--); z := 1",
        "while (x > 0) { if (x == 1) y++; else if (x == 2) y--; else skip; x--; } z = 1;",
        "WHILE x > 0 DO IF x = 1 THEN y++ ELSIF x = 2 THEN y-- ELSE SKIP END;; x-- END;; z ::= 1",
        "while x > 0 do if x = 1 then y++ else if x = 2 then y-- else skip fi fi; x-- od; z := 1",
        "begin while x > 0 do begin if x = 1 then y++ elif x = 2 then y-- else skip; x-- end; \
         z := 1 end.",
        "while x > 0\n if x = 1\n y++\n elif x = 2\n y--\n else skip\n end if\n x--\nend while\nz = 1",
    ]);
    assert_alike(&["if a then x++; if b then y++", "if a then x++ end if b then y++ end"]);
    assert_alike(&["while x < n do x++", "while x<n(x++)"]);
    assert_alike(&["while any do x++", "while ((any)) x++"]);
}

#[test]
fn operators_bind_as_documented() {
    assert_alike(&["r := a ==> b ==> c", "r := not a or not b or c"]);
    assert_alike(&["r := a or (b and (not (c = d)))", "r := a ∨ b /\\ ~ c = d"]);
    assert_alike(&[
        "r := (a | (b xor (c & (d << (e + (f * g)))))) = 0",
        "r := a|b xor c&d<<e+f*g=0",
    ]);
    assert_alike(&["r := ((-a) % b - c) - d", "r := -a mod b - c - d"]);
    assert_alike(&["r := a = (not b)", "r := a == !b"]);
}

#[test]
fn a_keyword_is_a_variable_where_the_program_makes_it_one() {
    let variables = |text| read(text).variables;
    assert_eq!(variables("done := 0; while not done do done++"), ["done"]);
    assert_eq!(variables("int to, end; for i := to to end do skip"), ["to", "end", "i"]);
    assert_eq!(variables("input in in 0..1, begin in 0..1; x := 1"), ["in", "begin", "x"]);
    assert_eq!(variables("x := 7\nmod = 3\nx := x mod mod"), ["x", "mod"]);
    assert_eq!(variables("max := max(max, min)"), ["max", "min"]);
    assert_eq!(variables("if (tt = x) then x := x mod --y"), ["x", "y"]);
    assert_eq!(variables("End := 1; if End then skip end"), ["End"]);
    let options = Options { given: vec!["end".into()], ..Options::default() };
    assert_eq!(read_with("x := end", &options).unwrap().variables, ["x", "end"]);
}

#[test]
fn names_lead_to_variables_in_order_of_appearance() {
    let program = read("input a in 0..1, n in -2..2; array a[2]; x := a[n]");
    assert_eq!(program.variables, ["a[0]", "a[1]", "n", "x"]);
    assert_eq!([0, 1].map(|at| program.inputs[at].variables.clone()), [0..2, 2..3]);
    assert_eq!(program.inputs[1].values(program.ints), Ok(-2..=2));
    assert!(program.inputs[1].values("u8".parse().unwrap()).is_err());
}

#[test]
fn initial_values_matter_along_some_path() {
    // Each row: the program, what it may read first, and what it may leave unwritten.
    for (text, read_first, unwritten) in [
        ("t := a; a := t", "a", ""),
        ("if c then x := 1; y := x", "c x", "c x"),
        ("if c then x := 1 elif d then x := 2 else x := 3; y := x", "c d", "c d"),
        ("if c then exit else x := 1; y := x", "c", "c x y"),
        ("while c do x := 1", "c", "c x"),
        ("repeat x := 1 until x", "", ""),
        ("repeat if c then break; x := 1 until x", "c", "c x"),
        ("repeat if c then continue; x := 1 until x", "c x", "c x"),
        ("for i := 0 to i do s += i", "i s", "s"),
        ("array a[2]; a[0] := 1; a[i] := 2; x := a[i]", "a[1] i", "a[1] i"),
        ("x := any 0..n; print y", "n", "n y"),
    ] {
        let program = read(text);
        let names = |flags: &[bool]| {
            let set = program.variables.iter().zip(flags).filter(|(_, flag)| **flag);
            set.map(|(name, _)| name.as_str()).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(names(&program.read_before_written), read_first, "{text}");
        assert_eq!(names(&program.may_be_unwritten), unwritten, "{text}");
    }
}

#[test]
fn relations_are_named_after_their_commands_in_order() {
    let rules = compile(&read("held1 := 1; y := 2\nfor i := 1 to y do\n  repeat skip until any"));
    let names: Vec<_> = rules.points.iter().map(|point| point.name.as_str()).collect();
    let expected = "assign_1 assign_1_2 for_2 for_2_test for_2_step repeat_3 skip_3 until_3";
    assert_eq!(names.join(" "), expected);
    assert_eq!(rules.columns, ["held1", "y", "i", "held2"]);
    assert_eq!((rules.entry.index(), rules.results), (0, vec![0, 1, 2]));
}

#[test]
fn faults_come_first_in_the_order_of_evaluation() {
    let rules = compile(&read("array a[2]; a[i] := x * y + 1 % z"));
    let ends = [End::Error, End::Overflow, End::Error, End::Overflow, End::Ok];
    assert_eq!(rules.points[rules.entry].definition.targets(), ends.map(Target::End));
    let rules = compile(&read("ints u8; x := x * y + 1 / 2"));
    assert!(
        matches!(&rules.points[rules.entry].definition, Definition::Cases(cases) if cases.len() == 1)
    );
}

#[test]
fn long_flat_programs_need_no_stack() {
    const LENGTH: usize = 20_000;
    let relations = |text: String| {
        let program = read(&text);
        assert!(compile_direct(&program).is_ok());
        compile(&program).points.len()
    };
    assert_eq!(relations("x++;".repeat(LENGTH)), LENGTH);
    assert_eq!(relations(format!("x := 1{}", " + x".repeat(LENGTH))), 1);
    assert_eq!(relations(format!("x := 1{}", " ==> 1 / x".repeat(LENGTH))), 1);
    assert_eq!(relations(format!("{}skip", "if x then x++ else ".repeat(LENGTH))), 2 * LENGTH + 1);
}

#[test]
fn nesting_stops_at_a_thousand() {
    with_large_stack(|| {
        for (before, open, inside, close) in [
            ("x := ", "(", "x", ")"),
            ("x := ", "abs(", "x", ")"),
            ("x := ", "- ", "x", ""),
            ("x := ", "not ", "x", ""),
            ("array a[2]; x := ", "a[", "x", "]"),
            ("", "{", "skip", "}"),
            ("", "while x do (", "skip", ")"),
            ("", "if x then ", "skip", ""),
            ("", "if x then ", "skip", " fi"),
            ("", "repeat ", "skip", " until x"),
        ] {
            let text = |n| format!("{before}{}{inside}{}", open.repeat(n), close.repeat(n));
            assert!(!compile(&read(&text(1000))).points.is_empty());
            let error = read_with(&text(1001), &Options::default()).unwrap_err();
            assert!(error.diagnostics[0].message.contains("nested"), "{open}");
        }
    });
}

#[test]
fn a_short_text_cannot_ask_for_huge_rules() {
    let reads = |count| format!("array a[4000]; {}", "x := a[x];".repeat(count));
    assert!(read_with(&reads(300), &Options::default()).is_err());
    assert!(compile_direct(&read(&format!("array a[4000]; {}", "skip;".repeat(70)))).is_err());
    assert_eq!(read(&reads(200)).lowered.body.len(), 200);
}

#[test]
fn a_flood_of_warnings_is_cut_short() {
    let warnings = read(&"x := x // 2\n".repeat(50)).warnings;
    assert_eq!((warnings.len(), warnings[20].message.ends_with("30")), (21, true));
}

/// Whether the relations that are not loop heads can be peeled off until none is left.
fn every_cycle_has_a_head(rules: &Linear) -> bool {
    let mut safe: PerPoint<_> = rules.points.iter().map(|point| point.loop_head).collect();
    for _ in &rules.points {
        for (id, point) in rules.points.iter_enumerated() {
            safe[id] |= point.definition.successors().all(|next| safe[next]);
        }
    }
    !safe.contains(&false)
}

#[test]
fn damaged_programs_are_refused_or_compile_soundly() {
    const WHOLE: &str = "ints i8 ; input n in - 1 .. 0x7 ; array a [ 3 ] ; int s = 0 , max ; \n \
        for i := 0 to n do begin if not ( a [ i ] < 2 ) then continue elif any then break ; \n \
        repeat s += min ( s , 1 ) until s end ; print ( \"é\" , s ) ; // n \n \
        while ! s do { a [ s ] := any 0 .. n } .";
    assert!(compiled_when_damaged(WHOLE) > 100);
    const CODED: &str = "decimals 2 ; array a [ 3 ] ; int h = t in { 'x' , u } , k ; \n \
        if round ( ( a [ 1.0 ] = k ) * - 0.5 , 1 ) then ( u := \"é\" ) ; k := any 0 .. ceil ( k / 3 )";
    assert!(compiled_when_damaged(CODED) > 100);
}

fn compiled_when_damaged(whole: &str) -> usize {
    let words: Vec<_> = whole.split(' ').collect();
    let mut random = fastrand::Rng::with_seed(2);
    let mut compiled = 0;
    for _ in 0..5000 {
        let mut damaged = words.clone();
        for _ in 0..random.usize(1..3) {
            let at = random.usize(..damaged.len());
            match random.u8(..4) {
                0 => damaged.truncate(at + 1),
                1 => damaged[at] = "",
                2 => damaged[at] = words[random.usize(..words.len())],
                _ => damaged.insert(at, words[random.usize(..words.len())]),
            }
        }
        if let Ok(program) = read_with(&damaged.join(" "), &Options::default()) {
            assert!(every_cycle_has_a_head(&compile(&program)), "{}", damaged.join(" "));
            compiled += 1;
        }
    }
    compiled
}
