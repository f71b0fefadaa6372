//! The programs of `benches/peers`, a crate of its own that is built on first use.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{Contender, read_lines};

pub struct Peers(PathBuf);

impl Peers {
    pub fn build() -> Peers {
        let manifest = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/peers/Cargo.toml");
        let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("peers");
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--release", "--manifest-path"]).arg(manifest);
        let status = cargo.arg("--target-dir").arg(&target).status();
        assert!(status.is_ok_and(|status| status.success()), "could not build benches/peers");
        Peers(target.join("release/peers"))
    }

    /// `job` is a workload, and its size or the folder of its facts.
    pub fn contender(&self, engine: &'static str, job: &[&OsStr; 2]) -> Contender {
        let mut command = Command::new(&self.0);
        command.arg(engine).args(job);
        Contender { name: engine, command, read: read_lines, may_give_up: false }
    }
}
