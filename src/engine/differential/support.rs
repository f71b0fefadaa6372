//! What a dataflow cannot evaluate as the other engines do.

use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::source::Span;
use crate::rules::literals::calls;
use crate::rules::strata::stratify;
use crate::rules::{Effect, Function, Kind, Program};

/// Refuses each construct whose result depends on an order of evaluation, or on one shared memory.
pub fn refuse_unsupported(program: &Program, has_peers: bool) -> Result<()> {
    let mut diagnostics = Vec::new();
    let mut refuse = |what: &str, span: Span, hint: &str| {
        let message = format!("the differential engine does not support {what}");
        if diagnostics.iter().all(|each: &Diagnostic| each.message != message) {
            diagnostics.push(Diagnostic::error(message).at(span).hint(hint));
        }
    };
    const USE_LOCAL: &str = "use the default engine, `local`";
    for relation in &program.relations {
        match relation.kind {
            Kind::Set => {}
            Kind::Equivalence => refuse("`eqrel`", relation.origin, USE_LOCAL),
            Kind::Choice(_) => refuse("`choice-domain`", relation.origin, USE_LOCAL),
        }
    }
    for rule in &program.rules {
        let has = |test: fn(Function) -> bool| rule.body.iter().any(|literal| calls(literal, test));
        if has(|function| function == Function::Counter) {
            refuse("`autoinc`", rule.origin, USE_LOCAL);
        } else if has_peers && has(Function::has_effect) {
            let what = "rules that build new symbols or records across processes";
            refuse(what, rule.origin, "use one process");
        }
    }
    for stratum in stratify(program)? {
        let mut rules = stratum.variants.iter().map(|variant| &program.rules[variant.rule]);
        let recurs =
            stratum.relations.len() > 1 || rules.clone().any(|it| it.effect == Effect::Derive);
        if let Some(rule) = rules.find(|rule| recurs && rule.effect == Effect::Subsume) {
            refuse("recursive subsumption", rule.origin, USE_LOCAL);
        }
    }
    if diagnostics.is_empty() { Ok(()) } else { Err(Error { diagnostics }) }
}
