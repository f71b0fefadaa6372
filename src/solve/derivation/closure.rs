//! Why two values are equivalent.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::rules::Value;

type Link = [Value; 2];

/// The fewest links that lead from `from` to `to`, each taken in either direction. A value is
/// joined to itself by any link that mentions it.
pub fn shortest_chain(links: &[Link], from: Value, to: Value) -> Option<Vec<Link>> {
    if from == to {
        return links.iter().find(|link| link.contains(&from)).map(|&link| vec![link]);
    }
    let mut touching: FxHashMap<Value, Vec<Link>> = FxHashMap::default();
    for &link in links {
        for &end in link.iter() {
            touching.entry(end).or_default().push(link);
        }
    }
    let across = |[a, b]: Link, end| if a == end { b } else { a };
    // For each value that is reached, the link that leads toward `to`.
    let mut onward = FxHashMap::default();
    let mut pending = VecDeque::from([to]);
    while let Some(value) = pending.pop_front() {
        for &link in touching.get(&value)? {
            if let Entry::Vacant(entry) = onward.entry(across(link, value)) {
                pending.push_back(*entry.key());
                entry.insert(link);
            }
        }
    }
    let mut chain = Vec::new();
    let mut value = from;
    while value != to {
        let &link = onward.get(&value)?;
        chain.push(link);
        value = across(link, value);
    }
    Some(chain)
}
