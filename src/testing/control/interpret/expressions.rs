//! The values of expressions, from left to right.

use super::machine::{Binding, Completion, Location, Store};
use super::{Interpreter, Stop};
use crate::rules::Outcome;
use crate::testing::control::syntax::{Call, Expr, Name, Place, Procedure};
use crate::testing::syntax::{Op, SCALARS, Unary};

/// A procedure, the environment in which it was declared, and the values of its parameters.
type Callee<'a, 'b> = (&'a Procedure, &'b [Binding<'a>], Vec<(Name, i128)>);

impl<'a> Interpreter<'a> {
    pub(super) fn holds(
        &mut self,
        test: &Expr,
        names: &[Binding<'a>],
        store: &mut Store,
    ) -> Result<bool, Stop> {
        Ok(self.value(test, names, store)? != 0)
    }

    pub(super) fn values<'b>(
        &mut self,
        exprs: impl IntoIterator<Item = &'b Expr>,
        names: &[Binding<'a>],
        store: &mut Store,
    ) -> Result<Vec<i128>, Stop> {
        exprs.into_iter().map(|expr| self.value(expr, names, store)).collect()
    }

    pub(super) fn value(
        &mut self,
        expr: &Expr,
        names: &[Binding<'a>],
        store: &mut Store,
    ) -> Result<i128, Stop> {
        match expr {
            Expr::Number(value) => Ok(*value),
            Expr::Read(place) => {
                if let Place::Named(name) = place
                    && let Binding::Constant(_, value) = innermost(name, names)
                {
                    self.note("a constant");
                    return Ok(value);
                }
                let location = self.locate(place, names, store)?;
                Ok(store[&location])
            }
            Expr::Unary(op, operand) => {
                let value = self.value(operand, names, store)?;
                let exact = match op {
                    Unary::Negate => -value,
                    Unary::Not => (value == 0).into(),
                    Unary::Abs => value.abs(),
                    Unary::Complement => -1 - value,
                };
                self.program.model.fit(exact).map_err(|outcome| self.end(outcome))
            }
            Expr::Binary(op, a, b) => match (op, self.value(a, names, store)?) {
                (Op::And, 0) => Ok(0),
                (Op::Implies, 0) => Ok(1),
                (Op::Or, a) if a != 0 => Ok(1),
                (_, a) => {
                    let b = self.value(b, names, store)?;
                    self.apply(*op, a, b)
                }
            },
            Expr::Power(base, exponent) => {
                self.note("a power");
                let base = self.value(base, names, store)?;
                match self.value(exponent, names, store)? {
                    ..0 => Err(self.end(Outcome::Error)),
                    count => (0..count).try_fold(1, |power, _| self.apply(Op::Mul, power, base)),
                }
            }
            Expr::Conditional(parts) => {
                self.note("a conditional");
                let side = if self.holds(&parts[0], names, store)? { 1 } else { 2 };
                self.value(&parts[side], names, store)
            }
            Expr::Quantified { is_universal, name, parts } => {
                self.note("a quantifier");
                let bounds = self.values(&parts[..2], names, store)?;
                for value in bounds[0]..=bounds[1] {
                    self.spend()?;
                    let inner = [names, &[Binding::Constant(name, value)]].concat();
                    if self.holds(&parts[2], &inner, store)? != *is_universal {
                        return Ok((!is_universal).into());
                    }
                }
                // A loop would test its counter once more.
                self.spend()?;
                Ok((*is_universal).into())
            }
            Expr::Call(call) => {
                let before = store.clone();
                let value = self.call(call, names, store)?;
                self.note(if *store == before { "a function" } else { "a side effect" });
                Ok(value.expect("it is a function"))
            }
        }
    }

    /// Runs a call whole, and gives a function's value.
    pub(super) fn call(
        &mut self,
        call: &Call,
        names: &[Binding<'a>],
        store: &mut Store,
    ) -> Result<Option<i128>, Stop> {
        let (procedure, outer, parameters) = self.resolve(call, names, store)?;
        match self.run_whole(&procedure.body, outer, &parameters, store)? {
            Completion::Raise(name) => {
                self.note("an exception that leaves a call");
                Err(Stop::Raised(name))
            }
            Completion::Return(value @ Some(_)) => Ok(value),
            _ if procedure.is_function => Err(self.end(Outcome::Error)),
            _ => Ok(None),
        }
    }

    pub(super) fn resolve<'b>(
        &mut self,
        call: &Call,
        names: &'b [Binding<'a>],
        store: &mut Store,
    ) -> Result<Callee<'a, 'b>, Stop> {
        let (procedure, outer) = declared(call, names);
        if outer.iter().filter(|it| matches!(it, Binding::Variable(..))).count() > 2 * SCALARS {
            self.note("a procedure that sees outer locals");
        }
        let arguments = self.values(&call.arguments, names, store)?;
        Ok((procedure, outer, procedure.parameters.iter().copied().zip(arguments).collect()))
    }

    pub(super) fn locate(
        &mut self,
        place: &Place,
        names: &[Binding<'a>],
        store: &mut Store,
    ) -> Result<Location, Stop> {
        match place {
            Place::Named(name) => match innermost(name, names) {
                Binding::Variable(_, location) => Ok(location),
                _ => panic!("`{name}` is a constant"),
            },
            Place::Cell(index) => match self.value(index, names, store)? {
                index @ 0..3 => Ok((0, SCALARS + index as usize)),
                _ => Err(self.end(Outcome::Error)),
            },
        }
    }

    pub(super) fn apply(&mut self, op: Op, a: i128, b: i128) -> Result<i128, Stop> {
        self.program.model.apply(op, a, b, self.program.floor).map_err(|outcome| self.end(outcome))
    }
}

/// The procedure that is called, and the environment in which it was declared.
pub fn declared<'a, 'b>(
    call: &Call,
    names: &'b [Binding<'a>],
) -> (&'a Procedure, &'b [Binding<'a>]) {
    let found = names.iter().enumerate().find_map(|(at, binding)| {
        let Binding::Procedures(group) = binding else { return None };
        Some((group.0.iter().find(|each| each.number == call.procedure)?, &names[..=at]))
    });
    found.expect("the procedure is in scope")
}

fn innermost<'a>(name: &str, names: &[Binding<'a>]) -> Binding<'a> {
    let binds = |binding: &&Binding| match binding {
        Binding::Variable(bound, _) | Binding::Constant(bound, _) => *bound == name,
        Binding::Procedures(_) => false,
    };
    *names.iter().rfind(binds).expect("the name is in scope")
}
