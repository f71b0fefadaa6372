//! `par`, `atomic` and `await`.

use crate::forms::{check, run};

#[test]
fn steps_interleave() {
    check(&[
        ("x := 1 || x := 2 || x := 3", "1,ok 2,ok 3,ok"),
        ("x := 1 par y := 2 par z := x + y", "1,2,0,ok 1,2,1,ok 1,2,2,ok 1,2,3,ok"),
        ("x := 0; { var t := x; x := t + 1 } || { var t := x; x := t + 1 }", "1,ok 2,ok"),
        ("{ x := 1 par x := 2 } par x *= 10", "1,ok 2,ok 10,ok 20,ok"),
        ("{ x := 1 or x := 2 } par x += 10", "1,ok 2,ok 11,ok 12,ok"),
        ("for i := 1 to 2 do { x++ par x *= 2 }", "3,3,ok 3,4,ok 3,5,ok 3,6,ok"),
        ("{ while true do break } par try raise e catch e x := 1", "1,ok"),
    ]);
}

#[test]
fn one_step_is_not_interrupted() {
    check(&[
        ("atomic { x := 1; x := 0 } par y := x", "0,0,ok"),
        ("x, y := 1, 1 par assert x = y", "1,1,ok"),
        ("ints u2; { havoc x, y } par { await x = 1; y := 2 }; assume x = 1", "1,2,ok ,,deadlock"),
    ]);
}

#[test]
fn a_false_await_waits() {
    check(&[
        ("{ await x = 1; x := 2 } par x := 1", "2,ok"),
        ("{ await x; y := 1 } par { await y; x := 1 }", ",,deadlock"),
        ("await x = 1", ",deadlock"),
        ("{ x := 1; halt } par await false", "1,ok"),
    ]);
}

#[test]
fn a_declaration_ends_with_its_operand() {
    check(&[("t := 5; { var t := 1 par skip; t++ }", "6,ok")]);
}

#[test]
fn what_a_process_cannot_do_is_refused() {
    for (program, cause) in [
        ("while true do { if x then break else skip par x := 1 }", "`break` would leave"),
        ("do true -> skip par { continue or skip } od", "`continue` would leave"),
        ("try { raise e par skip } catch e skip", "process"),
        ("x := 1 or x := 2 par x := 3", "do not mix"),
        ("spawn { x := 1 }", "`{ c1 } par { c2 }`"),
    ] {
        run(program, &[]).refused(&[cause, "p.imp:1:"]);
    }
}
