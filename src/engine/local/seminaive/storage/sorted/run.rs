//! Entries in order, under a tree that knows the extent of each measure in each part of them.
//!
//! The order finds the span of a key and of the first measure. The tree then skips the parts in
//! which another measure is out of bounds, as the ends of intervals that lie before a point are.

use std::cmp::Ordering;
use std::ops::Range;

use super::Window;
use super::ordinal::Extent;

/// The entries under one leaf of the tree.
const LEAF: usize = 8;
/// Marks the id of a subsumed row. No id has this bit, by `Table::MAX_ROWS`.
const REMOVED: u32 = 1 << 31;

/// For each of some rows, its id and its words: the key, then the ordinal of each measure.
#[derive(Debug)]
pub struct Entries {
    pub key_len: usize,
    pub width: usize,
    pub words: Vec<u64>,
    pub ids: Vec<u32>,
}

impl Entries {
    #[inline]
    fn get(&self, at: usize) -> &[u64] {
        &self.words[at * self.width..][..self.width]
    }

    /// Adds the entries of `other` that have not been removed.
    pub fn take_from(&mut self, other: &Entries) {
        for (at, &id) in other.ids.iter().enumerate().filter(|&(_, id)| id & REMOVED == 0) {
            self.words.extend_from_slice(other.get(at));
            self.ids.push(id);
        }
    }

    /// `tie` orders the ids of entries with equal words. The sort merges what is in order already.
    fn sorted(self, tie: impl Fn(usize, usize) -> Ordering) -> Entries {
        // Most comparisons end at these words, and so read memory in order.
        let head = |at| (self.get(at)[0], self.get(at).get(1).copied().unwrap_or(0));
        let mut order = Vec::from_iter((0..self.ids.len()).map(|at| (head(at), at)));
        order.sort_by(|&(head, a), &(other, b)| {
            head.cmp(&other).then_with(|| {
                let by_id = || tie(self.ids[a] as usize, self.ids[b] as usize);
                self.get(a).cmp(self.get(b)).then_with(by_id)
            })
        });
        let mut words = Vec::with_capacity(self.words.len());
        for &(_, at) in &order {
            words.extend_from_slice(self.get(at));
        }
        Entries { words, ids: order.iter().map(|&(_, at)| self.ids[at]).collect(), ..self }
    }
}

/// What is known of the entries in a window.
#[derive(Clone, Copy, Debug)]
pub struct Digest {
    pub count: u64,
    /// Of the ordinals of one measure, as is the next. It wraps.
    pub sum: u64,
    pub extent: Extent,
}

#[derive(Debug)]
pub struct Run {
    pub entries: Entries,
    measures: usize,
    /// A power of two. Node 1 is the root, node `n` has the children `2n` and `2n + 1`, and this is
    /// the first leaf.
    leaves: usize,
    /// For each node, the extent of each measure over the entries that have not been removed.
    extents: Vec<Extent>,
    /// If a measure is summed, the sum of its ordinals before each entry, and after the last.
    sums: Vec<u64>,
    has_removals: bool,
}

impl Run {
    pub fn new(
        entries: Entries,
        summed: Option<usize>,
        tie: impl Fn(usize, usize) -> Ordering,
    ) -> Run {
        let measures = entries.width - entries.key_len;
        let leaves = entries.ids.len().div_ceil(LEAF).next_power_of_two();
        let extents = vec![Extent::EMPTY; 2 * leaves * measures];
        let entries = entries.sorted(tie);
        let mut run =
            Run { entries, measures, leaves, extents, sums: Vec::new(), has_removals: false };
        for node in (1..2 * leaves).rev() {
            run.refresh(node);
        }
        if let Some(measure) = summed {
            run.sums.push(0);
            for at in 0..run.len() {
                run.sums.push(run.sums[at].wrapping_add(run.ordinals(at)[measure]));
            }
        }
        run
    }

    pub fn len(&self) -> usize {
        self.entries.ids.len()
    }

    #[inline]
    pub fn id(&self, at: usize) -> usize {
        (self.entries.ids[at] & !REMOVED) as usize
    }

    #[inline]
    fn is_live(&self, at: usize) -> bool {
        self.entries.ids[at] & REMOVED == 0
    }

    #[inline]
    fn ordinals(&self, at: usize) -> &[u64] {
        &self.entries.get(at)[self.entries.key_len..]
    }

    #[inline]
    fn extents(&self, node: usize) -> &[Extent] {
        &self.extents[node * self.measures..][..self.measures]
    }

    /// The entries under `node`.
    #[inline]
    fn under(&self, node: usize) -> Range<usize> {
        let height = self.leaves.ilog2() - node.ilog2();
        let start = ((node << height) - self.leaves) * LEAF;
        start.min(self.len())..(start + (LEAF << height)).min(self.len())
    }

    fn refresh(&mut self, node: usize) {
        for measure in 0..self.measures {
            self.extents[node * self.measures + measure] = if node < self.leaves {
                self.extents(2 * node)[measure].hull(self.extents(2 * node + 1)[measure])
            } else {
                let live = self.under(node).filter(|&at| self.is_live(at));
                let points = live.map(|at| Extent::point(self.ordinals(at)[measure]));
                points.fold(Extent::EMPTY, Extent::hull)
            };
        }
    }

