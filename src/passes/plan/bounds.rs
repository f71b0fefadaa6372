//! Finds what a body's inequalities say about the rows of one atom.
//!
//! A bound only spares rows that the tests would refuse, and the tests still run. Each test that a
//! bound follows from needs no value that can fault, so a spared row hides no fault that counts.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::rules::literals::{can_fault, collect_variables, has_call, outputs};
use crate::rules::{Arg, Atom, Expr, Function, IntOp, Ints, Literal, Number, Var};

/// Keep the planning of a long body linear.
const MAX_INEQUALITIES: usize = 32;
const MAX_ATOMS: usize = 32;
/// How many definitions deep a variable is followed. They may form a cycle.
const MAX_DEPTH: usize = 3;
/// The most measures that one index holds.
const MAX_MEASURES: usize = 4;

/// A number that a row alone decides, such as `start + size`.
#[derive(Clone, Debug, PartialEq)]
pub struct Measure {
    /// Its variables are the numbers of columns. It cannot fault, and reads no symbol or record.
    pub expr: Expr,
    pub number: Number,
}

/// How a measure meets a known value before it is compared. The arithmetic wraps at 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shift {
    Plus,
    Minus,
    /// The measure is taken from the value.
    From,
}

/// A limit on a measure, in terms of variables that are bound before the atom.
#[derive(Clone, Debug, PartialEq)]
pub struct Bound {
    pub measure: Measure,
    pub shift: Option<(Shift, Expr)>,
    pub is_upper: bool,
    pub is_strict: bool,
    /// Where it faults there is no limit. Such a bound is on integers, and is not strict.
    pub limit: Expr,
    /// The test of the body that accepts exactly the same rows, if there is one.
    pub test: Option<usize>,
}

impl Bound {
    /// If the limit varies with the binding: whether it holds the measure down, and not up.
    fn varying_side(&self) -> Option<bool> {
        let is_reversed = matches!(self.shift, Some((Shift::From, _)));
        let varies = self.shift.is_some() || !matches!(self.limit, Expr::Const(_));
        varies.then_some(self.is_upper != is_reversed)
    }
}

/// On how many sides, of two, `bounds` have a limit that varies with the binding.
pub fn varying_sides<'b>(bounds: impl Iterator<Item = &'b Bound> + Clone) -> usize {
    let has = |side| bounds.clone().any(|bound| bound.varying_side() == Some(side));
    usize::from(has(true)) + usize::from(has(false))
}

struct Inequality<'a> {
    literal: usize,
    number: Number,
    /// The lesser side, then the greater.
    sides: [&'a Expr; 2],
    is_strict: bool,
    /// Whether it says all that its literal does.
    is_whole: bool,
}

/// The inequalities of a body, and the definitions of the variables in them.
#[derive(Default)]
pub struct Inequalities<'a> {
    all: Vec<Inequality<'a>>,
    definitions: FxHashMap<Var, &'a Expr>,
    in_atoms: FxHashSet<Var>,
    /// How many literals of the body can fault.
    fallible: usize,
    /// The atoms that they may bound.
    pub atoms: Vec<usize>,
}

/// An atom that is about to be read.
#[derive(Clone, Copy)]
pub struct Reading<'r> {
    pub atom: &'r Atom,
    pub is_bound: &'r dyn Fn(Var) -> bool,
}

