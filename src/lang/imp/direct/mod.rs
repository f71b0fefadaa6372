//! The textbook's direct semantics: each command denotes a relation between states.

mod paths;

use super::Program;
use super::evaluation::Evaluation;
use super::tree::{Arm, Command, Condition, Expr, For, Kind, Place, Test};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::hint::Hint;
use crate::base::source::Span;
use crate::rules::seeded::{Seeded, Termination};
use crate::rules::{IntOp, RelationId, TermId, Terms};
use paths::{Action, Denotation, Step, Writer};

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
    let mut compiler = Compiler {
        writer: Writer::new(program),
        terms: Terms::new(program.ints),
        width: program.width().max(LEAST_WIDTH),
        commands: Vec::new(),
        is_function: true,
    };
    let whole = compiler.sequence(&program.body)?.expect("a program has at least one command");
    let termination =
        if compiler.is_function { Termination::WithResult } else { Termination::Always };
    Ok(Direct { rules: compiler.writer.finish(whole, termination), commands: compiler.commands })
}

struct Compiler {
    writer: Writer,
    terms: Terms,
    width: usize,
    commands: Vec<RelationId>,
    is_function: bool,
}

impl Compiler {
    /// `;` is a join. An empty sequence needs no relation.
    fn sequence(&mut self, commands: &[Command]) -> Result<Option<Denotation>> {
        let mut joins = Vec::new();
        for (index, command) in commands.iter().enumerate() {
            let to_the_end = (index + 1 < commands.len())
                .then(|| self.declare(&format!("from_{}", command.name), command.span))
                .transpose()?;
            joins.push((to_the_end, self.command(command)?));
        }
        let mut rest = None;
        for (to_the_end, first) in joins.into_iter().rev() {
            if let Some(join) = to_the_end {
                self.define(join, &[&[Step::Run(Some(first)), Step::Run(rest)]]);
            }
            rest = to_the_end.or(Some(first));
        }
        Ok(rest)
    }

    fn command(&mut self, command: &Command) -> Result<Denotation> {
        let this = self.declare(&command.name, command.span)?;
        match &command.kind {
            Kind::Skip => self.define(this, &[&[]]),
            Kind::Assign(place, value) => {
                let mut evaluation = Evaluation::new(&mut self.terms);
                let location = evaluation.locate(place);
                let value = evaluation.value(value);
                let updates = location.write(value, evaluation.terms);
                let assign = Action::after(evaluation, TermId::TRUE, updates);
                self.define(this, &[&[Step::Do(&assign)]]);
            }
            Kind::Choose { place, low, high } => self.choose(this, place, [low, high]),
            Kind::Assert(condition) | Kind::Assume(condition) => {
                let [holds, _] = self.test(condition);
                self.define(this, &[&[Step::Do(&holds)]]);
            }
            Kind::If { arms, otherwise } => self.conditional(this, arms, otherwise)?,
            Kind::While { condition, body } => {
                let [holds, fails] = self.test(condition);
                let body = Step::Run(self.sequence(body)?);
                let again = Step::Run(Some(this));
                self.writer.meter(this);
                self.define(this, &[&[Step::Do(&fails)], &[Step::Do(&holds), body, again]]);
            }
            Kind::Repeat { body, until: Test { condition, .. } } => {
                let body = Step::Run(self.sequence(body)?);
                let [holds, fails] = self.test(condition);
                let again = Step::Run(Some(this));
                self.writer.meter(this);
                self.define(this, &[&[body, Step::Do(&holds)], &[body, Step::Do(&fails), again]]);
            }
            Kind::For(each) => self.for_loop(this, command, each)?,
            Kind::Break => return refuse("break", command.span),
            Kind::Continue => return refuse("continue", command.span),
            Kind::Exit => return refuse("exit", command.span),
        }
        Ok(this)
    }

