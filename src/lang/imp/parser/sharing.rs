//! The first reading of the programs, which finds the constants and arrays that they share.

use super::names::Names;
use super::texts::{CommonSetup, SurveyedText};
use super::{Parser, refusal};
use crate::base::diagnostic::{Diagnostic, Result, closest};
use crate::lang::imp::lexer::{Class, quote};
use crate::lang::imp::outline::Outline;
use crate::lang::imp::scope::Scope;
use crate::lang::imp::tree::{Command, CommandKind, Derived};

impl<'a> CommonSetup<'a> {
    /// Gives each text its outline, and takes their arrays and constants.
    pub fn share_declarations(&mut self, texts: &mut [SurveyedText<'a>]) -> Result<()> {
        self.arrays = texts.iter().flat_map(|text| text.survey.arrays.clone()).collect();
        if texts.iter().any(|text| text.survey.needs_outline) {
            for text in texts.iter_mut() {
                let outline = self.outline(text)?;
                for (block, name, constant) in &outline.constants {
                    if outline.is_outermost(*block) {
                        self.constants.entry(name.clone()).or_insert_with(|| constant.clone());
                    }
                }
                text.survey.outline = outline;
            }
        }
        self.refuse_unknown_constants(texts)?;
        self.share_arrays(texts)
    }

    fn outline(&self, text: &SurveyedText) -> Result<Outline> {
        let mut scope = Scope::default();
        let mut parser = self.parser(&text.tokens, &text.survey, &mut scope);
        parser.names = Names::sketching();
        let (body, _) = parser.whole_text(&text.trailing_comments, Parser::program)?;
        let mut outline = parser.names.sketch.take().unwrap_or_default();
        outline.whole = parser.whole_block(&outline, &body);
        Ok(outline)
    }

    fn refuse_unknown_constants(&self, texts: &[SurveyedText]) -> Result<()> {
        let declared: Vec<_> = constant_names(texts).collect();
        let mut given = self.options.constants.keys();
        let Some(name) = given.find(|name| !declared.contains(&name.as_str())) else {
            return Ok(());
        };
        let hint = match closest(name, declared.iter().copied()) {
            Some(similar) => format!("did you mean `{similar}`?"),
            None => format!("the program must declare it, as in `const {name} = 8;`"),
        };
        Err(Diagnostic::error(format!("there is no constant {}", quote(name))).hint(hint).into())
    }

    fn share_arrays(&mut self, texts: &[SurveyedText<'a>]) -> Result<()> {
        self.arrays.clear();
        for SurveyedText { survey, .. } in texts {
            for (&name, written) in &survey.arrays {
                let size = *survey.outline.sizes.get(name).unwrap_or(written);
                let first = *self.arrays.entry(name).or_insert(size);
                if let Class::Number { value: one, .. } = first.class
                    && let Class::Number { value, .. } = size.class
                    && value != one
                {
                    let message =
                        format!("`{name}` has {value} cells here, and {one} in another program");
                    let hint = "programs that are compared share their arrays";
                    return Err(refusal(message, size.span, hint));
                }
            }
        }
        Ok(())
    }
}

impl Parser<'_> {
    /// The start of the brackets that hold all of `body`, but for its annotations.
    fn whole_block(&mut self, outline: &Outline, body: &[Command]) -> Option<usize> {
        let [group] = &outline.groups[..] else { return None };
        let (opener, closer) = (self.tokens[group.start - 1].span, self.tokens[group.end].span);
        let is_inside = |command: &Command| match command.kind {
            CommandKind::Annotation(_) | CommandKind::Derived(Derived::Precondition(_)) => true,
            _ => opener.end <= command.span.start && command.span.end <= closer.start,
        };
        self.at = group.end;
        let is_operand = self.ahead(1)[0].is_any(&["or", "[]", "par"]) || self.is_word(1, "par");
        (body.iter().all(is_inside) && !is_operand).then_some(group.start)
    }
}

/// Those of every block of the `texts`.
pub(super) fn constant_names<'t>(texts: &'t [SurveyedText]) -> impl Iterator<Item = &'t str> {
    let constants = texts.iter().flat_map(|text| &text.survey.outline.constants);
    constants.map(|(_, name, _)| name.as_str())
}
