//! Random procedures, and calls of them.

use super::{Context, Generator, LOCALS, Rights, Signature};
use crate::testing::control::syntax::{
    Block, Call, Command, Condition, Expr, Procedure, binary, read,
};
use crate::testing::syntax::Op;

impl Generator {
    /// Declares one procedure, or some that call each other, and adds them to the context.
    pub(super) fn procedures(&mut self, depth: u32, context: &mut Context) -> Command {
        let allowed = context.rights;
        let is_recursive = allowed.recurs && !self.one_in(4);
        let acts = !self.one_in(5);
        let count = if is_recursive { self.dice.pick(&[1, 1, 2]) } else { 1 };
        let are_functions: Vec<_> = (0..count).map(|_| !acts || self.one_in(2)).collect();
        let needs = Rights {
            acts,
            recurs: is_recursive || allowed.recurs && self.one_in(2),
            waits: allowed.waits && !are_functions.contains(&true) && self.one_in(2),
            raises: allowed.raises.map(|may| may && acts && self.one_in(2)),
        };
        let is_open = needs.recurs && context.procedures.iter().any(|each| each.is_open);
        let mut group = Vec::new();
        for is_function in are_functions {
            let arity = self.dice.rng.usize(usize::from(is_recursive)..=2);
            let number = self.procedures;
            self.procedures += 1;
            group.push(Signature { number, arity, is_function, needs, is_recursive, is_open });
        }

        let mut inner = Context { rights: needs, in_loop: false, ..context.clone() };
        if !needs.recurs {
            // Even under `atomic`, a call of one of those would make this one recursive.
            inner.procedures.retain(|each| !each.is_open);
        }
        if is_recursive {
            inner.procedures.extend(group.iter().map(|&each| Signature { is_open: true, ..each }));
        }
        context.procedures.extend(&group);
        let group = group.iter().map(|each| self.procedure(each, depth, inner.clone()));
        Command::Procedures(group.collect())
    }

    fn procedure(&mut self, signature: &Signature, depth: u32, mut context: Context) -> Procedure {
        let &Signature { number, arity, is_function, needs, is_recursive, .. } = signature;
        let mut parameters = LOCALS.to_vec();
        self.dice.rng.shuffle(&mut parameters);
        parameters.truncate(arity);
        if is_recursive {
            parameters[0] = "n";
        }
        context.locals.extend(&parameters);
        context.returns = Some(is_function);

        let mut base = context.clone();
        base.procedures.retain(|each| !each.is_open);
        let is_base = binary(Op::Le, read("n"), Expr::Number(0));
        let mut commands = Vec::new();
        if !needs.acts {
            let mut value = self.expr(2, &context);
            if is_recursive {
                let call = self.call(true, 0, &context).map_or(Expr::Number(1), Expr::Call);
                let step = binary(Op::Add, call, self.expr(1, &context));
                value = Expr::Conditional([is_base, self.expr(1, &base), step].into());
            }
            commands.push(Command::Return(Some(value)));
            return Procedure { number, parameters, is_function, body: Block(commands) };
        }
        if is_recursive {
            let stops = match self.dice.chooses && self.one_in(4) {
                true => Condition::Any,
                false => Condition::Holds(is_base),
            };
            let mut step = vec![Command::Block(self.block(depth.min(1), &context))];
            step.extend(self.use_of_a_procedure(&context));
            self.dice.rng.shuffle(&mut step);
            commands.push(Command::If(stops, self.block(0, &base), Block(step)));
        } else {
            commands = self.block_with(&parameters, depth, &context).0;
        }
        if is_function && !self.one_in(12) {
            commands.push(Command::Return(Some(self.expr(1, &base))));
        }
        Procedure { number, parameters, is_function, body: Block(commands) }
    }

    /// A command that calls a procedure, if one may be called.
    pub(super) fn use_of_a_procedure(&mut self, context: &Context) -> Option<Command> {
        let call = self.call(false, 1, context)?;
        let has_value = |each: &Signature| each.number == call.procedure && each.is_function;
        if !context.procedures.iter().any(has_value) || self.one_in(6) {
            return Some(Command::Call(call));
        }
        let place = self.place(context);
        Some(match self.one_in(2) {
            true => Command::Update(place, Op::Add, Expr::Call(call)),
            false => Command::Assign(vec![(place, Expr::Call(call))]),
        })
    }

    pub(super) fn call(&mut self, for_value: bool, depth: u32, context: &Context) -> Option<Call> {
        let fits = |each: &&Signature| {
            // A function is part of one step, so it may be recursive even in a process.
            let recurs = context.rights.recurs || each.is_function;
            Rights { recurs, ..context.rights }.include(each.needs)
                && (each.is_function || !for_value)
        };
        let callable: Vec<_> = context.procedures.iter().filter(fits).collect();
        let recent = &callable[callable.len().saturating_sub(self.dice.pick(&[1, 2, 5]))..];
        let callee = self.dice.rng.choice(recent)?;
        let mut arguments: Vec<_> = (0..callee.arity).map(|_| self.expr(depth, context)).collect();
        if callee.is_recursive {
            arguments[0] = match callee.is_open {
                true if self.one_in(7) => read("n"),
                true => binary(Op::Sub, read("n"), Expr::Number(1)),
                false if self.one_in(2) => self.number(1..=2),
                false => self.at_most(3, depth, context),
            };
        }
        Some(Call { procedure: callee.number, arguments })
    }
}
