//! Follows initial values that were never given, and stops a run that depends on one.
//!
//! Each column that such a value can flow to gets a *flag* column. A flag is 0 while its column's
//! value is known, and else the *tag* of an unset column that the value comes from. A run that would
//! test a flagged value, or end with one as a result, ends `ok` with that tag as a further result.
//! So a run whose further result is 0 takes the same path, to the same results, from any values of
//! the unset columns.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::rules::{
    Call, Case, Definition, End, IntOp, Ints, Linear, PointId, Target, Term, TermId, Terms, Value,
};

/// The tag of the unset column at this `position`. In a narrow model, the last few share one.
pub fn tag(position: usize, ints: Ints) -> Value {
    (position as i128 + 1).min(ints.greatest()) as Value
}

/// The rules that watch the `unset` columns. Relations and columns keep their numbers.
pub fn watching(rules: &Linear, unset: &[usize]) -> Linear {
    let mut rules = rules.clone();
    for procedure in &mut rules.procedures {
        let Flags { columns, alarm, .. } =
            Flags::follow(&mut procedure.rules, &procedure.parameters);
        let passed: Vec<_> = procedure.parameters.iter().map(|it| columns[it]).collect();
        procedure.parameters.extend(passed);
        let rules = &mut procedure.rules;
        for at in 0..rules.results.len() {
            let flag = columns.get(&rules.results[at]).copied();
            let flag = flag.unwrap_or_else(|| rules.add_column("known"));
            rules.results.push(flag);
        }
        rules.results.push(alarm);
    }

    let Flags { columns, alarm, .. } = Flags::follow(&mut rules, unset);
    let terms = &mut rules.terms;
    let seen = rules.results.iter().filter_map(|result| columns.get(result));
    // An alarm that has been raised comes first.
    let raised = std::iter::once(&alarm).chain(seen).rfold(TermId::FALSE, |later, &column| {
        let flag = terms.column(column);
        first(terms, flag, later)
    });
    let finish = rules.points.next_key();
    for point in &mut rules.points {
        point.definition.redirect(|it| if it == OK { Target::Point(finish) } else { it });
    }
    let origin = rules.points[rules.entry].origin;
    rules.add_point("seen", origin, vec![Case::always(vec![(alarm, raised)], OK)]);
    rules.results.push(alarm);

    let ints = rules.ints();
    let tagged = |(at, column)| (columns[column], rules.terms.constant(tag(at, ints)));
    let tags = unset.iter().enumerate().map(tagged).collect();
    let start = Case::always(tags, Target::Point(rules.entry));
    rules.entry = rules.add_point("unset", origin, vec![start]);
    rules
}

const OK: Target = Target::End(End::Ok);

struct Flags {
    /// The flag of each column that has one.
    columns: BTreeMap<usize, usize>,
    /// The column for the tag that stopped the run.
    alarm: usize,
    /// The flag of each term that can have one.
    terms: FxHashMap<TermId, TermId>,
}

impl Flags {
    /// Has the relations of `rules` keep flags, given that the `sources` may start with one.
    fn follow(rules: &mut Linear, sources: &[usize]) -> Flags {
        let roots = rules.points.iter().flat_map(|point| point.definition.terms());
        let used = rules.terms.reachable(roots);
        let mut flagged = Vec::from_iter(reached(rules, &used, sources));
        flagged.sort_unstable();
        let columns = flagged.into_iter().map(|it| (it, rules.add_column("flag"))).collect();
        let alarm = rules.add_column("alarm");
        let mut flags = Flags { columns, alarm, terms: FxHashMap::default() };
        for term in used {
            let flag = flags.derive(&mut rules.terms, term);
            if flag != TermId::FALSE {
                flags.terms.insert(term, flag);
            }
        }
        for point in rules.points.keys() {
            rules.points[point].definition = flags.definition(rules, point);
        }
        flags
    }

    fn of(&self, term: TermId) -> TermId {
        self.terms.get(&term).copied().unwrap_or(TermId::FALSE)
    }

    /// The flag of `term`, from those of its operands. Only a side that is taken counts.
    fn derive(&self, terms: &mut Terms, term: TermId) -> TermId {
        let none = TermId::FALSE;
        let (left, rest) = match terms[term] {
            Term::Const(_) => return none,
            Term::Column(it) => return self.columns.get(&it).map_or(none, |&it| terms.column(it)),
            Term::Select(test, yes, no) => (test, terms.select(test, self.of(yes), self.of(no))),
            Term::Binary(IntOp::And, a, b) => (a, terms.select(a, self.of(b), none)),
            Term::Binary(IntOp::Or, a, b) => (a, terms.select(a, none, self.of(b))),
            Term::Binary(_, a, b) => (a, self.of(b)),
        };
        first(terms, self.of(left), rest)
    }

