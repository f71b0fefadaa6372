//! Text that has one meaning here, but that its author may have meant otherwise.

use super::Parser;
use super::expressions::{ParsedExpr, Precedence};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::lang::imp::evaluation::ExprEvaluation;
use crate::lang::imp::lexer::{Class, Token};
use crate::lang::imp::survey::starts_step;
use crate::lang::imp::tree::Expr;
use crate::rules::{Ints, Terms};

const MAX_WARNINGS: usize = 20;

/// The first few warnings in the order of the text, and a count of the rest.
pub fn abridge(mut warnings: Vec<Diagnostic>) -> Vec<Diagnostic> {
    warnings.sort_by_key(|warning| warning.span);
    // Bodies that end together each warn of the same command; the innermost came first.
    warnings.dedup_by_key(|warning| (warning.span, warning.level));
    if warnings.len() > MAX_WARNINGS {
        let more = warnings.split_off(MAX_WARNINGS).len();
        warnings.push(Diagnostic::note(format!("further warnings are not shown: {more}")));
    }
    warnings
}

impl Parser<'_> {
    /// Called just after the open-style body of `header`, which starts at `body`.
    pub(super) fn warn_if_indented_like_body(&mut self, header: &Token, body: &Token) {
        let next = &self.ahead(self.semicolons_ahead())[0];
        let looks_inside = if body.column == body.indent {
            body.indent > header.indent && next.indent >= body.indent
        } else {
            let is_under_header = header.column == header.indent && next.indent > header.indent;
            next.column == next.indent && (next.column == body.column || is_under_header)
        };
        let goes_on = !self.is_at_sequence_end(self.semicolons_ahead());
        if looks_inside && goes_on && self.joiner_at(0).is_none() {
            let keyword = self.text(header).to_lowercase();
            let line = self.sources.line(header.span);
            let message = format!(
                "this command is indented like the body of the `{keyword}` on line {line}, \
                 but is outside it"
            );
            let hint = "a body is one command: put several in brackets, or indent this one less";
            self.warnings.push(Diagnostic::warning(message).at(next.span).hint(hint));
        }
    }

    /// Warns of a `for` loop whose counter cannot get past `last`.
    pub(super) fn warn_if_endless(&mut self, last: &Expr, downward: bool, header: Span) {
        // A call or a quantifier has no value until it is lowered.
        if last.contains(&|part| matches!(part, Expr::Derived(_))) {
            return;
        }
        let ints = self.ints;
        let (limit, extreme) =
            if downward { (ints.least(), "least") } else { (ints.greatest(), "greatest") };
        let is_bounded = ints.bits().is_some() || (ints == Ints::Nat && downward);
        let mut terms = Terms::new(ints);
        let last = ExprEvaluation::new(&mut terms, self.places).value(last);
        if is_bounded && terms.as_constant(last) == ints.encode(limit) {
            let message =
                format!("this loop never ends: {limit} is the {extreme} value of `{ints}`");
            let hint = "no counter can pass it; leave the loop with `break`, or use `repeat`";
            self.warnings.push(Diagnostic::warning(message).at(header).hint(hint));
        }
    }

    /// A warning for each literal such as `0377`, which on machine words may be C's octal.
    pub(super) fn literals_like_octal(&self) -> Vec<Diagnostic> {
        let warning = |token: &Token| {
            let Class::Number { value, pattern: false, .. } = token.class else { return None };
            let digits = self.text(token).strip_prefix('0')?;
            let octal = i128::from_str_radix(digits, 8).ok().filter(|&octal| octal != value)?;
            let message = format!("this is the decimal {value}, but C would read it as octal");
            let hint = format!("write `{octal:#x}` for the octal value, or `{value}`");
            Some(Diagnostic::warning(message).at(token.span).hint(hint))
        };
        match self.ints.bits() {
            Some(_) => self.tokens.iter().filter_map(warning).collect(),
            None => Vec::new(),
        }
    }

    /// Called for each comparison, with the expressions on its `sides`.
    pub(super) fn note_comparison(&mut self, comparison: &Token, sides: [&ParsedExpr; 2]) {
        let works_on_bits = |side: &&ParsedExpr| {
            matches!(side.precedence, Precedence::BitOr | Precedence::BitXor | Precedence::BitAnd)
                && side.is_spelt_as_c
        };
        if sides.iter().any(works_on_bits) {
            self.comparisons_of_bits.push(*comparison);
        }
    }

    /// A warning for each comparison such as `v & 2 == 2`, which C makes before the operation on
    /// bits. Whoever also writes `v & 2 = 2` counts on our grouping, and is warned only of `==`.
    pub(super) fn comparisons_that_c_makes_first(&self) -> Vec<Diagnostic> {
        let all = &self.comparisons_of_bits;
        let knows_grouping = all.iter().any(|comparison| !self.is_spelt_as_c(comparison));
        let may_be_c = |it: &&Token| it.is("==") || !knows_grouping;
        let warning = |comparison: &Token| {
            let message = format!(
                "this `{}` compares the result of an operation on bits, but C would compare first",
                comparison.key
            );
            let hint = "add brackets, as in `(v & 2) == 2` or `v & (2 == 2)`";
            Diagnostic::warning(message).at(comparison.span).hint(hint)
        };
        all.iter().filter(may_be_c).map(warning).collect()
    }

    /// Warns of a `~` that covers all of `operand`, where C would flip the bits of its first part.
    pub(super) fn warn_if_c_flips_first(&mut self, span: Span, operand: &ParsedExpr) {
        // Textbooks write `~ x <= 3`, but not on words.
        let is_textbook = operand.is_boolean && self.ints.bits().is_none();
        if operand.is_spelt_as_c && !is_textbook {
            let message = "`~` negates all of this, but C would flip the bits of its first operand";
            let hint = "write `compl(x)` to flip the bits, or `not (…)` to negate";
            self.warnings.push(Diagnostic::warning(message).at(span).hint(hint));
        }
    }

    /// Warns of a `=>` with a number on its right, which may be meant as `>=`.
    pub(super) fn warn_if_arrow_compares(&mut self, arrow: &Token, sides: [&ParsedExpr; 2]) {
        let is_number =
            !sides[1].is_boolean && (sides[1].mention.is_none() || !sides[0].is_boolean);
        if self.text(arrow) == "=>" && is_number {
            let message = "`=>` means \"implies\", and compares nothing";
            let hint = "write `>=` to compare, or `==>` to silence this";
            self.warnings.push(Diagnostic::warning(message).at(arrow.span).hint(hint));
        }
    }

    /// Whether C has the binary `operator`, with this spelling and meaning.
    pub(super) fn is_spelt_as_c(&self, operator: &Token) -> bool {
        operator.class == Class::Symbol
            && self.text(operator) == operator.key
            && !operator.is_any(&["=", "/=", "**"])
    }

    /// Warns if a `--` is next, inside an expression: Ada starts a comment so, and C decrements.
    /// `x--1`, `x --1` and `x--y` are plainly differences.
    pub(super) fn warn_if_dashes(&mut self, is_binary: bool) {
        let [first, second, next, ..] = self.ahead(0) else { return };
        if !first.is("-") || !starts_step(self.ahead(0)) {
            return;
        }
        let is_tight = is_binary && self.tokens[self.at - 1].touches(first);
        if second.touches(next) && (is_tight || matches!(next.class, Class::Number { .. })) {
            return;
        }
        let message = "`--` is two minus signs here: it starts no comment, and decrements nothing";
        let hint = "start a comment with `//`, or write `a - (-b)`";
        self.warnings.push(Diagnostic::warning(message).at(first.span.to(second.span)).hint(hint));
    }

    /// Called when `parsed`, which has just been read, turns out to be used as a truth value.
    pub(super) fn note_tested(&mut self, parsed: &ParsedExpr) {
        self.scope.kinds.use_as_number(parsed.mention);
        if !parsed.is_boolean {
            self.tested_numbers.insert(self.tokens[self.at - 1].span);
        }
    }
}
