//! A program, and its parse.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex};

use super::{Division, Ints};
use crate::api::solver::{attempt, lock};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::source::{Source, Sources};
use crate::lang::imp::{self, Joint};
use crate::rules::Axis;

/// An IMP program. Its text may declare its integers, as `ints u8;` does, and its ranges.
///
/// It is parsed once, and its clones share the result. Formulas and compared programs share its
/// variables, so they are parsed with it; the last such parse is kept too.
#[derive(Clone)]
pub struct Imp {
    source: Source,
    ints: Option<Ints>,
    decimals: Option<u8>,
    division: Option<Division>,
    constants: BTreeMap<String, String>,
    /// The parse of the program alone, and the latest with other texts.
    parses: Arc<Mutex<[Option<Arc<Parse>>; 2]>>,
}

/// Everything besides a program's own text and settings that changes how it is read.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Company {
    pub programs: Vec<Source>,
    pub formulas: Vec<Source>,
    /// Names such as `end` or `to`, which are variables because they have a range.
    pub keywords: Vec<String>,
    /// As [`imp::Options::only_loop`].
    pub only_loop: Option<Option<usize>>,
}

pub(super) struct Parse {
    company: Company,
    pub sources: Sources,
    pub joint: Arc<Joint>,
}

impl Imp {
    /// The fuel of a run, unless [`Options::fuel`](crate::Options::fuel) is set.
    pub const DEFAULT_FUEL: u64 = crate::solve::prover::DEFAULT_FUEL;
    /// The default for a program with `par`, and for [`Solver::reach`](crate::Solver::reach).
    pub const MODEL_FUEL: u64 = 100_000_000;

    /// Checks the text of a program.
    pub fn parse(text: &str) -> Result<Imp, Error> {
        let program = Imp::new(Source::new("<program>", text)?);
        program.parse_with(Company::default())?;
        Ok(program)
    }

    /// A program that is parsed when it is first used, and so need not make sense by itself. It may
    /// use an array that a compared program declares, or numbers that only [`Imp::ints`] allows.
    pub fn new(source: Source) -> Imp {
        let constants = BTreeMap::new();
        Imp {
            source,
            ints: None,
            decimals: None,
            division: None,
            constants,
            parses: Arc::default(),
        }
    }

    /// Overrides the integers that the text declares. In a comparison, the first program's apply.
    pub fn ints(self, ints: Ints) -> Imp {
        Imp { ints: Some(ints), parses: Arc::default(), ..self }
    }

    /// Makes every number an exact decimal with 1 to 9 `places`, whatever the text declares. In a
    /// comparison, the first program's apply.
    pub fn decimals(self, places: u8) -> Imp {
        Imp { decimals: Some(places), parses: Arc::default(), ..self }
    }

    /// Chooses how `/` and `%` round. In a comparison, the first program's choice applies.
    pub fn division(self, division: Division) -> Imp {
        Imp { division: Some(division), parses: Arc::default(), ..self }
    }

    /// Overrides the value of each `const` called `name`. The `value` is a literal, or for a text
    /// constant the very text. In a comparison, the first program's apply to all.
    ///
    /// It is an error, when the program is used, if there is no such constant.
    pub fn constant(mut self, name: &str, value: impl fmt::Display) -> Imp {
        self.constants.insert(name.to_owned(), value.to_string());
        Imp { parses: Arc::default(), ..self }
    }

    /// Its name and text.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The names of its constants, and those of its variables and cells, when it runs on `states`.
    pub(crate) fn names(&self, states: &super::States) -> Result<[Vec<String>; 2]> {
        let parse = self.parse_with(states.company())?;
        Ok([parse.joint.constants.clone(), parse.program().variables.clone()])
    }

