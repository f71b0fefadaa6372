//! `denoto measure`.

use serde_json::{Value, json};

use crate::support::{Ran, Scratch, denoto};

const DOWN: &str = "const N = 1; input x in 0..N; while x > 0 do x--";
const FIGURES: &str = "status,states,rows,steps,rounds,seconds,seconds_min,seconds_max,peak_bytes";

fn measure(program: &str, flags: &str) -> Ran {
    let args = ["measure", "-e", program, "--repeat=1"].into_iter().chain(flags.split(' '));
    denoto(&args.collect::<Vec<_>>())
}

/// The first `count` cells of each row of a CSV.
fn starts(table: &str, count: usize) -> Vec<String> {
    let start = |row: &str| row.split(',').take(count).collect::<Vec<_>>().join(",");
    table.lines().skip(1).map(start).collect()
}

#[test]
fn each_combination_has_a_row() {
    let table = measure(DOWN, "--vary=N=2..4:2,9 --vary=method=lanes,semi-naive").success();
    assert!(table.starts_with(&format!("N,method,{FIGURES}\n")), "{table}");
    let row = |n: u64, method| format!("{n},{method},ok,{0},{0}", n + 1);
    let expected = [2, 4, 9].map(|n| [row(n, "lanes"), row(n, "semi-naive")]).concat();
    assert_eq!(starts(&table, 5), expected);
}

#[test]
fn ranges_and_models_vary_and_need_not_agree() {
    let flags = "--vary=x=0..9,7 --vary=ints=u8,int --only=error --range=x=0..99";
    let table = measure("assert x - 3 >= 0", flags).success();
    let expected = ["0..9,u8,ok,10,0", "0..9,int,ok,10,3", "7,u8,ok,1,0", "7,int,ok,1,0"];
    assert_eq!(starts(&table, 5), expected);
}

#[test]
fn the_program_or_the_table_may_come_from_stdin() {
    let files = Scratch::new().with("p.imp", "y := x").with("t.csv", "x\n1\n2\n3\n");
    for (program, table, stdin) in [("-", "t.csv", "y := x"), ("p.imp", "-", "x\n1\n2\n3\n")] {
        let args = ["measure", program, "--input", table, "--vary=jobs=1..2", "--repeat=2"];
        let table = Ran::of(&mut files.command(&args), stdin).success();
        assert_eq!(starts(&table, 3), ["1,ok,3", "2,ok,3"]);
    }
}

#[test]
fn a_run_that_is_cut_off_or_refused_does_not_stop_the_rest() {
    let flags = "--vary=x=0..100000000000000,0..9 --vary=method=auto,shared --timeout=2 --effort=0";
    let ran = measure("y := x * x % 7", flags);
    assert!(ran.stderr.contains("of 100,000,000,000,001 states"), "{ran:?}");
    assert!(ran.stderr.contains("`x=0..9 method=shared` was refused: --method shared"), "{ran:?}");
    let table = ran.success();
    let statuses = table.lines().skip(1).map(|row| row.split(',').nth(2).unwrap());
    assert!(statuses.eq(["timeout", "refused", "ok", "refused"]), "{table}");
}

#[cfg(target_os = "linux")]
#[test]
fn each_run_has_its_own_memory() {
    let flags = "--vary=N=2000000000,1 --method=semi-naive --fuel=none --max-memory=90MB \
                 --format=json";
    let rows = measure("const N = 1; x := any 0..N", flags).success();
    let rows: Value = serde_json::from_str(&rows).unwrap();
    assert_eq!([&rows[0]["status"], &rows[1]["status"]], ["memory", "ok"]);
    assert_eq!(rows[0]["seconds"], Value::Null);
    assert!(rows[1]["peak_bytes"].as_u64().unwrap() < rows[0]["peak_bytes"].as_u64().unwrap());
}

