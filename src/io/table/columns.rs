//! Turns batches of results into typed columns. It runs on worker threads.

use serde::{Deserialize, Serialize};

use super::{Column, Content, RowDetails};
use crate::rules::{Ints, Outcome, Results, Space, Value};

/// The cells of one column.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Values {
    /// Numbers under `int`, `nat` or signed words.
    Signed(Vec<i64>),
    /// Numbers under unsigned words.
    Unsigned(Vec<u64>),
    /// Text that is carried over from a table of initial states.
    Text(Vec<String>),
}

impl Values {
    fn numbers(cells: impl Iterator<Item = Value>, ints: Ints) -> Values {
        match ints {
            Ints::Unsigned(_) => Values::Unsigned(cells.map(|cell| cell as u64).collect()),
            _ => Values::Signed(cells.collect()),
        }
    }
}

/// Of the rows whose outcome is `kept`: the `initial` columns and the results, and the outcomes.
pub fn by_column(
    initial: &[Column],
    space: &Space,
    details: &RowDetails,
    results: &Results,
    kept: &[Outcome],
    ints: Ints,
) -> (Vec<Values>, Vec<Outcome>) {
    let all = 0..results.outcomes.len();
    let rows: Vec<_> = all.filter(|&row| kept.contains(&results.outcomes[row])).collect();
    let states = || rows.iter().map(|&row| results.state(row));
    let states_per_row = space.states_per_row();
    let table_rows = || states().map(|state| (state / states_per_row) as usize);

    let mut columns = Vec::new();
    let mut texts = 0;
    for (at, column) in initial[..initial.len() - space.axes.len()].iter().enumerate() {
        if column.content == Content::Carried {
            let cells = table_rows().map(|row| details.carried[texts].texts().get(row).into());
            columns.push(Values::Text(cells.collect()));
            texts += 1;
        } else {
            let cells = table_rows().map(|row| space.table.row(row)[at - texts]);
            columns.push(Values::numbers(cells, ints));
        }
    }
    let mut stride = states_per_row;
    for axis in &space.axes {
        stride /= axis.len;
        let cells = states().map(|state| axis.value(state / stride % axis.len));
        columns.push(Values::numbers(cells, ints));
    }
    for finals in &results.finals {
        let cell =
            |&row: &usize| if results.outcomes[row] == Outcome::Ok { finals[row] } else { 0 };
        columns.push(Values::numbers(rows.iter().map(cell), ints));
    }
    (columns, rows.iter().map(|&row| results.outcomes[row]).collect())
}

/// A distinct heading for each of the `initial` columns, and then for each that is `computed`.
pub fn headings(initial: &[Column], computed: &[String]) -> Vec<String> {
    let computed = computed.iter().map(|name| Column::new(name, Content::Number));
    let columns: Vec<_> = initial.iter().cloned().chain(computed).collect();
    super::headings::distinct(&columns, str::to_owned)
}
