//! The differential engine: beside a program written by hand, several processes beside one, and an
//! update beside a fresh evaluation.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::contender::Contender;
use crate::datalog::{self, Input};
use crate::{Workload, imp, peers};

pub fn workloads() -> Vec<Workload> {
    let collatz = |name, flags: &[&str]| {
        let mut contender =
            Contender { name, ..imp::denoto(&imp::folder().join("collatz.imp"), "auto") };
        contender.command.args(flags);
        contender
    };
    let [Input { program, facts, .. }, ..] = datalog::inputs();
    let tc = |name, processes| {
        let mut contender = datalog::denoto(name, &program, &facts, "1");
        contender.command.args(["--processes", processes]);
        contender
    };
    let workload = |name, peer, other| Workload {
        suite: "cluster",
        name,
        peers: vec![peer],
        contenders: vec![other],
    };
    let by_hand = Workload {
        suite: "dataflow",
        name: "tc",
        peers: vec![peers::contender("differential", &["tc".as_ref(), facts.as_os_str()])],
        contenders: vec![
            datalog::denoto("denoto", &program, &facts, "1").with(&["--engine=differential"]),
        ],
    };
    vec![
        by_hand,
        workload(
            "collatz",
            collatz("local-j2", &["-j2"]),
            collatz("2 processes", &["--processes=2"]),
        ),
        workload("tc", tc("1 process", "1"), tc("4 processes", "4")),
    ]
}

/// Adds and then removes an edge between two new nodes of `tc`, which changes one row each time.
pub fn compare_update() -> bool {
    let [Input { program, facts, .. }, ..] = datalog::inputs();
    let times =
        times_of_updates(&program, &facts, "+edge\t-1\t-2\ncommit\n-edge\t-1\t-2\ncommit\n");
    let [fresh, insertion, deletion] = times[..] else { return false };
    println!("{:<12}{:>12}{:>12}", "tc", "seconds", "ratio");
    for (name, seconds) in [("fresh", fresh), ("insertion", insertion), ("deletion", deletion)] {
        println!("{name:<12}{seconds:>12.6}{:>12.6}", seconds / fresh);
    }
    true
}

fn times_of_updates(program: &Path, facts: &Path, updates: &str) -> Vec<f64> {
    let mut command = datalog::denoto("", program, facts, "1").command;
    let piped: &mut Command = command.args(["--updates", "--stats"]).stdin(Stdio::piped());
    let mut child =
        piped.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().expect("denoto starts");
    child.stdin.take().expect("it is piped").write_all(updates.as_bytes()).expect("denoto reads");
    let stderr = child.wait_with_output().expect("denoto ends").stderr;
    let seconds = |line: &str| line.strip_prefix("time: ")?.strip_suffix(" s")?.parse().ok();
    String::from_utf8_lossy(&stderr).lines().filter_map(seconds).collect()
}
