//! Disjoint sets of variables.

use crate::rules::{PerVar, Var};

/// Each variable has a parent, and a root is its own.
pub struct VarClasses(PerVar<Var>);

impl VarClasses {
    pub fn new(variables: usize) -> VarClasses {
        VarClasses((0..variables).map(Var::new).collect())
    }

    pub fn find(&mut self, mut var: Var) -> Var {
        while self.0[var] != var {
            self.0[var] = self.0[self.0[var]];
            var = self.0[var];
        }
        var
    }

    /// The class of `keeper` keeps its root.
    pub fn unite(&mut self, other: Var, keeper: Var) {
        let child = self.find(other);
        let root = self.find(keeper);
        self.0[child] = root;
    }
}
