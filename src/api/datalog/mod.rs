//! Programs in Soufflé's dialect of Datalog: their outputs, why facts hold, and changing facts.
//!
//! [`Solver::compile_datalog`](crate::Solver::compile_datalog) makes a [`Datalog`]. Another method
//! of the solver turns that into a [`Question`], which reads fact files and is then answered. Each
//! step takes the facts from the one before, without a copy: clone a program to ask about it twice.
//! Only `.include` and SQLite open files. For the rest, a [`Directive`] says what the program asks for.
//!
//! ```
//! use denoto::datalog::{CompileOptions, Escaping};
//! use denoto::{Options, Solver, Source};
//! use std::ops::ControlFlow;
//!
//! let text = ".decl edge, path(x: number, y: number) .input edge .output path
//!             path(x, y) :- edge(x, y).
//!             path(x, z) :- path(x, y), edge(y, z).";
//! let solver = Solver::new(&Options::default());
//! let program = solver.compile_datalog(Source::new("path.dl", text)?, &CompileOptions::default())?;
//! let inputs = program.inputs();
//! let outputs = program.outputs();
//!
//! let mut question = solver.solve(program)?;
//! question.read(&inputs[0], "edge.facts", "1\t2\n2\t3\n".as_bytes())?;
//! let solution = question.answer()?;
//!
//! let mut file = Vec::new();
//! solution.write(&outputs[0], Escaping::None, |bytes| {
//!     file.extend_from_slice(bytes);
//!     Ok(ControlFlow::Continue(()))
//! })?;
//! assert_eq!(file, b"1\t2\n1\t3\n2\t3\n");
//! assert!(solver.take_warnings().is_empty());
//! # Ok::<(), denoto::Error>(())
//! ```

mod directive;
mod functor;
mod incremental;
mod nested;
mod program;
mod question;
mod shorthand;
mod solution;
#[cfg(feature = "sqlite")]
mod sqlite;
#[cfg(feature = "arrow")]
mod tables;
mod value;

pub use self::directive::Directive;
pub use self::incremental::{Change, Changes, Incremental};
pub use self::program::Datalog;
pub use self::question::Question;
pub use self::shorthand::{Outputs, Updates};
pub use self::solution::{Batch, Solution};
#[cfg(feature = "sqlite")]
pub use self::sqlite::Transaction;
pub use self::value::Value;
pub use crate::io::facts::{ColumnValues, Escaping};
pub use crate::solve::datalog::{ClauseProfile, CompileOptions, Explanation, Finding, PlanView};
