//! Asks Linux for huge pages under large blocks, which spares most page faults and TLB misses.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::OnceLock;

static ON_EXHAUSTION: OnceLock<fn() -> !> = OnceLock::new();

/// Has a failed allocation call `end`, which must neither allocate nor unwind. Rust would abort.
pub fn on_exhaustion(end: fn() -> !) {
    let _ = ON_EXHAUSTION.set(end);
}

/// The system's allocator, with that advice added.
pub struct Allocator;

// SAFETY: every call goes to `System` unchanged, and the advice changes no byte.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        advised(checked(unsafe { System.alloc(layout) }), layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        advised(checked(unsafe { System.alloc_zeroed(layout) }), layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        advised(checked(unsafe { System.realloc(block, layout, size) }), size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn checked(block: *mut u8) -> *mut u8 {
    if block.is_null()
        && let Some(end) = ON_EXHAUSTION.get()
    {
        end();
    }
    block
}

#[cfg(target_os = "linux")]
#[inline]
fn advised(block: *mut u8, size: usize) -> *mut u8 {
    const LARGE: usize = 4 << 20;
    const PAGE: usize = 4 << 10;
    if size >= LARGE && !block.is_null() {
        // From the start of its page: a mapping that is advised in part can no longer grow in place.
        let before = block.addr() % PAGE;
        // SAFETY: this advice leaves the contents alone, and a failure does no harm.
        unsafe {
            libc::madvise(block.wrapping_sub(before).cast(), before + size, libc::MADV_HUGEPAGE)
        };
    }
    block
}

#[cfg(not(target_os = "linux"))]
fn advised(block: *mut u8, _: usize) -> *mut u8 {
    block
}
