//! The rules after lowering, and how they will be joined.

use super::DeductiveDatabase;
use crate::base::diagnostic::Result;
use crate::base::source::Sources;
use crate::io::export::dot;
use crate::passes::keep_needed;
use crate::passes::plan::{Planner, estimate_from_sizes};
use crate::rules::strata::stratify;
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
pub fn plan(database: &DeductiveDatabase, view: PlanView) -> Result<String> {
    let mut program = database.compiled.program.clone();
    keep_needed(&mut program, database.outputs());
    match view {
        PlanView::Text => text(&program, &database.sources),
        PlanView::Graph => Ok(dot::program(&program, &database.sources)),
    }
}

fn text(program: &Program, sources: &Sources) -> Result<String> {
    let mut estimate = estimate_from_sizes(|_| ASSUMED_ROWS);
    let mut text = String::from(
        "// The orders are for relations of equal size. Real sizes may change them.\n",
    );
    let strata = stratify(program)?.into_iter();
    let strata = strata.filter(|stratum| !stratum.base.is_empty() || !stratum.variants.is_empty());
    for (stratum, number) in strata.zip(1..) {
        let names = stratum.relations.iter().map(|&relation| &*program.relations[relation].name);
        let kind = if stratum.variants.is_empty() { "" } else { ", recursive" };
        text += &format!("\n// Stratum {number}{kind}: {}\n", names.collect::<Vec<_>>().join(", "));
        let base = stratum.base.iter().map(|&rule| (rule, None));
        let variants = stratum.variants.iter().map(|variant| (variant.rule, Some(variant.delta)));
        let mut last = None;
        for (index, first) in base.chain(variants) {
            let rule = &program.rules[index];
            if last.replace(index) != Some(index) {
                text += &format!("{}\n", print::origin_comment(sources, rule.origin));
                text += &format!("{}\n", print::rule(program, rule));
            }
            let plan = Planner::new(rule, first).order(&mut estimate)?;
            text += &format!("    // {}\n", plan.display(program));
        }
    }
    Ok(text)
}
