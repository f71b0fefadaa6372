//! The terms of a script against the rules, and its text against z3 if that is installed.

use std::io::Write;
use std::process::{Command, Stdio};

use super::*;
use crate::api::imp::{Claim, Comparison, Division, Imp, States};
use crate::api::{Options, Solver};
use crate::base::budget::Budget;
use crate::base::diagnostic::ErrorKind;
use crate::rules::{Outcome, Term, WordOp};
use crate::solve::claims::Verdict;
use crate::testing::control::generate::{self as control, Family};
use crate::testing::interpret::meaning;
use crate::testing::subject::Subject;
use crate::testing::syntax::VARIABLES;
use crate::testing::{generate, seeds};

const ROUNDS: u64 = 4;

/// What z3 says to each `check-sat` that it gets to, or `None` if it is not installed.
fn z3(script: &str) -> Option<Vec<String>> {
    let mut command = Command::new("z3");
    // The limit on work makes the answers repeat. The others are for steps that do not heed it.
    command.args(["-in", "rlimit=500000", "-memory:1000", "-T:60"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().ok()?;
    let mut input = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        scope.spawn(move || input.write_all(script.as_bytes()));
        child.wait_with_output().unwrap()
    });
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(!text.contains("error \"line"), "{text}");
    Some(text.lines().map(String::from).collect())
}

/// The value of each of the `roots`, where the unknowns are the `cells`.
fn evaluate(formulas: &Formulas, roots: &[TermId], cells: &[Value]) -> Vec<Value> {
    let mut constants = Terms::new(formulas.terms.ints());
    let cell = |terms: &mut Terms, unknown: usize| terms.constant(cells[unknown]);
    let copies = constants.import(&formulas.terms, roots.iter().copied(), cell);
    roots.iter().map(|root| constants.as_constant(copies[root]).unwrap()).collect()
}

#[test]
fn unrolled_rules_end_as_the_interpreter_does() {
    let [mut finished, mut faulted, mut outlasted] = [0; 3];
    for seed in seeds(0..150) {
        let program = generate::program(seed);
        let rules = Subject::new(&program).rules;
        if !rules.is_function() {
            continue;
        }
        let ints = rules.ints();
        let mut formulas = Formulas::new(ints);
        let state = VARIABLES.map(|name| formulas.initial(name));
        let ends = formulas.unroll(&rules, &state, Some(ROUNDS), &Budget::default()).unwrap();
        let tests = [ends.ok, ends.error, ends.overflow, ends.outlasts];
        let roots = [&tests[..], &ends.finals].concat();
        for state in program.states().into_iter().take(6) {
            let values = evaluate(&formulas, &roots, &state.map(|number| number as Value));
            let finals = std::array::from_fn(|at| ints.decode(values[tests.len() + at]));
            let truth = meaning(&program, state, 1000);
            let found = match values[..tests.len()] {
                [1, 0, 0, 0] => (Outcome::Ok, Some(finals)),
                [0, 1, 0, 0] => (Outcome::Error, None),
                [0, 0, 1, 0] => (Outcome::Overflow, None),
                [0, 0, 0, 0] => (Outcome::Blocked, None),
                [0, 0, 0, 1] => {
                    outlasted += 1;
                    continue;
                }
                _ => panic!("seed {seed}: a run has several ends"),
            };
            finished += usize::from(found.0 == Outcome::Ok);
            faulted += usize::from(found.0 == Outcome::Error);
            assert_eq!(Vec::from_iter(truth.ends), [found], "seed {seed}, from {state:?}");
        }
    }
    assert!(finished > 100 && faulted > 20 && outlasted > 10, "{finished} {faulted} {outlasted}");
}

/// Values near 0, near the ends of the model, and near the square and cube roots of those.
fn edges(ints: Ints) -> Vec<Value> {
    let roots = [2_097_152, 3_037_000_499, 3_037_000_500];
    let sizes = [0, 1, 2, 3, 5, 50, 63, 64, 150, ints.greatest() - 1, ints.greatest()];
    let numbers = sizes.into_iter().chain(roots).flat_map(|size| [size, -size]);
    numbers.chain([ints.least()]).filter_map(|number| ints.encode(number)).collect()
}

