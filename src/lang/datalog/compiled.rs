//! A Datalog program after lowering: rules, facts, and what to read and write.

use super::Schema;
use super::syntax::Directive;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::rules::{PerRelation, Program, RelationId, Rows};

#[derive(Clone, Debug, Default)]
pub struct Compiled {
    /// The declared relations come first, under their qualified names. A rule's origin is its
    /// clause, and a variable that the clause does not name starts with `?`.
    pub program: Program,
    /// For each relation of the program, helpers too, the facts in the text, in their order there.
    pub facts: PerRelation<Rows>,
    pub schema: Schema,
    /// Each `.input`, `.output` and `.printsize`, with its relation.
    pub directives: Vec<(RelationId, Directive)>,
    /// The relations that were replaced by their rules, and so have no rows.
    pub inlined: Vec<RelationId>,
    pub warnings: Vec<Diagnostic>,
}

impl Compiled {
    /// Adds a relation whose name no program can spell.
    pub(super) fn add_helper(
        &mut self,
        stem: &str,
        columns: Vec<String>,
        origin: Span,
    ) -> RelationId {
        self.facts.push(Rows::new(columns.len()));
        self.program.declare(format!("?{stem}{}", self.program.relations.len()), columns, origin)
    }

    /// Whether lowering made the relation up, to hold a disjunction or a part of a body.
    pub fn is_helper(&self, relation: RelationId) -> bool {
        relation >= self.schema.columns.next_key()
    }
}
