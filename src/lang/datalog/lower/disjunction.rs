//! Removes disjunctions: by a rule for each way through them, or if those are too many, by a chain
//! of helper relations that each hold the bindings which have passed one more disjunction.

use super::flat::{FlatAtom, FlatClause, FlatOp, Goal, VarSet};
use super::order::{grounded, order};
use crate::lang::datalog::Compiled;
use crate::lang::datalog::syntax::Functor;
use crate::rules::{Effect, Var};

/// How many rules a clause may become, unless it is written with even more options.
const MAX_WAYS: usize = 64;

/// How many times one clause may be multiplied out where no helper can be made.
const MAX_SPLITS: usize = 4096;

/// The number of conjunctions that `goals` multiply out to.
pub fn ways(goals: &[Goal]) -> usize {
    let of_goal = |goal: &Goal| match goal {
        Goal::Any(options) => options.iter().map(|it| ways(it)).fold(0, usize::saturating_add),
        _ => 1,
    };
    goals.iter().map(of_goal).fold(1, usize::saturating_mul)
}

pub fn is_small(goals: &[Goal]) -> bool {
    ways(goals) <= MAX_WAYS.max(goals.iter().map(Goal::size).sum())
}

/// A clause for each way through the disjunctions.
pub fn multiply_out(mut clause: FlatClause) -> Vec<FlatClause> {
    if !clause.body.iter().any(|goal| matches!(goal, Goal::Any(_))) {
        return vec![clause];
    }
    let bodies = conjunctions(&std::mem::take(&mut clause.body));
    bodies.into_iter().map(|body| with_body(&clause, clause.head.clone(), body)).collect()
}

fn conjunctions(goals: &[Goal]) -> Vec<Vec<Goal>> {
    let mut all = vec![Vec::new()];
    for goal in goals {
        if let Goal::Any(options) = goal {
            let ends: Vec<_> = options.iter().flat_map(|option| conjunctions(option)).collect();
            let joined =
                all.iter().flat_map(|start| ends.iter().map(|end| [&start[..], end].concat()));
            all = joined.collect();
        } else {
            for each in all.iter_mut() {
                each.push(goal.clone());
            }
        }
    }
    all
}

/// A clause like `model`, with only the variables that it mentions.
fn with_body<'a>(
    model: &FlatClause<'a>,
    mut head: FlatAtom,
    mut body: Vec<Goal>,
) -> FlatClause<'a> {
    let mut kept = indexmap::IndexSet::<Var, rustc_hash::FxBuildHasher>::default();
    let mut change = |var: &mut Var| *var = Var::new(kept.insert_full(*var).0);
    head.rename(&mut change);
    body.iter_mut().for_each(|goal| goal.rename(&mut change));
    let variables = kept.into_iter().map(|var| model.variables[var]).collect();
    FlatClause { head, body, variables, ..*model }
}

/// Clauses with no disjunction that together mean `clause`. `None` if they are too many.
pub fn eliminate<'a>(
    clause: FlatClause<'a>,
    compiled: &mut Compiled,
) -> Option<Vec<FlatClause<'a>>> {
    let mut pending = vec![clause];
    let mut done = Vec::new();
    let mut splits = 0;
    while let Some(mut clause) = pending.pop() {
        if is_small(&clause.body) {
            done.extend(multiply_out(clause));
            continue;
        }
        // A row must be subsumed in the round that finds it, which a helper would delay.
        let may_stage = clause.effect == Effect::Derive;
        if may_stage
            && let Some(stage) =
                HelperStage::find(&clause, true).or_else(|| HelperStage::find(&clause, false))
        {
            pending.extend(stage.split(clause, compiled));
            continue;
        }
        // With no stage, multiplying out one disjunction may bind enough for there to be one.
        splits += 1;
        if splits > MAX_SPLITS {
            return None;
        }
        let at = clause.body.iter().position(|goal| matches!(goal, Goal::Any(_)))?;
        let Goal::Any(options) = clause.body.remove(at) else { continue };
        let bodies = options.iter().map(|option| [&clause.body[..], option].concat());
        pending.extend(bodies.map(|body| with_body(&clause, clause.head.clone(), body)));
    }
    Some(done)
}