fn operations(ints: Ints) -> Vec<IntOp> {
    use IntOp::*;
    let mut all = vec![Add, Sub, Mul, Div, Rem, FloorDiv, FloorRem, Pow, Shl, Shr, BitAnd, BitOr];
    all.extend([BitXor, Min, Max, Eq, Ne, Lt, Le, Gt, Ge, And, Or]);
    match ints {
        Ints::Int => all.extend([ScaledMul(2), ScaledDiv(2), ScaledPow(2)]),
        Ints::Nat => {}
        _ => all.extend(WordOp::ALL.map(Word)),
    }
    let tests: Vec<_> = all.iter().filter_map(|op| op.overflow_test()).collect();
    [all, tests].concat()
}

/// That `op` gives a wrong value on some pair of edges. It gives the operands' values too.
fn is_wrong(
    formulas: &mut Formulas,
    op: IntOp,
    random: &mut fastrand::Rng,
) -> (TermId, Vec<Value>) {
    let ints = formulas.terms.ints();
    let edges = edges(ints);
    let mut cells = Vec::new();
    let mut wrong = TermId::FALSE;
    for _ in 0..40 {
        let [a, b] = [(); 2].map(|()| *random.choice(&edges).unwrap());
        let is_scaled_power = op.is_power() && op.scale().is_some();
        let b = if is_scaled_power { b & 3 } else { b };
        let overflows = op.overflow_test().is_some_and(|test| ints.apply(test, a, b) != 0);
        if overflows || op.is_power() && ints.decode(b) < 0 {
            continue;
        }
        let mut operand = |value, is_constant| {
            if is_constant {
                return formulas.terms.constant(value);
            }
            cells.push(value);
            formulas.initial(&format!("x{}", cells.len()))
        };
        let constant = random.u8(..3);
        let operands = [operand(a, constant == 0), operand(b, constant == 1 || is_scaled_power)];
        let found = expand::binary(&mut formulas.terms, op, operands[0], operands[1]);
        let is_right = formulas.equals(found, ints.apply(op, a, b));
        let is_wrong = formulas.terms.not(is_right);
        wrong = formulas.terms.or(wrong, is_wrong);
    }
    (wrong, cells)
}

#[test]
fn each_operation_is_that_of_its_model() {
    use Ints::*;
    let mut random = fastrand::Rng::with_seed(3);
    let mut scripts = Vec::new();
    for ints in
        [Int, Nat, Signed(2), Unsigned(2), Signed(7), Unsigned(12), Signed(64), Unsigned(64)]
    {
        for op in operations(ints) {
            let mut formulas = Formulas::new(ints);
            let (test, cells) = is_wrong(&mut formulas, op, &mut random);
            assert_eq!(evaluate(&formulas, &[test], &cells), [0], "{op:?} under {ints}");
            let mut is_initial = TermId::TRUE;
            for term in formulas.terms.reachable([test]) {
                if let Term::Column(unknown) = formulas.terms[term] {
                    let is_set = formulas.equals(term, cells[unknown]);
                    is_initial = formulas.terms.and(is_initial, is_set);
                }
            }
            let query = Query {
                comments: vec![format!("{op:?} under {ints}")],
                is_initial,
                failures: vec![Witnessed { test, unless_any: None }],
                is_undecided: TermId::FALSE,
                outlasts: TermId::FALSE,
            };
            scripts.push(formulas.script(&query).unwrap());
        }
    }
    let Some(answers) = z3(&scripts.join("(reset)\n")) else { return };
    for (at, script) in scripts.iter().enumerate() {
        assert_eq!(answers.get(at).map(String::as_str), Some("unsat"), "{script}");
    }
}

