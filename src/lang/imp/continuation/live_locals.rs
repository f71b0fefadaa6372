//! Which of its own locals a process may yet read.
//!
//! Every read counts, even one for a value that the process itself never uses again: another
//! process may see that value. So the liveness of whole rules, which skips such reads, will not do.

use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::rules::{Definition, Linear, PointId, Target};

/// Each of the `points` with each of the `locals` that some path from it reads before writing it.
pub fn live_locals(
    rules: &Linear,
    points: &IndexSet<PointId>,
    locals: &Range<usize>,
) -> FxHashSet<(PointId, usize)> {
    let mut sources = FxHashMap::<_, Vec<_>>::default();
    let mut pending = Vec::new();
    for &point in points {
        let definition = &rules.points[point].definition;
        let reads = rules.terms.columns(definition.terms());
        pending.extend(reads.filter(|it| locals.contains(it)).map(|local| (point, local)));
        for (target, written) in edges(definition) {
            sources.entry(target).or_default().push((point, written));
        }
    }
    let mut live = FxHashSet::default();
    while let Some((point, local)) = pending.pop() {
        if live.insert((point, local)) {
            let earlier = sources.get(&Target::Point(point)).into_iter().flatten();
            let keeping = earlier.filter(|(_, written)| !written.contains(&local));
            pending.extend(keeping.map(|&(source, _)| (source, local)));
        }
    }
    live
}

/// Where each rule leads, and the columns that it writes.
fn edges(definition: &Definition) -> Vec<(Target, Vec<usize>)> {
    match definition {
        Definition::Cases(cases) => cases
            .iter()
            .map(|case| (case.then, case.updates.iter().map(|update| update.0).collect()))
            .collect(),
        _ => definition.targets().into_iter().map(|then| (then, definition.written())).collect(),
    }
}
