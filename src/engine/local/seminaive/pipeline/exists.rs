//! Finds the parts of a body that need to be satisfied only once.
//!
//! One match can stand for all when neither a later step nor the head reads what the part binds,
//! none of its steps can fault, and matches are not being counted, as they are in an aggregate.

use super::compile::{PipelineCompiler, Yield};
use crate::rules::Literal;
use crate::rules::literals::can_fault;

/// Keeps the compilation of a long body linear.
const MAX_STEPS: usize = 16;

impl PipelineCompiler<'_, '_, '_> {
    /// If the current step starts a run of steps that may match in many ways, and nothing after
    /// the run reads what it binds: the end of that run.
    pub fn existential_end(&mut self) -> Option<usize> {
        let (plan, Yield::Head(_)) = (self.plan, self.yields) else { return None };
        let first = &plan.steps[self.at];
        let mut end = self.at + 1;
        let Literal::Atom(atom) = plan.literal(first) else { return None };
        for at in self.at.. {
            if at == end {
                break;
            }
            // Every binding must meet a step that can fault.
            let step = plan.steps.get(at).filter(|step| !can_fault(plan.literal(step)))?;
            end = step.binds.iter().map(|var| self.last_use[var] + 1).fold(end, usize::max);
            if end > self.at + MAX_STEPS {
                return None;
            }
        }
        // One atom alone is checked without a search.
        if end == self.at + 1 {
            return None;
        }
        // A batch is the least that a search reads, unless it has bounds.
        let is_large = self.inputs.database.fan_out(atom.relation, &first.key)
            > self.inputs.tuning.lanes as f64;
        (self.is_in_prelude() || is_large || !first.bounds.is_empty()).then_some(end)
    }
}
