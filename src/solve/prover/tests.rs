//! What the prover claims, against long runs on big integers.

use fastrand::Rng;

use super::*;
use crate::engine::Engine;
use crate::lang::imp::Division;
use crate::passes::analysis::StridedInterval;
use crate::testing::subject::Subject;
use crate::testing::{generate, seeds, unbounded};

/// The outcomes of all the rows, each with its state's number.
fn solve(subject: &Subject, fuel: u64, engine: Engine) -> Vec<(u64, Outcome)> {
    let settings = Settings { engine, threads: 1, ..Settings::default() };
    let mut solver = ProvingEvaluator::new(&subject.rules, fuel, &settings).unwrap();
    let mut rows = Vec::new();
    let flow = solver.run(&subject.space, 0..subject.space.len(), Results::clone, |results| {
        rows.extend(results.outcomes.iter().enumerate().map(|(row, &it)| (results.state(row), it)));
        Ok(ControlFlow::Continue(()))
    });
    assert!(flow.unwrap().is_continue());
    assert_eq!(rows.chunk_by(|a, b| a.0 == b.0).count() as u64, subject.space.len());
    rows
}

/// Most often near an end, where a wrong bound would show.
fn member(set: StridedInterval, rng: &mut Rng) -> i128 {
    let far = 1 << rng.u32(..70);
    let near = [set.low.max(-far), set.high.min(far), 0][rng.usize(..3)];
    let around = (near - 3..=near + 3 + set.stride.min(99)).filter(|&each| set.contains(each));
    rng.choice(around.collect::<Vec<_>>()).unwrap_or_else(|| {
        [set.low, set.high].into_iter().find(|end| end.abs() < i128::MAX).unwrap_or(set.residue)
    })
}

#[test]
fn no_run_from_a_trap_ends_on_the_true_integers() {
    let mut rng = Rng::with_seed(1);
    let mut trapped = 0;
    for seed in seeds(0..1500) {
        let program = generate::single_loop(seed);
        let subject = Subject::new(&program);
        let mut prover = Prover::new(&subject.rules, EFFORT);
        for number in subject.space.sample(4) {
            prover.probe(&subject.space, number, 20);
        }
        for trap in prover.traps.iter().filter(|trap| trap.point == subject.rules.entry) {
            trapped += 1;
            for _ in 0..12 {
                let state = std::array::from_fn(|column| member(trap.region[column], &mut rng));
                let ends = unbounded::ends(&program, state, 150, &mut rng);
                assert!(!ends, "seed {seed}: {state:?} in {trap:?}\n{program}");
            }
        }
    }
    assert!(trapped > 100, "dull cases: {trapped} traps");
}

#[test]
fn proofs_change_only_what_was_undecided() {
    let mut rng = Rng::with_seed(2);
    let mut proved = 0;
    for seed in seeds(0..600) {
        let program = generate::program(seed);
        let subject = Subject::new(&program);
        if !subject.rules.is_function() {
            continue;
        }
        let plain = subject.evaluate(50, &Settings { threads: 1, ..Settings::default() }).unwrap();
        let rows = solve(&subject, 50, Engine::Local);
        for ((state, ends), (_, outcome)) in program.states().into_iter().zip(plain).zip(rows) {
            let before = ends.first().unwrap().0;
            if before != outcome && !outcome.is_undecided() {
                assert!(before.is_undecided(), "seed {seed}: {state:?} was {before:?}");
                let ends = unbounded::ends(&program, state, 500, &mut rng);
                assert_eq!(ends, outcome != Outcome::Diverges, "seed {seed}: {state:?}\n{program}");
                proved += 1;
            }
        }
    }
    assert!(proved > 100, "dull cases: {proved} states");
}

#[test]
fn textbook_runaways_are_decided_on_each_engine() {
    let diverging = [
        ("while ~(x = 1) do (y := y * x; x := x - 1)", 21 * 7),
        ("while x != 0 do x := x - 2", 30 * 7),
        ("while x != y do x++", 20 * 7),
        ("while x != y do if x > y then x -= y else y -= x", 287 - 7 - 57),
        ("while x != 3 do (z := z * z + 2; if x < 3 then x-- else x++)", 40 * 7),
        ("if x = 7 and y = 2 then while true do z++", 1),
        ("z := 1; while true do (z *= 2; for a[0] := 1 to y do a[1] += z)", 41 * 7),
        ("if any then skip else while x > 0 do (z := any 1..2; x += z)", 20 * 7),
    ];
    for (text, expected) in diverging {
        let text = format!("int x, y, z; array a[3]; {text}");
        let subject = Subject::of_text(&text, Division::Trunc, &[-20..=20, -3..=3]);
        for engine in [Engine::Local, Engine::Datafrog] {
            let rows = solve(&subject, 1_000_000, engine);
            let count = |outcome| rows.iter().filter(|row| row.1 == outcome).count();
            let found = (count(Outcome::Diverges), count(Outcome::Unknown));
            assert_eq!(found, (expected, 0), "{engine:?}: {text}");
        }
    }
}