    /// The text of a program that is read with this one, and so with this one's settings.
    pub(super) fn companion(&self, other: &Imp) -> Result<Source> {
        let ints_agree = other.ints.is_none() || other.ints == self.ints;
        let divisions_agree = other.division.is_none() || other.division == self.division;
        let decimals_agree = other.decimals.is_none() || other.decimals == self.decimals;
        let constants_agree =
            other.constants.iter().all(|(name, value)| self.constants.get(name) == Some(value));
        if ints_agree && divisions_agree && decimals_agree && constants_agree {
            return Ok(other.source.clone());
        }
        let what = if constants_agree { "integers" } else { "constants" };
        let message = format!("{} has other {what} than the first program", other.source.name());
        Err(Diagnostic::error(message).hint("set them on the first program, for all").into())
    }

    pub(super) fn parse_with(&self, company: Company) -> Result<Arc<Parse>> {
        let slot = usize::from(company != Company::default());
        let known = lock(&self.parses)[slot].clone();
        if let Some(known) = known.filter(|known| known.company == company) {
            return Ok(known);
        }
        let parse = Arc::new(self.parse_anew(company)?);
        lock(&self.parses)[slot] = Some(parse.clone());
        Ok(parse)
    }

    fn parse_anew(&self, company: Company) -> Result<Parse> {
        if let Some(bits) = self.ints.and_then(Ints::bits).filter(|bits| !(2..=64).contains(bits)) {
            return Err(Error::new(format!("a word has 2 to 64 bits, not {bits}")));
        }
        let mut sources = Sources::default();
        let programs = std::iter::once(&self.source).chain(&company.programs);
        let programs: Vec<_> = programs.map(|source| sources.push(source.clone())).collect();
        let formulas: Vec<_> = company.formulas.iter().map(|it| sources.push(it.clone())).collect();
        let options = imp::Options {
            ints: self.ints,
            decimals: self.decimals,
            division: self.division,
            constants: self.constants.clone(),
            given: company.keywords.clone(),
            only_loop: company.only_loop,
        };
        let parse = || imp::parse_together(&sources, &programs, &formulas, &options);
        let joint = Arc::new(attempt(&sources, parse)?);
        Ok(Parse { company, sources, joint })
    }
}

impl fmt::Debug for Imp {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Imp").field("text", &self.source.text()).finish_non_exhaustive()
    }
}

impl Parse {
    /// With `havoc` given the ranges of the initial states.
    pub fn with_domains(self: Arc<Parse>, axes: &[Axis]) -> Result<Arc<Parse>> {
        if !self.joint.programs.iter().any(imp::Program::has_havoc) {
            return Ok(self);
        }
        let joint = attempt(&self.sources, || {
            let mut joint = Joint::clone(&self.joint);
            joint.programs.iter_mut().try_for_each(|program| program.set_domains(axes))?;
            Ok(joint)
        })?;
        let (company, sources) = (self.company.clone(), self.sources.clone());
        Ok(Arc::new(Parse { company, sources, joint: joint.into() }))
    }

    /// The first program, which the question is about.
    pub fn program(&self) -> &imp::Program {
        &self.joint.programs[0]
    }

    pub fn warnings(&self) -> Vec<Diagnostic> {
        let programs = &self.joint.programs;
        let mut warnings: Vec<_> = programs.iter().flat_map(|it| it.warnings.clone()).collect();
        // A failed export leaves an empty file, and it would pass for `skip`.
        for source in &self.sources.all()[..programs.len()] {
            if source.text().trim().is_empty() {
                warnings.push(Diagnostic::warning(format!("{} is empty", source.name())));
            }
        }
        warnings
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::States;

    #[test]
    fn a_program_is_parsed_again_only_in_other_company() {
        let program = Imp::parse("y := x").unwrap();
        let parse = |company| program.clone().parse_with(company).unwrap();
        let alone = parse(Company::default());
        let ranged = |name| States::new().range(name, 0..=1).company();
        assert!(Arc::ptr_eq(&alone, &parse(ranged("x"))));
        let with_keyword = parse(ranged("end"));
        assert!(!Arc::ptr_eq(&alone, &with_keyword));
        assert!(Arc::ptr_eq(&with_keyword, &parse(ranged("end"))));
        assert!(Arc::ptr_eq(&alone, &parse(Company::default())));
    }
}
