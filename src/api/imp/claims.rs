//! Hoare triples, comparisons of programs, and fixed points.

use std::sync::Arc;

use super::opened::{Opened, Unset};
use super::program::{Company, Parse};
use super::{EquivalenceReport, FixpointReport, Imp, Question, States, Table, TripleReport};
use crate::api::Solver;
use crate::base::diagnostic::{Error, Result};
use crate::base::hint::Setting;
use crate::base::source::Source;
use crate::io::table::PairTable;
use crate::solve::claims::{self, Contract, Criterion, Equivalence, Fixpoint, Verdict};
use crate::solve::initial::Variables;

/// A Hoare triple without its program. The default claims that every run ends without a fault.
#[derive(Clone, Debug, Default)]
pub struct Claim {
    /// A text that cannot be read is refused only when the claim is used.
    pre: Option<Result<Source>>,
    post: Option<Result<Source>>,
    partial: bool,
    is_proof: bool,
}

impl Claim {
    /// Speaks only of the initial states that satisfy `formula`.
    pub fn pre(self, formula: &str) -> Claim {
        Claim { pre: Some(Source::new("<formula>", formula)), ..self }
    }

    /// Requires `formula` at the end, where `old(x)` is the initial value of `x`.
    pub fn post(self, formula: &str) -> Claim {
        Claim { post: Some(Source::new("<formula>", formula)), ..self }
    }

    /// Allows runs that never end.
    pub fn partial(self) -> Claim {
        Claim { partial: true, ..self }
    }

    /// Has [`Solver::check`] check the proof that the program's annotations make, and not its runs:
    /// from every state that satisfies one, each path reaches the next and satisfies that. The claim's
    /// own formulas are the first and the last. It allows runs that never end.
    pub fn proof(self) -> Claim {
        Claim { is_proof: true, ..self.partial() }
    }

    /// A claim whose formulas have names of their own in messages.
    pub fn of_sources(pre: Option<Source>, post: Option<Source>) -> Claim {
        Claim { pre: pre.map(Ok), post: post.map(Ok), ..Claim::default() }
    }
}

/// What it takes for programs to agree. By default, each state has the same results in all of them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Comparison {
    /// The variables, cells or arrays whose final values count. By default, all do.
    pub on: Vec<String>,
    /// Claims only that every `ok` result of the first of two programs is one of the second.
    pub refines: bool,
}

/// A relation that may be a fixed point of a loop.
#[non_exhaustive]
pub enum Candidate {
    /// A program, which means its `ok` rows.
    Program(Imp),
    /// A table with the columns `x`, `x'`, …. It says nothing of states outside the ranges.
    Table(Table),
}

impl Solver {
    /// Whether a Hoare triple holds on every state.
    ///
    /// ```
    /// use denoto::{Claim, Imp, Options, Solver, States};
    ///
    /// let absolute = Imp::parse("ints i8; if x < 0 then x := -x")?;
    /// let claim = Claim::default().post("x >= 0");
    /// let states = States::new().range_all(-128..=127);
    /// let report = Solver::new(&Options::default()).check(&absolute, &claim, states)?.answer()?;
    /// let trace = report.violation.unwrap().trace.unwrap();
    /// assert_eq!(trace.steps[1].command.text(), "x := -x");
    /// # Ok::<(), denoto::Error>(())
    /// ```
    pub fn check(
        &self,
        program: &Imp,
        claim: &Claim,
        states: States,
    ) -> Result<Question<TripleReport>, Error> {
        if claim.is_proof {
            return self.check_proof(program, claim, states);
        }
        let (opened, contract) = self.open_contract(program, claim, states, false)?;
        Ok(opened.into_question(move |opened| {
            let mut checked = opened.sweep(|sweep| contract.triple().check(sweep))?;
            // With no precondition, every state satisfies it.
            if checked.is_uncounted
                && !contract.has_pre
                && opened.parse.program().precondition.is_none()
            {
                let verdict = checked.verdict();
                checked.satisfying = checked.states.clone();
                if verdict == Verdict::Vacuous {
                    checked.blocked = checked.states.clone();
                }
            }
            Ok(opened.triple_report(&checked))
        }))
    }

    /// Whether two or more programs agree on every state. They share their variables by name.
    pub fn compare(
        &self,
        programs: &[Imp],
        comparison: &Comparison,
        states: States,
    ) -> Result<Question<EquivalenceReport>, Error> {
        let (opened, compared) = self.open_comparison(programs, comparison, states)?;
        let criterion = comparison.criterion();
        let joint = opened.parse.joint.clone();
        Ok(opened.into_question(move |opened| {
            let found = opened
                .sweep(|sweep| Equivalence::of(&joint.programs, &compared, criterion, sweep))?;
            Ok(opened.equivalence_report(&found, &compared))
        }))
    }

