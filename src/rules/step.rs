//! Applies right-linear rules to one state at a time. A path of steps is a derivation.

use typed_index_collections::ti_vec;

use super::{Definition, End, Linear, PerPoint, PointId, Target, Term, TermId, Value};

pub struct Stepper<'a> {
    rules: &'a Linear,
    /// For each relation that has been met, its terms in the order of evaluation.
    orders: PerPoint<Option<Vec<TermId>>>,
    /// Indexed by term.
    values: Vec<Value>,
    /// The number of terms evaluated so far.
    pub work: u64,
}

impl<'a> Stepper<'a> {
    pub fn new(rules: &'a Linear) -> Self {
        let orders = ti_vec![None; rules.points.len()];
        let values = vec![0; rules.terms.count()];
        Stepper { rules, orders, values, work: 0 }
    }

    /// Applies a rule of `point` to `state`. Where there is a choice, the ways are numbered from
    /// 0, and `choose` is given the last number and picks one. A call is left to the caller,
    /// which alone can know its results.
    pub fn step(
        &mut self,
        point: PointId,
        state: &mut [Value],
        choose: impl FnOnce(u64) -> u64,
    ) -> Target {
        let rules = self.rules;
        let ints = self.rules.ints();
        let definition = &rules.points[point].definition;
        self.evaluate(point, state);
        let value = |id: TermId| self.values[id.index()];
        match *definition {
            Definition::Cases(ref cases) => {
                let case = cases.iter().find(|case| value(case.guard) != 0);
                let case = case.expect("the last guard is true");
                for &(column, new) in &case.updates {
                    state[column] = value(new);
                }
                case.then
            }
            Definition::Call(_) => unreachable!("a call is no single step"),
            Definition::Either(targets) => targets[choose(1) as usize],
            Definition::Range { column, low, high, then } => {
                let Ok(last) = (ints.decode(value(high)) - ints.decode(value(low))).try_into()
                else {
                    return Target::End(End::Dropped);
                };
                state[column] = value(low).wrapping_add(choose(last) as Value);
                then
            }
        }
    }

    /// The arguments of the call at `point`.
    pub fn arguments(&mut self, point: PointId, state: &[Value]) -> Vec<Value> {
        self.evaluate(point, state);
        let terms = self.rules.points[point].definition.terms();
        terms.into_iter().map(|id| self.values[id.index()]).collect()
    }

    /// Finds the values of the terms of `point`.
    fn evaluate(&mut self, point: PointId, state: &[Value]) {
        let rules = self.rules;
        let ints = rules.ints();
        let definition = &rules.points[point].definition;
        let order =
            self.orders[point].get_or_insert_with(|| rules.terms.reachable(definition.terms()));
        self.work += order.len() as u64 + 1;
        for &id in &*order {
            let value = |id: TermId| self.values[id.index()];
            self.values[id.index()] = match rules.terms[id] {
                Term::Const(constant) => constant,
                Term::Column(column) => state[column],
                Term::Binary(op, a, b) => ints.apply(op, value(a), value(b)),
                Term::Select(test, yes, no) => value(if value(test) != 0 { yes } else { no }),
            };
        }
    }
}
