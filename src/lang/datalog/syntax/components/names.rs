//! A walk over every name that an instance may qualify.

use crate::lang::datalog::syntax::tree::*;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Namespace {
    Type,
    Branch,
    Relation,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NameRole {
    Declaration,
    Use,
}

type Visitor<'a> = dyn FnMut(Namespace, NameRole, &mut Name) + 'a;

pub fn visit(unit: &mut Unit, visitor: &mut Visitor) {
    for declaration in &mut unit.types {
        visitor(Namespace::Type, NameRole::Declaration, &mut declaration.name);
        definition(&mut declaration.definition, visitor);
    }
    for relation in &mut unit.relations {
        visitor(Namespace::Relation, NameRole::Declaration, &mut relation.name);
        attributes(&mut relation.attributes, visitor);
        if let Some(name) = &mut relation.delta_of {
            visitor(Namespace::Relation, NameRole::Use, name);
        }
    }
    for clause in &mut unit.clauses {
        clause.heads.iter_mut().chain(&mut clause.subsumed_by).for_each(|each| atom(each, visitor));
        if let Some(body) = &mut clause.body {
            literal(body, visitor);
        }
    }
    for directive in &mut unit.directives {
        visitor(Namespace::Relation, NameRole::Use, &mut directive.relation);
    }
    unit.lattices.iter_mut().for_each(|name| visitor(Namespace::Type, NameRole::Use, name));
}

fn definition(definition: &mut TypeDefinition, visitor: &mut Visitor) {
    match definition {
        TypeDefinition::Subtype(name) | TypeDefinition::Alias(name) => {
            visitor(Namespace::Type, NameRole::Use, name);
        }
        TypeDefinition::Union(members) => {
            members.iter_mut().for_each(|name| visitor(Namespace::Type, NameRole::Use, name));
        }
        TypeDefinition::Record(fields) => attributes(fields, visitor),
        TypeDefinition::Sum(branches) => {
            for branch in branches {
                visitor(Namespace::Branch, NameRole::Declaration, &mut branch.name);
                attributes(&mut branch.fields, visitor);
            }
        }
    }
}

fn attributes(attributes: &mut [Attribute], visitor: &mut Visitor) {
    attributes
        .iter_mut()
        .for_each(|each| visitor(Namespace::Type, NameRole::Use, &mut each.type_name));
}

fn atom(atom: &mut Atom, visitor: &mut Visitor) {
    visitor(Namespace::Relation, NameRole::Use, &mut atom.relation);
    atom.arguments.iter_mut().for_each(|each| expression(each, visitor));
}

fn literal(node: &mut Literal, visitor: &mut Visitor) {
    match &mut node.kind {
        LiteralKind::Atom(inner) => atom(inner, visitor),
        LiteralKind::Compare(_, left, right) => {
            expression(left, visitor);
            expression(right, visitor);
        }
        LiteralKind::Bool(_) => {}
        LiteralKind::Not(inner) => literal(inner, visitor),
        LiteralKind::And(parts) | LiteralKind::Or(parts) => {
            parts.iter_mut().for_each(|each| literal(each, visitor));
        }
    }
}

fn expression(node: &mut Expr, visitor: &mut Visitor) {
    let operands = match &mut node.kind {
        ExprKind::Record(operands)
        | ExprKind::Call(_, operands)
        | ExprKind::UserCall(_, operands) => operands.as_mut_slice(),
        ExprKind::Branch(name, operands) => {
            visitor(Namespace::Branch, NameRole::Use, name);
            operands
        }
        ExprKind::Cast(value, name) => {
            visitor(Namespace::Type, NameRole::Use, name);
            std::slice::from_mut(&mut **value)
        }
        ExprKind::Aggregate(aggregate) => {
            literal(&mut aggregate.body, visitor);
            aggregate.target.as_mut_slice()
        }
        _ => return,
    };
    operands.iter_mut().for_each(|each| expression(each, visitor));
}
