//! The step that each command takes.

use super::expressions::declared;
use super::machine::{At, Completion, Frame, Process, Store};
use super::{Interpreter, Stop};
use crate::rules::Outcome;
use crate::testing::control::syntax::{Block, Call, Command, Condition, Expr, Place};
use crate::testing::syntax::Op;

impl<'a> Interpreter<'a> {
    pub(super) fn step(
        &mut self,
        process: &mut Process<'a>,
        store: &mut Store,
    ) -> Result<(), Stop> {
        match process.number {
            0 => {}
            1..=8 => self.note("a process"),
            _ => self.note("a process in a process"),
        }
        match process.frames.pop() {
            Some(Frame::Run(At(command))) => {
                let completion = self.command(command, process, store)?;
                process.unwind(completion, store);
                Ok(())
            }
            Some(Frame::Again(At(command), last)) => self.again(command, last, process, store),
            Some(Frame::Test(At(command), last)) => self.test(command, last, process, store),
            _ => unreachable!("the process is settled"),
        }
    }

    fn command(
        &mut self,
        command: &'a Command,
        process: &mut Process<'a>,
        store: &mut Store,
    ) -> Result<Completion, Stop> {
        let names = &process.environment.clone();
        self.note(event(command));
        match command {
            Command::Skip => {}
            Command::Var(name, None) => process.declare(name, 0, store),
            Command::Var(name, Some(value)) => {
                let value = self.value(value, names, store)?;
                process.declare(name, value, store);
            }
            Command::Assign(writes) => {
                let locations = writes.iter().map(|(place, _)| self.locate(place, names, store));
                let locations = locations.collect::<Result<Vec<_>, _>>()?;
                let values = self.values(writes.iter().map(|(_, value)| value), names, store)?;
                store.extend(locations.into_iter().zip(values));
            }
            Command::Update(place, op, operand) => {
                let location = self.locate(place, names, store)?;
                let old = store[&location];
                let operand = self.value(operand, names, store)?;
                store.insert(location, self.apply(*op, old, operand)?);
            }
            Command::Choose(place, low, high) => {
                let location = self.locate(place, names, store)?;
                let low = self.value(low, names, store)?;
                let high = self.value(high, names, store)?;
                store.insert(location, self.any(low, high)?);
            }
            Command::Havoc(place) => {
                let location = self.locate(place, names, store)?;
                let range = self.program.ranges.get(location.1).filter(|_| location.0 == 0);
                let value = match range.filter(|range| **range != (0..=0)) {
                    Some(range) => self.any(*range.start(), *range.end())?,
                    None => self.any(self.program.model.least(), self.program.model.greatest())?,
                };
                store.insert(location, value);
            }
            Command::If(test, yes, no) => {
                let holds = self.decide(test, process, store)?;
                process.enter(if holds { yes } else { no });
            }
            Command::Either(blocks) => process.enter(&blocks[self.choose(blocks.len())?]),
            Command::Guarded { arms, .. } => match self.pick_arm(arms, process, store)? {
                Some(body) => process.enter(body),
                None => return Err(self.end(Outcome::Error)),
            },
            Command::For { counter, first, last, .. } => {
                let first = self.value(first, names, store)?;
                let last = self.value(last, names, store)?;
                let location = self.locate(&Place::Named(counter), names, store)?;
                store.insert(location, first);
                process.frames.push(Frame::Test(At(command), last));
            }
            Command::Break => return Ok(Completion::Break),
            Command::Continue => return Ok(Completion::Continue),
            Command::Raise(name) => return Ok(Completion::Raise(name)),
            Command::Return(None) => return Ok(Completion::Return(None)),
            Command::Return(Some(value)) => {
                return Ok(Completion::Return(Some(self.value(value, names, store)?)));
            }
            Command::Exit => return Err(self.exit(store)),
            Command::Abort => return Err(self.end(Outcome::Error)),
            Command::Assert(test) | Command::Annotation(test) => {
                self.check(test, process, store)?
            }
            Command::Assume(test) if self.holds(test, names, store)? => {}
            Command::Assume(_) => return Err(Stop::Over),
            Command::Await(test) if self.holds(test, names, store)? => {}
            Command::Await(_) => return Err(Stop::Waits),
            Command::Atomic(Some(test), _) if !self.holds(test, names, store)? => {
                return Err(Stop::Waits);
            }
            Command::Atomic(_, body) => return self.run_whole(body, names, &[], store),
            Command::Call(call) if process.number == 0 || declared(call, names).0.is_function => {
                self.call(call, names, store)?;
            }
            Command::Call(call) => self.pass_arguments(call, process, store)?,
            _ => unreachable!("it takes no step"),
        }
        Ok(Completion::Next)
    }

