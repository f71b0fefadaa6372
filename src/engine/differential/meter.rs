//! Stops a stratum after the round in which it passes its fuel, or a relation reaches its limit.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use differential_dataflow::AsCollection;
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::vec::{Broadcast, Filter};
use timely::dataflow::operators::{CapabilitySet, Operator};

use super::count::Count;
use super::operators::{Iterated, Time};
use super::row::Row;
use crate::engine::Fuel;
use crate::rules::RelationId;

/// Every worker keeps one, and is told every count, so that all stop at the same round.
#[derive(Default)]
pub struct StratumMeter {
    /// The relations of the stratum that use fuel, and the cap.
    pub fuel: Option<Fuel>,
    /// The rows that each limited relation may still get.
    pub room: BTreeMap<RelationId, i64>,
    /// The new rows of the rounds that are not judged yet.
    counts: BTreeMap<u32, Vec<(RelationId, i64)>>,
    spent: i64,
    /// The first round whose rows no rule may read.
    last_round: Option<u32>,
    cut_off: bool,
}

/// Stands for a relation in the count of the fuel that earlier strata have used.
pub const EARLIER: RelationId = RelationId::new(usize::MAX);

/// A meter, and the stream whose frontier says which rounds it has the counts of.
#[derive(Clone)]
pub struct Throttle<'s> {
    meter: Rc<RefCell<StratumMeter>>,
    counted: Iterated<'s, RelationId>,
}

impl StratumMeter {
    /// Whether the stratum, which has ended, ran out of fuel.
    pub fn is_cut_off(&mut self) -> bool {
        self.judge_up_to(u32::MAX);
        self.cut_off
    }

    /// All counts up to `round` must be in.
    fn allows(&mut self, round: u32) -> bool {
        self.judge_up_to(round);
        self.last_round.is_none_or(|last| round < last)
    }

    fn judge_up_to(&mut self, round: u32) {
        while let Some(next) = self.counts.first_entry().filter(|next| *next.key() <= round) {
            let (round, counts) = next.remove_entry();
            for (relation, count) in counts {
                let is_metered =
                    self.fuel.as_ref().is_some_and(|it| it.relations.contains(&relation));
                if relation == EARLIER || is_metered && round > 0 {
                    self.spent += count;
                }
                self.room.entry(relation).and_modify(|room| *room -= count);
            }
            let is_spent = self.fuel.as_ref().is_some_and(|it| self.spent as u64 > it.rows);
            let must_stop = is_spent || self.room.values().any(|&room| room <= 0);
            if round > 0 && must_stop && self.last_round.is_none() {
                self.last_round = Some(round);
                self.cut_off = is_spent;
            }
        }
    }
}

impl<'s> Throttle<'s> {
    /// `counts` has a relation once for each of its new rows.
    pub fn new(meter: Rc<RefCell<StratumMeter>>, counts: Iterated<'s, RelationId>) -> Throttle<'s> {
        let told = meter.clone();
        let counts = counts.inner.broadcast().as_collection().inspect(
            move |(relation, time, count): &(_, Time, Count)| {
                let new_rows = (*relation, count.of_rows());
                told.borrow_mut().counts.entry(time.inner).or_default().push(new_rows);
            },
        );
        Throttle { meter, counted: counts.inner.filter(|_| false).as_collection() }
    }

    /// Holds each round's rows back until the meter allows them. There must be only one epoch.
    pub fn pass(&self, rows: Iterated<'s>) -> Iterated<'s> {
        let meter = self.meter.clone();
        let counted = self.counted.inner.clone();
        let throttle = rows.inner.binary_frontier(counted, Pipeline, Pipeline, "Gate", |_, _| {
            let mut held = Vec::<(Row, Time, Count)>::new();
            let mut capabilities = CapabilitySet::new();
            move |(rows, _), (counted, frontier), output| {
                counted.for_each(|_, _| ());
                rows.for_each(|capability, rows| {
                    capability
                        .retain_stamp(0)
                        .iter()
                        .for_each(|it| capabilities.insert(it.clone()));
                    held.append(rows);
                });
                if held.first().is_some_and(|first| !frontier.less_equal(&first.1)) {
                    let ready = held.extract_if(.., |row| !frontier.less_equal(&row.1));
                    let allowed = ready.filter(|row| meter.borrow_mut().allows(row.1.inner));
                    output.session(&capabilities).give_iterator(allowed);
                    capabilities.downgrade(held.iter().map(|row| row.1).min());
                }
            }
        });
        let throttle: timely::dataflow::Stream<'s, Time, Vec<(Row, Time, Count)>> = throttle;
        throttle.as_collection()
    }
}