    /// Whether a candidate is a fixed point of a loop, and whether it is the least. The loop is the
    /// first on `line`, or else the only outermost one.
    pub fn fixpoint(
        &self,
        program: &Imp,
        line: Option<usize>,
        candidate: Candidate,
        mut states: States,
    ) -> Result<Question<FixpointReport>, Error> {
        let mut company = Company { only_loop: Some(line), ..states.company() };
        if let Candidate::Program(candidate) = &candidate {
            company.programs.push(program.companion(candidate)?);
        }
        let parse = self.parse_imp(program, company, &mut states)?;
        let joint = parse.joint.clone();
        let width = joint.subject_variables;
        let mut variables = Variables::of_claim(&joint.programs, |variable| variable < width);
        let mut pairs = None;
        if let Candidate::Table(Table { source, options }) = candidate {
            let Variables { names, matters, coding, .. } = &mut variables;
            let table = PairTable::open(source, &options, names, matters, coding)?;
            table.keys.iter().for_each(|&key| matters[key] = true);
            pairs = Some(Box::new(table));
        }
        // A table is looked up by value, so no run shows what it depends on.
        let unset = if pairs.is_some() { Unset::Refused } else { Unset::Watched };
        let opened = self.open(parse, &variables, states, unset)?;
        opened.require_listing("a fixed point")?;
        let joint = opened.parse.joint.clone();
        Ok(opened.into_question(move |opened| {
            let candidate = match pairs {
                Some(pairs) => claims::Candidate::Table(pairs),
                None => claims::Candidate::Program(&joint.programs[1]),
            };
            let found =
                opened.sweep(|sweep| Fixpoint::of(&joint.programs[0], width, candidate, sweep))?;
            Ok(opened.fixpoint_report(&found))
        }))
    }

    /// It gives the compared variables too.
    pub(super) fn open_comparison(
        &self,
        programs: &[Imp],
        comparison: &Comparison,
        mut states: States,
    ) -> Result<(Opened, Vec<usize>)> {
        let (first, others) = match programs {
            [] | [_] => return Err(Error::new("a comparison needs at least two programs")),
            [_, _, _, ..] if comparison.refines => {
                return Err(Error::new("refinement is between exactly two programs"));
            }
            [first, others @ ..] => (first, others),
        };
        let others = others.iter().map(|other| first.companion(other)).collect::<Result<_>>()?;
        let parse =
            self.parse_imp(first, Company { programs: others, ..states.company() }, &mut states)?;
        let compared = comparison.variables(&parse.program().variables)?;
        let is_compared = |variable| compared.binary_search(&variable).is_ok();
        let variables = Variables::of_claim(&parse.joint.programs, is_compared);
        Ok((self.open(parse, &variables, states, Unset::Watched)?, compared))
    }

    /// `sees_finals` says that every final value of the program is printed.
    pub(super) fn open_contract(
        &self,
        program: &Imp,
        claim: &Claim,
        mut states: States,
        sees_finals: bool,
    ) -> Result<(Opened, Contract)> {
        if claim.is_proof {
            return Err(Error::new("a proof can only be checked"));
        }
        let (parse, contract) = self.parse_contract(program, claim, &mut states)?;
        let variables = contract.triple().variables(sees_finals);
        let opened = self.open(parse, &variables, states, Unset::Watched)?;
        let joint = opened.parse.joint.clone();
        Ok((opened, Contract { joint, ..contract }))
    }

    pub(super) fn parse_contract(
        &self,
        program: &Imp,
        claim: &Claim,
        states: &mut States,
    ) -> Result<(Arc<Parse>, Contract)> {
        let formulas = claim.pre.iter().chain(&claim.post).cloned().collect::<Result<_>>()?;
        let parse = self.parse_imp(program, Company { formulas, ..states.company() }, states)?;
        let joint = parse.joint.clone();
        Ok((parse, Contract { joint, has_pre: claim.pre.is_some(), partial: claim.partial }))
    }
}

impl Comparison {
    pub(super) fn criterion(&self) -> Criterion {
        if self.refines { Criterion::Refines } else { Criterion::Equivalent }
    }

    /// In ascending order.
    fn variables(&self, names: &[String]) -> Result<Vec<usize>> {
        if self.on.is_empty() {
            return Ok((0..names.len()).collect());
        }
        let mut compared = Vec::new();
        for name in &self.on {
            compared.extend(Variables::named_in(Setting::Compared, names, name.trim())?);
        }
        compared.sort_unstable();
        compared.dedup();
        Ok(compared)
    }
}
