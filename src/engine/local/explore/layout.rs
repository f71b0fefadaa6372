//! Packs a state at a stop into a *key* of a few words.
//!
//! Each column gets the bits that the values seen so far need, and a value that does not fit makes
//! the layout wider. A key holds the number of its stop, and the columns that are live there; its
//! other bits are 0. The stop comes first and then the results, so the keys of ends sort as rows do.

use indexmap::IndexSet;

use super::super::machine::Machine;
use super::super::machine::code::{Code, Exit, Op, Operand, StopId};
use crate::rules::Value;

/// A number of words in a key. Code that is generic over it is compiled apart for the commonest.
pub trait Width: Copy {
    fn words(self) -> usize;

    /// Room for one key.
    fn key(self) -> impl AsMut<[u64]>;
}

#[derive(Clone, Copy)]
pub struct Fixed<const WORDS: usize>;

impl<const WORDS: usize> Width for Fixed<WORDS> {
    #[inline(always)]
    fn words(self) -> usize {
        WORDS
    }

    #[inline(always)]
    fn key(self) -> impl AsMut<[u64]> {
        [0; WORDS]
    }
}

impl Width for usize {
    #[inline(always)]
    fn words(self) -> usize {
        self
    }

    fn key(self) -> impl AsMut<[u64]> {
        vec![0; self]
    }
}

/// Evaluates `$body` with `$width` bound to the quickest [`Width`] that is `$words`.
macro_rules! with_width {
    ($words:expr, |$width:ident| $body:expr) => {
        match $words {
            1 => {
                let $width = super::layout::Fixed::<1>;
                $body
            }
            2 => {
                let $width = super::layout::Fixed::<2>;
                $body
            }
            $width => $body,
        }
    };
}
pub(super) use with_width;

/// The bits that hold a column's distance above `low`.
#[derive(Clone, Copy, Default)]
struct Field {
    low: Value,
    mask: u64,
    word: u32,
    shift: u32,
}

/// How the keys of one stop are made.
struct Form {
    /// The stop's number plus one, at the top of the first word. So that word is never 0.
    tag: u64,
    live: Vec<(usize, Field)>,
    /// For each column.
    is_live: Vec<bool>,
    /// For each word, the bits of the live columns.
    masks: Vec<u64>,
    /// Whether every write to a live column leaves a trail.
    is_trailed: bool,
}

pub struct Layout {
    pub words: usize,
    tag_shift: u32,
    /// For each column, the least and the greatest number that it must hold.
    bounds: Vec<[i128; 2]>,
    fields: Vec<Field>,
    forms: Vec<Form>,
}

impl Layout {
    /// Room for the constants that are assigned to columns, such as the positions of processes.
    /// Each of those would else widen the layout on its own, however late it is first reached.
    pub fn new(code: &Code) -> Layout {
        let mut bounds = vec![[0; 2]; code.columns];
        let mut is_stored = vec![false; code.columns];
        for block in &code.blocks {
            if let Exit::Pause(stop) = block.exit {
                code.stops[stop].live.iter().for_each(|&column| is_stored[column] = true);
            }
        }
        for op in code.ops() {
            if let Op::Set { column, from: Operand::Constant(value) } = *op
                && is_stored[column]
            {
                include(&mut bounds[column], code.ints.decode(value));
            }
        }
        Layout::with_bounds(code, bounds)
    }

    /// A layout that also holds each of the `states`. The cells of an array are widened together.
    pub fn widened<'s>(
        &self,
        code: &Code,
        states: impl Iterator<Item = (StopId, &'s [Value])>,
    ) -> Layout {
        let mut bounds = self.bounds.clone();
        for (stop, cells) in states {
            for &column in &code.stops[stop].live {
                include(&mut bounds[column], code.ints.decode(cells[column]));
            }
        }
        for array in &code.arrays {
            let mut all = [0; 2];
            bounds[array.clone()].iter().flatten().for_each(|&end| include(&mut all, end));
            bounds[array.clone()].fill(all);
        }
        Layout::with_bounds(code, bounds)
    }

    fn with_bounds(code: &Code, bounds: Vec<[i128; 2]>) -> Layout {
        let tag_shift = (code.stops.len() as u64).leading_zeros();
        let mut fields = vec![Field::default(); code.columns];
        let mut word = 0;
        let mut free = tag_shift;
        for column in code.results.iter().copied().chain(0..code.columns).collect::<IndexSet<_>>() {
            let (low, mask) = room(bounds[column]);
            let bits = mask.count_ones();
            if bits > free {
                word += 1;
                free = u64::BITS;
            }
            free -= bits;
            fields[column] = Field { low, mask, word, shift: free % u64::BITS };
        }
        let mut layout =
            Layout { words: word as usize + 1, tag_shift, bounds, fields, forms: Vec::new() };
        layout.forms = (0..code.stops.len()).map(|stop| layout.form(code, stop)).collect();
        layout
    }

