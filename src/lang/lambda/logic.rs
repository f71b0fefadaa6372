//! Evaluation and the four semantics, as Datalog texts.

use super::Semantics;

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

/// One of the logic programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Logic {
    Evaluation,
    /// Evaluation against a claimed value, for a witness under this semantics.
    Search(Semantics),
    Meaning(Semantics),
}

impl Logic {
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
