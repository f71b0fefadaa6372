//! Deadlines that do not run while the process is suspended.
//!
//! After Ctrl-Z, or the sleep of a laptop, the clock has jumped. The peers were most likely stopped
//! too, so the jump says nothing about them.

use std::io::{self, ErrorKind, Read};
use std::net::TcpStream;
use std::time::{Duration, Instant};

/// A wait is made in this many steps.
const STEPS: u32 = 10;
/// Sockets refuse a timeout of zero.
const LEAST_STEP: Duration = Duration::from_millis(1);

pub struct Countdown {
    left: Duration,
    step: Duration,
    last_look: Instant,
}

impl Countdown {
    pub fn new(time: Duration) -> Countdown {
        Countdown { left: time, step: (time / STEPS).max(LEAST_STEP), last_look: Instant::now() }
    }

    /// The longest that a caller may wait before it asks [`Countdown::has_run_out`].
    pub fn step(&self) -> Duration {
        self.step
    }

    pub fn has_run_out(&mut self) -> bool {
        self.has_run_out_at(Instant::now())
    }

    /// A gap much longer than a step was not spent waiting, and so does not count in full.
    fn has_run_out_at(&mut self, now: Instant) -> bool {
        self.left = self.left.saturating_sub((now - self.last_look).min(2 * self.step));
        self.last_look = now;
        self.left.is_zero()
    }

    /// Reads some bytes, or fails with `TimedOut` if none come before the countdown runs out.
    pub fn read(&mut self, mut stream: &TcpStream, buffer: &mut [u8]) -> io::Result<usize> {
        use ErrorKind::{Interrupted, TimedOut, WouldBlock};

        stream.set_read_timeout(Some(self.step))?;
        while !self.has_run_out() {
            // On Windows, a read that times out may lose bytes. A peek cannot.
            match stream.peek(&mut [0]) {
                Ok(_) => return stream.read(buffer),
                Err(cause) if matches!(cause.kind(), Interrupted | TimedOut | WouldBlock) => {}
                Err(cause) => return Err(cause),
            }
        }
        Err(TimedOut.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_suspension_counts_as_two_steps() {
        let mut countdown = Countdown::new(Duration::from_secs(30));
        let resumed = Instant::now() + Duration::from_secs(3600);
        let step = countdown.step();
        let steps = (0..).find(|&steps| countdown.has_run_out_at(resumed + step * steps));
        assert_eq!(steps, Some(STEPS - 2));
    }
}
