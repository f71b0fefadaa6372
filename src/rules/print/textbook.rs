//! [`Linear`] rules as a textbook would write them.

use std::collections::BTreeSet;
use std::ops::Range;

use super::naming::Phraser;
use super::shape::{Array, Node, Shapes, find_arrays};
use super::signature::{Signature, grouped, names, signatures};
use super::{clause, guards, origin_comment};
use crate::base::source::Sources;
use crate::rules::{
    Call, Definition, End, IntOp, Linear, PerPoint, PointId, Target, TermId, Terms, live_columns,
};

/// Every relation under its source, in the order of the text. The procedures follow the program.
pub fn linear(rules: &Linear, sources: &Sources) -> String {
    let callees = signatures(rules);
    let mut printer = Printer::new(rules, &rules.results, &callees);
    let mut text = printer.legend();
    text += &printer.relations(sources);
    for (procedure, signature) in rules.procedures.iter().zip(&callees) {
        let mut printer = Printer::new(&procedure.rules, &[], &callees);
        text += &format!("\n{}\n", origin_comment(sources, procedure.origin));
        text += &printer.denotation(&signature.name, &procedure.parameters);
        text += &printer.relations(sources);
    }
    text
}

/// One rule, before its expressions are written.
struct Outline {
    conditions: Vec<Node>,
    call: Option<CallOutline>,
    /// The next state, or the final values.
    arguments: Vec<Node>,
    then: Target,
}

/// The atom that reads a procedure.
struct CallOutline {
    procedure: usize,
    arguments: Vec<Node>,
    /// The number of values in its `ok` result.
    outputs: usize,
}

struct Printer<'a> {
    rules: &'a Linear,
    /// Indexed by procedure.
    callees: &'a [Signature],
    terms: Terms,
    arrays: Vec<Array>,
    /// The state's columns, then the variable that a choice ranges over or a call gives, and then
    /// numbered ones for a call that gives several.
    columns: Vec<String>,
    /// The term that reads each column of the state.
    state: Vec<TermId>,
    /// The columns that each relation's atoms list, in ascending order.
    listed: PerPoint<Vec<usize>>,
    result: String,
    prefix: String,
}

impl<'a> Printer<'a> {
    /// An atom lists the columns that are `shown`, and any other only where it matters.
    fn new(rules: &'a Linear, shown: &[usize], callees: &'a [Signature]) -> Self {
        let with_shown = |live: Vec<usize>| {
            Vec::from_iter(BTreeSet::from_iter(live.into_iter().chain(shown.iter().copied())))
        };
        let listed: PerPoint<_> = live_columns(rules).into_iter().map(with_shown).collect();
        let mut terms = rules.terms.clone();
        let arrays = find_arrays(&rules.columns);
        let state = (0..rules.columns.len()).map(|column| terms.column(column)).collect();
        let ever_listed = Vec::from_iter(BTreeSet::from_iter(listed.iter().flatten().copied()));
        let parameters = names(grouped(&ever_listed, &rules.columns));
        let unused = |stem: &str| {
            let mut name = stem.to_string();
            let stems = || parameters.iter().map(|each| each.trim_end_matches(char::is_numeric));
            while stems().any(|taken| taken == name) {
                name.push('_');
            }
            name
        };
        let result = unused("r");
        let prefix = unused("e");
        let value = unused("v");
        let most_outputs = rules.calls().map(|call| call.outputs.len()).max().unwrap_or(0);
        let numbered = (1..=most_outputs).map(|number| format!("{value}{number}"));
        let columns =
            rules.columns.iter().cloned().chain([value.clone()]).chain(numbered).collect();
        Printer { rules, callees, terms, arrays, columns, state, listed, result, prefix }
    }

    /// The rule that makes the procedure `name` of these rules: all but its `parameters` start at 0.
    fn denotation(&self, name: &str, parameters: &[usize]) -> String {
        let mut start = vec![TermId::FALSE; self.state.len()];
        for &column in parameters {
            start[column] = self.state[column];
        }
        let start = self.arguments(&self.listed[self.rules.entry], &start);
        let mut phraser = self.phraser(start.clone());
        let start: Vec<_> = start.iter().map(|each| phraser.phrase(each).text).collect();
        let parameters = names(grouped(parameters, &self.rules.columns));
        let entry = atom(&self.rules.points[self.rules.entry].name, &start, &self.result);
        clause(&atom(name, &parameters, &self.result), &[entry]) + "\n"
    }

