//! Arguments, and the ways to give a program.

use std::process::Stdio;

use crate::support::{Ran, Scratch, denoto};

#[test]
fn every_help_gives_examples() {
    let mut pending = vec![Vec::new()];
    while let Some(path) = pending.pop() {
        let words: Vec<_> = path.iter().map(String::as_str).chain(["--help"]).collect();
        let help = denoto(&words).success();
        assert!(help.contains(&format!("  denoto {}", path.join(" "))), "{help}");
        let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
        let names =
            listed.map_while(|line| line.split_whitespace().next()).filter(|it| *it != "help");
        pending.extend(names.map(|name| [&path[..], &[name.to_owned()]].concat()));
    }
}

#[test]
fn completions_and_manual_pages_know_the_commands() {
    assert!(denoto(&["completions", "bash"]).success().contains("--semantics"));
    let scratch = Scratch::new();
    scratch.denoto(&["man", "pages"]).success();
    assert!(scratch.read("pages/denoto-lambda-check.1").contains("semantics"));
}

#[test]
fn a_timeout_ends_a_wait_for_stdin() {
    let mut command = Scratch::new().command(&["run", "-", "--timeout=0.1"]);
    let piped = command.current_dir(".").stdin(Stdio::piped()).stderr(Stdio::null());
    let mut child = piped.spawn().unwrap();
    let _open = child.stdin.take();
    assert_eq!(child.wait().unwrap().code(), Some(2));
}

#[test]
fn an_unknown_flag_is_bad_usage() {
    denoto(&["--frobnicate"]).refused(&["--frobnicate"]);
}

#[test]
fn a_program_is_a_file_or_stdin_or_text() {
    let utf16: Vec<_> = "\u{feff}x ← x + 1\r\n".encode_utf16().flat_map(u16::to_be_bytes).collect();
    let scratch = Scratch::new().with("p.imp", utf16);
    for source in [&["p.imp"][..], &["-"], &["-e", "x++"]] {
        let mut command = scratch.command(&["run", "--range", "x=7"]);
        assert_eq!(Ran::of(command.args(source), "x++").success(), "x,x',outcome\n7,8,ok\n");
    }
    assert!(scratch.denoto(&["run", "-e", " "]).stderr.contains("is empty"));
    scratch.denoto(&["run"]).refused(&["PROGRAM"]);
    scratch.denoto(&["run", "p.imp", "-e", "skip"]).refused(&["cannot be used with"]);
    scratch.denoto(&["run", "absent.imp"]).refused(&["cannot read absent.imp"]);
    scratch.denoto(&["run", "-", "--input", "-"]).refused(&["only one input"]);
}

#[test]
fn a_program_for_another_command_is_pointed_there() {
    denoto(&["run", "programs/flights.dl"]).refused(&["`denoto datalog`"]);
    denoto(&["datalog", "programs/gcd.imp"]).refused(&["`denoto run`"]);
    denoto(&["datalog", "programs/flights.dl"]).refused(&["flight.facts", "-F"]);
}

#[test]
fn the_last_of_a_repeated_flag_wins() {
    let ran = denoto(&["run", "-e", "x := 0; x--", "--ints", "u8", "--ints", "u4"]);
    assert_eq!(ran.success(), "x',outcome\n15,ok\n");
}

#[test]
fn undecided_states_and_statistics_go_to_stderr() {
    let ran = denoto(&["run", "-e", "x := x << 62", "--range", "1..3", "--only", "ok", "--stats"]);
    for part in ["2 states are undecided (`overflow`)", "method: ", "states: 3 in"] {
        assert!(ran.stderr.contains(part), "{}", ran.stderr);
    }
    assert_eq!(ran.success(), "x,x',outcome\n1,4611686018427387904,ok\n");
}
