//! Theorems, and agreement with the interpreter, on random programs.

use std::collections::BTreeSet;

use super::*;
use crate::base::source::Sources;
use crate::engine::{Engine, Settings, Stats};
use crate::lang::imp::{self, Division, Joint, Options};
use crate::solve::initial::{InitialStates, Variables};
use crate::testing::interpret::{Ends, meaning};
use crate::testing::model::Model;
use crate::testing::subject::Subject;
use crate::testing::syntax::{self, Block, Command, Condition, Expr, Program, VARIABLES};
use crate::testing::{generate, seeds};

const FUEL: u64 = 300;

/// Asks about `bodies` and `formulas`, on the model and the states of `base`.
fn ask<T>(
    seed: u64,
    base: &Program,
    bodies: &[Vec<Command>],
    formulas: &[&str],
    question: impl FnOnce(&Joint, &mut Sweep) -> Result<T>,
) -> T {
    let mut sources = Sources::default();
    let text = |body: &Vec<Command>| with_body(base, body).to_string();
    let programs: Vec<_> = bodies.iter().map(|body| sources.add("random", text(body))).collect();
    let formulas: Vec<_> =
        formulas.iter().map(|&formula| sources.add("formula", formula)).collect();
    let division = Some(if base.floor { Division::Floor } else { Division::Trunc });
    let joint = imp::parse_together(
        &sources,
        &programs,
        &formulas,
        &Options { division, ..Options::default() },
    )
    .unwrap();
    let range = |(name, range): (&&str, &std::ops::RangeInclusive<i128>)| {
        format!("{name}={}..{}", range.start(), range.end()).parse().unwrap()
    };
    let ranges: Vec<_> = VARIABLES.iter().zip(&base.ranges).map(range).collect();
    let engine = if seed.is_multiple_of(5) { Engine::Datafrog } else { Engine::Local };
    let mut sweep = Sweep {
        states: &mut InitialStates::new(&Variables::of(&joint.programs[0]), &ranges, None).unwrap(),
        fuel: FUEL,
        settings: &Settings { engine, threads: 1, ..Settings::default() },
        queue: &mut Default::default(),
        monitor: &Default::default(),
        trace_steps: 4,
        stats: Stats::default(),
    };
    question(&joint, &mut sweep).unwrap()
}

fn with_body(base: &Program, body: &[Command]) -> Program {
    Program { body: Block(body.into()), ..base.clone() }
}

fn equivalence(seed: u64, base: &Program, bodies: [Vec<Command>; 2]) -> Equivalence {
    ask(seed, base, &bodies, &[], |joint, sweep| {
        let all: Vec<_> = (0..VARIABLES.len()).collect();
        Equivalence::of(&joint.programs, &all, Criterion::Equivalent, sweep)
    })
}

/// The interpreter's results for each state, unless some are undecided.
fn interpreted(program: &Program) -> Option<Vec<Ends>> {
    let decided = |state| {
        let ends = meaning(program, state, FUEL as usize).ends;
        ends.iter().all(|end| !end.0.is_undecided()).then_some(ends)
    };
    program.states().into_iter().map(decided).collect()
}

/// A state's number, a final state and a number of iterations.
type Pairs = BTreeSet<(u64, syntax::State, u64)>;

fn pairs(seed: u64, program: &Program, iterate: Iterate) -> Option<Pairs> {
    ask(seed, program, std::slice::from_ref(&program.body.0), &[], |joint, sweep| {
        let mut pairs = Pairs::new();
        let ints = joint.programs[0].ints;
        let undecided = iterate.pairs(&joint.programs[0], sweep, |_, rows| {
            for row in (0..rows.outcomes.len()).filter(|&row| rows.outcomes[row] == Outcome::Ok) {
                let finals = std::array::from_fn(|at| ints.decode(rows.finals[at][row]));
                pairs.insert((rows.state(row), finals, rows.finals[VARIABLES.len()][row] as u64));
            }
            Ok(ControlFlow::Continue(()))
        })?;
        Ok((undecided.count == 0).then_some(pairs))
    })
}

fn uncounted(pairs: &Pairs) -> BTreeSet<(u64, syntax::State)> {
    pairs.iter().map(|&(state, finals, _)| (state, finals)).collect()
}

fn finished(ends: Vec<Ends>) -> BTreeSet<(u64, syntax::State)> {
    (0..)
        .zip(ends)
        .flat_map(|(at, ends)| ends.into_iter().filter_map(move |end| Some((at, end.1?))))
        .collect()
}