/// A part of a body that can run before the rest.
struct HelperStage {
    /// Whether each goal is in it. One of them is a disjunction.
    goals: Vec<bool>,
    /// What it binds for the rest.
    live: Vec<Var>,
}

impl HelperStage {
    /// A careful stage holds nothing that a guard in the rest might have to protect.
    fn find(clause: &FlatClause, is_careful: bool) -> Option<HelperStage> {
        let body = &clause.body;
        let allowed: Vec<_> =
            (0..body.len()).filter(|&at| !(is_careful && can_wait(&body[at]))).collect();
        let mut goals = vec![false; body.len()];
        let mut bound = VarSet::default();
        for placed in order(allowed.iter().map(|&at| &body[at]), &mut bound) {
            goals[allowed[placed]] = true;
        }
        allowed.iter().find_map(|&at| {
            let Goal::Any(options) = &body[at] else { return None };
            let rest = (0..body.len()).filter(|&other| other != at && !goals[other]);
            let rest = rest.flat_map(|other| body[other].variables());
            let needed: VarSet = rest.chain(clause.head.variables()).collect();
            let mut lives = options.iter().map(|option| live_after(option, &bound, &needed));
            let live = lives.next()??;
            // The helper has one set of columns, which every option must fill.
            if !lives.all(|other| other.as_ref() == Some(&live)) {
                return None;
            }
            let mut goals = goals.clone();
            goals[at] = true;
            Some(HelperStage { goals, live })
        })
    }

    /// The helper's clauses, one for each option, and the clause that reads the helper.
    fn split<'a>(self, mut clause: FlatClause<'a>, compiled: &mut Compiled) -> Vec<FlatClause<'a>> {
        let columns = self.live.iter().map(|&var| clause.variables[var].name.unwrap_or("?").into());
        let relation = Some(compiled.add_helper("or", columns.collect(), clause.span));
        let args = self.live.iter().map(|&var| (Some(var), clause.span)).collect();
        let helper = FlatAtom { relation, args };

        let mut rest = vec![Goal::Atom(helper.clone())];
        let mut start = vec![];
        let mut options = vec![];
        for (goal, is_staged) in std::mem::take(&mut clause.body).into_iter().zip(self.goals) {
            match goal {
                Goal::Any(each) if is_staged => options = each,
                goal if is_staged => start.push(goal),
                goal => rest.push(goal),
            }
        }
        let bodies = options.iter().map(|option| [&start[..], option].concat());
        let helpers = bodies.map(|body| with_body(&clause, helper.clone(), body));
        [with_body(&clause, clause.head.clone(), rest)].into_iter().chain(helpers).collect()
    }
}

/// Which of `needed` are bound after `option`, in order. `None` if it cannot run yet.
fn live_after(option: &[Goal], bound: &VarSet, needed: &VarSet) -> Option<Vec<Var>> {
    let after = grounded(&Vec::from_iter(option), bound);
    let mut live: Vec<_> = after.intersection(needed).copied().collect();
    live.sort_unstable();
    let can_run = option.iter().all(|goal| match goal {
        Goal::Any(inner) => {
            inner.iter().all(|it| live_after(it, &after, needed) == Some(live.clone()))
        }
        _ => goal.variables().iter().all(|var| after.contains(var)),
    });
    can_run.then_some(live)
}

/// Whether the goal can fault, or counts the bindings that reach it.
fn can_wait(goal: &Goal) -> bool {
    use Functor::*;
    match goal {
        Goal::Apply(apply) => matches!(
            apply.op,
            FlatOp::Counter
                | FlatOp::Call(Divide | Remainder | Power | ToFloat | ToNumber | ToUnsigned)
        ),
        Goal::Aggregate(aggregate) => aggregate.body.iter().any(can_wait),
        Goal::Any(options) => options.iter().flatten().any(can_wait),
        _ => false,
    }
}
