//! Lowers rules that have not been fused, and so still have their branches, to [`Code`].

mod cases;
mod columns;
mod expressions;
mod indexing;
mod stops;

use columns::{registers, watched};
use expressions::Expressions;
use stops::Pauses;
pub use stops::loops;
use typed_index_collections::ti_vec;

use super::code::{Block, BlockId, Code, ENDS, Exit, OK, Op, Operand, Stop, StopId};
use crate::rules::{
    Definition, End, IntOp, Linear, PerPoint, PointId, Target, TermId, live_columns,
};

/// The first blocks pause at the [`ENDS`], and the next drops the run.
const DROP: BlockId = ENDS.len();

/// What the caller wants to know of the runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The results of each, and the ways that it took.
    Runs,
    /// Only the results of all together. A stop may then [yield](Stop::yields).
    Union,
}

/// The rules must make no calls.
pub fn lower(rules: &Linear, purpose: Purpose) -> Code {
    let live = live_columns(rules);
    let Pauses { is_pause, fan_out } = Pauses::of(rules, &live);
    let mut lowering = Lowering::new(rules, purpose, live, is_pause);
    let entry = lowering.entry();
    while let Some((point, block)) = lowering.pending.pop() {
        lowering.relation(point, block);
    }
    let pinned = lowering.pinned();
    let Lowering { blocks, stops, expressions, .. } = lowering;
    let mut code = Code {
        ints: rules.ints(),
        columns: rules.columns.len(),
        results: rules.results.clone(),
        temporaries: expressions.temporaries,
        choices: blocks.iter().filter(|block| matches!(block.exit, Exit::Choose { .. })).count(),
        blocks,
        stops,
        entry,
        is_register: Vec::new(),
        arrays: expressions.arrays.into_iter().collect(),
        fan_out,
    };
    code.is_register = registers(&code, pinned);
    code
}

struct Lowering<'a> {
    rules: &'a Linear,
    purpose: Purpose,
    live: PerPoint<Vec<usize>>,
    is_pause: PerPoint<bool>,
    /// For each relation, how many rules refer to it.
    users: PerPoint<usize>,
    /// For each relation that has been referred to, where a run arrives.
    arrivals: PerPoint<Option<BlockId>>,
    /// Relations whose blocks are yet to be filled.
    pending: Vec<(PointId, BlockId)>,
    blocks: Vec<Block>,
    stops: Vec<Stop>,
    expressions: Expressions<'a>,
}

impl<'a> Lowering<'a> {
    fn new(
        rules: &'a Linear,
        purpose: Purpose,
        live: PerPoint<Vec<usize>>,
        is_pause: PerPoint<bool>,
    ) -> Self {
        let mut users: PerPoint<_> = ti_vec![0; rules.points.len()];
        users[rules.entry] += 1;
        for next in rules.points.iter().flat_map(|point| point.definition.successors()) {
            users[next] += 1;
        }
        let mut results = rules.results.clone();
        results.sort_unstable();
        results.dedup();
        let end = |end| {
            let live = if end == End::Ok { results.clone() } else { Vec::new() };
            Stop { start: None, loop_head: None, live, yields: false }
        };
        let exits = (0..ENDS.len()).map(Exit::Pause).chain([Exit::Backtrack]);
        Lowering {
            rules,
            purpose,
            live,
            is_pause,
            users,
            arrivals: ti_vec![None; rules.points.len()],
            pending: Vec::new(),
            blocks: exits.map(|exit| Block { ops: Vec::new(), exit }).collect(),
            stops: ENDS.map(end).into(),
            expressions: Expressions::new(&rules.terms),
        }
    }

    fn entry(&mut self) -> StopId {
        let entry = self.rules.entry;
        let arrival = self.arrival(Target::Point(entry));
        if let Exit::Pause(stop) | Exit::Tick { stop, .. } = self.blocks[arrival].exit {
            return stop;
        }
        self.add_stop(entry, arrival)
    }

    /// For each column, whether backtracking or a search needs it in memory.
    fn pinned(&self) -> Vec<bool> {
        let mut pinned = vec![false; self.rules.columns.len()];
        for (id, point) in self.rules.points.iter_enumerated() {
            if self.is_pause[id] || point.definition.is_choice() {
                self.live[id].iter().for_each(|&column| pinned[column] = true);
            }
        }
        pinned
    }

