//! Terms, with equal subterms shared.

use std::fmt;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Element, Tables};
use crate::base::source::{Location, Sources, Span};
use crate::base::text::shortened;
use crate::rules::Value;

/// The most characters of a [`Subterm::label`].
const LABEL_LENGTH: usize = 60;

/// One of the distinct subterms of a [`ClosedTerm`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SubtermId(usize);

/// One of the names in a [`ClosedTerm`]. They are ordered by their first occurrence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NameId(usize);

impl SubtermId {
    pub fn from_cell(cell: Value) -> SubtermId {
        SubtermId(cell as usize)
    }

    /// What stands for it in a row.
    pub fn cell(self) -> Value {
        self.0 as Value
    }
}

impl NameId {
    pub fn from_cell(cell: Value) -> NameId {
        NameId(cell as usize)
    }

    /// What stands for it in a row.
    pub fn cell(self) -> Value {
        self.0 as Value
    }
}

/// The outermost construct of a subterm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Construct {
    Number(i64),
    Variable(NameId),
    Lambda(NameId, SubtermId),
    Application(SubtermId, SubtermId),
    /// `+`, `-`, `*`, `=`, `<` or `<=`.
    Operation(&'static str, SubtermId, SubtermId),
    Conditional(SubtermId, SubtermId, SubtermId),
}

/// Where a subterm is first written.
#[derive(Clone, Copy, Debug)]
pub enum Origin {
    Written(Span),
    /// A λ that a `let` or a list of parameters stands for. The span is that of its body.
    Implied(Span),
}

/// A parsed term, its text, and the values that close it.
#[derive(Debug, Default)]
pub struct ClosedTerm {
    pub root: SubtermId,
    pub(super) sources: Sources,
    /// The value of each variable that no λ binds, in ascending order of name.
    pub(super) environment: Vec<(NameId, Element)>,
    /// Those of the `environment`, and their parts.
    pub(super) tables: Tables,
    /// The free variables of each λ, in ascending order.
    pub(super) free: FxHashMap<SubtermId, Vec<NameId>>,
    /// The first `def` of each subterm that has one.
    pub(super) abbreviations: FxHashMap<SubtermId, NameId>,
    subterms: IndexMap<Construct, Origin, FxBuildHasher>,
    names: IndexSet<Arc<str>, FxBuildHasher>,
}

impl ClosedTerm {
    pub fn construct(&self, id: SubtermId) -> Construct {
        *self.subterms.get_index(id.0).expect("ids come from this term").0
    }

    pub fn constructs(&self) -> impl Iterator<Item = (SubtermId, Construct)> {
        self.subterms.keys().enumerate().map(|(at, &construct)| (SubtermId(at), construct))
    }

    /// In ascending order.
    pub fn free_variables(&self, lambda: SubtermId) -> &[NameId] {
        &self.free[&lambda]
    }

    /// The first variable that is given a table.
    pub fn given_table(&self) -> Option<NameId> {
        self.environment.iter().find(|(_, value)| value.number().is_none()).map(|&(name, _)| name)
    }

    /// The values of its free variables, in ascending order of name. Their tables join `tables`.
    pub fn environment_in(&self, tables: &mut Tables) -> Vec<(NameId, Element)> {
        let (names, values): (Vec<_>, Vec<_>) = self.environment.iter().copied().unzip();
        names.into_iter().zip(tables.import(&self.tables, &values)).collect()
    }

    /// Whether a λ is in it, and not only in a `def` that it does not use.
    pub fn has_lambda(&self) -> bool {
        // A subterm comes after its parts.
        let mut has = Vec::new();
        for (_, construct) in self.constructs() {
            has.push(match construct {
                Construct::Number(_) | Construct::Variable(_) => false,
                Construct::Lambda(..) => true,
                Construct::Application(a, b) | Construct::Operation(_, a, b) => {
                    has[a.0] || has[b.0]
                }
                Construct::Conditional(a, b, c) => has[a.0] || has[b.0] || has[c.0],
            });
        }
        has[self.root.0]
    }

    pub fn name(&self, id: NameId) -> &Arc<str> {
        &self.names[id.0]
    }

    pub fn subterm(self: &Arc<Self>, id: SubtermId) -> Subterm {
        Subterm { whole: self.clone(), id }
    }

    pub(super) fn intern(&mut self, construct: Construct, origin: Origin) -> SubtermId {
        let entry = self.subterms.entry(construct);
        let id = SubtermId(entry.index());
        entry.or_insert(origin);
        id
    }

    pub(super) fn intern_name(&mut self, name: &str) -> NameId {
        NameId(self.names.insert_full(name.into()).0)
    }
}

/// A part of a term. Parts that read the same are one, and have the place of the first.
#[derive(Clone)]
pub struct Subterm {
    whole: Arc<ClosedTerm>,
    id: SubtermId,
}

impl Subterm {
    /// Its text on one line, without comments.
    pub fn text(&self) -> String {
        self.first_words(usize::MAX)
    }

    /// The name that a `def` gives it, or else the start of its text.
    pub fn label(&self) -> String {
        match self.whole.abbreviations.get(&self.id) {
            Some(&name) => self.whole.name(name).to_string(),
            None => shortened(&self.first_words(LABEL_LENGTH), LABEL_LENGTH),
        }
    }

    /// Where it is written. A λ that a `let` or a second parameter implies is where its body is.
    pub fn location(&self) -> Location {
        self.whole.sources.locate(self.span())
    }

    fn origin(&self) -> Origin {
        self.whole.subterms[self.id.0]
    }

    fn span(&self) -> Span {
        let (Origin::Written(span) | Origin::Implied(span)) = self.origin();
        span
    }

    fn first_words(&self, count: usize) -> String {
        let binder = match (self.whole.construct(self.id), self.origin()) {
            (Construct::Lambda(name, _), Origin::Implied(_)) => {
                format!("λ{}. ", self.whole.name(name))
            }
            _ => String::new(),
        };
        let lines = self.whole.sources.snippet(self.span()).lines();
        let code = lines.map(|line| line.split_once("//").map_or(line, |(code, _)| code));
        let words: Vec<_> = code.flat_map(str::split_whitespace).take(count).collect();
        binder + &words.join(" ")
    }
}

impl fmt::Debug for Subterm {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Subterm").field(&self.label()).finish()
    }
}
