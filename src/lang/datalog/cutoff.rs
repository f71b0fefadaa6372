//! What `.limitsize` has done to an evaluation.

use typed_index_collections::ti_vec;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::rules::strata::{Stratum, stratify, visit_reads};
use crate::rules::{Effect, Kind, PerRelation, Program, RelationId};

/// How a relation's rows may differ from those that it has with no limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Taint {
    /// Whether a row that is there may be false. In any case, true ones may be missing.
    pub may_have_false_rows: bool,
    /// The relation whose limit is to blame.
    pub cause: RelationId,
}

#[derive(Debug, Default)]
pub struct Cutoff {
    /// The relations whose limits ended a recursion. It may have had nothing left to add, but only
    /// one more round could show that.
    pub reached: Vec<RelationId>,
    /// By relation. Empty if the program has no limit.
    taints: PerRelation<Option<Taint>>,
}

impl Cutoff {
    /// `size` gives the number of rows with which a relation ended.
    pub fn new(program: &Program, size: impl Fn(RelationId) -> u64) -> Result<Cutoff> {
        if program.relations.iter().all(|relation| relation.limit.is_none()) {
            return Ok(Cutoff::default());
        }
        let is_full = |&id: &RelationId| {
            program.relations[id].limit.is_some_and(|limit| size(id) >= limit as u64)
        };
        let mut reached = Vec::new();
        let mut taints = ti_vec![None; program.relations.len()];
        for stratum in stratify(program)? {
            let mut taint = inherited(program, &stratum, &taints);
            // Rules that do not recur have all run before a limit is looked at.
            if !stratum.variants.is_empty() {
                for cause in stratum.relations.iter().copied().filter(is_full) {
                    reached.push(cause);
                    taint = taint.max(Some(Taint { may_have_false_rows: false, cause }));
                }
            }
            if let Some(taint) = &mut taint {
                taint.may_have_false_rows |= displaces_rows(program, &stratum);
            }
            for &relation in &stratum.relations {
                taints[relation] = taint;
            }
        }
        reached.sort_unstable();
        Ok(Cutoff { reached, taints })
    }

    /// `None` if no limit bears on the relation, so that its rows are exact.
    pub fn taint(&self, relation: RelationId) -> Option<Taint> {
        self.taints.get(relation).copied().flatten()
    }

    pub fn notes(&self, program: &Program) -> Vec<Diagnostic> {
        let note = |&relation: &RelationId| {
            Diagnostic::note(format!(
                "`{}` reached its `.limitsize`, so rows may be missing, \
                 and negation or an aggregate over them may add rows that are false",
                program.relations[relation].name
            ))
        };
        self.reached.iter().map(note).collect()
    }
}

/// The gravest taint that a stratum gets from the lower ones that it reads. Through an atom, missing
/// rows only make others go missing. Through negation or an aggregate, they make false ones.
fn inherited(
    program: &Program,
    stratum: &Stratum,
    taints: &PerRelation<Option<Taint>>,
) -> Option<Taint> {
    let mut gravest = None;
    let recursive = stratum.variants.iter().map(|variant| variant.rule);
    for rule in stratum.base.iter().copied().chain(recursive) {
        visit_reads(&program.rules[rule].body, None, &mut |read, barrier| {
            let Some(mut taint) = taints[read] else { return };
            taint.may_have_false_rows |= barrier.is_some();
            gravest = gravest.max(Some(taint));
        });
    }
    gravest
}

/// Whether a missing row might have subsumed one that is there, or been chosen in its place.
fn displaces_rows(program: &Program, stratum: &Stratum) -> bool {
    let chooses = |&id: &RelationId| matches!(program.relations[id].kind, Kind::Choice(_));
    stratum.relations.iter().any(chooses)
        || stratum.variants.iter().any(|it| program.rules[it.rule].effect == Effect::Subsume)
}
