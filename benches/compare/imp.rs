//! The IMP workloads: `denoto run --summary` beside a loop in C, and beside Ascent and datafrog.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::peers::Peers;
use crate::{Answer, Contender, Workload, read_lines};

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

pub fn workloads(peers: &Peers) -> Vec<Workload> {
    let folder = folder();
    let baseline = compile_baseline(&folder.join("baseline.c"));
    let in_c = |name: &str| {
        let mut command = Command::new(baseline.as_ref()?);
        command.arg(name);
        Some(Contender { name: "C", command, read: read_lines, may_give_up: false })
    };
    let workload = |name| {
        let program = folder.join(format!("{name}.imp"));
        let mut semi_naive = Contender { may_give_up: true, ..denoto(&program, "semi-naive") };
        semi_naive.command.args(SEMI_NAIVE_LIMITS);
        let contenders =
            vec![denoto(&program, "auto"), on_two_threads(denoto(&program, "auto")), semi_naive];
        Workload { suite: "imp", name, peer: in_c(name), contenders }
    };
    let relational = |(name, program, job): (_, _, [&str; 2])| {
        let peer = |engine| peers.contender(engine, &job.map(AsRef::as_ref));
        let ours = ["auto", "semi-naive"].map(|method| denoto(&folder.join(program), method));
        let contenders = [peer("datafrog")].into_iter().chain(ours).collect();
        Workload { suite: "relational", name, peer: Some(peer("ascent")), contenders }
    };
    let equiv =
        || equiv(["popcount-fields.imp", "popcount-multiply.imp"].map(|it| folder.join(it)));
    let contenders = vec![equiv(), on_two_threads(equiv())];
    let popcount = Workload { suite: "imp", name: "popcount", peer: in_c("popcount"), contenders };
    NAMES.map(workload).into_iter().chain([popcount]).chain(RELATIONAL.map(relational)).collect()
}

pub fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/compare/imp")
}

pub fn denoto(program: &Path, method: &'static str) -> Contender {
    let mut command = Command::new(env!("CARGO_BIN_EXE_denoto"));
    command.arg("run").arg(program);
    command.args(["--summary", "--format", "json", "-j", "1", "--method", method]);
    Contender { name: method, command, read: read_summary, may_give_up: false }
}

fn on_two_threads(mut contender: Contender) -> Contender {
    contender.command.arg("-j2");
    Contender { name: "auto-j2", ..contender }
}

fn equiv(programs: [PathBuf; 2]) -> Contender {
    let mut command = Command::new(env!("CARGO_BIN_EXE_denoto"));
    command.arg("equiv").args(programs).args(["-j", "1"]);
    let read =
        |output: &str| Answer::from([("verdict".into(), output.split(':').take(1).collect())]);
    Contender { name: "auto", command, read, may_give_up: false }
}

/// Uses `$CC`, or else gcc. `None` if there is no such compiler.
fn compile_baseline(source: &Path) -> Option<PathBuf> {
    let compiler = std::env::var("CC").unwrap_or_else(|_| "gcc".into());
    let binary = Path::new(env!("CARGO_TARGET_TMPDIR")).join("baseline");
    let mut command = Command::new(&compiler);
    match command.args(["-O3", "-march=native", "-o"]).arg(&binary).arg(source).status() {
        Ok(status) => {
            assert!(status.success(), "{compiler} could not compile {}", source.display());
            Some(binary)
        }
        Err(error) => {
            eprintln!("no C compiler, so no ratios: {compiler}: {error} (CC names another)");
            None
        }
    }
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
