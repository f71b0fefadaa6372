//! Which variables are ranged, over what, and in what order.

use crate::support::{Ran, denoto};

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
