//! The values of number and string tokens.

use std::net::Ipv4Addr;
use std::num::IntErrorKind;

use super::Diagnosed;
use super::lexer::Token;
use super::tree::ExprKind;
use crate::base::diagnostic::Diagnostic;
use crate::base::text::printable;

pub fn number(token: &Token) -> Diagnosed<ExprKind> {
    let text = &*token.text;
    let error = |fault| Diagnostic::error(format!("{} {fault}", token.describe())).at(token.span);
    let malformed =
        || error("is not a number").hint("numbers are written like 12, 12u, 0x1f, 0b101 and 1.5");
    let is_decimal = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    match text.matches('.').count() {
        0 => {
            let unsigned = text.strip_suffix('u');
            let whole = unsigned.unwrap_or(text);
            let (digits, radix) = match whole.split_at_checked(2) {
                Some(("0x", digits)) => (digits, 16),
                Some(("0b", digits)) => (digits, 2),
                _ => (whole, 10),
            };
            match i128::from_str_radix(digits, radix) {
                Ok(value) if unsigned.is_some() => Ok(ExprKind::Unsigned(value)),
                Ok(value) => Ok(ExprKind::Integer(value)),
                Err(cause) if *cause.kind() == IntErrorKind::PosOverflow => {
                    Err(error("does not fit in 64 bits").hint("a float ends in `.0`"))
                }
                Err(_) => Err(malformed()),
            }
        }
        1 if is_decimal => {
            let value = text.parse().ok().filter(|value: &f64| value.is_finite());
            value.map(ExprKind::Float).ok_or_else(|| error("is too large for a float"))
        }
        3 if is_decimal => {
            let octets: Result<Vec<u8>, _> = text.split('.').map(str::parse::<u8>).collect();
            let Ok(&[a, b, c, d]) = octets.as_deref() else {
                return Err(error("is not an IPv4 address: each part is at most 255"));
            };
            // Signed and 32 bits wide, however wide numbers are.
            Ok(ExprKind::Integer(Ipv4Addr::new(a, b, c, d).to_bits().cast_signed().into()))
        }
        _ => Err(malformed()),
    }
}

/// A string that names something, and so must be text.
pub fn string(token: &Token) -> Diagnosed<String> {
    let error = |_| Diagnostic::error("this string is not UTF-8").at(token.span);
    String::from_utf8(symbol(token)?).map_err(error)
}

pub fn symbol(token: &Token) -> Diagnosed<Vec<u8>> {
    let inside = &token.text[1..token.text.len() - 1];
    let mut value = Vec::with_capacity(inside.len());
    let mut characters = inside.chars();
    while let Some(each) = characters.next() {
        if each == '\\'
            && let Some(byte) = high_byte(characters.as_str())
        {
            value.push(byte);
            characters.nth(2);
            continue;
        }
        let character = match (each == '\\').then(|| characters.next()).flatten() {
            None => each,
            Some('\n') => continue,
            Some(same @ ('"' | '\'' | '\\')) => same,
            Some('a') => '\x07',
            Some('b') => '\x08',
            Some('f') => '\x0c',
            Some('n') => '\n',
            Some('r') => '\r',
            Some('t') => '\t',
            Some('v') => '\x0b',
            Some(other) => {
                let message = format!("unknown escape `\\{}`", printable(&other.to_string()));
                let hint = "a backslash in a string is written `\\\\`";
                return Err(Diagnostic::error(message).at(token.span).hint(hint));
            }
        };
        value.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
    }
    Ok(value)
}

/// The byte of an escape from `x80` to `xFF`, which is how part of a character is shown.
fn high_byte(escape: &str) -> Option<u8> {
    let digits = escape.strip_prefix('x')?.get(..2)?;
    u8::from_str_radix(digits, 16).ok().filter(|byte| !byte.is_ascii())
}

/// The string token whose value is `text`.
pub fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
