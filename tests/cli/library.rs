//! The Rust interface, beside the command line. Its doctests cover the usual calls.

use std::ops::ControlFlow;

use denoto::{Claim, Datalog, Engine, Imp, Options, States, Value};

use crate::support::denoto;

#[test]
fn the_rows_are_those_of_the_command_line() {
    let text = "y := any 0..2; x := x / y";
    for engine in [Engine::Local, Engine::Datafrog, Engine::Differential] {
        let mut options = Options::default();
        let mut csv = "x,y',x',outcome\n".to_owned();
        options.engine = engine;
        let visit = |row: denoto::Row| {
            let cells = [row.before("x"), row.after("y"), row.after("x")];
            let cells = cells.map(|cell| cell.map_or(String::new(), |it| it.to_string()));
            csv += &format!("{},{}\n", cells.join(","), row.outcome().name());
            ControlFlow::Continue(())
        };
        Imp::parse(text).unwrap().run(States::new().range("x", -3..=3), &options, visit).unwrap();
        assert_eq!(csv, denoto(&["run", "-e", text, "--range=x=-3..3"]).success());
    }
}

#[test]
fn errors_show_their_place() {
    assert!(Imp::parse("x := (1").unwrap_err().to_string().contains("<program>:1:"));
    let unranged =
        Imp::parse("y := x").unwrap().check(&Claim::default(), States::new(), &Options::default());
    assert!(unranged.unwrap_err().to_string().contains("`x`"));
    let deep = format!("x := {}1{}", "(".repeat(990), ")".repeat(990));
    assert!(Imp::parse(&deep).is_ok());
}

#[test]
fn facts_keep_their_types() {
    let text = ".type P = [a: number, b: symbol] .decl r(u: unsigned, f: float, s: symbol, p: P) .output r";
    let mut program = Datalog::parse(text).unwrap();
    let row = [
        Value::Unsigned(u64::MAX),
        Value::Float(0.1),
        "a\tb".into(),
        Value::Record("[1, x]".into()),
    ];
    program.insert("r", &row).unwrap();
    assert_eq!(program.evaluate(&Options::default()).unwrap()["r"], [row.to_vec()]);
    let refusal = |name, row: &[Value]| {
        program.follow(&Options::default()).insert(name, row).unwrap_err().to_string()
    };
    assert!(refusal("r", &row[1..]).contains("4 columns"));
    assert!(refusal("r", &[1.into(), 1.into(), 1.into(), 1.into()]).contains("column `u`"));
    assert!(refusal("q", &[]).contains("`q`"));
}

/// Programs that were written against the first release may rely on any of these.
#[test]
fn released_types_keep_their_traits() {
    use std::fmt::Debug;
    use std::panic::{RefUnwindSafe, UnwindSafe};

    fn is_shared<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Debug>() {}
    fn is_cloned<T: Clone>() {}
    fn is_compared<T: Clone + Eq>() {}
    fn is_sent<T: Send>() {}
    fn is_argument<T: clap::ValueEnum + Copy>() {}

    is_shared::<(Imp, Claim, Options, denoto::Cancel, denoto::Lambda, Value, denoto::Change)>();
    is_shared::<(denoto::Error, denoto::Report, denoto::Counterexample)>();
    is_cloned::<(Imp, Claim, Options, denoto::Cancel, Value, denoto::Change, denoto::Row)>();
    is_compared::<(denoto::Error, denoto::Report, denoto::Counterexample, denoto::Verdict)>();
    is_sent::<(States, Datalog, &Datalog)>();
    is_argument::<Engine>();
    is_argument::<denoto::Outcome>();
    let boxed: Box<dyn std::error::Error + Send + Sync> = Imp::parse("(").unwrap_err().into();
    assert!(boxed.to_string().starts_with("error: "));
}
