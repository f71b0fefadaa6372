//! From a plan to a pipeline: registers, expressions, and every literal but atoms.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{
    Action, Each, Expansion, FaultPath, LaneWork, Lookup, Needs, OnFault, Op, Pipeline,
    RangeRegisters, Register, Stage, address,
};
use crate::base::diagnostic::Result;
use crate::engine::Query;
use crate::engine::local::seminaive::Tuning;
use crate::engine::local::seminaive::database::Database;
use crate::passes::plan::{self, Plan};
use crate::rules::strata::{Stratum, Variant};
use crate::rules::{
    Aggregate, Arg, Atom, Expr, Function, IntOp, Ints, Literal, Rule, Var, literals,
};

/// Bounds the registers of a long body, by giving it fewer lanes.
const MAX_CELLS: usize = 1 << 17;

/// What the pipelines of one rule are compiled against.
pub struct CompileInputs<'c> {
    pub query: &'c Query<'c>,
    pub database: &'c mut Database,
    pub stratum: &'c Stratum,
    pub variant: Option<Variant>,
    /// The faults that have been met, whose checks must be planned.
    pub faults: &'c [FaultPath],
    pub tuning: Tuning,
}

/// The pipeline that gives the rows of the rule's head.
pub fn compile<'a>(rule: &'a Rule, mut inputs: CompileInputs) -> Result<(Pipeline<'a>, Needs)> {
    let first = inputs.variant.map(|variant| variant.delta);
    let planner = inputs.query.planner(rule, first, inputs.stratum);
    let planner = planner.for_local(inputs.tuning.sorted_group);
    let plan = planner.order(&mut |atom, key| inputs.database.fan_out(atom.relation, key))?;
    let mut needs = Needs::default();
    needs.orders.extend(inputs.query.describe(&plan));
    let pipeline =
        PipelineCompiler::new(&mut inputs, &mut needs, &plan, Vec::new(), Yield::Head(&rule.head))
            .finish(&[])?;
    Ok((pipeline, needs))
}

/// What a pipeline gives for each binding that satisfies its body.
#[derive(Clone, Copy)]
pub enum Yield<'a> {
    Head(&'a Atom),
    /// A value to fold, so each way to satisfy the body counts.
    Value(&'a Aggregate),
    Nothing,
}

pub struct PipelineCompiler<'a, 'b, 'c> {
    pub inputs: &'b mut CompileInputs<'c>,
    pub needs: &'b mut Needs,
    pub plan: &'b Plan<'a>,
    pub yields: Yield<'a>,
    /// The step being compiled.
    pub at: usize,
    path: FaultPath,
    /// The last step that mentions each variable; one past the end for what the pipeline yields.
    pub last_use: FxHashMap<Var, usize>,
    /// Where the current stage holds each bound variable.
    pub registers: FxHashMap<Var, Register>,
    /// The variable whose register holds a group of values until the body ends.
    pub late: Option<(Var, Lookup)>,
    pub pipeline: Pipeline<'a>,
}

impl<'a, 'b, 'c> PipelineCompiler<'a, 'b, 'c> {
    fn new(
        inputs: &'b mut CompileInputs<'c>,
        needs: &'b mut Needs,
        plan: &'b Plan<'a>,
        path: FaultPath,
        yields: Yield<'a>,
    ) -> Self {
        let mut last_use = FxHashMap::default();
        for (at, step) in plan.steps.iter().enumerate() {
            last_use.extend(mentions(plan.literal(step)).map(|var| (var, at)));
        }
        let wanted = match yields {
            Yield::Head(head) => literals::outputs(&Literal::Atom(head.clone())),
            Yield::Value(aggregate) => variables(&aggregate.value),
            Yield::Nothing => Vec::new(),
        };
        last_use.extend(wanted.into_iter().map(|var| (var, plan.steps.len())));

        PipelineCompiler {
            inputs,
            needs,
            plan,
            yields,
            at: 0,
            path,
            last_use,
            registers: FxHashMap::default(),
            late: None,
            pipeline: Pipeline::default(),
        }
    }

