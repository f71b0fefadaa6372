//! Variants of a loop's rules that say what happens each time it goes round.
//!
//! The program must be one loop. An *iteration* is a return to its head.

use rustc_hash::FxHashSet;

use crate::lang::imp::{self, Program};
use crate::rules::{Case, End, IntOp, Ints, Linear, Point, PointId, Target, TermId, Value};

/// More iterations than any run can make.
pub const MAX_ITERATIONS: u64 = 1 << 48;

/// A count that may not fit the program's words, and so has as many digits as it needs.
pub struct Counter {
    /// Their columns, the least first.
    pub digits: Vec<usize>,
    /// The rules for a count that cannot go on.
    stops: Vec<Case>,
    increments: Vec<(usize, TermId)>,
}

impl Counter {
    /// The rules that count one more.
    pub fn cases(&self, then: Target) -> Vec<Case> {
        self.stops.iter().cloned().chain([Case::always(self.increments.clone(), then)]).collect()
    }
}

/// Adds columns that count up to `most`. A run that would count further meets `beyond`.
pub fn counter(rules: &mut Linear, most: u64, beyond: End) -> Counter {
    let ints = rules.ints();
    let mut at_most = TermId::TRUE;
    let mut carry = TermId::TRUE;
    let mut counter = Counter { digits: Vec::new(), stops: Vec::new(), increments: Vec::new() };
    for shift in (0..=most.max(1).ilog2()).step_by(digit_bits(ints) as usize) {
        let column = rules.add_column("n");
        counter.digits.push(column);
        let terms = &mut rules.terms;
        let digit = terms.column(column);
        let last = terms.constant(ints.fit((most >> shift) as Value));
        let is_last = terms.binary(IntOp::Eq, digit, last);
        let next = terms.binary(IntOp::Add, digit, carry);
        if ints.bits().is_none() {
            let overflows = terms.binary(IntOp::AddOverflows, digit, carry);
            counter.stops.push(Case::when(overflows, Target::End(End::Overflow)));
        }
        let wraps = terms.not(next);
        at_most = terms.and(at_most, is_last);
        carry = terms.and(carry, wraps);
        counter.increments.push((column, next));
    }
    counter.stops.push(Case::when(at_most, Target::End(beyond)));
    counter
}

/// The `rules` with further results, which count the returns to `head`. A run that would make more
/// than `most` is dropped.
pub fn counted(rules: &Linear, head: PointId, most: u64) -> Linear {
    let mut rules = rules.clone();
    let counter = counter(&mut rules, most, End::Dropped);
    rules.results.extend(&counter.digits);
    on_return(rules, head, counter.cases(Target::Point(head)))
}

/// The number that the digits of [`counted`] spell.
pub fn count(digits: &[Value], ints: Ints) -> u64 {
    let bits = digit_bits(ints);
    let place = |(at, &digit): (usize, &Value)| {
        (digit as u64 & u64::MAX >> (64 - bits)) << (at as u32 * bits)
    };
    digits.iter().enumerate().map(place).sum()
}

/// Rules that stop at the first return. Their last result is 1 there, and 0 where the loop ends.
/// `None` for a `for` loop, whose state at the head is more than its variables.
pub fn once(program: &Program) -> Option<Linear> {
    let mut rules = imp::compile(program);
    let again = rules.add_column("again");
    rules.results.push(again);
    let stop = Case::always(vec![(again, TermId::TRUE)], Target::End(End::Ok));
    let head = head(&rules, program);
    (head == rules.entry).then(|| on_return(rules, head, vec![stop]))
}

fn digit_bits(ints: Ints) -> u32 {
    ints.bits().map_or(64, u32::from)
}

/// A procedure that the loop calls may have loops too, earlier in the text.
pub fn head(rules: &Linear, program: &Program) -> PointId {
    let is_head = |point: &Point| point.loop_head && point.origin == program.start();
    rules.points.position(is_head).expect("the program is a loop")
}

/// Sends each return to the `head` through `cases`.
fn on_return(mut rules: Linear, head: PointId, cases: Vec<Case>) -> Linear {
    let mut in_loop = FxHashSet::from_iter([head]);
    let mut pending = vec![head];
    while let Some(point) = pending.pop() {
        pending
            .extend(rules.points[point].definition.successors().filter(|&it| in_loop.insert(it)));
    }
    let detour = rules.add_point("again", rules.points[head].origin, cases);
    for point in in_loop {
        let definition = &mut rules.points[point].definition;
        definition.retarget(|next| Target::Point(if next == head { detour } else { next }));
    }
    rules
}
