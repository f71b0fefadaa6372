//! Brings every process together by a deadline. Each calls those before it, and answers the rest.

use std::io;
use std::net::{SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use super::handshake::Handshake;
use super::{Connections, Countdown, Farewell, Greeting, Member, Network, Secret};
use crate::base::diagnostic::{Diagnostic, Error, ErrorKind, Result};

/// How long a connection may take to prove itself.
const HANDSHAKE_TIME: Duration = Duration::from_secs(5);
/// More connections than this that have not proved themselves are dropped at once.
const MAX_STRANGERS: usize = 256;
/// Longer than any job, and short enough for any system's timers.
pub const FOR_EVER: Duration = Duration::from_secs(1 << 30);
const POLL: Duration = Duration::from_millis(1);
const RETRY: Duration = Duration::from_millis(50);

#[derive(Clone, Debug)]
pub struct Host {
    /// As the user wrote it.
    pub name: String,
    pub addresses: Vec<SocketAddr>,
}

impl Host {
    pub fn resolve(name: &str) -> io::Result<Host> {
        Ok(Host { name: name.into(), addresses: name.to_socket_addrs()?.collect() })
    }

    pub fn listen(&self) -> Result<TcpListener> {
        TcpListener::bind(&self.addresses[..]).map_err(|cause| {
            Error::of_kind(ErrorKind::Io, format!("cannot listen on {}: {cause}", self.name))
        })
    }
}

pub struct Meeting {
    pub hosts: Vec<Host>,
    pub index: usize,
    pub secret: Secret,
    pub greeting: Greeting,
    /// How long a peer may take to arrive, and later how long it may be silent.
    pub patience: Duration,
    /// Whether process 0 started this one. Such a child ends when its parent does, and the parent
    /// watches every child, so a child keeps no deadline: Ctrl-Z stops only the parent.
    pub is_child: bool,
}

enum Event {
    Met(usize, TcpStream, Greeting),
    /// A caller had another secret.
    Turned(SocketAddr),
    /// The process with this index would not have ours.
    Refused(usize),
}

impl Meeting {
    /// `on_end` is told, once and on any thread, if a peer ends the cluster or is lost.
    pub fn hold(
        self,
        listener: TcpListener,
        on_end: impl Fn(Farewell) + Send + Sync + 'static,
    ) -> Result<Member> {
        let meeting = Arc::new(self);
        let (sender, events) = mpsc::channel();
        let Meeting { hosts, index, greeting, patience, .. } = &*meeting;
        let mut deadline = Countdown::new(meeting.longest_wait());
        let failed = |cause| Error::of_kind(ErrorKind::Io, format!("cannot connect: {cause}"));
        for peer in 0..*index {
            let meeting = meeting.clone();
            let sender = sender.clone();
            let call = move || {
                if let Some(event) = meeting.call(peer) {
                    let _ = sender.send(event);
                }
            };
            thread::Builder::new().spawn(call).map_err(failed)?;
        }
        listener.set_nonblocking(true).map_err(failed)?;
        let names = (0..hosts.len()).map(|peer| meeting.name(peer)).collect();
        let (connections, relayed) = Connections::new(*index, names, *patience, on_end);
        let mut network =
            Network { index: *index, threads: greeting.threads as usize, streams: Vec::new() };
        network.streams.resize_with(hosts.len(), || None);
        let mut word = greeting.word;
        let mut turned = None;
        // Each handshake under way holds a ticket, so the count of references says how many there are.
        let strangers = Arc::new(());

        while let Some(missing) =
            (0..hosts.len()).find(|peer| peer != index && network.streams[*peer].is_none())
        {
            while let Ok((stream, from)) = listener.accept()
                && Arc::strong_count(&strangers) <= MAX_STRANGERS
            {
                let meeting = meeting.clone();
                let sender = sender.clone();
                let ticket = strangers.clone();
                let _ = thread::Builder::new().spawn(move || {
                    if let Some(event) = meeting.answer(stream, from) {
                        let _ = sender.send(event);
                    }
                    drop(ticket);
                });
            }
            let error = match events.recv_timeout(POLL) {
                Ok(Event::Met(peer, stream, theirs)) if network.streams[peer].is_none() => {
                    let Some(subject) = greeting.difference(&theirs) else {
                        let stream = connections.add(peer, stream, meeting.longest_wait());
                        network.streams[peer] = Some(stream.map_err(failed)?);
                        network.threads = network.threads.min(theirs.threads as usize).max(1);
                        if peer == 0 {
                            word = theirs.word;
                        }
                        continue;
                    };
                    Diagnostic::error(format!("{} has a different {subject}", meeting.name(peer)))
                        .hint("run the same command, on the same files, on every host")
                }
                Ok(Event::Refused(peer)) => {
                    Diagnostic::error(format!("{} has a different secret", meeting.name(peer)))
                }
                Ok(Event::Turned(from)) => {
                    turned = Some(from);
                    continue;
                }
                _ if !deadline.has_run_out() => continue,
                _ => meeting.absence(missing, turned),
            };
            let message = format!("{} failed: {}", meeting.name(*index), error.message);
            connections.end(Farewell::Failed(message));
            return Err(error.into());
        }
        Ok(Member { connections, network, relayed, word })
    }

    /// `turned` is a caller that had another secret, if there was one.
    fn absence(&self, peer: usize, turned: Option<SocketAddr>) -> Diagnostic {
        let seconds = self.patience.as_secs_f64();
        let message = format!("{} did not arrive within {seconds} s", self.name(peer));
        let hint = match turned {
            Some(from) => format!("a caller from {} had a different secret", from.ip()),
            None => "allow longer with --peer-timeout".into(),
        };
        Diagnostic::error(message).of_kind(ErrorKind::Io).hint(hint)
    }

    fn name(&self, peer: usize) -> String {
        format!("process {peer} ({})", self.hosts[peer].name)
    }

    fn longest_wait(&self) -> Duration {
        if self.is_child { FOR_EVER } else { self.patience }
    }

    /// Tries again and again, since the peer may not be listening yet. If the meeting's deadline
    /// passes first, the process ends.
    fn call(&self, peer: usize) -> Option<Event> {
        for address in self.hosts[peer].addresses.iter().cycle() {
            if let Ok(stream) = TcpStream::connect_timeout(address, HANDSHAKE_TIME) {
                match self.handshake(&stream, self.longest_wait()).call(peer as u32) {
                    Ok(greeting) => return Some(Event::Met(peer, stream, greeting)),
                    Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => {
                        return Some(Event::Refused(peer));
                    }
                    Err(_) => {}
                }
            }
            thread::sleep(RETRY);
        }
        None
    }

    fn answer(&self, stream: TcpStream, from: SocketAddr) -> Option<Event> {
        stream.set_nonblocking(false).ok()?;
        match self.handshake(&stream, HANDSHAKE_TIME).answer() {
            Ok((peer, greeting)) => (self.index + 1..self.hosts.len())
                .contains(&(peer as usize))
                .then_some(Event::Met(peer as usize, stream, greeting)),
            Err(cause) => {
                (cause.kind() == io::ErrorKind::PermissionDenied).then_some(Event::Turned(from))
            }
        }
    }

    fn handshake<'a>(&'a self, stream: &'a TcpStream, time: Duration) -> Handshake<'a> {
        let _ = stream.set_nodelay(true);
        let secret = &self.secret;
        let greeting = &self.greeting;
        Handshake {
            stream,
            secret,
            index: self.index as u32,
            greeting,
            deadline: Countdown::new(time),
        }
    }
}
