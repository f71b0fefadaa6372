use std::ops::ControlFlow;

use crate::engine::{Evaluator, Method, Settings};
use crate::rules::{CellTotals, Outcome, Results};
use crate::testing::written::Written;

fn with(method: Method) -> Settings {
    Settings { method, threads: 2, ..Settings::default() }
}

#[test]
fn the_shape_of_a_program_chooses_the_method() {
    let arms: String =
        (0..60).map(|it| format!("if p = {it} then p := (p * {it} + x) % 60 el")).collect();
    let branchy = format!("for t := 1 to 20 do {arms}se p := 0");
    let programs = [
        (&*branchy, 3000, Method::Scalar),
        ("array a[300]; for k := 0 to 9 do a[(x + k * k) % 300]++", 3000, Method::Scalar),
        ("for k := 1 to 30000 do y := (y * 3 + x) % 1009", 3, Method::Scalar),
        ("for k := 1 to 30 do y := (y * 3 + x) % 1009", 3000, Method::Lanes),
        ("for k := 1 to 30 do y := (y * 3 + x) % 1009", 3, Method::Lanes),
    ];
    for (text, last, method) in programs {
        let written = Written::new(text, &[("x", 0..=last)]);
        let (rows, stats) = written.evaluate(1 << 20, &with(Method::Auto));
        assert_eq!(stats.method, method, "{text}");
        let other = if method == Method::Scalar { Method::Lanes } else { Method::Scalar };
        assert_eq!(rows, written.evaluate(1 << 20, &with(other)).0, "{text}");
    }
}

#[test]
fn an_interpreter_is_chosen_only_where_lanes_would_do_far_more() {
    let settings = Settings { may_generate_code: false, ..with(Method::Auto) };
    let method =
        |text, last| Written::new(text, &[("x", 0..=last)]).evaluate(1 << 20, &settings).1.method;
    assert_eq!(method("for k := 1 to 3000 do y += x", 3), Method::Lanes);
    assert_eq!(
        method("array a[4000]; for k := 0 to 99 do a[(x + k * k) % 4000]++", 20),
        Method::Scalar
    );
}

#[test]
fn only_a_long_run_is_compiled() {
    let detail = |steps: u64, may_generate_code| {
        let written = Written::new(&format!("for k := 1 to {steps} do y += k"), &[]);
        let (rows, stats) =
            written.evaluate(1 << 20, &Settings { may_generate_code, ..with(Method::Scalar) });
        assert_eq!(rows[0].2[1] as u64, steps * (steps + 1) / 2);
        stats.detail
    };
    assert_eq!(detail(100, true), "interpreted");
    assert_eq!(detail(100_000, false), "interpreted");
    assert_eq!(detail(100_000, true) == "machine code", cfg!(feature = "native"));
}

/// Each run has a tail and then a cycle, of 1,500 states in all.
#[test]
fn a_cycle_is_found_with_just_the_fuel_that_is_promised() {
    for (tail, is_native) in [(0, false), (700, true), (1499, false), (1499, true)] {
        let cycle = 1500 - tail;
        let text =
            format!("array a[3]; while true do (a[y % 3]++; if a[0] = 1500 then a[0] -= {cycle})");
        let settings = Settings { compiles_at_once: is_native, ..with(Method::Scalar) };
        assert_eq!(Written::new(&text, &[]).evaluate(1500, &settings).0[0].1, Outcome::Diverges);
    }
    let (rows, stats) =
        Written::new("while true do x++", &[]).evaluate(1500, &with(Method::Scalar));
    assert_eq!(rows[0].1, Outcome::Unknown);
    assert!(stats.steps < 4 * 1500, "{}", stats.steps);
}

#[test]
fn states_inside_the_ranges_use_no_fuel() {
    // The second space is so large that each state of a long run is tested.
    for last in [5000, 1 << 24] {
        let mut written = Written::new("while x != 4000 do x++", &[("x", 0..=0)]);
        written.space.axes[0] = crate::rules::Axis::consecutive(0, 0, last + 1);
        let mut evaluator = Evaluator::new(&written.rules, 10, &with(Method::Scalar)).unwrap();
        for (state, outcome) in [(0, Outcome::Ok), (last, Outcome::Unknown)] {
            let flow = evaluator.run(
                &written.space,
                state..state + 1,
                |it| it.outcomes[0],
                |found| {
                    assert_eq!(found, outcome);
                    Ok(ControlFlow::Break(()))
                },
            );
            assert!(flow.unwrap().is_break());
        }
    }
}

#[test]
fn totals_are_those_of_the_rows() {
    let scalar = (Method::Scalar, "y := x / 9");
    let explore = (Method::Explore, "y := any 0..x % 3");
    for (model, (method, last)) in [("int", scalar), ("u64", scalar), ("u64", explore)] {
        let text =
            format!("ints {model}; array a[70]; assert x % 7 != 3; a[x % 70] := 5 - x; {last}");
        let written = Written::new(&text, &[("x", 0..=5000)]);
        let ints = written.rules.ints();
        let mut expected = vec![CellTotals::NONE; written.rules.results.len()];
        for (_, _, finals) in written.evaluate(9, &with(method)).0 {
            for (totals, number) in
                expected.iter_mut().zip(finals.into_iter().map(|it| ints.decode(it)))
            {
                totals.merge(CellTotals { min: number, max: number, sum: number });
            }
        }
        let mut evaluator = Evaluator::new(&written.rules, 9, &with(method)).unwrap();
        evaluator.totals_suffice = true;
        let mut found = vec![CellTotals::NONE; expected.len()];
        let digest = |results: &Results| results.totals.clone();
        let flow = evaluator.run(&written.space, 0..written.space.len(), digest, |totals| {
            found.iter_mut().zip(totals).for_each(|(all, more)| all.merge(more));
            Ok(ControlFlow::Continue(()))
        });
        assert!(flow.unwrap().is_continue());
        assert_eq!(found, expected);
    }
}
