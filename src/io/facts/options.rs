//! The options of one directive.

use std::path::{Path, PathBuf};

use super::{Folders, LineFormat, TableLayout, Transfer, TransferFormat};
use crate::base::diagnostic::{Diagnostic, ErrorKind, closest};
use crate::io::table::Format;
use crate::lang::datalog::syntax::{Directive, DirectiveKind, DirectiveOption, Unit};
use crate::rules::RelationId;

const KNOWN: &str = "IO filename dbname name delimiter headers attributeNames \
                     columns rfc4180 compress format sheet";

/// The options that mean nothing in a table with named columns.
const OF_LINES: [&str; 3] = ["delimiter", "columns", "rfc4180"];

pub struct DirectiveOptions<'a> {
    pub unit: &'a Unit,
    pub directive: &'a Directive,
    /// The names of the relation's columns.
    pub columns: &'a [String],
}

impl DirectiveOptions<'_> {
    pub fn is_input(&self) -> bool {
        self.directive.kind == DirectiveKind::Input
    }

    /// A warning for each option that means nothing.
    pub fn unknown(&self) -> impl Iterator<Item = Diagnostic> {
        let keys = self.directive.options.iter().map(|option| &option.key);
        keys.filter(|key| KNOWN.split(' ').all(|known| known != key.text)).map(|key| {
            let warning = Diagnostic::warning(format!("the option `{}` is ignored", key.text));
            let hint =
                closest(&key.text, KNOWN.split(' ')).map(|it| format!("did you mean `{it}`?"));
            Diagnostic { hint: hint.map(Into::into), ..warning.at(key.span) }
        })
    }

    pub fn transfer(&self, relation: RelationId, folders: Folders) -> Result<Transfer, Diagnostic> {
        let folder = self.folder(folders);
        let all_to_stdout = !self.is_input() && folder == Path::new("-");
        let (format, is_file) = self.format(all_to_stdout)?;
        let is_file = is_file && !all_to_stdout;
        let compress = is_file && self.text("compress").is_some_and(|value| value != "false");
        let extension = match format {
            TransferFormat::Json { .. } => "json",
            _ if self.is_input() => "facts",
            _ => "csv",
        };
        let suffix = if compress && !self.is_input() { ".gz" } else { "" };
        let title = self.text("name").unwrap_or(&self.directive.relation.text).to_owned();
        let usual = format!("{title}.{extension}{suffix}");
        let path = is_file.then(|| folder.join(self.text("filename").unwrap_or(&usual)));
        let span = self.directive.relation.span;
        if format == TransferFormat::Sqlite {
            let path = Some(self.database(folder, &title)?);
            return Ok(Transfer {
                relation,
                title,
                path,
                format,
                table: None,
                compress: false,
                span,
            });
        }
        let mut transfer = Transfer { relation, title, path, format, table: None, compress, span };
        self.follow_name(&mut transfer)?;
        Ok(transfer)
    }

    /// A warning for each option that the format of `transfer` has no use for.
    pub fn idle(&self, transfer: &Transfer) -> impl Iterator<Item = Diagnostic> {
        let is_table = transfer.format.is_table();
        let options = OF_LINES.into_iter().filter(move |_| is_table).filter_map(|it| self.get(it));
        options.map(|DirectiveOption { key, .. }| {
            let warning = Diagnostic::warning(format!("the option `{}` is ignored", key.text));
            warning
                .at(key.span)
                .hint("this format has named columns; `attributeNames` names others")
        })
    }

    /// The file of an SQLite database. A `file:` URI is not relative to `folder`.
    fn database(&self, folder: &Path, title: &str) -> Result<PathBuf, Diagnostic> {
        let Some(option) = self.get("filename").or(self.get("dbname")) else {
            return Ok(folder.join(format!("{title}.sqlite")));
        };
        if option.value.starts_with(":memory:") {
            return Err(bad(option, "a database in memory starts empty and is then lost"));
        }
        let Some(uri) = option.value.strip_prefix("file:") else {
            return Ok(folder.join(&option.value));
        };
        let path = uri.strip_prefix("//").filter(|path| path.starts_with('/')).unwrap_or(uri);
        if path.starts_with("//") || path.starts_with(':') || path.contains(['?', '#', '%']) {
            return Err(bad(option, "a URI may hold only a plain path"));
        }
        Ok(path.into())
    }

    /// Takes the format, and compression, from the name of the file.
    fn follow_name(&self, transfer: &mut Transfer) -> Result<(), Diagnostic> {
        let name =
            transfer.path.as_deref().unwrap_or(Path::new("")).to_string_lossy().to_lowercase();
        let plain_name = name.strip_suffix(".gz");
        transfer.compress |= plain_name.is_some() && !self.is_input();
        let extension = plain_name.unwrap_or(&name).rsplit_once('.').map_or("", |it| it.1);
        let is_lines = matches!(transfer.format, TransferFormat::Lines(_));
        let asks_for_lines =
            OF_LINES.iter().chain(&["headers", "compress"]).any(|it| self.get(it).is_some());
        // Soufflé writes such a file only if it is asked to compress.
        let may_have_header = is_lines
            && plain_name.is_some()
            && ["csv", "tsv"].contains(&extension)
            && !asks_for_lines
            && !self.columns.is_empty();
        if may_have_header && !self.is_input() {
            let delimiter = if extension == "csv" { "," } else { "\t" }.into();
            let header = Some(self.headings()?);
            let format = LineFormat { delimiter, quoted: true, header, ..LineFormat::default() };
            transfer.format = TransferFormat::Lines(format);
            return Ok(());
        }
        transfer.format = match extension {
            "jsonl" | "ndjson" if is_lines || !self.is_input() => TransferFormat::JsonLines,
            "parquet" | "pq" if is_lines => TransferFormat::Typed(Format::Parquet),
            "arrow" | "feather" | "ipc" if is_lines => TransferFormat::Typed(Format::Arrow),
            "xlsx" | "xlsm" | "ods" if is_lines && self.is_input() => TransferFormat::Workbook,
            "csv" | "facts" if !may_have_header => return Ok(()),
            _ if is_lines && self.is_input() => transfer.format.clone(),
            _ => return Ok(()),
        };
        let is_table = transfer.format.is_table();
        if matches!(transfer.format, TransferFormat::Typed(_)) && self.columns.is_empty() {
            let message = format!("a relation with no columns cannot be in a `.{extension}` file");
            return Err(Diagnostic::error(message).at(transfer.span));
        }
        let sheet = self.text("sheet").map(String::from);
        match self.headings() {
            Ok(headings) => transfer.table = Some(TableLayout { headings, sheet, may_have_header }),
            Err(error) if is_table => return Err(error),
            Err(_) => {}
        }
        Ok(())
    }

    /// The names of the columns in a table.
    fn headings(&self) -> Result<Vec<String>, Diagnostic> {
        let Some(option) = self.get("attributeNames") else { return Ok(self.columns.to_vec()) };
        let names: Vec<_> = option.value.split(':').map(String::from).collect();
        let arity = self.columns.len();
        if names.len() != arity || (1..arity).any(|at| names[..at].contains(&names[at])) {
            return Err(bad(option, &format!("expected {arity} different names, as in \"a:b\"")));
        }
        Ok(names)
    }

    fn folder<'a>(&'a self, folders: Folders<'a>) -> &'a Path {
        let (given, key) = if self.is_input() {
            (folders.facts, "fact-dir")
        } else {
            (folders.output, "output-dir")
        };
        let pragma = self.unit.pragmas.iter().rfind(|pragma| pragma.key == key);
        let named = pragma.map(|pragma| pragma.value.as_str());
        given.unwrap_or(Path::new(named.unwrap_or(".")))
    }

    /// The format, and whether it is that of a file.
    fn format(&self, all_to_stdout: bool) -> Result<(TransferFormat, bool), Diagnostic> {
        if self.directive.kind == DirectiveKind::PrintSize {
            return Ok((TransferFormat::Size, false));
        }
        let lines = || self.dialect(all_to_stdout).map(TransferFormat::Lines);
        let Some(io) = self.get("IO") else { return Ok((lines()?, true)) };
        match (io.value.as_str(), self.is_input()) {
            ("file", _) => Ok((lines()?, true)),
            ("stdin", true) | ("stdout", false) => Ok((lines()?, false)),
            ("stdoutprintsize", false) => Ok((TransferFormat::Size, false)),
            ("json" | "jsonfile", _) => {
                let objects = self.choice("format", ["list", "object"])?;
                Ok((TransferFormat::Json { objects }, io.value == "jsonfile"))
            }
            ("sqlite", _) if all_to_stdout => Ok((lines()?, false)),
            ("sqlite", _) if cfg!(not(feature = "sqlite")) => {
                let error = Diagnostic::error("`IO=sqlite` needs denoto's cargo feature `sqlite`");
                Err(error.at(io.value_span).of_kind(ErrorKind::Unsupported))
            }
            ("sqlite", _) if self.columns.is_empty() => {
                Err(bad(io, "a relation with no columns cannot be in a database"))
            }
            ("sqlite", _) => Ok((TransferFormat::Sqlite, true)),
            (other, is_input) => {
                let (way, stream) =
                    if is_input { ("input", "stdin") } else { ("output", "stdout") };
                let error = Diagnostic::error(format!("`IO={other}` is not supported for {way}"));
                Err(error
                    .at(io.value_span)
                    .hint(format!("use file, {stream}, jsonfile, json or sqlite")))
            }
        }
    }

    fn dialect(&self, force_header: bool) -> Result<LineFormat, Diagnostic> {
        let quoted = self.choice("rfc4180", ["false", "true"])?;
        let delimiter = match self.get("delimiter") {
            None => if quoted { "," } else { "\t" }.to_owned(),
            Some(option) if option.value.is_empty() || option.value.contains(['\n', '\r']) => {
                return Err(bad(option, "it cannot be empty or hold a line break"));
            }
            Some(option) if quoted && option.value.contains('"') => {
                return Err(bad(option, "with `rfc4180`, it cannot hold a quote"));
            }
            Some(option) => option.value.replace("\\t", "\t"),
        };
        let names = || match self.text("attributeNames") {
            Some(names) => names.split(':').map(String::from).collect(),
            None => self.columns.to_vec(),
        };
        let header = (self.choice("headers", ["false", "true"])? || force_header).then(names);
        if let (Some(names), Some(option)) = (&header, self.get("attributeNames"))
            && !self.is_input()
            && (1..names.len()).any(|at| names[..at].contains(&names[at]))
        {
            return Err(bad(option, "no two columns may share a heading"));
        }
        let columns =
            self.get("columns").filter(|option| self.is_input() && !option.value.is_empty());
        let columns = columns.map(|option| self.cells(option)).transpose()?;
        let denies_header = self.text("headers") == Some("false");
        Ok(LineFormat { delimiter, quoted, header, denies_header, columns })
    }

    fn cells(&self, option: &DirectiveOption) -> Result<Vec<usize>, Diagnostic> {
        let arity = self.columns.len();
        let cells = option.value.split(':').map(|cell| cell.trim().parse::<u16>().map(usize::from));
        match cells.collect::<Result<Vec<_>, _>>() {
            Ok(cells)
                if cells.len() >= arity
                    && (0..arity).all(|at| !cells[..at].contains(&cells[at])) =>
            {
                Ok(cells[..arity].to_vec())
            }
            _ => Err(bad(option, &format!("expected {arity} different positions, as in \"2:0\""))),
        }
    }

    /// Whether the option has the second of `values`. The first is its default.
    fn choice(&self, key: &str, values: [&str; 2]) -> Result<bool, Diagnostic> {
        let Some(option) = self.get(key) else { return Ok(false) };
        let chosen = values.iter().position(|&value| value == option.value);
        let expected = || bad(option, &format!("expected `{}` or `{}`", values[0], values[1]));
        chosen.map(|index| index == 1).ok_or_else(expected)
    }

    fn get(&self, key: &str) -> Option<&DirectiveOption> {
        self.directive.options.iter().rfind(|option| option.key.text == key)
    }

    fn text(&self, key: &str) -> Option<&str> {
        self.get(key).map(|option| option.value.as_str())
    }
}

fn bad(option: &DirectiveOption, why: &str) -> Diagnostic {
    Diagnostic::error(format!("bad value for `{}`: {why}", option.key.text)).at(option.value_span)
}