    /// Each arm is the union of its guarded body and the guarded arms after it.
    fn conditional(&mut self, this: Denotation, arms: &[Arm], otherwise: &[Command]) -> Result<()> {
        let mut unions = Vec::new();
        for (index, Arm { test, body }) in arms.iter().enumerate() {
            let union = if index == 0 { this } else { self.declare(&test.name, test.span)? };
            unions.push((union, self.test(&test.condition), self.sequence(body)?));
        }
        let mut rest = self.sequence(otherwise)?;
        for (union, [holds, fails], body) in unions.into_iter().rev() {
            let yes = [Step::Do(&holds), Step::Run(body)];
            self.define(union, &[&yes, &[Step::Do(&fails), Step::Run(rest)]]);
            rest = Some(union);
        }
        Ok(())
    }

    /// The counter's assignment, joined with a `while` that has the bound as a parameter.
    fn for_loop(&mut self, this: Denotation, command: &Command, each: &For) -> Result<()> {
        let looping = self.writer.declare(&format!("{}_loop", command.name), command.span, true);
        let parameter = self.writer.parameter();
        let (counter, bound) = (self.terms.column(each.counter), self.terms.column(parameter));
        let (within, toward) = each.operations();
        let goes_on = self.terms.binary(within, counter, bound);
        let [holds, fails] = Action::either_way(Evaluation::new(&mut self.terms), goes_on);
        let body = Step::Run(self.sequence(&each.body)?);
        let mut evaluation = Evaluation::new(&mut self.terms);
        let stepped = evaluation.apply(toward, counter, TermId::TRUE);
        let step = Action::after(evaluation, TermId::TRUE, vec![(each.counter, stepped)]);
        let again = Step::Run(Some(looping));
        self.writer.meter(looping);
        let round = [Step::Do(&holds), body, Step::Do(&step), again];
        self.define(looping, &[&[Step::Do(&fails)], &round]);

        let mut evaluation = Evaluation::new(&mut self.terms);
        let (first, last) = (evaluation.value(&each.first), evaluation.value(&each.last));
        let updates = vec![(each.counter, first), (parameter, last)];
        let start = Action::after(evaluation, TermId::TRUE, updates);
        self.define(this, &[&[Step::Do(&start), again]]);
        Ok(())
    }

    /// The values come one a round, so that fuel can stop a range too wide to list.
    fn choose(&mut self, this: Denotation, place: &Place, bounds: [&Expr; 2]) {
        self.is_function = false;
        let mut evaluation = Evaluation::new(&mut self.terms);
        let location = evaluation.locate(place);
        let [low, high] = bounds.map(|bound| evaluation.value(bound));
        let is_inhabited = evaluation.terms.binary(IntOp::Le, low, high);
        let updates = location.write(low, evaluation.terms);
        let least = Action::after(evaluation, is_inhabited, updates);
        self.define(this, &[&[Step::Do(&least)]]);

        let chosen = location.read(&mut self.terms, self.writer.parameter() + 1);
        let has_more = self.terms.binary(IntOp::Lt, chosen, high);
        let successor = self.terms.binary(IntOp::Add, chosen, TermId::TRUE);
        let updates = location.write(successor, &mut self.terms);
        let next = Action::after(Evaluation::new(&mut self.terms), has_more, updates);
        self.writer.close_under(this, &next, &self.terms);
    }

    /// The identity on the states where `condition` may hold, and on those where it may fail.
    fn test(&mut self, condition: &Condition) -> [Action; 2] {
        let mut evaluation = Evaluation::new(&mut self.terms);
        let Condition::Holds(test) = condition else {
            self.is_function = false;
            let always = Action::after(evaluation, TermId::TRUE, Vec::new());
            return [always.clone(), always];
        };
        let test = evaluation.value(test);
        Action::either_way(evaluation, test)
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

    fn define(&mut self, this: Denotation, paths: &[&[Step]]) {
        self.writer.define(this, paths, &self.terms);
    }
}

fn refuse(keyword: &str, span: Span) -> Result<Denotation> {
    let message = format!("`{keyword}` has no direct semantics: it needs continuations");
    Err(Diagnostic::error(message).at(span).hint(Hint::AvoidDirect).into())
}
