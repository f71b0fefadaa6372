//! A plan as a person reads it.

use std::fmt;

use super::bounds::{Bound, Shift};
use super::{Plan, PlanStep};
use crate::rules::literals::inputs;
use crate::rules::{Arg, Atom, Expr, Kind, Literal, Number, Program, Var, print};

impl Plan<'_> {
    /// The steps on one line, such as `scan new path(x, y); look up edge(y, z) by y`.
    pub fn display<'a>(&'a self, program: &'a Program) -> impl fmt::Display + 'a {
        Shown { plan: self, program }
    }
}

struct Shown<'a> {
    plan: &'a Plan<'a>,
    program: &'a Program,
}

impl fmt::Display for Shown<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let steps: Vec<_> = self.plan.steps.iter().map(|step| self.step(step)).collect();
        out.write_str(&steps.join("; "))
    }
}

impl Shown<'_> {
    fn step(&self, step: &PlanStep) -> String {
        let literal = self.plan.literal(step);
        let binds = self.variables(&step.binds);
        match literal {
            Literal::Atom(atom) if self.plan.planner.first == Some(step.literal) => {
                if step.key.is_empty() || self.plan.planner.imposed_place(step.literal).is_none() {
                    return format!("scan new {}", self.atom(atom));
                }
                let key = self.args(step.key.iter().map(|&column| atom.args[column]));
                format!("look up new {} by {key}", self.atom(atom))
            }
            Literal::Atom(atom) if binds.is_empty() => format!("check {}", self.atom(atom)),
            Literal::Atom(atom) if !step.bounds.is_empty() && self.can_sort(atom) => {
                self.range(atom, step)
            }
            Literal::Atom(atom) if step.key.is_empty() => format!("scan {}", self.atom(atom)),
            Literal::Atom(atom) => {
                let key = self.args(step.key.iter().map(|&column| atom.args[column]));
                format!("look up {} by {key}", self.atom(atom))
            }
            Literal::Not(atom) => format!("check no {}", self.atom(atom)),
            Literal::Unpack { record, .. } => format!("unpack {}", self.variables(&[*record])),
            Literal::Aggregate(inner) => format!("aggregate {}", self.variables(&[inner.result])),
            _ if binds.is_empty() => {
                format!("test {}", self.variables(&inputs(literal))).trim_end().to_owned()
            }
            Literal::Range { .. } => format!("enumerate {binds}"),
            _ => format!("compute {binds}"),
        }
    }

    fn can_sort(&self, atom: &Atom) -> bool {
        self.program.relations[atom.relation].kind != Kind::Equivalence
    }

    /// Such as `range use(k, a) by k, a >= lo, a < hi`.
    fn range(&self, atom: &Atom, step: &PlanStep) -> String {
        let key = step.key.iter().map(|&column| self.args([atom.args[column]].into_iter()));
        let bounds = step.bounds.iter().map(|bound| self.bound(atom, bound));
        format!("range {} by {}", self.atom(atom), Vec::from_iter(key.chain(bounds)).join(", "))
    }

    fn bound(&self, atom: &Atom, bound: &Bound) -> String {
        let columns = atom.args.iter().map(|&arg| self.args([arg].into_iter())).collect();
        let measure = print::expr(self.program, &columns, &bound.measure.expr);
        let known = |expr: &Expr| match (expr, bound.measure.number) {
            (Expr::Const(bits), Number::Float) => format!("{:?}", f64::from_bits(*bits as u64)),
            (Expr::Const(bits), Number::Unsigned) => (*bits as u64).to_string(),
            _ => print::expr(self.program, &self.plan.planner.rule.variables, expr),
        };
        let operand = |expr: &Expr, text: String| match expr {
            Expr::Int(..) => format!("({text})"),
            _ => text,
        };
        let compared = match &bound.shift {
            None => measure,
            Some((shift, by)) => {
                let measure = operand(&bound.measure.expr, measure);
                let by = operand(by, known(by));
                match shift {
                    Shift::Plus => format!("{measure} + {by}"),
                    Shift::Minus => format!("{measure} - {by}"),
                    Shift::From => format!("{by} - {measure}"),
                }
            }
        };
        let sign = if bound.is_upper { "<" } else { ">" };
        let or_equal = if bound.is_strict { "" } else { "=" };
        format!("{compared} {sign}{or_equal} {}", known(&bound.limit))
    }

    fn atom(&self, atom: &Atom) -> String {
        let name = &self.program.relations[atom.relation].name;
        format!("{name}({})", self.args(atom.args.iter().copied()))
    }

    fn variables(&self, variables: &[Var]) -> String {
        self.args(variables.iter().copied().map(Arg::Var))
    }

    fn args(&self, args: impl Iterator<Item = Arg>) -> String {
        let show = |arg| match arg {
            Arg::Var(var) => self.plan.planner.rule.variables[var].clone(),
            Arg::Const(value) => value.to_string(),
            Arg::Any => "_".to_owned(),
        };
        args.map(show).collect::<Vec<_>>().join(", ")
    }
}
