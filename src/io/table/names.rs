//! Which variable a heading names.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::{Column, Content, TableOptions, Wanted};
use crate::base::diagnostic::{Diagnostic, Error, Result, closest};
use crate::base::hint::Hint;
use crate::base::text::{printable, shortened};

/// The variables, by the ways in which a header may spell them.
pub struct VariableNames<'a> {
    pub(super) wanted: Wanted<'a>,
    /// The variables whose headings the user gave. They answer to no other.
    given: Vec<(usize, &'a str)>,
    by_lowercase: FxHashMap<String, Vec<usize>>,
    by_loose_spelling: FxHashMap<String, Vec<usize>>,
}

/// How well a heading names a variable, from worst to best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    /// As `Annual Income` names `annual_income`.
    Loose,
    /// It is the variable's name, or the heading given for it, in any letter case.
    Name,
    /// It is exactly the heading given for it.
    Given,
}

/// A heading that cannot be given a column.
pub struct BadHeading {
    /// Which of the headings it is.
    pub index: usize,
    pub message: String,
    pub hint: Hint,
}

impl BadHeading {
    /// `place` is such as `s.csv:1:3`.
    pub fn error(self, place: &str) -> Error {
        Diagnostic::error(format!("{place}: {}", self.message)).hint(self.hint).into()
    }
}

