//! Transitive closure, written by hand for differential-dataflow, with pairs of `u32`.

use std::cell::Cell;
use std::rc::Rc;

use differential_dataflow::input::Input;
use differential_dataflow::operators::iterate::Variable;
use timely::order::Product;

use crate::read;

pub fn tc(folder: &str) {
    let edges = read(folder, "edge");
    let size = timely::execute_directly(move |worker| {
        let size = Rc::new(Cell::new(0));
        let counted = size.clone();
        worker.dataflow::<u32, _, _>(|scope| {
            let (_, edge) = scope.new_collection_from(edges);
            let edge_from = edge.clone().arrange_by_key();
            let path = scope.iterative::<u32, _, _>(|inner| {
                let (variable, known) = Variable::new(inner, Product::new(0, 1));
                let path_to = known.map(|(x, y)| (y, x));
                let longer = path_to.join_core(edge_from.enter(inner), |_, &x, &z| Some((x, z)));
                let path = longer.concat(edge.enter(inner)).distinct();
                variable.set(path.clone());
                path.leave(scope)
            });
            path.inspect(move |(_, _, count)| counted.set(counted.get() + count));
        });
        while worker.has_dataflows() {
            worker.step();
        }
        size.get()
    });
    println!("path {size}");
}
