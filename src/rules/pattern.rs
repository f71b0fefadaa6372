//! The patterns of `match`, as GNU's `std::regex` reads them: ECMAScript's grammar, on bytes.
//!
//! A pattern is respelt for `regex_lite`, which matches characters, so each byte of a pattern and of
//! a text becomes the character of the same number. Every character and class is spelt out as a
//! set of bytes, so that no difference between the two grammars can show.

use std::fmt::Write;

use regex_lite::{Regex, RegexBuilder};

/// How deep groups and repetitions may nest. `regex_lite` recurses on them.
const MAX_NESTING: u32 = 250;

/// Why there is no [`Pattern`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Refusal {
    /// C++ refuses it too.
    Malformed,
    /// It has a meaning, which we cannot give it for this reason.
    Unsupported(&'static str),
}

use Refusal::{Malformed, Unsupported};

pub struct Pattern(Regex);

impl Pattern {
    pub fn new(pattern: &[u8]) -> Result<Pattern, Refusal> {
        let respelt = Speller { rest: pattern, ..Speller::default() }.spell()?;
        let regex = RegexBuilder::new(&format!("^(?:{respelt})$")).nest_limit(MAX_NESTING).build();
        regex.map(Pattern).map_err(|_| Unsupported("it is too large or too deeply nested"))
    }

    /// Whether the whole of `text` matches.
    pub fn matches(&self, text: &[u8]) -> bool {
        match str::from_utf8(text) {
            Ok(text) if text.is_ascii() => self.0.is_match(text),
            _ => self.0.is_match(&text.iter().copied().map(char::from).collect::<String>()),
        }
    }
}

/// For each byte, whether it is a member.
type ByteSet = [bool; 256];

fn set_of(has: impl Fn(u8) -> bool) -> ByteSet {
    std::array::from_fn(|byte| has(byte as u8))
}

/// What matches one byte.
#[derive(Clone, Copy)]
enum ByteMatcher {
    Byte(u8),
    /// The bytes whose answer to the test is the given one.
    Class(fn(&u8) -> bool, bool),
    /// A lower-case letter, in either case.
    Letter(u8),
}

impl ByteMatcher {
    fn has(self, byte: u8) -> bool {
        match self {
            ByteMatcher::Byte(own) => byte == own,
            ByteMatcher::Class(test, answer) => test(&byte) == answer,
            ByteMatcher::Letter(letter) => byte.to_ascii_lowercase() == letter,
        }
    }
}

/// A group whose `)` is yet to come.
struct OpenGroup {
    /// Its place in the respelt pattern.
    start: usize,
    /// What a back-reference calls it, if it captures.
    number: Option<usize>,
}

#[derive(Default)]
struct Speller<'a> {
    rest: &'a [u8],
    respelt: String,
    open: Vec<OpenGroup>,
    captures: usize,
    /// Where the last thing in `respelt` starts, if it can be repeated.
    atom: Option<usize>,
    /// Kept to the end, since the rest of the pattern may yet prove malformed.
    unsupported: Option<&'static str>,
}

