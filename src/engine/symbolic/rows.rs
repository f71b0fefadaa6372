//! A program's relation as a set of distinct rows, which can be compared, totalled and listed.

use num_bigint::{BigInt, BigUint};

use super::execution::Denotation;
use super::logic::{Assignment, Bit, Level};
use super::loops::equalities;
use super::members::Members;
use super::meter::Attempt;
use super::order::FINAL_SLOT;
use super::session::{Session, sorted};
use super::subject::Index;
use super::words::{Number, Word};
use crate::rules::{Outcome, Value};

/// Runs that choose differently may give the same row. So here a result that depends on choices is
/// a number of new *final* variables, and the set of `ok` rows says which values they can have.
#[derive(Clone)]
pub struct RowSet {
    /// For each outcome, the states that have it. That of `ok` has the final variables too.
    pub sets: [Bit; Outcome::COUNT],
    pub finals: Vec<Word>,
    /// The final variables, in the order of rows, each with the value that comes first.
    levels: Vec<(Level, bool)>,
}

/// The rows of one state, in order.
pub struct StateRows {
    pub state: Index,
    pub rows: Vec<(Outcome, Vec<Value>)>,
}

/// The least, the greatest and the sum of a result.
pub type Extremes = (i128, i128, BigInt);

impl RowSet {
    /// Rows that have no results, and so one `ok` row at most for each state.
    pub fn of_states(sets: impl IntoIterator<Item = (Outcome, Bit)>) -> RowSet {
        let mut rows = RowSet { sets: Default::default(), finals: Vec::new(), levels: Vec::new() };
        sets.into_iter().for_each(|(outcome, set)| rows.sets[outcome as usize] = set);
        rows
    }

    pub fn set(&self, outcome: Outcome) -> Bit {
        self.sets[outcome as usize]
    }
}

