//! A request for the least fixed point of a program, and its answer.

use super::Profiler;
use crate::passes::plan::{Plan, Planner};
use crate::rules::strata::Stratum;
use crate::rules::{PerRelation, Program, RelationId, Rows, Rule, Store};

pub struct Query<'a> {
    pub program: &'a Program,
    pub store: &'a Store,
    /// Rows that hold from the start. They may repeat, and so may a relation.
    pub facts: Vec<(RelationId, Rows)>,
    /// The relations whose rows are wanted.
    pub outputs: Vec<RelationId>,
    pub fuel: Option<Fuel>,
    /// Whether to fill [`Answer::rounds`].
    pub record_rounds: bool,
    pub profiler: Option<&'a Profiler>,
    /// Whether atoms are joined in the order that the program's text gives.
    pub follows_plan: bool,
    /// Told now and then which relation is growing, and how many rows it has.
    pub progress: Option<&'a (dyn Fn(RelationId, u64) + Sync)>,
}

/// A cap on the rows that rules add to some relations, all together.
///
/// A stratum stops at the end of the round that passes the cap. A rule may stop within that round
/// once it alone has added more than the cap and [`Fuel::SLACK`], since one join can square the
/// rows. Later strata are still evaluated, on the rows found so far, so ordinary rules can say
/// what the frontier means.
#[derive(Clone, Debug)]
pub struct Fuel {
    pub relations: Vec<RelationId>,
    pub rows: u64,
}

impl Fuel {
    /// Small rounds always finish, so that engines agree on what they hold.
    pub const SLACK: u64 = 1 << 16;
}

/// Each list but `new_rows` is indexed by relation.
#[derive(Debug, Default)]
pub struct Answer {
    /// The rows of the outputs, each once and in no set order. Other relations are left empty.
    pub rows: PerRelation<Rows>,
    pub sizes: PerRelation<u64>,
    /// For each row of an output, the round of its stratum that first held it. Given facts have
    /// round 0, and a derived row has a derivation from lower strata and earlier rounds.
    pub rounds: PerRelation<Vec<u32>>,
    /// Whether a stratum stopped for want of fuel.
    pub cut_off: bool,
    /// The number of new rows in each round, stratum after stratum.
    pub new_rows: Vec<u32>,
    /// Whether `differential` left the work to `local`.
    pub was_handed_over: bool,
}

impl Answer {
    /// For [`Stats::detail`](super::Stats::detail).
    pub fn detail(&self) -> &'static str {
        if self.was_handed_over {
            "by the local engine: rounds too small for a dataflow"
        } else {
            ""
        }
    }
}

impl<'a> Query<'a> {
    /// A query with no facts, outputs or extras.
    pub fn new(program: &'a Program, store: &'a Store) -> Query<'a> {
        Query {
            program,
            store,
            facts: Vec::new(),
            outputs: Vec::new(),
            fuel: None,
            record_rounds: false,
            profiler: None,
            follows_plan: false,
            progress: None,
        }
    }

    /// What orders a rule of `stratum`, for an engine that evaluates in rounds.
    pub fn planner<'r>(
        &self,
        rule: &'r Rule,
        delta: Option<usize>,
        stratum: &Stratum,
    ) -> Planner<'r> {
        let written = &self.program.written_orders;
        let places = self.follows_plan.then(|| written.places(rule, delta, stratum));
        Planner { early_faults: true, places, ..Planner::new(rule, delta) }
    }

    /// The plan in words, if there is a profile to show it in.
    pub fn describe(&self, plan: &Plan) -> Option<String> {
        self.profiler.map(|_| plan.display(self.program).to_string())
    }
}
