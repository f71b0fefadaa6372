//! Changes to relations as lines: a sign, the relation's name, and a tab before each cell.

use rustc_hash::FxHashMap;

use super::{Codec, Escaping, LineFormat, RowReader, Style, Transfer};
use crate::base::diagnostic::{Diagnostic, closest};
use crate::base::text::{printable_bytes, shortened};
use crate::rules::{RelationId, Value};

/// What one line asks for.
pub struct Update {
    pub relation: RelationId,
    pub is_insertion: bool,
    pub row: Vec<Value>,
}

pub struct UpdateReader {
    /// The relations that may change, by name.
    inputs: FxHashMap<String, RelationId>,
    tabs: LineFormat,
}

impl UpdateReader {
    pub fn new(codec: Codec, inputs: &[Transfer]) -> UpdateReader {
        let named = |input: &Transfer| (codec.name(input.relation).into(), input.relation);
        UpdateReader { inputs: inputs.iter().map(named).collect(), tabs: LineFormat::default() }
    }

    /// Messages place `line` at this `number` in `file`.
    pub fn read(
        &self,
        codec: Codec,
        line: &[u8],
        file: &str,
        number: usize,
    ) -> Result<Update, Diagnostic> {
        let error = |before_end: usize, message: &str| {
            let before = String::from_utf8_lossy(&line[..line.len() - before_end]);
            let column = before.chars().count() + 1;
            Diagnostic::error(format!("{file}:{number}:{column}: {message}"))
        };
        let [sign @ (b'+' | b'-'), change @ ..] = line else {
            let found = shortened(&printable_bytes(line), 40);
            let message = format!("expected `+`, `-` or `commit`, found `{found}`");
            return Err(error(line.len(), &message));
        };
        let mut parts = change.splitn(2, |&byte| byte == b'\t');
        let name = &*String::from_utf8_lossy(parts.next().unwrap_or_default());
        let cells = parts.next();
        let Some(&relation) = self.inputs.get(name) else {
            let message = format!("`{}` is not an input relation", shortened(name, 40));
            let hint = match closest(name, self.inputs.keys().map(String::as_str)) {
                Some(near) => Some(format!("did you mean `{near}`?")),
                None => name.contains([' ', ',']).then(|| "put a tab before each cell".into()),
            };
            return Err(Diagnostic { hint: hint.map(Into::into), ..error(change.len(), &message) });
        };
        let mut reader = RowReader::new(codec, relation, &self.tabs);
        match (cells, reader.row().len()) {
            (None | Some(b"()"), 0) => {}
            (Some(cells), 0) => return Err(error(cells.len(), "this relation has no columns")),
            (None, _) => return Err(error(0, "expected a tab and the cells")),
            (Some(cells), _) => match reader.read(cells) {
                Ok(b"") => {}
                Ok(rest) => return Err(error(rest.len(), "there are more cells than columns")),
                Err(bad) => return Err(error(bad.before_end, &bad.message)),
            },
        }
        Ok(Update { relation, is_insertion: *sign == b'+', row: reader.into_row() })
    }
}

impl Codec<'_> {
    /// A cell that would break the line, or command a terminal, is written with escapes.
    pub fn update(
        self,
        relation: RelationId,
        is_insertion: bool,
        row: &[Value],
        escaping: Escaping,
    ) -> Vec<u8> {
        let mut line =
            format!("{}{}", if is_insertion { '+' } else { '-' }, self.name(relation)).into_bytes();
        for (&kind, &value) in self.types(relation).iter().zip(row) {
            line.push(b'\t');
            let start = line.len();
            let _ = self.show(kind, value, Style::Plain, &mut line);
            let breaks_line = line[start..].iter().any(|byte| b"\t\n\r".contains(byte));
            if breaks_line || escaping == Escaping::ForTerminal {
                let cell = line.split_off(start);
                line.extend(printable_bytes(&cell).bytes());
            }
        }
        line.push(b'\n');
        line
    }
}
