//! `denoto rules`.

use crate::support::{Scratch, denoto};

/// The lines that are not comments.
fn rules(program: &str, flags: &[&str]) -> Vec<String> {
    let text = denoto(&[&["rules", "-e", program], flags].concat()).success();
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with("//"));
    lines.map(String::from).collect()
}

#[test]
fn each_rule_denies_the_guards_before_it() {
    assert_eq!(
        rules("while x > 0 and y do\nassume x != 3", &[]),
        [
            "while_1(x, y, r) :- x > 0, y != 0, assume_2(x, y, r).",
            "while_1(x, y, ok(x, y)) :- not (x > 0 and y != 0).",
            "assume_2(x, y, r) :- x != 3, while_1(x, y, r).",
        ]
    );
}

#[test]
fn arrays_are_read_and_written_whole() {
    assert_eq!(
        rules("ints u8; array a[4];\na[i] := a[j];\na[2] := 255", &[]),
        [
            "assign_2(a, i, j, error) :- (i >= 4 or j >= 4).",
            "assign_2(a, i, j, r) :- assign_3(a[i := a[j]], i, j, r).",
            "assign_3(a, i, j, ok(a[2 := 255], i, j)).",
        ]
    );
}

#[test]
fn the_printers_names_avoid_the_programs() {
    assert_eq!(
        rules("r := any 0..v;\nskip", &[])[0],
        "choose_1(r, v, r_) :- 0 <= v_, v_ <= v, skip_2(v_, v, r_)."
    );
}

#[test]
fn the_text_grows_no_faster_than_the_program() {
    let squarings = |n| format!("ints u32; {}", "x := x * x + y;".repeat(n));
    let branches = |n| "if x > y then x := x - y else y := y / x;".repeat(n);
    let quotients = |n| format!("x := x{}", " / y".repeat(n));
    let arms =
        |n| (0..n).map(|k| format!("if x = {k} then y := {k} else ")).collect::<String>() + "skip";
    let families: [&dyn Fn(usize) -> String; 4] = [&squarings, &branches, &quotients, &arms];
    for family in families {
        for flags in [&[][..], &["--plan"], &["--souffle"]] {
            let [short, long] = [60, 240].map(|n| rules(&family(n), flags).concat().len());
            assert!(long < 6 * short, "{flags:?}: {short} then {long} bytes for {}", family(2));
        }
    }
}

#[test]
fn the_plan_names_the_method() {
    let plan =
        |method| denoto(&["rules", "programs/gcd.imp", "--plan", "--method", method]).success();
    for method in ["lanes", "shared", "semi-naive"] {
        assert!(plan(method).contains(&format!("\nPlan: {method}")), "{}", plan(method));
    }
}

#[test]
fn the_export_renames_reserved_words() {
    let lines = rules("ints u8; sum := count + 1", &["--souffle", "--range", "count=7"]);
    assert_eq!(lines[0], ".decl ok(count__in: number, sum_: number, count_: number)");
    assert_eq!(
        lines.last().unwrap(),
        "ok(count__in, ((count_ + 1) band 255), count_) :- assign_1(count__in, _, count_)."
    );
}

#[test]
fn the_export_refuses_what_it_cannot_express() {
    let scratch = Scratch::new().with("old.dl", "kept").with("states.csv", "x\n1\n");
    let export = |flags: &[&str]| {
        scratch.denoto(&[&["rules", "-e", "x++", "--souffle", "-o", "old.dl"], flags].concat())
    };
    export(&["--ints", "u64"]).refused(&["`u64`"]);
    export(&["--input", "states.csv"]).refused(&["--input"]);
    assert_eq!(scratch.read("old.dl"), "kept");
}

#[test]
fn an_export_has_steps_and_lists_and_says_what_its_numbers_mean() {
    let program = r#"-edecimals 1; if t = "a" then x++"#;
    let ranges = ["--range=x=0..2:0.5", "--range=t=b,a"];
    let text = denoto(&[&["rules", program, "--souffle"], &ranges[..]].concat()).success();
    for part in
        ["units of 0.1", "2 stands for \"b\"", "range(0, 20, 5)", "t_in_range(2).\nt_in_range(1)."]
    {
        assert!(text.contains(part), "no {part} in {text}");
    }
}