impl Speller<'_> {
    fn spell(mut self) -> Result<String, Refusal> {
        while !self.rest.is_empty() {
            match self.next()? {
                b'|' => self.mark("|"),
                b'^' => self.mark("^"),
                b'$' => self.mark("$"),
                b'(' => self.open_group()?,
                b')' => {
                    self.atom = Some(self.open.pop().ok_or(Malformed)?.start);
                    self.respelt.push(')');
                }
                b'*' => self.repeat("*")?,
                b'+' => self.repeat("+")?,
                b'?' => self.repeat("?")?,
                b'{' => {
                    let bounds = self.bounds()?;
                    self.repeat(&bounds)?;
                }
                b'.' => self.set(&set_of(|byte| byte != b'\n' && byte != b'\r')),
                b'[' => {
                    let set = self.brackets()?;
                    self.set(&set);
                }
                b'\\' if self.eat(b"b") => self.mark(r"\b"),
                b'\\' if self.eat(b"B") => self.mark(r"\B"),
                b'\\' if matches!(self.rest, [b'1'..=b'9', ..]) => self.back_reference()?,
                b'\\' => {
                    let item = self.escape()?;
                    self.set(&set_of(|byte| item.has(byte)));
                }
                plain => self.set(&set_of(|byte| byte == plain)),
            }
        }
        if !self.open.is_empty() {
            return Err(Malformed);
        }
        self.unsupported.map_or(Ok(self.respelt), |why| Err(Unsupported(why)))
    }

    fn next(&mut self) -> Result<u8, Refusal> {
        self.rest.split_off_first().copied().ok_or(Malformed)
    }

    fn eat(&mut self, start: &[u8]) -> bool {
        let Some(rest) = self.rest.strip_prefix(start) else { return false };
        self.rest = rest;
        true
    }

    /// Writes something that cannot be repeated.
    fn mark(&mut self, mark: &str) {
        self.atom = None;
        self.respelt.push_str(mark);
    }

    fn set(&mut self, set: &ByteSet) {
        self.atom = Some(self.respelt.len());
        if !set.contains(&true) {
            self.respelt.push_str(r"[^\x00-\xff]");
            return;
        }
        self.respelt.push('[');
        let mut first = 0;
        for run in set.chunk_by(|a, b| a == b) {
            if run[0] {
                let _ = write!(self.respelt, r"\x{first:02x}-\x{:02x}", first + run.len() - 1);
            }
            first += run.len();
        }
        self.respelt.push(']');
    }

    fn open_group(&mut self) -> Result<(), Refusal> {
        let mut number = None;
        if self.eat(b"?=") || self.eat(b"?!") {
            self.unsupported = Some("look-ahead is not supported");
        } else if !self.eat(b"?") {
            self.captures += 1;
            number = Some(self.captures);
        } else if !self.eat(b":") {
            return Err(Malformed);
        }
        self.open.push(OpenGroup { start: self.respelt.len(), number });
        self.mark("(?:");
        Ok(())
    }

    fn repeat(&mut self, bounds: &str) -> Result<(), Refusal> {
        let start = self.atom.ok_or(Malformed)?;
        if !self.respelt.ends_with([']', ')']) {
            // A repetition of a repetition.
            self.respelt.insert_str(start, "(?:");
            self.respelt.push(')');
        }
        self.respelt.push_str(bounds);
        // Laziness changes how a text matches, but not whether it does.
        self.eat(b"?");
        Ok(())
    }

    /// After a `{`.
    fn bounds(&mut self) -> Result<String, Refusal> {
        let least = self.count()?;
        let most = if !self.eat(b",") {
            least
        } else if self.eat(b"}") {
            return Ok(format!("{{{least},}}"));
        } else {
            self.count()?
        };
        if least > most || !self.eat(b"}") {
            return Err(Malformed);
        }
        Ok(format!("{{{least},{most}}}"))
    }

    fn count(&mut self) -> Result<usize, Refusal> {
        let length = self.rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let digits = self.rest.split_off(..length).unwrap_or_default();
        String::from_utf8_lossy(digits).parse().map_err(|_| Malformed)
    }

    fn back_reference(&mut self) -> Result<(), Refusal> {
        let number = self.count()?;
        if number > self.captures || self.open.iter().any(|group| group.number == Some(number)) {
            return Err(Malformed);
        }
        self.unsupported = Some("back-references are not supported");
        self.set(&[false; 256]);
        Ok(())
    }

    /// After a backslash.
    fn escape(&mut self) -> Result<ByteMatcher, Refusal> {
        Ok(ByteMatcher::Byte(match self.next()? {
            name @ (b'd' | b's' | b'w' | b'D' | b'S' | b'W') => {
                return Ok(ByteMatcher::Class(class(&[name])?, name.is_ascii_lowercase()));
            }
            b'1'..=b'9' | b'B' => return Err(Malformed),
            b'0' => 0,
            b'b' => 0x08,
            b'f' => 0x0C,
            b'n' => b'\n',
            b'r' => b'\r',
            b't' => b'\t',
            b'v' => 0x0B,
            // GNU takes `\cA` for `A`.
            b'c' => self.next()?,
            b'x' => self.low_byte(2)?,
            b'u' => self.low_byte(4)?,
            plain => plain,
        }))
    }

    /// The low byte of a number of so many hexadecimal digits.
    fn low_byte(&mut self, digits: usize) -> Result<u8, Refusal> {
        let mut byte = 0;
        for _ in 0..digits {
            byte = byte << 4 | char::from(self.next()?).to_digit(16).ok_or(Malformed)? as u8;
        }
        Ok(byte)
    }

    /// After a `[`. A dash makes a range unless it is first, last, or just after a range.
    fn brackets(&mut self) -> Result<ByteSet, Refusal> {
        let is_negated = self.eat(b"^");
        let mut set = [false; 256];
        while !self.eat(b"]") {
            let item = self.member()?;
            let is_range = !self.rest.starts_with(b"-]") && self.eat(b"-");
            let members = if is_range { self.range(item)? } else { set_of(|byte| item.has(byte)) };
            for (has, is_member) in set.iter_mut().zip(members) {
                *has |= is_member;
            }
        }
        Ok(set.map(|has| has != is_negated))
    }

    /// After the dash.
    fn range(&mut self, first: ByteMatcher) -> Result<ByteSet, Refusal> {
        let ends_in_name = self.rest.starts_with(b"[.");
        match (first, self.member()?) {
            (ByteMatcher::Byte(first), ByteMatcher::Byte(last))
                if first <= last && !ends_in_name =>
            {
                Ok(set_of(|byte| (first..=last).contains(&byte)))
            }
            _ => Err(Malformed),
        }
    }

    fn member(&mut self) -> Result<ByteMatcher, Refusal> {
        Ok(match self.next()? {
            b'\\' => self.escape()?,
            b'[' if self.eat(b":") => ByteMatcher::Class(class(self.name(b':')?)?, true),
            b'[' if self.eat(b".") => ByteMatcher::Byte(named_letter(self.name(b'.')?)?),
            b'[' if self.eat(b"=") => {
                ByteMatcher::Letter(named_letter(self.name(b'=')?)?.to_ascii_lowercase())
            }
            plain => ByteMatcher::Byte(plain),
        })
    }

    /// What stands before `close` and a `]`.
    fn name(&mut self, close: u8) -> Result<&[u8], Refusal> {
        let (name, rest) = self.rest.split_at(memchr::memchr(close, self.rest).ok_or(Malformed)?);
        self.rest = rest;
        if self.eat(&[close, b']']) { Ok(name) } else { Err(Malformed) }
    }
}

