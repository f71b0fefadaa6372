//! The IMP workloads on datafrog: results flow back along the steps, from the final states.

use datafrog::{Iteration, Relation, RelationLeaper};

use crate::{gcd_step, orbit_step, tally};

/// Pairs of a state and a final state that it reaches. A step is a target and then its source.
fn results<S: Ord + Copy + 'static>(
    steps: impl Iterator<Item = (S, S)>,
    finals: impl Iterator<Item = S>,
) -> Relation<(S, S)> {
    let (steps, mut iteration) = (Relation::from_iter(steps), Iteration::new());
    let result = iteration.variable::<(S, S)>("result");
    result.extend(finals.map(|last| (last, last)));
    while iteration.changed() {
        let sources = steps.extend_with(|&(to, _)| to);
        result.from_leapjoin(&result, sources, |&(_, last), &from| (from, last));
    }
    result.complete()
}

pub fn gcd(size: u32) {
    let states = (1..=size).flat_map(|a| (1..=size).map(move |b| (a, b)));
    let steps = states.filter(|(a, b)| a != b).map(|(a, b)| (gcd_step(a, b), (a, b)));
    let result = results(steps, (1..=size).map(|a| (a, a)));
    println!("diverges {}", (size * size) as usize - result.len());
    tally("a", result.iter().map(|(_, last)| last.0));
    tally("b", result.iter().map(|(_, last)| last.1));
}

pub fn orbit(states: u32) {
    let result = results((1..states).map(|x| (orbit_step(x, states), x)), [0].into_iter());
    println!("diverges {}", states as usize - result.len());
    tally("x", result.iter().map(|&(_, last)| last));
}

pub fn walk(wall: u32) {
    let result = results((1..wall).flat_map(|x| [(x - 1, x), (x + 1, x)]), [0, wall].into_iter());
    let mut iteration = Iteration::new();
    let [must_end, two_above] = ["must_end", "two_above"].map(|name| iteration.variable(name));
    must_end.extend([(0, ()), (wall, ())]);
    while iteration.changed() {
        two_above.from_map(&must_end, |&(x, ())| (x + 2, ()));
        must_end.from_join(&must_end, &two_above, |&above, _, _| (above - 1, ()));
    }
    println!("diverges {}", wall as usize + 1 - must_end.complete().len());
    tally("x", result.iter().map(|&(_, last)| last));
}
