//! Datalog's included files, saved forms and syntax errors.

use crate::support::Scratch;

const PRINT: &str = ".decl r(x: number)\n.printsize r\n";

#[test]
fn errors_show_their_places_all_at_once() {
    let scratch = Scratch::new()
        .with("p.dl", ".dcl r(x: number)\n#include \"lib/more.dl\"\nr(1)\n")
        .with("lib/more.dl", "\nr(count) :- r(1).\n");
    scratch.denoto(&["datalog", "p.dl"]).refused(&[
        "unknown directive `.dcl`\n --> p.dl:1:1",
        "did you mean `.decl`?",
        "expected `.` or `:-` after this\n --> p.dl:3:4",
        "expected a value, found `count`\n --> lib/more.dl:2:3",
        "`count` is a reserved word",
    ]);
}

#[test]
fn an_include_is_sought_beside_its_file_and_then_in_the_given_folders() {
    let scratch = Scratch::new()
        .with("src/p.dl", format!("{PRINT}.include \"sub/a.dl\"\nr(TWO).\n#include <c.dl>"))
        .with("src/sub/a.dl", "#include \"b.dl\"\n#define TWO 2")
        .with("src/sub/b.dl", "r(1).")
        .with("lib/b.dl", "#error the wrong file")
        .with("lib/c.dl", "#if LAST > 2\nr(LAST).\n#endif");
    let ran = scratch.denoto(&["datalog", "src/p.dl", "-I", "lib", "-M", "LAST=3"]);
    assert_eq!(ran.success(), "r\t3\n");
    scratch.denoto(&["datalog", "src/p.dl"]).refused(&["cannot find", "looked for c.dl, src/c.dl"]);
}

#[test]
fn the_brackets_of_an_include_decide_the_order_of_folders() {
    for (include, order) in [
        ("#include \"a.dl\"", ["src", ".", "lib"]),
        (".include \"a.dl\"", ["src", ".", "lib"]),
        ("#include <a.dl>", [".", "lib", "src"]),
    ] {
        let program = format!(".decl r(x: symbol) .output r\n{include}");
        let mut scratch = Scratch::new().with("src/p.dl", program);
        for folder in order.into_iter().rev() {
            scratch = scratch.with(&format!("{folder}/a.dl"), format!("r(\"{folder}\")."));
            scratch.denoto(&["datalog", "src/p.dl", "-I", "lib"]).success();
            assert_eq!(scratch.read("r.csv").trim_end(), folder, "{include}");
        }
    }
}

#[test]
fn legacy_lets_a_value_into_another_subtype() {
    let program = ".type A <: symbol .type B <: symbol .decl a(x: A) .decl b(x: B) .printsize a
        b(\"k\"). a(x) :- b(x).";
    let scratch = Scratch::new().with("p.dl", program);
    scratch.denoto(&["datalog", "p.dl"]).refused(&["not a subtype"]);
    assert_eq!(scratch.denoto(&["datalog", "p.dl", "--legacy"]).success(), "a\t1\n");
}

#[test]
fn once_holds_by_any_path_and_ends_a_cycle() {
    let program = "#include \"lib/a.dl\"\n.include \"lib/../lib/a.dl\"";
    let run = |guard: &str| {
        let library = format!("{guard}\n{PRINT}.include \"a.dl\"\nr(1).");
        Scratch::new().with("p.dl", program).with("lib/a.dl", library).denoto(&["datalog", "p.dl"])
    };
    assert_eq!(run(".once").success(), "r\t1\n");
    assert_eq!(run("#pragma once").success(), "r\t1\n");
    run("").refused(&["includes are nested more than 200 deep", "`.once`"]);
}

#[test]
fn programs_and_includes_are_read_in_every_saved_form() {
    let forms: [fn(&str) -> Vec<u8>; 3] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
        |text| text.replace('\n', "\r").into_bytes(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for save in forms {
        let scratch = Scratch::new()
            .with("p.dl", save(&format!("#include \"a.dl\"\n{PRINT}BOTH // é")))
            .with("a.dl", save("#define BOTH r(1). \\\n r(2).\n"));
        assert_eq!(scratch.denoto(&["datalog", "p.dl"]).success(), "r\t2\n");
    }
}

#[test]
fn a_message_holds_no_control_characters_from_the_program() {
    let scratch = Scratch::new().with("p.dl", "#error \x1b[2J\n.include \"\x1b[2J\"\n\x1b[2J");
    let ran = scratch.denoto(&["datalog", "p.dl"]);
    assert!(!ran.stderr.contains('\x1b'), "{:?}", ran.stderr);
    ran.refused(&["#error \\u{1b}[2J"]);
}
