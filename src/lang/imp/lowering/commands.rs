//! Lowers commands.

use super::columns::FreeColumns;
use super::{Binding, Exit, Lowering, refusal};
use crate::base::diagnostic::{Error, Result};
use crate::lang::imp::program::{Havoc, Outermost};
use crate::lang::imp::reasons::Fault;
use crate::lang::imp::tree::{
    Arm, Command, CommandKind, Condition, Derived, Expr, For, Guarded, Place, Process, Test,
};
use crate::rules::IntOp;

impl<'a> Lowering<'a> {
    pub(super) fn block(&mut self, commands: &'a [Command]) -> Result<Vec<Command>> {
        let mut out = Vec::new();
        self.scoped(|this| commands.iter().try_for_each(|it| this.command(it, &mut out)))?;
        Ok(out)
    }

    fn command(&mut self, command: &'a Command, out: &mut Vec<Command>) -> Result<()> {
        let outer_span = std::mem::replace(&mut self.span, command.span);
        let outer_stem = std::mem::replace(&mut self.stem, command.name.clone());
        let outer_held = self.held.len();
        let outer_nesting = self.nesting;
        self.note_loop(command);
        self.grow(1)?;
        let may_await = std::mem::take(&mut self.starts_atomic) || self.await_ban.is_none();
        match &command.kind {
            CommandKind::Atomic(body) => self.atomic(body, may_await, out)?,
            CommandKind::Derived(Derived::Block(body)) => {
                self.starts_atomic = may_await;
                out.extend(self.block(body)?);
            }
            CommandKind::Await(_) if !may_await => return Err(self.banned_await()),
            CommandKind::Derived(Derived::Try { body, exception, handler }) => {
                self.attempt(body, exception, handler, out)?;
            }
            CommandKind::Derived(Derived::Call(call)) => self.call_as_command(call, out)?,
            kind => match self.compound(kind)? {
                Some(kind) => out.push(self.written(kind)),
                None => self.step(out, |this, out| this.simple(kind, out))?,
            },
        }
        self.starts_atomic = false;
        for column in self.held.split_off(outer_held) {
            self.columns.release(column);
        }
        self.span = outer_span;
        self.stem = outer_stem;
        self.nesting = outer_nesting;
        Ok(())
    }

    /// Goes one level deeper, if `command` is a loop or a `par`.
    fn note_loop(&mut self, command: &Command) {
        use CommandKind::*;
        match &command.kind {
            While { .. } | Repeat { .. } | For(_) => {}
            Guarded(guarded) if guarded.repeats => {}
            Par(_) => self.has_par = true,
            _ => return,
        }
        if self.nesting == 0 && self.calls.is_empty() {
            let is_for = matches!(command.kind, For(_));
            self.outermost.push(Outermost { span: command.span, is_for });
        }
        self.nesting += 1;
    }

    /// The command at hand itself.
    pub(super) fn written(&mut self, kind: CommandKind) -> Command {
        let stem = self.stem.clone();
        Command::new(kind, self.span, self.unique(&stem))
    }

    /// Adds what `work` makes, so that no other process comes between its commands.
    pub(super) fn step(
        &mut self,
        out: &mut Vec<Command>,
        work: impl FnOnce(&mut Self, &mut Vec<Command>) -> Result<()>,
    ) -> Result<()> {
        let commands = self.uninterrupted(work)?;
        let is_one_step = matches!(&commands[..], [Command { kind: CommandKind::Assign(_), .. }]);
        if self.is_interleaved && !is_one_step {
            out.push(self.implicit(CommandKind::Atomic(commands)));
        } else {
            out.extend(commands);
        }
        Ok(())
    }

    pub(super) fn uninterrupted(
        &mut self,
        work: impl FnOnce(&mut Self, &mut Vec<Command>) -> Result<()>,
    ) -> Result<Vec<Command>> {
        let was_interleaved = std::mem::replace(&mut self.is_interleaved, false);
        let mut commands = Vec::new();
        work(self, &mut commands)?;
        self.is_interleaved = was_interleaved;
        Ok(commands)
    }

    fn atomic(
        &mut self,
        body: &'a [Command],
        may_await: bool,
        out: &mut Vec<Command>,
    ) -> Result<()> {
        let outer_ban = self.await_ban;
        self.await_ban.get_or_insert("inside `atomic`, an `await` must come first");
        self.starts_atomic = may_await;
        self.step(out, |this, out| this.block(body).map(|body| out.extend(body)))?;
        self.await_ban = outer_ban;
        Ok(())
    }

