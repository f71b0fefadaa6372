//! Spells subsumption out with negation, for an engine that cannot remove a row.

use crate::rules::{Arg, Atom, Effect, Literal, PerRelation, PerVar, Program, RelationId, Rule};

/// The program without subsuming rules, and for each relation the one that now takes its facts.
/// No subsumed relation may be recursive.
///
/// Facts subsume each other first. Those that are left, and the derived rows, then do the same.
pub fn subsumption_as_negation(original: &Program) -> (Program, PerRelation<RelationId>) {
    let mut program = original.clone();
    let mut receivers: PerRelation<_> = original.relations.keys().collect();
    let subsuming: Vec<_> =
        program.rules.extract_if(.., |rule| rule.effect == Effect::Subsume).collect();
    for relation in subsuming.iter().map(|rule| rule.head.relation) {
        if receivers[relation] != relation {
            continue;
        }
        let declared = &original.relations[relation];
        let [given, derived, lost_early, both, lost] = [(); 5].map(|()| {
            program.declare(declared.name.clone(), declared.columns.clone(), declared.origin)
        });
        receivers[relation] = given;
        let heads = program.rules.iter_mut().map(|rule| &mut rule.head.relation);
        heads.filter(|head| **head == relation).for_each(|head| *head = derived);

        for (source, head) in [(given, lost_early), (both, lost)] {
            for rule in subsuming.iter().filter(|rule| rule.head.relation == relation) {
                let mut rule = Rule { effect: Effect::Derive, ..rule.clone() };
                rule.head.relation = head;
                for literal in &mut rule.body {
                    match literal {
                        Literal::Atom(atom) if atom.relation == relation => atom.relation = source,
                        _ => {}
                    }
                }
                program.rules.push(rule);
            }
        }
        let variables = PerVar::from(declared.columns.clone());
        let atom = |relation| Atom { relation, args: variables.keys().map(Arg::Var).collect() };
        for (head, source, except) in
            [(both, given, lost_early), (both, derived, given), (relation, both, lost)]
        {
            program.rules.push(Rule {
                effect: Effect::Derive,
                head: atom(head),
                body: vec![Literal::Atom(atom(source)), Literal::Not(atom(except))],
                variables: variables.clone(),
                origin: declared.origin,
            });
        }
    }
    (program, receivers)
}
