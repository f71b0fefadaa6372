//! Datalog relations in tables with named columns.

use std::fs;
use std::io::read_to_string;
use std::sync::Arc;

use arrow_array::types::Int8Type;
use arrow_array::{
    ArrayRef, DictionaryArray, Float32Array, Float64Array, Int16Array, Int64Array, RecordBatch,
};
use arrow_schema::DataType;
use denoto::imp::Table;
use denoto::{Datalog, Options, Solver};
use flate2::read::GzDecoder;
use parquet::arrow::ArrowWriter;

use crate::support::{Ran, Scratch};

const ALL_TYPES: &str = ".type P = [a: number, b: symbol] .type T = Leaf {} | Node {t: T}
    .decl r(n: number, u: unsigned, f: float, s: symbol, p: P, t: T)\n";

fn parquet(columns: Vec<(&str, ArrayRef)>) -> Vec<u8> {
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
    writer.write(&batch).unwrap();
    writer.into_inner().unwrap()
}

/// Reads the file `name` into `r`, and prints that as JSON.
fn read(attributes: &str, name: &str, file: impl AsRef<[u8]>) -> Ran {
    let program = format!(".decl r({attributes}) .input r(filename={name:?}) .output r(IO=json)");
    Scratch::new().with(name, file).denoto(&["datalog", "-e", &program])
}

#[test]
fn every_type_comes_back_from_every_format() {
    let facts = r#"r(-9007199254740993, 18446744073709551615, 0.1, " \"é\" ", [1, "b"], $Node($Leaf())).
                   r(0, 0, -2.0, "", nil, $Leaf())."#;
    for facts in [facts, ""] {
        for name in
            ["r.parquet", "r.arrow", "r.FEATHER", "r.jsonl", "r.ndjson.gz", "r.tsv.gz", "r.csv.gz"]
        {
            let scratch = Scratch::new();
            let run = |rest: String| {
                let program = format!("{ALL_TYPES}{rest} .output r(IO=stdout)");
                scratch.denoto(&["datalog", "-w", "-e", &program]).success()
            };
            let written = run(format!("{facts} .output r(filename={name:?})"));
            assert_eq!(run(format!(".input r(filename={name:?})")), written, "{name}");
            let is_gzip = fs::read(scratch.path(name)).unwrap().starts_with(&[0x1F, 0x8B]);
            assert_eq!(is_gzip, name.ends_with(".gz"));
        }
    }
}

#[test]
fn columns_are_found_by_name_whatever_their_types() {
    let file = parquet(vec![
        ("extra", Arc::new(Int64Array::from(vec![None, None]))),
        ("S", Arc::new(DictionaryArray::<Int8Type>::from_iter(["b", "a"]))),
        ("f", Arc::new(Float32Array::from(vec![0.1, 2.0]))),
        ("n", Arc::new(Float64Array::from(vec![3.0, -1e15]))),
        ("u", Arc::new(Int16Array::from(vec![4, 5]))),
    ]);
    let attributes = "s: symbol, n: number, u: unsigned, f: float";
    let rows = "[[\"a\", -1000000000000000, 5, 2],\n[\"b\", 3, 4, 0.10000000000000001]]\n";
    assert_eq!(read(attributes, "r.parquet", &file).success(), rows);
    assert_eq!(read(attributes, "download", &file).success(), rows);
    read(attributes, "r.facts", &file).refused(&["r.facts"]);
    read(attributes, "r.parquet", &file[..file.len() - 9]).refused(&["r.parquet"]);
    read("extra: number", "r.parquet", &file).refused(&["row 1", "`extra` of `r`", "missing"]);
    read("f: number", "r.parquet", &file).refused(&["row 1", "`f` of `r`", "0.1"]);
    read("n: unsigned", "r.parquet", &file).refused(&["row 2", "`n` of `r`", "unsigned"]);
    read("m: number", "r.parquet", &file).refused(&["no column `m`", "`extra`, `S`"]);
}

