//! The logic programs, and the passage between their rows and terms, tables and closures.

use super::{Misuse, TermQuery};
use crate::base::diagnostic::{Error, Result};
use crate::base::source::Sources;
use crate::engine::{self, Answer, Fuel, Query};
use crate::lang::datalog::{self, Adt, Compiled, syntax};
use crate::lang::lambda::{
    Construct, Element, FiniteTableId, Logic, NameId, Subterm, SubtermId, Tables,
};
use crate::rules::{PerRelation, RelationId, Rows, Store, Value};

/// A `Value` of the rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Datum {
    Element(Element),
    /// A λ and an environment.
    Closure(SubtermId, Value),
}

/// A compiled logic program, and the records that its rows name.
pub struct LogicProgram<'a> {
    pub query: TermQuery<'a>,
    pub compiled: Compiled,
    pub store: Store,
}

/// The rows given to each relation.
#[derive(Clone)]
pub struct GivenRows<'a> {
    pub program: &'a LogicProgram<'a>,
    rows: PerRelation<Rows>,
}

impl<'a> LogicProgram<'a> {
    pub fn new(logic: Logic, query: TermQuery<'a>) -> Result<LogicProgram<'a>> {
        let mut sources = Sources::default();
        let store = Store::default();
        let file = sources.add("<rules>", logic.text());
        let unit = syntax::parse(&mut sources, file, &syntax::Options::default());
        let compiled = datalog::compile(&unit, &store)
            .map_err(|error| Error::new(error.located(&sources).to_string()))?;
        Ok(LogicProgram { query, compiled, store })
    }

    pub fn relation(&self, name: &str) -> RelationId {
        let relations = &self.compiled.program.relations;
        relations.position(|each| each.name == name).expect("the rules declare it")
    }

    /// The facts of the term.
    pub fn facts(&self) -> GivenRows<'_> {
        let mut facts = GivenRows { program: self, rows: self.compiled.facts.clone() };
        let term = self.query.term;
        facts.add("program", &[term.root.cell()]);
        if !self.query.environment.is_empty() {
            facts.add("given", &[self.outermost()]);
        }
        for (id, construct) in term.constructs() {
            let e = id.cell();
            match construct {
                Construct::Number(number) => facts.add("literal", &[e, number]),
                Construct::Variable(name) => facts.add("variable", &[e, name.cell()]),
                Construct::Application(e1, e2) => {
                    facts.add("application", &[e, e1.cell(), e2.cell()])
                }
                Construct::Conditional(test, yes, no) => {
                    facts.add("conditional", &[e, test.cell(), yes.cell(), no.cell()])
                }
                Construct::Operation(op, e1, e2) => {
                    facts.add("operation", &[e, self.store.symbol(op), e1.cell(), e2.cell()])
                }
                Construct::Lambda(name, body) => {
                    let free = term.free_variables(id);
                    facts.add("lambda", &[e, name.cell(), body.cell()]);
                    facts.add("free_count", &[e, free.len() as Value]);
                    for (name, position) in free.iter().zip(0..) {
                        facts.add("free", &[e, position, name.cell()]);
                    }
                }
            }
        }
        facts
    }

    /// The environment of the whole term. It lists the variables in ascending order.
    pub fn outermost(&self) -> Value {
        self.query.environment.iter().rfold(Store::NIL, |rest, &(name, value)| {
            self.store.record(&[name.cell(), self.encode(value), rest])
        })
    }

    /// The least row of a relation of one column.
    pub fn least(&self, answer: &Answer, relation: &str) -> Option<Value> {
        answer.rows[self.relation(relation)].iter().map(|row| row[0]).min()
    }

    /// The first subterm that overflows.
    pub fn overflow(&self, answer: &Answer) -> Option<Subterm> {
        let cell = self.least(answer, "overflows")?;
        Some(self.query.term.subterm(SubtermId::from_cell(cell)))
    }

    /// The first subterm that is stuck, and why.
    pub fn stuck(&self, answer: &Answer) -> Option<(Subterm, Misuse)> {
        let id = SubtermId::from_cell(self.least(answer, "stuck")?);
        let term = self.query.term;
        Some((term.subterm(id), Misuse::in_stuck(term.construct(id))))
    }

    pub fn encode(&self, element: Element) -> Value {
        match element {
            Element::Number(number) => self.construct("Number", &[number]),
            Element::Table(table) => self.construct("Table", &[table.cell()]),
        }
    }

