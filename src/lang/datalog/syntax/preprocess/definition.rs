//! `#define`.

use std::rc::Rc;

use indexmap::IndexSet;

use super::{Preprocessor, spell};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::lang::datalog::syntax::Diagnosed;
use crate::lang::datalog::syntax::lexer::{Token, TokenKind, lex};

#[derive(Default)]
pub struct Macro {
    /// Whether it is used with parentheses.
    pub takes_arguments: bool,
    pub parameters: IndexSet<Rc<str>>,
    /// Whether the last parameter takes all remaining arguments.
    pub variadic: bool,
    pub body: Vec<Token>,
}

impl Macro {
    /// Reads what follows the macro's name.
    fn parse(tokens: &[Token]) -> Diagnosed<Macro> {
        let mut definition = Macro::default();
        let mut body = tokens;
        if let Some(open) = tokens.first().filter(|first| first.is("(") && !first.spaced) {
            let Some(close) = tokens.iter().position(|each| each.is(")")) else {
                return Err(Diagnostic::error("these parameters have no `)`").at(open.span));
            };
            definition.takes_arguments = true;
            if close > 1 {
                for parameter in tokens[1..close].split(|each| each.is(",")) {
                    definition.add_parameter(parameter, open.span.to(tokens[close].span))?;
                }
            }
            body = &tokens[close + 1..];
        }
        if let Some(paste) =
            [body.first(), body.last()].into_iter().flatten().find(|each| each.is("##"))
        {
            return Err(Diagnostic::error("`##` needs a token on each side").at(paste.span));
        }
        Ok(Macro { body: body.to_vec(), ..definition })
    }

    fn add_parameter(&mut self, tokens: &[Token], list: Span) -> Diagnosed {
        let error = |message: &str| Err(Diagnostic::error(message).at(list));
        let (name, variadic) = match tokens {
            _ if self.variadic => return error("`...` must be the last parameter"),
            [name] if name.kind == TokenKind::Word => (name.text.clone(), false),
            [dots] if dots.is("...") => ("__VA_ARGS__".into(), true),
            [name, dots] if name.kind == TokenKind::Word && dots.is("...") => {
                (name.text.clone(), true)
            }
            _ => return error("a macro's parameters are names with commas between them"),
        };
        self.variadic = variadic;
        if self.parameters.insert(name) { Ok(()) } else { error("two parameters have one name") }
    }
}

impl Preprocessor<'_> {
    /// Defines `NAME` as 1, or `NAME=TEXT` as the text.
    pub(super) fn predefine(&mut self, definition: &str) {
        let (name, body) = definition.split_once('=').unwrap_or((definition, "1"));
        let text = format!("{name} {body}");
        let file = self.sources.add("<macro definition>", &text);
        let tokens = lex(&text, file);
        self.define(&tokens[..tokens.len() - 1], Span::new(file, 0..text.len()));
    }

    pub(super) fn define(&mut self, operands: &[Token], span: Span) {
        let Some(name) = self.macro_name(operands, span) else { return };
        let new = match Macro::parse(&operands[1..]) {
            Ok(new) => Rc::new(new),
            Err(error) => return self.diagnostics.push(error),
        };
        let old = self.macros.insert(name.text.clone(), new.clone());
        if old.is_some_and(|old| spell(&old.body) != spell(&new.body)) {
            let message = format!("the macro {} is defined again, differently", name.describe());
            self.diagnostics.push(Diagnostic::warning(message).at(name.span));
        }
    }

    /// The name that starts the operands of the directive at `span`.
    pub(super) fn macro_name<'t>(
        &mut self,
        operands: &'t [Token],
        span: Span,
    ) -> Option<&'t Token> {
        let name = operands.first().filter(|first| first.kind == TokenKind::Word);
        if name.is_none() {
            self.error("expected the name of a macro", span);
        }
        name
    }
}
