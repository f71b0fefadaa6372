//! Rules with calls, against a plain iteration of their equations over every state.

use std::collections::{BTreeMap, BTreeSet};

use super::Summaries;
use super::tests::{ENGINES, RowsByState, alone, outcomes, random_rules, table};
use crate::base::source::{Sources, Span};
use crate::engine::Settings;
use crate::passes::fuse;
use crate::rules::{
    Axis, Call, Definition, End, IntOp, Ints, Linear, Outcome, PointId, Procedure, Space, Stepper,
    Target, Value,
};

/// Random rules with up to three procedures, in which some relations have become calls.
fn random_recursion(random: &mut fastrand::Rng, ints: Ints) -> Linear {
    let some_columns = |random: &mut fastrand::Rng, count| {
        let mut columns = vec![0, 1];
        random.shuffle(&mut columns);
        columns[..count].to_vec()
    };
    let procedure = |index| {
        let count = random.usize(..3);
        let parameters = some_columns(random, count);
        let rules = random_rules(random, ints);
        Procedure { name: format!("f{index}"), origin: Span::default(), parameters, rules }
    };
    let mut procedures: Vec<_> = (0..3).map(procedure).collect();
    procedures.truncate(random.usize(1..4));
    let arities: Vec<_> =
        procedures.iter().map(|it| (it.parameters.len(), it.rules.results.len())).collect();
    let mut rules = random_rules(random, ints);
    for body in procedures.iter_mut().map(|it| &mut it.rules).chain([&mut rules]) {
        for point in &mut body.points {
            if random.usize(..3) > 0 {
                continue;
            }
            let procedure = random.usize(..arities.len());
            let (parameters, results) = arities[procedure];
            let argument = |_| {
                let column = body.terms.column(random.usize(..2));
                let offset = body.terms.constant(random.i64(0..2));
                body.terms.binary(IntOp::Sub, column, offset)
            };
            let arguments = (0..parameters).map(argument).collect();
            let outputs = some_columns(random, results);
            let then = point.definition.targets()[0];
            point.definition = Definition::Call(Call { procedure, arguments, outputs, then });
        }
    }
    Linear { procedures, ..rules }
}

/// A procedure or else the program, a relation of it, and a state.
type Node = (Option<usize>, PointId, [Value; 2]);
type Ends = BTreeSet<(Outcome, Vec<Value>)>;

/// What is known of the states met so far. Both parts only grow.
struct Iteration<'a> {
    rules: &'a Linear,
    ends: BTreeMap<Node, Ends>,
    successors: BTreeMap<Node, BTreeSet<Node>>,
}

impl<'a> Iteration<'a> {
    /// The least fixed point on all that the `starts` reach.
    fn new(rules: &'a Linear, starts: &[Node]) -> Self {
        let ends = starts.iter().map(|&start| (start, Ends::new())).collect();
        let mut found = Iteration { rules, ends, successors: BTreeMap::new() };
        loop {
            let before = found.ends.clone();
            before.keys().for_each(|&node| found.apply(node));
            if found.ends == before {
                return found;
            }
        }
    }

