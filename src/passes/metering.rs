//! Exempts the states inside the input ranges from using fuel.

use crate::rules::flatten::RuleBuilder;
use crate::rules::seeded::Seeded;
use crate::rules::{Arg, Atom, Ints, Literal, Stepped, TermId, Terms};

/// Meters, in place of each metered relation, its rows that lie outside `extents`, which has
/// one for each of the relation's first columns.
pub fn meter_outside(mut rules: Seeded, ints: Ints, extents: &[Vec<Stepped>]) -> Seeded {
    let mut terms = Terms::new(ints);
    let mut outside = TermId::FALSE;
    for (column, extent) in extents.iter().enumerate() {
        let value = terms.column(column);
        let within = Stepped::test_any(extent, &mut terms, value);
        let beyond = terms.not(within);
        outside = terms.or(outside, beyond);
    }
    for metered in &mut rules.metered {
        let all = rules.program.relations[*metered].clone();
        let mut body = RuleBuilder::default();
        let args: Vec<_> = all.columns.iter().map(|name| Arg::Var(body.variable(name))).collect();
        let far = rules.program.declare(format!("{}_far", all.name), all.columns, all.origin);
        let atom = |relation| Atom { relation, args: args.clone() };

        // This rule adds no row. It puts both relations in one stratum, which fuel then stops.
        let mut back = body.clone();
        back.literals.push(Literal::Atom(atom(far)));
        rules.program.rules.push(back.derive(atom(*metered), all.origin));

        body.literals.push(Literal::Atom(atom(*metered)));
        let is_far = body.flatten(&terms, &[outside], |column| args[column]).remove(0);
        body.test(is_far);
        rules.program.rules.push(body.derive(atom(far), all.origin));
        *metered = far;
    }
    rules
}
