//! Claims as SMT-LIB scripts.

use super::opened::Opened;
use super::{Claim, Comparison, Imp, States};
use crate::api::Solver;
use crate::api::solver::attempt;
use crate::base::diagnostic::{Error, Result};
use crate::solve::claims::{Script, Written};

impl Solver {
    /// The question of [`Solver::check`] as an SMT-LIB script. It is `unsat` exactly if there is no
    /// counterexample, no run is undecided, and no loop needs more than `unroll` rounds. Only a
    /// program with loops needs that number.
    ///
    /// ```
    /// use denoto::{Claim, Imp, Options, Solver, States};
    ///
    /// let halve = Imp::parse("ints u8; while x > 1 do x := x / 2")?;
    /// let claim = Claim::default().post("x <= 1");
    /// let states = States::new().range("x", 0..=255);
    /// let script = Solver::new(&Options::default()).check_smt2(&halve, &claim, states, Some(7))?;
    /// assert!(script.contains("(declare-const |in.x| (_ BitVec 8))"));
    /// # Ok::<(), denoto::Error>(())
    /// ```
    pub fn check_smt2(
        &self,
        program: &Imp,
        claim: &Claim,
        states: States,
        unroll: Option<u64>,
    ) -> Result<String, Error> {
        let (mut opened, contract) = self.open_contract(program, claim, states, false)?;
        opened.script(unroll, |script| script.of_triple(&contract.triple()))
    }

    /// As [`Solver::check_smt2`], for the question of [`Solver::compare`] about two programs.
    pub fn compare_smt2(
        &self,
        programs: &[Imp; 2],
        comparison: &Comparison,
        states: States,
        unroll: Option<u64>,
    ) -> Result<String, Error> {
        let (mut opened, compared) = self.open_comparison(programs, comparison, states)?;
        let joint = opened.parse.joint.clone();
        let programs = [&joint.programs[0], &joint.programs[1]];
        opened.script(unroll, |script| {
            script.of_comparison(programs, &compared, comparison.criterion())
        })
    }
}

impl Opened {
    fn script(
        &mut self,
        rounds: Option<u64>,
        write: impl FnOnce(Script) -> Result<Written>,
    ) -> Result<String> {
        let budget = &self.solver.settings().budget;
        let work = || write(Script::new(&mut self.states, rounds, budget)?);
        let (text, warning) = attempt(&self.parse.sources, work)?;
        self.warn(self.states.table_notes().into_iter().chain(warning));
        Ok(text)
    }
}
