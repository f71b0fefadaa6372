//! The textbook's direct semantics: each command denotes a relation between states.

mod choices;
mod loops;
mod paths;
mod updates;

use self::paths::{Denotation, Label, PathStep, PathWriter};
use self::updates::GuardedUpdate;
use super::evaluation::ExprEvaluation;
use super::reasons::Fault;
use super::tree::{Arm, Command, CommandKind, Condition, Invocation};
use super::{Holds, Program};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::hint::Hint;
use crate::base::source::Span;
use crate::rules::seeded::{Seeded, Termination};
use crate::rules::{RelationId, TermId, Terms};

/// Every relation has columns for every variable, so this bounds relations times variables.
const MAX_SIZE: usize = 1 << 19;
/// A relation costs about as much as this many variables do, even if it has fewer.
const LEAST_WIDTH: usize = 8;

pub struct Direct {
    /// Results are `ok` or `overflow`: a run that faults or never ends gives no row. The metered
    /// relations begin with a state of the program, with its locals.
    pub rules: Seeded,
    /// The relations of recursive procedures whose every row uses fuel.
    pub metered_in_calls: Vec<RelationId>,
    /// The relation of each command, sequence and recursive procedure.
    pub commands: Vec<RelationId>,
    /// For each of those, what its columns hold.
    pub holds: Vec<Vec<Holds>>,
}

/// The rules of `program`, each relation restricted to the states that reach its command.
pub fn compile_direct(program: &Program) -> Result<Direct> {
    let mut compiler = DirectCompiler {
        program,
        writer: PathWriter::new(program.variables.len()),
        terms: Terms::new(program.ints),
        procedures: Vec::new(),
        size: 0,
        is_function: true,
    };
    let routines = &program.lowered.routines;
    for routine in routines {
        compiler.writer.enter(program, Some(routine));
        compiler.procedures.push(compiler.writer.declare_procedure(routine));
    }
    for (index, routine) in routines.iter().enumerate() {
        compiler.writer.enter(program, Some(routine));
        let body = compiler.body(&routine.body)?;
        compiler.writer.define_procedure(compiler.procedures[index], routine, body);
    }
    compiler.writer.enter(program, None);
    let whole = compiler.body(&program.lowered.body)?;

    let DirectCompiler { mut writer, procedures, is_function, .. } = compiler;
    for procedure in procedures {
        writer.meter_calls(procedure, is_function);
    }
    let termination = if is_function { Termination::WithResult } else { Termination::Always };
    Ok(writer.finish(whole, termination))
}

struct DirectCompiler<'a> {
    program: &'a Program,
    writer: PathWriter,
    terms: Terms,
    /// One for each routine.
    procedures: Vec<Denotation>,
    /// The relations so far, each times its variables.
    size: usize,
    is_function: bool,
}

/// The two ways past a condition.
struct Branching {
    /// What runs before the test.
    prelude: Vec<Option<Denotation>>,
    /// The identity on the states where it may hold, and on those where it may fail.
    guards: [GuardedUpdate; 2],
}

impl Branching {
    /// The path on which the condition is `truth`, between the steps `before` and `after`.
    fn path<'a>(
        &'a self,
        before: &[PathStep<'a>],
        truth: bool,
        after: &[PathStep<'a>],
    ) -> Vec<PathStep<'a>> {
        let prelude: Vec<_> = self.prelude.iter().copied().map(PathStep::Run).collect();
        [before, &prelude, &[PathStep::Do(&self.guards[usize::from(!truth)])], after].concat()
    }
}

