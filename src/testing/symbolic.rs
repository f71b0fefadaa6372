//! Symbolic evaluation against listing, on random programs, for each strategy alone.

use std::ops::{ControlFlow, RangeInclusive};

use super::control::generate::Family;
use super::syntax::VARIABLES;
use super::{Accused, control, generate, seeds};
use crate::api::Solver;
use crate::api::imp::{Claim, Comparison, Coverage, Division, Imp, Relation, States};
use crate::base::diagnostic::{ErrorKind, Result};
use crate::engine::symbolic::{Layout, Strategy};
use crate::engine::{Method, Settings};
use crate::io::table::Format;
use crate::rules::Outcome;
use crate::solve::claims::Verdict;

const FUEL: u64 = 5000;
const EFFORT: u64 = 500_000;
const ENDINGS: [&str; 3] = ["skip", "if x > y then z := 0", "if any then x := y"];

const DIAGRAMS: [Strategy; 5] = [
    Strategy::Diagrams { layout: Layout::Families, is_patient: false },
    Strategy::Diagrams { layout: Layout::Families, is_patient: true },
    Strategy::Diagrams { layout: Layout::Bits, is_patient: false },
    Strategy::Diagrams { layout: Layout::Columns, is_patient: false },
    Strategy::Diagrams { layout: Layout::LowFirst, is_patient: false },
];
const CIRCUITS: [Strategy; 3] =
    [Strategy::Circuit, Strategy::UnknownProducts, Strategy::FewValues(Layout::Families)];

struct Trial {
    seed: u64,
    text: String,
    floor: bool,
    ranges: Vec<RangeInclusive<i128>>,
}

/// An answer in words, and whether listing is sure of all of it. `None` if there is none.
type Answer = Option<(String, bool)>;

/// Plain programs on even seeds, and those with jumps, calls, choices and processes on odd ones.
fn random_trials() -> Vec<Trial> {
    let trial = |seed: u64| {
        if seed.is_multiple_of(2) {
            let program = if seed.is_multiple_of(4) {
                generate::program(seed)
            } else {
                generate::on_words(seed)
            };
            return Trial::new(seed, program.to_string(), program.floor, &program.ranges);
        }
        let families = [Family::Calls, Family::Choices, Family::Processes];
        let program =
            control::generate::program(seed, families[seed as usize / 2 % families.len()]);
        Trial::new(seed, program.to_string(), program.floor, &program.ranges)
    };
    // Listing takes seconds to give up on a choice among very many values.
    let is_huge = |word: &str| word.len() > 9;
    let chooses_widely = |line: &str| {
        line.contains("any") && line.split(|it: char| !it.is_ascii_digit()).any(is_huge)
    };
    seeds(0..90).map(trial).filter(|it| !it.text.lines().any(chooses_widely)).collect()
}

/// Each of the `shapes` a few times, with a random number from 1 to 7 for each `#`.
fn shaped_trials(ints: &str, shapes: &[&str], ranges: &[RangeInclusive<i128>]) -> Vec<Trial> {
    let trial = |seed: u64| {
        let mut random = fastrand::Rng::with_seed(seed);
        let filled = |it| if it == '#' { random.char('1'..='7') } else { it };
        let body: String = shapes[seed as usize % shapes.len()].chars().map(filled).collect();
        Trial::new(seed, format!("ints {ints}; int x, y, z; {body}"), false, ranges)
    };
    seeds(0..2 * shapes.len() as u64).map(trial).collect()
}

impl Trial {
    fn new(seed: u64, text: String, floor: bool, ranges: &[RangeInclusive<i128>]) -> Trial {
        Trial { seed, text, floor, ranges: ranges.into() }
    }

    fn program(&self, ending: &str) -> Imp {
        let division = if self.floor { Division::Floor } else { Division::Trunc };
        Imp::parse(&format!("{};\n{ending}", self.text.trim_end())).unwrap().division(division)
    }

    fn states(&self) -> States {
        let each = VARIABLES.iter().zip(&self.ranges);
        each.fold(States::new(), |states, (name, range)| states.range(name, range.clone()))
    }

    fn claim(&self) -> Claim {
        let claim = Claim::default()
            .post(["x >= old(x)", "x != y or z < y", "true"][self.seed as usize % 3]);
        let claim = if self.seed % 5 < 2 { claim.pre("y != z") } else { claim };
        if self.seed % 4 < 2 { claim.partial() } else { claim }
    }

