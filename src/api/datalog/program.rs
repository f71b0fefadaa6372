//! A compiled program.

use super::{CompileOptions, Directive, PlanView, Value, value};
use crate::api::solver::attempt;
use crate::api::{Solver, on_deep_stack};
use crate::base::diagnostic::{Diagnostic, Error};
use crate::base::source::{Source, Sources};
use crate::rules::{PerRelation, Rows};
use crate::solve::datalog::{self, DeductiveDatabase};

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
///
/// Clones share their symbols, the counter of `autoinc`, and the warnings of functors.
#[derive(Clone)]
pub struct Datalog {
    pub(in crate::api) database: DeductiveDatabase,
    /// The facts that are not in the text.
    pub(super) inserted: PerRelation<Rows>,
    /// Those that no solver has been given yet.
    pub(super) warnings: Vec<Diagnostic>,
}

impl Solver {
    /// Checks and compiles a program. The name of `source` is the path beside which included files
    /// are looked for.
    pub fn compile_datalog(
        &self,
        source: Source,
        options: &CompileOptions,
    ) -> Result<Datalog, Error> {
        let mut warnings = Vec::new();
        let database = on_deep_stack(|| DeductiveDatabase::compile(source, options, &mut warnings));
        // They are located already.
        self.warn(&Sources::default(), warnings);
        Ok(Datalog::new(database?, Vec::new()))
    }

    /// The rules that a Datalog program's outputs need, after lowering. Nothing is evaluated, so the
    /// orders of joins are guesses: [`Solution::plan`](super::Solution::plan) has those that ran.
    pub fn plan(&self, program: &Datalog, view: PlanView) -> Result<String, Error> {
        let database = &program.database;
        self.warn(&database.sources, program.warnings.iter().cloned());
        self.warn(&database.sources, database.lack_of_outputs());
        let follows_plan = self.settings().follows_plan;
        if follows_plan {
            self.warn(&database.sources, datalog::misfit_plans(database));
        }
        attempt(&database.sources, || datalog::plan(database, view, follows_plan))
    }
}

impl Datalog {
    /// Checks and compiles the text of a program. Its warnings come with the answer to a question.
    pub fn parse(text: &str) -> Result<Datalog, Error> {
        let source = Source::new("<program>", text)?;
        let options = CompileOptions::default();
        let mut warnings = Vec::new();
        let database =
            on_deep_stack(|| DeductiveDatabase::compile(source, &options, &mut warnings))?;
        Ok(Datalog::new(database, warnings))
    }

    fn new(database: DeductiveDatabase, warnings: Vec<Diagnostic>) -> Datalog {
        let inserted = database.compiled.facts.iter().map(|rows| Rows::new(rows.arity())).collect();
        Datalog { database, inserted, warnings }
    }

    /// Adds a fact to a declared relation.
    pub fn insert(&mut self, relation: &str, row: &[Value]) -> Result<(), Error> {
        let (relation, row) = value::encode(&self.database, relation, row)?;
        self.inserted[relation].push(&row);
        Ok(())
    }

    /// The program's text, then the definitions of the macros that it starts with, and then each
    /// file that it includes.
    pub fn sources(&self) -> &[Source] {
        self.database.sources.all()
    }

    /// The file that each include led to, in the order in which they were met.
    pub fn includes(&self) -> &[Source] {
        &self.database.includes
    }

    /// Each `.input`.
    pub fn inputs(&self) -> Vec<Directive> {
        Directive::list(&self.database, &self.database.directives.inputs)
    }

    /// Each `.output` and `.printsize`.
    pub fn outputs(&self) -> Vec<Directive> {
        Directive::list(&self.database, &self.database.directives.outputs)
    }

    /// The same, but with the sizes in the order in which Soufflé prints them.
    pub fn outputs_as_printed(&self) -> Vec<Directive> {
        let outputs = self.outputs();
        datalog::print_order(&self.database).into_iter().map(|at| outputs[at].clone()).collect()
    }

    /// Whether the program has `.pragma "no-warn"`. Its warnings are returned all the same.
    pub fn asks_for_no_warnings(&self) -> bool {
        self.database.asks_for_no_warnings
    }
}
