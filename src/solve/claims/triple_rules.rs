//! A Hoare triple as one set of rules: the precondition, the program, the postcondition.

use rustc_hash::FxHashSet;

use super::Triple;
use crate::base::source::Span;
use crate::lang::imp::{Formula, Sequels};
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

/// Puts the formulas of `triple` round the `rules` of its program. Their only result is then a
/// [`Mark`]. A postcondition that faults ends as an overflow does.
///
/// If `terse` and there is no precondition, they have no result, and a run that breaks the
/// postcondition ends as an `error`. That spares a column for each of billions of states.
pub fn surround(mut rules: Linear, triple: &Triple, terse: bool) -> Linear {
    let pres: Vec<_> = triple.pre.into_iter().chain(&triple.program.precondition).collect();
    let column = rules.add_column("mark");
    let is_marked = !pres.is_empty() || !terse;
    rules.results = Vec::from_iter(is_marked.then_some(column));
    if let Some(post) = triple.post {
        attach_post(&mut rules, post);
    }
    for pre in pres.into_iter().rev() {
        // A state that is left out has no final values, so its initial ones are not seen.
        let zeros = || (0..triple.own_variables).map(|it| (it, TermId::FALSE)).collect();
        let sequels = Sequels {
            if_true: Target::Point(rules.entry),
            if_false: marking(&mut rules, pre.span, Mark::PreFails, zeros()),
            if_error: marking(&mut rules, pre.span, Mark::PreFaults, zeros()),
        };
        rules.entry = pre.attach(&mut rules, |variable| variable, sequels);
    }
    rules
}

/// Where a run goes to get the `mark`, and some other `updates`. It is a relation even in rules
/// that have no result, so that terse and detailed rules number theirs alike.
pub fn marking(
    rules: &mut Linear,
    origin: Span,
    mark: Mark,
    mut updates: Vec<(usize, TermId)>,
) -> Target {
    let case = match rules.results.last() {
        Some(&column) => {
            updates.push((column, rules.terms.constant(mark.cell(rules.ints()))));
            Case::always(updates, Target::End(End::Ok))
        }
        None => Case::always(Vec::new(), Target::End(End::Error)),
    };
    Target::Point(rules.add_point("mark", origin, vec![case]))
}

fn attach_post(rules: &mut Linear, post: &Formula) {
    let commands = rules.points.next_key();
    let written: FxHashSet<_> =
        rules.points.iter().flat_map(|it| it.definition.written()).collect();
    // A value that is passed to a function which never reads it need not be the old one.
    let is_saved = |variable: &usize| post.reads_old[*variable] && written.contains(variable);
    let saved: Vec<_> = (0..post.reads_old.len()).filter(is_saved).collect();
    let old = rules.columns.len();
    for _ in 0..saved.last().map_or(0, |last| last + 1) {
        rules.add_column("old");
    }
    let sequels = Sequels {
        if_true: Target::End(End::Ok),
        if_false: marking(rules, post.span, Mark::PostFails, Vec::new()),
        if_error: Target::End(End::Overflow),
    };
    let old_column = |variable| if is_saved(&variable) { old + variable } else { variable };
    let test = Target::Point(post.attach(rules, old_column, sequels));
    let to_test = |target| if target == Target::End(End::Ok) { test } else { target };
    rules.points[..commands].iter_mut().for_each(|point| point.definition.redirect(to_test));

    if !saved.is_empty() {
        let saves = saved.iter().map(|&it| (old + it, rules.terms.column(it))).collect();
        let save = Case::always(saves, Target::Point(rules.entry));
        rules.entry = rules.add_point("old", post.span, vec![save]);
    }
}
