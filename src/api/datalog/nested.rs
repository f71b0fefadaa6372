//! Cells as trees of values, with records and branches taken apart.

use super::Value;
use super::value::encode_cell;
use crate::base::text::{counted, grouped, printable};
use crate::io::facts::Codec;
use crate::lang::datalog::{Constructor, Type};
use crate::rules::{self, Number, Store};

/// A tree is walked, cloned and dropped by recursion.
const MAX_DEPTH: usize = 1000;
/// Records share their parts, so a tree can be exponentially larger than its cell.
const MAX_FIELDS: usize = 1_000_000;

/// The cell for `value`. An integer is taken for any type of number that it is in the range of.
pub fn encode(codec: Codec, value: &Value, kind: Type) -> Result<rules::Value, String> {
    Walk { codec, depth: 0, fields: 0 }.encode(value, kind)
}

pub fn decode(codec: Codec, cell: rules::Value, kind: Type) -> Result<Value, String> {
    Walk { codec, depth: 0, fields: 0 }.decode(cell, kind)
}

struct Walk<'a> {
    codec: Codec<'a>,
    depth: usize,
    /// How many have been met.
    fields: usize,
}

impl Walk<'_> {
    fn encode(&mut self, value: &Value, kind: Type) -> Result<rules::Value, String> {
        let Codec { compiled, store } = self.codec;
        match (value, kind) {
            (Value::Nil, Type::Record(_)) => Ok(Store::NIL),
            (Value::Fields(fields), Type::Record(record)) => {
                Ok(store.record(&self.encode_fields(fields, &compiled.schema.records[record])?))
            }
            (Value::Branch(name, fields), Type::Adt(adt)) => {
                let adt = &compiled.schema.adts[adt];
                let Some(branch) = adt.branches.iter().position(|it| it.name == *name) else {
                    return Err(format!("`{}` has no branch `{}`", adt.name, printable(name)));
                };
                Ok(adt.encode(branch, &self.encode_fields(fields, &adt.branches[branch])?, store))
            }
            (&Value::Number(number @ 0..), Type::Number(Number::Unsigned)) => Ok(number),
            (&Value::Unsigned(number), Type::Number(Number::Signed)) => {
                i64::try_from(number).map_err(|_| format!("{number} is too large for a `number`"))
            }
            (&Value::Number(number), Type::Number(Number::Float)) => {
                Ok((number as f64).to_bits() as i64)
            }
            (&Value::Unsigned(number), Type::Number(Number::Float)) => {
                Ok((number as f64).to_bits() as i64)
            }
            _ => encode_cell(self.codec, value, kind),
        }
    }

    fn encode_fields(
        &mut self,
        fields: &[Value],
        of: &Constructor,
    ) -> Result<Vec<rules::Value>, String> {
        if fields.len() != of.fields.len() {
            let wanted = counted(of.fields.len(), "field");
            return Err(format!("`{}` has {wanted}, not {}", of.name, fields.len()));
        }
        self.descend(fields, &of.fields, Self::encode)
    }

    fn decode(&mut self, cell: rules::Value, kind: Type) -> Result<Value, String> {
        let Codec { compiled, store } = self.codec;
        let miscast = || format!("a cast has made {cell} into a value that stands for nothing");
        Ok(match kind {
            Type::Number(Number::Signed) => Value::Number(cell),
            Type::Number(Number::Unsigned) => Value::Unsigned(cell as u64),
            Type::Number(Number::Float) => Value::Float(f64::from_bits(cell as u64)),
            Type::Symbol => match String::from_utf8(store.text(cell).ok_or_else(miscast)?.into()) {
                Ok(text) => Value::Symbol(text),
                Err(error) => Value::Bytes(error.into_bytes()),
            },
            Type::Record(_) if cell == Store::NIL => Value::Nil,
            Type::Record(record) => {
                let types = &compiled.schema.records[record].fields;
                let cells = store.fields(cell).filter(|cells| cells.len() == types.len());
                Value::Fields(self.decode_fields(cells.ok_or_else(miscast)?, types)?)
            }
            Type::Adt(adt) => {
                let (branch, cells) =
                    compiled.schema.adts[adt].decode(cell, store).ok_or_else(miscast)?;
                Value::Branch(branch.name.clone(), self.decode_fields(&cells, &branch.fields)?)
            }
        })
    }

    fn decode_fields(
        &mut self,
        cells: &[rules::Value],
        types: &[Type],
    ) -> Result<Vec<Value>, String> {
        self.descend(cells, types, |walk, &cell, kind| walk.decode(cell, kind))
    }

    /// Converts each of a record's fields, one level down.
    fn descend<Old, New>(
        &mut self,
        fields: &[Old],
        types: &[Type],
        convert: fn(&mut Self, &Old, Type) -> Result<New, String>,
    ) -> Result<Vec<New>, String> {
        const RED_ZONE: usize = 64 << 10;
        const NEW_STACK: usize = 1 << 20;
        self.depth += 1;
        self.fields += fields.len();
        if self.depth > MAX_DEPTH {
            return Err(format!("a record is nested more than {} deep", grouped(MAX_DEPTH)));
        }
        if self.fields > MAX_FIELDS {
            return Err(format!("a record has more than {} fields in all", grouped(MAX_FIELDS)));
        }
        let converted = stacker::maybe_grow(RED_ZONE, NEW_STACK, || {
            fields.iter().zip(types).map(|(field, &kind)| convert(self, field, kind)).collect()
        });
        self.depth -= 1;
        converted
    }
}
