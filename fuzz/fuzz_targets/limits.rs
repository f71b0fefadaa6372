use std::time::Duration;

/// Small enough that evaluation takes little from the time for parsing.
pub fn options() -> denoto::Options {
    let mut options = denoto::Options::default();
    options.threads = Some(1);
    options.fuel = Some(50);
    options.timeout = Some(Duration::from_millis(30));
    options.max_memory = Some(1 << 30);
    options
}
