//! How a user asks for rules to be evaluated. No setting changes a decided answer.

use crate::budget::Budget;

/// What evaluates the rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Engine {
    /// Tuned: columns, vector instructions and threads
    #[default]
    Local,
    /// Plain semi-naive evaluation: the reference
    Datafrog,
    /// A dataflow: for several processes, and for changing facts
    Differential,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Method {
    /// Choose from the rules and a sample of the states
    #[default]
    Auto,
    /// Push batches of states through vector kernels
    Lanes,
    /// Stop a run where it meets another initial state, and share that state's result
    Shared,
    /// Bottom-up evaluation, which takes any rules
    SemiNaive,
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub engine: Engine,
    pub method: Method,
    /// At least 1.
    pub threads: usize,
    pub budget: Budget,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            engine: Engine::default(),
            method: Method::default(),
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            budget: Budget::default(),
        }
    }
}
