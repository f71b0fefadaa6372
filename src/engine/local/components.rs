//! Finds the results of every state of a graph, one strongly connected component at a time.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::budget::Budget;
use crate::base::diagnostic::Result;
use crate::base::graph::components;
use crate::rules::{Ints, Outcome, Results};

/// Set in an entry that is a label. Any other entry is the number of the state that it links to.
pub const LABEL: u32 = 1 << 31;
/// The label of the states whose links go round for ever.
pub const CYCLE: u32 = 0;
/// Labels that may be stored between looks at the budget.
const LABELS_PER_CHECK: usize = 1 << 20;

/// For each state, the number of a list of labels, which are those of its rows, in order.
pub struct Resolved {
    pub states: Vec<u32>,
    pub lists: Vec<Vec<u32>>,
}

/// What the results of a component are the union of. Many components have the same.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Parts {
    /// The lists of the components that it links to.
    reached: Vec<u32>,
    /// The ranks of its own results.
    ends: Vec<u32>,
}

/// Each of `count` states has some `entries`, whose labels are rows of `roots`. `None` if the lists
/// outgrow the memory allowed, or making them takes more than `max_labels`.
pub fn resolve<'a>(
    count: usize,
    entries: impl Fn(usize) -> &'a [u32],
    roots: &Results,
    ints: Ints,
    mut max_labels: u64,
    budget: &Budget,
) -> Result<Option<Resolved>> {
    let (ranks, by_rank) = rank(roots, ints);
    let own = |state: usize| entries(state).iter().copied();
    let links = |state| own(state).filter(|&entry| entry < LABEL).map(|entry| entry as usize);

    // The states of a cycle reach each other, so they have one set of results.
    let mut states = vec![u32::MAX; count];
    let mut lists = IndexSet::<Vec<u32>, FxBuildHasher>::default();
    let mut unions = FxHashMap::<Parts, u32>::default();
    let mut parts = Parts::default();
    let mut unchecked = 0;
    for component in components(states.len(), links) {
        let Parts { reached, ends } = &mut parts;
        reached.clear();
        ends.clear();
        for entry in component.iter().flat_map(|&state| own(state)) {
            match states.get(entry as usize) {
                // A label is above every number of a state.
                None => ends.push(ranks[(entry ^ LABEL) as usize]),
                // Components come after all that they link to, so this link stays in its own.
                Some(&u32::MAX) => ends.push(ranks[CYCLE as usize]),
                Some(&list) => reached.push(list),
            }
        }
        for part in [reached, ends] {
            part.sort_unstable();
            part.dedup();
        }
        let list = if let Some(&known) = unions.get(&parts) {
            known
        } else {
            let inherited = parts.reached.iter().flat_map(|&list| &lists[list as usize]);
            let mut all: Vec<_> = inherited.chain(&parts.ends).copied().collect();
            let Some(left) = max_labels.checked_sub(all.len() as u64) else { return Ok(None) };
            max_labels = left;
            all.sort();
            all.dedup();
            unchecked += all.len();
            let list = lists.insert_full(all).0 as u32;
            unions.insert(parts.clone(), list);
            list
        };
        for state in component {
            states[state] = list;
        }
        if unchecked > LABELS_PER_CHECK {
            budget.check()?;
            if !budget.has_room(4 * std::mem::take(&mut unchecked) as u64) {
                return Ok(None);
            }
        }
    }

    let as_rows = |mut list: Vec<u32>| {
        for rank in list.iter_mut() {
            *rank = by_rank[*rank as usize];
        }
        // A dropped run shows only when there is no other.
        if list.len() > 1 {
            list.retain(|&label| roots.outcomes[label as usize] != Outcome::Blocked);
        }
        list
    };
    Ok(Some(Resolved { states, lists: lists.into_iter().map(as_rows).collect() }))
}

/// Each label's place among the distinct rows in order, and a label for each place.
fn rank(roots: &Results, ints: Ints) -> (Vec<u32>, Vec<u32>) {
    let finals = |label: u32| {
        let is_ok = roots.outcomes[label as usize] == Outcome::Ok;
        roots
            .finals
            .iter()
            .filter(move |_| is_ok)
            .map(move |cells| ints.decode(cells[label as usize]))
    };
    let compare = |&a: &u32, &b: &u32| {
        let outcomes = roots.outcomes[a as usize].cmp(&roots.outcomes[b as usize]);
        outcomes.then_with(|| finals(a).cmp(finals(b)))
    };
    let mut labels: Vec<_> = (0..roots.outcomes.len() as u32).collect();
    labels.sort_unstable_by(compare);
    let mut ranks = vec![0; labels.len()];
    let mut by_rank = Vec::new();
    for equal in labels.chunk_by(|a, b| compare(a, b).is_eq()) {
        for &label in equal.iter() {
            ranks[label as usize] = by_rank.len() as u32;
        }
        by_rank.push(equal[0]);
    }
    (ranks, by_rank)
}
