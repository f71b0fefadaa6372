//! What the `denoto` command needs to own a process: memory, shared libraries, the sockets of a
//! cluster, and the layout of text and charts. Nothing here computes an answer. It is no part of the
//! stable interface.

use std::path::PathBuf;

use super::datalog::Datalog;
use super::imp::{Imp, States};
pub use super::stack_bytes;
use super::{Options, Solver};
pub use crate::base::budget::{Budget, beyond_ulimit};
pub use crate::base::cpu::{Allocator, address_space, allowed_bytes, on_exhaustion};
use crate::base::diagnostic::Error;
pub use crate::base::diagnostic::closest;
pub use crate::base::text::{counted, grouped, printable, shortened, unreadable};
use crate::engine::Settings;
pub use crate::engine::cluster::{
    Connections, Countdown, FOR_EVER, Farewell, Greeting, Host, Meeting, Member, Network, Relay,
    Secret,
};
pub use crate::io::dot::Digraph;
pub use crate::io::frames::is_guarded;
pub use crate::io::plot::{Curve, Curves, Place, Reading};
pub use crate::io::table::{Column, Content, TableWriter};
use crate::solve::datalog::Partition;
pub use crate::solve::datalog::Width;

/// The limits that `solver` keeps to.
pub fn budget(solver: &Solver) -> &Budget {
    &solver.settings().budget
}

/// The names of the program's constants, and those of its variables and cells.
pub fn names(program: &Imp, states: &States) -> Result<[Vec<String>; 2], Error> {
    program.names(states)
}

/// The threads that `solver` uses.
pub fn threads(solver: &Solver) -> usize {
    solver.settings().threads
}

/// A solver for one process of several that share the initial states of an IMP program.
pub fn solver_for_shared_states(options: &Options) -> Solver {
    Solver::with_settings(options.settings().for_own_states(), options.fuel)
}

/// Refuses instructions that the CPU lacks, before any question would.
pub fn check_isa(options: &Options) -> Result<(), Error> {
    options.settings().check_isa()
}

/// The threads that a solver uses by default.
pub fn default_threads() -> usize {
    Settings::default().threads
}

/// Has the next Datalog question keep only the facts of process `index`, of so many `processes`.
/// Call [`share_work`] before it is answered.
pub fn share_facts(solver: &Solver, index: usize, processes: usize) {
    solver.set_partition(Partition { index, processes });
}

/// Shares the next question with the processes of `network`. Each must ask the same one, and only
/// process 0 gets the answer.
pub fn share_work(solver: &Solver, network: Network) {
    solver.set_network(network);
}

/// Lets a question about `program` load shared libraries, and so run their code, if it needs a
/// functor. Any `names` or `folders` take the place of those in the program's pragmas.
pub fn allow_libraries(
    program: &mut Datalog,
    names: &[String],
    folders: &[PathBuf],
    width: Option<Width>,
) {
    let libraries = &mut program.database.libraries;
    libraries.are_allowed = true;
    libraries.width = width;
    if !names.is_empty() {
        libraries.names = names.into();
    }
    if !folders.is_empty() {
        libraries.folders = folders.into();
    }
}
