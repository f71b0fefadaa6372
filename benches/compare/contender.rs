//! A program that can do a job, and how to read what it computed.

use std::collections::BTreeMap;
use std::process::Command;

use crate::tools;

/// What a process computed, in a form that is the same for every contender.
pub type Answer = BTreeMap<String, String>;

pub struct Contender {
    pub name: &'static str,
    /// The commands that make its program. They run only if it is wanted.
    pub builds: Vec<Command>,
    pub command: Command,
    /// That of a run that gives the right answer.
    pub exit_code: i32,
    /// Reads the answer from the process's output.
    pub read: fn(&str) -> Answer,
    /// Whether it may stop at its limit of time or memory without failing the benchmark.
    pub may_give_up: bool,
}

impl Contender {
    pub fn new(name: &'static str, command: Command, read: fn(&str) -> Answer) -> Contender {
        Contender { name, builds: Vec::new(), command, exit_code: 0, read, may_give_up: false }
    }

    /// The C program in `source`, optimised for this CPU.
    pub fn in_c(source: &str, args: &[&str], read: fn(&str) -> Answer) -> Contender {
        let binary = tools::scratch(&source.replace(['/', '.'], "-"));
        let build = tools::c_compiler(&["-O3", "-march=native"], &[tools::source(source)], &binary);
        let plain = Contender::new("C", Command::new(binary), read);
        Contender { builds: vec![build], ..plain.with(args) }
    }

    pub fn with(mut self, args: &[&str]) -> Contender {
        self.command.args(args);
        self
    }

    pub fn on_two_threads(self) -> Contender {
        Contender { name: "auto-j2", ..self.with(&["-j2"]) }
    }
}

/// Reads lines that each hold a name and its value.
pub fn read_lines(output: &str) -> Answer {
    let lines = output.lines().filter_map(|line| line.split_once([' ', '\t']));
    lines.map(|(name, value)| (name.into(), value.into())).collect()
}

/// Reads an output that is one number.
pub fn read_number(output: &str) -> Answer {
    Answer::from([("number".into(), output.trim().into())])
}
