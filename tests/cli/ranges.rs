//! Which variables are ranged, over what, and in what order.

use crate::support::{Ran, Scratch, denoto};

fn run(program: &str, ranges: &[&str]) -> Ran {
    let flags = ranges.iter().flat_map(|range| ["--range", range]);
    denoto(&["run", "-e", program].into_iter().chain(flags).collect::<Vec<_>>())
}

#[test]
fn declarations_come_first_then_flags_then_a_bare_range() {
    let program = "input q in 1..1, p in 0..9; t := a + b + c + d + p + q";
    let rows = run(program, &["-1..-1", "d=4", "p=2", "b=3"]).success();
    assert!(rows.starts_with("q,p,d,b,a,c,q',"), "{rows}");
    assert!(rows.ends_with("\n1,2,4,3,-1,-1,1,2,8,-1,3,-1,4,ok\n"), "{rows}");
}

#[test]
fn a_cell_has_its_arrays_range_unless_it_has_its_own() {
    for ranges in [["a=0..1", "a[1]=5"], ["a[1]=5", "a=0..1"]] {
        let rows = run("array a[2]; a[0] += a[1]", &ranges).success();
        assert_eq!(rows.lines().count(), 3);
        assert!(rows.ends_with(",6,5,ok\n"), "{rows}");
    }
}

#[test]
fn variables_left_at_zero_and_idle_ranges_are_pointed_out() {
    let ran = run("x += rate; y := 1", &["x=1", "x=2"]);
    assert!(ran.stderr.contains("`--range x=1` has no effect"), "{}", ran.stderr);
    assert!(ran.stderr.contains("`rate` is read before it is written"), "{}", ran.stderr);
    assert_eq!(ran.success(), "x,x',rate',y',outcome\n2,2,0,1,ok\n");
}

#[test]
fn bad_ranges_are_quoted() {
    run("count++", &["cuont=0..3"]).refused(&["`--range cuont=0..3`", "did you mean `count`?"]);
    run("x++", &["x=5..1"]).refused(&["`--range x=5..1` runs backward"]);
    run("ints u8; x++", &["0..300"]).refused(&["`300` does not fit in `u8`"]);
    run("x++", &["x=0...5"]).refused(&["`.5` is not an integer"]);
    run("x++", &["x=1.."]).refused(&["NAME=LOW..HIGH"]);
}

#[test]
fn an_endless_space_is_refused_at_once() {
    run("ints u64; x++", &["0..0xFFFFFFFFFFFFFFFF"]).refused(&["too many initial states"]);
    run("array a[200]; x := a[i]", &["0..9"]).refused(&["too many initial states"]);
}

/// The first column, without its heading.
fn values(program: &str, ranges: &[&str]) -> String {
    let rows = run(program, ranges).success();
    let firsts: Vec<_> = rows.lines().skip(1).map(|row| row.split(',').next().unwrap()).collect();
    firsts.join(" ")
}

#[test]
fn steps_go_as_far_as_they_fit() {
    assert_eq!(values("y := x", &["x=-7..8:5"]), "-7 -2 3 8");
    assert_eq!(values("y := x", &["0..=9:4"]), "0 4 8");
    assert_eq!(values("ints i8; y := x", &["x=-128..127:255"]), "-128 127");
    assert_eq!(values("ints u8; y := x", &["x=3..255:300"]), "3");
    assert_eq!(
        values("ints u64; y := x", &["x=1..0xFFFFFFFFFFFFFFFF:0x8000000000000000"]),
        "1 9223372036854775809"
    );
    for step in ["0", "-1"] {
        run("y := x", &[&format!("x=0..9:{step}")]).refused(&["is not positive"]);
    }
}

#[test]
fn a_list_keeps_its_order_and_its_repeats() {
    assert_eq!(values("ints i8; while x > 0 do x--", &["x=3, 0xFF,3,0"]), "3 -1 3 0");
    run("y := x", &["x=1,,2"]).refused(&["lacks a value"]);
    run("y := x", &["x=1,5..9"]).refused(&["both a comma and `..`"]);
}

