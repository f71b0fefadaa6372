//! JSON lines, or one list of objects, as a table with a column for each key.
//!
//! A file that can be read twice is first scanned for its keys and their types. A stream shows
//! only its start. If more follows, its columns stay JSON, which holds whatever comes, and only a
//! sink that needs a type [settles](settling) on the one that the start had.

mod kind;
mod objects;
mod settle;

use std::io::{Cursor, Read, Seek};
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_array::builder::{ArrayBuilder, StringBuilder};
use arrow_schema::{Schema, SchemaRef};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use self::kind::Kinds;
pub use self::kind::json_field;
use self::objects::{BadMember, Member, Objects};
pub use self::settle::settling;
use super::{Frame, FrameSource};
use crate::base::diagnostic::{Error, Result};
use crate::base::text::{self, shortened};
use crate::io::input::{Meter, Stream};

/// How much of a stream decides its columns.
const SAMPLE_BYTES: u64 = 1 << 20;

/// A frame ends when it reaches any of these.
const FRAME_ROWS: usize = 1 << 13;
const FRAME_CELLS: usize = 1 << 20;
const FRAME_BYTES: u64 = 4 << 20;

/// As many as a spreadsheet has. Each row has a cell in each, so keys that are data must be stopped.
const MAX_COLUMNS: usize = 1 << 14;

/// Arrow counts the bytes of a column of text in 31 bits.
const MAX_VALUE_BYTES: usize = 1 << 30;

type Keys = IndexMap<String, Kinds, FxBuildHasher>;

pub struct JsonTable {
    name: String,
    objects: Objects<Stream>,
    keys: Keys,
    schema: SchemaRef,
    used: Vec<bool>,
    /// The length of the text in bytes, if that is known.
    length: Option<u64>,
    /// It stands in for `length`.
    meter: Meter,
    has_ended: bool,
}

impl JsonTable {
    /// Scans all of `file`, from its start.
    pub fn of_file(name: &str, mut file: impl Read + Seek + Send + 'static) -> Result<JsonTable> {
        let unreadable = |cause| text::unreadable(name, &cause);
        file.rewind().map_err(unreadable)?;
        let (keys, length) = scan(name, text::transcode(name, &mut file)?, u64::MAX)?;
        file.rewind().map_err(unreadable)?;
        Ok(JsonTable::new(name, text::transcode(name, file)?, keys, length))
    }

    /// Scans the start of `stream`.
    pub fn of_stream(name: &str, stream: Stream, meter: Meter) -> Result<JsonTable> {
        let mut recorder = Recorder { input: text::transcode(name, stream)?, copy: Vec::new() };
        let (keys, length) = scan(name, &mut recorder, SAMPLE_BYTES)?;
        let text = Cursor::new(recorder.copy).chain(recorder.input);
        Ok(JsonTable { meter, ..JsonTable::new(name, Box::new(text), keys, length) })
    }

    /// There is a `length` if the whole text was scanned.
    fn new(name: &str, text: Stream, keys: Keys, length: Option<u64>) -> JsonTable {
        let field = if length.is_some() { Kinds::field } else { Kinds::likely_field };
        let fields: Vec<_> = keys.iter().map(|(key, &kinds)| field(kinds, key)).collect();
        JsonTable {
            name: name.into(),
            objects: Objects::new(name, text),
            schema: Arc::new(Schema::new(fields)),
            used: vec![true; keys.len()],
            keys,
            length,
            meter: Meter::default(),
            has_ended: false,
        }
    }

    /// The column at `index`, from the text of its values.
    fn finish(&self, index: usize, mut values: StringBuilder, rows: usize) -> Result<ArrayRef> {
        values.append_nulls(rows - values.len());
        let values = values.finish();
        let field = self.schema.field(index);
        if field.extension_type_name().is_some() {
            return Ok(Arc::new(values));
        }
        let changed = |_| Error::new(format!("{} changed while it was read", self.name));
        kind::typed(&values, field.data_type()).map_err(changed)
    }
}

impl FrameSource for JsonTable {
    fn name(&self) -> &str {
        &self.name
    }

    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    fn place(&self, line: u64) -> String {
        format!("line {line} of {}", self.name)
    }

    fn cell_place(&self, line: u64, field: usize) -> String {
        format!("{}:{line}, key `{}`", self.name, shortened(self.schema.field(field).name(), 60))
    }

    fn keep(&mut self, used: &[bool]) {
        self.used = used.into();
    }

