//! Counts and totals in place of rows.

use serde::{Deserialize, Serialize};

use super::{Column, Content, Format, TableWriter};
use crate::base::cpu::Isa;
use crate::rules::{CellTotals, Coding, Datum, Ints, Marked, Outcome, Results};

/// The totals of one variable's final values, over the `ok` rows.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extremes {
    /// The least value.
    pub min: Datum,
    /// The greatest value.
    pub max: Datum,
    /// The exact sum.
    pub sum: Datum,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Totals {
    pub states: u64,
    /// The number of rows, by outcome.
    rows: [u64; Outcome::COUNT],
    /// For each final column, if there is an `ok` row and they were asked for.
    finals: Vec<CellTotals>,
}

impl Totals {
    /// The counts alone.
    pub fn count(results: &Results) -> Totals {
        let mut rows = [0; Outcome::COUNT];
        let mut left = results.outcomes.len() as u64;
        for outcome in Outcome::ALL {
            // Sums of bytes vectorise best, and a chunk this short cannot overflow one.
            let count = |chunk: &[Outcome]| {
                chunk.iter().fold(0u8, |sum, &each| sum + u8::from(each == outcome))
            };
            if left > 0 {
                rows[outcome as usize] =
                    results.outcomes.chunks(192).map(count).map(u64::from).sum();
                left -= rows[outcome as usize];
            }
        }
        Totals { states: results.states.end - results.states.start, rows, finals: Vec::new() }
    }

    pub fn of(results: &Results, ints: Ints, isa: Isa) -> Totals {
        let mut totals = Totals::count(results);
        let ok = totals.rows(Outcome::Ok);
        if ok > 0 {
            let ok = Marked { marks: &results.outcomes, wanted: Outcome::Ok, count: ok as usize };
            let scanned = results.finals.iter().map(|cells| CellTotals::of(cells, ok, ints, isa));
            totals.finals = scanned.chain(results.totals.iter().copied()).collect();
        }
        totals
    }

    pub fn rows(&self, outcome: Outcome) -> u64 {
        self.rows[outcome as usize]
    }

    /// For each variable that is not text. Empty unless they were asked for, and there is an `ok` row.
    pub fn finals(&self, names: &[String], coding: &Coding) -> Vec<(String, Extremes)> {
        let decoded = |totals: &CellTotals| {
            let [min, max, sum] = [totals.min, totals.max, totals.sum].map(|it| coding.number(it));
            Extremes { min, max, sum }
        };
        let all = names.iter().zip(&self.finals).enumerate();
        let numbers = all.filter(|&(variable, _)| !coding.is_text(variable));
        numbers.map(|(_, (name, totals))| (name.clone(), decoded(totals))).collect()
    }

    pub fn merge(&mut self, other: Totals) {
        self.states += other.states;
        for (sum, rows) in self.rows.iter_mut().zip(other.rows) {
            *sum += rows;
        }
        if self.finals.is_empty() {
            self.finals = other.finals;
        } else {
            for (ours, theirs) in self.finals.iter_mut().zip(other.finals) {
                ours.merge(theirs);
            }
        }
    }

    /// The totals of the rows that have one of the `outcomes`, with their [`Totals::finals`].
    pub fn render(
        &self,
        format: Format,
        finals: &[(String, Extremes)],
        outcomes: &[Outcome],
    ) -> Vec<u8> {
        let counts = Outcome::ALL.into_iter().filter(|each| outcomes.contains(each));
        let counts: Vec<_> =
            counts.map(|each| (each.name(), self.rows(each))).filter(|each| each.1 > 0).collect();
        let totals = [("states", self.states), ("rows", counts.iter().map(|each| each.1).sum())];
        if format.is_json() || format.is_binary() {
            return json(totals, &counts, finals).into();
        }
        let counts =
            totals.iter().chain(&counts).map(|(name, n)| vec![name.to_string(), n.to_string()]);
        let finals = finals.iter().map(|(name, Extremes { min, max, sum })| {
            vec![format!("{name}'"), min.to_string(), max.to_string(), sum.to_string()]
        });
        if format == Format::Table {
            let mut text = laid_out(format, &["", "count"], counts);
            let finals: Vec<_> = finals.collect();
            if !finals.is_empty() {
                text.push(b'\n');
                text.extend(laid_out(format, &["", "min", "max", "sum"], finals.into_iter()));
            }
            return text;
        }
        let counts = counts.map(|row| [row, vec![String::new(); 3]].concat());
        let finals = finals
            .map(|row| [&row[..1], &[self.rows(Outcome::Ok).to_string()], &row[1..]].concat());
        laid_out(format, &["name", "count", "min", "max", "sum"], counts.chain(finals))
    }
}

/// A column of words, and then columns of numbers.
fn laid_out(format: Format, names: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Vec<u8> {
    let mut columns: Vec<_> =
        names.iter().map(|&name| Column::new(name, Content::Number)).collect();
    columns[0].content = Content::Word;
    let mut writer = TableWriter::new(format, &columns, false);
    let rows: String = rows.map(|row| writer.row_from(0, row.iter().map(String::as_str))).collect();
    let start = writer.frame(rows.as_bytes());
    [&start, &writer.end()[..]].concat()
}

/// Written directly, since sums can be wider than `serde_json`'s numbers.
fn json(totals: [(&str, u64); 2], counts: &[(&str, u64)], finals: &[(String, Extremes)]) -> String {
    let members = |counts: &[(&str, u64)]| {
        counts
            .iter()
            .map(|(name, count)| format!("\"{name}\": {count}"))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let member = |(name, Extremes { min, max, sum }): &(String, Extremes)| {
        let name = serde_json::Value::from(name.as_str());
        format!("{name}: {{\"min\": {min}, \"max\": {max}, \"sum\": {sum}}}")
    };
    let totals = members(&totals);
    let counts = members(counts);
    let finals = finals.iter().map(member).collect::<Vec<_>>().join(", ");
    format!("{{{totals}, \"outcomes\": {{{counts}}}, \"finals\": {{{finals}}}}}\n")
}
