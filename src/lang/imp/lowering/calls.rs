//! Lowers calls, and the ways to leave one: `return`, `raise` and `exit`.

use super::{Binding, Exit, Lowering, refusal};
use crate::base::diagnostic::Result;
use crate::lang::imp::reasons::Fault;
use crate::lang::imp::tree::{
    Call, Command, CommandKind, Expr, FIRST_LOCAL, Invocation, Place, Procedure, Routine,
};

/// Bounds the commands and array cells that calls may come to when they are written out.
const MAX_INLINED_SIZE: usize = 1 << 21;

impl<'a> Lowering<'a> {
    /// A procedure's steps interleave with those of other processes. A function is one step.
    pub(super) fn call_as_command(&mut self, call: &Call, out: &mut Vec<Command>) -> Result<()> {
        if self.declared.procedures[call.procedure].is_function {
            self.step(out, |this, out| this.call(call, out).map(drop))
        } else {
            self.call(call, out).map(drop)
        }
    }

    /// Adds the commands of `call`. A function's value is then in the column that this gives.
    pub(super) fn call(&mut self, call: &Call, out: &mut Vec<Command>) -> Result<Option<usize>> {
        let procedure = &self.declared.procedures[call.procedure];
        let survey = &self.declared.survey;
        self.refuse_impure(call)?;
        let is_recursive = survey.is_recursive[call.procedure];
        if is_recursive && self.is_interleaved {
            let message =
                format!("`{}` is recursive, so its steps cannot interleave", procedure.name);
            return Err(refusal(message, call.span, "call it inside `atomic`, or use a loop"));
        }
        let value = procedure.is_function.then(|| self.hold(&procedure.name));
        let outer_span = std::mem::replace(&mut self.span, call.span);
        if is_recursive || survey.is_too_large[call.procedure] && !self.is_interleaved {
            self.invoke(call, value, out)?;
        } else {
            self.scoped(|this| this.write_out(call, value, out))?;
        }
        self.span = outer_span;
        Ok(value)
    }

    fn refuse_impure(&self, call: &Call) -> Result<()> {
        let Some(owner) = self.purity else { return Ok(()) };
        let effects = &self.declared.survey.effects[call.procedure];
        let flaw = match effects {
            _ if !effects.writes.is_empty() => "assign a variable that is not its own",
            _ if effects.exits || !effects.raises.is_empty() => "leave by `exit` or `raise`",
            _ if effects.chooses => "give several values, or none",
            _ => return Ok(()),
        };
        let name = &self.declared.procedures[call.procedure].name;
        let message = format!("`{name}` could {flaw}, so it cannot be called in {owner}");
        Err(refusal(message, call.span, "there, a function may do nothing but give one value"))
    }

    fn write_out(
        &mut self,
        call: &Call,
        value: Option<usize>,
        out: &mut Vec<Command>,
    ) -> Result<()> {
        let procedure = &self.declared.procedures[call.procedure];
        self.step(out, |this, out| this.pass_arguments(call, out))?;
        self.calls.push(call.span);
        // The procedure's own calls may write its locals, and its effects have been checked whole.
        let purity = self.purity.take();
        let label = self.label();
        let body = self.body(procedure, label, value)?;
        self.catch(label, body, Vec::new(), out);
        self.purity = purity;
        self.calls.pop();
        Ok(())
    }

    /// A constant that is never assigned needs no column. That keeps an index such as `fork[k]`
    /// as cheap as if it had been written out by hand.
    fn pass_arguments(&mut self, call: &Call, out: &mut Vec<Command>) -> Result<()> {
        let arguments = self.operands(&call.arguments.iter().collect::<Vec<_>>(), out)?;
        let mut assignments = Vec::new();
        for (&local, value) in
            self.declared.procedures[call.procedure].parameters.iter().zip(arguments)
        {
            match self.constant(&value).filter(|_| !self.declared.survey.assigned.contains(&local))
            {
                Some(constant) => self.bind(local, Binding::Constant(constant)),
                None => assignments.push((Place::Variable(self.declare(local)), value)),
            }
        }
        let command = self.call_command(call, CommandKind::Assign(assignments));
        out.push(command);
        Ok(())
    }

    fn call_command(&mut self, call: &Call, kind: CommandKind) -> Command {
        let name = format!("{}_{}", self.stem, self.declared.procedures[call.procedure].name);
        Command::new(kind, call.span, self.unique(&name))
    }

