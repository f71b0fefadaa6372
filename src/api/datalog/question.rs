//! A question about a program, while it takes facts.

use std::io::Read;

use super::{ClauseProfile, Datalog, Directive, Explanation, Incremental, Solution};
use crate::api::solver::attempt;
use crate::api::{Solver, Statistics};
use crate::base::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::base::source::{Source, Sources};
use crate::engine::{Engine, Usage};
use crate::rules::RelationId;
use crate::solve::datalog::{self, Environment, Maintained, Problem};

/// A question whose answer will be a `T`. Until then, it reads fact files.
#[must_use = "nothing is evaluated until the answer is asked for"]
pub struct Question<T> {
    pub(super) solver: Solver,
    pub(super) problem: Problem,
    finish: Finish<T>,
}

type Finish<T> = Box<dyn FnOnce(Problem, &Solver, &mut Environment) -> Result<T> + Send>;

impl Solver {
    /// The outputs of a Datalog program.
    pub fn solve(&self, program: Datalog) -> Result<Question<Solution>, Error> {
        let kept = program.database.written_outputs();
        self.solve_keeping(program, kept, false)
    }

    /// As [`Solver::solve`], and fills [`Solution::profile`]. The differential engine cannot.
    pub fn profile(&self, program: Datalog) -> Result<Question<Solution>, Error> {
        let kept = program.database.written_outputs();
        self.solve_keeping(program, kept, true)
    }

    /// What each clause has cost so far, the slowest first, in the last question from
    /// [`Solver::profile`] whose evaluation began. It can be read from another thread, and after a
    /// failure.
    pub fn profile_so_far(&self) -> Vec<ClauseProfile> {
        self.monitor().profile().map_or(Vec::new(), |profile| profile.clauses())
    }

    /// Whether each of `facts` holds, with a derivation of at most `depth` levels if it does.
    ///
    /// ```
    /// use denoto::datalog::Finding;
    /// use denoto::{Datalog, Options, Solver, Source};
    ///
    /// let even = Datalog::parse(".decl even(x: number) even(0). even(x + 2) :- even(x), x < 8.")?;
    /// let facts = [Source::new("first", "even(4)")?, Source::new("second", "even(5)")?];
    /// let found = Solver::new(&Options::default()).explain(even, &facts, 10)?.answer()?;
    /// assert!(matches!(&found[0].finding, Finding::Holds(tree) if tree.contains("even(2)")));
    /// assert_eq!(found[1].finding, Finding::DoesNotHold);
    /// # Ok::<(), denoto::Error>(())
    /// ```
    pub fn explain(
        &self,
        mut program: Datalog,
        facts: &[Source],
        depth: usize,
    ) -> Result<Question<Vec<Explanation>>, Error> {
        let database = &program.database;
        self.warn(&database.sources, program.warnings.drain(..));
        let asked: Vec<_> = attempt(&database.sources, || {
            facts.iter().map(|source| database.parse_fact(source)).collect()
        })?;
        let wanted = asked.iter().map(|fact| fact.relation).collect();
        let finish: Finish<_> = Box::new(move |problem, solver, environment| {
            let (explanations, answer) = datalog::explain(problem, asked, depth, environment)?;
            solver.record(Statistics::of_rows(&answer));
            Ok(explanations)
        });
        self.pose(program, wanted, Usage::default(), finish)
    }

    /// The outputs of a Datalog program, kept up to date as its facts change. That is the work of
    /// the differential engine, or else, with a note, of a fresh evaluation for each batch. The
    /// answer comes at once: each commit does the evaluating.
    pub fn maintain(&self, program: Datalog) -> Result<Question<Incremental>, Error> {
        let kept = program.database.written_outputs();
        self.maintain_keeping(program, kept)
    }

