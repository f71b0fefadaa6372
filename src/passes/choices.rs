//! Makes each choice an input, so that rules with choices define a function.
//!
//! One input settles a choice once. A run that meets the choice again could go either way, so it is
//! cut off as undecided, and the caller must then not use the function's results at all.

use crate::rules::{Case, Definition, End, Linear, Target, TermId, Value};

/// A new column that settles one choice, and the values that it must be given in turn.
pub struct Choice {
    pub column: usize,
    pub low: Value,
    pub high: Value,
}

/// A function whose runs, over every value of the new columns, are the runs of `rules` that meet
/// no choice twice. Any other run ends in [`End::Overflow`], which is undecided.
///
/// `None` if the bounds of some range are not constants, or if it is empty.
pub fn choices_as_inputs(rules: &Linear) -> Option<(Linear, Vec<Choice>)> {
    let mut function = rules.clone();
    let mut choices = Vec::new();
    let Linear { columns, terms, points, .. } = &mut function;
    for point in points {
        let column = columns.len();
        let met = columns.len() + 1;
        let mark = (met, TermId::TRUE);
        let take = |guard, then| Case { guard, updates: vec![mark], then };
        let (low, high, mut cases) = match point.definition {
            Definition::Cases(_) => continue,
            Definition::Call(_) => return None,
            Definition::Either([first, second]) => {
                (0, 1, vec![take(terms.column(column), first), take(TermId::TRUE, second)])
            }
            Definition::Range { column: target, low, high, then } => {
                let low = terms.as_constant(low)?;
                let high = terms.as_constant(high)?;
                if terms.ints().compare(low, high).is_gt() {
                    return None;
                }
                let updates = vec![mark, (target, terms.column(column))];
                (low, high, vec![Case { guard: TermId::TRUE, updates, then }])
            }
        };
        cases.insert(0, Case::when(terms.column(met), Target::End(End::Overflow)));
        point.definition = Definition::Cases(cases);
        columns.extend(["choice", "met"].map(|role| format!("{}_{role}", point.name)));
        choices.push(Choice { column, low, high });
    }
    Some((function, choices))
}
