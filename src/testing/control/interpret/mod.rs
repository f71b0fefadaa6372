//! A small-step interpreter that follows every run from one state, in every interleaving.
//!
//! A step is an ordinary function, which asks [`Interpreter::choose`] wherever it has a choice. It
//! is taken again until every list of answers has been tried.
//!
//! What cannot be interleaved, which is a function, an `atomic` or a call outside `par`, is run
//! *whole*, by a search of its own whose results go into a table. Where that needs its own result
//! it gets what the table has so far, and everything is searched again until the table stays the same.

mod expressions;
mod machine;
mod steps;

use std::collections::BTreeSet;

use machine::{At, Binding, Completion, Environment, Machine, Process, Store};
use rustc_hash::{FxHashMap, FxHashSet};

use super::syntax::{Block, Name, Program};
use crate::rules::Outcome;
use crate::testing::interpret::Ends;
use crate::testing::syntax::{State, VARIABLES};

/// How many whole runs may be under way at once. This keeps the interpreter within its stack.
const DEEPEST: usize = 40;

pub struct Meaning {
    pub ends: Ends,
    /// With this much fuel, no engine may say `unknown` unless `ends` does.
    pub fuel: u64,
    /// What some run did.
    pub events: BTreeSet<&'static str>,
}

/// After `patience` states, the remaining runs are `unknown`.
pub fn meaning(program: &Program, state: State, patience: u64) -> Meaning {
    let mut runs = Interpreter {
        program,
        meaning: Meaning { ends: Ends::new(), fuel: 0, events: BTreeSet::new() },
        patience,
        script: Script::default(),
        table: FxHashMap::default(),
        under_way: Vec::new(),
        done: FxHashSet::default(),
        has_grown: false,
    };
    loop {
        runs.meaning.fuel = 0;
        runs.done.clear();
        runs.has_grown = false;
        runs.each_way(|runs| runs.start(state));
        let is_circular = runs.meaning.events.contains(NEEDS_ITSELF);
        if !(is_circular && runs.has_grown) || runs.meaning.fuel > patience {
            break;
        }
    }
    if runs.meaning.ends.is_empty() {
        runs.meaning.ends.insert((Outcome::Blocked, None));
    }
    runs.meaning
}

pub const NEEDS_ITSELF: &str = "a call that needs its own result";

/// Why a step does not lead to the next command.
enum Stop {
    /// The run is dropped, or its end has been recorded.
    Over,
    /// The step is an `await` that is false.
    Waits,
    Raised(Name),
}

/// A block to be run whole. The variables of its environment are numbered in order.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Task<'a> {
    body: At<'a, Block>,
    environment: Environment<'a>,
    values: Vec<i128>,
}

/// How a task ends, and the values that its variables then have.
type Finishes = BTreeSet<(Completion, Vec<i128>)>;

/// The choices of one step: each answer, and how many there are to give.
#[derive(Default)]
struct Script {
    answers: Vec<(usize, usize)>,
    asked: usize,
}

struct Interpreter<'a> {
    program: &'a Program,
    meaning: Meaning,
    patience: u64,
    script: Script,
    table: FxHashMap<Task<'a>, Finishes>,
    under_way: Vec<Task<'a>>,
    /// The tasks that were searched in this round.
    done: FxHashSet<Task<'a>>,
    has_grown: bool,
}

impl<'a> Interpreter<'a> {
    fn start(&mut self, state: State) -> Result<(), Stop> {
        let mut process = Process::default();
        let mut store = Store::default();
        for (name, value) in VARIABLES.into_iter().zip(state) {
            process.declare(name, value, &mut store);
        }
        let environment = &process.environment;
        if let Some(formula) = &self.program.precondition {
            self.note("a precondition");
            if !self.holds(formula, environment, &mut store)? {
                return Err(Stop::Over);
            }
        }
        match self.run_whole(&self.program.body, environment, &[], &mut store)? {
            Completion::Raise(_) => Err(self.end(Outcome::Error)),
            _ => Err(self.exit(&store)),
        }
    }

    fn note(&mut self, event: &'static str) {
        self.meaning.events.insert(event);
    }

    fn end(&mut self, outcome: Outcome) -> Stop {
        self.meaning.ends.insert((outcome, None));
        Stop::Over
    }

    /// The program's variables come first in every store.
    fn exit(&mut self, store: &Store) -> Stop {
        let state = std::array::from_fn(|variable| store[&(0, variable)]);
        self.meaning.ends.insert((Outcome::Ok, Some(state)));
        Stop::Over
    }

    /// Counts one more state.
    fn spend(&mut self) -> Result<(), Stop> {
        self.meaning.fuel += 1;
        if self.meaning.fuel > self.patience { Err(self.end(Outcome::Unknown)) } else { Ok(()) }
    }