#[test]
fn commas_that_could_mark_thousands_are_not_passed_over() {
    for range in ["x=1,000", "x=-1,000,000", "x=250,050"] {
        run("y := x", &[range]).refused(&["thousands or values"]);
    }
    assert!(run("y := x", &["x=1,500"]).stderr.contains("lists 2 values, not one"));
    for range in ["x=1, 500", "x=100,200,300", "x=0,1,255"] {
        assert_eq!(run("y := x", &[range]).stderr, "");
    }
}

#[test]
fn all_is_every_word() {
    assert_eq!(values("ints i2; y := x", &["x=all"]), "-2 -1 0 1");
    assert_eq!(run("ints u3; z := x * y", &["all"]).success().lines().count(), 65);
    run("ints nat; y := x", &["all"]).refused(&["`all` means every word, but `nat` has no end"]);
    run("ints u64; y := x", &["all"]).refused(&["too many initial states"]);
}

#[test]
fn decimals_step_by_one_unless_told_otherwise() {
    assert_eq!(values("decimals 2; y := x", &["x=-1..1"]), "-1 0 1");
    assert_eq!(values("decimals 2; input x in 1..3; y := x", &[]), "1 2 3");
    assert_eq!(values("decimals 2; y := x", &["x=-.1..0.4:0.250"]), "-0.1 0.15 0.4");
    assert!(run("decimals 2; y := x", &["x=0.1..0.9"]).stderr.contains("misses 0.9"));
    run("decimals 2; y := x", &["x=0..1:0.001"]).refused(&["`0.001` has more decimal places"]);
    run("decimals 9; y := x", &["x=10000000000"]).refused(&["needs more than 64 bits"]);
    run("y := x", &["x=0..1:0.5"]).refused(&["`0.5` is not an integer", "decimals"]);
}

#[test]
fn a_text_variable_takes_a_list_of_texts() {
    let program = r#"if t = "a" then y := x"#;
    let rows = run(program, &[r#"t=b..=c, a ,"d, ""e""","",7,"all""#, "1"]).success();
    let expected = r#"t,x,t',y',x',outcome
b..=c,1,b..=c,0,1,ok
a,1,a,1,1,ok
"d, ""e""",1,"d, ""e""",0,1,ok
,1,,0,1,ok
7,1,7,0,1,ok
all,1,all,0,1,ok
"#;
    assert_eq!(rows, expected);
    assert!(run(program, &["0..1"]).stderr.contains(r#"starts as """#));
    for range in ["t=0..9", "t=all"] {
        run(program, &[range]).refused(&["the variable is text"]);
    }
    run(program, &[r#"t="a"#]).refused(&["a quote is not closed"]);
    run(&format!("ints u2; {program}"), &["t=b,c,d"]).refused(&["too few values"]);
}

#[test]
fn rows_that_lack_a_value_are_counted_and_decide_nothing() {
    let scratch = Scratch::new().with("s.csv", "x,y\n4,2\n6,\n9,3\n").with("g.imp", "y := 0");
    let marked =
        |args: &[&str]| scratch.denoto(&[args, &["--input=s.csv", "--missing=mark"]].concat());
    for way in ["--engine=local", "--engine=datafrog", "--direct", "--processes=2"] {
        let ran = marked(&["run", "-e", "x := x / y", "--only=ok,missing", way]);
        assert!(ran.stderr.contains("1 state is undecided (`missing`)"), "{}", ran.stderr);
        assert_eq!(ran.success(), "x,y,x',y',outcome\n4,2,2,2,ok\n6,,,,missing\n9,3,3,3,ok\n");
    }
    let program = "while y > 0 and x = x do y--";
    let claims: [&[&str]; 5] = [
        &["check", "-e", "x := x / y", "--post=x > 0"],
        &["wp", "-e", "x := x / y", "--post=x > 0"],
        &["sp", "-e", "x := x / y"],
        &["equiv", "-e", "x := x / y * 0", "-e", "x := 0"],
        &["fixpoint", "-e", program, "--candidate=g.imp"],
    ];
    for claim in claims {
        let ran = marked(claim);
        assert_eq!(ran.code, Some(3), "{claim:?}: {ran:?}");
    }
    assert!(marked(&["iterates", "-e", program]).stderr.contains("1 state undecided"));
    assert_eq!(marked(&["check", "-e", "x := x / y", "--post=x < 3"]).code, Some(1));
}
