//! Counts and totals in place of rows.

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use super::{Column, Content, Format, Sum, TableWriter};
use crate::base::count::Count;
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
    pub sum: Sum,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Totals {
    pub states: Count,
    /// The number of rows, by outcome.
    rows: [Count; Outcome::COUNT],
    /// For each final column, if there is an `ok` row and they were asked for.
    finals: Vec<CellTotals>,
    /// For each final column, what to add to its sum and what to take away. Only a sum over states
    /// that were not listed can need more than 128 bits, so this is empty for those that were.
    wide_sums: Vec<[Count; 2]>,
}

impl Totals {
    /// `rows` are by outcome. `finals` has each column's least, greatest and sum, if a row is `ok`.
    pub fn exact(
        states: Count,
        rows: [Count; Outcome::COUNT],
        finals: Vec<(i128, i128, BigInt)>,
    ) -> Totals {
        let part = |sum: &BigInt| Count::of_big(sum.to_biguint().unwrap_or_default());
        let wide_sums = finals.iter().map(|(_, _, sum)| [part(sum), part(&-sum)]).collect();
        let finals = finals.iter().map(|&(min, max, _)| CellTotals { min, max, sum: 0 }).collect();
        Totals { states, rows, finals, wide_sums }
    }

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
        let states = Count::from(results.states.end - results.states.start);
        Totals { states, rows: rows.map(Count::from), ..Totals::default() }
    }

    pub fn of(results: &Results, ints: Ints, isa: Isa) -> Totals {
        let mut totals = Totals::count(results);
        let ok = totals.rows(Outcome::Ok).saturating_u64();
        if ok > 0 {
            let ok = Marked { marks: &results.outcomes, wanted: Outcome::Ok, count: ok as usize };
            let scanned = results.finals.iter().map(|cells| CellTotals::of(cells, ok, ints, isa));
            totals.finals = scanned.chain(results.totals.iter().copied()).collect();
        }
        totals
    }

    pub fn rows(&self, outcome: Outcome) -> Count {
        self.rows[outcome as usize].clone()
    }

    /// For each variable that is not text. Empty unless they were asked for, and there is an `ok` row.
    pub fn finals(&self, names: &[String], coding: &Coding) -> Vec<(String, Extremes)> {
        let decoded = |variable: usize, totals: &CellTotals| {
            let [min, max] = [totals.min, totals.max].map(|it| coding.number(it));
            let mut units = BigInt::from(totals.sum);
            if let Some([added, taken]) = self.wide_sums.get(variable) {
                units += BigInt::from(added.to_big()) - BigInt::from(taken.to_big());
            }
            Extremes { min, max, sum: Sum::new(units, coding.places) }
        };
        let all = names.iter().zip(&self.finals).enumerate();
        let numbers = all.filter(|&(variable, _)| !coding.is_text(variable));
        numbers.map(|(at, (name, totals))| (name.clone(), decoded(at, totals))).collect()
    }

    pub fn merge(&mut self, other: Totals) {
        self.states += other.states;
        for (sum, rows) in self.rows.iter_mut().zip(other.rows) {
            *sum += rows;
        }
        if self.wide_sums.is_empty() {
            self.wide_sums = other.wide_sums;
        } else {
            let theirs = other.wide_sums.into_iter().flatten();
            self.wide_sums
                .iter_mut()
                .flatten()
                .zip(theirs)
                .for_each(|(ours, theirs)| *ours += theirs);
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
        let rows = counts.iter().map(|each| each.1.clone()).sum();
        let totals = [("states", self.states.clone()), ("rows", rows)];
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
fn json(
    totals: [(&str, Count); 2],
    counts: &[(&str, Count)],
    finals: &[(String, Extremes)],
) -> String {
    let members = |counts: &[(&str, Count)]| {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_totals_merge_with_listed_ones_at_any_size() {
        let huge = BigInt::from(10).pow(50);
        let states = Count::of_big(huge.magnitude().clone());
        let mut rows = [Count::ZERO; Outcome::COUNT];
        rows[Outcome::Ok as usize] = states.clone();
        let exact = Totals::exact(states, rows, vec![(-250, 0, -huge)]);
        let results = Results {
            states: 0..1,
            outcomes: vec![Outcome::Ok],
            finals: vec![vec![5]],
            ..Results::default()
        };
        let mut totals = Totals::of(&results, Ints::Int, Isa::Portable);
        totals.merge(exact.clone());
        totals.merge(exact);

        let finals = totals.finals(&["x".into()], &Coding { places: 2, ..Coding::default() });
        let count = format!("2{}1", "0".repeat(49));
        let sum = format!("-1{}.95", "9".repeat(48));
        let rendered =
            |format| String::from_utf8(totals.render(format, &finals, &Outcome::ALL)).unwrap();
        assert!(rendered(Format::Csv).ends_with(&format!("x',{count},-2.5,0.05,{sum}\n")));
        for format in [Format::Table, Format::Json] {
            assert!(rendered(format).contains(&count) && rendered(format).contains(&sum));
        }
    }
}
