//! The IMP workloads: `denoto run --summary` beside a loop in C, and beside Ascent and datafrog.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::contender::{Answer, Contender, read_lines, read_number};
use crate::{Workload, peers, tools};

const NAMES: [&str; 9] =
    ["gcd", "collatz", "primes", "sort", "orbit", "walk", "order", "euclid", "scramble"];

/// What the relational peers run: its name in the table, the program, and their workload and size.
const RELATIONAL: [(&str, &str, [&str; 2]); 3] = [
    ("gcd 2^20", "gcd-small.imp", ["gcd", "1024"]),
    ("orbit 2^20", "orbit-small.imp", ["orbit", "1048576"]),
    ("walk 2^20", "walk.imp", ["walk", "1048576"]),
];

/// Semi-naive evaluation keeps every state of every run, which some workloads cannot afford.
const SEMI_NAIVE_LIMITS: [&str; 4] = ["--max-memory", "2GB", "--timeout", "30"];

/// For a workload that would take far longer by the wrong method.
pub const TIMEOUT: &str = "--timeout=30";

pub fn workloads() -> Vec<Workload> {
    let folder = folder();
    let in_c = |name| vec![Contender::in_c("imp/baseline.c", &[name], read_lines)];
    let workload = |name| {
        let program = folder.join(format!("{name}.imp"));
        let mut semi_naive = Contender { may_give_up: true, ..denoto(&program, "semi-naive") };
        semi_naive.command.args(SEMI_NAIVE_LIMITS);
        let contenders =
            vec![denoto(&program, "auto"), denoto(&program, "auto").on_two_threads(), semi_naive];
        Workload { suite: "imp", name, peers: in_c(name), contenders }
    };
    let relational = |(name, program, job): (_, _, [&str; 2])| {
        let peer = |engine| peers::contender(engine, &job.map(AsRef::as_ref));
        let ours = ["auto", "semi-naive"].map(|method| denoto(&folder.join(program), method));
        let contenders = [peer("datafrog")].into_iter().chain(ours).collect();
        Workload { suite: "relational", name, peers: vec![peer("ascent")], contenders }
    };
    let equiv =
        || equiv(["popcount-fields.imp", "popcount-multiply.imp"].map(|it| folder.join(it)));
    let contenders = vec![equiv(), Contender { name: "lanes-j2", ..equiv().on_two_threads() }];
    let popcount = Workload { suite: "imp", name: "popcount", peers: in_c("popcount"), contenders };
    NAMES.map(workload).into_iter().chain([popcount]).chain(RELATIONAL.map(relational)).collect()
}

pub fn folder() -> PathBuf {
    tools::source("imp")
}

pub fn denoto(program: &Path, method: &'static str) -> Contender {
    let mut command = tools::denoto();
    command.arg("run").arg(program);
    command.args(["--summary", "--format", "json", "-j", "1", "--method", method]);
    Contender::new(method, command, read_summary)
}

/// It lists the states, as the C does. `auto` would decide the claim without that.
fn equiv(programs: [PathBuf; 2]) -> Contender {
    let mut command = tools::denoto();
    command.arg("equiv").args(programs).args(["-j", "1", "--method", "lanes"]);
    let read =
        |output: &str| Answer::from([("verdict".into(), output.split(':').take(1).collect())]);
    Contender::new("lanes", command, read)
}

/// The sum of the sums of the final values that are wanted. Any outcome but `ok` and `blocked` makes
/// an entry that no rival has.
pub fn read_sum(output: &str, is_wanted: fn(&str) -> bool) -> Answer {
    let summary: Value = serde_json::from_str(output).expect("a summary is JSON");
    let entries = |key: &str| summary[key].as_object().expect("a summary has this object");
    let wanted = entries("finals").iter().filter(|(name, _)| is_wanted(name));
    let sum: i64 = wanted.map(|(_, tally)| tally["sum"].as_i64().expect("a sum fits")).sum();
    let mut answer = read_number(&sum.to_string());
    let others =
        entries("outcomes").iter().filter(|it| !["ok", "blocked"].contains(&it.0.as_str()));
    answer.extend(others.map(|(outcome, count)| (outcome.clone(), count.to_string())));
    answer
}

/// Any outcome but `ok` and `diverges` makes an entry that the baseline lacks.
fn read_summary(output: &str) -> Answer {
    let summary: Value = serde_json::from_str(output).expect("a summary is JSON");
    let entries = |key: &str| summary[key].as_object().expect("a summary has this object");
    let mut answer = Answer::from([("diverges".into(), "0".into())]);
    for (outcome, count) in entries("outcomes").iter().filter(|(outcome, _)| *outcome != "ok") {
        answer.insert(outcome.clone(), count.to_string());
    }
    for (variable, tally) in entries("finals") {
        answer.insert(
            variable.clone(),
            format!("{} {} {}", tally["min"], tally["max"], tally["sum"]),
        );
    }
    answer
}
