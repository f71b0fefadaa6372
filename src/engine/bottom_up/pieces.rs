//! Gathers the rows of consecutive states into [`Results`] of a handy size.

use super::attempt::OutcomeRow;
use crate::base::diagnostic::{Error, Flow, Result};
use crate::rules::{Outcome, Results};

/// A piece ends with the state that brings it to this many rows.
const PIECE_ROWS: usize = 1 << 16;

/// Why an evaluation ends before its last state.
pub enum Halt {
    Asked,
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Halt {
        Halt::Failed(error)
    }
}

pub struct Pieces<'a> {
    piece: Results,
    take: &'a mut dyn FnMut(Results) -> Flow,
}

impl<'a> Pieces<'a> {
    pub fn new(first: u64, finals: usize, take: &'a mut dyn FnMut(Results) -> Flow) -> Self {
        Pieces { piece: empty(first, finals), take }
    }

    /// Adds the next state.
    pub fn push(&mut self, rows: &[OutcomeRow]) -> Result<(), Halt> {
        let piece = &mut self.piece;
        for &OutcomeRow { outcome, finals } in rows {
            piece.owners.push((piece.states.end - piece.states.start) as u32);
            piece.outcomes.push(outcome);
            for (index, column) in piece.finals.iter_mut().enumerate() {
                column.push(finals.get(index).copied().unwrap_or(0));
            }
        }
        piece.states.end += 1;
        // A state that ran out of fuel was slow, and the taker may know better than to go on.
        let is_starved = rows.iter().any(|row| row.outcome == Outcome::Unknown);
        if is_starved || piece.outcomes.len() >= PIECE_ROWS { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<(), Halt> {
        let next = empty(self.piece.states.end, self.piece.finals.len());
        let mut piece = std::mem::replace(&mut self.piece, next);
        if piece.outcomes.len() as u64 == piece.states.end - piece.states.start {
            piece.owners.clear();
        }
        if piece.states.is_empty() || (self.take)(piece)?.is_continue() {
            Ok(())
        } else {
            Err(Halt::Asked)
        }
    }
}

fn empty(start: u64, finals: usize) -> Results {
    Results { states: start..start, finals: vec![Vec::new(); finals], ..Results::default() }
}
