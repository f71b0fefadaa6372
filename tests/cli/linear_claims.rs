//! `iterates`, `fixpoint` and `sp` on loops whose runs pass through other initial states: their
//! answers are those of running each state alone, and their work grows as the states do.

use crate::support::{Ran, denoto};

/// A loop, and its ranges, in which `N` is the size.
const LOOPS: [(&str, &str); 14] = [
    ("while x > 0 do x--", "x=0..N"),
    ("while x < 0 do x++", "x=-N..3"),
    ("while x > 0 do x--", "x=5..N:5"),
    ("ints u16; while x != 0 do x -= 2", "x=0..N"),
    ("while a != b do if a > b then a -= b else b -= a", "a=0..N b=1..3"),
    ("while x > 0 do (x--; y := 1 - y)", "x=0..N y=0..1"),
    ("while x > 0 do (t := x; x--)", "x=0..N t=0"),
    ("while x > 0 do (y := x % 4; while y > 0 do y--; x--)", "x=0..N y=0"),
    ("repeat x-- until x <= 0", "x=0..N"),
    ("while true do (if x = 0 then break; assert x != 7; x -= 2)", "x=0..N"),
    ("while x > 0 do (x-- [] x -= 3)", "x=0..N"),
    ("while x > 0 do (x-- [] skip)", "x=0..N"),
    ("while x > 0 do (d := any 1..3; x -= d; d := 0)", "x=0..N d=0"),
    ("while x > 0 do (x-- [] (if x = 2 then x := x * 9223372036854775807 else x -= 2))", "x=0..N"),
];

fn ask(question: &[&str], (program, ranges): (&str, &str), size: u64, flag: &str) -> Ran {
    let sized = |text: &str| text.replace('N', &size.to_string()).replace("LOOP", program);
    let mut args: Vec<_> = question.iter().map(|arg| sized(arg)).collect();
    args.extend(["-e", program, flag].map(String::from));
    args.extend(ranges.split(' ').map(|range| format!("--range={}", sized(range))));
    denoto(&args.iter().map(String::as_str).collect::<Vec<_>>())
}

fn steps(ran: Ran) -> u64 {
    let steps = ran.stderr.lines().find_map(|line| line.strip_prefix("steps: "));
    steps.unwrap_or_else(|| panic!("{ran:?}")).parse().unwrap()
}

#[test]
fn sharing_changes_no_answer() {
    let questions: [&[&str]; 6] = [
        &["iterates"],
        &["iterates", "--kleene=40"],
        &["iterates", "--exactly=35"],
        &["fixpoint", "--candidate=LOOP", "--format=json"],
        &["fixpoint", "--candidate=LOOP; skip [] assume false", "--format=json"],
        &["sp", "--pre=true"],
    ];
    for each in LOOPS {
        let has_choices = each.0.contains("[]") || each.0.contains("any");
        let flag = if has_choices { "--method=auto" } else { "--method=shared" };
        for question in questions {
            let shared = ask(question, each, 44, flag);
            let alone = ask(question, each, 44, "--method=semi-naive");
            if shared.stderr.contains("does not apply") {
                continue;
            }
            assert_ne!(alone.code, Some(2), "{alone:?}");
            assert_eq!((shared.code, shared.stdout), (alone.code, alone.stdout), "{each:?}");
        }
    }
}

#[test]
fn four_times_the_states_take_about_four_times_the_steps() {
    let questions: [&[&str]; 4] = [
        &["iterates"],
        &["iterates", "--kleene=N"],
        &["fixpoint", "--candidate=LOOP"],
        &["sp", "--pre=true"],
    ];
    // Where a bound may come before a doubt, each state is run to tell.
    for each in &LOOPS[..13] {
        for question in questions {
            let [few, many] = [250, 1000].map(|size| steps(ask(question, *each, size, "--stats")));
            assert!(many < 6 * few, "{question:?} {each:?}: {few}, then {many}");
        }
    }
}

#[test]
fn a_precondition_keeps_its_meaning_where_tails_are_shared() {
    let each = ("while x > 3 do x -= 4", "x=0..N");
    let sp = |pre| ask(&["sp", pre, "--stats"], each, 5000, "--quiet");
    assert!(sp("--pre=x % 2 = 1").stderr.contains("method: shared"));
    assert_eq!(sp("--pre=x % 2 = 1").success(), "x'\n1\n3\n");
    let faulting = sp("--pre=4000 / x = 1 and x % 4 = 2");
    assert_eq!((faulting.code, &*faulting.stdout), (Some(3), "x'\n2\n"));
}

#[test]
fn a_candidate_that_loops_is_refuted_at_its_first_wrong_state() {
    let candidate = "--candidate=while x > 0 and x != 3000 do x--";
    let ran = ask(&["fixpoint", candidate], LOOPS[0], 5000, "--quiet");
    assert_eq!(ran.code, Some(1));
    assert!(
        ran.stdout.contains("from x = 3000, g gives x = 3000, but W(g) gives x = 0"),
        "{ran:?}"
    );
}

#[test]
fn many_final_states_are_listed_in_order() {
    let program = "y := x * 7919 % 50021 - 9; x := 0";
    let rows = |flag| denoto(&["sp", "-e", program, "--range=x=0..120000", flag]).success();
    let expected: String = (-9..50012).map(|y| format!("{y},0\n")).collect();
    assert!(rows("--quiet") == format!("y',x'\n{expected}"));
    assert_eq!(rows("--limit=9000").lines().last(), Some("8990,0"));
    let choices = denoto(&["run", "-e", "y := any x..10", "--range=x=1..2", "--select=y'"]);
    let expected: String = (1..=10).chain(2..=10).map(|y| format!("{y}\n")).collect();
    assert_eq!(choices.success(), format!("y'\n{expected}"));
}
