//! From a rule to operators: a chain of joins, each on the variables that later steps still need.
//!
//! A binding on which a step faults leaves the chain with the fault's text at the end of its row,
//! and goes through the steps that can do without the missing value. If it passes, the fault stands.

use std::collections::BTreeSet;

use smallvec::SmallVec;
use typed_index_collections::ti_vec;

use super::dataflow::Relations;
use super::local_steps::{LocalSteps, cells};
use super::operators::{Index, Iterated, Split, antijoin, fold, join};
use super::row::Row;
use crate::base::diagnostic::{Diagnostic, ErrorKind, Result};
use crate::passes::plan::{Plan, PlanStep, Planner};
use crate::rules::literals::{can_fault, inputs, outputs};
use crate::rules::{Aggregate, Arg, Atom, Literal, PerVar, Rule, Valuation, Var};

/// Tests that can each fault, and not because of each other, double the chains of a rule.
const MAX_FAULT_CHAINS: usize = 1 << 12;

const TOO_MANY_TERMS: &str = "an aggregate has 2^63 terms or more, which no number can count";

/// The rows that `rule` derives, and the texts of its faults.
pub fn build<'s>(
    rule: &Rule,
    relations: &mut Relations<'_, '_, 's>,
) -> Result<(Iterated<'s>, Vec<Iterated<'s>>)> {
    let mut rule = rule.clone();
    rule.variables.push("the value that an aggregate folds".into());
    let rule = &rule;
    let plan = Planner { early_faults: true, ..Planner::new(rule, None) }
        .order(&mut relations.blueprint.estimate())?;
    let mut builder = BodyBuilder {
        rule,
        relations,
        faults: Vec::new(),
        refusals: Vec::new(),
        reported: Vec::new(),
        chains: 0,
    };
    let end = builder.chain(
        &plan,
        None,
        &Vec::from_iter(rule.head.args.iter().filter_map(Arg::variable)),
    )?;
    builder.faults.append(&mut builder.refusals);
    Ok((end.rows(rule.head.args.clone()), builder.faults))
}

/// The bindings at some point of a chain: what `steps` make of `rows`.
#[derive(Clone)]
struct Bindings<'s> {
    rows: Iterated<'s>,
    steps: LocalSteps,
}

impl<'s> Bindings<'s> {
    fn map<D: Clone + 'static>(
        self,
        make: impl Fn(&Valuation, &Row) -> D + 'static,
    ) -> Iterated<'s, D> {
        let Bindings { rows, mut steps } = self;
        rows.flat_map(move |row| {
            let mut made = SmallVec::<[D; 1]>::new();
            let tail = steps.tail(&row);
            steps.run(&row, &mut |bindings, fault| {
                made.extend(fault.is_none().then(|| make(bindings, &tail)));
            });
            made
        })
    }

    fn rows(self, args: Vec<Arg>) -> Iterated<'s> {
        self.map(move |bindings, tail| with_tail(cells(&args, bindings), tail))
    }

    fn keyed(self, key: Vec<Arg>, value: Vec<Arg>) -> Iterated<'s, (Row, Row)> {
        self.map(move |bindings, tail| {
            (cells(&key, bindings), with_tail(cells(&value, bindings), tail))
        })
    }

    /// The bindings on which the last step faults, each with the text of its first fault.
    fn faulted(self, args: Vec<Arg>) -> Iterated<'s> {
        let Bindings { rows, mut steps } = self;
        rows.flat_map(move |row| {
            let mut made = Vec::new();
            let tail = steps.tail(&row);
            steps.run(&row, &mut |bindings, fault| {
                made.extend(fault.map(|fault| {
                    let text = if tail.is_empty() { Row::of_text(&fault.0) } else { tail.clone() };
                    cells(&args, bindings).followed_by(&text)
                }));
            });
            made
        })
    }
}

struct BodyBuilder<'b, 'p, 'o, 's> {
    rule: &'b Rule,
    relations: &'b mut Relations<'p, 'o, 's>,
    /// The faults that stand, each as the values of `reported` and then its text.
    faults: Vec<Iterated<'s>>,
    /// The texts of errors that stand whatever the later steps find.
    refusals: Vec<Iterated<'s>>,
    /// The parameters of the aggregate whose body is being built.
    reported: Vec<Var>,
    chains: usize,
}

