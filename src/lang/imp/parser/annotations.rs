//! Annotations, such as the `{ x = 1 }` of a Hoare triple, and how they differ from blocks that assign.

use std::ops::Range;

use super::expressions::Precedence;
use super::{Parser, matching_bracket, refusal};
use crate::base::diagnostic::{Error, Result};
use crate::base::source::Span;
use crate::lang::imp::blocks::Meaning;
use crate::lang::imp::lexer::{Class, Token};
use crate::lang::imp::scope::Scope;
use crate::lang::imp::survey::starts_assignment;
use crate::lang::imp::tree::{Command, CommandKind, Condition, Derived, DerivedExpr, Expr};
use crate::rules::IntOp;

/// Commands that would also pass for a formula about a variable of that name.
const COMMANDS_LIKE_FORMULAS: &[&str] = &["abort", "halt", "return", "await"];

/// Braces that hold one formula.
#[derive(Clone, Copy)]
struct Braces {
    /// How many stand on each side.
    count: usize,
    /// The position after the last.
    end: usize,
}

impl Parser<'_> {
    /// Reads an annotation if one is next, with any that `->>` joins to it. Single braces are none
    /// if they are a body, which `is_body` tells from the distance to the token after them.
    pub(super) fn annotations(
        &mut self,
        out: &mut Vec<Command>,
        is_body: impl FnOnce(&Self, usize) -> bool,
    ) -> Result<bool> {
        let braces = self.braces_at(self.at);
        let Some(braces) = braces.filter(|it| it.count == 2 || !is_body(self, it.end - self.at))
        else {
            return Ok(false);
        };
        out.push(self.annotation(braces)?);
        while self.eat("->>") {
            let Some(braces) = self.braces_at(self.at) else {
                let hint =
                    "`->>` stands between two annotations, as in `{{ x = 1 }} ->> {{ x > 0 }}`";
                return Err(self.expected("an annotation").hint(hint).into());
            };
            out.push(self.annotation(braces)?);
        }
        Ok(true)
    }

    /// Reads the annotations after a command that is part of another, if that one `goes_on` with the
    /// token at the distance after them. If it ends, they stand after all of it.
    pub(super) fn inner_annotations(
        &mut self,
        out: &mut Vec<Command>,
        goes_on: impl Fn(&Self, usize) -> bool,
    ) -> Result<()> {
        let mut end = self.at;
        while let Some(braces) = self.braces_at(end + usize::from(self.tokens[end].is("->>"))) {
            // Single braces before `or` or `par` are its operand.
            if braces.count == 1 && self.joiner_at(braces.end - self.at).is_some() {
                return Ok(());
            }
            end = braces.end;
        }
        if goes_on(self, end - self.at) {
            while self.at < end && self.annotations(out, |_, _| false)? {}
        }
        Ok(())
    }

    /// The `condition` of a `while`, after any invariants that are next. Several are one annotation,
    /// since a proof must have them all at once.
    pub(super) fn with_invariants(&mut self, condition: Condition) -> Result<Condition> {
        let first = self.peek();
        let mut all: Option<Expr> = None;
        let mut span = first.span;
        while self.eat_word("invariant") {
            let formula = self.annotated_formula()?;
            span = self.since(first);
            all = Some(match all {
                Some(earlier) => earlier.then(IntOp::And, formula),
                None => formula,
            });
            let semicolons = self.semicolons_ahead();
            if self.is_word(semicolons, "invariant")
                || self.ahead(semicolons)[0].is_any(&["do", "{"])
            {
                self.at += semicolons;
            }
        }
        let Some(all) = all else { return Ok(condition) };
        let kind = CommandKind::Annotation(Condition::Holds(all));
        let invariant = Command::new(kind, span, self.name("invariant", span));
        Ok(Condition::After(vec![invariant], condition.into()))
    }

    fn annotation(&mut self, braces: Braces) -> Result<Command> {
        let first = self.peek();
        self.at += braces.count;
        let formula = self.annotated_formula()?;
        for _ in 0..braces.count {
            self.close(first, "}")?;
        }
        Ok(self.simple("annotation", first, CommandKind::Annotation(Condition::Holds(formula))))
    }

    fn annotated_formula(&mut self) -> Result<Expr> {
        let first = self.peek();
        let was_in_formula = std::mem::replace(&mut self.in_formula, true);
        let formula = self.tested_expression();
        self.in_formula = was_in_formula;
        let is_old =
            |it: &Expr| matches!(it, Expr::Derived(it) if matches!(**it, DerivedExpr::Old(_)));
        if formula.as_ref().is_ok_and(|formula| formula.contains(&is_old)) {
            let hint = "name the initial value in the first annotation, as in `{{ x = a }}`, and \
                        write `a` here";
            return Err(refusal("an annotation cannot use `old`", self.since(first), hint));
        }
        formula
    }

    /// The braces that open at `position`, if they are an annotation or else a body.
    fn braces_at(&self, position: usize) -> Option<Braces> {
        let is_doubled = |at: usize, brace: &str| matches!(&self.tokens[at..], [one, next, ..] if next.is(brace) && one.touches(next));
        if !self.tokens[position].is("{") {
            return None;
        }
        let count = if is_doubled(position, "{") { 2 } else { 1 };
        if count == 1 && !self.survey.assigns_with_colon {
            return None;
        }
        let inside = position + count..self.closing_brace(position + count)?;
        let is_closed = count == 1 || is_doubled(inside.end, "}");
        let end = inside.end + count;
        (is_closed && self.is_formula(inside, count)).then_some(Braces { count, end })
    }

    /// The first `}` from `start` on that closes no set, unless a sign of commands comes first.
    fn closing_brace(&self, start: usize) -> Option<usize> {
        let mut sets = 0;
        for (at, token) in self.tokens.iter().enumerate().skip(start) {
            match token.key {
                _ if token.class == Class::Text => {}
                "{" if self.tokens[at - 1].key == "in" => sets += 1,
                "}" if sets == 0 => return Some(at),
                "}" => sets -= 1,
                "{" | ";" | ":=" => break,
                _ => {}
            }
        }
        None
    }

    /// Whether the tokens `inside` so many `braces` are one formula, or can only be meant as one.
    fn is_formula(&self, inside: Range<usize>, braces: usize) -> bool {
        let distance = inside.start - self.at;
        if COMMANDS_LIKE_FORMULAS.iter().any(|word| self.is_word(distance, word)) {
            return false;
        }
        let after = after_first_place(&self.tokens[inside.start..]);
        match self.try_formula(inside) {
            Some(precedence) => {
                braces == 2 || precedence != Precedence::Compare || !after[0].is("/=")
            }
            // No command starts so, and the formula's own error says more.
            None => {
                let operator = self.operator_at(self.tokens.len() - after.len() - self.at);
                matches!(operator, Some((_, Precedence::Compare))) && !starts_assignment(after)
            }
        }
    }

    /// Reads `inside` on trial, and gives the precedence of its outermost operator if it is a formula.
    /// The trial has a scope of its own, with only what these tokens name.
    fn try_formula(&self, inside: Range<usize>) -> Option<Precedence> {
        let mut scope = Scope::default();
        let mut trial = Parser { at: inside.start, in_formula: true, ..self.afresh(&mut scope) };
        for at in inside.clone().filter(|&at| self.tokens[at].class == Class::Name) {
            let token = &self.tokens[at];
            let meaning = match self.blocks.meaning(self.text(token)) {
                Some(Meaning::Local(_)) => Some(Meaning::Local(trial.new_local(token))),
                Some(constant) => Some(constant.clone()),
                None => self.names.surroundings.constant(at).map(Meaning::Constant),
            };
            if let Some(meaning) = meaning {
                trial.blocks.declare(self.text(token), meaning);
            }
        }
        let parsed = trial.implication().ok()?;
        (trial.at == inside.end).then_some(parsed.precedence)
    }
}

