//! A Hoare triple as one set of rules: the precondition, the program, the postcondition.

use crate::lang::imp::{self, Formula, Program};
use crate::rules::{Case, End, Ints, Linear, Target, TermId, Value};

/// What a formula has against a run that ends `ok`; 0 if nothing. Even two bits tell these apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    PostFails = 1,
    PreFaults = -1,
    PreFails = -2,
}

impl Mark {
    pub fn cell(self, ints: Ints) -> Value {
        match ints {
            Ints::Nat => self as Value & 3,
            _ => ints.fit(self as Value),
        }
    }
}

/// Rules whose only result is a [`Mark`]. A postcondition that faults ends as an overflow does.
///
/// If `terse` and there is no precondition, they have no result, and a run that breaks the
/// postcondition ends as an `error`. That spares a column for each of billions of states.
pub fn compile(
    program: &Program,
    pre: Option<&Formula>,
    post: Option<&Formula>,
    terse: bool,
) -> Linear {
    let mut rules = imp::compile(program);
    let commands = rules.points.next_key();
    let column = rules.add_column("mark");
    let is_marked = pre.is_some() || !terse;
    rules.results = Vec::from_iter(is_marked.then_some(column));
    let marking = |rules: &mut Linear, guard, mark: Mark| {
        if !is_marked {
            return Case::when(guard, Target::End(End::Error));
        }
        let updates = vec![(column, rules.terms.constant(mark.cell(rules.ints())))];
        Case { guard, updates, then: Target::End(End::Ok) }
    };

    if let Some(post) = post {
        let old = rules.columns.len();
        let named = post.reads_old.iter().rposition(|&it| it).map_or(0, |last| last + 1);
        for _ in 0..named {
            rules.add_column("old");
        }
        let (faults, holds) = post.compile(&mut rules.terms, old);
        let undecided = |(guard, _)| Case::when(guard, Target::End(End::Overflow));
        let mut cases: Vec<_> = faults.into_iter().map(undecided).collect();
        cases.push(Case::when(holds, Target::End(End::Ok)));
        cases.push(marking(&mut rules, TermId::TRUE, Mark::PostFails));
        let test = Target::Point(rules.add_point("post", post.span, cases));
        let to_test = |target| if target == Target::End(End::Ok) { test } else { target };
        rules.points[..commands].iter_mut().for_each(|point| point.definition.redirect(to_test));

        let kept = (0..named).filter(|&variable| post.reads_old[variable]);
        let saves: Vec<_> = kept.map(|it| (old + it, rules.terms.column(it))).collect();
        if !saves.is_empty() {
            let save = Case::always(saves, Target::Point(rules.entry));
            rules.entry = rules.add_point("old", post.span, vec![save]);
        }
    }
    if let Some(pre) = pre {
        let (faults, holds) = pre.compile(&mut rules.terms, 0);
        let mut cases = Vec::new();
        for (guard, end) in faults {
            // Narrow lanes need an overflow to end as one.
            let overflow = Case::when(guard, Target::End(end));
            let is_overflow = end == End::Overflow;
            cases.push(if is_overflow {
                overflow
            } else {
                marking(&mut rules, guard, Mark::PreFaults)
            });
        }
        cases.push(Case::when(holds, Target::Point(rules.entry)));
        cases.push(marking(&mut rules, TermId::TRUE, Mark::PreFails));
        rules.entry = rules.add_point("pre", pre.span, cases);
    }
    rules
}
