//! Which columns meet in operations, and what is done to them there.

use rustc_hash::FxHashMap;

use super::outline::Outline;
use crate::rules::{Definition, IntOp, Ints, Linear, Space, Term, TermId, WordOp};

/// Values that are no larger take few nodes in any order.
const SMALL: i128 = 16;
const SMALL_CONSTANT: i128 = 256;

/// Some columns whose values meet.
#[derive(Clone, Copy, Default)]
pub struct Family {
    /// Whether its values may have many bits.
    pub is_wide: bool,
    /// Whether it decides a branch, or the count of a shift.
    pub steers: bool,
    /// Whether its values are computed with, or computed. If not, they are only copied and compared.
    pub is_computed: bool,
    /// The greatest constant that it meets.
    pub constant: Option<i128>,
}

/// A forest in which each tree is a family, and its root holds what is known of that.
pub struct Kinship {
    parents: Vec<usize>,
    families: Vec<Family>,
}

/// What the value of a term is made from.
#[derive(Clone, Copy)]
enum Origin {
    /// The greatest of the constants that it may be.
    Constant(i128),
    Family(usize),
}

impl Kinship {
    /// Programs that are compared share their columns.
    pub fn new(outlines: &[Outline], space: &Space, columns: usize) -> Kinship {
        let families = vec![Family::default(); columns];
        let mut kinship = Kinship { parents: (0..columns).collect(), families };
        for axis in space.axes.iter().filter(|it| it.as_stepped().is_some()) {
            kinship.families[axis.column].is_wide = i128::from(axis.len) > SMALL;
        }
        let mut is_given = vec![false; columns];
        let given = space.axes.iter().map(|axis| &axis.column).chain(&space.table_columns);
        given.for_each(|&column| is_given[column] = true);
        for outline in outlines {
            kinship.add(outline);
            for &column in outline.live[outline.rules.entry].iter().filter(|&&it| !is_given[it]) {
                kinship.join(Origin::Family(column), Origin::Constant(0));
            }
        }
        (0..columns).for_each(|column| kinship.parents[column] = kinship.find(column));
        kinship
    }

    /// A column that stands for the family of this one.
    pub fn eldest(&self, column: usize) -> usize {
        self.parents[column]
    }

    pub fn family(&self, column: usize) -> Family {
        self.families[self.eldest(column)]
    }

    fn add(&mut self, outline: &Outline) {
        let rules = &outline.rules;
        let origins = self.origins(rules);
        for point in &rules.points {
            match point.definition {
                Definition::Cases(ref cases) => {
                    for case in cases {
                        self.test(rules, case.guard, &origins);
                        for &(column, value) in &case.updates {
                            self.join(Origin::Family(column), origins[&value]);
                        }
                    }
                }
                Definition::Range { column, low, high, .. } => {
                    let bounds = [low, high].map(|bound| origins[&bound]);
                    let is_small =
                        |it| matches!(it, Origin::Constant(it) if it.abs() <= SMALL_CONSTANT);
                    let chosen =
                        bounds.into_iter().fold(Origin::Family(column), |a, b| self.join(a, b));
                    self.note(chosen, |it| it.is_computed = true);
                    self.note(chosen, |it| it.is_wide |= !bounds.into_iter().all(is_small));
                }
                Definition::Either(_) | Definition::Call(_) => {}
            }
        }
        // The counters of one loop never meet, but each says how far the others have come.
        for each in outline.loops.iter().filter(|it| it.outer.is_none()) {
            let mut counters = each.written.clone();
            counters.retain(|&it| self.find_family(it).is_computed);
            for pair in counters.windows(2) {
                self.join(Origin::Family(pair[0]), Origin::Family(pair[1]));
            }
        }
    }

    fn origins(&mut self, rules: &Linear) -> FxHashMap<TermId, Origin> {
        let roots = rules.points.iter().flat_map(|point| point.definition.terms());
        let mut origins = FxHashMap::default();
        for id in rules.terms.reachable(roots) {
            let origin = match rules.terms[id] {
                Term::Const(cell) => Origin::Constant(rules.ints().decode(cell)),
                Term::Column(column) => Origin::Family(column),
                Term::Select(test, yes, no) => {
                    self.test(rules, test, &origins);
                    self.join(origins[&yes], origins[&no])
                }
                Term::Binary(IntOp::And | IntOp::Or, a, b) => {
                    [a, b].into_iter().for_each(|it| self.test(rules, it, &origins));
                    Origin::Constant(1)
                }
                Term::Binary(op, a, b) => self.operate(rules.ints(), op, origins[&a], origins[&b]),
            };
            origins.insert(id, origin);
        }
        origins
    }

    fn operate(&mut self, ints: Ints, op: IntOp, a: Origin, b: Origin) -> Origin {
        use {IntOp::*, WordOp::*};
        let both = if matches!(op, Shl | Shr | Pow | Word(Rotl | Rotr | Ashr | Lshr)) {
            self.note(b, |it| it.steers = true);
            self.note(b, |it| it.is_computed = true);
            a
        } else {
            self.join(a, b)
        };
        let only_compares = op.negated().is_some() || matches!(op, Min | Max);
        self.note(both, |it| it.is_computed |= !only_compares);
        match both {
            _ if op.is_test() => Origin::Constant(1),
            Origin::Constant(_) if !only_compares => Origin::Constant(ints.greatest()),
            _ => both,
        }
    }

    /// Notes that a term is taken as a truth value, which compares it with 0.
    fn test(&mut self, rules: &Linear, term: TermId, origins: &FxHashMap<TermId, Origin>) {
        self.join(origins[&term], Origin::Constant(0));
        let compared = match rules.terms[term] {
            Term::Binary(op, a, b) if op.negated().is_some() => [a, b],
            _ => [term; 2],
        };
        compared.iter().for_each(|it| self.note(origins[it], |family| family.steers = true));
    }

    fn note(&mut self, origin: Origin, change: impl FnOnce(&mut Family)) {
        if let Origin::Family(column) = origin {
            change(self.find_family(column));
        }
    }

    fn join(&mut self, a: Origin, b: Origin) -> Origin {
        match (a, b) {
            (Origin::Constant(a), Origin::Constant(b)) => Origin::Constant(a.max(b)),
            (Origin::Family(column), Origin::Constant(constant))
            | (Origin::Constant(constant), Origin::Family(column)) => {
                let family = self.find_family(column);
                family.constant = family.constant.max(Some(constant));
                family.is_wide |= constant.abs() > SMALL_CONSTANT;
                Origin::Family(column)
            }
            (Origin::Family(a), Origin::Family(b)) => {
                let [a, b] = [a, b].map(|column| self.find(column));
                let [one, other] = [a, b].map(|root| self.families[root]);
                self.parents[a.max(b)] = a.min(b);
                self.families[a.min(b)] = Family {
                    is_wide: one.is_wide || other.is_wide,
                    steers: one.steers || other.steers,
                    is_computed: one.is_computed || other.is_computed,
                    constant: one.constant.max(other.constant),
                };
                Origin::Family(a)
            }
        }
    }

    fn find_family(&mut self, column: usize) -> &mut Family {
        let root = self.find(column);
        &mut self.families[root]
    }

    fn find(&mut self, mut column: usize) -> usize {
        while self.parents[column] != column {
            self.parents[column] = self.parents[self.parents[column]];
            column = self.parents[column];
        }
        column
    }
}
