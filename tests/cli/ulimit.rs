//! Under `ulimit -v` and `-d`, a job that fits is done, and one that does not ends with a message.

use std::process::Command;

use crate::support::{BINARY, Ran, Scratch};

const FLAGS: [&str; 2] = ["-v", "-d"];

/// About 120 MB of the limit go to the code of a debug build.
fn limited(scratch: &Scratch, flag: &str, args: &[&str]) -> Ran {
    let script = format!("ulimit {flag} 240000 && exec \"$@\"");
    let mut command = Command::new("sh");
    command.current_dir(scratch.path("")).args(["-c", &script, "sh", BINARY]).args(args);
    Ran::of(&mut command, "")
}

#[test]
fn threads_and_deep_programs_fit() {
    let nested = format!("{}x++{}", "if x > 0 then (".repeat(490), ")".repeat(490));
    let paths = ".decl p(x: number, y: number) p(x, x + 1) :- x = range(0, 60).
        p(x, z) :- p(x, y), p(y, z). .printsize p";
    let commands: [&[&str]; 5] = [
        &["run", "-e", "y := x * x", "--range=x=0..999999", "--summary", "-j16"],
        &["run", "-e", "y := x * x", "--range=x=0..999999", "--summary", "--processes=3"],
        &["run", "-e", &nested, "--range=x=0..3"],
        &["datalog", "-e", paths, "--engine=differential", "-j8"],
        &["datalog", "-e", paths, "--processes=2"],
    ];
    let scratch = Scratch::new();
    for command in commands {
        let expected = scratch.denoto(command).success();
        for flag in FLAGS {
            assert_eq!(limited(&scratch, flag, command).success(), expected);
        }
    }
}

#[test]
fn a_job_that_outgrows_the_limit_is_cut_off() {
    let endless = ".decl n(x: number) n(x) :- x = range(0, 1000000000). .output n";
    let commands: [&[&str]; 4] = [
        &["datalog", "-e", endless, "--engine=local"],
        &["datalog", "-e", endless, "--engine=datafrog"],
        &["datalog", "-e", endless, "--engine=differential"],
        &["run", "-e", "x := any 0..999999999", "--fuel=9999999999", "-o", "n.csv"],
    ];
    let scratch = Scratch::new().with("n.csv", "old");
    for command in commands {
        for flag in FLAGS {
            limited(&scratch, flag, command).refused(&["245 MB", &format!("ulimit {flag}")]);
            assert_eq!(scratch.names(), ["n.csv"]);
            assert_eq!(scratch.read("n.csv"), "old");
        }
    }
}
