//! `denoto datalog --updates`, and what the differential engine refuses.

use std::collections::BTreeSet;

use denoto::{Datalog, Options, Solver};
use fastrand::Rng;

use crate::support::{Ran, Scratch, denoto};

const PROGRAM: &str = r#"
.decl stock(item: symbol, pieces: number) .input stock
.decl closed() .input closed
stock("string", 1).
.decl each(item: symbol, share: number) .output each
each(cat(item, "!"), 12 / pieces) :- stock(item, pieces), !closed().
"#;

fn follow(stdin: &str) -> Ran {
    let scratch = Scratch::new()
        .with("p.dl", PROGRAM)
        .with("stock.facts", "nail\t4\n")
        .with("closed.facts", "");
    let mut ran = Ran::of(&mut scratch.command(&["datalog", "p.dl", "--updates"]), stdin);
    let first = "+each\tnail!\t3\n+each\tstring!\t12\ncommit\n";
    ran.stdout = ran.stdout.strip_prefix(first).unwrap_or_else(|| panic!("{ran:?}")).into();
    ran
}

#[test]
fn a_batch_prints_its_net_changes() {
    let saved = "\u{feff}-stock\tnail\t4\r\n\r\n+stock\tnail\t6\r\n-stock\tstring\t1\r\ncommit";
    assert_eq!(follow(saved).success(), "+each\tnail!\t2\n-each\tnail!\t3\ncommit\n");
    assert_eq!(follow("+closed\n-closed\ncommit\n").success(), "commit\n");
    assert_eq!(
        follow("+closed\ncommit\n").success(),
        "-each\tnail!\t3\n-each\tstring!\t12\ncommit\n"
    );
}

#[test]
fn a_bad_line_drops_its_batch_alone() {
    for (line, message) in [
        ("+stock\tbolt\tmany", "<stdin>:2:13"),
        ("+stock\tbolt\t1\t2", "more cells"),
        ("+stock bolt 1", "tab"),
        ("+stok\tbolt\t1", "`stock`"),
        ("+each\tbolt\t1", "not an input"),
        ("stock\tbolt\t1", "expected `+`"),
    ] {
        let ran = follow(&format!("+closed\n{line}\ncommit\n+stock\tnut\t2\ncommit\n"));
        assert_eq!(ran.stdout, "+each\tnut!\t6\ncommit\n");
        ran.refused(&[message]);
    }
}

#[test]
fn a_fault_or_a_missing_commit_is_reported() {
    follow("+stock\tair\t0\ncommit\n").refused(&["division by zero", "p.dl:6"]);
    let ran = follow("+closed\n");
    assert!(ran.stderr.contains("1 change after the last `commit`"), "{ran:?}");
}

#[test]
fn a_long_thin_recursion_is_handed_over() {
    let program = ".decl n(x: number) n(0). n(x + 1) :- n(x), x < 999999. .printsize n";
    let ran = denoto(&["datalog", "-e", program, "--engine=differential", "--stats"]);
    assert!(ran.stderr.contains("by the local engine"), "{ran:?}");
    assert_eq!(ran.success(), "n\t1000000\n");
}

#[test]
fn what_a_dataflow_cannot_do_is_refused_by_name() {
    for (more, name) in [
        ("r(autoinc(), 1) :- r(_, 0).", "`autoinc`"),
        ("r(ord(x), 1) :- r(x, 0).", "`ord`"),
        ("eqrel", "`eqrel`"),
        ("choice-domain a", "`choice-domain`"),
        ("r(a, b) :- r(b, a). r(a, b) <= r(a, c) :- b < c.", "recursive subsumption"),
    ] {
        let program = format!(".decl r(a: number, b: number) {more} .printsize r");
        denoto(&["datalog", "-e", &program, "--engine=differential"]).refused(&[name]);
    }
}

const AFRESH: &str = "evaluates each batch afresh";

/// Changes `e` at random, and compares `r` after each batch with what `local` makes of the facts.
/// The prices are drawn from `prices`. Gives what went to stderr.
fn follow_at_random(rules: &str, prices: &[&str], flags: &[&str]) -> String {
    let price = if prices.contains(&"0.5") { "float" } else { "number" };
    let program =
        format!(".type P = {price} .decl e(x: number, y: number, p: P) .input e {rules} .output r");
    let evaluate = |facts: &[String], flags: &[&str]| {
        let facts: String = facts.iter().map(|fact| format!("{fact}\n")).collect();
        let scratch = Scratch::new().with("p.dl", &program).with("e.facts", facts);
        scratch.denoto(&[&["datalog", "p.dl", "-j1"], flags].concat()).success();
        scratch.read("r.csv").lines().map(String::from).collect::<BTreeSet<_>>()
    };
    let mut random = Rng::with_seed(rules.len() as u64);
    let mut facts = Vec::<String>::new();
    let mut rows = BTreeSet::new();
    let mut updates = String::new();
    let mut expected = String::from("commit\n");
    let mut fullest = Default::default();
    for batch in 0..6 {
        for _ in 0..if batch < 5 { facts.len() / 2 } else { facts.len() } {
            updates += &format!("-e\t{}\n", facts.remove(random.usize(..facts.len())));
        }
        // The last two batches only remove.
        for _ in 0..if batch < 4 { 9 } else { 0 } {
            let price = random.choice(prices).unwrap();
            let fact = format!("{}\t{}\t{price}", random.i8(-2..5), random.i8(-2..5));
            updates += &format!("+e\t{fact}\n");
            if !facts.contains(&fact) {
                facts.push(fact);
            }
        }
        updates += "commit\n";
        let now = evaluate(&facts, &[]);
        expected.extend(now.difference(&rows).map(|row| format!("+r\t{row}\n")));
        expected.extend(rows.difference(&now).map(|row| format!("-r\t{row}\n")));
        expected += "commit\n";
        rows = now;
        if batch == 3 {
            fullest = (facts.clone(), rows.clone());
        }
    }
    assert!(expected.contains("-r\t"), "{rules}");

    let scratch = Scratch::new().with("p.dl", &program).with("e.facts", "");
    let mut command = scratch.command(&[&["datalog", "p.dl", "--updates"], flags].concat());
    let ran = Ran::of(&mut command, &updates);
    assert_eq!((ran.code, &ran.stdout), (Some(0), &expected), "{rules}: {}", ran.stderr);
    if !ran.stderr.contains(AFRESH) {
        let (facts, rows): (Vec<String>, BTreeSet<String>) = fullest;
        let flags = [&["--engine=differential", "--method=semi-naive"], flags].concat();
        assert_eq!(evaluate(&facts, &flags), rows, "{rules}");
    }
    ran.stderr
}

