//! Commands, in open and closed style.

use super::{Parser, annotations, matching_bracket, refusal};
use crate::base::diagnostic::{Diagnostic, Error, Result, closest};
use crate::lang::imp::lexer::{Class, RESERVED, Token};
use crate::lang::imp::survey::{CLOSERS, starts_assignment, starts_step};
use crate::lang::imp::tree::{Arm, Command, Condition, Expr, For, Kind, Place, Test};
use crate::rules::IntOp;

const BRACKETS: &[&str] = &["(", "{", "begin"];
const ELSE: &[&str] = &["else", "elif", "elsif"];

impl Parser<'_> {
    /// The whole file. There is at least one command.
    pub(super) fn program(&mut self) -> Result<Vec<Command>> {
        let mut body = self.sequence()?;
        let wanted = if self.eat(".") { "nothing after the final `.`" } else { "a command" };
        if self.peek().class != Class::EndOfFile {
            return Err(self.stray(wanted));
        }
        if body.is_empty() {
            body.push(self.simple("skip", &self.tokens[0], Kind::Skip));
        }
        Ok(body)
    }

    /// Commands up to the first token that cannot be part of one.
    fn sequence(&mut self) -> Result<Vec<Command>> {
        let mut commands = Vec::new();
        loop {
            while self.eat(";") {}
            if ends_sequence(self.peek()) {
                return Ok(commands);
            }
            self.command(&mut commands)?;
        }
    }

    /// A sequence whose locals end with it.
    fn block(&mut self) -> Result<Vec<Command>> {
        self.blocks.open(self.loops);
        let mut commands = self.nested(Self::sequence)?;
        let locals = self.blocks.close();
        commands.extend(self.release(locals, self.peek()));
        Ok(commands)
    }

    /// The body of a `repeat`, or any body in closed style.
    fn sequence_body(&mut self) -> Result<Vec<Command>> {
        self.body_start = Some(self.at + self.semicolons_ahead());
        self.block()
    }

    /// Whether the tokens from the next one to `last` are all of a [`Self::sequence_body`].
    fn fills_body(&self, last: usize) -> bool {
        let next = self.tokens[last + 1..].iter().find(|token| !token.is(";"));
        self.body_start == Some(self.at) && next.is_some_and(ends_sequence)
    }

    /// Adds to `out`, since a group or a declaration may hold any number of commands.
    pub(super) fn command(&mut self, out: &mut Vec<Command>) -> Result<()> {
        let first = self.peek();
        if first.class == Class::Keyword && self.ahead(1)[0].is_any(&[":=", "=", "+=", "-=", "*="])
        {
            return Err(self.keyword_as_variable());
        }
        if first.is_any(&["while", "repeat", "for"]) {
            self.loop_starts.push((self.at, self.loops));
        }
        if first.is_any(&["break", "continue"]) {
            out.extend(self.release(self.blocks.locals_of_loop(self.loops), first));
        }
        self.refuse_annotation(|last| self.fills_body(last))?;
        let command = match first.key {
            _ if first.class == Class::Name => self.assignment()?,
            "(" | "{" | "begin" => return self.group(out),
            "ints" | "input" | "int" | "array" => return self.declaration(out),
            "if" => self.conditional()?,
            "while" => self.while_loop()?,
            "repeat" => self.repeat_loop()?,
            "for" => self.for_loop()?,
            "print" | "write" => self.print()?,
            _ => self.keyword_command()?,
        };
        out.push(command);
        Ok(())
    }

    fn keyword_command(&mut self) -> Result<Command> {
        let first = self.peek();
        if !first.is_any(&["skip", "exit", "break", "continue", "assert", "assume", "read"]) {
            return Err(self.stray("a command"));
        }
        let kind = match self.advance().key {
            "skip" => Kind::Skip,
            "exit" => Kind::Exit,
            "break" | "continue" if self.loops == 0 => {
                let message = format!("`{}` is outside any loop", first.key);
                return Err(refusal(message, first.span, "`exit` ends the program"));
            }
            "break" => Kind::Break,
            "continue" => Kind::Continue,
            "assert" => Kind::Assert(self.condition()?),
            "assume" => Kind::Assume(self.condition()?),
            _ => {
                let hint = "declare the initial values instead, as in `input x in 0..9;`";
                return Err(refusal("a program cannot `read` as it runs", first.span, hint));
            }
        };
        Ok(self.simple(first.key, first, kind))
    }

    /// The command that runs from `first` to the last token read.
    pub(super) fn simple(&mut self, word: &'static str, first: &Token, kind: Kind) -> Command {
        let span = self.since(first);
        Command { kind, span, name: self.name(word, span) }
    }

    fn group(&mut self, out: &mut Vec<Command>) -> Result<()> {
        let opener = self.advance();
        out.append(&mut self.block()?);
        let closer = match opener.key {
            "(" => ")",
            "{" => "}",
            _ => "end",
        };
        self.close(opener, closer)
    }

    fn assignment(&mut self) -> Result<Command> {
        let first = self.peek();
        if !self.ahead(1)[0].is("[") && !starts_assignment(self.ahead(1)) {
            return Err(self.not_an_assignment());
        }
        let place = self.place()?;
        self.assignment_to(first, place)
    }

    /// The rest of an assignment that starts at `first`, from its operator on.
    pub(super) fn assignment_to(&mut self, first: &Token, place: Place) -> Result<Command> {
        if !starts_assignment(self.ahead(0)) {
            return Err(self.expected("`:=`").into());
        }
        let is_step = starts_step(self.ahead(0));
        let operator = self.advance();
        let op = match operator.key {
            "+" | "+=" => IntOp::Add,
            "-" | "-=" => IntOp::Sub,
            "*=" => IntOp::Mul,
            _ if self.eat("any") => return self.choice(first, place),
            _ => {
                self.refuse_chained_assignment(operator)?;
                let kind = Kind::Assign(place, self.expression()?);
                return Ok(self.simple("assign", first, kind));
            }
        };
        let operand = if is_step {
            self.advance();
            Expr::Const(1)
        } else {
            self.expression()?
        };
        let value = Expr::Read(place.clone()).then(op, operand);
        Ok(self.simple("assign", first, Kind::Assign(place, value)))
    }

    fn choice(&mut self, first: &Token, place: Place) -> Result<Command> {
        let needs_range = |mut error: Error| {
            error.diagnostics[0].hint.get_or_insert("a choice reads `x := any 0..9`".into());
            error
        };
        let low = self.expression().map_err(needs_range)?;
        self.expect("..").map_err(needs_range)?;
        let high = self.expression()?;
        Ok(self.simple("choose", first, Kind::Choose { place, low, high }))
    }

    fn refuse_chained_assignment(&self, operator: &Token) -> Result<()> {
        let mut after = self.ahead(1);
        if after[0].is("[") {
            after = matching_bracket(after).map_or(after, |(closer, _)| &after[closer + 1..]);
        }
        if operator.is("=") && self.peek().class == Class::Name && after[0].is("=") {
            let hint = "write `a := 0; b := 0` to assign both, or `a := (b = 0)` to compare";
            return Err(refusal("this `=` could assign or compare", after[0].span, hint));
        }
        Ok(())
    }

    fn print(&mut self) -> Result<Command> {
        let first = self.advance();
        let bracketed = self.peek().is("(")
            && matching_bracket(self.ahead(0)).is_some_and(|(closer, commas)| {
                commas > 0 || closer == 1 || self.ahead(1)[0].class == Class::Text
            });
        let opener = bracketed.then(|| self.advance());
        let mut more = !(bracketed && self.peek().is(")"));
        while more {
            if self.peek().class == Class::Text {
                self.advance();
            } else {
                self.expression()?;
            }
            more = self.eat(",");
        }
        if let Some(opener) = opener {
            self.close(opener, ")")?;
        }
        if !std::mem::replace(&mut self.has_printed, true) {
            let message = format!("`{}` does nothing: final values are in the table", first.key);
            self.warnings.push(Diagnostic::note(message).at(first.span));
        }
        Ok(self.simple(first.key, first, Kind::Skip))
    }

    /// An `if` with all its `elif`s. In open style `else if` is one more arm too.
    fn conditional(&mut self) -> Result<Command> {
        let first = self.peek();
        let mut arms = Vec::new();
        let otherwise = loop {
            let header = self.peek();
            let test = self.test("if")?;
            self.eat("then");
            arms.push(Arm { test, body: self.body(header)? });
            let semicolons = self.semicolons_ahead();
            let next = &self.ahead(semicolons)[0];
            if !next.is_any(ELSE) {
                break Vec::new();
            }
            self.at += semicolons;
            if self.eat("else") && !(self.survey.closer.is_none() && self.peek().is("if")) {
                break self.body(next)?;
            }
        };
        self.closer(first)?;
        let (span, name) = (arms[0].test.span, arms[0].test.name.clone());
        Ok(Command { kind: Kind::If { arms, otherwise }, span, name })
    }

    fn while_loop(&mut self) -> Result<Command> {
        let first = self.peek();
        let Test { condition, span, name } = self.test("while")?;
        let body = self.loop_body(first)?;
        Ok(Command { kind: Kind::While { condition, body }, span, name })
    }

    fn repeat_loop(&mut self) -> Result<Command> {
        let first = self.advance();
        let name = self.name("repeat", first.span);
        self.loops += 1;
        let body = self.sequence_body()?;
        self.loops -= 1;
        if !self.peek().is("until") {
            self.close(first, "until")?;
        }
        let until = self.test("until")?;
        Ok(Command { kind: Kind::Repeat { body, until }, span: first.span, name })
    }

    fn for_loop(&mut self) -> Result<Command> {
        const FORM: &str = "a loop reads `for i := 1 to n do …`, or `downto`";
        let header = self.advance();
        if self.peek().class != Class::Name {
            return Err(self.expected("the loop's variable").hint(FORM).into());
        }
        let Place::Variable(counter) = self.place()? else {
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
        let kind = Kind::For(Box::new(For { counter, first, last, downward, body }));
        Ok(Command { kind, span, name })
    }

    /// A keyword and the condition after it.
    fn test(&mut self, word: &'static str) -> Result<Test> {
        let keyword = self.advance();
        let condition = self.condition()?;
        let span = self.since(keyword);
        Ok(Test { condition, span, name: self.name(word, span) })
    }

    fn condition(&mut self) -> Result<Condition> {
        let brackets = self.ahead(0).iter().take_while(|token| token.is("(")).count();
        let closed = self.ahead(brackets + 1).iter().take_while(|token| token.is(")")).count();
        if self.ahead(brackets)[0].is("any")
            && closed >= brackets
            && self.operator_at(2 * brackets + 1).is_none()
        {
            self.at += 2 * brackets + 1;
            return Ok(Condition::Any);
        }
        Ok(Condition::Holds(self.tested_expression()?))
    }

    fn loop_body(&mut self, header: &Token) -> Result<Vec<Command>> {
        self.eat("do");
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
        let mut body = Vec::new();
        if first.is_any(BRACKETS) {
            self.refuse_annotation(|_| true)?;
            self.group(&mut body)?;
        } else {
            self.nested(|parser| parser.command(&mut body))?;
        }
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

    pub(super) fn semicolons_ahead(&self) -> usize {
        self.ahead(0).iter().take_while(|token| token.is(";")).count()
    }

    /// The error for a next token that belongs to nothing.
    fn stray(&self, wanted: &str) -> Error {
        let (token, error) = (self.peek(), self.expected(wanted));
        let hint = match token.key {
            _ if token.is_any(ELSE) && self.survey.closer.is_none() => {
                "a branch is one command, so put several in brackets: `if b then (c1; c2) else c3`"
            }
            _ if token.is("end") || token.is_any(CLOSERS) => "nothing is open for it to close",
            "-" if starts_step(self.ahead(0)) => {
                "a comment starts with `//` or `#`; `x--` decrements"
            }
            ";" => "write `skip` for a command that does nothing",
            ":" => "a body follows `then` or `do`; put several commands in brackets",
            ":=" => "an assignment has one variable on its left, and is not an expression",
            _ => return error.into(),
        };
        error.hint(hint).into()
    }

    pub(super) fn keyword_as_variable(&self) -> Error {
        let span = self.peek().span;
        let message = format!("{} is a keyword, so it cannot be a variable", self.quoted(span));
        refusal(message, span, "choose another name; keywords may be in any letter case")
    }

    /// The error for a command that starts with a name and does not assign it.
    fn not_an_assignment(&mut self) -> Error {
        let name = self.advance();
        if self.text(name).eq_ignore_ascii_case("invariant") {
            return annotations::unsupported(name.span);
        }
        let message = format!("{} does not start a command", self.quoted(name.span));
        let keywords = RESERVED.iter().copied().chain(["begin", "assert", "assume", "input"]);
        let is_variable = self.scope.names.contains_key(self.text(name));
        let hint = match closest(self.text(name), keywords) {
            _ if !name.key.is_empty() => {
                "it is a variable here, because it is assigned, declared or given a range".into()
            }
            Some(keyword) if !is_variable && self.text(name).len() > 2 => {
                format!("did you mean `{keyword}`?")
            }
            _ => "an assignment reads `x := e`, `x += e`, `x -= e`, `x *= e` or `x++`".into(),
        };
        refusal(message, name.span, hint)
    }
}

pub(super) fn ends_sequence(token: &Token) -> bool {
    token.class == Class::EndOfFile
        || token.is_any(&[")", "}", ".", "end", "until"])
        || token.is_any(ELSE)
        || token.is_any(CLOSERS)
}
