//! What a run asks of each function, read backward from the derivation of its value.
//!
//! A function's *demand* is the set of calls made on it through one binding. Following a call with
//! the demand on its result gives the demands on its argument and on its free variables. A call is
//! followed once for each demand on its result, which is why recursion gets a table for each level
//! and not a cycle.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::assemble::lookup;
use super::program::Datum;
use super::solution::Solution;
use crate::base::diagnostic::Error;
use crate::lang::lambda::{
    Construct, Element, Entry, NameId, Semantics, SubtermId, Tables, deeper,
};
use crate::rules::Value;
use crate::solve::derivation::Fact;

/// Indexes into the lists of [`Demands`].
pub type SetId = usize;
pub type CallId = usize;
pub type AliasId = usize;

/// One thing that is asked of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Ask {
    /// That a closure's table has the entry for this call.
    Call(CallId),
    /// That a given table has this entry.
    Entry(Entry),
    /// That a variable says what its whole table is. Its binder answers, and passes on the rest.
    Whole(AliasId),
}

/// A value that is still to be built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sketch {
    Known(Element),
    /// The table that meets these demands and no others.
    Meeting(SetId),
    Alias(AliasId),
}

/// One call of a closure, which gives one entry.
pub struct FollowedCall {
    pub key: Sketch,
    pub result: Sketch,
    /// Each λ that the body evaluates, with the demand on it.
    pub lambdas: Vec<(SubtermId, SetId)>,
    /// The demands on the closure's free variables.
    captured: Vec<(NameId, SetId)>,
    /// The demand on the argument.
    argument: SetId,
}

pub enum Interruption {
    OutOfFuel,
    Failed(Error),
}

impl From<Error> for Interruption {
    fn from(error: Error) -> Interruption {
        Interruption::Failed(error)
    }
}

type Result<T> = std::result::Result<T, Interruption>;

#[derive(Default)]
pub struct Demands {
    pub sets: IndexSet<Vec<Ask>, FxBuildHasher>,
    pub calls: Vec<FollowedCall>,
    /// Each is set by the time that the run has been followed.
    pub aliases: Vec<Option<Sketch>>,
    /// Each λ that is evaluated outside any call, with the demand on it.
    pub lambdas: Vec<(SubtermId, SetId)>,
}

/// What is collected within one call.
#[derive(Default)]
struct CallDemands {
    variables: BTreeMap<NameId, Vec<Ask>>,
    lambdas: Vec<(SubtermId, SetId)>,
}

/// A closure, its argument and its result.
type Call = [Value; 3];

struct DemandReader<'a> {
    run: &'a Solution<'a>,
    tables: &'a Tables,
    semantics: Semantics,
    found: Demands,
    /// The aliases that are not set yet.
    open: BTreeSet<AliasId>,
    /// The calls that do not depend on where they are called, by call, demand and given entry.
    shared: FxHashMap<(Call, SetId, Option<Entry>), CallId>,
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
        let query = run.program.query;
        let mut reader = DemandReader {
            run,
            tables,
            semantics,
            found: Demands::default(),
            open: BTreeSet::new(),
            shared: FxHashMap::default(),
            fuel: query.fuel.saturating_mul(STEPS_PER_CALL),
        };
        // The first set is `NOTHING`.
        reader.set(Vec::new());
        let demand = reader.claim(value, claimed)?;
        let mut scope = CallDemands::default();
        let root = run.fact("denoto", &[query.term.root.cell(), run.program.outermost(), value]);
        reader.term(&root, demand, false, &mut scope)?;
        // What is given to a free variable is its whole table.
        for (name, asks) in scope.variables {
            for ask in asks {
                let Ask::Whole(alias) = ask else { continue };
                reader.settle(alias, Sketch::Known(lookup(query.environment, name)));
            }
        }
        Ok(Demands { lambdas: scope.lambdas, ..reader.found })
    }
}

