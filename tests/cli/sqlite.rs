//! `IO=sqlite`.

use rusqlite::Connection;

use crate::support::{Ran, Scratch};

fn run(scratch: &Scratch, program: &str) -> Ran {
    scratch.denoto(&["datalog", "-e", program])
}

fn with_database(sql: &str) -> Scratch {
    let scratch = Scratch::new();
    Connection::open(scratch.path("db")).unwrap().execute_batch(sql).unwrap();
    scratch
}

/// The first column of each row, which must be text.
fn select(scratch: &Scratch, sql: &str) -> Vec<String> {
    let database = Connection::open(scratch.path("db")).unwrap();
    let mut statement = database.prepare(sql).unwrap();
    statement.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

#[test]
fn every_type_reads_back() {
    let declarations = ".type P = [x: number, s: symbol] .type E = A {} | B {p: P}
                        .decl r(n: number, u: unsigned, f: float, s: symbol, p: P, e: E)";
    let facts = r#"r(-1, 18446744073709551615, 0.1, "it's", [1, "a"], $A()).
                   r(2, 0, 0.0 / 0.0, "007", nil, $B([2, "b"])). r(3, 1, 2, "", nil, $A())."#;
    let scratch = Scratch::new();
    run(&scratch, &format!("{declarations} {facts} .output r(IO=sqlite) .output r")).success();
    assert_eq!(scratch.names(), ["r.csv", "r.sqlite"]);
    let program = format!("{declarations} .input r(IO=sqlite) .output r(filename=again)");
    run(&scratch, &program).success();
    assert_eq!(scratch.read("again"), scratch.read("r.csv"));
}

#[test]
fn outputs_share_a_database_with_each_other_and_with_its_inputs() {
    let scratch = with_database(
        "CREATE TABLE edge (a, b, unused); INSERT INTO edge VALUES ('x', 1, 0), (NULL, '2', 0)",
    );
    let program = r#".decl edge, copy(from: symbol, to: number) .decl node(name: symbol)
        .input edge(IO=sqlite, dbname=db)
        .output copy(IO=sqlite, filename="file:db") .output node(IO=sqlite, dbname=db)
        copy(a, b) :- edge(a, b). node(a) :- edge(a, _)."#;
    for _ in 0..2 {
        run(&scratch, program).success();
        assert_eq!(select(&scratch, r#"SELECT "from" || "to" FROM copy"#), ["2", "x1"]);
        assert_eq!(select(&scratch, r#"SELECT "0" || ',' || "1" FROM _copy"#), ["1,2", "2,1"]);
        assert_eq!(select(&scratch, "SELECT symbol FROM __SymbolTable ORDER BY id"), ["", "x"]);
        assert_eq!(select(&scratch, "SELECT name FROM node"), ["", "x"]);
    }
    run(&scratch, ".decl copy(f: float) copy(0.5). .output copy(IO=sqlite, dbname=db)").success();
    assert_eq!(select(&scratch, "SELECT '' || f FROM copy"), ["0.5"]);
}

#[test]
fn a_name_stays_a_name() {
    let scratch = Scratch::new();
    let options = r#"IO=sqlite, dbname=db, name="o'clock \"sharp\"; --""#;
    run(&scratch, &format!(".decl n(x: number) n(1). .output n({options})")).success();
    let views = select(&scratch, "SELECT name FROM sqlite_master WHERE type = 'view'");
    assert_eq!(views, [r#"o'clock "sharp"; --"#]);
    run(&scratch, &format!(".decl n(x: number) .input n({options}) .output n")).success();
    assert_eq!(scratch.read("n.csv"), "1\n");
}

#[test]
fn a_failure_leaves_every_file_as_it_was() {
    let scratch = with_database("CREATE TABLE b (x); INSERT INTO b VALUES ('mine')");
    let before = std::fs::read(scratch.path("db")).unwrap();
    let program = ".decl a, b(x: number) a(1). b(2).
                   .output a .output a(IO=sqlite) .output a, b(IO=sqlite, dbname=db)";
    run(&scratch, program).refused(&["cannot write ./db", "`b` that is no output"]);
    assert_eq!(scratch.names(), ["db"]);
    assert_eq!(std::fs::read(scratch.path("db")).unwrap(), before);
}

#[test]
fn what_is_wrong_is_named() {
    let scratch = with_database("CREATE TABLE t (x); INSERT INTO t VALUES (1), (2.5)")
        .with("text", "1\n".repeat(99));
    let cases = [
        (".input n(IO=sqlite)", "cannot read ./n.sqlite"),
        (".input n(IO=sqlite, dbname=text)", "not a database"),
        (".output n(IO=sqlite, dbname=text)", "not a database"),
        (".input n(IO=sqlite, dbname=db)", "no such table: n"),
        (".input n(IO=sqlite, dbname=db, name=t)", "row 2, column 1 of `t`"),
        (".input wide(IO=sqlite, dbname=db, name=t) .output wide", "has 1 column there"),
        (".output n, N(IO=sqlite, dbname=db)", "also written"),
        (".output n(IO=sqlite, dbname=db) .output N(filename=db)", "also written"),
        (r#".input n(IO=sqlite, dbname=":memory:")"#, "in memory"),
    ];
    for (directives, words) in cases {
        let program = format!(
            ".decl n, N(x: number) .decl wide(x: number, y: number) .printsize n {directives}"
        );
        run(&scratch, &program).refused(&[words]);
    }
    assert_eq!(scratch.names(), ["db", "text"]);
}
