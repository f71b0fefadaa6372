//! Blocks, and the way to each command that binds or calls a name.

use rustc_hash::FxHashSet;

use super::Parser;
use super::lone_loop::Surroundings;
use crate::base::diagnostic::Result;
use crate::lang::imp::blocks::{Callee, Meaning};
use crate::lang::imp::outline::Outline;
use crate::lang::imp::tree::Command;
use crate::lang::imp::words::{PROCEDURE_WORDS, may_be_name};

/// What the parser knows of names, besides its blocks.
#[derive(Default)]
pub(super) struct Names {
    /// What a first reading or a trial has found. Such a reading makes no usable commands: it
    /// resolves no calls, and gives each array one cell.
    pub sketch: Option<Outline>,
    /// The procedure whose body is being read.
    pub owner: Option<Callee>,
    /// The position of each name that a type word makes a local.
    pub typed_locals: FxHashSet<usize>,
    /// How often a constant has been read.
    pub constants_read: usize,
    /// How many processes `par i in …` has made, and how many tokens they have.
    pub processes: usize,
    pub process_tokens: usize,
    pub surroundings: Surroundings,
}

impl Names {
    pub fn sketching() -> Names {
        Names { sketch: Some(Outline::default()), ..Names::default() }
    }
}

impl Parser<'_> {
    /// Reads a declaration, a call, a `return` or a `par i in …`, if one is next.
    pub(super) fn naming_command(&mut self, out: &mut Vec<Command>) -> Result<bool> {
        if self.starts_family(0) {
            out.push(self.family()?);
        } else if self.is_word(0, "call") || self.is_procedure_call(0) {
            out.push(self.call_command()?);
        } else if self.is_word(0, "return") {
            out.push(self.return_command()?);
        } else if PROCEDURE_WORDS.iter().any(|word| self.is_word(0, word)) {
            self.procedure()?;
        } else if self.is_word(0, "const") {
            self.constants()?;
        } else if self.is_word(0, "var") || self.is_type_word(0) {
            self.declaration(out)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Whether `int`, `nat` or `bool` is `distance` ahead, and declares the name after it.
    pub(super) fn is_type_word(&self, distance: usize) -> bool {
        let is_type = self.ahead(distance)[0].is("int")
            || self.is_word(distance, "nat")
            || self.is_word(distance, "bool");
        is_type && may_be_name(&self.ahead(distance + 1)[0])
    }

    /// Opens a block that starts at the next token, and whose commands are nested once more.
    pub(super) fn open_block(&mut self) -> Result<()> {
        self.blocks.open(self.at, self.depth + 1);
        self.declare_procedures()
    }

    /// Closes the innermost block, and says whether it had locals.
    pub(super) fn close_block(&mut self) -> bool {
        let start = self.blocks.start();
        if let Some(sketch) = &mut self.names.sketch
            && self.blocks.count() == 1
            && self.tokens[start - 1].is_any(&["(", "{", "begin"])
        {
            sketch.groups.push(start..self.at);
        }
        self.blocks.close()
    }

    /// Whether what is declared here is the program's own.
    pub(super) fn is_outermost(&self) -> bool {
        self.survey.outline.is_outermost(self.blocks.start())
    }

    /// What the next token stands for, unless it is a variable of the program.
    pub(super) fn meaning(&mut self) -> Option<Meaning> {
        let name = self.text(self.peek());
        let meaning = match self.blocks.meaning(name) {
            Some(meaning) => meaning.clone(),
            None if self.names.surroundings.is_left() => {
                return self.names.surroundings.constant(self.at).map(Meaning::Constant);
            }
            None => {
                let shared = self.setup.constants.get(name);
                let shared = shared.filter(|_| !self.survey.outline.targets.contains(name))?;
                Meaning::Constant(shared.clone())
            }
        };
        self.names.surroundings.note_value(self.at, &meaning);
        Some(meaning)
    }
}
