//! The Datalog workloads on datafrog, as joins of two relations on their first columns.

use datafrog::{Iteration, Relation, RelationLeaper, Variable};

use crate::{Pair, read};

fn flip(&(x, y): &Pair) -> Pair {
    (y, x)
}

/// A relation of facts, and the same with its columns swapped.
fn both_ways(folder: &str, name: &str) -> [Relation<Pair>; 2] {
    let pairs = read(folder, name);
    let flipped = pairs.iter().map(flip).collect();
    [pairs.into(), flipped]
}

fn variables<const N: usize>(iteration: &mut Iteration) -> [Variable<Pair>; N] {
    [(); N].map(|()| iteration.variable(""))
}

pub fn tc(folder: &str) {
    let ([edge, edge_to], mut iteration) = (both_ways(folder, "edge"), Iteration::new());
    let [path_to] = variables(&mut iteration);
    path_to.insert(edge_to);
    while iteration.changed() {
        path_to.from_join(&path_to, &edge, |_, &x, &z| (z, x));
    }
    println!("path {}", path_to.complete().len());
}

pub fn sg(folder: &str) {
    let (parent, mut iteration) = (Relation::from(read(folder, "parent")), Iteration::new());
    let [same, half_down] = variables(&mut iteration);
    let siblings = Relation::from_join(&parent, &parent, |_, &x, &y| (x, y));
    same.extend(siblings.iter().filter(|(x, y)| x != y));
    while iteration.changed() {
        half_down.from_join(&same, &parent, |_, &q, &x| (q, x));
        same.from_join(&half_down, &parent, |_, &x, &y| (x, y));
    }
    println!("same_generation {}", same.complete().len());
}

pub fn andersen(folder: &str) {
    let ([_, load_from], [store, _]) = (both_ways(folder, "load"), both_ways(folder, "store"));
    let mut iteration = Iteration::new();
    // `flows(q, p)`: p points to all that q does.
    let [points_to, flows] = variables(&mut iteration);
    points_to.extend(read(folder, "address_of"));
    flows.extend(read(folder, "assign").iter().map(flip));
    while iteration.changed() {
        flows.from_join(&points_to, &load_from, |_, &r, &p| (r, p));
        flows.from_join(&points_to, &store, |_, &r, &q| (q, r));
        points_to.from_join(&points_to, &flows, |_, &o, &p| (p, o));
    }
    println!("points_to {}", points_to.complete().len());
}

pub fn cspa(folder: &str) {
    let [assign, assign_to] = both_ways(folder, "assign");
    let dereference = Relation::from(read(folder, "dereference"));
    let mut iteration = Iteration::new();
    let [flow, flow_to, value_alias, memory_alias, alias_flow, alias_cell] =
        variables(&mut iteration);
    let identity = || assign.iter().flat_map(|&(x, y)| [(x, x), (y, y)]);
    flow.extend(identity().chain(assign.iter().copied()));
    memory_alias.extend(identity());
    while iteration.changed() {
        flow_to.from_map(&flow, flip);
        flow.from_join(&memory_alias, &assign_to, |_, &y, &x| (x, y));
        flow.from_join(&flow_to, &flow, |_, &x, &y| (x, y));
        value_alias.from_join(&flow, &flow, |_, &x, &y| (x, y));
        alias_flow.from_join(&flow, &memory_alias, |_, &x, &w| (w, x));
        value_alias.from_join(&alias_flow, &flow, |_, &x, &y| (x, y));
        alias_cell.from_join(&value_alias, &dereference, |_, &q, &x| (q, x));
        memory_alias.from_join(&alias_cell, &dereference, |_, &x, &y| (x, y));
    }
    println!("value_flow {}", flow.complete().len());
    println!("value_alias {}", value_alias.complete().len());
    println!("memory_alias {}", memory_alias.complete().len());
}

pub fn triangles(folder: &str) {
    let [edge, edge_to] = both_ways(folder, "edge");
    let thirds = (edge.extend_with(|&(_, b): &Pair| b), edge_to.extend_with(|&(a, _): &Pair| a));
    let triangle = Relation::from_leapjoin(&edge, thirds, |&(a, b), &c| (a, b, c));
    println!("triangle {}", triangle.len());
}
