//! What the name of an output promises: a format, and a file that no other output has.

use std::collections::HashMap;
use std::fs;
use std::path::{Component, Path, PathBuf};

use denoto::Diagnostic;
use denoto::host::printable;

use crate::Result;

/// Formats that no table, report or program is in, whatever the options say.
#[rustfmt::skip]
const FOREIGN: &[&str] = &[
    "parquet", "pq", "arrow", "arrows", "feather", "ipc", "orc", "avro", "jsonl", "ndjson",
    "xlsx", "xlsm", "xlsb", "xls", "ods", "numbers", "docx", "doc", "odt", "pdf",
    "gz", "gzip", "tgz", "bz2", "xz", "lzma", "zst", "zstd", "lz4", "br", "zip", "7z", "rar", "tar",
    "sqlite", "sqlite3", "db", "duckdb", "h5", "hdf5", "npy", "npz", "pkl", "pickle", "mat",
    "rds", "rda", "rdata", "dta", "sav", "sas7bdat",
    "png", "jpg", "jpeg", "gif", "webp", "bmp", "tif", "tiff", "svgz",
];

/// Formats of text, which an explicit `--format` may overrule.
const TEXTUAL: &[&str] =
    &["csv", "tsv", "tab", "json", "dot", "gv", "svg", "html", "htm", "xml", "yaml", "yml"];

/// As many as Linux follows.
const MAX_LINKS: u32 = 40;

/// In lower case.
pub fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_ascii_lowercase())
}

/// Refuses a name that promises a foreign format, unless it is the one that will be `written`.
pub fn refuse_foreign(path: &Path, written: Option<&str>, hint: &str) -> Result<()> {
    match extension(path) {
        Some(it) if FOREIGN.contains(&&*it) && Some(&*it) != written => refuse(path, &it, hint),
        _ => Ok(()),
    }
}

/// Refuses the argument of `-o` if it promises a format that is not among the command's `own`.
pub fn check_format(path: Option<&Path>, own: &[&str], has_format_flag: bool) -> Result<()> {
    let Some(path) = path else { return Ok(()) };
    let hint = format!("end the name in one of .{}", own.join(", ."));
    match extension(path) {
        Some(it) if TEXTUAL.contains(&&*it) && !own.contains(&&*it) && !has_format_flag => {
            refuse(path, &it, &hint)
        }
        _ => refuse_foreign(path, None, &hint),
    }
}

/// Refuses a name that promises none of a command's own formats, if it promises another. `inner` is
/// `path` without any `.gz`.
pub fn check_name(inner: &Path, path: &Path, has_format_flag: bool, hint: &str) -> Result<()> {
    match extension(inner) {
        Some(it) if FOREIGN.contains(&&*it) || TEXTUAL.contains(&&*it) && !has_format_flag => {
            refuse(path, &it, hint)
        }
        _ => Ok(()),
    }
}

pub fn refuse(path: &Path, extension: &str, hint: &str) -> Result<()> {
    let name = printable(&path.to_string_lossy());
    let message = format!("cannot write {name}: this output is not in the format `.{extension}`");
    Err(Diagnostic::error(message).hint(hint).into())
}

/// Refuses `other` if it is the file at `path`, which is the argument of `flag`.
pub fn refuse_shared(path: &Path, other: &Path, flag: &str) -> Result<()> {
    let mut destinations = Destinations::new();
    destinations.claim(path, ());
    if destinations.claim(other, ()).is_none() {
        return Ok(());
    }
    let name = printable(&other.to_string_lossy());
    let message = format!("cannot write {name}: it is also the file of {flag}");
    Err(Diagnostic::error(message).hint("give each output a file of its own").into())
}

/// The files that a command is going to replace, each with the output that has it.
pub struct Destinations<T> {
    /// By the real path in lower case, since some file systems ignore case.
    taken: HashMap<String, Vec<(PathBuf, T)>>,
}

impl<T: Copy> Destinations<T> {
    pub fn new() -> Self {
        Destinations { taken: HashMap::new() }
    }

    /// Gives the file at `path` to `output`, or else says which output has it under any spelling.
    /// A device or a pipe is written in place, so outputs can share it.
    pub fn claim(&mut self, path: &Path, output: T) -> Option<T> {
        if path.exists() && !path.is_file() {
            return None;
        }
        let mut links = MAX_LINKS;
        let real = real_path(&std::path::absolute(path).ok()?, &mut links);
        let alike = self.taken.entry(real.to_string_lossy().to_lowercase()).or_default();
        if let Some((_, rival)) = alike.iter().find(|it| it.0 == real || ignores_case(&real)) {
            return Some(*rival);
        }
        alike.push((real, output));
        None
    }
}

/// The absolute `path` without links, `.` or `..`. Any part of it may not exist yet.
fn real_path(path: &Path, links: &mut u32) -> PathBuf {
    if let Ok(real) = fs::canonicalize(path) {
        return real;
    }
    let (Some(parent), Some(last)) = (path.parent(), path.components().next_back()) else {
        return path.into();
    };
    let mut folder = real_path(parent, links);
    if last == Component::ParentDir {
        folder.pop();
        return folder;
    }
    match fs::read_link(folder.join(last)) {
        Ok(target) if *links > 0 => {
            *links -= 1;
            real_path(&folder.join(target), links)
        }
        _ => folder.join(last),
    }
}

/// Whether the file system that is to hold `path` takes `a` and `A` for one name.
fn ignores_case(path: &Path) -> bool {
    let probe = || {
        let folder = path.ancestors().find(|folder| folder.is_dir())?;
        let file = tempfile::Builder::new().prefix(".denoto-").tempfile_in(folder).ok()?;
        Some(folder.join(file.path().file_name()?.to_ascii_uppercase()).exists())
    };
    probe().unwrap_or(false)
}
