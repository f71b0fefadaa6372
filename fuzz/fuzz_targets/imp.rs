#![no_main]

mod limits;

use std::ops::ControlFlow;

use denoto::{Imp, States};

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(program) = Imp::parse(text) {
        let _ = program.run(States::new(), &limits::options(), |_| ControlFlow::Break(()));
    }
});
