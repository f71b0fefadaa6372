//! The IMP front end: from text to rules.

mod blocks;
mod continuation;
mod direct;
mod evaluation;
mod formula;
mod guards;
mod initial_uses;
mod kinds;
mod lexer;
mod lowering;
mod outline;
mod parser;
mod program;
mod reasons;
mod scope;
mod survey;
#[cfg(test)]
mod tests;
mod tree;
mod words;

pub use continuation::{compile, compile_with_outer_errors, compile_with_reasons};
pub use direct::{Direct, compile_direct};
pub use formula::{Formula, Joint, Sequels};
#[cfg(test)]
pub use parser::parse;
pub use parser::parse_together;
pub use program::{Division, Holds, Input, Options, Program};
pub use reasons::reason_number;
pub use words::{BITS, is_keyword};
