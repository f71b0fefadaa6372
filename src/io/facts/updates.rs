//! Changes to relations as lines: a sign, the relation's name, and a tab before each cell.

use rustc_hash::FxHashMap;

use super::{Codec, Dialect, RowReader, Style};
use crate::base::diagnostic::{Diagnostic, closest};
use crate::base::text::{printable_bytes, shortened};
use crate::rules::{RelationId, Value};

pub struct UpdateReader<'a> {
    inputs: FxHashMap<&'a str, (RelationId, RowReader<'a>)>,
}

impl<'a> UpdateReader<'a> {
    /// Only the `inputs` may change.
    pub fn new(
        codec: Codec<'a>,
        inputs: impl Iterator<Item = RelationId>,
        tabs: &'a Dialect,
    ) -> Self {
        let reader = |id| (codec.name(id), (id, RowReader::new(codec, id, tabs)));
        UpdateReader { inputs: inputs.map(reader).collect() }
    }

    /// The relation, whether the row is inserted, and the row. `place` names the line.
    pub fn read(
        &mut self,
        line: &[u8],
        place: &str,
    ) -> Result<(RelationId, bool, &[Value]), Diagnostic> {
        let error = |before_end: usize, message: &str| {
            let column =
                String::from_utf8_lossy(&line[..line.len() - before_end]).chars().count() + 1;
            Diagnostic::error(format!("{place}:{column}: {message}"))
        };
        let [sign @ (b'+' | b'-'), change @ ..] = line else {
            let found = shortened(&printable_bytes(line), 40);
            return Err(error(
                line.len(),
                &format!("expected `+`, `-` or `commit`, found `{found}`"),
            ));
        };
        let mut parts = change.splitn(2, |&byte| byte == b'\t');
        let name = &*String::from_utf8_lossy(parts.next().unwrap_or_default());
        let cells = parts.next();
        if !self.inputs.contains_key(name) {
            let message = format!("`{}` is not an input relation", shortened(name, 40));
            let hint = match closest(name, self.inputs.keys().copied()) {
                Some(near) => Some(format!("did you mean `{near}`?")),
                None => name.contains([' ', ',']).then(|| "put a tab before each cell".into()),
            };
            return Err(Diagnostic { hint: hint.map(Into::into), ..error(change.len(), &message) });
        }
        let (relation, reader) = self.inputs.get_mut(name).expect("it was just found");
        match (cells, reader.row().len()) {
            (None | Some(b"()"), 0) => {}
            (Some(cells), 0) => return Err(error(cells.len(), "this relation has no columns")),
            (None, _) => return Err(error(0, "expected a tab and the cells")),
            (Some(cells), _) => match reader.read(cells) {
                Ok(b"") => {}
                Ok(rest) => return Err(error(rest.len(), "there are more cells than columns")),
                Err(flaw) => return Err(error(flaw.before_end, &flaw.message)),
            },
        }
        Ok((*relation, *sign == b'+', reader.row()))
    }
}

impl Codec<'_> {
    /// A cell that would break the line, or command a terminal, is written with escapes.
    pub fn update(
        self,
        relation: RelationId,
        is_insertion: bool,
        row: &[Value],
        for_terminal: bool,
    ) -> Vec<u8> {
        let mut line =
            format!("{}{}", if is_insertion { '+' } else { '-' }, self.name(relation)).into_bytes();
        for (&kind, &value) in self.types(relation).iter().zip(row) {
            line.push(b'\t');
            let start = line.len();
            let _ = self.show(kind, value, Style::Plain, &mut line);
            if for_terminal || line[start..].iter().any(|byte| b"\t\n\r".contains(byte)) {
                let cell = line.split_off(start);
                line.extend(printable_bytes(&cell).bytes());
            }
        }
        line.push(b'\n');
        line
    }
}
