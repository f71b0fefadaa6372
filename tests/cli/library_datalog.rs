//! `denoto::datalog`, as a Rust program uses it.

use std::fs;
use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;

use denoto::datalog::{
    Batch, Changes, ColumnValues, CompileOptions, Directive, Escaping, Finding, Incremental,
    PlanView, Question, Solution,
};
use denoto::{Datalog, Engine, ErrorKind, Level, Method, Options, Solver, Source, Value};

const PATHS: &str = "
    .decl edge, path, unused(x: number, y: number)
    .input edge, unused
    .output path
    .printsize edge
    path(x, y) :- edge(x, y).
    path(x, z) :- path(x, y), edge(y, z).";

fn solver() -> Solver {
    Solver::new(&Options::default())
}

fn compile(solver: &Solver, text: &str) -> Datalog {
    let source = Source::new("test.dl", text).unwrap();
    solver.compile_datalog(source, &CompileOptions::default()).unwrap()
}

fn solve(solver: &Solver, program: Datalog) -> Solution {
    solver.solve(program).unwrap().answer().unwrap()
}

fn chain(edges: i64) -> String {
    (0..edges).map(|from| format!("{from}\t{}\n", from + 1)).collect()
}

fn written(solution: &Solution, output: &Directive) -> Vec<u8> {
    let mut file = Vec::new();
    let sink = |bytes: &[u8]| {
        file.extend_from_slice(bytes);
        Ok(ControlFlow::Continue(()))
    };
    solution.write(output, Escaping::None, sink).unwrap();
    file
}

fn batches(solution: &Solution, relation: &str) -> Vec<Batch> {
    let mut all = Vec::new();
    let keep = |batch| {
        all.push(batch);
        Ok(ControlFlow::Continue(()))
    };
    solution.batches(relation, keep).unwrap();
    all
}

fn messages(solver: &Solver) -> Vec<String> {
    solver.take_warnings().into_iter().map(|warning| warning.message).collect()
}

#[test]
fn handles_can_go_to_another_thread() {
    fn is_owned<T: Send + 'static>() {}
    is_owned::<(Datalog, Directive, Question<Solution>, Solution, Batch, Incremental, Changes)>();
}

#[test]
fn files_and_inserted_facts_give_the_same_outputs_on_every_engine() {
    let mut program = compile(&solver(), PATHS);
    program.insert("edge", &[400.into(), 401.into()]).unwrap();
    let inputs = program.inputs();
    let outputs = program.outputs();
    assert_eq!(inputs[0].path(), Some(Path::new("./edge.facts")));
    assert_eq!(inputs[0].location().line(), 3);
    let pairs = || (0..=401).flat_map(|x| (x + 1..=401).map(move |y| (x, y)));
    let expected: String = pairs().map(|(x, y)| format!("{x}\t{y}\n")).collect();

    for engine in [Engine::Local, Engine::Datafrog, Engine::Differential] {
        let mut options = Options::default();
        options.engine = engine;
        let solver = Solver::new(&options);
        let mut question = solver.solve(program.clone()).unwrap();
        assert!(question.needs("edge") && !question.needs("unused"));
        question.read(&inputs[0], "edges", chain(400).as_bytes()).unwrap();
        let solution = question.answer().unwrap();
        assert!(written(&solution, &outputs[0]) == expected.as_bytes(), "{engine:?}");
        assert_eq!(written(&solution, &outputs[1]), b"edge\t401\n");
        assert_eq!(solution.size("path").unwrap(), 80_601);

        let batches = batches(&solution, "path");
        assert!(batches.len() > 1);
        let mut found = Vec::new();
        for batch in batches {
            assert_eq!(*batch.headings, ["x", "y"]);
            let [ColumnValues::Number(xs), ColumnValues::Number(ys)] = &batch.columns[..] else {
                panic!()
            };
            assert_eq!(xs.len(), batch.rows);
            found.extend(xs.iter().copied().zip(ys.iter().copied()));
        }
        assert!(found.into_iter().eq(pairs()));

        let statistics = solver.statistics();
        assert_eq!(statistics.method, Method::SemiNaive);
        assert_eq!(statistics.steps, 80_601 + 401);
        assert!(statistics.new_rows.len() >= 401);
    }
}

