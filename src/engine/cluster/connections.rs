//! Trusted connections: frames of data, heartbeats, and the news that the cluster has ended.
//!
//! timely panics when a socket fails, so it is never shown a failure. The thread that reads each
//! connection notices it instead, tells the other peers, and has the process end.

use std::io::{self, BufReader, Cursor, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use timely::communication::allocator::zero_copy::stream::Stream;

use super::Countdown;

/// A frame is one of these, a length in four bytes, and that many bytes.
const DATA: u8 = 0;
const HEARTBEAT: u8 = 1;
const RELAY: u8 = 2;
const DONE: u8 = 3;
const FAILED: u8 = 4;

const MAX_FRAME: usize = 1 << 20;
const BEATS_PER_DEADLINE: u32 = 5;
/// How long an ending process waits for its peers to hang up. Closing first could lose its last frame.
const FAREWELL: Duration = Duration::from_secs(1);

#[derive(Clone, Debug)]
pub enum Farewell {
    /// The exit status of process 0.
    Done(u8),
    Failed(String),
}

type SharedStream = Arc<Mutex<TcpStream>>;

pub struct Connections {
    index: usize,
    names: Vec<String>,
    patience: Duration,
    writers: Mutex<Vec<SharedStream>>,
    /// The connections whose peer has not hung up.
    open: AtomicUsize,
    has_ended: AtomicBool,
    is_committed: AtomicBool,
    relay: Sender<Vec<u8>>,
    on_end: Box<dyn Fn(Farewell) + Send + Sync>,
}

impl Connections {
    pub(super) fn new(
        index: usize,
        names: Vec<String>,
        patience: Duration,
        on_end: impl Fn(Farewell) + Send + Sync + 'static,
    ) -> (Arc<Connections>, Relay) {
        let (relay, frames) = mpsc::channel();
        let connections = Connections {
            index,
            names,
            patience,
            writers: Mutex::default(),
            open: AtomicUsize::new(0),
            has_ended: AtomicBool::new(false),
            is_committed: AtomicBool::new(false),
            relay,
            on_end: Box::new(on_end),
        };
        (Arc::new(connections), Relay { frames, current: Cursor::default() })
    }

    /// Such as `process 1 (node1:2101)`.
    pub fn own_name(&self) -> &str {
        &self.names[self.index]
    }

    /// The peer is lost once it has been silent for `silence`.
    pub(super) fn add(
        self: &Arc<Connections>,
        peer: usize,
        stream: TcpStream,
        silence: Duration,
    ) -> io::Result<DataStream> {
        let writer = Arc::new(Mutex::new(stream.try_clone()?));
        let (data, frames) = mpsc::channel();
        locked(&self.writers).push(writer.clone());
        self.open.fetch_add(1, SeqCst);
        let connections = self.clone();
        let beating = writer.clone();
        let interval = self.patience / BEATS_PER_DEADLINE;
        let incoming = BufReader::new(Incoming { stream, silence });
        thread::Builder::new().spawn(move || connections.listen(peer, incoming, data))?;
        thread::Builder::new().spawn(move || {
            while send(&beating, HEARTBEAT, &[]).is_ok() {
                thread::sleep(interval);
            }
        })?;
        Ok(DataStream {
            writer,
            reader: Arc::new(Mutex::new(Relay { frames, current: Cursor::default() })),
        })
    }

    /// Passes `bytes` to every peer's [`Relay`].
    pub fn relay(&self, bytes: &[u8]) {
        for writer in locked(&self.writers).clone() {
            let _ = bytes.chunks(MAX_FRAME).try_for_each(|part| send(&writer, RELAY, part));
        }
    }

    /// From now on, this process's own ending stands, and a lost peer is no failure. If it was
    /// already ending for another reason, this never returns.
    pub fn commit(&self) {
        if !self.is_committed.swap(true, SeqCst) && self.has_ended.swap(true, SeqCst) {
            wait_for_ever();
        }
    }

    /// Tells every peer, and waits a little for them to hang up.
    pub fn end(&self, farewell: Farewell) {
        self.has_ended.store(true, SeqCst);
        let (kind, mut bytes) = match farewell {
            Farewell::Done(status) => (DONE, vec![status]),
            Farewell::Failed(message) => (FAILED, message.into_bytes()),
        };
        bytes.truncate(MAX_FRAME);
        // Each thread holds a ticket while it works, so the count of references says how many still do.
        let told = Arc::new(());
        let start = Instant::now();
        for writer in locked(&self.writers).clone() {
            let bytes = bytes.clone();
            let ticket = told.clone();
            // A peer that has stopped reading must not hold up the others.
            let _ = thread::Builder::new().spawn(move || {
                let _ = send(&writer, kind, &bytes)
                    .and_then(|()| locked(&writer).shutdown(Shutdown::Write));
                drop(ticket);
            });
        }
        while (Arc::strong_count(&told) > 1 || self.open.load(SeqCst) > 0)
            && start.elapsed() < FAREWELL
        {
            thread::sleep(Duration::from_micros(200));
        }
    }

    fn listen(
        self: Arc<Connections>,
        peer: usize,
        mut stream: BufReader<Incoming>,
        data: Sender<Vec<u8>>,
    ) {
        let farewell = loop {
            match receive(&mut stream) {
                Ok((DATA, bytes)) => _ = data.send(bytes),
                Ok((RELAY, bytes)) => _ = self.relay.send(bytes),
                Ok((DONE, bytes)) if bytes.len() == 1 => break Farewell::Done(bytes[0]),
                Ok((FAILED, bytes)) => {
                    break Farewell::Failed(String::from_utf8_lossy(&bytes).into());
                }
                Ok(_) => {}
                Err(cause) if cause.kind() == ErrorKind::TimedOut => {
                    let seconds = self.patience.as_secs_f64();
                    break Farewell::Failed(format!(
                        "{} has been silent for {seconds} s",
                        self.names[peer]
                    ));
                }
                Err(_) => break Farewell::Failed(format!("{} has gone", self.names[peer])),
            }
        };
        self.open.fetch_sub(1, SeqCst);
        if !self.has_ended.swap(true, SeqCst) {
            self.end(farewell.clone());
            (self.on_end)(farewell);
        }
    }
}

/// A connection whose reads fail after a `silence`.
struct Incoming {
    stream: TcpStream,
    silence: Duration,
}

impl Read for Incoming {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Countdown::new(self.silence).read(&self.stream, buffer)
    }
}

