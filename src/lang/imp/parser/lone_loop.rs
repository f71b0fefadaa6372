//! Takes one loop out of its program, by reading it again with the procedures that it calls.
//!
//! It then has its own variables alone. The locals of the blocks round it are among them.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::names::Names;
use super::{LoopStart, Parser, refusal};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::hint::Hint;
use crate::lang::imp::blocks::{Callee, Constant, Meaning};
use crate::lang::imp::scope::Scope;
use crate::lang::imp::tree::Command;

/// What names stood for, by their positions, when the whole program was read.
#[derive(Clone, Default)]
pub(super) struct Surroundings {
    is_recording: bool,
    /// `None` for a constant that differs between processes, and so becomes a variable.
    values: FxHashMap<usize, Option<Meaning>>,
    /// The position of the keyword of each call's procedure.
    headers: FxHashMap<usize, usize>,
    /// Whether the loop is being read by itself.
    is_left: bool,
    /// Where each name first stood for a variable, since then.
    variables: FxHashMap<String, usize>,
    /// The procedures outside the loop that have been called since then, by their positions.
    callees: FxHashMap<usize, Callee>,
    /// The positions of the loop and of those procedures, until they have been read.
    unread: BTreeSet<usize>,
}

impl Surroundings {
    pub fn record(&mut self) {
        self.is_recording = true;
    }

    pub fn is_left(&self) -> bool {
        self.is_left
    }

    pub fn note_value(&mut self, position: usize, meaning: &Meaning) {
        if self.is_recording {
            let known = self.values.entry(position).or_insert_with(|| Some(meaning.clone()));
            known.take_if(|known| matches!(known, Meaning::Constant(_)) && known != meaning);
        }
    }

    pub fn note_call(&mut self, position: usize, callee: Callee) {
        if self.is_recording {
            self.headers.insert(position, callee.header);
        }
    }

    pub fn constant(&self, position: usize) -> Option<Constant> {
        match self.values.get(&position)? {
            Some(Meaning::Constant(constant)) => Some(constant.clone()),
            _ => None,
        }
    }

    pub fn header(&self, position: usize) -> Option<usize> {
        self.headers.get(&position).copied()
    }
}

impl Parser<'_> {
    /// The loop at `position`, and a scope of its own. The whole text has just been read.
    pub(super) fn lone_loop(&self, position: usize) -> Result<(Vec<Command>, Scope)> {
        let mut headers = Vec::new();
        loop {
            let mut scope = Scope::default();
            let surroundings = Surroundings {
                is_recording: false,
                is_left: true,
                unread: BTreeSet::from([position]),
                ..self.names.surroundings.clone()
            };
            let typed_locals = self.names.typed_locals.clone();
            let names = Names { surroundings, typed_locals, ..Names::default() };
            let mut parser = Parser { names, ..self.afresh(&mut scope) };
            let body = parser.loop_and_procedures(position, &headers)?;
            // With the procedures known from the start, the columns follow the order of the text.
            let called = parser.names.surroundings.callees;
            if called.len() == headers.len() {
                scope.inherit(self.scope);
                return Ok((body, scope));
            }
            headers = called.into_keys().collect();
        }
    }

    fn loop_and_procedures(&mut self, position: usize, headers: &[usize]) -> Result<Vec<Command>> {
        for &header in headers {
            self.outer_callee(header)?;
        }
        let mut body = Vec::new();
        while let Some(start) = self.names.surroundings.unread.pop_first() {
            self.at = start;
            if start == position {
                self.command(&mut body)?;
            } else {
                self.define(self.names.surroundings.callees[&start])?;
            }
        }
        Ok(body)
    }

    /// The procedure outside the loop whose keyword is at `header`.
    pub(super) fn outer_callee(&mut self, header: usize) -> Result<Callee> {
        if let Some(&known) = self.names.surroundings.callees.get(&header) {
            return Ok(known);
        }
        let callee = self.announce(header)?;
        self.names.surroundings.callees.insert(header, callee);
        self.names.surroundings.unread.insert(header);
        Ok(callee)
    }

    /// Refuses the variable at `position` if the loop has another one of that name.
    pub(super) fn refuse_namesakes(&mut self, position: usize) -> Result<()> {
        if !self.names.surroundings.is_left {
            return Ok(());
        }
        let token = &self.tokens[position];
        let name = self.text(token);
        let Surroundings { values, variables, .. } = &mut self.names.surroundings;
        let first = *variables.entry(name.to_owned()).or_insert(position);
        if values.get(&first) == values.get(&position) {
            return Ok(());
        }
        let place = self.sources.locate(self.tokens[first].span);
        let message = format!("the loop uses two variables `{name}`: this, and that at {place}");
        Err(refusal(message, token.span, "rename the local, so that each can have a column"))
    }

    /// The first token of the first loop on `line`, or else of the only outermost loop.
    pub(super) fn choose_loop(&self, line: Option<usize>) -> Result<usize> {
        let line_of = |at: usize| self.sources.line(self.tokens[at].span);
        let is_meant = |start: &&LoopStart| match line {
            Some(line) => line_of(start.token) == line,
            None => start.enclosing_loops == 0,
        };
        let meant: Vec<_> = self.loop_starts.iter().filter(is_meant).map(|it| it.token).collect();
        let mut lines: Vec<_> = self.loop_starts.iter().map(|it| line_of(it.token)).collect();
        lines.dedup();
        lines.truncate(20);
        let hint = Hint::ChooseLoop { lines: lines.clone() };
        let name = self.sources.name(self.peek().span.file);
        match (&meant[..], line) {
            ([at], _) | ([at, ..], Some(_)) => Ok(*at),
            ([_, second, ..], None) => {
                Err(refusal("there are several outermost loops", self.tokens[*second].span, hint))
            }
            ([], Some(line)) if !lines.is_empty() => {
                Err(Diagnostic::error(format!("no loop starts at {name}:{line}")).hint(hint).into())
            }
            ([], _) => Err(Diagnostic::error(format!("{name} has no loop")).into()),
        }
    }
}
