//! Datalog on facts in memory.

use std::collections::BTreeMap;

use super::solver::attempt;
use super::{Options, on_deep_stack};
use crate::base::diagnostic::{self, Error};
use crate::base::source::{Source, Sources};
use crate::base::text::counted;
use crate::engine::differential::{self, Live};
use crate::engine::{self, Query};
use crate::io::facts::{Codec, Directives, Folders, Style};
use crate::lang::datalog::{self, Compiled, Cutoff, Type, syntax};
use crate::passes::keep_needed;
use crate::rules::{self, Number, PerRelation, RelationId, Rows, Store};

/// One cell of a fact.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
#[non_exhaustive]
pub enum Value {
    /// A `number`.
    Number(i64),
    /// An `unsigned`.
    Unsigned(u64),
    /// A `float`.
    Float(f64),
    /// A `symbol`.
    Symbol(String),
    /// A record, or a value of an algebraic data type, as a fact file spells it.
    Record(String),
    /// A [`Symbol`](Value::Symbol) or [`Record`](Value::Record) whose text is not UTF-8, as when
    /// `substr` has cut a character in two.
    Bytes(Vec<u8>),
}

impl Value {
    fn text(&self) -> Option<&[u8]> {
        match self {
            Value::Symbol(text) | Value::Record(text) => Some(text.as_bytes()),
            Value::Bytes(bytes) => Some(bytes),
            _ => None,
        }
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Value {
        Value::Number(number)
    }
}

impl From<&str> for Value {
    fn from(symbol: &str) -> Value {
        Value::Symbol(symbol.into())
    }
}

/// A program in Soufflé's dialect, and facts for it. Its directives read and write no file, but
/// `.include` does read one.
///
/// ```
/// use denoto::{Datalog, Options, Value};
///
/// let mut paths = Datalog::parse(
///     ".decl edge, path(x: number, y: number) .output path
///      path(x, y) :- edge(x, y).
///      path(x, z) :- path(x, y), edge(y, z).",
/// )?;
/// paths.insert("edge", &[1.into(), 2.into()])?;
/// paths.insert("edge", &[2.into(), 3.into()])?;
/// let outputs = paths.evaluate(&Options::default())?;
/// assert_eq!(outputs["path"][1], [Value::Number(1), Value::Number(3)]);
/// # Ok::<(), denoto::Error>(())
/// ```
pub struct Datalog {
    sources: Sources,
    compiled: Compiled,
    store: Store,
    outputs: Vec<RelationId>,
    /// The facts that are not in the text, by relation.
    inserted: PerRelation<Rows>,
}

/// What [`Datalog::run`] found.
///
/// ```
/// use denoto::{Datalog, Options};
///
/// let text = ".decl n(x: number) n(0). n(x + 1) :- n(x). .limitsize n(n=5) .output n";
/// let outputs = Datalog::parse(text)?.run(&Options::default())?;
/// assert_eq!(outputs.rows["n"].len(), 5);
/// assert_eq!(outputs.limited, ["n"]);
/// # Ok::<(), denoto::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outputs {
    /// The rows of each relation in `.output` or `.printsize`, in ascending order.
    pub rows: BTreeMap<String, Vec<Vec<Value>>>,
    /// The relations whose `.limitsize` ended a recursion. If there are any, rows may be missing,
    /// and negation or an aggregate over them may have added rows that are false.
    pub limited: Vec<String>,
}

/// A row that has joined or left an output.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// The output's name.
    pub relation: String,
    /// The row.
    pub row: Vec<Value>,
    /// Whether it has joined.
    pub is_insertion: bool,
}

/// A program whose outputs are kept up to date by the differential engine.
///
/// ```
/// use denoto::{Datalog, Options};
///
/// let program = Datalog::parse(".decl n, odd(x: number) .output odd odd(x) :- n(x), x % 2 = 1.")?;
/// let mut updates = program.follow(&Options::default());
/// updates.insert("n", &[7.into()])?;
/// updates.insert("n", &[8.into()])?;
/// assert_eq!(updates.commit()?.len(), 1);
/// updates.remove("n", &[7.into()])?;
/// assert!(!updates.commit()?[0].is_insertion);
/// # Ok::<(), denoto::Error>(())
/// ```
pub struct Updates<'a> {
    program: &'a Datalog,
    options: Options,
    batch: Vec<differential::Change>,
    /// `None` until the first commit.
    live: Option<Result<Live<'a>, Error>>,
    limited: Vec<String>,
}

