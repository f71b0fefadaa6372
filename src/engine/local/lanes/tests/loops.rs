//! Random loops against scalar evaluation, which tries the allocation of registers.

use super::operations::OPERATIONS;
use super::*;
use crate::rules::{CellTotals, IntOp, Marked};

/// `while a > 0 and TEST do (a, v1, v2, ... := a - 1, ...)`, where `a` is column 0.
fn random_loop(ints: Ints, columns: usize, random: &mut fastrand::Rng) -> Linear {
    let mut terms = Terms::new(ints);
    let mut made: Vec<_> = (0..columns).map(|column| terms.column(column)).collect();
    let mut tests = vec![TermId::TRUE];
    for _ in 0..random.usize(1..4 * columns + 8) {
        let [a, b, c] = [(); 3].map(|()| made[random.usize(..made.len())]);
        let constant = terms.constant(ints.fit(random.i64(1..100)));
        let op = OPERATIONS[random.usize(..OPERATIONS.len())];
        let term = match op {
            // This one has only a kernel, which splits the step into passes.
            IntOp::Pow if random.u8(..8) > 0 => continue,
            IntOp::Div | IntOp::Rem | IntOp::FloorDiv | IntOp::FloorRem => {
                let odd = terms.binary(IntOp::BitOr, b, TermId::TRUE);
                terms.binary(op, a, if random.bool() { odd } else { constant })
            }
            IntOp::Shl | IntOp::Shr | IntOp::Pow => {
                let count = terms.binary(IntOp::BitAnd, b, constant);
                terms.binary(op, a, count)
            }
            _ if op.is_test() => {
                tests.push(terms.binary(op, a, if random.bool() { b } else { constant }));
                terms.select(tests[random.usize(..tests.len())], b, c)
            }
            _ => terms.binary(op, a, if random.bool() { b } else { constant }),
        };
        made.push(term);
    }
    // Each mask is needed again, late.
    for test in tests {
        let [a, b] = [(); 2].map(|()| made[random.usize(..made.len())]);
        let earlier = terms.binary(IntOp::BitXor, made[made.len() - 1], a);
        made.push(terms.select(test, earlier, b));
    }

    let counter = made[0];
    let mut updates = vec![(0, terms.binary(IntOp::Sub, counter, TermId::TRUE))];
    for column in 1..columns {
        match random.u8(..6) {
            0 => {}
            1 => updates.push((column, made[random.usize(..columns)])),
            2 => updates.push((column, made[made.len() - 1])),
            _ => updates.push((column, made[random.usize(..made.len())])),
        }
    }
    let rare = terms.constant(17);
    let stops = [(IntOp::Le, counter, TermId::FALSE), (Eq, made[made.len() - 1], rare)];
    let [is_done, is_rare] = stops.map(|(op, a, b)| terms.binary(op, a, b));
    let cases = vec![
        Case::when(is_done, Target::End(End::Ok)),
        Case::when(is_rare, Target::End(End::Error)),
        Case::always(updates, Target::Point(0.into())),
    ];
    Linear {
        columns: (0..columns).map(|column| format!("v{column}")).collect(),
        results: (0..columns).collect(),
        ..one_relation(terms, cases)
    }
}

/// Takes `state` to the end of its run. Returns the outcome, and the number of rules applied.
fn run_alone(rules: &Linear, state: &mut [Value]) -> (Outcome, u64) {
    let Definition::Cases(cases) = &rules.points[rules.entry].definition else { unreachable!() };
    let used = rules.terms.reachable(cases.iter().flat_map(Case::terms));
    let mut values = vec![0; rules.terms.count()];
    for steps in 1.. {
        for &id in &used {
            let value = |term: TermId| values[term.index()];
            values[id.index()] = match rules.terms[id] {
                Term::Const(constant) => constant,
                Term::Column(column) => state[column],
                Term::Binary(op, a, b) => rules.ints().apply(op, value(a), value(b)),
                Term::Select(test, yes, no) => value(if value(test) != 0 { yes } else { no }),
            };
        }
        let case = cases.iter().find(|case| values[case.guard.index()] != 0).unwrap();
        if let Target::End(end) = case.then {
            return (end.into(), steps);
        }
        for &(column, term) in &case.updates {
            state[column] = values[term.index()];
        }
    }
    unreachable!("the counter runs out")
}

