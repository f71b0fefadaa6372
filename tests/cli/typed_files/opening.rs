//! How an input's format is told, and gzip.

use std::io::{Cursor, Read};

use arrow_array::{RecordBatchIterator, StringArray};
use denoto::imp::Table;
use denoto::{Imp, Options, Outcome, Solver, States};
use flate2::read::GzDecoder;

use super::*;

const CSV: &str = "x,c\n0,a\n1,b\n";
const ROWS: &str = "x,c,x',outcome\n0,a,1,ok\n1,b,2,ok\n";

fn in_every_format() -> [Vec<u8>; 7] {
    let whole = carrying(array(StringArray::from(vec!["a", "b"])));
    let batches = [whole.slice(0, 1), whole.slice(1, 0), whole.slice(1, 1)];
    let (start, rest) = CSV.as_bytes().split_at(5);
    [
        CSV.into(),
        gzip(CSV.as_bytes()),
        [gzip(start), gzip(rest)].concat(),
        parquet(&batches),
        gzip(&parquet(&batches)),
        ipc_file(&batches),
        ipc_stream(&batches),
    ]
}

#[test]
fn the_first_bytes_tell_the_format_of_a_file_or_of_stdin() {
    for table in in_every_format() {
        for name in ["t", "t.csv", "t.parquet"] {
            let scratch = Scratch::new().with(name, &table);
            assert_eq!(scratch.denoto(&["run", "-e", "x++", "--input", name]).success(), ROWS);
        }
        let scratch = Scratch::new().with("t", &table);
        let mut command = scratch.command(&["run", "-e", "x++", "--input", "-"]);
        let ran = command.stdin(File::open(scratch.path("t")).unwrap()).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&ran.stdout), ROWS);
    }
}

#[test]
fn only_a_workbook_has_sheets() {
    for table in in_every_format() {
        run("x++", &table, &["--sheet", "One"]).refused(&["t is no workbook", "`One`"]);
    }
}

#[test]
fn an_output_is_compressed_by_its_name() {
    let scratch = Scratch::new().with("t.csv", CSV);
    scratch.denoto(&["run", "-e", "x++", "--input", "t.csv", "-o", "r.tsv.gz"]).success();
    let mut text = String::new();
    GzDecoder::new(File::open(scratch.path("r.tsv.gz")).unwrap())
        .read_to_string(&mut text)
        .unwrap();
    assert_eq!(text, ROWS.replace(',', "\t"));
}

#[test]
fn the_library_takes_streams_and_batches_of_any_size() {
    let rows = 80_000;
    let large = batch([("x", array(Int64Array::from_iter_values((0..rows).map(|it| it % 4))))]);
    let batches = RecordBatchIterator::new([Ok(large.clone())], large.schema());
    let program = Imp::parse("y := 1 / x").unwrap();
    let stream = Table::stream("t", Cursor::new(parquet(&[large])), None);
    for table in [Table::batches("t", batches), stream] {
        let relation = Solver::new(&Options::default()).run(&program, States::new().table(table));
        let summary = relation.unwrap().summary().unwrap();
        assert_eq!(
            (summary.rows(Outcome::Ok), summary.rows(Outcome::Error)),
            (60_000.into(), 20_000.into())
        );
    }
}
