//! Each function on words gives the value of its definition, by every route.

use super::agreement::{BOTTOM_UP, TUNED, settings};
use super::interpret::Ends;
use super::model::Model;
use super::subject::{Subject, denotation};
use super::syntax::Op;
use super::words::{BINARY, EXTENSIONS, UNARY, operands};
use crate::base::cpu::Isa;
use crate::engine::{Engine, Method, Settings};
use crate::lang::imp::Division;
use crate::rules::{IntOp, Ints, Outcome, Rows, Space, WordOp};

fn models(widths: impl IntoIterator<Item = u32>) -> impl Iterator<Item = (Model, Ints)> {
    let both = widths.into_iter().flat_map(|bits| [Model::Signed(bits), Model::Unsigned(bits)]);
    both.map(|model| (model, model.to_string().parse().unwrap()))
}

/// A function, and its second operand unless that is `y`.
type Call = (&'static str, Option<i128>);

/// A program that puts up to four `calls` on `x` in its other variables, and its right results.
fn trial(model: Model, ints: Ints, calls: &[Call]) -> (Subject, Vec<Ends>) {
    let mut text = format!("ints {model}; int x, y, z; array a[3];");
    for (&(name, constant), target) in calls.iter().zip(["z", "a[0]", "a[1]", "a[2]"]) {
        text += &match constant {
            _ if UNARY.contains(&name) => format!("{target} := {name}(x);"),
            Some(constant) => format!("{target} := {name}(x, {constant});"),
            None => format!("{target} := {name}(x, y);"),
        };
    }
    let mut subject = Subject::of_text(&text, Division::Floor, &[]);
    let values = operands(ints);
    let reads_y = calls.iter().any(|(name, constant)| constant.is_none() && !UNARY.contains(name));
    let mut table = Rows::new(2);
    let mut expected = Vec::new();
    for &x in &values {
        for &y in if reads_y { &values[..] } else { &[0] } {
            table.push(&[x, y]);
            let mut state = [ints.decode(x), ints.decode(y), 0, 0, 0, 0];
            let ran = calls.iter().zip(2..).try_for_each(|(&(name, constant), target)| {
                let second = constant.unwrap_or(state[1]);
                state[target] = model.apply(Op::Word(name), state[0], second, true)?;
                Ok(())
            });
            expected
                .push([ran.map_or_else(|end| (end, None), |()| (Outcome::Ok, Some(state)))].into());
        }
    }
    subject.space = Space::of_table(vec![0, 1], table);
    (subject, expected)
}

/// Groups of calls. Only the quotients are together, since a zero divisor hides all other results.
fn groups(model: Model, ints: Ints) -> Vec<Vec<Call>> {
    let width = model.bits().unwrap();
    let mut random = fastrand::Rng::with_seed(width.into());
    let mut constants = operands(ints);
    constants.retain(|&it| it != 0);
    let variable = BINARY.iter().chain(&UNARY).map(|&name| (name, None));
    let fixed = BINARY.map(|name| (name, Some(ints.decode(*random.choice(&constants).unwrap()))));
    let counts = [1, random.u32(1..=width), width];
    let extensions = counts.iter().flat_map(|&count| EXTENSIONS.map(|it| (it, Some(count.into()))));
    let calls: Vec<_> = variable.chain(fixed).chain(extensions).collect();
    // In `i2`, no index names the last cell.
    calls.chunks(if model.greatest() < 2 { 2 } else { 4 }).map(<[_]>::to_vec).collect()
}

fn check(widths: impl IntoIterator<Item = u32>, ways: &[Settings]) {
    for (model, ints) in models(widths) {
        for calls in groups(model, ints) {
            let (subject, expected) = trial(model, ints, &calls);
            for way in ways {
                let found = subject.evaluate(10, way).unwrap();
                let wrong = found.iter().zip(&expected).find(|(found, right)| found != right);
                let route = (way.engine, way.method, way.isa, way.may_generate_code);
                assert_eq!(wrong, None, "{model}, {calls:?}, {route:?}");
            }
        }
    }
}

/// `method` on each instruction set that the CPU has, with generated code and without.
fn on_every_isa(method: Method) -> Vec<Settings> {
    let plain = Settings { compiles_at_once: true, ..settings((Engine::Local, method, 1)) };
    let way = |isa, may_generate_code| Settings { isa, may_generate_code, ..plain.clone() };
    Isa::available().flat_map(|isa| [way(isa, false), way(isa, true)]).collect()
}

#[test]
fn the_rules_operations_are_those_of_the_definition() {
    for (model, ints) in models(2..=64) {
        let values = if model.bits() <= Some(7) {
            (0..1 << model.bits().unwrap()).map(|word| ints.fit(word)).collect()
        } else {
            operands(ints)
        };
        for (&a, &b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            for op in WordOp::ALL {
                let defined =
                    model.apply(Op::Word(op.name()), ints.decode(a), ints.decode(b), false);
                let found = ints.apply(IntOp::Word(op), a, b);
                assert_eq!(
                    Some(found),
                    ints.encode(defined.unwrap_or(0)),
                    "{model}: {a} {op:?} {b}"
                );
            }
        }
    }
}

#[test]
fn lanes_agree_at_every_width() {
    check(2..=64, &on_every_isa(Method::Lanes));
}

#[test]
fn scalar_code_agrees() {
    check([2, 5, 8, 16, 32, 33, 64], &on_every_isa(Method::Scalar));
}

#[test]
fn every_other_method_and_engine_agrees() {
    let routes = TUNED.into_iter().chain(BOTTOM_UP);
    let others =
        routes.filter(|it| it.2 == 1 && [Method::Explore, Method::SemiNaive].contains(&it.1));
    check([3, 12, 64], &others.map(settings).collect::<Vec<_>>());
}

#[test]
fn the_direct_semantics_agrees() {
    for (model, ints) in models([4, 64]) {
        for calls in groups(model, ints) {
            let (subject, ends) = trial(model, ints, &calls);
            let found = subject.evaluate_direct(10, &settings(BOTTOM_UP[0])).unwrap();
            assert_eq!(
                found,
                ends.iter().map(denotation).collect::<Vec<_>>(),
                "{model}, {calls:?}"
            );
        }
    }
}
