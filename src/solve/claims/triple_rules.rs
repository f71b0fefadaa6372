//! A Hoare triple as one set of rules: the precondition, the program, the postcondition.

use crate::lang::imp::{self, Formula, Program, Sequels};
use crate::rules::{Case, End, Ints, Linear, Target, Value};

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
    let pres: Vec<_> = pre.into_iter().chain(&program.precondition).collect();
    let is_marked = !pres.is_empty() || !terse;
    rules.results = Vec::from_iter(is_marked.then_some(column));
    // It is a relation either way, so that terse and detailed rules number theirs alike.
    let marking = |rules: &mut Linear, formula: &Formula, mark: Mark| {
        let updates = vec![(column, rules.terms.constant(mark.cell(rules.ints())))];
        let case = match is_marked {
            true => Case::always(updates, Target::End(End::Ok)),
            false => Case::always(Vec::new(), Target::End(End::Error)),
        };
        Target::Point(rules.add_point("mark", formula.span, vec![case]))
    };

    if let Some(post) = post {
        let old = rules.columns.len();
        let named = post.reads_old.iter().rposition(|&it| it).map_or(0, |last| last + 1);
        for _ in 0..named {
            rules.add_column("old");
        }
        let sequels = Sequels {
            if_true: Target::End(End::Ok),
            if_false: marking(&mut rules, post, Mark::PostFails),
            if_error: Target::End(End::Overflow),
        };
        // A value that is passed to a function which never reads it need not be the old one.
        let old_column = |variable| if variable < named { old + variable } else { variable };
        let test = Target::Point(post.attach(&mut rules, old_column, sequels));
        let to_test = |target| if target == Target::End(End::Ok) { test } else { target };
        rules.points[..commands].iter_mut().for_each(|point| point.definition.redirect(to_test));

        let kept = (0..named).filter(|&variable| post.reads_old[variable]);
        let saves: Vec<_> = kept.map(|it| (old + it, rules.terms.column(it))).collect();
        if !saves.is_empty() {
            let save = Case::always(saves, Target::Point(rules.entry));
            rules.entry = rules.add_point("old", post.span, vec![save]);
        }
    }
    for pre in pres.into_iter().rev() {
        let sequels = Sequels {
            if_true: Target::Point(rules.entry),
            if_false: marking(&mut rules, pre, Mark::PreFails),
            if_error: marking(&mut rules, pre, Mark::PreFaults),
        };
        rules.entry = pre.attach(&mut rules, |variable| variable, sequels);
    }
    rules
}
