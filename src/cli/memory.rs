//! What the operating system says about memory. Every answer is `None` off Linux.

use std::fs::read_to_string;
use std::path::Path;

/// Most of what the machine and the process's control groups allow.
pub fn default_limit() -> Option<u64> {
    let machine = kilobytes("/proc/meminfo", "MemTotal:");
    machine.into_iter().chain(cgroup_limit()).min().map(|bytes| bytes / 5 * 4)
}

/// The most resident bytes that the process has had.
pub fn peak() -> Option<u64> {
    kilobytes("/proc/self/status", "VmHWM:")
}

/// The tightest limit on our group or one that contains it, under either version of cgroups.
fn cgroup_limit() -> Option<u64> {
    let groups = read_to_string("/proc/self/cgroup").ok()?;
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group| read_to_string(Path::new(root).join(group).join(file)).ok();
        Path::new(group).ancestors().filter_map(|group| read(group)?.trim().parse().ok()).min()
    };
    groups.lines().filter_map(limit_of).min()
}

/// In bytes, a line such as `MemTotal: 8000 kB`.
fn kilobytes(file: &str, key: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    let line = text.lines().find_map(|line| line.strip_prefix(key))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}
