use super::*;

#[test]
fn macros_expand_as_in_c() {
    for (text, plain) in [
        ("#define N 1 + \\\n 2\nr(N, \"N\").", "r(1 + 2, \"N\")."),
        ("#define F(a, b) b - a\nr(F(min(1, 2),\n3), F).", "r(3 - min(1, 2), F)."),
        ("#define F (a)\nr(F).", "r(a)."),
        ("#define a b + a\n#define b a\nr(a).", "r(a + a)."),
        ("#define F(x) x + 1\nr(F(F(2))).", "r(2 + 1 + 1)."),
        ("#define F(x) x\n#define G F\nr(G(1)).", "r(1)."),
        ("#define N 1\n#undef N\nr(N).", "r(N)."),
        ("#define S(x) #x\n#define T(x) S(x)\n#define N 1\nr(S(N), T(N)).", r#"r("N", "1")."#),
        ("#define S(x) #x\nr(S(a  + \"b\")).", r#"r("a + \"b\"")."#),
        ("#define J(a, b, c) a##b##c\nr(J(x, , 1), J(, , y), J(1, 2, u)).", "r(x1, y, 12u)."),
        ("#define J(a) a##.edge(?a)\nJ(g).", "g.edge(?g)."),
        ("#define R(n, ...) n(0, ##__VA_ARGS__).\nR(a) R(b, 1, 2)", "a(0). b(0, 1, 2)."),
        ("#define R(all...) r(all).\nR() R(1, 2)", "r(). r(1, 2)."),
        ("#define IO(way, r) .way r\nIO(input, a)IO(output, b)", ".input a .output b"),
        ("#define L __LINE__\n\nr(L, __FILE__, RAM_DOMAIN_SIZE).", "r(3, \"test.dl\", 64)."),
        ("# 1 \"other.dl\"\n#\n#pragma other\nr(1).", "r(1)."),
    ] {
        same(text, plain);
    }
}

#[test]
fn conditions_are_evaluated_as_in_c() {
    for (condition, holds) in [
        ("defined N && defined(N) && !defined M", true),
        ("M", false),
        ("N * 2 + 1 == 7 && 010 == 8 && 0x10L >> 4 == 1", true),
        ("1 | 2 == 2 && 3 - 2 - 1", false),
        ("0 && 1 / 0", false),
        ("N > 2 ? ~0 < 0 : 1 % 0", true),
    ] {
        let text = format!("#define N 3\n#if {condition}\nr(1).\n#else\nr(0).\n#endif");
        same(&text, &format!("r({}).", u8::from(holds)));
    }
}

#[test]
fn only_the_first_branch_that_holds_is_read() {
    let text = "#ifdef A\n#if (\n#else\n#error it's \"skipped\n#endif
        #elif 1\na(1).\n#elif 1\nb(1).\n#else\nc(1).\n#endif\n#ifndef A\nd(1).\n#endif";
    same(text, "a(1). d(1).");
}

#[test]
fn errors_point_at_an_argument_or_else_at_the_use() {
    reports(
        "#define F(x) r(x).\n#define G(x) r(x,).\nF(1z) G(2) F(1, 2)",
        &[
            ("not a number", "1z"),
            ("expected a value", "G(2)"),
            ("takes 1 argument, not 2", "F(1, 2)"),
        ],
    );
}

#[test]
fn faulty_directives_are_all_reported() {
    reports(
        "#endif\n#defin X\n#define F(a, a)\n#define G ## a\n#error stop here\n#include \"absent.dl\"
         .include 3\n#if 1 / 0\n#else\n#else\n#endif\n#if 1 +",
        &[
            ("no `#if`", "#endif"),
            ("not a preprocessor directive", "#defin"),
            ("one name", "(a, a)"),
            ("on each side", "##"),
            ("stop here", "#error"),
            ("cannot find", "#include \"absent.dl\""),
            ("the name of a file", ".include"),
            ("expected a declaration", "3"),
            ("divides by zero", "#if"),
            ("after `#else`", "#else"),
            ("a whole number", "#if"),
            ("no `#endif`", "#if"),
        ],
    );
}
