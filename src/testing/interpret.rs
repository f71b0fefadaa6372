//! A big-step interpreter that follows every run from one state.

use std::collections::{BTreeMap, BTreeSet};

use super::syntax::{Block, Command, Condition, Expr, Op, Place, Program, SCALARS, State, Unary};
use crate::rules::Outcome;

/// The results of one initial state. Only `ok` has a final state.
pub type Ends = BTreeSet<(Outcome, Option<State>)>;

pub struct Meaning {
    pub ends: Ends,
    /// With this much fuel, no engine may say `unknown` unless `ends` does.
    pub fuel: u64,
}

/// After `patience` visits to loop heads and choices, the remaining runs are `unknown`.
pub fn meaning(program: &Program, state: State, patience: usize) -> Meaning {
    let mut runs = Interpreter {
        program,
        ends: Ends::new(),
        limits: Vec::new(),
        seen: BTreeSet::new(),
        patience,
    };
    let finished = runs.block(&program.body, state);
    runs.ends.extend(finished.into_iter().map(|(_, state)| (Outcome::Ok, Some(state))));
    if runs.ends.is_empty() {
        runs.ends.insert((Outcome::Blocked, None));
    }
    Meaning { ends: runs.ends, fuel: runs.seen.len() as u64 }
}

/// How control leaves a command.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Completion {
    Next,
    Break,
    Continue,
    Exit,
}

type Completions = BTreeSet<(Completion, State)>;

struct Interpreter<'a> {
    program: &'a Program,
    /// The runs that have ended other than well.
    ends: Ends,
    /// The last values of the enclosing `for` loops, which are part of a run's state.
    limits: Vec<i128>,
    /// The states that use fuel, each with its command.
    seen: BTreeSet<(*const Command, State, Vec<i128>)>,
    patience: usize,
}