const CHEAPEST: &str = ".decl r(x: number, y: number, p: P) r(x, y, p) :- e(x, y, p).
    r(x, z, p + q) :- r(x, y, p), e(y, z, q). r(x, y, p) <= r(x, y, q) :- q < p.";

#[test]
fn the_dataflow_follows_least_and_greatest_values() {
    let widest = ".decl r(x: number, y: number, p: P) r(x, y, p) :- e(x, y, p).
        r(x, z, min(p, q)) :- r(x, y, p), r(y, z, q). r(x, y, p) <= r(x, y, q) :- p < q.";
    let with_last_stop = ".decl r(p: P, via: number, y: number) r(p, x, y) :- e(x, y, p), x < 1.
        r(p + q, y, z) :- r(p, _, y), e(y, z, q). r(p, v, y) <= r(q, w, y) :- q < p.";
    let counted = ".decl d(y: number, p: P) d(y, p) :- e(_, y, p), y < 1.
        d(z, p + q) :- d(y, p), e(y, z, q). d(y, p) <= d(y, q) :- q < p.
        .decl r(p: P, n: number) r(p, n) :- d(_, p), n = count : { d(_, p) }, !d(_, p + 1).";
    // The last is too large for a packed row.
    let whole = ["0", "1", "2", "7", "40000000000"];
    for rules in [CHEAPEST, widest, with_last_stop, counted] {
        let stderr = follow_at_random(rules, &whole, &[]);
        assert!(!stderr.contains(AFRESH), "{stderr}");
    }
    assert_eq!(follow_at_random(CHEAPEST, &["0.5", "1.25", "3"], &[]), "");
    assert_eq!(follow_at_random(CHEAPEST, &whole, &["--processes=2"]), "");
}

#[test]
fn any_other_program_is_evaluated_afresh_with_one_note() {
    let pairs = ".decl r(x: number, y: number)";
    let copy = "r(x, y) :- e(x, y, _).";
    for (more, flag, reason) in [
        ("eqrel", "-j1", "`eqrel`"),
        ("eqrel", "--processes=2", "`eqrel`"),
        ("choice-domain x", "-j1", "`choice-domain`"),
        ("r(9, autoinc()) :- e(_, _, _).", "-j1", "`autoinc`"),
        ("r(x, y) :- r(y, x). r(x, y) <= r(x, z) :- y < z.", "-j1", "recursive subsumption"),
        ("r(x, y + 1) :- r(x, y). .limitsize r(n=30)", "--processes=2", "`.limitsize`"),
        ("r(9, strlen(to_string(x))) :- e(x, _, _).", "--processes=2", "new symbols"),
    ] {
        let stderr = follow_at_random(&format!("{pairs} {more} {copy}"), &["1", "2"], &[flag]);
        let notes: Vec<_> = stderr.lines().filter(|line| line.contains(AFRESH)).collect();
        assert!(matches!(notes[..], [note] if note.contains(reason)), "{stderr}");
    }
}

#[test]
fn the_library_follows_any_program_too() {
    let solver = Solver::new(&Options::default());
    let program = Datalog::parse(".decl r(x: number, y: number) eqrel .input r .output r").unwrap();
    let mut classes = solver.maintain(program).unwrap().answer().unwrap();
    classes.insert("r", &[1.into(), 2.into()]).unwrap();
    assert_eq!(classes.commit().unwrap().rows().unwrap().len(), 4);
    assert!(matches!(&solver.take_warnings()[..], [note] if note.message.contains(AFRESH)));
    assert_eq!(solver.statistics().engine, denoto::Engine::Local);
    classes.remove("r", &[1.into(), 2.into()]).unwrap();
    assert!(classes.commit().unwrap().rows().unwrap().iter().all(|change| !change.is_insertion));
    assert_eq!(classes.size("r").unwrap(), 0);
    assert!(solver.take_warnings().is_empty());
}
