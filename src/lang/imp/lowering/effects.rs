//! What a call of each procedure may do, and which procedures get relations of their own.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::base::graph::components;
use crate::lang::imp::tree::{
    Call, Command, CommandKind, Condition, Derived, DerivedExpr, Expr, Place, Procedure,
};

/// A procedure that would be larger or deeper than this when written out is not written out. Thirty
/// procedures that each call the next twice would otherwise have a billion commands.
const MAX_INLINED_SIZE: usize = 20_000;
const MAX_INLINED_DEPTH: usize = 200;

/// What a call may do, with all the calls that it makes. Its own locals are left out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Effects {
    /// What it reads or writes.
    pub uses: BTreeSet<usize>,
    pub writes: BTreeSet<usize>,
    /// The exceptions that can leave it.
    pub raises: BTreeSet<String>,
    pub exits: bool,
    /// Whether it may have several results, or be dropped.
    pub chooses: bool,
    pub awaits: bool,
}

pub struct Survey {
    /// By procedure.
    pub effects: Vec<Effects>,
    pub is_recursive: Vec<bool>,
    pub is_too_large: Vec<bool>,
    /// The variables and locals that some procedure assigns.
    pub assigned: FxHashSet<usize>,
}

impl Survey {
    pub fn of(procedures: &[Procedure]) -> Survey {
        let bodies: Vec<_> = procedures.iter().map(Body::of).collect();
        let count = procedures.len();
        let mut survey = Survey {
            effects: vec![Effects::default(); count],
            is_recursive: vec![false; count],
            is_too_large: vec![false; count],
            assigned: bodies.iter().flat_map(|body| &body.own.writes).copied().collect(),
        };
        let callees = |at: usize| bodies[at].calls.iter().map(|call| call.0);
        // Of each procedure where it is called: nothing, if it has a relation.
        let mut sizes = vec![0; count];
        let mut depths = vec![0; count];
        for group in components(count, callees) {
            survey.settle(&group, &bodies);
            let first = group[0];
            if group.len() > 1 || callees(first).any(|callee| callee == first) {
                group.iter().for_each(|&member| survey.is_recursive[member] = true);
                continue;
            }
            let inner: usize = callees(first).map(|callee| sizes[callee]).sum();
            let depth = 1 + callees(first).map(|callee| depths[callee]).max().unwrap_or(0);
            // However long its own text is, a procedure is written out.
            survey.is_too_large[first] = inner > MAX_INLINED_SIZE || depth > MAX_INLINED_DEPTH;
            if !survey.is_too_large[first] {
                sizes[first] = bodies[first].size + inner;
                depths[first] = depth;
            }
        }
        survey
    }

    /// Finds the effects of a `group` of procedures that call each other, and only earlier groups.
    fn settle(&mut self, group: &[usize], bodies: &[Body]) {
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for &member in group.iter().rev() {
                let effects = bodies[member].effects(&self.effects);
                has_grown |= effects != self.effects[member];
                self.effects[member] = effects;
            }
        }
    }
}

/// What one procedure's own text says.
#[derive(Default)]
struct Body<'a> {
    own: Effects,
    locals: FxHashSet<usize>,
    /// Each callee, with the exceptions that are handled round the call.
    calls: Vec<(usize, Vec<&'a str>)>,
    handled: Vec<&'a str>,
    size: usize,
}

