//! Programs that are written out in a test, with any variables.

use std::ops::{ControlFlow, RangeInclusive};

use crate::base::source::Sources;
use crate::engine::{Evaluator, Settings, Stats};
use crate::lang::imp::{self, Options};
use crate::rules::{Axis, Linear, Outcome, Results, Space, Value};

pub struct Written {
    pub rules: Linear,
    pub space: Space,
}

/// An initial state's number, an outcome, and any final values.
pub type Row = (u64, Outcome, Vec<Value>);

impl Written {
    pub fn new(text: &str, ranges: &[(&str, RangeInclusive<Value>)]) -> Written {
        let mut sources = Sources::default();
        let file = sources.add("test.imp", text);
        let parsed = imp::parse(&sources, file, &Options::default())
            .unwrap_or_else(|error| panic!("{text}\n{}", error.located(&sources)));
        let axis = |(name, values): &(&str, RangeInclusive<Value>)| {
            let column =
                parsed.variables.iter().position(|it| it == name).expect("it is a variable");
            Axis::consecutive(column, *values.start(), values.clone().count() as u64)
        };
        Written {
            rules: imp::compile(&parsed),
            space: Space::of_axes(ranges.iter().map(axis).collect()),
        }
    }

    pub fn evaluate(&self, fuel: u64, settings: &Settings) -> (Vec<Row>, Stats) {
        self.evaluate_with(Evaluator::new(&self.rules, fuel, settings).unwrap())
    }

    pub fn evaluate_with(&self, mut evaluator: Evaluator) -> (Vec<Row>, Stats) {
        let digest = |results: &Results| -> Vec<Row> {
            let row =
                |row| (results.state(row), results.outcomes[row], results.finals_of(row).collect());
            (0..results.outcomes.len()).map(row).collect()
        };
        let mut rows = Vec::new();
        let flow = evaluator.run(&self.space, 0..self.space.len(), digest, |batch| {
            rows.extend(batch);
            Ok(ControlFlow::Continue(()))
        });
        assert!(flow.unwrap().is_continue());
        (rows, evaluator.stats().clone())
    }
}
