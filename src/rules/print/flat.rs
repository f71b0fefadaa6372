//! A [`Program`] as Horn clauses.

use typed_index_collections::ti_vec;

use super::notation::Phrase;
use super::{clause, origin_comment};
use crate::base::source::Sources;
use crate::rules::{
    Aggregate, Arg, Atom, Effect, Expr, Fold, Function, Ints, Literal, Number, PerRelation, PerVar,
    Program, Rule,
};

/// Every rule, grouped by the relation that it defines, under that relation's source.
pub fn program(program: &Program, sources: &Sources) -> String {
    let mut groups: PerRelation<Vec<_>> = ti_vec![Vec::new(); program.relations.len()];
    for each in &program.rules {
        groups[each.head.relation].push(rule(program, each));
    }
    let paragraphs = program.relations.iter().zip(groups).map(|(relation, mut rules)| {
        if rules.is_empty() {
            rules.push(format!(
                "// No rule adds to {}({}).",
                relation.name,
                relation.columns.join(", ")
            ));
        }
        format!("{}\n{}\n", origin_comment(sources, relation.origin), rules.join("\n"))
    });
    paragraphs.collect::<Vec<_>>().join("\n")
}

/// One rule, on one line.
pub fn rule(program: &Program, rule: &Rule) -> String {
    let printer = ClausePrinter { program, variables: &rule.variables };
    let effect = if rule.effect == Effect::Subsume { "remove " } else { "" };
    clause(&format!("{effect}{}", printer.atom(&rule.head)), &printer.body(&rule.body))
}

/// An expression whose variables have these names.
pub fn expr(program: &Program, variables: &PerVar<String>, expr: &Expr) -> String {
    ClausePrinter { program, variables }.expr(expr, Ints::Int).text
}

struct ClausePrinter<'a> {
    program: &'a Program,
    variables: &'a PerVar<String>,
}

impl ClausePrinter<'_> {
    fn body(&self, literals: &[Literal]) -> Vec<String> {
        literals.iter().map(|literal| self.literal(literal)).collect()
    }

    fn literal(&self, literal: &Literal) -> String {
        match literal {
            Literal::Atom(atom) => self.atom(atom),
            Literal::Not(atom) => format!("not {}", self.atom(atom)),
            Literal::Test(test) => self.expr(test, Ints::Int).condition(),
            Literal::Let(var, value) => self.expr(value, Ints::Int).naming(&self.variables[*var]),
            Literal::Range { var, from, to, step, .. } => {
                let bounds = [from, to].into_iter().chain(step);
                self.call("range", bounds).naming(&self.variables[*var])
            }
            Literal::Unpack { record, fields } => {
                format!("{} = [{}]", self.variables[*record], self.args(fields))
            }
            Literal::Aggregate(aggregate) => self.aggregate(aggregate),
        }
    }

    fn aggregate(&self, aggregate: &Aggregate) -> String {
        let fold = match aggregate.fold {
            Fold::Sum => "sum",
            Fold::Min => "min",
            Fold::Max => "max",
            Fold::Mean => "mean",
        };
        let result = &self.variables[aggregate.result];
        let value = self.expr(&aggregate.value, Ints::Int).text;
        format!("{result} = {fold} {value} : {{ {} }}", self.body(&aggregate.body).join(", "))
    }

    fn atom(&self, atom: &Atom) -> String {
        format!("{}({})", self.program.relations[atom.relation].name, self.args(&atom.args))
    }

    fn args(&self, args: &[Arg]) -> String {
        let arg = |arg: &Arg| match *arg {
            Arg::Var(var) => self.variables[var].clone(),
            Arg::Const(value) => value.to_string(),
            Arg::Any => "_".into(),
        };
        args.iter().map(arg).collect::<Vec<_>>().join(", ")
    }

    /// Constants are read in `ints`, the model of the operation that takes them.
    fn expr(&self, expr: &Expr, ints: Ints) -> Phrase {
        let binary = |op, ints, both: &[Expr]| {
            Phrase::binary(op, &self.expr(&both[0], ints), &self.expr(&both[1], ints))
        };
        match expr {
            Expr::Var(var) => Phrase::atom(&self.variables[*var]),
            Expr::Const(value) => Phrase::atom(ints.decode(*value)),
            Expr::Int(op, ints, both) => binary(*op, *ints, &both[..]),
            Expr::Select(parts) => {
                let [test, yes, no] = parts.each_ref().map(|part| self.expr(part, ints));
                Phrase::select(&test, &yes, &no)
            }
            Expr::Call(Function::Divide(op, ints), both) => binary(*op, *ints, both),
            Expr::Call(Function::Float(op), both) => {
                let operand = |expr: &Expr| match expr {
                    Expr::Const(bits) => {
                        Phrase::atom(format!("{:?}", f64::from_bits(*bits as u64)))
                    }
                    _ => self.expr(expr, Ints::Int),
                };
                Phrase::call(
                    "float",
                    &[&Phrase::binary(*op, &operand(&both[0]), &operand(&both[1]))],
                )
            }
            Expr::Call(Function::Symbol(op), both) => {
                Phrase::call("by_text", &[&binary(*op, Ints::Int, both)])
            }
            Expr::Call(Function::Foreign { index, .. }, operands) => {
                self.call(&format!("@{}", self.program.functors[*index as usize]), operands)
            }
            Expr::Call(function, operands) => self.call(name(*function), operands),
        }
    }

    fn call<'e>(&self, name: &str, operands: impl IntoIterator<Item = &'e Expr>) -> Phrase {
        let operands: Vec<_> =
            operands.into_iter().map(|each| self.expr(each, Ints::Int)).collect();
        Phrase::call(name, &operands.iter().collect::<Vec<_>>())
    }
}

