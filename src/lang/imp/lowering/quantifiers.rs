//! Lowers `forall` and `exists`: to a chain if the bounds are near constants, and else to a loop.

use super::{Binding, Lowering};
use crate::base::diagnostic::Result;
use crate::lang::imp::tree::{Command, CommandKind, Condition, Expr, Quantified};
use crate::rules::{IntOp, Value, power_of_ten};

/// The most values of a quantifier that is spelt out, and the most copies that nested ones make.
const MAX_VALUES: usize = 64;
const MAX_COPIES: usize = 1024;

impl Lowering<'_> {
    pub(super) fn quantified(&mut self, it: &Quantified, out: &mut Vec<Command>) -> Result<Expr> {
        let [low, high] = self.pair(&it.low, &it.high, out)?;
        let outer = std::mem::replace(&mut self.span, it.span);
        let lowered = match self.few_values(&low, &high) {
            Some(values) => self.chain(it, &values, out)?,
            None => self.scoped(|this| this.search(it, low, high, out))?,
        };
        self.span = outer;
        Ok(lowered)
    }

    fn few_values(&self, low: &Expr, high: &Expr) -> Option<Vec<Value>> {
        let ints = self.declared.ints;
        let [low, high] = [self.constant(low)?, self.constant(high)?].map(|it| ints.decode(it));
        let all = (low..=high).step_by(power_of_ten(self.declared.places) as usize);
        let values: Vec<_> = all.take(MAX_VALUES + 1).map(|number| number as Value).collect();
        (values.len() <= MAX_VALUES && values.len() * self.copies <= MAX_COPIES).then_some(values)
    }

    /// What it comes to if no value decides.
    fn default(&self, it: &Quantified) -> Expr {
        if it.is_universal { self.one() } else { Expr::Const(0) }
    }

    fn chain(&mut self, it: &Quantified, values: &[Value], out: &mut Vec<Command>) -> Result<Expr> {
        let op = if it.is_universal { IntOp::And } else { IntOp::Or };
        let outer_copies = self.copies;
        self.copies *= values.len();
        let mut so_far = self.default(it);
        for &value in values {
            so_far = self.scoped(|this| {
                this.bind(it.local, Binding::Constant(value));
                this.link(so_far, op, &it.body, out)
            })?;
        }
        self.copies = outer_copies;
        Ok(so_far)
    }

    /// The loop stops at the last value and not after it, so it can cover every word of a model.
    fn search(
        &mut self,
        it: &Quantified,
        low: Expr,
        high: Expr,
        out: &mut Vec<Command>,
    ) -> Result<Expr> {
        let result = self.hold("held");
        let last = self.hold("last");
        let counter = self.declare(it.local);
        out.push(self.set(counter, low));
        out.push(self.set(last, high));
        out.push(self.set(result, self.default(it)));

        let mut body = Vec::new();
        let holds = self.expression(&it.body, &mut body)?;
        let decides = if it.is_universal { Expr::Not(holds.into()) } else { holds };
        let decided = vec![
            self.set(result, Expr::Not(self.default(it).into())),
            self.implicit(CommandKind::Break),
        ];
        body.push(self.branch(decides, decided, Vec::new()));
        let is_last = match self.declared.places {
            0 => Expr::variable(counter).then(IntOp::Eq, Expr::variable(last)),
            _ => Expr::variable(counter)
                .then(IntOp::Gt, Expr::variable(last).then(IntOp::Sub, self.one())),
        };
        let stop = vec![self.implicit(CommandKind::Break)];
        body.push(self.branch(is_last, stop, Vec::new()));
        body.push(self.set(counter, Expr::variable(counter).then(IntOp::Add, self.one())));

        let condition =
            Condition::Holds(Expr::variable(counter).then(IntOp::Le, Expr::variable(last)));
        out.push(self.implicit(CommandKind::While { condition, body }));
        Ok(Expr::variable(result))
    }
}
