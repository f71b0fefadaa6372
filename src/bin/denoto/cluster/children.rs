//! The processes that `--processes` starts.
//!
//! A child reads its piped inputs from stdin, writes the port on which it listens to stdout, and
//! reads every port and the secret from stdin. It ends when its stdin does, so none is left behind.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use denoto::Error;
use denoto::host::{Countdown, Host, Secret};

use crate::{Result, Status};

const INDEX_VARIABLE: &str = "DENOTO_CHILD";

/// This process's listener, and what all must know.
type Arrangements = (TcpListener, Vec<Host>, Secret);

#[derive(Default)]
pub struct Children(Mutex<Vec<Child>>);

impl Children {
    /// Starts processes 1 and up, of `size`. Each must have read its inputs within `allowance`.
    pub fn start(
        &self,
        size: usize,
        inputs: Vec<File>,
        allowance: Duration,
    ) -> Result<Arrangements> {
        let failed = |cause| Error::new(format!("cannot start a process: {cause}"));
        let (listener, port) = listen().map_err(failed)?;
        let secret = Secret::fresh()?;
        let inputs = Arc::new(Mutex::new(inputs));
        let (sender, replies) = mpsc::channel();
        for index in 1..size {
            let mut child = spawn(index).map_err(failed)?;
            let pipes = child.stdin.take().zip(child.stdout.take());
            self.0.lock().unwrap_or_else(PoisonError::into_inner).push(child);
            let inputs = inputs.clone();
            let sender = sender.clone();
            let talk =
                move || sender.send((index, pipes.and_then(|it| learn_port(it, &inputs).ok())));
            std::thread::Builder::new().spawn(talk).map_err(failed)?;
        }
        let mut deadline = Countdown::new(allowance);
        let mut ports = vec![0; size];
        ports[0] = port;
        while let Some(missing) = ports.iter().position(|&port| port == 0) {
            match replies.recv_timeout(deadline.step()) {
                Ok((index, Some((stdin, port)))) => {
                    self.0.lock().unwrap_or_else(PoisonError::into_inner)[index - 1].stdin =
                        Some(stdin);
                    ports[index] = port;
                }
                Ok((index, None)) => {
                    return Err(Error::new(format!("process {index} ended before it arrived")));
                }
                Err(_) if !deadline.has_run_out() => {}
                Err(_) => {
                    return Err(Error::new(format!("process {missing} did not arrive in time")));
                }
            }
        }
        for child in self.0.lock().unwrap_or_else(PoisonError::into_inner).iter_mut() {
            // One that cannot be told will be missed at the meeting.
            child.stdin.as_mut().map(|stdin| bincode::serialize_into(stdin, &(&ports, &secret)));
        }
        Ok((listener, hosts(&ports), secret))
    }

    pub fn stop(&self) {
        let mut children = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        for child in children.iter_mut() {
            let _ = child.kill();
        }
        for mut child in children.drain(..) {
            let _ = child.wait();
        }
    }
}

/// `None` unless this process is a child.
pub fn own_index() -> Option<usize> {
    std::env::var(INDEX_VARIABLE).ok()?.parse().ok()
}

pub fn report_to_parent() -> Result<Arrangements> {
    let report = || {
        let (listener, port) = listen()?;
        let mut stdout = io::stdout();
        stdout.write_all(&port.to_le_bytes()).and_then(|()| stdout.flush())?;
        let (ports, secret): (Vec<u16>, _) =
            bincode::deserialize_from(io::stdin()).map_err(io::Error::other)?;
        std::thread::Builder::new().spawn(|| {
            let _ = io::copy(&mut io::stdin(), &mut io::sink());
            Status::Error.exit();
        })?;
        Ok((listener, hosts(&ports), secret))
    };
    report().map_err(|cause: io::Error| Error::new(format!("cannot reach process 0: {cause}")))
}

fn spawn(index: usize) -> io::Result<Child> {
    let mut command = Command::new(std::env::current_exe()?);
    command.args(crate::drop_in::own_arguments()).env(INDEX_VARIABLE, index.to_string());
    // Ctrl-C is for the parent alone, which would otherwise report its children as lost.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()
}

fn learn_port(
    (mut stdin, mut stdout): (ChildStdin, ChildStdout),
    inputs: &Mutex<Vec<File>>,
) -> io::Result<(ChildStdin, u16)> {
    for file in inputs.lock().unwrap_or_else(PoisonError::into_inner).iter_mut() {
        stdin.write_all(&file.metadata()?.len().to_le_bytes())?;
        file.rewind().and_then(|()| io::copy(file, &mut stdin))?;
    }
    let mut port = [0; 2];
    stdout.read_exact(&mut port).map(|()| (stdin, u16::from_le_bytes(port)))
}

fn listen() -> io::Result<(TcpListener, u16)> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    listener.local_addr().map(|address| (listener, address.port()))
}

fn hosts(ports: &[u16]) -> Vec<Host> {
    let addresses = ports.iter().map(|&port| SocketAddr::from((Ipv4Addr::LOCALHOST, port)));
    addresses.map(|address| Host { name: address.to_string(), addresses: vec![address] }).collect()
}
