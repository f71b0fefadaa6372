//! The Datalog workloads on serial Ascent, with each body in an order that suits it.

use ascent::ascent_run;

use crate::read;

pub fn tc(folder: &str) {
    let result = ascent_run! {
        relation edge(u32, u32) = read(folder, "edge");
        relation path(u32, u32);
        path(x, y) <-- edge(x, y);
        path(x, z) <-- path(x, y), edge(y, z);
    };
    println!("path {}", result.path.len());
}

pub fn sg(folder: &str) {
    let result = ascent_run! {
        relation parent(u32, u32) = read(folder, "parent");
        relation same_generation(u32, u32);
        same_generation(x, y) <-- parent(p, x), parent(p, y), if x != y;
        same_generation(x, y) <-- parent(p, x), same_generation(p, q), parent(q, y);
    };
    println!("same_generation {}", result.same_generation.len());
}

pub fn andersen(folder: &str) {
    let result = ascent_run! {
        relation address_of(u32, u32) = read(folder, "address_of");
        relation assign(u32, u32) = read(folder, "assign");
        relation load(u32, u32) = read(folder, "load");
        relation store(u32, u32) = read(folder, "store");
        relation points_to(u32, u32);
        points_to(p, o) <-- address_of(p, o);
        points_to(p, o) <-- assign(p, q), points_to(q, o);
        points_to(p, o) <-- load(p, q), points_to(q, r), points_to(r, o);
        points_to(r, o) <-- store(p, q), points_to(p, r), points_to(q, o);
    };
    println!("points_to {}", result.points_to.len());
}

pub fn cspa(folder: &str) {
    let result = ascent_run! {
        relation assign(u32, u32) = read(folder, "assign");
        relation dereference(u32, u32) = read(folder, "dereference");
        relation value_flow(u32, u32);
        relation value_alias(u32, u32);
        relation memory_alias(u32, u32);
        value_flow(x, x), value_flow(y, y), value_flow(x, y) <-- assign(x, y);
        value_flow(x, y) <-- assign(x, z), memory_alias(z, y);
        value_flow(x, y) <-- value_flow(x, z), value_flow(z, y);
        value_alias(x, y) <-- value_flow(z, x), value_flow(z, y);
        value_alias(x, y) <-- value_flow(z, x), memory_alias(z, w), value_flow(w, y);
        memory_alias(x, x), memory_alias(y, y) <-- assign(x, y);
        memory_alias(x, y) <-- dereference(p, x), value_alias(p, q), dereference(q, y);
    };
    println!("value_flow {}", result.value_flow.len());
    println!("value_alias {}", result.value_alias.len());
    println!("memory_alias {}", result.memory_alias.len());
}

pub fn triangles(folder: &str) {
    let result = ascent_run! {
        relation edge(u32, u32) = read(folder, "edge");
        relation triangle(u32, u32, u32);
        triangle(a, b, c) <-- edge(a, b), edge(b, c), edge(c, a);
    };
    println!("triangle {}", result.triangle.len());
}
