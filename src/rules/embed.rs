//! Makes one set of right-linear rules a part of another.

use rustc_hash::FxHashMap;

use super::{Definition, End, Label, Linear, Point, PointId, Target};

impl Linear {
    /// Adds the relations and procedures of `part`, and gives the copy of its entry. A column of
    /// `part` is the one that `shared` gives, or else a new one. Each end leads where `sequel` says.
    pub fn embed(
        &mut self,
        part: &Linear,
        shared: impl Fn(usize) -> Option<usize>,
        sequel: impl Fn(End) -> Target,
    ) -> PointId {
        let definitions = || part.points.iter().map(|point| &point.definition);
        let roots: Vec<_> = definitions().flat_map(Definition::terms).collect();
        let mut columns = FxHashMap::default();
        for column in
            part.terms.columns(roots.clone()).chain(definitions().flat_map(Definition::written))
        {
            let own = || shared(column).unwrap_or_else(|| self.add_column(&part.columns[column]));
            columns.entry(column).or_insert_with(own);
        }
        let copies = self.terms.import(&part.terms, roots, |terms, it| terms.column(columns[&it]));

        let first_procedure = self.procedures.len();
        let first_point = self.points.len();
        let moved = |point: PointId| PointId::new(first_point + point.index());
        for point in &part.points {
            let mut definition = point.definition.clone();
            definition.rewrite(|term| copies[&term], |column| columns[&column]);
            definition.redirect(|target| match target {
                Target::Point(next) => Target::Point(moved(next)),
                Target::End(end) => sequel(end),
            });
            renumber_callee(&mut definition, first_procedure);
            let name = format!("{}_{}", point.name, self.points.len());
            self.points.push(Point { name, definition, label: Label::default(), ..*point });
        }
        for mut procedure in part.procedures.iter().cloned() {
            for point in &mut procedure.rules.points {
                renumber_callee(&mut point.definition, first_procedure);
            }
            self.procedures.push(procedure);
        }
        moved(part.entry)
    }
}

fn renumber_callee(definition: &mut Definition, first: usize) {
    if let Definition::Call(call) = definition {
        call.procedure += first;
    }
}
