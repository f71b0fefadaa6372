use super::code::{Code, ENDS, Exit, Op};
use super::*;
use crate::base::source::Span;
use crate::engine::{Method, Settings};
use crate::rules::{Case, End, IntOp, Ints, Linear, PointId, Target, Terms, WordOp};
use crate::testing::written::Written;

fn settings(method: Method, is_native: bool) -> Settings {
    Settings { method, may_generate_code: is_native, compiles_at_once: true, ..Settings::default() }
}

fn code(text: &str) -> Code {
    lower::lower(&Written::new(text, &[]).rules, Purpose::Runs)
}

fn edges(ints: Ints) -> Vec<Value> {
    let [least, greatest] = [ints.least(), ints.greatest()];
    let numbers = [
        least,
        least + 1,
        -64,
        -7,
        -2,
        -1,
        0,
        1,
        2,
        3,
        7,
        63,
        64,
        200,
        1 << 32,
        greatest / 2 + 1,
        greatest - 1,
        greatest,
    ];
    numbers.into_iter().filter_map(|number| ints.encode(number)).collect()
}

fn operations(ints: Ints) -> Vec<IntOp> {
    use IntOp::*;
    let mut all =
        vec![Add, Sub, Mul, Div, Rem, FloorDiv, FloorRem, Pow, Shl, Shr, BitAnd, BitOr, BitXor];
    all.extend([Min, Max, Eq, Ne, Lt, Le, Gt, Ge, And, Or]);
    if ints == Ints::Int {
        all.extend([ScaledMul(2), ScaledDiv(2)]);
    }
    if ints.bits().is_some() {
        all.extend(WordOp::ALL.map(Word));
    }
    let tests: Vec<_> = all.iter().filter_map(|op| op.overflow_test()).collect();
    [all, tests].concat()
}

/// One rule puts each operation's result in a column: on two variables, and on a variable and each
/// of some constants.
#[cfg(feature = "native")]
#[test]
fn machine_code_computes_what_the_integer_model_does() {
    let words =
        [5, 8, 32, 64].into_iter().flat_map(|bits| [Ints::Signed(bits), Ints::Unsigned(bits)]);
    for ints in words.chain([Ints::Int, Ints::Nat]) {
        let mut terms = Terms::new(ints);
        let [a, b] = [0, 1].map(|column| terms.column(column));
        let constants =
            [ints.least(), -1, 2, 7, ints.greatest()].into_iter().filter_map(|it| ints.encode(it));
        let rights: Vec<_> = constants.map(Some).chain([None]).collect();
        let mut listed = Vec::new();
        let mut updates = Vec::new();
        for (op, &right) in
            operations(ints).into_iter().flat_map(|op| rights.iter().map(move |it| (op, it)))
        {
            let operand = right.map_or(b, |value| terms.constant(value));
            updates.push((2 + listed.len(), terms.binary(op, a, operand)));
            listed.push((op, right));
        }
        let columns = 2 + listed.len();
        let mut rules = Linear {
            columns: (0..columns).map(|it| format!("c{it}")).collect(),
            results: (0..columns).collect(),
            terms,
            points: Default::default(),
            entry: PointId::new(0),
            procedures: Vec::new(),
        };
        let origin: Span = Written::new("skip", &[]).rules.points[PointId::new(0)].origin;
        rules.add_point("all", origin, vec![Case::always(updates, Target::End(End::Ok))]);
        let executable = Executable::new(&rules, Purpose::Runs, &settings(Method::Scalar, true));
        let mut machine = Machine::new(&executable);
        assert!(machine.natives[0].is_some());
        for (a, b) in
            edges(ints).into_iter().flat_map(|a| edges(ints).into_iter().map(move |b| (a, b)))
        {
            machine.cells_mut()[..2].copy_from_slice(&[a, b]);
            assert_eq!(machine.start(executable.code.entry, 1), Event::Paused(code::OK));
            for (&(op, right), &found) in listed.iter().zip(&machine.cells()[2..]) {
                let b = right.unwrap_or(b);
                assert_eq!(
                    found,
                    ints.apply(op, a, b),
                    "{op:?} of {a} and {b} in {ints}, {right:?}"
                );
            }
        }
    }
}

