//! Right-linear rules as blocks of operations with real branches and real arrays.

use std::ops::Range;

use crate::rules::{End, IntOp, Ints, PointId, Value};

/// An index into [`Code::blocks`].
pub type BlockId = usize;
/// An index into [`Code::stops`].
pub type StopId = usize;
/// Each is set once, in a block that comes before all its uses and lies on every path to them.
pub type Temporary = usize;

/// The first stops are these ends, in the order in which a state's rows are listed.
pub const ENDS: [End; 5] = [End::Ok, End::Diverges, End::Error, End::Overflow, End::Deadlock];

/// The stop of [`End::Ok`].
pub const OK: StopId = 0;

pub struct Code {
    pub ints: Ints,
    pub columns: usize,
    /// The columns that make an `ok` result.
    pub results: Vec<usize>,
    pub temporaries: usize,
    pub blocks: Vec<Block>,
    pub stops: Vec<Stop>,
    /// Where a run from an initial state starts.
    pub entry: StopId,
    /// For each column, whether it may be held in a register from one stop to the next. No index
    /// can name such a column, and no choice needs its value back.
    pub is_register: Vec<bool>,
    /// The columns that one index can name.
    pub arrays: Vec<Range<usize>>,
    /// The number of [`Exit::Choose`]s. No run meets one twice without a pause in between.
    pub choices: usize,
    /// About the most runs that one start can branch into before they pause.
    pub fan_out: u64,
}

/// A place where the machine can pause, and start again from the `live` columns alone.
pub struct Stop {
    /// Where a run goes on from here. An end has none.
    pub start: Option<BlockId>,
    /// The relation that this is at, if it is a loop head. Its states count against the fuel.
    pub loop_head: Option<PointId>,
    pub live: Vec<usize>,
    /// Whether each state here is also an `ok` result, which the code leaves to its caller to list.
    pub yields: bool,
}

pub struct Block {
    pub ops: Vec<Op>,
    pub exit: Exit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Constant(Value),
    Column(usize),
    Temporary(Temporary),
}

/// The `len` columns from `first` on, of which `index` names the first when it is `base`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Element<I> {
    pub first: usize,
    pub len: usize,
    pub index: I,
    pub base: Value,
    /// Whether an [`Op::Outside`] on the way here has shown that the index names one of them.
    pub is_checked: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Op {
    Copy {
        to: Temporary,
        from: Operand,
    },
    Binary {
        to: Temporary,
        op: IntOp,
        left: Operand,
        right: Operand,
    },
    Select {
        to: Temporary,
        test: Operand,
        yes: Operand,
        no: Operand,
    },
    /// 1 unless `index` is in `0..len`.
    Outside {
        to: Temporary,
        index: Operand,
        len: u64,
    },
    /// An index that names no column reads the last.
    Load {
        to: Temporary,
        from: Element<Operand>,
    },
    Set {
        column: usize,
        from: Operand,
    },
    /// An index that names no column writes nothing.
    Store {
        to: Element<Operand>,
        from: Operand,
    },
}

#[derive(Clone, Debug)]
pub enum Exit {
    Jump(BlockId),
    Branch {
        test: Operand,
        yes: BlockId,
        no: BlockId,
    },
    /// The `arms` ascend, and none is listed twice.
    Switch {
        value: Operand,
        arms: Vec<(Value, BlockId)>,
        otherwise: BlockId,
    },
    /// Goes on with each value from `low` to `high` in turn. Only this exit leads to `then`, and
    /// no earlier temporary is read from there on.
    Choose {
        to: Temporary,
        low: Operand,
        high: Operand,
        then: BlockId,
    },
    /// Takes the next way of the latest choice that has one left.
    Backtrack,
    Pause(StopId),
    /// A loop head. It pauses at `stop` if the run's ticks are used up, or if the run is being
    /// watched there and the `watched` columns have their saved values.
    Tick {
        stop: StopId,
        watched: Vec<usize>,
        then: BlockId,
    },
}

impl Code {
    /// The number of operations and exits.
    pub fn size(&self) -> usize {
        let size = |block: &Block| match &block.exit {
            Exit::Switch { arms, .. } => block.ops.len() + arms.len(),
            _ => block.ops.len() + 1,
        };
        self.blocks.iter().map(size).sum()
    }

    pub fn ops(&self) -> impl Iterator<Item = &Op> {
        self.blocks.iter().flat_map(|block| &block.ops)
    }

    /// Whether some loop runs on without a pause.
    pub fn has_ticks(&self) -> bool {
        self.blocks.iter().any(|block| matches!(block.exit, Exit::Tick { .. }))
    }

    /// For each column, whether some operation may change it.
    pub fn written_columns(&self) -> Vec<bool> {
        let mut is_written = vec![false; self.columns];
        for op in self.ops() {
            match op {
                Op::Set { column, .. } => is_written[*column] = true,
                Op::Store { to, .. } => is_written[to.columns()].fill(true),
                _ => {}
            }
        }
        is_written
    }

    /// The number of operations that note an old value on the trail. Only a choice needs one back.
    pub fn trailed_writes(&self) -> usize {
        let is_trailed = |op: &&Op| match **op {
            Op::Set { column, .. } => !self.is_register[column],
            Op::Store { .. } => true,
            _ => false,
        };
        if self.choices == 0 { 0 } else { self.ops().filter(is_trailed).count() }
    }
}

impl<I> Element<I> {
    pub fn columns(&self) -> Range<usize> {
        self.first..self.first + self.len
    }

    pub fn with_index<J>(self, index: J) -> Element<J> {
        let Element { first, len, base, is_checked, .. } = self;
        Element { first, len, index, base, is_checked }
    }
}
