//! What a program compiles to, as text.

use super::opened::{Opened, Unset};
use super::{Imp, States};
use crate::api::Solver;
use crate::api::solver::attempt;
use crate::base::diagnostic::{Error, Result};
use crate::engine::Evaluator;
use crate::io::export::{dot, souffle};
use crate::lang::imp;
use crate::passes::fuse;
use crate::rules::{Space, print};

/// Which rules [`Solver::rules`] shows, and how. A graph is for Graphviz, and has an arrow from each
/// relation to those that it reads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RulesView {
    /// One relation for each command, in continuation style.
    #[default]
    Text,
    /// The same, as a graph.
    Graph,
    /// The rules after the passes, and how the engine will evaluate them on the states.
    Plan,
    /// The rules after the passes, as a graph.
    PlanGraph,
    /// The textbook's direct semantics: one relation between states for each command.
    Direct,
    /// The same, as a graph.
    DirectGraph,
    /// A program for 64-bit Soufflé that computes the `ok` rows for the ranges.
    Souffle,
}

impl Solver {
    /// The rules that a program compiles to. Only plans and Soufflé's program depend on the states.
    pub fn rules(&self, program: &Imp, states: States, view: RulesView) -> Result<String, Error> {
        let uses_states =
            matches!(view, RulesView::Plan | RulesView::PlanGraph | RulesView::Souffle);
        let unset = if uses_states { Unset::Noted } else { Unset::Ignored };
        let mut opened = self.open_program(program, states.company(), states, unset)?;
        if view == RulesView::Souffle && opened.states.has_table() {
            return Err(Error::new("a program for Soufflé takes ranges, and no table"));
        }
        if matches!(view, RulesView::Plan | RulesView::PlanGraph) {
            opened.require_listing("a plan")?;
        }
        let first = if uses_states { opened.states.next_block()? } else { None };
        let space = first.map_or(Space::of_axes(Vec::new()), |block| block.space);
        attempt(&opened.parse.sources, || show(&opened, &space, view))
    }
}

fn show(opened: &Opened, space: &Space, view: RulesView) -> Result<String> {
    let sources = &opened.parse.sources;
    let rules = || imp::compile(opened.parse.program());
    let direct = || imp::compile_direct(opened.parse.program()).map(|direct| direct.rules.program);
    let comment = print::coding_comment(&opened.parse.program().coding);
    let text = match view {
        RulesView::Text => print::linear(&rules(), sources),
        RulesView::Graph => dot::linear(&rules(), sources),
        RulesView::PlanGraph => dot::linear(&fuse(&rules()), sources),
        RulesView::Direct => print::program(&direct()?, sources),
        RulesView::DirectGraph => dot::program(&direct()?, sources),
        RulesView::Souffle => {
            souffle::export(&rules(), &space.axes, &opened.states.coding, sources)?
        }
        RulesView::Plan => {
            let evaluator = Evaluator::new(&rules(), opened.fuel(), opened.solver.settings())?;
            let (way, flat) = evaluator.plan(space)?;
            let mut text = print::linear(evaluator.rules(), sources);
            if let Some(flat) = flat {
                text += "\nWith demand and outcomes:\n\n";
                text += &print::program(&flat, sources);
            }
            format!("{text}\nPlan: {way}\n")
        }
    };
    Ok(comment + &text)
}
