//! The library's errors and warnings, in Python's terms.

use std::any::Any;
use std::fmt::Display;

use denoto::{Diagnostic, Error, ErrorKind, Hint, Level, Setting};
use pyo3::prelude::*;

/// The questions that need no list of the states.
const UNLISTED: &str = "`check`, `equiv`, `summary`, `count` and `run` with `limit=`";

/// A `denoto.Error`.
pub fn exception(py: Python<'_>, error: Error) -> PyErr {
    let kind = match error.kind() {
        ErrorKind::Unsupported => "unsupported",
        ErrorKind::Io => "io",
        ErrorKind::Timeout => "timeout",
        ErrorKind::Memory => "memory",
        ErrorKind::Undecided => "undecided",
        ErrorKind::Internal => "internal",
        _ => "input",
    };
    of_kind(py, error, kind)
}

pub fn refusal(py: Python<'_>, message: impl Display) -> PyErr {
    exception(py, Error::new(message.to_string()))
}

pub fn of_panic(py: Python<'_>, panic: &(dyn Any + Send)) -> PyErr {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    let cause = formatted.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a thread failed");
    let hint = "this is a fault in denoto, and no answer is given; please report it";
    of_kind(py, Diagnostic::error(format!("internal error: {cause}")).hint(hint).into(), "internal")
}

/// Its text, without the level that its category shows, and whether it is a note.
pub fn warning(mut diagnostic: Diagnostic) -> (String, bool) {
    reword(&mut diagnostic);
    let text = diagnostic.to_string();
    let text = text.split_once(": ").map_or(&*text, |(_, rest)| rest);
    (text.into(), diagnostic.level == Level::Note)
}

fn of_kind(py: Python<'_>, mut error: Error, kind: &str) -> PyErr {
    error.diagnostics.iter_mut().for_each(reword);
    let first = error.diagnostics.iter().find(|each| each.level == Level::Error);
    let message = first.map(|first| &first.message);
    let hint = first.and_then(|first| first.hint.as_ref()).map(Hint::to_string);
    let location = first.and_then(|first| first.location.as_ref());
    let place = location.map(|it| (it.source().name(), it.line(), it.column()));
    let arguments = (error.to_string(), kind, message, hint, place);
    let class = if kind == "undecided" { "Undecided" } else { "Error" };
    let made = py.import("denoto._messages").and_then(|it| it.call_method1(class, arguments));
    made.map_or_else(|failure| failure, PyErr::from_value)
}

/// Puts keyword arguments in place of flags and of the library's names for settings.
fn reword(diagnostic: &mut Diagnostic) {
    let keyword = match diagnostic.setting {
        Some(Setting::Method) => Some("`method`"),
        Some(Setting::Isa) => Some("`isa`"),
        Some(Setting::Compared) => Some("`on`"),
        _ => None,
    };
    if let Some((setting, keyword)) = diagnostic.setting.zip(keyword) {
        diagnostic.message = diagnostic.message.replacen(&setting.to_string(), keyword, 1);
    }
    if let Some(words) = diagnostic.hint.as_ref().and_then(in_keywords) {
        diagnostic.hint = Some(words.into());
    }
}

/// `None` for a hint that names no flag, or only those of commands that Python lacks.
fn in_keywords(hint: &Hint) -> Option<String> {
    Some(match hint {
        Hint::RaiseTimeout => "allow longer with `timeout=`".into(),
        Hint::RaiseMemory => "the limit is set by `max_memory=`".into(),
        Hint::RaiseFuel => "a larger `fuel=` may decide more".into(),
        Hint::RaiseEffort => "a larger `effort=` may decide it".into(),
        Hint::AvoidListing => format!("narrow the ranges; only {UNLISTED} take more states"),
        Hint::AvoidSymbolic => format!("leave out `method=`; \"symbolic\" serves {UNLISTED}"),
        Hint::GiveRange { variable, similar } => {
            let doubt = similar.as_ref().map(|it| format!("did you mean `{it}`? If not, "));
            let doubt = doubt.unwrap_or_default();
            format!("{doubt}give values with `ranges={{{variable:?}: range(10)}}`")
        }
        Hint::ReplaceZero { variable } => {
            format!("give other values with `ranges={{{variable:?}: range(10)}}`")
        }
        Hint::ChooseRange { variable, values } => {
            let range = format!("range({}, {})", values.start(), values.end() + 1);
            format!("choose one for both, as with `ranges={{{variable:?}: {range}}}`")
        }
        Hint::SupplyMissing { variable } => format!(
            "supply it with `fill={{{variable:?}: 0}}`, or keep such rows with `missing=\"mark\"`"
        ),
        Hint::NameColumn { variable } => {
            format!("choose one with `column={{{variable:?}: \"HEADING\"}}`")
        }
        Hint::ChooseDecimalMark => {
            r#"say what starts a fraction, with `decimal_mark="."` or `decimal_mark=","`"#.into()
        }
        Hint::MendQuotes => hint.to_string().replace("--no-quotes", "`no_quotes=True`"),
        Hint::DeclareDecimals => hint.to_string().replace("--decimals ", "decimals="),
        Hint::KeepEmptyRows => {
            r#"with `fill=` or `missing="mark"`, those between rows of data are states"#.into()
        }
        Hint::ChooseDecimals => "choose one for both with `decimals=`".into(),
        Hint::ChooseInts => "choose one for both with `ints=`".into(),
        Hint::UseWords => "if values should wrap, choose words, as with `ints=\"i64\"`".into(),
        Hint::DefineFunctors => "give each a callable with `functors={\"NAME\": ...}`".into(),
        Hint::UseSemiNaive => "use `method=\"semi-naive\"`".into(),
        Hint::AvoidDirect => "leave out `direct=True`".into(),
        _ => return None,
    })
}
