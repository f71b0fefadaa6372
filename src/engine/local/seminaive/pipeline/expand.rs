//! Makes a stage's next batch from the batch of the stage before.
//!
//! An expansion first notes, for each new lane, the lane and the row that it comes from. Columns are
//! then gathered one at a time, in loops with no branches.

use std::ops::Range;

use super::executor::Frame;
use super::probe::Probe;
use super::{Expansion, Loads, Lookup, RangeRegisters, Register, Stage};
use crate::engine::local::seminaive::coverage::{Shortcut, mark};
use crate::engine::local::seminaive::storage::{Cells, Group, Pairs, Search, Tables};
use crate::rules::strata::Version;
use crate::rules::{Progression, Value};

/// Runs up to this long are noted without a loop, whose end would be hard to predict. The
/// picks have this many spare places, and those past the run are overwritten or never read.
pub const SHORT_RUN: usize = 4;

/// How far a stage has got through its input.
#[derive(Default)]
pub struct Cursor {
    lane: usize,
    len: usize,
    /// How many rows of the current lane's run have been taken, or of a sorted index in all.
    taken: usize,
    /// The rest of the current lane's values, for an expansion that is not a run of rows.
    rest: Option<Rest>,
    /// The rest of the current lane's rows in a sorted index.
    search: Option<Search>,
}

enum Rest {
    Range(Progression),
    Class(Group),
    Pairs(Pairs),
}

impl Cursor {
    #[inline]
    pub fn start(&mut self, len: usize) {
        self.lane = 0;
        self.len = len;
        self.taken = 0;
        self.rest = None;
        self.search = None;
    }

    #[inline]
    pub fn is_done(&self) -> bool {
        self.lane == self.len
    }

    /// Picks from the run of each lane in turn, until the batch is full. Returns how many.
    #[inline(always)]
    fn pick(&mut self, picks: &mut [u64], lanes: usize, run: impl Fn(usize) -> Group) -> usize {
        let mut lane = self.lane;
        let mut taken = self.taken;
        let mut len = 0;
        while lane < self.len {
            let run = run(lane);
            let first = ((lane as u64) << 32) + (run.start() + taken) as u64;
            let left = run.len() - taken;
            let count = left.min(lanes - len);
            let note = |picks: &mut [u64]| {
                picks.iter_mut().enumerate().for_each(|(at, pick)| *pick = first + at as u64);
            };
            if count <= SHORT_RUN {
                note(&mut picks[len..len + SHORT_RUN]);
            } else {
                note(&mut picks[len..len + count]);
            }
            len += count;
            if count < left {
                taken += count;
                break;
            }
            lane += 1;
            taken = 0;
        }
        self.lane = lane;
        self.taken = taken;
        len
    }

    /// Picks the rows within the bounds of each lane in turn, up to `most`. Returns how many.
    #[inline(never)]
    fn pick_sorted(
        &mut self,
        probe: &Probe,
        version: Version,
        most: usize,
        frame: &mut Frame,
        tables: &Tables,
    ) -> usize {
        mark(Shortcut::SortedRange);
        let index = probe.index(tables);
        let ids = tables[probe.table].ids(version);
        let mut len = 0;
        while len < most && self.lane < self.len {
            let start = || index.search(probe.window(index, |at| frame.get(at, self.lane)));
            match index.next(self.search.get_or_insert_with(start)) {
                Some(id) => {
                    frame.picks[len] = ((self.lane as u64) << 32) + id as u64;
                    len += usize::from(ids.contains(&id));
                }
                None => {
                    self.lane += 1;
                    self.search = None;
                }
            }
        }
        self.taken += len;
        len
    }

    /// Takes values from each lane's sequence in turn, until the batch is full. Returns how many.
    fn generate<const N: usize>(
        &mut self,
        frame: &mut Frame,
        to: [Register; N],
        start: impl Fn(&Frame, usize) -> Rest,
        next: impl Fn(&mut Rest) -> Option<[Value; N]>,
    ) -> usize {
        let mut len = 0;
        while len < frame.lanes && self.lane < self.len {
            match next(self.rest.get_or_insert_with(|| start(frame, self.lane))) {
                Some(values) => {
                    for (to, value) in to.into_iter().zip(values) {
                        frame.set(to, len, value);
                    }
                    frame.picks[len] = (self.lane as u64) << 32;
                    len += 1;
                }
                None => {
                    self.lane += 1;
                    self.rest = None;
                }
            }
        }
        len
    }
}

#[inline(always)]
fn parent(pick: u64) -> usize {
    (pick >> 32) as usize
}

#[inline(always)]
fn place(pick: u64) -> usize {
    pick as u32 as usize
}

