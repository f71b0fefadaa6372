//! Takes a loop's step on columns of states, by generated code or by kernels.

use super::backend::Backend;
use super::code::Code;
use super::cohort::count;
use super::jit::{CompiledLoop, MAX_GROUP_BYTES};
use super::lane::Lane;
use super::listing::Listing;
use super::moved::Moved;
use super::registers::{Registers, WORD_LANES};
use crate::base::cpu::Isa;

pub struct Stepper<T> {
    way: Way<T>,
    /// For each column, whether a step can change it.
    pub changes: Vec<bool>,
}

enum Way<T> {
    /// A few vectors at a time, in the CPU's registers.
    Whole(CompiledLoop<T>),
    /// A tile at a time, through memory.
    Tiled(Code<T>, Isa),
}

impl<T: Lane> Stepper<T> {
    /// The outputs of `listing` are its next inputs, and then the mask of the lanes that moved.
    pub fn new(listing: Listing, backend: Backend) -> Self {
        let next = listing.outputs[..listing.outputs.len() - 1].iter().enumerate();
        let changes = next.map(|(input, &output)| output != input).collect();
        let way = match backend.jit().and_then(|jit| jit.whole_loop(&listing)) {
            Some(whole) => Way::Whole(whole),
            None => Way::Tiled(Code::new(listing.with_separate_outputs(), backend), backend.isa()),
        };
        Stepper { way, changes }
    }

    pub fn has_generated_code(&self) -> bool {
        match &self.way {
            Way::Whole(_) => true,
            Way::Tiled(code, _) => code.has_generated_code(),
        }
    }

    /// About how many vector instructions a step takes.
    pub fn cost(&self) -> usize {
        match &self.way {
            Way::Whole(whole) => whole.instructions() + 1,
            Way::Tiled(code, _) => code.cost + 1,
        }
    }

    pub fn all_moving(&self, states: usize) -> Moved {
        match &self.way {
            Way::Whole(whole) => whole.all_moving(states),
            Way::Tiled(..) => Moved::all(states, WORD_LANES, 1, states.div_ceil(WORD_LANES).max(1)),
        }
    }

    /// Takes `steps` steps on the first `states` of each column, and clears the bit of each state
    /// that has stopped. Returns the number of moves.
    pub fn step(
        &self,
        (columns, states): (&mut [Vec<T>], usize),
        moved: &mut Moved,
        steps: u64,
        registers: &mut Registers<T>,
    ) -> u64 {
        let (code, isa) = match &self.way {
            Way::Whole(whole) => {
                let padded = states.next_multiple_of(MAX_GROUP_BYTES / size_of::<T>());
                columns.iter_mut().for_each(|column| column.resize(padded, T::zero()));
                let moves = whole.run(columns, moved, steps);
                columns.iter_mut().for_each(|column| column.truncate(states));
                return moves;
            }
            Way::Tiled(code, isa) => (code, isa),
        };
        let width = columns.len();
        let tile = registers.prepare(code, states);
        let mut moves = 0;
        for start in (0..states).step_by(tile) {
            let len = tile.min(states - start);
            for (input, column) in columns.iter().enumerate() {
                registers.load(input, &column[start..start + len]);
            }
            for _ in 0..steps {
                registers.run(code, &[], len);
                registers.feed_back(code, width);
                let moving = count(registers.read(code.outputs[width], len), T::mask(true), *isa);
                moves += moving as u64;
                if moving == 0 {
                    break;
                }
            }
            for (input, column) in columns.iter_mut().enumerate().filter(|it| self.changes[it.0]) {
                column[start..start + len].copy_from_slice(registers.read(input, len));
            }
            // Only the last tile can end within a word.
            let words = &mut moved.words_mut()[start / WORD_LANES..];
            pack_masks(registers.read(code.outputs[width], len), words, *isa);
        }
        moves
    }
}

fn pack_masks<T: Lane>(masks: &[T], words: &mut [u64], isa: Isa) {
    /// Gathers the low bits of eight bytes in the top one.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    isa.vectorised(
        #[inline(always)]
        || {
            for (word, masks) in words.iter_mut().zip(masks.chunks(WORD_LANES)) {
                let mut bytes = [0; WORD_LANES];
                for (byte, mask) in bytes.iter_mut().zip(masks) {
                    *byte = mask.zero_extend() as u8 & 1;
                }
                let eights = bytes.as_chunks().0.iter().map(|&it| u64::from_le_bytes(it));
                *word = eights.rev().fold(0, |word, it| word << 8 | it.wrapping_mul(GATHER) >> 56);
            }
        },
    )
}
