//! `const`, and the places where only a constant can stand.

use super::expressions::{ParsedExpr, Precedence};
use super::{Parser, refusal};
use crate::base::diagnostic::{Error, Result};
use crate::base::source::Span;
use crate::lang::imp::blocks::{Constant, Meaning};
use crate::lang::imp::evaluation;
use crate::lang::imp::lexer::{Class, Token, lex, quote};
use crate::lang::imp::program::capacity;
use crate::lang::imp::tree::Expr;
use crate::rules::Value;

const FORM: &str = "a constant reads `const N = 8`";

impl Parser<'_> {
    /// `const A = 1, B = A + 1`.
    pub(super) fn constants(&mut self) -> Result<()> {
        self.advance();
        loop {
            if self.is_type_word(0) {
                self.advance();
            }
            self.constant_declaration()?;
            if !self.eat(",") {
                return Ok(());
            }
        }
    }

    fn constant_declaration(&mut self) -> Result<()> {
        let token = self.new_name(FORM)?;
        let name = self.text(token);
        self.refuse_constant_twice(token)?;
        self.refuse_type_after_name()?;
        let is_target = self.names.sketch.as_ref().is_some_and(|it| it.targets.contains(name));
        if self.arrays.contains_key(name) || (is_target && self.blocks.count() == 0) {
            let message = format!("{} is a variable, so it cannot be a constant", quote(name));
            return Err(refusal(message, token.span, "give one of them another name"));
        }
        if !self.eat("=") && !self.eat(":=") {
            return Err(self.expected("`=`").hint(FORM).into());
        }
        let first = self.peek();
        let parsed = self.implication()?;
        let mut constant = match parsed.mention.and_then(|it| self.scope.kinds.text_of(it)) {
            Some(text) => Constant::Text(text.to_owned()),
            None => {
                self.scope.kinds.use_as_number(parsed.mention);
                let value = self.fixed_value(&parsed.expr, first, "the value of a constant")?;
                Constant::Number { value, is_boolean: parsed.is_boolean }
            }
        };
        if let Some(given) = self.setup.options.constants.get(name) {
            constant = self.overridden(token, &constant, given)?;
        }
        if let Some(sketch) = &mut self.names.sketch {
            sketch.constants.push((self.blocks.start(), name.to_owned(), constant.clone()));
        }
        self.blocks.declare(name, Meaning::Constant(constant));
        Ok(())
    }

    pub(super) fn refuse_constant_twice(&self, name: &Token) -> Result<()> {
        if !self.blocks.has_constant(self.text(name)) {
            return Ok(());
        }
        let message = format!("{} is already a constant in this block", self.quoted(name.span));
        Err(refusal(message, name.span, "choose another name"))
    }

    /// The `given` value, read as the same kind of thing as the `declared` one.
    fn overridden(&self, name: &Token, declared: &Constant, given: &str) -> Result<Constant> {
        let &Constant::Number { is_boolean, .. } = declared else {
            return Ok(Constant::Text(given.to_owned()));
        };
        let Some(value) = self.literal_in(given, name.span) else {
            let message = format!("{} cannot be set to {}", self.quoted(name.span), quote(given));
            let number = if self.places == 0 { "a whole number" } else { "a number" };
            let hint = format!("give {number}; {}", capacity(self.ints, self.places));
            return Err(refusal(message, name.span, hint));
        };
        Ok(Constant::Number { value, is_boolean: is_boolean && [0, self.one()].contains(&value) })
    }

    /// The cell for `text`, if that is one literal of the model. It is for the constant at `span`.
    fn literal_in(&self, text: &str, span: Span) -> Option<Value> {
        let lexed = lex(text, Span::new(span.file, 0..text.len())).ok()?;
        let (sign, literal) = match &lexed.tokens[..] {
            _ if !lexed.trailing_comments.is_empty() => return None,
            [word, _] if word.is_any(&["true", "tt"]) => return Some(self.one()),
            [word, _] if word.is_any(&["false", "ff"]) => return Some(0),
            [minus, literal, _] if minus.is("-") => (-1, literal),
            [literal, _] => (1, literal),
            _ => return None,
        };
        let Class::Number { value, places, pattern } = literal.class else { return None };
        self.fold(&self.number(sign * value, places, pattern && sign > 0, span).ok()?)
    }

    /// The next token, which names `constant`.
    pub(super) fn read_constant(&mut self, constant: Constant) -> Result<ParsedExpr> {
        let name = self.advance();
        self.names.constants_read += 1;
        match constant {
            _ if self.peek().is("[") && name.touches(self.peek()) => {
                Err(self.misused_name(name, false))
            }
            Constant::Number { value, is_boolean } => {
                Ok(ParsedExpr { is_boolean, ..ParsedExpr::number(Expr::Const(value)) })
            }
            Constant::Text(text) => self.text_value(&text, name.span),
        }
    }

    pub(super) fn assigned_constant(&self, name: &Token) -> Error {
        let message = format!("{} is a constant, so it cannot change", self.quoted(name.span));
        refusal(message, name.span, "copy it to a variable with another name")
    }

    /// An expression that is a whole number before the program runs. It is for `what`.
    pub(super) fn whole_constant(&mut self, what: &str) -> Result<i128> {
        let first = self.peek();
        let parsed = self.tighter_than(Precedence::Compare)?;
        if parsed.mention.is_some_and(|it| self.scope.kinds.text_of(it).is_some()) {
            return Err(refusal(format!("{what} cannot be text"), self.since(first), FORM));
        }
        let number = self.ints.decode(self.fixed_value(&parsed.expr, first, what)?);
        let one = i128::from(self.one());
        if number % one != 0 {
            let hint = "round it, as in `floor(N / 2)`";
            return Err(refusal(format!("{what} is a whole number"), self.since(first), hint));
        }
        Ok(number / one)
    }

    /// The value of `expr`, which has just been read from `first` on.
    fn fixed_value(&self, expr: &Expr, first: &Token, what: &str) -> Result<Value> {
        self.fold(expr).ok_or_else(|| {
            let span = self.since(first);
            if expr.contains(&|part| matches!(part, Expr::Read(_) | Expr::Derived(_))) {
                let message = format!("{what} must be known before the program runs");
                let hint = format!("use only numbers and earlier constants; {FORM}");
                return refusal(message, span, hint);
            }
            let message = format!("{what} cannot be computed");
            refusal(message, span, "it overflows, or divides by zero, or has another fault")
        })
    }

    pub(super) fn fold(&self, expr: &Expr) -> Option<Value> {
        match *expr {
            Expr::Const(value) => Some(value),
            _ => evaluation::constant(expr, self.ints, self.places),
        }
    }
}