    /// The rule that stops a run where `flag` is set, if it can be.
    fn stop(&self, terms: &mut Terms, flag: TermId) -> Option<Case> {
        let guard = terms.truth(flag);
        (flag != TermId::FALSE).then(|| Case { guard, updates: vec![(self.alarm, flag)], then: OK })
    }

    fn definition(&self, rules: &mut Linear, point: PointId) -> Definition {
        match rules.points[point].definition.clone() {
            Definition::Cases(cases) => {
                let mut watched = Vec::new();
                for mut case in cases {
                    watched.extend(self.stop(&mut rules.terms, self.of(case.guard)));
                    let flag =
                        |(column, value): &_| Some((*self.columns.get(column)?, self.of(*value)));
                    let flags: Vec<_> = case.updates.iter().filter_map(flag).collect();
                    case.updates.extend(flags);
                    watched.push(case);
                }
                Definition::Cases(watched)
            }
            either @ Definition::Either(_) => either,
            range @ Definition::Range { column, low, high, .. } => {
                let bounds = first(&mut rules.terms, self.of(low), self.of(high));
                let stop = self.stop(&mut rules.terms, bounds);
                let clear = self.columns.get(&column).map(|&flag| (flag, TermId::FALSE));
                let then = Target::Point(rules.add_part(point, "range", range));
                let choose = Case::always(Vec::from_iter(clear), then);
                Definition::Cases(stop.into_iter().chain([choose]).collect())
            }
            Definition::Call(call) => Definition::Call(self.call(rules, point, call)),
        }
    }

    /// A procedure takes the flags of its arguments, and gives those of its results and its alarm.
    fn call(&self, rules: &mut Linear, point: PointId, mut call: Call) -> Call {
        let passed: Vec<_> = call.arguments.iter().map(|&it| self.of(it)).collect();
        call.arguments.extend(passed);
        let received: Vec<_> = call.outputs.iter().map(|it| self.columns[it]).collect();
        call.outputs.extend(received);
        call.outputs.push(self.alarm);
        let alarm = rules.terms.column(self.alarm);
        let stop = self.stop(&mut rules.terms, alarm);
        let cases = stop.into_iter().chain([Case::when(TermId::TRUE, call.then)]).collect();
        let then = Target::Point(rules.add_part(point, "back", Definition::Cases(cases)));
        Call { then, ..call }
    }
}

/// `flag` where that is set, and elsewhere `other`.
fn first(terms: &mut Terms, flag: TermId, other: TermId) -> TermId {
    if other == TermId::FALSE { flag } else { terms.select(flag, flag, other) }
}

/// The `sources`, the outputs of calls, and the columns that any of those can flow to.
fn reached(rules: &Linear, used: &[TermId], sources: &[usize]) -> FxHashSet<usize> {
    #[derive(Clone, Copy, PartialEq, Eq, Hash)]
    enum Node {
        Column(usize),
        Term(TermId),
    }
    let mut users: FxHashMap<Node, Vec<Node>> = FxHashMap::default();
    let mut flows = |from, to| users.entry(from).or_default().push(to);
    for &id in used {
        if let Term::Column(column) = rules.terms[id] {
            flows(Node::Column(column), Node::Term(id));
        }
        rules.terms[id].operands().for_each(|it| flows(Node::Term(it), Node::Term(id)));
    }
    let mut pending: Vec<_> = sources.iter().copied().map(Node::Column).collect();
    for point in &rules.points {
        match &point.definition {
            Definition::Cases(cases) => {
                for &(column, value) in cases.iter().flat_map(|case| &case.updates) {
                    flows(Node::Term(value), Node::Column(column));
                }
            }
            Definition::Call(call) => {
                pending.extend(call.outputs.iter().copied().map(Node::Column))
            }
            Definition::Either(_) | Definition::Range { .. } => {}
        }
    }
    let mut columns = FxHashSet::default();
    while let Some(node) = pending.pop() {
        if let Node::Column(column) = node {
            columns.insert(column);
        }
        pending.extend(users.remove(&node).unwrap_or_default());
    }
    columns
}
