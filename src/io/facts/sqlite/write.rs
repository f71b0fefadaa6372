//! Rows as a table, its symbols and its view.

use std::ops::ControlFlow;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OptionalExtension, Statement};

use super::{Failure, quoted};
use crate::base::budget::Budget;
use crate::io::facts::{Codec, ColumnValues, Transfer, by_column};
use crate::lang::datalog::Type;
use crate::rules::{Number, Rows};

const SYMBOLS: &str = "__SymbolTable";

/// Replaces the rows that `database` has under the title of `output`. The caller holds a transaction.
pub fn write(
    codec: Codec,
    output: &Transfer,
    rows: &Rows,
    database: &Connection,
    budget: &Budget,
) -> Result<(), Failure> {
    let types = codec.types(output.relation);
    let table = format!("_{}", output.title);
    database.execute_batch(&format!(
        "CREATE TABLE IF NOT EXISTS {SYMBOLS} (id INTEGER PRIMARY KEY, symbol TEXT UNIQUE)"
    ))?;
    make_table(database, &table, types)?;
    make_view(database, &output.title, &table, codec.column_names(output.relation), types)?;

    let places = vec!["?"; types.len()].join(", ");
    let mut inserter = Inserter {
        insert: database.prepare(&format!("INSERT INTO {} VALUES ({places})", quoted(&table)))?,
        find_symbol: database.prepare(&format!("SELECT id FROM {SYMBOLS} WHERE symbol = ?"))?,
        add_symbol: database.prepare(&format!("INSERT INTO {SYMBOLS} VALUES (NULL, ?)"))?,
        ids: vec![Vec::new(); types.len()],
    };
    let mut inserted = Ok(());
    by_column(codec, output.relation, rows, budget, &mut |length, columns| {
        inserted = inserter.add(length, &columns);
        Ok(if inserted.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
    })?;
    Ok(inserted?)
}

/// Leaves `table` empty. One that already has these columns is kept, with any indexes on it.
fn make_table(database: &Connection, table: &str, types: &[Type]) -> Result<(), Failure> {
    let column = |(index, &kind): (usize, &Type)| {
        let storage = if kind == Type::Number(Number::Float) { "REAL" } else { "INTEGER" };
        (index.to_string(), storage.to_owned())
    };
    let wanted: Vec<_> = types.iter().enumerate().map(column).collect();
    let mut describe = database.prepare("SELECT name, type FROM pragma_table_info(?)")?;
    let found = describe.query_map([table], |row| Ok((row.get(0)?, row.get(1)?)))?;
    let found: Vec<(String, String)> = found.collect::<Result<_, _>>()?;
    if found.iter().enumerate().any(|(index, (name, _))| *name != index.to_string()) {
        return Err(taken(table));
    }
    let table = quoted(table);
    if found == wanted {
        return Ok(database.execute_batch(&format!("DELETE FROM {table}"))?);
    }
    let columns: Vec<_> =
        wanted.iter().map(|(name, storage)| format!("\"{name}\" {storage}")).collect();
    let columns = columns.join(", ");
    Ok(database.execute_batch(&format!(
        "DROP TABLE IF EXISTS {table}; CREATE TABLE {table} ({columns})"
    ))?)
}

fn make_view(
    database: &Connection,
    view: &str,
    table: &str,
    headings: &[String],
    types: &[Type],
) -> Result<(), Failure> {
    let find =
        "SELECT sql FROM sqlite_master WHERE name = ? COLLATE NOCASE AND type IN ('table', 'view')";
    let old: Option<String> = database.query_row(find, [view], |row| row.get(0)).optional()?;
    // Soufflé's views and ours both select from the table of rows.
    let is_ours = |sql: &str| {
        let sql = sql.to_ascii_lowercase();
        let names = [quoted(table), format!("'{table}'")];
        sql.starts_with("create view")
            && names.iter().any(|name| sql.contains(&name.to_ascii_lowercase()))
    };
    if old.is_some_and(|sql| !is_ours(&sql)) {
        return Err(taken(view));
    }
    let column = |(index, (heading, kind)): (usize, (&String, &Type))| {
        let cell = format!("cells.\"{index}\"");
        match kind {
            Type::Number(_) => format!("{cell} AS {}", quoted(heading)),
            _ => format!("(SELECT symbol FROM {SYMBOLS} WHERE id = {cell}) AS {}", quoted(heading)),
        }
    };
    let columns: Vec<_> = headings.iter().zip(types).enumerate().map(column).collect();
    let select = format!("SELECT {} FROM {} AS cells", columns.join(", "), quoted(table));
    let view = quoted(view);
    Ok(database
        .execute_batch(&format!("DROP VIEW IF EXISTS {view}; CREATE VIEW {view} AS {select}"))?)
}

/// SQLite would store NULL for NaN.
fn float(number: f64) -> ValueRef<'static> {
    match (number.is_nan(), number.is_sign_negative()) {
        (true, true) => ValueRef::Text(b"-nan"),
        (true, false) => ValueRef::Text(b"nan"),
        (false, _) => ValueRef::Real(number),
    }
}

fn taken(name: &str) -> Failure {
    Failure::Database(format!(
        "it has a table or view `{name}` that is no output; choose another `name`"
    ))
}

struct Inserter<'a> {
    insert: Statement<'a>,
    find_symbol: Statement<'a>,
    add_symbol: Statement<'a>,
    /// For each column of text, the id of each of its texts. They are the same in every batch.
    ids: Vec<Vec<i64>>,
}

impl Inserter<'_> {
    fn add(&mut self, length: usize, columns: &[ColumnValues]) -> rusqlite::Result<()> {
        for (column, values) in columns.iter().enumerate() {
            if let ColumnValues::Text { texts, .. } = values
                && self.ids[column].is_empty()
            {
                self.ids[column] =
                    texts.iter().map(|text| self.symbol(text)).collect::<Result<_, _>>()?;
            }
        }
        for row in 0..length {
            for (column, values) in columns.iter().enumerate() {
                let cell = match values {
                    ColumnValues::Number(numbers) => ValueRef::Integer(numbers[row]),
                    ColumnValues::Unsigned(numbers) => ValueRef::Integer(numbers[row] as i64),
                    ColumnValues::Float(numbers) => float(numbers[row]),
                    ColumnValues::Text { indices, .. } => {
                        ValueRef::Integer(self.ids[column][indices[row]])
                    }
                };
                self.insert.raw_bind_parameter(column + 1, cell)?;
            }
            self.insert.raw_execute()?;
        }
        Ok(())
    }

    fn symbol(&mut self, text: &[u8]) -> rusqlite::Result<i64> {
        let text = ValueRef::Text(text);
        match self.find_symbol.query_row([text], |row| row.get(0)).optional()? {
            Some(id) => Ok(id),
            None => self.add_symbol.insert([text]),
        }
    }
}
