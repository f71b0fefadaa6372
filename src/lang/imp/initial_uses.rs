//! Which initial values matter. Paths are those of the text: no condition is evaluated.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lowering::Lowered;
use super::tree::{
    Command, CommandKind, Condition, Expr, Guarded, Invocation, Place, Process, Routine,
};
use crate::rules::IntOp;

/// Each list is indexed by column.
pub struct InitialUses {
    pub read_before_written: Vec<bool>,
    pub may_be_unwritten: Vec<bool>,
}

/// Of the first so many `columns` of a text that has so many `variables`.
pub fn of(lowered: &Lowered, variables: usize, columns: usize) -> InitialUses {
    let routines = &lowered.routines;
    let width = |locals: &[String]| variables + locals.len();
    // What routines use only grows from nothing, as paths through deeper calls are found.
    let mut known: Vec<_> = routines.iter().map(|it| Uses::none(width(&it.locals))).collect();
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (at, routine) in routines.iter().enumerate().rev() {
            let uses = Walk::over(&routine.body, width(&routine.locals), routines, &known);
            has_grown |= uses != known[at];
            known[at] = uses;
        }
    }
    let uses = Walk::over(&lowered.body, width(&lowered.locals), routines, &known);
    InitialUses {
        read_before_written: uses.read.flags(columns),
        may_be_unwritten: uses.unwritten.flags(columns),
    }
}

/// The variables that every run reads before it first branches, unless it faults sooner.
pub fn read_at_once(body: &[Command]) -> Vec<usize> {
    let mut written = FxHashSet::default();
    let mut read = Vec::new();
    for command in body {
        let pairs = match &command.kind {
            CommandKind::Skip => continue,
            CommandKind::Assign(pairs) => pairs,
            _ => break,
        };
        let mut pending: Vec<_> = pairs.iter().map(|(_, value)| value).collect();
        while let Some(expr) = pending.pop() {
            let may_skip = match expr {
                Expr::Chain(_, rest) => {
                    rest.iter().any(|it| matches!(it.0, IntOp::And | IntOp::Or))
                }
                _ => matches!(expr, Expr::Conditional(_) | Expr::Among(..)),
            };
            pending.extend(expr.operands().into_iter().take(if may_skip { 1 } else { usize::MAX }));
            if let Expr::Read(Place::Variable(variable)) = expr {
                read.extend((!written.contains(variable)).then_some(*variable));
            }
        }
        written.extend(pairs.iter().flat_map(|(place, _)| place.variables()));
    }
    read
}

/// What some path through a body reads before writing it, and what some path leaves unwritten.
#[derive(PartialEq)]
struct Uses {
    read: VariableBits,
    unwritten: VariableBits,
}

impl Uses {
    fn none(columns: usize) -> Uses {
        Uses { read: VariableBits::empty(columns), unwritten: VariableBits::empty(columns) }
    }
}

/// Variables, one bit each.
#[derive(Clone, PartialEq)]
struct VariableBits(Vec<u64>);

impl VariableBits {
    fn empty(variables: usize) -> VariableBits {
        VariableBits(vec![0; variables.div_ceil(64)])
    }

    fn contains(&self, variable: usize) -> bool {
        self.0[variable / 64] >> (variable % 64) & 1 == 1
    }

    fn flags(&self, variables: usize) -> Vec<bool> {
        (0..variables).map(|variable| self.contains(variable)).collect()
    }

    fn insert(&mut self, variable: usize) {
        self.0[variable / 64] |= 1 << (variable % 64);
    }

    fn remove(&mut self, variable: usize) {
        self.0[variable / 64] &= !(1 << (variable % 64));
    }

    fn add(&mut self, other: &VariableBits) {
        for (word, other) in self.0.iter_mut().zip(&other.0) {
            *word |= other;
        }
    }

    fn keep(&mut self, other: &VariableBits) {
        for (word, other) in self.0.iter_mut().zip(&other.0) {
            *word &= other;
        }
    }
}

/// Going round a loop again can only write more, so one pass over each body is enough.
struct Walk<'a> {
    routines: &'a [Routine],
    known: &'a [Uses],
    /// What some path to here has not written. Empty where no path arrives.
    unwritten: VariableBits,
    read: VariableBits,
    /// The union of `unwritten` at each `exit`, at each jump of the innermost loop, and by label.
    at_exit: VariableBits,
    at_break: VariableBits,
    at_continue: VariableBits,
    at_label: FxHashMap<usize, VariableBits>,
    none: VariableBits,
}

