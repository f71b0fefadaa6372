//! The compiler's shortcuts run. That they change no result is for [agreement](super::agreement).

use super::agreement::Trial;
use super::generate::Family;
use crate::engine::{Engine, Method};
use crate::lang::imp::Division;
use crate::passes::fuse;
use crate::rules::{Linear, PointId};
use crate::testing::agreement::settings;
use crate::testing::subject::Subject;

fn subject(text: &str) -> Subject {
    let text = format!("int x, y, z; array a[3]; skip; {text}");
    Subject::of_text(&text, Division::Trunc, &[0..=6, 0..=3])
}

/// The steps after which a process gives up its turn, though it has not ended.
fn pauses(rules: &Linear) -> usize {
    let is_pause = |next: PointId| rules.points[next].name.contains("_pause");
    rules.points.iter().filter(|point| point.definition.successors().any(is_pause)).count()
}

#[test]
fn a_process_keeps_its_turn_through_private_steps() {
    let work = |t| format!("{t} := x; while {t} < 9 do {t} += 2; assert {t} < 11; x := {t}");
    let private = subject(&format!("{{ var t; {} }} par {{ var u; {} }}", work("t"), work("u")));
    // A process that reads the locals makes each write to them shared.
    let shared = subject(&format!(
        "{{ var t; var u; {{ {} }} par {{ {} }} par {{ assert t + u >= 0 }} }}",
        work("t"),
        work("u")
    ));
    assert_eq!(pauses(&private.rules), 2);
    assert_eq!(pauses(&shared.rules), 4);
    let evaluate = |it: &Subject| it.evaluate(10_000, &settings((Engine::Local, Method::Auto, 1)));
    assert_eq!(evaluate(&private).unwrap(), evaluate(&shared).unwrap());
}

#[test]
fn random_processes_have_steps_that_are_merged() {
    let trials: Vec<_> = (4000..4040).filter_map(|it| Trial::new(it, Family::Private)).collect();
    let is_merged = |trial: &&Trial| {
        let rules = &trial.subject.rules;
        let steps =
            rules.points.iter().filter(|it| it.label.is_command && it.label.process.is_some());
        2 * pauses(rules) < steps.count()
    };
    let merged = trials.iter().filter(is_merged);
    let compared = merged.filter(|trial| trial.compare((Engine::Local, Method::Auto, 1))).count();
    assert!(compared >= 15, "only {compared}");
}

#[test]
fn calls_fuse_as_their_bodies_do_and_run_in_lanes() {
    let pairs = [
        ("proc bump(d) { z += d }; bump(x); bump(y)", "z += x; z += y"),
        (
            "fun next(n) = n % 2 = 0 ? n / 2 : 3 * n + 1; while x > 1 do { x := next(x); z++ }",
            "while x > 1 do { if x % 2 = 0 then x := x / 2 else x := 3 * x + 1; z++ }",
        ),
        (
            "fun gcd(m, n) { while n != 0 do m, n := n, m % n; return m }; z := gcd(x, y) + 1",
            "{ var m := x; var n := y; while n != 0 do m, n := n, m % n; z := m + 1 }",
        ),
        (
            "fun sign(n) { if n < 0 then return -1; if n > 0 then return 1; return 0 }; \
             fun far(n) = sign(n - y) != 0; while far(x) do x -= sign(x - y)",
            "while x != y do if x < y then x++ else x--",
        ),
        (
            "proc step { if x = y then raise met; x-- }; try while x > 0 do step() catch met z := 1",
            "while x > 0 do { if x = y then { z := 1; break }; x-- }",
        ),
    ];
    for (with_calls, written_out) in pairs {
        let subjects = [with_calls, written_out].map(subject);
        let [called, plain] = subjects.each_ref().map(|it| fuse(&it.rules).points.len());
        assert_eq!(called, plain, "{with_calls}");
        let lanes = settings((Engine::Local, Method::Lanes, 1));
        let [called, plain] = subjects.map(|it| it.evaluate(100, &lanes).unwrap());
        assert_eq!(called, plain, "{with_calls}");
    }
}
