//! The declared types, and which is a subtype of which.

use rustc_hash::FxHashMap;

use crate::base::graph::components;
use crate::lang::datalog::log::DiagnosticLog;
use crate::lang::datalog::syntax::{Attribute, Name, TypeDecl, TypeDefinition};
use crate::lang::datalog::{Adt, Constructor, Schema, Type};
use crate::rules::Number;

pub type TypeId = usize;

/// `None` for a type that is undeclared or wrongly defined. That has been reported, so it fits
/// anywhere.
pub type Declared = Option<TypeId>;

const PRIMITIVES: [(&str, Type); 4] = [
    ("number", Type::Number(Number::Signed)),
    ("unsigned", Type::Number(Number::Unsigned)),
    ("float", Type::Number(Number::Float)),
    ("symbol", Type::Symbol),
];

#[derive(Clone)]
struct TypeShape {
    base: Type,
    /// The primitive, record or algebraic type that holds it.
    root: TypeId,
    /// The types that it is the union of. None of them is an alias or a union.
    members: Vec<TypeId>,
    parent: Option<TypeId>,
}

pub struct TypedBranch {
    pub owner: TypeId,
    /// Its place in the schema.
    pub adt: usize,
    pub index: usize,
    pub fields: Vec<Declared>,
}

#[derive(Default)]
pub struct Types<'a> {
    names: Vec<&'a str>,
    ids: FxHashMap<&'a str, TypeId>,
    shapes: Vec<Option<TypeShape>>,
    /// The fields of each record of the schema.
    pub records: Vec<Vec<Declared>>,
    pub branches: Vec<TypedBranch>,
    pub branch_ids: FxHashMap<&'a str, usize>,
}