impl Stage<'_> {
    /// Fills the stage's loaded and carried registers, and returns the number of lanes.
    #[inline(always)]
    pub fn expand(
        &self,
        cursor: &mut Cursor,
        part: Option<&Range<usize>>,
        frame: &mut Frame,
        tables: &Tables,
    ) -> usize {
        let lanes = frame.lanes;
        let len = match &self.expansion {
            Expansion::Scan { table, version, loads } => {
                let table = &tables[*table];
                let ids = part.cloned().unwrap_or_else(|| table.ids(*version));
                let len =
                    cursor.pick(&mut frame.picks, lanes, |_| Group::new(ids.start, ids.len()));
                frame.load(loads, table.cells(), table.arity(), len);
                len
            }
            Expansion::Group { group, loads } => {
                let groups = &frame.values[group.register * lanes..];
                let len = cursor.pick(&mut frame.picks, lanes, |lane| Group(groups[lane]));
                let index = tables[group.table].index(group.index);
                frame.load(loads, &index.entries, index.width(), len);
                len
            }
            Expansion::Sorted { probe, version, loads, is_search } => {
                let most = if *is_search { lanes.min(cursor.taken + 1) } else { lanes };
                let len = cursor.pick_sorted(probe, *version, most, frame, tables);
                let table = &tables[probe.table];
                frame.load(loads, table.cells(), table.arity(), len);
                len
            }
            Expansion::GenericJoin { groups, to } => {
                generic_join(groups, *to, cursor, frame, tables)
            }
            expansion => expansion.generate(cursor, frame, tables),
        };
        for &(from, to) in &self.carried {
            let (earlier, later) = frame.values.split_at_mut(to * lanes);
            let from = &earlier[from * lanes..];
            for (value, &pick) in later[..len].iter_mut().zip(&frame.picks) {
                *value = from[parent(pick)];
            }
        }
        len
    }
}

impl Expansion {
    /// For the expansions that compute their values, where the others read rows.
    #[inline(never)]
    fn generate(&self, cursor: &mut Cursor, frame: &mut Frame, tables: &Tables) -> usize {
        match *self {
            Expansion::Range { bounds, to } => cursor.generate(
                frame,
                [to],
                |frame, lane| Rest::Range(bounds.at(|register| frame.get(register, lane))),
                |rest| if let Rest::Range(range) = rest { Some([range.next()?]) } else { None },
            ),
            Expansion::Class { table, of, to } => {
                mark(Shortcut::EquivalenceClass);
                let classes = tables[table].classes();
                cursor.generate(
                    frame,
                    [to],
                    |frame, lane| Rest::Class(classes.class(frame.get(of, lane))),
                    |rest| {
                        if let Rest::Class(run) = rest { Some([classes.pop(run)?]) } else { None }
                    },
                )
            }
            Expansion::Pairs { table, version, diagonal, to } => {
                mark(Shortcut::EquivalentPairs);
                let classes = tables[table].classes();
                let changes = tables[table].ids(version);
                cursor.generate(
                    frame,
                    to,
                    |_, _| Rest::Pairs(Pairs::new(changes.clone(), diagonal)),
                    |rest| if let Rest::Pairs(pairs) = rest { pairs.next(classes) } else { None },
                )
            }
            _ => unreachable!("this expansion reads rows"),
        }
    }
}

#[inline(never)]
fn generic_join(
    groups: &[(Lookup, usize)],
    to: Register,
    cursor: &mut Cursor,
    Frame { values, lanes, picks }: &mut Frame,
    tables: &Tables,
) -> usize {
    mark(Shortcut::GenericJoin);
    let (earlier, later) = values.split_at_mut(to * *lanes);
    let group = |lookup: &Lookup, lane| Group(earlier[lookup.register * *lanes + lane]);
    let best = |lane| {
        let shortest = groups.iter().min_by_key(|(lookup, _)| group(lookup, lane).len());
        shortest.unwrap_or(&groups[0])
    };
    let len = cursor.pick(picks, *lanes, |lane| group(&best(lane).0, lane));
    let mut made = later.iter_mut();
    for run in picks[..len].chunk_by(|&a, &b| parent(a) == parent(b)) {
        let (lookup, offset) = best(parent(run[0]));
        let index = tables[lookup.table].index(lookup.index);
        for (&pick, value) in run.iter().zip(&mut made) {
            *value = index.entries.get(place(pick) * index.width() + offset);
        }
    }
    len
}

impl Frame {
    #[inline(always)]
    fn load(&mut self, loads: &Loads, cells: &Cells, width: usize, len: usize) {
        for &(offset, to) in loads {
            let places = self.picks[..len].iter().map(|&pick| place(pick) * width + offset);
            cells.gather(places, &mut self.values[to * self.lanes..][..len]);
        }
    }
}

impl RangeRegisters {
    /// The range in one lane, whose registers `get` reads.
    pub fn at(self, get: impl Fn(Register) -> Value) -> Progression {
        self.number.range(get(self.from), get(self.to), self.step.map(&get))
    }
}
