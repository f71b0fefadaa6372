use super::*;

#[test]
fn operators_bind_as_in_souffle() {
    for (bare, bracketed) in [
        ("a lor b lxor c land d", "a lor (b lxor (c land d))"),
        ("a land b bor c bxor d band e", "a land (b bor (c bxor (d band e)))"),
        ("a band b bshl c + d * e", "a band (b bshl (c + (d * e)))"),
        ("a - b + c", "(a - b) + c"),
        ("a / b % c * d", "((a / b) % c) * d"),
        ("a bshr b bshru c", "(a bshr b) bshru c"),
        ("a ^ b ^ c", "a ^ (b ^ c)"),
        ("-2 ^ 2", "-(2 ^ 2)"),
        ("a ^ -b * c", "(a ^ (-b)) * c"),
        ("bnot a * lnot b", "(bnot a) * (lnot b)"),
        ("sum x + 1 : r(x) + 2", "(sum (x + 1) : { r(x) }) + 2"),
        ("min (x) * 2 : r(x, y)", "min (x * 2) : { r(x, y) }"),
        ("max(count : r(_, _), 1) + 2", "(max((count : { r(_, _) }), 1)) + 2"),
        ("$", "autoinc()"),
    ] {
        same(&format!("r({bare})."), &format!("r({bracketed})."));
    }
}

#[test]
fn a_parenthesis_opens_a_group_or_an_operand() {
    same("r(x) :- ((x) + 1) < 2, ((a(x))).", "r(x) :- x + 1 < 2, a(x).");
    same("r(x) :- a(x), b(x); !c(x), d(x).", "r(x) :- (a(x), b(x)); ((!c(x)), d(x)).");
    assert_ne!(shape("r() :- a(), (b(); c())."), shape("r() :- a(), b(); c()."));
}

#[test]
fn constants_have_their_values() {
    use ExprKind::*;
    let text = r#"r(010, 0x1f, 0b101u, -9223372036854775808, -1.5, 1.0.0.2, 255.255.255.255,
        "a\t\"\\//", ?x?1, nil)."#;
    let unit = accepted(text);
    let found: Vec<_> = unit.clauses[0].heads[0].arguments.iter().map(|each| &each.kind).collect();
    let expected = [
        Integer(10),
        Integer(31),
        Unsigned(5),
        Integer(i64::MIN.into()),
        Float(-1.5),
        Integer((1 << 24) + 2),
        Integer(-1),
        Symbol("a\t\"\\//".into()),
        Variable("?x?1".into()),
        Nil,
    ];
    assert_eq!(found, expected.each_ref());
}

