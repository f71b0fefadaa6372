//! A walk over every name that an instance may qualify.

use crate::lang::datalog::syntax::tree::*;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Space {
    Type,
    Branch,
    Relation,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Declaration,
    Use,
}

type Visitor<'a> = dyn FnMut(Space, Role, &mut Name) + 'a;

pub fn visit(unit: &mut Unit, visitor: &mut Visitor) {
    for declaration in &mut unit.types {
        visitor(Space::Type, Role::Declaration, &mut declaration.name);
        definition(&mut declaration.definition, visitor);
    }
    for relation in &mut unit.relations {
        visitor(Space::Relation, Role::Declaration, &mut relation.name);
        attributes(&mut relation.attributes, visitor);
        relation.delta_of.iter_mut().for_each(|name| visitor(Space::Relation, Role::Use, name));
    }
    for clause in &mut unit.clauses {
        clause.heads.iter_mut().chain(&mut clause.subsumed_by).for_each(|each| atom(each, visitor));
        clause.body.iter_mut().for_each(|body| literal(body, visitor));
    }
    for directive in &mut unit.directives {
        visitor(Space::Relation, Role::Use, &mut directive.relation);
    }
    unit.lattices.iter_mut().for_each(|name| visitor(Space::Type, Role::Use, name));
}

fn definition(definition: &mut TypeDefinition, visitor: &mut Visitor) {
    match definition {
        TypeDefinition::Subtype(name) | TypeDefinition::Alias(name) => {
            visitor(Space::Type, Role::Use, name);
        }
        TypeDefinition::Union(members) => {
            members.iter_mut().for_each(|name| visitor(Space::Type, Role::Use, name));
        }
        TypeDefinition::Record(fields) => attributes(fields, visitor),
        TypeDefinition::Sum(branches) => {
            for branch in branches {
                visitor(Space::Branch, Role::Declaration, &mut branch.name);
                attributes(&mut branch.fields, visitor);
            }
        }
    }
}

fn attributes(attributes: &mut [Attribute], visitor: &mut Visitor) {
    attributes.iter_mut().for_each(|each| visitor(Space::Type, Role::Use, &mut each.type_name));
}

fn atom(atom: &mut Atom, visitor: &mut Visitor) {
    visitor(Space::Relation, Role::Use, &mut atom.relation);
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
            visitor(Space::Branch, Role::Use, name);
            operands
        }
        ExprKind::Cast(value, name) => {
            visitor(Space::Type, Role::Use, name);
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
