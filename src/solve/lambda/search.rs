//! Evaluation against a claimed value: what the run confirms, and which calls need themselves.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::program::GivenRows;
use super::solution::Solution;
use crate::base::diagnostic::Result;
use crate::base::graph::components;
use crate::lang::lambda::{Element, Tables};
use crate::rules::Value;

/// Each assumption costs a whole evaluation.
const MAX_ASSUMPTIONS: usize = 64;
const MAX_GUESSES: usize = 8;

/// The value of the term that does all that is claimed.
pub fn confirmed(run: &Solution) -> Option<Value> {
    run.program.least(run.answer(), "confirmed")
}

/// The calls and probes of each cycle of tasks that wait for each other.
pub fn cycles(run: &Solution) -> Vec<Vec<Value>> {
    let mut tasks = IndexSet::<_, FxBuildHasher>::default();
    let mut awaited = Vec::new();
    for row in run.rows("awaits").iter() {
        let [task, other] = [row[0], row[1]].map(|each| tasks.insert_full(each).0);
        awaited.resize(tasks.len(), Vec::new());
        awaited[task].push(other);
    }
    let mut found = components(tasks.len(), |task: usize| awaited[task].iter().copied());
    found.retain(|each| each.len() > 1 || awaited[each[0]].contains(&each[0]));
    found.into_iter().map(|each| each.into_iter().map(|task| tasks[task]).collect()).collect()
}

/// The results to try for a call that needs its own: the claimed value, then its results.
pub fn guesses(tables: &Tables, claimed: Element) -> Vec<Element> {
    let mut found = IndexSet::<_, FxBuildHasher>::from_iter([claimed]);
    let mut next = 0;
    while let Some(&element) = found.get_index(next) {
        if let Element::Table(table) = element {
            found.extend(tables.entries(table).into_iter().map(|(_, result)| result));
        }
        next += 1;
    }
    found.into_iter().take(MAX_GUESSES).collect()
}

/// Goes on from `run`, assuming that each call which needs its own result returns `guess`.
pub fn assuming<'a>(
    run: &Solution<'a>,
    mut facts: GivenRows<'a>,
    guess: Element,
) -> Result<Option<Solution<'a>>> {
    let mut latest = None;
    for _ in 0..MAX_ASSUMPTIONS {
        let calls = hanging_calls(latest.as_ref().unwrap_or(run));
        if calls.is_empty() {
            break;
        }
        for [function, argument] in calls {
            facts.add("assumed", &[function, argument, run.program.encode(guess)]);
        }
        let next = Solution::of(facts.clone())?;
        if confirmed(&next).is_some() {
            return Ok(Some(next));
        }
        latest = Some(next);
    }
    Ok(None)
}

/// The earliest call without a result in each cycle.
fn hanging_calls(run: &Solution) -> Vec<[Value; 2]> {
    let returned: FxHashSet<_> = run.rows("returns").iter().map(|row| [row[0], row[1]]).collect();
    let hanging = |task| match run.program.destruct("Task", task) {
        ("Call", fields) if run.program.element(fields[0]).is_none() => {
            Some([fields[0], fields[1]]).filter(|call| !returned.contains(call))
        }
        _ => None,
    };
    let earliest = |cycle: Vec<Value>| {
        cycle.into_iter().filter_map(hanging).min_by_key(|call| run.round("call", call))
    };
    cycles(run).into_iter().filter_map(earliest).collect()
}
