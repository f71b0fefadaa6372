//! From a syntax tree to rules.
//!
//! Each clause goes through these steps, and an error in one does not stop the next:
//! [`resolve`], [`scope`], [`infer`], [`inline`], [`disjunction`], [`merge`], [`emit`],
//! [`independent`], [`tidy`].
//! A few disjunctions are multiplied out first, so that each way through them has its own types.

mod classes;
mod disjunction;
mod domains;
mod emit;
mod flat;
mod functors;
mod independent;
mod infer;
mod inline;
mod merge;
mod order;
mod overloads;
mod resolve;
mod scope;
mod tidy;

use rustc_hash::FxHashMap;
use typed_index_collections::ti_vec;

use self::emit::Emitter;
use self::flat::{FlatClause, Goal, VarSet};
use self::inline::{ClauseInliner, InlineDefinition};
use super::Compiled;
use super::declared::{Declarations, check_dependencies};
use super::log::DiagnosticLog;
use super::syntax::{Clause, PlanOrder, Unit};
use crate::base::diagnostic::Result;
use crate::rules::{Arg, RelationId, Rule, Store, Value};

/// An `inline` relation whose rules come to more goals than this is computed like any other.
const MAX_INLINED_GOALS: usize = 4096;

/// Checks and lowers `unit`. Its own diagnostics are part of the error, or of the warnings.
pub fn compile(unit: &Unit, store: &Store) -> Result<Compiled> {
    let mut compiled = Compiled::default();
    let mut log = DiagnosticLog::new(unit);
    let declarations = &Declarations::new(unit, &mut compiled, &mut log);
    let inlined = check_dependencies(declarations, &compiled, &mut log);
    let mut lowering = Lowering { declarations, store, compiled, log };

    // Rules wait until every `inline` relation is defined, and those of such a relation are set
    // aside to define it. Facts go in at once, so that a definition knows whether it has any.
    let mut clauses = Vec::new();
    let mut set_aside: FxHashMap<_, _> = inlined.iter().map(|&id| (id, Vec::new())).collect();
    for written in &unit.clauses {
        if let Some((relation, row)) = lowering.plain_fact(written) {
            lowering.compiled.facts[relation].push(&row);
            continue;
        }
        for clause in resolve::resolve(written, declarations, store, &mut lowering.log) {
            let is_fact = clause.is_ground();
            match clause.head.relation.and_then(|id| set_aside.get_mut(&id)) {
                Some(rules) if !is_fact => rules.extend(lowering.check(clause, true)),
                _ if is_fact => {
                    for fact in lowering.check(clause, false) {
                        lowering.add(fact);
                    }
                }
                _ => clauses.extend(lowering.check(clause, false)),
            }
        }
    }
    let mut inliner = ClauseInliner::default();
    for relation in inlined {
        lowering.define(relation, set_aside.remove(&relation).unwrap_or_default(), &mut inliner);
    }
    for mut clause in clauses {
        inliner.apply(&mut clause);
        lowering.add(clause);
    }

    let warnings = lowering.log.finish()?;
    let warnings = if declarations.pragma("no-warn").is_some() { Vec::new() } else { warnings };
    Ok(Compiled { warnings, ..lowering.compiled })
}

struct Lowering<'r> {
    declarations: &'r Declarations<'r>,
    store: &'r Store,
    compiled: Compiled,
    log: DiagnosticLog,
}

