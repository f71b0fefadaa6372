//! The commands in the manual print what it says they do, and its links lead somewhere.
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

fn pages() -> Vec<PathBuf> {
    let mut pages = files_under(&Path::new(ROOT).join("docs"));
    pages.push(Path::new(ROOT).join("README.md"));
    pages.retain(|page| page.extension().is_some_and(|extension| extension == "md"));
    pages
}

/// The lines outside fenced code.
fn prose(page: &str) -> impl Iterator<Item = &str> {
    page.split("\n```").step_by(2).flat_map(str::lines)
}

/// The target of each link and picture that stays inside the repository.
fn relative_links(page: &str) -> Vec<&str> {
    let after_labels = prose(page).flat_map(|line| line.split("](").skip(1));
    let targets = after_labels.filter_map(|rest| rest.split(')').next());
    targets.filter(|target| !target.contains("://")).collect()
}

/// The anchor that GitHub gives to each heading.
fn anchors(page: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let title = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        title.chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').collect()
    };
    prose(page).filter(|line| line.starts_with('#')).map(anchor).collect()
}

/// The file or folder that `link` leads to from `page`, if it exists and has the link's anchor.
fn follow(page: &Path, link: &str) -> Option<PathBuf> {
    let (path, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = if path.is_empty() { page.to_owned() } else { page.parent()?.join(path) };
    if !anchor.is_empty() {
        let text = fs::read_to_string(&target).ok()?;
        if !anchors(&text).iter().any(|each| each == anchor) {
            return None;
        }
    }
    target.canonicalize().ok()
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
    let mut count = 0;
    let mut failures = Vec::new();
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let scratch = copy_of_examples();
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
fn every_link_in_the_manual_resolves() {
    let mut broken = Vec::new();
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        for link in relative_links(&text) {
            if follow(&page, link).is_none() {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}

#[test]
fn the_readme_links_to_every_page() {
    let readme = Path::new(ROOT).join("README.md");
    let text = fs::read_to_string(&readme).unwrap();
    let links = relative_links(&text);
    let linked: Vec<_> = links.iter().filter_map(|link| follow(&readme, link)).collect();
    for page in pages().iter().filter(|&page| *page != readme) {
        assert!(linked.contains(&page.canonicalize().unwrap()), "{}", page.display());
    }
}

#[test]
fn links_and_anchors_are_read_outside_code() {
    let page = "# The λ-calculus, `now`\n[a](b.md#c) [d](https://e)\n```\n# f [g](h)\n```\n![i](j)";
    assert_eq!(relative_links(page), ["b.md#c", "j"]);
    assert_eq!(anchors(page), ["the-λ-calculus-now"]);
}

#[test]
fn a_link_needs_its_file_and_its_anchor() {
    let readme = Path::new(ROOT).join("README.md");
    assert!(follow(&readme, "#denoto").is_some());
    assert!(follow(&readme, "#no-such-heading").is_none());
    assert!(follow(&readme, "no-such-page.md").is_none());
}

#[test]
fn the_examples_in_the_help_run_without_complaint() {
    let scratch = copy_of_examples();
    for name in [
        "", "run", "plot", "rules", "equiv", "check", "wp", "sp", "iterates", "fixpoint", "lambda",
        "datalog", "measure",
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
