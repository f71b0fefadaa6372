//! Which component a name means.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::{Component, Reference};
use crate::base::diagnostic::{Diagnostic, closest};
use crate::lang::datalog::syntax::{Diagnosed, MAX_NESTING, arguments};

pub struct Catalog<'a> {
    pub components: &'a [Component],
    /// By parent and name.
    members: FxHashMap<(usize, &'a str), usize>,
    /// The bases of each component, but for those that are parameters.
    bases: Vec<Vec<usize>>,
}

impl<'a> Catalog<'a> {
    pub fn new(components: &'a [Component]) -> Catalog<'a> {
        let mut members = FxHashMap::default();
        for (id, component) in components.iter().enumerate() {
            if let Some(parent) = component.parent {
                members.entry((parent, &*component.name.text)).or_insert(id);
            }
        }
        let mut catalog =
            Catalog { components, members, bases: vec![Vec::new(); components.len()] };
        // Outermost first, since a base may be a member that an enclosing component inherits.
        let mut order: Vec<_> = (0..components.len()).collect();
        order.sort_by_cached_key(|&id| catalog.enclosing(id).count());
        for id in order {
            let names = components[id].bases.iter().map(|base| &*base.name.text);
            let fixed = names.filter(|name| !catalog.is_parameter(id, name));
            catalog.bases[id] =
                fixed.filter_map(|name| catalog.find(catalog.parent(id), name)).collect();
        }
        catalog
    }

    /// Where the names of a component's bases are looked up.
    pub fn parent(&self, id: usize) -> usize {
        self.components[id].parent.unwrap_or(Component::PROGRAM)
    }

    /// `id`, then each component around it, and last the program.
    pub fn enclosing(&self, id: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(id), |&each| self.components[each].parent)
    }

    pub fn is_parameter(&self, scope: usize, name: &str) -> bool {
        let mut parameters = self.enclosing(scope).flat_map(|id| &self.components[id].parameters);
        parameters.any(|each| each.text == name)
    }

    /// What `id` inherits from, nearest first; itself too, if it is in a cycle. A longer line than
    /// can be instantiated is cut short.
    pub fn ancestors(&self, id: usize) -> IndexSet<usize> {
        let mut found: IndexSet<_> = self.bases[id].iter().copied().collect();
        for at in 0..MAX_NESTING {
            let Some(&next) = found.get_index(at) else { break };
            found.extend(&self.bases[next]);
        }
        found
    }

    /// The component called `name` that `scope`, or a component around it, declares or inherits.
    pub fn find(&self, scope: usize, name: &str) -> Option<usize> {
        let member = |owner| self.members.get(&(owner, name)).copied();
        self.enclosing(scope)
            .find_map(|id| member(id).or_else(|| self.ancestors(id).into_iter().find_map(member)))
    }

    /// Checks that `reference`, which has come to mean `name`, found a component that it fits.
    pub fn fit(&self, reference: &Reference, name: &str, found: Option<usize>) -> Diagnosed<usize> {
        let error = |message: String| Diagnostic::error(message).at(reference.name.span);
        let Some(id) = found else {
            let unknown = error(format!("unknown component `{name}`"));
            let known = self.components[1..].iter().take(MAX_NESTING).map(|each| &*each.name.text);
            return Err(match closest(name, known) {
                Some(same) if same == name => {
                    unknown.hint("it is declared inside another component")
                }
                Some(other) => unknown.hint(format!("did you mean `{other}`?")),
                None => unknown,
            });
        };
        let wanted = self.components[id].parameters.len();
        let given = reference.arguments.len();
        if wanted != given {
            return Err(error(format!(
                "the component `{name}` takes {}, not {given}",
                arguments(wanted)
            )));
        }
        Ok(id)
    }
}