impl DirectCompiler<'_> {
    fn body(&mut self, commands: &[Command]) -> Result<Denotation> {
        Ok(self.sequence(commands)?.expect("a body has at least one command"))
    }

    /// `;` is a join. An empty sequence needs no relation.
    fn sequence(&mut self, commands: &[Command]) -> Result<Option<Denotation>> {
        let mut joins = Vec::new();
        for (index, command) in commands.iter().enumerate() {
            // The last command is the rest of the sequence by itself.
            let mut to_the_end = None;
            if index + 1 < commands.len() {
                to_the_end = Some(self.declare(&format!("from_{}", command.name), command.span)?);
            }
            joins.push((to_the_end, self.command(command)?));
        }
        let mut rest = None;
        for (to_the_end, first) in joins.into_iter().rev() {
            if let Some(join) = to_the_end {
                self.define(join, &[&[PathStep::Run(Some(first)), PathStep::Run(rest)]]);
            }
            rest = to_the_end.or(Some(first));
        }
        Ok(rest)
    }

    fn command(&mut self, command: &Command) -> Result<Denotation> {
        use CommandKind::*;
        let this = self.declare(&command.name, command.span)?;
        match &command.kind {
            Skip => self.define(this, &[&[]]),
            Assign(pairs) => {
                let mut evaluation = self.evaluation();
                let updates = evaluation.assignment(pairs);
                let assign = GuardedUpdate::after(evaluation, TermId::TRUE, updates);
                self.define(this, &[&[PathStep::Do(&assign)]]);
            }
            Fail(Fault::Overflow) => {
                let faults = [(TermId::TRUE, Fault::Overflow)];
                let overflow = GuardedUpdate::guarded(&mut self.terms, &faults, TermId::TRUE);
                self.define(this, &[&[PathStep::Do(&overflow)]]);
            }
            Fail(_) => self.define(this, &[]),
            Choose { place, low, high } => self.choose(this, place, [low, high]),
            Havoc(place) => self.havoc(this, place),
            Assert(condition) | Assume(condition) | Annotation(condition) | Await(condition) => {
                let test = self.test(condition)?;
                self.define(this, &[&test.path(&[], true, &[])]);
            }
            If { arms, otherwise } => self.conditional(this, arms, otherwise)?,
            Either(branches) => self.either(this, branches)?,
            Guarded(guarded) => self.guarded(this, guarded)?,
            While { condition, body } => self.while_loop(this, condition, body)?,
            Repeat { body, until } => self.repeat_loop(this, body, &until.condition)?,
            For(each) => self.for_loop(this, command, each)?,
            Atomic(body) => {
                let body = self.sequence(body)?;
                self.define(this, &[&[PathStep::Run(body)]]);
            }
            Catch { label, body, handler } => {
                let body = PathStep::Run(self.sequence(body)?);
                let handler = (self.label(Some(*label)), self.sequence(handler)?);
                self.writer.define_catching(this, &[&[body]], Some(handler), &self.terms);
            }
            Jump(label) => self.define(this, &[&[PathStep::Jump(self.label(Some(*label)))]]),
            Invoke(invocation) => self.invoke(this, invocation),
            // That of a quantifier's loop.
            Break if command.is_implicit => {
                self.define(this, &[&[PathStep::Jump(self.label(None))]])
            }
            Break => return refuse("break", NEEDS_CONTINUATIONS, command.span),
            Continue => return refuse("continue", NEEDS_CONTINUATIONS, command.span),
            Exit => return refuse("exit", NEEDS_CONTINUATIONS, command.span),
            Par(_) => return refuse("par", NEEDS_STEPS, command.span),
            Derived(_) => unreachable!("the program is lowered"),
        }
        Ok(this)
    }

    /// Each arm is the union of its guarded body and the guarded arms after it.
    fn conditional(&mut self, this: Denotation, arms: &[Arm], otherwise: &[Command]) -> Result<()> {
        let mut unions = Vec::new();
        for (index, Arm { test, body }) in arms.iter().enumerate() {
            let union = if index == 0 { this } else { self.declare(&test.name, test.span)? };
            let test = self.test(&test.condition)?;
            let body = self.sequence(body)?;
            unions.push((union, test, body));
        }
        let mut rest = self.sequence(otherwise)?;
        for (union, test, body) in unions.into_iter().rev() {
            let yes = test.path(&[], true, &[PathStep::Run(body)]);
            self.define(union, &[&yes, &test.path(&[], false, &[PathStep::Run(rest)])]);
            rest = Some(union);
        }
        Ok(())
    }

    fn invoke(&mut self, this: Denotation, invocation: &Invocation) {
        let columns = self.writer.parameter()..;
        let mut evaluation = self.evaluation();
        let arguments = invocation.arguments.iter().map(|argument| evaluation.value(argument));
        let updates = columns.zip(arguments).collect();
        let passing = GuardedUpdate::after(evaluation, TermId::TRUE, updates);
        let procedure = self.procedures[invocation.routine];
        self.writer.define_call(this, &passing, procedure, &invocation.outputs, &self.terms);
    }

    fn test(&mut self, mut condition: &Condition) -> Result<Branching> {
        let mut prelude = Vec::new();
        while let Condition::After(commands, rest) = condition {
            prelude.push(self.sequence(commands)?);
            condition = rest;
        }
        let guards = if let Condition::Holds(test) = condition {
            let mut evaluation = self.evaluation();
            let test = evaluation.condition(test);
            GuardedUpdate::either_way(evaluation, test)
        } else {
            self.is_function = false;
            let always = GuardedUpdate::after(self.evaluation(), TermId::TRUE, Vec::new());
            [always.clone(), always]
        };
        Ok(Branching { prelude, guards })
    }

    /// A label of the tree's, or else the end of the innermost `while`. It is a whole number as a
    /// cell holds one, so that a dump shows it so.
    fn label(&self, label: Option<usize>) -> Label {
        let number = label.map_or(1, |label| label as Label + 2);
        number.checked_mul(self.program.coding.one()).unwrap_or(-number)
    }

    fn evaluation(&mut self) -> ExprEvaluation<'_> {
        ExprEvaluation::new(&mut self.terms, self.program.coding.places)
    }

    fn declare(&mut self, name: &str, origin: Span) -> Result<Denotation> {
        if self.size > MAX_SIZE {
            let message =
                "the program has too many commands and variables for the direct semantics";
            return Err(Diagnostic::error(message).at(origin).hint(Hint::AvoidDirect).into());
        }
        self.size += self.writer.parameter().max(LEAST_WIDTH);
        Ok(self.writer.declare(name, origin, false))
    }

    fn define(&mut self, this: Denotation, paths: &[&[PathStep]]) {
        self.writer.define(this, paths, &self.terms);
    }

    fn define_union(&mut self, this: Denotation, paths: &[Vec<PathStep>]) {
        self.define(this, &Vec::from_iter(paths.iter().map(Vec::as_slice)));
    }
}

const NEEDS_CONTINUATIONS: &str = "it needs continuations";
const NEEDS_STEPS: &str = "a relation between states does not say how steps interleave";

fn refuse(keyword: &str, reason: &str, span: Span) -> Result<Denotation> {
    let message = format!("`{keyword}` has no direct semantics: {reason}");
    Err(Diagnostic::error(message).at(span).hint(Hint::AvoidDirect).into())
}
