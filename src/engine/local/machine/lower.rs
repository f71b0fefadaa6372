//! Lowers rules that have not been fused, and so still have their branches, to [`Code`].

use rustc_hash::FxHashSet;
use typed_index_collections::ti_vec;

use super::code::{Block, BlockId, Code, ENDS, Exit, OK, Op, Operand, Stop, StopId};
use super::columns::{registers, watched};
use super::expressions::Expressions;
use super::stops::Pauses;
use crate::rules::{
    Case, Definition, End, IntOp, Linear, PerPoint, PointId, Target, Term, TermId, Value,
    live_columns,
};

/// The first blocks pause at the [`ENDS`], and the next drops the run.
const DROP: BlockId = ENDS.len();
/// Fewer tests of one value than this are made one by one.
const MIN_ARMS: usize = 4;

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

    fn cases(&mut self, cases: &'a [Case], mut block: BlockId) {
        let tests = self.tests(cases);
        let mut rest = &tests[..];
        while let [(guard, case), ..] = *rest {
            if guard == TermId::TRUE {
                let body = self.body(case);
                self.blocks[block].exit = Exit::Jump(body);
                return;
            }
            let otherwise = self.empty_block();
            let (taken, filled) = match self.bounds_test(rest, otherwise) {
                Some(found) => found,
                None => self.switch(rest, otherwise).unwrap_or_else(|| {
                    let test = self.expressions.value(guard);
                    (1, self.branch(test, case, otherwise))
                }),
            };
            self.blocks[block] = filled;
            rest = &rest[taken..];
            block = otherwise;
        }
    }

    fn branch(&mut self, test: Operand, case: &Case, otherwise: BlockId) -> Block {
        let ops = self.expressions.take_ops();
        Block { ops, exit: Exit::Branch { test, yes: self.body(case), no: otherwise } }
    }

    /// One comparison for the first `tests`, if they send away every index outside `0..len`; and
    /// how many they are. Where no number is below zero, the rules leave out the first of the two.
    fn bounds_test(
        &mut self,
        tests: &[(TermId, &Case)],
        otherwise: BlockId,
    ) -> Option<(usize, Block)> {
        let terms = &self.rules.terms;
        let count = if self.rules.ints().least() < 0 { 2 } else { 1 };
        let (last, case) = *tests.get(count - 1)?;
        let Term::Binary(IntOp::Ge, index, len) = terms[last] else { return None };
        let len = u64::try_from(terms.as_constant(len)?).ok()?;
        let is_negative = Term::Binary(IntOp::Lt, index, TermId::FALSE);
        if count == 2 && (terms[tests[0].0] != is_negative || !std::ptr::eq(tests[0].1, case)) {
            return None;
        }
        let test = self.expressions.outside(index, len);
        let block = self.branch(test, case, otherwise);
        self.expressions.assume_inside(index, len);
        Some((count, block))
    }

    /// One jump for as many of the first `tests` as compare one term with constants, and how many.
    fn switch(&mut self, tests: &[(TermId, &Case)], otherwise: BlockId) -> Option<(usize, Block)> {
        let terms = &self.rules.terms;
        let comparison = |guard: TermId| match terms[guard] {
            Term::Binary(IntOp::Eq, left, right) => match terms.as_constant(right) {
                Some(constant) => Some((left, constant)),
                None => Some((right, terms.as_constant(left)?)),
            },
            _ => None,
        };
        let (subject, _) = comparison(tests[0].0)?;
        let constant =
            |&(guard, _): &(TermId, &Case)| comparison(guard).filter(|it| it.0 == subject);
        let constants: Vec<Value> = tests.iter().map_while(constant).map(|it| it.1).collect();
        if constants.len() < MIN_ARMS {
            return None;
        }
        let value = self.expressions.value(subject);
        let ops = self.expressions.take_ops();
        let bodies = tests.iter().map(|(_, case)| self.body(case));
        let mut arms: Vec<_> = constants.iter().copied().zip(bodies).collect();
        arms.sort_by_key(|arm| arm.0);
        arms.dedup_by_key(|arm| arm.0);
        Some((constants.len(), Block { ops, exit: Exit::Switch { value, arms, otherwise } }))
    }

    /// Where a run goes when `case` applies.
    fn body(&mut self, case: &Case) -> BlockId {
        let next = self.arrival(case.then);
        if case.updates.is_empty() {
            return next;
        }
        let needed = self.needs(case.then).to_vec();
        let ops = self.expressions.updates(&case.updates, |it| needed.binary_search(&it).is_ok());
        self.add_block(ops, Exit::Jump(next))
    }

    /// The guards of `cases` in order, and of the relations that only their last rule leads to, as
    /// an `elif` does. A disjunction is split, and a guard that has failed once is left out.
    fn tests(&self, mut cases: &'a [Case]) -> Vec<(TermId, &'a Case)> {
        let mut tests = Vec::new();
        let mut failed = FxHashSet::from_iter([TermId::FALSE]);
        loop {
            let last = cases.iter().position(|case| case.guard == TermId::TRUE);
            let last = last.expect("the last guard is true");
            for case in &cases[..last] {
                let mut pending = vec![case.guard];
                while let Some(guard) = pending.pop() {
                    match self.rules.terms[guard] {
                        _ if !failed.insert(guard) => {}
                        Term::Binary(IntOp::Or, left, right) if case.updates.is_empty() => {
                            pending.extend([right, left]);
                        }
                        _ => tests.push((guard, case)),
                    }
                }
            }
            let Some(more) = self.sequel(&cases[last]) else {
                tests.push((TermId::TRUE, &cases[last]));
                return tests;
            };
            cases = more;
        }
    }

    /// The rules that follow `case` on the same state, if nothing else leads to them.
    fn sequel(&self, case: &Case) -> Option<&'a [Case]> {
        let next = case.then.point().filter(|&next| self.users[next] == 1)?;
        let point = &self.rules.points[next];
        match &point.definition {
            Definition::Cases(cases) if case.updates.is_empty() && !point.loop_head => Some(cases),
            _ => None,
        }
    }
}