    /// One of `0..count`.
    fn choose(&mut self, count: usize) -> Result<usize, Stop> {
        let Script { answers, asked } = &mut self.script;
        if count == 0 {
            return Err(Stop::Over);
        }
        if *asked == answers.len() {
            answers.push((0, count));
        }
        *asked += 1;
        Ok(answers[*asked - 1].0)
    }

    /// What `step` gives for each way that its choices can go.
    fn each_way<T>(&mut self, step: impl Fn(&mut Self) -> T) -> Vec<T> {
        let outer = std::mem::take(&mut self.script);
        let mut results = Vec::new();
        loop {
            results.push(step(self));
            let Script { answers, asked } = &mut self.script;
            *asked = 0;
            while answers.pop_if(|(answer, count)| *answer + 1 == *count).is_some() {}
            let Some((answer, _)) = answers.last_mut() else { break };
            *answer += 1;
            if results.len() as u64 > self.patience {
                self.end(Outcome::Unknown);
                break;
            }
        }
        self.script = outer;
        results
    }

    /// Runs `body` as part of one step, with `parameters` added to its environment.
    fn run_whole(
        &mut self,
        body: &'a Block,
        outer: &[Binding<'a>],
        parameters: &[(Name, i128)],
        store: &mut Store,
    ) -> Result<Completion, Stop> {
        let mut environment = outer.to_vec();
        let mut locations = Vec::new();
        for binding in &mut environment {
            if let Binding::Variable(_, location) = binding {
                locations.push(std::mem::replace(location, (0, locations.len())));
            }
        }
        let mut values: Vec<_> = locations.iter().map(|location| store[location]).collect();
        for &(name, value) in parameters {
            environment.push(Binding::Variable(name, (0, values.len())));
            values.push(value);
        }
        let finishes =
            self.look_up(Task { body: At(body), environment: environment.into(), values });
        let chosen = self.choose(finishes.len())?;
        let (completion, values) = finishes.into_iter().nth(chosen).expect("it is one of them");
        store.extend(locations.into_iter().zip(values));
        Ok(completion)
    }

    fn look_up(&mut self, task: Task<'a>) -> Finishes {
        if self.under_way.contains(&task) {
            self.note(NEEDS_ITSELF);
            self.end(Outcome::Diverges);
        } else if self.under_way.len() == DEEPEST {
            self.end(Outcome::Unknown);
        } else if self.done.insert(task.clone()) {
            if self.under_way.iter().any(|outer| outer.body == task.body) {
                self.note("recursion");
            }
            self.under_way.push(task.clone());
            let finishes = self.search(Machine::new(task.body.0, &task.environment, &task.values));
            self.under_way.pop();
            let known = self.table.entry(task.clone()).or_default();
            self.has_grown |= !finishes.is_subset(known);
            known.extend(finishes);
        }
        self.table.get(&task).cloned().unwrap_or_default()
    }

    /// A depth-first search of all the states that `start` leads to. A cycle among them diverges.
    fn search(&mut self, start: Machine<'a>) -> Finishes {
        let mut finishes = Finishes::new();
        let mut numbers = FxHashMap::default();
        // Each state on the path, by its number, with the successors that are still to be seen.
        let mut path = vec![(usize::MAX, vec![start])];
        while let Some((_, successors)) = path.last_mut() {
            let Some(machine) = successors.pop() else {
                path.pop();
                continue;
            };
            if let Some(completion) = machine.main.completion() {
                finishes.insert((completion, machine.store.into_values().collect()));
            } else if let Some(number) = numbers.get(&machine) {
                if path.iter().any(|(earlier, _)| earlier == number) {
                    self.end(Outcome::Diverges);
                }
            } else if self.spend().is_ok() {
                path.push((numbers.len(), self.successors(&machine)));
                numbers.insert(machine, numbers.len());
            }
        }
        finishes
    }

    fn successors(&mut self, machine: &Machine<'a>) -> Vec<Machine<'a>> {
        let running = machine.clone().main.running().len();
        let ways = self.each_way(|runs| {
            let mut next = machine.clone();
            let process = next.main.running().swap_remove(runs.choose(running)?);
            match runs.step(process, &mut next.store) {
                Err(Stop::Raised(name)) => process.unwind(Completion::Raise(name), &mut next.store),
                result => result?,
            }
            next.main.settle(&mut next.store);
            Ok(next)
        });
        let waiting = ways.iter().filter(|way| matches!(way, Err(Stop::Waits))).count();
        if waiting == ways.len() {
            self.note(if running > 1 { "a deadlock of several" } else { "a deadlock of one" });
            self.end(Outcome::Deadlock);
        } else if waiting > 0 {
            self.note("waiting for another process");
        }
        ways.into_iter().flatten().collect()
    }
}
