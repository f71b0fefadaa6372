//! The columns of a listing: their headings, and where each one's cells come from.

use super::{Column, Content, headings, primed};
use crate::base::diagnostic::{Diagnostic, Error, Result, closest};
use crate::base::text::shortened;
use crate::rules::{Coding, Ints, Outcome};

/// The most headings that a hint lists.
const LISTED: usize = 50;

#[derive(Clone)]
pub struct Projection {
    pub fields: Vec<Field>,
    /// The rows that are kept.
    pub outcomes: Vec<Outcome>,
    pub(super) coding: Coding,
    /// The name of each variable that has a column in the table.
    pub(super) tabled: Vec<String>,
    /// Why runs fault. The last final cell of an `error` row is a position in this.
    pub(super) faults: Vec<String>,
}

#[derive(Clone)]
pub struct Field {
    pub column: Column,
    pub supply: Supply,
}

/// Where a column's cells come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Supply {
    /// This one of the table's carried columns.
    Carried(usize),
    /// This cell of the table's rows of values.
    Table(usize, Spelling),
    Axis(usize, Spelling),
    /// This column of the results.
    Final(usize, Spelling),
    Outcome,
    Reason,
}

/// How a variable's cell is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    Signed,
    Unsigned,
    /// With so many places.
    Decimal(u8),
    Text,
}

impl Spelling {
    fn of_integers(ints: Ints) -> Spelling {
        if matches!(ints, Ints::Unsigned(_)) { Spelling::Unsigned } else { Spelling::Signed }
    }

    fn of(variable: usize, coding: &Coding) -> Spelling {
        match coding.places {
            _ if coding.is_text(variable) => Spelling::Text,
            0 => Spelling::of_integers(coding.ints),
            places => Spelling::Decimal(places),
        }
    }
}

impl Projection {
    /// The `initial` columns, of which the last are those of so many `axes`, and then the `finals`.
    /// It keeps the `ok` rows.
    pub fn new(initial: &[Column], axes: usize, finals: &[String], coding: &Coding) -> Projection {
        let mut projection = Projection {
            fields: Vec::new(),
            outcomes: vec![Outcome::Ok],
            coding: coding.clone(),
            tabled: Vec::new(),
            faults: Vec::new(),
        };
        let table_width = initial.len() - axes;
        for (at, column) in initial.iter().enumerate() {
            let position = projection.tabled.len();
            let supply = match column.content {
                Content::Initial(variable) if at >= table_width => {
                    Supply::Axis(at - table_width, Spelling::of(variable, coding))
                }
                Content::Initial(variable) => {
                    projection.tabled.push(column.name.clone());
                    Supply::Table(position, Spelling::of(variable, coding))
                }
                _ => Supply::Carried(at - position),
            };
            projection.add(&column.name, supply);
        }
        for (variable, name) in primed(finals).iter().enumerate() {
            projection.add(name, Supply::Final(variable, Spelling::of(variable, coding)));
        }
        projection
    }

    /// The results alone, under the plain `names` of their variables.
    pub fn of_states(names: &[String], coding: &Coding) -> Projection {
        let mut projection = Projection::new(&[], 0, &[], coding);
        for (at, name) in names.iter().enumerate() {
            projection.add(name, Supply::Final(at, Spelling::of(at, coding)));
        }
        projection
    }

    /// Adds a column for the result after the variables, which is a plain count.
    pub fn add_count(&mut self, name: &str) {
        let finals = self.fields.iter().filter(|it| matches!(it.supply, Supply::Final(..)));
        let supply = Supply::Final(finals.count(), Spelling::of_integers(self.coding.ints));
        self.add(name, supply);
    }

    pub fn add_outcome(&mut self) {
        self.add("outcome", Supply::Outcome);
    }

    /// The last final cell of each `error` row must then be a position in `faults`.
    pub fn add_reason(&mut self, faults: Vec<String>) {
        self.faults = faults;
        if !self.has(Supply::Reason) {
            self.add("reason", Supply::Reason);
        }
    }

