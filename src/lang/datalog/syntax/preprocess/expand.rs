//! Macro expansion, by the rules of C.

use std::rc::Rc;

use super::definition::Macro;
use super::{Preprocessor, spell};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::lang::datalog::syntax::constants::quote;
use crate::lang::datalog::syntax::lexer::{Token, TokenKind};
use crate::lang::datalog::syntax::{Diagnosed, MAX_EXPANSION_DEPTH, arguments, lexer};

/// What is left to read: the expansions under way, innermost last, and then the text.
struct Unread<'t> {
    expansions: Vec<(Rc<str>, std::vec::IntoIter<Token>)>,
    text: std::slice::Iter<'t, Token>,
}

impl Preprocessor<'_> {
    /// `depth` counts the macro arguments that `tokens` lie within.
    pub(super) fn expand(&mut self, tokens: &[Token], depth: usize) -> Diagnosed<Vec<Token>> {
        let mut input = Unread { expansions: Vec::new(), text: tokens.iter() };
        let mut output = Vec::with_capacity(tokens.len());
        while let Some(token) = self.next(&mut input) {
            if token.kind != TokenKind::Word || token.inert {
                output.push(token);
                continue;
            }
            let Some(definition) = self.macros.get(&token.text).cloned() else {
                output.push(self.built_in(&token).unwrap_or(token));
                continue;
            };
            let mut given = Vec::new();
            let mut span = token.span;
            if definition.takes_arguments {
                if !self.peek(&mut input).is_some_and(|next| next.is("(")) {
                    output.push(token);
                    continue;
                }
                match self.arguments(&token, &definition, &mut input) {
                    Ok(read) => (given, span) = read,
                    Err(error) => {
                        self.diagnostics.push(error);
                        continue;
                    }
                }
            }
            if depth == MAX_EXPANSION_DEPTH {
                let message = format!("macros are nested more than {MAX_EXPANSION_DEPTH} deep");
                return Err(Diagnostic::error(message).at(span));
            }
            let mut expansion = self.substitute(&definition, &given, span, depth)?;
            if let Some(first) = expansion.first_mut() {
                first.spaced = token.spaced;
                first.starts_line = token.starts_line;
            }
            self.expanding.insert(token.text.clone());
            input.expansions.push((token.text, expansion.into_iter()));
        }
        Ok(output)
    }

    fn peek<'i>(&mut self, input: &'i mut Unread) -> Option<&'i Token> {
        while let Some((name, _)) = input.expansions.pop_if(|(_, rest)| rest.len() == 0) {
            self.expanding.remove(&name);
        }
        input.expansions.last().map_or(input.text.as_slice(), |(_, rest)| rest.as_slice()).first()
    }

    fn next(&mut self, input: &mut Unread) -> Option<Token> {
        self.peek(input)?;
        let mut token = match input.expansions.last_mut() {
            Some((_, rest)) => rest.next()?,
            None => input.text.next()?.clone(),
        };
        token.inert |= self.expanding.contains(&token.text);
        Some(token)
    }

    pub(super) fn built_in(&self, name: &Token) -> Option<Token> {
        let (kind, text) = match &*name.text {
            "__LINE__" => (TokenKind::Number, self.sources.line(name.span).to_string()),
            "__FILE__" => (TokenKind::String, quote(self.sources.name(name.span.file))),
            "__INCL__" => {
                let places: Vec<_> =
                    self.includes.iter().map(|&at| self.sources.locate(at).to_string()).collect();
                (TokenKind::String, quote(&places.join(";")))
            }
            _ => return None,
        };
        Some(name.replaced(kind, text))
    }

    /// Reads `(a, b)`: one list of tokens for each parameter, and the span of the whole use.
    fn arguments(
        &mut self,
        name: &Token,
        definition: &Macro,
        input: &mut Unread,
    ) -> Diagnosed<(Vec<Vec<Token>>, Span)> {
        let wanted = definition.parameters.len();
        let mut given = Vec::new();
        let mut current = Vec::new();
        let mut open = 0;
        self.next(input);
        let span = loop {
            let Some(token) = self.next(input) else {
                let message = format!("the arguments of the macro {} have no `)`", name.describe());
                return Err(Diagnostic::error(message).at(name.span));
            };
            match &*token.text {
                ")" if open == 0 => break name.span.to(token.span),
                "," if open == 0 && !(definition.variadic && given.len() + 1 == wanted) => {
                    given.push(std::mem::take(&mut current));
                    continue;
                }
                "(" => open += 1,
                ")" => open -= 1,
                _ => {}
            }
            current.push(token);
        };
        if wanted > 0 || !given.is_empty() || !current.is_empty() {
            given.push(current);
        }
        if definition.variadic && given.len() + 1 == wanted {
            given.push(Vec::new());
        }
        if given.len() != wanted {
            let name = name.describe();
            let given = given.len();
            let least = if definition.variadic { "at least " } else { "" };
            let wanted = arguments(wanted - usize::from(definition.variadic));
            let message = format!("the macro {name} takes {least}{wanted}, not {given}");
            return Err(Diagnostic::error(message).at(span));
        }
        Ok((given, span))
    }

    /// The body of a macro used at `span`, with its parameters replaced and `#` and `##` applied.
    fn substitute(
        &mut self,
        definition: &Macro,
        given: &[Vec<Token>],
        span: Span,
        depth: usize,
    ) -> Diagnosed<Vec<Token>> {
        self.charge(&[], span)?;
        given.iter().try_for_each(|each| self.charge(each, span))?;
        let parameter = |token: &Token| definition.parameters.get_index_of(&token.text);
        let mut expanded: Vec<Option<Vec<Token>>> = vec![None; given.len()];
        let mut output: Vec<Token> = Vec::new();
        let mut body = definition.body.iter().peekable();
        // Where the operands of the present run of `##` start in the output.
        let mut run_start = 0;
        while let Some(mut token) = body.next() {
            let pasted = token.is("##");
            if pasted {
                token = body.next().unwrap_or(token);
            } else {
                run_start = output.len();
            }
            let start = output.len();
            let here = Token { span, starts_line: false, ..token.clone() };
            let quoted = body.next_if(|next| token.is("#") && parameter(next).is_some());
            match (quoted.and_then(parameter), parameter(token)) {
                (Some(index), _) => {
                    output.push(here.replaced(TokenKind::String, quote(&spell(&given[index]))));
                }
                (_, Some(index)) if pasted || body.peek().is_some_and(|next| next.is("##")) => {
                    output.extend_from_slice(&given[index]);
                }
                (_, Some(index)) => {
                    if expanded[index].is_none() {
                        expanded[index] = Some(self.expand(&given[index], depth + 1)?);
                    }
                    output.extend(expanded[index].iter().flatten().cloned());
                }
                _ => output.push(here),
            }
            if let Some(first) = output.get_mut(start) {
                first.spaced = token.spaced;
                first.starts_line = false;
            }
            let is_rest = definition.variadic && parameter(token) == Some(given.len() - 1);
            if pasted && start > run_start {
                if start < output.len() {
                    paste(&mut output, start, span);
                    self.charge(&output[start - 1..start], span)?;
                } else if is_rest {
                    // `, ## __VA_ARGS__` drops its comma when there are no more arguments.
                    output.pop_if(|last| last.is(","));
                }
            }
            self.charge(&output[start.min(output.len())..], span)?;
        }
        Ok(output)
    }
}

/// Makes one token of `tokens[right]` and the one before it. Two that spell no single token, as in
/// `graph ## .edge`, are left side by side.
fn paste(tokens: &mut Vec<Token>, right: usize, span: Span) {
    let text = format!("{}{}", tokens[right - 1].text, tokens[right].text);
    let (kind, length) = lexer::measure(&text);
    if length == text.len() {
        tokens[right - 1] = Token { span, ..tokens[right - 1].replaced(kind, text) };
        tokens.remove(right);
    } else {
        tokens[right].spaced = false;
    }
}