impl<'a> Body<'a> {
    fn of(procedure: &'a Procedure) -> Body<'a> {
        let mut body = Body::default();
        body.locals.extend(&procedure.parameters);
        body.sequence(&procedure.body);
        body
    }

    fn effects(&self, known: &[Effects]) -> Effects {
        let mut all = self.own.clone();
        for (callee, handled) in &self.calls {
            let callee = &known[*callee];
            all.uses.extend(&callee.uses);
            all.writes.extend(&callee.writes);
            let escaping = callee.raises.iter().filter(|name| !handled.contains(&name.as_str()));
            all.raises.extend(escaping.cloned());
            all.exits |= callee.exits;
            all.chooses |= callee.chooses;
            all.awaits |= callee.awaits;
        }
        all.uses.retain(|variable| !self.locals.contains(variable));
        all.writes.retain(|variable| !self.locals.contains(variable));
        all
    }

    fn sequence(&mut self, commands: &'a [Command]) {
        self.size += commands.len();
        for command in commands {
            self.command(&command.kind);
        }
    }

    fn command(&mut self, kind: &'a CommandKind) {
        use CommandKind::*;
        self.own.chooses |=
            matches!(kind, Choose { .. } | Havoc(_) | Either(_) | Assume(_) | Par(_) | Await(_));
        self.own.awaits |= matches!(kind, Await(_));
        match kind {
            Skip | Break | Continue | Fail(_) => {}
            Exit => self.own.exits = true,
            Assign(pairs) => pairs.iter().for_each(|(place, value)| self.write(place, [value])),
            Choose { place, low, high } => self.write(place, [low, high]),
            Havoc(place) => self.write(place, []),
            If { arms, otherwise } => {
                for arm in arms {
                    self.condition(&arm.test.condition);
                    self.sequence(&arm.body);
                }
                self.sequence(otherwise);
            }
            Either(branches) => branches.iter().for_each(|branch| self.sequence(branch)),
            Guarded(guarded) => {
                self.own.chooses |= guarded.arms.len() > 1;
                for (guard, body) in &guarded.arms {
                    self.expression(guard);
                    self.sequence(body);
                }
            }
            While { condition, body } => {
                self.condition(condition);
                self.sequence(body);
            }
            Repeat { body, until } => {
                self.sequence(body);
                self.condition(&until.condition);
            }
            For(each) => {
                self.write(&Place::Variable(each.counter), []);
                self.expression(&each.first);
                self.expression(&each.last);
                self.sequence(&each.body);
            }
            Assert(it) | Assume(it) | Annotation(it) | Await(it) => self.condition(it),
            Par(processes) => processes.iter().for_each(|process| self.sequence(&process.body)),
            Atomic(body) => self.sequence(body),
            Derived(derived) => self.derived(derived),
            Catch { .. } | Jump(_) | Invoke(_) => unreachable!("the body is not lowered yet"),
        }
    }

    fn derived(&mut self, derived: &'a Derived) {
        match derived {
            Derived::Block(body) => self.sequence(body),
            Derived::Declare(local, value) => {
                self.locals.insert(*local);
                value.iter().for_each(|value| self.expression(value));
            }
            Derived::Update(place, _, operand) => self.write(place, [operand]),
            Derived::Call(call) => {
                self.call(call);
                call.arguments.iter().for_each(|argument| self.expression(argument));
            }
            Derived::Return(value) => value.iter().for_each(|value| self.expression(value)),
            Derived::Raise(exception) if self.handled.contains(&exception.as_str()) => {}
            Derived::Raise(exception) => drop(self.own.raises.insert(exception.clone())),
            Derived::Try { body, exception, handler } => {
                self.handled.push(exception);
                self.sequence(body);
                self.handled.pop();
                self.sequence(handler);
            }
            Derived::Precondition(formula) => self.expression(formula),
        }
    }

    fn condition(&mut self, condition: &'a Condition) {
        match condition {
            Condition::Any => self.own.chooses = true,
            Condition::Holds(test) => self.expression(test),
            Condition::After(commands, rest) => {
                self.sequence(commands);
                self.condition(rest);
            }
        }
    }

    fn write<const N: usize>(&mut self, place: &Place, operands: [&Expr; N]) {
        self.own.writes.extend(place.variables());
        self.own.uses.extend(place.variables());
        for operand in place.index().into_iter().chain(operands) {
            self.expression(operand);
        }
    }

    fn call(&mut self, call: &Call) {
        self.calls.push((call.procedure, self.handled.clone()));
    }

    fn expression(&mut self, expr: &Expr) {
        match expr {
            Expr::Read(place) => self.own.uses.extend(place.variables()),
            Expr::Derived(derived) => match &**derived {
                DerivedExpr::Call(call) => self.call(call),
                DerivedExpr::Quantified(it) => drop(self.locals.insert(it.local)),
                DerivedExpr::Old(_) => {}
            },
            _ => {}
        }
        for operand in expr.operands() {
            self.expression(operand);
        }
    }
}
