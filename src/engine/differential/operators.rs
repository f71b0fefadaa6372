//! The types that flow, and differential's operators on them. Each is instantiated here once,
//! since every use of a generic one would add to the build time.

use differential_dataflow::VecCollection;
use differential_dataflow::operators::arrange::{Arranged, TraceAgent};
use differential_dataflow::trace::implementations::ValSpine;
use differential_dataflow::trace::wrappers::enter::TraceEnter;
use timely::order::Product;

use super::count::Count;
use super::row::Row;
use super::totals::{TooManyTerms, total};
use crate::rules::best::Best;
use crate::rules::{Fold, Number};

/// The number of a batch of changes. With a round it fills one word.
pub type Epoch = u32;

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
        move |row| (row.project(&key), row.project(&value))
    }
}

/// For each two values with one key: the cells of that of `index`, and then those of `probes`.
pub fn join<'s>(probes: Iterated<'s, (Row, Row)>, index: Index<'s>) -> Iterated<'s> {
    let both = |_: &Row, probe: &Row, found: &Row| Some(found.followed_by(probe));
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
    let reducer: Reducer = Box::new(move |values, result| {
        let terms = values.iter().filter_map(|(value, times)| Some((value.iter().next()?, times)));
        match total(terms, fold, number) {
            Ok(total) => result.extend(total.map(|total| (Row::from_fn(1, |_| total), Count::ONE))),
            Err(TooManyTerms) => result.push((Row::EMPTY, Count::ONE)),
        }
    });
    reduce(values, reducer)
}

/// The rows that tie for the best value of their key, and those with no rank, each once.
pub fn keep_best<'s>(rows: Iterated<'s>, best: &Best, arity: usize) -> Iterated<'s> {
    let mut value = vec![best.value];
    value.extend((0..arity).filter(|column| *column != best.value && !best.key.contains(column)));
    let mut places = vec![0; arity];
    for (place, &column) in best.key.iter().chain(&value).enumerate() {
        places[column] = place;
    }
    let keyed = rows.map(Split { key: best.key.clone(), value }.splitter());
    let best = best.clone();
    let reducer: Reducer = Box::new(move |values, result| {
        let rank = |value: &Row| best.rank(value.cell(0));
        let least = values.iter().filter_map(|(value, _)| rank(value)).min();
        let kept =
            values.iter().filter(|(value, _)| rank(value).is_none_or(|rank| Some(rank) == least));
        result.extend(kept.map(|&(value, _)| (value.clone(), Count::ONE)));
    });
    reduce(keyed, reducer).map(move |(key, value)| key.followed_by(&value).project(&places))
}

/// From the values of one key to its results.
type Reducer = Box<dyn Fn(&[(&Row, Count)], &mut Vec<(Row, Count)>)>;

fn reduce(values: Iterated<(Row, Row)>, reducer: Reducer) -> Iterated<(Row, Row)> {
    values.reduce(move |_, values, result| reducer(values, result))
}
