#![no_main]

mod limits;

use std::io::Cursor;
use std::ops::ControlFlow;

use denoto::imp::{Missing, Table, TableOptions};
use denoto::{Imp, States};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut lenient = TableOptions::default();
    lenient.missing = Missing::Mark;
    lenient.no_quotes = bytes.len() % 2 == 0;
    let strict = TableOptions::default();
    for (text, options) in [("a := a + b", strict), ("decimals 2; if b = \"x\" then a++", lenient)] {
        let program = Imp::parse(text).unwrap();
        let table = Table::stream("t", Cursor::new(bytes.to_vec()), None).options(options);
        let _ = program.run(States::new().table(table), &limits::options(), |_| ControlFlow::Continue(()));
    }
});
