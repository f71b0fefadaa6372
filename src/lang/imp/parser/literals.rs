//! Numbers and strings, as cells hold them.

use super::expressions::ParsedExpr;
use super::{Parser, refusal};
use crate::base::diagnostic::{Error, Result};
use crate::base::hint::Hint;
use crate::base::source::Span;
use crate::lang::imp::program::capacity;
use crate::lang::imp::tree::Expr;
use crate::rules::{Decimal, Value, power_of_ten};

impl Parser<'_> {
    /// The cell that holds the number 1.
    pub(super) fn one(&self) -> Value {
        power_of_ten(self.places)
    }

    /// The literal at `span`, whose last `places` `digits` follow the point.
    pub(super) fn number(
        &self,
        digits: i128,
        places: u32,
        pattern: bool,
        span: Span,
    ) -> Result<Expr> {
        let Some(missing) = u32::from(self.places).checked_sub(places) else {
            return Err(self.too_many_places(places, span));
        };
        let value = self.literal_value(digits.saturating_mul(10i128.pow(missing)), pattern);
        value.map(Expr::Const).ok_or_else(|| self.outside_the_model(span))
    }

    pub(super) fn literal_value(&self, number: i128, pattern: bool) -> Option<Value> {
        match self.ints.bits() {
            Some(bits) if pattern => (number >> bits == 0).then(|| self.ints.fit(number as Value)),
            _ => self.ints.encode(number),
        }
    }

    pub(super) fn outside_the_model(&self, literal: Span) -> Error {
        let ints = self.ints;
        let hint = capacity(ints, self.places);
        refusal(format!("{} does not fit in `{ints}`", self.quoted(literal)), literal, hint)
    }

    fn too_many_places(&self, places: u32, literal: Span) -> Error {
        let quoted = self.quoted(literal);
        let declared = self.places;
        if declared == 0 {
            let message =
                format!("{quoted} has a fraction, and without decimals IMP has integers only");
            return refusal(message, literal, Hint::DeclareDecimals);
        }
        let message = format!("{quoted} has more places than `decimals {declared}` allows");
        let hint = if places <= Decimal::MAX_PLACES.into() {
            format!("round it, or declare `decimals {places};`")
        } else {
            format!("round it; decimals have at most {} places", Decimal::MAX_PLACES)
        };
        refusal(message, literal, hint)
    }

    /// The string that is the next token, as its code.
    pub(super) fn string(&mut self) -> Result<ParsedExpr> {
        let span = self.advance().span;
        self.text_value(&self.unescaped(span)?, span)
    }

    /// The code of `text`, which what is at `span` stands for.
    pub(super) fn text_value(&mut self, text: &str, span: Span) -> Result<ParsedExpr> {
        let code = self.scope.kinds.lexicon.intern(text);
        let Some(cell) = self.ints.encode(code as i128) else {
            let message =
                format!("`{}` can tell only {code} texts apart, counting `\"\"`", self.ints);
            return Err(refusal(message, span, "each text is held as a number; use wider words"));
        };
        let mention = self.scope.kinds.string(code, span);
        Ok(ParsedExpr::mentioning(Expr::Const(cell), Some(mention)))
    }

    fn unescaped(&self, string: Span) -> Result<String> {
        let quoted = self.sources.snippet(string);
        let mut characters = quoted[1..quoted.len() - 1].chars();
        let mut text = String::new();
        while let Some(character) = characters.next() {
            let escaped = if character == '\\' { characters.next() } else { None };
            text.push(match escaped {
                None => character,
                Some('n') => '\n',
                Some('r') => '\r',
                Some('t') => '\t',
                Some(itself @ ('\\' | '"' | '\'')) => itself,
                Some(other) => {
                    let message = format!("`\\{}` is not an escape", other.escape_debug());
                    let hint =
                        r#"write `\\` for a backslash; the others are \", \', \n, \r and \t"#;
                    return Err(refusal(message, string, hint));
                }
            });
        }
        Ok(text)
    }
}