impl Walk<'_> {
    fn over(body: &[Command], columns: usize, routines: &[Routine], known: &[Uses]) -> Uses {
        let none = VariableBits::empty(columns);
        let mut walk = Walk {
            routines,
            known,
            unwritten: VariableBits(vec![u64::MAX; none.0.len()]),
            read: none.clone(),
            at_exit: none.clone(),
            at_break: none.clone(),
            at_continue: none.clone(),
            at_label: FxHashMap::default(),
            none,
        };
        walk.sequence(body);
        walk.unwritten.add(&walk.at_exit);
        Uses { read: walk.read, unwritten: walk.unwritten }
    }

    fn sequence(&mut self, commands: &[Command]) {
        for command in commands {
            self.command(command);
        }
    }

    fn command(&mut self, command: &Command) {
        use CommandKind::*;
        match &command.kind {
            Skip => {}
            Assign(pairs) => {
                for (place, value) in pairs {
                    place.index().into_iter().chain([value]).for_each(|it| self.expression(it));
                }
                pairs.iter().for_each(|(place, _)| self.write(place));
            }
            Choose { place, low, high } => self.assignment(place, &[low, high]),
            Havoc(place) => self.write(place),
            If { arms, otherwise } => {
                let mut after = self.none.clone();
                for arm in arms {
                    self.condition(&arm.test.condition);
                    after.add(&self.aside(&arm.body));
                }
                self.sequence(otherwise);
                self.unwritten.add(&after);
            }
            Either(branches) => self.unwritten = self.any_of(branches.iter()),
            Guarded(guarded) => self.guarded(guarded),
            While { condition, body } => {
                self.condition(condition);
                self.skippable_loop(body);
            }
            For(each) => {
                self.sequence(&each.prelude);
                self.assignment(&Place::Variable(each.counter), &[&each.first, &each.last]);
                self.skippable_loop(&each.body);
            }
            Repeat { body, until } => {
                let at_break = self.loop_body(body);
                self.condition(&until.condition);
                self.unwritten.add(&at_break);
            }
            Break | Continue | Exit | Jump(_) | Fail(_) => self.leave(&command.kind),
            Assert(it) | Assume(it) | Annotation(it) | Await(it) => self.condition(it),
            Par(processes) => self.par(processes),
            Atomic(body) => self.sequence(body),
            Catch { label, body, handler } => {
                let finished = self.aside(body);
                self.unwritten = self.at_label.remove(label).unwrap_or_else(|| self.none.clone());
                self.sequence(handler);
                self.unwritten.add(&finished);
            }
            Invoke(invocation) => self.invoke(invocation),
            Derived(_) => unreachable!("the text is lowered"),
        }
    }

    fn leave(&mut self, jump: &CommandKind) {
        let unwritten = std::mem::replace(&mut self.unwritten, self.none.clone());
        let target = match jump {
            CommandKind::Break => &mut self.at_break,
            CommandKind::Continue => &mut self.at_continue,
            CommandKind::Exit => &mut self.at_exit,
            CommandKind::Jump(label) => self.at_label.entry(*label).or_insert(self.none.clone()),
            _ => return,
        };
        target.add(&unwritten);
    }

    /// What is unwritten after `body`. The walk stays where it is.
    fn aside(&mut self, body: &[Command]) -> VariableBits {
        let before = self.unwritten.clone();
        self.sequence(body);
        std::mem::replace(&mut self.unwritten, before)
    }

    fn any_of<'c>(&mut self, bodies: impl Iterator<Item = &'c Vec<Command>>) -> VariableBits {
        let mut after = self.none.clone();
        bodies.for_each(|body| after.add(&self.aside(body)));
        after
    }

    fn guarded(&mut self, guarded: &Guarded) {
        self.sequence(&guarded.prelude);
        guarded.arms.iter().for_each(|(guard, _)| self.expression(guard));
        let bodies = guarded.arms.iter().map(|(_, body)| body);
        if guarded.repeats {
            bodies.for_each(|body| self.skippable_loop(body));
        } else {
            self.unwritten = self.any_of(bodies);
        }
    }

    /// Any process may run first, and the `par` ends only after all of them.
    fn par(&mut self, processes: &[Process]) {
        let mut after = self.unwritten.clone();
        processes.iter().for_each(|process| after.keep(&self.aside(&process.body)));
        self.unwritten = after;
    }

    /// A column that is passed in and given back unread is neither read nor written.
    fn invoke(&mut self, invocation: &Invocation) {
        let routine = &self.routines[invocation.routine];
        let uses = &self.known[invocation.routine];
        for (&parameter, argument) in routine.parameters.iter().zip(&invocation.arguments) {
            let is_plain = matches!(argument, Expr::Read(Place::Variable(_)));
            if !is_plain || uses.read.contains(parameter) {
                self.expression(argument);
            }
        }
        for (&result, &output) in routine.results.iter().zip(&invocation.outputs) {
            if !uses.unwritten.contains(result) {
                self.unwritten.remove(output);
            }
        }
    }

    fn skippable_loop(&mut self, body: &[Command]) {
        let before = self.unwritten.clone();
        self.loop_body(body);
        self.unwritten = before;
    }

    /// Walks to the loop's test, and gives what is unwritten at its `break`s.
    fn loop_body(&mut self, body: &[Command]) -> VariableBits {
        let outer_break = std::mem::replace(&mut self.at_break, self.none.clone());
        let outer_continue = std::mem::replace(&mut self.at_continue, self.none.clone());
        self.sequence(body);
        self.unwritten.add(&self.at_continue);
        self.at_continue = outer_continue;
        std::mem::replace(&mut self.at_break, outer_break)
    }

    fn assignment(&mut self, place: &Place, operands: &[&Expr]) {
        for operand in place.index().iter().chain(operands) {
            self.expression(operand);
        }
        self.write(place);
    }

    /// No cell is sure to be the one that a computed index writes.
    fn write(&mut self, place: &Place) {
        if let Place::Variable(variable) = place {
            self.unwritten.remove(*variable);
        }
    }

    fn condition(&mut self, condition: &Condition) {
        match condition {
            Condition::Any => {}
            Condition::Holds(expr) => self.expression(expr),
            Condition::After(prelude, rest) => {
                self.sequence(prelude);
                self.condition(rest);
            }
        }
    }

    fn expression(&mut self, expr: &Expr) {
        if let Expr::Read(place) = expr {
            for variable in place.variables().filter(|&it| self.unwritten.contains(it)) {
                self.read.insert(variable);
            }
        }
        for operand in expr.operands() {
            self.expression(operand);
        }
    }
}