impl Datalog {
    /// Checks and compiles the text of a program.
    pub fn parse(text: &str) -> Result<Datalog, Error> {
        let (mut sources, store) = (Sources::default(), Store::default());
        let file = sources.push(Source::new("<program>", text)?);
        let parsed = on_deep_stack(|| {
            let unit = syntax::parse(&mut sources, file, &syntax::Options::default());
            let mut compiled = datalog::compile(&unit, &store)?;
            let directives =
                Directives::resolve(&unit, &compiled, Folders { facts: None, output: None })?;
            let outputs: Vec<_> = directives.outputs.iter().map(|output| output.relation).collect();
            keep_needed(&mut compiled.program, outputs.iter().copied());
            Ok((compiled, outputs))
        });
        let (compiled, outputs) = parsed.map_err(|error| error.located(&sources))?;
        let inserted = compiled.facts.iter().map(|rows| Rows::new(rows.arity())).collect();
        Ok(Datalog { sources, compiled, store, outputs, inserted })
    }

    /// Adds a fact to a declared relation.
    pub fn insert(&mut self, relation: &str, row: &[Value]) -> Result<(), Error> {
        let (relation, row) = self.encode(relation, row)?;
        self.inserted[relation].push(&row);
        Ok(())
    }

    /// The rows of each relation in `.output` or `.printsize`, in ascending order. For a program
    /// with `.limitsize`, use [`Datalog::run`], which also says whether a limit cut the run short.
    pub fn evaluate(&self, options: &Options) -> Result<BTreeMap<String, Vec<Vec<Value>>>, Error> {
        self.run(options).map(|outputs| outputs.rows)
    }

    /// The rows of the outputs, and the limits that were reached.
    pub fn run(&self, options: &Options) -> Result<Outputs, Error> {
        let answer = self.attempt(|| {
            let mut query = self.query();
            query.facts.extend(self.inserted.clone().into_iter_enumerated());
            engine::evaluate(query, &options.settings())
        })?;
        let output = |&id: &RelationId| (self.name(id), self.decode(id, &answer.rows[id]));
        let limited = self.limited(|relation| answer.sizes[relation])?;
        Ok(Outputs { rows: self.outputs.iter().map(output).collect(), limited })
    }

