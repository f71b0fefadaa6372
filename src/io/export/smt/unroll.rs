//! Follows every run of some rules at once, as terms. Runs that meet at a relation are merged.

use typed_index_collections::ti_vec;

use super::schedule::{self, Stage};
use super::{Formulas, Unknown, Unknowns, expand};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::base::hint::Hint;
use crate::rules::{
    Case, Definition, End, IntOp, Linear, PerPoint, PointId, Target, Term, TermId, Terms,
    live_columns,
};

/// The most relations that are passed, and the most terms. No solver would read more.
const MAX_SIZE: usize = 1 << 23;
/// The relations that are passed between two looks at the time and the memory.
const POLL_INTERVAL: usize = 1 << 10;

/// How the run that the unknowns describe ends. At most one of the tests holds; if none does, the
/// run is dropped.
pub struct Ends {
    pub ok: TermId,
    /// They mean something only if the run is `ok`.
    pub finals: Vec<TermId>,
    pub error: TermId,
    pub deadlock: TermId,
    pub overflow: TermId,
    /// Some loop needs more rounds than were followed.
    pub outlasts: TermId,
    /// Those that tell the runs from one state apart.
    pub(super) choices: Unknowns,
}

/// The runs for which `guard` holds, and their state.
#[derive(Clone)]
struct Arrival {
    guard: TermId,
    state: Vec<TermId>,
}

struct Unrolling<'a> {
    formulas: &'a mut Formulas,
    rules: &'a Linear,
    budget: &'a Budget,
    live: PerPoint<Vec<usize>>,
    /// The runs that have come to each relation, and not yet left it.
    waiting: PerPoint<Option<Arrival>>,
    ends: Ends,
    passed: usize,
}

impl Formulas {
    /// The ends of `rules` from the `state`, whose further columns are 0. Each loop is followed for
    /// so many `rounds` whenever it is entered.
    pub fn unroll(
        &mut self,
        rules: &Linear,
        state: &[TermId],
        rounds: Option<u64>,
        budget: &Budget,
    ) -> Result<Ends> {
        if let Some(call) = rules.first_call() {
            let error = Diagnostic::error("a script cannot say what a recursive procedure does");
            let error = error.at(call.origin).hint("write the recursion as a loop");
            return Err(error.of_kind(ErrorKind::Unsupported).into());
        }
        let stages = schedule::stages(rules, rounds)?;
        let never = TermId::FALSE;
        let ends = Ends {
            ok: never,
            finals: vec![never; rules.results.len()],
            error: never,
            deadlock: never,
            overflow: never,
            outlasts: never,
            choices: self.unknowns.len()..self.unknowns.len(),
        };
        let mut state = state.to_vec();
        state.resize(rules.columns.len(), TermId::FALSE);
        let mut waiting = ti_vec![None; rules.points.len()];
        waiting[rules.entry] = Some(Arrival { guard: TermId::TRUE, state });
        let live = live_columns(rules);
        let mut unrolling =
            Unrolling { formulas: self, rules, budget, live, waiting, ends, passed: 0 };
        unrolling.follow(&stages)?;
        let mut ends = unrolling.ends;
        ends.choices.end = self.unknowns.len();
        Ok(ends)
    }
}