    /// Without `is_whole`, it leaves out which of the failing runs is shown.
    fn check(&self, solver: &Solver, is_whole: bool) -> Result<Answer> {
        let mut report =
            solver.check(&self.program("skip"), &self.claim(), self.states())?.answer()?;
        let is_sure = settled(&mut report.coverage);
        let failing = report.violation.take_if(|_| !is_whole).map(|it| it.state);
        Ok(is_sure.map(|is_sure| (format!("{report:?} {failing:?}"), is_sure)))
    }

    fn compare(&self, solver: &Solver, is_whole: bool) -> Result<Answer> {
        let programs = ["skip", ENDINGS[self.seed as usize / 2 % 3]].map(|it| self.program(it));
        let comparison = Comparison { refines: self.seed % 7 < 2, ..Comparison::default() };
        let mut report = solver.compare(&programs, &comparison, self.states())?.answer()?;
        let is_sure = settled(&mut report.coverage);
        let differing = report.pairs[1][0].difference.take_if(|_| !is_whole).map(|it| it.state);
        // Listing may have looked past the counterexample.
        report.finishes |= report.verdict == Verdict::Fails;
        Ok(is_sure.map(|is_sure| (format!("{report:?} {differing:?}"), is_sure)))
    }

    fn summary(&self, solver: &Solver) -> Result<Answer> {
        let mut summary = solver.run(&self.program("skip"), self.states())?.summary()?;
        let text = String::from_utf8(summary.render(Format::Json)).unwrap();
        Ok(settled(&mut summary.coverage).map(|is_sure| (text, is_sure)))
    }

    fn precondition(&self, solver: &Solver) -> Result<Relation> {
        solver.weakest_precondition(&self.program("skip"), &self.claim(), self.states())
    }

