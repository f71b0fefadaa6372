//! IMP through the `Solver`: what the commands compute, a Rust program can.

use std::ops::ControlFlow;
use std::time::Duration;

use denoto::imp::{
    Candidate, Cause, Comparison, Datum, Ints, Iterate, Medium, Plot, Question, Relation,
    RulesView, Table, TraceEnd, TripleReport, Values,
};
use denoto::{
    Claim, Error, ErrorKind, Format, Hint, Imp, Level, Method, Options, Outcome, Setting, Solver,
    Source, States, Verdict,
};

use crate::support::denoto;

fn solver() -> Solver {
    Solver::new(&Options::default())
}

fn imp(text: &str) -> Imp {
    Imp::parse(text).unwrap()
}

fn x(values: std::ops::RangeInclusive<i128>) -> States {
    States::new().range("x", values)
}

fn csv(relation: Result<Relation, Error>) -> String {
    let mut text = Vec::new();
    let append = |bytes: &[u8]| {
        text.extend(bytes);
        Ok(ControlFlow::Continue(()))
    };
    assert!(relation.unwrap().write(Format::Csv, append).unwrap().is_complete);
    String::from_utf8(text).unwrap()
}

/// The rows as lines of CSV, built from batches of columns.
fn lines_of_batches(relation: Relation) -> Vec<String> {
    let mut lines = vec![relation.headings().join(",") + ",outcome"];
    let visit = |batch: denoto::imp::Batch| {
        for (row, outcome) in batch.outcomes.iter().enumerate() {
            let cell = |(heading, values): (&String, &Values)| match values {
                _ if heading.ends_with('\'') && *outcome != Outcome::Ok => String::new(),
                Values::Signed(values) => values[row].to_string(),
                Values::Unsigned(values) => values[row].to_string(),
                Values::Text(values) => values[row].clone(),
                _ => unreachable!(),
            };
            let cells: Vec<_> = batch.headings.iter().zip(&batch.columns).map(cell).collect();
            lines.push(format!("{},{}", cells.join(","), outcome.name()));
        }
        Ok(ControlFlow::Continue(()))
    };
    relation.batches(visit).unwrap();
    lines
}

#[test]
fn every_listing_is_that_of_the_command_line() {
    let text = "while x > 2 do x := x / 2";
    let command =
        |args: &[&str]| denoto(&[args, &["-e", text, "--range=x=0..9"]].concat()).success();
    let program = imp(text);
    let post = Claim::default().post("x = 2");
    assert_eq!(csv(solver().run(&program, x(0..=9))), command(&["run"]));
    assert_eq!(csv(solver().run_direct(&program, x(0..=9))), command(&["run", "--direct"]));
    let weakest = solver().weakest_precondition(&program, &post, x(0..=9));
    assert_eq!(csv(weakest), "x\n2\n4\n5\n8\n9\n");
    let strongest = solver().strongest_postcondition(&program, &Claim::default(), x(0..=9));
    assert_eq!(csv(strongest), "x'\n0\n1\n2\n");
    let iterates = solver().iterates(&program, None, Iterate::Exactly(2), x(0..=9));
    assert_eq!(csv(iterates), command(&["iterates", "--exactly=2"]));
    let plan = solver().rules(&program, x(0..=9), RulesView::Plan).unwrap();
    assert_eq!(plan.replace("<program>", "<-e>"), command(&["rules", "--plan"]));
}

#[test]
fn batches_hold_the_rows_that_are_written() {
    let program = imp("ints u64; y := any 0..1; z := (x - k) / y");
    let table = "name,k,note\nfirst,1,a\nsecond,18446744073709551615,b\n";
    for high in [3, 5000] {
        let states = || x(0..=high).range("z", 7..=8).csv(table.as_bytes());
        let lines = lines_of_batches(solver().run(&program, states()).unwrap());
        assert_eq!(lines.len() as i128, 1 + 8 * (high + 1));
        assert!(lines.join("\n") + "\n" == csv(solver().run(&program, states())));
    }
    let errors = solver().run(&program, x(0..=2)).unwrap().only(&[Outcome::Error]);
    assert_eq!(lines_of_batches(errors)[1..], ["0,,,,,error", "1,,,,,error", "2,,,,,error"]);
}

