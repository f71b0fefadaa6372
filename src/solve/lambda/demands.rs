//! What a run asks of each function, read backward from the derivation of its value.
//!
//! A function's *demand* is the set of calls made on it through one binding. Following a call with
//! the demand on its result gives the demands on its argument and on its free variables. A call is
//! followed once for each demand on its result, which is why recursion gets a table for each level
//! and not a cycle.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::solution::{Datum, Solution};
use crate::base::diagnostic::Error;
use crate::lang::lambda::{Element, Entry, Name, Semantics, Tables, Term, TermId, deeper};
use crate::rules::Value;
use crate::solve::derivation::Fact;

/// Indexes into the lists of [`Demands`].
pub type SetId = usize;
pub type FrameId = usize;
pub type AliasId = usize;

/// One thing that is asked of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Ask {
    /// That a closure's table has the entry for this call.
    Call(FrameId),
    /// That a given table has this entry.
    Entry(Entry),
    /// That a variable says what its whole table is. Its binder answers, and passes on the rest.
    Whole(AliasId),
}

/// A value that is still to be built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Known(Element),
    /// The table that meets these demands and no others.
    Meeting(SetId),
    Alias(AliasId),
}

/// One call of a closure, which gives one entry.
pub struct Frame {
    pub key: Shape,
    pub result: Shape,
    /// Each λ that the body evaluates, with the demand on it.
    pub lambdas: Vec<(TermId, SetId)>,
    /// The demands on the closure's free variables.
    captured: Vec<(Name, SetId)>,
    /// The demand on the argument.
    argument: SetId,
}

pub enum Stop {
    OutOfFuel,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Failed(error)
    }
}

type Result<T> = std::result::Result<T, Stop>;

#[derive(Default)]
pub struct Demands {
    pub sets: IndexSet<Vec<Ask>, FxBuildHasher>,
    pub frames: Vec<Frame>,
    /// Each is set by the time that the run has been followed.
    pub aliases: Vec<Option<Shape>>,
    /// Each λ that is evaluated outside any call, with the demand on it.
    pub lambdas: Vec<(TermId, SetId)>,
}

/// What is collected within one call.
#[derive(Default)]
struct Scope {
    variables: BTreeMap<Name, Vec<Ask>>,
    lambdas: Vec<(TermId, SetId)>,
}

/// A closure, its argument and its result.
type Call = [Value; 3];

struct Follower<'a> {
    run: &'a Solution<'a>,
    tables: &'a Tables,
    semantics: Semantics,
    found: Demands,
    /// The aliases that are not set yet.
    open: BTreeSet<AliasId>,
    /// The frames that do not depend on where they are called, by call, demand and given entry.
    shared: FxHashMap<(Call, SetId, Option<Entry>), FrameId>,
    fuel: u64,
}

/// The set of no demands, which is all that is asked of a number.
const NOTHING: SetId = 0;

/// Steps allowed for each unit of fuel, since a call takes several.
const STEPS_PER_CALL: u64 = 16;

impl Demands {
    /// `value` is the term's, and `run` has found that it does all that `claimed` says.
    pub fn of(
        run: &Solution,
        tables: &Tables,
        semantics: Semantics,
        value: Value,
        claimed: Element,
    ) -> Result<Demands> {
        let context = run.rules.context;
        let (found, open, shared) = Default::default();
        let fuel = context.fuel.saturating_mul(STEPS_PER_CALL);
        let mut follower = Follower { run, tables, semantics, found, open, shared, fuel };
        follower.set(Vec::new());
        let (demand, mut scope) = (follower.claim(value, claimed)?, Scope::default());
        let root = run.fact("denoto", &[context.terms.root as Value, 0, value]);
        follower.term(&root, demand, false, &mut scope)?;
        Ok(Demands { lambdas: scope.lambdas, ..follower.found })
    }
}

