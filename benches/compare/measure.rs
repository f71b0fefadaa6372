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
    /// Whether denoto stopped at `--timeout` or `--max-memory`.
    pub at_limit: bool,
    pub message: String,
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure { at_limit: false, message: error.to_string() }
    }
}

/// The fastest of a few runs.
pub fn best(command: &mut Command) -> Result<Measurement, Failure> {
    (1..RUNS).try_fold(once(command)?, |best, _| {
        let next = once(command)?;
        Ok(if next.seconds < best.seconds { next } else { best })
    })
}

fn once(command: &mut Command) -> Result<Measurement, Failure> {
    let stdout = tempfile::tempfile()?;
    let stderr = tempfile::tempfile()?;
    command.stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    let start = Instant::now();
    let ended = command.spawn()?.wait4()?;
    let seconds = start.elapsed().as_secs_f64();
    if ended.status.success() {
        return Ok(Measurement {
            seconds,
            peak_bytes: ended.rusage.maxrss,
            stdout: contents(stdout)?,
        });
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