#[test]
fn text_that_looks_like_another_format_stays_text() {
    assert_eq!(read("s: symbol", "r.txt", "PAR1\n").success(), "[[\"PAR1\"]]\n");
    assert_eq!(read("s: symbol", "r.txt", "{}\n").success(), "[[\"{}\"]]\n");
}

#[test]
fn compressed_text_has_a_header_unless_it_is_souffles() {
    for (options, text) in [("", "n,s\n1,\"a,b\"\n"), (", compress=true", "1\ta,b\n")] {
        let scratch = Scratch::new();
        let attributes = "n: number, s: symbol";
        let program = format!(
            ".decl r({attributes}) r(1, \"a,b\"). .output r(filename=\"r.csv.gz\"{options})"
        );
        scratch.denoto(&["datalog", "-e", &program]).success();
        let file = fs::read(scratch.path("r.csv.gz")).unwrap();
        assert_eq!(read_to_string(GzDecoder::new(&file[..])).unwrap(), text);
        assert_eq!(read(attributes, "r.csv.gz", file).success(), "[[1, \"a,b\"]]\n");
    }
}

#[test]
fn json_lines_have_the_names_that_are_asked_for() {
    let scratch = Scratch::new().with("in.jsonl", "{\"b\": 2, \"a\": [1, \"x\"]}\n");
    let program = ".type P = [n: number, s: symbol] .decl r(p: P, n: number)
        .input r(filename=\"in.jsonl\", attributeNames=\"a:b\") .output r(filename=\"out.jsonl\")";
    scratch.denoto(&["datalog", "-e", program]).success();
    assert_eq!(scratch.read("out.jsonl"), "{\"p\":\"[1, x]\",\"n\":2}\n");
}

#[test]
fn an_output_is_in_the_format_of_its_name_or_is_not_written() {
    let cases = [
        ("r(filename=\"r.xlsx\")", ".xlsx"),
        ("r(filename=\"r.parquet\", compress=true)", ".parquet"),
        ("r(filename=\"r.parquet\", IO=jsonfile)", ".parquet"),
        ("cut(filename=\"cut.arrow\")", "not UTF-8"),
        ("flag(filename=\"flag.arrow\")", "no columns"),
    ];
    for (output, message) in cases {
        let scratch = Scratch::new();
        let program = format!(
            ".decl r, cut(s: symbol) .decl flag() flag(). r(\"é\"). cut(substr(s, 0, 1)) :- r(s).
             .output r(filename=\"first.parquet\") .output {output}"
        );
        scratch.denoto(&["datalog", "-e", &program]).refused(&[message]);
        assert!(scratch.names().is_empty());
    }
}

#[test]
fn a_caller_gives_tables_and_takes_batches() {
    let program = ".decl e(x: number, y: symbol) .output e";
    let solver = Solver::new(&Options::default());
    let mut question = solver.solve(Datalog::parse(program).unwrap()).unwrap();
    let mut give = |name, text: &'static str| {
        question.read_table("e", Table::stream(name, text.as_bytes(), None))
    };
    give("named.csv", "y;id;x\n\"a;b\";0;1\n").unwrap();
    give("other.csv", "from,to\n2,c\n").unwrap();
    give("e.facts", "3\td\n").unwrap();
    assert!(give("bare.csv", "4,e\n").is_err());
    assert!(give("half.csv", "x,to\n5,f\n").is_err());
    let notes = solver.take_warnings().into_iter().filter(|it| it.message.contains("in order"));
    assert_eq!(notes.count(), 1);
    let (schema, batches) = question.answer().unwrap().record_batches("e").unwrap();
    assert_eq!(schema.field_with_name("y").unwrap().data_type(), &DataType::Utf8);
    assert_eq!(batches[0].column(0).as_ref(), &Int64Array::from(vec![1, 2, 3]));
}