impl Follower<'_> {
    /// Follows `denoto(e, ρ, v)`. The shape is that of the element of ⟦e⟧ρ that the witness uses, if
    /// `is_exposed`: if it becomes part of an entry as it stands.
    fn term(
        &mut self,
        fact: &Fact,
        demand: SetId,
        is_exposed: bool,
        scope: &mut Scope,
    ) -> Result<Shape> {
        self.spend()?;
        let (term, value) = (fact.row[0] as TermId, fact.row[2]);
        let least = self.least(value, demand);
        match self.run.rules.context.terms[term] {
            Term::Number(_) => Ok(least),
            Term::Variable(name) => {
                let asks = scope.variables.entry(name).or_default();
                asks.extend(&self.found.sets[demand]);
                // Only under `closed` can a variable mean less than all that it holds.
                if !is_exposed || self.semantics == Semantics::Closed || is_known(least) {
                    return Ok(least);
                }
                let alias = self.alias();
                asks.push(Ask::Whole(alias));
                Ok(Shape::Alias(alias))
            }
            Term::Lambda(..) => {
                scope.lambdas.push((term, demand));
                for ask in &self.found.sets[demand] {
                    let Ask::Call(frame) = *ask else { continue };
                    for &(name, set) in &self.found.frames[frame].captured {
                        scope.variables.entry(name).or_default().extend(&self.found.sets[set]);
                    }
                }
                Ok(least)
            }
            Term::Operation(..) => {
                for operand in self.premises(fact, "computes", "denoto")? {
                    deeper(|| self.term(&operand, NOTHING, false, scope))?;
                }
                Ok(least)
            }
            Term::Conditional(..) => {
                let parts = self.premises(fact, "chosen", "denoto")?;
                deeper(|| self.term(&parts[0], NOTHING, false, scope))?;
                deeper(|| self.term(&parts[1], demand, is_exposed, scope))
            }
            Term::Application(..) => deeper(|| self.application(fact, demand, scope)),
        }
    }

    fn application(&mut self, fact: &Fact, demand: SetId, scope: &mut Scope) -> Result<Shape> {
        let parts = self.premises(fact, "applies", "denoto")?;
        let call @ [function, argument, value] = [&parts[0], &parts[1], fact].map(|it| it.row[2]);
        let (ask, result) = if let Datum::Closure(..) = self.run.rules.decode(function) {
            let frame = self.call(call, demand, None)?;
            let Frame { key, result, argument, .. } = self.found.frames[frame];
            let is_exposed = self.has_exact_keys();
            let passed = self.term(&parts[1], argument, is_exposed, scope)?;
            if let (Shape::Alias(alias), true) = (key, is_exposed) {
                self.settle(alias, passed);
            }
            (Ask::Call(frame), result)
        } else {
            let met = self.premises(&self.run.fact("returns", &call), "", "meets")?;
            let entry = (self.given(met[0].row[1]), self.given(value));
            let on_argument = self.claim(argument, entry.0)?;
            self.term(&parts[1], on_argument, false, scope)?;
            (Ask::Entry(entry), Shape::Known(entry.1))
        };
        let on_function = self.set(vec![ask]);
        self.term(&parts[0], on_function, false, scope)?;
        Ok(if self.semantics == Semantics::Closed { self.least(value, demand) } else { result })
    }

    /// Follows a call of a closure. With an `entry`, the call must give just that one.
    fn call(&mut self, call: Call, demand: SetId, entry: Option<Entry>) -> Result<FrameId> {
        if let Some(&frame) = self.shared.get(&(call, demand, entry)) {
            return Ok(frame);
        }
        let body = self.premises(&self.run.fact("returns", &call), "", "denoto")?.remove(0);
        let (first_alias, mut scope) = (self.found.aliases.len(), Scope::default());
        let result = self.term(&body, demand, entry.is_none(), &mut scope)?;

        let parameter = self.run.rules.bindings(body.row[1]).next();
        let mut asks = parameter.and_then(|it| scope.variables.remove(&it.0)).unwrap_or_default();
        let wholes: Vec<_> = asks.extract_if(.., |ask| matches!(ask, Ask::Whole(_))).collect();
        let argument = self.set(asks);
        let key = match (entry, self.least(call[1], argument)) {
            (Some((key, _)), _) => Shape::Known(key),
            (_, least) if is_known(least) || !self.has_exact_keys() => least,
            _ => Shape::Alias(self.alias()),
        };
        for ask in wholes {
            let Ask::Whole(alias) = ask else { continue };
            self.settle(alias, key);
        }
        let captured = scope.variables.into_iter().map(|(name, asks)| (name, self.set(asks)));
        let (captured, frame) = (captured.collect(), self.found.frames.len());
        let result = entry.map_or(result, |(_, result)| Shape::Known(result));
        self.found.frames.push(Frame { key, result, lambdas: scope.lambdas, captured, argument });
        if self.open.last().is_none_or(|&alias| alias < first_alias) {
            self.shared.insert((call, demand, entry), frame);
        }
        Ok(frame)
    }

    /// The demand that `value` does all that `claimed` says.
    fn claim(&mut self, value: Value, claimed: Element) -> Result<SetId> {
        let Element::Table(table) = claimed else { return Ok(NOTHING) };
        let (rules, mut asks) = (self.run.rules, Vec::new());
        for entry in self.tables.entries(table) {
            if rules.element(value).is_some() {
                asks.push(Ask::Entry(entry));
                continue;
            }
            let pair = self.tables.pairs.get_index_of(&entry).unwrap_or_default() as Value;
            let satisfied = self.run.fact("satisfies", &[value, pair]);
            let returned = self.premises(&satisfied, "", "returns")?[0].row[2];
            let on_result = deeper(|| self.claim(returned, entry.1))?;
            let call = [value, rules.encode(entry.0), returned];
            asks.push(Ask::Call(self.call(call, on_result, Some(entry))?));
        }
        Ok(self.set(asks))
    }

    /// The facts of `relation` that `fact` rests on, directly or by way of `through`.
    fn premises(&self, fact: &Fact, through: &str, relation: &str) -> Result<Vec<Fact>> {
        let support = self.run.support(fact, &[through])?.into_iter();
        Ok(support.filter(|(name, _)| *name == relation).map(|(_, fact)| fact).collect())
    }

    fn has_exact_keys(&self) -> bool {
        matches!(self.semantics, Semantics::Exact | Semantics::Graph)
    }

    /// The least part of `value` that meets `demand`.
    fn least(&self, value: Value, demand: SetId) -> Shape {
        match self.run.rules.element(value) {
            Some(number @ Element::Number(_)) => Shape::Known(number),
            _ => Shape::Meeting(demand),
        }
    }

    fn given(&self, cell: Value) -> Element {
        self.run.rules.element(cell).expect("a given table holds no closure")
    }

    fn set(&mut self, mut asks: Vec<Ask>) -> SetId {
        asks.sort_unstable();
        asks.dedup();
        self.found.sets.insert_full(asks).0
    }

    fn alias(&mut self) -> AliasId {
        self.open.insert(self.found.aliases.len());
        self.found.aliases.push(None);
        self.found.aliases.len() - 1
    }

    fn settle(&mut self, alias: AliasId, shape: Shape) {
        self.open.remove(&alias);
        self.found.aliases[alias] = Some(shape);
    }

    fn spend(&mut self) -> Result<()> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Stop::OutOfFuel)?;
        if self.fuel.is_multiple_of(1 << 14) {
            self.run.rules.context.settings.budget.reserve(0, "the witness")?;
        }
        Ok(())
    }
}

fn is_known(shape: Shape) -> bool {
    matches!(shape, Shape::Known(_))
}
