//! The λ-calculus with numbers, in which a function means its finite tables.
//!
//! A [`Solver`] evaluates a [`Lambda`], decides whether one value is in its meaning, or lists its
//! meaning over a [`Universe`]. Its progress counts the distinct calls, as does the fuel.
//!
//! ```
//! use denoto::lambda::{Decision, Semantics, WrittenValue};
//! use denoto::{Lambda, Options, Solver, Source, Verdict};
//!
//! let term = Lambda::parse("(λf. f f) (λg. 42)")?;
//! let value = WrittenValue::parse(Source::new("value", "42")?)?;
//! let solver = Solver::new(&Options::default());
//! assert_eq!(solver.check_term(&term, &value, Semantics::Exact)?.verdict(), Verdict::Fails);
//!
//! let Decision::Holds(proof) = solver.check_term(&term, &value, Semantics::Subsumption)? else {
//!     panic!("a key may be a part of its argument");
//! };
//! assert_eq!(proof.judgments.last().unwrap().value.number(), Some(42));
//! # Ok::<(), denoto::Error>(())
//! ```

mod environment;

use std::cell::RefCell;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

pub use self::environment::Environment;
use super::{Options, Solver, Statistics, on_deep_stack};
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::base::source::Source;
use crate::engine::{Answer, Method};
use crate::lang::lambda::{ClosedTerm, Element, TableArena, TableBounds};
pub use crate::lang::lambda::{FiniteTable, Logic, Semantics, Subterm, Value};
use crate::rules::Outcome;
use crate::solve::lambda::{self as solve, TermQuery};
pub use crate::solve::lambda::{
    Decision, Denoted, Evaluated, Judgment, Misuse, Obstacle, Proof, Refutation,
};

/// A term of the λ-calculus with numbers. It is closed, unless an [`Environment`] gives it the
/// values of its free variables. Clones share the parse.
#[derive(Clone, Debug)]
pub struct Lambda(Arc<ClosedTerm>);

impl Lambda {
    /// The distinct calls that an evaluation or a check may make, unless [`Options::fuel`] is set.
    pub const DEFAULT_FUEL: u64 = 250_000;

    /// Checks the text of a term.
    pub fn parse(text: &str) -> Result<Lambda, Error> {
        Lambda::from_source(Source::new("<term>", text)?)
    }

    /// The same, for a text with a name of its own.
    pub fn from_source(source: Source) -> Result<Lambda, Error> {
        Environment::default().term(source)
    }

    /// The whole term, without its `def`s.
    pub fn root(&self) -> Subterm {
        self.0.subterm(self.0.root)
    }

    /// How its evaluation ends, and its value if that is a number.
    ///
    /// ```
    /// use denoto::{Lambda, Options, Outcome};
    ///
    /// let evaluate = |text| Lambda::parse(text)?.evaluate(&Options::default());
    /// assert_eq!(evaluate("(λf. f f) (λg. 42)")?, (Outcome::Ok, Some(42)));
    /// assert_eq!(evaluate("(λx. x x) (λx. x x)")?, (Outcome::Diverges, None));
    /// # Ok::<(), denoto::Error>(())
    /// ```
    pub fn evaluate(&self, options: &Options) -> Result<(Outcome, Option<i64>), Error> {
        let found = Solver::new(options).evaluate_term(self)?;
        Ok((found.outcome, found.value.and_then(|value| value.number())))
    }
}

/// A value to look for in a meaning: a number, or a table such as `{0 -> 1, {} -> 42}`.
#[derive(Clone, Debug)]
pub struct WrittenValue {
    arena: Arc<TableArena>,
    element: Element,
}

impl WrittenValue {
    /// Checks its text.
    pub fn parse(source: Source) -> Result<WrittenValue, Error> {
        Environment::default().value(source)
    }
}

impl fmt::Display for WrittenValue {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.arena.value(self.element).fmt(out)
    }
}

/// The tables over which a meaning is listed.
#[derive(Clone, Debug)]
pub struct Universe(UniverseKind);

#[derive(Clone, Debug)]
enum UniverseKind {
    /// The tables are made for each question, within the limits of its solver.
    Generated(TableBounds),
    Listed(Arc<TableArena>),
}

impl Universe {
    /// Every table of at most `width` entries that nests at most `depth` deep over some naturals.
    /// More than ten million tables are refused.
    pub fn generated(
        numbers: RangeInclusive<i64>,
        depth: u32,
        width: u32,
    ) -> Result<Universe, Error> {
        Ok(Universe(UniverseKind::Generated(TableBounds::new(numbers, depth, width)?)))
    }