impl Interpreter<'_> {
    fn block(&mut self, block: &Block, state: State) -> Completions {
        let mut completions = Completions::from([(Completion::Next, state)]);
        for command in &block.0 {
            completions = self
                .then(completions, &[Completion::Next], |runs, state| runs.command(command, state));
        }
        completions
    }

    /// Goes on with `next` from the completions of the kinds in `resumed`, and keeps the others.
    fn then(
        &mut self,
        completions: Completions,
        resumed: &[Completion],
        next: impl Fn(&mut Self, State) -> Result<Completions, Outcome>,
    ) -> Completions {
        let (going, mut after): (Completions, Completions) =
            completions.iter().partition(|(completion, _)| resumed.contains(completion));
        for (_, state) in going {
            match next(self, state) {
                Ok(completions) => after.extend(completions),
                Err(outcome) => self.end(outcome),
            }
        }
        after
    }

    fn end(&mut self, outcome: Outcome) {
        self.ends.insert((outcome, None));
    }

    fn command(&mut self, command: &Command, state: State) -> Result<Completions, Outcome> {
        let only = |completion| Completions::from([(completion, state)]);
        let set =
            |variable, value| Completions::from([(Completion::Next, with(state, variable, value))]);
        Ok(match command {
            Command::Skip => only(Completion::Next),
            Command::Break => only(Completion::Break),
            Command::Continue => only(Completion::Continue),
            Command::Exit => only(Completion::Exit),
            Command::Assign(place, value) => {
                set(self.locate(place, &state)?, self.value(value, &state)?)
            }
            Command::Update(place, op, value) => {
                let variable = self.locate(place, &state)?;
                set(variable, self.apply(*op, state[variable], self.value(value, &state)?)?)
            }
            Command::Choose(place, low, high) => {
                let variable = self.locate(place, &state)?;
                let values = self.value(low, &state)?..=self.value(high, &state)?;
                let mut chosen = Completions::new();
                for next in values.map(|value| with(state, variable, value)) {
                    if !self.visit(command, next) {
                        break;
                    }
                    chosen.insert((Completion::Next, next));
                }
                chosen
            }
            Command::If(test, yes, no) => self.branch(test, state, |runs, holds| {
                runs.block(if holds { yes } else { no }, state)
            })?,
            Command::Assume(test) | Command::Assert(test) => {
                self.branch(test, state, |runs, holds| {
                    if !holds && matches!(command, Command::Assert(_)) {
                        runs.end(Outcome::Error);
                    }
                    if holds { only(Completion::Next) } else { Completions::new() }
                })?
            }
            Command::While(test, body) => self.iterate(command, state, |runs, state| {
                runs.branch(test, state, |runs, holds| {
                    if holds {
                        runs.block(body, state)
                    } else {
                        [(Completion::Break, state)].into()
                    }
                })
            }),
            Command::Repeat(body, until) => self.iterate(command, state, |runs, state| {
                let completions = runs.block(body, state);
                Ok(runs.then(
                    completions,
                    &[Completion::Next, Completion::Continue],
                    |runs, state| {
                        let completion =
                            |holds| if holds { Completion::Break } else { Completion::Next };
                        runs.branch(until, state, |_, holds| [(completion(holds), state)].into())
                    },
                ))
            }),
            Command::For { counter, first, last, downward, body } => {
                let first = self.value(first, &state)?;
                let last = self.value(last, &state)?;
                let (past, step) = if *downward { (Op::Lt, Op::Sub) } else { (Op::Gt, Op::Add) };
                self.limits.push(last);
                let completions =
                    self.iterate(command, with(state, *counter, first), |runs, state| {
                        if runs.apply(past, state[*counter], last)? != 0 {
                            return Ok([(Completion::Break, state)].into());
                        }
                        let completions = runs.block(body, state);
                        Ok(runs.then(
                            completions,
                            &[Completion::Next, Completion::Continue],
                            |runs, state| {
                                let next =
                                    with(state, *counter, runs.apply(step, state[*counter], 1)?);
                                Ok([(Completion::Next, next)].into())
                            },
                        ))
                    });
                self.limits.pop();
                completions
            }
        })
    }

    /// The union of `arm` over each way that `test` can go.
    fn branch(
        &mut self,
        test: &Condition,
        state: State,
        arm: impl Fn(&mut Self, bool) -> Completions,
    ) -> Result<Completions, Outcome> {
        Ok(match test {
            Condition::Any => &arm(self, true) | &arm(self, false),
            Condition::Holds(test) => arm(self, self.value(test, &state)? != 0),
        })
    }

    /// Applies `round` to each state that reaches a loop's head. A cycle among them diverges.
    fn iterate(
        &mut self,
        command: &Command,
        start: State,
        round: impl Fn(&mut Self, State) -> Result<Completions, Outcome>,
    ) -> Completions {
        let mut left = Completions::new();
        let mut successors = BTreeMap::new();
        let mut pending = vec![start];
        while let Some(state) = pending.pop() {
            if successors.contains_key(&state) || !self.visit(command, state) {
                continue;
            }
            let again: &mut Vec<_> = successors.entry(state).or_default();
            for (completion, next) in
                self.then([(Completion::Next, state)].into(), &[Completion::Next], &round)
            {
                match completion {
                    Completion::Next | Completion::Continue => again.push(next),
                    Completion::Break => left.extend([(Completion::Next, next)]),
                    Completion::Exit => left.extend([(Completion::Exit, next)]),
                }
            }
            pending.extend(&*again);
        }
        if has_cycle(&mut successors, start, &mut BTreeSet::new()) {
            self.end(Outcome::Diverges);
        }
        left
    }

    /// Counts a state against the fuel, and says whether there is patience to go on from it.
    fn visit(&mut self, command: &Command, state: State) -> bool {
        let inside =
            self.program.ranges.iter().zip(&state).all(|(range, value)| range.contains(value));
        if !inside || !self.limits.is_empty() {
            self.seen.insert((command, state, self.limits.clone()));
        }
        if self.patience == 0 {
            self.end(Outcome::Unknown);
            return false;
        }
        self.patience -= 1;
        true
    }

    fn locate(&self, place: &Place, state: &State) -> Result<usize, Outcome> {
        match place {
            Place::Scalar(variable) => Ok(*variable),
            Place::Cell(index) => {
                let index = self.value(index, state)?;
                let mut cells = (SCALARS..state.len()).zip(0..);
                cells.find(|&(_, each)| each == index).map(|(cell, _)| cell).ok_or(Outcome::Error)
            }
        }
    }

    fn value(&self, expr: &Expr, state: &State) -> Result<i128, Outcome> {
        match expr {
            Expr::Const(value) => Ok(*value),
            Expr::Read(place) => Ok(state[self.locate(place, state)?]),
            Expr::Unary(op, operand) => {
                let value = self.value(operand, state)?;
                self.program.model.fit(match op {
                    Unary::Negate => -value,
                    Unary::Not => (value == 0).into(),
                    Unary::Abs => value.abs(),
                    Unary::Complement => -1 - value,
                })
            }
            Expr::Binary(op, a, b) => match (op, self.value(a, state)?) {
                (Op::And, 0) => Ok(0),
                (Op::Implies, 0) => Ok(1),
                (Op::Or, a) if a != 0 => Ok(1),
                (_, a) => self.apply(*op, a, self.value(b, state)?),
            },
        }
    }

    fn apply(&self, op: Op, a: i128, b: i128) -> Result<i128, Outcome> {
        self.program.model.apply(op, a, b, self.program.floor)
    }
}

fn with(mut state: State, variable: usize, value: i128) -> State {
    state[variable] = value;
    state
}

/// A depth-first search that takes each state out of `successors` as it gets there.
fn has_cycle(
    successors: &mut BTreeMap<State, Vec<State>>,
    state: State,
    path: &mut BTreeSet<State>,
) -> bool {
    if !path.insert(state) {
        return true;
    }
    let next = successors.remove(&state).unwrap_or_default();
    let found = next.into_iter().any(|next| has_cycle(successors, next, path));
    path.remove(&state);
    found
}