    fn finish(mut self, parameters: &[Var]) -> Result<Pipeline<'a>> {
        for &var in parameters {
            let register = self.allocate();
            self.registers.insert(var, register);
        }
        while let Some(step) = self.plan.steps.get(self.at) {
            if let Some(folded) = self.fold_range() {
                return Ok(self.yielding(vec![folded]));
            } else if let Some(end) = self.existential_end() {
                self.exists(end)?;
            } else {
                self.literal(self.plan.literal(step))?;
                self.at += 1;
            }
        }
        self.expand_groups();
        let mut wanted = self.last_use.iter().filter(|&(_, &last)| last == self.at);
        if let Some((&var, _)) = wanted.find(|(var, _)| !self.registers.contains_key(var)) {
            return Err(plan::unbound_error(self.plan.planner.rule, var));
        }
        let output = match self.yields {
            Yield::Head(head) => head.args.iter().map(|&arg| self.arg(arg)).collect(),
            Yield::Value(aggregate) => vec![self.expr(&aggregate.value)?],
            Yield::Nothing => Vec::new(),
        };
        Ok(self.yielding(output))
    }

    fn yielding(mut self, output: Vec<Register>) -> Pipeline<'a> {
        self.pipeline.output = output;
        let affordable = (MAX_CELLS / self.pipeline.registers.max(1)).max(8);
        self.pipeline.lanes = affordable.min(self.inputs.tuning.lanes);
        self.pipeline
    }

    fn literal(&mut self, literal: &'a Literal) -> Result<()> {
        match literal {
            Literal::Atom(atom) => self.join(atom),
            Literal::Not(atom) => self.check(atom, &self.plan.steps[self.at].key, false),
            Literal::Test(expr) => {
                let value = self.expr(expr)?;
                self.require(value);
            }
            Literal::Let(var, expr) => {
                let value = self.expr(expr)?;
                self.unify(Arg::Var(*var), value);
            }
            Literal::Range { var, number, from, to, step } => {
                let from = self.expr(from)?;
                let to = self.expr(to)?;
                let step = step.as_ref().map(|step| self.expr(step)).transpose()?;
                self.range(*var, RangeRegisters { number: *number, from, to, step });
            }
            Literal::Unpack { record, fields } => {
                let first = self.each(LaneWork::Unpack, &[*record], fields.len(), OnFault::Stop);
                for (&field, value) in fields.iter().zip(first..) {
                    self.unify(field, value);
                }
            }
            Literal::Aggregate(aggregate) => {
                self.aggregate(aggregate, literals::can_fault(literal))?
            }
        }
        Ok(())
    }

    fn range(&mut self, var: Var, bounds: RangeRegisters) {
        if let Some(&value) = self.registers.get(&var) {
            self.filter(Action::InRange(bounds, value), true);
        } else {
            let to = self.begin_stage(1, |to| Expansion::Range { bounds, to });
            self.unify(Arg::Var(var), to);
        }
    }

    fn aggregate(&mut self, aggregate: &'a Aggregate, can_fault: bool) -> Result<()> {
        let planner = self.plan.planner.inner(&aggregate.body, &aggregate.parameters);
        let plan =
            planner.order(&mut |atom, key| self.inputs.database.fan_out(atom.relation, key))?;
        if let Some(order) = self.inputs.query.describe(&plan).filter(|_| self.path.is_empty()) {
            let result = &plan.planner.rule.variables[aggregate.result];
            self.needs.orders.push(format!("for {result}: {order}"));
        }
        let yields = Yield::Value(aggregate);
        let values =
            PipelineCompiler::new(self.inputs, self.needs, &plan, self.path.clone(), yields)
                .finish(&aggregate.parameters)?;
        let on_fault = if can_fault { self.on_fault()? } else { OnFault::Stop };
        let parameters = aggregate.parameters.iter().map(|&var| self.parameter(aggregate, var));
        let parameters = parameters.collect();
        let result = self.each_on(LaneWork::Aggregate(aggregate, values), parameters, 1, on_fault);
        self.unify(Arg::Var(aggregate.result), result);
        Ok(())
    }

    fn on_fault(&mut self) -> Result<OnFault<'a>> {
        if self.at + 1 >= self.plan.steps.len() {
            return Ok(OnFault::Stop);
        }
        let mut path = self.path.clone();
        path.push(address(self.plan.literal(&self.plan.steps[self.at])));
        if !self.inputs.faults.contains(&path) {
            return Ok(OnFault::Unplanned(path));
        }
        let database = &mut *self.inputs.database;
        let rest =
            self.plan.after_fault(self.at, &mut |atom, key| database.fan_out(atom.relation, key));
        let (parameters, registers): (Vec<_>, _) = self.live().into_iter().unzip();
        let check = PipelineCompiler::new(self.inputs, self.needs, &rest, path, Yield::Nothing);
        Ok(OnFault::Check(check.finish(&parameters)?, registers))
    }

    /// Compiles the steps before `end` to a search that stops at its first result.
    fn exists(&mut self, end: usize) -> Result<()> {
        let steps = self.plan.steps[self.at..end].to_vec();
        let mentioned = steps.iter().flat_map(|step| mentions(self.plan.literal(step)));
        let parameters: BTreeSet<_> =
            mentioned.filter(|var| self.registers.contains_key(var)).collect();
        let parameters = Vec::from_iter(parameters);
        let plan = Plan { planner: self.plan.planner.clone(), steps };
        let search = PipelineCompiler::new(
            self.inputs,
            self.needs,
            &plan,
            self.path.clone(),
            Yield::Nothing,
        );
        let search = search.finish(&parameters)?;
        self.each(LaneWork::Exists(search), &parameters, 0, OnFault::Stop);
        self.at = end;
        Ok(())
    }

    /// An expression that calls a function is evaluated whole, so that a branch not taken cannot
    /// fault. Any other becomes operations on columns.
    fn expr(&mut self, expr: &'a Expr) -> Result<Register> {
        if !literals::has_call(expr, |_| true) {
            return Ok(self.total(expr));
        }
        self.needs.has_effects |= literals::has_call(expr, Function::has_effect);
        let variables = variables(expr);
        let on_fault = self.on_fault()?;
        Ok(self.each(LaneWork::Evaluate(expr, variables.clone()), &variables, 1, on_fault))
    }

    pub fn total(&mut self, expr: &Expr) -> Register {
        let action = match expr {
            Expr::Var(var) => return self.registers[var],
            Expr::Const(value) => Action::Constant(*value),
            Expr::Int(op, ints, both) => {
                Action::Int(*op, *ints, both.each_ref().map(|e| self.total(e)))
            }
            Expr::Select(parts) => Action::Select(parts.each_ref().map(|part| self.total(part))),
            Expr::Call(..) => unreachable!("calls are evaluated a lane at a time"),
        };
        self.compute(action)
    }

    /// Returns the first of the work's `count` results.
    pub fn each(
        &mut self,
        work: LaneWork<'a>,
        of: &[Var],
        count: usize,
        on_fault: OnFault<'a>,
    ) -> Register {
        let arguments = of.iter().map(|var| self.registers[var]).collect();
        self.each_on(work, arguments, count, on_fault)
    }

    fn each_on(
        &mut self,
        work: LaneWork<'a>,
        arguments: Vec<Register>,
        count: usize,
        on_fault: OnFault<'a>,
    ) -> Register {
        let first = self.pipeline.registers;
        self.pipeline.registers += count;
        let each = Each { work, arguments, results: first..first + count, on_fault };
        self.filter(Action::Each(Box::new(each)), true);
        first
    }

    /// The register of a constant or a bound variable.
    pub fn arg(&mut self, arg: Arg) -> Register {
        match arg {
            Arg::Var(var) => self.registers[&var],
            Arg::Const(value) => self.compute(Action::Constant(value)),
            Arg::Any => unreachable!("a wildcard is in no key and no head"),
        }
    }

    /// Binds `arg` to `value`, or tests that they are equal.
    pub fn unify(&mut self, arg: Arg, value: Register) {
        match arg {
            Arg::Any => {}
            Arg::Var(var) if !self.registers.contains_key(&var) => {
                self.registers.insert(var, value);
            }
            _ => {
                let known = self.arg(arg);
                self.filter(Action::Int(IntOp::Eq, Ints::Int, [known, value]), true);
            }
        }
    }

    pub fn is_used_later(&self, var: Var) -> bool {
        self.last_use[&var] > self.at
    }

    /// The bound variables that this step or a later one reads.
    fn live(&self) -> Vec<(Var, Register)> {
        let is_live = |var| self.last_use.get(&var).is_some_and(|&last| last >= self.at);
        self.registers
            .iter()
            .map(|(&var, &at)| (var, at))
            .filter(|&(var, _)| is_live(var))
            .collect()
    }

    /// Starts a stage whose expansion fills `count` registers, and returns the first of them.
    /// It carries on the variables that later steps use, and those in `kept`.
    pub fn begin_stage_keeping(
        &mut self,
        kept: &[Arg],
        count: usize,
        expansion: impl FnOnce(Register) -> Expansion,
    ) -> Register {
        let first = self.pipeline.registers;
        self.pipeline.registers += count;
        let mut live = self.live();
        live.retain(|&(var, _)| self.is_used_later(var) || kept.contains(&Arg::Var(var)));
        self.registers.clear();
        let mut carried = Vec::new();
        for (var, from) in live {
            let to = self.allocate();
            self.registers.insert(var, to);
            carried.push((from, to));
        }
        self.pipeline.stages.push(Stage {
            expansion: expansion(first),
            carried,
            first,
            ops: Vec::new(),
        });
        first
    }

    pub fn begin_stage(
        &mut self,
        count: usize,
        expansion: impl FnOnce(Register) -> Expansion,
    ) -> Register {
        self.begin_stage_keeping(&[], count, expansion)
    }

    pub fn compute(&mut self, action: Action<'a>) -> Register {
        let to = self.allocate();
        self.ops().push(Op { action, to, keep: None });
        to
    }

    /// Keeps the lanes where the truth of `action` is `wanted`.
    pub fn filter(&mut self, action: Action<'a>, wanted: bool) {
        let to = self.allocate();
        self.ops().push(Op { action, to, keep: Some(wanted) });
    }

    /// Keeps the lanes where `value` is non-zero.
    fn require(&mut self, value: Register) {
        match self.ops().last_mut() {
            Some(Op { to, keep: keep @ None, .. }) if *to == value => *keep = Some(true),
            _ => self.filter(Action::Copy(value), true),
        }
    }

    /// Whether a run has made only one binding so far.
    pub fn is_in_prelude(&self) -> bool {
        self.pipeline.stages.is_empty()
    }

    fn allocate(&mut self) -> Register {
        self.pipeline.registers += 1;
        self.pipeline.registers - 1
    }

    fn ops(&mut self) -> &mut Vec<Op<'a>> {
        self.pipeline.stages.last_mut().map_or(&mut self.pipeline.prelude, |stage| &mut stage.ops)
    }
}

pub fn mentions(literal: &Literal) -> impl Iterator<Item = Var> {
    literals::inputs(literal).into_iter().chain(literals::outputs(literal))
}

pub fn variables(expr: &Expr) -> Vec<Var> {
    literals::inputs(&Literal::Test(expr.clone()))
}
