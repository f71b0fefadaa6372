//! The order in which Soufflé prints the sizes of relations.
//!
//! It prints each when its stratum is complete. Strata go by the longest chain of strata below
//! them, and then by their least names. The relations of a stratum go by name.

use typed_index_collections::ti_vec;

use super::DeductiveDatabase;
use crate::io::facts::TransferFormat;
use crate::rules::strata::{stratify, visit_reads};
use crate::rules::{PerRelation, RelationId};

/// The indices of the outputs. Each `.printsize` takes the place of another, and the rest stay.
pub fn print_order(database: &DeductiveDatabase) -> Vec<usize> {
    let outputs = &database.directives.outputs;
    let mut order: Vec<_> = (0..outputs.len()).collect();
    let mut places = order.clone();
    places.retain(|&at| outputs[at].format == TransferFormat::Size);
    if places.len() < 2 {
        return order;
    }
    let turns = turns(database);
    let mut sizes = places.clone();
    sizes.sort_by_key(|&at| {
        (&turns[outputs[at].relation], segments(database, outputs[at].relation))
    });
    for (place, size) in places.into_iter().zip(sizes) {
        order[place] = size;
    }
    order
}

/// For each relation, the depth and the least name of its stratum. Helpers count for nothing.
fn turns(database: &DeductiveDatabase) -> PerRelation<(usize, Vec<&str>)> {
    let program = &database.compiled.program;
    let mut turns: PerRelation<_> = ti_vec![(0, Vec::new()); program.relations.len()];
    // The least depth of a stratum that reads the relation. It is 0 until the relation has its turn.
    let mut above: PerRelation<usize> = ti_vec![0; program.relations.len()];
    // Compiling has refused a program that has no strata.
    for stratum in stratify(program).unwrap_or_default() {
        let mut depth = 0;
        let recursive = stratum.variants.iter().map(|variant| variant.rule);
        for rule in stratum.base.iter().copied().chain(recursive) {
            visit_reads(&program.rules[rule].body, None, &mut |read, _| {
                depth = above[read].max(depth)
            });
        }
        let declared = stratum.relations.iter().filter(|&&id| !database.compiled.is_helper(id));
        let least = declared.map(|&id| segments(database, id)).min();
        for &relation in &stratum.relations {
            above[relation] = depth + usize::from(least.is_some());
            turns[relation] = (depth, least.clone().unwrap_or_default());
        }
    }
    turns
}

fn segments(database: &DeductiveDatabase, relation: RelationId) -> Vec<&str> {
    database.name(relation).split('.').collect()
}
