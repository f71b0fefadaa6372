//! Evaluation and the four semantics, as Datalog texts.

const CORE: &str = include_str!("rules/core.dl");
const EVALUATION: &str = include_str!("rules/evaluation.dl");
const TABLES: &str = include_str!("rules/tables.dl");
const SEARCH: &str = include_str!("rules/search.dl");
const CYCLES: &str = include_str!("rules/cycles.dl");
const ABSTRACTION: &str = include_str!("rules/abstraction.dl");
const ORDER: &str = include_str!("rules/order.dl");
const EXACT: &str = include_str!("rules/exact.dl");
const SUBSUMPTION: &str = include_str!("rules/subsumption.dl");
const CLOSED: &str = include_str!("rules/closed.dl");

/// When a table is in the meaning of a λ, and when it can be applied.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Semantics {
    /// An entry's key must equal the argument.
    Exact,
    /// As `Exact`, but a table may contain itself.
    Graph,
    /// An entry's key may be a part of the argument.
    #[default]
    Subsumption,
    /// As `Subsumption`, and every part of a meaning is a meaning.
    Closed,
}

impl Semantics {
    /// Its name, in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Semantics::Exact => "exact",
            Semantics::Graph => "graph",
            Semantics::Subsumption => "subsumption",
            Semantics::Closed => "closed",
        }
    }
}

/// One of the logic programs that answer questions about terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Logic {
    /// Evaluation by value.
    Evaluation,
    /// Evaluation against a claimed value, for a witness under this semantics.
    Search(Semantics),
    /// The semantics itself.
    Meaning(Semantics),
}

impl Logic {
    /// Its rules, in Soufflé's Datalog. The term and the tables are given to them as facts.
    pub fn text(self) -> String {
        use Semantics::*;
        let parts: &[&str] = match self {
            Logic::Evaluation => &[CORE, EVALUATION],
            Logic::Search(Graph) => &[CORE, EVALUATION, TABLES, SEARCH, CYCLES],
            Logic::Search(_) => &[CORE, EVALUATION, TABLES, SEARCH],
            Logic::Meaning(Exact | Graph) => &[CORE, TABLES, ABSTRACTION, EXACT],
            Logic::Meaning(Subsumption) => &[CORE, TABLES, ABSTRACTION, ORDER, SUBSUMPTION],
            Logic::Meaning(Closed) => &[CORE, TABLES, ABSTRACTION, ORDER, CLOSED],
        };
        parts.join("\n")
    }
}
