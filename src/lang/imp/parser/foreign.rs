//! What other languages have and IMP has not, with the nearest thing that works. It is consulted
//! only once parsing has failed, so none of these words is reserved.

use super::choices::probabilistic_choice;
use super::{Parser, refusal};
use crate::base::diagnostic::Error;
use crate::lang::imp::lexer::{Class, Token};

/// Words, and what to write instead.
#[rustfmt::skip]
const WORDS: &[(&[&str], &str)] = &[
    (&["spawn", "fork", "thread", "cobegin", "parbegin", "co", "async", "join"],
     "run processes side by side with `{ c1 } par { c2 }`, which ends when both have"),
    (&["lock", "acquire", "wait", "synchronized"],
     "take a lock with `atomic { await held = 0; held := 1 }`"),
    (&["unlock", "release", "signal"], "a lock is a variable, so release it with `held := 0`"),
    (&["switch", "case", "match", "select"], "write `if x = 1 then c1 elif x = 2 then c2 else c3`"),
    (&["goto", "jump", "label"],
     "leave a loop with `break`, or jump out with `try { raise e } catch e skip`"),
    (&["loop", "forever"], "write `while true do …`, and leave it with `break`"),
    (&["foreach"], "count through an array with `for i := 0 to n - 1 do …`"),
    (&["unless"], "write `if not b then c`"),
    (&["let", "local", "val", "newvar", "declare"], "declare a local with `{ var x := e; … }`"),
    (&["def", "func", "fn", "void", "method", "sub", "lambda"],
     "declare `proc p(a) { … }`, or `fun f(a) = e`"),
    (&["new", "malloc", "alloc", "cons", "free", "dispose", "delete", "ref"],
     "there is no heap: declare `array a[5];`, and use an index for a pointer"),
    (&["class", "struct", "record", "type", "typedef", "enum"],
     "use a variable or an array for each field, and `const` for named numbers"),
    (&["float", "double", "real"], "declare `decimals 2;`, and every number has a fraction"),
    (&["long", "short", "unsigned", "signed", "byte", "integer", "boolean"],
     "declare a variable with `int x` or `var x`, and the width of all with `ints u32;`"),
    (&["string", "char", "str"], "a variable needs no declaration to hold text: `s := \"abc\"`"),
    (&["printf", "println", "puts", "writeln", "cout", "output", "echo", "display"],
     "the final value of every variable is in the table"),
    (&["scanf", "readln", "cin", "get"], "declare the initial values, as in `input x in 0..9;`"),
    (&["pass", "nop", "noop"], "write `skip`"),
    (&["diverge"], "write `while true do skip`"),
    (&["fail", "error", "stop"], "`abort` ends the run with an error, and `halt` ends it well"),
    (&["finally", "except", "rescue"], "a handler reads `try c1 catch e c2`"),
    (&["requires", "ensures"], "write an annotation `{{ F }}` before or after the commands"),
    (&["import", "include", "using", "module"], "a program is one file"),
    (&["random", "rand", "flip", "sample", "choose"], "`x := any 0..9` gives every value"),
    (&["observe"], "`assume e` drops the runs in which e is false"),
    (&["pow", "power"], "write `a ** b`"),
    (&["len", "length", "sizeof"], "name the size, as in `const N = 5; array a[N];`"),
    (&["swap"], "write `x, y := y, x`"),
];

const NO_LISTS: (&str, &str) =
    ("IMP has no lists", "declare `array a[3];`, and write `a[0], a[1], a[2] := 4, 5, 6`");

const NO_POINTERS: &str = "declare `array a[5];`, and use an index for a pointer";

