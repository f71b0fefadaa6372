//! The states of a cohort that are still in its loop.

use super::cohort::{Cohort, Pool, keep};
use super::lane::Lane;
use super::moved::Moved;

/// What moving one cell costs, in bytes that a vector instruction computes in the same time.
const MOVE_COST: usize = 160;

/// They start as the cohort's own columns, so runs of even length are never copied. A state that
/// has stopped stays among them, unchanged by steps, until it is *retired* to the cohort.
pub struct Running<'a, T> {
    /// Those of the cohort, and then any that [`Running::save`] added.
    pub columns: Vec<Vec<T>>,
    /// The position of each in the cohort. `None` while the cohort has lent its columns.
    homes: Option<Vec<u32>>,
    cohort: &'a mut Cohort<T>,
    /// For each column of the cohort, whether a step can change it.
    changes: &'a [bool],
    pool: &'a mut Pool<T>,
}

impl<'a, T: Lane> Running<'a, T> {
    pub fn new(cohort: &'a mut Cohort<T>, pool: &'a mut Pool<T>, changes: &'a [bool]) -> Self {
        Running { columns: std::mem::take(&mut cohort.columns), homes: None, cohort, changes, pool }
    }

    pub fn len(&self) -> usize {
        self.homes.as_ref().map_or(self.cohort.ids.len(), Vec::len)
    }

    pub fn home(&self, lane: usize) -> u32 {
        self.homes.as_ref().map_or(lane as u32, |homes| homes[lane])
    }

    /// Adds a copy of each column, and then the flags "has repeated" and "has been inside the
    /// input ranges".
    pub fn save(&mut self) {
        let width = self.changes.len();
        for column in 0..width + 2 {
            let mut added = self.pool.take();
            if column < width {
                added.extend_from_slice(&self.columns[column]);
            } else {
                added.resize(self.len(), T::zero());
            }
            self.columns.push(added);
        }
    }

    pub fn forget_saved(&mut self) {
        self.pool.give(self.columns.drain(self.changes.len()..));
    }

    /// Whether retiring the stopped states costs less than carrying them through so many
    /// `instructions`.
    pub fn repays_retiring(&self, moved: &Moved, instructions: usize) -> bool {
        let moving = moved.count();
        let waste = (moved.busy_lanes() - moving).saturating_mul(instructions * size_of::<T>());
        // While the columns are lent, the stopped states are already at home.
        let copied = if self.homes.is_none() { moving } else { self.len() };
        moving == 0 || waste > copied * (self.columns.len() + 2) * MOVE_COST
    }

    /// Leaves the stopped states in the cohort, and closes up the others.
    pub fn retire(&mut self, moved: &Moved) {
        if moved.count() == self.len() {
            return;
        }
        let moving = moved.moving();
        let Some(homes) = &mut self.homes else { return self.give_back(moving) };
        let stopped = moved.stopped();
        let places: Vec<_> = stopped.iter().map(|&lane| homes[lane as usize]).collect();
        let columns = self.cohort.columns.iter_mut().zip(&self.columns).zip(self.changes);
        for ((home, column), _) in columns.filter(|(_, changes)| **changes) {
            let home = &mut home[..];
            let column = &column[..];
            for (&place, &lane) in places.iter().zip(&stopped) {
                home[place as usize] = column[lane as usize];
            }
        }
        keep(homes, &moving);
        for column in &mut self.columns {
            keep(column, &moving);
        }
    }

    /// Drops the states that are left, whose values no longer matter.
    pub fn abandon(&mut self) {
        match &mut self.homes {
            Some(homes) => homes.clear(),
            None => self.give_back(Vec::new()),
        }
    }

    /// Once no state is left.
    pub fn finish(self) -> &'a mut Cohort<T> {
        self.pool.give(self.columns);
        self.cohort
    }

    /// Returns the cohort's columns to it, and goes on with copies of the `moving` lanes.
    fn give_back(&mut self, moving: Vec<u32>) {
        let copy = |column: &Vec<T>| {
            let mut copy = self.pool.take();
            copy.extend(moving.iter().map(|&lane| column[lane as usize]));
            copy
        };
        let copies = self.columns.iter().map(copy).collect();
        self.cohort.columns = std::mem::replace(&mut self.columns, copies);
        self.pool.give(self.cohort.columns.drain(self.changes.len()..));
        self.homes = Some(moving);
    }
}
