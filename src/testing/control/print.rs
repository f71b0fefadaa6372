//! A program's text, in open style.

use std::fmt::{self, Display, Formatter};

use super::syntax::{Block, Call, Command, Condition, Expr, Place, Procedure, Program};
use crate::testing::syntax::{Op, Unary};

fn joined(items: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

impl Display for Program {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, "ints {}; int x, y, z; array a[3];", self.model)?;
        // Either way, no annotation in the body is the precondition, and no block is the whole program.
        if let Some(formula) = &self.precondition {
            writeln!(out, "{{{{ {formula} }}}}")?;
        }
        writeln!(out, "skip;\n{}", joined(&self.body.0, ";\n"))
    }
}

impl Display for Block {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let mut commands: Vec<_> = self.0.iter().collect();
        // Some procedures come after their calls, if they see the same variables there.
        let last =
            commands.iter().rposition(|it| matches!(it, Command::Var(..) | Command::Procedures(_)));
        if let Some(last) = last
            && matches!(commands[last], Command::Procedures(group) if group[0].number % 2 == 1)
        {
            commands[last..].rotate_left(1);
        }
        write!(out, "{{ {} }}", joined(commands, "; "))
    }
}

impl Display for Procedure {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let keyword = if self.is_function { "fun" } else { "proc" };
        write!(out, "{keyword} p{}({})", self.number, self.parameters.join(", "))?;
        match &self.body.0[..] {
            [Command::Return(Some(value))] => write!(out, " = {value}"),
            _ => write!(out, " {}", self.body),
        }
    }
}

impl Display for Command {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Command::Skip => write!(out, "skip"),
            Command::Var(name, None) => write!(out, "var {name}"),
            Command::Var(name, Some(value)) => write!(out, "var {name} := {value}"),
            Command::Const(name, value) => write!(out, "const {name} = {value}"),
            Command::Procedures(group) => joined(group, ";\n").fmt(out),
            Command::Block(block) => block.fmt(out),
            Command::Assign(writes) => {
                let places = joined(writes.iter().map(|write| &write.0), ", ");
                write!(out, "{places} := {}", joined(writes.iter().map(|write| &write.1), ", "))
            }
            Command::Update(place, Op::BitXor, value) => write!(out, "{place} ^= {value}"),
            Command::Update(place, op, value) => write!(out, "{place} {}= {value}", op.symbol()),
            Command::Choose(place, low, high) => write!(out, "{place} := any {low}..{high}"),
            Command::Havoc(place) => write!(out, "havoc {place}"),
            Command::If(test, yes, no) => match &no.0[..] {
                [] => write!(out, "if {test} then {yes}"),
                [nested @ Command::If(..)] => write!(out, "if {test} then {yes} el{nested}"),
                _ => write!(out, "if {test} then {yes} else {no}"),
            },
            Command::Either(blocks) => joined(blocks, " or ").fmt(out),
            Command::Guarded { arms, repeats } => {
                let (open, close) = if *repeats { ("do", "od") } else { ("if", "fi") };
                let arms = arms
                    .iter()
                    .map(|(guard, body)| format!("{guard} -> {}", joined(&body.0, "; ")));
                write!(out, "{open} {} {close}", joined(arms, " [] "))
            }
            Command::While { test, invariant: None, body } => write!(out, "while {test} do {body}"),
            Command::While { test, invariant: Some(formula), body } => {
                write!(out, "while {test} invariant {formula} do {body}")
            }
            Command::Repeat(body, test) => write!(out, "repeat {body} until {test}"),
            Command::For { counter, first, last, downward, body } => {
                let to = if *downward { "downto" } else { "to" };
                write!(out, "for {counter} := {first} {to} {last} do {body}")
            }
            Command::Break => write!(out, "break"),
            Command::Continue => write!(out, "continue"),
            Command::Exit => write!(out, "exit"),
            Command::Abort => write!(out, "abort"),
            Command::Assert(test) => write!(out, "assert {test}"),
            Command::Assume(test) => write!(out, "assume {test}"),
            Command::Annotation(formula) => write!(out, "{{{{ {formula} }}}}"),
            Command::Call(call) if call.procedure % 2 == 0 => write!(out, "call {call}"),
            Command::Call(call) => call.fmt(out),
            Command::Return(None) => write!(out, "return"),
            Command::Return(Some(value)) => write!(out, "return {value}"),
            Command::Raise(name) => write!(out, "raise {name}"),
            Command::Try(body, name, handler) => write!(out, "try {body} catch {name} {handler}"),
            Command::Par(processes) => joined(processes, " par ").fmt(out),
            Command::ParEach(name, values, body) => {
                write!(out, "par {name} in {}..{} do {body}", values.start(), values.end())
            }
            Command::Atomic(None, body) => write!(out, "atomic {body}"),
            Command::Atomic(Some(test), body) => {
                write!(out, "atomic {{ await {test}; {} }}", joined(&body.0, "; "))
            }
            Command::Await(test) => write!(out, "await {test}"),
        }
    }
}

impl Display for Call {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "p{}({})", self.procedure, joined(&self.arguments, ", "))
    }
}

impl Display for Condition {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Condition::Any => write!(out, "any"),
            Condition::Holds(test) => test.fmt(out),
        }
    }
}

impl Display for Place {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Place::Named(name) => name.fmt(out),
            Place::Cell(index) => write!(out, "a[{index}]"),
        }
    }
}

impl Display for Expr {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Expr::Number(value @ ..0) => write!(out, "({value})"),
            Expr::Number(value) => value.fmt(out),
            Expr::Read(place) => place.fmt(out),
            Expr::Unary(Unary::Negate, operand) => write!(out, "(-({operand}))"),
            Expr::Unary(Unary::Not, operand) => write!(out, "(not {operand})"),
            Expr::Unary(Unary::Abs, operand) => write!(out, "abs({operand})"),
            Expr::Unary(Unary::Complement, operand) => write!(out, "compl({operand})"),
            Expr::Binary(op, a, b) => op.write(a, b, out),
            Expr::Power(base, exponent) => write!(out, "({base} ** {exponent})"),
            Expr::Conditional(parts) => write!(out, "({} ? {} : {})", parts[0], parts[1], parts[2]),
            Expr::Quantified { is_universal, name, parts } => {
                let keyword = if *is_universal { "forall" } else { "exists" };
                write!(out, "({keyword} {name} in {}..{}: {})", parts[0], parts[1], parts[2])
            }
            Expr::Call(call) => call.fmt(out),
        }
    }
}
