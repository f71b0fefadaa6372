//! Remedies and settings as data, so that each front end can word them in its own terms.

use std::fmt;
use std::ops::RangeInclusive;

/// The questions that need no list of the states.
const UNLISTED: &str = "`check`, `equiv`, `run --summary`, `run --limit`, `wp --limit`, `wp --count` and `reach --count`";

/// What might mend the trouble that a [`Diagnostic`](crate::Diagnostic) reports.
///
/// It displays in the terms of the command line. Only [`Hint::Text`] suits every front end as it is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hint {
    /// Advice about the input, which names no setting.
    Text(String),
    /// Allow more time.
    RaiseTimeout,
    /// Allow more memory.
    RaiseMemory,
    /// Allow more fuel.
    RaiseFuel,
    /// Allow more effort.
    RaiseEffort,
    /// Narrow the ranges, or ask a question that needs no list of the states.
    AvoidListing,
    /// Ask a question that [`Method::Symbolic`](crate::Method::Symbolic) serves, or leave the method
    /// to be chosen.
    AvoidSymbolic,
    /// Give a range to a variable that a claim depends on.
    GiveRange {
        /// The variable, or its array.
        variable: String,
        /// Another variable, of which it may be a misspelling.
        similar: Option<String>,
    },
    /// Give a range to a variable that starts at 0 for want of one.
    ReplaceZero {
        /// The variable, or its array.
        variable: String,
    },
    /// List the values of a text variable.
    ListTexts {
        /// The variable.
        variable: String,
    },
    /// Give a range that overrides those on which two programs differ.
    ChooseRange {
        /// The variable.
        variable: String,
        /// One of the declared ranges.
        values: Box<RangeInclusive<i128>>,
    },
    /// Fill in the values that a table lacks, or mark their rows.
    SupplyMissing {
        /// The variable that lacks one.
        variable: String,
    },
    /// Have rows of empty cells read as rows of missing values.
    KeepEmptyRows,
    /// Say which column of a table is a variable's.
    NameColumn {
        /// The variable.
        variable: String,
    },
    /// Say what starts a fraction in a table.
    ChooseDecimalMark,
    /// Escape a quote in a table, or have all quotes read as ordinary characters.
    MendQuotes,
    /// Declare decimal places, without which every number is whole.
    DeclareDecimals,
    /// Give an integer model that overrides those on which two programs differ.
    ChooseInts,
    /// Give decimal places that override those on which two programs differ.
    ChooseDecimals,
    /// Say which loop is meant.
    ChooseLoop {
        /// The first few lines on which loops start.
        lines: Vec<usize>,
    },
    /// Say for how many rounds a script is to follow each loop.
    GiveRounds,
    /// Have a script follow each loop for fewer rounds.
    LowerRounds,
    /// Choose a model of words, in which values wrap.
    UseWords,
    /// Choose [`Method::SemiNaive`](crate::Method::SemiNaive), which takes any rules.
    UseSemiNaive,
    /// Use the usual semantics, and not the direct one.
    AvoidDirect,
    /// Narrow the ranges, or ask for a plot in place of a graph.
    PlotInstead,
    /// Range one or two variables, and give any other a single value.
    RangeAxes,
    /// Have text written as it is, even if a spreadsheet would take it for a formula.
    KeepRawText,
    /// Ask for a smaller universe of tables, or list them.
    ShrinkUniverse,
    /// Supply the code of a program's functors.
    DefineFunctors,
    /// Say which shared libraries hold a program's functors, and where they are.
    NameLibraries,
    /// Say how many bits the numbers of a shared library have.
    ChooseFunctorBits,
}

