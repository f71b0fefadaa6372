//! Where things are, and the compilers that make the rivals.

use std::collections::BTreeSet;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

/// The binary that `$DENOTO` names, or else the one that Cargo built.
pub fn denoto() -> Command {
    Command::new(std::env::var_os("DENOTO").unwrap_or(env!("CARGO_BIN_EXE_denoto").into()))
}

/// A file or folder beside this one.
pub fn source(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/compare").join(name)
}

pub fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

/// Uses `$CC`, or else gcc.
pub fn c_compiler(flags: &[&str], sources: &[PathBuf], binary: &Path) -> Command {
    let mut command = Command::new(std::env::var_os("CC").unwrap_or("gcc".into()));
    command.args(flags).args(sources).arg("-o").arg(binary);
    command
}

/// Runs each of the `steps` that has not run before. The error names a tool that is not installed.
pub fn build(steps: &mut [Command]) -> Result<(), String> {
    static DONE: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let mut done = DONE.lock().expect("a failed build ends the benchmark");
    for step in steps {
        let line = format!("{step:?}");
        if done.contains(&line) {
            continue;
        }
        match step.output() {
            Ok(ended) if ended.status.success() => done.insert(line),
            Ok(ended) => {
                let said = [ended.stdout, ended.stderr].concat();
                panic!("{line} failed:\n{}", String::from_utf8_lossy(&said))
            }
            Err(cause) if cause.kind() == ErrorKind::NotFound => {
                return Err(format!("`{}` is not on PATH", step.get_program().display()));
            }
            Err(cause) => panic!("{line} could not start: {cause}"),
        };
    }
    Ok(())
}
