//! The functions on words, and `BITS`.

use crate::support::{Ran, Scratch, denoto};

fn run(program: &str, options: &str) -> Ran {
    denoto(&[&["run", "-e", program][..], &Vec::from_iter(options.split_whitespace())].concat())
}

#[test]
fn every_engine_gives_the_same_rows() {
    let program = "p := popcount(x); r := rotr(x, 65); h := umulh(x, x); q := udiv(x, x)";
    let rows = "x,p',x',r',h',q',outcome\n\
                -1,64,-1,-1,-2,1,ok\n\
                0,,,,,,error\n\
                1,1,1,-9223372036854775808,0,1,ok\n";
    for engine in ["local", "datafrog", "differential"] {
        let options = format!("--ints i64 --range x=-1..1 --engine {engine}");
        assert_eq!(run(program, &options).success(), rows);
    }
}

#[test]
fn a_model_without_a_width_refuses_them_by_name() {
    for model in ["int", "nat"] {
        for (expression, name) in
            [("clz(1)", "clz"), ("ult(1, 2)", "ult"), ("zext(1, 2)", "zext"), ("BITS", "BITS")]
        {
            let ran = run(&format!("r := {expression}"), &format!("--ints {model}"));
            ran.refused(&[&format!("`{name}` needs words, and `{model}` has no width")]);
        }
    }
}

#[test]
fn own_names_win() {
    let last_row =
        |program, options| run(program, options).success().lines().last().unwrap().to_owned();
    assert_eq!(last_row("BITS := 3; r := BITS", "--ints u8"), "3,3,ok");
    assert_eq!(last_row("const BITS = 5; r := BITS", ""), "5,ok");
    assert_eq!(last_row("r := BITS", "--range BITS=4"), "4,4,4,ok");
    assert_eq!(last_row("fun clz(a) = a + 1; r := clz(1)", ""), "2,ok");
    assert_eq!(last_row("clz := clz(1)", "--ints u8"), "7,ok");
    assert_eq!(last_row("proc p() { r := 2 }; ult := 1; if ult (p())", ""), "2,1,ok");
    denoto(&["equiv", "-e", "r := BITS", "-e", "input BITS in 0..3; r := BITS"]).success();
}

#[test]
fn a_table_s_column_wins_over_the_width() {
    let scratch = Scratch::new().with("own.csv", "x,BITS\n1,3\n").with("other.csv", "x,n\n1,3\n");
    let run = |more: &[&str]| scratch.denoto(&[&["run", "-e", "x := x + BITS"], more].concat());
    for ints in ["--ints=u8", "--ints=int"] {
        assert_eq!(
            run(&[ints, "--input=own.csv"]).success(),
            "x,BITS,x',BITS',outcome\n1,3,4,3,ok\n"
        );
    }
    assert!(run(&["--ints=u8", "--input=other.csv"]).success().ends_with("1,3,9,ok\n"));
    assert!(run(&["--input=other.csv", "--column=BITS=n"]).success().ends_with(",4,3,ok\n"));
    let mut piped = scratch.command(&["run", "-e", "x := x + BITS", "--input=-"]);
    assert!(Ran::of(&mut piped, "x,BITS\n1,3\n").success().ends_with("1,3,4,3,ok\n"));
}

#[test]
fn they_stand_in_constants_and_formulas() {
    let program = "const K = clz(0x1F); array a[popcount(K)]; a[1] := sext(4, K) + BITS";
    assert!(run(program, "--ints i8").success().ends_with("0,4,ok\n"));
    assert!(
        run("r := sext(1, 2); s := zext(-1, BITS)", "--ints i2").success().ends_with("1,-1,ok\n")
    );
    let post = "popcount(x) = popcount(old(x)) and ule(ctz(x), BITS)";
    let claim = ["check", "-e", "x := rotl(x, 3)", "--ints=i7", "--range=x=all", "--post", post];
    denoto(&claim).success();
}

#[test]
fn an_argument_may_start_with_a_comparison() {
    let program = "x := 2; x := rotl((x = 2), 1) + rotl(x = 2, 2) + popcount((x = 2))";
    assert_eq!(run(program, "--ints u8").success(), "x',outcome\n7,ok\n");
    let own = "rotl := 2; rotl := rotl((rotl = 2), 3)";
    assert_eq!(run(own, "--ints u8").success(), "rotl',outcome\n8,ok\n");
}

#[test]
fn a_wrong_call_is_refused() {
    run("r := sext(1, 9)", "--ints u8").refused(&["`sext` cannot be 9", "1..8"]);
    run("r := zext(1, 1 - 1)", "--ints u8").refused(&["`zext` cannot be 0"]);
    run("r := zext(1, r)", "--ints u8").refused(&["must be known before the program runs"]);
    run("r := rotl(1)", "--ints u8").refused(&["expected `,`"]);
    run("r := clz(1, 2)", "--ints u8").refused(&["expected `)`"]);
    run("r := popcnt(1)", "--ints u8").refused(&["did you mean `popcount`?"]);
    run("r := clz(\"a\")", "--ints u8").refused(&["is text"]);
    run("const K = udiv(1, 0); r := K", "--ints i8").refused(&["cannot be computed"]);
}

#[test]
fn the_rules_keep_them_whole() {
    let program = "ints u32; r := popcount(x) + smulh(x, y) + rotl(x, y) + udiv(x, 3)";
    let rules = denoto(&["rules", "-e", program]).success().to_lowercase();
    assert!(rules.contains("popcount(x) + smulh(x, y) + rotl(x, y) + x / 3"), "{rules}");
}
