//! `cargo bench [WORD...]`: denoto beside its peers, as whole processes. Each has one thread,
//! unless its name says otherwise.
//!
//! Each word keeps the rows whose suite, workload or contender it is part of, as in
//! `cargo bench -- gcd auto`. The words `shuffle`, `update` and `scaling` are benchmarks of their own.

mod cluster;
mod datalog;
mod imp;
mod measure;
mod peers;
mod scaling;

use std::collections::BTreeMap;
use std::process::{Command, ExitCode};

use measure::{Failure, Measurement};
use peers::Peers;

/// What a process computed, in a form that is the same for every contender.
type Answer = BTreeMap<String, String>;

/// One job, and the programs that can do it.
struct Workload {
    suite: &'static str,
    name: &'static str,
    /// The other contenders' times are given as ratios to this one's.
    peer: Option<Contender>,
    contenders: Vec<Contender>,
}

struct Contender {
    name: &'static str,
    command: Command,
    /// Reads the answer from the process's output.
    read: fn(&str) -> Answer,
    /// Whether it may stop at its limit of time or memory without failing the benchmark.
    may_give_up: bool,
}

/// The time ratios of each contender in each suite.
type Ratios = BTreeMap<(&'static str, &'static str), Vec<f64>>;

fn main() -> ExitCode {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let sound = match words.join(" ").as_str() {
        "shuffle" => datalog::compare_orders(),
        "scaling" => scaling::measure_all(),
        "update" => cluster::compare_update(),
        _ => compare_all(&words),
    };
    if sound { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn compare_all(words: &[String]) -> bool {
    let peers = Peers::build();
    let workloads = imp::workloads(&peers)
        .into_iter()
        .chain(datalog::workloads(&peers))
        .chain(cluster::workloads());
    println!("{:<12}{:<12}{:>9}{:>9}{:>9}", "workload", "contender", "seconds", "ratio", "peak MB");
    let mut sound = true;
    let mut ratios = Ratios::new();
    for mut workload in workloads {
        let is_wanted = |contender: &Contender| {
            let names = [workload.suite, workload.name, contender.name];
            words.iter().all(|word| names.iter().any(|name| name.contains(word)))
        };
        workload.contenders.retain(is_wanted);
        if !workload.contenders.is_empty() {
            sound &= compare(workload, &mut ratios);
        }
    }
    println!("\ngeometric means");
    for ((suite, contender), ratios) in ratios {
        let mean = ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64);
        println!("{suite:<12}{contender:<12}{:>9}{mean:>9.2}", format!("of {}", ratios.len()));
    }
    sound
}

/// Reads lines that each hold a name and its value.
fn read_lines(output: &str) -> Answer {
    let lines = output.lines().filter_map(|line| line.split_once([' ', '\t']));
    lines.map(|(name, value)| (name.into(), value.into())).collect()
}

/// Prints a row for each contender, and says whether they all ran and agreed.
fn compare(workload: Workload, ratios: &mut Ratios) -> bool {
    let mut sound = true;
    let mut first_answer = None;
    let mut peer_seconds = None;
    let peer = workload.peer.map(|peer| (peer, true));
    let others = workload.contenders.into_iter().map(|contender| (contender, false));
    for (mut contender, is_peer) in peer.into_iter().chain(others) {
        print!("{:<12}{:<12}", workload.name, contender.name);
        match measure::best(&mut contender.command) {
            Ok(Measurement { seconds, peak_bytes, stdout }) => {
                if is_peer {
                    peer_seconds = Some(seconds);
                } else if let Some(peer) = peer_seconds {
                    ratios
                        .entry((workload.suite, contender.name))
                        .or_default()
                        .push(seconds / peer);
                }
                let ratio =
                    peer_seconds.map_or("-".into(), |peer| format!("{:.2}", seconds / peer));
                println!("{seconds:>9.3}{ratio:>9}{:>9}", peak_bytes / 1_000_000);
                let answer = (contender.read)(&stdout);
                let expected = first_answer.get_or_insert_with(|| answer.clone());
                if answer != *expected {
                    println!("the results differ:\n{expected:?}\n{answer:?}");
                    sound = false;
                }
            }
            Err(Failure { at_limit, message }) => {
                println!("  {message}");
                sound &= at_limit && contender.may_give_up;
            }
        }
    }
    sound
}
