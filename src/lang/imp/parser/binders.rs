//! The forms that range a name over `low..high`: quantifiers, and families of processes.

use super::choices::process;
use super::expressions::ParsedExpr;
use super::{Parser, refusal};
use crate::base::diagnostic::Result;
use crate::lang::imp::blocks::{Constant, Meaning};
use crate::lang::imp::lexer::{Class, Token};
use crate::lang::imp::tree::{Command, CommandKind, DerivedExpr, Process, Quantified};

/// Each process of a family is a copy of its text. These bound all the copies of a program.
const MAX_PROCESSES: usize = 1024;
const MAX_PROCESS_TOKENS: usize = 1 << 21;

const QUANTIFIER: &str = "a quantifier reads `forall i in 0..9: a[i] > 0`";
const FAMILY: &str = "a family of processes reads `par i in 0..3 do …`";

impl<'a> Parser<'a> {
    pub(super) fn starts_quantifier(&self, distance: usize) -> bool {
        let [word, name, after, ..] = self.ahead(distance) else { return false };
        // Otherwise the word is a variable. What is not `in` gets the message of a quantifier.
        let binds =
            name.class == Class::Name && (after.key == "in" || after.is_any(&[":", ".", ","]));
        let is_word = self.is_word(distance, "forall") || self.is_word(distance, "exists");
        word.is_any(&["forall", "exists"]) || (is_word && binds)
    }

    pub(super) fn quantifier(&mut self) -> Result<ParsedExpr> {
        let is_universal = self.peek().is("forall") || self.is_word(0, "forall");
        let first = self.advance();
        let name = self.bound_name(QUANTIFIER)?;
        let low = self.nested(Self::expression)?;
        self.expect_in_form("..", QUANTIFIER)?;
        let high = self.nested(Self::expression)?;
        self.expect_in_form(":", QUANTIFIER)?;
        let local = self.new_local(name);
        let mention = self.scope.kinds.declaration(local);
        self.scope.kinds.use_as_number(Some(mention));
        self.blocks.open(self.at, self.depth + 1);
        self.blocks.declare(self.text(name), Meaning::Local(local));
        let body = self.nested(Self::tested_expression)?;
        self.blocks.close();
        let span = self.since(first);
        let quantified = Quantified { is_universal, local, low, high, body, span };
        let expr = DerivedExpr::Quantified(quantified).into();
        Ok(ParsedExpr { is_boolean: true, ..ParsedExpr::number(expr) })
    }

    /// Whether `par i in` is `distance` ahead.
    pub(super) fn starts_family(&self, distance: usize) -> bool {
        let [word, name, after, ..] = self.ahead(distance) else { return false };
        after.key == "in"
            && name.class == Class::Name
            && (word.is("par") || self.text(word).eq_ignore_ascii_case("par"))
    }

    /// `par i in low..high do c`. The body is read once for each value.
    pub(super) fn family(&mut self) -> Result<Command> {
        let first = self.advance();
        let index = self.bound_name(FAMILY)?;
        let low = self.whole_constant("a bound of `par`")?;
        self.expect_in_form("..", FAMILY)?;
        let high = self.whole_constant("a bound of `par`")?;
        let span = self.since(first);
        let name = self.name("par", span);
        self.eat("do");

        let start = self.at;
        let mut processes = vec![self.member(first, index, low)?];
        let (end, loop_count) = (self.at, self.loop_starts.len());
        for number in low + 1..=high {
            self.names.processes += 1;
            self.names.process_tokens += end - start;
            if self.names.processes >= MAX_PROCESSES {
                let message = format!("the program has more than {MAX_PROCESSES} processes");
                return Err(refusal(message, span, "use a shorter range, or a `for` loop"));
            }
            if self.names.process_tokens > MAX_PROCESS_TOKENS {
                let message = "the program is too large when its processes are written out";
                return Err(refusal(message, span, "use a shorter range"));
            }
            self.at = start;
            processes.push(self.member(first, index, number)?);
        }
        self.loop_starts.truncate(loop_count);
        // The body of an empty family is read all the same, for its errors and its columns.
        let kind = if low > high { CommandKind::Skip } else { CommandKind::Par(processes) };
        Ok(Command::new(kind, span, name))
    }

    /// The process in which `index` is `number`.
    fn member(&mut self, keyword: &Token, index: &Token, number: i128) -> Result<Process> {
        let value = self.ints.encode(number * i128::from(self.one()));
        let value = value.expect("it lies between two numbers of the model");
        // Inside the brackets of the body, another block starts.
        self.blocks.open(self.at - 1, self.depth + 1);
        let constant = Constant::Number { value, is_boolean: false };
        self.blocks.declare(self.text(index), Meaning::Constant(constant));
        let first = self.peek();
        let body = self.one_command()?;
        self.warn_if_indented_like_body(keyword, first);
        self.blocks.close();
        process(format!("{} = {number}", self.text(index)), body)
    }

    /// `name in`.
    fn bound_name(&mut self, form: &str) -> Result<&'a Token> {
        let name = self.new_name(form)?;
        if self.peek().key != "in" {
            return Err(self.expected("`in`").hint(form).into());
        }
        self.advance();
        Ok(name)
    }

    fn expect_in_form(&mut self, key: &str, form: &str) -> Result<()> {
        match self.eat(key) {
            true => Ok(()),
            false => Err(self.expected(&format!("`{key}`")).hint(form).into()),
        }
    }
}