    fn add(&mut self, name: &str, supply: Supply) {
        let content = match supply {
            Supply::Carried(_) => Content::Carried,
            _ if supply.spelling() == Spelling::Text => Content::Word,
            _ => Content::Number,
        };
        self.fields.push(Field { column: Column::new(name, content), supply });
    }

    pub fn has(&self, supply: Supply) -> bool {
        self.fields.iter().any(|field| field.supply == supply)
    }

    pub fn columns(&self) -> Vec<Column> {
        self.fields.iter().map(|field| field.column.clone()).collect()
    }

    /// A distinct heading for each field.
    pub fn headings(&self) -> Vec<String> {
        headings::distinct_headings(&self.columns())
    }

    /// Says which of [`Projection::headings`] had to be numbered.
    pub fn note(&self) -> Option<Diagnostic> {
        headings::note(&self.columns(), &self.headings())
    }

    /// Keeps the fields that the `items` name, in that order, and then any reason.
    pub fn select(&mut self, items: &[&str]) -> Result<()> {
        if items.is_empty() {
            return Err(Error::new("no column is selected"));
        }
        let headings = self.headings();
        let mut chosen = Vec::new();
        for item in items {
            for (at, name) in meant_by(item, &headings)? {
                let Field { column, supply } = &self.fields[at];
                chosen.push(Field { column: Column::new(name, column.content), supply: *supply });
            }
        }
        let had_reason = self.has(Supply::Reason);
        self.fields = chosen;
        if had_reason && !self.has(Supply::Reason) {
            self.add("reason", Supply::Reason);
        }
        Ok(())
    }
}

impl Supply {
    pub fn spelling(self) -> Spelling {
        match self {
            Supply::Table(_, spelling) | Supply::Axis(_, spelling) | Supply::Final(_, spelling) => {
                spelling
            }
            Supply::Carried(_) | Supply::Outcome | Supply::Reason => Spelling::Text,
        }
    }
}

/// The positions that `item` selects, each with its new heading. It is a heading, `NEW=HEADING`, or
/// the name of an array. A heading may itself hold a `=`, so the whole item is tried first.
fn meant_by<'a>(item: &'a str, headings: &'a [String]) -> Result<Vec<(usize, &'a str)>> {
    let find = |name: &str| {
        let exact = headings.iter().position(|heading| heading == name);
        exact.or_else(|| headings.iter().position(|heading| heading == name.trim()))
    };
    if let Some(at) = find(item) {
        return Ok(vec![(at, &headings[at])]);
    }
    if let Some((new, old)) = item.split_once('=') {
        let at = find(old).ok_or_else(|| no_column(old, headings))?;
        return Ok(vec![(at, new.trim())]);
    }
    let array = item.trim().trim_end_matches('\'');
    let end = if item.trim().ends_with('\'') { "]'" } else { "]" };
    let is_cell = |heading: &str| {
        heading.ends_with(end) && heading.split_once('[').is_some_and(|(name, _)| name == array)
    };
    let all = headings.iter().map(String::as_str).enumerate();
    let cells: Vec<_> = all.filter(|(_, heading)| is_cell(heading)).collect();
    if cells.is_empty() { Err(no_column(item, headings)) } else { Ok(cells) }
}

fn no_column(name: &str, headings: &[String]) -> Error {
    let name = name.trim();
    let quoted = |heading: &str| format!("`{}`", shortened(heading, 60));
    let hint = match closest(name, headings.iter().map(String::as_str)) {
        Some(near) => format!("did you mean {}?", quoted(near)),
        None => {
            let listed: Vec<_> = headings.iter().take(LISTED).map(|it| quoted(it)).collect();
            format!("the columns are {}", listed.join(", "))
        }
    };
    Diagnostic::error(format!("there is no column {} to select", quoted(name))).hint(hint).into()
}
