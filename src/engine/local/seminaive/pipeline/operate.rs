//! Computes on a batch and filters it, in place.

use std::ops::RangeInclusive;

use super::executor::{Frame, Parameters, Stoppable};
use super::probe::PROBE_WORK;
use super::{Action, Each, Executor, LaneWork, OnFault, Op, Pipeline, Register, Sink, Stop};
use crate::engine::local::seminaive::coverage::{Shortcut, mark};
use crate::engine::local::seminaive::storage::{Batch, Group, Tables};
use crate::rules::strata::Version;
use crate::rules::{Aggregate, Fault, IntOp, Ints, Total, Value, Var};

/// How many results of aggregates are remembered.
const MAX_FOLDED: usize = 1 << 18;

impl Executor<'_> {
    /// Applies `ops` to `len` lanes of the registers from `first`, and returns how many are left.
    #[inline(always)]
    pub(super) fn operate(
        &mut self,
        ops: &[Op],
        first: Register,
        mut len: usize,
        frame: &mut Frame,
        tables: &Tables,
    ) -> Stoppable<usize> {
        for op in ops {
            if len == 0 {
                break;
            }
            if let Action::Each(each) = &op.action {
                self.each(each, op.to, len, frame, tables)?;
            } else {
                let (earlier, later) = frame.values.split_at_mut(op.to * frame.lanes);
                op.action.apply(earlier, frame.lanes, &mut later[..len], tables);
            }
            if let Some(wanted) = op.keep {
                len = frame.keep(first..=op.to, wanted, len);
            }
        }
        Ok(len)
    }

    #[inline(never)]
    fn each(
        &mut self,
        each: &Each,
        to: Register,
        len: usize,
        frame: &mut Frame,
        tables: &Tables,
    ) -> Stoppable {
        for lane in 0..len {
            let succeeded = match self.attempt(each, lane, frame, tables) {
                Ok(succeeded) => succeeded,
                Err(stop) => {
                    let Stop::Fault(fault) = *stop else { return Err(stop) };
                    self.excuse(fault, &each.on_fault, lane, frame, tables)?;
                    false
                }
            };
            frame.set(to, lane, succeeded.into());
        }
        Ok(())
    }

    /// Sets the work's results in one lane, if it has any.
    fn attempt(
        &mut self,
        each: &Each,
        lane: usize,
        frame: &mut Frame,
        tables: &Tables,
    ) -> Stoppable<bool> {
        let arguments = each.arguments.iter().map(|&register| frame.get(register, lane));
        let result = match &each.work {
            LaneWork::Evaluate(expr, variables) => {
                self.bind(variables, arguments);
                let value = expr.evaluate(&self.bindings, self.store).map_err(Stop::Fault)?;
                self.watch_store()?;
                Some(value)
            }
            LaneWork::Limit(expr, variables, otherwise) => {
                self.bind(variables, arguments);
                Some(expr.evaluate(&self.bindings, self.store).unwrap_or(*otherwise))
            }
            LaneWork::Fold(range) => {
                self.spend(PROBE_WORK, tables)?;
                range.value(tables, |register| frame.get(register, lane))
            }
            LaneWork::Aggregate(aggregate, values) => {
                self.fold(aggregate, values, arguments.collect(), tables)?
            }
            LaneWork::Exists(search) => {
                mark(Shortcut::Existence);
                return self.has_result(search, &arguments.collect::<Parameters>(), tables);
            }
            LaneWork::Unpack => {
                let fields = self.store.fields(frame.get(each.arguments[0], lane));
                let Some(fields) = fields.filter(|fields| fields.len() == each.results.len())
                else {
                    return Ok(false);
                };
                for (to, &field) in each.results.clone().zip(fields) {
                    frame.set(to, lane, field);
                }
                return Ok(true);
            }
        };
        frame.set(each.results.start, lane, result.unwrap_or(0));
        Ok(result.is_some())
    }

    /// `variables` are in ascending order.
    #[inline]
    fn bind(&mut self, variables: &[Var], values: impl Iterator<Item = Value>) {
        let needed = variables.last().map_or(0, |last| last.index() + 1);
        self.bindings.resize(needed.max(self.bindings.len()), 0);
        for (&var, value) in variables.iter().zip(values) {
            self.bindings[var] = value;
        }
    }

    /// A result holds for the whole evaluation: an aggregate reads only its parameters and complete
    /// relations, and the program, borrowed throughout, keeps its address its own.
    fn fold(
        &mut self,
        aggregate: &Aggregate,
        values: &Pipeline,
        parameters: Parameters,
        tables: &Tables,
    ) -> Stoppable<Option<Value>> {
        let key = (std::ptr::from_ref(aggregate).addr(), parameters);
        if let Some(&known) = self.folded.get(&key) {
            mark(Shortcut::RememberedFold);
            return Ok(known);
        }
        let total = Total::new(aggregate.fold, aggregate.number);
        let mut sink = Folder { tables, total, is_best_first: values.is_best_first };
        match self.run_nested(values, &key.1, &mut sink) {
            Err(stop) if matches!(*stop, Stop::Satisfied) => mark(Shortcut::FirstIsBest),
            flow => flow?,
        }
        let result = sink.total.value();
        if self.folded.len() == MAX_FOLDED {
            self.folded.clear();
        }
        self.folded.insert(key, result);
        Ok(result)
    }

    /// Succeeds if the rest of the body rules out the binding that faulted.
    fn excuse(
        &mut self,
        fault: Fault,
        on_fault: &OnFault,
        lane: usize,
        frame: &Frame,
        tables: &Tables,
    ) -> Stoppable {
        match on_fault {
            OnFault::Stop => Err(Stop::Fault(fault).into()),
            OnFault::Unplanned(path) => Err(Stop::Unplanned(path.clone()).into()),
            OnFault::Check(rest, registers) => {
                let parameters: Vec<_> = registers.iter().map(|&at| frame.get(at, lane)).collect();
                let counts = self.has_result(rest, &parameters, tables)?;
                if counts {
                    return Err(Stop::Fault(fault).into());
                }
                mark(Shortcut::ExcusedFault);
                Ok(())
            }
        }
    }

    fn has_result(
        &mut self,
        pipeline: &Pipeline,
        parameters: &[Value],
        tables: &Tables,
    ) -> Stoppable<bool> {
        match self.run_nested(pipeline, parameters, &mut AnyResult(tables)) {
            Err(stop) if matches!(*stop, Stop::Satisfied) => Ok(true),
            flow => flow.map(|()| false),
        }
    }
}

