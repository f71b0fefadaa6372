//! What a command says when the engine that the user named left work to another.

use crate::base::diagnostic::Diagnostic;
use crate::engine::{HandOver, HandOvers};

pub fn notes(hand_overs: &HandOvers) -> Vec<Diagnostic> {
    let note = |hand_over| {
        let reason = match hand_over {
            HandOver::NoJoins => "these runs need no joins",
            HandOver::OwnStates => "each process evaluates its states alone",
            HandOver::ThinRounds => "the rounds are too small for a dataflow",
        };
        Diagnostic::note(format!("`differential` hands this work to the `local` engine: {reason}"))
            .hint("--method semi-naive keeps it in the dataflow")
    };
    hand_overs.list().into_iter().map(note).collect()
}
