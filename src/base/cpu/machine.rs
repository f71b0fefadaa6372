//! The memory that the machine allows a process. It is known only on Linux.

use std::fs::read_to_string;
use std::path::Path;

use super::address_space::kilobytes;

/// The least of what the machine has and what the process's control groups allow.
pub fn allowed_bytes() -> Option<u64> {
    kilobytes("/proc/meminfo", "MemTotal:").into_iter().chain(cgroup_limit()).min()
}

/// What the process can take beyond the bytes that it has `held`, while others keep theirs.
pub fn spare_bytes(held: u64) -> Option<u64> {
    let in_groups = cgroup_limit().map(|limit| limit.saturating_sub(held));
    kilobytes("/proc/meminfo", "MemAvailable:").into_iter().chain(in_groups).min()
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