    pub(super) fn banned_await(&self) -> Error {
        let hint = "wait first, as in `atomic { await lock = 0; lock := 1 }`";
        refusal(self.await_ban.unwrap_or_default(), self.span, hint)
    }

    /// A command that holds others, or a condition. `None` for any other.
    fn compound(&mut self, kind: &'a CommandKind) -> Result<Option<CommandKind>> {
        use CommandKind::*;
        Ok(Some(match kind {
            If { arms, otherwise } => {
                let mut lowered = Vec::new();
                for (at, Arm { test, body }) in arms.iter().enumerate() {
                    // The first test's name is the command's, which is made unique later.
                    let test = self.test(test, at > 0)?;
                    lowered.push(Arm { test, body: self.block(body)? });
                }
                If { arms: lowered, otherwise: self.block(otherwise)? }
            }
            Either(branches) => {
                Either(branches.iter().map(|branch| self.block(branch)).collect::<Result<_>>()?)
            }
            Guarded(guarded) => Guarded(self.guarded(guarded)?.into()),
            While { condition: Condition::After(invariants, test), body }
                if self.is_interleaved =>
            {
                self.interleaved_loop(invariants, test, body)?
            }
            While { condition, body } => {
                While { condition: self.loop_condition(condition)?, body: self.block(body)? }
            }
            Repeat { body, until } => {
                Repeat { body: self.block(body)?, until: self.test(until, true)? }
            }
            For(each) => For(self.for_loop(each)?.into()),
            Assert(condition) => Assert(self.condition(condition)?),
            Assume(condition) => Assume(self.condition(condition)?),
            Annotation(condition) => Annotation(self.pure_condition(condition, "a formula")?),
            Await(condition) => Await(self.pure_condition(condition, "an `await`")?),
            Derived(self::Derived::Precondition(formula)) => {
                Assume(self.pure_condition(&Condition::Holds(formula.clone()), "a formula")?)
            }
            Par(processes) => {
                Par(processes.iter().map(|process| self.process(process)).collect::<Result<_>>()?)
            }
            Skip | Break | Continue | Fail(_) => kind.clone(),
            _ => return Ok(None),
        }))
    }

    /// A command that is one step, with the calls that it makes.
    fn simple(&mut self, kind: &'a CommandKind, out: &mut Vec<Command>) -> Result<()> {
        let kind = match kind {
            CommandKind::Assign(pairs) => {
                let places: Vec<_> = pairs.iter().map(|pair| &pair.0).collect();
                let values: Vec<_> = pairs.iter().map(|pair| &pair.1).collect();
                let places = self.places(&places, &values, out)?;
                CommandKind::Assign(places.into_iter().zip(self.operands(&values, out)?).collect())
            }
            CommandKind::Choose { place, low, high } => {
                let place = self.places(&[place], &[low, high], out)?.remove(0);
                let [low, high] = self.pair(low, high, out)?;
                CommandKind::Choose { place, low, high }
            }
            CommandKind::Havoc(place) => {
                let place = self.places(&[place], &[], out)?.remove(0);
                self.havoc(place)?
            }
            CommandKind::Exit => return self.exit(false, out),
            CommandKind::Derived(Derived::Update(place, op, operand)) => {
                let place = self.places(&[place], &[operand], out)?.remove(0);
                let value = self.link(Expr::Read(place.clone()), *op, operand, out)?;
                CommandKind::assign(place, value)
            }
            CommandKind::Derived(Derived::Declare(local, value)) => {
                let value = value.as_ref().map(|value| self.expression(value, out)).transpose()?;
                let place = Place::Variable(self.declare(*local));
                CommandKind::assign(place, value.unwrap_or(Expr::Const(0)))
            }
            CommandKind::Derived(Derived::Return(value)) => return self.leave(value.as_ref(), out),
            CommandKind::Derived(Derived::Raise(exception)) => self.raise(exception)?,
            _ => unreachable!("the command is compound, or lowered already"),
        };
        out.push(self.written(kind));
        Ok(())
    }