    /// Starts a call whose steps interleave with those of other processes.
    fn pass_arguments(
        &mut self,
        call: &Call,
        process: &mut Process<'a>,
        store: &mut Store,
    ) -> Result<(), Stop> {
        self.note("a call in a process");
        let names = &process.environment.clone();
        let (procedure, outer, parameters) = self.resolve(call, names, store)?;
        process.open_scope();
        process.frames.push(Frame::Returned);
        process.environment = outer.into();
        for (name, value) in parameters {
            process.declare(name, value, store);
        }
        process.enter(&procedure.body);
        Ok(())
    }

    /// The step after a loop's body.
    fn again(
        &mut self,
        command: &'a Command,
        last: i128,
        process: &mut Process<'a>,
        store: &mut Store,
    ) -> Result<(), Stop> {
        match command {
            Command::While { invariant: Some(formula), .. } => {
                self.note("an invariant");
                self.check(formula, process, store)?;
            }
            Command::For { counter, downward, .. } => {
                let location = self.locate(&Place::Named(counter), &process.environment, store)?;
                let op = if *downward { Op::Sub } else { Op::Add };
                store.insert(location, self.apply(op, store[&location], 1)?);
            }
            _ => return self.test(command, last, process, store),
        }
        process.frames.push(Frame::Test(At(command), last));
        Ok(())
    }

    /// The step that decides whether a loop goes round.
    fn test(
        &mut self,
        command: &'a Command,
        last: i128,
        process: &mut Process<'a>,
        store: &mut Store,
    ) -> Result<(), Stop> {
        self.note(event(command));
        let body = match command {
            Command::While { test, body, .. } => self.decide(test, process, store)?.then_some(body),
            Command::Repeat(body, until) => (!self.decide(until, process, store)?).then_some(body),
            Command::Guarded { arms, .. } => self.pick_arm(arms, process, store)?,
            Command::For { counter, downward, body, .. } => {
                let location = self.locate(&Place::Named(counter), &process.environment, store)?;
                let value = store[&location];
                (if *downward { value >= last } else { value <= last }).then_some(body)
            }
            _ => unreachable!("it is no loop"),
        };
        if let Some(body) = body {
            process.frames.push(Frame::Again(At(command), last));
            process.enter(body);
        }
        Ok(())
    }

    fn pick_arm(
        &mut self,
        arms: &'a [(Expr, Block)],
        process: &Process<'a>,
        store: &mut Store,
    ) -> Result<Option<&'a Block>, Stop> {
        let guards = self.values(arms.iter().map(|arm| &arm.0), &process.environment, store)?;
        let open: Vec<_> = arms.iter().zip(guards).filter(|(_, guard)| *guard != 0).collect();
        if open.is_empty() {
            return Ok(None);
        }
        let ((_, body), _) = open[self.choose(open.len())?];
        Ok(Some(body))
    }

    fn decide(
        &mut self,
        test: &Condition,
        process: &Process<'a>,
        store: &mut Store,
    ) -> Result<bool, Stop> {
        match test {
            Condition::Any => Ok(self.choose(2)? == 1),
            Condition::Holds(test) => self.holds(test, &process.environment, store),
        }
    }

    fn check(&mut self, test: &Expr, process: &Process<'a>, store: &mut Store) -> Result<(), Stop> {
        let holds = self.holds(test, &process.environment, store)?;
        if holds { Ok(()) } else { Err(self.end(Outcome::Error)) }
    }

    fn any(&mut self, low: i128, high: i128) -> Result<i128, Stop> {
        let count = (high - low + 1).clamp(0, usize::MAX as i128);
        let value = low + self.choose(count as usize)? as i128;
        self.spend()?;
        Ok(value)
    }
}

fn event(command: &Command) -> &'static str {
    match command {
        Command::Var(..) => "var",
        Command::Assign(writes) if writes.len() > 1 => "simultaneous assignment",
        Command::Update(..) => "compound assignment",
        Command::Havoc(_) => "havoc",
        Command::Either(_) => "or",
        Command::Guarded { repeats: false, .. } => "guarded if",
        Command::Guarded { repeats: true, .. } => "guarded do",
        Command::While { .. } | Command::Repeat(..) | Command::For { .. } => "a loop",
        Command::Break | Command::Continue => "break or continue",
        Command::Exit => "exit",
        Command::Abort => "abort",
        Command::Annotation(_) => "an annotation",
        Command::Call(_) => "a call as a command",
        Command::Return(_) => "return",
        Command::Raise(_) => "raise",
        Command::Atomic(..) => "atomic",
        Command::Await(_) => "await",
        _ => "another command",
    }
}