    /// The tables that a text lists, one a line, and their parts. It may be a CSV file whose one
    /// column is `value`.
    pub fn listed(source: Source) -> Result<Universe, Error> {
        Environment::default().universe(source)
    }
}

impl Solver {
    /// Evaluates a term by value, computing each distinct call once. A free variable that is given
    /// a table is refused, since a table may have several results for an argument, or none.
    ///
    /// ```
    /// use denoto::{Lambda, Options, Solver};
    ///
    /// let term = Lambda::parse("let square = λn. n * n in square 3 + square 4")?;
    /// let found = Solver::new(&Options::default()).evaluate_term(&term)?;
    /// assert_eq!(found.value.unwrap().number(), Some(25));
    ///
    /// let square = found.tables.iter().find(|it| it.lambda().unwrap().text() == "λn. n * n");
    /// let (key, result) = &square.unwrap().entries()[0];
    /// assert_eq!((key.number(), result.number()), (Some(3), Some(9)));
    /// # Ok::<(), denoto::Error>(())
    /// ```
    pub fn evaluate_term(&self, term: &Lambda) -> Result<Evaluated, Error> {
        self.ask_of_term(term, Lambda::DEFAULT_FUEL, solve::evaluate)
    }

    /// Decides whether a value is in a term's meaning.
    pub fn check_term(
        &self,
        term: &Lambda,
        value: &WrittenValue,
        semantics: Semantics,
    ) -> Result<Decision, Error> {
        self.ask_of_term(term, Lambda::DEFAULT_FUEL, |query| {
            solve::check(query, semantics, &value.arena, value.element)
        })
    }

    /// Lists a term's meaning, when every table comes from `universe`. By default, any number of
    /// calls is allowed. [`Semantics::Graph`] is refused, since no universe holds a cycle.
    ///
    /// ```
    /// use denoto::lambda::{Semantics, Universe};
    /// use denoto::{Lambda, Options, Solver};
    ///
    /// let term = Lambda::parse("λx. x + 1")?;
    /// let universe = Universe::generated(0..=2, 1, 1)?;
    /// let solver = Solver::new(&Options::default());
    /// let found = solver.denote_term(&term, &universe, Semantics::Exact)?;
    /// let values: Vec<_> = found.values.iter().map(|value| value.to_string()).collect();
    /// assert_eq!(values, ["{}", "{0 -> 1}", "{1 -> 2}"]);
    /// # Ok::<(), denoto::Error>(())
    /// ```
    pub fn denote_term(
        &self,
        term: &Lambda,
        universe: &Universe,
        semantics: Semantics,
    ) -> Result<Denoted, Error> {
        if semantics == Semantics::Graph {
            let message = "there is no universe for the semantics `graph`";
            return Err(Error::of_kind(ErrorKind::Unsupported, message));
        }
        self.ask_of_term(term, u64::MAX, |query| {
            let arena = match &universe.0 {
                UniverseKind::Generated(bounds) => {
                    TableArena::given(bounds.all_tables(&query.settings.budget)?)
                }
                UniverseKind::Listed(arena) => arena.clone(),
            };
            solve::denote(query, semantics, &arena)
        })
    }

    /// Has `work` answer a question, which can take several evaluations, and records how they went.
    fn ask_of_term<T>(
        &self,
        term: &Lambda,
        default_fuel: u64,
        work: impl FnOnce(TermQuery) -> Result<T>,
    ) -> Result<T> {
        let statistics = Statistics { method: Method::SemiNaive, ..Statistics::default() };
        let statistics = RefCell::new(statistics);
        self.monitor().restart();
        let query = TermQuery {
            term: &term.0,
            environment: &[],
            settings: self.settings(),
            fuel: self.fuel_or(default_fuel),
            progress: &|calls| self.monitor().reach(calls, None),
            observe: &|answer| add_evaluation(&mut statistics.borrow_mut(), answer),
        };
        let answer = on_deep_stack(|| work(query))?;
        self.record(statistics.into_inner());
        Ok(answer)
    }
}

fn add_evaluation(statistics: &mut Statistics, answer: &Answer) {
    statistics.steps += answer.sizes.iter().sum::<u64>();
    statistics.new_rows.extend(&answer.new_rows);
    if statistics.detail.is_empty() {
        statistics.detail = answer.detail().into();
    }
}