impl fmt::Display for Hint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Hint::Text(text) => out.write_str(text),
            Hint::RaiseTimeout => out.write_str("allow longer with --timeout"),
            Hint::RaiseMemory => out.write_str("the limit is set by --max-memory"),
            Hint::DefineFunctors => out.write_str("give each a closure with `Datalog::define`"),
            Hint::NameLibraries => out.write_str("-l names a library, and -L a folder to search"),
            Hint::ChooseFunctorBits => out.write_str(
                "say --functor-bits 64, or 32 if the library was built for Soufflé's default word size",
            ),
            Hint::RaiseFuel => out.write_str("a larger --fuel may decide more"),
            Hint::RaiseEffort => out.write_str("a larger --effort may decide it"),
            Hint::AvoidListing => write!(out, "narrow the ranges; only {UNLISTED} take more states"),
            Hint::AvoidSymbolic => write!(out, "leave out --method; `symbolic` serves {UNLISTED}"),
            Hint::GiveRange { variable, similar } => {
                if let Some(similar) = similar {
                    write!(out, "did you mean `{similar}`? If not, ")?;
                }
                write!(out, "give values with `--range {variable}=0..9`")
            }
            Hint::ReplaceZero { variable } => {
                write!(out, "give other values with `--range {variable}=0..9`")
            }
            Hint::ListTexts { variable } => {
                write!(out, "give texts with `--range {variable}=north,south`")
            }
            Hint::ChooseRange { variable, values } => {
                let low = values.start();
                let high = values.end();
                write!(out, "choose one for both, as with `--range {variable}={low}..{high}`")
            }
            Hint::SupplyMissing { variable } => write!(
                out,
                "supply it with `--fill {variable}=0`, or keep such rows with `--missing mark`"
            ),
            Hint::KeepEmptyRows => out.write_str("with --fill or `--missing mark`, those between rows of data are states"),
            Hint::NameColumn { variable } => {
                write!(out, "choose one with `--column {variable}=HEADING`")
            }
            Hint::ChooseDecimalMark => {
                out.write_str("say what starts a fraction, with `--decimal-mark .` or `--decimal-mark ,`")
            }
            Hint::MendQuotes => out.write_str(
                "if the quote is part of the text, put the whole cell in quotes and write it as \"\", or use --no-quotes",
            ),
            Hint::DeclareDecimals => {
                out.write_str("for fractions, start the program with `decimals 2;`, or use `--decimals 2`")
            }
            Hint::ChooseInts => out.write_str("choose one for both with --ints"),
            Hint::ChooseDecimals => out.write_str("choose one for both with --decimals"),
            Hint::ChooseLoop { lines } => {
                let lines: Vec<_> = lines.iter().map(usize::to_string).collect();
                write!(out, "choose one with --loop; the lines with loops are {}", lines.join(", "))
            }
            Hint::GiveRounds => out.write_str("say how many, as with `--unroll 32`"),
            Hint::LowerRounds => out.write_str("lower --unroll, which applies anew to each inner loop"),
            Hint::UseWords => {
                out.write_str("if values should wrap, choose words, as with `--ints i64`")
            }
            Hint::UseSemiNaive => out.write_str("use --method semi-naive"),
            Hint::AvoidDirect => out.write_str("leave out --direct"),
            Hint::PlotInstead => out.write_str("narrow the ranges, or use `denoto plot`"),
            Hint::RangeAxes => out
                .write_str("give an axis as `--range x=0..99`, and fix any other as `--range z=5`"),
            Hint::KeepRawText => out.write_str("--raw-text leaves such cells as they are"),
            Hint::ShrinkUniverse => out.write_str("lower --depth or --width, or give --tables"),
        }
    }
}

impl From<String> for Hint {
    fn from(text: String) -> Hint {
        Hint::Text(text)
    }
}

impl From<&str> for Hint {
    fn from(text: &str) -> Hint {
        Hint::Text(text.into())
    }
}

/// A choice of the caller's that a [`Diagnostic`](crate::Diagnostic) is about.
///
/// The message spells it as it displays, so a front end can put its own name for it there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// [`Options::method`](crate::Options::method).
    Method,
    /// The variables on which programs are compared.
    Compared,
    /// The variable whose final value is plotted.
    Plotted,
    /// The value that is looked for in the meaning of a λ-term.
    Claimed,
    /// The variables whose reachable values are listed.
    Listed,
    /// [`Options::isa`](crate::Options::isa).
    Isa,
}

impl fmt::Display for Setting {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Setting::Method => "the method",
            Setting::Isa => "the instruction set",
            Setting::Compared => "the compared variables",
            Setting::Listed => "the listed variables",
            Setting::Plotted => "the plotted value",
            Setting::Claimed => "the claimed value",
        })
    }
}
