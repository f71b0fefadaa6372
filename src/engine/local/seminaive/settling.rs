//! Evaluates a stratum that keeps the [best](Best) value of each key, in the order of that value.
//!
//! Rules put their rows among the *offers*. Each round admits only the best of those that wait, as
//! Dijkstra's algorithm does, so most rows that would be subsumed are never read. A map says which
//! rows an admitted one subsumes, and the subsuming rules themselves do not run.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::coverage::{Shortcut, mark};
use super::database::Database;
use super::inserter::Inserter;
use super::storage::Table;
use super::supervisor::Supervisor;
use crate::base::diagnostic::Result;
use crate::rules::best::Best;
use crate::rules::{Kind, RelationId, Value};

/// What the map and the heap take for an offer, at most.
const OFFER_BYTES: usize = 160;
/// The budget is looked at once in so many offers.
const POLL: usize = 1 << 14;

pub struct Settling {
    ledgers: Vec<Ledger>,
    /// Each with its rank, its ledger and its number there.
    waiting: BinaryHeap<Reverse<(u64, u32, u32)>>,
    /// The rank that was admitted last. `None` once all offers are admitted at once: if the stratum
    /// is not recursive; if an offer is better than what it came from, so that the order could take
    /// exponential time; or if a sum may wrap, so that the order could change the result.
    settled: Option<u64>,
}

/// The offers to one relation.
struct Ledger {
    best: Best,
    /// Tables of the database.
    offers: RelationId,
    removed: RelationId,
    /// How many offers have been looked at.
    read: usize,
    keys: FxHashMap<SmallVec<[Value; 2]>, Standing>,
    /// The offers that this round admits, and those that it subsumes.
    admitted: Vec<u32>,
    subsumed: Vec<u32>,
}

struct Standing {
    /// The best rank that has been offered.
    rank: u64,
    /// The offers that the relation holds, which all have one rank.
    held: SmallVec<[u32; 2]>,
}

impl Settling {
    /// Takes the rows that the relations have as the first offers, and subsumes those that lose.
    pub fn new(
        all: Vec<Best>,
        is_recursive: bool,
        database: &mut Database,
        supervisor: &Supervisor,
    ) -> Result<Settling> {
        mark(Shortcut::Settling);
        let mut ledgers = Vec::new();
        for best in all {
            let removed = database.start_removing(best.relation);
            let table = &database.tables[best.relation];
            let (arity, count) = (table.arity(), table.stored());
            let cells: Vec<_> = (0..arity * count).map(|at| table.cells().get(at)).collect();
            let offers = database.tables.push_and_get_key(Table::new(arity, &Kind::Set));
            Inserter::new(&mut database.tables, offers, best.relation, supervisor)
                .load(count, |row, column| cells[row * arity + column])?;
            let [admitted, subsumed] = Default::default();
            ledgers.push(Ledger {
                best,
                offers,
                removed,
                read: 0,
                keys: FxHashMap::default(),
                admitted,
                subsumed,
            });
        }
        let mut settling =
            Settling { ledgers, waiting: BinaryHeap::new(), settled: is_recursive.then_some(0) };
        settling.read_offers(database, supervisor)?;
        while settling.admit_next(database) {}
        for ledger in &mut settling.ledgers {
            let mut is_admitted = vec![false; ledger.read];
            ledger.admitted.drain(..).for_each(|offer| is_admitted[offer as usize] = true);
            ledger.subsumed =
                (0..ledger.read as u32).filter(|&it| !is_admitted[it as usize]).collect();
            ledger.write(database, supervisor)?;
        }
        Ok(settling)
    }

    /// The table that takes the rows which are derived for `relation`.
    pub fn offers(&self, relation: RelationId) -> RelationId {
        let at = self.ledgers.partition_point(|it| it.best.relation < relation);
        self.ledgers[at].offers
    }

