//! [`Linear`] rules as a textbook would write them.

use super::naming::Phraser;
use super::shape::{Array, Node, Shapes, find_arrays};
use super::{clause, guards, origin_comment};
use crate::base::source::Sources;
use crate::rules::{Definition, End, IntOp, Linear, Point, Target, TermId, Terms};

/// Every relation under its source, in the order of the text.
pub fn linear(rules: &Linear, sources: &Sources) -> String {
    let mut printer = Printer::new(rules);
    let mut points: Vec<_> = rules.points.iter().collect();
    points.sort_by_key(|point| (point.origin.file, point.origin.start));
    let mut text = printer.legend();
    for point in points {
        text += &format!("\n{}\n", origin_comment(sources, point.origin));
        text.extend(printer.relation(point).into_iter().map(|line| line + "\n"));
    }
    text
}

/// One rule, before its expressions are written.
struct Outline {
    conditions: Vec<Node>,
    /// The next state, or the final values.
    arguments: Vec<Node>,
    then: Target,
}

struct Printer<'a> {
    rules: &'a Linear,
    terms: Terms,
    arrays: Vec<Array>,
    /// The state's columns, then the variable that a choice ranges over.
    columns: Vec<String>,
    /// The term that reads each column of the state.
    state: Vec<TermId>,
    /// The state, as the head of a rule lists it.
    parameters: Vec<String>,
    result: String,
    prefix: String,
}

impl<'a> Printer<'a> {
    fn new(rules: &'a Linear) -> Self {
        let mut terms = rules.terms.clone();
        let arrays = find_arrays(&rules.columns);
        let state = (0..rules.columns.len()).map(|column| terms.column(column)).collect();
        let mut parameters = rules.columns.clone();
        for array in arrays.iter().rev() {
            parameters.splice(array.cells.clone(), [array.name.clone()]);
        }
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
        let columns = rules.columns.iter().cloned().chain([unused("v")]).collect();
        Printer { rules, terms, arrays, columns, state, parameters, result, prefix }
    }

    fn legend(&self) -> String {
        let result = &self.result;
        let entry = atom(&self.rules.points[self.rules.entry].name, &self.parameters, result);
        format!(
            "// The program, over `{}`, is {entry}: from this state, a run gives {result}.\n\
             // A rule that gives `error` or `overflow` excludes the later rules of its relation.\n",
            self.rules.ints()
        )
    }

    fn relation(&mut self, point: &Point) -> Vec<String> {
        let outlines = self.outlines(&point.definition);
        if outlines.is_empty() {
            return vec![format!("// {} has no rules: every run is dropped here.", point.name)];
        }
        let roots = outlines.iter().flat_map(|rule| rule.conditions.iter().chain(&rule.arguments));
        let shapes = Shapes { terms: &self.terms, arrays: &self.arrays };
        let mut phraser =
            Phraser::new(shapes, &self.columns, &self.prefix, roots.cloned().collect());
        let mut lines: Vec<_> =
            outlines.iter().map(|rule| self.rule(&point.name, rule, &mut phraser)).collect();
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
            Definition::Call(_) => unreachable!("rules with calls are refused"),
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

    fn outline(&self, conditions: &[TermId], updates: &[(usize, TermId)], then: Target) -> Outline {
        let mut next = self.state.clone();
        for &(column, value) in updates {
            next[column] = value;
        }
        let columns: Vec<_> = match then {
            Target::Point(_) => (0..next.len()).collect(),
            Target::End(End::Ok) => self.rules.results.clone(),
            Target::End(_) => Vec::new(),
        };
        let conditions = conditions.iter().copied().map(Node::Term).collect();
        Outline { conditions, arguments: self.arguments(&columns, &next), then }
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

    fn rule(&self, relation: &str, rule: &Outline, phraser: &mut Phraser) -> String {
        let mut body: Vec<_> =
            rule.conditions.iter().map(|each| phraser.phrase(each).condition()).collect();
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
        clause(&atom(relation, &self.parameters, &result), &body)
    }
}

fn atom(relation: &str, state: &[String], result: &str) -> String {
    let state: String = state.iter().flat_map(|each| [each, ", "]).collect();
    format!("{relation}({state}{result})")
}
