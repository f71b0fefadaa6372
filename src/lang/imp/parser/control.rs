//! Conditionals and loops. In open style a body is one command. In closed style it is a sequence,
//! and a word such as `fi` or `end` follows.

use super::commands::ELSE;
use super::{Parser, refusal};
use crate::base::diagnostic::Result;
use crate::lang::imp::lexer::{Class, Token};
use crate::lang::imp::tree::{Arm, Command, CommandKind, Condition, For, Place, Test};

impl Parser<'_> {
    /// An `if` with all its `elif`s. In open style `else if` is one more arm too.
    pub(super) fn conditional(&mut self) -> Result<Command> {
        let first = self.peek();
        let mut arms = Vec::new();
        let otherwise = loop {
            let header = self.peek();
            let test = self.test("if")?;
            self.eat("then");
            let mut body = self.body(header)?;
            self.inner_annotations(&mut body, |parser, after| {
                parser.ahead(after).iter().find(|it| !it.is(";")).is_some_and(|it| it.is_any(ELSE))
            })?;
            arms.push(Arm { test, body });
            let semicolons = self.semicolons_ahead();
            let next = &self.ahead(semicolons)[0];
            if !next.is_any(ELSE) {
                break Vec::new();
            }
            self.at += semicolons;
            // An `elif`, or the `if` after an `else`, is left to be the next arm's keyword.
            if self.eat("else") {
                let is_next_arm =
                    self.survey.closer.is_none() && self.peek().is("if") && !self.is_guarded();
                if !is_next_arm {
                    break self.body(next)?;
                }
            }
        };
        self.closer(first)?;
        let span = arms[0].test.span;
        let name = arms[0].test.name.clone();
        Ok(Command::new(CommandKind::If { arms, otherwise }, span, name))
    }

    pub(super) fn while_loop(&mut self) -> Result<Command> {
        let first = self.peek();
        let Test { condition, span, name } = self.test("while")?;
        let condition = self.with_invariants(condition)?;
        let body = self.loop_body(first)?;
        Ok(Command::new(CommandKind::While { condition, body }, span, name))
    }

    pub(super) fn repeat_loop(&mut self) -> Result<Command> {
        let first = self.advance();
        let name = self.name("repeat", first.span);
        self.loops += 1;
        let body = self.sequence_body()?;
        self.loops -= 1;
        if !self.peek().is("until") {
            self.close(first, "until")?;
        }
        let until = self.test("until")?;
        Ok(Command::new(CommandKind::Repeat { body, until }, first.span, name))
    }

    pub(super) fn for_loop(&mut self) -> Result<Command> {
        const FORM: &str = "a loop reads `for i := 1 to n do …`, or `downto`";
        let header = self.advance();
        if self.peek().class != Class::Name {
            return Err(self.expected("the loop's variable").hint(FORM).into());
        }
        let Place::Variable(counter) = self.number_place()? else {
            let message = "a loop cannot count in a cell with a computed index";
            return Err(refusal(message, self.since(header), "count in a plain variable"));
        };
        if !self.eat(":=") && !self.eat("=") {
            return Err(self.expected("`:=`").hint(FORM).into());
        }
        let first = self.expression()?;
        if !["to", "downto"].contains(&self.peek().key) {
            return Err(self.expected("`to`").hint(FORM).into());
        }
        let downward = self.advance().key == "downto";
        let last = self.expression()?;
        let span = self.since(header);
        let name = self.name("for", span);
        self.warn_if_endless(&last, downward, span);
        let body = self.loop_body(header)?;
        let kind = CommandKind::For(Box::new(For {
            prelude: Vec::new(),
            counter,
            first,
            last,
            downward,
            body,
        }));
        Ok(Command::new(kind, span, name))
    }

    /// A keyword and the condition after it.
    fn test(&mut self, word: &'static str) -> Result<Test> {
        let keyword = self.advance();
        let condition = self.condition()?;
        let span = self.since(keyword);
        Ok(Test { condition, span, name: self.name(word, span) })
    }

    /// An expression, or a lone `any` or `*` in any number of brackets.
    pub(super) fn condition(&mut self) -> Result<Condition> {
        let brackets = self.ahead(0).iter().take_while(|token| token.is("(")).count();
        let closed = self.ahead(brackets + 1).iter().take_while(|token| token.is(")")).count();
        if (self.ahead(brackets)[0].is("any") || self.is_star(brackets))
            && closed >= brackets
            && self.operator_at(2 * brackets + 1).is_none()
        {
            self.at += 2 * brackets + 1;
            return Ok(Condition::Any);
        }
        Ok(Condition::Holds(self.tested_expression()?))
    }

    /// Whether the token `distance` ahead is a `*` for any value, and not the `*p` of a pointer.
    pub(super) fn is_star(&self, distance: usize) -> bool {
        matches!(self.ahead(distance), [star, next, ..]
            if star.is("*") && !(next.class == Class::Name && star.touches(next)))
    }

    fn loop_body(&mut self, header: &Token) -> Result<Vec<Command>> {
        if !self.is_guarded() {
            self.eat("do");
        }
        self.loops += 1;
        let body = self.body(header)?;
        self.loops -= 1;
        self.closer(header)?;
        Ok(body)
    }

    /// What the keyword `header` governs: a sequence in closed style, one command in open style.
    fn body(&mut self, header: &Token) -> Result<Vec<Command>> {
        if self.survey.closer.is_some() {
            return self.sequence_body();
        }
        let first = self.peek();
        let body = self.one_command()?;
        self.warn_if_indented_like_body(header, first);
        Ok(body)
    }

    /// In closed style, the word that ends the command that `header` starts.
    fn closer(&mut self, header: &Token) -> Result<()> {
        let Some(example) = self.survey.closer else { return Ok(()) };
        if self.survey.is_closer(self.peek()) {
            self.advance();
            return Ok(());
        }
        let hint = format!(
            "the {} at {} puts the file in closed style, where every `if`, `while` and `for` \
             needs a closer; `elif` goes on with the same `if`",
            self.quoted(example.span),
            self.sources.locate(example.span),
        );
        Err(refusal(format!("this `{}` is never closed", header.key), header.span, hint))
    }
}
