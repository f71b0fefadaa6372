//! A rule, or one variant of it, as the engine runs it round after round.

use std::time::Instant;

use super::Evaluation;
use super::coverage::{Shortcut, mark};
use super::inserter::Inserter;
use super::pipeline::{CompileInputs, FaultPath, Pipeline, Sink, Stop, Stoppable, compile};
use super::storage::{Access, Batch, Tables, Tuples};
use super::threads::Threads;
use crate::base::diagnostic::Result;
use crate::engine::Fuel;
use crate::passes::plan::{Inequalities, fault_error};
use crate::rules::literals::{calls, can_fault};
use crate::rules::strata::{Stratum, Variant};
use crate::rules::{Function, Literal, RelationId, Rows, Rule};

pub struct Task<'a> {
    pub index: usize,
    pub rule: &'a Rule,
    /// The table that takes the head's rows.
    pub target: RelationId,
    variant: Option<Variant>,
    compiled: Option<CompiledTask<'a>>,
    faults: Vec<FaultPath>,
}

struct CompiledTask<'a> {
    pipeline: Pipeline<'a>,
    /// What the pipeline reads through that may still fall behind.
    accesses: Vec<(RelationId, Access)>,
    /// The growing relations that bear on the order, and the size at which each calls it in doubt.
    replan_at: Vec<(RelationId, usize)>,
    is_serial: bool,
    /// Whether a run may be started again, and would then give other rows: it both counts and can
    /// fault. Its rows are held back until it ends.
    holds_back: bool,
}

impl<'a> Task<'a> {
    pub fn new(
        index: usize,
        rule: &'a Rule,
        variant: Option<Variant>,
        target: RelationId,
    ) -> Task<'a> {
        Task { index, rule, target, variant, compiled: None, faults: Vec::new() }
    }

    /// The relations of the atoms other than the delta.
    fn joined(&self) -> impl Iterator<Item = RelationId> {
        let delta = self.variant.map(|variant| variant.delta);
        self.rule.body.iter().enumerate().filter_map(move |(at, literal)| match literal {
            Literal::Atom(atom) if Some(at) != delta => Some(atom.relation),
            _ => None,
        })
    }
}

impl<'a> Evaluation<'a> {
    /// Adds the task's rows to its target.
    ///
    /// A run that meets an unplanned fault starts again. It reads the same rows, as the round has not
    /// ended, so it only repeats what it had added, unless the rule counts.
    #[inline]
    pub fn run(&mut self, task: &mut Task<'a>, stratum: &Stratum) -> Result<()> {
        loop {
            let tables = &self.database.tables;
            let is_current = |compiled: &CompiledTask| {
                compiled.replan_at.iter().all(|&(relation, size)| tables[relation].stored() < size)
            };
            if !task.compiled.as_ref().is_some_and(is_current) {
                if task.compiled.is_some() {
                    mark(Shortcut::Replanning);
                }
                task.compiled = self.compile(task, stratum)?;
            }
            let Some(compiled) = &task.compiled else { return Ok(()) };
            let Err(stop) = self.execute(compiled, task) else { return Ok(()) };
            match *stop {
                Stop::Fault(fault) => return Err(fault_error(task.rule, &fault)),
                Stop::Failed(error) => return Err(error),
                Stop::Unplanned(path) => {
                    task.faults.push(path);
                    task.compiled = None;
                }
                Stop::OutOfFuel => {
                    self.answer.cut_off = true;
                    return Ok(());
                }
                Stop::Satisfied => unreachable!("only a nested run stops at a result"),
            }
        }
    }

