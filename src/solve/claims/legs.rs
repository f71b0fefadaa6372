//! Cuts the runs of a loop where they meet an initial state, so that what is known of that state
//! need not be found again. A *leg* is a run up to such a [link](mod@crate::passes::link), or up
//! to its end.

use crate::base::diagnostic::Result;
use crate::engine::{Evaluator, Method, Settings};
use crate::passes::{fuse, link};
use crate::rules::{Linear, PointId, Space, Stepped, Value};

pub struct Legs {
    /// Their results are those of the whole runs, then the key of a link, and then a flag.
    pub rules: Linear,
    /// The head of the loop, if the whole runs start there.
    pub head: PointId,
    /// The number of results of the whole runs.
    pub width: usize,
    pub space: Space,
    /// For each column of the key, its values and what the next one adds to the number of a state.
    key: Vec<(Stepped, u64)>,
}

impl Legs {
    /// `None` unless the runs of `whole` from `space`, which is made of axes alone, are likely to
    /// have much in common. They have if the engine would share their tails. With choices they are
    /// taken to have, since a run that is evaluated alone costs far more than a leg.
    pub fn of(whole: &Linear, space: Space, settings: &Settings) -> Result<Option<Legs>> {
        if !(2..=u32::MAX.into()).contains(&space.len()) {
            return Ok(None);
        }
        let whole = fuse(whole);
        let Some(linked) = link(&whole, &space) else { return Ok(None) };
        let pays = match settings.listing_method() {
            Method::Shared => true,
            Method::Auto if !whole.is_function() => true,
            Method::Auto => Evaluator::new(&whole, 0, settings)?.shares_tails(&space)?,
            _ => false,
        };
        let stride = |column| {
            let later = space.axes.iter().rev().take_while(|axis| axis.column != column);
            later.map(|axis| axis.len).product()
        };
        let key = linked.key.iter().map(|&(column, values)| (values, stride(column))).collect();
        let width = whole.results.len();
        Ok(pays.then_some(Legs { rules: linked.rules, head: whole.entry, width, space, key }))
    }

    /// The number of the state that a leg links to, given its `finals`. `None` if the run ended.
    pub fn target(&self, finals: &[Value]) -> Option<u64> {
        let (key, flag) = finals[self.width..].split_at(self.key.len());
        let place = |(&(values, stride), &value): (&(Stepped, u64), &Value)| {
            value.wrapping_sub(values.low) as u64 / values.step * stride
        };
        (flag[0] != 0).then(|| self.key.iter().zip(key).map(place).sum())
    }
}
