//! The types that flow, and differential's operators on them. Each is instantiated here once,
//! since every use of a generic one would add to the build time.

use differential_dataflow::VecCollection;
use differential_dataflow::operators::arrange::{Arranged, TraceAgent};
use differential_dataflow::trace::implementations::ValSpine;
use differential_dataflow::trace::wrappers::enter::TraceEnter;
use smallvec::{SmallVec, smallvec};
use timely::order::Product;

use super::count::Count;
use super::totals::{TooManyTerms, total};
use crate::rules::{Fold, Number, Value};

pub type Row = SmallVec<[Value; 3]>;

/// The number of a batch of changes.
pub type Epoch = u64;

/// An epoch, and a round of a stratum.
pub type Time = Product<Epoch, u32>;

/// Rows within a stratum.
pub type Iterated<'s, D = Row> = VecCollection<'s, Time, D, Count>;

/// The rows of a complete relation.
pub type Complete<'s, D = Row> = VecCollection<'s, Epoch, D, Count>;

type Trace<T> = TraceAgent<ValSpine<Row, Row, T, Count>>;

/// Values by key, as their operators keep them.
pub type Arrangement<'s, T> = Arranged<'s, Trace<T>>;

/// An arrangement that a stratum can join with.
#[derive(Clone)]
pub enum Index<'s> {
    Own(Arrangement<'s, Time>),
    Entered(Arranged<'s, TraceEnter<Trace<Epoch>, Time>>),
}

/// Which columns of a relation make an index's key, and which its value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Split {
    pub key: Vec<usize>,
    pub value: Vec<usize>,
}

impl Split {
    pub fn splitter(&self) -> impl Fn(Row) -> (Row, Row) + use<> {
        let Split { key, value } = self.clone();
        move |row| (project(&row, &key), project(&row, &value))
    }
}

pub fn project(row: &[Value], columns: &[usize]) -> Row {
    columns.iter().map(|&column| row[column]).collect()
}

pub fn distinct(rows: Iterated) -> Iterated {
    rows.threshold(|_, _| Count::ONE)
}

/// For each two values with one key: the cells of that of `index`, and then those of `probes`.
pub fn join<'s>(probes: Iterated<'s, (Row, Row)>, index: Index<'s>) -> Iterated<'s> {
    let both =
        |_: &Row, probe: &Row, found: &Row| Some(found.iter().chain(probe).copied().collect());
    match index {
        Index::Own(index) => probes.arrange_by_key().join_core(index, both),
        Index::Entered(index) => probes.arrange_by_key().join_core(index, both),
    }
}

/// The values of the probes whose key is not in `keys`, which has each once and with no value.
pub fn antijoin<'s>(probes: Iterated<'s, (Row, Row)>, keys: Index<'s>) -> Iterated<'s> {
    probes.clone().map(|(_, value)| value).concat(join(probes, keys).negate())
}

/// For each key, the fold of its values. An empty value only makes its key known, and an empty
/// result says that there were [`TooManyTerms`].
pub fn fold(values: Iterated<(Row, Row)>, fold: Fold, number: Number) -> Iterated<(Row, Row)> {
    values.reduce(move |_, values, result| {
        let terms = values.iter().filter_map(|(value, times)| Some((*value.first()?, times)));
        match total(terms, fold, number) {
            Ok(total) => result.extend(total.map(|total| (smallvec![total], Count::ONE))),
            Err(TooManyTerms) => result.push((Row::new(), Count::ONE)),
        }
    })
}
