//! The commands in the manual print what it says they do.
//!
//! In a `console` block, a line that starts with `$ ` is a shell command, and the lines below are
//! its stdout and then its stderr. A line `...` stands for any number of lines. The commands of one
//! page share a scratch copy of the examples. Those that start with `cargo` are not run.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{BINARY, Ran, Scratch};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

struct Example<'a> {
    command: &'a str,
    output: Vec<&'a str>,
}

fn examples(page: &str) -> Vec<Example<'_>> {
    let mut examples = Vec::new();
    let mut lines = page.lines().map(str::trim_end);
    while lines.any(|line| line == "```console") {
        for line in lines.by_ref().take_while(|&line| line != "```") {
            match line.strip_prefix("$ ") {
                Some(command) => examples.push(Example { command, output: Vec::new() }),
                None => examples.last_mut().expect("a block starts with `$ `").output.push(line),
            }
        }
    }
    examples.retain(|example| !example.command.starts_with("cargo "));
    examples
}

fn matches(pattern: &[&str], lines: &[&str]) -> bool {
    match pattern.split_first() {
        None => lines.is_empty(),
        Some((&"...", rest)) => (0..=lines.len()).any(|skipped| matches(rest, &lines[skipped..])),
        Some((first, rest)) => lines.first() == Some(first) && matches(rest, &lines[1..]),
    }
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

fn copy_of_examples() -> Scratch {
    let folders = ["programs", "data", "benches"].map(|name| Path::new(ROOT).join(name));
    folders.iter().flat_map(|folder| files_under(folder)).fold(Scratch::new(), |scratch, file| {
        scratch.with(file.strip_prefix(ROOT).unwrap().to_str().unwrap(), fs::read(&file).unwrap())
    })
}

/// Stdout and then stderr, with the binary under test as `denoto`.
fn shell(command: &str, scratch: &Scratch) -> String {
    let script = format!("denoto() {{ \"$DENOTO\" \"$@\"; }}\n{command}");
    let mut shell = Command::new("sh");
    let ran = Ran::of(
        shell.args(["-c", &script]).env("DENOTO", BINARY).current_dir(scratch.path("")),
        "",
    );
    ran.stdout + &ran.stderr
}

#[test]
fn every_command_in_the_manual_prints_what_is_shown() {
    let mut pages = files_under(Path::new(ROOT).join("docs").as_path());
    pages.push(Path::new(ROOT).join("README.md"));
    pages.retain(|page| page.extension().is_some_and(|extension| extension == "md"));
    let (mut count, mut failures) = (0, Vec::new());
    for page in pages {
        let (text, scratch) = (fs::read_to_string(&page).unwrap(), copy_of_examples());
        for Example { command, output } in examples(&text) {
            let printed = shell(command, &scratch);
            if !matches(&output, &printed.lines().map(str::trim_end).collect::<Vec<_>>()) {
                failures.push(format!("{}: `{command}` prints\n{printed}", page.display()));
            }
            count += 1;
        }
    }
    assert!(count > 0 && failures.is_empty(), "of {count} commands:\n{}", failures.join("\n"));
}

#[test]
fn the_examples_in_the_help_run_without_complaint() {
    let scratch = copy_of_examples();
    for name in [
        "", "run", "plot", "rules", "equiv", "check", "wp", "sp", "iterates", "fixpoint", "lambda",
        "datalog",
    ] {
        let help = shell(&format!("denoto {name} --help"), &scratch);
        for example in help.lines().filter(|line| line.starts_with("  denoto ")) {
            let complaints = shell(&format!("{example} > /dev/null"), &scratch);
            assert!(
                !complaints.contains("error:") && !complaints.contains("warning:"),
                "{example}: {complaints}"
            );
        }
    }
}

#[test]
fn only_dots_elide() {
    assert!(matches(&["a", "...", "d"], &["a", "b", "c", "d"]));
    assert!(matches(&["...", "a"], &["a"]));
    assert!(!matches(&["a", "...", "c"], &["a", "c", "d"]));
    assert!(!matches(&["a"], &["a", "b"]));
}
