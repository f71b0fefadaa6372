//! Signs that a line of a fact file is a header, or that a header disagrees with the declaration.

use super::{Codec, LineFormat, RowReader};
use crate::base::diagnostic::Diagnostic;
use crate::rules::RelationId;

/// A warning about the first line of a file, which is at `place`.
pub fn check(
    codec: Codec,
    relation: RelationId,
    dialect: &LineFormat,
    line: &[u8],
    place: &str,
) -> Option<Diagnostic> {
    let cells = RowReader::new(codec, relation, dialect).texts(line);
    let cells: Vec<_> = cells.iter().map(|cell| key(&String::from_utf8_lossy(cell))).collect();
    let names = dialect.header.as_deref().unwrap_or(codec.column_names(relation));
    // For each column, the cell that names it.
    let found = |(column, name): (usize, &String)| {
        let name = Some(key(name)).filter(|name| !name.is_empty())?;
        let is_in_place = cells.get(column) == Some(&name);
        if is_in_place { Some(column) } else { cells.iter().position(|cell| *cell == name) }
    };
    let found: Vec<_> = names.iter().enumerate().map(found).collect();
    let relation = codec.name(relation);

    if dialect.header.is_none() {
        let is_header = !found.is_empty() && found.iter().all(Option::is_some);
        return (is_header && !dialect.denies_header).then(|| {
            let message = format!("{place}: this line looks like a header, but is read as a fact");
            let hint = format!("write `.input {relation}(headers=true)`, or else `headers=false`");
            Diagnostic::warning(message).hint(hint)
        });
    }
    // Whoever gives `columns` has chosen the order.
    if dialect.columns.is_some() {
        return None;
    }
    let misplaced = |(column, cell): (usize, &Option<usize>)| {
        cell.filter(|&cell| cell != column).map(|cell| (column, cell))
    };
    let (column, cell) = found.iter().enumerate().find_map(misplaced)?;
    let warning = Diagnostic::warning(format!(
        "{place}: the header has `{}` in cell {}, but `{relation}` reads it from cell {}",
        crate::base::text::printable(&names[column]),
        cell + 1,
        column + 1
    ));
    let order: Option<Vec<_>> = found.iter().map(|cell| cell.map(|it| it.to_string())).collect();
    Some(warning.hint(match order {
        Some(order) => format!("to follow the header, add `columns=\"{}\"`", order.join(":")),
        None => "cells are read by position; the option `columns` gives another order".into(),
    }))
}

/// What is left of a name without its case, spaces and punctuation.
fn key(name: &str) -> String {
    name.chars().filter(|each| each.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
