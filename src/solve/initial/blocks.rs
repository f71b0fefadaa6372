//! Reads the initial states a block at a time, and refuses to list too many.

use std::ops::ControlFlow;
use std::sync::mpsc;

use super::InitialStates;
use crate::base::diagnostic::{Diagnostic, Flow, Result};
use crate::base::hint::Hint;
use crate::engine::Settings;
use crate::io::table::{Listed, Projection, RowDetails, TableBlock, variables_of};
use crate::rules::{Axis, Results, Space};

/// Some consecutive initial states.
pub struct Block {
    pub space: Space,
    pub details: RowDetails,
    /// The number of states in all the blocks together, as well as it can be guessed so far.
    pub expected_total: Option<u64>,
}

impl Block {
    /// The `results` of some of its states, with no limit on the rows.
    pub fn listed<'a>(&'a self, projection: &'a Projection, results: &'a Results) -> Listed<'a> {
        Listed {
            projection,
            space: &self.space,
            details: &self.details,
            results,
            limit: usize::MAX,
        }
    }

    /// As [`RowDetails::guest`].
    pub fn guest(&self, table_row: usize, guest: usize) -> &str {
        self.details.guest(table_row, guest)
    }

    /// The variables that a row of the table has no value for.
    pub fn missing(&self, table_row: usize) -> impl Iterator<Item = usize> {
        let columns = self.space.table_columns.iter().zip(&self.details.gaps);
        columns.filter(move |(_, gaps)| gaps.has(table_row)).map(|(&variable, _)| variable)
    }
}

/// The first few states, which stand in for all. They are part of the first block that is ahead.
pub(super) struct Confinement {
    /// `None` if there are no states.
    space: Option<Space>,
}

impl InitialStates {
    /// Whether the ranges alone have too many states to list.
    pub fn is_wide(&self) -> bool {
        self.states_per_row() > Space::MAX_STATES.into()
    }

    /// Refuses to list the states if the ranges, or the blocks so far, have too many.
    pub fn refuse_wide(&self) -> Result<()> {
        let states = self.count.max(self.states_per_row());
        if states <= Space::MAX_STATES.into() {
            return Ok(());
        }
        let message = format!(
            "too many initial states to list: at least 2^{}, and the limit is 2^{}",
            states.ilog2(),
            Space::MAX_STATES.ilog2()
        );
        Err(Diagnostic::error(message).hint(Hint::AvoidListing).into())
    }

    /// It saturates.
    pub fn states_per_row(&self) -> u128 {
        self.axes.iter().map(|axis| axis.values.len()).fold(1, u128::saturating_mul)
    }

    /// While this is `Some`, [`InitialStates::for_each_block`] visits only [`Space::first`] so many
    /// `states` of the first block, however often it is called. That uses up no block. No block may
    /// have been visited before.
    pub fn confine(&mut self, states: Option<u64>) -> Result<()> {
        self.confinement = None;
        let Some(states) = states else { return Ok(()) };
        if self.ahead.is_empty() {
            let first = self.read_block()?;
            self.ahead.extend(first);
        }
        let space = self.ahead.first().map(|block| {
            let mut space = block.space.first(states.clamp(1, Space::MAX_STATES));
            let mut is_absent = block.details.absent_rows();
            is_absent.truncate(space.table.len());
            space.set_absent(&is_absent);
            space
        });
        self.confinement = Some(Confinement { space });
        Ok(())
    }

    /// How many states it is [confined](InitialStates::confine) to, or 0 if it is not.
    pub fn confined_len(&self) -> u64 {
        self.confinement.as_ref().and_then(|it| it.space.as_ref()).map_or(0, Space::len)
    }

    /// Visits the first block, with `space` in place of its own.
    fn visit_part(&mut self, space: Space, visit: impl FnOnce(&Block) -> Flow) -> Flow {
        let details = std::mem::take(&mut self.ahead[0].details);
        let part = Block { expected_total: Some(space.len()), space, details };
        let flow = visit(&part);
        self.ahead[0].details = part.details;
        flow
    }

    /// All the states, unless some values come from a table.
    pub fn ranged_space(&self) -> Option<Space> {
        self.table.is_none().then(|| Space::of_axes(self.axes.clone()))
    }

    /// The next states, if any are left. Without a table, they all come in one block.
    pub fn next_block(&mut self) -> Result<Option<Block>> {
        let block = self.read_block()?;
        self.refuse_wide()?;
        Ok(block)
    }