    fn body(&self, procedure: Option<usize>) -> &'a Linear {
        procedure.map_or(self.rules, |index| &self.rules.procedures[index].rules)
    }

    /// Notes that `from` needs `to`, and gives what is known of that.
    fn read(&mut self, from: Node, to: Node) -> Ends {
        self.successors.entry(from).or_default().insert(to);
        self.ends.entry(to).or_default().clone()
    }

    fn apply(&mut self, node: Node) {
        let (procedure, point, state) = node;
        let body = self.body(procedure);
        let mut ends = Ends::new();
        let mut moves = Vec::new();
        if let Some(call) = body.points[point].definition.as_call() {
            let mut terms = body.terms.clone();
            let values = terms
                .import(&body.terms, call.arguments.clone(), |terms, at| terms.constant(state[at]));
            let arguments: Vec<_> =
                call.arguments.iter().map(|it| terms.as_constant(values[it]).unwrap()).collect();
            for (outcome, finals) in self.read(node, start(self.rules, call.procedure, &arguments))
            {
                if outcome == Outcome::Ok {
                    moves.push((call.then, with(state, &call.outputs, &finals)));
                } else {
                    ends.insert((outcome, finals));
                }
            }
        } else {
            let mut stepper = Stepper::new(body);
            // No choice has more ways than a word has values.
            for way in 0..4 {
                let mut next = state;
                let target = stepper.step(point, &mut next, |last| last.min(way));
                moves.push((target, next));
            }
        }
        for (target, next) in moves {
            match target {
                Target::Point(point) => ends.extend(self.read(node, (procedure, point, next))),
                Target::End(End::Dropped) => {}
                Target::End(End::Ok) => {
                    ends.insert((Outcome::Ok, body.results.iter().map(|&it| next[it]).collect()));
                }
                Target::End(end) => ends.extend([(end.into(), Vec::new())]),
            }
        }
        self.ends.insert(node, ends);
    }

    /// The results of `start`, which diverges if it has a path longer than the states are many.
    fn results(&self, start: Node) -> Vec<(Outcome, Vec<Value>)> {
        let mut frontier = BTreeSet::from([start]);
        for _ in 0..self.ends.len() {
            let later = frontier.iter().filter_map(|node| self.successors.get(node));
            frontier = later.flatten().copied().collect();
        }
        let mut ends = self.ends[&start].clone();
        if !frontier.is_empty() {
            ends.insert((Outcome::Diverges, Vec::new()));
        }
        Vec::from_iter(ends)
    }
}

fn with(mut state: [Value; 2], columns: &[usize], values: &[Value]) -> [Value; 2] {
    for (&column, &value) in columns.iter().zip(values) {
        state[column] = value;
    }
    state
}

fn start(rules: &Linear, procedure: usize, arguments: &[Value]) -> Node {
    let callee = &rules.procedures[procedure];
    (Some(procedure), callee.rules.entry, with([0; 2], &callee.parameters, arguments))
}

#[test]
fn random_recursion_agrees_with_a_plain_iteration() {
    let mut random = fastrand::Rng::with_seed(11);
    let mut seen = BTreeSet::new();
    let mut narrowed = 0;
    for _ in 0..400 {
        let ints = random.choice([Ints::Unsigned(2), Ints::Signed(2)]).unwrap();
        let rules = random_recursion(&mut random, ints);
        let axis = |column| Axis::consecutive(column, ints.least() as Value, random.u64(1..3));
        let space = Space::of_axes([0, 1].map(axis).into());
        let initial = |number| {
            let mut state = [0; 2];
            space.fill(number, &mut state);
            (None, rules.entry, state)
        };
        let starts: Vec<_> = (0..space.len()).map(initial).collect();
        let plain = Iteration::new(&rules, &starts);
        let mut expected: RowsByState = starts.iter().map(|&it| plain.results(it)).collect();
        for rows in expected.iter_mut().filter(|rows| rows.is_empty()) {
            rows.push((Outcome::Blocked, Vec::new()));
        }

        let fused = fuse(&rules);
        for (engine, rules) in ENGINES.into_iter().zip([&fused, &rules]) {
            assert_eq!(table(rules, &space, 10_000, engine).0, expected, "{rules:?}");
            for (rows, expected) in table(rules, &space, 2, engine).0.iter().zip(&expected) {
                let known: Vec<_> = rows.iter().filter(|row| row.0 != Outcome::Unknown).collect();
                assert!(known.iter().all(|row| expected.contains(row)), "{rules:?}");
                assert!(known.len() < rows.len() || rows == expected, "{rules:?}");
            }
        }
        if !fused.procedures.is_empty() {
            seen.extend(expected.iter().flatten().map(|row| (fused.is_function(), row.0)));
            let declared = |name| rules.procedures.iter().find(|it| it.name == name).unwrap();
            let is_narrowed =
                |it: &Procedure| it.parameters != declared(it.name.clone()).parameters;
            narrowed += usize::from(fused.procedures.iter().any(is_narrowed));
        }
    }
    assert!(narrowed > 20, "{narrowed}");
    for outcome in [Outcome::Ok, Outcome::Diverges, Outcome::Blocked] {
        assert!(seen.contains(&(true, outcome)) && seen.contains(&(false, outcome)), "{seen:?}");
    }
}

