//! The ways to start `denoto datalog` without naming it: by the name `souffle`, or from a launcher.

use std::ffi::OsString;
use std::path::Path;

use clap::{ArgMatches, Command};

use super::datalog::launcher::{LAUNCH, Launcher};
use super::output::Output;
use super::{Result, Status};

/// As a first argument, it stands for the name `souffle`, which a child process does not inherit.
const AS_SOUFFLE: &str = "--as-souffle";

/// The arguments that make this binary, by whatever name, do what this process does.
pub fn own_arguments() -> Vec<OsString> {
    let mut all = std::env::args_os();
    let name = all.next().unwrap_or_default();
    let name = Path::new(&name).file_name().unwrap_or_default();
    let is_souffle = ["souffle", "souffle.exe"].iter().any(|it| name.eq_ignore_ascii_case(it));
    let mut arguments: Vec<_> = all.collect();
    let is_marked = arguments.first().is_some_and(|first| first == AS_SOUFFLE || first == LAUNCH);
    if is_souffle && !is_marked {
        arguments.insert(0, AS_SOUFFLE.into());
    }
    arguments
}

/// Parses the command line. A mistake in it, `--help` and `--version` end the process.
pub fn parse(mut command: Command) -> Result<ArgMatches> {
    let mut line = vec![OsString::from("denoto")];
    match &own_arguments()[..] {
        [first, rest @ ..] if first == AS_SOUFFLE => {
            // Soufflé takes any prefix of a long flag that is not ambiguous.
            command = command.mut_subcommand("datalog", |it| it.infer_long_args(true));
            line.extend(["datalog".into(), AS_SOUFFLE.into()]);
            line.extend_from_slice(rest);
        }
        [first, path, rest @ ..] if first == LAUNCH => {
            command = command.mut_subcommand("datalog", |it| {
                it.mut_arg("fact_dir", |flag| flag.visible_alias("facts"))
                    .mut_arg("output_dir", |flag| flag.visible_alias("output"))
            });
            let path = Path::new(".").join(path);
            let defaults = Launcher::read(&path)?.defaults;
            line.extend(["datalog".into(), "--launched".into(), path.into()]);
            line.extend(defaults.into_iter().map(OsString::from));
            line.extend_from_slice(rest);
        }
        all => line.extend_from_slice(all),
    }
    let error = match command.clone().try_get_matches_from(&line) {
        Ok(matches) => return Ok(matches),
        Err(error) => error,
    };
    if line.get(1).is_none_or(|name| name != "datalog") {
        error.exit();
    }
    if line.iter().any(|argument| argument == "--version") {
        Output::open(None, &[])?.finish_with(version().as_bytes())?;
        Status::Success.exit();
    }
    // `--profile` takes no value here, but a file in Soufflé. That reading is tried second.
    let respelled = line.into_iter().map(|argument| match argument.to_str() {
        Some("--profile") => "-p".into(),
        Some(text) if text.starts_with("--profile=") => text.replacen("--profile", "-p", 1).into(),
        _ => argument,
    });
    Ok(command.try_get_matches_from(respelled).unwrap_or_else(|_| error.exit()))
}

/// In the layout of Soufflé's, from which build scripts read the size of a word.
fn version() -> String {
    let rule = "-".repeat(76);
    let lines: [&str; 7] = [
        &rule,
        concat!("Version: ", env!("CARGO_PKG_VERSION"), " (denoto)"),
        "Word size: 64 bits",
        if cfg!(feature = "sqlite") {
            "Options enabled: ffi sqlite zlib"
        } else {
            "Options enabled: ffi zlib"
        },
        &rule,
        "This is denoto, which evaluates Soufflé's dialect. It is not Soufflé.",
        &"=".repeat(76),
    ];
    lines.join("\n") + "\n"
}
