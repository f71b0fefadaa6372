//! What a program declares: types, relations and directives, checked and indexed by name.

mod dependencies;
mod types;

use rustc_hash::{FxHashMap, FxHashSet};

pub use dependencies::check_dependencies;
pub use types::{Declared, TypeId, Types};

use super::log::DiagnosticLog;
use super::syntax::{Directive, DirectiveKind, FunctorDecl, Name, Qualifier, RelationDecl, Unit};
use super::{Compiled, Signature};
use crate::rules::{Kind, PerRelation, RelationId, Rows};

/// A relation's id is its index in [`Unit::relations`].
pub struct Declarations<'a> {
    pub unit: &'a Unit,
    pub types: Types<'a>,
    pub columns: PerRelation<Vec<Declared>>,
    /// One for each of [`Unit::functors`].
    pub functors: Vec<FunctorTypes>,
    ids: FxHashMap<&'a str, RelationId>,
}

pub struct FunctorTypes {
    pub parameters: Vec<Declared>,
    pub result: Declared,
}

impl<'a> Declarations<'a> {
    /// Gives `compiled` its relations, schema and directives.
    pub fn new(
        unit: &'a Unit,
        compiled: &mut Compiled,
        log: &mut DiagnosticLog,
    ) -> Declarations<'a> {
        let types = Types::new(&unit.types, &mut compiled.schema, log);
        let ids = unit
            .relations
            .iter()
            .map(|each| &*each.name.text)
            .zip((0..).map(RelationId::new))
            .collect();
        let mut declarations =
            Declarations { unit, types, columns: PerRelation::new(), functors: Vec::new(), ids };
        unit.functors.iter().for_each(|each| declarations.declare_functor(each, compiled, log));
        unit.relations.iter().for_each(|each| declarations.declare(each, compiled, log));
        unit.directives.iter().for_each(|each| declarations.direct(each, compiled, log));
        declarations.check_the_rest(log);
        declarations.warn_of_empty_relations(log);
        declarations
    }

    pub fn relation(&self, id: RelationId) -> &'a RelationDecl {
        &self.unit.relations[id.index()]
    }

    pub fn id(&self, name: &Name) -> Option<RelationId> {
        self.ids.get(&*name.text).copied()
    }

    /// As [`Self::id`], with an error if there is none.
    pub fn find(&self, name: &Name, log: &mut DiagnosticLog) -> Option<RelationId> {
        let id = self.id(name);
        if id.is_none() {
            let known = self.unit.relations.iter().map(|each| &*each.name.text);
            log.undeclared("relation", name, known);
        }
        id
    }

    /// The value of the last `.pragma` with this key.
    pub fn pragma(&self, key: &str) -> Option<&'a str> {
        self.unit.pragmas.iter().rfind(|each| each.key == key).map(|each| &*each.value)
    }

    fn declare(
        &mut self,
        relation: &RelationDecl,
        compiled: &mut Compiled,
        log: &mut DiagnosticLog,
    ) {
        let name = &relation.name;
        let columns = self.types.attributes(&relation.attributes, log);
        if relation.delta_of.is_some() {
            log.error(name.span, "`debug_delta` is not supported");
        }
        let names = relation.attributes.iter().map(|each| each.name.text.clone()).collect();
        let id = compiled.program.declare(name.text.clone(), names, name.span);
        compiled.program.relations[id].kind = self.kind(relation, &columns, log);
        compiled.facts.push(Rows::new(columns.len()));
        compiled.schema.columns.push(self.types.bases(&columns));
        self.columns.push(columns);
    }

    fn declare_functor(
        &mut self,
        functor: &FunctorDecl,
        compiled: &mut Compiled,
        log: &mut DiagnosticLog,
    ) {
        let parameters: Vec<_> =
            functor.parameters.iter().map(|name| self.types.find(name, log)).collect();
        let result = self.types.find(&functor.result, log);
        compiled.program.functors.push(functor.name.text.clone());
        compiled.schema.functors.push(Signature {
            parameters: self.types.bases(&parameters),
            result: self.types.bases(&[result])[0],
            is_stateful: functor.is_stateful,
            span: functor.name.span,
        });
        self.functors.push(FunctorTypes { parameters, result });
    }

    fn kind(&self, relation: &RelationDecl, columns: &[Declared], log: &mut DiagnosticLog) -> Kind {
        let Name { text: name, span } = &relation.name;
        let mut column = |key: &Name| {
            let mut names = relation.attributes.iter().map(|each| &*each.name.text);
            let found = names.position(|name| name == key.text);
            if found.is_none() {
                log.error(key.span, format!("`{name}` has no attribute `{}`", key.text));
            }
            found
        };
        let mut keys = Vec::new();
        for domain in &relation.choice_domains {
            let mut key: Vec<_> = domain.iter().filter_map(&mut column).collect();
            key.sort_unstable();
            key.dedup();
            if !keys.contains(&key) {
                keys.push(key);
            }
        }
        if !relation.qualifiers.contains(&Qualifier::Eqrel) {
            return if keys.is_empty() { Kind::Set } else { Kind::Choice(keys) };
        }
        let problem = match *columns {
            [Some(a), Some(b)] if self.types.members(a) != self.types.members(b) => {
                "needs the same type in both columns"
            }
            [_, _] if keys.is_empty() => return Kind::Equivalence,
            [_, _] => "cannot have a `choice-domain`",
            _ => "needs exactly two columns",
        };
        log.error(*span, format!("the equivalence relation `{name}` {problem}"));
        Kind::Set
    }

    fn direct(&self, directive: &Directive, compiled: &mut Compiled, log: &mut DiagnosticLog) {
        let Some(relation) = self.find(&directive.relation, log) else { return };
        if directive.kind != DirectiveKind::LimitSize {
            return compiled.directives.push((relation, directive.clone()));
        }
        let rows = directive.options.iter().rfind(|option| option.key.text == "n");
        let limit = rows.and_then(|option| option.value.parse().ok());
        if limit.is_none() {
            let span = rows.map_or(directive.relation.span, |option| option.value_span);
            log.error(span, "`.limitsize` needs a number of rows, as in `(n=100)`");
        }
        compiled.program.relations[relation].limit = limit;
    }

    fn check_the_rest(&self, log: &mut DiagnosticLog) {
        for name in self.unit.types.iter().map(|each| &each.name) {
            if let Some(relation) = self.id(name) {
                let message = format!("`{}` names both a type and a relation", name.text);
                log.error(self.relation(relation).name.span, message);
            }
        }
        for name in &self.unit.lattices {
            log.error(name.span, "`.lattice` is not supported");
        }
    }

    fn warn_of_empty_relations(&self, log: &mut DiagnosticLog) {
        let mut excused: FxHashSet<_> =
            self.pragma("suppress-warnings").unwrap_or("").split(',').collect();
        if excused.contains("*") {
            return;
        }
        let inputs = self.unit.directives.iter().filter(|each| each.kind == DirectiveKind::Input);
        excused.extend(inputs.map(|each| &*each.relation.text));
        let heads = self.unit.clauses.iter().flat_map(|clause| &clause.heads);
        excused.extend(heads.map(|head| &*head.relation.text));
        for Name { text, span } in self.unit.relations.iter().map(|each| &each.name) {
            if !excused.contains(&**text) {
                log.warn(*span, format!("`{text}` has no facts, rules or `.input`"));
            }
        }
    }
}
