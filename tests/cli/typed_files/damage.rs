//! Files that are cut short or damaged.

use std::io::Cursor;

use arrow_array::types::{Int8Type, Int32Type};
use arrow_array::{DictionaryArray, ListArray, StringArray};
use denoto::imp::Table;
use denoto::{Imp, Options, Solver, States};

use super::*;

fn tables() -> [(&'static str, Vec<u8>); 4] {
    let lists = ListArray::from_iter_primitive::<Int32Type, _, _>([Some([Some(1)]), None, None]);
    let rows = batch([
        ("x", array(Int64Array::from(vec![1, 2, 3]))),
        ("name", array(StringArray::from(vec![Some("one"), None, Some("three")]))),
        ("kind", array(DictionaryArray::<Int8Type>::from_iter(["a", "b", "a"]))),
        ("lists", array(lists)),
    ]);
    let batches = [rows.clone(), rows];
    [
        ("t.parquet", parquet(&batches)),
        ("t.arrow", ipc_file(&batches)),
        ("t.arrows", ipc_stream(&batches)),
        ("t.csv.gz", gzip(b"x,name\n1,one\n2,two\n")),
    ]
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    let program = Imp::parse("x++").unwrap();
    let solver = Solver::new(&Options::default());
    for (name, bytes) in tables() {
        let read = |length: usize| {
            let table = Table::stream(name, Cursor::new(bytes[..length].to_vec()), None);
            solver.run(&program, States::new().table(table))?.summary().map(drop)
        };
        assert_eq!(read(bytes.len()), Ok(()));
        // The parts of an Arrow file end at multiples of 8.
        let is_tried = |it: &usize| it.is_multiple_of(8) || *it < 16 || it + 16 > bytes.len();
        for length in (0..bytes.len()).filter(is_tried) {
            let error = read(length).expect_err(name).to_string();
            assert!(error.contains(name), "{length}: {error}");
        }
    }
}

#[test]
fn changed_bytes_cause_no_panic_and_leave_no_output() {
    let mut random = fastrand::Rng::with_seed(5);
    for (name, bytes) in tables() {
        let mut refusals = 0;
        for round in 0..60 {
            let mut bytes = bytes.clone();
            for _ in 0..random.usize(1..4) {
                let at = random.usize(..bytes.len());
                bytes[at] ^= random.u8(1..);
            }
            let scratch = Scratch::new().with(name, bytes);
            let output = ["r.csv", "r.arrow"][round % 2];
            let mut command = scratch.command(&["run", "-e", "x++", "--input", name, "-o", output]);
            let ran = command.output().unwrap();
            let said = String::from_utf8_lossy(&ran.stderr);
            assert!(!said.contains("panicked"), "{name} {round}: {said}");
            if !ran.status.success() {
                assert_eq!(ran.status.code(), Some(2), "{name} {round}: {said}");
                assert!(said.contains(name), "{name} {round}: {said}");
                assert_eq!(scratch.names(), [name]);
                refusals += 1;
            }
        }
        assert!(refusals > 10, "{name}: {refusals}");
    }
}

#[test]
fn a_second_stream_is_not_dropped_in_silence() {
    let [_, _, (_, stream), _] = tables();
    run("x++", &stream.repeat(2), &["--summary"]).refused(&["more bytes follow"]);
}
