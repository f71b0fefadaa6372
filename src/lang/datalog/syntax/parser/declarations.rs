//! Types, relations, I/O directives, functors and pragmas. Each starts after its directive's name.

use super::Parser;
use crate::lang::datalog::syntax::lexer::TokenKind;
use crate::lang::datalog::syntax::tree::*;
use crate::lang::datalog::syntax::{Diagnosed, constants};

const QUALIFIERS: [(&str, Qualifier); 9] = [
    ("overridable", Qualifier::Overridable),
    ("inline", Qualifier::Inline),
    ("no_inline", Qualifier::NoInline),
    ("magic", Qualifier::Magic),
    ("no_magic", Qualifier::NoMagic),
    ("brie", Qualifier::Brie),
    ("btree", Qualifier::Btree),
    ("btree_delete", Qualifier::BtreeDelete),
    ("eqrel", Qualifier::Eqrel),
];

const LEGACY_QUALIFIERS: [(&str, DirectiveKind); 3] = [
    ("input", DirectiveKind::Input),
    ("output", DirectiveKind::Output),
    ("printsize", DirectiveKind::PrintSize),
];

impl Parser<'_> {
    pub(super) fn type_declaration(&mut self, owner: usize) -> Diagnosed {
        if !self.ahead(1).is("<:") && !self.ahead(1).is("=") {
            return self.legacy_type(owner, "symbol");
        }
        let name = self.name("the name of a type")?;
        let definition = if self.advance().is("<:") {
            TypeDefinition::Subtype(self.type_name()?)
        } else {
            self.type_definition()?
        };
        self.content(owner).types.push(TypeDecl { name, definition });
        Ok(())
    }

    pub(super) fn legacy_type(&mut self, owner: usize, base: &str) -> Diagnosed {
        let name = self.name("the name of a type")?;
        let definition = TypeDefinition::Subtype(Name { text: base.into(), span: name.span });
        self.content(owner).types.push(TypeDecl { name, definition });
        Ok(())
    }

    fn type_definition(&mut self) -> Diagnosed<TypeDefinition> {
        self.annotations()?;
        if self.peek().is("[") {
            return Ok(TypeDefinition::Record(self.list(["[", "]"], Self::attribute)?));
        }
        if self.ahead(1).is("{") {
            return Ok(TypeDefinition::Sum(self.separated("|", Self::branch)?));
        }
        Ok(match <[Name; 1]>::try_from(self.separated("|", Self::type_name)?) {
            Ok([only]) => TypeDefinition::Alias(only),
            Err(members) => TypeDefinition::Union(members),
        })
    }

    fn branch(&mut self) -> Diagnosed<Branch> {
        self.annotations()?;
        let name = self.name("the name of a branch")?;
        Ok(Branch { name, fields: self.list(["{", "}"], Self::attribute)? })
    }

    pub(super) fn type_name(&mut self) -> Diagnosed<Name> {
        self.qualified_name("a type")
    }

    fn attribute(&mut self) -> Diagnosed<Attribute> {
        self.annotations()?;
        let name = self.attribute_name()?;
        if !self.take(":") {
            return Err(self.expected("`:` and the attribute's type"));
        }
        let type_name = self.type_name()?;
        let lattice = self.take("<");
        if lattice {
            self.expect(">")?;
        }
        Ok(Attribute { name, type_name, lattice })
    }

    fn attribute_name(&mut self) -> Diagnosed<Name> {
        self.name("the name of an attribute")
    }

    pub(super) fn lattice(&mut self, owner: usize) -> Diagnosed {
        let name = self.name("the name of a type")?;
        self.expect("<")?;
        self.expect(">")?;
        self.list(["{", "}"], |parser| {
            parser.name("a lattice operation")?;
            parser.expect("->")?;
            parser.expression()
        })?;
        self.content(owner).lattices.push(name);
        Ok(())
    }

    pub(super) fn relations(&mut self, owner: usize) -> Diagnosed {
        let names = self.separated(",", |parser| parser.name("the name of a relation"))?;
        let mut attributes = Vec::new();
        let mut delta_of = None;
        if self.peek().is("=") && self.ahead(1).is("debug_delta") {
            self.at += 2;
            self.expect("(")?;
            delta_of = Some(self.qualified_name("the name of a relation")?);
            self.expect(")")?;
        } else {
            attributes = self.list(["(", ")"], Self::attribute)?;
        }
        let (qualifiers, legacy) = self.qualifiers();
        let mut choice_domains = Vec::new();
        if self.take("choice-domain") {
            choice_domains = self.separated(",", Self::choice_domain)?;
        }
        let content = self.content(owner);
        for name in names {
            for &kind in &legacy {
                content.directives.push(Directive {
                    kind,
                    relation: name.clone(),
                    options: Vec::new(),
                });
            }
            content.relations.push(RelationDecl {
                name,
                attributes: attributes.clone(),
                qualifiers: qualifiers.clone(),
                choice_domains: choice_domains.clone(),
                delta_of: delta_of.clone(),
            });
        }
        Ok(())
    }

    fn qualifiers(&mut self) -> (Vec<Qualifier>, Vec<DirectiveKind>) {
        use Qualifier::{Brie, Btree, BtreeDelete, Eqrel};
        let is_storage = |each: &Qualifier| matches!(each, Brie | Btree | BtreeDelete | Eqrel);
        let mut qualifiers = Vec::new();
        let mut legacy = Vec::new();
        loop {
            let token = self.peek();
            let qualifier = QUALIFIERS.iter().find(|each| token.is(each.0)).map(|each| each.1);
            let kind = LEGACY_QUALIFIERS.iter().find(|each| token.is(each.0)).map(|each| each.1);
            match (qualifier, kind) {
                (None, None) => return (qualifiers, legacy),
                (Some(new), _) if is_storage(&new) && qualifiers.iter().any(is_storage) => {
                    let message =
                        "a relation takes only one of `btree`, `btree_delete`, `brie` and `eqrel`";
                    self.error(message, token.span);
                }
                (Some(new), _) if !qualifiers.contains(&new) => qualifiers.push(new),
                (_, Some(new)) if !legacy.contains(&new) => legacy.push(new),
                _ => self.error(format!("{} is given twice", token.describe()), token.span),
            }
            self.advance();
        }
    }

    fn choice_domain(&mut self) -> Diagnosed<Vec<Name>> {
        if !self.take("(") {
            return Ok(vec![self.attribute_name()?]);
        }
        let key = self.separated(",", Self::attribute_name)?;
        self.expect(")")?;
        Ok(key)
    }

    pub(super) fn directives(&mut self, owner: usize, kind: DirectiveKind) -> Diagnosed {
        let names =
            self.separated(",", |parser| parser.qualified_name("the name of a relation"))?;
        let options =
            if self.peek().is("(") { self.list(["(", ")"], Self::option)? } else { Vec::new() };
        let directive = |relation| Directive { kind, relation, options: options.clone() };
        self.content(owner).directives.extend(names.into_iter().map(directive));
        Ok(())
    }

    fn option(&mut self) -> Diagnosed<DirectiveOption> {
        let key = self.name("the name of an option")?;
        self.expect("=")?;
        let token = self.peek();
        let value = match token.kind {
            TokenKind::Word | TokenKind::Number => self.advance().text.to_string(),
            _ => self.string("the option's value")?,
        };
        Ok(DirectiveOption { key, value, value_span: token.span })
    }

    pub(super) fn functor(&mut self, owner: usize) -> Diagnosed {
        let name = self.name("the name of a functor")?;
        let parameters = self.list(["(", ")"], |parser| {
            parser.annotations()?;
            if parser.ahead(1).is(":") {
                Ok(parser.attribute()?.type_name)
            } else {
                parser.type_name()
            }
        })?;
        self.expect(":")?;
        let result = self.type_name()?;
        let is_stateful = self.take("stateful");
        self.content(owner).functors.push(FunctorDecl { name, parameters, result, is_stateful });
        Ok(())
    }

    pub(super) fn pragma(&mut self, owner: usize) -> Diagnosed {
        let start = self.peek().span;
        let key = self.string("the pragma's name in double quotes")?;
        let has_value = self.peek().kind == TokenKind::String;
        let value = if has_value { self.string("a value")? } else { String::new() };
        let span = self.since(start);
        self.content(owner).pragmas.push(Pragma { key, value, span });
        Ok(())
    }

    fn string(&mut self, what: &str) -> Diagnosed<String> {
        if self.peek().kind != TokenKind::String {
            return Err(self.expected(what));
        }
        constants::string(self.advance())
    }
}