    /// Ends a round. Tells `grown` of each relation that gains rows, and how many.
    pub fn admit(
        &mut self,
        database: &mut Database,
        supervisor: &Supervisor,
        mut grown: impl FnMut(RelationId, u64),
    ) -> Result<()> {
        self.read_offers(database, supervisor)?;
        while let Some(&Reverse((rank, ..))) = self.waiting.peek() {
            self.settled = self.settled.filter(|&settled| settled <= rank);
            let has_rows = self.ledgers.iter().any(|it| !it.admitted.is_empty());
            if has_rows && self.settled.is_some_and(|settled| settled < rank) {
                mark(Shortcut::BestFirst);
                break;
            }
            self.settled = self.settled.map(|_| rank);
            self.admit_next(database);
        }
        for ledger in self.ledgers.iter_mut().filter(|it| !it.admitted.is_empty()) {
            grown(ledger.best.relation, ledger.admitted.len() as u64);
            ledger.write(database, supervisor)?;
        }
        Ok(())
    }

    /// Frees the offers.
    pub fn close(self, database: &mut Database) {
        for ledger in self.ledgers {
            database.tables[ledger.offers] = Table::new(0, &Kind::Set);
        }
    }

    fn read_offers(&mut self, database: &Database, supervisor: &Supervisor) -> Result<()> {
        for (number, ledger) in self.ledgers.iter_mut().enumerate() {
            let offers = &database.tables[ledger.offers];
            for offer in std::mem::replace(&mut ledger.read, offers.stored())..ledger.read {
                if offer % POLL == POLL - 1 {
                    supervisor.poll(ledger.best.relation, database.size(ledger.best.relation))?;
                    supervisor.reserve(ledger.best.relation, POLL * OFFER_BYTES)?;
                }
                let value = cell(offers, offer as u32, ledger.best.value);
                self.settled = self.settled.filter(|_| !ledger.best.is_extreme(value));
                let Some(rank) = ledger.best.rank(value) else {
                    ledger.admitted.push(offer as u32);
                    continue;
                };
                let standing = ledger.standing(offers, offer as u32);
                if rank <= standing.rank {
                    standing.rank = rank;
                    self.waiting.push(Reverse((rank, number as u32, offer as u32)));
                }
            }
        }
        Ok(())
    }

    /// Admits the best offer that waits, unless it has been beaten since. False if none waits.
    fn admit_next(&mut self, database: &Database) -> bool {
        let Some(Reverse((rank, number, offer))) = self.waiting.pop() else { return false };
        let ledger = &mut self.ledgers[number as usize];
        let offers = &database.tables[ledger.offers];
        let Ledger { best, keys, admitted, subsumed, .. } = ledger;
        let standing = keys.get_mut(&key(best, offers, offer)).expect("it has been read");
        if rank == standing.rank {
            let is_worse = |&held: &u32| best.rank(cell(offers, held, best.value)) != Some(rank);
            if standing.held.first().is_some_and(is_worse) {
                subsumed.extend(standing.held.drain(..));
            }
            standing.held.push(offer);
            admitted.push(offer);
        }
        true
    }
}

impl Ledger {
    fn standing(&mut self, offers: &Table, offer: u32) -> &mut Standing {
        let none = || Standing { rank: u64::MAX, held: SmallVec::new() };
        self.keys.entry(key(&self.best, offers, offer)).or_insert_with(none)
    }

    /// Moves the rows of this round to their tables.
    fn write(&mut self, database: &mut Database, supervisor: &Supervisor) -> Result<()> {
        let relation = self.best.relation;
        for (list, target) in [(&mut self.admitted, relation), (&mut self.subsumed, self.removed)] {
            let offers = &database.tables[self.offers];
            let (arity, count) = (offers.arity(), list.len());
            let row = |offer| (0..arity).map(move |column| cell(offers, offer, column));
            let cells: Vec<_> = list.drain(..).flat_map(row).collect();
            Inserter::new(&mut database.tables, target, relation, supervisor)
                .load(count, |row, column| cells[row * arity + column])?;
        }
        database.tables[self.removed].advance();
        Ok(())
    }
}

fn cell(offers: &Table, offer: u32, column: usize) -> Value {
    offers.cells().get(offer as usize * offers.arity() + column)
}

fn key(best: &Best, offers: &Table, offer: u32) -> SmallVec<[Value; 2]> {
    best.key.iter().map(|&column| cell(offers, offer, column)).collect()
}