#[test]
fn summaries_agree_with_a_plain_iteration() {
    let mut random = fastrand::Rng::with_seed(12);
    for _ in 0..200 {
        let rules = random_recursion(&mut random, Ints::Unsigned(2));
        let arguments: Vec<_> =
            rules.procedures[0].parameters.iter().map(|_| random.i64(0..4)).collect();
        let first = start(&rules, 0, &arguments);
        let summaries =
            Summaries::new(&rules, 0, &arguments, 10_000, &Settings::default()).unwrap();
        assert!(!summaries.cut_off);
        let ends = summaries.ends(0, &arguments).unwrap().iter();
        let found: Vec<_> = ends.map(|(end, finals)| ((*end).into(), finals.clone())).collect();
        assert_eq!(found, Iteration::new(&rules, &[first]).results(first), "{rules:?}");
    }
}

#[test]
fn fuel_counts_calls_and_the_loops_and_results_in_them() {
    let sum = "fun sum(n) = n = 0 ? 0 : n + sum(n - 1); x := sum(100)";
    assert_eq!(alone(sum, 101), [Outcome::Ok]);
    for text in [
        "fun f(n) = f(n + 1) + 1; x := f(x)",
        "fun f(n) { while n >= 0 do n++; return f(n) } x := f(x)",
        "fun f() { if any then return 1; return f() + 1 } x := f(); assume x < 0",
        "fun f() { if any then return 1; return f() + f() } x := f(); assume x < 0",
    ] {
        assert_eq!(alone(text, 1000), [Outcome::Unknown], "{text}");
    }
}

#[test]
fn one_result_that_leads_to_a_cycle_is_enough_to_diverge() {
    let digit = "fun f(n) { if n = 0 then return 0; if any then return n; return f(n - 1) }";
    let ending = |rest| alone(&format!("{digit} x := f(3); {rest}"), 1000);
    assert_eq!(ending("while x = 2 do skip"), [Outcome::Ok, Outcome::Diverges]);
    assert_eq!(ending("while x = 4 do skip"), [Outcome::Ok]);
    assert_eq!(ending("assume x = 4"), [Outcome::Blocked]);
}

#[test]
fn the_calls_of_a_batch_share_their_work() {
    let text = "x := x; fun sum(n) = n = 0 ? 0 : n + sum(n - 1); x := sum(x)";
    let (found, steps) = outcomes(text, 0, 3000, 1_000_000);
    assert_eq!(found, vec![[Outcome::Ok]; 3000]);
    assert!(steps < 12 * 3000, "{steps}");
}

#[test]
fn a_call_passes_only_what_matters() {
    let text = "proc p(n) { last := n; if n > 0 then p(n - 1); unread := unread xor 1 }
                p(x); unread := 0";
    let mut sources = Sources::default();
    let file = sources.add("test.imp", text);
    let program = crate::lang::imp::parse(&sources, file, &Default::default()).unwrap();
    let rules = fuse(&crate::lang::imp::compile(&program));
    let Procedure { parameters, rules, .. } = &rules.procedures[0];
    let names = |columns: &[usize]| Vec::from_iter(columns.iter().map(|&it| &*rules.columns[it]));
    assert_eq!(names(parameters), ["n"]);
    assert_eq!(names(&rules.results), ["last"]);
}