/// The bytes of some frames, as they arrive. It never ends: the process does.
pub struct Relay {
    frames: Receiver<Vec<u8>>,
    current: Cursor<Vec<u8>>,
}

impl Read for Relay {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.position() == self.current.get_ref().len() as u64 {
            self.current = Cursor::new(self.frames.recv().unwrap_or_else(|_| wait_for_ever()));
        }
        self.current.read(buffer)
    }
}

/// A connection, as timely sees it.
#[derive(Clone)]
pub struct DataStream {
    writer: SharedStream,
    reader: Arc<Mutex<Relay>>,
}

impl Read for DataStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        locked(&self.reader).read(buffer)
    }
}

impl Write for DataStream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let part = &bytes[..bytes.len().min(MAX_FRAME)];
        send(&self.writer, DATA, part).unwrap_or_else(|_| wait_for_ever());
        Ok(part.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for DataStream {
    fn try_clone(&self) -> io::Result<DataStream> {
        Ok(self.clone())
    }

    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    /// The connection outlives timely's use of it.
    fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        Ok(())
    }
}

fn send(writer: &SharedStream, kind: u8, bytes: &[u8]) -> io::Result<()> {
    let frame = [&[kind][..], &(bytes.len() as u32).to_le_bytes(), bytes].concat();
    locked(writer).write_all(&frame)
}

fn receive(stream: &mut impl Read) -> io::Result<(u8, Vec<u8>)> {
    let mut header = [0; 5];
    stream.read_exact(&mut header)?;
    let [kind, length @ ..] = header;
    let length = u32::from_le_bytes(length) as usize;
    if length > MAX_FRAME {
        return Err(ErrorKind::InvalidData.into());
    }
    let mut bytes = vec![0; length];
    stream.read_exact(&mut bytes)?;
    Ok((kind, bytes))
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Another thread is ending the process.
fn wait_for_ever() -> ! {
    loop {
        thread::park();
    }
}
