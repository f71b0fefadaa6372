//! When the memory of each relation can be given back.
//!
//! Freeing rows is sound only after the last stratum that reads them, in any literal at any depth
//! of aggregates. Freeing members is a guess that costs only time: they are built again on demand.

use typed_index_collections::ti_vec;

use crate::rules::literals::outputs;
use crate::rules::strata::Stratum;
use crate::rules::{Arg, Literal, PerRelation, PerVar, Program, RelationId};

#[derive(Clone, Copy)]
pub enum Release {
    /// No later rule is likely to ask whether the relation holds a given row.
    Members(RelationId),
    /// No later rule reads the relation.
    Rows(RelationId),
}

/// The last stratum that reads a relation, and the last that may test it for a row.
#[derive(Clone, Copy, Default)]
struct LastUse {
    read: usize,
    tested: usize,
}

/// What to release after each stratum.
pub fn releases(program: &Program, strata: &[Stratum]) -> Vec<Vec<Release>> {
    let mut last: PerRelation<_> = ti_vec![LastUse::default(); program.relations.len()];
    for (at, stratum) in strata.iter().enumerate() {
        for &relation in &stratum.relations {
            last[relation] = LastUse { read: at, tested: at };
        }
        let mut recursive: Vec<_> = stratum.variants.iter().map(|variant| variant.rule).collect();
        recursive.dedup();
        for &rule in stratum.base.iter().chain(&recursive) {
            let rule = &program.rules[rule];
            let mut binders: PerVar<usize> = ti_vec![0; rule.variables.len()];
            visit(&rule.body, &mut |literal| {
                for var in outputs(literal) {
                    binders[var] += 1;
                }
            });
            let can_be_known = |arg: &Arg| match *arg {
                Arg::Var(var) => binders[var] > 1,
                _ => *arg != Arg::Any,
            };
            visit(&rule.body, &mut |literal| {
                if let Literal::Atom(atom) | Literal::Not(atom) = literal {
                    last[atom.relation].read = at;
                    if matches!(literal, Literal::Not(_)) || atom.args.iter().all(can_be_known) {
                        last[atom.relation].tested = at;
                    }
                }
            });
        }
    }
    let mut releases = vec![Vec::new(); strata.len()];
    for (relation, LastUse { read, tested }) in last.into_iter_enumerated() {
        releases[tested].push(Release::Members(relation));
        releases[read].push(Release::Rows(relation));
    }
    releases
}

fn visit(body: &[Literal], see: &mut impl FnMut(&Literal)) {
    for literal in body {
        see(literal);
        if let Literal::Aggregate(aggregate) = literal {
            visit(&aggregate.body, see);
        }
    }
}