fn name(function: Function) -> &'static str {
    match function {
        Function::Record => "record",
        Function::Divide(..) | Function::Float(_) | Function::Symbol(_) => "operator",
        Function::NegateFloat => "negate",
        Function::Power(_) => "power",
        Function::Convert(_, to) | Function::Parse(to) => match to {
            Number::Signed => "to_number",
            Number::Unsigned => "to_unsigned",
            Number::Float => "to_float",
        },
        Function::Format(_) => "to_string",
        Function::Concatenate => "cat",
        Function::Length => "strlen",
        Function::Substring => "substr",
        Function::Contains => "contains",
        Function::Matches => "match",
        Function::Mismatches => "mismatch",
        Function::Counter => "autoinc",
        Function::Foreign { .. } => "functor",
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::source::Span;
    use crate::rules::{IntOp, Var};

    #[test]
    fn rules_are_grouped_under_their_source() {
        let mut sources = Sources::default();
        let origin = Span::new(sources.add("p.dl", "edge"), 0..4);
        let mut rules = Program::default();
        let [edge, next] = ["edge", "next"]
            .map(|name| rules.declare(name.into(), vec!["x".into(), "y".into()], origin));
        let atom = |relation, first, second| Atom { relation, args: vec![first, second] };
        let [x, y] = [0, 1].map(Var::new);
        let successor = Expr::int(IntOp::Add, Ints::Int, Expr::Var(x), Expr::Const(1));
        rules.rules.push(Rule {
            effect: Effect::Derive,
            head: atom(next, Arg::Var(x), Arg::Var(y)),
            body: vec![
                Literal::Atom(atom(edge, Arg::Var(x), Arg::Any)),
                Literal::Let(y, successor),
                Literal::Not(atom(edge, Arg::Var(y), Arg::Const(-2))),
            ],
            variables: ti_vec!["x".into(), "y".into()],
            origin,
        });
        assert_eq!(
            program(&rules, &sources),
            "// p.dl:1:1 `edge`\n// No rule adds to edge(x, y).\n\n\
             // p.dl:1:1 `edge`\nnext(x, y) :- edge(x, _), y = x + 1, not edge(y, -2).\n"
        );
    }
}
