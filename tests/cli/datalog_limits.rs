//! What is said of a Datalog run that `.limitsize` cut short.

use denoto::{Datalog, Options};

use crate::support::{Ran, Scratch, denoto};

/// With no limit, `n` holds 0 to 9.
const PROGRAM: &str = "
    .decl n, copy, absent, later, total, best, apart(x: number)
    n(0). n(x + 1) :- n(x), x < 9. .limitsize n(n=LIMIT)
    copy(x) :- n(x).
    absent(x) :- x = range(0, 10), !copy(x).
    later(x) :- absent(x).
    total(c) :- c = count : n(_).
    best(x) :- n(x). best(x) <= best(y) :- x < y.
    apart(x) :- x = range(0, 3). .limitsize apart(n=1)";

fn explain(limit: u32, fact: &str, engine: &str) -> Ran {
    let limit = format!("LIMIT={limit}");
    denoto(&["datalog", "-e", PROGRAM, "-M", &limit, "--explain", fact, "--engine", engine])
}

#[test]
fn explain_gives_no_verdict_that_rests_on_a_limit() {
    // A fact, its status under the limit, and its status when the limit is not reached.
    let cases = [
        ("n(8)", 3, 0),
        ("copy(8)", 3, 0),
        ("absent(8)", 3, 1),
        ("later(8)", 3, 1),
        ("total(5)", 3, 1),
        ("total(10)", 3, 0),
        ("best(4)", 3, 1),
        ("copy(2)", 0, 0),
        ("apart(2)", 0, 0),
        ("apart(7)", 1, 1),
    ];
    for engine in ["local", "datafrog", "differential"] {
        for (fact, limited, whole) in cases {
            let ran = explain(5, fact, engine);
            assert_eq!(ran.code, Some(limited), "{fact} on {engine}: {ran:?}");
            let reason = format!("{fact} is unknown: it depends on `n`, which reached");
            assert_eq!(ran.stdout.starts_with(&reason), limited == 3, "{ran:?}");
            let ran = explain(11, fact, engine);
            assert_eq!((ran.code, &*ran.stderr), (Some(whole), ""), "{fact} on {engine}");
        }
    }
}

#[test]
fn the_note_warns_of_false_rows() {
    let scratch = Scratch::new().with("p.dl", format!("{PROGRAM} .output absent"));
    for flags in [&[][..], &["--updates"]] {
        let ran = scratch.denoto(&[&["datalog", "p.dl", "-M", "LIMIT=5"], flags].concat());
        assert!(ran.stderr.contains("negation or an aggregate over them may add rows"), "{ran:?}");
        ran.success();
    }
}

#[test]
fn the_library_names_the_limits_that_were_reached() {
    let text = ".decl n(x: number) n(x + 1) :- n(x), x < 9. .limitsize n(n=5) .output n";
    let (mut program, options) = (Datalog::parse(text).unwrap(), Options::default());
    program.insert("n", &[7.into()]).unwrap();
    assert!(program.run(&options).unwrap().limited.is_empty());
    program.insert("n", &[0.into()]).unwrap();
    assert_eq!(program.run(&options).unwrap().limited, ["n"]);

    let mut updates = program.follow(&options);
    updates.commit().unwrap();
    assert_eq!(updates.limited(), ["n"]);
    updates.remove("n", &[0.into()]).unwrap();
    updates.commit().unwrap();
    assert!(updates.limited().is_empty());
}
