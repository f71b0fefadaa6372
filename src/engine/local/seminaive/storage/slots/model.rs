//! Runs a wave on the real slots under `loom`, which tries every interleaving and stale read.

use std::collections::BTreeSet;
use std::sync::Arc;

use loom::sync::atomic::AtomicU64;

use super::super::tuples::{Batch, FlatRows};
use super::{Atomic, Slot, Slots};
use crate::rules::Value;

/// The second column is the blocked one.
type TwoCells = [Value; 2];

/// The rows that the slots have room for.
const ROOM: usize = 6;

fn batch(row: &TwoCells) -> Batch<'_> {
    Batch { values: row, registers: &[0, 1], lanes: 1, len: 1 }
}

fn bit(row: TwoCells) -> u64 {
    1 << (row[1] & 63)
}

fn empty_slots() -> Slots {
    let mut slots = Slots::blocking(1);
    slots.reserve(ROOM);
    slots
}

/// Other rows that pack, and have the same first slot and the same bit as `row`.
fn rivals<const N: usize>(row: TwoCells) -> [TwoCells; N] {
    let slots = empty_slots();
    let home = |row: &TwoCells| slots.home(slots.key(&batch(row), 0));
    let others = (row[0].max(0) + 1..).map(|first| [first, row[1]]);
    let mut rivals = others.filter(|other| home(other) == home(&row));
    std::array::from_fn(|_| rivals.next().unwrap())
}

struct CheckedSlots {
    slots: Slots<AtomicU64>,
    stored: FlatRows,
}

impl CheckedSlots {
    /// Fills ordinary slots as one thread does, and hands their contents to the model.
    fn holding(rows: &[TwoCells]) -> Arc<CheckedSlots> {
        let mut plain = empty_slots();
        let mut stored = FlatRows { arity: 2, ..FlatRows::default() };
        for row in rows {
            *plain.entry(&batch(row), 0, &stored, stored.len) |= bit(*row);
            stored.push(&batch(row), 0);
        }
        let copy = |slot: &Slot| Slot {
            key: AtomicU64::new(slot.key.read()),
            word: AtomicU64::new(slot.word.read()),
        };
        let slots = plain.slots.iter().map(copy).collect();
        Arc::new(CheckedSlots {
            slots: Slots { slots, len: plain.len, blocked: plain.blocked },
            stored,
        })
    }

    fn contains(&self, row: TwoCells) -> bool {
        self.slots.get(&batch(&row), 0, &self.stored) & bit(row) != 0
    }

    fn add(&self, rows: &[TwoCells], mut room: usize) -> Verdicts {
        let mut verdicts = Verdicts { taken: room, ..Verdicts::default() };
        let mut probes = Vec::new();
        for &row in rows {
            assert!(self.slots.pack(batch(&row), &mut probes));
            self.slots.add_shared(&probes, &mut room, |_, is_new| match is_new {
                Some(true) => verdicts.new.push(row),
                Some(false) => {}
                None => verdicts.undecided.push(row),
            });
        }
        verdicts.taken -= room;
        verdicts
    }
}

/// What one thread was told.
#[derive(Default)]
struct Verdicts {
    new: Vec<TwoCells>,
    undecided: Vec<TwoCells>,
    taken: usize,
}

/// One wave: each writer adds its rows within its room, while a reader looks for `sought`.
fn check(stored: &[TwoCells], writers: &[(&[TwoCells], usize)], sought: &[TwoCells]) {
    let stored = stored.to_vec();
    let sought = sought.to_vec();
    let writers: Vec<_> = writers.iter().map(|&(rows, room)| (rows.to_vec(), room)).collect();
    let offered: BTreeSet<TwoCells> = writers.iter().flat_map(|(rows, _)| rows.clone()).collect();
    loom::model(move || {
        let set = CheckedSlots::holding(&stored);
        let start = |(rows, room): (Vec<TwoCells>, usize)| {
            let set = set.clone();
            loom::thread::spawn(move || set.add(&rows, room))
        };
        let threads: Vec<_> = writers.iter().cloned().map(start).collect();
        // The reader must start last. Loom reorders a write only with the latest access before it,
        // which is the writer's own read, so it would never move an earlier reader past a claim.
        let reader = {
            let set = set.clone();
            let mut rows = sought.clone();
            loom::thread::spawn(move || {
                rows.retain(|&row| set.contains(row));
                rows
            })
        };
        let seen = reader.join().unwrap();
        for row in &sought {
            if seen.contains(row) {
                assert!(stored.contains(row) || offered.contains(row), "{row:?} is a phantom");
            } else {
                assert!(!stored.contains(row), "{row:?} is hidden");
            }
        }
        let all_verdicts: Vec<_> =
            threads.into_iter().map(|thread| thread.join().unwrap()).collect();

        let mut held = stored.clone();
        held.extend(all_verdicts.iter().flat_map(|verdicts| &verdicts.new));
        assert_eq!(BTreeSet::from_iter(&held).len(), held.len(), "a row was new twice");
        for row in &offered {
            let is_undecided = all_verdicts.iter().any(|verdicts| verdicts.undecided.contains(row));
            assert!(held.contains(row) || is_undecided, "{row:?} is lost");
            assert_eq!(set.contains(*row), held.contains(row));
        }
        let blocks: BTreeSet<_> = held.iter().map(|row| [row[0], row[1] >> 6]).collect();
        let taken: usize = all_verdicts.iter().map(|verdicts| verdicts.taken).sum();
        assert_eq!(set.slots.len + taken, blocks.len(), "a key has two slots, or none");
    });
}

#[test]
fn a_reader_does_not_take_the_word_of_a_slot_that_is_claimed_under_it() {
    // One that does not pack, and one that does.
    for row in [[-64, 0], [5, 0]] {
        check(&[], &[(&rivals::<2>(row), 2)], &[row]);
    }
}

#[test]
fn a_row_of_zeros_is_not_confused_with_an_empty_slot() {
    let zeros = [0, 0];
    let [rival] = rivals(zeros);
    check(&[], &[(&[rival], 1)], &[zeros]);
    check(&[], &[(&[zeros], 1), (&[rival, zeros], 2)], &[]);
    check(&[zeros], &[(&[rival], 1), (&[[0, 1]], 0)], &[zeros]);
}

#[test]
fn rows_from_before_a_wave_stay_visible() {
    let hashed = [-64, 0];
    let [packed, rival, absent] = rivals(hashed);
    check(&[hashed, packed], &[(&[rival, [packed[0], 1], packed], 1)], &[hashed, packed, absent]);
}

#[test]
fn a_row_is_new_to_one_writer() {
    let row = [5, 0];
    let [rival] = rivals(row);
    check(&[], &[(&[row, rival], 2), (&[rival, row], 2)], &[]);
    check(&[], &[(&[row, [5, 1]], 1), (&[[5, 1], row], 1)], &[]);
    check(&[], &[(&[row], 1), (&[rival], 1)], &[row]);
}

#[test]
fn a_writer_without_room_loses_no_row() {
    let row = [5, 0];
    let [first, second] = rivals(row);
    check(&[], &[(&[row, first], 1), (&[second, row], 0)], &[]);
}
