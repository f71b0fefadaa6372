//! Recognises the bodies that need no rewriting, since each computed key can be had before the atoms
//! that it is a key of. The planner finds that order, and nothing need be copied.

use rustc_hash::FxHashSet;

use super::{Body, Surroundings};
use crate::rules::literals::{inputs, outputs};
use crate::rules::{Literal, Var};

impl Body<'_> {
    pub(super) fn runs_forward(&self, surroundings: &Surroundings) -> bool {
        let is_computed =
            |&at: &usize| matches!(self.literals[at], Literal::Let(..) | Literal::Unpack { .. });
        let is_local = |&at: &usize| {
            self.is_within_one_atom(
                &[inputs(&self.literals[at]), outputs(&self.literals[at])].concat(),
            )
        };
        let mut pending: Vec<_> =
            (0..self.literals.len()).filter(is_computed).filter(|it| !is_local(it)).collect();
        let keys = |at: usize| {
            outputs(&self.literals[at])
                .into_iter()
                .filter(move |&var| self.is_bound_elsewhere(var, &[at]))
        };
        let awaited: Vec<_> = pending.iter().flat_map(|&at| keys(at)).collect();
        if awaited.is_empty() {
            return true;
        }
        let Some(mut known) = self.start(&awaited, surroundings) else { return false };
        while !pending.is_empty() {
            let mut found = Vec::new();
            while let Some(ready) = pending
                .iter()
                .position(|&at| inputs(&self.literals[at]).iter().all(|it| known.contains(it)))
            {
                let at = pending.remove(ready);
                if keys(at).any(|key| known.contains(&key)) {
                    return false;
                }
                found.extend(outputs(&self.literals[at]));
                known.extend(outputs(&self.literals[at]));
            }
            if found.is_empty() {
                return false;
            }
            self.link(&mut known);
        }
        true
    }

    /// The variables that are bound first, if that is settled: by an aggregate's parameters, by the
    /// only delta, or by the only group of atoms that holds none of the `awaited` keys.
    fn start(&self, awaited: &[Var], surroundings: &Surroundings) -> Option<FxHashSet<Var>> {
        let mut known = FxHashSet::default();
        match (self.parameters, &Vec::from_iter(self.recursive_atoms(surroundings))[..]) {
            (Some(parameters), _) => known.extend(parameters),
            (None, [delta]) => known.extend(outputs(delta)),
            (None, []) => {
                let mut waiting = awaited.iter().copied().collect();
                self.link(&mut waiting);
                known.extend(self.atoms().flat_map(outputs).find(|it| !waiting.contains(it)));
            }
            _ => return None,
        }
        self.link(&mut known);
        Some(known)
    }

    /// Adds the variables of every atom that can be looked up by those that are `known`.
    fn link(&self, known: &mut FxHashSet<Var>) {
        let mut count = 0;
        while std::mem::replace(&mut count, known.len()) < known.len() {
            for own in self.atoms().map(outputs) {
                if own.iter().any(|it| known.contains(it)) {
                    known.extend(own);
                }
            }
        }
    }
}
