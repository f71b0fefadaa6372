//! `cargo bench [WORD...]`: denoto beside its peers, as whole processes. Each has one thread,
//! unless its name says otherwise.
//!
//! Each word keeps the rows whose suite, workload or contender it is part of, as in
//! `cargo bench -- gcd auto`. The words `shuffle`, `update` and `scaling` are benchmarks of their own.
//!
//! `DENOTO=PATH cargo test --bench compare -- WORD...` times that binary, with no release build.

mod cluster;
mod contender;
mod datalog;
mod few;
mod imp;
mod measure;
mod models;
mod peers;
mod scaling;
mod simd;
mod targets;
mod tools;
mod words;

use std::process::ExitCode;

use contender::{Answer, Contender};
use measure::{Failure, Measurement};
use targets::Timing;

/// One job, and the programs that can do it.
struct Workload {
    suite: &'static str,
    name: &'static str,
    /// The other contenders' times are given as ratios to that of the quickest of these.
    peers: Vec<Contender>,
    contenders: Vec<Contender>,
}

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
    let suites = [
        imp::workloads,
        simd::workloads,
        few::workloads,
        models::workloads,
        words::workloads,
        datalog::workloads,
        cluster::workloads,
    ];
    print_row(
        ["suite", "workload", "contender"],
        ["seconds", "ratio", "peak MB"].map(String::from),
    );
    let mut sound = true;
    let mut timings = Vec::new();
    for mut workload in suites.into_iter().flat_map(|workloads| workloads()) {
        let is_wanted = |contender: &Contender| {
            let names = [workload.suite, workload.name, contender.name];
            words.iter().all(|word| names.iter().any(|name| name.contains(word)))
        };
        workload.contenders.retain(is_wanted);
        if !workload.contenders.is_empty() {
            sound &= compare(workload, &mut timings);
        }
    }
    targets::report(&timings);
    sound
}

fn print_row(names: [&str; 3], [seconds, ratio, peak]: [String; 3]) {
    println!("{}{seconds:>9}{ratio:>9}{peak:>9}", lined_up(names));
}

fn lined_up([suite, workload, contender]: [&str; 3]) -> String {
    format!("{suite:<12}{workload:<12}{contender:<18}")
}

/// Prints a row for the quickest peer and for each contender. Says whether all ran and agreed.
fn compare(workload: Workload, timings: &mut Vec<Timing>) -> bool {
    let Workload { suite, name, peers, contenders } = workload;
    let mut heat = Heat { suite, workload: name, expected: None, is_sound: true };
    let mut best: Option<(&str, Measurement)> = None;
    for mut peer in peers {
        // The others need the same tools.
        let Some(measured) = heat.run(&mut peer) else { break };
        if best.as_ref().is_none_or(|best| measured.seconds < best.1.seconds) {
            best = Some((peer.name, measured));
        }
    }
    let peer = best.as_ref().map(|best| &best.1);
    let show = |contender: &str, measured: &Measurement| {
        let ratio = peer.map_or("-".into(), |it| format!("{:.2}", measured.seconds / it.seconds));
        let peak = (measured.peak_bytes / 1_000_000).to_string();
        print_row([suite, name, contender], [format!("{:.3}", measured.seconds), ratio, peak]);
    };
    best.iter().for_each(|(peer, measured)| show(peer, measured));
    for mut contender in contenders {
        let own = heat.run(&mut contender);
        own.iter().for_each(|measured| show(contender.name, measured));
        let peer = peer.cloned();
        timings.push(Timing { suite, workload: name, contender: contender.name, own, peer });
    }
    heat.is_sound
}

/// The runs of one workload, whose answers must all be the first one's.
struct Heat {
    suite: &'static str,
    workload: &'static str,
    expected: Option<Answer>,
    is_sound: bool,
}

impl Heat {
    /// `None`, with a line that says why, unless the contender gives the right answer.
    fn run(&mut self, contender: &mut Contender) -> Option<Measurement> {
        let names = lined_up([self.suite, self.workload, contender.name]);
        if let Err(why) = tools::build(&mut contender.builds) {
            println!("{names}left out: {why}");
            return None;
        }
        let measured = match measure::best(&mut contender.command, contender.exit_code) {
            Ok(measured) => measured,
            Err(Failure { at_limit, message }) => {
                println!("{names}{message}");
                self.is_sound &= at_limit && contender.may_give_up;
                return None;
            }
        };
        let answer = (contender.read)(&measured.stdout);
        let expected = self.expected.get_or_insert_with(|| answer.clone());
        if answer != *expected {
            println!("{names}the results differ:\n{expected:?}\n{answer:?}");
            self.is_sound = false;
            return None;
        }
        Some(measured)
    }
}