impl Parser<'_> {
    /// The error for `word`, if it is known from another language and is none of the file's names.
    pub(super) fn foreign_word(&self, word: &Token) -> Option<Error> {
        let spelling = self.text(word);
        if word.class != Class::Name || self.survey.names.contains(spelling) {
            return None;
        }
        let is_listed = |words: &[&str]| words.iter().any(|it| it.eq_ignore_ascii_case(spelling));
        let (_, hint) = WORDS.iter().find(|(words, _)| is_listed(words))?;
        Some(refusal(format!("IMP has no {}", self.quoted(word.span)), word.span, *hint))
    }

    /// The error for the name that was just read, which starts no command, if its neighbours show
    /// what was meant.
    pub(super) fn foreign_command(&self, name: &Token) -> Option<Error> {
        let next = self.peek();
        // In `p := new Node`, the `new` was read as a variable.
        let before = self.at.checked_sub(2).map(|at| &self.tokens[at]);
        let before = before.filter(|before| before.line == name.line);
        let word = self.foreign_word(name).or_else(|| self.foreign_word(before?));
        word.or_else(|| match next.key {
            ":" => {
                let hint = "a command needs no label, and a variable needs no type: `var x := 0`";
                Some(refusal(
                    "IMP has no labels and no `name: type`",
                    name.span.to(next.span),
                    hint,
                ))
            }
            "." | "->" if name.touches(next) && self.ahead(1)[0].class == Class::Name => {
                Some(no_fields(next))
            }
            "<" if self.ahead(1)[0].is("-") => {
                Some(refusal("`<-` does not assign", next.span, "write `x := e`"))
            }
            "==" => {
                Some(refusal("`==` compares, and does not assign", next.span, "write `x := e`"))
            }
            _ => None,
        })
    }

    /// The error for the next token, where a command is due, if it shows what was meant.
    pub(super) fn foreign_start(&self) -> Option<Error> {
        let token = self.peek();
        let (message, hint) = match token.key {
            "do" => (
                "this `do` belongs to no loop",
                "for `do c while b`, write `repeat c until not b`; a guarded loop reads \
                 `do g -> c od`",
            ),
            "*" | "[" => ("IMP has no pointers", NO_POINTERS),
            "+" if self.ahead(1)[0].is("+") => ("`++` follows its variable", "write `x++`"),
            "=>" => (
                "`=>` is no operator in a command",
                "write `>=` to compare, or `==>` for \"implies\"",
            ),
            "->" => (
                "this `->` follows no guard",
                "write `if g1 -> c1 [] g2 -> c2 fi`; in a command, \"implies\" is `==>`",
            ),
            "," => ("`,` does not separate commands", "write `x := 1; y := 2`, or `x, y := 1, 2`"),
            "=" if self.follows(&["]"]) => NO_LISTS,
            "[]" | "or" => {
                ("this has no command on its left", "`;` is looser, so remove any before it")
            }
            _ if self.starts_handler(0) => (
                "this handler protects nothing",
                "write `try c1 catch e c2` or `begin c1 handle e: c2 end`; each has one handler, \
                 so nest them for more",
            ),
            _ => return None,
        };
        Some(refusal(message, token.span, hint))
    }

    /// The error for the next token, where an operand is due, if it shows what was meant.
    pub(super) fn foreign_operand(&self) -> Option<Error> {
        let token = self.peek();
        let (message, hint) = match token.key {
            "[" | "[]" | "{" if self.follows(&[":=", "="]) => NO_LISTS,
            "*" | "&"
                if token.touches(&self.ahead(1)[0]) && self.ahead(1)[0].class == Class::Name =>
            {
                ("IMP has no pointers", NO_POINTERS)
            }
            "=" if self.follows(&["==", "!="]) => {
                ("IMP has no `===` or `!==`", "write `=` or `!=`")
            }
            ">" if self.follows(&["<="]) => {
                ("IMP has no `<=>`", "compare the truth values, as in `(a < b) = (c < d)`")
            }
            "read" | "input" => (
                "a program cannot read as it runs",
                "declare the initial values, as in `input x in 0..9;`",
            ),
            _ => return None,
        };
        Some(refusal(message, token.span, hint))
    }

    /// The error for a `.` that the rest of the program follows, as in `x := a.length`.
    pub(super) fn foreign_dot(&self) -> Option<Error> {
        let dot = self.peek();
        let next = &self.ahead(1)[0];
        (dot.is(".") && next.class == Class::Name && dot.touches(next)).then(|| no_fields(dot))
    }

    /// The error for the `[` that was just read, after a name that is no array, if it holds a
    /// probability: `x := y [0.5] x := z`.
    pub(super) fn foreign_index(&self) -> Option<Error> {
        let is_fraction = match self.peek().class {
            Class::Number { places, .. } => places > 0 || self.ahead(1)[0].is("/"),
            _ => false,
        };
        (self.follows(&["["]) && is_fraction)
            .then(|| probabilistic_choice(&self.tokens[self.at - 1]))
    }

    fn follows(&self, keys: &[&str]) -> bool {
        self.tokens[..self.at].last().is_some_and(|last| last.is_any(keys))
    }
}

fn no_fields(operator: &Token) -> Error {
    refusal("IMP has no fields", operator.span, "use a variable or an array for each field")
}