    fn next_frame(&mut self) -> Result<Option<Frame>> {
        let builder = |&is_used: &bool| is_used.then(|| StringBuilder::with_capacity(0, 0));
        let mut columns: Vec<_> = self.used.iter().map(builder).collect();
        let mut last_rows = vec![usize::MAX; columns.len()];
        let mut lines = Vec::new();
        let most_rows = FRAME_ROWS.min(FRAME_CELLS / columns.len().max(1));
        let end = self.objects.bytes_passed() + FRAME_BYTES;
        while !self.has_ended && lines.len() < most_rows && self.objects.bytes_passed() < end {
            let row = lines.len();
            let line = self.objects.next(|members| {
                for (index, (key, value)) in members.iter().enumerate() {
                    let column = find(&self.keys, key, index).ok_or_else(|| late(key, index))?;
                    if std::mem::replace(&mut last_rows[column], row) == row {
                        return Err(repeated(key, index));
                    }
                    if value.len() > MAX_VALUE_BYTES {
                        let message = "this value is longer than 1 GiB".into();
                        return Err(BadMember { index, message, hint: "split it into rows" });
                    }
                    if let Some(values) = &mut columns[column] {
                        append(values, row, value);
                    }
                }
                Ok(())
            })?;
            self.has_ended = line.is_none();
            lines.extend(line);
        }
        if lines.is_empty() {
            return Ok(None);
        }
        let finish = |(index, values): (usize, Option<_>)| {
            values.map(|values| self.finish(index, values, lines.len())).transpose()
        };
        let columns = columns.into_iter().enumerate().map(finish).collect::<Result<_>>()?;
        Ok(Some(Frame { columns, lines }))
    }

    fn share_read(&self) -> Option<f64> {
        let by_length = |length: u64| self.objects.bytes_passed() as f64 / length.max(1) as f64;
        if self.has_ended { Some(1.0) } else { self.length.map(by_length).or(self.meter.share()) }
    }
}

/// The keys of the objects that start within `limit` bytes, and the length of `text` if those are all.
fn scan(name: &str, text: impl Read, limit: u64) -> Result<(Keys, Option<u64>)> {
    let mut objects = Objects::new(name, text);
    let mut keys = Keys::default();
    while objects.bytes_passed() < limit {
        if objects.next(|members| learn(&mut keys, members))?.is_none() {
            return Ok((keys, Some(objects.bytes_passed())));
        }
    }
    Ok((keys, None))
}

fn learn(keys: &mut Keys, members: &[Member]) -> Result<(), BadMember> {
    for (index, (key, value)) in members.iter().enumerate() {
        let column = find(keys, key, index);
        let column = column.unwrap_or_else(|| keys.insert_full(key.to_string(), Kinds::ALL).0);
        if column == MAX_COLUMNS {
            let message = format!("there are more than {MAX_COLUMNS} different keys");
            return Err(BadMember { index, message, hint: "each key must name a column" });
        }
        keys[column].narrow(value);
    }
    Ok(())
}

/// The column of `key`. Most files keep one order, so the `likely` one is tried first.
fn find(keys: &Keys, key: &str, likely: usize) -> Option<usize> {
    let is_in_place = keys.get_index(likely).is_some_and(|(known, _)| known == key);
    if is_in_place { Some(likely) } else { keys.get_index_of(key) }
}

/// Puts `value` in `row`, on one line. Earlier rows that lacked the key get nulls.
fn append(values: &mut StringBuilder, row: usize, value: &str) {
    if values.len() < row {
        values.append_nulls(row - values.len());
    }
    if value == "null" {
        values.append_null();
    } else if value.starts_with(['[', '{']) && value.contains(['\n', '\r']) {
        // No string holds a bare line break, so all space beside one is layout.
        values.append_value(value.split(['\n', '\r']).map(str::trim_ascii).collect::<String>());
    } else {
        values.append_value(value);
    }
}

#[cold]
fn late(key: &str, index: usize) -> BadMember {
    let message = format!("the key `{}` is new after the first MiB", shortened(key, 60));
    let hint = "a stream's start decides its columns: give the key in the first row, \
                with `null` if need be, or read a file that is not compressed";
    BadMember { index, message, hint }
}

#[cold]
fn repeated(key: &str, index: usize) -> BadMember {
    let message = format!("the key `{}` is repeated", shortened(key, 60));
    BadMember { index, message, hint: "rename or remove one of them" }
}

/// Keeps what is read, so that it can be read again.
struct Recorder<R> {
    input: R,
    copy: Vec<u8>,
}

impl<R: Read> Read for Recorder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.input.read(buffer)?;
        self.copy.extend_from_slice(&buffer[..count]);
        Ok(count)
    }
}
