//! The file of hosts, and the secret that they share.

use std::fs::File;
use std::net::SocketAddr;
use std::path::Path;

use crate::Result;
use denoto::host::{self, counted, printable, shortened};
use denoto::host::{Host, Secret};
use denoto::{Diagnostic, Error, Source};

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
            hosts.push(without_needless_loopback(host));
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

/// A name may resolve to loopback and to an address that peers can call. Only the second will do.
fn without_needless_loopback(mut host: Host) -> Host {
    if is_remote(&host) {
        host.addresses.retain(|address| !is_loopback(address));
    }
    host
}

/// The secret of `hosts`, if they can work together. Spaces and line endings around it do not count.
pub fn secret(file: Option<&Path>, hosts: &[Host]) -> Result<Secret> {
    let text = match file {
        Some(file) => read_text(file)?.1,
        None => std::env::var_os(SECRET_VARIABLE).unwrap_or_default().to_string_lossy().into(),
    };
    let diagnostics = objections(hosts, !text.trim().is_empty());
    if !diagnostics.is_empty() {
        return Err(Error::from(diagnostics));
    }
    Ok(Secret::of(text.trim().as_bytes()))
}

/// What keeps hosts on several machines from working together.
fn objections(hosts: &[Host], has_secret: bool) -> Vec<Diagnostic> {
    let mut objections = Vec::new();
    let Some(remote) = hosts.iter().find(|host| is_remote(host)) else { return objections };
    if !has_secret {
        let message = format!("{} is not on loopback, so the hosts need a secret", remote.name);
        let hint = format!("give every host the same --secret-file, or ${SECRET_VARIABLE}");
        objections.push(Diagnostic::error(message).hint(hint));
    }
    if let Some(local) = hosts.iter().find(|host| !is_remote(host))
        && let Some(address) = local.addresses.first()
    {
        let message = format!(
            "{} is the loopback address {} here, which {} cannot call",
            local.name,
            address.ip(),
            remote.name
        );
        let hint = "list the address that the other machines know it by; \
            /etc/hosts often maps a machine's own name to loopback";
        objections.push(Diagnostic::error(message).hint(hint));
    }
    objections
}

fn is_remote(host: &Host) -> bool {
    !host.addresses.iter().all(is_loopback)
}

fn is_loopback(address: &SocketAddr) -> bool {
    address.ip().to_canonical().is_loopback()
}

fn read_text(path: &Path) -> Result<(String, String)> {
    let name = printable(&path.to_string_lossy());
    let file = File::open(path).map_err(|cause| host::unreadable(&name, &cause))?;
    Source::read(&name, file).map(|source| (name, source.text().into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A host as it is after resolving. Nothing here opens a socket.
    fn host(name: &str, addresses: &[&str]) -> Host {
        let addresses = addresses.iter().map(|address| address.parse().unwrap()).collect();
        without_needless_loopback(Host { name: name.into(), addresses })
    }

    fn messages(hosts: &[Host], has_secret: bool) -> Vec<String> {
        objections(hosts, has_secret).into_iter().map(|each| each.message).collect()
    }

    #[test]
    fn loopback_among_remote_hosts_is_refused() {
        let remote = host("node1:1", &["192.0.2.1:1"]);
        for (address, ip) in [
            ("127.0.1.1:1", "127.0.1.1"),
            ("[::1]:1", "::1"),
            ("[::ffff:127.0.0.1]:1", "::ffff:127.0.0.1"),
        ] {
            let own = host("node0:1", &[address]);
            let expected =
                [format!("node0:1 is the loopback address {ip} here, which node1:1 cannot call")];
            assert_eq!(messages(&[own.clone(), remote.clone()], true), expected);
            assert_eq!(messages(&[remote.clone(), own.clone()], true), expected);
            assert!(messages(&[own, host("localhost:2", &["127.0.0.1:2"])], false).is_empty());
        }
    }

    #[test]
    fn a_name_with_a_callable_address_keeps_only_that() {
        let own = host("node0:1", &["127.0.1.1:1", "192.0.2.7:1"]);
        assert_eq!(own.addresses, ["192.0.2.7:1".parse().unwrap()]);
        assert!(messages(&[own, host("node1:1", &["192.0.2.1:1"])], true).is_empty());
    }

    #[test]
    fn remote_hosts_need_a_secret() {
        let hosts = [host("node0:1", &["192.0.2.7:1"]), host("node1:1", &["192.0.2.1:1"])];
        let expected = ["node0:1 is not on loopback, so the hosts need a secret"];
        assert_eq!(messages(&hosts, false), expected);
    }
}