#[test]
fn methods_may_leave_different_runs_undecided() {
    let flags = "--vary=method=shared,semi-naive --range=x=0..2 --fuel=100000";
    let ran = measure("while x > 0 do x--", flags);
    assert_eq!((ran.code, &*ran.stderr), (Some(0), ""));
    // Lanes look at their fuel only now and then.
    let ran =
        measure("while x > 0 do x--", "--vary=method=lanes,semi-naive --range=x=20 --fuel=10");
    assert!(
        ran.code == Some(0) && ran.stderr.contains("leave different runs undecided"),
        "{ran:?}"
    );
}

#[test]
fn a_name_with_two_meanings_needs_a_prefix() {
    let program = "steps += jobs";
    measure(program, "--vary=jobs=1").refused(&["`range:jobs` or `option:jobs`"]);
    let table = measure(program, "--vary=steps=1 --vary=range:jobs=1..4 --vary=option:jobs=2");
    let table = table.success();
    assert!(table.starts_with(&format!("range:steps,range:jobs,option:jobs,{FIGURES}\n")));
    assert_eq!(starts(&table, 5), ["1,1..4,2,ok,4"]);
}

#[test]
fn bad_arguments_are_refused_before_any_row() {
    for (flags, part) in [
        ("--vary=metod=lanes", "did you mean `method`?"),
        ("--vary=method=fast", "expected one of auto"),
        ("--vary=jobs=0..2", "`0` is not valid"),
        ("--vary=N=9..1", "runs backward"),
        ("--vary=N=1..999999999999", "combinations pass"),
        ("--vary=N=1 --vary=N=2", "varied already"),
        ("--vary=N=one,two", "`N` cannot be set to `one`"),
        ("--vary=N", "write a name and its values"),
        ("--vary=N=1 --plot=runs.pdf", ".png or .svg"),
        ("--vary=N=1 --output=runs.parquet", "written as text"),
        ("--vary=N=1 --processes=2", "one process"),
    ] {
        let ran = measure(DOWN, flags);
        assert_eq!(ran.stdout, "");
        ran.refused(&[part]);
    }
}

#[test]
fn the_table_the_plot_and_the_statistics_go_to_files() {
    let files = Scratch::new().with("a<b.imp", DOWN);
    let args = "measure a<b.imp --vary=N=1,30 --vary=method=lanes,shared -o runs.jsonl \
                --plot=runs.svg --stats=stats.json --repeat=2";
    assert_eq!(files.denoto(&args.split(' ').collect::<Vec<_>>()).success(), "");
    let row: Value =
        serde_json::from_str(files.read("runs.jsonl").lines().last().unwrap()).unwrap();
    assert_eq!((&row["N"], &row["states"]), (&json!(30), &json!(31)));
    let times = ["seconds_min", "seconds", "seconds_max"].map(|it| row[it].as_f64().unwrap());
    assert!(times.is_sorted() && times[0] > 0.0);
    let picture = files.read("runs.svg");
    for text in ["a&lt;b.imp", "N (log scale)", "seconds", "method=lanes", "method=shared"] {
        assert!(picture.contains(text), "{text}");
    }
    let stats: Value = serde_json::from_str(&files.read("stats.json")).unwrap();
    assert_eq!(stats["runs"][3]["varied"], json!({"N": 30, "method": "shared"}));
    assert_eq!(stats["runs"][3]["linked_runs"], 30);

    files.denoto(&["measure", "a<b.imp", "--vary=ints=u8", "--plot=runs.png"]).success();
    assert!(std::fs::read(files.path("runs.png")).unwrap().starts_with(b"\x89PNG"));
}

#[cfg(unix)]
#[test]
fn an_interruption_keeps_the_rows_so_far_and_leaves_no_file() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    let files = Scratch::new();
    let args = ["measure", "-e", "y := x", "--vary=x=0,0..100000000000000", "--plot=runs.svg"];
    let mut command = files.command(&args);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert!(lines.nth(1).unwrap().unwrap().starts_with("0,ok,1,"));
    let signal = format!("kill -TERM {}", child.id());
    assert!(Command::new("sh").args(["-c", &signal]).status().unwrap().success());
    let ended = child.wait_with_output().unwrap();
    assert_eq!(ended.status.code(), None);
    assert!(String::from_utf8_lossy(&ended.stderr).contains("of 2 combinations"));
    assert_eq!(files.names(), [""; 0]);
}
