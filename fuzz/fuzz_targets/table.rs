#![no_main]

mod limits;

use std::io::Cursor;
use std::ops::ControlFlow;

use denoto::{Imp, States};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let program = Imp::parse("a := a + b").unwrap();
    let table = Cursor::new(bytes.to_vec());
    let _ = program.run(States::new().csv(table), &limits::options(), |_| ControlFlow::Continue(()));
});
