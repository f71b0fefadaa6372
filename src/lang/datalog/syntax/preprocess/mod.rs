//! The C preprocessor, with `.include` and `.once`. It works on tokens, so that each keeps its place.

mod condition;
mod definition;
mod expand;
mod include;

use std::path::PathBuf;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::definition::Macro;
use super::lexer::{Token, TokenKind, directive_at, lex};
use super::{Diagnosed, MAX_EXPANSION, Options};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{FileId, Sources, Span};
use crate::base::text::printable;

/// The tokens of the whole program, and the file of each include. Only a limit is an `Err`: other
/// faults go to `diagnostics`.
pub fn run(
    sources: &mut Sources,
    file: FileId,
    options: &Options,
    diagnostics: &mut Vec<Diagnostic>,
) -> Diagnosed<(Vec<Token>, Vec<FileId>)> {
    let tokens: Rc<[Token]> = lex(sources.text(file), file).into();
    let path = match options.includes {
        Some(_) => Some(sources.name(file).into()),
        None => std::fs::canonicalize(sources.name(file)).ok(),
    };
    let mut preprocessor = Preprocessor {
        sources,
        options,
        diagnostics,
        macros: FxHashMap::default(),
        expanding: FxHashSet::default(),
        files: path.into_iter().map(|path| (path, tokens.clone())).collect(),
        read_once: FxHashSet::default(),
        includes: Vec::new(),
        included: Vec::new(),
        added: 0,
        output: Vec::new(),
    };
    preprocessor.predefine("RAM_DOMAIN_SIZE=64");
    options.macros.iter().for_each(|each| preprocessor.predefine(each));
    preprocessor.file(&tokens)?;
    preprocessor.output.extend(tokens.last().cloned());
    Ok((preprocessor.output, preprocessor.included))
}

struct Preprocessor<'a> {
    sources: &'a mut Sources,
    options: &'a Options,
    diagnostics: &'a mut Vec<Diagnostic>,
    macros: FxHashMap<Rc<str>, Rc<Macro>>,
    /// The macros whose expansions are being read.
    expanding: FxHashSet<Rc<str>>,
    /// By canonical path, or by name if [`Options::includes`] gives the files.
    files: FxHashMap<PathBuf, Rc<[Token]>>,
    /// Each `.once` and `#pragma once` that has been passed.
    read_once: FxHashSet<Span>,
    /// The includes that led to the present file, outermost first.
    includes: Vec<Span>,
    /// The file of each include so far.
    included: Vec<FileId>,
    /// How much of [`MAX_EXPANSION`] is used.
    added: usize,
    output: Vec<Token>,
}

/// An `#if` whose `#endif` is still to come.
struct Conditional {
    span: Span,
    /// Whether the present branch is read.
    active: bool,
    /// Whether every later branch is skipped.
    decided: bool,
    after_else: bool,
}

/// Whether the rest of a file is read.
#[derive(PartialEq)]
enum RestOfFile {
    Continue,
    Leave,
}

