//! The letters that processes send each other. Those from one to another arrive in order.

use std::ops::Range;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::pace::Timing;
use crate::base::diagnostic::{Error, ErrorKind};

/// How often a process that is at work looks at its post.
pub const ROUND: Duration = Duration::from_millis(2);

#[derive(Clone, Serialize, Deserialize)]
pub enum Letter {
    Order(Range<u64>),
    Parcel(Parcel),
    /// Process 0 has taken this many bytes of products.
    Receipt(u64),
    /// All ranges are done, or else the taker broke.
    End {
        has_broken: bool,
    },
}

/// The next products of a range.
#[derive(Clone, Serialize, Deserialize)]
pub struct Parcel {
    /// Parcels may still arrive from a job whose taker broke.
    pub job: u64,
    pub first_state: u64,
    /// Encoded one after another.
    #[serde(with = "serde_bytes")]
    pub products: Vec<u8>,
    /// The last parcel of a range says how long it took.
    pub timing: Option<Timing>,
}

/// Carries letters between the processes of a cluster. It is all that the queue knows of a network.
pub trait Post {
    /// The index of this process.
    fn process(&self) -> usize;

    fn processes(&self) -> usize;

    fn send(&mut self, process: usize, letter: Letter);

    /// The next letter, if one has come.
    fn receive(&mut self) -> Option<Letter>;

    /// Returns when a letter may have come.
    fn wait(&mut self);
}

pub fn garbled(cause: bincode::Error) -> Error {
    Error::of_kind(ErrorKind::Io, format!("a message between processes is garbled: {cause}"))
}
