//! Programs whose choices lead to many states: counts, verdicts and traces.

use serde_json::Value;

use crate::support::denoto;

/// The towers of Hanoi, with 3ᴺ positions. Moving the whole tower takes 2ᴺ - 1 moves.
fn hanoi(discs: u32, claim: &str) -> String {
    format!(
        "const N = {discs}; array peg[N]; input peg in 0..0;
        while true do {{
          var from := 0; var onto := 0; var i := 0;
          from := any 0..2; onto := any 0..2; assume from != onto;
          while i < N and peg[i] != from and peg[i] != onto do i++;
          assume i < N and peg[i] = from;
          peg[i] := onto;
          assert {claim}
        }}"
    )
}

#[test]
fn reach_counts_what_it_lists_on_any_number_of_threads() {
    let text = hanoi(9, "true");
    for (on, count) in [("peg", 19_683), ("peg[0],peg[8]", 9)] {
        for threads in ["1", "3"] {
            let args = ["reach", "-e", &text, "--on", on, "-j", threads];
            let counted = denoto(&[&args[..], &["--count", "--stats", "--effort=0"]].concat());
            assert!(counted.stderr.contains("method: explore"), "{}", counted.stderr);
            assert_eq!(counted.success(), format!("{count}\n"));
            assert_eq!(denoto(&args).success().lines().count(), 1 + count);
        }
    }
}

/// The states of a search are its results, unless some column is left out and they must be merged.
#[test]
fn a_shared_search_reaches_what_bottom_up_evaluation_does() {
    let text = "while x + y < 200 do ({ x++ } or { y++ })";
    for on in ["x,y", "y"] {
        let reach = |more: &[&str]| denoto(&[&["reach", "-e", text, "--on", on], more].concat());
        let expected = reach(&["--method=semi-naive"]).success();
        let counted = reach(&["--count", "--stats", "-j3", "--effort=0"]);
        assert!(counted.stderr.contains("method: explore"), "{}", counted.stderr);
        assert!(counted.stderr.contains("visited: 20301\n"), "{}", counted.stderr);
        assert_eq!(counted.success(), format!("{}\n", expected.lines().count() - 1));
        assert_eq!(reach(&["-j3"]).success(), expected);
    }
}

#[test]
fn a_deep_failure_in_a_large_model_gets_a_shortest_trace() {
    let text = hanoi(10, "peg[N - 1] = 0");
    let ran =
        denoto(&["check", "-e", &text, "--partial", "--format=json", "--full-trace", "--effort=0"]);
    let report: Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!(report["verdict"], "fails");
    // The search stops before the largest disc has moved.
    assert_eq!(report["visited"], 19_683);
    let trace = report["counterexample"]["trace"].as_array().unwrap();
    assert_eq!(trace.iter().filter(|step| step["line"] == 7).count(), 1 << 9);
}

#[test]
fn a_search_that_times_out_says_how_many_states_it_visited() {
    let text = "while any do ({ x++ } or { y++ })";
    let ran = denoto(&["reach", "-e", text, "--count", "--fuel=none", "--timeout=1", "--effort=0"]);
    ran.refused(&["stopped after 1 s", "it had visited"]);
}

#[test]
fn a_method_is_refused_where_it_does_not_apply() {
    let recursive = "fun f(n) = n < 1 ? 0 : f(n - 1); y := f(3)";
    denoto(&["run", "-e", "x := any 0..1", "--method", "scalar"]).refused(&["several runs"]);
    denoto(&["run", "-e", recursive, "--method", "explore"]).refused(&["recursive"]);
    denoto(&["reach", "-e", "while x < 3 do x++", "--method", "scalar"]).refused(&["remembered"]);
    denoto(&["run", "-e", "x := 1", "--method", "explore", "--engine", "datafrog"])
        .refused(&["only semi-naive"]);
}
