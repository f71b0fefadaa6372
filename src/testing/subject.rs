//! A generated program as the product sees it: parsed from its text and compiled.

use std::ops::{ControlFlow, RangeInclusive};

use super::control;
use super::interpret::Ends;
use super::syntax::{Program, VARIABLES};
use crate::base::diagnostic::Result;
use crate::base::source::Sources;
use crate::engine::{Evaluator, Settings};
use crate::lang::imp::{self, Division, Options};
use crate::rules::{Axis, Ints, Linear, Outcome, Results, Space, Value};
use crate::solve::direct::DirectEvaluator;

pub struct Subject {
    pub sources: Sources,
    pub parsed: imp::Program,
    pub rules: Linear,
    pub space: Space,
}

impl Subject {
    pub fn new(program: &Program) -> Subject {
        let division = if program.floor { Division::Floor } else { Division::Trunc };
        Subject::of_text(&program.to_string(), division, &program.ranges)
    }

    pub fn of_control(program: &control::syntax::Program) -> Subject {
        let division = if program.floor { Division::Floor } else { Division::Trunc };
        Subject::of_text(&program.to_string(), division, &program.ranges)
    }

    /// `text` must have the [`VARIABLES`], and `ranges` are those of the first few.
    pub fn of_text(text: &str, division: Division, ranges: &[RangeInclusive<i128>]) -> Subject {
        let mut sources = Sources::default();
        let file = sources.add("random.imp", text);
        let options = Options { division: Some(division), ..Options::default() };
        let mut parsed = imp::parse(&sources, file, &options)
            .unwrap_or_else(|error| panic!("{text}\n{}", error.located(&sources)));
        assert_eq!(parsed.variables, VARIABLES);
        let ranged = ranges.iter().enumerate().filter(|(_, range)| **range != (0..=0));
        let axes = ranged.map(|(column, range)| {
            Axis::consecutive(column, *range.start() as Value, range.clone().count() as u64)
        });
        let axes: Vec<_> = axes.collect();
        parsed.set_domains(&axes).expect("each `havoc` has an end of values");
        let space = Space::of_axes(axes);
        Subject { rules: imp::compile(&parsed), sources, parsed, space }
    }

    /// The results of each initial state, in order.
    pub fn evaluate(&self, fuel: u64, settings: &Settings) -> Result<Vec<Ends>> {
        let mut ends = Vec::new();
        let mut evaluator = Evaluator::new(&self.rules, fuel, settings)?;
        let flow = evaluator.run(&self.space, 0..self.space.len(), Results::clone, |results| {
            append(&mut ends, &results, self.rules.ints());
            Ok(ControlFlow::Continue(()))
        })?;
        assert!(flow.is_continue());
        assert_eq!(ends.len() as u64, self.space.len());
        Ok(ends)
    }

    /// As [`Subject::evaluate`], by the rules that give reasons. A row with one is an `error`.
    pub fn evaluate_with_reasons(&self, fuel: u64, settings: &Settings) -> Result<Vec<Ends>> {
        let (rules, reasons) = imp::compile_with_reasons(&self.parsed);
        let ints = rules.ints();
        let mut ends = vec![Ends::new(); self.space.len() as usize];
        let mut evaluator = Evaluator::new(&rules, fuel, settings)?;
        let flow = evaluator.run(&self.space, 0..self.space.len(), Results::clone, |results| {
            for (row, &outcome) in results.outcomes.iter().enumerate() {
                assert_ne!(outcome, Outcome::Error, "an error has no reason");
                let mut end = (outcome, None);
                if outcome == Outcome::Ok {
                    let mut finals: Vec<_> = results.finals_of(row).collect();
                    let reason = imp::reason_number(finals.split_off(VARIABLES.len()), ints);
                    assert!(reason <= reasons.len());
                    end = match reason {
                        0 => (outcome, Some(std::array::from_fn(|at| ints.decode(finals[at])))),
                        _ => (Outcome::Error, None),
                    };
                }
                ends[results.state(row) as usize].insert(end);
            }
            Ok(ControlFlow::Continue(()))
        })?;
        assert!(flow.is_continue());
        Ok(ends)
    }

    /// The `ok` results of each initial state, by the direct semantics.
    pub fn evaluate_direct(&self, fuel: u64, settings: &Settings) -> Result<Vec<Ends>> {
        let mut ends = Vec::new();
        let flow = DirectEvaluator::new(&self.parsed, fuel, settings)?.run(
            &self.space,
            0..self.space.len(),
            |results| {
                append(&mut ends, &results, self.rules.ints());
                Ok(ControlFlow::Continue(()))
            },
        )?;
        assert!(flow.is_continue());
        Ok(ends.iter().map(denotation).collect())
    }
}

pub fn denotation(ends: &Ends) -> Ends {
    ends.iter().filter(|(outcome, _)| *outcome == Outcome::Ok).copied().collect()
}

/// Adds a batch to `ends`, and checks that its states and rows come in order.
fn append(ends: &mut Vec<Ends>, results: &Results, ints: Ints) {
    assert_eq!(results.states.start, ends.len() as u64);
    ends.resize(results.states.end as usize, Ends::new());
    for (row, &outcome) in results.outcomes.iter().enumerate() {
        let finals = || std::array::from_fn(|column| ints.decode(results.finals[column][row]));
        let end = (outcome, (outcome == Outcome::Ok).then(finals));
        let earlier = &mut ends[results.state(row) as usize];
        assert!(earlier.last() < Some(&end), "{end:?} comes after {earlier:?}");
        earlier.insert(end);
    }
}
