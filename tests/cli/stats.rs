//! `--stats`, `--fuel none`, and what a command says when it is cut off.

use serde_json::Value;

use crate::support::{Ran, Scratch, denoto};

const DOWN: &str = "while x > 0 do x--";
const NUMBERS: &str = ".decl n(x: number) .output n n(1). n(x + 1) :- n(x), x < 5.";

fn saved(args: &[&str]) -> Value {
    let files = Scratch::new();
    let ran = files.denoto(&[args, &["--stats=stats.json"]].concat());
    assert!(ran.code == Some(0) && !ran.stderr.contains("method:"), "{ran:?}");
    serde_json::from_str(&files.read("stats.json")).unwrap()
}

#[test]
fn every_command_can_save_its_statistics() {
    let commands: [&[&str]; 10] = [
        &["run"],
        &["run", "--processes=2"],
        &["trace"],
        &["check"],
        &["sp"],
        &["reach"],
        &["iterates"],
        &["equiv", "-e", DOWN],
        &["fixpoint", "--candidate=x := 0"],
        &["wp", "--post=x = 0"],
    ];
    for command in commands {
        let stats = saved(&[command, &["-e", DOWN, "--range=x=3", "--isa=portable"]].concat());
        assert_eq!([&stats["engine"], &stats["isa"]], ["local", "portable"], "{command:?}");
        assert!(stats["method"].is_string() && stats["states"] == 1, "{command:?}: {stats}");
    }
    assert_eq!(saved(&["rules", "-e", DOWN])["method"], Value::Null);
    assert_eq!(saved(&["lambda", "eval", "-e", "1 + 2"])["method"], "semi-naive");
    let stats = saved(&["datalog", "-e", NUMBERS, "--engine=datafrog"]);
    assert!(stats["engine"] == "datafrog" && stats["rows"] == 5, "{stats}");
    let stats = saved(&["datalog", "-e", NUMBERS, "--updates"]);
    assert!(stats["engine"] == "differential" && stats["batch_seconds"][0].is_f64(), "{stats}");
}

#[test]
fn the_engine_named_is_the_one_that_ran() {
    let run = ["run", "-e", DOWN, "--range=x=0..3", "--engine=differential"];
    assert_eq!(saved(&run)["engine"], "local");
    assert_eq!(saved(&[&run[..], &["--method=semi-naive"]].concat())["engine"], "differential");
}

#[test]
fn the_file_replaces_no_input_or_output_and_is_not_left_by_a_failure() {
    let files = Scratch::new().with("p.imp", "x := 1");
    let ran = files.denoto(&["run", "--stats", "p.imp"]);
    assert!(ran.stderr.contains("engine: local") && ran.stdout.contains("1,ok"), "{ran:?}");
    files.denoto(&["run", "p.imp", "--stats=p.imp"]).refused(&["is an input"]);
    files.denoto(&["run", "p.imp", "--stats=a.json", "-o", "./a.json"]).refused(&["--stats"]);
    files.denoto(&["run", "p.imp", "--stats=a.csv"]).refused(&[".json"]);
    files.denoto(&["run", "p.imp", "--stats=no/a.json"]).refused(&["cannot write"]);
    files.denoto(&["run", "-e", "x :=", "--stats=a.json"]).refused(&["expected"]);
    assert_eq!((files.names(), files.read("p.imp")), (vec!["p.imp".into()], "x := 1".into()));
}

#[test]
fn a_command_that_is_cut_off_says_how_far_it_got() {
    let endless = ["-e", "y := x", "--range=x=1..100000000000000", "--timeout=0.3", "--effort=0"];
    for command in [&["run", "--summary"][..], &["check"]] {
        denoto(&[command, &endless].concat()).refused(&["of 100,000,000,000,000 states"]);
    }
    let numbers = NUMBERS.replace(", x < 5", "");
    denoto(&["datalog", "-D-", "-e", &numbers, "--timeout=0.5"]).refused(&["rows of `n`"]);
}

#[test]
fn so_does_one_that_the_watchdog_ends() {
    use std::process::Stdio;

    let files = Scratch::new();
    let mut command = files.command(&["run", "-", "--timeout=0.1"]);
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let _open = child.stdin.take();
    let ended = child.wait_with_output().unwrap();
    assert!(String::from_utf8_lossy(&ended.stderr).contains("it had counted no states yet"));
}

#[test]
fn no_limit_on_fuel_changes_no_decided_answer() {
    let programs = [
        "while x != 0 do x := (x + 2) % 40",
        "while x > 0 do (x-- [] x := x * 3 % 17)",
        "fun f(n) { if n = 0 then return 0; return f(n - 1) + 1 } while x < 9 do x := f(x) + 1",
    ];
    let questions: [&[&str]; 7] = [
        &["run"],
        &["run", "--method=semi-naive"],
        &["run", "--engine=datafrog"],
        &["run", "--engine=differential", "--method=semi-naive"],
        &["check", "--post=x = 0", "--format=json"],
        &["iterates"],
        &["fixpoint", "--candidate=x := 0", "--format=json"],
    ];
    for (program, question) in programs.iter().flat_map(|it| questions.map(|each| (it, each))) {
        let ask = |fuel| denoto(&[question, &["-e", program, "--range=x=0..5", fuel]].concat());
        let [Ran { code, stdout, .. }, limited] = ["--fuel=none", "--fuel=1000"].map(ask);
        assert_ne!(code, Some(2), "{program} {question:?}");
        assert_eq!((code, stdout), (limited.code, limited.stdout), "{program} {question:?}");
    }
    assert!(denoto(&["lambda", "eval", "-e", "1 + 2", "--fuel=none"]).success().contains('3'));
    let direct = ["run", "--direct", "-e", DOWN, "--range=x=2", "--fuel=none"];
    assert_eq!(denoto(&direct).success(), "x,x',outcome\n2,0,ok\n");
}
