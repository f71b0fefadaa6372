//! Right-linear rules as guarded moves between the few places that need a relation.
//!
//! A choice is folded into the place before it, and a range is halved, so that every state has a
//! small, fixed number of successors, or that many for each result of the call that it waits for.

use super::unfold::add_body;
use crate::base::source::Span;
use crate::rules::{End, Linear, TermId, Terms};

/// The program's entry is place 0, and its places come before those of the procedures.
pub struct MoveGraph {
    /// A column in a move's terms is one of the body that the move is in.
    pub terms: Terms,
    pub places: Vec<Place>,
    /// The program's, and then each procedure's.
    pub bodies: Vec<Body>,
}

pub struct Body {
    /// The state's columns, the bounds of an interval, and then copies of arguments.
    pub column_names: Vec<String>,
    /// The place where its runs start.
    pub entry: usize,
}

pub struct Place {
    pub name: String,
    pub origin: Span,
    /// The procedure that it is in, if any.
    pub procedure: Option<usize>,
    /// The live columns. In a procedure, they follow the arguments that the procedure was given.
    pub columns: Vec<usize>,
    pub role: PlaceRole,
    /// A state takes at most one move of each branch, and takes all of those.
    pub branches: Vec<Vec<Move>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PlaceRole {
    Plain,
    LoopHead,
    /// This column is yet to get a value between the place's last two columns.
    Interval(usize),
    /// A procedure starts. Its arguments are all of the place's columns.
    Start,
    /// The state waits for a call of `callee`, whose arguments are the place's last columns. Its
    /// moves are taken once for each result, which they read in the columns `outputs`.
    Waiting {
        callee: usize,
        outputs: Vec<usize>,
    },
    /// The state has taken a result of a call that may have any number of them.
    Resumed,
}

pub struct Move {
    pub guard: TermId,
    pub to: MoveTarget,
    /// The destination's columns, or the final values of an `ok` run.
    pub values: Vec<TermId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MoveTarget {
    Place(usize),
    End(End),
}

impl MoveGraph {
    pub fn new(rules: &Linear) -> MoveGraph {
        let terms = Terms::new(rules.ints());
        let mut graph = MoveGraph { terms, places: Vec::new(), bodies: Vec::new() };
        let chooses = choosing_procedures(rules);
        for procedure in std::iter::once(None).chain((0..rules.procedures.len()).map(Some)) {
            add_body(&mut graph, rules, procedure, &chooses);
        }
        graph
    }

    /// The places of the program itself.
    pub fn own_places(&self) -> &[Place] {
        &self.places[..self.bodies.get(1).map_or(self.places.len(), |body| body.entry)]
    }

    /// The place where `procedure` starts.
    pub fn start(&self, procedure: usize) -> usize {
        self.bodies[procedure + 1].entry
    }

    /// The names of some `columns` of the body that `place` is in.
    pub fn names(&self, place: usize, columns: &[usize]) -> Vec<String> {
        let body = &self.bodies[self.places[place].procedure.map_or(0, |index| index + 1)];
        columns.iter().map(|&column| body.column_names[column].clone()).collect()
    }

    /// For each place, whether it is a loop head or a call, or leads to one.
    pub fn may_loop(&self) -> Vec<bool> {
        let mut sources = vec![Vec::new(); self.places.len()];
        let mut loops = Vec::new();
        for (from, place) in self.places.iter().enumerate() {
            for to in place.branches.iter().flatten().filter_map(Move::place) {
                sources[to].push(from);
            }
            if matches!(place.role, PlaceRole::LoopHead | PlaceRole::Waiting { .. }) {
                loops.push(from);
            }
        }
        leading_to(loops, &sources)
    }
}

impl Move {
    pub fn place(&self) -> Option<usize> {
        if let MoveTarget::Place(place) = self.to { Some(place) } else { None }
    }
}

/// For each procedure, whether a call of it may come to a choice.
fn choosing_procedures(rules: &Linear) -> Vec<bool> {
    let mut callers = vec![Vec::new(); rules.procedures.len()];
    let mut choosing = Vec::new();
    for (index, procedure) in rules.procedures.iter().enumerate() {
        for call in procedure.rules.calls() {
            callers[call.procedure].push(index);
        }
        if !procedure.rules.is_function() {
            choosing.push(index);
        }
    }
    leading_to(choosing, &callers)
}

/// For each node, whether it has a path to one of the `pending`, given the `sources` of its edges.
fn leading_to(mut pending: Vec<usize>, sources: &[Vec<usize>]) -> Vec<bool> {
    let mut found = vec![false; sources.len()];
    while let Some(node) = pending.pop() {
        if !found[node] {
            found[node] = true;
            pending.extend(&sources[node]);
        }
    }
    found
}
