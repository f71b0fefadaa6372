//! `--processes` and `--hosts`: this process's part in a cluster, from its arguments to its end.
//!
//! Every process runs the same command. The others do so with their output thrown away, and then
//! wait to exit with the status of process 0.

mod children;
mod hosts;
mod inputs;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::{ArgMatches, Args};
use denoto::Error;
use denoto::Source;
use denoto::host::{
    Connections, FOR_EVER, Farewell, Greeting, Host, Meeting, Member, Secret, printable,
};

use self::children::Children;
use self::inputs::Inputs;
use super::console::Console;
use super::options::parse_seconds;
use super::{Status, watchdog};
use crate::Result;

/// The arguments that may differ from host to host. Files are compared by their contents.
#[rustfmt::skip]
const LOCAL_ARGUMENTS: [&str; 17] = [
    "process", "hosts", "secret_file", "jobs", "max_memory", "stats", "path", "paths", "input",
    "candidate", "output", "fact_dir", "output_dir", "include_dir", "engine", "timeout", "quiet",
];

#[derive(Args)]
#[command(next_help_heading = "Several processes")]
pub struct ClusterArgs {
    /// Share the work among N processes on this machine
    #[arg(long, value_name = "N", conflicts_with = "hosts")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=64))]
    processes: Option<u16>,
    /// Share the work among the processes in this file, one host:port a line
    #[arg(long, value_name = "FILE", requires = "process")]
    hosts: Option<PathBuf>,
    /// Which line of --hosts this process is, from 0
    #[arg(long, value_name = "I", requires = "hosts")]
    process: Option<usize>,
    /// A file with the secret that all hosts share [default: $DENOTO_SECRET]
    #[arg(long, value_name = "FILE", requires = "hosts")]
    secret_file: Option<PathBuf>,
    /// How long a process may take to arrive, or stay silent
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = parse_seconds)]
    peer_timeout: Duration,
}

impl ClusterArgs {
    pub fn is_given(&self) -> bool {
        self.processes.is_some() || self.hosts.is_some()
    }

    /// Whether this process is not the one that writes the result.
    pub fn is_follower(&self) -> bool {
        let child = children::own_index().filter(|_| self.processes.is_some());
        self.process.or(child).is_some_and(|index| index > 0)
    }

    /// How many processes share this machine, as far as is known.
    pub fn neighbours(&self) -> usize {
        self.processes.map_or(1, usize::from)
    }

    /// `None` if there is only one process.
    pub fn cluster(&self, console: &Console) -> Result<Option<Cluster>> {
        let (role, index, size) = match (&self.hosts, self.process) {
            (Some(file), Some(index)) => {
                let hosts = hosts::read(file, index)?;
                console.report(&hosts::check_loopback(&hosts)?);
                let secret = hosts::secret(self.secret_file.as_deref(), &hosts)?;
                let size = hosts.len();
                (Role::Listed(hosts, secret), index, size)
            }
            _ => match children::own_index() {
                Some(index) => (Role::Child, index, self.neighbours()),
                None => (Role::Parent, 0, self.neighbours()),
            },
        };
        Ok((size > 1).then(|| Cluster {
            inputs: Inputs::new(matches!(role, Role::Parent), matches!(role, Role::Child)),
            role,
            index,
            size,
            patience: self.peer_timeout.min(FOR_EVER),
            started: Instant::now(),
            children: Arc::default(),
            connections: None,
        }))
    }
}

enum Role {
    Parent,
    Child,
    Listed(Vec<Host>, Secret),
}

pub struct Cluster {
    pub index: usize,
    pub size: usize,
    role: Role,
    patience: Duration,
    started: Instant,
    inputs: Inputs,
    children: Arc<Children>,
    connections: Option<Arc<Connections>>,
}

impl Cluster {
    /// The bytes of a file, or of stdin if `path` is `-`, which every process must find the same.
    pub fn open(&mut self, path: &Path) -> std::io::Result<Box<dyn Read + Send>> {
        self.inputs.open(path)
    }

    /// Meets the other processes, once every input is open. `options` is from [`shared_options`].
    pub fn join(
        &mut self,
        sources: &[Source],
        options: &[u8],
        threads: usize,
        word: u8,
    ) -> Result<Member> {
        let mut program = blake3::Hasher::new();
        for source in sources {
            program.update(blake3::hash(source.text().as_bytes()).as_bytes());
        }
        let version = blake3::hash(env!("CARGO_PKG_VERSION").as_bytes());
        let hashes = [version, program.finalize(), blake3::hash(options), self.inputs.hash()];
        let (listener, hosts, secret) = match &self.role {
            Role::Listed(hosts, secret) => {
                (hosts[self.index].listen()?, hosts.clone(), secret.clone())
            }
            Role::Child => children::report_to_parent()?,
            Role::Parent => {
                // The children have yet to read what this process has read.
                let allowance = self.patience + self.started.elapsed() * 4 * self.size as u32;
                self.children.start(self.size, self.inputs.copies(), allowance)?
            }
        };
        let greeting = Greeting { hashes, threads: threads as u32, word };
        let meeting = Meeting {
            hosts,
            index: self.index,
            secret,
            greeting,
            patience: self.patience,
            is_child: matches!(self.role, Role::Child),
        };
        let children = self.children.clone();
        let member = meeting.hold(listener, move |farewell| exit(farewell, &children))?;
        self.connections = Some(member.connections.clone());
        Ok(member)
    }

    /// Says that process 0 has all that it needs, so that the loss of a peer no longer matters.
    pub fn settle(&mut self) {
        if let Some(connections) = &self.connections
            && self.index == 0
        {
            connections.commit();
        }
    }

    /// Ends the cluster with the outcome of this process's command. If that is not process 0 and
    /// did not fail, it waits for the end instead.
    pub fn leave(self, outcome: &Result<Status>) {
        if let Some(connections) = &self.connections {
            while self.index > 0 && outcome.is_ok() {
                std::thread::park();
            }
            connections.commit();
            connections.end(match outcome {
                Ok(status) => Farewell::Done(*status as u8),
                Err(Error { diagnostics, .. }) => {
                    let cause = diagnostics.first().map_or("", |first| &first.message);
                    Farewell::Failed(format!("{} failed: {cause}", connections.own_name()))
                }
            });
        }
        self.children.stop();
    }
}

/// The command and those of its arguments that every process must have alike.
pub fn shared_options(matches: &ArgMatches) -> Vec<u8> {
    let Some((command, matches)) = matches.subcommand() else { return Vec::new() };
    // The others name groups of arguments.
    let is_shared = |id: &&str| id.starts_with(char::is_lowercase) && !LOCAL_ARGUMENTS.contains(id);
    let mut ids: Vec<_> = matches.ids().map(|id| id.as_str()).filter(is_shared).collect();
    ids.sort_unstable();
    let values = |id| (id, matches.get_raw(id).into_iter().flatten().collect::<Vec<_>>());
    format!("{command} {:?}", ids.into_iter().map(values).collect::<Vec<_>>()).into()
}

/// Ends the process from any thread, since the command may be waiting on anything.
fn exit(farewell: Farewell, children: &Children) -> ! {
    children.stop();
    match farewell {
        Farewell::Done(status) => std::process::exit(status.into()),
        Farewell::Failed(message) => watchdog::abort(&Error::new(printable(&message))),
    }
}