#[test]
fn an_index_costs_the_same_whatever_the_length() {
    let programs = [
        "a[i] := a[j] + 1",
        "a[i], a[j] := a[j], a[i]",
        "a[a[i]] := any 0..3",
        "while i < j and a[i] != 0 do (a[i], a[1] := 2, a[0]; i++)",
    ];
    for text in programs {
        let [short, long] = [40, 400].map(|len| code(&format!("array a[{len}]; {text}")));
        assert_eq!(short.size(), long.size(), "{text}");
    }
    let is_checked = |op: &Op| matches!(op, Op::Store { to, .. } if to.is_checked);
    assert!(code("array a[9]; a[i] := 1").ops().any(is_checked));
}

#[test]
fn indices_and_switches_agree_with_bottom_up_evaluation() {
    let arms: String =
        (0..12).map(|it| format!("if x = {} or x = 50 then y := {it} el", it * it - 9)).collect();
    let switch = format!("{arms}if x = 0 then y := -1 else y := -2");
    assert!(code(&switch).blocks.iter().any(|block| matches!(block.exit, Exit::Switch { .. })));
    let fill = "array a[6]; for k := 0 to 5 do a[k] := k * k";
    let programs = [
        switch,
        format!("{fill}; a[x], a[y] := a[y], a[x]"),
        format!("{fill}; a[x], a[3], a[y] := a[2], x, a[x < y]"),
        format!("{fill}; a[x] := a[3]; y := x >= 0 and x < 6 ? a[x] : a[a[1] - y]"),
        format!("ints u3; {fill}; a[x] := a[y] + 1"),
        "ints u2; array a[6]; a[x] := 3; y := a[y]".into(),
    ];
    for text in programs {
        let values = if text.starts_with("ints") { 0..=3 } else { -10..=60 };
        let written = Written::new(&text, &[("x", values), ("y", 0..=3)]);
        let (expected, _) = written.evaluate(100, &settings(Method::SemiNaive, false));
        for is_native in [false, true] {
            assert_eq!(
                written.evaluate(100, &settings(Method::Scalar, is_native)).0,
                expected,
                "{text}"
            );
        }
    }
}

/// The two take turns, one event each, on one memory.
#[cfg(feature = "native")]
#[test]
fn the_interpreter_and_machine_code_can_go_on_from_each_other() {
    let text = "array a[4]; i := any 0..3; a[i] := 1; { j := any i..3; a[j] += 2 } or a[0] := 7;
        k := 0; while k < a[i] do (a[3 - i] += k; k++); assume k != 3; assert a[1] != 2";
    let rules = Written::new(text, &[]).rules;
    let executable = Executable::new(&rules, Purpose::Runs, &settings(Method::Explore, true));
    let events = |is_native: fn(usize) -> bool| {
        let mut machine = Machine::counting(&executable);
        let mut events = Vec::new();
        loop {
            machine.natives[0] =
                executable.warm(Version::Plain, 0).filter(|_| is_native(events.len()));
            machine.allow(2);
            let event = match events.is_empty() {
                true => machine.start(executable.code.entry, 4),
                false => machine.backtrack(),
            };
            let live = if let Event::Paused(stop) = event {
                &executable.code.stops[stop].live[..]
            } else {
                &[]
            };
            let cells: Vec<_> = live.iter().map(|&column| machine.cells()[column]).collect();
            events.push((event, cells, Vec::from_iter(machine.ways()), machine.work_left()));
            if event == Event::Exhausted {
                return events;
            }
        }
    };
    let interpreted = events(|_| false);
    assert!(interpreted.iter().any(|it| it.0 == Event::Tired));
    assert!(interpreted.iter().any(|it| matches!(it.0, Event::Paused(stop) if stop >= ENDS.len())));
    assert_eq!(events(|_| true), interpreted);
    assert_eq!(events(|turn| turn % 2 == 0), interpreted);
}

#[test]
fn runs_pause_only_at_the_loops_that_choose() {
    let pauses = |text| {
        let is_inner =
            |block: &&code::Block| matches!(block.exit, Exit::Pause(stop) if stop >= ENDS.len());
        code(text).blocks.iter().filter(is_inner).count()
    };
    assert_eq!(pauses("y := any 0..9; while x > 0 do x--"), 0);
    assert_eq!(pauses("while any do (x := 9; while x > y do x--; y := 1 - y)"), 1);
    assert_eq!(pauses("while x > 0 do (x--; while any do y := 1 - y)"), 2);
    assert_eq!(pauses(&"if any then x++; ".repeat(30)), 2);
}
