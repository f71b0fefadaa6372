//! The states of a run, and the moves between commands, which are not steps.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use crate::testing::control::syntax::{Block, Command, Name, Procedure};

/// A place in the program. Two that are spelt alike still differ.
pub struct At<'a, T>(pub &'a T);

impl<T> Copy for At<'_, T> {}

impl<T> Clone for At<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Eq for At<'_, T> {}

impl<T> PartialEq for At<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl<T> Hash for At<'_, T> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        std::ptr::hash(self.0, hasher);
    }
}

/// The number of a process, and a place on its stack.
pub type Location = (u64, usize);
pub type Store = BTreeMap<Location, i128>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binding<'a> {
    Variable(Name, Location),
    Constant(Name, i128),
    /// Their environment is all up to here.
    Procedures(At<'a, Vec<Procedure>>),
}

/// The frames and the store tell states apart well enough, and this saves most of the time.
impl Hash for Binding<'_> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// The innermost binding is the last.
pub type Environment<'a> = Rc<[Binding<'a>]>;

/// How control leaves a command.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Completion {
    Next,
    Break,
    Continue,
    Return(Option<i128>),
    Raise(Name),
}

/// Something that a process has yet to do. The numbers are the last values of `for` loops.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Frame<'a> {
    Run(At<'a, Command>),
    /// The end of a loop's body.
    Again(At<'a, Command>, i128),
    /// The test of a `while` or a `for`.
    Test(At<'a, Command>, i128),
    /// The end of a scope, with the environment and the height of the stack outside it.
    Leave(Environment<'a>, usize),
    /// The end of a procedure's body.
    Returned,
    Handler(Name, At<'a, Block>),
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Process<'a> {
    /// 0 outside `par`.
    pub number: u64,
    pub environment: Environment<'a>,
    /// How many variables it has in the store.
    height: usize,
    /// The next is the last.
    pub frames: Vec<Frame<'a>>,
    /// It goes on when these have ended.
    children: Vec<Process<'a>>,
    /// A jump that no frame has caught.
    escape: Option<Completion>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Machine<'a> {
    pub main: Process<'a>,
    pub store: Store,
}

impl<'a> Machine<'a> {
    pub fn new(body: &'a Block, environment: &Environment<'a>, values: &[i128]) -> Machine<'a> {
        let mut store = values.iter().enumerate().map(|(at, &value)| ((0, at), value)).collect();
        let mut main = Process {
            environment: environment.clone(),
            height: values.len(),
            ..Process::default()
        };
        main.enter(body);
        main.settle(&mut store);
        Machine { main, store }
    }
}

impl<'a> Process<'a> {
    /// How it has ended, if it has.
    pub fn completion(&self) -> Option<Completion> {
        let has_ended = self.frames.is_empty() && self.children.is_empty();
        has_ended.then(|| self.escape.unwrap_or(Completion::Next))
    }

    /// The processes in it whose turn it may be.
    pub fn running(&mut self) -> Vec<&mut Process<'a>> {
        match (self.children.is_empty(), self.frames.is_empty()) {
            (true, true) => Vec::new(),
            (true, false) => vec![self],
            (false, _) => self.children.iter_mut().flat_map(Process::running).collect(),
        }
    }

    pub fn bind(&mut self, binding: Binding<'a>) {
        self.environment = self.environment.iter().copied().chain([binding]).collect();
    }

    pub fn declare(&mut self, name: Name, value: i128, store: &mut Store) {
        let location = (self.number, self.height);
        self.height += 1;
        store.insert(location, value);
        self.bind(Binding::Variable(name, location));
    }

    pub fn open_scope(&mut self) {
        self.frames.push(Frame::Leave(self.environment.clone(), self.height));
    }

    fn close_scope(&mut self, environment: Environment<'a>, height: usize, store: &mut Store) {
        for at in height..self.height {
            store.remove(&(self.number, at));
        }
        self.environment = environment;
        self.height = height;
    }

    pub fn enter(&mut self, block: &'a Block) {
        self.open_scope();
        self.frames.extend(block.0.iter().rev().map(|command| Frame::Run(At(command))));
    }

    fn spawn(&mut self, body: &'a Block, constant: Option<Binding<'a>>) {
        let number = 8 * self.number + self.children.len() as u64 + 1;
        let mut child =
            Process { number, environment: self.environment.clone(), ..Process::default() };
        if let Some(constant) = constant {
            child.bind(constant);
        }
        child.enter(body);
        self.children.push(child);
    }

    /// Drops frames until one catches the jump.
    pub fn unwind(&mut self, jump: Completion, store: &mut Store) {
        if jump == Completion::Next {
            return;
        }
        while let Some(frame) = self.frames.pop() {
            match (frame, jump) {
                (Frame::Leave(environment, height), _) => {
                    self.close_scope(environment, height, store);
                }
                (Frame::Again(..), Completion::Break) => return,
                (Frame::Returned, Completion::Return(_)) => return,
                (again @ Frame::Again(..), Completion::Continue) => return self.frames.push(again),
                (Frame::Handler(name, handler), Completion::Raise(raised)) if name == raised => {
                    return self.enter(handler.0);
                }
                _ => {}
            }
        }
        assert_eq!(self.number, 0, "a jump has left a process");
        self.escape = Some(jump);
    }

    /// Moves each process on to its next step.
    pub fn settle(&mut self, store: &mut Store) {
        loop {
            self.children.iter_mut().for_each(|child| child.settle(store));
            if self.children.iter().any(|child| child.completion().is_none()) {
                return;
            }
            self.children.clear();
            match self.frames.pop() {
                None => return,
                Some(Frame::Leave(environment, height)) => {
                    self.close_scope(environment, height, store);
                }
                Some(Frame::Returned | Frame::Handler(..)) => {}
                Some(Frame::Run(At(command))) if self.pass(command) => {}
                Some(step) => return self.frames.push(step),
            }
        }
    }

    /// Goes into the command, unless that takes a step.
    fn pass(&mut self, command: &'a Command) -> bool {
        match command {
            Command::Const(name, value) => self.bind(Binding::Constant(name, *value)),
            Command::Procedures(group) => self.bind(Binding::Procedures(At(group))),
            Command::Block(block) => self.enter(block),
            Command::While { .. } | Command::Guarded { repeats: true, .. } => {
                self.frames.push(Frame::Again(At(command), 0));
            }
            Command::Repeat(body, _) => {
                self.frames.push(Frame::Again(At(command), 0));
                self.enter(body);
            }
            Command::Try(body, name, handler) => {
                self.frames.push(Frame::Handler(name, At(handler)));
                self.enter(body);
            }
            Command::Par(bodies) => bodies.iter().for_each(|body| self.spawn(body, None)),
            Command::ParEach(name, values, body) => {
                for value in values.clone() {
                    self.spawn(body, Some(Binding::Constant(name, value)));
                }
            }
            _ => return false,
        }
        true
    }
}
