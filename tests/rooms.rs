//! The order of the rooms in `src/`: each may import only those before it.

use std::fs;
use std::path::Path;

const ROOMS: [&str; 8] = ["base", "rules", "lang", "passes", "io", "engine", "solve", "api"];

/// Tests may use any room, and comments may link to any.
fn code_of(file: &Path) -> String {
    let text = fs::read_to_string(file).unwrap();
    let code = text.lines().take_while(|line| !line.starts_with("mod tests {"));
    code.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

fn check(path: &Path, allowed: &[&str], breaches: &mut Vec<String>) {
    let stem = path.file_stem().unwrap().to_str().unwrap();
    if stem.ends_with("tests") || ["testing", "large"].contains(&stem) {
        return;
    }
    if path.is_dir() {
        for entry in fs::read_dir(path).unwrap() {
            check(&entry.unwrap().path(), allowed, breaches);
        }
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        for rest in code_of(path).split("crate::").skip(1) {
            let room = rest.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
            if !allowed.contains(&room) {
                breaches.push(format!("{} uses `crate::{room}`", path.display()));
            }
        }
    }
}

#[test]
fn each_room_imports_only_those_before_it() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut breaches = Vec::new();
    for (at, room) in ROOMS.iter().enumerate() {
        // An engine knows no front end, though those come before it.
        let is_known = |other: &&str| (*room, *other) != ("engine", "lang");
        let allowed: Vec<_> = ROOMS[..=at].iter().copied().filter(is_known).collect();
        check(&source.join(room), &allowed, &mut breaches);
    }
    assert!(breaches.is_empty(), "{breaches:#?}");
}
