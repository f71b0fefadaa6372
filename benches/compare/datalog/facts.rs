//! Seeded random inputs for the Datalog workloads.

use std::ops::Range;
use std::path::Path;

use fastrand::Rng;
use indexmap::IndexSet;

type Pairs = IndexSet<(u32, u32)>;
pub type Facts = Vec<(&'static str, Pairs)>;

/// The variables in one module of an analysed program.
const MODULE: u32 = 200;

pub fn write(facts: Facts, folder: &Path) {
    std::fs::create_dir_all(folder).expect("the target folder is writable");
    for (relation, pairs) in facts {
        let text: String = pairs.iter().map(|(x, y)| format!("{x}\t{y}\n")).collect();
        std::fs::write(folder.join(format!("{relation}.facts")), text).expect("it is writable");
    }
}

fn pairs(random: &mut Rng, count: u32, nodes: Range<u32>) -> Pairs {
    (0..count).map(|_| (random.u32(nodes.clone()), random.u32(nodes.clone()))).collect()
}

/// `count` statements within each of `modules` modules.
fn statements(random: &mut Rng, modules: u32, count: u32) -> Pairs {
    (0..modules).flat_map(|at| pairs(random, count, at * MODULE..(at + 1) * MODULE)).collect()
}

pub fn tc(random: &mut Rng) -> Facts {
    vec![("edge", pairs(random, 6400, 0..3200))]
}

/// Sixteen generations, in which a child has one parent or two.
pub fn sg(random: &mut Rng) -> Facts {
    const WIDTH: u32 = 900;
    let mut parent = Pairs::new();
    for child in WIDTH..16 * WIDTH {
        let elders = (child / WIDTH - 1) * WIDTH;
        for _ in 0..random.u32(1..=2) {
            parent.insert((elders + random.u32(..WIDTH), child));
        }
    }
    vec![("parent", parent)]
}

/// One assignment in each module may read from an earlier one.
pub fn andersen(random: &mut Rng) -> Facts {
    const MODULES: u32 = 300;
    let mut assign = statements(random, MODULES, 150);
    for end in (1..=MODULES).map(|module| module * MODULE) {
        assign.insert((random.u32(end - MODULE..end), random.u32(..end)));
    }
    let others = [("address_of", 60), ("load", 40), ("store", 30)];
    let others = others.map(|(name, count)| (name, statements(random, MODULES, count)));
    [("assign", assign)].into_iter().chain(others).collect()
}

/// The first variables of each module point to a cell each.
pub fn cspa(random: &mut Rng) -> Facts {
    const MODULES: u32 = 60;
    const POINTERS: u32 = 50;
    let pointers = (0..MODULES * MODULE).filter(|variable| variable % MODULE < POINTERS);
    let dereference = pointers.map(|pointer| (pointer, pointer + POINTERS)).collect();
    vec![("assign", statements(random, MODULES, 150)), ("dereference", dereference)]
}

/// A sparse graph with four hubs, each linked to and from a quarter of the nodes.
pub fn triangles(random: &mut Rng) -> Facts {
    const NODES: u32 = 13_000;
    let mut edge = pairs(random, 4 * NODES, 0..NODES);
    for hub in [(); 4].map(|()| random.u32(..NODES)) {
        let spokes = (0..NODES).flat_map(|node| [(hub, node), (node, hub)]);
        edge.extend(spokes.filter(|_| random.u32(..4) == 0));
    }
    edge.retain(|(from, to)| from != to);
    vec![("edge", edge)]
}
