//! Takes one stratum to its fixed point.
//!
//! Round 0 is the given facts. In round `k`, rules read the rows of rounds before `k`. A round
//! touches only the relations that the last one changed, and the rules that read those.

use super::Evaluation;
use super::settling::Settling;
use super::task::Task;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::rules::best::Best;
use crate::rules::strata::{Stratum, Variant, Version};
use crate::rules::{Effect, Kind, Literal, RelationId};

/// The variants whose delta is one relation.
#[derive(Default)]
struct Readers<'a> {
    deriving: Vec<Task<'a>>,
    subsuming: Vec<Task<'a>>,
}

/// What the current round has added.
#[derive(Default)]
struct Growth {
    relations: Vec<RelationId>,
    rows: u64,
}

impl<'a> Evaluation<'a> {
    pub fn complete(&mut self, stratum: &Stratum) -> Result<()> {
        for (place, &relation) in stratum.relations.iter().enumerate() {
            self.places[relation] = place;
        }
        let mut readers: Vec<_> = stratum.relations.iter().map(|_| Readers::default()).collect();
        let mut settling = self.settling(stratum)?;
        for &variant in &stratum.variants {
            let task = self.task(variant.rule, Some(variant), settling.as_ref())?;
            let Literal::Atom(delta) = &task.rule.body[variant.delta] else { continue };
            let readers = &mut readers[self.places[delta.relation]];
            match task.rule.effect {
                Effect::Derive => readers.deriving.push(task),
                Effect::Subsume if settling.is_some() => {}
                Effect::Subsume => readers.subsuming.push(task),
            }
        }
        // Reversed, because they are run from the back.
        let base = stratum
            .base
            .iter()
            .rev()
            .map(|&rule| self.task(rule, None, settling.as_ref()))
            .collect::<Result<_>>()?;
        self.iterate(stratum, base, &mut readers, settling.as_mut())?;
        if let Some(settling) = settling {
            settling.close(&mut self.database);
        }
        for &relation in &stratum.relations {
            self.database.close(relation, &mut self.rounds[relation], self.executor.supervisor)?;
        }
        Ok(())
    }

    /// `None` unless the stratum only keeps best values. Fuel and derivations go by plain rounds.
    fn settling(&mut self, stratum: &Stratum) -> Result<Option<Settling>> {
        let program = self.query.program;
        let is_metered = stratum.relations.iter().any(|&relation| self.is_metered[relation]);
        let is_plain = is_metered || self.query.record_rounds;
        let Some(all) = Best::of(program, stratum).filter(|_| !is_plain) else { return Ok(None) };
        let derives = |it: &Variant| program.rules[it.rule].effect == Effect::Derive;
        let is_recursive = stratum.variants.iter().any(derives);
        Settling::new(all, is_recursive, &mut self.database, self.executor.supervisor).map(Some)
    }

