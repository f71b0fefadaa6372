//! What `-o` writes: a script that starts this binary, and whose last line holds the program.
//!
//! That line is a comment with JSON in it, and comes after the script has ended. So no shell reads
//! the user's text. It has the sources as they were written, with the file that each include led
//! to, so a message names the same file, line and column as when the sources were there.

use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command};
use denoto::datalog::CompileOptions;
use denoto::host::{printable, unreadable};
use denoto::{Datalog, Diagnostic, Error, Source};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::DatalogArgs;
use crate::Result;
use crate::console::Console;

/// The first argument that a launcher gives the binary. The second is its own path.
pub const LAUNCH: &str = "--launch";

/// Starts the last line. The number changes when old launchers can no longer be read.
const MARK: &str = "# denoto launcher 1: ";

/// The flags that a launcher keeps, by their long names.
const KEPT: [&str; 15] = [
    "fact-dir",
    "output-dir",
    "jobs",
    "library-dir",
    "libraries",
    "functor-bits",
    "legacy",
    "no-warn",
    "wno",
    "pragma",
    "follow-plan",
    "engine",
    "max-memory",
    "timeout",
    "profile-file",
];

#[derive(Serialize, Deserialize)]
pub struct Launcher {
    /// Arguments that come before those of each run.
    pub defaults: Vec<String>,
    macros: Vec<String>,
    /// The name and text of each file, the program's own first.
    files: Vec<(String, String)>,
    /// For each include that is met, an index into the `files`.
    includes: Vec<usize>,
}

impl Launcher {
    pub fn new(program: &Datalog, macros: Vec<String>, matches: &ArgMatches) -> Result<Launcher> {
        let mut files = IndexMap::new();
        let mut number = |source: &Source| {
            let entry = files.entry(source.name().to_owned());
            let index = entry.index();
            entry.or_insert_with(|| source.text().to_owned());
            index
        };
        number(&program.sources()[0]);
        let includes = program.includes().iter().map(number).collect();
        let files = files.into_iter().collect();
        Ok(Launcher { defaults: defaults(matches)?, macros, files, includes })
    }

    pub fn read(path: &Path) -> Result<Launcher> {
        let name = printable(&path.to_string_lossy());
        let bytes = std::fs::read(path).map_err(|cause| unreadable(&name, &cause))?;
        let text = String::from_utf8_lossy(&bytes);
        let json = text.lines().rev().find_map(|line| line.strip_prefix(MARK));
        let launcher = json.and_then(|json| serde_json::from_str::<Launcher>(json).ok());
        let is_whole =
            |it: &Launcher| it.includes.iter().chain([&0]).all(|&at| at < it.files.len());
        launcher.filter(is_whole).ok_or_else(|| {
            let message = format!("the launcher {name} is damaged, or is from another version");
            Diagnostic::error(message).hint("make it again with -o").into()
        })
    }

    /// The program's own text. Its macros and included files go into the `options`.
    pub fn unpack(self, options: &mut CompileOptions) -> Result<Source> {
        let files = self.files.iter().map(|(name, text)| Source::new(name, text));
        let files = files.collect::<Result<Vec<_>>>()?;
        options.macros = self.macros;
        options.includes = Some(self.includes.iter().map(|&at| files[at].clone()).collect());
        Ok(files[0].clone())
    }

    pub fn write(&self, console: &Console, path: &Path) -> Result<()> {
        let binary = std::env::current_exe().map_err(|cause| failed(&cause))?;
        let script = script(as_text(binary.as_os_str())?);
        let json = serde_json::to_string(self).map_err(|cause| failed(&cause))?;
        let output = console.output(Some(&runnable(path)))?.already_compressed().executable()?;
        output.finish_with(format!("{script}{MARK}{json}\n").as_bytes())
    }
}

/// Libraries are searched for from the present folder, wherever the launcher is run. The folders of
/// facts and outputs stay as they are given, as in a program that Soufflé has compiled.
fn defaults(matches: &ArgMatches) -> Result<Vec<String>> {
    let absolute = |long: &str, path: &Path| -> Result<String> {
        let path =
            std::path::absolute(Path::new(".").join(path)).map_err(|cause| failed(&cause))?;
        Ok(format!("--{long}={}", as_text(path.as_os_str())?))
    };
    let mut defaults = Vec::new();
    for flag in DatalogArgs::augment_args(Command::new("datalog")).get_arguments() {
        let Some(long) = flag.get_long().filter(|long| KEPT.contains(long)) else { continue };
        let id = flag.get_id().as_str();
        if matches.value_source(id) != Some(ValueSource::CommandLine) {
            if long == "library-dir" {
                defaults.extend([absolute(long, Path::new("."))?, format!("--{long}=.")]);
            }
            continue;
        }
        for value in matches.get_raw(id).into_iter().flatten() {
            defaults.push(match long {
                "library-dir" => absolute(long, value.as_ref())?,
                "libraries" if as_text(value)?.contains(std::path::is_separator) => {
                    absolute(long, value.as_ref())?
                }
                _ if flag.get_action().takes_values() => format!("--{long}={}", as_text(value)?),
                _ => format!("--{long}"),
            });
        }
    }
    Ok(defaults)
}

/// If the `binary` has gone, one on the search path serves.
fn script(binary: &str) -> String {
    if cfg!(windows) {
        let binary = binary.replace('%', "%%");
        return format!(
            "@setlocal\r\n@set \"denoto={binary}\"\r\n\
             @if not exist \"%denoto%\" set denoto=denoto\r\n\
             @\"%denoto%\" {LAUNCH} \"%~f0\" %*\r\n@exit /b %errorlevel%\r\n"
        );
    }
    let binary = binary.replace('\'', r"'\''");
    format!(
        "#!/bin/sh\ndenoto='{binary}'\n[ -x \"$denoto\" ] || denoto=denoto\n\
         exec \"$denoto\" {LAUNCH} \"$0\" \"$@\"\nexit 2\n"
    )
}

/// Windows runs a script by its extension.
fn runnable(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    if cfg!(windows) && path.extension().is_none_or(|it| !it.eq_ignore_ascii_case("cmd")) {
        name.push(".cmd");
    }
    name.into()
}

fn as_text(value: &std::ffi::OsStr) -> Result<&str> {
    value.to_str().ok_or_else(|| failed(&format!("{value:?} is not UTF-8")))
}

fn failed(cause: &dyn std::fmt::Display) -> Error {
    Error::new(format!("cannot make the launcher: {cause}"))
}
