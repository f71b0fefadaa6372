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
fn a_name_that_promises_another_format_is_refused() {
    let scratch = Scratch::new();
    for name in ["r.parquet", "r.XLSX", "r.csv.gz", "r.jsonl", "r.pdf"] {
        for command in [
            &["check", "-e", "x := 1"][..],
            &["rules", "-e", "x++"],
            &["plot", "-e", "x++", "--range", "x=0..3", "--format", "svg"],
            &["lambda", "eval", "-e", "1"],
            &["lambda", "rules"],
        ] {
            scratch.denoto(&[command, &["-o", name]].concat()).refused(&[name, "format"]);
        }
    }
    // Rows can be written in the others.
    for name in ["r.XLSX", "r.pdf"] {
        for command in [
            &["run", "-e", "x++", "--format", "csv"][..],
            &["iterates", "-e", "while x do x--", "--range", "x=1"],
        ] {
            scratch.denoto(&[command, &["-o", name]].concat()).refused(&[name, "format"]);
        }
        let program = format!(".decl r(x: number) .output r(filename=\"{name}\")");
        scratch.denoto(&["datalog", "-e", &program]).refused(&[name, "format"]);
    }
    write_to(&scratch, "r.html").refused(&["`.html`"]);
    scratch.denoto(&["rules", "-e", "x++", "-o", "r.json"]).refused(&["`.json`"]);
    assert_eq!(scratch.names(), [""; 0]);
}

#[test]
fn two_outputs_cannot_share_a_file() {
    let scratch = Scratch::new().with("sub/keep", "");
    for (name, folder) in [("sub/../r.csv", "."), ("../new/r.csv", "new")] {
        let program = format!(".decl r, s(x: number) .output r .output s(filename=\"{name}\")");
        scratch
            .denoto(&["datalog", "-e", &program, "-D", folder])
            .refused(&["`r` is also written"]);
    }
    let program = ".decl r(x: number) .output r .output r(headers=true)";
    scratch.denoto(&["datalog", "-e", program]).refused(&["`r` is also written"]);
    let dump = ["run", "-e", "x++", "--direct", "--dump", "d", "-o"];
    scratch.denoto(&[&dump[..], &["sub/../d/assign_1.csv"]].concat()).refused(&["--dump writes"]);
    assert_eq!(scratch.names(), ["sub"]);
    scratch.denoto(&[&dump[..], &["d/rows.csv"]].concat()).success();
    assert_eq!(scratch.read("d/assign_1.csv"), "x,x'\n0,1\n");
    assert_eq!(scratch.read("d/rows.csv"), "x',outcome\n1,ok\n");
}

#[test]
fn a_relation_cannot_be_given_one_heading_twice() {
    let program = ".decl r(x: number, y: number) .output r(headers=true, attributeNames=\"a:a\")";
    Scratch::new().denoto(&["datalog", "-e", program]).refused(&["share a heading"]);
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
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Child, Command};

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
    fn a_link_to_a_file_that_is_yet_to_be_written_is_that_file() {
        let scratch = Scratch::new();
        symlink("r.csv", scratch.path("s.csv")).unwrap();
        let program = ".decl r, s(x: number) .output r, s";
        scratch.denoto(&["datalog", "-e", program]).refused(&["`r` is also written"]);
    }

    #[test]
    fn the_group_is_kept() {
        let scratch = Scratch::new().with("out.csv", "old");
        let group = || scratch.path("out.csv").metadata().unwrap().gid();
        // Root may choose any group, and others only one of their own.
        let own = Ran::of(Command::new("id").arg("-G"), "").success();
        let groups = own.split_whitespace().map(|it| it.parse().unwrap()).chain([4321]);
        for chosen in groups.filter(|&it| chown(scratch.path("out.csv"), None, Some(it)).is_ok()) {
            write_to(&scratch, "out.csv").success();
            assert_eq!(group(), chosen);
        }
    }

    /// An endless run that has begun to write `out.csv`, started after the shell's `setup`.
    fn writing(scratch: &Scratch, setup: &str) -> Child {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("{setup}; exec \"$@\""), "sh", BINARY]).args(ENDLESS);
        shell.args(["--only", "error", "-o"]).arg(scratch.path("out.csv"));
        let mut child = shell.spawn().unwrap();
        while scratch.names().len() < 2 && child.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        child
    }

    fn send(signal: &str, child: &Child) {
        Command::new("sh")
            .args(["-c", &format!("kill -{signal} {}", child.id())])
            .status()
            .unwrap();
    }

    #[test]
    fn a_signal_leaves_the_old_file() {
        for (name, number) in [("TERM", 15), ("ALRM", 14)] {
            let scratch = Scratch::new().with("out.csv", "old");
            let mut child = writing(&scratch, ":");
            send(name, &child);
            assert_eq!(child.wait().unwrap().signal(), Some(number));
            assert_intact(&scratch, &["out.csv"]);
        }
    }

    #[test]
    fn an_ignored_signal_stays_ignored() {
        let scratch = Scratch::new().with("out.csv", "old");
        let mut child = writing(&scratch, "trap '' INT HUP");
        ["INT", "HUP", "TERM"].into_iter().for_each(|name| send(name, &child));
        assert_eq!(child.wait().unwrap().signal(), Some(15));
        assert_intact(&scratch, &["out.csv"]);
    }

    #[test]
    fn a_signal_does_not_come_between_two_renames() {
        let names: Vec<_> = (0..200).map(|number| format!("r{number}")).collect();
        let files = names.iter().map(|name| format!("{name}.csv"));
        let scratch = files.clone().fold(Scratch::new(), |it, file| it.with(&file, "old"));
        let program = format!(".decl {0}(x: number) .output {0}", names.join(", "));
        let mut child = scratch.command(&["datalog", "-w", "-e", &program]).spawn().unwrap();
        // The shell's own commands are quick enough to catch the renames under way.
        let script =
            format!("while [ -s r0.csv ] && kill -0 {0}; do :; done; kill -TERM {0}", child.id());
        let mut shell = Command::new("sh");
        shell.args(["-c", &script]).current_dir(scratch.path("")).stderr(Stdio::null());
        let mut shell = shell.spawn().unwrap();
        child.wait().unwrap();
        shell.wait().unwrap();
        assert!(files.map(|file| scratch.read(&file)).all(|text| text.is_empty()));
        assert_eq!(scratch.names().len(), names.len());
    }
}