#[test]
fn rows_and_ranges_are_numbers_and_names_are_not_text() {
    let program = imp("ints i8; y := x");
    let run = |states| solver().run(&program, states).and_then(Relation::summary);
    let many = (0..300_000).map(|row| [row, row % 100]);
    assert_eq!(run(States::new().rows(&["a,b", "X"], many)).unwrap().rows(Outcome::Ok), 300_000);
    let refusal = |states| run(states).unwrap_err().to_string();
    assert!(
        refusal(States::new().rows(&["x"], [[1], [128]])).contains("<table>:3:1: the value `128`")
    );
    assert!(refusal(States::new().rows(&["id", "x"], [[1]])).contains("`x` is missing"));
    assert!(refusal(States::new().rows(&["x"], [[1, 2]])).contains("has no name"));
    assert!(refusal(x(0..=128)).contains("`128` does not fit in `i8`"));
    assert!(refusal(States::new().range("x=1", 0..=1)).contains("`x=1` is not a variable"));
}

#[test]
fn a_summary_says_what_was_left_undecided() {
    let mut options = Options::default();
    options.fuel = Some(50);
    let solver = Solver::new(&options);
    let program = imp("i := 0; while i < x * 100 do i++");
    let summary = solver.run(&program, x(0..=0).range("x", 0..=40)).unwrap().summary().unwrap();
    let undecided = summary.coverage.undecided.as_ref().unwrap();
    assert_eq!(undecided.states, summary.rows(Outcome::Unknown));
    assert_eq!(undecided.cause, Cause::Run(Outcome::Unknown));
    let last_decided = undecided.first.get("x").unwrap() - 1;
    assert_eq!(
        summary.finals().next().map(|(name, it)| (name, it.max.as_integer().unwrap())),
        Some(("i", 100 * last_decided))
    );

    let warnings = solver.take_warnings();
    assert_eq!(warnings[0].level, Level::Warning, "{warnings:?}");
    assert_eq!(warnings[1].hint, Some(Hint::RaiseFuel));
    assert!(solver.take_warnings().is_empty());
    assert_eq!(solver.statistics().method, Method::Lanes);
    assert_eq!((solver.progress().done, solver.progress().total), (41, Some(41)));
}

#[test]
fn warnings_and_errors_have_places_kinds_and_hints() {
    let solver = solver();
    let program = Imp::new(Source::new("mask.imp", "skip;\nm := x & 0377").unwrap());
    let _ = solver.run(&program.clone().ints(Ints::Unsigned(32)), x(0..=1)).unwrap();
    let location = solver.take_warnings().remove(0).location.unwrap();
    assert_eq!((location.to_string().as_str(), location.text()), ("mask.imp:2:10", "0377"));

    let error = solver.check(&program, &Claim::default(), States::new()).err().unwrap();
    assert_eq!(error.kind(), ErrorKind::Input);
    let hint = Hint::GiveRange { variable: "x".into(), similar: None };
    assert_eq!(error.diagnostics[0].hint, Some(hint));
    assert!(error.to_string().ends_with("give values with `--range x=0..9`"));
    assert!(solver.run(&program.ints(Ints::Signed(0)), x(0..=1)).is_err());

    let failure = |change: fn(&mut Options), text| {
        let mut options = Options::default();
        options.effort = Some(0);
        change(&mut options);
        Solver::new(&options)
            .run(&imp(text), x(0..=1 << 40))
            .and_then(Relation::summary)
            .unwrap_err()
    };
    assert_eq!(failure(|it| it.timeout = Some(Duration::ZERO), "x++").kind(), ErrorKind::Timeout);
    assert_eq!(failure(|it| it.cancel.cancel(), "x++").kind(), ErrorKind::Cancelled);
    let refused = failure(|it| it.method = Method::Lanes, "x := any 0..1");
    assert_eq!(refused.kind(), ErrorKind::Unsupported);
    assert_eq!(refused.diagnostics[0].setting, Some(Setting::Method));
}

