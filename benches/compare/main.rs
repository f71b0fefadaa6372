//! `cargo bench [WORD...]`: denoto beside its peers, as whole processes on one thread.
//!
//! Each word keeps the rows whose workload or contender it is part of: `cargo bench gcd auto`.

mod imp;
mod measure;

use std::collections::BTreeMap;
use std::process::{Command, ExitCode};

use measure::{Failure, Measurement};

/// What a process computed, in a form that is the same for every contender.
type Answer = BTreeMap<String, String>;

/// One job, and the programs that can do it.
struct Workload {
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

fn main() -> ExitCode {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    println!("{:<10}{:<12}{:>9}{:>9}{:>9}", "workload", "contender", "seconds", "ratio", "peak MB");
    let mut sound = true;
    for mut workload in imp::workloads() {
        let is_wanted = |contender: &Contender| {
            words.iter().all(|word| workload.name.contains(word) || contender.name.contains(word))
        };
        workload.contenders.retain(is_wanted);
        if !workload.contenders.is_empty() {
            sound &= compare(workload);
        }
    }
    if sound { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// Prints a row for each contender, and says whether they all ran and agreed.
fn compare(workload: Workload) -> bool {
    let mut sound = true;
    let mut first_answer = None;
    let mut peer_seconds = None;
    let peer = workload.peer.map(|peer| (peer, true));
    let others = workload.contenders.into_iter().map(|contender| (contender, false));
    for (mut contender, is_peer) in peer.into_iter().chain(others) {
        print!("{:<10}{:<12}", workload.name, contender.name);
        match measure::best(&mut contender.command) {
            Ok(Measurement { seconds, peak_bytes, stdout }) => {
                if is_peer {
                    peer_seconds = Some(seconds);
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
