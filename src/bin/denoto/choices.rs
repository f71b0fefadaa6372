//! How the library's choices are spelt in arguments.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use denoto::imp::{Division, Medium};
use denoto::{Format, Isa, Method};

/// A value, its name and any other spellings, and its help.
pub type Choice<T> = (T, &'static [&'static str], &'static str);

pub const METHODS: &[Choice<Method>] = &[
    (Method::Auto, &["auto"], "Choose from the rules and a sample of the states"),
    (Method::Lanes, &["lanes"], "Push batches of states through vector kernels"),
    (
        Method::Shared,
        &["shared"],
        "Stop a run where it meets another initial state, and share that state's result",
    ),
    (Method::Scalar, &["scalar"], "Follow one run at a time, with real branches and arrays"),
    (Method::Explore, &["explore"], "Search the states that a program's choices lead to"),
    (Method::SemiNaive, &["semi-naive"], "Bottom-up evaluation, which takes any rules"),
    (Method::Symbolic, &["symbolic"], "Evaluate sets of states at once, without listing them"),
];

pub const ISAS: &[Choice<Isa>] = &[
    (Isa::Portable, &["portable"], ""),
    (Isa::Avx2, &["avx2"], ""),
    (Isa::Avx512, &["avx512"], ""),
    (Isa::Neon, &["neon"], ""),
];

pub const DIVISIONS: &[Choice<Division>] = &[
    (Division::Trunc, &["trunc", "truncate"], "Toward zero, as in C"),
    (Division::Floor, &["floor"], "Down, as in Python"),
];

pub const FORMATS: &[Choice<Format>] = &[
    (Format::Table, &["table"], ""),
    (Format::Csv, &["csv"], ""),
    (Format::Tsv, &["tsv"], ""),
    (Format::Json, &["json"], ""),
];

/// For a small table.
pub const TEXT_FORMATS: &[Choice<Format>] = &[
    (Format::Table, &["table"], ""),
    (Format::Csv, &["csv"], ""),
    (Format::Tsv, &["tsv"], ""),
    (Format::Json, &["json"], ""),
    (Format::JsonLines, &["jsonl", "ndjson"], ""),
];

pub const LAYOUTS: &[Choice<Layout>] = &[
    (Layout::Rows(Format::Table), &["table"], ""),
    (Layout::Rows(Format::Csv), &["csv"], ""),
    (Layout::Rows(Format::Tsv), &["tsv"], ""),
    (Layout::Rows(Format::Json), &["json"], ""),
    (Layout::Dot, &["dot"], ""),
];

/// For rows of states.
pub const ROW_LAYOUTS: &[Choice<Layout>] = &[
    (Layout::Rows(Format::Table), &["table"], ""),
    (Layout::Rows(Format::Csv), &["csv"], ""),
    (Layout::Rows(Format::Tsv), &["tsv"], ""),
    (Layout::Rows(Format::Json), &["json"], ""),
    (Layout::Rows(Format::JsonLines), &["jsonl", "ndjson"], ""),
    (Layout::Rows(Format::Parquet), &["parquet"], ""),
    (Layout::Rows(Format::Arrow), &["arrow", "feather"], ""),
    (Layout::Dot, &["dot"], ""),
];

pub const MEDIA: &[Choice<Medium>] = &[(Medium::Png, &["png"], ""), (Medium::Svg, &["svg"], "")];

/// A format for rows, or a picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Rows(Format),
    Dot,
}

/// The parser of an argument that is one of the `choices`.
pub fn one_of<T: Copy + Send + Sync>(
    choices: &'static [Choice<T>],
) -> impl TypedValueParser<Value = T> {
    let possible = choices.iter().map(|&(_, names, help)| {
        let value = PossibleValue::new(names[0]).aliases(&names[1..]);
        if help.is_empty() { value } else { value.help(help) }
    });
    PossibleValuesParser::new(possible).try_map(|name| named(choices, &name).ok_or("unknown"))
}

/// The choice that is spelt so, in any letter case.
pub fn named<T: Copy>(choices: &[Choice<T>], name: &str) -> Option<T> {
    let is_spelt = |names: &[&str]| names.iter().any(|each| each.eq_ignore_ascii_case(name));
    choices.iter().find(|choice| is_spelt(choice.1)).map(|choice| choice.0)
}
