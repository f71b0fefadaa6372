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
        let mut declare =
            || program.declare(declared.name.clone(), declared.columns.clone(), declared.origin);
        let given = declare();
        let derived = declare();
        // The facts that other facts subsume.
        let lost_early = declare();
        // The other facts, and the derived rows that are not facts.
        let both = declare();
        // The rows of `both` that others of its rows subsume.
        let lost = declare();
        receivers[relation] = given;
        let heads = program.rules.iter_mut().map(|rule| &mut rule.head.relation);
        for head in heads.filter(|head| **head == relation) {
            *head = derived;
        }

        for (source, head) in [(given, lost_early), (both, lost)] {
            for rule in subsuming.iter().filter(|rule| rule.head.relation == relation) {
                let mut rule = Rule { effect: Effect::Derive, ..rule.clone() };
                rule.head.relation = head;
                for literal in &mut rule.body {
                    if let Literal::Atom(atom) = literal
                        && atom.relation == relation
                    {
                        atom.relation = source;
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
