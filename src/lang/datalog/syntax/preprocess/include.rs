//! Finding and reading included files.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use indexmap::IndexSet;

use super::{Preprocessor, spell};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::source::{Source, Span};
use crate::base::text::{printable, read_program, unreadable};
use crate::lang::datalog::syntax::lexer::{Token, TokenKind, lex};
use crate::lang::datalog::syntax::{Diagnosed, MAX_EXPANSION_DEPTH};

impl Preprocessor<'_> {
    /// Reads the file that `operands` name, as `"name"` or `<name>`.
    pub(super) fn include(&mut self, span: Span, operands: &[Token]) -> Diagnosed {
        let (name, span) = match operands {
            [name] if name.kind == TokenKind::String => {
                (name.text[1..name.text.len() - 1].to_owned(), span.to(name.span))
            }
            [open, name @ .., close] if open.is("<") && close.is(">") => {
                (spell(name), span.to(close.span))
            }
            _ => {
                self.error("expected the name of a file to include, in double quotes", span);
                return Ok(());
            }
        };
        if self.includes.len() == MAX_EXPANSION_DEPTH {
            let message = format!("includes are nested more than {MAX_EXPANSION_DEPTH} deep");
            let hint = "if a file includes itself, start it with `.once`";
            return Err(Diagnostic::error(message).at(span).hint(hint));
        }
        let is_angled = operands[0].is("<");
        let options = self.options;
        let read = match &options.includes {
            Some(given) => self.take(&name, given),
            None => self.find(&name, span, is_angled).and_then(|path| self.read(&path)),
        };
        match read {
            Ok((tokens, is_repeat)) => {
                self.included.extend(tokens.last().map(|end| end.span.file));
                if is_repeat {
                    self.charge(&tokens, span)?;
                }
                self.includes.push(span);
                self.file(&tokens)?;
                self.includes.pop();
            }
            Err(error) => {
                self.diagnostics.extend(error.diagnostics.into_iter().map(|each| each.at(span)));
            }
        }
        Ok(())
    }

    /// Soufflé does not look for `<name>` beside the including file, so that place comes last.
    fn find(&self, name: &str, span: Span, is_angled: bool) -> Result<PathBuf> {
        let beside = Path::new(self.sources.name(span.file)).parent().unwrap_or(Path::new(""));
        let mut folders = vec![Path::new("")];
        folders.extend(self.options.include_folders.iter().map(PathBuf::as_path));
        folders.insert(if is_angled { folders.len() } else { 0 }, beside);
        let paths: IndexSet<_> = folders.iter().map(|folder| folder.join(name)).collect();
        paths.iter().find(|path| path.is_file()).cloned().ok_or_else(|| {
            let tried: Vec<_> = paths.iter().map(|path| shown(path)).collect();
            Diagnostic::error(format!("cannot find the included file `{}`", printable(name)))
                .hint(format!("looked for {}", tried.join(", ")))
                .into()
        })
    }

    /// As [`Self::read`], for the next of the `given` files.
    fn take(&mut self, name: &str, given: &[Source]) -> Result<(Rc<[Token]>, bool)> {
        let Some(source) = given.get(self.included.len()) else {
            let message = format!("no text is given for the included file `{}`", printable(name));
            return Err(Diagnostic::error(message).into());
        };
        if let Some(tokens) = self.files.get(Path::new(source.name())) {
            return Ok((tokens.clone(), true));
        }
        let file = self.sources.push(source.clone());
        let tokens: Rc<[Token]> = lex(source.text(), file).into();
        self.files.insert(source.name().into(), tokens.clone());
        Ok((tokens, false))
    }

    /// The tokens of a file, and whether it has been read before, by any path.
    fn read(&mut self, path: &Path) -> Result<(Rc<[Token]>, bool)> {
        let name = shown(path);
        let canonical = path.canonicalize().map_err(|cause| unreadable(&name, &cause))?;
        if let Some(tokens) = self.files.get(&canonical) {
            return Ok((tokens.clone(), true));
        }
        let input = File::open(path).map_err(|cause| unreadable(&name, &cause))?;
        let file = self.sources.add(&name, read_program(&name, input)?);
        let tokens: Rc<[Token]> = lex(self.sources.text(file), file).into();
        self.files.insert(canonical, tokens.clone());
        Ok((tokens, false))
    }
}

fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}