    /// `None` while the body reads an empty relation, so that no index is built in vain. Such a
    /// body has no binding, and so no fault that counts. The next run asks again.
    #[cold]
    fn compile(&mut self, task: &Task<'a>, stratum: &Stratum) -> Result<Option<CompiledTask<'a>>> {
        if task.joined().any(|relation| self.database.tables[relation].stored() == 0) {
            return Ok(None);
        }
        let inputs = CompileInputs {
            query: self.query,
            database: &mut self.database,
            stratum,
            variant: task.variant,
            faults: &task.faults,
            tuning: self.tuning,
        };
        let (pipeline, needs) = compile(task.rule, inputs)?;
        if let Some(profiler) = self.query.profiler {
            let delta = task.variant.map(|variant| variant.delta);
            profiler.order(task.index, delta, needs.orders.join(" | "));
        }
        let mut accesses = needs.accesses;
        for &(table, access) in &accesses {
            self.database.catch_up(
                table,
                access,
                task.rule.head.relation,
                self.executor.supervisor,
            )?;
        }
        let first_own = self.query.program.relations.next_key();
        // A complete relation stays caught up: nothing of it is freed within a stratum.
        accesses.retain(|&(table, _)| table >= first_own || stratum.contains(table));
        // Whether a sorted index repays depends on the size too.
        let compares = !Inequalities::new(&task.rule.body).atoms.is_empty();
        let has_choice = compares || task.joined().nth(1).is_some();
        let growing = task.joined().filter(|&relation| has_choice && stratum.contains(relation));
        let doubled =
            |relation: RelationId| (relation, 2 * self.database.tables[relation].stored() + 8);
        let replan_at = growing.map(doubled).collect();
        let counts = |literal| calls(literal, |function| function == Function::Counter);
        let holds_back = task.rule.body.iter().any(counts) && task.rule.body.iter().any(can_fault);
        Ok(Some(CompiledTask {
            pipeline,
            accesses,
            replan_at,
            is_serial: needs.has_effects,
            holds_back,
        }))
    }

    #[inline]
    fn execute(&mut self, compiled: &CompiledTask, task: &Task) -> Stoppable {
        let relation = task.rule.head.relation;
        let supervisor = self.executor.supervisor;
        for &(table, access) in &compiled.accesses {
            self.database.catch_up(table, access, relation, supervisor)?;
        }
        let tables = &mut *self.database.tables;
        let pipeline = &compiled.pipeline;
        let mut sink = Inserter::new(tables, task.target, relation, supervisor);
        if let Some(fuel) = &self.query.fuel
            && task.target == relation
            && self.is_metered[relation]
        {
            let allowed = fuel.rows.saturating_add(Fuel::SLACK).try_into().unwrap_or(usize::MAX);
            sink.most_rows = sink.tables[relation].stored().saturating_add(allowed);
        }
        self.executor.growing = relation;
        if compiled.holds_back {
            let mut held = Held { tables: sink.tables, rows: Rows::new(task.rule.head.args.len()) };
            self.executor.run(pipeline, None, &mut self.workspace, &mut held)?;
            let rows = held.rows;
            return Ok(sink.load(rows.len(), |row, column| rows.row(row)[column])?);
        }
        let mut part = None;
        // Where fuel cuts a rule short must not depend on the threads.
        if self.thread_count > 1
            && sink.most_rows == usize::MAX
            && let Some((table, version)) = pipeline.first_scan()
            && let mut ids = sink.tables[table].ids(version)
            && ids.len() > 2 * pipeline.lanes()
            && !compiled.is_serial
        {
            // One thread starts, which shows whether the scan is long and what pace to beat.
            let started = Instant::now();
            let first = ids.start;
            let sample = self.tuning.parallel_time;
            while !ids.is_empty() && (ids.start == first || started.elapsed() < sample) {
                // Each piece doubles what has been scanned, so the clock is seldom read.
                let end = ids.end.min(ids.start + (ids.start - first).max(pipeline.lanes()));
                let piece = Some(ids.start..end);
                self.executor.run(pipeline, piece, &mut self.workspace, &mut sink)?;
                ids.start = end;
            }
            let scanned = ids.start - first;
            if ids.len() > scanned {
                let pace = started.elapsed().as_secs_f64() / scanned as f64;
                let threads = match &mut self.threads {
                    Some(threads) => threads,
                    none => none.insert(Threads::new(
                        self.thread_count,
                        &self.executor,
                        self.query.program,
                    )?),
                };
                ids = threads.run(pipeline, ids, (!sample.is_zero()).then_some(pace), &mut sink)?;
            }
            part = Some(ids);
        }
        self.executor.run(pipeline, part, &mut self.workspace, &mut sink)
    }
}

/// Keeps the rows of a run, which may yet be abandoned.
struct Held<'a> {
    tables: &'a Tables,
    rows: Rows,
}

impl Sink for Held<'_> {
    fn tables(&self) -> &Tables {
        self.tables
    }

    fn accept(&mut self, batch: Batch) -> Stoppable {
        let mut row = Vec::new();
        for lane in 0..batch.len {
            row.clear();
            row.extend((0..batch.arity()).map(|column| batch.get(lane, column)));
            self.rows.push(&row);
        }
        Ok(())
    }
}
