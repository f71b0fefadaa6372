//! Writes a question about terms as a script.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::operations::Theory;
use super::{Ends, Formulas, Unknown, Unknowns};
use crate::base::diagnostic::Result;
use crate::base::text::printable;
use crate::rules::{IntOp, Term, TermId};

/// Whether there is an initial state from which a claim fails, is undecided or outlasts the rounds.
pub struct Query<'a> {
    /// Lines for people.
    pub comments: Vec<String>,
    pub is_initial: TermId,
    /// It fails if any of these holds.
    pub failures: Vec<Witnessed<'a>>,
    pub is_undecided: TermId,
    pub outlasts: TermId,
}

/// That `test` holds, and that no choices of the runs that end so make the other term true.
pub struct Witnessed<'a> {
    pub test: TermId,
    pub unless_any: Option<(&'a Ends, TermId)>,
}

impl Query<'_> {
    pub fn roots(&self) -> Vec<TermId> {
        let failures = self.failures.iter();
        let terms =
            failures.flat_map(|it| [it.test].into_iter().chain(it.unless_any.map(|it| it.1)));
        terms.chain([self.is_initial, self.is_undecided, self.outlasts]).collect()
    }
}

impl Formulas {
    /// Every term is named by a `let`, which solvers read in linear time at any depth.
    pub fn script(&self, query: &Query) -> Result<String> {
        let mut out = String::new();
        for line in &query.comments {
            let _ = writeln!(out, "; {}", printable(line));
        }
        let failures = query.failures.iter().map(|it| self.witnessed(it));
        let failures = failures.collect::<Result<Vec<_>>>()?;
        let mut universals = query.failures.iter().filter_map(|it| it.unless_any);
        let has_quantifier =
            universals.any(|(ends, term)| !self.bound(&ends.choices, term).is_empty());
        let _ = writeln!(out, "(set-logic {})", if has_quantifier { "BV" } else { "QF_BV" });

        let used = self.terms.reachable(query.roots());
        for &term in &used {
            if let Term::Column(unknown) = self.terms[term] {
                let _ = writeln!(out, "(declare-const {})", self.declaration(unknown));
            }
        }
        let reasons = [
            ("fails", format!("(or false {})", failures.join("\n"))),
            ("undecided", self.truth(query.is_undecided)),
            ("outlasts", self.truth(query.outlasts)),
        ];
        let mut body = format!("(and {}\n", self.truth(query.is_initial));
        for (name, reason) in reasons {
            let _ = writeln!(out, "(declare-const {name} Bool)");
            let _ = writeln!(body, "(=> {name} {reason})");
        }
        body += "(or fails undecided outlasts))";
        let _ = writeln!(out, "(assert\n{})\n(check-sat)", self.with_names(&used, &body)?);
        Ok(out)
    }

    fn witnessed(&self, witnessed: &Witnessed) -> Result<String> {
        let test = self.truth(witnessed.test);
        let Some((ends, excluded)) = witnessed.unless_any else { return Ok(test) };
        let mut never = format!("(not {})", self.truth(excluded));
        let bound = self.bound(&ends.choices, excluded);
        if !bound.is_empty() {
            let declared = |term: &TermId| match self.terms[*term] {
                Term::Column(unknown) => Some(format!("({})", self.declaration(unknown))),
                _ => None,
            };
            let declarations: Vec<_> = bound.iter().filter_map(declared).collect();
            let body = self.with_names(&bound, &never)?;
            never = format!("(forall ({})\n{body})", declarations.join(" "));
        }
        Ok(format!("(and {test} {never})"))
    }

    /// The subterms of `root` that depend on the `unknowns`, in order. Under a quantifier they are
    /// named anew.
    fn bound(&self, unknowns: &Unknowns, root: TermId) -> Vec<TermId> {
        let mut dependent = FxHashSet::default();
        let mut subterms = self.terms.reachable([root]);
        subterms.retain(|&id| {
            let depends = match self.terms[id] {
                Term::Column(unknown) => unknowns.contains(&unknown),
                term => term.operands().any(|operand| dependent.contains(&operand)),
            };
            depends && dependent.insert(id)
        });
        subterms
    }

    /// The `body`, within the definitions of the `terms`.
    fn with_names(&self, terms: &[TermId], body: &str) -> Result<String> {
        let mut out = String::new();
        let mut depth = 0;
        for &term in terms {
            if let Some(definition) = self.definition(term)? {
                let _ = writeln!(out, "(let (({} {definition}))", self.atom(term));
                depth += 1;
            }
        }
        Ok(out + body + &")".repeat(depth))
    }

    /// `None` for a constant or an unknown.
    fn definition(&self, term: TermId) -> Result<Option<String>> {
        Ok(Some(match self.terms[term] {
            Term::Const(_) | Term::Column(_) => return Ok(None),
            Term::Select(test, yes, no) => {
                format!("(ite {} {} {})", self.truth(test), self.vector(yes), self.vector(no))
            }
            Term::Binary(IntOp::Ne, a, TermId::FALSE) => self.truth(a),
            Term::Binary(IntOp::Eq, a, TermId::FALSE) if self.is_truth(a) => {
                format!("(not {})", self.atom(a))
            }
            Term::Binary(op @ (IntOp::And | IntOp::Or), a, b) => {
                self.theory().binary(op, &self.truth(a), &self.truth(b), None)?
            }
            Term::Binary(op, a, b) => {
                let known = self.terms.as_constant(b);
                self.theory().binary(op, &self.vector(a), &self.vector(b), known)?
            }
        }))
    }

    /// Whether its atom is a truth value, and no vector.
    fn is_truth(&self, term: TermId) -> bool {
        match self.terms[term] {
            Term::Column(unknown) => matches!(self.unknowns[unknown], Unknown::Way),
            Term::Binary(op, ..) => op.is_test(),
            Term::Const(_) | Term::Select(..) => false,
        }
    }

    fn truth(&self, term: TermId) -> String {
        match self.terms.as_constant(term) {
            Some(value) => (value != 0).to_string(),
            None if self.is_truth(term) => self.atom(term),
            None => format!("(distinct {} {})", self.atom(term), self.theory().constant(0)),
        }
    }

    fn vector(&self, term: TermId) -> String {
        if !self.is_truth(term) {
            return self.atom(term);
        }
        let [one, zero] = [1, 0].map(|value| self.theory().constant(value));
        format!("(ite {} {one} {zero})", self.atom(term))
    }

    fn atom(&self, term: TermId) -> String {
        match self.terms[term] {
            Term::Const(value) => self.theory().constant(value),
            Term::Column(unknown) => self.name(unknown),
            _ => format!("t{}", term.index()),
        }
    }

    /// Only an initial value's name has a dot, so a variable may be called anything.
    fn name(&self, unknown: usize) -> String {
        let Unknown::Initial(name) = &self.unknowns[unknown] else {
            return format!("choice{unknown}");
        };
        let spelt = |each: char| match each {
            '_' | '[' | ']' => each.to_string(),
            _ if each.is_ascii_alphanumeric() => each.to_string(),
            _ => format!("<{:X}>", u32::from(each)),
        };
        format!("|in.{}|", name.chars().map(spelt).collect::<String>())
    }

    fn declaration(&self, unknown: usize) -> String {
        match self.unknowns[unknown] {
            Unknown::Way => format!("{} Bool", self.name(unknown)),
            _ => format!("{} (_ BitVec {})", self.name(unknown), self.theory().width),
        }
    }

    fn theory(&self) -> Theory {
        Theory::of(self.terms.ints())
    }
}
