//! Notices when a run comes back to a state, by Brent's method.
//!
//! One state is saved, and each later one is compared with it. The saved state is replaced at
//! visits 1, 2, 4, 8 and so on, so the one saved at visit `p` is compared with the next `p`. Once
//! `p` is past the states that lead into the cycle, and is at least the cycle's length, one of
//! those comparisons succeeds. With `n` different states that holds for some `p` below `2n`, so
//! the cycle is found within `3n` visits, in the memory of one state.

use super::{PointId, Value};

#[derive(Default)]
pub struct CycleWatch {
    saved: Option<Saved>,
    visits: u64,
}

struct Saved {
    point: PointId,
    state: Vec<Value>,
    visit: u64,
}

impl CycleWatch {
    /// The length of the cycle, if this visit shows one. The first repeats of a state may not.
    pub fn visit(&mut self, point: PointId, state: &[Value]) -> Option<u64> {
        self.visits += 1;
        if let Some(saved) = &self.saved
            && saved.point == point
            && saved.state == state
        {
            return Some(self.visits - saved.visit);
        }
        if self.visits.is_power_of_two() {
            self.saved = Some(Saved { point, state: state.into(), visit: self.visits });
        }
        None
    }
}
