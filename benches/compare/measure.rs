//! The wall time and peak memory of a process.

use std::io::{self, Read, Seek};
use std::process::Command;
use std::time::Instant;

use wait4::Wait4;

const RUNS: usize = 3;

#[derive(Clone)]
pub struct Measurement {
    pub seconds: f64,
    pub peak_bytes: u64,
    pub stdout: String,
}

pub struct Failure {
    /// Whether denoto stopped at `--timeout` or `--max-memory`, or z3 at its limit of time.
    pub at_limit: bool,
    pub message: String,
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure { at_limit: false, message: error.to_string() }
    }
}

/// The fastest of a few runs, each of which must end with `exit_code`.
pub fn best(command: &mut Command, exit_code: i32) -> Result<Measurement, Failure> {
    (1..RUNS).try_fold(once(command, exit_code)?, |best, _| {
        let next = once(command, exit_code)?;
        Ok(if next.seconds < best.seconds { next } else { best })
    })
}

fn once(command: &mut Command, exit_code: i32) -> Result<Measurement, Failure> {
    let stdout = tempfile::tempfile()?;
    let stderr = tempfile::tempfile()?;
    command.stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    let start = Instant::now();
    let ended = command.spawn()?.wait4()?;
    let seconds = start.elapsed().as_secs_f64();
    let stdout = contents(stdout)?;
    if stdout.trim() == "timeout" {
        return Err(Failure { at_limit: true, message: format!("no answer in {seconds:.0} s") });
    }
    if ended.status.code() == Some(exit_code) {
        return Ok(Measurement { seconds, peak_bytes: ended.rusage.maxrss, stdout });
    }
    let stderr = contents(stderr)?;
    let error = stderr.lines().find_map(|line| line.strip_prefix("error: "));
    Err(Failure {
        at_limit: stderr.contains("--timeout") || stderr.contains("--max-memory"),
        message: error.map_or_else(|| ended.status.to_string(), String::from),
    })
}

fn contents(mut file: std::fs::File) -> io::Result<String> {
    let mut text = String::new();
    file.rewind()?;
    file.read_to_string(&mut text)?;
    Ok(text)
}
