//! The IMP workloads on serial Ascent: results flow back along the steps, from the final states.

use ascent::ascent_run;

use crate::{Pair, gcd_step, orbit_step, tally};

pub fn gcd(size: u32) {
    let found = ascent_run! {
        relation step(Pair, Pair);
        relation result(Pair, Pair);
        step((a, b), gcd_step(a, b)) <-- for a in 1..=size, for b in 1..=size, if a != b;
        result((a, a), (a, a)) <-- for a in 1..=size;
        result(from, last) <-- result(to, last), step(from, to);
    };
    println!("diverges {}", (size * size) as usize - found.result.len());
    tally("a", found.result.iter().map(|(_, last)| last.0));
    tally("b", found.result.iter().map(|(_, last)| last.1));
}

pub fn orbit(states: u32) {
    let found = ascent_run! {
        relation step(u32, u32);
        relation result(u32, u32) = vec![(0, 0)];
        step(x, orbit_step(x, states)) <-- for x in 1..states;
        result(from, last) <-- result(to, last), step(from, to);
    };
    println!("diverges {}", states as usize - found.result.len());
    tally("x", found.result.iter().map(|&(_, last)| last));
}

pub fn walk(wall: u32) {
    let found = ascent_run! {
        relation step(u32, u32);
        relation result(u32, u32) = vec![(0, 0), (wall, wall)];
        relation must_end(u32) = vec![(0,), (wall,)];
        step(x, x - 1), step(x, x + 1) <-- for x in 1..wall;
        result(from, last) <-- result(to, last), step(from, to);
        must_end(below + 1) <-- must_end(below), must_end(below + 2);
    };
    println!("diverges {}", wall as usize + 1 - found.must_end.len());
    tally("x", found.result.iter().map(|&(_, last)| last));
}