    /// The body of `procedure`, whose parameters are bound. A `return` jumps to `label`.
    fn body(
        &mut self,
        procedure: &'a Procedure,
        label: usize,
        value: Option<usize>,
    ) -> Result<Vec<Command>> {
        let outer_ban = self.await_ban;
        if procedure.is_function {
            self.await_ban = Some("there can be no `await` in a function");
        } else if outer_ban.is_some() {
            self.await_ban =
                Some("there can be no `await` in a procedure that is called as one step");
        }
        self.exits.push(Exit::Return { label, value });
        let mut body = self.block(&procedure.body)?;
        self.exits.pop();
        self.await_ban = outer_ban;
        if procedure.is_function && !self.drop_last_jumps(&mut body, label) {
            let outer = std::mem::replace(&mut self.span, procedure.span);
            body.push(self.written_as("no_value", CommandKind::Fail(Fault::NoValue)));
            self.span = outer;
        }
        Ok(body)
    }

    fn written_as(&mut self, part: &str, kind: CommandKind) -> Command {
        let name = format!("{}_{part}", self.stem);
        Command::new(kind, self.span, self.unique(&name))
    }

    /// If every path through `body` ends with a jump to `label`, drops those jumps.
    fn drop_last_jumps(&mut self, body: &mut Vec<Command>, label: usize) -> bool {
        fn ends_with_jump(body: &[Command], label: usize) -> bool {
            match body.last().map(|last| &last.kind) {
                Some(CommandKind::Jump(target)) => *target == label,
                Some(CommandKind::If { arms, otherwise }) => {
                    let mut bodies = arms.iter().map(|arm| &arm.body).chain([otherwise]);
                    bodies.all(|body| ends_with_jump(body, label))
                }
                _ => false,
            }
        }
        if !ends_with_jump(body, label) {
            return false;
        }
        if let Some(Command { kind: CommandKind::If { arms, otherwise }, .. }) = body.last_mut() {
            for branch in arms.iter_mut().map(|arm| &mut arm.body).chain([otherwise]) {
                self.drop_last_jumps(branch, label);
            }
        } else {
            body.pop();
            self.jumps[label] -= 1;
        }
        true
    }

    fn catch(
        &mut self,
        label: usize,
        body: Vec<Command>,
        handler: Vec<Command>,
        out: &mut Vec<Command>,
    ) {
        if self.jumps[label] == 0 {
            out.extend(body);
        } else {
            out.push(self.implicit(CommandKind::Catch { label, body, handler }));
        }
    }

    /// A routine takes its arguments and then the outer variables that it uses. It gives back those
    /// that it writes, its value, and a flag for `exit` and for each exception.
    fn invoke(&mut self, call: &Call, value: Option<usize>, out: &mut Vec<Command>) -> Result<()> {
        let effects = &self.declared.survey.effects[call.procedure];
        if effects.awaits && (self.await_ban.is_some() || value.is_some()) {
            let message = "there can be no `await` in a procedure that is called as one step";
            return Err(refusal(message, call.span, "wait before the call"));
        }
        let mut arguments = self.operands(&call.arguments.iter().collect::<Vec<_>>(), out)?;
        let mut outputs = Vec::new();
        self.grow(effects.uses.len())?;
        for &variable in &effects.uses {
            arguments.push(self.read(variable)?);
            if let Binding::Column(column) = self.binding(variable)?
                && effects.writes.contains(&variable)
            {
                outputs.push(column);
            }
        }
        outputs.extend(value);
        let exited = effects.exits.then(|| self.hold("exited"));
        let raised: Vec<_> = effects.raises.iter().map(|name| (self.hold(name), name)).collect();
        outputs.extend(exited.into_iter().chain(raised.iter().map(|flag| flag.0)));
        let routine = self.routines.insert_full(call.procedure).0;
        let invocation = CommandKind::Invoke(Invocation { routine, arguments, outputs });
        out.push(self.call_command(call, invocation));

        if let Some(flag) = exited {
            let mut leave = Vec::new();
            self.exit(true, &mut leave)?;
            out.push(self.branch(Expr::variable(flag), leave, Vec::new()));
        }
        for (flag, exception) in raised {
            let raise = self.raise(exception)?;
            let leave = vec![self.implicit(raise)];
            out.push(self.branch(Expr::variable(flag), leave, Vec::new()));
        }
        Ok(())
    }