impl<'a> Inequalities<'a> {
    pub fn new(body: &'a [Literal]) -> Inequalities<'a> {
        let mut found = Inequalities::default();
        for (at, literal) in body.iter().enumerate() {
            found.fallible += usize::from(can_fault(literal));
            match literal {
                Literal::Test(test) => {
                    if let Some(inequality) = inequality(at, test) {
                        found.add(inequality, !can_fault(literal));
                    }
                }
                Literal::Let(var, value) if is_arithmetic(value) => {
                    found.definitions.entry(*var).or_insert(value);
                }
                Literal::Atom(_) => found.in_atoms.extend(outputs(literal)),
                _ => {}
            }
        }
        let mut compared =
            Vec::from_iter(found.all.iter().flat_map(|it| it.sides).flat_map(variables));
        for _ in 0..MAX_DEPTH {
            let values = compared.iter().filter_map(|var| found.definitions.get(var));
            compared.extend(Vec::from_iter(values.flat_map(|value| variables(value))));
            compared.sort_unstable();
            compared.dedup();
        }
        let is_compared = |&at: &usize| {
            matches!(body[at], Literal::Atom(_))
                && outputs(&body[at]).iter().any(|var| compared.binary_search(var).is_ok())
        };
        found.atoms = (0..body.len()).filter(is_compared).take(MAX_ATOMS).collect();
        found
    }

    /// `max(a, b) < c` is taken as `a < c` and `b < c`, and likewise `c < min(a, b)`.
    fn add(&mut self, whole: Inequality<'a>, may_split: bool) {
        if self.all.len() == MAX_INEQUALITIES {
            return;
        }
        for (side, extreme) in [IntOp::Max, IntOp::Min].into_iter().enumerate() {
            if let Expr::Int(op, ints, operands) = whole.sides[side]
                && may_split
                && *op == extreme
                && number(*ints) == whole.number
            {
                for operand in &operands[..] {
                    let mut sides = whole.sides;
                    sides[side] = operand;
                    self.add(Inequality { sides, is_whole: false, ..whole }, true);
                }
                return;
            }
        }
        self.all.push(whole);
    }

    /// The bounds from the tests that are `pending`. Those on the best measure to sort by are first.
    pub fn bounds(&self, reading: Reading, pending: &[bool]) -> Vec<Bound> {
        let usable = Vec::from_iter(self.all.iter().filter(|it| pending[it.literal]));
        let mut bounds = Vec::new();
        for (inequality, near) in usable.iter().flat_map(|&it| [(it, 0), (it, 1)]) {
            let side = inequality.sides[near];
            let Some((measure, shift)) = self.shifted(reading, side, inequality.number) else {
                continue;
            };
            for (source, limit) in self.limits(reading, &usable, inequality, near) {
                let faults = has_call(limit, Function::can_fault);
                if faults && (shift.is_some() || measure.number == Number::Float) {
                    continue;
                }
                // As a limit, a user's function could be called before its guard.
                if self.fallible > 1 && has_call(limit, Function::is_foreign) {
                    continue;
                }
                let is_exact = source == inequality.literal && inequality.is_whole;
                bounds.push(Bound {
                    measure: measure.clone(),
                    shift: shift.clone(),
                    is_upper: near == 0,
                    is_strict: inequality.is_strict && !faults,
                    limit: limit.clone(),
                    test: (is_exact && shift.is_none() && !faults).then_some(source),
                });
            }
        }
        by_measure(bounds)
    }

    /// The known values that lie beyond side `near` of `start`, each after the literal that has it.
    /// With `x < y` and `y <= z`, `z` limits `x` even before an atom has bound `y`.
    fn limits(
        &self,
        reading: Reading,
        usable: &[&Inequality<'a>],
        start: &Inequality<'a>,
        near: usize,
    ) -> Vec<(usize, &'a Expr)> {
        let mut limits = Vec::new();
        let mut unvisited = usable.to_vec();
        let mut reached = vec![(start.literal, start.sides[1 - near])];
        while let Some((literal, far)) = reached.pop() {
            let will_be_bound = |var: &Var| (reading.is_bound)(*var) || self.in_atoms.contains(var);
            if reading.knows(far) {
                limits.push((literal, far));
            } else if is_arithmetic(far) && variables(far).iter().all(will_be_bound) {
                let follows = |it: &mut &Inequality| {
                    it.number == start.number
                        && it.sides[near] == far
                        && it.literal != start.literal
                };
                let next = unvisited.extract_if(.., follows);
                reached.extend(next.map(|it| (it.literal, it.sides[1 - near])));
            }
        }
        limits
    }

    /// `expr` as a measure, perhaps with a known value added or subtracted.
    pub fn shifted(
        &self,
        reading: Reading,
        expr: &Expr,
        number: Number,
    ) -> Option<(Measure, Option<(Shift, Expr)>)> {
        if let Some(measure) = self.measure(reading, expr, number) {
            return Some((measure, None));
        }
        let expr = match expr {
            Expr::Var(var) if !(reading.is_bound)(*var) => self.definitions.get(var)?,
            _ => expr,
        };
        let Expr::Int(op, Ints::Int | Ints::Signed(64) | Ints::Unsigned(64), operands) = expr
        else {
            return None;
        };
        let known = operands.iter().position(|it| reading.knows(it) && is_arithmetic(it))?;
        let shift = match (op, known) {
            _ if number == Number::Float => return None,
            (IntOp::Add, _) => Shift::Plus,
            (IntOp::Sub, 0) => Shift::From,
            (IntOp::Sub, _) => Shift::Minus,
            _ => return None,
        };
        let measure = self.measure(reading, &operands[1 - known], number)?;
        Some((measure, Some((shift, operands[known].clone()))))
    }

    fn measure(&self, reading: Reading, expr: &Expr, number: Number) -> Option<Measure> {
        if reading.knows(expr) || !is_arithmetic(expr) {
            return None;
        }
        Some(Measure { expr: self.on_columns(reading.atom, expr, MAX_DEPTH)?, number })
    }

    fn on_columns(&self, atom: &Atom, expr: &Expr, depth: usize) -> Option<Expr> {
        let inner = |operand| self.on_columns(atom, operand, depth);
        Some(match expr {
            Expr::Var(var) => match atom.args.iter().position(|&arg| arg == Arg::Var(*var)) {
                Some(column) => Expr::Var(Var::new(column)),
                None => self.on_columns(atom, self.definitions.get(var)?, depth.checked_sub(1)?)?,
            },
            Expr::Const(_) => expr.clone(),
            Expr::Int(op, ints, both) => Expr::int(*op, *ints, inner(&both[0])?, inner(&both[1])?),
            Expr::Select(_) => return None,
            Expr::Call(function, operands) => {
                Expr::Call(*function, operands.iter().map(inner).collect::<Option<_>>()?)
            }
        })
    }
}

impl Reading<'_> {
    /// Whether `expr` can be evaluated already, and once more than the rule asks.
    pub fn knows(&self, expr: &Expr) -> bool {
        variables(expr).into_iter().all(self.is_bound) && !has_call(expr, Function::has_effect)
    }
}

/// Groups `bounds` by measure, the most tightly bounded first, and keeps as many as an index holds.
fn by_measure(bounds: Vec<Bound>) -> Vec<Bound> {
    let mut groups: Vec<Vec<Bound>> = Vec::new();
    for bound in bounds {
        match groups.iter_mut().find(|group| group[0].measure == bound.measure) {
            Some(group) => group.push(bound),
            None => groups.push(vec![bound]),
        }
    }
    groups.sort_by_key(|group| std::cmp::Reverse(varying_sides(group.iter())));
    groups.into_iter().take(MAX_MEASURES).flatten().collect()
}

fn inequality(literal: usize, test: &Expr) -> Option<Inequality<'_>> {
    let (op, number) = match test {
        Expr::Int(op, ints, _) => (op, number(*ints)),
        Expr::Call(Function::Float(op), _) => (op, Number::Float),
        _ => return None,
    };
    let sides = match (op, test.operands()) {
        (IntOp::Lt | IntOp::Le, [a, b]) => [a, b],
        (IntOp::Gt | IntOp::Ge, [a, b]) => [b, a],
        _ => return None,
    };
    let is_strict = matches!(op, IntOp::Lt | IntOp::Gt);
    Some(Inequality { literal, number, sides, is_strict, is_whole: true })
}

fn number(ints: Ints) -> Number {
    if matches!(ints, Ints::Unsigned(_)) { Number::Unsigned } else { Number::Signed }
}

/// Whether `expr` cannot fault, and needs no symbol or record.
fn is_arithmetic(expr: &Expr) -> bool {
    use Function::{Convert, Float, NegateFloat};
    !has_call(expr, |function| !matches!(function, Float(_) | NegateFloat | Convert(..)))
}

fn variables(expr: &Expr) -> Vec<Var> {
    let mut found = Vec::new();
    collect_variables(expr, &mut found);
    found
}
