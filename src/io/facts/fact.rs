//! A ground atom, spelt as in a program, as a row.

use super::Codec;
use crate::base::diagnostic::{Diagnostic, Result, closest};
use crate::base::source::Span;
use crate::lang::datalog::Type;
use crate::lang::datalog::syntax::{Atom, Expr, ExprKind};
use crate::rules::{Number, RelationId, Store, Value};

impl Codec<'_> {
    pub fn row_of(self, atom: &Atom) -> Result<(RelationId, Vec<Value>)> {
        let declared = self.schema().columns.keys();
        let name = &atom.relation;
        let Some(relation) = declared.clone().find(|&each| self.name(each) == name.text) else {
            let mut error = Diagnostic::error(format!("there is no relation `{}`", name.text));
            let near = closest(&name.text, declared.map(|each| self.name(each)));
            error.hint = near.map(|near| format!("did you mean `{near}`?").into());
            return Err(error.at(name.span).into());
        };
        Ok((relation, self.constants(self.types(relation), &atom.arguments, atom.span)?))
    }

    fn constants(self, types: &[Type], written: &[Expr], span: Span) -> Result<Vec<Value>> {
        if types.len() != written.len() {
            let message = format!("expected {} values, found {}", types.len(), written.len());
            return Err(Diagnostic::error(message).at(span).into());
        }
        types.iter().zip(written).map(|(&kind, expr)| self.constant(kind, expr)).collect()
    }

    fn constant(self, kind: Type, expr: &Expr) -> Result<Value> {
        use Number::*;
        let value = match (kind, &expr.kind) {
            (Type::Number(Signed), &ExprKind::Integer(number)) => number.try_into().ok(),
            (Type::Number(Unsigned), &(ExprKind::Integer(number) | ExprKind::Unsigned(number))) => {
                u64::try_from(number).ok().map(|number| number as Value)
            }
            (Type::Number(Float), &ExprKind::Integer(it)) => Some((it as f64).to_bits() as Value),
            (Type::Number(Float), ExprKind::Float(number)) => Some(number.to_bits() as Value),
            (Type::Symbol, ExprKind::Symbol(text)) => Some(self.store.symbol(text)),
            (Type::Record(_), ExprKind::Nil) => Some(Store::NIL),
            (Type::Record(record), ExprKind::Record(fields)) => {
                let types = &self.schema().records[record].fields;
                Some(self.store.record(&self.constants(types, fields, expr.span)?))
            }
            (Type::Adt(adt), ExprKind::Branch(name, fields)) => {
                let adt = &self.schema().adts[adt];
                let branch = adt.branches.iter().position(|branch| branch.name == name.text);
                let fields =
                    |at: usize| self.constants(&adt.branches[at].fields, fields, expr.span);
                let encode = |at| fields(at).map(|fields| adt.encode(at, &fields, self.store));
                branch.map(encode).transpose()?
            }
            _ => None,
        };
        value.ok_or_else(|| {
            let wanted = match kind {
                Type::Number(number) => super::parse::describe(number).into(),
                Type::Symbol => "a symbol in double quotes".into(),
                Type::Record(record) => format!("a `{}`", self.schema().records[record].name),
                Type::Adt(adt) => format!("a branch of `{}`", self.schema().adts[adt].name),
            };
            let hint = "a fact holds constants only, as in `flight(\"Oslo\", 3)`";
            Diagnostic::error(format!("expected {wanted}")).at(expr.span).hint(hint).into()
        })
    }
}
