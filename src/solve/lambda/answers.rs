//! The answers to questions about terms. Each owns all that it mentions.

use std::fmt;
use std::sync::Arc;

use crate::base::text::{counted, shortened};
use crate::lang::lambda::{Construct, FiniteTable, Subterm, Value};
use crate::rules::Outcome;
use crate::solve::claims::Verdict;

/// The most characters of a value that a [`Refutation`] shows.
const VALUE_LENGTH: usize = 80;

/// How the evaluation of a term ends.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evaluated {
    /// [`Outcome::Error`] if a subterm is stuck.
    pub outcome: Outcome,
    /// The term's value, if the outcome is [`Outcome::Ok`]. A function is one of the `tables`.
    pub value: Option<Value>,
    /// The subterm that is stuck or overflows.
    pub culprit: Option<Subterm>,
    /// Why the culprit is stuck.
    pub misuse: Option<Misuse>,
    /// Why the outcome is undecided.
    pub obstacle: Option<Obstacle>,
    /// For each closure, in the order in which they were made, the calls of it that returned.
    pub tables: Vec<FiniteTable>,
}

/// The part of a term's meaning that a universe allows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Denoted {
    /// The numbers in ascending order, and then the tables in the order of the universe. Given
    /// tables that are not in it come last.
    pub values: Vec<Value>,
    /// Why some may be missing.
    pub obstacle: Option<Obstacle>,
}

/// Whether a value is in a term's meaning.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Decision {
    /// The rules of the semantics derive it.
    Holds(Proof),
    /// They cannot.
    Fails(Refutation),
    /// Neither was shown.
    Undecided(Obstacle),
}

impl Decision {
    /// What it comes to. It is never [`Verdict::Vacuous`].
    pub fn verdict(&self) -> Verdict {
        match self {
            Decision::Holds(_) => Verdict::Holds,
            Decision::Fails(_) => Verdict::Fails,
            Decision::Undecided(_) => Verdict::Undecided,
        }
    }
}

/// A derivation by the rules of a semantics.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// The tables that it uses. Unless it is on a cycle, each follows its parts.
    pub tables: Vec<FiniteTable>,
    /// Each follows its premises, and the last is the claim.
    pub judgments: Vec<Judgment>,
}

/// One step of a [`Proof`]: `value` ∈ ⟦`term`⟧`environment`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Judgment {
    /// What it is about.
    pub term: Subterm,
    /// The parameter of the nearest λ around the term, and then that λ's free variables.
    pub environment: Vec<(Arc<str>, Value)>,
    /// What the term means.
    pub value: Value,
    /// Indexes of earlier judgments. For an application, those of the function and the argument.
    pub premises: Vec<usize>,
    /// For an application, the entry that it takes from the function's table.
    pub entry: Option<(Value, Value)>,
    /// For a variable, its value in the environment. `value` is that, or a part of it.
    pub binding: Option<Value>,
}

/// Why a value is not in a meaning. It displays as a clause.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Refutation {
    /// The term evaluates to this other number.
    Number(i64),
    /// It evaluates to a function.
    Function,
    /// It diverges.
    Diverges,
    /// This subterm is stuck.
    Stuck(Subterm, Misuse),
    /// The term's function does not satisfy an entry of the table.
    #[non_exhaustive]
    Entry {
        /// The entry's argument.
        key: Value,
        /// The entry's result.
        result: Value,
        /// The numbers that the function does return on the key, in ascending order.
        returned: Vec<i64>,
    },
    /// Any derivation follows the evaluation, whose calls put a table inside itself.
    TableInsideItself,
    /// The tables of its free variables give the term no value, or several, and none is the one.
    #[non_exhaustive]
    Values {
        /// Those that are numbers, in ascending order.
        numbers: Vec<i64>,
        /// How many are functions.
        functions: usize,
    },
    /// The term has no λ, so only the given tables matter, and the rules do not derive it from them.
    NoDerivation,
}

impl fmt::Display for Refutation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let finding = match self {
            Refutation::TableInsideItself => {
                return out.write_str(
                    "a derivation must follow the term's calls, and for those a table would have \
                     to contain itself",
                );
            }
            Refutation::NoDerivation => {
                return out.write_str(
                    "the term has no λ, and the rules do not derive it from the given tables",
                );
            }
            Refutation::Values { numbers, functions } => {
                let mut values: Vec<_> = numbers.iter().map(i64::to_string).collect();
                values.extend((*functions > 0).then(|| "a function that does not agree".into()));
                match shortened(&values.join(" or "), VALUE_LENGTH).as_str() {
                    "" => "with the given tables the term has no value".into(),
                    values => format!("with the given tables the term evaluates to {values}"),
                }
            }
            Refutation::Number(number) => format!("the term evaluates to {number}"),
            Refutation::Function => "the term evaluates to a function".into(),
            Refutation::Diverges => "the term diverges".into(),
            Refutation::Stuck(term, misuse) => format!("{misuse} in `{}`", term.label()),
            Refutation::Entry { key, result, returned } => {
                let key = shortened(&key.to_string(), VALUE_LENGTH);
                let result = shortened(&result.to_string(), VALUE_LENGTH);
                match returned[..] {
                    [number] => format!("on {key} it returns {number}, not {result}"),
                    _ => format!("on {key} it does not return {result}"),
                }
            }
        };
        write!(out, "{finding}, and the semantics is sound")
    }
}

/// Why a subterm is stuck. It displays as a clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Misuse {
    /// A number stands where a function must.
    NumberApplied,
    /// A function is the test of an `if`.
    FunctionTested,
    /// A function is an operand.
    FunctionInArithmetic,
}

impl Misuse {
    pub(super) fn in_stuck(construct: Construct) -> Misuse {
        match construct {
            Construct::Application(..) => Misuse::NumberApplied,
            Construct::Conditional(..) => Misuse::FunctionTested,
            _ => Misuse::FunctionInArithmetic,
        }
    }
}

impl fmt::Display for Misuse {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Misuse::NumberApplied => "a number is applied",
            Misuse::FunctionTested => "a function is tested",
            Misuse::FunctionInArithmetic => "a function is used in arithmetic",
        })
    }
}

/// Why an answer is not known. It displays as a clause.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Obstacle {
    /// The fuel, which allowed this many calls, ran out.
    Fuel(u64),
    /// This subterm goes beyond 2⁶³ − 1.
    Overflow(Subterm),
    /// The evaluation does not rule the value out, but its tables are no witness.
    NoWitness,
    /// Under `graph`, a call needs its own result, and no result that was tried justifies itself.
    Cycle,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Obstacle::Fuel(calls) => {
                write!(out, "the fuel for {} ran out", counted(*calls, "call"))
            }
            Obstacle::Overflow(term) => write!(out, "`{}` goes beyond 2⁶³ − 1", term.label()),
            Obstacle::NoWitness => out
                .write_str("the evaluation allows it, but the tables of its calls are no witness"),
            Obstacle::Cycle => out.write_str(
                "a call needs its own result, and no result that was tried justifies itself",
            ),
        }
    }
}