    fn rows(&self, solver: &Solver) -> Result<Answer> {
        let run = || solver.run(&self.program("skip"), self.states());
        let relation = match self.seed % 3 {
            0 => run()?,
            1 => run()?.only(&[Outcome::Ok, Outcome::Diverges][self.seed as usize % 2..]),
            _ => self.precondition(solver)?,
        };
        let mut text = Vec::new();
        let mut coverage = relation.limit(1 + self.seed % 40).write(Format::Csv, |bytes| {
            text.extend_from_slice(bytes);
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(settled(&mut coverage).map(|is_sure| (String::from_utf8(text).unwrap(), is_sure)))
    }

    fn count(&self, solver: &Solver) -> Result<Answer> {
        let reach = solver.reach(&self.program("skip"), None, &["x", "z"], self.states());
        let mut count = reach.or_else(|_| self.precondition(solver))?.count()?;
        Ok(settled(&mut count.coverage).map(|is_sure| (count.rows.to_string(), is_sure)))
    }
}

/// Whether no state is undecided, unless the effort ran out. It clears what depends on the method.
fn settled(coverage: &mut Coverage) -> Option<bool> {
    coverage.visited = None;
    coverage.fuel = 0;
    (coverage.unsettled.is_none() && !coverage.is_uncounted).then_some(coverage.undecided.is_none())
}

/// Compares each of the `strategies` with listing. Each must answer at least so many `percent` of
/// the questions that listing is sure of.
fn agree(
    trials: &[Trial],
    strategies: &[Strategy],
    fuel: u64,
    percent: usize,
    ask: impl Fn(&Trial, &Solver) -> Result<Answer>,
) {
    let settings = || Settings { threads: 1, effort: EFFORT, ..Settings::default() };
    let mut asked = 0;
    let mut answered = vec![0; strategies.len()];
    for trial in trials {
        let _accused = Accused::new(trial.seed, trial.floor, &trial.ranges, &trial.text);
        let listing = Solver::with_settings(settings(), Some(FUEL));
        let Some((expected, true)) = ask(trial, &listing).unwrap() else { continue };
        asked += 1;
        for (&strategy, answered) in strategies.iter().zip(&mut answered) {
            let settings =
                Settings { method: Method::Symbolic, only_strategy: Some(strategy), ..settings() };
            let solver = Solver::with_settings(settings, Some(fuel));
            match ask(trial, &solver) {
                // Listing can show that a run which overflows would never end.
                Ok(None | Some((_, false))) => {}
                Err(error) if error.kind() == ErrorKind::Undecided => {}
                found => {
                    assert_eq!(found.unwrap().unwrap().0, expected, "{strategy:?}");
                    assert_eq!(solver.statistics().method, Method::Symbolic);
                    *answered += 1;
                }
            }
        }
    }
    println!("{answered:?} of {asked}");
    assert!(answered.iter().all(|count| 100 * count >= percent * asked), "{answered:?} of {asked}");
}

#[test]
fn diagrams_check_triples_as_listing_does() {
    agree(&random_trials(), &DIAGRAMS, FUEL, 90, |trial, solver| trial.check(solver, true));
}

#[test]
fn circuits_check_triples_as_listing_does() {
    agree(&random_trials(), &CIRCUITS, FUEL, 90, |trial, solver| trial.check(solver, true));
}

#[test]
fn diagrams_compare_programs_as_listing_does() {
    agree(&random_trials(), &DIAGRAMS, FUEL, 90, |trial, solver| trial.compare(solver, true));
}

#[test]
fn circuits_compare_programs_as_listing_does() {
    agree(&random_trials(), &CIRCUITS, FUEL, 50, |trial, solver| trial.compare(solver, true));
}

/// With no fuel, the run that is shown is found symbolically. Its replay fails if it is wrong.
#[test]
fn counterexamples_that_outlast_the_fuel_are_the_same_and_can_be_replayed() {
    agree(&random_trials(), &DIAGRAMS[..1], 0, 90, |trial, solver| trial.check(solver, false));
    agree(&random_trials(), &DIAGRAMS[..1], 0, 90, |trial, solver| trial.compare(solver, false));
}

#[test]
fn summaries_are_those_of_listing() {
    agree(&random_trials(), &DIAGRAMS, FUEL, 90, Trial::summary);
}

#[test]
fn first_rows_and_counts_are_those_of_listing() {
    agree(&random_trials(), &DIAGRAMS[..2], FUEL, 90, Trial::rows);
    agree(&random_trials(), &DIAGRAMS[..2], FUEL, 90, Trial::count);
}

/// Their runs have up to a thousand rounds, so a session that is not patient squares them.
#[test]
fn long_loops_give_what_listing_does() {
    let shapes = [
        "while x != 0 do (x := x - #; y++)",
        "while x != y do (x := x + 1; assert x != #0 or z = 0; if x & 1 then z := 1 - z)",
        "repeat (x := x + #; if x = 1#0 then x := x - #) until x = z",
        "while x != 0 do if any then x-- else y := #",
        "while x != 0 do (z := any 1..2; assume x != #00; x := x - z)",
        "while x != 0 do (x--; for z := 1 to # do y++)",
    ];
    let trials = shaped_trials("u10", &shapes, &[1015..=1023, 0..=2, 0..=1]);
    agree(&trials, &DIAGRAMS[..1], FUEL, 80, Trial::summary);
    agree(&trials, &DIAGRAMS[..1], FUEL, 80, Trial::count);
    agree(&trials, &DIAGRAMS[..1], 0, 80, |trial, solver| trial.check(solver, false));
}

/// The ranges have several times as many values as comparisons can tell apart.
#[test]
fn values_that_are_only_compared_give_what_listing_does() {
    let shapes = [
        "if x > # and y > x and z > y then x := 0",
        "if y < x then x, y := y, x; if z < y then y, z := z, y",
        "x := max(min(x, y), min(z, #))",
        "while x > y do x, y := y, z; assert z != # or x = y",
    ];
    let trials = shaped_trials("i8", &shapes, &[-3..=28, 1..=32, 0..=31]);
    agree(&trials, &CIRCUITS, FUEL, 80, |trial, solver| trial.check(solver, true));
    agree(&trials, &CIRCUITS, FUEL, 50, |trial, solver| trial.compare(solver, true));
}

/// The operands have enough bits to be left unknown. A claim that needs them goes on to the whole circuit.
#[test]
fn unknown_products_prove_nothing_false() {
    let shapes = [
        "z := x * y; x := x + z - y * x",
        "z := x * (y | #) - (y | #) * x",
        "x := x * y",
        "y := x / y",
    ];
    let trials = shaped_trials("u12", &shapes, &[2040..=2060, 4080..=4095, 0..=0]);
    agree(&trials, &CIRCUITS[1..2], FUEL, 90, |trial, solver| trial.check(solver, true));
}
