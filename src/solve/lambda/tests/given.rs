//! Terms whose free variables are given values.

use super::*;

fn binding(values: &[&str]) -> Bindings {
    let mut given = Bindings::default();
    for text in values {
        read(text, |sources, span| given.bind(sources, span));
    }
    given
}

#[test]
fn an_open_term_means_what_the_equations_say() {
    let universe = TableArena::given(all_tables(0..=1, 2, 1).unwrap());
    let values = [
        "{0 -> 0, 0 -> 1, 1 -> 1}",
        "{{} -> 1, 1 -> {1 -> 2, 2 -> 0}}",
        "{{1 -> 1} -> 0, {0 -> 0, 1 -> 1} -> 1, 1 -> 2}",
        "{1 -> 0}",
        "1",
    ];
    let mut holding = 0;
    let mut failing = 0;
    for seed in 0..2 * CASES as u64 {
        let mut rng = Rng::with_seed(seed);
        let expr = random(&mut rng, 1, 2);
        let text = expr.to_string();
        let value = values[rng.usize(..values.len())];
        let given = binding(&[&format!("x0 = {value}")]);
        let semantics = [Exact, Subsumption, Closed][rng.usize(..3)];

        let mut all = Bindings::default();
        all.tables = universe.tables.clone();
        let bound = read(value, |sources, span| all.value(sources, span)).unwrap();
        let equations =
            Equations { semantics, tables: &all.tables, universe: universe.tables.ids().len() };
        let expected = equations.meaning(&expr, &[bound]);
        let shown: Vec<_> = expected.iter().map(|&element| all.tables.show(element)).collect();
        let found = ask_given(&text, &given, seed, |query| {
            denote(TermQuery { fuel: u64::MAX, ..query }, semantics, &universe)
        });
        let listed: Vec<_> = found.values.iter().map(Value::to_string).collect();
        assert_eq!(listed, shown, "{semantics:?} {text} with {value}");

        let decide = |claim| verdict(&decide_given(&text, &given, seed, semantics, claim));
        if let Some(claim) = rng.choice(&shown) {
            let decision = decide(claim);
            assert_ne!(decision, '-', "{claim} in {semantics:?} {text} with {value}");
            holding += usize::from(decision == '+');
        } else {
            failing += usize::from(decide("77") == '-');
        }
    }
    assert!(holding > CASES / 2 && failing > 5, "{holding} {failing}");
}

#[test]
fn the_semantics_differ_on_a_given_table() {
    let omega = "((λx. x x) (λx. x x))";
    for (text, table, value, expected) in [
        ("f f", "{(∅, 42)}", "42", "-++-"),
        ("f", "{1 -> 2}", "{}", "--+-"),
        ("f", "{1 -> 2}", "{1 -> 2}", "++++"),
        ("(λg. g) f", "{1 -> 2, 3 -> 4}", "{1 -> 2, 3 -> 4}", "++++"),
        ("(λg. g 1 + g 3) f", "{1 -> 2, 3 -> 4, 5 -> 6}", "6", "++++"),
        ("λu. f", "{1 -> 2}", "{0 -> {1 -> 2}}", "++++"),
        ("f (λx. x + 1)", "{{1 -> 2} -> 7, {1 -> 3} -> 8}", "7", "++++"),
        ("f (λx. x + 1)", "{{1 -> 2} -> 7, {1 -> 3} -> 8}", "8", "----"),
        ("f 5", "{1 -> 2}", "2", "----"),
        ("f + 1", "{1 -> 2}", "2", "----"),
        // One answer of `f` gives a number, and the other leaves the claim open.
        ("f 0 * 4611686018427387904 * 0 + f 0", "{0 -> 1, 0 -> 2}", "5", "????"),
        (&format!("if f 0 then 1 else {omega}"), "{0 -> 0, 0 -> 1}", "7", "---+"),
    ] {
        let given = binding(&[&format!("f = {table}")]);
        let decide = |semantics| verdict(&decide_given(text, &given, 0, semantics, value));
        let found = String::from_iter([Exact, Subsumption, Closed, Graph].map(decide));
        assert_eq!(found, expected, "{value} in {text}");
    }
}
