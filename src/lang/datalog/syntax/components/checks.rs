//! Faults in components, whether or not they are instantiated, and names declared twice.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Component;
use super::catalog::Catalog;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{Sources, Span};
use crate::lang::datalog::syntax::tree::{DirectiveKind, Name, Qualifier, Unit};

pub fn components(catalog: &Catalog, program: &Unit, sources: &Sources, out: &mut Vec<Diagnostic>) {
    for (id, component) in catalog.components.iter().enumerate() {
        let bases = component.bases.iter().map(|base| (base, catalog.parent(id)));
        let instances = component.instances.iter().map(|each| (&each.component, id));
        for (reference, scope) in bases.chain(instances) {
            let name = &reference.name.text;
            if !catalog.is_parameter(id, name) {
                out.extend(catalog.fit(reference, name, catalog.find(scope, name)).err());
            }
        }
        let ancestors = catalog.ancestors(id);
        if ancestors.contains(&id) {
            let message = format!("the component `{}` inherits from itself", component.name.text);
            out.push(Diagnostic::error(message).at(component.name.span));
        }
        let ancestors: Vec<_> = ancestors.iter().map(|&each| &catalog.components[each]).collect();
        out.extend(
            component.overrides.iter().filter_map(|name| bad_override(name, component, &ancestors)),
        );
    }
    name_clashes(catalog, program, sources, out);
}

fn bad_override(
    name: &Name,
    component: &Component,
    ancestors: &[&Component],
) -> Option<Diagnostic> {
    let Name { text, span } = name;
    if component.content.relations.iter().any(|each| each.name.text == *text) {
        let message = format!("`{text}` is declared in this component, so it cannot be overridden");
        return Some(
            Diagnostic::error(message).at(*span).hint("`.override` is for inherited relations"),
        );
    }
    let inherited = ancestors.iter().flat_map(|each| &each.content.relations);
    let declarations: Vec<_> = inherited.filter(|each| each.name.text == *text).collect();
    if declarations.iter().any(|each| !each.qualifiers.contains(&Qualifier::Overridable)) {
        let hint = format!("add `overridable` to the declaration of `{text}`");
        return Some(
            Diagnostic::error(format!("`{text}` is not overridable")).at(*span).hint(hint),
        );
    }
    // A parameter may stand for a base that declares it.
    let is_generic = ancestors.iter().chain([&component]).any(|each| !each.parameters.is_empty());
    let message = format!("no base of `{}` declares `{text}`", component.name.text);
    (declarations.is_empty() && !is_generic).then(|| Diagnostic::warning(message).at(*span))
}

/// At the top level, components and instances share their names with nothing else.
fn name_clashes(catalog: &Catalog, program: &Unit, sources: &Sources, out: &mut Vec<Diagnostic>) {
    let types = program.types.iter().map(|each| (&each.name, "a type"));
    let relations = program.relations.iter().map(|each| (&each.name, "a relation"));
    let mut taken: FxHashMap<_, _> =
        types.chain(relations).map(|(name, what)| (&name.text, (what, name.span))).collect();
    let outermost =
        catalog.components.iter().filter(|each| each.parent == Some(Component::PROGRAM));
    let instances = catalog.components[Component::PROGRAM].instances.iter();
    let components = outermost.map(|each| (&each.name, "a component"));
    for (name, what) in components.chain(instances.map(|each| (&each.name, "an instance"))) {
        if let Some((other, span)) = taken.insert(&name.text, (what, name.span)) {
            let message = format!("`{}` is already the name of {other}", name.text);
            let hint = format!("that is declared at {}", sources.locate(span));
            out.push(Diagnostic::error(message).at(name.span).hint(hint));
        }
    }
}

/// Reports and removes each declaration that repeats an earlier one's name.
pub fn drop_repeats(unit: &mut Unit, sources: &Sources, out: &mut Vec<Diagnostic>) {
    let mut seen = FxHashMap::<(&str, String), Span>::default();
    // Once is enough for a declaration that many instances copy.
    let mut reported = FxHashSet::default();
    let mut is_new = |what: &'static str, name: &Name| {
        let Some(&first) = seen.get(&(what, name.text.clone())) else {
            seen.insert((what, name.text.clone()), name.span);
            return true;
        };
        if reported.insert(name.span) {
            let hint = if first == name.span {
                "this text is included, inherited or instantiated twice".into()
            } else {
                format!("the first is at {}", sources.locate(first))
            };
            let message = format!("{what} `{}` is declared twice", name.text);
            out.push(Diagnostic::error(message).at(name.span).hint(hint));
        }
        false
    };
    unit.types.retain(|each| is_new("the type", &each.name));
    unit.relations.retain(|each| is_new("the relation", &each.name));
    unit.functors.retain(|each| is_new("the functor", &each.name));
    unit.directives.retain(|each| match each.kind {
        DirectiveKind::PrintSize => is_new("`.printsize` for", &each.relation),
        DirectiveKind::LimitSize => is_new("`.limitsize` for", &each.relation),
        DirectiveKind::Input | DirectiveKind::Output => true,
    });
}