    /// The closure of `lambda` in which each free variable has the value that `lookup` gives.
    pub fn closure(&self, lambda: SubtermId, mut lookup: impl FnMut(NameId) -> Element) -> Value {
        let mut environment = Store::NIL;
        for &name in self.query.term.free_variables(lambda) {
            environment = self.store.record(&[name.cell(), self.encode(lookup(name)), environment]);
        }
        self.construct("Closure", &[lambda.cell(), environment])
    }

    pub fn decode(&self, cell: Value) -> Datum {
        match self.destruct("Value", cell) {
            ("Number", fields) => Datum::Element(Element::Number(fields[0])),
            ("Table", fields) => {
                Datum::Element(Element::Table(FiniteTableId::from_cell(fields[0])))
            }
            (_, fields) => Datum::Closure(SubtermId::from_cell(fields[0]), fields[1]),
        }
    }

    /// `None` for a closure.
    pub fn element(&self, cell: Value) -> Option<Element> {
        if let Datum::Element(element) = self.decode(cell) { Some(element) } else { None }
    }

    /// The constructor and the fields of a value of the algebraic type `kind`.
    pub fn destruct(&self, kind: &str, cell: Value) -> (&str, Vec<Value>) {
        let parts = self.adt(kind).decode(cell, &self.store);
        parts.map(|(branch, fields)| (&*branch.name, fields)).expect("the rules are well typed")
    }

    /// An environment's names and values, the parameter first.
    pub fn bindings(&self, environment: Value) -> impl Iterator<Item = (NameId, Value)> {
        std::iter::successors(self.store.fields(environment), |each| self.store.fields(each[2]))
            .map(|each| (NameId::from_cell(each[0]), each[1]))
    }

    fn construct(&self, name: &str, fields: &[Value]) -> Value {
        let adt = self.adt("Value");
        let branch = adt.branches.iter().position(|each| each.name == name);
        adt.encode(branch.expect("the rules declare it"), fields, &self.store)
    }

    fn adt(&self, name: &str) -> &Adt {
        let adts = &self.compiled.schema.adts;
        adts.iter().find(|each| each.name == name).expect("the rules declare it")
    }
}

impl<'a> GivenRows<'a> {
    pub fn add(&mut self, relation: &str, row: &[Value]) {
        self.rows[self.program.relation(relation)].push(row);
    }

    pub fn add_tables(&mut self, tables: &Tables) -> Result<()> {
        let program = self.program;
        let budget = &program.query.settings.budget;
        let [pair, cell, table, member] =
            ["pair", "cell", "table", "member"].map(|name| program.relation(name));
        for (&(key, result), id) in tables.pairs.iter().zip(0..) {
            self.rows[pair].push(&[id, program.encode(key), program.encode(result)]);
        }
        for (&(first, rest), list) in tables.cells.iter().zip(1..) {
            self.rows[cell].push(&[list, first.into(), rest.into()]);
        }
        for id in tables.ids() {
            let value = program.encode(Element::Table(id));
            self.rows[table].push(&[value, tables.lists[id.index()].into()]);
            for each in tables.members(id) {
                self.rows[member].push(&[value, each.into()]);
            }
            if id.index().is_multiple_of(1 << 14) {
                budget.poll("the set of tables")?;
            }
        }
        Ok(())
    }

    /// The rows of `outputs`, and their rounds.
    pub fn evaluate(self, outputs: &[&str]) -> Result<Answer> {
        let program = self.program;
        let TermQuery { settings, fuel, progress, observe, .. } = program.query;
        let call = program.relation("call");
        let count_calls = |relation, rows| {
            if relation == call {
                progress(rows);
            }
        };
        let query = Query {
            facts: self.rows.into_iter_enumerated().collect(),
            outputs: outputs.iter().map(|name| program.relation(name)).collect(),
            record_rounds: true,
            fuel: Some(Fuel { relations: vec![call], rows: fuel }),
            progress: Some(&count_calls),
            ..Query::new(&program.compiled.program, &program.store)
        };
        let answer = engine::evaluate(query, settings).map_err(without_places)?;
        // Engines report only now and then, so the last count may be missing.
        progress(answer.sizes[call]);
        observe(&answer);
        Ok(answer)
    }
}

/// A place in the rules is not one in the user's text.
fn without_places(mut error: Error) -> Error {
    for diagnostic in &mut error.diagnostics {
        diagnostic.span = None;
    }
    error
}
