use std::time::Duration;

/// Small enough that evaluation takes little from the time for parsing.
pub fn options() -> denoto::Options {
    let mut options = denoto::Options::default();
    (options.threads, options.fuel) = (Some(1), Some(50));
    (options.timeout, options.max_memory) = (Some(Duration::from_millis(30)), Some(1 << 30));
    options
}
