//! The steps of a body that read no relation. A run of them is one operator.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use typed_index_collections::ti_vec;

use super::row::Row;
use crate::rules::{Arg, Expr, Fault, Literal, PerVar, Store, Valuation, Value, Var};

/// Turns a row into bindings, and takes them through some steps.
#[derive(Clone)]
pub struct LocalSteps {
    /// What the first cells of a row must match. Any further cells are the text of a fault.
    pattern: Vec<(Arg, bool)>,
    /// Each with the variables that it binds.
    steps: Vec<(Literal, Vec<Var>)>,
    bindings: PerVar<Value>,
    store: Store,
    stopped: Arc<AtomicBool>,
}

/// Takes the bindings that pass every step, or those on which the last one faults, with the fault.
type Sink<'a> = &'a mut dyn FnMut(&Valuation, Option<&Fault>);

impl LocalSteps {
    pub fn new(pattern: &[Arg], variables: usize, store: Store, stopped: Arc<AtomicBool>) -> Self {
        let mut is_bound: PerVar<bool> = ti_vec![false; variables];
        let mut binds =
            |arg| matches!(arg, Arg::Var(var) if !std::mem::replace(&mut is_bound[var], true));
        let pattern = pattern.iter().map(|&arg| (arg, binds(arg))).collect();
        LocalSteps { pattern, steps: Vec::new(), bindings: ti_vec![0; variables], store, stopped }
    }

    pub fn push(&mut self, literal: Literal, binds: Vec<Var>) {
        self.steps.push((literal, binds));
    }

    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    /// The cells of `row` that hold a fault's text.
    #[inline]
    pub fn tail(&self, row: &Row) -> Row {
        row.skip(self.pattern.len())
    }

    pub fn run(&mut self, row: &Row, sink: Sink) {
        let mut bindings = std::mem::take(&mut self.bindings);
        let mut cells = self.pattern.iter().zip(row.iter());
        if cells.all(|(&(arg, binds), cell)| assign(arg, binds, cell, &mut bindings)) {
            self.resume(0, &mut bindings, sink);
        }
        self.bindings = bindings;
    }

    fn resume(&self, from: usize, bindings: &mut Valuation, sink: Sink) {
        for at in from..self.steps.len() {
            match self.take(at, bindings, sink) {
                Ok(true) => {}
                Err(fault) if at + 1 == self.steps.len() => return sink(bindings, Some(&fault)),
                _ => return,
            }
        }
        sink(bindings, None);
    }

    /// Whether to go on to the next step. A range takes its values through the later steps itself.
    fn take(&self, at: usize, bindings: &mut Valuation, sink: Sink) -> Result<bool, Fault> {
        let (literal, binds) = &self.steps[at];
        let value = |expr: &Expr| expr.evaluate(bindings, &self.store);
        Ok(match literal {
            Literal::Test(test) => value(test)? != 0,
            Literal::Let(var, expr) => {
                assign(Arg::Var(*var), !binds.is_empty(), value(expr)?, bindings)
            }
            Literal::Unpack { record, fields } => {
                let mut unbound = binds.iter().peekable();
                let found = self.store.fields(bindings[*record]);
                found.filter(|found| found.len() == fields.len()).is_some_and(|found| {
                    fields.iter().zip(found).all(|(&arg, &cell)| {
                        let binds = unbound.next_if(|&&var| arg == Arg::Var(var)).is_some();
                        assign(arg, binds, cell, bindings)
                    })
                })
            }
            Literal::Range { var, number, from, to, step } => {
                let values =
                    number.range(value(from)?, value(to)?, step.as_ref().map(value).transpose()?);
                if binds.is_empty() {
                    return Ok(values.contains(bindings[*var]));
                }
                for each in values.take_while(|_| !self.stopped.load(Relaxed)) {
                    bindings[*var] = each;
                    self.resume(at + 1, bindings, sink);
                }
                false
            }
            Literal::Atom(_) | Literal::Not(_) | Literal::Aggregate(_) => {
                unreachable!("these steps read a relation")
            }
        })
    }
}

/// Binds `arg` to `cell`, or else tests that they are equal.
fn assign(arg: Arg, binds: bool, cell: Value, bindings: &mut Valuation) -> bool {
    match arg {
        Arg::Var(var) if binds => bindings[var] = cell,
        Arg::Var(var) => return bindings[var] == cell,
        Arg::Const(constant) => return constant == cell,
        Arg::Any => {}
    }
    true
}

#[inline]
pub fn cells(args: &[Arg], bindings: &Valuation) -> Row {
    let cell = |at: usize| match args[at] {
        Arg::Var(var) => bindings[var],
        Arg::Const(constant) => constant,
        Arg::Any => unreachable!("no key or head has a wildcard"),
    };
    Row::from_fn(args.len(), cell)
}
