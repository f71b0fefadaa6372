//! Tells an annotation, such as the `{ x = 1 }` of a Hoare triple, from a block that assigns.
//! Annotations are not checked, so they are refused: run as commands they would prove anything.

use super::{Parser, refusal};
use crate::base::diagnostic::{Error, Result};
use crate::base::source::Span;
use crate::lang::imp::lexer::Class;
use crate::lang::imp::scope::Scope;

impl Parser<'_> {
    /// Refuses the brackets that open at the next token, if they are an annotation. `{{ F }}`
    /// always is one. `{ F }` is in a file that assigns with `:=`, unless it `is_body`.
    pub(super) fn refuse_annotation(&self, is_body: impl FnOnce(usize) -> bool) -> Result<()> {
        let first = self.peek();
        let second = &self.ahead(1)[0];
        if !first.is("{") {
            return Ok(());
        }
        let last = if second.is("{") && first.touches(second) {
            let is_doubled = |&at: &usize| {
                self.tokens[at + 1].is("}") && self.tokens[at].touches(&self.tokens[at + 1])
            };
            self.brace_after_formula(self.at + 2).filter(is_doubled).map(|at| at + 1)
        } else if self.survey.assigns_with_colon {
            self.brace_after_formula(self.at + 1).filter(|&at| !is_body(at))
        } else {
            None
        };
        match last {
            Some(last) => Err(unsupported(first.span.to(self.tokens[last].span))),
            None => Ok(()),
        }
    }

    /// The position of the `}` that follows, if the tokens from `start` up to it are one formula.
    fn brace_after_formula(&self, start: usize) -> Option<usize> {
        let length = self.tokens[start..].iter().position(|token| {
            token.class == Class::EndOfFile || token.is_any(&["{", "}", ";", ":="])
        })?;
        let end = start + length;
        if !self.tokens[end].is("}") {
            return None;
        }
        let mut scope = Scope::default();
        let mut trial = Parser { at: start, in_formula: true, ..self.afresh(&mut scope) };
        (trial.expression().is_ok() && trial.at == end).then_some(end)
    }
}

pub(super) fn unsupported(annotation: Span) -> Error {
    let hint = "give a triple's conditions to `denoto check` as --pre and --post, or write \
                `assume F` and `assert F`; to assign, write `x := e`";
    refusal("this is an annotation, and annotations are not supported", annotation, hint)
}
