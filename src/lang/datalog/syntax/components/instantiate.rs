//! `.init`: copies each component's items, then gives every name in them its instance's prefix.

use rustc_hash::{FxHashMap, FxHashSet};

use super::catalog::Catalog;
use super::names::{self, NameRole, Namespace};
use super::{Component, Reference};
use crate::base::diagnostic::Diagnostic;
use crate::lang::datalog::syntax::tree::{Name, Unit};
use crate::lang::datalog::syntax::{Diagnosed, MAX_EXPANSION, MAX_EXPANSION_DEPTH};

/// Adds to `unit` what the program's instances hold.
pub fn all(catalog: &Catalog, unit: &mut Unit, diagnostics: &mut Vec<Diagnostic>) -> Diagnosed {
    let mut copier = Copier {
        catalog,
        copies: Vec::new(),
        declared: FxHashSet::default(),
        added: 0,
        diagnostics,
    };
    copier.instances(&Instantiation::default())?;
    for (prefix, mut copy) in copier.copies {
        names::visit(&mut copy, &mut |namespace, role, name| {
            if role == NameRole::Use {
                qualify(name, namespace, &prefix, &copier.declared);
            }
        });
        unit.types.append(&mut copy.types);
        unit.relations.append(&mut copy.relations);
        unit.clauses.append(&mut copy.clauses);
        unit.directives.append(&mut copy.directives);
        unit.lattices.append(&mut copy.lattices);
    }
    Ok(())
}

/// A name means what the nearest instance around it declares, or else what the program does.
fn qualify(
    name: &mut Name,
    namespace: Namespace,
    prefix: &str,
    declared: &FxHashSet<(Namespace, String)>,
) {
    let prefixes = prefix.rmatch_indices('.').map(|(dot, _)| &prefix[..=dot]);
    let mut candidates = prefixes.map(|prefix| (namespace, format!("{prefix}{}", name.text)));
    if let Some((_, qualified)) = candidates.find(|each| declared.contains(each)) {
        name.text = qualified;
    }
}

/// What a parameter stands for.
#[derive(Clone, Copy)]
struct Argument<'a> {
    name: &'a Name,
    /// The component in which it was written.
    scope: usize,
}

/// A component on its way into an instance. The default is the program.
#[derive(Default)]
struct Instantiation<'a> {
    id: usize,
    /// `outer.inner.`
    prefix: String,
    arguments: FxHashMap<&'a str, Argument<'a>>,
    /// The relations whose clauses an heir of this component replaces.
    overridden: FxHashSet<&'a str>,
    depth: usize,
}

struct Copier<'a> {
    catalog: &'a Catalog<'a>,
    /// Each with its prefix, which so far only its declarations have.
    copies: Vec<(String, Unit)>,
    declared: FxHashSet<(Namespace, String)>,
    /// How much of [`MAX_EXPANSION`] is used.
    added: usize,
    diagnostics: &'a mut Vec<Diagnostic>,
}

impl<'a> Copier<'a> {
    fn instances(&mut self, current: &Instantiation<'a>) -> Diagnosed {
        for instance in &self.catalog.components[current.id].instances {
            let prefix = format!("{}{}.", current.prefix, instance.name.text);
            if let Some(inner) = self.enter(current, current.id, &instance.component, prefix)? {
                self.component(&inner)?;
            }
        }
        Ok(())
    }

    fn component(&mut self, current: &Instantiation<'a>) -> Diagnosed {
        let component = &self.catalog.components[current.id];
        self.instances(current)?;
        for base in &component.bases {
            let scope = self.catalog.parent(current.id);
            if let Some(mut inner) = self.enter(current, scope, base, current.prefix.clone())? {
                inner.overridden.extend(&current.overridden);
                inner.overridden.extend(component.overrides.iter().map(|each| &*each.text));
                self.component(&inner)?;
            }
        }
        self.copy(component, current);
        Ok(())
    }

    /// The instantiation of the component that `reference` names in `scope`, if there is one.
    fn enter(
        &mut self,
        outer: &Instantiation<'a>,
        scope: usize,
        reference: &'a Reference,
        prefix: String,
    ) -> Diagnosed<Option<Instantiation<'a>>> {
        let catalog = self.catalog;
        let argument = |name: &'a Name| {
            outer.arguments.get(&*name.text).copied().unwrap_or(Argument { name, scope: outer.id })
        };
        let Argument { name, scope: origin } = argument(&reference.name);
        let found = catalog.find(scope, &name.text).or_else(|| catalog.find(origin, &name.text));
        let id = match catalog.fit(reference, &name.text, found) {
            Ok(id) => id,
            Err(error) => {
                self.diagnostics.push(error.at(name.span));
                return Ok(None);
            }
        };
        let component = &catalog.components[id];
        self.added += (component.weight + reference.arguments.len()) * (1 + prefix.len() / 32);
        let limit = |message: String| Diagnostic::error(message).at(reference.name.span);
        if self.added > MAX_EXPANSION {
            return Err(limit(format!("instances add more than {MAX_EXPANSION} tokens")));
        }
        if outer.depth == MAX_EXPANSION_DEPTH {
            let message =
                format!("instances and bases are nested more than {MAX_EXPANSION_DEPTH} deep");
            return Err(limit(message).hint("a component cannot hold an instance of itself"));
        }
        // It sees its own parameters, and those of the components that it is written in.
        let mut arguments = outer.arguments.clone();
        arguments.retain(|name, _| catalog.is_parameter(catalog.parent(id), name));
        let parameters = component.parameters.iter().map(|each| &*each.text);
        arguments.extend(parameters.zip(reference.arguments.iter().map(argument)));
        let overridden = FxHashSet::default();
        Ok(Some(Instantiation { id, prefix, arguments, overridden, depth: outer.depth + 1 }))
    }

    fn copy(&mut self, component: &Component, current: &Instantiation) {
        let mut copy = component.content.clone();
        copy.clauses.retain_mut(|clause| {
            clause.heads.retain(|head| {
                let first_part = head.relation.text.split('.').next().unwrap_or_default();
                !current.overridden.contains(first_part)
            });
            !clause.heads.is_empty()
        });
        names::visit(&mut copy, &mut |namespace, role, name| {
            if namespace != Namespace::Relation
                && let Some(argument) = current.arguments.get(&*name.text)
            {
                name.clone_from(argument.name);
            }
            if role == NameRole::Declaration {
                name.text.insert_str(0, &current.prefix);
                self.declared.insert((namespace, name.text.clone()));
            }
        });
        self.copies.push((current.prefix.clone(), copy));
    }
}
