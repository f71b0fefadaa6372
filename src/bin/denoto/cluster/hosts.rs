//! The file of hosts, and the secret that they share.

use std::fs::File;
use std::net::SocketAddr;
use std::path::Path;

use denoto::host::{self, Host, Secret, counted, printable, shortened};
use denoto::{Diagnostic, Error, Source};

use crate::Result;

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

/// The secret of `hosts`. Spaces and line endings around it do not count.
pub fn secret(file: Option<&Path>, hosts: &[Host]) -> Result<Secret> {
    let text = match file {
        Some(file) => read_text(file)?.1,
        None => std::env::var_os(SECRET_VARIABLE).unwrap_or_default().to_string_lossy().into(),
    };
    match hosts.iter().find(|host| is_remote(host)) {
        Some(remote) if text.trim().is_empty() => {
            let message = format!("{} is not on loopback, so the hosts need a secret", remote.name);
            let hint = format!("give every host the same --secret-file, or ${SECRET_VARIABLE}");
            Err(Diagnostic::error(message).hint(hint).into())
        }
        _ => Ok(Secret::of(text.trim().as_bytes())),
    }
}

/// A warning if the list mixes loopback with other machines.
///
/// Such a list can work: an address may be the end of a tunnel, and nobody calls the last host. So
/// it is an error only if a machine's name led to loopback, and a later host has to call it.
pub fn check_loopback(hosts: &[Host]) -> Result<Option<Diagnostic>> {
    let Some(remote) = hosts.iter().rposition(is_remote) else { return Ok(None) };
    let hint = "list the address that the other machines know it by; \
        /etc/hosts often maps a machine's own name to loopback";
    let mut warning = None;
    for (at, local) in hosts.iter().enumerate().filter(|(_, host)| !is_remote(host)) {
        let Some(address) = local.addresses.first() else { continue };
        let message = format!(
            "{} is the loopback address {} here, which {} cannot call",
            local.name,
            address.ip(),
            hosts[remote].name
        );
        if at < remote && !is_spelt_as_loopback(local) {
            return Err(Diagnostic::error(message).hint(hint).into());
        }
        warning.get_or_insert(Diagnostic::warning(message).hint(hint));
    }
    Ok(warning)
}

fn is_spelt_as_loopback(host: &Host) -> bool {
    host.name.parse::<SocketAddr>().is_ok() || host.name.starts_with("localhost:")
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
    use denoto::Level;

    use super::*;

    /// A host as it is after resolving. Nothing here opens a socket.
    fn host(name: &str, addresses: &[&str]) -> Host {
        let addresses = addresses.iter().map(|address| address.parse().unwrap()).collect();
        without_needless_loopback(Host { name: name.into(), addresses })
    }

    fn level(hosts: &[Host]) -> Option<Level> {
        let said = check_loopback(hosts).unwrap_or_else(|mut error| error.diagnostics.pop())?;
        assert!(said.message.contains("is the loopback address"), "{said}");
        Some(said.level)
    }

    #[test]
    fn a_name_that_leads_to_loopback_is_refused_if_another_machine_must_call_it() {
        let remote = host("node1:1", &["192.0.2.1:1"]);
        for address in ["127.0.1.1:1", "[::1]:1", "[::ffff:127.0.0.1]:1"] {
            let own = host("node0:1", &[address]);
            assert_eq!(level(&[own.clone(), remote.clone()]), Some(Level::Error));
            assert_eq!(level(&[remote.clone(), own.clone()]), Some(Level::Warning));
            assert_eq!(level(&[own, host("localhost:2", &["127.0.0.1:2"])]), None);
        }
    }

    #[test]
    fn the_end_of_a_tunnel_gets_only_a_warning() {
        for name in ["127.0.0.1:1", "localhost:1"] {
            let hosts = [host(name, &["127.0.0.1:1"]), host("node1:1", &["192.0.2.1:1"])];
            assert_eq!(level(&hosts), Some(Level::Warning));
        }
    }

    #[test]
    fn a_name_with_a_callable_address_keeps_only_that() {
        let own = host("node0:1", &["127.0.1.1:1", "192.0.2.7:1"]);
        assert_eq!(own.addresses, ["192.0.2.7:1".parse().unwrap()]);
        assert_eq!(level(&[own, host("node1:1", &["192.0.2.1:1"])]), None);
    }

    #[test]
    fn remote_hosts_need_a_secret() {
        let empty = tempfile::NamedTempFile::new().unwrap();
        let hosts = [host("node0:1", &["192.0.2.7:1"]), host("node1:1", &["192.0.2.1:1"])];
        let error = secret(Some(empty.path()), &hosts).err().unwrap();
        assert!(
            error.to_string().contains("node0:1 is not on loopback, so the hosts need a secret")
        );
    }
}
