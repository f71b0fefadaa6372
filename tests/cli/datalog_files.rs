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
        (b"1\xeb\tZo\n", &["p.facts:1:2", "0xEB", "found `1\\xEB`"]),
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
        ".input p(IO=tape) .input p(columns=\"0\") .output p(headers=yes, delimeter=\",\")",
    )
    .refused(&["`IO=tape`", "`columns`", "`headers`", "did you mean `delimiter`?"]);
}

#[test]
fn broken_utf16_is_an_error_wherever_it_is_read() {
    let broken = |before: &str| -> Vec<u8> {
        let units = before.encode_utf16().chain([0xD800, 0x0A]);
        units.flat_map(u16::to_le_bytes).collect()
    };
    // The table's flaw lies beyond the part that is sampled for its dialect.
    let scratch = Scratch::new()
        .with("p.facts", broken("\u{feff}1\ta\n2\tb"))
        .with("p.dl", broken("// no mark\n// "))
        .with("t.csv", broken(&format!("\u{feff}x\n{}", "1\n".repeat(99_999))));
    run(&scratch, ".input p .output p").refused(&["p.facts", "line 2, column 4"]);
    scratch.denoto(&["datalog", "p.dl"]).refused(&["p.dl", "line 2, column 4"]);
    run(&scratch, ".include \"p.dl\"").refused(&["p.dl", "line 2, column 4"]);
    scratch.denoto(&["run", "-e", "x++", "--input", "t.csv"]).refused(&["t.csv", "line 100001"]);
}

#[test]
fn a_doubtful_header_or_mark_gets_a_warning() {
    let cases = [
        ("to\tfrom\na\tb\n", "headers=true", "columns=\"1:0\""),
        ("\"To\",id,From\n", "headers=true, rfc4180=true", "columns=\"2:0\""),
        ("id\tfrom\n", "headers=true", "has `from` in cell 2"),
        ("\nFrom\tTo\r\na\tb\n", "", "f.facts:2:1: this line looks like a header"),
        ("to,from\n", "delimiter=\",\"", "looks like a header"),
        ("from\tto\na\tb\nfrom\tto\n", "headers=true", "f.facts:3:1: this line repeats"),
        ("\u{feff}a\tb\n\u{feff}a\tb\n", "", "f.facts:2:1: a byte-order mark"),
        ("\u{feff}from\tto\na\tb\n", "headers=true", ""),
        ("source\ttarget\n", "headers=true", ""),
        ("to\tfrom\n", "headers=true, columns=\"1:0\"", ""),
        ("from\tto\n", "headers=false", ""),
        ("from\there\n", "", ""),
    ];
    for (facts, options, warning) in cases {
        let scratch = Scratch::new().with("f.facts", facts);
        let program = format!(".decl f(from: symbol, to: symbol) .input f({options}) .output f");
        let ran = scratch.denoto(&["datalog", "-e", &program]);
        assert!(ran.stderr.contains(warning), "{facts:?}: {ran:?}");
        assert_eq!(ran.stderr.is_empty(), warning.is_empty(), "{facts:?}: {ran:?}");
        ran.success();
    }
}

#[test]
fn no_warn_leaves_stderr_empty() {
    let empty: String = (0..30).map(|index| format!(".decl e{index}(x: number)\n")).collect();
    let program = format!(
        "{PEOPLE}{empty}#warning mind\n.input p(colour=red) .output p .limitsize p(n=3)
         p(x + 1, substr(s, 9, 1)) :- p(x, s), !match(\"b\", s)."
    );
    let scratch = Scratch::new().with("p.facts", b"1\ta\t\xE9xtra\n").with("p.dl", program);
    assert!(scratch.denoto(&["datalog", "p.dl"]).stderr.contains("more warnings"));
    for (flags, code) in [(&[][..], 0), (&["--updates"], 0), (&["--explain", "p(9, \"\")"], 3)] {
        let ran = scratch.denoto(&[&["datalog", "p.dl", "-w"], flags].concat());
        assert_eq!((ran.code, &*ran.stderr), (Some(code), ""));
    }
}
