//! The rules after lowering, and how they will be joined.

use std::collections::BTreeSet;

use super::profile::orders_in_words;
use super::{DeductiveDatabase, EvaluatedProblem};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::source::Sources;
use crate::engine::Query;
use crate::io::export::dot;
use crate::passes::plan::{SORTED_GROUP, estimate_from_sizes};
use crate::passes::{expose_keys, keep_needed};
use crate::rules::strata::{Stratum, stratify};
use crate::rules::{Program, print};

/// The size assumed of every relation, since no facts are read.
const ASSUMED_ROWS: usize = 1000;

/// How [`Solver::plan`](crate::Solver::plan) shows the rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlanView {
    /// The rules of each stratum, each with the order of its joins.
    #[default]
    Text,
    /// For Graphviz, with an arrow from each relation to those that it reads.
    Graph,
}

/// Shows the rules that the outputs need.
pub fn plan(database: &DeductiveDatabase, view: PlanView, follows_plan: bool) -> Result<String> {
    let mut program = database.compiled.program.clone();
    keep_needed(&mut program, database.outputs());
    if view == PlanView::Graph {
        return Ok(dot::program(&program, &database.sources));
    }
    if !follows_plan {
        expose_keys(&mut program)?;
    }
    let heading = match follows_plan {
        true => "The orders are those that the program gives.",
        false => "The orders are for relations of equal size. Real sizes may change them.",
    };
    let query = Query { follows_plan, ..Query::new(&program, &database.store) };
    let mut estimate = estimate_from_sizes(|_| ASSUMED_ROWS);
    text(&program, &database.sources, heading, |index, deltas, stratum| {
        let order = |&delta| {
            let planner = query.planner(&program.rules[index], delta, stratum);
            let plan = planner.for_local(SORTED_GROUP).order(&mut estimate)?;
            Ok(plan.display(&program).to_string())
        };
        deltas.iter().map(order).collect()
    })
}

/// Shows the rules that were evaluated, with the orders in which they ran.
pub fn measured_plan(
    EvaluatedProblem { database, profile, .. }: &EvaluatedProblem,
) -> Result<String> {
    let profile = profile.as_ref().ok_or_else(|| Error::new("the evaluation was not profiled"))?;
    let costs = profile.profiler.read();
    let heading = "The orders are those that ran on these facts.";
    text(&database.compiled.program, &database.sources, heading, |index, _, _| {
        Ok(match costs[index].orders.is_empty() {
            true => vec!["never joined: a relation that it reads had no rows".into()],
            false => orders_in_words(&costs[index]).collect(),
        })
    })
}

/// A warning for each clause with a `.plan` that cannot be followed.
pub fn misfit_plans(database: &DeductiveDatabase) -> Vec<Diagnostic> {
    let program = &database.compiled.program;
    let misfits = program.rules.iter().filter(|rule| program.written_orders.has_misfit(rule));
    let origins: BTreeSet<_> = misfits.map(|rule| rule.origin).collect();
    let warning = |origin| {
        Diagnostic::warning(
            "an order of this `.plan` has the wrong number of atoms, and is ignored",
        )
        .at(origin)
        .hint("count the atoms that are not negated, after `inline` ones are replaced")
    };
    origins.into_iter().map(warning).collect()
}

/// `orders` is given a rule's index, the delta of each of its variants, and its stratum.
fn text(
    program: &Program,
    sources: &Sources,
    heading: &str,
    mut orders: impl FnMut(usize, &[Option<usize>], &Stratum) -> Result<Vec<String>>,
) -> Result<String> {
    let mut text = format!("// {heading}\n");
    let strata = stratify(program)?.into_iter();
    let strata = strata.filter(|stratum| !stratum.base.is_empty() || !stratum.variants.is_empty());
    for (stratum, number) in strata.zip(1..) {
        let names = stratum.relations.iter().map(|&relation| &*program.relations[relation].name);
        let kind = if stratum.variants.is_empty() { "" } else { ", recursive" };
        text += &format!("\n// Stratum {number}{kind}: {}\n", names.collect::<Vec<_>>().join(", "));
        let base = stratum.base.iter().map(|&rule| (rule, vec![None]));
        let recursive = stratum.variants.chunk_by(|a, b| a.rule == b.rule);
        let recursive =
            recursive.map(|it| (it[0].rule, it.iter().map(|it| Some(it.delta)).collect()));
        for (index, deltas) in base.chain(recursive) {
            let rule = &program.rules[index];
            text += &format!("{}\n", print::origin_comment(sources, rule.origin));
            text += &format!("{}\n", print::rule(program, rule));
            for order in orders(index, &deltas, &stratum)? {
                text += &format!("    // {order}\n");
            }
        }
    }
    Ok(text)
}
