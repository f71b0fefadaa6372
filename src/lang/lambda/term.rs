//! Terms, with equal subterms shared.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::source::{Sources, Span};
use crate::base::text::shortened;

/// An index into [`Terms`].
pub type TermId = usize;

/// An index into [`Terms::names`].
pub type Name = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Number(i64),
    Variable(Name),
    Lambda(Name, TermId),
    Application(TermId, TermId),
    /// `+`, `-`, `*` or `=`.
    Operation(&'static str, TermId, TermId),
    Conditional(TermId, TermId, TermId),
}

/// Where a term is first written.
#[derive(Clone, Copy, Debug)]
pub enum Origin {
    Written(Span),
    /// A λ that a `let` or a list of parameters stands for. The span is that of its body.
    Implied(Span),
}

#[derive(Debug, Default)]
pub struct Terms {
    pub terms: IndexMap<Term, Origin, FxBuildHasher>,
    pub names: IndexSet<String, FxBuildHasher>,
    /// The free variables of each λ, in ascending order.
    pub free: FxHashMap<TermId, Vec<Name>>,
    /// The first `def` of each term that has one.
    pub(super) abbreviations: FxHashMap<TermId, Name>,
    pub root: TermId,
}

impl std::ops::Index<TermId> for Terms {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        self.terms.get_index(id).expect("ids come from these terms").0
    }
}

impl Terms {
    pub fn span(&self, id: TermId) -> Span {
        let (Origin::Written(span) | Origin::Implied(span)) = self.terms[id];
        span
    }

    /// The term's text on one line, without comments.
    pub fn source(&self, id: TermId, sources: &Sources) -> String {
        self.words(id, sources, usize::MAX)
    }

    /// The term's `def` name, or else the start of its text.
    pub fn label(&self, id: TermId, sources: &Sources) -> String {
        const LENGTH: usize = 60;
        match self.abbreviations.get(&id) {
            Some(&name) => self.names[name].clone(),
            None => shortened(&self.words(id, sources, LENGTH), LENGTH),
        }
    }

    fn words(&self, id: TermId, sources: &Sources, most: usize) -> String {
        let binder = match (self[id], self.terms[id]) {
            (Term::Lambda(name, _), Origin::Implied(_)) => format!("λ{}. ", self.names[name]),
            _ => String::new(),
        };
        let lines = sources.snippet(self.span(id)).lines();
        let code = lines.map(|line| line.split_once("//").map_or(line, |(code, _)| code));
        binder + &code.flat_map(str::split_whitespace).take(most).collect::<Vec<_>>().join(" ")
    }
}
