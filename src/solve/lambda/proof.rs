//! Verifies a witness by the rules of a semantics, and reads their derivation.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::assemble::{Witness, lookup};
use super::solution::{Rules, Solution};
use super::{Context, Function};
use crate::base::diagnostic::Result;
use crate::lang::lambda::{
    Element, Entry, Logic, Name, Semantics, TableId, Tables, Term, TermId, deeper,
};
use crate::solve::derivation::Fact;

/// The relations that stand between one `denoto` and those that it rests on.
const AUXILIARY: [&str; 9] = [
    "chosen",
    "computes",
    "selects",
    "function",
    "argument",
    "accepts",
    "within",
    "agrees",
    "satisfies",
];

pub struct Proof {
    pub tables: Tables,
    /// The tables that the derivation uses. Unless it is on a cycle, each follows its parts.
    pub used: Vec<Function>,
    /// Each follows its premises, and the last is the claim.
    pub judgments: Vec<Judgment>,
}

/// `value` ∈ ⟦`term`⟧`environment`.
pub struct Judgment {
    pub term: TermId,
    pub environment: Vec<(Name, Element)>,
    pub value: Element,
    /// Indexes of earlier judgments.
    pub premises: Vec<usize>,
    /// For an application, the entry that it uses.
    pub entry: Option<Entry>,
}

/// `None` if the rules do not derive `claimed` from these tables.
pub fn verify(
    context: Context,
    semantics: Semantics,
    Witness { tables, proposals }: Witness,
    claimed: Element,
) -> Result<Option<Proof>> {
    // The calls are those that the witness lists, so they need no fuel.
    let rules = Rules::new(Logic::Meaning(semantics), Context { fuel: u64::MAX, ..context })?;
    let mut facts = rules.facts();
    facts.add_tables(&tables)?;
    for proposal in &proposals {
        let closure = rules.closure(proposal.lambda, |name| lookup(&proposal.environment, name));
        for (key, _) in tables.entries(proposal.table) {
            facts.add("proposed", &[closure, rules.encode(key)]);
        }
    }
    let (solution, claim) = (facts.solve()?, [context.terms.root as i64, 0, rules.encode(claimed)]);
    if solution.round("denoto", &claim).is_none() {
        return Ok(None);
    }
    let mut judgments = IndexMap::default();
    read(&solution, solution.fact("denoto", &claim), &mut judgments)?;
    let judgments: Vec<_> = judgments.into_values().collect();
    Ok(Some(Proof { used: used_tables(context, &tables, &judgments), tables, judgments }))
}

/// Adds the judgment for a `denoto` fact after its premises, and gives its index.
fn read(
    solution: &Solution,
    fact: Fact,
    judgments: &mut IndexMap<Fact, Judgment, FxBuildHasher>,
) -> Result<usize> {
    if let Some(index) = judgments.get_index_of(&fact) {
        return Ok(index);
    }
    let rules = solution.rules;
    let element = |cell| rules.element(cell).expect("a meaning holds no closure");
    let (mut premises, mut entry) = (Vec::new(), None);
    for (relation, premise) in solution.support(&fact, &AUXILIARY)? {
        match relation {
            "denoto" => premises.push(deeper(|| read(solution, premise, judgments))?),
            "entry" => entry = Some((element(premise.row[1]), element(premise.row[2]))),
            _ => {}
        }
    }
    let bindings = rules.bindings(fact.row[1]).map(|(name, cell)| (name, element(cell)));
    let (term, value) = (fact.row[0] as TermId, element(fact.row[2]));
    let judgment = Judgment { term, environment: bindings.collect(), value, premises, entry };
    Ok(judgments.insert_full(fact, judgment).0)
}

fn used_tables(context: Context, tables: &Tables, judgments: &[Judgment]) -> Vec<Function> {
    let (mut entered, mut ordered) = Default::default();
    let mut lambdas = FxHashMap::default();
    for judgment in judgments {
        for &(_, element) in judgment.environment.iter().chain([&(0, judgment.value)]) {
            add_with_parts(tables, element, &mut entered, &mut ordered);
        }
        if let Term::Lambda(..) = context.terms[judgment.term] {
            lambdas.entry(judgment.value).or_insert(judgment.term);
        }
    }
    let function = |table| Function { table, lambda: lambdas.get(&Element::Table(table)).copied() };
    ordered.into_iter().map(function).collect()
}

fn add_with_parts(
    tables: &Tables,
    element: Element,
    entered: &mut IndexSet<TableId, FxBuildHasher>,
    ordered: &mut Vec<TableId>,
) {
    if let Element::Table(table) = element
        && entered.insert(table)
    {
        for part in tables.entries(table).into_iter().flat_map(<[Element; 2]>::from) {
            deeper(|| add_with_parts(tables, part, entered, ordered));
        }
        ordered.push(table);
    }
}
