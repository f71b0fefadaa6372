//! `-o`: a file is written whole or not at all.

use std::io::Read;
use std::process::Stdio;

use crate::support::{Ran, Scratch};

const ROWS: &str = "x,x',outcome\n1,2,ok\n";

/// More rows than any test waits for.
const ENDLESS: [&str; 5] = ["run", "-e", "x++", "--range", "x=0..99999999999999"];

fn write_to(scratch: &Scratch, path: &str) -> Ran {
    scratch.denoto(&["run", "-e", "x++", "--range", "x=1", "-o", path])
}

#[track_caller]
fn assert_intact(scratch: &Scratch, names: &[&str]) {
    assert_eq!(scratch.read("out.csv"), "old");
    assert_eq!(scratch.names(), names);
}

#[test]
fn the_extension_chooses_the_format() {
    let scratch = Scratch::new();
    assert_eq!(write_to(&scratch, "r.TSV").success(), "");
    assert_eq!(scratch.read("r.TSV"), ROWS.replace(',', "\t"));
    assert_eq!(scratch.names(), ["r.TSV"]);
}

#[test]
fn a_late_error_leaves_the_old_file() {
    let table = format!("x\n{}oops\n", "1\n".repeat(140_000));
    let scratch = Scratch::new().with("out.csv", "old").with("s.csv", table);
    let ran = scratch.denoto(&["run", "-e", "x++", "--input", "s.csv", "-o", "out.csv"]);
    ran.refused(&["s.csv:140002:1"]);
    assert_intact(&scratch, &["out.csv", "s.csv"]);
}

#[test]
fn a_timeout_leaves_the_old_file() {
    let scratch = Scratch::new().with("out.csv", "old");
    let args = [&ENDLESS[..], &["--timeout", "0.05", "-o", "out.csv"]].concat();
    scratch.denoto(&args).refused(&["--timeout"]);
    assert_intact(&scratch, &["out.csv"]);
}

#[test]
fn no_input_is_overwritten() {
    let scratch = Scratch::new().with("p.imp", "x++").with("s.csv", "x\n1\n");
    for path in ["./p.imp", "s.csv"] {
        scratch.denoto(&["run", "p.imp", "--input", "s.csv", "-o", path]).refused(&["is an input"]);
    }
    assert_eq!([scratch.read("p.imp"), scratch.read("s.csv")], ["x++", "x\n1\n"]);
}

#[test]
fn a_place_that_cannot_be_written_is_named() {
    let scratch = Scratch::new().with("folder/file", "");
    write_to(&scratch, "missing/out.csv").refused(&["cannot write missing/out.csv"]);
    write_to(&scratch, "folder").refused(&["cannot write folder"]);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let scratch = Scratch::new();
    let mut command = scratch.command(&ENDLESS);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), ended.stderr), (Some(0), Vec::new()));
}

#[cfg(unix)]
mod unix {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::{PermissionsExt, symlink};
    use std::os::unix::process::ExitStatusExt;
    use std::process::Command;

    use super::*;
    use crate::support::BINARY;

    #[test]
    fn links_and_permissions_are_kept() {
        let scratch = Scratch::new().with("real/out.csv", "old");
        fs::set_permissions(scratch.path("real/out.csv"), Permissions::from_mode(0o640)).unwrap();
        for (link, target) in [("link", "real/out.csv"), ("dangling", "real/new.csv")] {
            symlink(target, scratch.path(link)).unwrap();
            write_to(&scratch, link).success();
            assert!(scratch.path(link).is_symlink());
            assert_eq!(scratch.read(target), ROWS);
        }
        assert_eq!(scratch.path("link").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    }

    #[test]
    fn devices_and_descriptors_are_written_in_place() {
        let scratch = Scratch::new();
        assert_eq!(write_to(&scratch, "/dev/stdout").success(), ROWS);
        assert_eq!(write_to(&scratch, "/dev/fd/2").stderr, ROWS);
    }

    #[test]
    fn running_out_of_room_leaves_the_old_file() {
        let scratch = Scratch::new().with("out.csv", "old");
        let mut shell = Command::new("sh");
        shell.args(["-c", "ulimit -f 8; exec \"$@\"", "sh", BINARY]).args(ENDLESS);
        Ran::of(shell.arg("-o").arg(scratch.path("out.csv")), "").refused(&["cannot write"]);
        assert_intact(&scratch, &["out.csv"]);
    }

    #[test]
    fn an_interrupt_leaves_the_old_file() {
        let scratch = Scratch::new().with("out.csv", "old");
        let mut command = scratch.command(&ENDLESS);
        let mut child = command.args(["--only", "error", "-o", "out.csv"]).spawn().unwrap();
        while scratch.names().len() < 2 && child.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(2));
        assert_intact(&scratch, &["out.csv"]);
    }
}