    /// Each cell has a range of its own, so a computed one is found by tests.
    fn havoc(&mut self, place: Place) -> Result<CommandKind> {
        let variables = self.declared.variables;
        for column in place.variables() {
            let local =
                column.checked_sub(variables).map(|local| self.columns.names[local].clone());
            let variable = local.is_none().then_some(column);
            self.havocs.push(Havoc { variable, name: local.unwrap_or_default(), span: self.span });
        }
        let Place::Cell { cells, index } = place else { return Ok(CommandKind::Havoc(place)) };
        let mut arms = Vec::new();
        for (position, cell) in cells.enumerate() {
            let Some(position) = self.whole_number(position) else { break };
            let test = self.implicit_test(index.as_ref().clone().then(IntOp::Eq, position));
            arms.push(Arm {
                test,
                body: vec![self.implicit(CommandKind::Havoc(Place::Variable(cell)))],
            });
        }
        let otherwise = vec![self.implicit(CommandKind::Fail(Fault::OutOfBounds))];
        Ok(CommandKind::If { arms, otherwise })
    }

    fn test(&mut self, test: &Test, is_named: bool) -> Result<Test> {
        let outer = std::mem::replace(&mut self.span, test.span);
        let condition = self.condition(&test.condition)?;
        self.span = outer;
        let name = if is_named { self.unique(&test.name) } else { test.name.clone() };
        Ok(Test { condition, span: test.span, name })
    }

    /// Only that of a `while` has commands of its own: its invariants.
    fn loop_condition(&mut self, condition: &'a Condition) -> Result<Condition> {
        let Condition::After(invariants, rest) = condition else {
            return self.condition(condition);
        };
        let before =
            self.uninterrupted(|this, out| this.block(invariants).map(|it| out.extend(it)))?;
        Ok(Condition::After(before, self.condition(rest)?.into()))
    }

    /// In a process each invariant is a step, so they and the test move into the body.
    fn interleaved_loop(
        &mut self,
        invariants: &'a [Command],
        test: &Condition,
        body: &'a [Command],
    ) -> Result<CommandKind> {
        let mut round = self.block(invariants)?;
        let condition = self.condition(test)?;
        let test = Test { condition, span: self.span, name: self.stem.clone() };
        let arms = vec![Arm { test, body: self.block(body)? }];
        let otherwise = vec![self.implicit(CommandKind::Break)];
        round.push(self.written(CommandKind::If { arms, otherwise }));
        Ok(CommandKind::While { condition: Condition::Holds(self.one()), body: round })
    }

    pub(super) fn condition(&mut self, condition: &Condition) -> Result<Condition> {
        let Condition::Holds(test) = condition else { return Ok(condition.clone()) };
        let mut lowered = Condition::Any;
        let prelude = self.uninterrupted(|this, out| {
            lowered = Condition::Holds(this.expression(test, out)?);
            Ok(())
        })?;
        Ok(if prelude.is_empty() { lowered } else { Condition::After(prelude, lowered.into()) })
    }

    fn pure_condition(&mut self, condition: &Condition, owner: &'static str) -> Result<Condition> {
        let outer = self.purity.replace(owner);
        let lowered = self.condition(condition)?;
        self.purity = outer;
        Ok(lowered)
    }

    fn guarded(&mut self, guarded: &'a Guarded) -> Result<Guarded> {
        let mut guards = Vec::new();
        let prelude = self.uninterrupted(|this, out| {
            guards =
                this.operands(&guarded.arms.iter().map(|arm| &arm.0).collect::<Vec<_>>(), out)?;
            Ok(())
        })?;
        let bodies =
            guarded.arms.iter().map(|arm| self.block(&arm.1)).collect::<Result<Vec<_>>>()?;
        Ok(Guarded {
            prelude,
            arms: guards.into_iter().zip(bodies).collect(),
            repeats: guarded.repeats,
        })
    }

    fn for_loop(&mut self, each: &'a For) -> Result<For> {
        let mut bounds = [Expr::Const(0), Expr::Const(0)];
        let prelude = self.uninterrupted(|this, out| {
            bounds = this.pair(&each.first, &each.last, out)?;
            Ok(())
        })?;
        let Binding::Column(counter) = self.binding(each.counter)? else {
            unreachable!("a local that is assigned is no constant");
        };
        let [first, last] = bounds;
        Ok(For {
            prelude,
            counter,
            first,
            last,
            downward: each.downward,
            body: self.block(&each.body)?,
        })
    }

    fn process(&mut self, process: &'a Process) -> Result<Process> {
        let outer_free = self.columns.swap_free(FreeColumns::default());
        let first = self.columns.end();
        let was_interleaved = std::mem::replace(&mut self.is_interleaved, true);
        self.exits.push(Exit::Process);
        let body = self.block(&process.body)?;
        self.exits.pop();
        self.is_interleaved = was_interleaved;
        self.columns.swap_free(outer_free);
        self.columns.private.extend(first..self.columns.end());
        Ok(Process { name: process.name.clone(), body, locals: first..self.columns.end() })
    }
}
