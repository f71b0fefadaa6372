//! The textbook's direct semantics: each command denotes a relation between states.

mod paths;

use super::Program;
use super::evaluation::ExprEvaluation;
use super::reasons::Fault;
use super::tree::{Arm, Command, CommandKind, Condition, Expr, For, Place, Test};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::hint::Hint;
use crate::base::source::Span;
use crate::rules::seeded::{Seeded, Termination};
use crate::rules::{IntOp, RelationId, TermId, Terms};
use paths::{Denotation, GuardedUpdate, PathStep, PathWriter};

/// Every relation has columns for every variable, so this bounds relations times variables.
const MAX_SIZE: usize = 1 << 19;
/// A relation costs about as much as this many variables do, even if it has fewer.
const LEAST_WIDTH: usize = 8;

pub struct Direct {
    /// Results are `ok` or `overflow`: a run that faults or never ends gives no row.
    pub rules: Seeded,
    /// The relation of each command and sequence: a state before it, then a state after.
    pub commands: Vec<RelationId>,
}

/// The rules of `program`, each relation restricted to the states that reach its command.
pub fn compile_direct(program: &Program) -> Result<Direct> {
    let mut compiler = DirectCompiler {
        writer: PathWriter::new(program),
        terms: Terms::new(program.ints),
        places: program.coding.places,
        width: program.width().max(LEAST_WIDTH),
        commands: Vec::new(),
        is_function: true,
    };
    let whole =
        compiler.sequence(&program.lowered.body)?.expect("a program has at least one command");
    let termination =
        if compiler.is_function { Termination::WithResult } else { Termination::Always };
    Ok(Direct { rules: compiler.writer.finish(whole, termination), commands: compiler.commands })
}

struct DirectCompiler {
    writer: PathWriter,
    terms: Terms,
    places: u8,
    width: usize,
    commands: Vec<RelationId>,
    is_function: bool,
}