#[test]
fn legacy_forms_and_lists_are_short_for_plain_ones() {
    same(
        ".type A .symbol_type B .number_type C",
        ".type A <: symbol .type B <: symbol .type C <: number",
    );
    same(".decl r(x: T) input brie output", ".decl r(x: T) brie .input r .output r()");
    same(
        ".decl a, b(x: T) choice-domain x",
        ".decl a(x: T) choice-domain (x) .decl b(x: T) choice-domain (x)",
    );
    same(".output a, b(IO=stdout)", r#".output a(IO="stdout") .output b(IO="stdout")"#);
}

#[test]
fn annotations_and_comments_mean_nothing() {
    same(
        "@[a] .type T = @[b = 1] A { @![c] @[d([1])] x: T } | @[e] B {} /// f
         @[g] r(1), @[h] s(1) :- @![i] /* j */ t(1). @[dangling]",
        ".type T = A { x: T } | B {} r(1), s(1) :- t(1).",
    );
}

#[test]
fn a_dot_ends_a_clause_or_joins_a_name() {
    same(
        "r(x):-x=y.s(1).t.type(2)..output t.plan\n",
        "r(x) :- x = y. s(1). t__type(2). .output t__plan",
    );
}

#[test]
fn what_evaluation_refuses_or_ignores_is_parsed() {
    let unit = accepted(
        r#".functor f(a: T, T): T stateful
           .lattice T<> { Bottom -> 0, Lub -> @f(_, _) }
           .decl r(x: T<>) .decl d = debug_delta(r)
           .pragma "key" "value" .limitsize r(n=3)
           r(x) <= r(y) :- x = @@f z : 0, { r(z) }. .plan 0: (2, 1), 1: ()"#,
    );
    assert_eq!(unit.functors[0].parameters.len(), 2);
    assert_eq!(unit.lattices[0].text, "T");
    assert!(unit.relations[0].attributes[0].lattice && unit.relations[1].delta_of.is_some());
    assert_eq!(unit.pragmas[0].value, "value");
    assert!(unit.clauses[0].subsumed_by.is_some());
    assert_eq!(unit.clauses[0].plan[0].atoms, [2, 1]);
}

#[test]
fn each_error_is_reported_once() {
    reports(
        r#".decl a(x number)
           a(1e5, "\d", 1.2.3.999).
           a(x) :- .
           .dcl b(x: number)
           a(count) :- a(1).
           a("open).
           .comp C<1> { a(x) :- x == 1. }
           .comp D { a(x) :- x = sum : { a(_) }. }
           .decl c() brie eqrel inline inline
           .decl c()
           a(1)
           .override a
           .comp E { /* open"#,
        &[
            ("expected `:`", "number"),
            ("not a number", "1e5"),
            ("unknown escape", r#""\d""#),
            ("IPv4", "1.2.3.999"),
            ("an atom or a comparison", "."),
            ("unknown directive", ".dcl"),
            ("expected a value", "count"),
            ("no closing", "\"open)."),
            ("a type or a component", "1"),
            ("a comparison", "=="),
            ("needs a value", "sum"),
            ("only one of", "eqrel"),
            ("given twice", "inline"),
            ("declared twice", "c"),
            ("`.` or `:-` after this", ")"),
            ("inside a component", ".override"),
            ("no closing `}`", "{"),
            ("no `*/`", "/*"),
        ],
    );
}

#[test]
fn a_lone_atom_is_nothing_more() {
    let parse = |text: &str| {
        let mut sources = Sources::default();
        let file = sources.add("fact", text);
        parse_atom(&sources, file).map(|atom| (atom.relation.text, atom.arguments.len())).ok()
    };
    assert_eq!(parse("g.path(1, [2, nil])."), Some(("g.path".into(), 2)));
    for text in ["", "path", "path(1", "path(1x)", "a(1). b(2).", "a(1) :- b(2)"] {
        assert_eq!(parse(text), None, "{text}");
    }
}

#[test]
fn damaged_programs_get_messages_that_can_be_shown() {
    let program = r#"#define M(a, ...) a ## _x ( #a , __VA_ARGS__ ) \
        .
        #if defined ( M ) && 1 / 1
        .comp C < T > : B { .decl r ( x : T ) eqrel .init i = T .override s }
        #else
        .once
        #endif
        .type T = A { x : T } | B { } .comp B { } .init c = C < B > .output r ( a = "é" )
        @ [ a ] r ( $ A ( [ 1 , - 2.0 ] ) ) :- ( ! s ( x ) ; x < min y : { t ( y ) } ) . M ( b , 1 )"#;
    let pieces: Vec<_> = program.split(' ').filter(|each| !each.is_empty()).collect();
    accepted(&pieces.join(" "));
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..500 {
        let mut damaged = pieces.clone();
        for _ in 0..random.usize(1..5) {
            let other = pieces[random.usize(..pieces.len())];
            damaged[random.usize(..pieces.len())] = if random.bool() { other } else { "" };
        }
        damaged.truncate(random.usize(..2 * pieces.len()));
        let (unit, sources) = parsed(&damaged.join(" "));
        assert!(
            unit.diagnostics.iter().all(|each| each
                .clone()
                .located(&sources)
                .to_string()
                .contains("test.dl:"))
        );
    }
}