    fn add_stop(&mut self, point: PointId, start: BlockId) -> StopId {
        let loop_head = self.rules.points[point].loop_head.then_some(point);
        let live = self.live[point].clone();
        self.stops.push(Stop { start: Some(start), loop_head, live, yields: self.yields(point) });
        self.stops.len() - 1
    }

    /// Every run pauses at such a relation, so its caller sees each state that could end there.
    fn yields(&self, point: PointId) -> bool {
        self.purpose == Purpose::Union
            && self.is_pause[point]
            && matches!(self.rules.points[point].definition, Definition::Either(_))
            && self.rules.union_ways(point).contains(&Target::End(End::Ok))
    }

    fn add_block(&mut self, ops: Vec<Op>, exit: Exit) -> BlockId {
        self.blocks.push(Block { ops, exit });
        self.blocks.len() - 1
    }

    fn empty_block(&mut self) -> BlockId {
        self.add_block(Vec::new(), Exit::Backtrack)
    }

    fn arrival(&mut self, target: Target) -> BlockId {
        let point = match target {
            Target::End(end) => return ENDS.iter().position(|&it| it == end).unwrap_or(DROP),
            Target::Point(point) => point,
        };
        if let Some(known) = self.arrivals[point] {
            return known;
        }
        let start = self.empty_block();
        self.pending.push((point, start));
        let arrival = if self.is_pause[point] {
            let stop = self.add_stop(point, start);
            self.add_block(Vec::new(), Exit::Pause(stop))
        } else if self.rules.points[point].loop_head {
            let stop = self.add_stop(point, start);
            let watched = watched(self.rules, point, &self.live[point]);
            self.add_block(Vec::new(), Exit::Tick { stop, watched, then: start })
        } else {
            start
        };
        self.arrivals[point] = Some(arrival);
        arrival
    }

    fn needs(&self, target: Target) -> &[usize] {
        match target {
            Target::Point(point) => &self.live[point],
            Target::End(End::Ok) => &self.stops[OK].live,
            Target::End(_) => &[],
        }
    }

    fn relation(&mut self, point: PointId, block: BlockId) {
        self.expressions.forget();
        match self.rules.points[point].definition {
            Definition::Cases(ref cases) => self.cases(cases, block),
            Definition::Either(_) => self.union(point, block),
            Definition::Range { column, low, high, then } => {
                self.range(column, [low, high], then, block)
            }
            Definition::Call(_) => unreachable!("the rules make no calls"),
        }
    }

    fn union(&mut self, point: PointId, block: BlockId) {
        let mut ways = self.rules.union_ways(point);
        if self.yields(point) {
            ways.retain(|way| !matches!(way, Target::End(End::Ok | End::Dropped)));
        }
        let mut arms: Vec<_> = (0..).zip(ways.into_iter().map(|way| self.arrival(way))).collect();
        let (last, otherwise) = arms.pop().unwrap_or((0, DROP));
        if arms.is_empty() {
            self.blocks[block].exit = Exit::Jump(otherwise);
            return;
        }
        let to = self.expressions.new_temporary();
        let value = Operand::Temporary(to);
        let then = self.add_block(Vec::new(), Exit::Switch { value, arms, otherwise });
        let [low, high] = [0, last].map(Operand::Constant);
        self.blocks[block].exit = Exit::Choose { to, low, high, then };
    }

    fn range(&mut self, column: usize, bounds: [TermId; 2], then: Target, block: BlockId) {
        let [low, high] = bounds.map(|bound| self.expressions.value(bound));
        let mut ops = self.expressions.take_ops();
        let to = self.expressions.new_temporary();
        let mut setting = Vec::new();
        let mut last = high;
        if self.needs(then).binary_search(&column).is_ok() {
            setting.push(Op::Set { column, from: Operand::Temporary(to) });
        } else {
            // Nothing reads the value, so the first is as good as all.
            let least = self.expressions.new_temporary();
            ops.push(Op::Binary { to: least, op: IntOp::Min, left: low, right: high });
            last = Operand::Temporary(least);
        }
        let next = self.arrival(then);
        let then = self.add_block(setting, Exit::Jump(next));
        self.blocks[block] = Block { ops, exit: Exit::Choose { to, low, high: last, then } };
    }
}
