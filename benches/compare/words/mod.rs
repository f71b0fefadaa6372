//! Spaces too large to list: `denoto equiv` on words of 32 and 64 bits beside z3, and fifty dining
//! philosophers.

mod claims;

use std::fs::File;
use std::process::Command;

use claims::{CLAIMS, Claim};
use serde_json::Value;

use crate::contender::{Answer, Contender, read_number};
use crate::{Workload, imp, tools};

const Z3_TIME_LIMIT: &str = "-T:10";
const DINERS: usize = 50;

pub fn workloads() -> Vec<Workload> {
    let workload = |claim: &Claim| Workload {
        suite: "words",
        name: claim.name,
        peers: vec![claim.z3()],
        contenders: vec![claim.denoto()],
    };
    CLAIMS.iter().map(workload).chain(diners()).collect()
}

impl Claim {
    /// The subcommand that `words` spell, about this claim.
    fn command(&self, words: &[&str]) -> Command {
        let mut command = tools::denoto();
        command.args(words).args(["--on", "r", &format!("--ints=u{}", self.bits)]);
        command.args(self.programs.iter().flat_map(|program| ["-e", program]));
        command.args(self.inputs.iter().map(|input| format!("--range={input}=all")));
        command
    }

    fn denoto(&self) -> Contender {
        let command = self.command(&["equiv", "-j1", "--format=json", imp::TIMEOUT]);
        let read = |output: &str| verdict(json(output)["verdict"].as_str().unwrap_or_default());
        Contender { exit_code: (!self.holds).into(), ..Contender::new("auto", command, read) }
    }

    /// The time to solve the exported script, without that of exporting it.
    fn z3(&self) -> Contender {
        let script = tools::scratch(&format!("{}.smt2", self.name.replace('/', "-")));
        let mut is_installed = Command::new("z3");
        is_installed.arg("--version");
        let mut export = self.command(&["export", "--smt2"]);
        export.args(self.loops.then(|| format!("--unroll={}", self.bits)));
        export.stdout(File::create(&script).expect("the target folder is writable"));
        let mut solve = Command::new("z3");
        solve.arg(Z3_TIME_LIMIT).arg(script);
        let read = |output: &str| match output.lines().next() {
            Some("unsat") => verdict("holds"),
            Some("sat") => verdict("fails"),
            _ => verdict(output),
        };
        let builds = vec![is_installed, export];
        Contender { builds, may_give_up: true, ..Contender::new("z3", solve, read) }
    }
}

/// Counting their states, and finding their deadlock. No peer takes so many.
fn diners() -> [Workload; 2] {
    let contender = |words: &[&str], read| {
        let mut command = tools::denoto();
        command.args(words).arg(tools::source("models/diners-par.imp"));
        command.args([&format!("--const=N={DINERS}"), "-j1", imp::TIMEOUT]);
        Contender::new("auto", command, read)
    };
    let count = contender(&["reach", "--on=phase", "--count"], read_diners);
    let check = contender(&["check", "--partial", "--format=json"], read_deadlock);
    [("diners/50", count), ("deadlock/50", Contender { exit_code: 1, ..check })].map(
        |(name, ours)| Workload { suite: "words", name, peers: Vec::new(), contenders: vec![ours] },
    )
}

/// The states of a ring of n are the n-th Pell–Lucas number.
fn read_diners(output: &str) -> Answer {
    let (states, _) = (0..DINERS).fold((2u128, 2), |(this, next), _| (next, 2 * next + this));
    assert_eq!(output.trim(), states.to_string(), "the count of the diners' states is wrong");
    read_number(output)
}

fn read_deadlock(output: &str) -> Answer {
    assert_eq!(json(output)["counterexample"]["outcome"], "deadlock");
    verdict("fails")
}

fn json(output: &str) -> Value {
    serde_json::from_str(output).expect("a verdict is JSON")
}

fn verdict(word: &str) -> Answer {
    Answer::from([("verdict".into(), word.into())])
}