impl<'s> BodyBuilder<'_, '_, '_, 's> {
    /// Takes `start`, or else the one empty binding, through `plan`, keeping the `results`.
    fn chain(
        &mut self,
        plan: &Plan,
        start: Option<Bindings<'s>>,
        results: &[Var],
    ) -> Result<Bindings<'s>> {
        let mut last_uses: PerVar<usize> = ti_vec![0; self.rule.variables.len()];
        for (at, step) in plan.steps.iter().enumerate() {
            for var in mentioned(plan.literal(step)) {
                last_uses[var] = at;
            }
        }
        for &var in results.iter().chain(&self.reported) {
            last_uses[var] = usize::MAX;
        }
        let mut live: BTreeSet<_> = plan.planner.bound.iter().copied().collect();
        let mut is_unit = start.is_none();
        let mut bindings = start.unwrap_or_else(|| self.bindings(self.relations.unit(), &[]));
        for (at, step) in plan.steps.iter().enumerate() {
            let is_needed = |var: Var| last_uses[var] > at;
            live.retain(|&var| is_needed(var));
            let kept = || live.iter().copied().map(Arg::Var).collect::<Vec<_>>();
            let mut faulted = None;
            match plan.literal(step) {
                // The one empty binding joined with a relation is that relation. A step before the
                // atom could have dropped the binding or bound a variable, so there must be none.
                Literal::Atom(atom) if is_unit && bindings.steps.is_empty() => {
                    let rows = self.relations.rows(atom.relation);
                    bindings = self.bindings(rows, &atom.args);
                    is_unit = false;
                }
                Literal::Atom(atom) => {
                    bindings = self.join(bindings, atom, step, kept(), is_needed);
                    is_unit = false;
                }
                Literal::Not(atom) => {
                    let probes = bindings.keyed(key(atom, step), kept());
                    let rows = antijoin(probes, self.relations.keys(atom.relation, &step.key));
                    bindings = self.bindings(rows, &kept());
                    is_unit = false;
                }
                Literal::Aggregate(aggregate) => {
                    (bindings, faulted) =
                        self.aggregate(plan, aggregate, bindings, step, kept())?;
                    is_unit = false;
                }
                literal => {
                    bindings.steps.push(literal.clone(), step.binds.clone());
                    faulted = can_fault(literal).then(|| bindings.clone().faulted(kept()));
                }
            }
            if let Some(faulted) = faulted {
                self.follow_fault(plan, at, self.bindings(faulted, &kept()))?;
            }
            live.extend(&step.binds);
        }
        Ok(bindings)
    }

    fn join(
        &mut self,
        bindings: Bindings<'s>,
        atom: &Atom,
        step: &PlanStep,
        kept: Vec<Arg>,
        is_needed: impl Fn(Var) -> bool,
    ) -> Bindings<'s> {
        let is_repeated = |arg: Arg| atom.args.iter().filter(|&&each| each == arg).count() > 1;
        // A column that nothing reads is left out of the index. Rows that then coincide add their
        // counts, so an aggregate still sees each of them.
        let is_read = |&column: &usize| match atom.args[column] {
            arg @ Arg::Var(var) => {
                !step.key.contains(&column) && (is_needed(var) || is_repeated(arg))
            }
            _ => false,
        };
        let value: Vec<_> = (0..atom.args.len()).filter(is_read).collect();
        let pattern: Vec<_> = value.iter().map(|&at| atom.args[at]).chain(kept.clone()).collect();
        let index = self.relations.index(atom.relation, Split { key: step.key.clone(), value });
        self.bindings(join(bindings.keyed(key(atom, step), kept), index), &pattern)
    }

    /// The bindings with the aggregate's result, and those for which its body faults.
    fn aggregate(
        &mut self,
        plan: &Plan,
        aggregate: &Aggregate,
        outer: Bindings<'s>,
        step: &PlanStep,
        kept: Vec<Arg>,
    ) -> Result<(Bindings<'s>, Option<Iterated<'s>>)> {
        let parameters = &aggregate.parameters;
        let width = aggregate.parameters.len();
        let key: Vec<_> = parameters.iter().copied().map(Arg::Var).collect();
        let result = Var::new(self.rule.variables.len() - 1);
        let mut body = aggregate.body.clone();
        body.push(Literal::Let(result, aggregate.value.clone()));
        let planner = Planner { body: &body, ..plan.planner.inner(&aggregate.body, parameters) };
        let inner = planner.order(&mut self.relations.blueprint.estimate())?;

        let mut kept_with_result = kept.clone();
        // A result that is bound already is compared with the total.
        if step.binds.is_empty() {
            kept_with_result.push(Arg::Var(aggregate.result));
        }
        let probes = outer.clone().keyed(key.clone(), kept_with_result.clone());
        let groups = self.relations.distinct(probes.clone().map(|(key, _)| key));
        let outer_faults = std::mem::take(&mut self.faults);
        let outer_reported = std::mem::replace(&mut self.reported, parameters.clone());
        let values = self.chain(&inner, Some(self.bindings(groups.clone(), &key)), &[result])?;
        let faults = std::mem::replace(&mut self.faults, outer_faults);
        self.reported = outer_reported;

        let group = key.clone();
        let values = values.map(move |it, _| (cells(&group, it), cells(&[Arg::Var(result)], it)));
        let totals = fold(
            values.concat(groups.map(|key| (key, Row::EMPTY))),
            aggregate.fold,
            aggregate.number,
        );
        let too_many = totals.clone().filter(|(_, total)| total.is_empty());
        self.refusals.push(too_many.map(|_| Row::of_text(TOO_MANY_TERMS)));
        let totals = totals.filter(|(_, total)| !total.is_empty());
        let mut probes = probes;
        let mut faulted = None;
        if let Some(faults) = faults.into_iter().reduce(Iterated::concat) {
            let faults = self.relations.distinct(faults);
            let split = move |row: Row| row.split_at(width);
            let keys =
                self.relations.distinct(faults.clone().map(move |row| split(row).0)).map(split);
            let both: Vec<_> = key.iter().chain(&kept_with_result).copied().collect();
            let sound =
                antijoin(outer.clone().keyed(key.clone(), both), Index::Own(keys.arrange_by_key()));
            probes = sound.map(split);
            let kept = kept.clone();
            let outer =
                outer.map(move |bindings, _| (cells(&key, bindings), cells(&kept, bindings)));
            faulted = Some(join(faults.map(split), Index::Own(outer.arrange_by_key())));
        }
        let pattern = [&[Arg::Var(aggregate.result)], &kept_with_result[..]].concat();
        Ok((self.bindings(join(probes, Index::Own(totals.arrange_by_key())), &pattern), faulted))
    }

    /// Adds the faults of the `bindings` on which step `at` faulted, if no later step rules them out.
    fn follow_fault(&mut self, plan: &Plan, at: usize, bindings: Bindings<'s>) -> Result<()> {
        self.chains += 1;
        if self.chains > MAX_FAULT_CHAINS {
            let message = "too many tests in this rule can fault for the differential engine";
            let error = Diagnostic::error(message).of_kind(ErrorKind::Unsupported);
            return Err(error.at(self.rule.origin).hint("split it").into());
        }
        let mut rest = plan.after_fault(at, &mut self.relations.blueprint.estimate());
        // A value that no test reads can rule nothing out, even if it faults too. A `Let` whose
        // variable is already bound is a test, and stays.
        let mut read = BTreeSet::new();
        let mut steps = Vec::new();
        for step in rest.steps.iter().rev() {
            let literal = &rest.planner.body[step.literal];
            let is_idle = matches!(literal, Literal::Let(var, _) if step.binds == [*var] && !read.contains(var));
            if !is_idle {
                read.extend(mentioned(literal));
                steps.push(step.clone());
            }
        }
        steps.reverse();
        rest.steps = steps;
        let standing = self.chain(&rest, Some(bindings), &[])?;
        self.faults.push(standing.rows(self.reported.iter().copied().map(Arg::Var).collect()));
        Ok(())
    }

    fn bindings(&self, rows: Iterated<'s>, pattern: &[Arg]) -> Bindings<'s> {
        let blueprint = self.relations.blueprint;
        let store = blueprint.store.clone();
        let stopped = blueprint.stopped.clone();
        Bindings {
            rows,
            steps: LocalSteps::new(pattern, self.rule.variables.len(), store, stopped),
        }
    }
}

fn key(atom: &Atom, step: &PlanStep) -> Vec<Arg> {
    step.key.iter().map(|&column| atom.args[column]).collect()
}

fn mentioned(literal: &Literal) -> impl Iterator<Item = Var> {
    inputs(literal).into_iter().chain(outputs(literal))
}

#[inline]
fn with_tail(row: Row, tail: &Row) -> Row {
    if tail.is_empty() { row } else { row.followed_by(tail) }
}
