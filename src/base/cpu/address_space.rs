//! The limits that `ulimit -v` and `ulimit -d` put on a process. They are known only on Linux.
//!
//! They count what is mapped, touched or not. So stacks and the allocator's arenas, which otherwise
//! cost nothing, must be sized to leave room for data.

#![allow(unsafe_code)]

use std::fs::read_to_string;
use std::sync::LazyLock;

/// A thread's stack and buffers take a few MB, so threads take a small part of the limit.
const BYTES_PER_THREAD: u64 = 64 << 20;
/// What a thread gets by default.
const LEAST_STACK: usize = 2 << 20;

pub struct Ulimit {
    pub bytes: u64,
    /// The command that sets it.
    pub name: &'static str,
    /// The line of the process's status that it bounds.
    usage: &'static str,
}

impl Ulimit {
    pub fn used(&self) -> u64 {
        kilobytes("/proc/self/status", self.usage).unwrap_or(0)
    }
}

/// Those that are set, the tightest first.
pub fn limits() -> &'static [Ulimit] {
    static LIMITS: LazyLock<Vec<Ulimit>> = LazyLock::new(|| {
        let kinds = [
            ("Max address space", "ulimit -v", "VmSize:"),
            ("Max data size", "ulimit -d", "VmData:"),
        ];
        let read = |(key, name, usage)| {
            Some(Ulimit { bytes: number_after("/proc/self/limits", key)?, name, usage })
        };
        let mut limits: Vec<_> = kinds.into_iter().filter_map(read).collect();
        limits.sort_by_key(|limit| limit.bytes);
        limits
    });
    &LIMITS
}

/// How many threads to start when the user has not said.
pub fn most_threads() -> usize {
    limits().first().map_or(usize::MAX, |limit| (limit.bytes / BYTES_PER_THREAD).max(1) as usize)
}

/// The stack for each of some `threads`: what is `wanted`, or else their part of an eighth of the limit.
pub fn stack_bytes(wanted: usize, threads: usize) -> usize {
    let Some(limit) = limits().first() else { return wanted };
    let part = limit.bytes / 8 / threads as u64;
    (part.min(wanted as u64) as usize).max(LEAST_STACK)
}

/// glibc reserves 64 MiB for the arena of each thread. Call this before any thread starts.
pub fn limit_arenas() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if let Some(limit) = limits().first() {
        // The first arena reserves nothing, and the others then take a sixteenth of the limit.
        let arenas = 1 + (limit.bytes >> 30).min(1024) as i32;
        // SAFETY: the call takes no pointer, and only bounds how many arenas are made from now on.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, arenas) };
    }
}

/// In bytes, a line such as `MemTotal: 8000 kB`.
pub fn kilobytes(file: &str, key: &str) -> Option<u64> {
    Some(number_after(file, key)? * 1024)
}

fn number_after(file: &str, key: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    let line = text.lines().find_map(|line| line.strip_prefix(key))?;
    line.split_whitespace().next()?.parse().ok()
}