    fn relations(&mut self, sources: &Sources) -> String {
        let mut points: Vec<_> = self.rules.points.iter_enumerated().collect();
        points.sort_by_key(|(_, point)| (point.origin.file, point.origin.start));
        let mut text = String::new();
        for (id, point) in points {
            text += &format!("\n{}\n", origin_comment(sources, point.origin));
            text.extend(self.relation(id).into_iter().map(|line| line + "\n"));
        }
        text
    }

    fn phraser(&self, roots: Vec<Node>) -> Phraser<'_> {
        let shapes = Shapes { terms: &self.terms, arrays: &self.arrays };
        Phraser::new(shapes, &self.columns, &self.prefix, roots)
    }

    fn legend(&self) -> String {
        let result = &self.result;
        let entry = self.head(self.rules.entry, result);
        format!(
            "// The program, over `{}`, is {entry}: from this state, a run gives {result}.\n\
             // A rule that gives `error` or `overflow` excludes the later rules of its relation.\n",
            self.rules.ints()
        )
    }

    fn head(&self, point: PointId, result: &str) -> String {
        let parameters = names(grouped(&self.listed[point], &self.rules.columns));
        atom(&self.rules.points[point].name, &parameters, result)
    }

    fn relation(&mut self, id: PointId) -> Vec<String> {
        let point = &self.rules.points[id];
        let outlines = self.outlines(&point.definition);
        if outlines.is_empty() {
            return vec![format!("// {} has no rules: every run is dropped here.", point.name)];
        }
        let mut phraser = self.phraser(outlines.iter().flat_map(Outline::nodes).cloned().collect());
        let mut lines = Vec::new();
        for rule in &outlines {
            if rule.then != Target::End(End::Dropped) {
                lines.push(self.rule(id, rule, &mut phraser));
            }
            lines.extend(rule.call.iter().map(|call| self.failure(id, call, &mut phraser)));
        }
        lines.extend(phraser.definitions().iter().map(|each| format!("  where {each}")));
        lines
    }

    fn outlines(&mut self, definition: &Definition) -> Vec<Outline> {
        let mut outlines: Vec<_> = match *definition {
            Definition::Cases(ref cases) => {
                let conditions = guards::conditions(&mut self.terms, cases);
                let cases = cases.iter().zip(conditions);
                cases.map(|(case, when)| self.outline(&when, &case.updates, case.then)).collect()
            }
            Definition::Call(ref call) => return vec![self.call_outline(call)],
            Definition::Either(targets) => targets.map(|then| self.outline(&[], &[], then)).into(),
            Definition::Range { column, low, high, then } => {
                let chosen = self.terms.column(self.state.len());
                let bounds = [(low, chosen), (chosen, high)];
                let bounds = bounds.map(|(a, b)| self.terms.binary(IntOp::Le, a, b));
                vec![self.outline(&bounds, &[(column, chosen)], then)]
            }
        };
        outlines.retain(|rule| rule.then != Target::End(End::Dropped));
        outlines
    }

    fn call_outline(&mut self, call: &Call) -> Outline {
        let outputs = call.outputs.len();
        let values = self.returned(outputs).map(|column| self.terms.column(column));
        let updates: Vec<_> = call.outputs.iter().copied().zip(values).collect();
        let arguments = self.passed(call);
        let called = CallOutline { procedure: call.procedure, arguments, outputs };
        Outline { call: Some(called), ..self.outline(&[], &updates, call.then) }
    }

    /// The arguments of `call`, grouped as its procedure's parameters are.
    fn passed(&self, call: &Call) -> Vec<Node> {
        let mut rest = &call.arguments[..];
        let mut nodes = Vec::new();
        for (name, width) in &self.callees[call.procedure].parameters {
            let (values, later) = rest.split_at(*width);
            let is_it = |array: &Array| array.name == *name && array.cells.len() == *width;
            match self.arrays.iter().position(is_it) {
                Some(array) => nodes.push(Node::Cells(array, values.to_vec())),
                None => nodes.extend(values.iter().copied().map(Node::Term)),
            }
            rest = later;
        }
        nodes
    }

    /// The columns that stand for the values of a call with this many `outputs`.
    fn returned(&self, outputs: usize) -> Range<usize> {
        let first = self.state.len() + usize::from(outputs > 1);
        first..first + outputs
    }

    fn outline(&self, conditions: &[TermId], updates: &[(usize, TermId)], then: Target) -> Outline {
        let mut next = self.state.clone();
        for &(column, value) in updates {
            next[column] = value;
        }
        let columns: Vec<_> = match then {
            Target::Point(next) => self.listed[next].clone(),
            Target::End(End::Ok) => self.rules.results.clone(),
            Target::End(_) => Vec::new(),
        };
        let conditions = conditions.iter().copied().map(Node::Term).collect();
        Outline { conditions, call: None, arguments: self.arguments(&columns, &next), then }
    }

    /// The values of `columns`, with each whole array as one.
    fn arguments(&self, mut columns: &[usize], values: &[TermId]) -> Vec<Node> {
        let mut arguments = Vec::new();
        while let Some(&first) = columns.first() {
            let comes_next = |array: &Array| {
                columns.iter().copied().take(array.cells.len()).eq(array.cells.clone())
            };
            let (argument, width) = match self.arrays.iter().position(comes_next) {
                Some(array) => {
                    let cells = &values[self.arrays[array].cells.clone()];
                    (Node::Cells(array, cells.to_vec()), cells.len())
                }
                None => (Node::Term(values[first]), 1),
            };
            arguments.push(argument);
            columns = &columns[width..];
        }
        arguments
    }

    fn rule(&self, relation: PointId, rule: &Outline, phraser: &mut Phraser) -> String {
        let mut body: Vec<_> =
            rule.conditions.iter().map(|each| phraser.phrase(each).condition()).collect();
        if let Some(call) = &rule.call {
            let values = self.columns[self.returned(call.outputs)].join(", ");
            body.push(self.call_atom(call, &format!("ok({values})"), phraser));
        }
        let arguments: Vec<_> =
            rule.arguments.iter().map(|each| phraser.phrase(each).text).collect();
        let result = match rule.then {
            Target::Point(next) => {
                body.push(atom(&self.rules.points[next].name, &arguments, &self.result));
                self.result.clone()
            }
            Target::End(End::Ok) => format!("ok({})", arguments.join(", ")),
            Target::End(End::Diverges) => "diverges".into(),
            Target::End(End::Error) => "error".into(),
            Target::End(End::Overflow) => "overflow".into(),
            Target::End(End::Deadlock) => "deadlock".into(),
            Target::End(End::Dropped) => unreachable!("a dropped run has no rule"),
        };
        clause(&self.head(relation, &result), &body)
    }

    /// The rule that makes any other end of a call the end of its caller.
    fn failure(&self, relation: PointId, call: &CallOutline, phraser: &mut Phraser) -> String {
        let result = &self.result;
        let body = [self.call_atom(call, result, phraser), format!("{result} != ok(..)")];
        clause(&self.head(relation, result), &body)
    }

    fn call_atom(&self, call: &CallOutline, result: &str, phraser: &mut Phraser) -> String {
        let arguments: Vec<_> = call.arguments.iter().map(|it| phraser.phrase(it).text).collect();
        atom(&self.callees[call.procedure].name, &arguments, result)
    }
}

impl Outline {
    /// Each expression, as often as it is written. A call is in two rules.
    fn nodes(&self) -> impl Iterator<Item = &Node> {
        let passed = self.call.iter().flat_map(|call| call.arguments.iter().chain(&call.arguments));
        self.conditions.iter().chain(&self.arguments).chain(passed)
    }
}

fn atom(relation: &str, state: &[String], result: &str) -> String {
    let state: String = state.iter().flat_map(|each| [each, ", "]).collect();
    format!("{relation}({state}{result})")
}