    /// Removes the entry that has `words`, and whose id `tie` finds equal. False if there is none.
    pub fn remove(&mut self, words: &[u64], tie: impl Fn(usize) -> Ordering) -> bool {
        let order = |at| self.entries.get(at).cmp(words).then_with(|| tie(self.id(at)));
        let at = partition_point(0..self.len(), |at| order(at).is_lt());
        if at == self.len() || order(at).is_ne() {
            return false;
        }
        self.entries.ids[at] |= REMOVED;
        self.has_removals = true;
        let mut node = self.leaves + at / LEAF;
        while node > 0 {
            self.refresh(node);
            node /= 2;
        }
        true
    }

    /// The entries that have the window's key, and whose first measure is within it.
    #[inline]
    pub fn span(&self, window: &Window) -> Range<usize> {
        if !self.may_hold(1, window) {
            return 0..0;
        }
        let key = &window.key[..];
        let order = |at, ordinal: u64| {
            let words = self.entries.get(at);
            words[..key.len()].cmp(key).then(words[key.len()].cmp(&ordinal))
        };
        let Extent { least, greatest } = window.extents[0];
        let start = partition_point(0..self.len(), |at| order(at, least).is_lt());
        // Most spans are short, so the end is sought in growing strides.
        let is_within = |at| order(at, greatest).is_le();
        let mut stride = 1;
        while start + stride < self.len() && is_within(start + stride) {
            stride *= 4;
        }
        start..partition_point(start..self.len().min(start + stride), is_within)
    }

    #[inline]
    fn may_hold(&self, node: usize, window: &Window) -> bool {
        self.extents(node).iter().zip(&window.extents).all(|(held, &wanted)| held.meets(wanted))
    }

    #[inline]
    fn accepts(&self, at: usize, window: &Window) -> bool {
        let mut pairs = self.ordinals(at).iter().zip(&window.extents);
        self.is_live(at) && pairs.all(|(&ordinal, wanted)| wanted.covers(Extent::point(ordinal)))
    }

    /// Takes from `span` its first entry within the window, and all before that.
    #[inline]
    pub fn next(&self, span: &mut Range<usize>, window: &Window) -> Option<usize> {
        if self.measures == 1 && !self.has_removals {
            return span.next();
        }
        loop {
            if span.start < span.end && span.start.is_multiple_of(LEAF) {
                span.start = self.next_leaf(span, window);
            }
            let at = span.next()?;
            if self.accepts(at, window) {
                return Some(at);
            }
        }
    }

    /// The start of the first leaf of `span` that may hold an entry within the window, or its end.
    fn next_leaf(&self, span: &Range<usize>, window: &Window) -> usize {
        let mut node = self.leaves + span.start / LEAF;
        while self.under(node).start < span.end {
            if !self.may_hold(node, window) {
                // On to the largest node that starts where this one ends.
                node = (node + 1) >> (node + 1).trailing_zeros();
                if node == 1 {
                    break;
                }
            } else if node < self.leaves {
                node *= 2;
            } else {
                return self.under(node).start;
            }
        }
        span.end
    }

    /// Adds the entries within the window to `digest`. None may have been removed.
    pub fn digest(&self, window: &Window, measure: usize, digest: &mut Digest) {
        self.digest_under(1, &self.span(window), window, measure, digest);
    }

    fn digest_under(
        &self,
        node: usize,
        span: &Range<usize>,
        window: &Window,
        measure: usize,
        digest: &mut Digest,
    ) {
        let under = self.under(node);
        let shared = under.start.max(span.start)..under.end.min(span.end);
        if shared.is_empty() || !self.may_hold(node, window) {
            return;
        }
        let mut pairs = window.extents.iter().zip(self.extents(node));
        if shared == under && pairs.all(|(wanted, &held)| wanted.covers(held)) {
            self.add(under, self.extents(node)[measure], digest);
        } else if node < self.leaves {
            self.digest_under(2 * node, span, window, measure, digest);
            self.digest_under(2 * node + 1, span, window, measure, digest);
        } else {
            for at in shared.filter(|&at| self.accepts(at, window)) {
                self.add(at..at + 1, Extent::point(self.ordinals(at)[measure]), digest);
            }
        }
    }

    #[inline]
    fn add(&self, entries: Range<usize>, extent: Extent, digest: &mut Digest) {
        digest.count += entries.len() as u64;
        digest.extent = digest.extent.hull(extent);
        if let Some(after) = self.sums.get(entries.end) {
            digest.sum = digest.sum.wrapping_add(after.wrapping_sub(self.sums[entries.start]));
        }
    }
}

/// The first place of `range` that is not `is_before`, or its end.
#[inline]
fn partition_point(mut range: Range<usize>, is_before: impl Fn(usize) -> bool) -> usize {
    while range.start < range.end {
        let middle = range.start + range.len() / 2;
        if is_before(middle) {
            range.start = middle + 1;
        } else {
            range.end = middle;
        }
    }
    range.start
}
