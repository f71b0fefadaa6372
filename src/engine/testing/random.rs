//! Random stratified programs with finite fixed points, using every construct.

use std::ops::Range;

use fastrand::Rng;

use crate::base::source::Span;
use crate::rules::{
    Aggregate, Arg, Atom, Effect, Expr, Fold, Function, IntOp, Ints, Kind, Literal, Number,
    Program, RelationId, Rows, Rule, Value, Var,
};

/// Rules may read their own layer and those below, and negate or fold only those below.
const LAYER: usize = 2;
const RELATIONS: usize = 3 * LAYER;

pub struct RandomCase {
    pub program: Program,
    pub facts: Vec<(RelationId, Rows)>,
    /// A metered relation and its cap.
    pub fuel: Option<(RelationId, u64)>,
}

impl RandomCase {
    /// A case that has one right answer.
    pub fn new(seed: u64) -> RandomCase {
        let mut maker = Maker::new(seed);
        let relations = maker.program.relations.keys();
        let facts = relations.clone().map(|relation| (relation, maker.facts(relation))).collect();
        for relation in relations.skip(LAYER) {
            for _ in 0..maker.random.usize(1..4) {
                maker.deriving_rule(relation);
            }
            if maker.program.relations[relation].kind == Kind::Set && maker.one_in(6) {
                maker.subsuming_rule(relation);
            }
        }
        let fuel =
            maker.one_in(4).then(|| (maker.relation(LAYER..RELATIONS), maker.random.u64(..6)));
        RandomCase { program: maker.program, facts, fuel }
    }

    /// A case in which some relations have keys.
    pub fn with_choice(seed: u64) -> RandomCase {
        let mut case = RandomCase { fuel: None, ..RandomCase::new(seed) };
        case.program.rules.retain(|rule| rule.effect == Effect::Derive);
        for relation in case.program.relations.iter_mut().skip(LAYER + 1).step_by(2) {
            relation.kind = match relation.columns.len() {
                0 | 1 => Kind::Set,
                2 => Kind::Choice(vec![vec![0], vec![1]]),
                _ => Kind::Choice(vec![vec![0, 2]]),
            };
        }
        case
    }
}

struct Maker {
    random: Rng,
    program: Program,
    /// The values of facts and constants. In half of the cases some need 64 bits.
    domain: Vec<Value>,
    variables: usize,
}