impl Lowering<'_> {
    /// A short cut for the commonest clause: a fact of constants that have the right types.
    fn plain_fact(&self, clause: &Clause) -> Option<(RelationId, Vec<Value>)> {
        let head = clause.heads.first().filter(|_| clause.body.is_none())?;
        let relation = self.declarations.id(&head.relation)?;
        let columns = &self.compiled.schema.columns[relation];
        let cells = head.arguments.iter().zip(columns);
        let cell = |(expr, &column)| functors::encode(resolve::constant(expr, self.store)?, column);
        let row: Vec<_> = cells.map(cell).collect::<Option<_>>()?;
        let is_plain = head.arguments.len() == columns.len() && clause.subsumed_by.is_none();
        is_plain.then_some((relation, row))
    }

    /// Scoped and typed clauses. The callers of an inlined relation may bind its head.
    fn check<'a>(&mut self, clause: FlatClause<'a>, is_inlined: bool) -> Vec<FlatClause<'a>> {
        let is_small = disjunction::is_small(&clause.body);
        let mut clauses = if is_small { disjunction::multiply_out(clause) } else { vec![clause] };
        for clause in &mut clauses {
            let given = clause.head.variables().filter(|_| is_inlined).collect();
            scope::scope(clause, &given, &mut self.log);
            infer::infer(clause, self.declarations, &mut self.log);
        }
        clauses
    }

    /// Hands `relation` to the inliner, or if it is too large, adds its rules to the program.
    fn define<'a>(
        &mut self,
        relation: RelationId,
        mut clauses: Vec<FlatClause<'a>>,
        inliner: &mut ClauseInliner<'a>,
    ) {
        clauses.iter_mut().for_each(|clause| inliner.apply(clause));
        let size = |clause: &FlatClause| {
            disjunction::ways(&clause.body).saturating_mul(clause.body.iter().map(Goal::size).sum())
        };
        let goals = clauses.iter().map(size).fold(0, usize::saturating_add);
        if clauses.is_empty() || goals > MAX_INLINED_GOALS {
            for clause in clauses {
                self.add(clause);
            }
            return;
        }
        let clauses: Vec<_> = clauses.into_iter().flat_map(disjunction::multiply_out).collect();
        // The rules are thrown away: this reports their errors, even if nothing calls them.
        for clause in &clauses {
            self.emit(clause.clone(), true);
        }
        let has_facts = !self.compiled.facts[relation].is_empty();
        self.compiled.inlined.push(relation);
        inliner.definitions.insert(relation, InlineDefinition { clauses, has_facts });
    }

    fn add(&mut self, clause: FlatClause) {
        let span = clause.span;
        let Some(clauses) = disjunction::eliminate(clause, &mut self.compiled) else {
            let message = "this rule has too many disjunctions that depend on each other";
            return self.log.error(span, message);
        };
        for clause in clauses {
            let plan = clause.plan;
            let Some(rule) = self.emit(clause, false) else { continue };
            let cell = |arg: &Arg| if let Arg::Const(value) = arg { Some(*value) } else { None };
            match rule.head.args.iter().map(cell).collect::<Option<Vec<_>>>() {
                Some(row) if rule.body.is_empty() => {
                    self.compiled.facts[rule.head.relation].push(&row)
                }
                _ => self.add_rule(rule, plan),
            }
        }
    }

    fn add_rule(&mut self, mut rule: Rule, plan: &[PlanOrder]) {
        let whole = (!plan.is_empty()).then(|| rule.body.clone());
        let helpers = independent::detach(&mut rule, &mut self.compiled);
        let program = &mut self.compiled.program;
        for rule in [rule].into_iter().chain(helpers) {
            if let Some(whole) = &whole {
                let from_zero = |order: &PlanOrder| {
                    (order.version, order.atoms.iter().map(|atom| atom.saturating_sub(1)).collect())
                };
                program.written_orders.insert(&rule, whole, plan.iter().map(from_zero).collect());
            }
            program.rules.push(tidy::tidy(rule));
        }
    }

    fn emit(&mut self, mut clause: FlatClause, is_inlined: bool) -> Option<Rule> {
        merge::merge(&mut clause);
        let given: VarSet = clause.head.variables().filter(|_| is_inlined).collect();
        let emitter = Emitter {
            clause: &clause,
            types: &self.declarations.types,
            schema: &self.compiled.schema,
            store: self.store,
            log: &mut self.log,
            first_ord: &mut self.compiled.program.first_ord,
            constants: ti_vec![None; clause.variables.len()],
        };
        emitter.rule(given)
    }
}