impl Preprocessor<'_> {
    fn file(&mut self, tokens: &[Token]) -> Diagnosed {
        let mut open: Vec<Conditional> = Vec::new();
        let mut at = 0;
        while tokens[at].kind != TokenKind::End {
            let piece = &tokens[at..piece_end(tokens, at)];
            at += piece.len();
            let flow = match piece {
                [hash, name, operands @ ..] if starts_command(hash) => {
                    self.command(hash.span.to(name.span), name, operands, &mut open)?
                }
                [hash] if starts_command(hash) => RestOfFile::Continue,
                _ if is_active(&open) => self.text(piece)?,
                _ => RestOfFile::Continue,
            };
            if flow == RestOfFile::Leave {
                return Ok(());
            }
        }
        open.iter().for_each(|each| self.error("this conditional has no `#endif`", each.span));
        Ok(())
    }

    fn text(&mut self, tokens: &[Token]) -> Diagnosed<RestOfFile> {
        let tokens = self.expand(tokens, 0)?;
        let mut at = 0;
        while let Some(token) = tokens.get(at) {
            match directive_at(&tokens, at) {
                Some("once") if !self.read_once.insert(token.span) => return Ok(RestOfFile::Leave),
                Some("once") => at += 2,
                Some("include") => {
                    let name = tokens.get(at + 2).filter(|name| name.kind == TokenKind::String);
                    let name = name.map_or(&[][..], std::slice::from_ref);
                    self.include(token.span.to(tokens[at + 1].span), name)?;
                    at += 2 + name.len();
                }
                _ => {
                    self.output.push(token.clone());
                    at += 1;
                }
            }
        }
        Ok(RestOfFile::Continue)
    }

    /// Carries out the line `#name operands`.
    fn command(
        &mut self,
        span: Span,
        name: &Token,
        operands: &[Token],
        open: &mut Vec<Conditional>,
    ) -> Diagnosed<RestOfFile> {
        match &*name.text {
            test @ ("if" | "ifdef" | "ifndef") => {
                let skipped = !is_active(open);
                let active = !skipped && self.holds(test, operands, span)?;
                open.push(Conditional {
                    span,
                    active,
                    decided: skipped || active,
                    after_else: false,
                });
            }
            word @ ("elif" | "elifdef" | "elifndef" | "else" | "endif") => match open.last_mut() {
                None => self.error(format!("`#{word}` has no `#if` before it"), span),
                Some(_) if word == "endif" => open.truncate(open.len() - 1),
                Some(last) if last.after_else => {
                    self.error(format!("`#{word}` comes after `#else`"), span);
                }
                Some(last) => {
                    last.after_else = word == "else";
                    last.active = !last.decided
                        && (last.after_else || self.holds(&word[2..], operands, span)?);
                    last.decided |= last.active;
                }
            },
            _ if !is_active(open) => {}
            "define" => self.define(operands, span),
            "undef" => {
                if let Some(name) = self.macro_name(operands, span) {
                    self.macros.remove(&name.text);
                }
            }
            "include" if operands.first().is_some_and(|first| first.kind == TokenKind::Word) => {
                let operands = self.expand(operands, 0)?;
                self.include(span, &operands)?;
            }
            "include" => self.include(span, operands)?,
            "error" => self.error(format!("#error {}", printable(&spell(operands))), span),
            "warning" => {
                let message = format!("#warning {}", printable(&spell(operands)));
                self.diagnostics.push(Diagnostic::warning(message).at(span));
            }
            "pragma" if spell(operands) == "once" && !self.read_once.insert(span) => {
                return Ok(RestOfFile::Leave);
            }
            // `# 12 "file"` is what another preprocessor leaves behind.
            word if word == "pragma" || word == "line" || name.kind == TokenKind::Number => {}
            _ => {
                let message = format!("{} is not a preprocessor directive", name.describe());
                let hint = "a comment starts with `//`";
                self.diagnostics.push(Diagnostic::error(message).at(span).hint(hint));
            }
        }
        Ok(RestOfFile::Continue)
    }

    /// Counts copies of tokens against the limit.
    fn charge(&mut self, tokens: &[Token], span: Span) -> Diagnosed {
        self.added += 1 + tokens.iter().map(Token::weight).sum::<usize>();
        if self.added > MAX_EXPANSION {
            let message = format!("macros and includes add more than {MAX_EXPANSION} tokens");
            return Err(Diagnostic::error(message).at(span));
        }
        Ok(())
    }

    fn error(&mut self, message: impl Into<String>, span: Span) {
        self.diagnostics.push(Diagnostic::error(message).at(span));
    }
}

fn is_active(open: &[Conditional]) -> bool {
    open.last().is_none_or(|last| last.active)
}

fn starts_command(token: &Token) -> bool {
    token.starts_line && token.is("#")
}

/// The end of the `#` line at `start`, or else of the text up to where the macros may change.
fn piece_end(tokens: &[Token], start: usize) -> usize {
    let is_command = starts_command(&tokens[start]);
    let ends_at = |&at: &usize| {
        let token = &tokens[at];
        if is_command {
            return token.starts_line;
        }
        // `.include "name"` is three tokens, and the file may define macros for what follows.
        let follows_include = at >= start + 3 && directive_at(tokens, at - 3) == Some("include");
        token.kind == TokenKind::End || starts_command(token) || follows_include
    };
    (start + 1..tokens.len()).find(ends_at).unwrap_or(tokens.len() - 1)
}

/// The text of `tokens`, with one space wherever there was any.
fn spell(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        if token.spaced && !text.is_empty() {
            text.push(' ');
        }
        text.push_str(&token.text);
    }
    text
}
