//! The rows whose count is not zero, each once.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use differential_dataflow::difference::{IsZero, Semigroup};
use differential_dataflow::{AsCollection, Hashable};
use rustc_hash::FxHashMap;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::{CapabilitySet, Operator};

use super::count::Count;
use super::operators::{Iterated, Time};
use super::row::Row;

/// How many batches a dataflow will be given.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Batches {
    One,
    Many,
}

type Counts = FxHashMap<Row, Count>;
/// A table that grows needs its old and its new room at once, so each is kept in parts.
type Parts = [Counts; PARTS];
type Update = (Row, Time, Count);

const PARTS: usize = 16;

pub fn distinct(rows: Iterated, batches: Batches) -> Iterated {
    match batches {
        Batches::One => without_history(rows),
        Batches::Many => rows.threshold(|_, _| Count::ONE),
    }
}

/// Within one epoch the times are in a total order, and no round is visited again. So a table of
/// the counts so far can stand for the two arrangements in which `threshold` keeps their history.
fn without_history(rows: Iterated) -> Iterated {
    let by_row = Exchange::new(|(row, ..): &Update| row.hashed());
    let changes = rows.inner.unary_frontier(by_row, "Distinct", |_, _| {
        let mut totals = Parts::default();
        let mut pending = BTreeMap::<Time, Parts>::new();
        let mut capabilities = CapabilitySet::new();
        move |(input, frontier), output| {
            input.for_each(|capability, updates| {
                capability.retain_stamp(0).iter().for_each(|it| capabilities.insert(it.clone()));
                for (row, time, count) in updates.drain(..) {
                    // The low bits of the hash chose the worker.
                    let part = (row.hashed() >> 48) as usize % PARTS;
                    let counts = &mut pending.entry(time).or_default()[part];
                    counts.entry(row).and_modify(|sum| sum.plus_equals(&count)).or_insert(count);
                }
            });
            while let Some(round) = pending.first_entry()
                && !frontier.less_equal(round.key())
            {
                let (time, parts) = round.remove_entry();
                let mut session = output.session(&capabilities);
                for (totals, counts) in totals.iter_mut().zip(parts) {
                    // They come in the order of their hashes, which would crowd a smaller table.
                    totals.reserve(counts.len().saturating_sub(totals.len()));
                    let changes = counts.into_iter().filter_map(|(row, count)| {
                        let change = add(totals, row.clone(), count)?;
                        Some((row, time, change))
                    });
                    session.give_iterator(changes);
                }
            }
            capabilities.downgrade(pending.keys().next().copied());
        }
    });
    let changes: timely::dataflow::Stream<Time, Vec<Update>> = changes;
    changes.as_collection()
}

/// Gives 1 if the row appears, and −1 if it vanishes.
#[inline]
fn add(totals: &mut Counts, row: Row, count: Count) -> Option<Count> {
    match totals.entry(row) {
        _ if count.is_zero() => None,
        Entry::Vacant(total) => {
            total.insert(count);
            Some(Count::ONE)
        }
        Entry::Occupied(mut total) => {
            total.get_mut().plus_equals(&count);
            total.get().is_zero().then(|| {
                total.remove();
                Count::new(-1)
            })
        }
    }
}
