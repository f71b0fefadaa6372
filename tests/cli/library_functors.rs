//! Closures as functors.

use denoto::{Datalog, Engine, Error, Hint, Options, Value};

const HALVES: &str = ".functor half(number): number .decl n, h(x: number) .output h n(4). n(7).
                      h(@half(x)) :- n(x).";

type Outcome = Result<Value, Box<dyn std::error::Error>>;

fn rows(program: &Datalog, relation: &str, engine: Engine) -> Result<Vec<Vec<Value>>, Error> {
    let mut options = Options::default();
    options.engine = engine;
    Ok(program.clone().evaluate(&options)?[relation].to_vec())
}

fn exact_half(args: &[Value]) -> Outcome {
    match args {
        [Value::Number(x)] if x % 2 == 0 => Ok((x / 2).into()),
        _ => Err("it is odd".into()),
    }
}

#[test]
fn records_and_branches_pass_both_ways() {
    let mut program = Datalog::parse(
        r#".type List = [head: unsigned, tail: List]
           .type Shape = Dot {} | Path {name: symbol, points: List}
           .functor grow(Shape, unsigned): Shape stateful
           .decl s(x: Shape, size: unsigned) .decl last(x: List) .output last
           s($Dot(), 0).
           s(@grow(x, n), n + 1) :- s(x, n), n < 2.
           last(points) :- s($Path("p", points), 2)."#,
    )
    .unwrap();
    let grow = |args: &[Value]| -> Outcome {
        let [Value::Branch(_, fields), point] = args else { return Err("no shape".into()) };
        let points = fields.get(1).cloned().unwrap_or(Value::Nil);
        let points = Value::Fields(vec![point.clone(), points]);
        Ok(Value::Branch("Path".into(), vec!["p".into(), points]))
    };
    program.define("grow", grow).unwrap();
    for engine in [Engine::Local, Engine::Datafrog, Engine::Differential] {
        let found = rows(&program, "last", engine).unwrap();
        assert_eq!(found, [[Value::Record("[1, [0, nil]]".into())]]);
    }
}

#[test]
fn a_failure_is_an_error_at_the_rule() {
    type Code = fn(&[Value]) -> Outcome;
    let cases: [(Code, _); 3] = [
        (exact_half, "`@half` failed on (7): it is odd"),
        (|_| Ok("two".into()), "wrong type"),
        (|_| panic!("on purpose"), "`@half` panicked"),
    ];
    for (code, words) in cases {
        let mut program = Datalog::parse(HALVES).unwrap();
        program.define("half", code).unwrap();
        for engine in [Engine::Local, Engine::Datafrog, Engine::Differential] {
            let error = &rows(&program, "h", engine).unwrap_err().diagnostics[0];
            assert!(error.message.contains(words), "{error}");
            assert_eq!(error.location.as_ref().unwrap().line(), 2);
        }
    }
}

#[test]
fn a_guard_excuses_a_failure() {
    let mut program = Datalog::parse(&HALVES.replace("n(x).", "n(x), x % 2 = 0.")).unwrap();
    program.define("half", exact_half).unwrap();
    assert_eq!(rows(&program, "h", Engine::Local).unwrap(), [[Value::Number(2)]]);
}

#[test]
fn a_definition_belongs_to_one_clone() {
    let bare = Datalog::parse(HALVES).unwrap();
    let mut defined = bare.clone();
    defined.define("half", |_| Ok(1.into())).unwrap();
    assert_eq!(rows(&defined, "h", Engine::Local).unwrap(), [[Value::Number(1)]]);
    let error = &rows(&bare, "h", Engine::Local).unwrap_err().diagnostics[0];
    assert_eq!(error.hint, Some(Hint::DefineFunctors));
    assert!(defined.define("halv", exact_half).unwrap_err().to_string().contains("`half`"));
}

#[test]
fn a_record_that_is_too_deep_or_too_large_is_refused() {
    let cases =
        [("nil", 1000, None), ("nil", 1001, Some("nested")), ("t", 40, Some("fields in all"))];
    for (right, depth, refusal) in cases {
        let mut program = Datalog::parse(&format!(
            ".type T = [left: T, right: T] .functor same(T): T
             .decl tree(t: T, depth: number) .decl kept(depth: number) .output kept
             tree(nil, 0). tree([t, {right}], d + 1) :- tree(t, d), d < {depth}.
             kept({depth}) :- tree(t, {depth}), @same(t) = t."
        ))
        .unwrap();
        program.define("same", |args| Ok(args[0].clone())).unwrap();
        match (rows(&program, "kept", Engine::Local), refusal) {
            (Ok(found), None) => assert_eq!(found, [[Value::Number(depth)]]),
            (Err(error), Some(words)) => assert!(error.to_string().contains(words), "{error}"),
            (outcome, _) => panic!("at depth {depth}: {outcome:?}"),
        }
    }
}
