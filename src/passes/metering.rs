//! Exempts the states inside the input ranges from using fuel.

use std::ops::RangeInclusive;

use crate::rules::flatten::RuleBuilder;
use crate::rules::seeded::Seeded;
use crate::rules::{Arg, Atom, IntOp, Ints, Literal, TermId, Terms, Value};

/// Meters, in place of each metered relation, its rows that lie outside `ranges`, which has one
/// range for each of the relation's first columns.
pub fn meter_outside(mut rules: Seeded, ints: Ints, ranges: &[RangeInclusive<Value>]) -> Seeded {
    let mut terms = Terms::new(ints);
    let mut outside = TermId::FALSE;
    for (column, range) in ranges.iter().enumerate() {
        for (op, bound) in [(IntOp::Lt, *range.start()), (IntOp::Gt, *range.end())] {
            let value = terms.column(column);
            let bound = terms.constant(bound);
            let beyond = terms.binary(op, value, bound);
            outside = terms.or(outside, beyond);
        }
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