#[test]
fn batches_have_a_column_for_each_type() {
    let text = r#".type P = [a: number, b: symbol]
        .decl r(s: symbol, u: unsigned, f: float, p: P) .decl yes, no() .output r, yes, no
        r("b", 18446744073709551615, -1.5, nil). r("a", 1, 2.0, [1, "x"]). r("b", 2, -0.5, nil).
        yes()."#;
    let solver = solver();
    let solution = solve(&solver, compile(&solver, text));
    let texts = |texts: [&str; 2]| ColumnValues::Text {
        texts: texts.map(Vec::from).into(),
        indices: vec![0, 1, 1],
    };
    let expected = [
        texts(["a", "b"]),
        ColumnValues::Unsigned(vec![1, 2, u64::MAX]),
        ColumnValues::Float(vec![2.0, -0.5, -1.5]),
        texts(["[1, x]", "nil"]),
    ];
    assert_eq!(batches(&solution, "r")[0].columns, expected);
    assert_eq!(solution.rows("r").unwrap()[0][3], Value::Record("[1, x]".into()));
    assert_eq!(batches(&solution, "yes")[0].rows, 1);
    assert_eq!(batches(&solution, "no"), []);
}

#[test]
fn options_reach_the_preprocessor_and_the_directives() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("n.dl"), ".decl n(x: number) n(FIRST).").unwrap();
    let mut options = CompileOptions::default();
    options.include_folders = vec![folder.path().into()];
    options.macros = vec!["FIRST=7".into()];
    options.output_folder = Some("out".into());
    let source = Source::new("main.dl", "#include \"n.dl\"\n.output n(compress=true)").unwrap();
    let solver = solver();
    let program = solver.compile_datalog(source, &options).unwrap();
    assert!(program.sources().iter().any(|source| source.name().ends_with("n.dl")));
    let output = program.outputs().remove(0);
    assert_eq!(output.path(), Some(Path::new("out/n.csv.gz")));

    let packed = written(&solve(&solver, program), &output);
    let mut text = String::new();
    flate2::read::GzDecoder::new(&packed[..]).read_to_string(&mut text).unwrap();
    assert_eq!(text, "7\n");
}

#[test]
fn warnings_are_returned_with_their_places() {
    let text = ".decl n(x: number) .input n(colour=red) .output n\n\
                n(x + 1) :- n(x). .limitsize n(n=5)";
    let solver = solver();
    let program = compile(&solver, text);
    let warnings = solver.take_warnings();
    assert_eq!(warnings[0].location.as_ref().unwrap().text(), "colour");

    let input = program.inputs().remove(0);
    let mut question = solver.solve(program).unwrap();
    question.read(&input, "n.facts", &b"0\t1\n"[..]).unwrap();
    assert!(messages(&solver)[0].starts_with("n.facts:1:"));
    assert_eq!(question.answer().unwrap().limited(), ["n"]);
    assert_eq!(solver.take_warnings()[0].level, Level::Note);

    // With no solver at hand, they wait for the first question.
    let outputs = Datalog::parse(text).unwrap().run(&Options::default()).unwrap();
    assert_eq!(outputs.warnings[0].message, warnings[0].message);
    solve(&solver, compile(&solver, ".decl n(x: number) n(1)."));
    assert!(messages(&solver).contains(&"the program outputs nothing".into()));
}

