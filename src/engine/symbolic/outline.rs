//! Fused rules, with the order in which to follow them.

use std::ops::Range;

use indexmap::IndexSet;
use typed_index_collections::ti_vec;

use crate::base::graph::components;
use crate::rules::{Linear, PerPoint, PointId, live_columns};

/// Bourdoncle's weak topological order: every rule leads to a later place, or to the head of a loop
/// that it is in. A loop's places are consecutive, and its head has the first.
pub struct Outline {
    pub rules: Linear,
    pub live: PerPoint<Vec<usize>>,
    /// The relation at each place.
    pub points: Vec<PointId>,
    pub places: PerPoint<usize>,
    pub loops: Vec<Loop>,
    /// For each place, the innermost loop that it is in.
    within: Vec<Option<usize>>,
}

pub struct Loop {
    pub places: Range<usize>,
    pub outer: Option<usize>,
    pub has_choices: bool,
    /// The columns that it writes and that are live at its head, ascending.
    pub written: Vec<usize>,
}

impl Loop {
    pub fn head(&self) -> usize {
        self.places.start
    }

    pub fn body(&self) -> Range<usize> {
        self.places.start + 1..self.places.end
    }
}

impl Outline {
    /// The `rules` make no calls.
    pub fn new(rules: Linear) -> Outline {
        let mut outline = Outline {
            live: live_columns(&rules),
            points: Vec::new(),
            places: ti_vec![0; rules.points.len()],
            loops: Vec::new(),
            within: Vec::new(),
            rules,
        };
        outline.arrange(outline.rules.points.keys().collect(), None);
        outline
    }

    fn arrange(&mut self, points: IndexSet<PointId>, outer: Option<usize>) {
        let successors = |at: usize| {
            let all = self.rules.points[points[at]].definition.successors();
            all.filter_map(|next| points.get_index_of(&next))
        };
        let groups = components(points.len(), successors).into_iter().rev();
        let is_cycle = |group: &[usize]| successors(group[0]).any(|it| group.contains(&it));
        let groups: Vec<_> = groups.map(|group| (is_cycle(&group), group)).collect();
        for (is_cycle, group) in groups {
            let members = group.into_iter().map(|at| points[at]);
            match is_cycle {
                true => self.arrange_loop(members.collect(), outer),
                false => members.for_each(|point| self.place(point, outer)),
            }
        }
    }

    /// The `members` are in reading order, so an outer loop's head comes before an inner one's.
    fn arrange_loop(&mut self, mut members: IndexSet<PointId>, outer: Option<usize>) {
        let points = &self.rules.points;
        let head = members.iter().copied().find(|&it| points[it].loop_head).unwrap_or(members[0]);
        let definitions = members.iter().map(|&it| &points[it].definition);
        let has_choices = definitions.clone().any(|it| it.is_choice());
        let mut written: Vec<_> = definitions.flat_map(|it| it.written()).collect();
        written.retain(|column| self.live[head].binary_search(column).is_ok());
        written.sort_unstable();
        written.dedup();

        let number = self.loops.len();
        let places = self.points.len()..self.points.len() + members.len();
        self.loops.push(Loop { places, outer, has_choices, written });
        self.place(head, Some(number));
        members.shift_remove(&head);
        self.arrange(members, Some(number));
    }

    fn place(&mut self, point: PointId, within: Option<usize>) {
        self.places[point] = self.points.len();
        self.points.push(point);
        self.within.push(within);
    }

    /// The largest loop that has this `place`, among those that begin at `start` or later.
    pub fn loop_at(&self, place: usize, start: usize) -> Option<&Loop> {
        let numbers = std::iter::successors(self.within[place], |&it| self.loops[it].outer);
        numbers.map(|it| &self.loops[it]).take_while(|it| it.head() >= start).last()
    }
}
