//! Recursive procedures, as relations between their arguments and their results.

use super::arithmetic::constant;
use super::expressions::Expressions;
use super::identifiers::Identifiers;
use super::{Exporter, atom, declaration};
use crate::base::source::Sources;
use crate::rules::print::{clause, origin_comment};
use crate::rules::{Call, PointId, Procedure};

/// The two relations by which a procedure is called.
pub struct Summary {
    /// The arguments of each call that some run makes.
    calls: String,
    /// Those, and then the results of each run from them that ends well.
    results: String,
}

impl Summary {
    pub fn of(procedure: &Procedure, names: &mut Identifiers) -> Summary {
        let calls = names.fresh(&format!("{}_call", procedure.name));
        Summary { calls, results: names.fresh(&format!("{}_ok", procedure.name)) }
    }

    /// The declarations and rules of its `procedure`.
    pub fn paragraphs(
        &self,
        procedure: &Procedure,
        summaries: &[Summary],
        names: &mut Identifiers,
        sources: &Sources,
    ) -> Vec<Vec<String>> {
        let Procedure { name, origin, parameters, rules } = procedure;
        let prefix = format!("{name}_");
        let mut exporter =
            Exporter::new(rules, parameters, self.results.clone(), &prefix, summaries, names);
        let initial = &exporter.initial;
        let mut state = vec![constant(0); rules.columns.len()];
        for (&column, argument) in parameters.iter().zip(initial) {
            state[column] = argument.clone();
        }
        let entry = atom(&exporter.relations[rules.entry], initial.iter().chain(&state));
        let opening = vec![
            origin_comment(sources, *origin),
            declaration(&self.calls, initial),
            exporter.output(),
            clause(&entry, &[atom(&self.calls, initial)]),
        ];
        [vec![opening], exporter.relations(sources)].concat()
    }
}

impl Exporter<'_> {
    /// The rule that makes the `call`, and the one that goes on with its results.
    pub(super) fn call(
        &mut self,
        point: PointId,
        call: &Call,
        expressions: &Expressions,
    ) -> Vec<String> {
        let summary = &self.summaries[call.procedure];
        let needs = expressions.needs(call.arguments.iter().copied());
        let arguments: Vec<_> = call.arguments.iter().map(|&it| expressions.text(it)).collect();
        let asked = atom(&summary.calls, &arguments);
        let mut lines = vec![self.rule(point, expressions, &needs, asked, Vec::new())];

        let output = |&column: &usize| self.names.variable(&self.state[column], "_out");
        let outputs: Vec<_> = call.outputs.iter().map(output).collect();
        let outputs = outputs.iter().map(String::as_str);
        let answered = atom(&summary.results, arguments.into_iter().chain(outputs.clone()));
        if let Some(head) = self.head(call.then, call.outputs.iter().copied().zip(outputs)) {
            lines.push(self.rule(point, expressions, &needs, head, vec![answered]));
        }
        lines
    }
}