    /// Keeps the rows of the `kept` outputs, and only counts the others.
    pub(super) fn solve_keeping(
        &self,
        program: Datalog,
        kept: Vec<RelationId>,
        is_profiled: bool,
    ) -> Result<Question<Solution>> {
        let finish: Finish<_> = Box::new(move |problem, solver, environment| {
            let evaluated = problem.evaluate(kept.clone(), is_profiled, environment)?;
            solver.record(Statistics::of_rows(&evaluated.answer));
            Ok(Solution::new(solver, evaluated, kept))
        });
        self.pose_about_outputs(program, Usage { profile: is_profiled, ..Usage::default() }, finish)
    }

    pub(super) fn maintain_keeping(
        &self,
        program: Datalog,
        kept: Vec<RelationId>,
    ) -> Result<Question<Incremental>> {
        let finish: Finish<_> = Box::new(move |problem, solver, environment| {
            Ok(Incremental::new(solver, Maintained::new(problem, kept, environment)?))
        });
        self.pose_about_outputs(
            program,
            Usage { follows_updates: true, ..Usage::default() },
            finish,
        )
    }

    fn pose_about_outputs<T>(
        &self,
        mut program: Datalog,
        usage: Usage,
        finish: Finish<T>,
    ) -> Result<Question<T>> {
        program.warnings.extend(program.database.lack_of_outputs());
        let wanted = program.database.outputs();
        self.pose(program, wanted, usage, finish)
    }

    fn pose<T>(
        &self,
        program: Datalog,
        wanted: Vec<RelationId>,
        usage: Usage,
        finish: Finish<T>,
    ) -> Result<Question<T>> {
        let Datalog { database, inserted, warnings } = program;
        let sources = database.sources.clone();
        self.warn(&sources, warnings);
        let engine = self.settings().engine;
        if self.settings().follows_plan {
            if engine == Engine::Differential || usage.follows_updates {
                let message = "the differential engine cannot follow a written order of joins";
                return Err(Diagnostic::error(message).of_kind(ErrorKind::Unsupported).into());
            }
            self.warn(&sources, datalog::misfit_plans(&database));
        }
        let partition = self.take_partition();
        let mut problem =
            attempt(&sources, || Problem::new(database, wanted, engine, usage, partition))?;
        self.warn(&sources, attempt(&sources, || datalog::link(&mut problem.database))?);
        for (relation, rows) in inserted.into_iter_enumerated() {
            problem.add(relation, rows);
        }
        Ok(Question { solver: self.clone(), problem, finish })
    }

    /// Runs `work` under this solver, and keeps its warnings even if it fails.
    pub(super) fn in_environment<T>(
        &self,
        sources: &Sources,
        work: impl FnOnce(&mut Environment) -> Result<T>,
    ) -> Result<T> {
        let mut environment = Environment {
            settings: self.settings(),
            monitor: self.monitor(),
            network: self.take_network(),
            warnings: Vec::new(),
        };
        let outcome = attempt(sources, || work(&mut environment));
        self.warn(sources, environment.warnings);
        outcome
    }
}

impl<T> Question<T> {
    /// Whether the answer depends on the relation of this name. If not, its file need not be read.
    pub fn needs(&self, relation: &str) -> bool {
        self.problem.database.find(relation).is_some_and(|id| self.problem.needs(id))
    }

    /// Adds the facts in `file`, which messages call `name`, in the format that `input` gives. It
    /// may be gzip, and in UTF-8 or UTF-16. If it is bad, none of its facts are added.
    pub fn read(
        &mut self,
        input: &Directive,
        name: &str,
        mut file: impl Read + Send,
    ) -> Result<(), Error> {
        let database = &self.problem.database;
        let input = input.among(database, &database.directives.inputs, "inputs")?;
        let read = self.problem.read(input, name, &mut file, &self.solver.settings().budget);
        let sources = &self.problem.database.sources;
        self.solver.warn(sources, read.map_err(|error| error.located(sources))?);
        Ok(())
    }

    /// Evaluates the program. An input that was not read has no facts from a file.
    pub fn answer(self) -> Result<T, Error> {
        let Question { solver, problem, finish } = self;
        let sources = problem.database.sources.clone();
        solver.in_environment(&sources, |environment| finish(problem, &solver, environment))
    }
}
