//! The library without the feature `differential`: `cargo test --no-default-features --test bare`.

#![cfg(not(feature = "differential"))]

use std::ops::ControlFlow;

use denoto::{Datalog, Engine, Error, ErrorKind, Imp, Lambda, Options, States, Value};

const DOUBLES: &str = ".decl n(x: number) .output n n(1). n(2 * x) :- n(x), x < 4.";

fn on(engine: Engine) -> Options {
    let mut options = Options::default();
    options.engine = engine;
    options
}

fn assert_names_the_feature(error: Option<Error>) {
    let error = error.expect("it should have been refused");
    assert_eq!(error.kind(), ErrorKind::Unsupported);
    assert!(error.to_string().contains("feature `differential`"), "{error}");
}

#[test]
fn the_other_engines_work() {
    for engine in [Engine::Local, Engine::Datafrog] {
        let outputs = Datalog::parse(DOUBLES).unwrap().evaluate(&on(engine)).unwrap();
        assert_eq!(outputs["n"], [1, 2, 4].map(|n| [Value::Number(n)]));
    }
}

#[test]
fn every_language_refuses_the_differential_engine() {
    let options = on(Engine::Differential);
    assert_names_the_feature(Datalog::parse(DOUBLES).unwrap().evaluate(&options).err());
    assert_names_the_feature(Lambda::parse(r"(\x. x) 1").unwrap().evaluate(&options).err());
    let program = Imp::parse("x := 1").unwrap();
    assert_names_the_feature(
        program.run(States::new(), &options, |_| ControlFlow::Continue(())).err(),
    );
}

#[test]
fn following_updates_is_refused_at_every_commit() {
    let program = Datalog::parse(DOUBLES).unwrap();
    let mut updates = program.follow(&Options::default());
    assert_names_the_feature(updates.commit().err());
    assert_names_the_feature(updates.commit().err());
}

#[test]
#[cfg(not(feature = "sqlite"))]
fn a_database_is_refused_by_name() {
    let error = Datalog::parse(".decl n(x: number) .input n(IO=sqlite)").err().unwrap();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
    assert!(error.to_string().contains("feature `sqlite`"), "{error}");
}
