//! Turns batches of results into plain vectors, one for each column.

use serde::{Deserialize, Serialize};

use super::listed::Gathered;
use super::projection::{Spelling, Supply};
use crate::rules::Decimal;

/// The cells of one column.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Values {
    /// Numbers under `int`, `nat` or signed words.
    Signed(Vec<i64>),
    /// Numbers under unsigned words.
    Unsigned(Vec<u64>),
    /// Numbers of a program that declares decimals.
    Decimal(Vec<Decimal>),
    /// A text variable's values, or cells that are carried over from a table of initial states.
    Text(Vec<String>),
}

impl Values {
    pub(crate) fn of(rows: &Gathered, supply: Supply) -> Values {
        let cells = || rows.cells(supply).into_iter();
        match supply.spelling() {
            Spelling::Signed => Values::Signed(cells().collect()),
            Spelling::Unsigned => Values::Unsigned(cells().map(|cell| cell as u64).collect()),
            Spelling::Decimal(places) => {
                Values::Decimal(cells().map(|cell| Decimal::new(cell.into(), places)).collect())
            }
            Spelling::Text => {
                let mut texts = Vec::new();
                rows.for_each_text(supply, |text| texts.push(text.into()));
                Values::Text(texts)
            }
        }
    }
}