impl DirectCompiler {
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
        let this = self.declare(&command.name, command.span)?;
        match &command.kind {
            CommandKind::Skip => self.define(this, &[&[]]),
            CommandKind::Assign(pairs) => {
                let mut evaluation = ExprEvaluation::new(&mut self.terms, self.places);
                let updates = evaluation.assignment(pairs);
                let assign = GuardedUpdate::after(evaluation, TermId::TRUE, updates);
                self.define(this, &[&[PathStep::Do(&assign)]]);
            }
            CommandKind::Choose { place, low, high } => self.choose(this, place, [low, high]),
            CommandKind::Assert(condition) | CommandKind::Assume(condition) => {
                let [holds, _] = self.test(condition);
                self.define(this, &[&[PathStep::Do(&holds)]]);
            }
            CommandKind::If { arms, otherwise } => self.conditional(this, arms, otherwise)?,
            CommandKind::While { condition, body } => {
                let [holds, fails] = self.test(condition);
                let body = PathStep::Run(self.sequence(body)?);
                let again = PathStep::Run(Some(this));
                self.writer.meter(this);
                self.define(this, &[&[PathStep::Do(&fails)], &[PathStep::Do(&holds), body, again]]);
            }
            CommandKind::Repeat { body, until: Test { condition, .. } } => {
                let body = PathStep::Run(self.sequence(body)?);
                let [holds, fails] = self.test(condition);
                let again = PathStep::Run(Some(this));
                self.writer.meter(this);
                self.define(
                    this,
                    &[&[body, PathStep::Do(&holds)], &[body, PathStep::Do(&fails), again]],
                );
            }
            CommandKind::For(each) => self.for_loop(this, command, each)?,
            CommandKind::Break => return refuse("break", command.span),
            CommandKind::Continue => return refuse("continue", command.span),
            CommandKind::Exit => return refuse("exit", command.span),
            _ => return refuse("this command", command.span),
        }
        Ok(this)
    }

    /// Each arm is the union of its guarded body and the guarded arms after it.
    fn conditional(&mut self, this: Denotation, arms: &[Arm], otherwise: &[Command]) -> Result<()> {
        let mut unions = Vec::new();
        for (index, Arm { test, body }) in arms.iter().enumerate() {
            let union = if index == 0 { this } else { self.declare(&test.name, test.span)? };
            let guards = self.test(&test.condition);
            let body = self.sequence(body)?;
            unions.push((union, guards, body));
        }
        let mut rest = self.sequence(otherwise)?;
        for (union, [holds, fails], body) in unions.into_iter().rev() {
            let yes = [PathStep::Do(&holds), PathStep::Run(body)];
            self.define(union, &[&yes, &[PathStep::Do(&fails), PathStep::Run(rest)]]);
            rest = Some(union);
        }
        Ok(())
    }

    /// The counter's assignment, joined with a `while` that has the bound as a parameter.
    fn for_loop(&mut self, this: Denotation, command: &Command, each: &For) -> Result<()> {
        let looping = self.writer.declare(&format!("{}_loop", command.name), command.span, true);
        let parameter = self.writer.parameter();
        let counter = self.terms.column(each.counter);
        let bound = self.terms.column(parameter);
        let (within, toward) = each.operations();
        let goes_on = self.terms.binary(within, counter, bound);
        let [holds, fails] =
            GuardedUpdate::either_way(ExprEvaluation::new(&mut self.terms, self.places), goes_on);
        let body = PathStep::Run(self.sequence(&each.body)?);
        let mut evaluation = ExprEvaluation::new(&mut self.terms, self.places);
        let one = evaluation.one();
        let stepped = evaluation.apply(toward, counter, one);
        let step = GuardedUpdate::after(evaluation, TermId::TRUE, vec![(each.counter, stepped)]);
        let again = PathStep::Run(Some(looping));
        self.writer.meter(looping);
        let round = [PathStep::Do(&holds), body, PathStep::Do(&step), again];
        self.define(looping, &[&[PathStep::Do(&fails)], &round]);

        let mut evaluation = ExprEvaluation::new(&mut self.terms, self.places);
        let first = evaluation.value(&each.first);
        let last = evaluation.value(&each.last);
        let updates = vec![(each.counter, first), (parameter, last)];
        let start = GuardedUpdate::after(evaluation, TermId::TRUE, updates);
        self.define(this, &[&[PathStep::Do(&start), again]]);
        Ok(())
    }

    /// The values come one a round, so that fuel can stop a range too wide to list.
    fn choose(&mut self, this: Denotation, place: &Place, bounds: [&Expr; 2]) {
        self.is_function = false;
        let mut evaluation = ExprEvaluation::new(&mut self.terms, self.places);
        let location = evaluation.locate(place);
        let [low, high] = bounds.map(|bound| evaluation.value(bound));
        for bound in [low, high] {
            evaluation.whole(bound, Fault::FractionalBound);
        }
        let one = evaluation.one();
        let is_inhabited = evaluation.terms.binary(IntOp::Le, low, high);
        let updates = location.write(low, evaluation.terms);
        let least = GuardedUpdate::after(evaluation, is_inhabited, updates);
        self.define(this, &[&[PathStep::Do(&least)]]);

        let chosen = location.read(&mut self.terms, self.writer.parameter() + 1);
        let has_more = self.terms.binary(IntOp::Lt, chosen, high);
        let successor = self.terms.binary(IntOp::Add, chosen, one);
        let updates = location.write(successor, &mut self.terms);
        let next = GuardedUpdate::after(
            ExprEvaluation::new(&mut self.terms, self.places),
            has_more,
            updates,
        );
        self.writer.close_under(this, &next, &self.terms);
    }

    /// The identity on the states where `condition` may hold, and on those where it may fail.
    fn test(&mut self, condition: &Condition) -> [GuardedUpdate; 2] {
        let mut evaluation = ExprEvaluation::new(&mut self.terms, self.places);
        let Condition::Holds(test) = condition else {
            self.is_function = false;
            let always = GuardedUpdate::after(evaluation, TermId::TRUE, Vec::new());
            return [always.clone(), always];
        };
        let test = evaluation.condition(test);
        GuardedUpdate::either_way(evaluation, test)
    }

    fn declare(&mut self, name: &str, origin: Span) -> Result<Denotation> {
        if self.commands.len() * self.width > MAX_SIZE {
            let message =
                "the program has too many commands and variables for the direct semantics";
            return Err(Diagnostic::error(message).at(origin).hint(Hint::AvoidDirect).into());
        }
        let denotation = self.writer.declare(name, origin, false);
        self.commands.push(denotation.pairs);
        Ok(denotation)
    }

    fn define(&mut self, this: Denotation, paths: &[&[PathStep]]) {
        self.writer.define(this, paths, &self.terms);
    }
}

fn refuse(keyword: &str, span: Span) -> Result<Denotation> {
    let message = format!("`{keyword}` has no direct semantics: it needs continuations");
    Err(Diagnostic::error(message).at(span).hint(Hint::AvoidDirect).into())
}
