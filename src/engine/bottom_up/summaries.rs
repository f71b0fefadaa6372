//! Evaluates one call, and keeps what became of every call that it made.

use rustc_hash::FxHashMap;

use super::cycles::endless;
use crate::base::diagnostic::Result;
use crate::engine::{Fuel, Query, Settings, evaluate};
use crate::passes::fuse_bodies;
use crate::passes::magic_sets::{Seeds, magic_sets};
use crate::rules::seeded::{ENDS, Termination};
use crate::rules::{
    Call, Definition, End, Linear, Point, PointId, Rows, Store, Target, Terms, Value,
};

/// One way for a call to end, with the procedure's results if it is `ok`.
type Ending = (End, Vec<Value>);

/// The ends of some calls, with all the parameters and results that their procedures declare.
pub struct Summaries {
    /// For each procedure, by arguments.
    calls: Vec<FxHashMap<Vec<Value>, Vec<Ending>>>,
    /// Whether the fuel ran out. Then each end that is listed is right, but others may be missing.
    pub cut_off: bool,
}

impl Summaries {
    /// Evaluates the call of one `procedure` of `rules` on `arguments`.
    pub fn new(
        rules: &Linear,
        procedure: usize,
        arguments: &[Value],
        fuel: u64,
        settings: &Settings,
    ) -> Result<Summaries> {
        let caller = fuse_bodies(&caller(rules, procedure, arguments));
        let seeded = magic_sets(&caller, Seeds::One, &|_| Vec::new());
        let store = Store::default();
        let mut query = Query::new(&seeded.program, &store);
        query.facts.push((seeded.seed, Rows::zeros(0, 1)));
        query.outputs = seeded.termination.relations();
        query
            .outputs
            .extend(seeded.summaries.iter().flat_map(|it| [it.calls, it.returns, it.fails]));
        query.fuel = Some(Fuel { relations: seeded.metered.clone(), rows: fuel });
        let answer = evaluate(query, settings)?;
        let endless = match &seeded.termination {
            Termination::Acyclic(steps) => endless(steps, &answer.rows, &settings.budget)?,
            _ => Vec::new(),
        };
        let no_result_diverges = seeded.termination == Termination::WithResult && !answer.cut_off;

        let mut calls = Vec::new();
        for summary in &seeded.summaries {
            let width = seeded.program.arity(summary.calls);
            let made = answer.rows[summary.calls].iter();
            let mut ends: FxHashMap<_, _> = made.map(|row| (row.to_vec(), Vec::new())).collect();
            let mut add =
                |row: &[Value], end| ends.entry(row[..width].into()).or_default().push(end);
            for row in answer.rows[summary.returns].iter() {
                add(row, (End::Ok, row[width..].to_vec()));
            }
            for row in answer.rows[summary.fails].iter() {
                add(row, (ENDS[row[width] as usize], Vec::new()));
            }
            for (_, row) in endless.iter().filter(|&&(place, _)| place == summary.start) {
                add(row, (End::Diverges, Vec::new()));
            }
            for list in ends.values_mut() {
                if list.is_empty() && no_result_diverges {
                    list.push((End::Diverges, Vec::new()));
                }
                list.retain(|(end, _)| *end != End::Dropped);
                list.sort_unstable_by(|a, b| (a.0 as u8, &a.1).cmp(&(b.0 as u8, &b.1)));
                list.dedup();
            }
            calls.push(ends);
        }
        Ok(Summaries { calls, cut_off: answer.cut_off })
    }

    /// How many calls were made.
    pub fn count(&self) -> usize {
        self.calls.iter().map(FxHashMap::len).sum()
    }

    /// The ends of a call, if it was made. A call that has a run without end has
    /// [`End::Diverges`], and one whose every run is dropped has none.
    pub fn ends(&self, procedure: usize, arguments: &[Value]) -> Option<&[Ending]> {
        self.calls[procedure].get(arguments).map(Vec::as_slice)
    }
}

/// Rules with the procedures of `rules`, which make one call and end.
fn caller(rules: &Linear, procedure: usize, arguments: &[Value]) -> Linear {
    let callee = &rules.procedures[procedure];
    let mut terms = Terms::new(rules.ints());
    let arguments = arguments.iter().map(|&value| terms.constant(value)).collect();
    let outputs = (0..callee.rules.results.len()).collect();
    let call = Call { procedure, arguments, outputs, then: Target::End(End::Ok) };
    Linear {
        columns: callee.rules.results.iter().map(|&it| callee.rules.columns[it].clone()).collect(),
        results: Vec::new(),
        terms,
        points: vec![Point::new("call".into(), callee.origin, Definition::Call(call))].into(),
        entry: PointId::new(0),
        procedures: rules.procedures.clone(),
    }
}
