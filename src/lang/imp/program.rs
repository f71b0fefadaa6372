//! A parsed program, and the choices that can be made about it from outside its text.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use rustc_hash::FxHashMap;

use super::Formula;
use super::lowering::Lowered;
use super::tree::CommandKind;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::hint::Hint;
use crate::base::source::Span;
use crate::rules::{Axis, Coding, Ints, power_of_ten};

/// How `/` and `%` round.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Division {
    /// Toward zero, as in C
    #[default]
    Trunc,
    /// Down, as in Python
    Floor,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Overrides the program's `ints` declaration.
    pub ints: Option<Ints>,
    /// Overrides the program's `decimals` declaration.
    pub decimals: Option<u8>,
    pub division: Option<Division>,
    /// Overrides the values of constants. Each is a literal, or the very text of a text constant.
    pub constants: BTreeMap<String, String>,
    /// Names that have a range, and so are variables even if they are spelt like `end` or `to`.
    pub given: Vec<String>,
    /// Keeps one loop of the first program: the one on this line, or else the only outermost one.
    pub only_loop: Option<Option<usize>>,
}

/// A program with every name resolved. A variable is an index into `variables`.
#[derive(Clone, Debug)]
pub struct Program {
    pub ints: Ints,
    /// Its lexicon has the strings of every text that was read with this one.
    pub coding: Coding,
    /// Each string that a variable is compared with, directly or through copies, and where it first
    /// stands. They are in order of the variables, and come from every text.
    pub comparisons: Vec<(usize, String, Span)>,
    /// Scalars, and cells such as `a[0]`, in order of first appearance.
    pub variables: Vec<String>,
    /// The declared ranges, in order. Two share a variable only if they are in different texts.
    pub inputs: Vec<Input>,
    /// Warnings and notes, in the order of the text.
    pub warnings: Vec<Diagnostic>,
    /// For each variable, whether some path reads its initial value.
    pub read_before_written: Vec<bool>,
    /// For each variable, whether some path to the end leaves its initial value in it.
    pub may_be_unwritten: Vec<bool>,
    /// The annotation before all commands. The body assumes it.
    pub precondition: Option<Formula>,
    /// It is for whoever knows the ranges to fill this in, by [`Program::set_domains`].
    pub(super) domains: Domains,
    pub(super) lowered: Lowered,
    /// For each column after the variables.
    pub(super) locals: Vec<Holds>,
}

/// The values that `havoc` gives each variable. One that is not here takes any word.
pub type Domains = FxHashMap<usize, Axis>;

/// A command that gives a variable any value of its range.
#[derive(Clone, Debug)]
pub struct Havoc {
    /// `None` for a local, which has no range.
    pub variable: Option<usize>,
    pub name: String,
    pub span: Span,
}

/// A loop or a `par` that is in no other, and in no procedure.
#[derive(Clone, Copy, Debug)]
pub struct Outermost {
    pub span: Span,
    pub is_for: bool,
}

/// What the cells of a column stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holds {
    Numbers,
    Text,
    /// It is used for several things, of which some may be text.
    Either,
}

impl Program {
    /// The place of its first command.
    pub fn start(&self) -> Span {
        self.lowered.body[0].span
    }

    /// In the order of the text.
    pub fn outermost(&self) -> &[Outermost] {
        &self.lowered.outermost
    }

    pub fn has_par(&self) -> bool {
        self.lowered.has_par
    }

    /// The same, for whoever tests the precondition first.
    pub fn without_precondition(&self) -> Program {
        let mut program = self.clone();
        if program.precondition.take().is_some() {
            program.lowered.body[0].kind = CommandKind::Skip;
        }
        program
    }

    /// Whether a local or a parameter of the text has this column.
    pub fn is_local(&self, column: usize) -> bool {
        self.lowered.named.contains(&column)
    }

    /// Whether only a process uses this column. It writes it before it reads it.
    pub fn is_private(&self, column: usize) -> bool {
        self.lowered.private.contains(&column)
    }

    /// Some of the variables whose initial values every run reads.
    pub fn read_at_once(&self) -> impl Iterator<Item = &String> {
        let read = super::initial_uses::read_at_once(&self.lowered.body);
        read.into_iter().filter_map(|column| self.variables.get(column))
    }

    pub fn has_havoc(&self) -> bool {
        !self.lowered.havocs.is_empty()
    }

    /// Gives `havoc` the ranges of the initial states. Refuses one that then has no end of values.
    pub fn set_domains(&mut self, axes: &[Axis]) -> Result<()> {
        let axes = axes.iter().filter(|axis| axis.column < self.variables.len());
        self.domains = axes.map(|axis| (axis.column, axis.clone())).collect();
        for Havoc { variable, name, span } in &self.lowered.havocs {
            let variable = variable.map(|variable| (variable, &self.variables[variable]));
            let is_text = variable.is_some_and(|(variable, _)| self.coding.is_text(variable));
            let has_range =
                variable.is_some_and(|(variable, _)| self.domains.contains_key(&variable));
            if has_range || self.ints.bits().is_some() && !is_text {
                continue;
            }
            let hint = match variable {
                Some((_, name)) => Hint::GiveRange { variable: name.clone(), similar: None },
                None => format!("give its values, as in `{name} := any 0..9`").into(),
            };
            let name = variable.map_or(name, |(_, name)| name);
            let message = format!("`{name}` has no range, so there is no end to its values");
            return Err(Diagnostic::error(message).at(*span).hint(hint).into());
        }
        Ok(())
    }

    /// How many columns the commands name: the variables, then the locals.
    pub fn width(&self) -> usize {
        self.variables.len() + self.locals.len()
    }

    /// A column after the locals holds a number.
    pub fn holds(&self, column: usize) -> Holds {
        match column.checked_sub(self.variables.len()) {
            Some(local) => self.locals.get(local).copied().unwrap_or(Holds::Numbers),
            None if self.coding.is_text(column) => Holds::Text,
            None => Holds::Numbers,
        }
    }
}

/// One `name in low..high` of an `input` declaration.
#[derive(Clone, Debug)]
pub struct Input {
    /// One variable, or every cell of an array.
    pub variables: Range<usize>,
    pub span: Span,
    /// Never empty.
    pub(super) values: RangeInclusive<i128>,
    /// The decimal places of the program.
    pub(super) places: u8,
}

impl Input {
    /// The initial values, as whole numbers, which fit the model even when scaled as decimals. They
    /// are checked here, on use, because a range that is overridden need not fit.
    pub fn values(&self, ints: Ints) -> Result<RangeInclusive<i128>> {
        let low = *self.values.start();
        let high = *self.values.end();
        let one = i128::from(power_of_ten(self.places));
        if ints.encode(low * one).and(ints.encode(high * one)).is_some() {
            return Ok(low..=high);
        }
        Err(Diagnostic::error(format!("the range {low}..{high} does not fit in `{ints}`"))
            .at(self.span)
            .hint(capacity(ints, self.places))
            .into())
    }
}

/// A hint that says which numbers can be held.
pub(super) fn capacity(ints: Ints, places: u8) -> String {
    let coding = Coding { places, ..Coding::of_ints(ints) };
    let least = coding.number(ints.least());
    let greatest = coding.number(ints.greatest());
    match places {
        0 => format!("`{ints}` holds {least}..{greatest}"),
        _ => format!("with `decimals {places}`, it holds {least}..{greatest}"),
    }
}
