use super::*;
use crate::engine::Engine;
use crate::engine::testing::RandomCase;
use crate::rules::Store;

/// Follows reasons down from `fact`, and returns them as text.
fn derive(derivations: &Derivations, fact: &Fact, above: &mut Vec<Fact>) -> String {
    assert!(!above.contains(fact), "{fact:?} is its own premise");
    let reason = derivations.reason(fact).unwrap().expect("a premise holds");
    let premises: Vec<_> = match &reason {
        Reason::Given => Vec::new(),
        Reason::Lost => panic!("no reason for {fact:?}"),
        Reason::Closure(pairs) => pairs.clone(),
        Reason::Rule(_, premises) => {
            let fact =
                |it: &Premise| if let Premise::Fact(fact) = it { Some(fact.clone()) } else { None };
            premises.iter().filter_map(fact).collect()
        }
    };
    above.push(fact.clone());
    let below = premises.last().map(|premise| derive(derivations, premise, above));
    format!("{reason:?} {below:?}")
}

#[test]
fn every_row_has_a_finite_derivation_that_no_engine_changes() {
    let mut derived = 0;
    for seed in 0..300 {
        let case = RandomCase::new(seed);
        let store = Store::default();
        if case.fuel.is_some() || case.program.rules.iter().any(|it| it.effect == Effect::Subsume) {
            continue;
        }
        let Ok(answer) = engine::evaluate(case.query(&store), &Settings::default()) else {
            continue;
        };
        let [local, datafrog] = [Engine::Local, Engine::Datafrog].map(|engine| {
            let settings = Settings { engine, ..Settings::default() };
            Derivations::new(case.query(&store), &settings).unwrap()
        });
        for (relation, rows) in answer.rows.iter_enumerated() {
            for row in rows.iter().take(20) {
                let fact = Fact { relation, row: row.into() };
                let found = derive(&local, &fact, &mut Vec::new());
                assert_eq!(found, derive(&datafrog, &fact, &mut Vec::new()), "seed {seed}");
                derived += usize::from(found.starts_with("Rule"));
            }
            let absent = Fact { relation, row: vec![Value::MAX - 7; rows.arity()] };
            assert!(rows.arity() == 0 || local.reason(&absent).unwrap().is_none());
        }
    }
    assert!(derived > 300, "dull cases: {derived} rows were derived");
}
