//! Candidate witnesses: tables, and the closures that they are meant for.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Context;
use super::demands::{Ask, Demands, SetId, Shape};
use super::eval::Nodes;
use super::solution::{Datum, Solution};
use crate::base::diagnostic::Result;
use crate::base::graph::components;
use crate::lang::lambda::{Element, Name, TableId, Tables, Term, TermId};

pub struct Witness {
    pub tables: Tables,
    pub proposals: Vec<Proposal>,
}

/// A table that is meant to be in the meaning of a λ.
pub struct Proposal {
    pub lambda: TermId,
    /// The values of its free variables, in ascending order of name.
    pub environment: Vec<(Name, Element)>,
    pub table: TableId,
}

/// The graph with one node for each closure. A closure that met a given table is that table.
pub fn of_closures(run: &Solution, given: &Tables) -> Witness {
    let (rules, mut tables, mut met) = (run.rules, given.clone(), FxHashMap::default());
    for row in run.rows("meets").iter() {
        if let Some(Element::Table(table)) = rules.element(row[1]) {
            met.entry(row[0]).and_modify(|it| *it = table.max(*it)).or_insert(table);
        }
    }
    let nodes = Nodes::of(rules, run.answer(), &mut tables, |closure| met.get(&closure).copied());
    let mut proposals = Vec::new();
    for (&closure, &table) in &nodes.by_closure {
        let Datum::Closure(lambda, environment) = rules.decode(closure) else { continue };
        let bindings = rules.bindings(environment).map(|(name, cell)| (name, nodes.element(cell)));
        let mut environment: Vec<_> = bindings.collect();
        environment.reverse();
        proposals.push(Proposal { lambda, environment, table });
    }
    Witness { tables, proposals }
}

/// The tables that meet some demands, and whether one of them contains itself.
pub struct Assembly<'a> {
    demands: &'a Demands,
    tables: Tables,
    /// The table for each set of demands that has one.
    by_set: Vec<Option<TableId>>,
    pub is_cyclic: bool,
}

impl<'a> Assembly<'a> {
    pub fn new(demands: &'a Demands, given: &Tables) -> Assembly<'a> {
        let by_set = vec![None; demands.sets.len()];
        let mut assembly = Assembly { demands, tables: given.clone(), by_set, is_cyclic: false };
        let sets_in = |set| {
            let parts = shapes(demands, set).flatten();
            parts.filter_map(|shape| if let Shape::Meeting(set) = shape { Some(set) } else { None })
        };
        let mut is_table = vec![false; demands.sets.len()];
        let frames = demands.frames.iter();
        let lambdas = frames.clone().flat_map(|frame| &frame.lambdas).chain(&demands.lambdas);
        let ends = frames.flat_map(|frame| [frame.key, frame.result]);
        for shape in ends.chain(lambdas.map(|&(_, set)| Shape::Meeting(set))) {
            if let Shape::Meeting(set) = resolved(demands, shape) {
                is_table[set] = true;
            }
        }
        for group in components(demands.sets.len(), sets_in) {
            if group.len() > 1 || sets_in(group[0]).any(|part| part == group[0]) {
                assembly.add_cycle(&group);
            } else if is_table[group[0]] {
                let entries = assembly.entries(group[0]);
                assembly.by_set[group[0]] = Some(assembly.tables.intern(entries));
            }
        }
        assembly
    }

    /// Finds the environments in which each table is needed. `None` if they outnumber the fuel.
    pub fn into_witness(self, context: Context) -> Result<Option<Witness>> {
        let (demands, terms) = (self.demands, context.terms);
        let mut pending: Vec<_> =
            demands.lambdas.iter().map(|&(lambda, set)| (lambda, set, Vec::new())).collect();
        let (mut seen, mut proposals) = (FxHashSet::default(), Vec::new());
        while let Some((lambda, set, environment)) = pending.pop() {
            let Term::Lambda(parameter, _) = terms[lambda] else { continue };
            if !seen.insert((lambda, set, environment.clone())) {
                continue;
            }
            if seen.len() as u64 > context.fuel.saturating_mul(2) {
                return Ok(None);
            } else if seen.len().is_multiple_of(1 << 12) {
                let budget = &context.settings.budget;
                budget.poll("the witness")?;
            }
            for ask in &demands.sets[set] {
                let Ask::Call(frame) = *ask else { continue };
                let frame = &demands.frames[frame];
                let binding = |&name: &Name| match name == parameter {
                    true => (name, self.element(frame.key)),
                    false => (name, lookup(&environment, name)),
                };
                for &(inner, set) in &frame.lambdas {
                    pending.push((inner, set, terms.free[&inner].iter().map(binding).collect()));
                }
            }
            proposals.push(Proposal { lambda, environment, table: self.table(set) });
        }
        Ok(Some(Witness { tables: self.tables, proposals }))
    }

    fn add_cycle(&mut self, sets: &[SetId]) {
        self.is_cyclic = true;
        sets.iter().for_each(|&set| self.by_set[set] = Some(self.tables.add_node()));
        sets.iter().for_each(|&set| self.tables.fill_node(self.table(set), self.entries(set)));
    }

    fn entries(&self, set: SetId) -> Vec<(Element, Element)> {
        shapes(self.demands, set).map(|pair| pair.map(|it| self.element(it)).into()).collect()
    }

    fn element(&self, shape: Shape) -> Element {
        match resolved(self.demands, shape) {
            Shape::Known(element) => element,
            Shape::Meeting(set) => Element::Table(self.table(set)),
            Shape::Alias(_) => unreachable!("a resolved shape is no alias"),
        }
    }

    fn table(&self, set: SetId) -> TableId {
        self.by_set[set].expect("a table is built after its parts")
    }
}

/// The value of a free variable, in a [`Proposal::environment`].
pub fn lookup(environment: &[(Name, Element)], name: Name) -> Element {
    environment[environment.partition_point(|&(other, _)| other < name)].1
}

/// The key and the result of each entry that `set` asks for.
fn shapes(demands: &Demands, set: SetId) -> impl Iterator<Item = [Shape; 2]> {
    demands.sets[set].iter().filter_map(move |&ask| match ask {
        Ask::Call(frame) => {
            let frame = &demands.frames[frame];
            Some([frame.key, frame.result].map(|shape| resolved(demands, shape)))
        }
        Ask::Entry((key, result)) => Some([key, result].map(Shape::Known)),
        Ask::Whole(_) => None,
    })
}

/// Aliases lead back along the flow of a value to where it was made, so they form no cycle.
fn resolved(demands: &Demands, mut shape: Shape) -> Shape {
    while let Shape::Alias(alias) = shape {
        shape = demands.aliases[alias].expect("every variable has a binder");
    }
    shape
}
