//! Programs that do not suit lanes: `denoto run --summary` beside a loop in C.

use std::path::PathBuf;

use crate::contender::{Answer, Contender, read_number};
use crate::imp::{self, read_sum};
use crate::{Workload, tools};

const ARMS: u32 = 200;

pub fn workloads() -> Vec<Workload> {
    let workload = |name, program: PathBuf, read: fn(&str) -> Answer| {
        let ours = imp::denoto(&program, "auto").with(&["--fuel=1000000000", imp::TIMEOUT]);
        let peers = vec![Contender::in_c("few/baseline.c", &[name], read_number)];
        Workload { suite: "few", name, peers, contenders: vec![Contender { read, ..ours }] }
    };
    let file = |name| tools::source(&format!("few/{name}.imp"));
    // The C prints the sum of one final value.
    vec![
        workload("long", file("long"), |it| read_sum(it, |name| name == "s")),
        workload("machine", machine(), |it| read_sum(it, |name| name == "acc")),
        workload("sieve", file("sieve"), |it| read_sum(it, |name| name == "count")),
        workload("divisors", file("divisors"), |it| read_sum(it, |name| name == "d")),
    ]
}

/// An interpreter's loop: many branches, of which each step takes one. They are `ARM` in the C.
fn machine() -> PathBuf {
    let arm = |pc: u32| {
        let added = (pc * 37 + 11) % 97 + 1;
        let next = (pc * 73 + 19) % ARMS;
        format!(
            "pc = {pc} then (acc := (acc + {added}) & 65535; pc := ({next} + (acc & 3)) % {ARMS})"
        )
    };
    let arms = (0..ARMS).map(arm).collect::<Vec<_>>().join("\n  elif ");
    let start = format!("input x in 0..999999;\npc := x % {ARMS}; acc := x;");
    let path = tools::scratch("machine.imp");
    std::fs::write(&path, format!("{start}\nfor t := 1 to 100 do\n  if {arms}\n"))
        .expect("the target folder is writable");
    path
}