    fn form(&self, code: &Code, stop: StopId) -> Form {
        let columns = &code.stops[stop].live;
        let mut form = Form {
            tag: (stop as u64 + 1) << self.tag_shift,
            live: columns.iter().map(|&column| (column, self.fields[column])).collect(),
            is_live: vec![false; code.columns],
            masks: vec![0; self.words],
            is_trailed: code.choices > 0 && columns.iter().all(|&column| !code.is_register[column]),
        };
        for &(column, field) in &form.live {
            form.is_live[column] = true;
            form.masks[field.word as usize] |= field.mask << field.shift;
        }
        form
    }

    #[inline]
    pub fn stop(&self, key: &[u64]) -> StopId {
        (key[0] >> self.tag_shift) as StopId - 1
    }

    /// Whether `first` is the first word of a key at `stop`.
    #[inline]
    pub fn is_at(&self, first: u64, stop: StopId) -> bool {
        first >> self.tag_shift == stop as u64 + 1
    }

    /// Writes the live columns to `cells`, and gives the stop.
    #[inline(always)]
    pub fn unpack(&self, key: &[u64], cells: &mut [Value]) -> StopId {
        let stop = self.stop(key);
        for &(column, field) in &self.forms[stop].live {
            let offset = key[field.word_in(key)] >> field.shift & field.mask;
            cells[column] = field.low.wrapping_add(offset as Value);
        }
        stop
    }

    /// Whether the state fits. If not, `key` is left with nonsense.
    #[inline(always)]
    pub fn pack(&self, stop: StopId, cells: &[Value], key: &mut [u64]) -> bool {
        let form = &self.forms[stop];
        key.fill(0);
        key[0] = form.tag;
        let mut excess = 0;
        for &(column, field) in &form.live {
            let offset = cells[column].wrapping_sub(field.low) as u64;
            excess |= offset & !field.mask;
            field.write(key, |word| word | offset << field.shift);
        }
        excess == 0
    }

    /// The key at `stop` of the state that `from` is. A column that is dead there is taken to be at
    /// its least.
    #[inline(always)]
    pub fn project(&self, stop: StopId, from: &[u64], key: &mut [u64]) {
        let form = &self.forms[stop];
        let [from, masks] = [from, &form.masks].map(|words| &words[..key.len()]);
        for (at, word) in key.iter_mut().enumerate() {
            *word = from[at] & masks[at];
        }
        key[0] |= form.tag;
    }

    /// As [`Layout::pack`], for a `machine` that has paused at `stop` after starting from `parent`.
    ///
    /// A column that is live here and has not been written was live at the start, so the parent has
    /// its bits. Only the written ones need packing, if the trail lists them all.
    #[inline(always)]
    pub fn pack_successor(
        &self,
        stop: StopId,
        machine: &Machine,
        parent: &[u64],
        key: &mut [u64],
    ) -> bool {
        let form = &self.forms[stop];
        let cells = machine.cells();
        let written = machine.written();
        if !form.is_trailed || written.len() > form.live.len() {
            return self.pack(stop, cells, key);
        }
        self.project(stop, parent, key);
        let mut excess = 0;
        for column in written.filter(|&column| form.is_live[column]) {
            let field = self.fields[column];
            let offset = cells[column].wrapping_sub(field.low) as u64;
            excess |= offset & !field.mask;
            field.write(key, |word| word & !(field.mask << field.shift) | offset << field.shift);
        }
        excess == 0
    }
}

impl Field {
    /// Says so where the key has one word, which can then stay in a register.
    #[inline(always)]
    fn word_in(self, key: &[u64]) -> usize {
        if key.len() == 1 { 0 } else { self.word as usize }
    }

    /// A short key is not indexed, for the same reason.
    #[inline(always)]
    fn write(self, key: &mut [u64], change: impl Fn(u64) -> u64) {
        match key {
            [only] => *only = change(*only),
            [first, _] if self.word == 0 => *first = change(*first),
            [_, second] => *second = change(*second),
            _ => key[self.word as usize] = change(key[self.word as usize]),
        }
    }
}

fn include([low, high]: &mut [i128; 2], number: i128) {
    *low = number.min(*low);
    *high = number.max(*high);
}

/// The least value and the mask of a field for the numbers from `low` to `high`, among which is 0.
/// It has a sign only if they do, so wider bounds give a field that holds all that this one does.
fn room([low, high]: [i128; 2]) -> (Value, u64) {
    let count = |greatest: i128| (greatest as u128 + 1).next_power_of_two();
    if low == 0 {
        return (0, (count(high) - 1) as u64);
    }
    let half = count(high.max(!low));
    (-(half as i128) as Value, (2 * half - 1) as u64)
}