impl<'a> Types<'a> {
    /// Fills in the records and algebraic types of `schema`.
    pub fn new(
        declared: &'a [TypeDecl],
        schema: &mut Schema,
        log: &mut DiagnosticLog,
    ) -> Types<'a> {
        let mut types = Types::default();
        PRIMITIVES.into_iter().for_each(|(name, base)| types.add(name, Some(base)));
        let mut records = 0..;
        let mut adts = 0..;
        for TypeDecl { name, definition } in declared {
            if types.ids.contains_key(&*name.text) {
                log.error(name.span, format!("the type `{}` is built in", name.text));
            }
            let base = match definition {
                TypeDefinition::Record(_) => records.next().map(Type::Record),
                TypeDefinition::Sum(_) => adts.next().map(Type::Adt),
                _ => None,
            };
            types.add(&name.text, base);
        }
        types.derive_all(declared, log);
        for (id, each) in (PRIMITIVES.len()..).zip(declared) {
            types.add_constructors(id, each, schema, log);
        }
        types
    }

    pub fn find(&self, name: &Name, log: &mut DiagnosticLog) -> Declared {
        let id = self.ids.get(&*name.text).copied();
        if id.is_none() {
            log.undeclared("type", name, self.names.iter().copied());
        }
        id.filter(|&id| self.shapes[id].is_some())
    }

    /// The types of the columns of a relation, or of the fields of a constructor.
    pub fn attributes(&self, attributes: &[Attribute], log: &mut DiagnosticLog) -> Vec<Declared> {
        log.repeated("attribute", attributes.iter().map(|each| &each.name));
        for each in attributes.iter().filter(|each| each.lattice) {
            log.error(each.name.span, "lattice attributes (`<>`) are not supported");
        }
        attributes.iter().map(|each| self.find(&each.type_name, log)).collect()
    }

    pub fn name(&self, id: TypeId) -> &'a str {
        self.names[id]
    }

    pub fn base(&self, id: TypeId) -> Type {
        self.shape(id).base
    }

    pub fn bases(&self, declared: &[Declared]) -> Vec<Type> {
        declared.iter().map(|each| each.map_or(Type::Symbol, |id| self.base(id))).collect()
    }

    pub fn root(&self, id: TypeId) -> TypeId {
        self.shape(id).root
    }

    pub fn members(&self, id: TypeId) -> &[TypeId] {
        &self.shape(id).members
    }

    /// Whether `member` is one of `union`, or a subtype of one.
    pub fn is_within(&self, member: TypeId, union: &[TypeId]) -> bool {
        std::iter::successors(Some(member), |&id| self.shape(id).parent)
            .any(|id| union.binary_search(&id).is_ok())
    }

    /// The intersection of two unions.
    pub fn meet(&self, a: &[TypeId], b: &[TypeId]) -> Vec<TypeId> {
        let from_a = a.iter().filter(|&&member| self.is_within(member, b));
        let from_b = b.iter().filter(|&&member| self.is_within(member, a));
        sorted(from_a.chain(from_b).copied().collect())
    }

    fn shape(&self, id: TypeId) -> &TypeShape {
        self.shapes[id].as_ref().expect("`find` gives only well-formed types")
    }

    fn add(&mut self, name: &'a str, base: Option<Type>) {
        let id = self.names.len();
        self.names.push(name);
        self.ids.entry(name).or_insert(id);
        self.shapes.push(base.map(|base| TypeShape {
            base,
            root: id,
            members: vec![id],
            parent: None,
        }));
    }

    /// Defines the subtypes, aliases and unions, each after the types that it names.
    fn derive_all(&mut self, declared: &[TypeDecl], log: &mut DiagnosticLog) {
        let index = |name: &Name| self.ids.get(&*name.text)?.checked_sub(PRIMITIVES.len());
        let uses: Vec<Vec<_>> =
            declared.iter().map(|each| parts(each).iter().filter_map(index).collect()).collect();
        for group in components(declared.len(), |at: usize| uses[at].iter().copied()) {
            let at = group[0];
            let name = &declared[group[0]].name;
            if group.len() > 1 || uses[at].contains(&at) {
                let message = format!("the type `{}` is defined in terms of itself", name.text);
                log.error(name.span, message);
            } else if !parts(&declared[at]).is_empty() {
                let id = at + PRIMITIVES.len();
                self.shapes[id] = self.derive(id, &declared[at], log);
            }
        }
    }

    fn derive(
        &self,
        id: TypeId,
        declared: &TypeDecl,
        log: &mut DiagnosticLog,
    ) -> Option<TypeShape> {
        let found: Vec<_> = parts(declared).iter().map(|name| self.find(name, log)).collect();
        let found: Vec<_> = found.into_iter().collect::<Option<_>>()?;
        let first = self.shape(found[0]);
        let name = &declared.name.text;
        let problem = match (&declared.definition, &first.members[..]) {
            (TypeDefinition::Alias(_), _) => return Some(first.clone()),
            (TypeDefinition::Subtype(_), _) if matches!(first.base, Type::Record(_)) => {
                format!("`{name}` cannot be a subtype of the record `{}`", self.name(found[0]))
            }
            (TypeDefinition::Subtype(_), &[parent]) => {
                return Some(TypeShape { members: vec![id], parent: Some(parent), ..*first });
            }
            (TypeDefinition::Subtype(_), _) => {
                format!("`{name}` cannot be a subtype of the union `{}`", self.name(found[0]))
            }
            _ => {
                let mut roots = found.iter().map(|&part| self.root(part));
                let compound = roots.clone().find(|&root| root >= PRIMITIVES.len());
                match (compound, roots.find(|&root| root != first.root)) {
                    (Some(root), _) => format!(
                        "the union `{name}` cannot hold `{}`, which is not a primitive type",
                        self.name(root)
                    ),
                    (_, Some(root)) => format!(
                        "the union `{name}` mixes `{}` and `{}`",
                        self.name(first.root),
                        self.name(root)
                    ),
                    _ => {
                        let all = found.iter().flat_map(|&part| self.members(part)).copied();
                        return Some(TypeShape {
                            members: sorted(all.collect()),
                            parent: None,
                            ..*first
                        });
                    }
                }
            }
        };
        log.error(declared.name.span, problem);
        None
    }

    fn add_constructors(
        &mut self,
        owner: TypeId,
        declared: &'a TypeDecl,
        schema: &mut Schema,
        log: &mut DiagnosticLog,
    ) {
        match &declared.definition {
            TypeDefinition::Record(attributes) => {
                let fields = self.attributes(attributes, log);
                schema.records.push(self.constructor(&declared.name, attributes, &fields));
                self.records.push(fields);
            }
            TypeDefinition::Sum(written) => {
                let mut by_name: Vec<_> = written.iter().collect();
                by_name.sort_by_key(|branch| &branch.name.text);
                let mut branches = Vec::new();
                for (index, branch) in by_name.into_iter().enumerate() {
                    let name = &branch.name;
                    let fields = self.attributes(&branch.fields, log);
                    branches.push(self.constructor(name, &branch.fields, &fields));
                    if self.branch_ids.insert(&name.text, self.branches.len()).is_some() {
                        let message = format!("the branch `{}` is declared twice", name.text);
                        log.error(name.span, message);
                    }
                    self.branches.push(TypedBranch {
                        owner,
                        adt: schema.adts.len(),
                        index,
                        fields,
                    });
                }
                let is_enum = written.iter().all(|branch| branch.fields.is_empty());
                schema.adts.push(Adt { name: declared.name.text.clone(), branches, is_enum });
            }
            _ => {}
        }
    }

    fn constructor(&self, name: &Name, written: &[Attribute], fields: &[Declared]) -> Constructor {
        let field_names = written.iter().map(|each| each.name.text.clone()).collect();
        Constructor { name: name.text.clone(), field_names, fields: self.bases(fields) }
    }
}

/// The types that a subtype, an alias or a union is made from.
fn parts(declared: &TypeDecl) -> &[Name] {
    match &declared.definition {
        TypeDefinition::Subtype(name) | TypeDefinition::Alias(name) => std::slice::from_ref(name),
        TypeDefinition::Union(names) => names,
        TypeDefinition::Record(_) | TypeDefinition::Sum(_) => &[],
    }
}

fn sorted(mut members: Vec<TypeId>) -> Vec<TypeId> {
    members.sort_unstable();
    members.dedup();
    members
}