impl DemandReader<'_> {
    /// Follows `denoto(e, ρ, v)`. The sketch is that of the element of ⟦e⟧ρ that the witness uses, if
    /// `is_exposed`: if it becomes part of an entry as it stands.
    fn term(
        &mut self,
        fact: &Fact,
        demand: SetId,
        is_exposed: bool,
        scope: &mut CallDemands,
    ) -> Result<Sketch> {
        self.spend()?;
        let term = SubtermId::from_cell(fact.row[0]);
        let least = self.least(fact.row[2], demand);
        match self.run.program.query.term.construct(term) {
            Construct::Number(_) => Ok(least),
            Construct::Variable(name) => {
                let asks = scope.variables.entry(name).or_default();
                asks.extend(&self.found.sets[demand]);
                // Only under `closed` can a variable mean less than all that it holds.
                if !is_exposed || self.semantics == Semantics::Closed || is_known(least) {
                    return Ok(least);
                }
                let alias = self.alias();
                asks.push(Ask::Whole(alias));
                Ok(Sketch::Alias(alias))
            }
            Construct::Lambda(..) => {
                scope.lambdas.push((term, demand));
                for ask in &self.found.sets[demand] {
                    let Ask::Call(followed) = *ask else { continue };
                    for &(name, set) in &self.found.calls[followed].captured {
                        scope.variables.entry(name).or_default().extend(&self.found.sets[set]);
                    }
                }
                Ok(least)
            }
            Construct::Operation(..) => {
                for operand in self.premises(fact, "computes", "denoto")? {
                    deeper(|| self.term(&operand, NOTHING, false, scope))?;
                }
                Ok(least)
            }
            Construct::Conditional(..) => {
                let parts = self.premises(fact, "chosen", "denoto")?;
                deeper(|| self.term(&parts[0], NOTHING, false, scope))?;
                deeper(|| self.term(&parts[1], demand, is_exposed, scope))
            }
            Construct::Application(..) => deeper(|| self.application(fact, demand, scope)),
        }
    }

    fn application(
        &mut self,
        fact: &Fact,
        demand: SetId,
        scope: &mut CallDemands,
    ) -> Result<Sketch> {
        let parts = self.premises(fact, "applies", "denoto")?;
        let function = parts[0].row[2];
        let argument = parts[1].row[2];
        let value = fact.row[2];
        let call = [function, argument, value];
        let (ask, result) = if let Datum::Closure(..) = self.run.program.decode(function) {
            let followed = self.call(call, demand, None)?;
            let FollowedCall { key, result, argument, .. } = self.found.calls[followed];
            let is_exposed = self.has_exact_keys();
            let passed = self.term(&parts[1], argument, is_exposed, scope)?;
            if is_exposed && let Sketch::Alias(alias) = key {
                self.settle(alias, passed);
            }
            (Ask::Call(followed), result)
        } else {
            let met = self.premises(&self.run.fact("returns", &call), "", "meets")?;
            let entry = (self.given(met[0].row[1]), self.given(value));
            let on_argument = self.claim(argument, entry.0)?;
            self.term(&parts[1], on_argument, false, scope)?;
            (Ask::Entry(entry), Sketch::Known(entry.1))
        };
        let on_function = self.set(vec![ask]);
        self.term(&parts[0], on_function, false, scope)?;
        Ok(if self.semantics == Semantics::Closed { self.least(value, demand) } else { result })
    }

    /// Follows a call of a closure. With an `entry`, the call must give just that one.
    fn call(&mut self, call: Call, demand: SetId, entry: Option<Entry>) -> Result<CallId> {
        if let Some(&followed) = self.shared.get(&(call, demand, entry)) {
            return Ok(followed);
        }
        let body = self.premises(&self.run.fact("returns", &call), "", "denoto")?.remove(0);
        let first_alias = self.found.aliases.len();
        let mut scope = CallDemands::default();
        let result = self.term(&body, demand, entry.is_none(), &mut scope)?;

        let parameter = self.run.program.bindings(body.row[1]).next();
        let mut asks = parameter.and_then(|it| scope.variables.remove(&it.0)).unwrap_or_default();
        let wholes: Vec<_> = asks.extract_if(.., |ask| matches!(ask, Ask::Whole(_))).collect();
        let argument = self.set(asks);
        let key = match (entry, self.least(call[1], argument)) {
            (Some((key, _)), _) => Sketch::Known(key),
            (_, least) if is_known(least) || !self.has_exact_keys() => least,
            _ => Sketch::Alias(self.alias()),
        };
        for ask in wholes {
            let Ask::Whole(alias) = ask else { continue };
            self.settle(alias, key);
        }
        let captured = scope.variables.into_iter().map(|(name, asks)| (name, self.set(asks)));
        let captured = captured.collect();
        let followed = self.found.calls.len();
        let result = entry.map_or(result, |(_, result)| Sketch::Known(result));
        self.found.calls.push(FollowedCall {
            key,
            result,
            lambdas: scope.lambdas,
            captured,
            argument,
        });
        // An alias that this call left open is settled by its caller, so no other may reuse it.
        if self.open.last().is_none_or(|&alias| alias < first_alias) {
            self.shared.insert((call, demand, entry), followed);
        }
        Ok(followed)
    }

    /// The demand that `value` does all that `claimed` says.
    fn claim(&mut self, value: Value, claimed: Element) -> Result<SetId> {
        let Element::Table(table) = claimed else { return Ok(NOTHING) };
        let program = self.run.program;
        let mut asks = Vec::new();
        for entry in self.tables.entries(table) {
            if program.element(value).is_some() {
                asks.push(Ask::Entry(entry));
                continue;
            }
            let pair = self.tables.pair_cell(entry);
            let satisfied = self.run.fact("satisfies", &[value, pair]);
            let returned = self.premises(&satisfied, "", "returns")?[0].row[2];
            let on_result = deeper(|| self.claim(returned, entry.1))?;
            let call = [value, program.encode(entry.0), returned];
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
    fn least(&self, value: Value, demand: SetId) -> Sketch {
        match self.run.program.element(value) {
            Some(number @ Element::Number(_)) => Sketch::Known(number),
            _ => Sketch::Meeting(demand),
        }
    }

    fn given(&self, cell: Value) -> Element {
        self.run.program.element(cell).expect("a given table holds no closure")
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

    fn settle(&mut self, alias: AliasId, sketch: Sketch) {
        self.open.remove(&alias);
        self.found.aliases[alias] = Some(sketch);
    }

    fn spend(&mut self) -> Result<()> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Interruption::OutOfFuel)?;
        if self.fuel.is_multiple_of(1 << 14) {
            self.run.program.query.settings.budget.reserve(0, "the witness")?;
        }
        Ok(())
    }
}

fn is_known(sketch: Sketch) -> bool {
    matches!(sketch, Sketch::Known(_))
}
