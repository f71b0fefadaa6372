//! Two processes prove that they hold one secret, and then say what they are about to do.
//!
//! The caller proves itself first, so a stranger who connects learns nothing but a random number.

use std::io::{self, Write};
use std::net::TcpStream;

use blake3::Hash;
use serde::{Deserialize, Serialize};

use super::Countdown;
use crate::base::diagnostic::{Error, ErrorKind, Result};

const MAGIC: &[u8; 8] = b"denoto/1";

/// Each end proves itself under its own role, so that neither can echo the other's proof.
const CALLER: u8 = 0;
const LISTENER: u8 = 1;

type Nonce = [u8; 32];

#[derive(Clone, Serialize, Deserialize)]
pub struct Secret([u8; 32]);

impl Secret {
    pub fn of(text: &[u8]) -> Secret {
        Secret(blake3::derive_key("denoto cluster handshake 1", text))
    }

    pub fn fresh() -> Result<Secret> {
        nonce().map(Secret).map_err(|cause| {
            Error::of_kind(ErrorKind::Io, format!("cannot make a secret: {cause}"))
        })
    }

    /// `Hash`es compare in constant time.
    fn proof(&self, role: u8, [caller, listener]: [u32; 2], nonces: &[Nonce; 2]) -> Hash {
        let parts =
            [&[role][..], &caller.to_le_bytes(), &listener.to_le_bytes(), nonces.as_flattened()];
        blake3::keyed_hash(&self.0, &parts.concat())
    }
}

/// What a process says of itself, once it is trusted.
#[derive(Clone, Debug)]
pub struct Greeting {
    /// The hashes of the [`Greeting::SUBJECTS`].
    pub hashes: [Hash; 4],
    pub threads: u32,
    /// A choice of its own, which the others follow if it is process 0.
    pub word: u8,
}

impl Greeting {
    /// What all processes must have in common.
    pub const SUBJECTS: [&str; 4] = ["version of denoto", "program", "set of options", "input"];

    pub fn difference(&self, other: &Greeting) -> Option<&'static str> {
        (0..4).find(|&at| self.hashes[at] != other.hashes[at]).map(|at| Greeting::SUBJECTS[at])
    }
}

/// One end of a connection that is not yet trusted.
pub struct Handshake<'a> {
    pub stream: &'a TcpStream,
    pub secret: &'a Secret,
    pub index: u32,
    pub greeting: &'a Greeting,
    pub deadline: Countdown,
}

impl Handshake<'_> {
    /// Fails with `PermissionDenied` if process `listener` has another secret.
    pub fn call(&mut self, listener: u32) -> io::Result<Greeting> {
        self.expect_magic()?;
        let nonces = [nonce()?, self.read()?];
        let ends = [self.index, listener];
        let proof = self.secret.proof(CALLER, ends, &nonces);
        self.stream.write_all(
            &[MAGIC, &self.index.to_le_bytes()[..], &nonces[0], proof.as_bytes()].concat(),
        )?;
        match self.read::<32>() {
            Ok(proof) if self.secret.proof(LISTENER, ends, &nonces) == proof => self.greet(),
            Err(cause) if cause.kind() != io::ErrorKind::UnexpectedEof => Err(cause),
            _ => Err(io::ErrorKind::PermissionDenied.into()),
        }
    }

    /// Gives the caller's index. Fails with `PermissionDenied` if it has another secret.
    pub fn answer(&mut self) -> io::Result<(u32, Greeting)> {
        let ours = nonce()?;
        self.stream.write_all(&[MAGIC, &ours[..]].concat())?;
        self.expect_magic()?;
        let caller = u32::from_le_bytes(self.read()?);
        let nonces = [self.read()?, ours];
        let ends = [caller, self.index];
        if self.secret.proof(CALLER, ends, &nonces) != self.read::<32>()? {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        self.stream.write_all(self.secret.proof(LISTENER, ends, &nonces).as_bytes())?;
        Ok((caller, self.greet()?))
    }

    fn greet(&mut self) -> io::Result<Greeting> {
        let Greeting { hashes, threads, word } = self.greeting;
        let hashes = hashes.map(<[u8; 32]>::from);
        self.stream
            .write_all(&[hashes.as_flattened(), &threads.to_le_bytes(), &[*word]].concat())?;
        let hashes = [self.read()?, self.read()?, self.read()?, self.read()?].map(Hash::from_bytes);
        Ok(Greeting {
            hashes,
            threads: u32::from_le_bytes(self.read()?),
            word: self.read::<1>()?[0],
        })
    }

    fn expect_magic(&mut self) -> io::Result<()> {
        if self.read()? == *MAGIC { Ok(()) } else { Err(io::Error::other("it is not denoto")) }
    }

    /// The deadline holds however slowly the bytes trickle in.
    fn read<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        let mut filled = 0;
        while filled < N {
            match self.deadline.read(self.stream, &mut bytes[filled..]) {
                Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
                Ok(count) => filled += count,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause),
            }
        }
        Ok(bytes)
    }
}

fn nonce() -> io::Result<Nonce> {
    let mut nonce = Nonce::default();
    getrandom::fill(&mut nonce).map_err(|cause| io::Error::other(cause.to_string()))?;
    Ok(nonce)
}