/// `if b then (c; rest)`, for the loop `while b do c` unless it has jumps.
fn unrolled(program: &Program, rest: Command) -> Option<Command> {
    let [Command::While(test, body)] = &program.body.0[..] else { return None };
    let then = Block([&body.0[..], &[rest]].concat());
    (!body.jumps()).then(|| Command::If(test.clone(), then, Block(vec![Command::Skip])))
}

fn constant(value: i128) -> Condition {
    Condition::Holds(Expr::Const(value))
}

#[test]
fn the_iterates_are_a_chain_of_unions_whose_limit_is_the_denotation() {
    let mut telling = 0;
    for seed in seeds(0..80) {
        let program = generate::single_loop(seed);
        let iterate = |iterate| pairs(seed, &program, iterate);
        let mut union = BTreeSet::new();
        let mut last = Pairs::new();
        let mut approximation = Some(Command::Assume(constant(0)));
        for k in 1..=5 {
            let (Some(layer), Some(next)) =
                (iterate(Iterate::Exactly(k - 1)), iterate(Iterate::Kleene(k)))
            else {
                break;
            };
            union.extend(uncounted(&layer));
            assert_eq!(uncounted(&next), union, "seed {seed}, k {k}");
            assert!(next.is_superset(&last), "seed {seed}, k {k}");
            approximation = approximation.and_then(|rest| unrolled(&program, rest));
            if let Some(ends) =
                approximation.clone().and_then(|it| interpreted(&with_body(&program, &[it])))
            {
                assert_eq!(finished(ends), union, "seed {seed}, k {k}");
            }
            last = next;
        }
        if let (Some(limit), Some(ends)) = (iterate(Iterate::Limit), interpreted(&program)) {
            assert!(limit.is_superset(&last), "seed {seed}");
            assert_eq!(uncounted(&limit), finished(ends), "seed {seed}");
            telling += usize::from(limit.iter().any(|pair| pair.2 > 1));
        }
    }
    assert!(telling > 5);
}

#[test]
fn skip_is_a_unit_sequence_is_associative_and_a_loop_equals_its_unrolling() {
    let group = |commands: &[Command]| {
        Command::If(constant(1), Block(commands.into()), Block(vec![Command::Skip]))
    };
    let mut held = 0;
    for seed in seeds(0..60) {
        let program = generate::program(seed);
        let looping = generate::single_loop(seed);
        let body = &program.body.0[..];
        let skip = &[Command::Skip][..];
        let (first, rest) = body.split_at(1);
        let mut laws = vec![
            (&program, [body.into(), [skip, body, skip].concat()]),
            (
                &program,
                [
                    [&[group(body)], first].concat(),
                    [first, &[group(&[rest, first].concat())]].concat(),
                ],
            ),
        ];
        let unrolling = unrolled(&looping, looping.body.0[0].clone());
        laws.extend(unrolling.map(|it| (&looping, [looping.body.0.clone(), vec![it]])));
        for (base, sides) in laws {
            let verdict = equivalence(seed, base, sides).verdict();
            assert_ne!(verdict, Verdict::Fails, "seed {seed}");
            held += usize::from(verdict == Verdict::Holds);
        }
    }
    assert!(held > 80);
}

#[test]
fn a_counterexample_to_equivalence_is_the_first_state_on_which_the_interpreter_differs() {
    let mut failed = 0;
    for seed in seeds(0..120) {
        let program = generate::program(seed);
        let shorter = with_body(&program, &[&program.body.0[1..], &[Command::Skip]].concat());
        let (Some(left), Some(right)) = (interpreted(&program), interpreted(&shorter)) else {
            continue;
        };
        let first = left.iter().zip(&right).position(|(left, right)| left != right);
        let found = equivalence(seed, &program, [program.body.0.clone(), shorter.body.0]);
        assert_eq!(
            found.verdict(),
            first.map_or(Verdict::Holds, |_| Verdict::Fails),
            "seed {seed}"
        );
        assert_eq!(
            found.states.saturating_u64() as usize,
            first.map_or(left.len(), |at| at + 1),
            "seed {seed}"
        );
        for side in found.pairs[1][0].counterexample.iter().flat_map(|it| &it.sides) {
            assert!(side.trace.is_some(), "seed {seed}");
            failed += 1;
        }
    }
    assert!(failed > 40);
}