impl<'a> VariableNames<'a> {
    /// Refuses a heading that is given for no variable, or for two.
    pub fn new(wanted: Wanted<'a>, options: &'a TableOptions) -> Result<VariableNames<'a>> {
        let mut given: Vec<(usize, &str)> = Vec::new();
        for (name, heading) in &options.columns {
            let place = format!("the column `{}`", printable(&format!("{name}={heading}")));
            let variable = wanted.names.iter().position(|each| each == name.trim());
            let variable = variable.ok_or_else(|| wanted.no_variable(&place, name))?;
            let heading = trimmed(heading);
            let clash = match given.iter().find(|it| (it.0 == variable) != (it.1 == heading)) {
                Some(other) if other.0 == variable => "the variable has two headings",
                Some(_) => "the heading has two variables",
                None => {
                    given.push((variable, heading));
                    continue;
                }
            };
            return Err(Error::new(format!("in {place}, {clash}")));
        }
        given.sort_unstable();
        given.dedup();
        let mut by_lowercase = FxHashMap::<_, Vec<_>>::default();
        let mut by_loose_spelling = FxHashMap::<_, Vec<_>>::default();
        for (variable, name) in wanted.names.iter().enumerate() {
            if given.binary_search_by_key(&variable, |each| each.0).is_ok() {
                continue;
            }
            by_lowercase.entry(name.to_lowercase()).or_default().push(variable);
            if wanted.needs_column[variable] {
                by_loose_spelling.entry(loose_spelling(name)).or_default().push(variable);
            }
        }
        Ok(VariableNames { wanted, given, by_lowercase, by_loose_spelling })
    }

    /// The variables that `heading` names best, if it names any.
    pub(super) fn meant_by(&self, heading: &str) -> Option<(Likeness, &[usize])> {
        let heading = trimmed(heading);
        if let Some((variable, _)) = self.given.iter().find(|given| given.1 == heading) {
            return Some((Likeness::Given, std::slice::from_ref(variable)));
        }
        let lowercase = heading.to_lowercase();
        if let Some(alike) = self.by_lowercase.get(&lowercase) {
            let exact = alike.iter().find(|&&variable| self.wanted.names[variable] == heading);
            return Some((Likeness::Name, exact.map_or(alike, std::slice::from_ref)));
        }
        if let Some((variable, _)) = self.given.iter().find(|it| it.1.to_lowercase() == lowercase) {
            return Some((Likeness::Name, std::slice::from_ref(variable)));
        }
        Some((Likeness::Loose, self.by_loose_spelling.get(&loose_spelling(heading))?))
    }

    /// A column for each heading. One is carried if it names no variable, or another does so better.
    pub fn columns<'h>(
        &self,
        headings: impl Iterator<Item = Cow<'h, str>>,
    ) -> Result<Vec<Column>, BadHeading> {
        let mut columns: Vec<_> = headings.map(|it| Column::new(it, Content::Carried)).collect();
        let meaning =
            |(index, column): (usize, &Column)| Some((index, self.meant_by(&column.name)?));
        let mut meanings: Vec<_> = columns.iter().enumerate().filter_map(meaning).collect();
        meanings.sort_by_key(|&(_, (likeness, _))| std::cmp::Reverse(likeness));
        let names = self.wanted.names;
        let mut taken = FxHashMap::default();
        for (index, (likeness, meant)) in meanings {
            let is_open = |variable: &&usize| taken.get(*variable).is_none_or(|&by| by == likeness);
            match *meant.iter().filter(is_open).copied().collect::<Vec<_>>() {
                [] => {}
                [variable] if taken.insert(variable, likeness).is_none() => {
                    columns[index] = Column::new(&names[variable], Content::Initial(variable));
                }
                [variable] => {
                    let message = format!("`{}` has two columns", names[variable]);
                    let hint = match likeness {
                        Likeness::Loose => Hint::NameColumn { variable: names[variable].clone() },
                        _ => "rename or remove one of them".into(),
                    };
                    return Err(BadHeading { index, message, hint });
                }
                [one, other, ..] => {
                    let heading = printable(&columns[index].name);
                    let message =
                        format!("`{heading}` could be `{}` or `{}`", names[one], names[other]);
                    let hint = "spell it as the program does".into();
                    return Err(BadHeading { index, message, hint });
                }
            }
        }
        match self.given.iter().find(|given| !taken.contains_key(&given.0)) {
            Some(&(variable, heading)) => Err(self.absent(variable, heading, &columns)),
            None => Ok(columns),
        }
    }

    /// For a `heading` that was given for `variable`, and that none of the `columns` has.
    fn absent(&self, variable: usize, heading: &str, columns: &[Column]) -> BadHeading {
        let name = &self.wanted.names[variable];
        let message = format!("there is no heading `{}` for `{name}`", printable(heading));
        let headings = columns.iter().map(|column| column.name.as_str());
        let quoted = |heading| format!("`{}`", shortened(heading, 60));
        let hint = match closest(heading, headings.clone()) {
            Some(near) => format!("did you mean {}?", quoted(near)),
            None => {
                let first: Vec<_> = headings.take(12).map(quoted).collect();
                format!("the header starts with {}", first.join(", "))
            }
        };
        BadHeading { index: 0, message, hint: hint.into() }
    }

    /// The error for a `table` in which no heading names a variable.
    pub fn no_header(&self, table: &str) -> Error {
        let names = self.wanted.names;
        let error = Diagnostic::error(format!("no row of {table} names a variable"));
        let hint = match self.given.first() {
            Some((_, heading)) => format!("it has no heading `{}`", printable(heading)),
            None if names.is_empty() => "the program has no variables".into(),
            None => {
                let example = names[..names.len().min(8)].join(",");
                format!("start the table with a header, such as `{example}`")
            }
        };
        error.hint(hint).into()
    }
}

fn trimmed(heading: &str) -> &str {
    heading.trim_matches(|each: char| each.is_whitespace() || each == '\u{feff}')
}

/// In lower case, without a leading `#`, and with one `_` wherever words are separated. Other marks
/// stay, since `x'` and `rate %` are not `x` and `rate`.
fn loose_spelling(heading: &str) -> String {
    let mut spelling = String::new();
    for character in heading.trim_start_matches('#').trim_start().chars() {
        if !character.is_whitespace() && !"-_.".contains(character) {
            spelling.extend(character.to_lowercase());
        } else if !spelling.ends_with('_') {
            spelling.push('_');
        }
    }
    spelling
}
