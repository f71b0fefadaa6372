//! `denoto datalog --updates`, and what the differential engine refuses.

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
