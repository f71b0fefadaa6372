//! The loosest forms of expression: conditionals and implications.

use super::Parser;
use super::expressions::{ParsedExpr, Precedence};
use crate::base::diagnostic::Result;
use crate::lang::imp::lexer::Token;
use crate::lang::imp::tree::Expr;
use crate::rules::IntOp;

impl Parser<'_> {
    /// Any expression: an implication, or a `c ? a : b` that starts with one.
    pub(super) fn implication(&mut self) -> Result<ParsedExpr> {
        let first = self.peek();
        let test = self.chain_of_implications()?;
        if !self.peek().is("?") {
            return Ok(test);
        }
        self.note_tested(&test);
        self.advance();
        let yes = self.nested(Self::implication)?;
        if !self.eat(":") {
            return Err(self.expected("`:`").hint("a conditional reads `c ? a : b`").into());
        }
        let no = self.nested(Self::implication)?;
        Ok(self.chosen(first, test.expr, yes, no))
    }

    /// `if c then a else b`, from its `if` or `elif`. The last side reaches as far as it can.
    pub(super) fn if_expression(&mut self) -> Result<ParsedExpr> {
        const FORM: &str = "a conditional expression reads `if c then a else b`";
        let first = self.advance();
        let test = self.nested(Self::tested_expression)?;
        if !self.eat("then") {
            return Err(self.expected("`then`").hint(FORM).into());
        }
        let yes = self.nested(Self::implication)?;
        let no = if self.eat("else") {
            self.nested(Self::implication)?
        } else if self.peek().is_any(&["elif", "elsif"]) {
            self.nested(Self::if_expression)?
        } else {
            return Err(self.expected("`else`").hint(FORM).into());
        };
        Ok(self.chosen(first, test, yes, no))
    }

    fn chosen(&mut self, first: &Token, test: Expr, yes: ParsedExpr, no: ParsedExpr) -> ParsedExpr {
        let span = self.since(first);
        let mention = self.scope.kinds.either(yes.mention, no.mention, span);
        let expr = Expr::Conditional(Box::new([test, yes.expr, no.expr]));
        let is_boolean = yes.is_boolean && no.is_boolean;
        ParsedExpr { is_boolean, ..ParsedExpr::mentioning(expr, mention) }
    }

    /// `a ==> b ==> c` is the flat `not a or not b or c`.
    fn chain_of_implications(&mut self) -> Result<ParsedExpr> {
        let mut last = self.tighter_than(Precedence::Implies)?;
        let mut premises: Option<Expr> = None;
        while self.peek().is("==>") || (self.in_formula && self.peek().is_any(&["->", "=>"])) {
            self.note_tested(&last);
            let arrow = self.advance();
            let next = self.tighter_than(Precedence::Implies)?;
            self.warn_if_arrow_compares(arrow, [&last, &next]);
            let fails = Expr::Not(Box::new(last.expr));
            premises = Some(match premises {
                Some(earlier) => earlier.then(IntOp::Or, fails),
                None => fails,
            });
            last = next;
        }
        let Some(premises) = premises else { return Ok(last) };
        self.note_tested(&last);
        Ok(ParsedExpr::truth(premises.then(IntOp::Or, last.expr), Precedence::Implies))
    }
}