#[test]
fn what_is_not_the_programs_own_is_refused() {
    let solver = solver();
    let program = compile(&solver, PATHS);
    let input = program.inputs().remove(0);
    let output = program.outputs().remove(0);
    let foreign = compile(&solver, ".decl other(s: symbol) .input other").inputs().remove(0);
    let mut question = solver.solve(program).unwrap();
    for directive in [&output, &foreign] {
        let error = question.read(directive, "file", &b""[..]).unwrap_err();
        assert!(error.to_string().contains("none of this program's inputs"), "{error}");
    }
    let error = question.read(&input, "bad.facts", &b"1\t2\n3\tx\n"[..]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    assert!(error.to_string().contains("bad.facts:2:3"), "{error}");

    let solution = question.answer().unwrap();
    assert_eq!(solution.size("edge").unwrap(), 0);
    assert!(solution.rows("edge").unwrap_err().to_string().contains("only its size"));
    assert!(solution.size("unused").is_err());
    assert!(solution.write(&input, Escaping::None, |_| panic!()).is_err());
}

#[test]
fn a_plan_and_a_profile_name_the_rules() {
    let solver = solver();
    let program = compile(&solver, PATHS);
    assert!(solver.plan(&program, PlanView::Text).unwrap().contains("recursive: path"));
    assert!(solver.plan(&program, PlanView::Graph).unwrap().contains("digraph"));

    let input = program.inputs().remove(0);
    let mut question = solver.profile(program).unwrap();
    question.read(&input, "edges", chain(10).as_bytes()).unwrap();
    let profile = question.answer().unwrap().profile();
    let mut rows: Vec<_> = profile.iter().map(|it| (it.location.line(), it.new_rows)).collect();
    rows.sort_unstable();
    assert_eq!(rows, [(6, 10), (7, 45)]);
}

#[test]
fn a_fact_holds_or_does_not_or_is_unknown() {
    let text = ".decl n, small(x: number) .limitsize n(n=5) n(0). n(x + 1) :- n(x). small(1).";
    let solver = solver();
    let program = compile(&solver, text);
    let facts = ["n(2)", "small(2)", "n(99)"].map(|text| Source::new("fact", text).unwrap());
    let found = solver.explain(program.clone(), &facts, 9).unwrap().answer().unwrap();
    assert!(matches!(&found[0].finding, Finding::Holds(tree) if tree.contains("n(0)  [given]")));
    assert_eq!(found[1].finding, Finding::DoesNotHold);
    assert_eq!(found[2].finding, Finding::Unknown("n".into()));
    assert_eq!(found[2].fact, "n(99)");

    let misspelt = [Source::new("fact", "smal(1)").unwrap()];
    let error = solver.explain(program, &misspelt, 9).err().unwrap();
    assert_eq!(error.diagnostics[0].location.as_ref().unwrap().text(), "smal");
}

#[test]
fn an_owned_handle_follows_changes() {
    let solver = solver();
    let program = compile(&solver, PATHS);
    let input = program.inputs().remove(0);
    let mut question = solver.maintain(program).unwrap();
    question.read(&input, "edges", chain(2).as_bytes()).unwrap();
    let mut paths = question.answer().unwrap();
    std::thread::spawn(move || {
        assert!(paths.size("path").is_err());
        // The facts of the file outlast a batch that is dropped.
        paths.insert("edge", &[8.into(), 9.into()]).unwrap();
        paths.discard();
        assert_eq!(paths.commit().unwrap().rows().unwrap().len(), 3);

        paths.remove("edge", &[0.into(), 1.into()]).unwrap();
        paths.read_line(b"+edge\t2\t3", "changes", 1).unwrap();
        let error = paths.read_line(b"+path\t5\t6", "changes", 2).unwrap_err();
        assert!(error.to_string().contains("changes:2:2"), "{error}");
        let lines = paths.commit().unwrap().lines(Escaping::None);
        assert_eq!(lines, b"+path\t1\t3\n+path\t2\t3\n-path\t0\t1\n-path\t0\t2\n");
        assert_eq!(paths.size("edge").unwrap(), 2);
    })
    .join()
    .unwrap();
    assert_eq!(solver.statistics().steps, 5);
}

#[test]
fn another_thread_can_watch_and_cancel() {
    let options = Options::default();
    let solver = Solver::new(&options);
    let endless = compile(&solver, ".decl n(x: number) n(0). n(x + 1) :- n(x). .output n");
    let question = solver.solve(endless).unwrap();
    let worker = std::thread::spawn(move || question.answer().err());
    while solver.progress().done == 0 && !worker.is_finished() {
        std::thread::yield_now();
    }
    options.cancel.cancel();
    assert_eq!(worker.join().unwrap().unwrap().kind(), ErrorKind::Cancelled);
    assert_eq!(solver.progress().relation.as_deref(), Some("n"));
}
