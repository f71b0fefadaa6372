use std::collections::BTreeSet;

use fastrand::Rng;
use typed_index_collections::ti_vec;

use super::*;
use crate::engine::Engine;
use crate::engine::testing::RandomCase;
use crate::rules::{Effect, Kind, PerRelation, RelationId, Store, Value};

fn settings(seed: u64) -> Settings {
    let threads = if seed.is_multiple_of(4) { 3 } else { 1 };
    Settings { threads, method: Method::SemiNaive, ..Settings::default() }
}

fn reference(query: Query) -> Result<Answer> {
    crate::engine::evaluate(query, &Settings { engine: Engine::Datafrog, ..Settings::default() })
}

/// A random program without the constructs that are refused. Some limit a relation.
fn case(seed: u64) -> RandomCase {
    let mut case = RandomCase::new(seed);
    for relation in &mut case.program.relations {
        relation.kind = Kind::Set;
    }
    if seed.is_multiple_of(7) {
        case.program.relations[RelationId::new(2 + seed as usize % 4)].limit = Some(3);
    }
    if Engine::Differential.check(&case.program, Usage::default()).is_err() {
        case.program.rules.retain(|rule| rule.effect == Effect::Derive);
    }
    case
}

fn set(rows: &Rows) -> BTreeSet<Vec<Value>> {
    rows.iter().map(Vec::from).collect()
}

#[test]
fn rows_rounds_and_faults_are_those_of_the_reference() {
    let mut faults = 0;
    let mut cut_offs = 0;
    for seed in 0..400 {
        let mut case = case(seed);
        let store = Store::default();
        // Subsumption takes strata of its own here, so its rounds and its use of fuel differ.
        let subsumes = case.program.rules.iter().any(|rule| rule.effect == Effect::Subsume);
        case.fuel = case.fuel.filter(|_| !subsumes);
        let facts = |answer: Answer| {
            let listed = |(rows, rounds): (&Rows, &Vec<u32>)| {
                let rounds = rounds.iter().map(|&round| if subsumes { 0 } else { round });
                rows.iter().map(Vec::from).zip(rounds).collect::<BTreeSet<_>>()
            };
            let rows: Vec<_> = answer.rows.iter().zip(&answer.rounds).map(listed).collect();
            (rows, answer.sizes, answer.cut_off, (!subsumes).then_some(answer.new_rows))
        };
        let expected = reference(case.query(&store)).ok().map(facts);
        let found = evaluate(case.query(&store), &settings(seed), None).ok().map(facts);
        assert_eq!(found, expected, "seed {seed}");
        faults += u32::from(expected.is_none());
        cut_offs += u32::from(expected.is_some_and(|expected| expected.2));
    }
    assert!(faults > 0 && cut_offs > 0, "{faults} fault, {cut_offs} are cut off");
}

#[test]
fn after_each_batch_of_updates_the_outputs_are_those_of_a_fresh_evaluation() {
    let mut removed = 0;
    for seed in 1000..1120 {
        let case = RandomCase { fuel: None, ..case(seed) };
        let store = Store::default();
        let mut rng = Rng::with_seed(seed);
        let mut facts = ti_vec![BTreeSet::new(); case.facts.len()];
        let mut outputs = ti_vec![BTreeSet::new(); facts.len()];
        let mut live = None;
        for _ in 0..6 {
            let mut changes = Vec::new();
            for (relation, all) in case.facts.iter().chain(&case.facts) {
                let mut rows = Rows::new(all.arity());
                let is_insertion = rng.u8(..3) > 0;
                for row in all.iter().filter(|_| rng.bool()) {
                    rows.push(row);
                    _ = if is_insertion {
                        facts[*relation].insert(row)
                    } else {
                        facts[*relation].remove(row)
                    };
                }
                changes.push(Change { relation: *relation, rows, is_insertion });
            }
            let mut fresh = case.query(&store);
            for (relation, rows) in &mut fresh.facts {
                *rows = Rows::new(rows.arity());
                for row in facts[*relation].iter() {
                    rows.push(row);
                }
            }
            let effects = match &mut live {
                None => {
                    let query = Query { facts: Vec::new(), ..case.query(&store) };
                    Live::start(query, changes, &settings(seed), None).map(|(started, effects)| {
                        let is_limited = case.program.relations.iter().any(|it| it.limit.is_some());
                        assert_eq!(started.note.is_some(), is_limited, "seed {seed}");
                        live = Some(started);
                        effects
                    })
                }
                Some(live) => live.commit(changes),
            };
            let expected = reference(fresh);
            assert_eq!(effects.is_ok(), expected.is_ok(), "seed {seed}");
            let (Ok(effects), Ok(expected)) = (effects, expected) else { break };
            for Change { relation, rows, is_insertion } in effects {
                for row in rows.iter().map(Vec::from) {
                    let output = &mut outputs[relation];
                    let is_new =
                        if is_insertion { output.insert(row) } else { output.remove(&row) };
                    assert!(is_new, "seed {seed}");
                    removed += u32::from(!is_insertion);
                }
            }
            assert_eq!(
                outputs,
                PerRelation::from_iter(expected.rows.iter().map(set)),
                "seed {seed}"
            );
        }
    }
    assert!(removed > 100, "{removed}");
}
