//! The definitions in an argument of `-M`.
//!
//! Soufflé splits it at spaces, and hands the pieces to a shell. So its users write a string as
//! `\"text\"` or `'"text"'`. Here nothing but the shell's quoting applies: no `$` is expanded.

use denoto::Error;
use denoto::host::printable;

use crate::Result;

/// What a bare `"` is.
#[derive(Clone, Copy, PartialEq)]
pub enum DoubleQuotes {
    /// Part of the definition, where it starts a string.
    Kept,
    /// The shell's, as in Soufflé.
    Removed,
}

/// Splits at the white space that is neither quoted nor inside a string.
pub fn split(list: &str, double_quotes: DoubleQuotes) -> Result<Vec<String>> {
    let mut definitions = Vec::new();
    let mut current = Definition::default();
    let mut open_quote = None;
    let mut letters = list.chars().peekable();
    while let Some(letter) = letters.next() {
        let is_kept = double_quotes == DoubleQuotes::Kept;
        match (letter, open_quote) {
            ('"', Some('"')) if is_kept => {
                current.push(letter);
                open_quote = open_quote.filter(|_| current.is_in_string);
            }
            (_, Some(quote)) if letter == quote => open_quote = None,
            ('\\', Some('"')) if !is_kept => {
                current.push(letters.next_if(|next| "\"\\$`".contains(*next)).unwrap_or(letter));
            }
            (_, Some(_)) => current.push(letter),
            ('\\', None) => current.push(letters.next().unwrap_or(letter)),
            ('"', None) if is_kept => {
                current.push(letter);
                open_quote = current.is_in_string.then_some(letter);
            }
            ('"' | '\'', None) => open_quote = Some(letter),
            _ if letter.is_whitespace() && !current.is_in_string => {
                definitions.push(std::mem::take(&mut current).text);
            }
            _ => current.push(letter),
        }
    }
    if let Some(quote) = open_quote {
        return Err(Error::new(format!(
            "-M has a {quote} that is not closed: {}",
            printable(list)
        )));
    }
    definitions.push(current.text);
    definitions.retain(|definition| !definition.is_empty());
    Ok(definitions)
}

#[derive(Default)]
struct Definition {
    text: String,
    /// Whether the text ends inside a string of Datalog, and there after a backslash.
    is_in_string: bool,
    is_escaped: bool,
}

impl Definition {
    fn push(&mut self, letter: char) {
        self.is_in_string ^= letter == '"' && !self.is_escaped;
        self.is_escaped = letter == '\\' && self.is_in_string && !self.is_escaped;
        self.text.push(letter);
    }
}
