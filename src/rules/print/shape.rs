//! Terms as a reader thinks of them. Rules hold an array as one column for each cell, read by a
//! chain of selections and written by one selection in each cell; here it is an array again.

use std::ops::Range;

use crate::rules::{IntOp, Term, TermId, Terms, Value};

/// Consecutive columns named `a[0]`, `a[1]`, ….
pub struct Array {
    pub name: String,
    pub cells: Range<usize>,
}

pub fn find_arrays(columns: &[String]) -> Vec<Array> {
    let starts = columns.iter().enumerate();
    let starts = starts.filter_map(|(start, name)| Some((start, name.strip_suffix("[0]")?)));
    let array = |(start, name): (usize, &str)| {
        let cells = columns[start..].iter().zip(0..);
        let len = cells.take_while(|(cell, index)| **cell == format!("{name}[{index}]")).count();
        Array { name: name.into(), cells: start..start + len }
    };
    starts.map(array).collect()
}

/// Something that is printed as one expression.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Term(TermId),
    /// New contents for one of the arrays, given by its number.
    Cells(usize, Vec<TermId>),
}

/// The outermost operation of a [`Node`].
pub enum Shape {
    Const(Value),
    Column(usize),
    Array(usize),
    Not,
    Binary(IntOp),
    Select,
    /// `a[i]`.
    Read,
    /// `a[i := v]`.
    Write,
    /// `a[0 := v, 2 := w]`, for these indices.
    Patch(usize, Vec<usize>),
}

/// The term `if index = cell then yes else no`.
struct Switch {
    index: TermId,
    cell: usize,
    yes: TermId,
    no: TermId,
}

pub struct Shapes<'a> {
    pub terms: &'a Terms,
    pub arrays: &'a [Array],
}

impl Shapes<'_> {
    /// The operation, and its operands.
    pub fn of(&self, node: &Node) -> (Shape, Vec<Node>) {
        match node {
            Node::Term(term) => self.of_term(*term),
            Node::Cells(array, cells) => self.of_cells(*array, cells),
        }
    }

    fn of_term(&self, id: TermId) -> (Shape, Vec<Node>) {
        let term = self.terms[id];
        let shape = match term {
            Term::Const(value) => Shape::Const(value),
            Term::Column(column) => Shape::Column(column),
            Term::Binary(IntOp::Eq, test, TermId::FALSE) if self.is_test(test) => {
                return (Shape::Not, vec![Node::Term(test)]);
            }
            Term::Binary(op, ..) => Shape::Binary(op),
            Term::Select(..) => match self.read(id) {
                Some((array, index)) => return (Shape::Read, vec![array, Node::Term(index)]),
                None => Shape::Select,
            },
        };
        (shape, term.operands().map(Node::Term).collect())
    }

    fn of_cells(&self, array: usize, cells: &[TermId]) -> (Shape, Vec<Node>) {
        if let Some((before, index, value)) = self.write(cells) {
            let operands = vec![Node::Cells(array, before), Node::Term(index), Node::Term(value)];
            return (Shape::Write, operands);
        }
        let start = self.arrays[array].cells.start;
        let changed = (0..cells.len()).filter(|&k| self.terms[cells[k]] != Term::Column(start + k));
        let changed: Vec<_> = changed.collect();
        let values = changed.iter().map(|&k| Node::Term(cells[k])).collect();
        let shape =
            if changed.is_empty() { Shape::Array(array) } else { Shape::Patch(array, changed) };
        (shape, values)
    }

    fn is_test(&self, term: TermId) -> bool {
        matches!(self.terms[term], Term::Binary(op, ..) if op.is_test())
    }

    fn switch(&self, term: TermId) -> Option<Switch> {
        let Term::Select(test, yes, no) = self.terms[term] else { return None };
        let Term::Binary(IntOp::Eq, index, cell) = self.terms[test] else { return None };
        let cell = self.terms.as_constant(cell)?.try_into().ok()?;
        Some(Switch { index, cell, yes, no })
    }

    /// The array and the index, if `term` chooses among all the cells of an array.
    fn read(&self, mut term: TermId) -> Option<(Node, TermId)> {
        let index = self.switch(term)?.index;
        let longest = self.arrays.iter().map(|array| array.cells.len()).max()?;
        let mut links = Vec::new();
        while let Some(link) = self.switch(term)
            && link.index == index
        {
            if links.len() == longest {
                return None;
            }
            term = link.no;
            links.push(link);
        }
        let mut cells = vec![term; links.len() + 1];
        for link in links.iter().rev() {
            *cells.get_mut(link.cell)? = link.yes;
        }
        let array = self.arrays.iter().position(|array| {
            let mut pairs = cells.iter().zip(array.cells.clone());
            array.cells.len() == cells.len()
                && pairs.any(|(&cell, column)| self.falls_back_on(cell, column))
        })?;
        Some((Node::Cells(array, cells), index))
    }

    /// Whether `term` is `column` when none of its selections applies.
    fn falls_back_on(&self, mut term: TermId, column: usize) -> bool {
        while let Term::Select(_, _, no) = self.terms[term] {
            term = no;
        }
        self.terms[term] == Term::Column(column)
    }

    /// The earlier cells, the index and the value, if `cells` are the result of one write.
    fn write(&self, cells: &[TermId]) -> Option<(Vec<TermId>, TermId, TermId)> {
        let Switch { index, yes: value, .. } = cells.iter().find_map(|&cell| self.switch(cell))?;
        let before = |(k, &cell): (usize, &TermId)| match self.switch(cell) {
            Some(it) if it.index == index && it.cell == k && it.yes == value => Some(it.no),
            _ => (cell == value).then_some(cell),
        };
        let before: Vec<_> = cells.iter().enumerate().map(before).collect::<Option<_>>()?;
        (before != cells).then_some((before, index, value))
    }
}
