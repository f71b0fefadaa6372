//! Checks that the engines agree on random Datalog programs with thousands to millions of rows.
//!
//! A case depends on its seed alone. `DENOTO_SOAK_SEED` sets the first seed, and with
//! `DENOTO_SOAK_SECONDS` new cases are drawn until that time has passed.

mod facts;
mod programs;

use self::programs::LargeCase;
use super::coverage::{Shortcut, record};
use super::tests::{EAGER, TestProgram, sorted, threads};
use super::{Tuning, evaluate_with};
use crate::engine::{self, Answer, Engine, Method, Settings};
use crate::rules::PerRelation;
use crate::testing::soak_seeds;

/// The cases of an ordinary run.
const CASES: u64 = 48;
/// A run from another seed needs this many cases before a rare shortcut is more than bad luck.
const SOAK_CASES: u64 = 300;
/// Each shortcut must be taken in at least one case of this many.
const RAREST: u64 = 12;

#[test]
fn the_engines_agree_on_large_datalog_programs() {
    let mut seeds = soak_seeds(0..CASES).peekable();
    let starts_as_usual = seeds.peek() == Some(&0);
    let mut census = Census::default();
    for seed in seeds {
        let case = LargeCase::new(seed);
        let _notice = Notice(&case);
        check(&case, &mut census);
    }
    census.print();
    if (starts_as_usual && census.cases == CASES) || census.cases >= SOAK_CASES {
        census.assert_broad();
    }
}

fn check(case: &LargeCase, census: &mut Census) {
    let mut datalog = TestProgram::new(&case.text);
    for (name, rows) in &case.facts {
        datalog.add_facts(name, rows.clone());
    }
    let on = |engine| {
        // Under `Auto`, `differential` may leave the work to `local`.
        let settings = Settings { engine, method: Method::SemiNaive, ..threads(2) };
        engine::evaluate(datalog.query(), &settings).unwrap()
    };
    let reference = on(Engine::Datafrog);
    let expected: PerRelation<_> = reference.rows.iter().map(sorted).collect();
    let compare = |route: &str, found: &Answer| {
        assert!(!found.cut_off && !found.was_handed_over, "{route} did not finish the work");
        for (id, relation) in datalog.compiled.program.relations.iter_enumerated() {
            let rows = sorted(&found.rows[id]);
            let name = &relation.name;
            let difference = rows.iter().zip(&expected[id]).find(|(row, other)| row != other);
            assert_eq!(difference, None, "{route} and datafrog differ on `{name}`");
            assert_eq!(rows.len(), expected[id].len(), "{route}: the rows of `{name}`");
        }
        assert_eq!(found.sizes, reference.sizes, "{route}: the sizes");
    };
    let check_local = |route: &str, tuning: Tuning| {
        let (found, taken) = record(|| evaluate_with(datalog.query(), &threads(2), tuning));
        let found = found.unwrap();
        compare(route, &found);
        if !taken.contains(&Shortcut::Settling) {
            assert_eq!(found.new_rows, reference.new_rows, "{route}: the rows of each round");
        }
        taken
    };

    check_local("local", Tuning::DEFAULT);
    // Only this run is tallied, since in the other the clock decides whether threads start.
    let eager = Tuning { late_group: 2.0, ..EAGER };
    census.shortcuts.extend(check_local("local, sharing every scan", eager));
    if case.suits_differential {
        compare("differential", &on(Engine::Differential));
        census.on_differential += 1;
    }
    let rows = reference.sizes.iter().sum();
    census.cases += 1;
    census.rows += rows;
    census.most_rows = census.most_rows.max(rows);
}

/// Prints its case if that fails in any way, even by a panic within an engine.
struct Notice<'a>(&'a LargeCase);

impl Drop for Notice<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("failed with DENOTO_SOAK_SEED={}, on:\n{}", self.0.seed, self.0.text);
        }
    }
}

#[derive(Default)]
struct Census {
    cases: u64,
    on_differential: u64,
    rows: u64,
    most_rows: u64,
    /// Each shortcut, once for each case that took it.
    shortcuts: Vec<Shortcut>,
}

impl Census {
    fn cases_with(&self, shortcut: Shortcut) -> u64 {
        self.shortcuts.iter().filter(|&&taken| taken == shortcut).count() as u64
    }

    fn print(&self) {
        let Census { cases, on_differential, rows, most_rows, .. } = self;
        println!("{cases} cases, {on_differential} of them on differential too");
        println!("{rows} rows, {most_rows} in the largest case");
        for &shortcut in Shortcut::ALL {
            println!("{:6} took {shortcut:?}", self.cases_with(shortcut));
        }
    }

    fn assert_broad(&self) {
        assert!(self.most_rows >= 1_000_000, "no case was huge");
        assert!(self.on_differential * 3 >= self.cases, "differential ran too seldom");
        assert!(self.cases_with(Shortcut::Wave) * 10 >= self.cases * 9, "threads ran too seldom");
        for &shortcut in Shortcut::ALL {
            assert!(self.cases_with(shortcut) * RAREST >= self.cases, "{shortcut:?} is too rare");
        }
    }
}
