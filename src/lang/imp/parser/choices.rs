//! Commands that are joined by `or` or `par`, guarded commands, and `havoc`.

use super::commands::BRACKETS;
use super::operands::READABLE;
use super::{Parser, refusal};
use crate::base::diagnostic::{Error, Result};
use crate::lang::imp::lexer::{Class, Token};
use crate::lang::imp::tree::{Command, CommandKind, Derived, Expr, Guarded, Place, Process};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Joiner {
    Or,
    Par,
}

impl Parser<'_> {
    /// A command, with those that `or` or `par` joins to it.
    pub(super) fn joined_commands(&mut self, out: &mut Vec<Command>) -> Result<()> {
        let first = self.peek();
        let start = out.len();
        let declared = self.blocks.declared();
        self.command(out)?;
        if !matches!(out[start..], [.., Command { kind: CommandKind::Annotation(_), .. }]) {
            self.inner_annotations(out, Self::is_joiner)?;
        }
        self.refuse_probability()?;
        if self.joiner_at(0).is_none() {
            return Ok(());
        }
        let span = self.peek().span;
        if out.len() == start && !first.is_any(BRACKETS) {
            let message =
                format!("{} joins commands, and this is a declaration", self.quoted(span));
            return Err(refusal(
                message,
                first.span,
                "end the declaration with `;`, or move the bracket",
            ));
        }
        let operand = self.end_declarations(first, declared, out.split_off(start));
        out.append(&mut self.joined_to(operand)?);
        Ok(())
    }

    /// As [`Self::one_command`], with those that `or` or `par` joins to it.
    pub(super) fn joined_body(&mut self) -> Result<Vec<Command>> {
        let mut operand = self.one_command()?;
        self.inner_annotations(&mut operand, Self::is_joiner)?;
        self.joined_to(operand)
    }

    fn joined_to(&mut self, first: Vec<Command>) -> Result<Vec<Command>> {
        let Some(joiner) = self.joiner_at(0) else { return Ok(first) };
        let span = self.peek().span;
        let name = self.name(if joiner == Joiner::Or { "or" } else { "par" }, span);
        let mut operands = vec![first];
        while let Some(next) = self.joiner_at(0) {
            let word = self.advance();
            if next != joiner {
                let message =
                    format!("{} and {} do not mix", self.quoted(span), self.quoted(word.span));
                let hint = "add brackets, as in `{ c1 or c2 } par c3`";
                return Err(refusal(message, word.span, hint));
            }
            let mut operand = self.one_command()?;
            self.inner_annotations(&mut operand, Self::is_joiner)?;
            operands.push(operand);
            self.refuse_probability()?;
        }
        let kind = match joiner {
            Joiner::Or => CommandKind::Either(operands),
            Joiner::Par => {
                let process = |(body, number): (_, usize)| process(number.to_string(), body);
                CommandKind::Par(operands.into_iter().zip(1..).map(process).collect::<Result<_>>()?)
            }
        };
        Ok(vec![Command::new(kind, span, name)])
    }

    fn is_joiner(&self, distance: usize) -> bool {
        self.joiner_at(distance).is_some()
    }

    /// What the token `distance` ahead means, if a command stands before it.
    pub(super) fn joiner_at(&self, distance: usize) -> Option<Joiner> {
        let token = &self.ahead(distance)[0];
        let starts_family = || {
            self.ahead(distance + 1)[0].class == Class::Name
                && self.ahead(distance + 2)[0].key == "in"
        };
        match token.key {
            "or" if self.text(token) == "||" => Some(Joiner::Par),
            "or" => Some(Joiner::Or),
            "[]" if self.guard_depth != Some(self.depth) => Some(Joiner::Or),
            "par" => Some(Joiner::Par),
            _ => (self.is_word(distance, "par") && !starts_family()).then_some(Joiner::Par),
        }
    }

    fn refuse_probability(&self) -> Result<()> {
        if self.peek().is("[") && self.tokens[self.at - 1].line == self.peek().line {
            return Err(probabilistic_choice(self.peek()));
        }
        Ok(())
    }

    /// Whether a guarded `if` or `do` is next.
    pub(super) fn is_guarded(&self) -> bool {
        self.survey.guarded.contains(&self.at)
    }

    pub(super) fn guarded(&mut self) -> Result<Command> {
        let first = self.advance();
        let repeats = first.is("do");
        let name = self.name(first.key, first.span);
        let mut span = first.span;
        let mut arms = Vec::new();
        let outer_depth = self.guard_depth.replace(self.depth + 1);
        self.loops += usize::from(repeats);
        while arms.is_empty() || self.eat("[]") {
            let guard = self.guard()?;
            if arms.is_empty() {
                span = self.since(first);
            }
            self.advance();
            arms.push((guard, self.sequence_body()?));
        }
        self.loops -= usize::from(repeats);
        self.guard_depth = outer_depth;
        if self.survey.is_closer(self.peek()) {
            self.advance();
        } else {
            self.close(first, if repeats { "od" } else { "fi" })?;
        }
        let guarded = Guarded { prelude: Vec::new(), arms, repeats };
        Ok(Command::new(CommandKind::Guarded(guarded.into()), span, name))
    }

    /// An expression that an arrow follows.
    fn guard(&mut self) -> Result<Expr> {
        if self.peek().is_any(&["else", "any", "*"]) {
            let hint = "write the condition out; a guard that may always be taken is `true`";
            return Err(self.expected("a guard").hint(hint).into());
        }
        let guard = self.tested_expression()?;
        if !self.peek().is("->") {
            let hint = "in a guarded command, `[]` starts the next guard; choose between two \
                        commands with `or`";
            return Err(self.expected("`->`").hint(hint).into());
        }
        Ok(guard)
    }

    /// `havoc x, a, b[i]`, which is one step.
    pub(super) fn havoc(&mut self) -> Result<Command> {
        let first = self.advance();
        let opener = self.peek().is("(").then(|| self.advance());
        let mut places = Vec::new();
        while places.is_empty() || self.eat(",") {
            let name = self.peek();
            if name.class != Class::Name && !name.is_any(READABLE) {
                return Err(self.expected("a variable").hint("write `havoc x`").into());
            }
            let is_hidden = self.blocks.meaning(self.text(name)).is_some();
            match if is_hidden { None } else { self.array(name)? } {
                Some(cells) if !self.ahead(1)[0].is("[") => {
                    self.advance();
                    places.extend(cells.map(Place::Variable));
                }
                _ => places.push(self.place()?.place),
            }
        }
        if let Some(opener) = opener {
            self.close(opener, ")")?;
        }
        let havoc = |place| self.simple("havoc", first, CommandKind::Havoc(place));
        let mut commands: Vec<_> = places.into_iter().map(havoc).collect();
        Ok(match commands.len() {
            1 => commands.remove(0),
            _ => self.simple("atomic", first, CommandKind::Atomic(commands)),
        })
    }

    pub(super) fn atomic(&mut self) -> Result<Command> {
        let first = self.advance();
        let name = self.name("atomic", first.span);
        Ok(Command::new(CommandKind::Atomic(self.one_command()?), first.span, name))
    }
}

