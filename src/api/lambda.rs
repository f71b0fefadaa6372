//! λ-terms.

use super::Options;
use super::solver::attempt;
use crate::base::diagnostic::Error;
use crate::base::source::{Source, Sources};
use crate::lang::lambda::{self, DEFAULT_FUEL, Element, Terms};
use crate::rules::Outcome;
use crate::solve::lambda::Context;

/// A closed term of the λ-calculus with numbers.
#[derive(Debug)]
pub struct Lambda(Terms);

impl Lambda {
    /// Checks the text of a term.
    pub fn parse(text: &str) -> Result<Lambda, Error> {
        let mut sources = Sources::default();
        let file = sources.push(Source::new("<term>", text)?);
        attempt(&sources, || lambda::parse(&sources, file).map(Lambda))
    }

    /// How its evaluation ends, and its value if that is a number.
    ///
    /// ```
    /// use denoto::{Lambda, Options, Outcome};
    ///
    /// let evaluate = |text| Lambda::parse(text)?.evaluate(&Options::default());
    /// assert_eq!(evaluate("(λf. f f) (λg. 42)")?, (Outcome::Ok, Some(42)));
    /// assert_eq!(evaluate("(λx. x x) (λx. x x)")?, (Outcome::Diverges, None));
    /// # Ok::<(), denoto::Error>(())
    /// ```
    pub fn evaluate(&self, options: &Options) -> Result<(Outcome, Option<i64>), Error> {
        let (settings, fuel) = (&options.settings(), options.fuel.unwrap_or(DEFAULT_FUEL));
        let context =
            Context { terms: &self.0, settings, fuel, progress: &|_| (), observe: &|_| () };
        let found = attempt(&Sources::default(), || crate::solve::lambda::evaluate(context))?;
        Ok((found.outcome, found.value.and_then(Element::number)))
    }
}
