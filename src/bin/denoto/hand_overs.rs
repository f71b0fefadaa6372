//! What a command says when the engine that the user named left work to another.

use denoto::{Diagnostic, HandOver};

pub fn notes(hand_overs: &[HandOver]) -> Vec<Diagnostic> {
    let note = |hand_over: &HandOver| {
        let reason = match hand_over {
            HandOver::NoJoins => "these runs need no joins",
            HandOver::OwnStates => "each process evaluates its states alone",
            HandOver::ThinRounds => "the rounds are too small for a dataflow",
            _ => "it suits that engine better",
        };
        Diagnostic::note(format!("`differential` hands this work to the `local` engine: {reason}"))
            .hint("--method semi-naive keeps it in the dataflow")
    };
    // The first commit has told of that one, with its cause.
    hand_overs.iter().filter(|&&it| it != HandOver::Afresh).map(note).collect()
}
