//! Facts, rules and their bodies.

use super::expressions::infix;
use super::{Parser, is_name};
use crate::base::diagnostic::Diagnostic;
use crate::lang::datalog::syntax::Diagnosed;
use crate::lang::datalog::syntax::lexer::{Token, TokenKind};
use crate::lang::datalog::syntax::tree::*;

fn comparison(token: &Token) -> Option<Comparison> {
    Some(match &*token.text {
        "=" => Comparison::Eq,
        "!=" => Comparison::Ne,
        "<" => Comparison::Lt,
        "<=" => Comparison::Le,
        ">" => Comparison::Gt,
        ">=" => Comparison::Ge,
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn clause(&mut self) -> Diagnosed<Clause> {
        let start = self.peek().span;
        let heads =
            self.separated(",", |parser| parser.annotations().and_then(|()| parser.atom()))?;
        let subsumed_by =
            if heads.len() == 1 && self.take("<=") { Some(self.atom()?) } else { None };
        let mut body = None;
        if self.take(":-") {
            self.annotations()?;
            body = Some(self.disjunction()?);
        } else if subsumed_by.is_some() {
            return Err(self.expected("`:-`"));
        } else if heads.len() > 1 {
            return Err(self.expected("`:-`").hint("each fact ends with a `.` of its own"));
        }
        self.final_dot(if body.is_some() { "`,`, `;` or `.`" } else { "`.` or `:-`" })?;
        let span = self.since(start);
        let has_plan = body.is_some() && self.take(".plan");
        let plan = if has_plan { self.separated(",", Self::plan_order)? } else { Vec::new() };
        Ok(Clause { heads, subsumed_by, body, plan, span })
    }

    /// A dot that is missing at the end of a line is reported there, not on the next line.
    fn final_dot(&mut self, wanted: &str) -> Diagnosed {
        let next = self.peek();
        if self.take(".") {
            Ok(())
        } else if next.starts_line
            && matches!(next.kind, TokenKind::Word | TokenKind::Directive | TokenKind::End)
        {
            let last = self.tokens[self.at - 1].span;
            Err(Diagnostic::error(format!("expected {wanted} after this")).at(last))
        } else {
            Err(self.expected(wanted))
        }
    }

    fn plan_order(&mut self) -> Diagnosed<PlanOrder> {
        let start = self.peek().span;
        let version = self.index()?;
        self.expect(":")?;
        let atoms = self.list(["(", ")"], Self::index)?;
        Ok(PlanOrder { version, atoms, span: self.since(start) })
    }

    fn index(&mut self) -> Diagnosed<usize> {
        let index = self.peek().text.parse().map_err(|_| self.expected("a whole number"))?;
        self.advance();
        Ok(index)
    }

    pub(super) fn atom(&mut self) -> Diagnosed<Atom> {
        let relation = self.qualified_name("the name of a relation")?;
        let arguments = self.operands()?;
        Ok(Atom { span: self.since(relation.span), relation, arguments })
    }

    pub(super) fn disjunction(&mut self) -> Diagnosed<Literal> {
        self.joined(";", LiteralKind::Or, |parser| {
            parser.joined(",", LiteralKind::And, Self::literal)
        })
    }

    fn joined(
        &mut self,
        separator: &str,
        join: fn(Vec<Literal>) -> LiteralKind,
        read: fn(&mut Self) -> Diagnosed<Literal>,
    ) -> Diagnosed<Literal> {
        let start = self.peek().span;
        Ok(match <[Literal; 1]>::try_from(self.separated(separator, read)?) {
            Ok([only]) => only,
            Err(several) => Literal { kind: join(several), span: self.since(start) },
        })
    }

    fn literal(&mut self) -> Diagnosed<Literal> {
        let first = self.peek();
        let second = self.ahead(1);
        let kind = match &*first.text {
            "!" => {
                self.advance();
                LiteralKind::Not(Box::new(self.nested(Self::literal)?))
            }
            "(" if !self.opens_operand() => {
                self.advance();
                let group = self.nested(Self::disjunction)?;
                return if self.take(")") {
                    Ok(group)
                } else {
                    Err(self.expected("`,`, `;` or `)`"))
                };
            }
            "true" | "false" => LiteralKind::Bool(self.advance().is("true")),
            "match" => self.string_test(Comparison::Match)?,
            "contains" => self.string_test(Comparison::Contains)?,
            _ if is_name(first) && (second.is("(") || second.is(".")) => {
                LiteralKind::Atom(self.atom()?)
            }
            "." | "," | ";" | ")" | "}" => return Err(self.expected("an atom or a comparison")),
            _ => self.comparison()?,
        };
        Ok(Literal { kind, span: self.since(first.span) })
    }

    /// Whether the `(` at the cursor is that of `(x + 1) < y`, and not of `(a(x); b(x))`.
    fn opens_operand(&self) -> bool {
        let after = self.closer(self.at).map(|closer| &self.tokens[closer + 1]);
        after.is_some_and(|after| comparison(after).is_some() || infix(after).is_some())
    }

    fn comparison(&mut self) -> Diagnosed<LiteralKind> {
        let left = self.expression()?;
        let operator = comparison(self.peek()).ok_or_else(|| self.expected("a comparison"))?;
        self.advance();
        Ok(LiteralKind::Compare(operator, Box::new(left), Box::new(self.expression()?)))
    }

    fn string_test(&mut self, test: Comparison) -> Diagnosed<LiteralKind> {
        let name = self.advance();
        let [left, right] = self.operands()?.try_into().map_err(|given: Vec<_>| {
            let message = format!("{} takes 2 arguments, not {}", name.describe(), given.len());
            Diagnostic::error(message).at(self.since(name.span))
        })?;
        Ok(LiteralKind::Compare(test, Box::new(left), Box::new(right)))
    }
}