    /// As [`InitialStates::next_block`], however many states that has.
    fn read_block(&mut self) -> Result<Option<Block>> {
        let states_per_row = self.states_per_row();
        let mut space = Space::of_axes(self.axes.clone());
        let Some(table) = &mut self.table else {
            if self.count > 0 {
                return Ok(None);
            }
            self.count = states_per_row;
            let expected_total = Some(space.len());
            return Ok(Some(Block { space, details: RowDetails::default(), expected_total }));
        };
        let mut block = table.read_block()?;
        if let Some(coder) = &mut self.coder {
            coder.code(&mut block)?;
        }
        let TableBlock { values: rows, details } = block;
        let added = states_per_row.saturating_mul(rows.len() as u128);
        self.count = self.count.saturating_add(added);
        space.table_columns = variables_of(table.columns());
        space.table = rows;
        space.set_absent(&details.absent_rows());
        let expected_total = table.share_read().map(|share| (self.count as f64 / share) as u64);
        Ok((added > 0).then_some(Block { space, details, expected_total }))
    }

    /// Reads every block, and keeps them for [`InitialStates::for_each_block`].
    pub fn read_all(&mut self) -> Result<impl Iterator<Item = &Block>> {
        while let Some(block) = self.next_block()? {
            self.ahead.push(block);
        }
        Ok(self.ahead.iter())
    }

    /// Reads every block, however many states that has, and keeps them for any number of visits.
    pub fn keep_blocks(&mut self) -> Result<&[Block]> {
        while let Some(block) = self.read_block()? {
            self.ahead.push(block);
        }
        self.keeps_blocks = true;
        Ok(&self.ahead)
    }

    /// Visits one state of the [kept](InitialStates::keep_blocks) blocks, with its number in a block
    /// whose axes have one value each. `index` has its row among all, and its place on each axis.
    pub fn visit_state<T>(&mut self, index: &[u64], visit: impl FnOnce(&Block, u64) -> T) -> T {
        let mut row = index[0];
        let has_row = |block: &&mut Block| {
            let later = row.checked_sub(block.space.table.len() as u64);
            row = later.unwrap_or(row);
            later.is_none()
        };
        let block = self.ahead.iter_mut().find(has_row).expect("the state is in a block");
        let single = |(axis, &at): (&Axis, _)| Axis::consecutive(axis.column, axis.value(at), 1);
        block.space.axes = self.axes.iter().zip(&index[1..]).map(single).collect();
        let complete = block.space.complete.take();
        let product = visit(block, row);
        block.space.axes.clone_from(&self.axes);
        block.space.complete = complete;
        product
    }

    /// Prepares for one of several visits to all the blocks, with only the axes of the columns that
    /// `is_ranged`. The blocks stay in memory.
    pub fn revisit(&mut self, is_ranged: impl Fn(usize) -> bool) -> Result<()> {
        if !std::mem::replace(&mut self.keeps_blocks, true) {
            let _ = self.read_all()?;
        }
        let axes: Vec<_> = self.axes.iter().filter(|it| is_ranged(it.column)).cloned().collect();
        for Block { space, details, .. } in &mut self.ahead {
            space.axes.clone_from(&axes);
            space.set_absent(&details.absent_rows());
        }
        let total = self.ahead.iter().map(|block| block.space.len()).sum();
        self.ahead.iter_mut().for_each(|block| block.expected_total = Some(total));
        Ok(())
    }

    /// Visits the blocks in order, until `visit` breaks. With more than one thread, the next block
    /// is read while this one is visited.
    pub fn for_each_block(
        &mut self,
        settings: &Settings,
        mut visit: impl FnMut(&Block) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        match self.confinement.as_ref().map(|it| it.space.clone()) {
            Some(Some(space)) => {
                settings.budget.check()?;
                return self.visit_part(space, visit);
            }
            Some(None) => return Ok(ControlFlow::Continue(())),
            None => self.refuse_wide()?,
        }
        if self.keeps_blocks {
            for block in &self.ahead {
                settings.budget.check()?;
                if visit(block)?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            return Ok(ControlFlow::Continue(()));
        }
        let mut visit_all = |blocks: &mut dyn Iterator<Item = Result<Block>>| {
            for block in blocks {
                settings.budget.check()?;
                if visit(&block?)?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            Ok(ControlFlow::Continue(()))
        };
        let reads_ahead = settings.threads > 1 && self.table.is_some();
        let ahead = std::mem::take(&mut self.ahead).into_iter().map(Ok);
        let mut blocks = ahead.chain(std::iter::from_fn(|| self.next_block().transpose()));
        if !reads_ahead {
            return visit_all(&mut blocks);
        }
        std::thread::scope(|scope| {
            let (sender, receiver) = mpsc::sync_channel(0);
            scope.spawn(move || {
                for block in blocks {
                    let has_failed = block.is_err();
                    if sender.send(block).is_err() || has_failed {
                        break;
                    }
                }
            });
            visit_all(&mut receiver.into_iter())
        })
    }
}
