//! The values of variables, from columns of each type.

use arrow_array::types::{Float16Type, Int8Type};
use arrow_array::*;
use arrow_buffer::i256;
use arrow_schema::{DataType, Field, Schema};

use super::*;

fn values(program: &str, cells: ArrayRef) -> String {
    let flags = ["--select", "x", "--missing", "mark", "--format", "jsonl"];
    let lines = run(program, &ipc_file(&[batch([("x", cells)])]), &flags).success();
    lines.lines().map(|line| line[5..line.len() - 1].trim()).collect::<Vec<_>>().join(" ")
}

#[test]
fn numbers_of_every_type_are_exact() {
    let half = <Float16Type as ArrowPrimitiveType>::Native::from_f32;
    let wide = i256::from_string(&format!("1{}", "0".repeat(59))).unwrap();
    let cases = [
        (array(Int8Array::from(vec![Some(-3), None])), "-3 null"),
        (array(UInt64Array::from(vec![7])), "7"),
        (array(BooleanArray::from(vec![true, false])), "1 0"),
        (array(Float16Array::from(vec![half(0.1)])), "0.1"),
        (array(Float32Array::from(vec![0.1, 123_456.7, f32::NAN])), "0.1 123456.7 null"),
        (array(Float64Array::from(vec![0.1 + 0.2, -1e15, f64::NAN])), "0.3 -1000000000000000 null"),
        (array(Decimal32Array::from(vec![15]).with_precision_and_scale(3, 1).unwrap()), "1.5"),
        (array(Decimal64Array::from(vec![15]).with_precision_and_scale(3, -2).unwrap()), "1500"),
        (array(Decimal128Array::from(vec![-500]).with_precision_and_scale(9, 4).unwrap()), "-0.05"),
        (array(Decimal256Array::from(vec![wide]).with_precision_and_scale(70, 60).unwrap()), "0.1"),
        (array(StringViewArray::from(vec!["1,200", "NA", "yes", "3,5"])), "1.2 null 1 3.5"),
        (array(DictionaryArray::<Int8Type>::from_iter([Some("2"), None, Some("2")])), "2 null 2"),
        (array(NullArray::new(1)), "null"),
    ];
    for (cells, wanted) in cases {
        assert_eq!(values("decimals 2; y := x", cells), wanted);
    }
}

#[test]
fn text_comes_from_strings_dictionaries_and_integers() {
    let cases = [
        (array(StringArray::from(vec![Some(" a "), None])), r#""a" null"#),
        (array(LargeStringArray::from(vec!["NA"])), r#""NA""#),
        (array(DictionaryArray::<Int8Type>::from_iter([Some("b "), None])), r#""b" null"#),
        (array(Int16Array::from(vec![-12])), r#""-12""#),
    ];
    for (cells, wanted) in cases {
        assert_eq!(values("if x = \"q\" then y := 1", cells), wanted);
    }
}

#[test]
fn a_column_of_json_may_mix_types() {
    let metadata = [("ARROW:extension:name".to_owned(), "arrow.json".to_owned())];
    let metadata = std::collections::HashMap::from(metadata);
    let field = Field::new("x", DataType::Utf8, true).with_metadata(metadata);
    let cells = array(StringArray::from(vec!["1.2E+3", "true", "\" 7\"", "null"]));
    let table = RecordBatch::try_new(Schema::new(vec![field]).into(), vec![cells]).unwrap();
    let ran = run("y := x", &ipc_file(&[table]), &["--select", "y'", "--fill", "x=9"]);
    assert_eq!(ran.success(), "y'\n1200\n1\n7\n9\n");
}

#[test]
fn an_error_names_the_first_bad_row_and_its_column() {
    let a = array(Int64Array::from(vec![Some(1), Some(2), None]));
    let table = batch([("a", a), ("B", array(Float64Array::from(vec![1.0, 2.5, 3.0])))]);
    let table = parquet(&[table.slice(0, 1), table]);
    run("y := a + b", &table, &[]).refused(&["t, row 3, column `B`", "`2.5`", "not an integer"]);
    run("y := a", &table, &[]).refused(&["t, row 4, column `a`", "missing"]);
    run("y := z", &table, &[]).refused(&["no column of t names a variable", "`a`, `B`"]);
    run("if b = \"a\" then y := 1", &table, &[]).refused(&["`b` needs text", "`B`", "Float64"]);
    let dates = parquet(&[batch([("x", array(Date32Array::from(vec![1])))])]);
    run("y := x", &dates, &[]).refused(&["`x` needs numbers", "Date32"]);
}
