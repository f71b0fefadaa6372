//! Calls of the program's own procedures and functions.

use super::expressions::ParsedExpr;
use super::{Parser, refusal};
use crate::base::diagnostic::{Diagnostic, Error, Result, closest};
use crate::lang::imp::blocks::Callee;
use crate::lang::imp::lexer::{Class, RESERVED, Token, quote};
use crate::lang::imp::tree::{Call, Command, CommandKind, Derived, DerivedExpr, Expr};

impl Parser<'_> {
    /// Whether `name(` is `distance` ahead, and the file declares that name.
    pub(super) fn is_procedure_call(&self, distance: usize) -> bool {
        let [name, opener, ..] = self.ahead(distance) else { return false };
        name.class == Class::Name && opener.is("(") && {
            let name = self.text(name);
            self.survey.procedures.contains_key(name) || self.blocks.callee(name).is_some()
        }
    }

    /// `call p`, `call p(…)` or `p(…)`.
    pub(super) fn call_command(&mut self) -> Result<Command> {
        let first = self.peek();
        self.eat_word("call");
        if self.peek().class != Class::Name {
            let hint = "a call reads `call p` or `call p(1, x)`";
            return Err(self.expected("a procedure's name").hint(hint).into());
        }
        let callee = self.callee()?;
        let kind = match self.arguments(callee)? {
            Some(call) => Derived::Call(call).into(),
            None => CommandKind::Skip,
        };
        Ok(self.simple("call", first, kind))
    }

    /// The call that is next. `None` if no function of that name is visible, but one is built in.
    pub(super) fn function_call(&mut self, is_built_in: bool) -> Result<Option<ParsedExpr>> {
        let name = self.peek();
        let callee = match self.callee() {
            Err(_) if is_built_in => return Ok(None),
            callee => callee?,
        };
        let is_function = match callee {
            Some(callee) => callee.result.is_some(),
            None => is_built_in || self.survey.procedures.get(self.text(name)) != Some(&false),
        };
        if !is_function {
            return Err(no_value(self.text(name), name));
        }
        let call = self.arguments(callee)?;
        let result = callee.and_then(|callee| callee.result);
        let mention = result.map(|it| self.scope.kinds.variables(it..it + 1, self.since(name)));
        let unknown = || Expr::variable(0);
        let expr = call.map_or_else(unknown, |call| DerivedExpr::Call(call).into());
        Ok(Some(ParsedExpr::mentioning(expr, mention)))
    }

    /// The procedure that the next token names. A sketch knows none.
    fn callee(&mut self) -> Result<Option<Callee>> {
        let name = self.peek();
        if self.names.sketch.is_some() {
            return Ok(None);
        }
        if let Some(callee) = self.blocks.callee(self.text(name)) {
            self.names.surroundings.note_call(self.at, callee);
            return Ok(Some(callee));
        }
        match self.names.surroundings.header(self.at) {
            Some(header) => self.outer_callee(header).map(Some),
            None => Err(self.unknown_procedure(name)),
        }
    }

    /// The error for the name that was just read, which starts no command, if it looks like a call.
    pub(super) fn miswritten_call(&self, token: &Token) -> Option<Error> {
        let name = self.text(token);
        if self.survey.procedures.contains_key(name) {
            let message = format!("the name {} alone is no call", quote(name));
            return Some(refusal(
                message,
                token.span,
                format!("write `call {name}` or `{name}(…)`"),
            ));
        }
        let has_arguments = self.peek().is("(") && token.touches(self.peek());
        let is_like_keyword = closest(name, RESERVED.iter().copied().chain(["assert"])).is_some();
        let is_like_procedure = self.similar_procedure(name).is_some();
        (has_arguments && token.key.is_empty() && (is_like_procedure || !is_like_keyword))
            .then(|| self.unknown_procedure(token))
    }

    /// Refuses to read the next token as a variable if it looks like a call without its brackets.
    pub(super) fn refuse_bare_callee(&self) -> Result<()> {
        let token = self.peek();
        let name = self.text(token);
        let Some(callee) = self.blocks.callee(name) else { return Ok(()) };
        let is_variable =
            self.survey.outline.targets.contains(name) || self.arrays.contains_key(name);
        if is_variable || !self.parameters(callee).is_empty() {
            return Ok(());
        }
        if callee.result.is_none() {
            return Err(no_value(name, token));
        }
        let message = format!("{} is a function, and no variable", quote(name));
        Err(refusal(message, token.span, format!("call it as `{name}()`")))
    }

    fn unknown_procedure(&self, token: &Token) -> Error {
        let name = self.text(token);
        if self.survey.procedures.contains_key(name) {
            let message = format!("{} is not visible here", quote(name));
            return refusal(message, token.span, "declare it in a block that encloses the call");
        }
        let hint = match self.similar_procedure(name) {
            Some(similar) => format!("did you mean `{similar}`?"),
            None => format!("declare it, as in `proc {name}(…) {{ … }}`"),
        };
        refusal(format!("there is no procedure {}", quote(name)), token.span, hint)
    }

    pub(super) fn similar_procedure(&self, name: &str) -> Option<&str> {
        closest(name, self.scope.procedures.iter().map(|procedure| procedure.name.as_str()))
    }

    /// The name of `callee`, and the arguments after it.
    fn arguments(&mut self, callee: Option<Callee>) -> Result<Option<Call>> {
        let before = self.tokens[..self.at].last();
        let follows_call = before.is_some_and(|it| self.text(it).eq_ignore_ascii_case("call"));
        let name = self.advance();
        let opener = self.peek();
        let mut parsed = Vec::new();
        // After `call p`, a bracket on the next line opens a block.
        let is_block = opener.line != name.line && follows_call;
        if !is_block && self.eat("(") && !self.eat(")") {
            while parsed.is_empty() || self.eat(",") {
                parsed.push(self.nested(Self::implication)?);
            }
            self.close(opener, ")")?;
        }
        let span = self.since(name);
        let Some(callee) = callee else { return Ok(None) };
        let parameters = self.parameters(callee).to_vec();
        if parameters.len() != parsed.len() {
            return Err(self.wrong_count(callee, parsed.len()).at(span).into());
        }
        for (&parameter, argument) in parameters.iter().zip(&parsed) {
            let mention = self.scope.kinds.declaration(parameter);
            self.scope.kinds.assign(mention, argument.mention);
        }
        let arguments = parsed.into_iter().map(|argument| argument.expr).collect();
        Ok(Some(Call { procedure: callee.procedure, arguments, span }))
    }

    fn parameters(&self, callee: Callee) -> &[usize] {
        &self.scope.procedures[callee.procedure].parameters
    }

    fn wrong_count(&self, callee: Callee, given: usize) -> Diagnostic {
        let procedure = &self.scope.procedures[callee.procedure];
        let wanted = match procedure.parameters.len() {
            0 => "no arguments".to_owned(),
            1 => "1 argument".to_owned(),
            count => format!("{count} arguments"),
        };
        let place = self.sources.locate(procedure.span);
        Diagnostic::error(format!("{} takes {wanted}, not {given}", quote(&procedure.name)))
            .hint(format!("it is declared at {place}, as {}", self.quoted(procedure.span)))
    }
}

fn no_value(name: &str, token: &Token) -> Error {
    let message = format!("{} is a procedure, so it has no value", quote(name));
    refusal(message, token.span, format!("declare it as `fun {name}(…)`, and `return` one"))
}
