//! What the hardware can do for any loop: wider vectors, prefetching and huge pages, within
//! the memory that the process may map.

#[allow(missing_docs, reason = "only the command line reaches it, through `host`")]
pub mod address_space;
mod machine;
mod pages;
mod prefetch;
mod vectors;

pub use machine::{allowed_bytes, spare_bytes};
pub use pages::{Allocator, on_exhaustion};
pub use prefetch::prefetch;
pub use vectors::Isa;