fn named_letter(name: &[u8]) -> Result<u8, Refusal> {
    match *name {
        [letter] if letter.is_ascii_alphabetic() => Ok(letter),
        [first, second, ..] if first.is_ascii_alphabetic() && second.is_ascii_alphabetic() => {
            Err(Unsupported("names of characters, such as `[.comma.]`, are not supported"))
        }
        _ => Err(Malformed),
    }
}

/// A class of C's default locale.
fn class(name: &[u8]) -> Result<fn(&u8) -> bool, Refusal> {
    Ok(match &name.to_ascii_lowercase()[..] {
        b"alnum" => u8::is_ascii_alphanumeric,
        b"alpha" => u8::is_ascii_alphabetic,
        b"blank" => |byte| matches!(byte, b' ' | b'\t'),
        b"cntrl" => u8::is_ascii_control,
        b"d" | b"digit" => u8::is_ascii_digit,
        b"graph" => u8::is_ascii_graphic,
        b"lower" => u8::is_ascii_lowercase,
        b"print" => |byte| matches!(byte, b' '..=b'~'),
        b"punct" => u8::is_ascii_punctuation,
        b"s" | b"space" => |byte| matches!(byte, b' ' | b'\t'..=b'\r'),
        b"upper" => u8::is_ascii_uppercase,
        b"w" => |byte| byte.is_ascii_alphanumeric() || *byte == b'_',
        b"xdigit" => u8::is_ascii_hexdigit,
        _ => return Err(Malformed),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_mean_what_they_do_in_cpp() {
        // A pattern, texts that it matches, and texts that it does not.
        let cases: &[(&str, &[&str], &[&str])] = &[
            ("a|ab|", &["a", "ab", ""], &["b", "aab"]),
            ("[+--]", &["+", ",", "-"], &["."]),
            ("[--/]", &["-", ".", "/"], &[","]),
            ("[a-c-e]", &["b", "-", "e"], &["d"]),
            (r"[\w-]", &["_", "-"], &["+"]),
            ("[^]", &["\n", "a"], &["", "é"]),
            ("[]a]|b[]*", &["b"], &["a", "]"]),
            ("[[:w:]][[:D:]][[:s:]]", &["_1\x0b"], &["-1 "]),
            (r"\<[[:digit:][]+\>", &["<1[>"], &["1"]),
            ("[a&&b~~]", &["&", "~"], &["c"]),
            (r"[^\D1][\b]", &["2\x08"], &["1\x08", "a\x08"]),
            ("[[.a.]-c][[=x=]]", &["bX", "ax"], &["dx"]),
            (".", &["a"], &["\n", "\r", "é"]),
            (r"..\xc3\u00a9", &["éé"], &["aé"]),
            (r"\p\z\A\0]}", &["pzA\0]}"], &[""]),
            ("a{2}{2,}b+?c*+", &["aaaab", "aaaaaabcc"], &["aaaaab", "aaaa"]),
            (r"\ba\B(?:b)$", &["ab"], &["ab\n"]),
            (r"\\1\(?=", &[r"\1="], &[""]),
        ];
        for (pattern, matched, others) in cases {
            let compiled = Pattern::new(pattern.as_bytes()).unwrap();
            assert!(matched.iter().all(|text| compiled.matches(text.as_bytes())), "{pattern}");
            assert!(!others.iter().any(|text| compiled.matches(text.as_bytes())), "{pattern}");
        }
    }

    #[test]
    fn malformed_patterns_are_told_from_unsupported_ones() {
        let refusal = |pattern: &str| Pattern::new(pattern.as_bytes()).err();
        let malformed =
            r"a)(b ( * ^* a{ a{,2} a{3,2} [a [b-a] [\d-z] [[:x:]] (?i)a \ \xg \1 (a\1) (?=a";
        for pattern in malformed.split(' ') {
            assert_eq!(refusal(pattern), Some(Malformed), "{pattern}");
        }
        let deep = "(a".repeat(9999) + &")*".repeat(9999);
        for pattern in [r"(a)\1", "(?=a)a", "(?!a)b", "[[.comma.]]", "a{9999}{9999}", &deep] {
            assert!(matches!(refusal(pattern), Some(Unsupported(_))), "{pattern}");
        }
    }
}
