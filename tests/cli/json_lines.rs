//! JSON lines as a table of initial states.

use std::fs::File;
use std::io::Write;

use arrow_schema::DataType;
use flate2::Compression;
use flate2::write::GzEncoder;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use crate::support::{Ran, Scratch};

fn run(scratch: &Scratch, input: &str, flags: &[&str]) -> Ran {
    scratch.denoto(&[&["run", "-e", "y := x + 1", "--input", input], flags].concat())
}

fn run_on(text: impl AsRef<[u8]>, flags: &[&str]) -> Ran {
    run(&Scratch::new().with("t.jsonl", text), "t.jsonl", flags)
}

fn types(scratch: &Scratch, name: &str) -> Vec<DataType> {
    let reader = ParquetRecordBatchReaderBuilder::try_new(File::open(scratch.path(name)).unwrap());
    reader.unwrap().schema().fields().iter().map(|field| field.data_type().clone()).collect()
}

/// More than a MiB of rows with an integer `id`, and then the `last`, both plain and in gzip.
fn long_table(last: &str) -> Scratch {
    let padding = "p".repeat(1000);
    let row = |id| format!("{{\"id\":{id},\"pad\":\"{padding}\",\"x\":1}}\n");
    let text = (1..=1200).map(row).collect::<String>() + last;
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(text.as_bytes()).unwrap();
    Scratch::new().with("t.jsonl", text).with("t.jsonl.gz", packer.finish().unwrap())
}

#[test]
fn rows_are_read_however_they_were_saved() {
    let rows = [r#"{"id": "Zo\u00eb", "x": 9007199254740993}"#, r#"{"x": 2.0, "\u0069d": null}"#];
    let windows = format!("\u{feff}\r\n{}\r\n\r\n", rows.join("\r\n \r\n"));
    let forms = [
        rows.join("\n").into_bytes(),
        rows.join("\n").replace(", ", ",\n  ").into(),
        format!("[{}]", rows.join(",")).into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.into(),
    ];
    for form in forms {
        let out = run_on(form, &["--select", "id,y'"]).success();
        assert_eq!(out, "id,y'\nZoë,9007199254740994\n,3\n");
    }
}

#[test]
fn carried_values_come_back_as_they_were() {
    let text = "{\"a\":1,\"b\":[1,\n {\"c\":\"d e\"}],\"n\":12345678901234567890.5,\"x\":1}\n\
                {\"a\":\"1\",\"b\":true,\"n\":null,\"x\":2}\n";
    let out = run_on(text, &["--select", "a,b,n,x", "--format", "jsonl"]).success();
    assert_eq!(out.replace(": ", ":").replace(", ", ","), text.replace("\n ", ""));
}

#[test]
fn an_absent_key_is_a_missing_value() {
    let text = "{\"id\":1}\n\n{\"id\":2,\"x\":5}\n";
    run_on(text, &[]).refused(&["`x` is missing"]);
    assert_eq!(run_on(text, &["--fill", "x=0", "--select", "y'"]).success(), "y'\n1\n6\n");
}

#[test]
fn pythons_nan_is_a_missing_value() {
    let text = "{\"s\": \"\\\"NaN\", \"x\": NaN}\n".repeat(5000);
    let out = run_on(text, &["--fill", "x=0", "--select", "s,y'"]).success();
    assert_eq!(out, "s,y'\n".to_owned() + &"\"\"\"NaN\",1\n".repeat(5000));
}

#[test]
fn flaws_are_placed() {
    let cases = [
        ("{\"x\":1,\"x\":2}", "t.jsonl:2:12: the key `x` is repeated"),
        ("{\"x\":12", "t.jsonl:2:1: the file ends inside this object"),
        ("{\"é\":1,\"x\":Infinity}", "t.jsonl:2:12: bad JSON"),
        ("[1]", "t.jsonl:2:1: expected a JSON object"),
        ("{\"x\":1,\"s\":\"\\ud83d\"}", "t.jsonl:2:12: this string holds half"),
    ];
    for (line, message) in cases {
        run_on(format!("{{\"x\":0}}\n{line}"), &[]).refused(&[message]);
    }
    run_on("// rows\n{\"x\":0}", &[]).refused(&["t.jsonl:1:1: expected a JSON object"]);
    run_on("[{\"x\":0},", &[]).refused(&["ends inside this list"]);
}

#[test]
fn a_late_key_is_found_in_a_file_and_refused_in_a_stream() {
    let scratch = long_table("{\"x\":2,\"late\":true}\n");
    let out = run(&scratch, "t.jsonl", &["--select", "late,y'"]).success();
    assert!(out.ends_with("\n,2\ntrue,3\n"));
    run(&scratch, "t.jsonl.gz", &["-o", "o.csv"]).refused(&[":1201:", "`late` is new"]);
}

#[test]
fn a_carried_column_keeps_its_type() {
    let scratch = long_table("");
    for input in ["t.jsonl", "t.jsonl.gz"] {
        run(&scratch, input, &["--select", "id,pad", "-o", "o.parquet"]).success();
        assert_eq!(types(&scratch, "o.parquet"), [DataType::Int64, DataType::Utf8]);
    }
}

#[test]
fn a_late_cell_of_another_type_stops_only_a_stream_to_a_typed_file() {
    let scratch = long_table("{\"id\":\"A7\",\"x\":2}\n");
    for input in ["t.jsonl", "t.jsonl.gz"] {
        assert!(run(&scratch, input, &["--select", "id"]).success().ends_with("\n1200\nA7\n"));
    }
    run(&scratch, "t.jsonl", &["-o", "o.parquet"]).success();
    run(&scratch, "t.jsonl.gz", &["-o", "no.parquet"]).refused(&["`id` began as Int64", "A7"]);
    assert!(!scratch.path("no.parquet").exists());
}
