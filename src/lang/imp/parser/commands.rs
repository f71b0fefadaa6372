//! Sequences of commands, and the commands that are one keyword.

use super::{LoopStart, Parser, annotations, matching_bracket, refusal};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::lang::imp::lexer::{Class, Token};
use crate::lang::imp::reasons::Fault;
use crate::lang::imp::survey::{ASSIGNMENT_OPERATORS, CLOSERS, starts_step};
use crate::lang::imp::tree::{Command, CommandKind, Derived};

pub(super) const BRACKETS: &[&str] = &["(", "{", "begin"];

const COMMAND_WORDS: &[&str] =
    &["havoc", "raise", "throw", "try", "atomic", "abort", "halt", "await"];

pub(super) const ELSE: &[&str] = &["else", "elif", "elsif"];

impl Parser<'_> {
    /// The whole file. There is at least one command.
    pub(super) fn program(&mut self) -> Result<Vec<Command>> {
        let mut body = self.sequence()?;
        if let Some(error) = self.foreign_dot() {
            return Err(error);
        }
        let wanted = if self.eat(".") { "nothing after the final `.`" } else { "a command" };
        if self.peek().class != Class::EndOfFile {
            return Err(self.stray(wanted));
        }
        annotations::mark_precondition(&mut body);
        if body.is_empty() {
            body.push(self.simple("skip", &self.tokens[0], CommandKind::Skip));
        }
        Ok(body)
    }

    /// Commands up to the first token that cannot be part of one.
    fn sequence(&mut self) -> Result<Vec<Command>> {
        let mut commands = Vec::new();
        loop {
            while self.eat(";") {}
            if self.is_at_sequence_end(0) {
                return Ok(commands);
            }
            self.joined_commands(&mut commands)?;
        }
    }

    /// Whether the token `distance` ahead ends a sequence.
    pub(super) fn is_at_sequence_end(&self, distance: usize) -> bool {
        ends_sequence(&self.ahead(distance)[0]) || self.starts_handler(distance)
    }

    /// One command, as a body or an operand. It is no block, but what it declares ends with it.
    pub(super) fn one_command(&mut self) -> Result<Vec<Command>> {
        let first = self.peek();
        let declared = self.blocks.declared();
        let mut body = Vec::new();
        // Annotations belong to the command that follows them, if one does.
        while self.annotations(&mut body, |_, _| true)? {}
        if !body.is_empty() && (self.peek().is(";") || self.is_at_sequence_end(0)) {
            return Ok(body);
        }
        if self.peek().is_any(BRACKETS) {
            self.group(&mut body)?;
        } else {
            self.nested(|parser| parser.command(&mut body))?;
        }
        Ok(self.end_declarations(first, declared, body))
    }

    /// `commands`, in a block if they have added to the names that were `declared` before `first`.
    pub(super) fn end_declarations(
        &mut self,
        first: &Token,
        declared: usize,
        commands: Vec<Command>,
    ) -> Vec<Command> {
        match self.blocks.end_declarations(declared) {
            true => vec![self.simple("block", first, Derived::Block(commands).into())],
            false => commands,
        }
    }

    /// A sequence whose locals end with it.
    fn block(&mut self) -> Result<Vec<Command>> {
        let first = self.peek();
        self.open_block()?;
        let commands = self.nested(Self::sequence)?;
        Ok(match self.close_block() {
            true => vec![self.simple("block", first, Derived::Block(commands).into())],
            false => commands,
        })
    }

    /// The body of a `repeat`, or any body in closed style.
    pub(super) fn sequence_body(&mut self) -> Result<Vec<Command>> {
        self.body_start = Some(self.at + self.semicolons_ahead());
        self.block()
    }

    /// Whether the tokens from the next one up to the distance `after` are all of a
    /// [`Self::sequence_body`].
    fn fills_body(&self, after: usize) -> bool {
        let semicolons = self.ahead(after).iter().take_while(|token| token.is(";")).count();
        self.body_start == Some(self.at) && self.is_at_sequence_end(after + semicolons)
    }

    /// Adds to `out`, since a group or a declaration may hold any number of commands.
    pub(super) fn command(&mut self, out: &mut Vec<Command>) -> Result<()> {
        let first = self.peek();
        if first.class == Class::Keyword && self.ahead(1)[0].is_any(ASSIGNMENT_OPERATORS) {
            return Err(self.keyword_as_variable());
        }
        if first.is_any(&["while", "repeat", "for", "do"]) {
            self.loop_starts.push(LoopStart { token: self.at, enclosing_loops: self.loops });
        }
        let is_body = |it: &Self, after| it.fills_body(after) || it.joiner_at(after).is_some();
        if self.annotations(out, is_body)? || self.naming_command(out)? {
            return Ok(());
        }
        let command = match first.key {
            _ if first.class == Class::Name => self.named_command()?,
            "if" | "do" if self.is_guarded() => self.guarded()?,
            "(" | "{" | "begin" => return self.group(out),
            "ints" | "decimals" | "input" | "int" | "array" => return self.declaration(out),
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

    /// A command that starts with an unreserved keyword, or else with the variable that it assigns.
    fn named_command(&mut self) -> Result<Command> {
        let first = self.peek();
        let Some(word) = COMMAND_WORDS.iter().copied().find(|word| self.is_word(0, word)) else {
            return self.assignment();
        };
        let kind = match word {
            "havoc" => return self.havoc(),
            "raise" | "throw" => return self.raise(),
            "try" => return self.attempt(),
            "atomic" => return self.atomic(),
            "abort" => CommandKind::Fail(Fault::Abort),
            "halt" => CommandKind::Exit,
            _ => {
                self.advance();
                let kind = CommandKind::Await(self.condition()?);
                return Ok(self.simple(word, first, kind));
            }
        };
        self.advance();
        Ok(self.simple(word, first, kind))
    }

    fn keyword_command(&mut self) -> Result<Command> {
        let first = self.peek();
        if !first.is_any(&["skip", "exit", "break", "continue", "assert", "assume", "read"]) {
            return Err(self.stray("a command"));
        }
        let kind = match self.advance().key {
            "skip" => CommandKind::Skip,
            "exit" => CommandKind::Exit,
            "break" | "continue" if self.loops == 0 && self.names.owner.is_some() => {
                let message = format!("a `{}` cannot leave the body of a procedure", first.key);
                return Err(refusal(message, first.span, "`return` ends the call"));
            }
            "break" | "continue" if self.loops == 0 => {
                let message = format!("`{}` is outside any loop", first.key);
                return Err(refusal(message, first.span, "`exit` ends the program"));
            }
            "break" => CommandKind::Break,
            "continue" => CommandKind::Continue,
            "assert" => CommandKind::Assert(self.condition()?),
            "assume" => CommandKind::Assume(self.condition()?),
            _ => {
                let hint = "declare the initial values instead, as in `input x in 0..9;`";
                return Err(refusal("a program cannot `read` as it runs", first.span, hint));
            }
        };
        Ok(self.simple(first.key, first, kind))
    }

    /// The command that runs from `first` to the last token read.
    pub(super) fn simple(
        &mut self,
        word: &'static str,
        first: &Token,
        kind: CommandKind,
    ) -> Command {
        let span = self.since(first);
        Command::new(kind, span, self.name(word, span))
    }

    pub(super) fn group(&mut self, out: &mut Vec<Command>) -> Result<()> {
        let opener = self.advance();
        let mut body = self.block()?;
        if opener.is("begin") && self.is_word(0, "handle") {
            body = vec![self.handled(opener, body)?];
        } else if self.starts_handler(0) {
            return Err(self.stray("a command"));
        }
        out.append(&mut body);
        let closer = match opener.key {
            "(" => ")",
            "{" => "}",
            _ => "end",
        };
        self.close(opener, closer)
    }

    fn print(&mut self) -> Result<Command> {
        let first = self.advance();
        // Brackets round one expression are left to it, since it may go on: `print (a + b) * 2`.
        let bracketed = self.peek().is("(")
            && matching_bracket(self.ahead(0)).is_some_and(|pair| {
                pair.commas > 0 || pair.closer == 1 || self.ahead(1)[0].class == Class::Text
            });
        let opener = bracketed.then(|| self.advance());
        let mut more = !(bracketed && self.peek().is(")"));
        while more {
            // A string that is only printed needs no code.
            if self.peek().class == Class::Text && self.operator_at(1).is_none() {
                self.advance();
            } else {
                self.implication()?;
            }
            more = self.eat(",");
        }
        if let Some(opener) = opener {
            self.close(opener, ")")?;
        }
        if !self.has_printed {
            self.has_printed = true;
            let message = format!("`{}` does nothing: final values are in the table", first.key);
            self.warnings.push(Diagnostic::note(message).at(first.span));
        }
        Ok(self.simple(first.key, first, CommandKind::Skip))
    }

    pub(super) fn semicolons_ahead(&self) -> usize {
        self.ahead(0).iter().take_while(|token| token.is(";")).count()
    }

    /// The error for a next token that belongs to nothing.
    fn stray(&self, wanted: &str) -> Error {
        if let Some(error) = self.foreign_start() {
            return error;
        }
        let token = self.peek();
        let error = self.expected(wanted);
        let hint = match token.key {
            _ if token.is_any(ELSE) && self.survey.closer.is_none() => {
                "a branch is one command, so put several in brackets: `if b then (c1; c2) else c3`"
            }
            _ if token.is("end") || token.is_any(CLOSERS) => "nothing is open for it to close",
            "-" if starts_step(self.ahead(0)) => {
                "a comment starts with `//` or `#`; `x--` decrements"
            }
            "->>" => "`->>` stands between two annotations",
            ";" => "write `skip` for a command that does nothing",
            ":" => "a body follows `then` or `do`; put several commands in brackets",
            ":=" => {
                "an assignment has variables on its left, as in `x, y := 1, 2`, and is not an expression"
            }
            _ => return error.into(),
        };
        error.hint(hint).into()
    }

    pub(super) fn keyword_as_variable(&self) -> Error {
        let span = self.peek().span;
        let message = format!("{} is a keyword, so it cannot be a variable", self.quoted(span));
        refusal(message, span, "choose another name; keywords may be in any letter case")
    }
}

pub(super) fn ends_sequence(token: &Token) -> bool {
    token.class == Class::EndOfFile
        || token.is_any(&[")", "}", ".", "end", "until", "[]"])
        || token.is_any(ELSE)
        || token.is_any(CLOSERS)
}
