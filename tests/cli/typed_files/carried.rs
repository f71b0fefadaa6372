//! Carried columns of each type, as text, as JSON and as they came.

use arrow_array::builder::{
    Int32Builder, ListBuilder, MapBuilder, StringBuilder, StringDictionaryBuilder,
};
use arrow_array::cast::AsArray;
use arrow_array::types::{Int8Type, Int32Type, TimestampMillisecondType};
use arrow_array::*;
use arrow_schema::{Field, Schema};
use arrow_select::concat::concat_batches;
use arrow_select::take::take;

use super::*;

/// A cell of each type, with its spelling as text and in JSON. `$` stands for the former.
fn samples() -> Vec<(ArrayRef, &'static str, &'static str)> {
    let decimal = |units, scale| {
        array(Decimal128Array::from(vec![units]).with_precision_and_scale(9, scale).unwrap())
    };
    let instant = TimestampMillisecondArray::from(vec![-1]);
    let mut map = MapBuilder::new(None, StringBuilder::new(), Int32Builder::new());
    map.keys().append_value("k\"");
    map.values().append_value(1);
    map.append(true).unwrap();
    let list = ListArray::from_iter_primitive::<Int32Type, _, _>([Some([Some(1), None])]);
    let day = array(Date32Array::from(vec![0]));
    let record =
        StructArray::from(vec![(Field::new("d", day.data_type().clone(), true).into(), day)]);
    vec![
        (array(UInt64Array::from(vec![u64::MAX])), "18446744073709551615", "$"),
        (array(Int8Array::from(vec![None])), "", "null"),
        (array(BooleanArray::from(vec![true])), "true", "$"),
        (array(Float32Array::from(vec![0.1])), "0.1", "$"),
        (array(Float64Array::from(vec![3.0])), "3", "$"),
        (array(Float64Array::from(vec![f64::INFINITY])), "inf", "null"),
        (decimal(-50, 3), "-0.050", "$"),
        (decimal(12, 0), "12", "$"),
        (
            array(StringViewArray::from(vec!["a \"long\" line of text"])),
            "a \"long\" line of text",
            r#""a \"long\" line of text""#,
        ),
        (array(BinaryArray::from(vec![&b"\xFF\x01"[..]])), "ff01", "\"$\""),
        (array(Date32Array::from(vec![19_782])), "2024-02-29", "\"$\""),
        (array(Date32Array::from(vec![i32::MAX])), "+5881580-07-11", "\"$\""),
        (array(Time64MicrosecondArray::from(vec![47_100_250_000])), "13:05:00.250", "\"$\""),
        (array(instant.clone()), "1969-12-31T23:59:59.999", "\"$\""),
        (array(instant.clone().with_timezone("Asia/Tokyo")), "1969-12-31T23:59:59.999Z", "\"$\""),
        (array(instant.with_timezone("+05:30")), "1970-01-01T05:29:59.999+05:30", "\"$\""),
        (array(DurationMillisecondArray::from(vec![-1500])), "-PT1.500S", "\"$\""),
        (array(DictionaryArray::<Int32Type>::from_iter(["k"])), "k", "\"$\""),
        (array(list), "[1,null]", "$"),
        (array(map.finish()), r#"{"k\"":1}"#, "$"),
        (array(record), r#"{"d":"1970-01-01"}"#, "$"),
    ]
}

/// Runs a program on `table`, and reads the column `c` of its output.
fn written(table: &[u8], name: &str, flags: &[&str]) -> Vec<ArrayRef> {
    let scratch = Scratch::new().with("t", table);
    scratch
        .denoto(&[&["run", "-e", "x += y", "--input", "t", "-o", name], flags].concat())
        .success();
    read(&scratch, name).iter().map(|batch| batch["c"].clone()).collect()
}

#[test]
fn each_type_has_a_spelling() {
    for (cells, text, json) in samples() {
        let table = ipc_file(&[carrying(cells)]);
        let rows = run("x++", &table, &["--select", "c,x", "--raw-text"]).success();
        let row = csv::Reader::from_reader(rows.as_bytes()).records().next().unwrap().unwrap();
        assert_eq!(&row[0], text);
        let line = run("x++", &table, &["--select", "c", "--format", "jsonl"]).success();
        assert_eq!(line.trim_end()[5..].trim_start(), json.replace('$', text) + "}");
    }
}

#[test]
fn each_type_is_kept_however_often_its_row_is_repeated() {
    for (cells, ..) in samples() {
        let thrice = take(&cells, &UInt8Array::from(vec![0; 3]), None).unwrap();
        for name in ["r.parquet", "r.arrow"] {
            let got = written(&ipc_file(&[carrying(cells.clone())]), name, &["--range", "y=1..3"]);
            assert_eq!(got, std::slice::from_ref(&thrice), "{name}");
        }
    }
}

#[test]
fn parquet_gets_milliseconds_for_seconds() {
    let table = ipc_file(&[carrying(array(TimestampSecondArray::from(vec![7])))]);
    let got = written(&table, "r.parquet", &[]);
    assert_eq!(got[0].as_primitive::<TimestampMillisecondType>().values(), &[7000]);
}

#[test]
fn parquet_claims_no_order_of_categories_and_has_no_dictionary_of_booleans() {
    let table = carrying(array(DictionaryArray::<Int8Type>::from_iter(["high", "low"])));
    let order = |field: &Arc<Field>| Field::clone(field).with_dict_is_ordered(true);
    let fields: Vec<_> = table.schema().fields().iter().map(order).collect();
    let table = RecordBatch::try_new(Schema::new(fields).into(), table.columns().into()).unwrap();
    let scratch = Scratch::new().with("t", ipc_file(&[table]));
    for (name, is_ordered) in [("r.arrow", true), ("r.parquet", false)] {
        scratch.denoto(&["run", "-e", "x++", "--input", "t", "-o", name]).success();
        let schema = read(&scratch, name)[0].schema();
        assert_eq!(schema.field(1).dict_is_ordered(), Some(is_ordered));
    }
    let truths = array(BooleanArray::from(vec![true]));
    let table = carrying(array(DictionaryArray::new(Int8Array::from(vec![0]), truths.clone())));
    assert_eq!(written(&parquet(&[table]), "r.arrow", &[]), [truths]);
}

fn texts(dictionary: &ArrayRef) -> Vec<String> {
    let parts = dictionary.as_any_dictionary();
    let cells = take(parts.values(), parts.keys(), None).unwrap();
    cells.as_string::<i32>().iter().map(|cell| cell.unwrap().into()).collect()
}

#[test]
fn dictionaries_may_change_and_outgrow_their_keys() {
    let words: Vec<_> = (0..500).map(|number| format!("w{}", number % 450)).collect();
    let flat = |words: &[String]| {
        carrying(array(DictionaryArray::<Int8Type>::from_iter(words.iter().map(String::as_str))))
    };
    let listed = |words: &[String]| {
        let mut lists = ListBuilder::new(StringDictionaryBuilder::<Int8Type>::new());
        words.iter().for_each(|word| lists.append_value([Some(word)]));
        carrying(array(lists.finish()))
    };
    let flat: Vec<_> = words.chunks(100).map(flat).collect();
    let listed: Vec<_> = words.chunks(100).map(listed).collect();
    for name in ["r.parquet", "r.arrow"] {
        for encode in [parquet, ipc_stream] {
            let got = written(&encode(&flat), name, &[]);
            assert_eq!(got.iter().flat_map(texts).collect::<Vec<_>>(), words);
            let got = written(&encode(&listed), name, &[]);
            let items = got.iter().flat_map(|lists| texts(lists.as_list::<i32>().values()));
            assert_eq!(items.collect::<Vec<_>>(), words);
        }
    }
}

#[test]
fn a_large_batch_of_views_is_not_repeated_with_each_slice() {
    let cells = (0..70_000).map(|row| format!("a text too long for a view {row}"));
    let table = carrying(array(StringViewArray::from_iter_values(cells)));
    let bytes = ipc_file(std::slice::from_ref(&table));
    let scratch = Scratch::new().with("t", &bytes);
    scratch
        .denoto(&["run", "-e", "x++", "--input", "t", "--select", "c", "-o", "r.arrow"])
        .success();
    assert!(scratch.path("r.arrow").metadata().unwrap().len() < bytes.len() as u64);
    let got = read(&scratch, "r.arrow");
    assert!(got.len() > 1);
    assert!(*concat_batches(&got[0].schema(), &got).unwrap()["c"] == *table["c"]);
}