impl Action<'_> {
    /// Fills `out` from `values`, the registers below it.
    #[inline(always)]
    fn apply(&self, values: &[Value], lanes: usize, out: &mut [Value], tables: &Tables) {
        let len = out.len();
        let column = |register: Register| &values[register * lanes..][..len];
        let batch = |registers| Batch { values, registers, lanes, len };
        match self {
            Action::Constant(value) => out.fill(*value),
            Action::Copy(from) => out.copy_from_slice(column(*from)),
            Action::Int(op, ints, [a, b]) => arithmetic(*op, *ints, column(*a), column(*b), out),
            Action::Select(parts) => {
                let [test, yes, no] = parts.map(column);
                for (lane, out) in out.iter_mut().enumerate() {
                    *out = if test[lane] != 0 { yes[lane] } else { no[lane] };
                }
            }
            Action::InRange(bounds, value) => {
                for (lane, out) in out.iter_mut().enumerate() {
                    *out = bounds.at(|at| column(at)[lane]).contains(column(*value)[lane]).into();
                }
            }
            Action::Find { table, index, version, key } => {
                tables[*table].find(*index, *version, batch(key), out);
            }
            Action::Contains { table, row } => tables[*table].contains(batch(row), out),
            Action::First(group) => {
                mark(Shortcut::LateColumn);
                let index = tables[group.table].index(group.index);
                let starts = column(group.register).iter().map(|&group| Group(group).start());
                index.entries.gather(starts.map(|start| start * index.width() + 1), out);
            }
            Action::IsInhabited(table) => {
                out.fill((!tables[*table].ids(Version::All).is_empty()).into());
            }
            Action::Representative { table, of } => {
                mark(Shortcut::ClassFold);
                let classes = tables[*table].classes();
                for (out, &member) in out.iter_mut().zip(column(*of)) {
                    *out = classes.representative(member);
                }
            }
            Action::Each(_) => unreachable!("it needs an executor"),
        }
    }
}

/// The common operations each get a loop of their own, with no dispatch inside it.
fn arithmetic(op: IntOp, ints: Ints, a: &[Value], b: &[Value], out: &mut [Value]) {
    let lanes = out.iter_mut().zip(a.iter().zip(b));
    macro_rules! specialise {
        ($($common:ident)*) => {
            match op {
                $(IntOp::$common => {
                    lanes.for_each(|(out, (&a, &b))| *out = ints.apply(IntOp::$common, a, b))
                })*
                _ => lanes.for_each(|(out, (&a, &b))| *out = ints.apply(op, a, b)),
            }
        };
    }
    specialise!(Add Sub Mul Eq Ne Lt Le Gt Ge And Or)
}

impl Frame {
    /// Keeps the lanes of `registers` in which the truth of the last is `wanted`.
    #[inline]
    fn keep(&mut self, registers: RangeInclusive<Register>, wanted: bool, len: usize) -> usize {
        let mut kept = 0;
        for (lane, &test) in self.values[registers.end() * self.lanes..][..len].iter().enumerate() {
            self.picks[kept] = lane as u64;
            kept += usize::from((test != 0) == wanted);
        }
        if 0 < kept && kept < len {
            for register in registers {
                let values = &mut self.values[register * self.lanes..][..len];
                for (to, &from) in self.picks[..kept].iter().enumerate() {
                    values[to] = values[from as usize];
                }
            }
        }
        kept
    }
}

/// Folds the values of an aggregate.
struct Folder<'a> {
    tables: &'a Tables,
    total: Total,
    is_best_first: bool,
}

impl Sink for Folder<'_> {
    fn tables(&self) -> &Tables {
        self.tables
    }

    fn accept(&mut self, batch: Batch) -> Stoppable {
        for &value in batch.columns::<1>()[0] {
            self.total.add(value);
        }
        if self.is_best_first { Err(Stop::Satisfied.into()) } else { Ok(()) }
    }
}

/// Stops at the first result.
struct AnyResult<'a>(&'a Tables);

impl Sink for AnyResult<'_> {
    fn tables(&self) -> &Tables {
        self.0
    }

    fn accept(&mut self, _: Batch) -> Stoppable {
        Err(Stop::Satisfied.into())
    }
}
