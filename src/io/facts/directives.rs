//! What the I/O directives and their options ask for.

use std::path::{Path, PathBuf};

use super::options::DirectiveOptions;
use crate::base::diagnostic::{Diagnostic, Error, Level, Result};
use crate::base::source::Span;
use crate::io::table::Format;
use crate::lang::datalog::Compiled;
use crate::lang::datalog::syntax::Unit;
use crate::rules::RelationId;

/// The folders that the user named. They override those that the program names.
#[derive(Clone, Copy, Debug, Default)]
pub struct Folders<'a> {
    pub facts: Option<&'a Path>,
    /// `-` stands for stdout.
    pub output: Option<&'a Path>,
}

#[derive(Clone, Debug, Default)]
pub struct Directives {
    pub inputs: Vec<Transfer>,
    pub outputs: Vec<Transfer>,
    pub warnings: Vec<Diagnostic>,
}

/// One relation, to be read or written.
#[derive(Clone, Debug, PartialEq)]
pub struct Transfer {
    pub relation: RelationId,
    /// What stdout calls the relation.
    pub title: String,
    /// `None` for stdin or stdout.
    pub path: Option<PathBuf>,
    pub format: TransferFormat,
    /// For a file that is, or may turn out to be, a table with named columns.
    pub table: Option<TableLayout>,
    pub compress: bool,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TransferFormat {
    Lines(LineFormat),
    /// Each row is a list, or else an object keyed by column.
    Json {
        objects: bool,
    },
    /// An object on each line.
    JsonLines,
    /// Parquet or Arrow. An input's first bytes may say otherwise.
    Typed(Format),
    /// It can only be read.
    Workbook,
    /// A table or view of a database, which may hold other relations too.
    Sqlite,
    /// Only the number of rows.
    Size,
}

/// Where a relation is in a table with named columns.
#[derive(Clone, Debug, PartialEq)]
pub struct TableLayout {
    /// One for each column of the relation.
    pub headings: Vec<String>,
    pub sheet: Option<String>,
    /// Whether lines of text are a table if the first of them has all the `headings`.
    pub may_have_header: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct LineFormat {
    /// Not empty.
    pub delimiter: String,
    /// Whether a cell may be in quotes, as in RFC 4180.
    pub quoted: bool,
    /// The names in the first line, if it is a header.
    pub header: Option<Vec<String>>,
    /// Whether `headers=false` says that the first line is a fact, whatever it looks like.
    pub denies_header: bool,
    /// For each column of the relation, the cell of a line that holds it.
    pub columns: Option<Vec<usize>>,
}

impl Transfer {
    /// Whether they are two views of a database. SQLite ignores the case of names.
    pub fn can_share_file_with(&self, other: &Transfer) -> bool {
        self.format == TransferFormat::Sqlite
            && other.format == TransferFormat::Sqlite
            && !self.title.eq_ignore_ascii_case(&other.title)
    }
}

impl TransferFormat {
    /// Whether the columns are known by their names.
    pub fn is_table(&self) -> bool {
        matches!(self, Self::JsonLines | Self::Typed(_) | Self::Workbook)
    }
}

impl Default for LineFormat {
    fn default() -> LineFormat {
        LineFormat {
            delimiter: "\t".into(),
            quoted: false,
            header: None,
            denies_header: false,
            columns: None,
        }
    }
}

impl Directives {
    pub fn resolve(unit: &Unit, compiled: &Compiled, folders: Folders) -> Result<Directives> {
        let mut resolved = Directives::default();
        let mut diagnostics = Vec::new();
        for (relation, directive) in &compiled.directives {
            let columns = &compiled.program.relations[*relation].columns;
            let options = DirectiveOptions { unit, directive, columns };
            diagnostics.extend(options.unknown());
            if let Err(error) = resolved.add(*relation, &options, folders) {
                diagnostics.push(error);
            }
        }
        if diagnostics.iter().any(|each| each.level == Level::Error) {
            return Err(Error { diagnostics });
        }
        resolved.warnings.extend(diagnostics);
        Ok(resolved)
    }

    fn add(
        &mut self,
        relation: RelationId,
        options: &DirectiveOptions,
        folders: Folders,
    ) -> Result<(), Diagnostic> {
        let new = options.transfer(relation, folders)?;
        self.warnings.extend(options.idle(&new));
        let list = if options.is_input() { &mut self.inputs } else { &mut self.outputs };
        let same_place = |old: &&Transfer| old.path == new.path;
        if list.iter().filter(same_place).any(|old| {
            let is_other_view = new.format == TransferFormat::Sqlite && old.title != new.title;
            old.relation == relation
                && old.format == new.format
                && old.table == new.table
                && !is_other_view
        }) {
            return Ok(());
        }
        let rival = list
            .iter()
            .filter(same_place)
            .find(|old| old.relation != relation && !old.can_share_file_with(&new));
        if !options.is_input()
            && let Some(rival) = rival
            && let Some(path) = &new.path
        {
            let message = format!("`{}` is also written to {}", rival.title, path.display());
            return Err(Diagnostic::error(message).at(new.span).hint("give it another `filename`"));
        }
        list.push(new);
        Ok(())
    }
}
