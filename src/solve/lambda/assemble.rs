//! Candidate witnesses: tables, and the closures that they are meant for.

use rustc_hash::{FxHashMap, FxHashSet};

use super::TermQuery;
use super::demands::{Ask, Demands, SetId, Sketch};
use super::eval::Nodes;
use super::program::Datum;
use super::solution::Solution;
use crate::base::diagnostic::Result;
use crate::base::graph::components;
use crate::lang::lambda::{Construct, Element, FiniteTableId, NameId, SubtermId, Tables};

pub struct Witness {
    pub tables: Tables,
    pub proposals: Vec<Proposal>,
}

/// A table that is meant to be in the meaning of a λ.
pub struct Proposal {
    pub lambda: SubtermId,
    /// The values of its free variables, in ascending order of name.
    pub environment: Vec<(NameId, Element)>,
    pub table: FiniteTableId,
}

/// The graph with one node for each closure. A closure that met a given table is that table.
pub fn of_closures(run: &Solution, given: &Tables) -> Witness {
    let program = run.program;
    let mut tables = given.clone();
    let mut met = FxHashMap::default();
    for row in run.rows("meets").iter() {
        if let Some(Element::Table(table)) = program.element(row[1]) {
            met.entry(row[0]).and_modify(|it| *it = table.max(*it)).or_insert(table);
        }
    }
    let nodes = Nodes::of(program, run.answer(), &mut tables, |closure| met.get(&closure).copied());
    let mut proposals = Vec::new();
    for (&closure, &table) in &nodes.by_closure {
        let Datum::Closure(lambda, environment) = program.decode(closure) else { continue };
        let bindings =
            program.bindings(environment).map(|(name, cell)| (name, nodes.element(cell)));
        let mut environment: Vec<_> = bindings.collect();
        environment.reverse();
        proposals.push(Proposal { lambda, environment, table });
    }
    Witness { tables, proposals }
}

/// The tables that meet some demands, and whether one of them contains itself.
pub struct DemandedTables<'a> {
    demands: &'a Demands,
    tables: Tables,
    /// The table for each set of demands that has one.
    by_set: Vec<Option<FiniteTableId>>,
    pub is_cyclic: bool,
}

impl<'a> DemandedTables<'a> {
    pub fn new(demands: &'a Demands, given: &Tables) -> DemandedTables<'a> {
        let by_set = vec![None; demands.sets.len()];
        let mut demanded =
            DemandedTables { demands, tables: given.clone(), by_set, is_cyclic: false };
        let sets_in = |set| {
            let parts = sketches(demands, set).flatten();
            parts.filter_map(
                |sketch| if let Sketch::Meeting(set) = sketch { Some(set) } else { None },
            )
        };
        let is_table = sets_with_tables(demands);
        // Each component comes after those that it reaches, so a table is built after its parts.
        for group in components(demands.sets.len(), sets_in) {
            if group.len() > 1 || sets_in(group[0]).any(|part| part == group[0]) {
                demanded.add_cycle(&group);
            } else if is_table[group[0]] {
                let entries = demanded.entries(group[0]);
                demanded.by_set[group[0]] = Some(demanded.tables.intern(entries));
            }
        }
        demanded
    }

    /// Finds the environments in which each table is needed. `None` if they outnumber the fuel.
    pub fn into_witness(self, query: TermQuery) -> Result<Option<Witness>> {
        let demands = self.demands;
        let outermost = |&(lambda, set): &(SubtermId, SetId)| {
            let free = query.term.free_variables(lambda).iter();
            (lambda, set, Vec::from_iter(free.map(|&name| (name, lookup(query.environment, name)))))
        };
        let mut pending: Vec<_> = demands.lambdas.iter().map(outermost).collect();
        let mut seen = FxHashSet::default();
        let mut proposals = Vec::new();
        while let Some((lambda, set, environment)) = pending.pop() {
            let Construct::Lambda(parameter, _) = query.term.construct(lambda) else { continue };
            if !seen.insert((lambda, set, environment.clone())) {
                continue;
            }
            if seen.len() as u64 > query.fuel.saturating_mul(2) {
                return Ok(None);
            }
            if seen.len().is_multiple_of(1 << 12) {
                query.settings.budget.poll("the witness")?;
            }
            for ask in &demands.sets[set] {
                let Ask::Call(followed) = *ask else { continue };
                let followed = &demands.calls[followed];
                let binding = |&name: &NameId| {
                    if name == parameter {
                        (name, self.element(followed.key))
                    } else {
                        (name, lookup(&environment, name))
                    }
                };
                for &(inner, set) in &followed.lambdas {
                    let captured = query.term.free_variables(inner).iter().map(binding);
                    pending.push((inner, set, captured.collect()));
                }
            }
            proposals.push(Proposal { lambda, environment, table: self.table(set) });
        }
        Ok(Some(Witness { tables: self.tables, proposals }))
    }

    fn add_cycle(&mut self, sets: &[SetId]) {
        self.is_cyclic = true;
        for &set in sets {
            self.by_set[set] = Some(self.tables.add_node());
        }
        for &set in sets {
            self.tables.fill_node(self.table(set), self.entries(set));
        }
    }

    fn entries(&self, set: SetId) -> Vec<(Element, Element)> {
        sketches(self.demands, set).map(|pair| pair.map(|it| self.element(it)).into()).collect()
    }

    fn element(&self, sketch: Sketch) -> Element {
        match resolved(self.demands, sketch) {
            Sketch::Known(element) => element,
            Sketch::Meeting(set) => Element::Table(self.table(set)),
            Sketch::Alias(_) => unreachable!("a resolved sketch is no alias"),
        }
    }

    fn table(&self, set: SetId) -> FiniteTableId {
        self.by_set[set].expect("a table is built after its parts")
    }
}

/// Which sets become tables: those of a λ, a key or a result. The others only pass demands on.
fn sets_with_tables(demands: &Demands) -> Vec<bool> {
    let mut is_table = vec![false; demands.sets.len()];
    for &(_, set) in &demands.lambdas {
        is_table[set] = true;
    }
    for call in &demands.calls {
        for &(_, set) in &call.lambdas {
            is_table[set] = true;
        }
        for sketch in [call.key, call.result] {
            if let Sketch::Meeting(set) = resolved(demands, sketch) {
                is_table[set] = true;
            }
        }
    }
    is_table
}

/// The value of a free variable, in a [`Proposal::environment`].
pub fn lookup(environment: &[(NameId, Element)], name: NameId) -> Element {
    environment[environment.partition_point(|&(other, _)| other < name)].1
}

/// The key and the result of each entry that `set` asks for.
fn sketches(demands: &Demands, set: SetId) -> impl Iterator<Item = [Sketch; 2]> {
    demands.sets[set].iter().filter_map(move |&ask| match ask {
        Ask::Call(followed) => {
            let followed = &demands.calls[followed];
            Some([followed.key, followed.result].map(|sketch| resolved(demands, sketch)))
        }
        Ask::Entry((key, result)) => Some([key, result].map(Sketch::Known)),
        Ask::Whole(_) => None,
    })
}

/// Aliases lead back along the flow of a value to where it was made, so they form no cycle.
fn resolved(demands: &Demands, mut sketch: Sketch) -> Sketch {
    while let Sketch::Alias(alias) = sketch {
        sketch = demands.aliases[alias].expect("every variable has a binder");
    }
    sketch
}