    /// Starts to follow changes. The first batch begins with the facts inserted so far. The engine
    /// in `options` is ignored, and the timeout runs from the first commit.
    pub fn follow(&self, options: &Options) -> Updates<'_> {
        let insertion =
            |(relation, rows)| differential::Change { relation, rows, is_insertion: true };
        let batch = self.inserted.clone().into_iter_enumerated().map(insertion).collect();
        Updates { program: self, options: options.clone(), batch, live: None, limited: Vec::new() }
    }

    fn query(&self) -> Query<'_> {
        Query {
            facts: self.compiled.facts.clone().into_iter_enumerated().collect(),
            outputs: self.outputs.clone(),
            ..Query::new(&self.compiled.program, &self.store)
        }
    }

    fn attempt<T>(&self, work: impl FnOnce() -> diagnostic::Result<T>) -> Result<T, Error> {
        attempt(&self.sources, work)
    }

    fn limited(&self, size: impl Fn(RelationId) -> u64) -> Result<Vec<String>, Error> {
        let cutoff = Cutoff::new(&self.compiled.program, size);
        let cutoff = cutoff.map_err(|error| error.located(&self.sources))?;
        Ok(cutoff.reached.iter().map(|&relation| self.name(relation)).collect())
    }

    fn name(&self, relation: RelationId) -> String {
        self.compiled.program.relations[relation].name.clone()
    }

    fn encode(&self, name: &str, row: &[Value]) -> Result<(RelationId, Vec<rules::Value>), Error> {
        let (compiled, refuse) = (&self.compiled, Error::new);
        let mut declared = compiled.schema.columns.keys();
        let relation = declared.find(|&id| compiled.program.relations[id].name == name);
        let relation = relation.filter(|id| !compiled.inlined.contains(id));
        let relation =
            relation.ok_or_else(|| refuse(format!("no relation `{name}` takes facts")))?;
        let (types, columns) =
            (&compiled.schema.columns[relation], &compiled.program.relations[relation].columns);
        if row.len() != types.len() {
            return Err(refuse(format!(
                "`{name}` has {}, not {}",
                counted(types.len(), "column"),
                row.len()
            )));
        }
        let codec = Codec { compiled, store: &self.store };
        let parse = |kind, text: &[u8]| codec.parse(kind, text).map_err(|flaw| flaw.message);
        let cell = |((value, &kind), column): ((&Value, &Type), &String)| {
            let cell = match (value, kind) {
                (&Value::Number(number), Type::Number(Number::Signed)) => Ok(number),
                (&Value::Unsigned(number), Type::Number(Number::Unsigned)) => Ok(number as i64),
                (&Value::Float(number), Type::Number(Number::Float)) => Ok(number.to_bits() as i64),
                (Value::Symbol(text), Type::Symbol) => Ok(self.store.symbol(text)),
                (Value::Record(text), Type::Record(_) | Type::Adt(_)) => {
                    parse(kind, text.as_bytes())
                }
                (Value::Bytes(text), Type::Symbol | Type::Record(_) | Type::Adt(_)) => {
                    parse(kind, text)
                }
                _ => Err(format!("{value:?} has the wrong type")),
            };
            cell.map_err(|cause| refuse(format!("in column `{column}` of `{name}`: {cause}")))
        };
        Ok((relation, row.iter().zip(types).zip(columns).map(cell).collect::<Result<_, _>>()?))
    }

    fn decode(&self, relation: RelationId, rows: &Rows) -> Vec<Vec<Value>> {
        let codec = Codec { compiled: &self.compiled, store: &self.store };
        let text = |kind, cell, variant: fn(String) -> Value| {
            let mut text = Vec::new();
            let _ = codec.show(kind, cell, Style::Plain, &mut text);
            String::from_utf8(text).map_or_else(|error| Value::Bytes(error.into_bytes()), variant)
        };
        let value = |(&cell, &kind): (&rules::Value, &Type)| match kind {
            Type::Number(Number::Signed) => Value::Number(cell),
            Type::Number(Number::Unsigned) => Value::Unsigned(cell as u64),
            Type::Number(Number::Float) => Value::Float(f64::from_bits(cell as u64)),
            Type::Symbol => text(kind, cell, Value::Symbol),
            Type::Record(_) | Type::Adt(_) => text(kind, cell, Value::Record),
        };
        let types = &self.compiled.schema.columns[relation];
        let mut rows: Vec<Vec<_>> =
            rows.iter().map(|row| row.iter().zip(types).map(value).collect()).collect();
        let order = |(a, b): (&Value, &Value)| match (a, b) {
            (Value::Float(a), Value::Float(b)) => Some(a.total_cmp(b)),
            _ if a.text().is_some() => Some(a.text().cmp(&b.text())),
            _ => a.partial_cmp(b),
        };
        rows.sort_by(|a, b| {
            a.iter()
                .zip(b)
                .filter_map(order)
                .find(|it| it.is_ne())
                .unwrap_or(std::cmp::Ordering::Equal)
        });
        rows
    }
}

impl Updates<'_> {
    /// Adds a fact at the next commit, unless it is there.
    pub fn insert(&mut self, relation: &str, row: &[Value]) -> Result<(), Error> {
        self.change(relation, row, true)
    }

    /// Removes a fact at the next commit, unless it is absent or in the program's text.
    pub fn remove(&mut self, relation: &str, row: &[Value]) -> Result<(), Error> {
        self.change(relation, row, false)
    }

    /// Applies the batch, and gives the net changes to the outputs. After a failure, every later
    /// commit fails too.
    pub fn commit(&mut self) -> Result<Vec<Change>, Error> {
        let (program, batch) = (self.program, std::mem::take(&mut self.batch));
        let applied = match self.live.take().transpose() {
            Ok(Some(mut live)) => {
                program.attempt(|| live.commit(batch)).map(|changes| (live, changes))
            }
            Ok(None) => program
                .attempt(|| Live::start(program.query(), batch, &self.options.settings(), None)),
            Err(error) => Err(error),
        };
        let (live, changes) = applied.inspect_err(|error| self.live = Some(Err(error.clone())))?;
        self.limited = program.limited(|relation| live.sizes[relation] as u64)?;
        self.live = Some(Ok(live));
        let rows = |differential::Change { relation, rows, is_insertion }| {
            let change = move |row| Change { relation: program.name(relation), row, is_insertion };
            program.decode(relation, &rows).into_iter().map(change)
        };
        Ok(changes.into_iter().flat_map(rows).collect())
    }

    /// As [`Outputs::limited`], for the outputs as the last commit left them.
    pub fn limited(&self) -> &[String] {
        &self.limited
    }

    fn change(&mut self, relation: &str, row: &[Value], is_insertion: bool) -> Result<(), Error> {
        let (relation, row) = self.program.encode(relation, row)?;
        differential::Change::push(&mut self.batch, relation, &row, is_insertion);
        Ok(())
    }
}
