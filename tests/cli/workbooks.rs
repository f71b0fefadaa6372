//! Workbooks as tables of initial states, and as facts.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::support::{Ran, Scratch};

const RELATION: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

fn archive(parts: &[(String, String)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        archive.start_file(name, options).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A sheet from lines of cells between commas. `@` starts a date's count of days, `=` a formula
/// with its result if it has one, and `#` an error.
fn sheet(lines: &str) -> String {
    let cell = |text: &str| match text.split_at_checked(1) {
        None => "<c/>".into(),
        Some(("@", days)) => format!("<c s=\"1\"><v>{days}</v></c>"),
        Some(("=", result)) => format!("<c><f>1+1</f><v>{result}</v></c>"),
        Some(("#", _)) => format!("<c t=\"e\"><v>{text}</v></c>"),
        _ if text == "TRUE" => "<c t=\"b\"><v>1</v></c>".into(),
        _ if text.parse::<f64>().is_ok() => format!("<c><v>{text}</v></c>"),
        _ => format!("<c t=\"inlineStr\"><is><t>{text}</t></is></c>"),
    };
    let row = |line: &str| format!("<row>{}</row>", line.split(',').map(cell).collect::<String>());
    lines.lines().map(row).collect()
}

fn xlsx(sheets: &[(&str, String)], is_1904: bool) -> Vec<u8> {
    let link = |id: &str, kind: &str, target: &str| {
        format!("<Relationship Id=\"{id}\" Type=\"{RELATION}/{kind}\" Target=\"{target}\"/>")
    };
    let mut parts = Vec::new();
    let mut entries = String::new();
    let mut links = String::new();
    for (at, (name, rows)) in sheets.iter().enumerate() {
        entries += &format!("<sheet name=\"{name}\" sheetId=\"{at}\" r:id=\"s{at}\"/>");
        links += &link(&format!("s{at}"), "worksheet", &format!("worksheets/{at}.xml"));
        let text = format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
        parts.push((format!("xl/worksheets/{at}.xml"), text));
    }
    let book = format!(
        "<workbook xmlns:r=\"{RELATION}\"><workbookPr date1904=\"{is_1904}\"/>\
         <sheets>{entries}</sheets></workbook>"
    );
    let styles =
        "<styleSheet><cellXfs><xf numFmtId=\"0\"/><xf numFmtId=\"22\"/></cellXfs></styleSheet>";
    let listed = |links| format!("<Relationships>{links}</Relationships>");
    parts.extend([
        ("_rels/.rels".into(), listed(link("b", "officeDocument", "xl/workbook.xml"))),
        ("xl/_rels/workbook.xml.rels".into(), listed(links)),
        ("xl/workbook.xml".into(), book),
        ("xl/styles.xml".into(), styles.into()),
    ]);
    archive(&parts)
}

fn book(lines: &str) -> Vec<u8> {
    xlsx(&[("One", sheet(lines))], false)
}

fn run(book: impl AsRef<[u8]>, flags: &[&str]) -> Ran {
    let scratch = Scratch::new().with("b.xlsx", book);
    scratch.denoto(&[&["run", "-e", "y := x + z", "--input", "b.xlsx"], flags].concat())
}

#[test]
fn titles_margins_and_empty_rows_are_passed_over() {
    let lines = "Report\n,x,in euros\n\n,name,X,,z\n,a,1,,=2\n\n,Total,TRUE,,4";
    let ran = run(book(lines), &[]);
    assert!(ran.stderr.contains("b.xlsx:6: skipped 1 empty row"), "{}", ran.stderr);
    assert!(ran.stderr.contains("b.xlsx:7: the last row looks like totals"), "{}", ran.stderr);
    assert_eq!(ran.success(), "name,x,z,y',x',z',outcome\na,1,2,3,1,2,ok\nTotal,1,4,5,1,4,ok\n");
    let marked = run(book(lines), &["--missing", "mark", "--select", "outcome"]);
    assert_eq!(marked.success(), "outcome\nok\nmissing\nok\n");
}

#[test]
fn carried_cells_are_spelt_by_their_types() {
    let lines = "n,day,at,any,x,z\n7,@45000,@45000.5,@45000,0,0\n0.25,@59,@61,12,0,0\n,,,@0.75,0,0";
    let out = run(book(lines), &["--select", "n,day,at,any"]).success();
    let rows = "7,2023-03-15,2023-03-15T12:00:00,2023-03-15\n\
                0.25,1900-02-28,1900-03-01T00:00:00,12\n,,,18:00:00\n";
    assert_eq!(out, format!("n,day,at,any\n{rows}"));
    let mac = xlsx(&[("One", sheet("day,x,z\n@43538,0,0"))], true);
    assert_eq!(run(mac, &["--select", "day"]).success(), "day\n2023-03-15\n");
}

#[test]
fn a_variable_takes_no_doubtful_cell() {
    let with = |cell: &str| book(&format!("Title\n\nz,x,note\n1,2,\n1,{cell},"));
    let marked = ["--missing", "mark", "--select", "outcome"];
    assert_eq!(run(with("#N/A"), &marked).success(), "outcome\nok\nmissing\n");
    run(with("#DIV/0!"), &marked).refused(&["b.xlsx:5: cell B5 of `x`", "#DIV/0!"]);
    run(with("="), &marked).refused(&["cell B5", "result was not saved"]);
    run(with("1234567890123456789"), &marked).refused(&["cell B5", "rounded"]);
    run(with("@45000"), &marked).refused(&["5", "2023-03-15"]);
    assert!(run(with("=0"), &[]).stderr.contains("cell B5 is a formula saved as 0"));

    let carried = run(book("x,z,note\n1,1,#REF!\n1,1,="), &["--select", "x,note"]);
    assert!(carried.stderr.contains("warning: b.xlsx:3: cell C3"), "{}", carried.stderr);
    assert_eq!(carried.success(), "x,note\n1,#REF!\n1,\n");
}

#[test]
fn a_far_cell_takes_no_room() {
    let far = "<row r=\"1048576\"><c r=\"XFD1048576\"><v>1</v></c></row>";
    let book = xlsx(&[("One", sheet("x,z\n1,2") + far)], false);
    run(book, &[]).refused(&["1048576", "is missing"]);
}

#[test]
fn a_sheet_is_chosen_by_name() {
    let book = xlsx(&[("Draft", sheet("x,z\n1,1")), ("Final", sheet("x,z\n2,2"))], false);
    assert_eq!(run(&book, &["--select", "y'"]).success(), "y'\n2\n");
    assert_eq!(run(&book, &["--select", "y'", "--sheet", "Final"]).success(), "y'\n4\n");
    run(&book, &["--sheet", "Last"]).refused(&["no sheet `Last`", "`Draft`, `Final`"]);
    let covered = xlsx(&[("Cover", sheet("Report")), ("Data", sheet("x,z\n2,2"))], false);
    run(covered, &[]).refused(&["the first sheet", "also has `Data`"]);

    let program = ".decl r(z: number, x: symbol) .output r(IO=json)
                   .input r(filename=\"b.xlsx\") .input r(filename=\"b.xlsx\", sheet=Final)";
    let ran = Scratch::new().with("b.xlsx", book).denoto(&["datalog", "-e", program]);
    assert_eq!(ran.success(), "[[1, \"1\"],\n[2, \"2\"]]\n");
}

#[test]
fn a_damaged_workbook_is_refused() {
    let whole = book("x,z\n777,1");
    for length in [0, 3, 40, whole.len() / 2, whole.len() - 5] {
        run(&whole[..length], &[]).refused(&["b.xlsx"]);
    }
    let mut altered = whole.clone();
    altered[whole.windows(3).position(|it| it == b"777").unwrap()] = b'8';
    run(altered, &[]).refused(&["cannot read the workbook b.xlsx"]);
    run(archive(&[("t.csv".into(), "x,z\n".into())]), &[]).refused(&["no .xlsx or .ods"]);
}

#[test]
fn an_open_document_is_read() {
    let cell = |attributes: &str| format!("<table:table-cell {attributes}/>");
    let headings = ["day", "x", "z"].map(|it| cell(&format!("office:string-value=\"{it}\"")));
    let ods = |numbers: &str| {
        let content = format!(
            "<table:table table:name=\"One\"><table:table-row table:number-rows-repeated=\"2\"/>\
             <table:table-row>{}</table:table-row><table:table-row>{}{}</table:table-row></table:table>",
            headings.concat(),
            cell("office:date-value=\"2024-02-29\""),
            cell(&format!("table:number-columns-repeated=\"2\" {numbers}")),
        );
        archive(&[
            ("mimetype".into(), "application/vnd.oasis.opendocument.spreadsheet".into()),
            ("META-INF/manifest.xml".into(), "<manifest:manifest/>".into()),
            ("content.xml".into(), content),
        ])
    };
    let computed = ods("table:formula=\"of:=1+2\" office:value=\"3\"");
    assert_eq!(run(computed, &["--select", "day,y'"]).success(), "day,y'\n2024-02-29,6\n");
    run(ods("table:formula=\"of:=1+2\""), &[]).refused(&["cell B4", "not saved"]);
}