impl Session<'_> {
    /// The rows of some programs' `denotations`, which have the same results. They share their final
    /// variables. A circuit has rows only if no choice was made.
    pub fn row_sets(&mut self, denotations: &[Denotation]) -> Attempt<Vec<RowSet>> {
        let mut is_chosen = vec![false; denotations[0].finals.len()];
        for (at, &word) in denotations.iter().flat_map(|it| it.finals.iter().enumerate()) {
            for bit in self.words[word].bits().to_vec() {
                is_chosen[at] = is_chosen[at] || self.states_of(bit)? != bit;
            }
        }
        denotations.iter().map(|it| self.row_set(it, denotations, &is_chosen)).collect()
    }

    fn row_set(
        &mut self,
        denotation: &Denotation,
        all: &[Denotation],
        is_chosen: &[bool],
    ) -> Attempt<RowSet> {
        let Denotation { ok, diverges, error, overflow, deadlock, unknown, .. } = *denotation;
        let mut rows = RowSet::of_states([(Outcome::Missing, self.missing())]);
        let values = self.name_finals(denotation, all, is_chosen, &mut rows);
        let runs = [
            (Outcome::Ok, self.logic.and(ok, values)),
            (Outcome::Diverges, diverges),
            (Outcome::Error, error),
            (Outcome::Overflow, overflow),
            (Outcome::Unknown, unknown),
            (Outcome::Deadlock, deadlock),
        ];
        for (outcome, runs) in runs {
            rows.sets[outcome as usize] = self.states_of(runs)?;
        }
        if denotation.dropped != Bit::FALSE {
            let finishing = self.states_of(ok)?;
            let others = self.logic.any(rows.sets[1..].iter().copied().chain([finishing]));
            rows.sets[Outcome::Blocked as usize] = self.logic.and(self.all(), !others);
        }
        Ok(rows)
    }

    /// Gives `rows` its results, and says where the final variables equal those of `denotation`.
    fn name_finals(
        &mut self,
        denotation: &Denotation,
        all: &[Denotation],
        is_chosen: &[bool],
        rows: &mut RowSet,
    ) -> Bit {
        let Session { logic, words, order, subject, .. } = self;
        rows.finals.clone_from(&denotation.finals);
        let mut pairs = Vec::new();
        for at in (0..is_chosen.len()).filter(|&at| is_chosen[at]) {
            let numbers = all.iter().map(|it| &words[it.finals[at]]);
            let is_signed = numbers.clone().any(|it| it.sign() != Bit::FALSE);
            let length = numbers.map(Number::len).fold(1, usize::max) - usize::from(!is_signed);
            let column = subject.outlines[0].rules.results[at];
            let levels: Vec<_> =
                (0..length).map(|bit| order.level(column, bit, FINAL_SLOT)).collect();
            pairs.extend(levels.iter().copied().zip(words[denotation.finals[at]].low(length)));
            let is_sign = |bit| is_signed && bit + 1 == length;
            rows.levels.extend((0..length).rev().map(|bit| (levels[bit], is_sign(bit))));
            let bits: Vec<_> = levels.into_iter().map(|level| logic.variable(level)).collect();
            let number = if is_signed { Number::signed(bits) } else { Number::unsigned(bits) };
            rows.finals[at] = words.add(logic, number);
        }
        if pairs.is_empty() {
            return Bit::TRUE;
        }
        let diagrams = logic.diagrams();
        pairs.iter_mut().for_each(|(_, bit)| *bit = diagrams.restrict(*bit, denotation.ok));
        equalities(diagrams, pairs, 0)
    }

    /// The states that have a row with this `outcome`.
    pub fn states_with(&mut self, rows: &RowSet, outcome: Outcome) -> Bit {
        self.without_finals(rows, rows.set(outcome))
    }

    /// The states for which some values of the final variables of `rows` are in `set`.
    pub fn without_finals(&mut self, rows: &RowSet, set: Bit) -> Bit {
        if rows.levels.is_empty() {
            return set;
        }
        let diagrams = self.logic.diagrams();
        let finals = diagrams.variables(rows.levels.iter().map(|it| it.0));
        diagrams.exists(set, finals)
    }

    /// Each program's `ok` rows that the other lacks.
    pub fn unmatched(&mut self, [left, right]: [&RowSet; 2]) -> [Bit; 2] {
        let [ok, other_ok] = [left, right].map(|rows| rows.set(Outcome::Ok));
        let mut shared = self.logic.and(ok, other_ok);
        for (&one, &other) in left.finals.iter().zip(&right.finals) {
            shared = self.logic.equal(&self.words[one], &self.words[other], shared);
        }
        [ok, other_ok].map(|ok| self.logic.and(ok, !shared))
    }

    /// How many distinct results the `ok` runs of all states have.
    pub fn count_results(&mut self, denotation: Denotation) -> Attempt<BigUint> {
        let mut rows = RowSet::of_states([]);
        let all = std::slice::from_ref(&denotation);
        let values =
            self.name_finals(&denotation, all, &vec![true; denotation.finals.len()], &mut rows);
        let diagrams = self.logic.diagrams();
        let causes = diagrams.variables(self.inputs.levels().chain(self.choices.iter().copied()));
        let results = diagrams.and_exists(denotation.ok, values, causes);
        let levels = sorted(rows.levels.iter().map(|it| it.0));
        Ok(diagrams.count(&[results], &levels)?.remove(0))
    }

    /// How many rows have each outcome.
    pub fn count_rows(&mut self, rows: &RowSet) -> Attempt<Vec<BigUint>> {
        let levels = self.row_levels(rows);
        let mut counts = self.logic.diagrams().count(&rows.sets, &levels)?;
        counts[1..].iter_mut().for_each(|count| *count >>= rows.levels.len());
        Ok(counts)
    }

    fn row_levels(&self, rows: &RowSet) -> Vec<Level> {
        sorted(self.inputs.levels().chain(rows.levels.iter().map(|it| it.0)))
    }

    /// Those of each result, or none if there is no `ok` row.
    pub fn extremes(&mut self, rows: &RowSet) -> Attempt<Vec<Extremes>> {
        let levels = self.row_levels(rows);
        let diagrams = self.logic.diagrams();
        let ok = rows.set(Outcome::Ok);
        let mut all = Vec::new();
        for number in rows.finals.iter().map(|&word| &self.words[word]).filter(|_| ok != Bit::FALSE)
        {
            let with_bit: Vec<_> = number.bits().iter().map(|&bit| diagrams.and(ok, bit)).collect();
            let mut counts =
                diagrams.count(&with_bit, &levels)?.into_iter().map(BigInt::from).rev();
            let negative = counts.next().unwrap_or_default();
            let sum = counts.fold(-negative, |higher, count| higher * 2 + count);
            // From the sign down, each bit takes the better value if some row that is left has it.
            let [least, greatest] = [false, true].map(|is_greatest| {
                let mut left = ok;
                number.bits().iter().enumerate().rfold(0, |higher: i128, (at, &bit)| {
                    let is_sign = at + 1 == number.len();
                    let better = is_greatest != is_sign;
                    let rest = diagrams.and(left, bit.negated_if(!better));
                    left = if rest == Bit::FALSE { left } else { rest };
                    let is_set = i128::from(better == (rest != Bit::FALSE));
                    if is_sign { -is_set } else { 2 * higher + is_set }
                })
            });
            all.push((least, greatest, sum));
        }
        Ok(all)
    }

    /// The first rows, up to a `limit`, among those with the `kept` outcomes.
    pub fn list(&mut self, rows: &RowSet, kept: &[Outcome], limit: u64) -> Attempt<Vec<StateRows>> {
        let sets: Vec<_> = kept.iter().map(|&outcome| self.states_with(rows, outcome)).collect();
        let having = self.logic.any(sets.iter().copied());
        let levels: Vec<_> = self.inputs.levels().collect();
        let mut states = Members::new(having, levels.iter().map(|&it| (it, false)).collect());
        let mut listed = Vec::new();
        let mut left = limit;
        while left > 0
            && let Some(values) = states.next(self.logic.diagrams())?
        {
            let assignment: Assignment =
                levels.iter().copied().zip(values.iter().copied()).collect();
            let mut found = Vec::new();
            for outcome in Outcome::ALL.into_iter().filter(|it| kept.contains(it)) {
                if outcome == Outcome::Ok {
                    found = self.results(rows, assignment.clone(), left)?;
                } else if self.logic.diagrams().contains(rows.set(outcome), &assignment) {
                    found.push((outcome, Vec::new()));
                }
            }
            found.truncate(left.try_into().unwrap_or(usize::MAX));
            left -= found.len() as u64;
            self.logic.meter().spend(levels.len() as u64 / 4)?;
            if listed.len() == listed.capacity() {
                self.logic.meter().reserve(listed.len() * (256 + 8 * rows.finals.len()));
            }
            listed.push(StateRows { state: self.inputs.index(&values), rows: found });
        }
        Ok(listed)
    }

    /// The first `ok` rows of one state.
    fn results(
        &mut self,
        rows: &RowSet,
        mut state: Assignment,
        limit: u64,
    ) -> Attempt<Vec<(Outcome, Vec<Value>)>> {
        let diagrams = self.logic.diagrams();
        let mut own = [rows.set(Outcome::Ok)];
        diagrams.substitute(&mut own, &|level| state.get(&level).copied().map(Bit::constant));
        let mut members = Members::new(own[0], rows.levels.clone());
        let mut found = Vec::new();
        while (found.len() as u64) < limit
            && let Some(values) = members.next(diagrams)?
        {
            state.extend(rows.levels.iter().map(|it| it.0).zip(values));
            let numbers = rows.finals.iter().map(|&word| &self.words[word]);
            diagrams.meter.spend(numbers.clone().map(|it| it.len() as u64).sum())?;
            let cells = numbers.map(|it| it.value(|bit| diagrams.contains(bit, &state)) as Value);
            found.push((Outcome::Ok, cells.collect()));
        }
        Ok(found)
    }

    /// The runs of `denotation` that give this row.
    pub fn runs_giving(
        &mut self,
        denotation: &Denotation,
        outcome: Outcome,
        finals: &[Value],
    ) -> Bit {
        let results = denotation.finals.iter().zip(finals);
        match outcome {
            Outcome::Ok => {
                results.fold(denotation.ok, |runs, (&word, &cell)| self.having(runs, word, cell))
            }
            Outcome::Diverges => denotation.diverges,
            Outcome::Error => denotation.error,
            Outcome::Deadlock => denotation.deadlock,
            _ => Bit::FALSE,
        }
    }
}