#[test]
fn added_memory_leaves_out_what_the_host_holds() {
    const BUDGET: u64 = 200 << 20;
    let host = std::hint::black_box(vec![1u8; BUDGET as usize + 1]);
    let finals = |change: fn(&mut Options)| {
        let mut options = Options::default();
        change(&mut options);
        let solver = Solver::new(&options);
        let rows = solver.strongest_postcondition(&imp("x++"), &Claim::default(), x(0..=99))?;
        rows.batches(|_| Ok(ControlFlow::Continue(())))
    };
    assert_eq!(finals(|it| it.max_memory = Some(BUDGET)).unwrap_err().kind(), ErrorKind::Memory);
    assert_eq!(finals(|it| it.max_added_memory = Some(BUDGET)).unwrap().states, 100);
    drop(host);
}

#[test]
fn a_question_outlives_its_program_and_goes_to_another_thread() {
    let question: Question<TripleReport> =
        solver().check(&imp("while x != 0 do x -= 2"), &Claim::default(), x(0..=9)).unwrap();
    let report = std::thread::spawn(|| question.answer()).join().unwrap().unwrap();
    let violation = report.violation.unwrap();
    assert_eq!((violation.state.get("x"), violation.result.outcome), (Some(1), Outcome::Diverges));
    assert!(matches!(violation.trace.unwrap().end, TraceEnd::Trapped(_)));
    assert_eq!((report.coverage.states, report.coverage.is_complete), (2.into(), false));
}

#[test]
fn programs_are_compared_in_classes_and_on_some_variables() {
    let programs = ["y := x + x", "y := 2 * x; x := 0", "y := x * x"].map(imp);
    let mut comparison = Comparison::default();
    comparison.on = vec!["y".into()];
    let report = solver().compare(&programs, &comparison, x(0..=9)).unwrap().answer().unwrap();
    assert_eq!((report.verdict, report.classes), (Verdict::Fails, vec![vec![0, 1], vec![2]]));
    let difference = report.pairs[2][0].difference.as_ref().unwrap();
    let finals = difference.sides.each_ref().map(|side| side.results[0].finals.get("y"));
    assert_eq!((difference.state.get("x"), finals), (Some(1), [Some(2), Some(1)]));
}

#[test]
fn a_table_of_numbers_can_be_a_fixed_point() {
    let program = imp("while x = 1 do skip");
    let candidate = Candidate::Table(Table::rows(&["x", "x'"], [[0, 0], [1, 5]]));
    let report = solver().fixpoint(&program, None, candidate, x(0..=1)).unwrap().answer().unwrap();
    assert_eq!(report.verdict, Verdict::Holds);
    assert_eq!(report.excess.unwrap().candidate[0].get("x"), Some(5));
}

#[test]
fn pictures_and_the_relations_of_commands_are_values() {
    let program = imp("x++; x *= 2");
    let run = || solver().run(&program, x(0..=3)).unwrap();
    assert!(run().graph().unwrap().starts_with("digraph"));
    let mut plot = Plot::default();
    plot.medium = Medium::Svg;
    assert!(run().plot(plot).unwrap().answer().unwrap().starts_with(b"<svg"));

    let mut direct = solver().run_direct(&program, x(0..=1)).unwrap();
    let commands = direct.keep_commands().unwrap();
    direct.summary().unwrap();
    let relations: Vec<Vec<_>> = commands.iter().map(|it| it.take_rows().collect()).collect();
    let doubling = [[1, 2], [2, 4]].map(|row| row.map(Datum::Integer).to_vec());
    assert!(relations.contains(&doubling.to_vec()), "{relations:?}");
}

#[test]
fn steps_and_lists_are_given_as_values() {
    use denoto::imp::{Decimal, Range};
    let program = imp(r#"decimals 2; if t = "a,b" then x++"#);
    let run = |ranges: [Range; 2]| {
        solver().run(&program, ranges.into_iter().fold(States::new(), States::with_range))
    };
    let [low, high, step] = ["0", "1", "0.6"].map(|text| text.parse::<Decimal>().unwrap());
    let rows = csv(run([Range::list("t", ["a,b"]), Range::stepped("x", low..=high, step)]));
    assert_eq!(rows, "t,x,t',x',outcome\n\"a,b\",0,\"a,b\",1,ok\n\"a,b\",0.6,\"a,b\",1.6,ok\n");
    for wrong in [Range::list("x", ["1"]), Range::list("t", [1]), Range::list("x", [0; 0])] {
        assert!(run([Range::stepped("x", 0..=9, 3), wrong]).is_err());
    }
}
