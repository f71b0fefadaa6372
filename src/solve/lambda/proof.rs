//! Verifies a witness by the rules of a semantics, and reads their derivation.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::assemble::{Witness, lookup};
use super::program::LogicProgram;
use super::solution::Solution;
use super::{Judgment, Proof, TermQuery};
use crate::base::diagnostic::Result;
use crate::lang::lambda::{
    ClosedTerm, Construct, Element, Entry, FiniteTableId, Logic, NameId, NamedTables, Naming,
    Semantics, SubtermId, TableArena, Tables, deeper,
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

/// A [`Judgment`] as it is read from the rows, before its tables have names.
struct RawJudgment {
    term: SubtermId,
    environment: Vec<(NameId, Element)>,
    value: Element,
    premises: Vec<usize>,
    entry: Option<Entry>,
}

impl RawJudgment {
    fn owned(self, term: &Arc<ClosedTerm>, arena: &Arc<TableArena>) -> Judgment {
        let construct = term.construct(self.term);
        let binding =
            self.environment.iter().find(|&&(name, _)| construct == Construct::Variable(name));
        let named = |&(name, value): &_| (term.name(name).clone(), arena.value(value));
        Judgment {
            term: term.subterm(self.term),
            environment: self.environment.iter().map(named).collect(),
            value: arena.value(self.value),
            premises: self.premises,
            entry: self.entry.map(|(key, result)| (arena.value(key), arena.value(result))),
            binding: binding.map(|&(_, value)| arena.value(value)),
        }
    }
}

/// `None` if the rules do not derive `claimed` from these tables.
pub fn verify(
    query: TermQuery,
    semantics: Semantics,
    Witness { tables, proposals }: Witness,
    claimed: Element,
) -> Result<Option<Proof>> {
    // The calls are those that the witness lists, so they need no fuel.
    let program =
        LogicProgram::new(Logic::Meaning(semantics), TermQuery { fuel: u64::MAX, ..query })?;
    let mut facts = program.facts();
    facts.add_tables(&tables)?;
    for proposal in &proposals {
        let closure = program.closure(proposal.lambda, |name| lookup(&proposal.environment, name));
        for (key, _) in tables.entries(proposal.table) {
            facts.add("proposed", &[closure, program.encode(key)]);
        }
    }
    let solution = Solution::of(facts)?;
    let claim = [query.term.root.cell(), program.outermost(), program.encode(claimed)];
    if solution.round("denoto", &claim).is_none() {
        return Ok(None);
    }
    let mut judgments = IndexMap::default();
    read(&solution, solution.fact("denoto", &claim), &mut judgments)?;
    let judgments: Vec<_> = judgments.into_values().collect();
    let used = used_tables(query.term, &tables, &judgments);
    let naming = if semantics == Semantics::Graph { Naming::Nodes } else { Naming::Sets };
    let arena = TableArena::computed(tables, used, naming);
    let judgments = judgments.into_iter().map(|each| each.owned(query.term, &arena)).collect();
    Ok(Some(Proof { tables: arena.named_tables(), judgments }))
}

/// Adds the judgment for a `denoto` fact after its premises, and gives its index.
fn read(
    solution: &Solution,
    fact: Fact,
    judgments: &mut IndexMap<Fact, RawJudgment, FxBuildHasher>,
) -> Result<usize> {
    if let Some(index) = judgments.get_index_of(&fact) {
        return Ok(index);
    }
    let program = solution.program;
    let element = |cell| program.element(cell).expect("a meaning holds no closure");
    let mut premises = Vec::new();
    let mut entry = None;
    for (relation, premise) in solution.support(&fact, &AUXILIARY)? {
        match relation {
            "denoto" => premises.push(deeper(|| read(solution, premise, judgments))?),
            "entry" => entry = Some((element(premise.row[1]), element(premise.row[2]))),
            _ => {}
        }
    }
    let bindings = program.bindings(fact.row[1]).map(|(name, cell)| (name, element(cell)));
    let judgment = RawJudgment {
        term: SubtermId::from_cell(fact.row[0]),
        environment: bindings.collect(),
        value: element(fact.row[2]),
        premises,
        entry,
    };
    Ok(judgments.insert_full(fact, judgment).0)
}

/// The tables that the judgments mention, each with the first λ that is judged to mean it.
fn used_tables(term: &Arc<ClosedTerm>, tables: &Tables, judgments: &[RawJudgment]) -> NamedTables {
    let mut entered = FxHashSet::default();
    let mut used = NamedTables::default();
    for judgment in judgments {
        let bound = judgment.environment.iter().map(|&(_, element)| element);
        for element in bound.chain([judgment.value]) {
            add_with_parts(tables, element, &mut entered, &mut used);
        }
        if let Construct::Lambda(..) = term.construct(judgment.term)
            && let Element::Table(table) = judgment.value
        {
            used[&table].get_or_insert_with(|| term.subterm(judgment.term));
        }
    }
    used
}

/// Adds a table after its parts. `entered` also holds those under way, which ends a cycle.
fn add_with_parts(
    tables: &Tables,
    element: Element,
    entered: &mut FxHashSet<FiniteTableId>,
    used: &mut NamedTables,
) {
    let Element::Table(table) = element else { return };
    if !entered.insert(table) {
        return;
    }
    for (key, result) in tables.entries(table) {
        deeper(|| add_with_parts(tables, key, entered, used));
        deeper(|| add_with_parts(tables, result, entered, used));
    }
    used.insert(table, None);
}
