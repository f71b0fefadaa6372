//! Values as text. A list may be millions deep, so nothing here recurses.

use std::io::{self, Write};

use super::{Codec, float};
use crate::lang::datalog::{Constructor, Type};
use crate::rules::{Number, RelationId, Store, Value, escaped, quoted};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// As in a fact file: symbols stand bare.
    Plain,
    /// As inside the quotes of an RFC 4180 cell: a symbol that is a field has quotes of its own.
    Quoted,
    Json {
        objects: bool,
    },
    /// As in a program, and safe for a terminal.
    Source,
}

/// What is left to write, last first.
enum Piece<'a> {
    Text(&'static str),
    Key(&'a str),
    Field(Type, Value),
}

impl<'a> Codec<'a> {
    /// A value as a program would spell it.
    pub fn value(self, kind: Type, value: Value) -> String {
        let mut text = Excerpt(Vec::new());
        let is_whole = self.show(kind, value, Style::Source, &mut text).is_ok();
        String::from_utf8_lossy(&text.0).into_owned() + if is_whole { "" } else { "…" }
    }

    /// A row of a declared relation as a program would spell it, such as `likes("ann", 3)`.
    pub fn fact(self, relation: RelationId, row: &[Value]) -> String {
        let cells = self.types(relation).iter().zip(row);
        let values: Vec<_> = cells.map(|(&kind, &value)| self.value(kind, value)).collect();
        format!("{}({})", self.name(relation), values.join(", "))
    }

    /// Writes one cell. Fails only if `out` does.
    pub fn show(
        self,
        kind: Type,
        value: Value,
        style: Style,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let mut pending = Vec::new();
        // The symbol of a whole cell needs no quotes but the cell's.
        let is_bare = kind == Type::Symbol && style == Style::Quoted;
        self.begin(kind, value, if is_bare { Style::Plain } else { style }, &mut pending, out)?;
        while let Some(piece) = pending.pop() {
            match piece {
                Piece::Text(text) => out.write_all(text.as_bytes())?,
                Piece::Key(name) => write!(out, "\"{name}\": ")?,
                Piece::Field(kind, value) => self.begin(kind, value, style, &mut pending, out)?,
            }
        }
        Ok(())
    }

    /// Writes a value up to its first field. A cell that a cast has made out of a value of another
    /// type may stand for nothing, and is then shown as a number.
    fn begin(
        self,
        kind: Type,
        value: Value,
        style: Style,
        pending: &mut Vec<Piece<'a>>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let objects = style == Style::Json { objects: true };
        let mut defer = |constructor: &'a Constructor, fields: &[Value], close| {
            pending.push(Piece::Text(close));
            for (index, &field) in fields.iter().enumerate().rev() {
                pending.push(Piece::Field(constructor.fields[index], field));
                if objects {
                    pending.push(Piece::Key(&constructor.field_names[index]));
                }
                if index > 0 {
                    pending.push(Piece::Text(", "));
                }
            }
        };
        match kind {
            Type::Number(number) => show_number(number, value, style, out),
            Type::Symbol => match self.store.text(value) {
                Some(text) => show_symbol(text, style, out),
                None => write!(out, "{value}"),
            },
            Type::Record(_) if value == Store::NIL => {
                out.write_all(if matches!(style, Style::Json { .. }) { b"null" } else { b"nil" })
            }
            Type::Record(record) => {
                let record = &self.schema().records[record];
                let fields = self.store.fields(value).filter(|it| it.len() == record.fields.len());
                let Some(fields) = fields else { return write!(out, "{value}") };
                defer(record, fields, if objects { "}" } else { "]" });
                out.write_all(if objects { b"{" } else { b"[" })
            }
            // JSON has no branches, so one is a string of its text, which holds no more JSON.
            Type::Adt(_) if matches!(style, Style::Json { .. }) => {
                let mut out = JsonString(out);
                out.0.write_all(b"\"")?;
                self.show(kind, value, Style::Quoted, &mut out)?;
                out.0.write_all(b"\"")
            }
            Type::Adt(adt) => match self.schema().adts[adt].decode(value, self.store) {
                Some((branch, fields)) if fields.is_empty() && style != Style::Source => {
                    write!(out, "${}", branch.name)
                }
                Some((branch, fields)) => {
                    defer(branch, &fields, ")");
                    write!(out, "${}(", branch.name)
                }
                None => write!(out, "{value}"),
            },
        }
    }
}

#[inline]
pub fn show_number(
    number: Number,
    value: Value,
    style: Style,
    out: &mut impl Write,
) -> io::Result<()> {
    let real = f64::from_bits(value as u64);
    match (number, style) {
        (Number::Signed, _) => out.write_all(itoa::Buffer::new().format(value).as_bytes()),
        (Number::Unsigned, _) => out.write_all(itoa::Buffer::new().format(value as u64).as_bytes()),
        (Number::Float, Style::Source) => write!(out, "{real:?}"),
        (Number::Float, Style::Json { .. }) if !real.is_finite() => out.write_all(b"null"),
        (Number::Float, _) => float::write(real, out),
    }
}

fn show_symbol(text: &[u8], style: Style, out: &mut impl Write) -> io::Result<()> {
    match style {
        Style::Plain => out.write_all(text),
        Style::Source => out.write_all(quoted(text).as_bytes()),
        Style::Quoted => {
            out.write_all(b"\"")?;
            out.write_all(&escaped(text))?;
            out.write_all(b"\"")
        }
        Style::Json { .. } => {
            out.write_all(b"\"")?;
            JsonString(out).write_all(text)?;
            out.write_all(b"\"")
        }
    }
}

/// Escapes what is written between the quotes of a JSON string. Bytes that are not UTF-8 pass as
/// they are, for the caller to refuse.
struct JsonString<'a>(&'a mut dyn Write);

impl Write for JsonString<'_> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        for chunk in text.utf8_chunks() {
            let quoted = serde_json::to_vec(chunk.valid())?;
            self.0.write_all(&quoted[1..quoted.len() - 1])?;
            self.0.write_all(chunk.invalid())?;
        }
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Text for a person, which ends when it is too long to read: a value whose parts are shared can
/// be exponentially longer than it is large.
struct Excerpt(Vec<u8>);

impl Write for Excerpt {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        if self.0.len() > 1 << 16 {
            Err(io::ErrorKind::StorageFull.into())
        } else {
            self.0.write(text)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
