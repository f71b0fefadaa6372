//! Lets clap parse an [`Engine`] and an [`Outcome`]. Users' programs may rely on that, so it is
//! here. The command line spells every other choice itself.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::engine::Engine;
use crate::rules::Outcome;

impl ValueEnum for Engine {
    fn value_variants<'a>() -> &'a [Engine] {
        &[Engine::Local, Engine::Datafrog, Engine::Differential]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let (name, help) = match self {
            Engine::Local => ("local", "Tuned: columns, vector instructions and threads"),
            Engine::Datafrog => ("datafrog", "Plain semi-naive evaluation: the reference"),
            Engine::Differential => {
                ("differential", "A dataflow: for several processes, and for changing facts")
            }
        };
        Some(PossibleValue::new(name).help(help))
    }
}

impl ValueEnum for Outcome {
    fn value_variants<'a>() -> &'a [Outcome] {
        &Outcome::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let help = match self {
            Outcome::Ok => "The run finishes",
            Outcome::Diverges => "It is known never to end",
            Outcome::Error => "It faults",
            Outcome::Overflow => "Undecided: a value needed more than 64 bits",
            Outcome::Unknown => "Undecided: the fuel ran out",
            Outcome::Blocked => "Every run from the state is dropped",
            Outcome::Deadlock => "Every process that has not finished waits",
            Outcome::Missing => "Undecided: the table lacks one of the state's values",
        };
        Some(PossibleValue::new(self.name()).help(help))
    }
}