/// Refuses a `body` that a `break` or `continue` would leave.
pub fn process(name: String, body: Vec<Command>) -> Result<Process> {
    if let Some(jump) = jump_out_of(&body) {
        let word = if matches!(jump.kind, CommandKind::Break) { "break" } else { "continue" };
        let hint = "set a variable in the process, and test it after the `par`";
        return Err(refusal(format!("this `{word}` would leave its process"), jump.span, hint));
    }
    Ok(Process { name, body, locals: 0..0 })
}

/// The first `break` or `continue` whose loop is not among `commands`. An inner `par` has none.
fn jump_out_of(commands: &[Command]) -> Option<&Command> {
    commands.iter().find_map(|command| match &command.kind {
        CommandKind::Break | CommandKind::Continue => Some(command),
        CommandKind::If { arms, otherwise } => {
            arms.iter().find_map(|arm| jump_out_of(&arm.body)).or_else(|| jump_out_of(otherwise))
        }
        CommandKind::Either(branches) => branches.iter().find_map(|branch| jump_out_of(branch)),
        CommandKind::Guarded(guarded) if !guarded.repeats => {
            guarded.arms.iter().find_map(|(_, body)| jump_out_of(body))
        }
        CommandKind::Atomic(body) | CommandKind::Derived(Derived::Block(body)) => jump_out_of(body),
        CommandKind::Derived(Derived::Try { body, handler, .. }) => {
            jump_out_of(body).or_else(|| jump_out_of(handler))
        }
        _ => None,
    })
}

pub fn probabilistic_choice(opener: &Token) -> Error {
    let hint = "`c1 or c2` gives the results of both, without their probabilities";
    refusal("probabilistic choice is not supported", opener.span, hint)
}
