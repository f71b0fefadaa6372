//! Random terms, with a big-step interpreter and a brute-force semantics that share nothing with
//! the rules.

use std::collections::BTreeSet;
use std::fmt;
use std::rc::Rc;

use fastrand::Rng;

use crate::lang::lambda::{Element, Semantics, Tables};
use crate::rules::Outcome;

/// A variable is the depth of its binder.
pub enum Expr {
    Number(i64),
    Variable(usize),
    Lambda(usize, Rc<Expr>),
    Application(Rc<Expr>, Rc<Expr>),
    Operation(char, Rc<Expr>, Rc<Expr>),
    Conditional(Rc<Expr>, Rc<Expr>, Rc<Expr>),
}

/// A term with `bound` variables in scope. It leans to calls, so that functions are used.
pub fn random(rng: &mut Rng, bound: usize, depth: u32) -> Rc<Expr> {
    let part = |rng: &mut Rng, more| random(rng, bound + more, depth - 1);
    let lambda = |rng: &mut Rng| Rc::new(Expr::Lambda(bound, part(rng, 1)));
    let variable = |rng: &mut Rng| Rc::new(Expr::Variable(rng.usize(..bound)));
    Rc::new(match if depth == 0 { rng.u8(..3) } else { rng.u8(..16) } {
        1 | 2 if bound > 0 => return variable(rng),
        0..=2 => Expr::Number([0, 1, 1, 2, 1 << 62][rng.usize(..5)]),
        3 | 4 => return lambda(rng),
        5..=7 if bound > 0 => Expr::Application(variable(rng), part(rng, 0)),
        5..=10 => Expr::Application(lambda(rng), lambda(rng)),
        11 | 12 => Expr::Application(lambda(rng), part(rng, 0)),
        13 => Expr::Application(part(rng, 0), part(rng, 0)),
        14 => Expr::Operation(['+', '-', '*', '='][rng.usize(..4)], part(rng, 0), part(rng, 0)),
        _ => Expr::Conditional(part(rng, 0), part(rng, 0), part(rng, 0)),
    })
}

impl fmt::Display for Expr {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Expr::Number(number) => write!(out, "{number}"),
            Expr::Variable(x) => write!(out, "x{x}"),
            Expr::Lambda(x, body) => write!(out, "(λx{x}. {body})"),
            Expr::Application(function, argument) => write!(out, "({function} {argument})"),
            Expr::Operation(op, a, b) => write!(out, "({a} {op} {b})"),
            Expr::Conditional(test, yes, no) => write!(out, "(if {test} then {yes} else {no})"),
        }
    }
}

#[derive(Clone)]
pub enum Runtime {
    Number(i64),
    Closure(Rc<Expr>, Vec<Runtime>),
}

/// A run of more than `calls` calls is `Unknown`.
pub fn interpret(expr: &Expr, env: &[Runtime], calls: &mut u32) -> Result<Runtime, Outcome> {
    let mut part = |expr| interpret(expr, env, calls);
    match expr {
        Expr::Number(number) => Ok(Runtime::Number(*number)),
        Expr::Variable(x) => Ok(env[*x].clone()),
        Expr::Lambda(_, body) => Ok(Runtime::Closure(body.clone(), env.into())),
        Expr::Application(function, argument) => match (part(function)?, part(argument)?) {
            (Runtime::Closure(body, env), argument) => {
                *calls = calls.checked_sub(1).ok_or(Outcome::Unknown)?;
                interpret(&body, &[env, vec![argument]].concat(), calls)
            }
            _ => Err(Outcome::Error),
        },
        Expr::Operation(op, a, b) => match (part(a)?, part(b)?) {
            (Runtime::Number(a), Runtime::Number(b)) => {
                operate(*op, a, b).map(Runtime::Number).ok_or(Outcome::Overflow)
            }
            _ => Err(Outcome::Error),
        },
        Expr::Conditional(test, yes, no) => match part(test)? {
            Runtime::Number(test) => part(if test != 0 { yes } else { no }),
            _ => Err(Outcome::Error),
        },
    }
}

fn operate(op: char, a: i64, b: i64) -> Option<i64> {
    match op {
        '+' => a.checked_add(b),
        '-' => Some((a - b).max(0)),
        '*' => a.checked_mul(b),
        _ => Some((a == b).into()),
    }
}

/// The equations of a semantics, read as a program.
pub struct Equations<'a> {
    pub semantics: Semantics,
    pub tables: &'a Tables,
    /// How many of the first tables make the universe.
    pub universe: usize,
}

impl<'a> Equations<'a> {
    pub fn new(semantics: Semantics, tables: &'a Tables) -> Equations<'a> {
        Equations { semantics, tables, universe: tables.ids().len() }
    }

    pub fn meaning(&self, expr: &Expr, env: &[Element]) -> BTreeSet<Element> {
        let number = |element| if let Element::Number(it) = element { Some(it) } else { None };
        let numbers = |expr| self.meaning(expr, env).into_iter().filter_map(number);
        match expr {
            Expr::Number(number) => [Element::Number(*number)].into(),
            Expr::Variable(x) => self.parts(env[*x]),
            Expr::Lambda(_, body) => {
                let agrees =
                    |(key, result)| self.meaning(body, &[env, &[key]].concat()).contains(&result);
                self.tables().filter(|&table| self.entries(table).into_iter().all(agrees)).collect()
            }
            Expr::Application(function, argument) => {
                let arguments = self.meaning(argument, env);
                let fits = |key| match self.semantics {
                    Semantics::Exact | Semantics::Graph => arguments.contains(&key),
                    _ => arguments.iter().any(|&argument| self.is_below(key, argument)),
                };
                let entries =
                    self.meaning(function, env).into_iter().flat_map(|it| self.entries(it));
                entries
                    .filter(|entry| fits(entry.0))
                    .flat_map(|entry| self.parts(entry.1))
                    .collect()
            }
            Expr::Operation(op, a, b) => numbers(a)
                .flat_map(|a| numbers(b).filter_map(move |b| operate(*op, a, b)))
                .map(Element::Number)
                .collect(),
            Expr::Conditional(test, yes, no) => numbers(test)
                .flat_map(|it| self.meaning(if it != 0 { yes } else { no }, env))
                .collect(),
        }
    }

    fn tables(&self) -> impl Iterator<Item = Element> {
        self.tables.ids().take(self.universe).map(Element::Table)
    }

    fn entries(&self, element: Element) -> Vec<(Element, Element)> {
        if let Element::Table(table) = element { self.tables.entries(table) } else { Vec::new() }
    }

    fn is_below(&self, a: Element, b: Element) -> bool {
        let are_tables = matches!((a, b), (Element::Table(_), Element::Table(_)));
        a == b || are_tables && self.entries(a).iter().all(|entry| self.entries(b).contains(entry))
    }

    fn parts(&self, whole: Element) -> BTreeSet<Element> {
        let is_part =
            |&part: &Element| self.semantics == Semantics::Closed && self.is_below(part, whole);
        self.tables().filter(is_part).chain([whole]).collect()
    }
}