/// A random claim's verdict by listing, and its script. `None` if it recurs, or is undecided for
/// want of fuel.
fn claim(seed: u64) -> Option<(Verdict, String)> {
    let family =
        [Family::Calls, Family::Choices, Family::Choices, Family::Processes][seed as usize % 4];
    let program = control::program(seed, family);
    let division = if program.floor { Division::Floor } else { Division::Trunc };
    let parsed = |text: String| Imp::parse(&text).unwrap().division(division);
    let ranges = VARIABLES.iter().zip(&program.ranges);
    let states =
        || ranges.clone().fold(States::new(), |all, (name, range)| all.range(name, range.clone()));
    let options = Options { fuel: Some(2000), threads: Some(1), ..Options::default() };
    let solver = Solver::new(&options);
    let subject = parsed(program.to_string());
    let mut random = fastrand::Rng::with_seed(seed);
    let (verdict, script) = if random.bool() {
        let post = random.choice(["true", "x >= old(x)", "y = old(y) or z != 1"]).unwrap();
        let claim = Claim::default().pre("x != y").post(post);
        let report = solver.check(&subject, &claim, states()).unwrap().answer().unwrap();
        (report.verdict, solver.check_smt2(&subject, &claim, states(), Some(ROUNDS)))
    } else {
        let mut other = control::program(seed, family);
        if random.u8(..3) > 0 {
            other.body.0.push(other.body.0.last()?.clone());
        }
        let mut programs = [subject, Imp::parse(&other.to_string()).ok()?.division(division)];
        random.shuffle(&mut programs);
        let on = Vec::from_iter(random.bool().then(|| "x".into()));
        let comparison = Comparison { on, refines: random.bool() };
        let report = solver.compare(&programs, &comparison, states()).unwrap().answer().unwrap();
        (report.verdict, solver.compare_smt2(&programs, &comparison, states(), Some(ROUNDS)))
    };
    match script {
        Err(error) if error.kind() == ErrorKind::Unsupported => None,
        script => Some((verdict, format!("; seed {seed}\n{}", script.unwrap()))),
    }
}

#[test]
fn processes_without_loops_never_outlast_their_turns() {
    let mut random = fastrand::Rng::with_seed(5);
    let mut finished = 0;
    for seed in seeds(0..60) {
        let subject = Subject::of_control(&control::program(seed, Family::Processes));
        let ints = subject.rules.ints();
        let mut formulas = Formulas::new(ints);
        let state = VARIABLES.map(|name| formulas.initial(name));
        let Ok(ends) = formulas.unroll(&subject.rules, &state, None, &Budget::default()) else {
            continue;
        };
        for _ in 0..10 {
            let cells: Vec<_> = formulas.unknowns.iter().map(|_| random.i64(0..2)).collect();
            let values = evaluate(&formulas, &[ends.outlasts, ends.ok], &cells);
            assert_eq!(values[0], 0, "seed {seed}");
            finished += usize::from(values[1] == 1 && subject.parsed.has_par());
        }
    }
    assert!(finished > 10, "{finished}");
}

#[test]
fn z3_agrees_with_listing_unless_a_run_outlasts_the_rounds() {
    if z3("(check-sat)").is_none() {
        return;
    }
    let [mut proved, mut refuted, mut quantified] = [0; 3];
    let is_small = |(_, script): &(Verdict, String)| script.len() < 200_000;
    for (verdict, script) in seeds(0..48).filter_map(claim).filter(is_small) {
        let assuming =
            |reason| script.replace("(check-sat)", &format!("(assert {reason}) (check-sat)"));
        let both = [assuming("outlasts"), assuming("(not outlasts)")].join("(reset)\n");
        let answers = z3(&both).unwrap();
        if answers != ["unsat", "unsat"] && answers != ["unsat", "sat"] {
            continue;
        }
        let holds = matches!(verdict, Verdict::Holds | Verdict::Vacuous);
        assert_eq!(answers[1] == "unsat", holds, "{verdict:?}: {}", script.lines().next().unwrap());
        *(if holds { &mut proved } else { &mut refuted }) += 1;
        quantified += usize::from(script.contains("forall"));
    }
    println!("{proved} proved, {refuted} refuted, {quantified} with quantifiers");
    assert!(proved > 8 && refuted > 8 && quantified > 2);
}
