//! The programs of `benches/peers`, a crate of its own that is built on first use.

use std::ffi::OsStr;
use std::process::Command;

use crate::contender::{Contender, read_lines};
use crate::tools;

/// `job` is a workload, and its size or the folder of its facts.
pub fn contender(engine: &'static str, job: &[&OsStr; 2]) -> Contender {
    let target = tools::scratch("peers");
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--release", "--manifest-path"]).arg(tools::source("../peers/Cargo.toml"));
    cargo.arg("--target-dir").arg(&target);
    let mut command = Command::new(target.join("release/peers"));
    command.arg(engine).args(job);
    Contender { builds: vec![cargo], ..Contender::new(engine, command, read_lines) }
}