    fn task(
        &mut self,
        index: usize,
        variant: Option<Variant>,
        settling: Option<&Settling>,
    ) -> Result<Task<'a>> {
        let program = self.query.program;
        let rule = &program.rules[index];
        let target = match rule.effect {
            Effect::Derive => {
                settling.map_or(rule.head.relation, |it| it.offers(rule.head.relation))
            }
            Effect::Subsume if program.relations[rule.head.relation].kind == Kind::Equivalence => {
                let message = "a row of an equivalence relation cannot be subsumed";
                return Err(Diagnostic::error(message).at(rule.origin).into());
            }
            Effect::Subsume => self.database.start_removing(rule.head.relation),
        };
        Ok(Task::new(index, rule, variant, target))
    }

    fn iterate(
        &mut self,
        stratum: &Stratum,
        mut base: Vec<Task<'a>>,
        readers: &mut [Readers<'a>],
        mut settling: Option<&mut Settling>,
    ) -> Result<()> {
        let subsumes = readers.iter().any(|readers| !readers.subsuming.is_empty());
        let can_run_out = !stratum.variants.is_empty()
            && stratum.relations.iter().any(|&relation| self.is_metered[relation]);
        let fuel =
            self.query.fuel.as_ref().filter(|_| can_run_out).map_or(u64::MAX, |fuel| fuel.rows);
        let mut limited = stratum.relations.clone();
        limited.retain(|&relation| self.query.program.relations[relation].limit.is_some());
        let mut changed = Vec::new();
        let mut growth = Growth { relations: stratum.relations.clone(), ..Growth::default() };
        growth.relations.retain(|&relation| self.database.tables[relation].stored() > 0);
        for round in 0u64.. {
            self.advance(&changed, &growth.relations, round);
            std::mem::swap(&mut changed, &mut growth.relations);
            growth.relations.clear();
            self.clock += 1;
            if subsumes {
                self.subsume(stratum, &changed, readers)?;
            }
            if round > 0 && self.fuel_used > fuel {
                self.answer.cut_off = true;
                break;
            }
            let is_full = |&relation: &RelationId| {
                let limit = self.query.program.relations[relation].limit;
                limit.is_some_and(|limit| self.database.size(relation) >= limit as u64)
            };
            if round > 0 && limited.iter().any(is_full) {
                break;
            }
            while let Some(mut task) = base.pop() {
                self.derive(&mut task, stratum, &mut growth)?;
            }
            for &relation in &changed {
                for task in &mut readers[self.places[relation]].deriving {
                    self.derive(task, stratum, &mut growth)?;
                }
            }
            if let Some(settling) = &mut settling {
                settling.admit(
                    &mut self.database,
                    self.executor.supervisor,
                    |relation, rows| {
                        growth.relations.push(relation);
                        growth.rows += rows;
                    },
                )?;
            }
            if growth.rows == 0 {
                break;
            }
            self.answer.new_rows.push(growth.rows.try_into().unwrap_or(u32::MAX));
            growth.rows = 0;
        }
        Ok(())
    }

    /// Ends `round`, in which `grown` gained rows. The round before changed `changed`.
    #[inline]
    fn advance(&mut self, changed: &[RelationId], grown: &[RelationId], round: u64) {
        // A relation that has not grown again must lose its delta. The others advance below.
        for &relation in changed {
            let table = &mut self.database.tables[relation];
            if table.stored() == table.ids(Version::All).end {
                table.advance();
            }
        }
        for &relation in grown {
            let table = &mut self.database.tables[relation];
            table.advance();
            if self.query.record_rounds && self.is_output[relation] {
                self.rounds[relation].resize(table.stored(), round.try_into().unwrap_or(u32::MAX));
            }
        }
    }

    #[inline]
    fn derive(
        &mut self,
        task: &mut Task<'a>,
        stratum: &Stratum,
        growth: &mut Growth,
    ) -> Result<()> {
        let table = &self.database.tables[task.target];
        let had_grown = table.stored() > table.ids(Version::All).end;
        let added = self.run_counted(task, stratum)?;
        // An offer is no row yet.
        if added > 0 && task.target == task.rule.head.relation {
            growth.rows += added;
            if self.is_metered[task.target] {
                self.fuel_used += added;
            }
            if !had_grown {
                growth.relations.push(task.target);
            }
        }
        Ok(())
    }

    /// Every subsuming rule sees the same rows, so their order does not matter.
    fn subsume(
        &mut self,
        stratum: &Stratum,
        changed: &[RelationId],
        readers: &mut [Readers<'a>],
    ) -> Result<()> {
        for &relation in changed {
            for task in &mut readers[self.places[relation]].subsuming {
                self.run_counted(task, stratum)?;
            }
        }
        for &relation in changed {
            for task in &readers[self.places[relation]].subsuming {
                self.database.tables[task.target].advance();
            }
        }
        Ok(())
    }

    /// Returns the number of rows that the task added to its target.
    #[inline]
    fn run_counted(&mut self, task: &mut Task<'a>, stratum: &Stratum) -> Result<u64> {
        if let Some(profiler) = self.query.profiler {
            profiler.start(task.index, self.clock);
        }
        let before = self.database.tables[task.target].size();
        let outcome = self.run(task, stratum);
        let added = self.database.tables[task.target].size() - before;
        if let Some(profiler) = self.query.profiler {
            if task.rule.effect == Effect::Derive {
                profiler.add_rows(task.index, added);
            }
            profiler.stop(outcome.is_ok());
        }
        outcome.map(|()| added)
    }
}
