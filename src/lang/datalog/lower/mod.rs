//! From a syntax tree to rules.
//!
//! Each clause goes through these steps, and an error in one does not stop the next:
//! [`resolve`], [`scope`], [`infer`], [`inline`], [`disjunction`], [`merge`], [`emit`],
//! [`independent`], [`tidy`].
//! A few disjunctions are multiplied out first, so that each way through them has its own types.

mod disjunction;
mod domains;
mod draft;
mod emit;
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

use self::draft::{Draft, Goal, VarSet};
use self::emit::Emitter;
use self::inline::{Definition, Inliner};
use super::Compiled;
use super::declared::{Declarations, check_dependencies};
use super::report::Report;
use super::syntax::{Clause, Unit};
use crate::base::diagnostic::Result;
use crate::rules::{Arg, RelationId, Rule, Store};

/// An `inline` relation whose rules come to more goals than this is computed like any other.
const MAX_INLINED_GOALS: usize = 4096;

/// Checks and lowers `unit`. Its own diagnostics are part of the error, or of the warnings.
pub fn compile(unit: &Unit, store: &Store) -> Result<Compiled> {
    let (mut compiled, mut report) = (Compiled::default(), Report::new(unit));
    let declarations = &Declarations::new(unit, &mut compiled, &mut report);
    let inlined = check_dependencies(declarations, &compiled, &mut report);
    let mut lowering = Lowering { declarations, store, compiled, report };

    let mut drafts = Vec::new();
    let mut set_aside: FxHashMap<_, _> = inlined.iter().map(|&id| (id, Vec::new())).collect();
    for clause in &unit.clauses {
        if lowering.add_plain_fact(clause).is_some() {
            continue;
        }
        for draft in resolve::resolve(clause, declarations, store, &mut lowering.report) {
            let is_fact = draft.is_ground();
            match draft.head.relation.and_then(|id| set_aside.get_mut(&id)) {
                Some(rules) if !is_fact => rules.extend(lowering.check(draft, true)),
                _ if is_fact => {
                    lowering.check(draft, false).into_iter().for_each(|it| lowering.add(it))
                }
                _ => drafts.extend(lowering.check(draft, false)),
            }
        }
    }
    let mut inliner = Inliner::default();
    for relation in inlined {
        lowering.define(relation, set_aside.remove(&relation).unwrap_or_default(), &mut inliner);
    }
    for mut draft in drafts {
        inliner.apply(&mut draft);
        lowering.add(draft);
    }

    let warnings = lowering.report.finish()?;
    let warnings = if declarations.pragma("no-warn").is_some() { Vec::new() } else { warnings };
    Ok(Compiled { warnings, ..lowering.compiled })
}

struct Lowering<'r> {
    declarations: &'r Declarations<'r>,
    store: &'r Store,
    compiled: Compiled,
    report: Report,
}

impl Lowering<'_> {
    /// A short cut for the commonest clause: a fact of constants that have the right types.
    fn add_plain_fact(&mut self, clause: &Clause) -> Option<()> {
        let head = clause.heads.first().filter(|_| clause.body.is_none())?;
        let relation = self.declarations.id(&head.relation)?;
        let columns = &self.compiled.schema.columns[relation];
        let cells = head.arguments.iter().zip(columns);
        let cell = |(expr, &column)| functors::encode(resolve::constant(expr, self.store)?, column);
        let row: Vec<_> = cells.map(cell).collect::<Option<_>>()?;
        let is_plain = head.arguments.len() == columns.len() && clause.subsumed_by.is_none();
        is_plain.then(|| self.compiled.facts[relation].push(&row))
    }

    /// Scoped and typed drafts. The callers of an inlined relation may bind its head.
    fn check<'a>(&mut self, draft: Draft<'a>, is_inlined: bool) -> Vec<Draft<'a>> {
        let is_small = disjunction::is_small(&draft.body);
        let mut drafts = if is_small { disjunction::multiply_out(draft) } else { vec![draft] };
        for draft in &mut drafts {
            let given = draft.head.variables().filter(|_| is_inlined).collect();
            scope::scope(draft, &given, &mut self.report);
            infer::infer(draft, self.declarations, &mut self.report);
        }
        drafts
    }

    /// Hands `relation` to the inliner, or if it is too large, adds its rules to the program.
    fn define<'a>(
        &mut self,
        relation: RelationId,
        mut drafts: Vec<Draft<'a>>,
        to: &mut Inliner<'a>,
    ) {
        drafts.iter_mut().for_each(|draft| to.apply(draft));
        let size = |draft: &Draft| {
            disjunction::ways(&draft.body).saturating_mul(draft.body.iter().map(Goal::size).sum())
        };
        if drafts.is_empty()
            || drafts.iter().map(size).fold(0, usize::saturating_add) > MAX_INLINED_GOALS
        {
            return drafts.into_iter().for_each(|draft| self.add(draft));
        }
        let drafts: Vec<_> = drafts.into_iter().flat_map(disjunction::multiply_out).collect();
        for draft in &drafts {
            self.emit(draft.clone(), true);
        }
        let has_facts = !self.compiled.facts[relation].is_empty();
        self.compiled.inlined.push(relation);
        to.definitions.insert(relation, Definition { drafts, has_facts });
    }

    fn add(&mut self, draft: Draft) {
        let span = draft.span;
        let Some(drafts) = disjunction::eliminate(draft, &mut self.compiled) else {
            let message = "this rule has too many disjunctions that depend on each other";
            return self.report.error(span, message);
        };
        for draft in drafts {
            let Some(mut rule) = self.emit(draft, false) else { continue };
            let cell = |arg: &Arg| if let Arg::Const(value) = arg { Some(*value) } else { None };
            match rule.head.args.iter().map(cell).collect::<Option<Vec<_>>>() {
                Some(row) if rule.body.is_empty() => {
                    self.compiled.facts[rule.head.relation].push(&row)
                }
                _ => {
                    let helpers = independent::detach(&mut rule, &mut self.compiled);
                    let rules = [rule].into_iter().chain(helpers);
                    self.compiled.program.rules.extend(rules.map(tidy::tidy));
                }
            }
        }
    }

    fn emit(&mut self, mut draft: Draft, is_inlined: bool) -> Option<Rule> {
        merge::merge(&mut draft);
        let given: VarSet = draft.head.variables().filter(|_| is_inlined).collect();
        let emitter = Emitter {
            draft: &draft,
            types: &self.declarations.types,
            schema: &self.compiled.schema,
            store: self.store,
            report: &mut self.report,
            first_ord: &mut self.compiled.program.first_ord,
            constants: ti_vec![None; draft.variables.len()],
        };
        emitter.rule(given)
    }
}
