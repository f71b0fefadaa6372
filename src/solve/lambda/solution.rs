//! The logic programs, and the passage between their rows and terms, tables and closures.

use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::source::Sources;
use crate::engine::{self, Answer, Fuel, Query, Settings};
use crate::lang::datalog::{self, Adt, Compiled, syntax};
use crate::lang::lambda::{Element, Logic, Name, TableId, Tables, Term, TermId, Terms};
use crate::rules::{PerRelation, RelationId, Rows, Store, Value};
use crate::solve::derivation::{Derivations, Fact, Premise, Reason};

/// A term, and what may be spent on it.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub terms: &'a Terms,
    pub settings: &'a Settings,
    /// The most distinct calls.
    pub fuel: u64,
    /// Told now and then how many calls there are.
    pub progress: &'a (dyn Fn(u64) + Sync),
    /// Shown the answer of each evaluation.
    pub observe: &'a dyn Fn(&Answer),
}

/// A `Value` of the rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Datum {
    Element(Element),
    /// A λ and an environment.
    Closure(TermId, Value),
}

/// A compiled logic program, and the records that its rows name.
pub struct Rules<'a> {
    pub context: Context<'a>,
    compiled: Compiled,
    store: Store,
}

/// The rows given to each relation.
#[derive(Clone)]
pub struct Facts<'a> {
    rules: &'a Rules<'a>,
    rows: PerRelation<Rows>,
}

/// A least fixed point that knows why each row is in it.
pub struct Solution<'a> {
    pub rules: &'a Rules<'a>,
    derivations: Derivations<'a>,
}

impl<'a> Rules<'a> {
    pub fn new(logic: Logic, context: Context<'a>) -> Result<Rules<'a>> {
        let (mut sources, store) = (Sources::default(), Store::default());
        let file = sources.add("<rules>", logic.text());
        let unit = syntax::parse(&mut sources, file, &syntax::Options::default());
        let compiled = datalog::compile(&unit, &store)
            .map_err(|error| Error::new(error.located(&sources).to_string()))?;
        Ok(Rules { context, compiled, store })
    }

    pub fn relation(&self, name: &str) -> RelationId {
        let relations = &self.compiled.program.relations;
        relations.position(|each| each.name == name).expect("the rules declare it")
    }

    /// The facts of the term.
    pub fn facts(&self) -> Facts<'_> {
        let (mut facts, terms) =
            (Facts { rules: self, rows: self.compiled.facts.clone() }, self.context.terms);
        let mut add = |name, row: &[usize]| {
            facts.add(name, &row.iter().map(|&cell| cell as Value).collect::<Vec<_>>());
        };
        add("program", &[terms.root]);
        for (id, &term) in terms.terms.keys().enumerate() {
            match term {
                Term::Number(number) => add("literal", &[id, number as usize]),
                Term::Variable(name) => add("variable", &[id, name]),
                Term::Application(e1, e2) => add("application", &[id, e1, e2]),
                Term::Conditional(test, yes, no) => add("conditional", &[id, test, yes, no]),
                Term::Operation(op, e1, e2) => {
                    add("operation", &[id, self.store.symbol(op) as usize, e1, e2]);
                }
                Term::Lambda(name, body) => {
                    add("lambda", &[id, name, body]);
                    add("free_count", &[id, terms.free[&id].len()]);
                    terms.free[&id].iter().zip(0..).for_each(|(&x, i)| add("free", &[id, i, x]));
                }
            }
        }
        facts
    }

    pub fn encode(&self, element: Element) -> Value {
        match element {
            Element::Number(number) => self.construct("Number", &[number]),
            Element::Table(table) => self.construct("Table", &[table.into()]),
        }
    }

    /// The closure of `lambda` in which each free variable has the value that `lookup` gives.
    pub fn closure(&self, lambda: TermId, mut lookup: impl FnMut(Name) -> Element) -> Value {
        let bind = |rest, &x: &Name| self.store.record(&[x as Value, self.encode(lookup(x)), rest]);
        let environment = self.context.terms.free[&lambda].iter().fold(Store::NIL, bind);
        self.construct("Closure", &[lambda as Value, environment])
    }