impl Maker {
    fn new(seed: u64) -> Maker {
        let mut random = Rng::with_seed(seed);
        let mut program = Program::default();
        for relation in 0..RELATIONS {
            let arity = [0, 1, 1, 2, 2, 2, 2, 2, 2, 3, 3, 4][random.usize(..12)];
            let columns = (0..arity).map(|column| format!("c{column}")).collect();
            let id = program.declare(format!("r{relation}"), columns, Span::default());
            if arity == 2 && random.usize(..5) == 0 {
                program.relations[id].kind = Kind::Equivalence;
            }
        }
        let domain = if random.bool() { [0, 1, 2, 3, 70] } else { [0, 1, -1, 1 << 40, Value::MIN] };
        Maker { random, program, domain: domain.into(), variables: 0 }
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.random.usize(..count) == 0
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.random.usize(..items.len())]
    }

    fn relation(&mut self, among: Range<usize>) -> RelationId {
        RelationId::new(self.random.usize(among))
    }

    fn constant(&mut self) -> Value {
        self.domain[self.random.usize(..self.domain.len())]
    }

    fn facts(&mut self, relation: RelationId) -> Rows {
        let mut rows = Rows::new(self.program.arity(relation));
        for _ in 0..self.random.usize(..if relation.index() < LAYER { 14 } else { 5 }) {
            rows.push(&Vec::from_iter((0..rows.arity()).map(|_| self.constant())));
        }
        rows
    }

    fn fresh(&mut self) -> Var {
        self.variables += 1;
        Var::new(self.variables - 1)
    }

    /// A variable for a literal to bind, or to test. Few are new, or naive evaluation would crawl.
    fn target(&mut self, bound: &mut Vec<Var>) -> Var {
        if bound.is_empty() || (bound.len() < 4 && self.variables < 7 && !self.one_in(4)) {
            bound.push(self.fresh());
            return bound[bound.len() - 1];
        }
        self.pick(bound)
    }

    fn known(&mut self, bound: &[Var]) -> Arg {
        if bound.is_empty() || self.one_in(8) {
            Arg::Const(self.constant())
        } else {
            Arg::Var(self.pick(bound))
        }
    }

    fn pattern(&mut self, bound: &mut Vec<Var>) -> Arg {
        match self.random.usize(..10) {
            0 => Arg::Any,
            1..4 if bound.len() > 1 => self.known(bound),
            _ => Arg::Var(self.target(bound)),
        }
    }

    fn atom(&mut self, relation: RelationId, mut arg: impl FnMut(&mut Maker) -> Arg) -> Atom {
        Atom { relation, args: (0..self.program.arity(relation)).map(|_| arg(self)).collect() }
    }

    fn expr(&mut self, bound: &[Var], depth: usize) -> Expr {
        use IntOp::*;
        let operand = |maker: &mut Maker| maker.expr(bound, depth - 1);
        match self.random.usize(..if depth == 0 { 1 } else { 7 }) {
            0 => match self.known(bound) {
                Arg::Var(var) => Expr::Var(var),
                _ => Expr::Const(self.constant()),
            },
            1 => Expr::Select(Box::new([(); 3].map(|()| operand(self)))),
            2 if self.one_in(2) => {
                Expr::Call(Function::Divide(Div, Ints::Int), vec![operand(self), operand(self)])
            }
            _ => {
                let op = self.pick(&[Add, Sub, Mul, BitXor, Eq, Ne, Lt, Ge, Or]);
                let ints = self.pick(&[Ints::Int, Ints::Unsigned(64), Ints::Signed(3)]);
                Expr::int(op, ints, operand(self), operand(self))
            }
        }
    }

    /// An expression with few values, which keeps recursion finite.
    fn small(&mut self, bound: &[Var]) -> Expr {
        Expr::int(IntOp::Rem, Ints::Int, self.expr(bound, 1), Expr::Const(4))
    }

    /// Atoms read relations below `readable`; negation and aggregates, those below `complete`.
    fn body(
        &mut self,
        bound: &mut Vec<Var>,
        readable: usize,
        complete: usize,
        depth: usize,
    ) -> Vec<Literal> {
        let mut body = Vec::new();
        for _ in 0..self.random.usize(1..4) {
            self.literal(0, &mut body, bound, (readable, complete), depth);
            if self.one_in(2) {
                let kind = self.random.usize(..7);
                self.literal(kind, &mut body, bound, (readable, complete), depth);
            }
        }
        self.random.shuffle(&mut body);
        body
    }

    fn literal(
        &mut self,
        kind: usize,
        body: &mut Vec<Literal>,
        bound: &mut Vec<Var>,
        (readable, complete): (usize, usize),
        depth: usize,
    ) {
        let literal = match kind {
            1 => {
                let relation = self.relation(0..complete);
                Literal::Not(
                    self.atom(relation, |it| if it.one_in(4) { Arg::Any } else { it.known(bound) }),
                )
            }
            2 => Literal::Test(self.expr(bound, 2)),
            3 => {
                let value = self.small(bound);
                Literal::Let(self.target(bound), value)
            }
            4 => {
                let from = self.small(bound);
                let to = self.small(bound);
                let step = self.one_in(2).then(|| self.small(bound));
                Literal::Range { var: self.target(bound), number: Number::Signed, from, to, step }
            }
            5 => {
                // The record is kept out of heads, so no answer depends on the order of interning.
                let made =
                    Expr::Call(Function::Record, vec![self.small(bound), self.expr(bound, 0)]);
                let or_nil = Expr::Select(Box::new([self.expr(bound, 0), made, Expr::Const(0)]));
                let record = self.fresh();
                body.push(Literal::Let(record, or_nil));
                Literal::Unpack { record, fields: vec![self.pattern(bound), self.pattern(bound)] }
            }
            6 if depth > 0 => {
                let parameters: Vec<_> = bound.iter().copied().filter(|_| self.one_in(2)).collect();
                let mut inner = parameters.clone();
                let body = self.body(&mut inner, complete, complete, depth - 1);
                let value = self.small(&inner);
                let result = self.fresh();
                let fold = self.pick(&[Fold::Sum, Fold::Sum, Fold::Min, Fold::Max]);
                let number = self.pick(&[Number::Signed, Number::Unsigned]);
                let aggregate = Aggregate { result, fold, number, value, parameters, body };
                Literal::Aggregate(Box::new(aggregate))
            }
            _ => {
                let relation = self.relation(0..readable);
                Literal::Atom(self.atom(relation, |maker| maker.pattern(bound)))
            }
        };
        if let Literal::Aggregate(aggregate) = &literal {
            let value =
                Expr::int(IntOp::Rem, Ints::Int, Expr::Var(aggregate.result), Expr::Const(5));
            body.push(Literal::Let(self.target(bound), value));
        }
        body.push(literal);
    }

    fn deriving_rule(&mut self, relation: RelationId) {
        let complete = relation.index() / LAYER * LAYER;
        let mut bound = Vec::new();
        let body = self.body(&mut bound, complete + LAYER, complete, 2);
        let head = self.atom(relation, |maker| maker.known(&bound));
        self.add_rule(Effect::Derive, head, body);
    }

    /// Of two rows that agree on their other columns, the one with the lesser last column stays.
    fn subsuming_rule(&mut self, relation: RelationId) {
        let Some(last) = self.program.arity(relation).checked_sub(1) else { return };
        let head = self.atom(relation, |maker| Arg::Var(maker.fresh()));
        let mut other = head.clone();
        let least = self.fresh();
        other.args[last] = Arg::Var(least);
        let less = Expr::int(IntOp::Lt, Ints::Int, Expr::Var(least), Expr::Var(Var::new(last)));
        let body = vec![Literal::Atom(head.clone()), Literal::Atom(other), Literal::Test(less)];
        self.add_rule(Effect::Subsume, head, body);
    }

    fn add_rule(&mut self, effect: Effect, head: Atom, body: Vec<Literal>) {
        let variables =
            (0..std::mem::take(&mut self.variables)).map(|var| format!("v{var}")).collect();
        self.program.rules.push(Rule { effect, head, body, variables, origin: Span::default() });
    }
}