impl Unrolling<'_> {
    fn follow(&mut self, stages: &[Stage]) -> Result<()> {
        for stage in stages {
            match stage {
                Stage::Point(point) => self.pass(*point)?,
                Stage::Loop { head, body, rounds } => {
                    for _ in 0..=*rounds {
                        self.follow(body)?;
                        if self.waiting[*head].is_none() {
                            break;
                        }
                    }
                    if let Some(unfinished) = self.waiting[*head].take() {
                        self.end(End::Diverges, unfinished.guard, &[]);
                    }
                }
            }
        }
        Ok(())
    }

    fn pass(&mut self, point: PointId) -> Result<()> {
        let Some(Arrival { guard, mut state }) = self.waiting[point].take() else { return Ok(()) };
        self.count_pass()?;
        let definition = &self.rules.points[point].definition;
        let terms = &mut self.formulas.terms;
        let values = expand::substituted(terms, &self.rules.terms, definition.terms(), &state);
        match definition {
            Definition::Cases(cases) => {
                let mut left = guard;
                for case in cases {
                    let terms = &mut self.formulas.terms;
                    let test = terms.truth(values[&case.guard]);
                    let fails = terms.not(test);
                    let taken = terms.and(left, test);
                    left = terms.and(left, fails);
                    self.take(case, taken, &mut state, |term| values[&term]);
                }
            }
            Definition::Either(targets) => {
                let way = self.formulas.unknown(Unknown::Way);
                let tests = [self.formulas.terms.truth(way), self.formulas.terms.not(way)];
                for (&target, test) in targets.iter().zip(tests) {
                    let taken = self.formulas.terms.and(guard, test);
                    self.send(target, taken, &state);
                }
            }
            Definition::Range { column, low, high, then } => {
                let pick = self.formulas.unknown(Unknown::Pick);
                let is_value = self.formulas.is_value(pick);
                let above = self.formulas.terms.binary(IntOp::Ge, pick, values[low]);
                let below = self.formulas.terms.binary(IntOp::Le, pick, values[high]);
                let taken = self.formulas.all([guard, is_value, above, below]);
                state[*column] = pick;
                self.send(*then, taken, &state);
            }
            Definition::Call(_) => unreachable!("calls are refused"),
        }
        Ok(())
    }

    /// Leaves the `state` as it was.
    fn take(
        &mut self,
        case: &Case,
        guard: TermId,
        state: &mut [TermId],
        value: impl Fn(TermId) -> TermId,
    ) {
        let set = |&(column, new): &_| (column, std::mem::replace(&mut state[column], value(new)));
        let old: Vec<(usize, TermId)> = case.updates.iter().map(set).collect();
        self.send(case.then, guard, state);
        old.into_iter().for_each(|(column, value)| state[column] = value);
    }

    /// No run is sent to one place twice, so the guards that meet there exclude each other.
    fn send(&mut self, target: Target, guard: TermId, state: &[TermId]) {
        let point = match target {
            _ if guard == TermId::FALSE => return,
            Target::End(end) => return self.end(end, guard, state),
            Target::Point(point) => point,
        };
        let Some(earlier) = &mut self.waiting[point] else {
            self.waiting[point] = Some(Arrival { guard, state: state.into() });
            return;
        };
        let terms = &mut self.formulas.terms;
        let (either, is_new) = merge(terms, earlier.guard, guard);
        earlier.guard = either;
        for &column in &self.live[point] {
            earlier.state[column] = terms.select(is_new, state[column], earlier.state[column]);
        }
    }

    fn end(&mut self, end: End, guard: TermId, state: &[TermId]) {
        let terms = &mut self.formulas.terms;
        let ends = &mut self.ends;
        let known = match end {
            End::Ok => &mut ends.ok,
            End::Error => &mut ends.error,
            End::Deadlock => &mut ends.deadlock,
            End::Overflow => &mut ends.overflow,
            End::Diverges => &mut ends.outlasts,
            End::Dropped => return,
        };
        let (either, is_new) = merge(terms, *known, guard);
        *known = either;
        if end == End::Ok {
            for (earlier, &column) in ends.finals.iter_mut().zip(&self.rules.results) {
                *earlier = terms.select(is_new, state[column], *earlier);
            }
        }
    }

    fn count_pass(&mut self) -> Result<()> {
        self.passed += 1;
        if self.passed.max(self.formulas.terms.count()) > MAX_SIZE {
            let message = format!("the script would have more than 2^{} parts", MAX_SIZE.ilog2());
            return Err(Error::from(Diagnostic::error(message).hint(Hint::LowerRounds)));
        }
        if self.passed.is_multiple_of(POLL_INTERVAL) {
            self.budget.poll("the script")?;
        }
        Ok(())
    }
}

/// For two guards that exclude each other: that either holds, and a test that then tells whether the
/// `new` one does. The two sides of a branch give back the guard before it, so that what follows
/// does not seem to depend on the branch.
fn merge(terms: &mut Terms, old: TermId, new: TermId) -> (TermId, TermId) {
    let parts = |guard| match terms[guard] {
        Term::Binary(IntOp::And, before, test) => (before, test),
        _ => (TermId::TRUE, guard),
    };
    let [(old_before, old_test), (new_before, new_test)] = [old, new].map(parts);
    if old == TermId::FALSE {
        (new, TermId::TRUE)
    } else if terms.not(old) == new || terms.not(new) == old {
        (TermId::TRUE, new)
    } else if old_before == new_before
        && (terms.not(old_test) == new_test || terms.not(new_test) == old_test)
    {
        (old_before, new_test)
    } else {
        (terms.or(old, new), new)
    }
}
