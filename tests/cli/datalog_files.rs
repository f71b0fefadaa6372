//! The files that `denoto datalog` reads and writes.

use std::fs;
use std::io::{Read, Write};

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;

use crate::support::{Ran, Scratch};

const PEOPLE: &str = ".decl p(age: number, name: symbol)\n";

fn run(scratch: &Scratch, directives: &str) -> Ran {
    scratch.denoto(&["datalog", "-e", &format!("{PEOPLE}{directives}")])
}

#[test]
fn facts_are_read_however_they_were_saved() {
    let plain = "7\tZoë\n41\tAnn Lee\n";
    let windows = format!("\u{feff}{}", plain.replace('\n', "\r\n"));
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(windows.as_bytes()).unwrap();
    let forms = [
        plain.trim_end().into(),
        plain.replace('\n', "\r").into(),
        format!("\n{}", plain.replace('\n', "\n\r\n  \n")).into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        packer.finish().unwrap(),
        windows.into_bytes(),
    ];
    for form in forms {
        let scratch = Scratch::new().with("p.facts", &form);
        run(&scratch, ".input p .output p").success();
        assert_eq!(scratch.read("p.csv"), plain, "{form:?}");
    }
}

#[test]
fn bad_facts_are_placed_and_leave_the_old_output() {
    let cases: [(&[u8], &[&str]); 4] = [
        (b"1\ta\n2,b\n", &["p.facts:2:1", "`age`", "delimiter=\",\""]),
        (b"Age\tName\n1\ta\n", &["p.facts:1:1", "headers=true"]),
        (b"1\tZo\xeb\n", &["p.facts:1:5", "0xEB"]),
        (b"\x1b[2J\ta\n", &["`\\u{1b}[2J`"]),
    ];
    for (facts, parts) in cases {
        let scratch = Scratch::new().with("p.facts", facts).with("p.csv", "kept");
        run(&scratch, ".input p .output p").refused(parts);
        assert_eq!(scratch.read("p.csv"), "kept");
    }
    run(&Scratch::new(), ".input p .output p").refused(&["cannot read ./p.facts", ":2:8"]);
}

#[test]
fn what_a_file_cannot_keep_gets_a_warning() {
    let scratch = Scratch::new().with("p.facts", "1\ta,b\textra\n");
    let ran = run(&scratch, ".input p .output p(delimiter=\",\")");
    assert!(ran.stderr.contains("p.facts:1:7: cells beyond"), "{ran:?}");
    assert!(ran.stderr.contains("holds the delimiter"), "{ran:?}");
    assert_eq!(scratch.read("p.csv"), "1,a,b\n");
}

#[test]
fn outputs_are_written_together_and_never_over_an_input() {
    let scratch = Scratch::new().with("p.facts", "1\ta\n");
    for (file, why) in [("p.facts", "is an input"), ("no/such.csv", "cannot write")] {
        run(&scratch, &format!(".input p .output p .output p(filename=\"{file}\")"))
            .refused(&[why]);
        assert_eq!(scratch.names(), ["p.facts"]);
    }
    run(&scratch, ".decl q() .output p, q(filename=\"x\")").refused(&["also written to"]);
    assert_eq!(scratch.read("p.facts"), "1\ta\n");
}

#[test]
fn a_flag_overrides_the_folder_that_a_pragma_names() {
    let scratch = Scratch::new().with("a/p.facts", "1\ta\n").with("b/p.facts", "2\tb\n");
    let program =
        format!(r#"{PEOPLE}.pragma "fact-dir" "a" .pragma "output-dir" "a" .input p .output p"#);
    scratch.denoto(&["datalog", "-e", &program]).success();
    scratch.denoto(&["datalog", "-e", &program, "-F", "b", "-D", "new/out"]).success();
    assert_eq!([scratch.read("a/p.csv"), scratch.read("new/out/p.csv")], ["1\ta\n", "2\tb\n"]);
}

#[test]
fn relations_pass_through_stdin_stdout_and_gzip() {
    let scratch = Scratch::new();
    let program = format!(
        "{PEOPLE}.input p(IO=stdin) .output p(IO=json, format=object) .output p(IO=stdout)
         .output p(IO=stdoutprintsize) .output p(compress=true)"
    );
    assert_eq!(
        Ran::of(&mut scratch.command(&["datalog", "-e", &program]), "2\tb\n1\ta\n").success(),
        "[{\"age\": 1, \"name\": \"a\"},\n{\"age\": 2, \"name\": \"b\"}]\n\
         ---------------\np\n===============\n1\ta\n2\tb\n===============\np\t2\n"
    );
    let (packed, mut text) = (fs::read(scratch.path("p.csv.gz")).unwrap(), String::new());
    GzDecoder::new(&packed[..]).read_to_string(&mut text).unwrap();
    assert_eq!(text, "1\ta\n2\tb\n");
}

#[test]
fn bad_options_are_refused_together_and_by_name() {
    run(
        &Scratch::new(),
        ".input p(IO=sqlite) .input p(columns=\"0\") .output p(headers=yes, delimeter=\",\")",
    )
    .refused(&["`IO=sqlite`", "`columns`", "`headers`", "did you mean `delimiter`?"]);
}