    /// The counterpart of [`Lowering::invoke`].
    pub(super) fn routine(&mut self, index: usize) -> Result<Routine> {
        let procedure = &self.declared.procedures[index];
        let effects = &self.declared.survey.effects[index];
        self.stem.clone_from(&procedure.name);
        let mut parameters = Vec::new();
        let mut results = Vec::new();
        for &variable in procedure.parameters.iter().chain(&effects.uses) {
            let column = if variable < FIRST_LOCAL { variable } else { self.declare(variable) };
            parameters.push(column);
            results.extend(effects.writes.contains(&variable).then_some(column));
        }
        let value = procedure.is_function.then(|| self.hold("value"));
        results.extend(value);

        let end = self.label();
        if effects.exits {
            let flag = self.hold("exited");
            results.push(flag);
            self.exits.push(Exit::Program { label: end, flag });
        }
        let mut handlers = Vec::new();
        for exception in &effects.raises {
            let label = self.label();
            let flag = self.hold(exception);
            results.push(flag);
            self.exits.push(Exit::Handler { exception, label });
            handlers.push((label, flag));
        }
        let mut body = self.body(procedure, end, value)?;
        for (label, flag) in handlers.into_iter().chain([(end, 0)]) {
            let mut handler = Vec::new();
            if label != end {
                handler.push(self.set(flag, self.one()));
            }
            let inner = std::mem::take(&mut body);
            self.catch(label, inner, handler, &mut body);
        }
        if body.is_empty() {
            body.push(self.implicit(CommandKind::Skip));
        }
        let locals = self.columns.names.clone();
        Ok(Routine {
            name: procedure.name.clone(),
            span: procedure.span,
            locals,
            parameters,
            results,
            body,
        })
    }

    /// `return`.
    pub(super) fn leave(&mut self, result: Option<&Expr>, out: &mut Vec<Command>) -> Result<()> {
        let is_limit = |exit: &&Exit| matches!(exit, Exit::Return { .. } | Exit::Process);
        let Some(&Exit::Return { label, value }) = self.exits.iter().rfind(is_limit) else {
            return Err(refusal("a `return` cannot leave a process", self.span, LEAVING_HINT));
        };
        let kind = match (value, result) {
            (Some(column), Some(result)) => {
                CommandKind::assign(Place::Variable(column), self.expression(result, out)?)
            }
            (Some(_), None) => CommandKind::Fail(Fault::NoValue),
            (None, _) => CommandKind::Skip,
        };
        out.push(self.written(kind));
        let jump = self.jump(label);
        out.push(self.implicit(jump));
        Ok(())
    }

    pub(super) fn raise(&mut self, raised: &str) -> Result<CommandKind> {
        let is_limit = |exit: &&Exit| match exit {
            Exit::Handler { exception, .. } => *exception == raised,
            Exit::Process => true,
            Exit::Return { .. } | Exit::Program { .. } => false,
        };
        match self.exits.iter().rfind(is_limit) {
            Some(&Exit::Handler { label, .. }) => Ok(self.jump(label)),
            Some(_) => {
                let message = format!("a `raise {raised}` could leave its process here");
                Err(refusal(message, self.span, LEAVING_HINT))
            }
            None => Ok(CommandKind::Fail(Fault::Unhandled)),
        }
    }

    /// `exit`, which a routine leaves to its caller.
    pub(super) fn exit(&mut self, is_implicit: bool, out: &mut Vec<Command>) -> Result<()> {
        let routine = self.exits.iter().find_map(|exit| match *exit {
            Exit::Program { label, flag } => Some((label, flag)),
            _ => None,
        });
        let kind = match routine {
            Some((_, flag)) => CommandKind::assign(Place::Variable(flag), self.one()),
            None => CommandKind::Exit,
        };
        out.push(if is_implicit { self.implicit(kind) } else { self.written(kind) });
        if let Some((label, _)) = routine {
            let jump = self.jump(label);
            out.push(self.implicit(jump));
        }
        Ok(())
    }

    /// `try`.
    pub(super) fn attempt(
        &mut self,
        body: &'a [Command],
        exception: &'a str,
        handler: &'a [Command],
        out: &mut Vec<Command>,
    ) -> Result<()> {
        let label = self.label();
        self.exits.push(Exit::Handler { exception, label });
        let body = self.block(body)?;
        self.exits.pop();
        let handler = self.block(handler)?;
        self.catch(label, body, handler, out);
        Ok(())
    }

    /// Counts `size` more toward the limit, if a call is being written out.
    pub(super) fn grow(&mut self, size: usize) -> Result<()> {
        let Some(&outermost) = self.calls.first() else { return Ok(()) };
        self.inlined_size += size;
        if self.inlined_size <= MAX_INLINED_SIZE && self.calls.len() <= MAX_CALL_DEPTH {
            return Ok(());
        }
        let message = "the program is too large when its calls are written out";
        Err(refusal(message, outermost, "call from fewer places, or use shorter arrays"))
    }
}

/// Only a process can pass it, since it has every call written out.
const MAX_CALL_DEPTH: usize = 1000;

const LEAVING_HINT: &str = "set a variable in the process, and test it after the `par`";
