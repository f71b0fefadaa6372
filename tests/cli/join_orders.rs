//! `--plan`, `--profile` and `--follow-plan`.

use crate::support::{Scratch, denoto};

/// Only evaluating shows that `few` is the smaller.
const SKEWED: &str = ".decl given, many, few, both(x: number) .input given .output both\n\
                      many(range(0, 500)) :- given(_). few(x) :- given(x).\n\
                      both(x) :- many(x), few(x).";

const ENDLESS: &str = ".decl n, none(x: number) .printsize none\nn(range(0, 100000)).\n\
                       none(x) :- n(x), n(y), n(z), (x * y + z * x + y * z) % 1000003 = -1.";

#[test]
fn with_facts_the_plan_is_the_one_that_runs() {
    let scratch = Scratch::new().with("given.facts", "7\n").with("p.dl", SKEWED);
    let run = |flags: &[&str]| scratch.denoto(&[&["datalog", "p.dl"], flags].concat());
    let (written, best) = ("scan many(x); check few(x)", "scan few(x); check many(x)");
    assert!(run(&["--plan"]).success().contains(written));
    assert!(run(&["--plan", "-F."]).success().contains(best));
    assert!(run(&["--plan", "-F.", "--follow-plan"]).success().contains(written));
    assert_eq!(scratch.names(), ["given.facts", "p.dl"]);
    assert!(run(&["--profile"]).stderr.contains(best));
}

#[test]
fn every_written_order_is_followed_and_gives_the_same_rows() {
    let program = |plan: &str| {
        format!(
            ".decl e, p(x: number, y: number) .output p\n\
             e(x, (x * x + 1) % 23), e(x, (x + 5) % 23) :- x = range(0, 23), x % 4 != 0.\n\
             p(x, y) :- e(x, y). p(x, z) :- p(x, y), e(y, z), p(z, x). p(y, x) :- e(x, y), x < 9.\n\
             p(x, w) :- p(x, y), e(y, z), p(z, w). {plan}"
        )
    };
    let expected = denoto(&["datalog", "-D-", "-e", &program("")]).success();
    for engine in ["--engine=local", "--engine=datafrog"] {
        for (plan, order) in [
            ("", "scan p(x, y); look up e(y, z) by y; look up new p(z, w) by z"),
            (".plan 0:(2,1,3)", "scan e(y, z); look up new p(x, y) by y; look up p(z, w) by z"),
            (".plan 1:(3,2,1)", "scan new p(z, w); look up e(y, z) by z; look up p(x, y) by y"),
            (".plan 1:(3,1,2)", "scan new p(z, w); scan p(x, y); check e(y, z)"),
        ] {
            let flags = ["--follow-plan", "--profile", engine];
            let ran = denoto(&[&["datalog", "-D-", "-e", &program(plan)], &flags[..]].concat());
            assert!(ran.stderr.contains(order), "{plan}: {}", ran.stderr);
            assert_eq!(ran.success(), expected, "{plan}");
        }
    }
    let misfit = denoto(&["datalog", "-D-", "--follow-plan", "-e", &program(".plan 0:(2,1)")]);
    assert!(misfit.stderr.contains("wrong number of atoms"), "{misfit:?}");
    denoto(&["datalog", "-D-", "--follow-plan", "--engine=differential", "-e", &program("")])
        .refused(&["cannot follow"]);
}

#[test]
fn a_delta_that_a_plan_puts_last_is_only_checked() {
    let program = ".decl e(x: number, y: number) .decl r(x: number) .printsize r\n\
                   e(x, x + 1) :- x = range(0, 40). r(0). r(y) :- r(x), e(x, y). .plan 0:(2,1)";
    assert_eq!(denoto(&["datalog", "--follow-plan", "-e", program]).success(), "r\t41\n");
}

#[test]
fn a_limit_leaves_the_profile_with_the_rule_that_was_running() {
    let ran = denoto(&["datalog", "-e", ENDLESS, "--profile", "--timeout=2"]);
    let running = ran.stderr.lines().find(|line| line.ends_with("(was running)"));
    assert!(running.is_some_and(|line| line.contains("<-e>:3:1")), "{ran:?}");
    ran.refused(&["scan n(x)"]);

    let growing = ".decl n(x: number) .printsize n n(range(0, 1000000000000)).";
    denoto(&["datalog", "-e", growing, "--profile", "--max-memory=60MB"])
        .refused(&["(was running)", "memory"]);
}