    pub fn decode(&self, cell: Value) -> Datum {
        match self.destruct("Value", cell) {
            ("Number", fields) => Datum::Element(Element::Number(fields[0])),
            ("Table", fields) => Datum::Element(Element::Table(fields[0] as TableId)),
            (_, fields) => Datum::Closure(fields[0] as TermId, fields[1]),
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
    pub fn bindings(&self, environment: Value) -> impl Iterator<Item = (Name, Value)> {
        std::iter::successors(self.store.fields(environment), |each| self.store.fields(each[2]))
            .map(|each| (each[0] as Name, each[1]))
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

impl<'a> Facts<'a> {
    pub fn add(&mut self, relation: &str, row: &[Value]) {
        self.rows[self.rules.relation(relation)].push(row);
    }

    pub fn add_tables(&mut self, tables: &Tables) -> Result<()> {
        let rules = self.rules;
        let budget = &rules.context.settings.budget;
        let [pair, cell, table, member] =
            ["pair", "cell", "table", "member"].map(|name| rules.relation(name));
        for (&(key, result), id) in tables.pairs.iter().zip(0..) {
            self.rows[pair].push(&[id, rules.encode(key), rules.encode(result)]);
        }
        for (&(first, rest), list) in tables.cells.iter().zip(1..) {
            self.rows[cell].push(&[list, first.into(), rest.into()]);
        }
        for id in tables.ids() {
            let value = rules.encode(Element::Table(id));
            self.rows[table].push(&[value, tables.lists[id as usize].into()]);
            tables.members(id).for_each(|each| self.rows[member].push(&[value, each.into()]));
            if id % (1 << 14) == 0 {
                budget.poll("the set of tables")?;
            }
        }
        Ok(())
    }

    /// The rows of `outputs`, and their rounds.
    pub fn evaluate(self, outputs: &[&str]) -> Result<Answer> {
        let rules = self.rules;
        let outputs = outputs.iter().map(|name| rules.relation(name)).collect();
        let answer = self.ask(|query| {
            let query = Query { outputs, record_rounds: true, ..query };
            engine::evaluate(query, rules.context.settings)
        })?;
        (rules.context.observe)(&answer);
        Ok(answer)
    }

    pub fn solve(self) -> Result<Solution<'a>> {
        let rules = self.rules;
        let outputs: Vec<_> = rules.compiled.program.relations.iter().map(|it| &*it.name).collect();
        let answer = self.evaluate(&outputs)?;
        let budget = &rules.context.settings.budget;
        let derivations = Derivations::of(&rules.compiled.program, &rules.store, answer, budget)?;
        Ok(Solution { rules, derivations })
    }

    fn ask<T>(self, answer: impl FnOnce(Query) -> Result<T>) -> Result<T> {
        let Rules { context, compiled, store } = self.rules;
        let (call, show) = (self.rules.relation("call"), context.progress);
        let progress = |relation, rows| {
            if relation == call {
                show(rows);
            }
        };
        let answer = answer(Query {
            facts: self.rows.into_iter_enumerated().collect(),
            fuel: Some(Fuel { relations: vec![call], rows: context.fuel }),
            progress: Some(&progress),
            ..Query::new(&compiled.program, store)
        });
        // A place in the rules is not one in the user's text.
        let unplaced = |each| Diagnostic { span: None, ..each };
        answer
            .map_err(|it| Error { diagnostics: it.diagnostics.into_iter().map(unplaced).collect() })
    }
}

impl Solution<'_> {
    pub fn answer(&self) -> &Answer {
        self.derivations.answer()
    }

    pub fn rows(&self, relation: &str) -> &Rows {
        &self.answer().rows[self.rules.relation(relation)]
    }

    pub fn fact(&self, relation: &str, row: &[Value]) -> Fact {
        Fact { relation: self.rules.relation(relation), row: row.into() }
    }

    /// The round that first held the fact, if it holds.
    pub fn round(&self, relation: &str, row: &[Value]) -> Option<u32> {
        self.derivations.round(&self.fact(relation, row))
    }

    /// The facts that `fact` rests on, with their relations' names, in the order of the rules'
    /// bodies. Those of the relations in `through` are followed by what they rest on in turn.
    pub fn support(&self, fact: &Fact, through: &[&str]) -> Result<Vec<(&str, Fact)>> {
        let compiled = &self.rules.compiled;
        let (mut found, mut pending) = (Vec::new(), self.premises(fact)?);
        while let Some(fact) = pending.pop() {
            let name = &*compiled.program.relations[fact.relation].name;
            if through.contains(&name) || compiled.is_helper(fact.relation) {
                pending.extend(self.premises(&fact)?);
            }
            found.push((name, fact));
        }
        Ok(found)
    }

    /// The last comes first.
    fn premises(&self, fact: &Fact) -> Result<Vec<Fact>> {
        let Some(Reason::Rule(_, premises)) = self.derivations.reason(fact)? else {
            return Ok(Vec::new());
        };
        let fact = |premise| if let Premise::Fact(fact) = premise { Some(fact) } else { None };
        Ok(premises.into_iter().rev().filter_map(fact).collect())
    }
}
