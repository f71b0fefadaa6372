//! Symbols are bytes, and need not be UTF-8.

use std::fs::{self, File};

use denoto::{Datalog, Options, Value};

use crate::support::Scratch;

/// `é` is the bytes C3 A9, and `ü` is C3 BC.
const HALVES: &str = r#".decl word, half(s: symbol) word("é"). word("ü").
    half(substr(w, i, 1)) :- word(w), i = range(0, strlen(w))."#;

#[test]
fn halves_of_a_letter_stay_distinct_and_join_again() {
    let program = format!(
        r#"{HALVES} .output half
        .decl whole(s: symbol, length: number) .output whole
        whole(w, strlen(a)) :- half(a), half(b), w = cat(a, b), word(w),
            match(".", a), match("..", w), contains(b, w), a > b."#
    );
    let scratch = Scratch::new().with("p.dl", program);
    for engine in ["local", "datafrog", "differential"] {
        scratch.denoto(&["datalog", "p.dl", "--engine", engine]).success();
        assert_eq!(fs::read(scratch.path("half.csv")).unwrap(), b"\xA9\n\xBC\n\xC3\n");
        assert_eq!(scratch.read("whole.csv"), "é\t1\nü\t1\n");
    }
    let ords = format!("{HALVES} .decl id(n: number) id(ord(h)) :- half(h). .printsize id");
    assert_eq!(scratch.denoto(&["datalog", "-e", &ords]).success(), "id\t3\n");
}

#[test]
fn files_keep_any_bytes() {
    let forms: [(&str, &[u8]); 2] = [
        ("", b"z\t[\xA9]\n\xC3\t[\xC3]\n\xC3\xA9\t[a\xFF]\n"),
        ("rfc4180=true", b"\"\xC3\"\"\",\"[\"\"\xA9\"\"]\"\n"),
    ];
    for (options, facts) in forms {
        let program = format!(
            ".type R = [s: symbol] .decl r(s: symbol, r: R) .input r({options}) .output r({options})"
        );
        let scratch = Scratch::new().with("r.facts", facts).with("p.dl", program);
        for flags in [&[][..], &["--engine", "differential", "--processes", "2"]] {
            let ran = scratch.denoto(&[&["datalog", "p.dl"], flags].concat());
            assert!(ran.stderr.contains("is not UTF-8, and is kept"), "{ran:?}");
            ran.success();
            assert_eq!(fs::read(scratch.path("r.csv")).unwrap(), facts);
        }
    }
}

#[test]
fn updates_keep_any_bytes() {
    let scratch = Scratch::new().with("r.facts", "").with("in", b"+r\t\xC3\n+r\t\xA9\ncommit\n");
    let mut command =
        scratch.command(&["datalog", "--updates", "-e", ".decl r(s: symbol) .input r .output r"]);
    let output = command.stdin(File::open(scratch.path("in")).unwrap()).output().unwrap();
    assert_eq!(output.stdout, b"commit\n+r\t\xA9\n+r\t\xC3\ncommit\n");
}

#[test]
fn json_refuses_what_it_cannot_hold() {
    let scratch = Scratch::new().with("p.dl", format!("{HALVES} .output half(IO=jsonfile)"));
    scratch.denoto(&["datalog", "p.dl"]).refused(&[r#"JSON cannot hold "\xA9", in column `s`"#]);
    assert_eq!(scratch.names(), ["p.dl"]);
}

#[test]
fn explain_spells_a_stray_byte_as_an_escape() {
    let ran = Scratch::new().denoto(&["datalog", "-e", HALVES, "--explain", r#"half("\xbc")"#]);
    let tree = ran.success();
    assert!(tree.starts_with(r#"half("\xBC")"#) && tree.contains(r#"word("ü")"#), "{tree}");
}

#[test]
fn the_library_gives_and_takes_bytes() {
    let mut program = Datalog::parse(&format!("{HALVES} .output half")).unwrap();
    program.insert("word", &[Value::Bytes(b"a\xFF".into())]).unwrap();
    program.insert("half", &["é".into()]).unwrap();
    let byte = |byte| Value::Bytes(vec![byte]);
    let halves = ["a".into(), byte(0xA9), byte(0xBC), byte(0xC3), "é".into(), byte(0xFF)];
    assert_eq!(program.evaluate(&Options::default()).unwrap()["half"].concat(), halves);
}