#[test]
fn a_triple_fails_on_the_first_state_on_which_the_interpreter_breaks_it() {
    let mut verdicts = Vec::new();
    for seed in seeds(0..150) {
        let program = generate::program(seed);
        let partial = seed.is_multiple_of(2);
        let Some(ends) = interpreted(&program) else { continue };
        let breaks = |(state, ends): (&syntax::State, &Ends)| {
            let is_bad = |end: &(Outcome, Option<syntax::State>)| match *end {
                (_, Some(finals)) => finals[0] < state[0],
                (outcome, None) => {
                    outcome == Outcome::Error || outcome == Outcome::Diverges && !partial
                }
            };
            state[1] != state[2] && ends.iter().any(is_bad)
        };
        let first = program.states().iter().zip(&ends).position(breaks);
        let bodies = std::slice::from_ref(&program.body.0);
        let checked = ask(seed, &program, bodies, &["y != z", "x >= old(x)"], |joint, sweep| {
            let program = &joint.programs[0];
            let [pre, post] = [0, 1].map(|at| joint.formulas.get(at));
            Triple { program, own_variables: VARIABLES.len(), pre, post, partial }.check(sweep)
        });
        assert_eq!(
            checked.states.saturating_u64() as usize,
            first.map_or(ends.len(), |at| at + 1),
            "seed {seed}"
        );
        assert_eq!(
            checked.violation.as_ref().map(|it| it.trace.is_some()),
            first.map(|_| true),
            "seed {seed}"
        );
        verdicts.push(checked.verdict());
    }
    assert!(
        [Verdict::Holds, Verdict::Fails, Verdict::Vacuous].iter().all(|it| verdicts.contains(it))
    );
}

#[test]
fn a_loop_is_the_least_fixed_point_of_its_own_functional() {
    let mut held = 0;
    for seed in seeds(0..60) {
        let program = generate::single_loop(seed);
        let found =
            ask(seed, &program, std::slice::from_ref(&program.body.0), &[], |joint, sweep| {
                let program = &joint.programs[0];
                Fixpoint::of(program, VARIABLES.len(), Candidate::Program(program), sweep)
            });
        assert!(found.counterexample.is_none() && found.excess.is_none(), "seed {seed}");
        held += usize::from(found.verdict() == Verdict::Holds);
    }
    assert!(held > 30);
}

fn plain_program() -> Program {
    let ranges = [3..=3, 0..=0, 0..=0, 0..=0, 0..=0, 0..=0];
    Program { model: Model::Int, floor: false, ranges, body: Block(Vec::new()) }
}

/// The trace of `text` from `x = 3` to `outcome`, which if it is `ok` leaves `y` in the second variable.
fn trace_to(text: &str, outcome: Outcome, y: Value) -> Result<Option<RunPath>> {
    let text = format!("int x, y, z; array a[3]; {text}");
    let rules = Subject::of_text(&text, Division::Trunc, &[]).rules;
    let finals = if outcome == Outcome::Ok { vec![0, y, 0, 0, 0, 0] } else { Vec::new() };
    ask(1, &plain_program(), &[vec![Command::Skip]], &[], |_, sweep| {
        let start = Witness { cells: vec![3], ..Witness::default() };
        Ok(RunPath::find(&rules, &[], &start, &Row { outcome, finals }, sweep))
    })
}

#[test]
fn a_result_that_no_run_gives_is_an_internal_error() {
    let descent = "while x > 0 do (y := x; x--)";
    let choosing = "while x > 0 do (y := x; if any then x-- else x := 0)";
    assert!(trace_to(descent, Outcome::Ok, 1).unwrap().is_some());
    assert!(trace_to(choosing, Outcome::Ok, 2).unwrap().is_some());
    let lies = [
        (descent, Outcome::Ok),
        (descent, Outcome::Error),
        (descent, Outcome::Diverges),
        (choosing, Outcome::Ok),
        (choosing, Outcome::Diverges),
        ("while x > 0 do x := 4 - x", Outcome::Ok),
    ];
    for (text, outcome) in lies {
        let error = trace_to(text, outcome, 0).err().expect(text);
        assert!(error.diagnostics[0].message.starts_with("internal error: the engine says"));
    }
}

#[test]
fn a_failure_that_does_not_repeat_is_an_internal_error() {
    let outcome = ask(1, &plain_program(), &[vec![Command::Skip]], &["x = 0"], |joint, sweep| {
        let space = Space::of_axes(Vec::new());
        let triple = Triple::of(joint, false, false);
        Ok(triple.violation(sweep, triple.detailed_rules(), &space, Witness::default(), &[]))
    });
    assert!(outcome.err().unwrap().diagnostics[0].message.starts_with("internal error"));
}
