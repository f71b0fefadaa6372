//! Finds a relation's attributes among the columns of a table, as a program's variables are found.

use std::borrow::Cow;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::shortened;
use crate::io::facts::Codec;
use crate::io::table::{Content, VariableNames, Wanted};
use crate::lang::datalog::Type;
use crate::rules::{Coding, RelationId};

/// The most headings that a message lists.
const LISTED: usize = 12;

pub struct Headings {
    relation: String,
    /// One for each attribute.
    names: Vec<String>,
    coding: Coding,
    needs_column: Vec<bool>,
    /// Whether a table that names no attribute, and has a column for each, is taken in its order.
    allows_positions: bool,
}

impl Headings {
    pub fn new(
        codec: Codec,
        relation: RelationId,
        names: &[String],
        allows_positions: bool,
    ) -> Headings {
        let is_text = codec.types(relation).iter().map(|kind| !matches!(kind, Type::Number(_)));
        Headings {
            relation: codec.name(relation).into(),
            names: names.into(),
            coding: Coding { is_text: is_text.collect(), ..Coding::default() },
            needs_column: vec![true; names.len()],
            allows_positions,
        }
    }

    pub fn wanted(&self) -> Wanted<'_> {
        Wanted { names: &self.names, coding: &self.coding, needs_column: &self.needs_column }
    }

    /// For each attribute, its index among the headings `found` in `table`, and a note if that
    /// rests on their order.
    pub fn find(
        &self,
        names: &VariableNames,
        table: &str,
        found: &[&str],
    ) -> Result<(Vec<usize>, Option<Diagnostic>)> {
        let columns = names.columns(found.iter().copied().map(Cow::Borrowed));
        let columns = columns.map_err(|bad| bad.error(table))?;
        let relation = &self.relation;
        let names_none = columns.iter().all(|column| column.content == Content::Carried);
        let arity = self.names.len();
        if self.allows_positions && names_none && found.len() == arity && arity > 0 {
            let headings = listed(found);
            let note = format!(
                "{table} names no attribute of `{relation}`, so its columns {headings} are taken in order"
            );
            return Ok(((0..arity).collect(), Some(Diagnostic::note(note))));
        }
        let find = |(attribute, name): (usize, &String)| {
            let index = columns.iter().position(|it| it.content == Content::Initial(attribute));
            index.ok_or_else(|| {
                let name = shortened(name, 60);
                let error =
                    Diagnostic::error(format!("{table} has no column `{name}` for `{relation}`"));
                error.hint(format!("its columns are {}", listed(found))).into()
            })
        };
        Ok((self.names.iter().enumerate().map(find).collect::<Result<_>>()?, None))
    }
}

fn listed(headings: &[&str]) -> String {
    let quoted = headings.iter().take(LISTED).map(|it| format!("`{}`", shortened(it, 60)));
    let more = (headings.len() > LISTED).then(|| "…".into());
    if headings.is_empty() { "none".into() } else { Vec::from_iter(quoted.chain(more)).join(", ") }
}
