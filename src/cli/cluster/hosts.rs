//! The file of hosts, and the secret that they share.

use std::fs::File;
use std::path::Path;

use crate::cluster::{Host, Secret};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::text::{self, counted, printable, shortened};

const SECRET_VARIABLE: &str = "DENOTO_SECRET";

/// One `host:port` a line, of which this process is number `index`. `#` starts a comment.
pub fn read(path: &Path, index: usize) -> Result<Vec<Host>> {
    let (name, text) = read_text(path)?;
    let mut hosts: Vec<Host> = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let line = line.split('#').next().unwrap_or("").trim();
        let bad = |cause| Error::new(format!("{name}:{number}: `{}` {cause}", shortened(line, 80)));
        if !line.is_empty() {
            let host =
                Host::resolve(line).map_err(|cause| bad(format!("is no host:port: {cause}")))?;
            if host.addresses.iter().any(|it| it.port() == 0 || it.ip().is_unspecified()) {
                return Err(bad("is not an address that a peer can call".into()));
            } else if hosts.iter().any(|other| other.addresses == host.addresses) {
                return Err(bad("is listed twice".into()));
            }
            hosts.push(host);
        }
    }
    if index >= hosts.len() {
        let listed = counted(hosts.len(), "host");
        return Err(Error::new(format!(
            "there is no process {index}: {name} lists {listed}, from 0"
        )));
    }
    Ok(hosts)
}

/// Spaces and line endings around the secret do not count.
pub fn secret(file: Option<&Path>, hosts: &[Host]) -> Result<Secret> {
    let text = match file {
        Some(file) => read_text(file)?.1,
        None => std::env::var_os(SECRET_VARIABLE).unwrap_or_default().to_string_lossy().into(),
    };
    let is_remote = |host: &&Host| host.addresses.iter().any(|address| !address.ip().is_loopback());
    match hosts.iter().find(is_remote) {
        Some(host) if text.trim().is_empty() => {
            let message = format!("{} is not on loopback, so the hosts need a secret", host.name);
            let hint = format!("give every host the same --secret-file, or ${SECRET_VARIABLE}");
            Err(Diagnostic::error(message).hint(hint).into())
        }
        _ => Ok(Secret::of(text.trim().as_bytes())),
    }
}

fn read_text(path: &Path) -> Result<(String, String)> {
    let name = printable(&path.to_string_lossy());
    let file = File::open(path).map_err(|cause| text::unreadable(&name, &cause))?;
    text::read_program(&name, file).map(|text| (name, text))
}
