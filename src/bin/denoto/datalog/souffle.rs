//! The flags that only Soufflé's command lines have. Each works, changes no result, or is refused.

use std::path::PathBuf;

use clap::Args;
use denoto::host::printable;
use denoto::{Diagnostic, Error};

use crate::Result;

/// The words of a command that is a plain C preprocessor.
const PLAIN_PREPROCESSOR: [&str; 14] = [
    "mcpp",
    "gcc",
    "cc",
    "clang",
    "cpp",
    "-x",
    "c",
    "-E",
    "-P",
    "-e",
    "utf8",
    "-W0",
    "-w",
    "-nostdinc",
];

/// The keys of `-P` that would change what Soufflé reads or makes, and that no `.pragma` sets here.
const FLAGS_ONLY: [&str; 11] = [
    "macro",
    "include-dir",
    "libraries",
    "library-dir",
    "dl-program",
    "generate",
    "generate-many",
    "swig",
    "provenance",
    "show",
    "preprocessor",
];

#[derive(Args)]
pub struct SouffleArgs {
    /// Whether the binary was started by the name `souffle`.
    #[arg(long, hide = true)]
    pub as_souffle: bool,
    /// With `-o`, the program is also run.
    #[arg(short, long, short_alias = 'C', alias = "compile-many", hide = true)]
    pub compile: bool,
    #[arg(short = 'p', long, hide = true, value_name = "FILE", conflicts_with_all = ["plan", "updates"])]
    pub profile_file: Option<PathBuf>,
    #[arg(long, hide = true)]
    pub no_preprocessor: bool,
    #[arg(short = 'P', long, hide = true)]
    pragma: Vec<String>,
    #[arg(long, hide = true)]
    parse_errors: bool,
    #[arg(long, hide = true)]
    show: Vec<String>,
    #[arg(long, hide = true)]
    wno: Vec<String>,
    #[arg(long, hide = true)]
    preprocessor: Option<String>,
    #[arg(short = 't', long, hide = true)]
    provenance: Option<String>,
    #[arg(short = 'r', long, hide = true)]
    debug_report: Option<PathBuf>,

    #[arg(short, long, hide = true)]
    generate: Option<PathBuf>,
    #[arg(short = 'G', long, hide = true)]
    generate_many: Option<PathBuf>,
    #[arg(short, long, hide = true)]
    swig: Option<String>,
    #[arg(long, hide = true)]
    live_profile: bool,

    #[command(flatten)]
    idle: IdleArgs,
}

/// These steer Soufflé's optimiser, its profiler or its messages.
#[derive(Args)]
struct IdleArgs {
    #[arg(short, long, hide = true)]
    auto_schedule: Option<PathBuf>,
    #[arg(short, long, hide = true)]
    magic_transform: Option<String>,
    #[arg(long, hide = true)]
    magic_transform_exclude: Option<String>,
    #[arg(long, hide = true)]
    inline_exclude: Option<String>,
    #[arg(short = 'z', long, hide = true)]
    disable_transformers: Option<String>,
    #[arg(short = 'N', long, hide = true)]
    generate_namespace: Option<String>,
    #[arg(long, hide = true)]
    emit_statistics: bool,
    #[arg(long, hide = true)]
    profile_frequency: bool,
    #[arg(short = 'W', long, hide = true)]
    warn: Vec<String>,
    #[arg(short, long, hide = true)]
    verbose: bool,
}

impl SouffleArgs {
    /// Refuses every flag that asks for what cannot be had.
    pub fn check(&self) -> Result<()> {
        let mut diagnostics = Vec::new();
        let mut refuse = |flag: &str, reason: &str, hint: &str| {
            let message = format!("{} is not supported: {reason}", printable(flag));
            diagnostics.push(Diagnostic::error(message).hint(hint.to_owned()));
        };
        let generators = [
            ("-g (--generate)", self.generate.is_some()),
            ("-G (--generate-many)", self.generate_many.is_some()),
        ];
        for (flag, _) in generators.into_iter().filter(|&(_, is_given)| is_given) {
            refuse(flag, "denoto makes no C++", "-o FILE writes a program that can be run");
        }
        if self.swig.is_some() {
            refuse("-s (--swig)", "denoto makes no C++ to wrap", "use the Python package");
        }
        if self.live_profile {
            let hint = "--profile prints what it has after Ctrl-C";
            refuse("--live-profile", "there is no interactive profiler", hint);
        }
        if self.provenance.as_ref().is_some_and(|mode| mode != "none") {
            let hint = "--explain FACT prints a derivation";
            refuse("-t (--provenance)", "there is no interactive explainer", hint);
        }
        for view in self.show.iter().filter(|&view| view != "parse-errors") {
            let hint = "--plan prints the rules and strata, and with --format dot their graph";
            refuse(&format!("--show={view}"), "it shows Soufflé's own structures", hint);
        }
        if let Some(command) = self.preprocessor.as_ref().filter(|it| !is_plain_preprocessor(it)) {
            let hint = "run the command first, and give its output as the program";
            refuse(&format!("--preprocessor={command}"), "the preprocessor is built in", hint);
        }
        for (key, _) in self.pragmas().iter().filter(|(key, _)| FLAGS_ONLY.contains(&&**key)) {
            refuse(&format!("-P {key}"), "it is not a pragma here", &format!("write --{key}"));
        }
        let mut diagnostics = diagnostics.into_iter();
        let Some(mut error) = diagnostics.next().map(Error::from) else { return Ok(()) };
        error.diagnostics.extend(diagnostics);
        Err(error)
    }

    pub fn warning(&self) -> Option<Diagnostic> {
        let warning = Diagnostic::warning("-r (--debug-report) writes no report");
        self.debug_report.as_ref().map(|_| warning.hint("--plan prints the rules after lowering"))
    }

    /// Each is given as `KEY` or `KEY:VALUE`.
    pub fn pragmas(&self) -> Vec<(String, String)> {
        let pairs = self.pragma.iter().map(|text| text.split_once(':').unwrap_or((text, "")));
        pairs.map(|(key, value)| (key.into(), value.into())).collect()
    }

    pub fn hides_warnings(&self) -> bool {
        self.wno.iter().any(|kind| kind == "all")
    }

    /// Whether the program is to be checked, and not evaluated.
    pub fn only_checks(&self) -> bool {
        self.parse_errors || !self.show.is_empty()
    }
}

fn is_plain_preprocessor(command: &str) -> bool {
    let mut words = command.split_whitespace();
    let program = words.next().and_then(|path| path.rsplit('/').next());
    program.into_iter().chain(words).all(|word| PLAIN_PREPROCESSOR.contains(&word))
}
