//! Reads one program, or several programs and formulas that share their declarations.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::sharing::constant_names;
use super::{Parser, model, warnings};
use crate::base::diagnostic::{Diagnostic, Level, Result};
use crate::base::source::{FileId, Sources, Span};
use crate::lang::imp::blocks::Constant;
use crate::lang::imp::lexer::{Lexed, Token, TrailingComment, lex};
use crate::lang::imp::lowering::Declarations;
use crate::lang::imp::scope::Scope;
use crate::lang::imp::survey::Survey;
use crate::lang::imp::tree::{Command, CommandKind, Derived, Expr};
use crate::lang::imp::words::BITS;
use crate::lang::imp::{Formula, Holds, Joint, Options, Program, initial_uses};
use crate::rules::{Coding, Ints};

/// Reads the program in `file`.
#[cfg(test)]
pub fn parse(sources: &Sources, file: FileId, options: &Options) -> Result<Program> {
    Ok(parse_together(sources, &[file], &[], options)?.programs.remove(0))
}

/// Reads at least one program, and any formulas about them.
pub fn parse_together(
    sources: &Sources,
    programs: &[FileId],
    formulas: &[FileId],
    options: &Options,
) -> Result<Joint> {
    let read = |&file: &FileId| SurveyedText::read(sources, file, &options.given);
    let mut texts = programs.iter().map(read).collect::<Result<Vec<_>>>()?;
    let tokens = || texts.iter().map(|it| &it.tokens[..]);
    let ints = model::ints(tokens(), sources, options.ints)?;
    let places = model::places(tokens(), sources, options.decimals, ints)?;
    let (arrays, constants) = Default::default();
    let owns_bits = texts.iter().any(|text| text.survey.names.contains(BITS));
    let mut setup = CommonSetup { sources, options, ints, places, arrays, constants, owns_bits };
    setup.share_declarations(&mut texts)?;

    let mut scope = Scope::default();
    let mut parsed = Vec::new();
    let mut subject_variables = 0;
    for text in &texts {
        let is_subject = parsed.is_empty();
        scope.begin_text();
        parsed.push(setup.program(text, &mut scope, is_subject && options.only_loop.is_some())?);
        if is_subject {
            subject_variables = scope.variables.len();
        }
    }
    // What a program uses as a variable is one in the formulas too.
    let procedures = std::mem::take(&mut scope.outermost_procedures);
    let mut given: Vec<_> = options.given.iter().chain(scope.names.keys()).cloned().collect();
    given.extend(setup.constants.keys().cloned());
    given.extend(procedures.iter().map(|&(name, _)| sources.snippet(name).to_owned()));
    let mut expressions = Vec::new();
    for &file in formulas {
        let mut text = SurveyedText::read(sources, file, &given)?;
        text.survey.outline.targets.clone_from(&texts[0].survey.outline.targets);
        let mut parser =
            Parser { in_formula: true, ..setup.parser(&text.tokens, &text.survey, &mut scope) };
        // Of two with one name, the first program's counts.
        for &(name, callee) in &procedures {
            parser.blocks.declare_procedure(sources.snippet(name), callee);
        }
        let (formula, warnings) = parser.whole_text(&text.trailing_comments, Parser::formula)?;
        expressions.push((formula, Span::new(file, 0..sources.text(file).len())));
        parsed[0].warnings.extend(warnings::abridge(warnings));
    }

    let count = scope.variables.len();
    let is_text = scope.kinds.infer(count, sources)?;
    let local_kinds = scope.kinds.of_locals(scope.locals.len());
    let comparisons = scope.kinds.compared_strings();
    let lexicon = Arc::new(std::mem::take(&mut scope.kinds.lexicon));
    let coding = Coding { ints, places, is_text, lexicon };
    let declared = Declarations::new(ints, places, count, &scope.locals, &scope.procedures);
    let formula = |expr: &Expr, span| {
        Ok(Formula::new(&declared.formula(expr, span)?, &scope.variables, &coding, span))
    };
    let holds = holds_by_name(&scope.locals, &local_kinds);
    let unnamed = if coding.has_text() { Holds::Either } else { Holds::Numbers };
    let program = |ProgramText { body, warnings }| {
        let lowered = declared.program(&body)?;
        let uses = initial_uses::of(&lowered, count, count);
        let precondition = match &body[0].kind {
            CommandKind::Derived(Derived::Precondition(expr)) => Some(formula(expr, body[0].span)?),
            _ => None,
        };
        let locals = lowered.locals.iter().map(|name| *holds.get(&**name).unwrap_or(&unnamed));
        Ok(Program {
            ints,
            coding: coding.clone(),
            comparisons: comparisons.clone(),
            variables: scope.variables.clone(),
            inputs: scope.inputs.clone(),
            warnings,
            read_before_written: uses.read_before_written,
            may_be_unwritten: uses.may_be_unwritten,
            precondition,
            domains: Default::default(),
            locals: locals.collect(),
            lowered,
        })
    };
    Ok(Joint {
        constants: constant_names(&texts).map(String::from).collect(),
        programs: parsed.into_iter().map(program).collect::<Result<_>>()?,
        formulas: expressions.iter().map(|(it, span)| formula(it, *span)).collect::<Result<_>>()?,
        subject_variables,
    })
}

