//! All that a machine knows between two calls, in one block of words.
//!
//! The interpreter and the machine code keep it alike, so either can go on where the other paused.
//!
//! | part | holds |
//! |---|---|
//! | header | the counters below |
//! | cells | the state, a word for each column |
//! | saved | the state that the run is being compared with |
//! | frames | a root, and then each choice that the run has made since it started |
//! | trail | for each write since the start, the column and its old value |

use super::code::Code;

/// Unused words, which keep the header off the cache line of whatever another thread has before it.
const PADDING: usize = 16;

/// The loop heads that the run may yet meet. It pauses at the one that takes this to 0.
pub const TICKS: usize = PADDING;
/// The ticks and ways that may yet be spent. Backtracking rests once this is not positive.
pub const WORK: usize = PADDING + 1;
/// Where the latest frame starts.
pub const FRAME: usize = PADDING + 2;
/// Where the next entry of the trail goes.
pub const TRAIL: usize = PADDING + 3;
/// The stop at which the state was saved, or -1.
pub const WATCH: usize = PADDING + 4;
pub const CELLS: usize = PADDING + 5;

/// The words of a frame.
pub mod frame {
    /// The number of the choice among the code's, in the order of their blocks. The root has -1.
    pub const CHOICE: usize = 0;
    /// This and the next are those of the header when the choice was met.
    pub const TRAIL: usize = 1;
    pub const TICKS: usize = 2;
    pub const FIRST: usize = 3;
    pub const VALUE: usize = 4;
    pub const LAST: usize = 5;
    pub const SIZE: usize = 6;
}

pub const TRAIL_ENTRY: usize = 2;

/// The most entries that the trail is given room for, unless two ticks need more.
const MAX_TRAIL: usize = 1 << 17;
/// The most ticks that a run with choices takes between pauses.
const MAX_STRIDE: usize = 1 << 12;

/// Where the parts start, for one [`Code`].
#[derive(Clone, Copy)]
pub struct Map {
    pub saved: usize,
    pub frames: usize,
    pub trail: usize,
    pub len: usize,
    /// The ticks that the trail has room for.
    pub stride: u64,
}

impl Map {
    /// Every cycle of blocks has a tick or a pause. So a run does each write at most once for each
    /// tick that it is given, and backtracking takes back both the writes and the ticks.
    pub fn of(code: &Code) -> Map {
        let writes = code.trailed_writes();
        let stride = (MAX_TRAIL / writes.max(1)).clamp(1, MAX_STRIDE);
        let saved = CELLS + code.columns;
        let frames = saved + code.columns;
        let trail = frames + frame::SIZE * (1 + code.choices);
        let len = trail + TRAIL_ENTRY * writes * stride;
        Map { saved, frames, trail, len, stride: stride as u64 }
    }
}
