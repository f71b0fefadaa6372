//! The options of one directive.

use std::path::Path;

use super::{Folders, LineFormat, Transfer, TransferFormat};
use crate::base::diagnostic::{Diagnostic, closest};
use crate::lang::datalog::syntax::{Directive, DirectiveKind, DirectiveOption, Unit};
use crate::rules::RelationId;

const KNOWN: &str = "IO filename name delimiter headers attributeNames \
                     columns rfc4180 compress format";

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
        Ok(Transfer { relation, title, path, format, compress, span: self.directive.relation.span })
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
            (other, is_input) => {
                let (way, stream) =
                    if is_input { ("input", "stdin") } else { ("output", "stdout") };
                let error = Diagnostic::error(format!("`IO={other}` is not supported for {way}"));
                Err(error.at(io.value_span).hint(format!("use file, {stream}, jsonfile or json")))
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