/// Locals of one name may share a column.
fn holds_by_name<'a>(names: &'a [String], kinds: &[Holds]) -> FxHashMap<&'a str, Holds> {
    let mut holds = FxHashMap::default();
    for (name, &kind) in names.iter().zip(kinds) {
        let shared = holds.entry(name.as_str()).or_insert(kind);
        if *shared != kind {
            *shared = Holds::Either;
        }
    }
    holds
}

/// What was read from one program's text. The other texts may still add variables.
struct ProgramText {
    body: Vec<Command>,
    warnings: Vec<Diagnostic>,
}

pub(super) struct SurveyedText<'a> {
    pub tokens: Vec<Token>,
    pub trailing_comments: Vec<TrailingComment>,
    pub survey: Survey<'a>,
}

impl<'a> SurveyedText<'a> {
    fn read(sources: &'a Sources, file: FileId, given: &'a [String]) -> Result<SurveyedText<'a>> {
        let text = sources.text(file);
        let Lexed { mut tokens, trailing_comments } = lex(text, Span::new(file, 0..text.len()))?;
        let survey = Survey::take(&mut tokens, text, given);
        Ok(SurveyedText { tokens, trailing_comments, survey })
    }
}

/// What every text is read with.
pub(super) struct CommonSetup<'a> {
    sources: &'a Sources,
    pub options: &'a Options,
    ints: Ints,
    places: u8,
    pub arrays: FxHashMap<&'a str, Token>,
    /// The outermost constants of all the programs. Of two with one name, the first is here.
    pub constants: FxHashMap<String, Constant>,
    /// Whether a program has a `BITS` of its own. The name is then the width in none of the texts.
    pub owns_bits: bool,
}

impl CommonSetup<'_> {
    pub fn parser<'a>(
        &'a self,
        tokens: &'a [Token],
        survey: &'a Survey,
        scope: &'a mut Scope,
    ) -> Parser<'a> {
        Parser {
            setup: self,
            sources: self.sources,
            tokens,
            survey,
            arrays: &self.arrays,
            ints: self.ints,
            places: self.places,
            division: self.options.division.unwrap_or_default(),
            scope,
            blocks: Default::default(),
            names: Default::default(),
            body_start: None,
            tested_numbers: Default::default(),
            comparisons_of_bits: Vec::new(),
            in_formula: false,
            at: 0,
            depth: 0,
            guard_depth: None,
            expression_end: 0,
            loops: 0,
            loop_starts: Vec::new(),
            declared_arrays: Default::default(),
            name_counts: Default::default(),
            warnings: Vec::new(),
            has_printed: false,
            has_failed: false,
        }
    }

    /// The commands of `text`, or just its chosen loop, and the warnings about it.
    fn program(
        &self,
        text: &SurveyedText,
        scope: &mut Scope,
        only_loop: bool,
    ) -> Result<ProgramText> {
        let mut parser = self.parser(&text.tokens, &text.survey, scope);
        if only_loop {
            parser.names.surroundings.record();
        }
        parser.declare_procedures()?;
        let (mut body, mut warnings) =
            parser.whole_text(&text.trailing_comments, Parser::program)?;
        if only_loop {
            let at = parser.choose_loop(self.options.only_loop.flatten())?;
            let is_whole =
                matches!(&body[..], [only] if only.span.start == text.tokens[at].span.start);
            if !is_whole {
                (body, *scope) = parser.lone_loop(at)?;
                let note = "the loop is taken by itself, without the code around it";
                warnings.push(Diagnostic::note(note).at(body[0].span));
            }
        }
        Ok(ProgramText { body, warnings: warnings::abridge(warnings) })
    }
}

impl Parser<'_> {
    /// What `parse` makes of the text, and the warnings about it.
    pub(super) fn whole_text<T>(
        &mut self,
        comments: &[TrailingComment],
        parse: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, Vec<Diagnostic>)> {
        let parsed = parse(self);
        let mut warnings = std::mem::take(&mut self.warnings);
        warnings.extend(self.literals_like_octal());
        warnings.extend(self.comparisons_that_c_makes_first());
        match parsed {
            Ok(parsed) => {
                warnings.extend(self.comments_like_operands(comments));
                Ok((parsed, warnings))
            }
            // Text that was meant otherwise may be what caused the error.
            Err(mut error) => {
                self.has_failed = true;
                let line = |it: &Diagnostic| it.span.map(|span| self.sources.line(span));
                let failed_line = line(&error.diagnostics[0]);
                let is_near =
                    |it: &Diagnostic| it.level == Level::Warning && line(it) == failed_line;
                let read =
                    comments.partition_point(|comment| comment.before.span < self.peek().span);
                let comment = self.comments_like_operands(&comments[..read]).pop();
                if let Some(suspect) = comment.or_else(|| warnings.into_iter().rfind(is_near)) {
                    error.diagnostics.push(suspect);
                }
                Err(error)
            }
        }
    }
}
