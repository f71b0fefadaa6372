//! Lowers expressions. Their calls become commands, which go to `out`, in front of what is left.
//!
//! Evaluation is from left to right, so whatever stands to the left of a call is computed before it
//! and held in a column. That keeps both its value and the order of faults.

use super::{Binding, Lowering};
use crate::base::diagnostic::Result;
use crate::lang::imp::evaluation;
use crate::lang::imp::reasons::Fault;
use crate::lang::imp::tree::{
    Arm, Command, CommandKind, Condition, DerivedExpr, Expr, Place, Test,
};
use crate::rules::{IntOp, Value, power_of_ten};

impl Lowering<'_> {
    pub(super) fn expression(&mut self, expr: &Expr, out: &mut Vec<Command>) -> Result<Expr> {
        Ok(match expr {
            Expr::Const(_) => expr.clone(),
            Expr::Read(Place::Variable(variable)) => self.read(*variable)?,
            Expr::Read(cell) => Expr::Read(self.place(cell, out)?),
            Expr::Not(inner) => Expr::Not(self.expression(inner, out)?.into()),
            Expr::Abs(inner) => Expr::Abs(self.expression(inner, out)?.into()),
            Expr::Complement(inner) => Expr::Complement(self.expression(inner, out)?.into()),
            Expr::Among(subject, members) => self.among(subject, members, out)?,
            Expr::Conditional(parts) => self.conditional(parts, out)?,
            Expr::Chain(first, rest) => {
                let first = self.expression(first, out)?;
                rest.iter().try_fold(first, |left, (op, right)| self.link(left, *op, right, out))?
            }
            Expr::Derived(derived) => match &**derived {
                DerivedExpr::Old(inner) => {
                    let outer = std::mem::replace(&mut self.is_old, true);
                    let lowered = self.expression(inner, out)?;
                    self.is_old = outer;
                    lowered
                }
                DerivedExpr::Call(call) => {
                    Expr::variable(self.call(call, out)?.expect("only a function gives a value"))
                }
                DerivedExpr::Quantified(quantified) => self.quantified(quantified, out)?,
            },
        })
    }

    pub(super) fn read(&mut self, variable: usize) -> Result<Expr> {
        Ok(match self.binding(variable)? {
            Binding::Column(column) => Expr::variable(column),
            Binding::Constant(value) => {
                self.substitutions += 1;
                Expr::Const(value)
            }
        })
    }

    pub(super) fn operands(
        &mut self,
        exprs: &[&Expr],
        out: &mut Vec<Command>,
    ) -> Result<Vec<Expr>> {
        let last_with_commands = exprs.iter().rposition(|expr| needs_commands(expr)).unwrap_or(0);
        let mut lowered = Vec::new();
        for (at, expr) in exprs.iter().enumerate() {
            let value = self.expression(expr, out)?;
            lowered.push(if at < last_with_commands { self.held(value, out) } else { value });
        }
        Ok(lowered)
    }

    pub(super) fn pair(&mut self, a: &Expr, b: &Expr, out: &mut Vec<Command>) -> Result<[Expr; 2]> {
        Ok(self.operands(&[a, b], out)?.try_into().expect("there are two"))
    }

    /// `value`, as it is now.
    pub(super) fn held(&mut self, value: Expr, out: &mut Vec<Command>) -> Expr {
        match value {
            Expr::Const(_) => value,
            Expr::Read(Place::Variable(column)) if self.held.contains(&column) => value,
            _ => {
                let column = self.hold("held");
                out.push(self.set(column, value));
                Expr::variable(column)
            }
        }
    }

    /// The places of an assignment, whose indices are evaluated before its `values`.
    pub(super) fn places(
        &mut self,
        places: &[&Place],
        values: &[&Expr],
        out: &mut Vec<Command>,
    ) -> Result<Vec<Place>> {
        let has_commands = |place: &&Place| place.index().is_some_and(needs_commands);
        let pinned = match values.iter().any(|value| needs_commands(value)) {
            true => places.len(),
            false => places.iter().rposition(has_commands).unwrap_or(0),
        };
        let mut lowered = Vec::new();
        for (at, place) in places.iter().enumerate() {
            let mut place = self.place(place, out)?;
            if let Place::Cell { cells, index } = &mut place
                && at < pinned
            {
                **index = self.held(std::mem::replace(index, Expr::Const(0)), out);
                out.extend(self.bounds_checks(index, cells.len()));
            }
            lowered.push(place);
        }
        Ok(lowered)
    }

    /// The faults of an index, which come before those of a call that follows it.
    fn bounds_checks(&mut self, index: &Expr, cells: usize) -> Vec<Command> {
        let mut outside = index.clone().then(IntOp::Lt, Expr::Const(0));
        if let Some(size) = self.whole_number(cells) {
            outside = outside.then(IntOp::Or, index.clone().then(IntOp::Ge, size));
        }
        let fraction =
            (self.declared.places > 0).then(|| index.clone().then(IntOp::Rem, self.one()));
        let tests = fraction.map(|it| (it, Fault::FractionalIndex)).into_iter();
        let check = |(test, fault)| {
            let failure = vec![self.implicit(CommandKind::Fail(fault))];
            self.branch(test, failure, Vec::new())
        };
        tests.chain([(outside, Fault::OutOfBounds)]).map(check).collect()
    }

    fn place(&mut self, place: &Place, out: &mut Vec<Command>) -> Result<Place> {
        let variables = place.variables();
        let Binding::Column(first) = self.binding(variables.start)? else {
            unreachable!("a local that is assigned is no constant");
        };
        let Some(index) = place.index() else { return Ok(Place::Variable(first)) };
        let substitutions = self.substitutions;
        let index = self.expression(index, out)?;
        // Any other index stays as it was written, which decides what initial values matter.
        if self.substitutions > substitutions
            && let Some(cell) = self.constant(&index)
            && let one = power_of_ten(self.declared.places)
            && cell % one == 0
            && (0..variables.len() as Value).contains(&(cell / one))
        {
            return Ok(Place::Variable(first + (cell / one) as usize));
        }
        self.grow(variables.len())?;
        Ok(Place::Cell { cells: first..first + variables.len(), index: index.into() })
    }

    /// `left op right`, where only `left` is lowered.
    pub(super) fn link(
        &mut self,
        left: Expr,
        op: IntOp,
        right: &Expr,
        out: &mut Vec<Command>,
    ) -> Result<Expr> {
        if let IntOp::And | IntOp::Or = op {
            return self.short_circuit(left, op, out, |this, out| this.expression(right, out));
        }
        let left = if needs_commands(right) { self.held(left, out) } else { left };
        Ok(left.then(op, self.expression(right, out)?))
    }

    /// `left op right`, where the commands of `right` run only if `left` does not decide.
    pub(super) fn short_circuit(
        &mut self,
        left: Expr,
        op: IntOp,
        out: &mut Vec<Command>,
        right: impl FnOnce(&mut Self, &mut Vec<Command>) -> Result<Expr>,
    ) -> Result<Expr> {
        let mut going_on = Vec::new();
        let right = right(self, &mut going_on)?;
        if going_on.is_empty() {
            return Ok(left.then(op, right));
        }
        let column = self.hold("held");
        going_on.push(self.set(column, self.one().then(IntOp::And, right)));
        let (goes_on, decided) = match op {
            IntOp::And => (left, Expr::Const(0)),
            _ => (Expr::Not(left.into()), self.one()),
        };
        let stopping = vec![self.set(column, decided)];
        out.push(self.branch(goes_on, going_on, stopping));
        Ok(Expr::variable(column))
    }

    fn among(&mut self, subject: &Expr, members: &[Expr], out: &mut Vec<Command>) -> Result<Expr> {
        let subject = self.expression(subject, out)?;
        if !members.iter().any(needs_commands) {
            let members = members.iter().map(|member| self.expression(member, out));
            return Ok(Expr::Among(subject.into(), members.collect::<Result<_>>()?));
        }
        let subject = self.held(subject, out);
        members.iter().try_fold(Expr::Const(0), |found, member| {
            self.short_circuit(found, IntOp::Or, out, |this, out| {
                this.link(subject.clone(), IntOp::Eq, member, out)
            })
        })
    }

    fn conditional(&mut self, parts: &[Expr; 3], out: &mut Vec<Command>) -> Result<Expr> {
        let test = self.expression(&parts[0], out)?;
        let [mut if_so, mut if_not] = [Vec::new(), Vec::new()];
        let yes = self.expression(&parts[1], &mut if_so)?;
        let no = self.expression(&parts[2], &mut if_not)?;
        if if_so.is_empty() && if_not.is_empty() {
            return Ok(Expr::Conditional([test, yes, no].into()));
        }
        let column = self.hold("held");
        if_so.push(self.set(column, yes));
        if_not.push(self.set(column, no));
        out.push(self.branch(test, if_so, if_not));
        Ok(Expr::variable(column))
    }

    pub(super) fn implicit_test(&mut self, test: Expr) -> Test {
        let Command { name, span, .. } = self.implicit(CommandKind::Skip);
        Test { condition: Condition::Holds(test), span, name }
    }

    pub(super) fn branch(
        &mut self,
        test: Expr,
        body: Vec<Command>,
        otherwise: Vec<Command>,
    ) -> Command {
        let test = self.implicit_test(test);
        let Test { name, span, .. } = test.clone();
        let kind = CommandKind::If { arms: vec![Arm { test, body }], otherwise };
        Command { kind, span, name, is_implicit: true }
    }

    /// `None` if the model has no such number.
    pub(super) fn whole_number(&self, number: usize) -> Option<Expr> {
        let cell = number as i128 * i128::from(power_of_ten(self.declared.places));
        self.declared.ints.encode(cell).map(Expr::Const)
    }

    pub(super) fn constant(&self, lowered: &Expr) -> Option<Value> {
        evaluation::constant(lowered, self.declared.ints, self.declared.places)
    }
}

/// Whether lowering `expr` may make commands.
fn needs_commands(expr: &Expr) -> bool {
    expr.contains(&|part| matches!(part, Expr::Derived(it) if !matches!(**it, DerivedExpr::Old(_))))
}