#[test]
fn random_loops_agree_with_scalar_evaluation() {
    for seed in 0..48 {
        let mut random = fastrand::Rng::with_seed(seed);
        let bits = [8, 16, 32, 64, 13, 40][seed as usize % 6];
        let ints = if random.bool() { Ints::Signed(bits) } else { Ints::Unsigned(bits) };
        let columns = random.choice([2, 3, 4, 6, 12, 40]).unwrap();
        let rules = random_loop(ints, columns, &mut random);
        let mut table = Rows::new(columns);
        for _ in 0..random.usize(1..400) {
            let mut state: Vec<_> = (0..columns).map(|_| ints.fit(random.i64(..))).collect();
            // A few runs are long, so that the others are retired first.
            state[0] = if random.u8(..40) == 0 { random.i64(0..60) } else { 3 };
            table.push(&state);
        }
        let mut finals: Vec<_> = table.iter().map(<[Value]>::to_vec).collect();
        let ends: Vec<_> = finals.iter_mut().map(|state| run_alone(&rules, state)).collect();
        let space = Space::of_table((0..columns).collect(), table);
        for backend in backends() {
            let lanes = analysed(&rules, &space, 1000, backend);
            let results = results_of(&lanes, 0..space.len());
            for (row, (&(outcome, _), state)) in ends.iter().zip(&finals).enumerate() {
                assert_eq!(results.outcomes[row], outcome, "seed {seed}, {backend:?}");
                let agrees = results.finals_of(row).zip(state).all(|(found, &it)| found == it);
                assert!(agrees, "seed {seed}, {backend:?}");
            }
            assert_eq!(lanes.steps(), ends.iter().map(|end| end.1).sum::<u64>(), "seed {seed}");
            assert_eq!(lanes.describe().contains("generated"), backend.jit().is_some());
        }
    }
}

#[test]
fn a_second_window_resumes_the_preparation_of_the_first() {
    let rules = tripling();
    let space = Space::of_axes(vec![Axis::consecutive(1, 20, 50), Axis::consecutive(0, 2, 3)]);
    let backend = Backend::of(&Settings::default());
    let mut kept = None;
    let [first, second] = [0..75, 75..150].map(|window| {
        let lanes = analysed(&rules, &space, 100, backend).resuming(Some(&mut kept));
        let expected = without_shortcuts(&rules, &space, window.clone(), 100);
        assert_eq!(results_of(&lanes, window), expected);
        lanes.widened_states.load(Relaxed)
    });
    assert!(first > 0 && second == 0, "{first} and {second} states were widened");
}

/// A step has no test to make, so its outputs are other inputs as they stand.
#[test]
fn an_endless_rotation_is_found_to_repeat() {
    for columns in [2, 5, 40] {
        let mut terms = Terms::new(Ints::Signed(32));
        let updates = (0..columns).map(|at| (at, terms.column((at + 1) % columns))).collect();
        let rules = Linear {
            columns: (0..columns).map(|column| format!("v{column}")).collect(),
            ..one_relation(terms, vec![Case::always(updates, Target::Point(0.into()))])
        };
        let space = Space::of_axes(vec![Axis::consecutive(0, 1, 3)]);
        for backend in backends() {
            assert_eq!(evaluate(&rules, &space, 100, backend).outcomes, [Outcome::Diverges; 3]);
        }
    }
}

/// `while a != 0 do (a, b := a - 1, 3 * b)`.
fn tripling() -> Linear {
    let mut terms = Terms::new(Ints::Int);
    let [a, b] = [0, 1].map(|column| terms.column(column));
    let three = terms.constant(3);
    let updates = vec![
        (0, terms.binary(IntOp::Sub, a, TermId::TRUE)),
        (1, terms.binary(IntOp::Mul, b, three)),
    ];
    let cases = vec![
        Case::when(terms.not(a), Target::End(End::Ok)),
        Case::when(terms.binary(IntOp::MulOverflows, b, three), Target::End(End::Overflow)),
        Case::always(updates, Target::Point(0.into())),
    ];
    Linear { results: vec![0, 1], ..one_relation(terms, cases) }
}

/// Most runs outgrow their lanes, and some outgrow all.
#[test]
fn totals_agree_with_the_rows_that_they_replace() {
    let rules = tripling();
    let space = Space::of_axes(vec![Axis::consecutive(0, 0, 45), Axis::consecutive(1, -30, 100)]);
    let rows = without_shortcuts(&rules, &space, 0..space.len(), 100);
    let count = rows.outcomes.iter().filter(|&&outcome| outcome == Outcome::Ok).count();
    assert!(count < rows.outcomes.len());
    let ok = Marked { marks: &rows.outcomes, wanted: Outcome::Ok, count };
    for backend in Backend::available() {
        let scan = |cells: &Vec<Value>| CellTotals::of(cells, ok, Ints::Int, backend.isa());
        let lanes = analysed(&rules, &space, 100, backend).totalling(true);
        let mut found = Results::default();
        let states = StateNumbers::Range(0..space.len());
        lanes.worker().evaluate(&states, &mut found, &|| Ok(())).unwrap();
        assert!(found.finals.is_empty() && lanes.widened_states.load(Relaxed) > 0);
        assert_eq!(found.outcomes, rows.outcomes);
        assert_eq!(found.totals, rows.finals.iter().map(scan).collect::<Vec<_>>());
    }
}