/// What follows the name that `tokens` start with, and its index. All of them if there is no name.
fn after_first_place(tokens: &[Token]) -> &[Token] {
    let [Token { class: Class::Name, .. }, rest @ ..] = tokens else { return tokens };
    let index = rest[0].is("[").then(|| matching_bracket(rest)).flatten();
    index.map_or(rest, |pair| &rest[pair.closer + 1..])
}

/// Makes the annotation before all the commands of a program its precondition, if there is one.
pub(super) fn mark_precondition(body: &mut Vec<Command>) {
    if let Some(precondition) = take_first_annotation(body) {
        body.insert(0, precondition);
    }
}

/// No local has been declared before it, so it can leave its blocks.
fn take_first_annotation(body: &mut Vec<Command>) -> Option<Command> {
    match &mut body.first_mut()?.kind {
        CommandKind::Derived(Derived::Block(inner)) => take_first_annotation(inner),
        CommandKind::Annotation(Condition::Holds(formula)) => {
            let kind = Derived::Precondition(formula.clone()).into();
            Some(Command { kind, ..body.remove(0) })
        }
        _ => None,
    }
}

pub(super) fn misplaced_invariant(word: Span) -> Error {
    let hint = "write `while b invariant F do c`; in any other loop, put `{{ F }}` in the body";
    refusal("an `invariant` comes right after the test of a `while`", word, hint)
}
