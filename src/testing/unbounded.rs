//! Follows one run on the true integers, however large they grow.

use fastrand::Rng;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::model::Model;
use super::syntax::{Block, Command, Condition, Expr, Op, Place, Program, SCALARS, State, Unary};

const MAX_BITS: u64 = 2000;

/// Whether a run with random choices finishes, faults or is dropped within `rounds` of its loops.
pub fn ends(program: &Program, state: State, rounds: u32, rng: &mut Rng) -> bool {
    let mut run = UnboundedRun { program, state: state.map(BigInt::from).into(), rounds, rng };
    run.block(&program.body) != Err(Abrupt::GaveUp)
}

#[derive(PartialEq)]
enum Abrupt {
    Ended,
    GaveUp,
    Break,
    Continue,
}

struct UnboundedRun<'a> {
    program: &'a Program,
    state: Vec<BigInt>,
    rounds: u32,
    rng: &'a mut Rng,
}

impl UnboundedRun<'_> {
    fn block(&mut self, block: &Block) -> Result<(), Abrupt> {
        block.0.iter().try_for_each(|command| self.command(command))
    }

    fn command(&mut self, command: &Command) -> Result<(), Abrupt> {
        match command {
            Command::Skip => {}
            Command::Break => return Err(Abrupt::Break),
            Command::Continue => return Err(Abrupt::Continue),
            Command::Exit => return Err(Abrupt::Ended),
            Command::Assign(place, value) => {
                let at = self.locate(place)?;
                self.state[at] = self.value(value)?;
            }
            Command::Update(place, op, value) => {
                let at = self.locate(place)?;
                self.state[at] = self.apply(*op, &self.state[at], &self.value(value)?)?;
            }
            Command::Choose(place, low, high) => {
                let at = self.locate(place)?;
                let low = self.value(low)?;
                let high = self.value(high)?;
                if low > high {
                    return Err(Abrupt::Ended);
                }
                let inward = BigInt::from(self.rng.u8(..4)).min(&high - &low);
                self.state[at] = if self.rng.bool() { low + inward } else { high - inward };
            }
            Command::If(test, yes, no) => {
                let arm = if self.holds(test)? { yes } else { no };
                self.block(arm)?;
            }
            Command::Assume(test) | Command::Assert(test) => {
                if !self.holds(test)? {
                    return Err(Abrupt::Ended);
                }
            }
            Command::While(test, body) => while self.holds(test)? && self.round(body)? {},
            Command::Repeat(body, until) => while self.round(body)? && !self.holds(until)? {},
            Command::For { counter, first, last, downward, body } => {
                let first = self.value(first)?;
                let last = self.value(last)?;
                let at = *counter;
                let (past, step) = if *downward { (Op::Lt, Op::Sub) } else { (Op::Gt, Op::Add) };
                self.state[at] = first;
                while self.apply(past, &self.state[at], &last)?.is_zero() && self.round(body)? {
                    self.state[at] = self.apply(step, &self.state[at], &1.into())?;
                }
            }
        }
        Ok(())
    }

    /// Whether the loop goes on.
    fn round(&mut self, body: &Block) -> Result<bool, Abrupt> {
        self.rounds = self.rounds.checked_sub(1).ok_or(Abrupt::GaveUp)?;
        match self.block(body) {
            Ok(()) | Err(Abrupt::Continue) => Ok(true),
            Err(Abrupt::Break) => Ok(false),
            Err(stop) => Err(stop),
        }
    }

    fn holds(&mut self, test: &Condition) -> Result<bool, Abrupt> {
        match test {
            Condition::Any => Ok(self.rng.bool()),
            Condition::Holds(test) => Ok(!self.value(test)?.is_zero()),
        }
    }

    fn locate(&self, place: &Place) -> Result<usize, Abrupt> {
        match place {
            Place::Scalar(variable) => Ok(*variable),
            Place::Cell(index) => {
                let at = (self.value(index)? + SCALARS).to_usize();
                at.filter(|at| (SCALARS..self.state.len()).contains(at)).ok_or(Abrupt::Ended)
            }
        }
    }

    fn value(&self, expr: &Expr) -> Result<BigInt, Abrupt> {
        match expr {
            Expr::Const(value) => Ok((*value).into()),
            Expr::Read(place) => Ok(self.state[self.locate(place)?].clone()),
            Expr::Unary(op, operand) => {
                let value = self.value(operand)?;
                self.fit(match op {
                    Unary::Negate => -value,
                    Unary::Not => value.is_zero().into(),
                    Unary::Abs => value.abs(),
                    Unary::Complement => -1 - value,
                })
            }
            Expr::Binary(op, a, b) => match (op, self.value(a)?) {
                (Op::And | Op::Implies, a) if a.is_zero() => Ok((*op == Op::Implies).into()),
                (Op::Or, a) if !a.is_zero() => Ok(1.into()),
                (_, a) => self.apply(*op, &a, &self.value(b)?),
            },
        }
    }

    fn apply(&self, op: Op, a: &BigInt, b: &BigInt) -> Result<BigInt, Abrupt> {
        let quotient = || if self.program.floor { a.div_floor(b) } else { a / b };
        let count = b.to_u64().unwrap_or(u64::MAX).min(MAX_BITS + 1);
        self.fit(match op {
            Op::Div | Op::Mod if b.is_zero() => return Err(Abrupt::Ended),
            Op::Shl | Op::Shr if b.is_negative() => return Err(Abrupt::Ended),
            Op::Add => a + b,
            Op::Sub => a - b,
            Op::Mul => a * b,
            Op::Div => quotient(),
            Op::Mod => a - b * quotient(),
            Op::Shl => a << count,
            Op::Shr => a >> count,
            Op::BitAnd => a & b,
            Op::BitOr => a | b,
            Op::BitXor => a ^ b,
            Op::Min => a.min(b).clone(),
            Op::Max => a.max(b).clone(),
            Op::And | Op::Or | Op::Implies => (!b.is_zero()).into(),
            Op::Word(_) => {
                let [a, b] = [a, b].map(|word| word.to_i128().expect("it is a word"));
                self.program.model.apply(op, a, b, false).map_err(|_| Abrupt::Ended)?.into()
            }
            comparison => Model::Int.apply(comparison, a.cmp(b) as i128, 0, false).unwrap().into(),
        })
    }

    fn fit(&self, exact: BigInt) -> Result<BigInt, Abrupt> {
        match self.program.model {
            model @ (Model::Signed(bits) | Model::Unsigned(bits)) => {
                Ok((exact - model.least()).mod_floor(&(1i128 << bits).into()) + model.least())
            }
            Model::Nat if exact.is_negative() => Ok(0.into()),
            _ if exact.bits() > MAX_BITS => Err(Abrupt::GaveUp),
            _ => Ok(exact),
        }
    }
}
