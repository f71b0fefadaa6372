//! The runs from one state, command by command.

use super::opened::Unset;
use super::{Imp, Question, States, TraceReport, TracedRun};
use crate::api::Solver;
use crate::base::diagnostic::Error;
use crate::solve::claims::{Row, RunPath, TracedState};

impl Solver {
    /// A shortest run for each result of one state. A variable that is given no value starts at 0.
    ///
    /// ```
    /// use denoto::{Imp, Options, Solver, States};
    ///
    /// let program = Imp::parse("if any then y := x else (y := 2 * x; y++)")?;
    /// let solver = Solver::new(&Options::default());
    /// let report = solver.trace(&program, States::new().range("x", 3..=3))?.answer()?;
    /// assert_eq!(report.runs[1].result.finals.get("y"), Some(7));
    /// assert_eq!(report.runs[1].trace.as_ref().unwrap().steps.len(), 3);
    /// # Ok::<(), denoto::Error>(())
    /// ```
    pub fn trace(&self, program: &Imp, states: States) -> Result<Question<TraceReport>, Error> {
        let opened = self.open_program(program, states.company(), states, Unset::Noted)?;
        TracedState::check_ranges(&opened.states)?;
        opened.require_listing("a trace")?;
        let parse = opened.parse.clone();
        Ok(opened.into_question(move |opened| {
            let traced = opened.sweep(|sweep| TracedState::of(parse.program(), sweep))?;
            let decoder = opened.decoder(&traced.state, 0..opened.states.names.len());
            let run = |(row, path): &(Row, Option<RunPath>)| TracedRun {
                result: decoder.result(row),
                trace: path.as_ref().map(|path| decoder.trace(path)),
            };
            Ok(TraceReport {
                state: opened.initial(&traced.state),
                results: traced.results,
                runs: traced.runs.iter().map(run).collect(),
                coverage: opened.coverage(1.into(), true, &traced.undecided),
            })
        }))
    }
}
